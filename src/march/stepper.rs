//! One step of `Σ_j W_{n-j} Λ_j = G_n`, for all right-hand sides of a state. It is opened, solved and closed.

use super::discretisation::Discretisation;
use super::error::MarchError;
use super::state::{DeviceState, Record, State};
use super::statistics::{Phases, timed};
use crate::device::DeviceError;
use crate::device::cue::Cue;
use crate::simd::Real;

impl<T: Real> Discretisation<T> {
    /// The state's next step, for which the host follows each iteration.
    pub fn step(
        &mut self,
        state: &mut State<T>,
        phases: &mut Phases,
    ) -> Result<Record<T>, MarchError> {
        let (step, resident) = (state.step, &mut state.resident);
        let has_past = self.maps.regions > 0 || state.scales.peaks.iter().any(|&peak| peak > 0.0);
        self.open(&Cue::at(step), resident, has_past, phases)?;
        let DeviceState {
            space,
            given,
            field,
            ..
        } = resident;
        let progress = timed(&mut phases.step_solves, || {
            self.operator.solve(step, space, [given, field])
        })?;
        self.close(&Cue::at(step), resident, phases)?;
        let values = resident.records[0].read()?.into_owned();
        Ok(Record { progress, values })
    }

    /// Opens a step. It samples the sources, and computes the field that there would be if the step's
    /// unknowns were zero. That field is zero, and is skipped, while there is no history and no known
    /// column.
    pub fn open(
        &mut self,
        cue: &Cue,
        resident: &mut DeviceState<T>,
        has_past: bool,
        phases: &mut Phases,
    ) -> Result<(), DeviceError> {
        let DeviceState {
            samples,
            space,
            given,
            known,
            field,
            memories,
            ..
        } = resident;
        let memory = &memories[cue.step % memories.len()];
        samples.apply(cue, given)?;
        if let Some(map) = &self.maps.known {
            map.apply(cue, &[given, given, memory], known)?;
            timed(&mut phases.far_field, || {
                self.operator.set(cue, space, known)
            })?;
        }
        if has_past || self.maps.known.is_some() {
            self.operator.field(cue, space, field, phases)?;
            if let Some(map) = &self.maps.walls {
                map.apply(cue, &[given, given, memory], field)?;
            }
        }
        Ok(())
    }

    /// Takes in the solution: it makes the step's record, the next step's memory and the histories.
    pub fn close(
        &mut self,
        cue: &Cue,
        resident: &mut DeviceState<T>,
        phases: &mut Phases,
    ) -> Result<(), DeviceError> {
        let DeviceState {
            space,
            given,
            field,
            laws,
            records,
            memories,
            ..
        } = resident;
        let (slot, slots) = (
            cue.step % records.len(),
            [0, 1].map(|k| (cue.step + k) % memories.len()),
        );
        let [memory, next] =
            (memories.get_disjoint_mut(slots)).expect("a ring has two slots at least");
        let (record, solution) = (&mut records[slot], &mut space.iterates.solution);
        if let Some([residuals, corrections]) = &self.maps.conservation {
            residuals.apply(cue, &[given, solution, memory], laws)?;
            corrections.apply(cue, &[given, given, memory, laws], solution)?;
        }
        (self.maps.record).apply(cue, &[given, solution, memory, field], record)?;
        if let Some(map) = &self.maps.memory {
            map.apply(cue, &[given, solution, memory, record], next)?;
        }
        timed(&mut phases.far_field, || {
            self.operator.push(cue, space, record)
        })
    }
}
