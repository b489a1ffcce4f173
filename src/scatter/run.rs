//! Runs a plan one step at a time, or to its end.

use std::borrow::Cow;
use std::ops::Range;

use super::error::Error;
use super::long::{Outcome, Replay, Wanted};
use super::plan::Plan;
use super::progress::Progress;
use super::scaling::unscaled;
use super::scene::Scene;
use crate::march;
use crate::march::{Layers, March, Recall, Statistics};

/// The field at every probe at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The sample's index in the traces, from 0 at `t = 0`. In a [`Run`] it is the number of steps taken.
    pub step: usize,
    /// In seconds.
    pub time: f64,
    /// The field that there would be without the body.
    pub incident: Vec<f64>,
    /// What the body adds to it.
    pub scattered: Vec<f64>,
}

impl Sample {
    pub(super) fn checked(self) -> Result<Self, Error> {
        let is_finite = self.total().iter().all(|value| value.is_finite());
        is_finite.then_some(self).ok_or(Error::Overflow)
    }

    /// The sum of the incident and the scattered field.
    pub fn total(&self) -> Vec<f64> {
        let pairs = self.incident.iter().zip(&self.scattered);
        pairs
            .map(|(incident, scattered)| incident + scattered)
            .collect()
    }
}

/// The field at one row of the results, in SI units. A `part` is one of the plan's pulses, if they are
/// solved for apart, or else all of them.
pub(crate) trait Snapshot {
    /// The scattered field at the scene's probes.
    fn scattered(&self, part: Option<usize>) -> Vec<f64>;

    /// The scattered field at the hidden probes.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    fn hidden(&self, part: Option<usize>) -> Vec<f64>;

    /// The layers on each triangle, at the stages of the step that ends at this row; zero at `t = 0`.
    fn layers(&self, part: Option<usize>) -> Vec<Layers>;
}

/// The plan of one signal alone with that signal's index, or the whole plan with `None`.
pub(super) type Part<'a> = (&'a Plan, Option<usize>);

/// A run in plain steps, from [`Plan::start`]. It yields a sample at `t = 0` and after every step, and
/// keeps none of them. It ends after an error.
pub struct Run<'a> {
    plan: Cow<'a, Plan>,
    march: Box<dyn March>,
    field_scale: f64,
    /// The march's right-hand sides.
    sides: usize,
    /// The step of the next sample.
    next: usize,
}

/// The traces of a whole run.
///
/// # Panics
///
/// Probes are counted from 0. As with a slice, an index of [`probes`](Self::probes) or more panics.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(super) samples: Vec<Sample>,
    pub(super) statistics: Statistics,
    error_estimate: Option<f64>,
}

impl Scene {
    /// Plans the scene and runs it to its end. [`plan`](Self::plan) also gives the warnings.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan), and [`Error::March`] or [`Error::Overflow`] from the run.
    pub fn solve(self) -> Result<Solution, Error> {
        self.plan()?.solve()
    }
}

impl Plan {
    /// Sets the solver up, which is a good part of the work. The run takes the steps of the traces, so
    /// that it can yield each as it goes, and their error stays in it.
    ///
    /// # Errors
    ///
    /// If the device cannot be had, the run does not fit in memory, or a wall does not suit the mesh.
    pub fn start(&self) -> Result<Run<'_>, Error> {
        self.start_watched(&|_| true)
    }

    /// As [`start`](Self::start), but calls `watch` now and then with the share of the set-up that
    /// is done. It gives up if that returns false.
    pub fn start_watched(&self, watch: &(dyn Fn(f64) -> bool + Sync)) -> Result<Run<'_>, Error> {
        Run::new(Cow::Borrowed(self), self.are_signals_apart(), watch)
    }

    /// A run with a right-hand side for each signal.
    pub(super) fn start_apart(&self) -> Result<Run<'_>, Error> {
        Run::new(Cow::Borrowed(self), true, &|_| true)
    }

    /// As [`start`](Self::start), but the run owns its plan, so that it can be stored or returned.
    pub fn into_run(self) -> Result<Run<'static>, Error> {
        Run::new(Cow::Owned(self), false, &|_| true)
    }

    /// Runs to the end, and keeps the traces. It takes the [solver's own steps](super::Settings::solver_step),
    /// if it has any.
    ///
    /// # Errors
    ///
    /// As for [`start`](Self::start), and if the device is lost or a step cannot be solved.
    pub fn solve(&self) -> Result<Solution, Error> {
        self.solve_watched(&|_| {})
    }

    pub(crate) fn solve_watched(
        &self,
        hear: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Solution, Error> {
        let mut solutions = match self.solve_long(&Wanted::default(), hear)? {
            Some(outcome) => Solution::replayed(&outcome, &[(self, None)])?,
            None => {
                let run = self.start_watched(&Progress::of_set_up(hear))?;
                hear(Progress::Started(&run.statistics()));
                let share = |sample: &Sample| sample.step as f64 / self.settings.steps as f64;
                Solution::marched(run, &[(self, None)], |_, sample| {
                    hear(Progress::Stepped(share(sample)))
                })?
            }
        };
        Ok(solutions.remove(0))
    }

    /// The sample of a row, from the scattered field that the solver has at the scene's probes.
    pub(crate) fn sample(&self, row: usize, scattered: Vec<f64>) -> Sample {
        let (time, probes) = (
            self.settings.time(row),
            &self.probes[..self.settings.probes.len()],
        );
        Sample {
            step: row,
            time,
            incident: probes.iter().map(|&x| self.incident(time, x)).collect(),
            scattered: self.scattered_from_layers(time, 0, scattered),
        }
    }
}

impl<'a> Run<'a> {
    fn new(
        plan: Cow<'a, Plan>,
        are_apart: bool,
        watch: &(dyn Fn(f64) -> bool + Sync),
    ) -> Result<Self, Error> {
        if plan.settings.accuracy.is_some() {
            return Err(Error::Conflict("an `accuracy` takes several whole runs, so its steps cannot be had one by one; use `solve`, or leave it out".to_owned()));
        }
        let sides = plan.excitations(are_apart);
        Ok(Self {
            march: march::start(&plan.problem(sides.len())?, &sides, &plan.engine(), watch)?,
            field_scale: plan.field_scale(),
            sides: sides.len(),
            next: 0,
            plan,
        })
    }

    /// The device, and the work done so far.
    pub fn statistics(&self) -> Statistics {
        self.march.statistics().clone()
    }

    /// The plan that it runs.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    fn sides_of(&self, part: Option<usize>) -> Range<usize> {
        part.map_or(0..self.sides, |pulse| pulse..pulse + 1)
    }

    /// The scattered field at some probes, at the last sample.
    fn at_probes(&self, part: Option<usize>, probes: Range<usize>) -> Vec<f64> {
        let sum = |probe: usize| -> f64 {
            let sides = self
                .sides_of(part)
                .map(|side| self.march.scattered(side)[probe][2]);
            sides.sum::<f64>() * self.field_scale
        };
        probes.map(sum).collect()
    }

    /// How much of the past [`restore`](Self::restore) needs.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(crate) fn recall(&self) -> &Recall {
        self.march.recall()
    }

    /// What the step before the last sample adds to that past.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(crate) fn columns(&self) -> Vec<f64> {
        self.march.columns()
    }

    /// The rest of the solver's state after the last sample.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(crate) fn save(&self) -> Result<Vec<f64>, Error> {
        Ok(self.march.save()?)
    }

    /// Makes a fresh run go on after the sample at `step`, as [`March::restore`] does.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(crate) fn restore(
        &mut self,
        step: usize,
        kept: &Recall,
        arrays: &mut dyn Iterator<Item = Vec<f64>>,
    ) -> Result<(), Error> {
        self.march.restore(step, kept, arrays)?;
        self.next = step + 1;
        Ok(())
    }

    fn advance(&mut self) -> Result<Sample, Error> {
        let step = self.next;
        if step > 0 {
            self.march.step()?;
        }
        self.next += 1;
        self.plan.sample(step, self.scattered(None)).checked()
    }
}

impl Snapshot for Run<'_> {
    fn scattered(&self, part: Option<usize>) -> Vec<f64> {
        self.at_probes(part, 0..self.plan.settings.probes.len())
    }

    fn hidden(&self, part: Option<usize>) -> Vec<f64> {
        self.at_probes(
            part,
            self.plan.settings.probes.len()..self.plan.probes.len(),
        )
    }

    fn layers(&self, part: Option<usize>) -> Vec<Layers> {
        if self.next <= 1 {
            return vec![Layers::default(); self.plan.site.mesh.triangles().len()];
        }
        let layers = self.march.layers(self.sides_of(part)).into_iter();
        layers
            .map(|layers| unscaled(layers, self.field_scale, self.plan.step_length()))
            .collect()
    }
}

impl std::fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Run")
            .field("plan", self.plan())
            .field("next", &self.next)
            .finish_non_exhaustive()
    }
}

impl Iterator for Run<'_> {
    type Item = Result<Sample, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.next <= self.plan.settings.steps)
            .then(|| self.advance().inspect_err(|_| self.next = usize::MAX))
    }
}

impl Solution {
    /// The traces of some parts of a march that has settled.
    pub(super) fn replayed(outcome: &Outcome<'_>, parts: &[Part<'_>]) -> Result<Vec<Self>, Error> {
        let (replay, mut solutions) = (
            Replay::new(outcome)?,
            Self::empty(parts, &outcome.statistics),
        );
        for row in 0..=parts[0].0.settings.steps {
            replay.seek(row)?;
            Self::extend(&mut solutions, parts, row, &replay);
        }
        let estimate = outcome
            .assessment
            .as_ref()
            .and_then(|assessment| assessment.traces);
        solutions
            .iter_mut()
            .for_each(|solution| solution.error_estimate = estimate);
        Ok(solutions)
    }

    /// The traces of some parts of a fresh run in plain steps. `see` is called after each step.
    pub(super) fn marched(
        mut run: Run<'_>,
        parts: &[Part<'_>],
        mut see: impl FnMut(&Run<'_>, &Sample),
    ) -> Result<Vec<Self>, Error> {
        let mut solutions = Self::empty(parts, &Statistics::default());
        while let Some(sample) = run.next().transpose()? {
            see(&run, &sample);
            Self::extend(&mut solutions, parts, sample.step, &run);
        }
        solutions
            .iter_mut()
            .for_each(|solution| solution.statistics = run.statistics());
        Ok(solutions)
    }

    fn empty(parts: &[Part<'_>], statistics: &Statistics) -> Vec<Self> {
        let empty = Self {
            samples: Vec::new(),
            statistics: statistics.clone(),
            error_estimate: None,
        };
        vec![empty; parts.len()]
    }

    fn extend(solutions: &mut [Self], parts: &[Part<'_>], row: usize, snapshot: &dyn Snapshot) {
        for (solution, &(plan, part)) in solutions.iter_mut().zip(parts) {
            solution
                .samples
                .push(plan.sample(row, snapshot.scattered(part)));
        }
    }

    /// The number of probes.
    pub fn probes(&self) -> usize {
        self.samples
            .first()
            .map_or(0, |sample| sample.incident.len())
    }

    /// The times of the samples, in seconds: one more than there are steps.
    pub fn times(&self) -> Vec<f64> {
        self.trace(|sample| sample.time)
    }

    /// The field that there would be at a probe without the body.
    pub fn incident(&self, probe: usize) -> Vec<f64> {
        self.trace(|sample| sample.incident[probe])
    }

    /// What the body adds to the field at a probe.
    pub fn scattered(&self, probe: usize) -> Vec<f64> {
        self.trace(|sample| sample.scattered[probe])
    }

    /// The whole field at a probe.
    pub fn total(&self, probe: usize) -> Vec<f64> {
        self.trace(|sample| sample.incident[probe] + sample.scattered[probe])
    }

    /// The device, and the work done.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// The estimated relative L2 error of the worst probe's scattered field, if an
    /// [`accuracy`](Scene::accuracy) was wanted. If that was not reached, the [`statistics`](Self::statistics)
    /// have a note that says why.
    pub fn error_estimate(&self) -> Option<f64> {
        self.error_estimate
    }

    fn trace(&self, value: impl Fn(&Sample) -> f64) -> Vec<f64> {
        self.samples.iter().map(value).collect()
    }
}
