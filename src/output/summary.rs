//! `run.json`, which says what a run did, and `scene.toml`, which repeats it.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};
use sysinfo::{ProcessesToUpdate, System};

use super::error::OutputError;
use super::folder::Folder;
use super::identity::{CHECKSUMS, Identity};
use super::names::{RUN_FILE, SCENE_FILE};
use super::warning::OutputWarning;
use crate::device::memory::number_after;
use crate::mesh::Repair;
use crate::scatter::adaptive::Assessment;
use crate::scatter::long::LongReport;
use crate::scatter::{Plan, Statistics};

const FORMAT_VERSION: u32 = 1;

/// The seconds that this process spent on each phase.
#[derive(Clone, Copy, Default, Serialize)]
pub(crate) struct Seconds {
    pub read: f64,
    pub plan: f64,
    pub set_up: f64,
    pub march: f64,
    pub output: f64,
    pub total: f64,
}

/// All that is known of a run at its end.
#[derive(Clone)]
pub(crate) struct Summary<'a> {
    pub plan: &'a Plan,
    /// Every setting as resolved, under the keys of a scene file.
    pub settings: &'a Value,
    /// The scene file that repeats the run.
    pub scene: Option<&'a str>,
    pub repairs: &'a [Repair],
    pub output_warnings: &'a [OutputWarning],
    pub statistics: &'a Statistics,
    pub long_steps: Option<&'a LongReport>,
    /// If an accuracy was wanted. The plan is then that of the last pass.
    pub assessment: Option<&'a Assessment>,
    /// What the ranks took and exchanged; null for a single process.
    pub mpi: &'a Value,
    pub seconds: Seconds,
    pub resumed_from_step: Option<usize>,
}

impl Summary<'_> {
    pub(super) fn write(
        &self,
        identity: &Identity,
        names: &[String],
        folder: &mut Folder,
    ) -> Result<(), OutputError> {
        if let Some(scene) = self.scene {
            folder.write(SCENE_FILE, |out| out.write_all(scene.as_bytes()))?;
        }
        let mut warnings = with_messages(self.plan.warnings());
        warnings.extend(with_messages(self.output_warnings));
        let record = json!({
            "format_version": FORMAT_VERSION,
            "huygens": env!("CARGO_PKG_VERSION"),
            "settings": self.settings,
            "time_step": self.plan.settings().step(),
            "long_steps": self.long_steps,
            "error_estimate": self.assessment.and_then(|assessment| assessment.traces),
            "accuracy": self.assessment,
            "order": self.plan.settings().order,
            "mesh": self.plan.measures(),
            "resolved_frequency": self.plan.resolved_frequency(),
            "assumptions": BTreeMap::from_iter(self.plan.assumptions()),
            "repairs": with_messages(self.repairs),
            "warnings": warnings,
            "device": self.statistics.device,
            "threads": rayon::current_num_threads(),
            "solver": self.statistics,
            "seconds": self.seconds,
            "host_cpu_seconds": host_cpu_seconds(),
            "peak_memory_bytes": peak_memory(),
            "mpi": self.mpi,
            "resumed_from_step": self.resumed_from_step,
            "checksums": CHECKSUMS.iter().map(|&key| (key.to_owned(), identity[key].clone())).collect::<Identity>(),
            "files": names,
        });
        folder.write(RUN_FILE, |out| writeln!(out, "{record:#}"))
    }
}

/// Each item's fields, and its text as `message`.
pub(crate) fn with_messages(items: &[impl Serialize + ToString]) -> Vec<Value> {
    let described = items.iter().map(|item| {
        let mut fields = json!(item);
        fields["message"] = item.to_string().into();
        fields
    });
    described.collect()
}

/// The processor time of the calling thread and the workers, without that of a driver's threads. Only Linux
/// tells it.
fn host_cpu_seconds() -> Option<f64> {
    let nanoseconds = || number_after("/proc/thread-self/schedstat", "");
    let workers = rayon::broadcast(|_| nanoseconds());
    let caller = rayon::current_thread_index().is_none().then(nanoseconds);
    Some(1e-9 * workers.into_iter().chain(caller).sum::<Option<u64>>()? as f64)
}

/// The most that the process has had resident or, where the system keeps no such mark, what it has
/// now, while the solver still holds all of its own.
pub(crate) fn peak_memory() -> Option<u64> {
    let marked = number_after("/proc/self/status", "VmHWM:");
    marked.map(|kilobytes| 1024 * kilobytes).or_else(|| {
        let (mut system, id) = (System::new(), sysinfo::get_current_pid().ok()?);
        system.refresh_processes(ProcessesToUpdate::Some(&[id]), false);
        Some(system.process(id)?.memory())
    })
}
