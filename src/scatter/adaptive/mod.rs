//! Solves a scene on finer and finer meshes, until its whole error is below the accuracy that is wanted.
//!
//! Each *pass* is a run in long steps, which leave no error in time. Its [`readings`] differ from those of the
//! pass before by about that one's error. The [`indicator`] says by what factor `ρ` the error has fallen since,
//! from which the [`estimate`] follows. It also says where the error arises, and so gives the
//! [`sizes`] of the next mesh. `docs/method.md` has the formulas.

mod assessment;
mod estimate;
mod indicator;
mod ladder;
mod readings;
mod search;
mod sizes;

use super::error::Error;
use super::long::{Outcome, Wanted};
use super::plan::Plan;
use super::progress::Progress;
use crate::march::{MarchError, Statistics};
pub(crate) use assessment::{Assessment, Limit};
pub(super) use ladder::{Ladder, first_plan};
pub(crate) use search::Search;

/// What runs the passes.
pub(crate) trait Runner {
    /// What it makes of a plan for its outputs.
    type Outputs;
    type Error: From<Error>;

    /// Suits a pass's plan to the outputs.
    fn serve(&mut self, plan: &mut Plan) -> Result<Self::Outputs, Error>;

    /// Marches until the run has settled. `search` is all that is needed to take the pass again.
    fn march(
        &mut self,
        plan: &Plan,
        search: &Search,
    ) -> Result<Option<Outcome<'static>>, Self::Error>;

    /// The solver's own error, if that is what this is.
    fn cause(error: &Self::Error) -> Option<&Error>;

    /// Hears what is known after a pass.
    fn assessed(&mut self, _assessment: &Assessment) {}
}

impl Plan {
    /// Takes passes from the first on, or from a `resumed` one. The outcome is that of the last, with the
    /// work of all.
    pub(crate) fn search<R: Runner>(
        &self,
        resumed: Option<Search>,
        runner: &mut R,
    ) -> Result<(Outcome<'static>, R::Outputs), R::Error> {
        let ladder = self
            .ladder
            .as_ref()
            .ok_or(Error::March(MarchError::State))?;
        let mut search = resumed.unwrap_or_else(|| ladder.first.clone());
        let (mut best, mut work) = (
            None::<(Outcome<'static>, R::Outputs)>,
            Statistics::default(),
        );
        loop {
            let (mut outcome, outputs) = match (self.pass(ladder, &search, runner), best.take()) {
                (Ok(solved), _) => solved,
                (Err(error), Some((mut outcome, outputs))) => {
                    let limit = R::cause(&error).and_then(Limit::of).ok_or(error)?;
                    // A pass that was taken only for a margin may fail, and the accuracy still be met.
                    if let Some(assessment) =
                        outcome.assessment.as_mut().filter(|own| !own.is_met())
                    {
                        assessment.limit = Some(limit);
                    }
                    return Ok((outcome, outputs));
                }
                (Err(error), None) => return Err(error),
            };
            work = outcome.statistics.clone().including(&work);
            outcome.statistics = work.clone();
            // Only the leading rank has the results.
            let judged = self
                .communicator
                .leads()
                .then(|| search.judge(ladder, &outcome))
                .transpose()?;
            let (assessment, next) = self.shared(judged)?;
            runner.assessed(&assessment);
            outcome.assessment = Some(assessment);
            let Some(next) = next else {
                return Ok((outcome, outputs));
            };
            (search, best) = (next, Some((outcome, outputs)));
        }
    }

    fn pass<R: Runner>(
        &self,
        ladder: &Ladder,
        search: &Search,
        runner: &mut R,
    ) -> Result<(Outcome<'static>, R::Outputs), R::Error> {
        let mut plan = ladder.plan(self, search)?;
        let outputs = runner.serve(&mut plan)?;
        let unsettled = || {
            Error::Conflict("the traces did not settle in the long steps that an `accuracy` needs; give a shorter `duration`, or leave it out".to_owned())
        };
        Ok((runner.march(&plan, search)?.ok_or_else(unsettled)?, outputs))
    }

    /// What the leading rank has, on every rank.
    fn shared<T: serde::Serialize + serde::de::DeserializeOwned>(
        &self,
        mut own: Option<T>,
    ) -> Result<T, Error> {
        #[cfg(feature = "mpi")]
        if self.communicator.size() > 1 {
            let text = serde_json::to_vec(&own).map_err(|_| MarchError::State)?;
            let text = self
                .communicator
                .broadcast(0, &text)
                .map_err(MarchError::from)?;
            own = serde_json::from_slice(&text).map_err(|_| MarchError::State)?;
        }
        Ok(own.take().ok_or(MarchError::State)?)
    }

    pub(super) fn solve_to_accuracy(
        &self,
        wanted: &Wanted,
        hear: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Outcome<'static>, Error> {
        let (mut outcome, ()) = self.search(None, &mut InMemory { wanted, hear })?;
        let shortfall = outcome.assessment.as_ref().and_then(Assessment::shortfall);
        outcome.statistics.notes.extend(shortfall);
        Ok(outcome)
    }

    /// Refuses an accuracy where the solver would take plain steps, whose error stays in the results.
    pub(super) fn check_long_steps(&self) -> Result<(), Error> {
        match self
            .settings
            .accuracy
            .and_then(|_| self.long_step(&self.wanted))
        {
            Some(Err(obstacle)) => Err(Error::Conflict(format!(
                "an `accuracy` needs the solver's own steps, which cannot be had since {obstacle}; change that, or leave it out"
            ))),
            _ => Ok(()),
        }
    }
}

struct InMemory<'a> {
    wanted: &'a Wanted,
    hear: &'a (dyn Fn(Progress<'_>) + Sync),
}

impl Runner for InMemory<'_> {
    type Outputs = ();
    type Error = Error;

    fn serve(&mut self, plan: &mut Plan) -> Result<(), Error> {
        plan.serve(&[], self.wanted.clone())
    }

    fn march(&mut self, plan: &Plan, _: &Search) -> Result<Option<Outcome<'static>>, Error> {
        Ok(plan
            .march_long(self.wanted, self.hear)?
            .map(Outcome::into_owned))
    }

    fn cause(error: &Error) -> Option<&Error> {
        Some(error)
    }
}
