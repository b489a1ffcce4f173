//! A run's recorders and its folder, from the first step or a checkpoint to the whole result.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::checkpoint::{Arrays, Checkpoint};
use super::error::OutputError;
use super::folder::{Existing, Folder};
use super::identity::Identity;
use super::names::{RUN_FILE, SCENE_FILE};
use super::past::Past;
use super::recorder::{Frame, Recorder};
use super::summary::Summary;
use super::warning::OutputWarning;
use crate::device::assembly::Watch;
use crate::march::Recall;
use crate::scatter::adaptive::Search;
use crate::scatter::long::{LongReport, LongRun, Outcome};
use crate::scatter::{Error, MarchError, Plan, Run, Sample, Snapshot};

/// How far a run had come at a checkpoint.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Position {
    pub step: usize,
    /// In seconds, if its steps were long ones.
    pub solver_step: Option<f64>,
}

pub(crate) struct Recording<'a> {
    plan: Cow<'a, Plan>,
    /// The pass that is under way, or that the run will go on with.
    pub search: Option<Search>,
    /// Each with the place of its hidden probes among all that are hidden.
    recorders: Vec<(Box<dyn Recorder>, Range<usize>)>,
    names: Vec<String>,
    identity: Identity,
    /// The step and the solver's state to go on from.
    resumed: Option<(Position, Recall, Arrays)>,
    /// The recent steps, which a checkpoint in plain steps needs. `begin` makes it.
    past: Option<Past>,
    /// It is dropped last, since NFS and Windows keep a folder while a file in it is open.
    folder: Folder,
}

impl<'a> Recording<'a> {
    /// Claims the folder for a plan that has the recorders' hidden probes, in their order.
    ///
    /// It gives `None` if the run to resume had ended, and only needed its files moved into place.
    pub fn open(
        plan: &'a Plan,
        recorders: Vec<Box<dyn Recorder>>,
        (target, existing): (&Path, Existing),
        has_scene_file: bool,
        mut identity: Identity,
    ) -> Result<Option<Self>, OutputError> {
        let mut names: Vec<String> = recorders.iter().flat_map(|r| r.names()).collect();
        names.extend(has_scene_file.then(|| SCENE_FILE.to_owned()));
        names.push(RUN_FILE.to_owned());
        identity.insert("files".to_owned(), names.clone().into());
        let folder = Folder::claim(target, &names, &existing)?;
        if existing.resume && folder.is_whole() {
            return folder.publish().map(|()| None);
        }
        let mut recording = Self {
            plan: Cow::Borrowed(plan),
            search: None,
            recorders: placed(recorders),
            names,
            folder,
            identity,
            resumed: None,
            past: None,
        };
        if existing.resume && recording.can_resume() {
            recording.load()?;
        }
        Ok(Some(recording))
    }

    fn load(&mut self) -> Result<(), OutputError> {
        let path = self.folder.checkpoint();
        let (checkpoint, mut arrays) = Checkpoint::open(&path, &self.identity)?;
        let Checkpoint {
            step, solver_step, ..
        } = checkpoint;
        let fits = match solver_step {
            Some(own) if checkpoint.search.is_some() => 0.0 < own,
            Some(own) => {
                (self.plan.settings().solver_step).is_some_and(|first| 0.0 < own && own <= first)
            }
            None => {
                let mut recorders = self.recorders.iter_mut();
                step <= self.plan.settings().steps
                    && recorders.all(|(recorder, _)| {
                        (arrays.read()).is_ok_and(|state| restore(recorder.state(), &state))
                    })
            }
        };
        if !fits {
            return Err(OutputError::unusable(
                &path,
                "its state does not fit this run",
            ));
        }
        self.search = checkpoint.search;
        self.resumed = Some((Position { step, solver_step }, checkpoint.past, arrays));
        self.folder.rewind(checkpoint.streams)
    }

    /// Whether there is a checkpoint on the disk.
    pub fn can_resume(&self) -> bool {
        self.folder.can_resume()
    }

    /// The checkpoint that the run will go on from.
    pub(super) fn resumes_from(&self) -> Option<Position> {
        self.resumed.as_ref().map(|resumed| resumed.0)
    }

    /// Takes a fresh run to the checkpoint, if there is one to resume.
    pub fn begin(&mut self, run: &mut Run<'_>) -> Result<(), OutputError> {
        let mut needed = run.recall().clone();
        let Some((Position { step, .. }, kept, mut arrays)) = self.resumed.take() else {
            self.folder.clear()?;
            self.past = Some(Past::new(self.folder.scratch()?, needed));
            return Ok(());
        };
        // What the solver is given also fills the past, for the next checkpoint.
        needed.decays.clone_from(&kept.decays);
        let (path, mut past) = (
            self.folder.checkpoint(),
            Past::new(self.folder.scratch()?, needed),
        );
        let mut next = |index: usize| {
            let array = arrays.read().map_err(OutputError::reading(&path))?;
            match index.checked_sub(1).map(|sum| past.sums.get_mut(sum)) {
                None => {}
                Some(Some(sums)) => sums.clone_from(&array),
                Some(None) => past.push(&array).map_err(self.folder.writing())?,
            }
            Ok(array)
        };
        let mut failure = None;
        let mut given = (0..).map_while(|k| next(k).map_err(|error| failure = Some(error)).ok());
        if let Err(error) = run.restore(step, &kept, &mut given) {
            return Err(failure.unwrap_or_else(|| OutputError::unusable(&path, error.to_string())));
        }
        self.past = Some(past);
        Ok(())
    }

    /// Takes a fresh run in long steps to the checkpoint, if there is one to resume.
    pub fn begin_long(&mut self, run: &mut LongRun<'_>, watch: Watch<'_>) -> anyhow::Result<()> {
        let Some((position, _, mut arrays)) = self.resumed.take() else {
            return match self.search.as_ref().is_none_or(Search::is_first) {
                true => Ok(self.folder.clear()?),
                false => Ok(()),
            };
        };
        if position.step == 0 && self.search.is_some() {
            return Ok(());
        }
        match run.restore(
            position.step,
            &mut std::iter::from_fn(|| arrays.read().ok()),
            watch,
        ) {
            Err(Error::March(error @ MarchError::State)) => {
                Err(OutputError::unusable(&self.folder.checkpoint(), error.to_string()).into())
            }
            other => Ok(other?),
        }
    }

    /// Stores all that a run in long steps has done.
    pub fn checkpoint_long(&mut self, run: &LongRun<'_>) -> anyhow::Result<()> {
        let (solver_step, step) = run.position();
        Ok(self
            .long_header(solver_step, step)
            .write(&self.folder.checkpoint(), run.save()?.map(Ok))?)
    }

    /// Begins a pass towards an accuracy, and stores what the earlier ones have found.
    pub fn begin_pass(&mut self, search: &Search, solver_step: f64) -> Result<(), OutputError> {
        self.search = Some(search.clone());
        match self.resumed.is_some() || search.is_first() {
            true => Ok(()),
            false => self
                .long_header(solver_step, 0)
                .write(&self.folder.checkpoint(), std::iter::empty()),
        }
    }

    fn long_header(&self, solver_step: f64, step: usize) -> Checkpoint {
        Checkpoint {
            identity: self.identity.clone(),
            step,
            solver_step: Some(solver_step),
            search: self.search.clone(),
            streams: Default::default(),
            past: Recall::default(),
            as_in_first_release: false,
        }
    }

    /// Makes it the recording of the last pass, whose recorders these are.
    pub fn adopt(&mut self, plan: Plan, recorders: Vec<Box<dyn Recorder>>) {
        (self.plan, self.recorders) = (Cow::Owned(plan), placed(recorders));
    }

    /// Gives every recorder the responses that it asked for.
    pub fn take(&mut self, outcome: &Outcome<'_>) -> Result<(), Error> {
        (self.recorders.iter_mut()).try_for_each(|(recorder, _)| recorder.take(outcome, None))
    }

    pub fn prepare(&mut self) -> Result<(), Error> {
        (self.recorders.iter_mut()).try_for_each(|(recorder, _)| recorder.prepare(&self.plan))
    }

    /// Shows every recorder a row.
    pub fn record(&mut self, snapshot: &dyn Snapshot, sample: &Sample) -> Result<(), OutputError> {
        let mut frame = Frame::new(&self.plan, sample, snapshot, None);
        for (recorder, hidden) in &mut self.recorders {
            frame.own = hidden.clone();
            recorder.record(&frame, &mut self.folder)?;
        }
        Ok(())
    }

    /// Records the sample that a run in plain steps has just given, and keeps that step for checkpoints.
    pub fn record_step(&mut self, run: &Run<'_>, sample: &Sample) -> Result<(), OutputError> {
        self.record(run, sample)?;
        if let Some(past) = self.past.as_mut().filter(|_| sample.step > 0) {
            past.push(&run.columns()).map_err(self.folder.writing())?;
        }
        Ok(())
    }

    /// Stores the state after the sample at `step`. If that fails, the last checkpoint stands.
    pub fn checkpoint(&mut self, run: &Run<'_>, step: usize) -> anyhow::Result<()> {
        let Some(past) = &self.past else {
            return Ok(());
        };
        let checkpoint = Checkpoint {
            identity: self.identity.clone(),
            step,
            solver_step: None,
            search: None,
            streams: self.folder.sync()?,
            past: past.kept.clone(),
            as_in_first_release: self.plan.as_in_first_release,
        };
        let recorders = self.recorders.iter_mut();
        let states = recorders.map(|(recorder, _)| recorder.state().concat());
        let arrays = states.chain([run.save()?]).map(Ok).chain(past.arrays());
        Ok(checkpoint.write(&self.folder.checkpoint(), arrays)?)
    }

    /// Removes the checkpoint, and all that the run has written.
    pub fn abandon(&mut self) -> Result<(), OutputError> {
        self.past = None;
        self.folder.clear()
    }

    /// What is doubtful in the outputs, after the last step.
    pub fn output_warnings(&self, long_steps: Option<&LongReport>) -> Vec<OutputWarning> {
        let settling = long_steps.map(|report| OutputWarning::of_long_steps(&self.names, report));
        let recorders = self.recorders.iter();
        recorders
            .flat_map(|(recorder, _)| recorder.output_warnings(&self.plan))
            .chain(settling.into_iter().flatten())
            .collect()
    }

    /// Completes every file, and only then moves them into place.
    pub fn finish(&mut self, summary: &Summary<'_>) -> Result<(), OutputError> {
        for (recorder, _) in &mut self.recorders {
            recorder.finish(summary, &mut self.folder)?;
        }
        summary.write(&self.identity, &self.names, &mut self.folder)?;
        self.past = None;
        self.folder.commit(&self.names)
    }
}

/// Each recorder with the place of its hidden probes among all that are hidden.
fn placed(recorders: Vec<Box<dyn Recorder>>) -> Vec<(Box<dyn Recorder>, Range<usize>)> {
    let mut end = 0;
    let place = |recorder: Box<dyn Recorder>| {
        let start = end;
        end += recorder.hidden_probes().len();
        (recorder, start..end)
    };
    recorders.into_iter().map(place).collect()
}

/// Overwrites the arrays with what `state` holds, and says whether that is exactly their size.
fn restore(arrays: Vec<&mut [f64]>, mut state: &[f64]) -> bool {
    let filled = arrays.into_iter().all(|array| {
        let saved = state.split_off(..array.len());
        saved.map(|saved| array.copy_from_slice(saved)).is_some()
    });
    filled && state.is_empty()
}
