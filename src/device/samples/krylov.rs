//! A few iterations on a random system that is close to the identity.

use super::random::Random;
use crate::device::cue::{Cue, Phase};
use crate::device::error::DeviceError;
use crate::device::interface::{Device, SparseProduct};
use crate::device::krylov::{Iterates, Krylov, Solver};
use crate::device::vectors::Vectors;
use crate::device::work::{MOST_INPUTS, SparseEntry};
use crate::simd::Real;

/// Too few to converge, so that each of them shows in the solution.
const ITERATIONS: usize = 5;

/// The rows that are not solved for.
const FURTHER: usize = 3;

pub(super) struct System<T> {
    solver: Box<dyn Solver<T>>,
    iterates: Iterates<T>,
    field: Vectors<T>,
    /// The preconditioner, and the near and the far part of the matrix.
    maps: [Box<dyn SparseProduct<T>>; 3],
}

impl<T: Real> System<T> {
    pub fn new(
        device: &dyn Device<T>,
        [unknowns, sides]: [usize; 2],
        random: &mut Random,
    ) -> Result<Self, DeviceError> {
        let (rows, vectors) = (unknowns + FURTHER, |rows| device.vectors(rows, sides));
        let mut map = |rows: usize, diagonal: f64, others: f64| {
            let mut blocks = random.sparse_blocks::<T>(rows, unknowns, |_| 2);
            for (index, entry) in blocks.entries.iter_mut().enumerate() {
                entry.matrix = entry.matrix.map(|row| row.map(|x| x * T::of(others)));
                entry.source -= entry.source % MOST_INPUTS as u32;
                if index % 2 == 0 && index / 2 < unknowns {
                    *entry = SparseEntry {
                        source: (index / 2 * MOST_INPUTS) as u32,
                        matrix: [0, 1, 2]
                            .map(|i| [0, 1, 2].map(|j| T::of(diagonal * f64::from(i == j)))),
                    };
                }
            }
            device.sparse_blocks(blocks)
        };
        let maps = [
            map(unknowns, 0.5, 0.1)?,
            map(rows, 2.0, 0.6)?,
            map(rows, 0.0, 0.2)?,
        ];
        let mut field = vectors(rows)?;
        field.write(&vec![[0.25, -0.5, 0.125].map(T::of); rows * sides])?;
        Ok(Self {
            solver: device.krylov(Krylov {
                unknowns,
                rows,
                sides,
                split: [[1.0, 0.5, 0.0], [-0.25, 1.0, 0.25], [0.125, 0.0, 1.0]],
                share: 1e-6,
                floor: 0.0,
                unit: 3.0,
                has_far: true,
                batch: 2,
            })?,
            iterates: Iterates {
                residual: vectors(unknowns)?,
                direction: vectors(unknowns)?,
                product: vectors(rows)?,
                far: vectors(rows)?,
                solution: vectors(rows)?,
            },
            field,
            maps,
        })
    }

    /// The solution so far, and then the solver's scalars, each brought to about one.
    pub fn solve(&mut self, step: usize, given: &Vectors<T>) -> Result<Vec<T>, DeviceError> {
        let (cue, own, [inverse, near, far]) = (&Cue::at(step), &mut self.iterates, &self.maps);
        self.solver.begin(cue, [given, &self.field], own)?;
        for _ in 0..ITERATIONS.min(given.rows()) {
            inverse.apply(cue, &[&own.residual], &mut own.direction)?;
            near.apply(cue, &[&own.direction], &mut own.product)?;
            far.apply(cue, &[&own.direction], &mut own.far)?;
            self.solver.descend(cue, true, own)?;
        }
        // This would spoil the solution, but the gate must hold it back.
        if let Some(gate) = self.solver.gate() {
            let cue = Cue::during(&gate, step + 1, Phase::Far..=Phase::Failed);
            far.apply(&cue, &[&own.direction], &mut own.solution)?;
        }
        let (progress, vectors) = self.solver.request(step..step + 1, &[&own.solution])?()?;
        let (mut numbers, unit) = (
            vectors.concat().into_flattened(),
            (given.rows() as f64).sqrt(),
        );
        let Some(own) = progress.first() else {
            return Ok(vec![T::nan(); numbers.len()]);
        };
        let counts = [own.phase as usize, own.iterations, own.far_iterations];
        let sizes = own.drives.iter().chain(&own.scales.peaks).map(|x| x / unit);
        let all = (counts.into_iter().map(|x| 0.2 * x as f64)).chain(sizes);
        numbers.extend(
            all.chain([own.residual, own.scales.far_strength])
                .map(T::of),
        );
        Ok(numbers)
    }
}
