//! Takes a plan from its set-up or a checkpoint to its last row, and stops when it is asked to.

use std::sync::atomic::Ordering;
use std::time::Instant;

use anyhow::bail;

use super::clock::Clock;
use super::destination::{Destination, Event, Observer};
use super::passes::Passes;
use super::recording::{Position, Recording};
use super::selection::Outputs;
use crate::scatter::adaptive::{Assessment, Search};
use crate::scatter::long::{LongReport, LongRun, Outcome, Replay, Status};
use crate::scatter::{Plan, Statistics};

const ABANDONED: &str = "the traces did not settle in long steps, so the solver starts again with plain \
                         ones, whose error stays in the results";

/// How a run went.
pub(super) struct Driven {
    pub statistics: Statistics,
    pub resumed_from_step: Option<usize>,
    /// Only the leading rank has one.
    pub long_steps: Option<LongReport>,
    /// The plan whose results were recorded and what is known of their error, if an accuracy was wanted.
    pub last_pass: Option<(Plan, Assessment)>,
}

pub(super) struct Conductor<'a, 'b> {
    pub plan: &'a Plan,
    /// Only the leading rank has one.
    pub recording: Option<&'a mut Recording<'b>>,
    pub destination: &'a Destination,
    pub observer: Observer<'a>,
    pub clock: &'a mut Clock,
}

impl Conductor<'_, '_> {
    pub fn drive(mut self, outputs: &Outputs) -> anyhow::Result<Driven> {
        let resumed = self
            .recording
            .as_mut()
            .and_then(|r| Some((r.resumes_from()?, r.search.take())));
        let text = self
            .destination
            .communicator
            .broadcast(0, &serde_json::to_vec(&resumed)?)?;
        let (resumed, search) =
            serde_json::from_slice::<Option<(Position, Option<Search>)>>(&text)?.unzip();
        if self.plan.settings().accuracy.is_some() {
            return self.in_passes(outputs, resumed, search.flatten());
        }
        self.prepare()?;
        let is_plain = resumed.is_some_and(|position| position.solver_step.is_none());
        let Some(longest) = self.plan.settings().solver_step.filter(|_| !is_plain) else {
            return self.in_plain_steps(resumed.map(|position| position.step));
        };
        let (mut first, outcome) = self.in_long_steps(self.plan, longest, resumed)?;
        if let Some(outcome) = outcome {
            first.long_steps = self.replay(&outcome)?;
            return Ok(first);
        }
        (self.observer)(Event::Warning(&ABANDONED));
        let mut statistics = self
            .in_plain_steps(None)?
            .statistics
            .including(&first.statistics);
        statistics.notes.push(ABANDONED.to_owned());
        Ok(Driven {
            statistics,
            ..first
        })
    }

    fn prepare(&mut self) -> anyhow::Result<()> {
        Ok(self
            .recording
            .iter_mut()
            .try_for_each(|recording| recording.prepare())?)
    }

    fn in_passes(
        mut self,
        outputs: &Outputs,
        resumed: Option<Position>,
        search: Option<Search>,
    ) -> anyhow::Result<Driven> {
        let first = self.plan;
        let (mut outcome, recorders) = first.search(
            search,
            &mut Passes {
                conductor: &mut self,
                outputs,
                resumed,
            },
        )?;
        if let Some(recording) = &mut self.recording {
            recording.adopt(outcome.plan.clone().into_owned(), recorders);
        }
        self.prepare()?;
        Ok(Driven {
            long_steps: self.replay(&outcome)?,
            resumed_from_step: resumed.map(|position| position.step),
            statistics: outcome.statistics,
            last_pass: outcome
                .assessment
                .take()
                .map(|assessment| (outcome.plan.into_owned(), assessment)),
        })
    }

    /// Whether any rank has been asked to stop. If so, or if it is time, the leader first calls `save`.
    fn pause(
        &mut self,
        saved: &mut Instant,
        save: impl FnOnce(&mut Recording<'_>) -> anyhow::Result<()>,
    ) -> anyhow::Result<bool> {
        let Destination {
            stop,
            communicator,
            checkpoint,
            ..
        } = self.destination;
        let stop = communicator.any(stop.load(Ordering::Relaxed))?;
        let is_due = stop || saved.elapsed().as_secs_f64() >= *checkpoint;
        if let Some(recording) = self.recording.as_mut().filter(|_| is_due) {
            save(recording)?;
            *saved = Instant::now();
        }
        // No rank leaves before the checkpoint is whole.
        if stop {
            communicator.any(true)?;
        }
        Ok(stop)
    }

    fn in_plain_steps(&mut self, resumed: Option<usize>) -> anyhow::Result<Driven> {
        let (steps, observer) = (self.plan.settings().steps, self.observer);
        let mut run = self
            .plan
            .start_watched(&watch(self.destination, observer))?;
        observer(Event::Started(&run.statistics()));
        match (&mut self.recording, resumed) {
            (Some(recording), _) => recording.begin(&mut run)?,
            (None, Some(step)) => {
                run.restore(step, &Default::default(), &mut std::iter::empty())?
            }
            (None, None) => {}
        }
        resumed
            .into_iter()
            .for_each(|step| observer(Event::Resumed(step)));
        self.clock.seconds.set_up += self.clock.lap();

        let share = |step: usize| step as f64 / steps as f64;
        observer(Event::Stepped(share(resumed.unwrap_or_default())));
        let mut saved = Instant::now();
        while let Some(sample) = run.next().transpose()? {
            self.clock.seconds.march += self.clock.lap();
            let step = sample.step;
            if let Some(recording) = &mut self.recording {
                recording.record_step(&run, &sample)?;
                observer(Event::Sampled(&sample));
            }
            let stop = self.pause(&mut saved, |recording| match 0 < step && step < steps {
                true => recording.checkpoint(&run, step),
                false => Ok(()),
            })?;
            if stop && step < steps {
                bail!("interrupted after step {step} of {steps}");
            }
            observer(Event::Stepped(share(step)));
            self.clock.seconds.output += self.clock.lap();
        }
        Ok(Driven {
            statistics: run.statistics(),
            resumed_from_step: resumed,
            long_steps: None,
            last_pass: None,
        })
    }

    /// Marches a plan in long steps until it has settled, with checkpoints. It records no rows, and gives no
    /// outcome if the long steps are abandoned.
    pub fn in_long_steps<'p>(
        &mut self,
        plan: &'p Plan,
        longest: f64,
        resumed: Option<Position>,
    ) -> anyhow::Result<(Driven, Option<Outcome<'p>>)> {
        let observer = self.observer;
        let watch = watch(self.destination, observer);
        let step = resumed
            .and_then(|position| position.solver_step)
            .unwrap_or(longest);
        let mut run = LongRun::start(plan, &plan.wanted, [longest, step], &watch)?;
        observer(Event::Started(&run.statistics()));
        let resumed = resumed.map(|position| position.step);
        match (&mut self.recording, resumed) {
            (Some(recording), _) => recording.begin_long(&mut run, &watch)?,
            (None, Some(step @ 1..)) => run.restore(step, &mut std::iter::empty(), &watch)?,
            (None, _) => {}
        }
        resumed
            .into_iter()
            .for_each(|step| observer(Event::Resumed(step)));
        self.clock.seconds.set_up += self.clock.lap();

        let mut saved = Instant::now();
        while run.status() == Status::Marching {
            observer(Event::Stepped(run.share()));
            run.advance(&watch)?;
            self.clock.seconds.march += self.clock.lap();
            if self.pause(&mut saved, |recording| recording.checkpoint_long(&run))? {
                bail!("interrupted after step {}", run.position().1);
            }
            self.clock.seconds.output += self.clock.lap();
        }
        let driven = Driven {
            statistics: run.statistics(),
            resumed_from_step: resumed,
            long_steps: None,
            last_pass: None,
        };
        if run.status() == Status::Abandoned {
            return Ok((driven, None));
        }
        observer(Event::Stepped(1.0));
        Ok((driven, Some(run.finish())))
    }

    /// Records every row of a run in long steps. Only the leading rank has a report.
    fn replay(&mut self, outcome: &Outcome<'_>) -> anyhow::Result<Option<LongReport>> {
        let Some(recording) = &mut self.recording else {
            return Ok(None);
        };
        recording.take(outcome)?;
        let replay = Replay::new(outcome)?;
        for row in 0..=outcome.plan.settings().steps {
            let sample = replay.seek(row)?;
            recording.record(&replay, &sample)?;
            (self.observer)(Event::Sampled(&sample));
        }
        self.clock.seconds.output += self.clock.lap();
        Ok(Some(replay.report()))
    }
}

/// Reports a set-up's progress, and ends it if the run is to stop.
fn watch<'a>(
    destination: &'a Destination,
    observer: Observer<'a>,
) -> impl Fn(f64) -> bool + Sync + 'a {
    |share| {
        observer(Event::SettingUp(share));
        !destination.stop.load(Ordering::Relaxed)
    }
}
