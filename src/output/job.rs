//! Runs a plan to its end with its recorders, its checkpoints and its interruptions.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use serde_json::{Value, json};

use super::clock::Clock;
use super::conductor::Conductor;
use super::destination::{Destination, Event, Observer};
use super::failure::Error;
use super::folder::{Existing, Folder};
use super::identity::{Identity, mesh_checksum};
use super::recorder::Recorder;
use super::recording::Recording;
use super::selection::Outputs;
use super::summary::{Summary, peak_memory};
use super::warning::OutputWarning;
use crate::mesh::Repair;
use crate::parallel::Communicator;
use crate::scatter;
use crate::scatter::adaptive::Assessment;
use crate::scatter::{MarchError, Plan, Statistics};

/// The forms in which a run's settings are kept.
pub(crate) struct Stored {
    /// For `scene.toml`, if the scene came from a file.
    pub text: Option<String>,
    /// For `run.json`.
    pub settings: Value,
    /// For checkpoints.
    pub identity: Identity,
}

/// A run that is ready to start.
pub(crate) struct Job {
    pub plan: Plan,
    pub outputs: Outputs,
    /// The recorders of the outputs. The plan already has their hidden probes.
    pub recorders: Vec<Box<dyn Recorder>>,
    pub stored: Stored,
    pub repairs: Vec<Repair>,
    pub inputs: Vec<PathBuf>,
    pub clock: Clock,
}

impl Outputs {
    /// Runs a plan, writes these outputs, and gives the folder that they are in. It has no
    /// `scene.toml`; [`SceneFile::solve`](crate::scene_file::SceneFile::solve) writes that too.
    ///
    /// # Errors
    /// If an output does not suit the plan, the run fails or is stopped, or the folder cannot be had.
    pub fn write(
        &self,
        mut plan: Plan,
        destination: &Destination,
        observer: Observer<'_>,
    ) -> Result<PathBuf, Error> {
        let (clock, recorders) = (Clock::new(), self.recorders(&mut plan)?);
        let (free, last) = Folder::names_after("result");
        let unfinished = last.filter(|last| destination.resume && Folder::is_unfinished(last));
        let target = destination.folder.clone().or(unfinished).unwrap_or(free);
        // What the machine has free is no part of a run's identity.
        let mut settings = plan.settings().clone();
        settings.memory = None;
        let text = format!("{settings:?} {:?} {self:?}", plan.site().symmetry());
        let identity = [
            ("mesh", mesh_checksum(&plan)),
            ("samples", crc32fast::hash(text.as_bytes()).into()),
        ];
        let stored = Stored {
            text: None,
            settings: json!({ "output": self }),
            identity: identity
                .into_iter()
                .map(|(key, value)| (key.to_owned(), value))
                .collect(),
        };
        let repairs = plan.repairs().to_vec();
        observer(Event::Planned(&plan, &repairs));
        let job = Job {
            plan,
            outputs: self.clone(),
            recorders,
            stored,
            repairs,
            inputs: Vec::new(),
            clock,
        };
        job.run(&target, destination, observer).map_err(Error)?;
        Ok(target)
    }
}

impl Job {
    pub fn run(
        self,
        target: &Path,
        destination: &Destination,
        observer: Observer<'_>,
    ) -> anyhow::Result<()> {
        let Self {
            plan,
            outputs,
            recorders,
            stored,
            mut repairs,
            inputs,
            mut clock,
        } = self;
        let &Destination {
            force,
            resume,
            ref communicator,
            ..
        } = destination;
        communicator.agree("their scenes", serde_json::to_string(&stored.identity)?)?;
        clock.seconds.plan = clock.lap();
        let existing = Existing {
            force,
            resume,
            inputs,
        };
        let mut recording = match communicator.leads() {
            true => Recording::open(
                &plan,
                recorders,
                (target, existing),
                stored.text.is_some(),
                stored.identity,
            )?,
            false => None,
        };
        if !communicator.any(recording.is_some())? {
            return Ok(());
        }
        let conductor = Conductor {
            plan: &plan,
            recording: recording.as_mut(),
            destination,
            observer,
            clock: &mut clock,
        };
        let driven = conductor.drive(&outputs).and_then(|driven| {
            let mpi = report_ranks(communicator, &driven.statistics)?;
            Ok((driven, mpi))
        });
        let Some(mut recording) = recording else {
            return driven.map(drop);
        };
        let finished = driven.and_then(|(driven, mpi)| {
            let (last, assessment) = driven
                .last_pass
                .as_ref()
                .map_or((&plan, None), |pass| (&pass.0, Some(&pass.1)));
            repairs.splice(
                repairs.len() - plan.repairs().len()..,
                last.repairs().iter().cloned(),
            );
            let mut output_warnings = recording.output_warnings(driven.long_steps.as_ref());
            output_warnings.extend(
                assessment
                    .and_then(Assessment::shortfall)
                    .map(|text| OutputWarning::AccuracyNotMet { text }),
            );
            output_warnings
                .iter()
                .for_each(|warning| observer(Event::Warning(warning)));
            Ok(recording.finish(&Summary {
                plan: last,
                assessment,
                settings: &stored.settings,
                scene: stored.text.as_deref(),
                repairs: &repairs,
                output_warnings: &output_warnings,
                statistics: &driven.statistics,
                long_steps: driven.long_steps.as_ref(),
                seconds: clock.phases(),
                resumed_from_step: driven.resumed_from_step,
                mpi: &mpi,
            })?)
        });
        let Err(error) = finished else { return Ok(()) };
        // Going on from a checkpoint would only grow again.
        if let Some(scatter::Error::March(MarchError::Growth { .. })) = error.downcast_ref() {
            recording.abandon()?;
        }
        Err(match recording.can_resume() {
            true => anyhow!(
                "{error:#}\n{} keeps the last checkpoint; add --resume to go on from it",
                target.display()
            ),
            false => error,
        })
    }
}

/// For `run.json`: what the ranks exchanged in a step, and what each of them took.
fn report_ranks(communicator: &Communicator, own: &Statistics) -> anyhow::Result<Value> {
    if communicator.size() == 1 {
        return Ok(Value::Null);
    }
    let (record, steps) = (communicator.record(), own.steps.max(1));
    let own = serde_json::to_vec(&json!({
        "device": own.device,
        "notes": own.notes,
        "threads": rayon::current_num_threads(),
        "peak_memory_bytes": peak_memory(),
        "seconds_summing": record.seconds_summing,
        "seconds_waiting": record.seconds_waiting,
    }))?;
    let mut ranks: Vec<Value> = Vec::new();
    for rank in 0..communicator.size() {
        ranks.push(serde_json::from_slice(
            &communicator.broadcast(rank, &own)?,
        )?);
    }
    Ok(json!({
        "sums_per_step": record.sums as f64 / steps as f64,
        "bytes_summed_per_step": record.bytes_summed as f64 / steps as f64,
        "ranks": ranks,
    }))
}
