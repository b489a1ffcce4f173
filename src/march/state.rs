//! All that changes from one step to the next, and how it is saved.
//!
//! A saved state is in terms of the mesh alone. It is the columns of the last few steps, running
//! sums over the earlier ones if the medium is damped, and the memory of the walls, the sealed
//! regions and the guard. Every history is rebuilt by replaying those steps, so a saved state does
//! not depend on the tree, the far field's nodes, the device or the number of ranks. Each of its
//! arrays has one right-hand side after another.

use super::data;
use super::discretisation::Discretisation;
use super::error::MarchError;
use super::growth::Guard;
use super::operator::{Goal, Workspace};
use super::problem::{Excitation, Problem};
use super::system::System;
use crate::bem::accuracy::Accuracy;
use crate::bem::cq_weights::Decay;
use crate::device::krylov::{Convergence, Scales};
use crate::device::vectors::Vectors;
use crate::device::{Device, Samples};
use crate::simd::Real;

/// A field below this share of the tolerance has not arrived yet; it is of order one when it has.
const SILENT: f64 = 1e-8;

/// A batch has at most so many steps and bytes of records. More steps save read-backs, and waste more
/// work when a march ends early.
const BATCH_STEPS: usize = 16;
const BATCH_BYTES: usize = 64 << 20;

pub(super) struct State<T> {
    /// The steps that the host has accepted. A device may be two batches further.
    pub step: usize,
    pub scales: Scales,
    /// The last of those steps' record.
    values: Vec<[T; 3]>,
    pub sides: Vec<RightHandSide>,
    pub resident: DeviceState<T>,
}

/// What stays on the device.
pub(super) struct DeviceState<T> {
    pub samples: Box<dyn Samples<T>>,
    pub space: Workspace<T>,
    /// The sources' part of a step, its columns without the unknowns, and its sum over the past.
    pub given: Vectors<T>,
    pub known: Vectors<T>,
    pub field: Vectors<T>,
    /// The residuals of the sealed regions' laws.
    pub laws: Vectors<T>,
    /// These are ring buffers, indexed by the step. The first has the records of a batch, and the second the
    /// memory before each step that the host has not yet accepted.
    pub records: Vec<Vectors<T>>,
    pub memories: Vec<Vectors<T>>,
}

pub(super) struct RightHandSide {
    guard: Guard,
    /// At every probe, at the stages of the last step.
    pub scattered: Vec<[f64; 3]>,
}

/// A step that has converged, as it comes to the host.
pub(super) struct Record<T> {
    pub progress: Convergence,
    /// For each right-hand side and basis function: a column's stages, or the field at a probe.
    pub values: Vec<[T; 3]>,
}

impl<T: Real> State<T> {
    pub fn at_rest(
        problem: &Problem,
        built: &Discretisation<T>,
        device: &dyn Device<T>,
        excitations: &[Excitation],
    ) -> Result<Self, MarchError> {
        let Discretisation {
            system,
            operator,
            maps,
            ..
        } = built;
        let (sides, functions) = (excitations.len(), system.functions());
        let accuracies = system.subsystems.iter().map(|own| &own.layout.accuracy);
        let least =
            |of: fn(&Accuracy) -> f64| accuracies.clone().map(of).fold(f64::INFINITY, f64::min);
        let surfaces = system.subsystems.iter().map(|own| &own.model.surface);
        let diameter = surfaces
            .clone()
            .map(|surface| surface.diameter())
            .fold(0.0, f64::max);
        let is_sealed = surfaces.clone().any(|surface| !surface.sealed.is_empty());
        let step_bytes = sides * (functions + maps.memory_rows) * size_of::<[T; 3]>();
        let batch = (BATCH_BYTES / step_bytes).clamp(1, BATCH_STEPS);
        let goal = Goal {
            share: least(|accuracy| accuracy.tolerance * accuracy.shares.residual),
            floor: least(|accuracy| accuracy.tolerance) * SILENT * operator.unit,
            batch,
        };
        let space = operator.at_rest(device, sides, goal)?;
        let is_queued = space.solver.gate().is_some() && !operator.needs_host();
        let [records, memories] = if is_queued {
            [batch, 2 * batch + 1]
        } else {
            [1, 2]
        };
        let vectors = |rows: usize| device.vectors(rows, sides);
        let ring = |count, rows| (0..count).map(|_| vectors(rows)).collect::<Result<_, _>>();
        let side = |_| RightHandSide {
            guard: Guard::new(diameter, is_sealed),
            scattered: vec![[0.0; 3]; problem.probes.len()],
        };
        Ok(Self {
            step: 0,
            scales: Scales::at_rest(sides),
            values: vec![[T::zero(); 3]; sides * functions],
            sides: (0..sides).map(side).collect(),
            resident: DeviceState {
                samples: device.sampling(data::sampling(problem, system, excitations))?,
                space,
                given: vectors(data::given_rows(system))?,
                known: vectors(functions * usize::from(maps.known.is_some()))?,
                field: vectors(system.rows)?,
                laws: vectors(maps.regions)?,
                records: ring(records, functions)?,
                memories: ring(memories, maps.memory_rows)?,
            },
        })
    }

    /// Accepts the next step's record. It fails if the field is not finite, or grows without a source.
    pub fn accept(&mut self, system: &System, record: Record<T>) -> Result<(), MarchError> {
        let step = self.step + 1;
        let all = record
            .values
            .chunks(system.functions())
            .zip(record.progress.drives);
        for (side, (values, drive)) in self.sides.iter_mut().zip(all) {
            let mut squares = [0.0; 2];
            for (probe, stages) in system.probes.iter().zip(values) {
                let stages = stages.map(T::wide);
                let mut kind = 0;
                if let Some(probe) = *probe {
                    (side.scattered[probe], kind) = (stages, 1);
                }
                squares[kind] += stages.iter().map(|x| x * x).sum::<f64>();
            }
            if !(squares[0] + squares[1]).is_finite() {
                return Err(MarchError::NotFinite { step });
            }
            if side.guard.has_grown(drive, squares[0].sqrt()) {
                return Err(MarchError::Growth { step });
            }
        }
        (self.step, self.scales, self.values) = (step, record.progress.scales, record.values);
        Ok(())
    }

    /// The last step's stages of every basis function.
    pub fn values(&self, side: usize) -> &[[T; 3]] {
        let functions = self.values.len() / self.sides.len();
        &self.values[side * functions..][..functions]
    }

    /// The last step's stages of every column, in the model's order.
    pub fn columns(&self, built: &Discretisation<T>) -> Vec<f64> {
        let order = &built.system.columns;
        let of_side = |side| {
            order
                .iter()
                .flat_map(move |&k| self.values(side)[k].map(T::wide))
        };
        (0..self.sides.len()).flat_map(of_side).collect()
    }

    /// The state without the history of the columns: the solver's scales, the walls' memory, the guard and
    /// the sealed regions' sums.
    pub fn save(&self, built: &Discretisation<T>) -> Result<Vec<f64>, MarchError> {
        let (memories, rows) = (&self.resident.memories, built.maps.memory_rows);
        let memory = match rows {
            0 => Default::default(),
            _ => memories[self.step % memories.len()].read()?,
        };
        let ([walls, balances], mut saved) = (built.maps.places(self.step), Vec::new());
        for (index, side) in self.sides.iter().enumerate() {
            let memory = memory[index * rows..].as_flattened();
            let number = |place: &Option<usize>| place.map_or(0.0, |k| memory[k].wide());
            saved.extend([self.scales.peaks[index], self.scales.far_strength]);
            saved.extend(walls.iter().map(number));
            saved.extend(bytemuck::cast_slice::<_, f64>(&[side.guard.state]));
            saved.extend(balances.iter().map(number));
        }
        Ok(saved)
    }

    pub fn load(
        &mut self,
        built: &Discretisation<T>,
        step: usize,
        mut saved: &[f64],
    ) -> Result<(), MarchError> {
        let ([walls, balances], rows) = (built.maps.places(step), built.maps.memory_rows);
        let mut memory = vec![[T::zero(); 3]; rows * self.sides.len()];
        // A state of release 0.1.0 ends with the walls, and the guard starts afresh.
        let has_guard = saved.len() != 2 + walls.len();
        let mut next = |count: usize| saved.split_off(..count).ok_or(MarchError::State);
        for (index, side) in self.sides.iter_mut().enumerate() {
            let memory = memory[index * rows..].as_flattened_mut();
            let mut fill = |places: &[Option<usize>], numbers: &[f64]| {
                let known = places
                    .iter()
                    .zip(numbers)
                    .filter_map(|(k, x)| Some(((*k)?, *x)));
                known.for_each(|(place, number)| memory[place] = T::of(number));
            };
            let scales = next(2)?;
            (self.scales.peaks[index], self.scales.far_strength) =
                (scales[0], scales[1].min(Scales::UNMEASURED));
            fill(&walls, next(walls.len())?);
            if has_guard {
                let guard = bytemuck::cast_slice_mut(std::slice::from_mut(&mut side.guard.state));
                guard.copy_from_slice(next(guard.len())?);
            }
            fill(&balances, next(balances.len())?);
        }
        if !saved.is_empty() {
            return Err(MarchError::State);
        }
        self.step = step;
        let DeviceState {
            memories, space, ..
        } = &mut self.resident;
        let slot = step % memories.len();
        memories[slot].write(&memory)?;
        Ok(space.solver.resume(step, &self.scales)?)
    }

    /// Sets one running sum of every column.
    pub fn load_sum(
        &mut self,
        built: &mut Discretisation<T>,
        decay: Decay,
        sums: &[f64],
    ) -> Result<(), MarchError> {
        let stages: Vec<f64> = sums.iter().flat_map(|&sum| [sum; 3]).collect();
        self.load_columns(built, &stages)?;
        let DeviceState { records, space, .. } = &mut self.resident;
        Ok(built.operator.restore_sum(space, decay, &mut records[0])?)
    }

    /// Takes in an earlier step, from what [`columns`](Self::columns) gave after it.
    pub fn replay(
        &mut self,
        built: &mut Discretisation<T>,
        step: usize,
        columns: &[f64],
    ) -> Result<(), MarchError> {
        self.load_columns(built, columns)?;
        let DeviceState { records, space, .. } = &mut self.resident;
        Ok((built.operator).replay(space, [step, self.step], &mut records[0])?)
    }

    fn load_columns(&mut self, built: &Discretisation<T>, saved: &[f64]) -> Result<(), MarchError> {
        let (order, functions) = (&built.system.columns, built.system.functions());
        if saved.len() != 3 * order.len() * self.sides.len() {
            return Err(MarchError::State);
        }
        let sides = saved.as_chunks().0.chunks(order.len());
        for (values, saved) in self.values.chunks_mut(functions).zip(sides) {
            (order.iter().zip(saved)).for_each(|(&k, stages)| values[k] = stages.map(T::of));
        }
        Ok(self.resident.records[0].write(&self.values)?)
    }
}
