//! Queues steps on a device in batches, and fetches each batch's records while the next one runs.
//!
//! Every step is given as many iterations as the hardest so far has needed, and skips those that it does not
//! need. One that needs more holds up the device, and is then queued again with all that follow it.

use std::collections::VecDeque;
use std::ops::Range;

use super::discretisation::Discretisation;
use super::error::MarchError;
use super::operator::converged;
use super::state::{DeviceState, Record, State};
use super::statistics::{Phases, timed};
use crate::device::DeviceError;
use crate::device::cue::{Cue, Gate, Phase};
use crate::device::krylov::{Convergence, Receipt, Scales};
use crate::simd::Real;

/// A step that has not converged is queued again with as many iterations as it has had, and with at least
/// this many.
const FURTHER: usize = 4;

/// So many iterations of a step, of which the first `far` may include the far field.
#[derive(Clone, Copy, Default)]
struct Iterations {
    all: usize,
    far: usize,
}

impl Iterations {
    fn covering(self, progress: &Convergence) -> Self {
        Self {
            all: self.all.max(progress.iterations),
            far: self.far.max(progress.far_iterations),
        }
    }
}

pub(super) struct Batches<T> {
    gate: Gate,
    /// The steps of the problem. Beyond those that are `expected`, a batch is queued only when it is needed.
    steps: usize,
    pub expected: usize,
    /// What every step is given, and what the latest batch has needed if that is more.
    usual: Iterations,
    recent: Iterations,
    /// The further iterations of the next step, if it has been opened already.
    further: Option<usize>,
    sent: VecDeque<(Range<usize>, Receipt<T>)>,
    arrived: VecDeque<Result<Record<T>, MarchError>>,
    /// The steps that have been queued, counted once each, and those that have been fetched.
    pub counts: [usize; 2],
    furthest: usize,
}

impl<T: Real> Batches<T> {
    /// `None` if the host must follow each step. The state must be at rest.
    pub fn new(
        built: &mut Discretisation<T>,
        state: &mut State<T>,
        steps: usize,
    ) -> Result<Option<Self>, MarchError> {
        let gate = state.resident.space.solver.gate();
        let Some(gate) = gate.filter(|_| !built.operator.needs_host()) else {
            return Ok(None);
        };
        let usual = rehearse(built, &mut state.resident)?;
        Ok(Some(Self {
            gate,
            steps,
            expected: steps,
            usual,
            recent: usual,
            further: None,
            sent: VecDeque::new(),
            arrived: VecDeque::new(),
            counts: [0; 2],
            furthest: 0,
        }))
    }

    #[cfg(all(test, feature = "gpu"))]
    pub fn starve(&mut self) {
        (self.usual, self.recent) = Default::default();
    }

    /// The state's next step.
    pub fn next(
        &mut self,
        built: &mut Discretisation<T>,
        state: &mut State<T>,
        phases: &mut Phases,
    ) -> Result<Record<T>, MarchError> {
        loop {
            if let Some(record) = self.arrived.pop_front() {
                return record;
            }
            let mut first = self.sent.back().map_or(state.step, |(steps, _)| steps.end);
            while self.sent.is_empty()
                || self.sent.len() < 2 && first < self.expected.min(self.steps)
            {
                let end = (first + state.resident.records.len()).min(self.steps.max(first + 1));
                self.send(built, &mut state.resident, first..end, phases)?;
                first = end;
            }
            timed(&mut phases.step_solves, || self.receive())?;
        }
    }

    fn send(
        &mut self,
        built: &mut Discretisation<T>,
        resident: &mut DeviceState<T>,
        steps: Range<usize>,
        phases: &mut Phases,
    ) -> Result<(), DeviceError> {
        let has_far = built.operator.has_far_w0();
        for step in steps.clone() {
            let during = |phases| Cue::during(&self.gate, step, phases);
            let mut iterations = self.recent;
            if let Some(all) = self.further.take() {
                iterations = Iterations { all, far: all };
            } else {
                let cue = Cue::opening(&self.gate, step);
                built.open(&cue, resident, true, phases)?;
                let DeviceState {
                    space,
                    given,
                    field,
                    ..
                } = resident;
                (space.solver).begin(&cue, [given, field], &mut space.iterates)?;
            }
            let (any, far) = (
                during(Phase::Far..=Phase::Near),
                during(Phase::Far..=Phase::Far),
            );
            let near = during(Phase::Near..=Phase::Near);
            for index in 0..iterations.all {
                let cues = match has_far && index < iterations.far {
                    true => (&any, Some(&far)),
                    false => (&near, None),
                };
                built.operator.iterate(cues, &mut resident.space)?;
            }
            built.close(
                &during(Phase::Converged..=Phase::Converged),
                resident,
                phases,
            )?;
        }
        let records = &resident.records;
        let records: Vec<_> = steps
            .clone()
            .map(|step| &records[step % records.len()])
            .collect();
        let solver = &mut resident.space.solver;
        let receipt = timed(&mut phases.step_solves, || {
            solver.request(steps.clone(), &records)
        })?;
        self.counts[0] += steps.end.saturating_sub(steps.start.max(self.furthest));
        self.furthest = self.furthest.max(steps.end);
        self.sent.push_back((steps, receipt));
        Ok(())
    }

    fn receive(&mut self) -> Result<(), MarchError> {
        let (steps, receipt) = self.sent.pop_front().ok_or(MarchError::State)?;
        let (progresses, records) = receipt()?;
        if progresses.is_empty() {
            return Err(MarchError::State);
        }
        self.recent = progresses.iter().fold(self.usual, Iterations::covering);
        for ((step, progress), values) in steps.zip(progresses).zip(records) {
            if progress.phase < Phase::Converged {
                self.usual.all += usize::from(progress.iterations == self.usual.all);
                self.usual.far += usize::from(progress.phase == Phase::Far);
                self.usual.all = self.usual.all.max(self.usual.far);
                self.recent = self.usual.covering(&progress);
                self.further = Some(progress.iterations.max(FURTHER));
                // The device skips the batch that is on its way.
                self.sent.clear();
                break;
            }
            self.counts[1] += 1;
            let record = converged(step, progress).map(|progress| Record { progress, values });
            self.arrived.push_back(record);
        }
        Ok(())
    }
}

/// Counts the iterations that a smooth and a rough right-hand side need. No step is solved to a smaller
/// relative residual, so few steps need more.
fn rehearse<T: Real>(
    built: &mut Discretisation<T>,
    DeviceState {
        space,
        given,
        field,
        ..
    }: &mut DeviceState<T>,
) -> Result<Iterations, MarchError> {
    let own = built.system.subsystems.iter();
    let functions = Vec::from_iter(own.flat_map(|own| &own.functions().list[..own.model.unknowns]));
    let mut needed = Iterations::default();
    for wavenumber in [0.0, 1.5] {
        let mut data = vec![[T::zero(); 3]; given.rows()];
        for (stages, function) in data.iter_mut().zip(&functions) {
            let [x, y, z] = function.ball.centre;
            let phase = |time: f64| wavenumber * (0.6 * x + 0.48 * y + 0.64 * z - time);
            *stages =
                [0.155, 0.645, 1.0].map(|time| T::of(function.integral() * phase(time).cos()));
        }
        given.write(&data.repeat(given.sides()))?;
        needed = needed.covering(&built.operator.solve(0, space, [given, field])?);
        space.solver.resume(0, &Scales::at_rest(given.sides()))?;
    }
    Ok(needed)
}
