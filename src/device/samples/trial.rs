//! A sample that is resident on a device, and takes one random input after another.

use super::random::Random;
use super::{helmholtz, krylov};
use crate::device::cue::Cue;
use crate::device::error::DeviceError;
use crate::device::helmholtz::Helmholtz;
use crate::device::interface::{Past, Product, Samples, SparseProduct};
use crate::device::vectors::Vectors;
use crate::simd::Real;

pub(crate) struct Trial<T> {
    /// The entries or pairs of one product, for one right-hand side.
    pub entries: usize,
    pub(super) work: Work<T>,
    pub(super) input: Vectors<T>,
    pub(super) output: Vectors<T>,
    pub(super) step: usize,
    pub(super) random: Random,
}

pub(super) enum Work<T> {
    Product(Box<dyn Product<T>>),
    SparseProduct(Box<dyn SparseProduct<T>>),
    Samples(Box<dyn Samples<T>>),
    Convolution(Box<dyn Past<T>>),
    Krylov(Box<krylov::System<T>>),
    /// With the numbers of its result.
    Helmholtz(Box<dyn Helmholtz<T>>, usize),
}

impl<T: Real> Trial<T> {
    /// Moves on to the next step, and its input.
    pub fn advance(&mut self) -> Result<(), DeviceError> {
        if let Work::Convolution(past) = &mut self.work {
            past.push(&Cue::at(self.step), &self.input)?;
        }
        self.step += 1;
        let entries = 0..self.input.rows() * self.input.sides();
        let values = entries.map(|_| [(); 3].map(|()| T::of(self.random.number())));
        self.input.write(&values.collect::<Vec<_>>())
    }

    /// The present step's result.
    pub fn apply(&mut self) -> Result<Vec<T>, DeviceError> {
        self.repeat(1)
    }

    /// The same, after it has been computed so many times. A time block must have only one step.
    pub fn repeat(&mut self, count: usize) -> Result<Vec<T>, DeviceError> {
        let mut result = None;
        for _ in 0..count {
            result = self.queue()?;
        }
        result.map_or_else(|| Ok(self.output.read()?.as_flattened().to_vec()), Ok)
    }

    /// Gives the result unless that is in `output`.
    fn queue(&mut self) -> Result<Option<Vec<T>>, DeviceError> {
        let (cue, input, output) = (&Cue::at(self.step), &mut self.input, &mut self.output);
        match &mut self.work {
            Work::Product(product) => product.apply(cue, input, output, false)?,
            Work::SparseProduct(mixture) => mixture.apply(cue, &[&*input; 4], output)?,
            Work::Samples(samples) => samples.apply(cue, output)?,
            Work::Convolution(past) => {
                past.set(cue, input)?;
                past.apply(cue, output)?;
            }
            Work::Krylov(system) => return system.solve(self.step, input).map(Some),
            Work::Helmholtz(work, numbers) => {
                let (input, mut output) = (input.read()?, vec![T::nan(); *numbers]);
                work.apply(&mut helmholtz::Host {
                    input: &input,
                    output: &mut output,
                })?;
                return Ok(Some(output));
            }
        }
        Ok(None)
    }
}
