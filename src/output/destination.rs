//! Where a run's results go, and what its caller hears on the way.

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::mesh::Repair;
use crate::parallel::Communicator;
use crate::scatter::{Plan, Sample, Statistics};

/// The folder for a run's results, and how the run treats what is there.
#[derive(Clone, Debug)]
#[must_use]
pub struct Destination {
    pub(crate) folder: Option<PathBuf>,
    pub(crate) force: bool,
    pub(crate) resume: bool,
    pub(crate) checkpoint: f64,
    pub(crate) stop: Arc<AtomicBool>,
    pub(crate) communicator: Communicator,
}

impl Default for Destination {
    /// A new folder in the current one, named after the mesh's file, or `result` without one.
    fn default() -> Self {
        Self {
            folder: None,
            force: false,
            resume: false,
            checkpoint: 300.0,
            stop: Arc::default(),
            communicator: Communicator::default(),
        }
    }
}

impl Destination {
    /// This folder, which is made if need be.
    pub fn folder(path: impl Into<PathBuf>) -> Self {
        Self {
            folder: Some(path.into()),
            ..Self::default()
        }
    }

    /// Whether an earlier result is replaced, once the new one is whole. By default it is refused.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Whether the run goes on from a checkpoint of the same scene, if there is one.
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// The seconds between checkpoints; 300 by default.
    pub fn checkpoint(self, checkpoint: f64) -> Self {
        Self { checkpoint, ..self }
    }

    /// A flag that, once set, ends the run after its current step, with a checkpoint and an error.
    pub fn stop(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }
}

/// Hears each [`Event`] of a run. During the set-up it is called from several threads.
pub type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// What happens in a run, in this order.
#[non_exhaustive]
pub enum Event<'a> {
    /// The folder already has the whole result, and nothing else follows.
    AlreadyFinished,
    /// The scene is planned, and its mesh needed these repairs.
    Planned(&'a Plan, &'a [Repair]),
    /// This share of the set-up is done.
    SettingUp(f64),
    /// The set-up is over.
    Started(&'a Statistics),
    /// The run goes on after this step.
    Resumed(usize),
    /// This share of the steps is done.
    Stepped(f64),
    /// A row of the traces is known. Plain steps give one each, and long steps give all after the last.
    Sampled(&'a Sample),
    /// A pass towards the accuracy is over, and this is known. Another may begin with its set-up.
    Assessed(&'a dyn Display),
    /// Something in the results is doubtful.
    Warning(&'a dyn Display),
}
