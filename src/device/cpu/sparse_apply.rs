//! `output[row] = Σ_entries matrix input[source]`, summed in double precision.

use rayon::prelude::*;

use crate::device::cue::Cue;
use crate::device::error::DeviceError;
use crate::device::interface::SparseProduct;
use crate::device::vectors::Vectors;
use crate::device::work::{MOST_INPUTS, SparseBlocks};
use crate::simd::Real;

/// Fewer entries than these are done sooner than another thread wakes.
const SHARED_FROM: usize = 1 << 14;

/// Smaller results are dropped. They are far below any tolerance, and on the way to the subnormal
/// numbers, which would slow every later step.
const NEGLIGIBLE: f64 = 1e-25;

impl<T: Real> SparseProduct<T> for SparseBlocks<T> {
    fn apply(
        &self,
        _: &Cue,
        inputs: &[&Vectors<T>],
        output: &mut Vectors<T>,
    ) -> Result<(), DeviceError> {
        let read = inputs.iter().map(|input| Ok((input.read()?, input.rows())));
        let inputs = read.collect::<Result<Vec<_>, DeviceError>>()?;
        let rows = self.ends.len();
        let multiply = |(index, output): (usize, &mut [T; 3])| {
            let (side, row) = (index / rows, index % rows);
            let mut sums = output.map(|x| if self.adds { x.wide() } else { 0.0 });
            for entry in &self.entries[self.range(row)] {
                let (values, length) = &inputs[entry.source as usize % MOST_INPUTS];
                let [x, y, z] =
                    values[side * length + entry.source as usize / MOST_INPUTS].map(T::wide);
                for (sum, [a, b, c]) in sums.iter_mut().zip(entry.matrix) {
                    *sum += a.wide() * x + b.wide() * y + c.wide() * z;
                }
            }
            *output = sums.map(|x| T::of(if x.abs() < NEGLIGIBLE { 0.0 } else { x }));
        };
        let least = SHARED_FROM * rows / self.entries.len().max(1);
        output.modify(|all| {
            let outputs = all.par_iter_mut().enumerate();
            outputs.with_min_len(least.max(1)).for_each(multiply);
        })
    }
}
