//! Runs `solve` or `hrtf` as the command does, and tells Python what happens on the way.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use clap::Parser;
use pyo3::prelude::*;

use super::failure::Kind;
use super::worker::{Delivery, Outbox, Worker};
use crate::cli::Arguments;
use crate::cli::console::{Console, Level};
use crate::cli::solve::Task;
use crate::output::Event;
use crate::output::failure::Usage;
use crate::scatter::Sample;
use crate::scene_file::SceneFile;
use crate::scene_file::read::with_suggestion;
use crate::scene_file::signal::SignalSpec;

/// How long a stopped run with no checkpoint to write is waited for. Fitting a mesh, for one, does not stop.
const GRACE: Duration = Duration::from_secs(1);

/// A call of `huygens.solve`, as `Request` in `python/huygens/_request.py` has it.
#[derive(FromPyObject)]
pub(super) struct Request {
    /// The command line.
    words: Vec<OsString>,
    /// What no flag can say: each is a keyword, and the keys of a scene that it stands for, in JSON.
    keys: Vec<(String, String)>,
    /// A table in JSON that replaces every signal.
    signal: Option<String>,
}

enum Message {
    Text(Level, String),
    Progress(&'static str, f64),
    Row(Sample),
}

/// `listener` has the methods of `Listener` in `python/huygens/_listener.py`. What one of them raises stops the
/// run, as a Ctrl-C does. `scratch` is the folder of a run that is not kept, and goes once such a run has stopped.
#[pyfunction]
pub(super) fn solve(
    request: Request,
    listener: &Bound<'_, PyAny>,
    scratch: Option<PathBuf>,
) -> PyResult<()> {
    let arguments = Arguments::try_parse_from(&request.words).map_err(|error| {
        let text = error.to_string();
        let fault = text.split("\n\n").next().unwrap_or_default();
        Kind::Usage.saying(fault.trim_start_matches("error: ").replace("\n ", ""))
    })?;
    let (threads, task) = (arguments.threads, request.task(arguments));
    let mut task = task.map_err(|error| Kind::File.unless_known(error))?;
    let (stop, is_kept) = (Arc::new(AtomicBool::new(false)), scratch.is_none());
    task.destination = task.destination.stop(stop.clone());
    let wants_rows = listener.getattr("wants_rows")?.is_truthy()?;
    let has_stopped = stop.clone();
    let worker = Worker::start(threads, move |outbox| {
        let outcome = run(task, wants_rows, outbox);
        if let Some(scratch) = scratch.filter(|_| has_stopped.load(Ordering::Relaxed)) {
            // The caller may have left, and there is nobody else to tell of a failure.
            let _ = std::fs::remove_dir_all(scratch);
        }
        outcome
    })?;
    let cause = match attend(&worker, listener) {
        Ok(outcome) => return outcome,
        Err(cause) => cause,
    };
    stop.store(true, Ordering::Relaxed);
    let start = Instant::now();
    // A second Ctrl-C ends this wait too.
    while is_kept || start.elapsed() < GRACE {
        if let Some(Delivery::Done(_)) = worker.poll(listener.py())? {
            break;
        }
    }
    Err(cause)
}

impl Request {
    fn task(&self, arguments: Arguments) -> anyhow::Result<Task> {
        let set_keys = |scene: &mut SceneFile| {
            self.keys.iter().try_for_each(|(keyword, keys)| {
                let keys = serde_json::from_str(keys).map_err(|error| Usage(error.to_string()));
                let set = keys.and_then(|keys| scene.set_keys(keys));
                set.map_err(|error| Usage(format!("`{keyword}`: {error}")).into())
            })
        };
        let mut task = arguments.task(set_keys)?;
        if let Some(text) = &self.signal {
            let signal: SignalSpec =
                serde_json::from_value(serde_json::from_str(text)?).map_err(|error| {
                    Usage(format!("`signal`: {}", with_suggestion(&error.to_string())))
                })?;
            task.scene.signals().for_each(|own| *own = signal.clone());
        }
        Ok(task)
    }
}

fn run(task: Task, wants_rows: bool, outbox: &Outbox<Message, ()>) -> PyResult<()> {
    let texts = outbox.clone();
    let console = Console::relaying(Box::new(move |level, text| {
        texts.send(Message::Text(level, text.to_string()));
    }));
    let has_begun = AtomicBool::new(false);
    let observer = |event: Event<'_>| match event {
        Event::SettingUp(share) => outbox.offer(Message::Progress("setting up", share)),
        Event::Stepped(share) => {
            has_begun.store(true, Ordering::Relaxed);
            outbox.offer(Message::Progress("stepping", share));
        }
        Event::Sampled(sample) if wants_rows => outbox.send(Message::Row(sample.clone())),
        _ => console.show(event),
    };
    let outcome = task.scene.solve(&task.destination, &observer);
    // Errors in tables and sounds have no type of their own, nor has one that left a checkpoint.
    outcome
        .map(drop)
        .map_err(|error| match has_begun.into_inner() {
            true => Kind::Solver.unless_known(error.0),
            false => Kind::File.unless_known(error.0),
        })
}

/// Passes the messages on, and gives the run's outcome. It fails if Python raises before then.
fn attend(worker: &Worker<Message, ()>, listener: &Bound<'_, PyAny>) -> PyResult<PyResult<()>> {
    loop {
        match worker.poll(listener.py())? {
            None => continue,
            Some(Delivery::Done(outcome)) => return Ok(outcome),
            Some(Delivery::Message(message)) => match message {
                Message::Text(Level::Note, text) => listener.call_method1("note", (text,)),
                Message::Text(_, text) => listener.call_method1("warn", (text,)),
                Message::Progress(task, share) => listener.call_method1("advance", (task, share)),
                Message::Row(own) => {
                    listener.call_method1("row", (own.step, own.time, own.incident, own.scattered))
                }
            }?,
        };
    }
}
