//! Takes a plan from its set-up or a checkpoint to its last row, and stops when it is asked to.

use std::sync::atomic::Ordering;
use std::time::Instant;

use anyhow::bail;

use super::clock::Clock;
use super::destination::{Destination, Event, Observer};
use super::recording::{Position, Recording};
use crate::scatter::long::{LongRun, Replay, Report, Status};
use crate::scatter::{Plan, Statistics};

const ABANDONED: &str = "the traces did not settle in long steps, so the solver starts again with plain \
                         ones, whose error stays in the results";

/// How a run went.
pub(super) struct Driven {
    pub statistics: Statistics,
    pub resumed_from_step: Option<usize>,
    /// Only the leading rank has one.
    pub long_steps: Option<Report>,
}

pub(super) struct Driver<'a, 'b> {
    pub plan: &'a Plan,
    /// Only the leading rank has one.
    pub recording: Option<&'a mut Recording<'b>>,
    pub destination: &'a Destination,
    pub observer: Observer<'a>,
    pub clock: &'a mut Clock,
}

impl Driver<'_, '_> {
    pub fn drive(mut self) -> anyhow::Result<Driven> {
        self.recording
            .iter_mut()
            .try_for_each(|recording| recording.prepare())?;
        let resumed = self.recording.as_ref().and_then(|r| r.resumes_from());
        let text = self
            .destination
            .communicator
            .broadcast(0, &serde_json::to_vec(&resumed)?)?;
        let resumed: Option<Position> = serde_json::from_slice(&text)?;
        let is_plain = resumed.is_some_and(|position| position.solver_step.is_none());
        let Some(longest) = self.plan.settings().solver_step.filter(|_| !is_plain) else {
            return self.in_plain_steps(resumed.map(|position| position.step));
        };
        let (first, status) = self.in_long_steps(longest, resumed)?;
        if status == Status::Settled {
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
        })
    }

    /// Nothing is recorded, and there is no report, if the long steps are abandoned.
    fn in_long_steps(
        &mut self,
        longest: f64,
        resumed: Option<Position>,
    ) -> anyhow::Result<(Driven, Status)> {
        let (plan, observer) = (self.plan, self.observer);
        let watch = watch(self.destination, observer);
        let step = resumed
            .and_then(|position| position.solver_step)
            .unwrap_or(longest);
        let mut run = LongRun::start(plan, &plan.wanted, [longest, step], &watch)?;
        observer(Event::Started(&run.statistics()));
        let resumed = resumed.map(|position| position.step);
        match (&mut self.recording, resumed) {
            (Some(recording), _) => recording.begin_long(&mut run, &watch)?,
            (None, Some(step)) => run.restore(step, &mut std::iter::empty(), &watch)?,
            (None, None) => {}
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
        let mut driven = Driven {
            statistics: run.statistics(),
            resumed_from_step: resumed,
            long_steps: None,
        };
        if run.status() == Status::Abandoned {
            return Ok((driven, Status::Abandoned));
        }
        observer(Event::Stepped(1.0));
        let outcome = run.finish();
        if let Some(recording) = &mut self.recording {
            recording.take(&outcome)?;
            let replay = Replay::new(&outcome)?;
            driven.long_steps = Some(replay.report());
            for row in 0..=plan.settings().steps {
                let sample = replay.seek(row)?;
                recording.record(&replay, &sample)?;
                observer(Event::Sampled(&sample));
            }
        }
        self.clock.seconds.output += self.clock.lap();
        Ok((driven, Status::Settled))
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
