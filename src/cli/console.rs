//! Messages and progress, on standard error.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::mesh::Repair;
use crate::output::Event;
use crate::scatter::pulse::three_digits;
use crate::scatter::{Boundary, Plan, Shape, Source, Warning};

/// Where there is no terminal to draw on, progress is a line every so many seconds.
const LOG_SECONDS: u64 = 30;

/// A bar has this many positions.
const RESOLUTION: f64 = 1e6;

/// A broken mesh can have thousands of defects. `check` and `run.json` list them all.
const MOST_DEFECTS: usize = 3;

/// How much a message matters.
#[derive(Clone, Copy)]
pub(crate) enum Level {
    Note,
    Warning,
    Error,
}

/// What takes the messages.
type Sink = Box<dyn Fn(Level, &dyn Display) + Sync>;

pub(crate) struct Console {
    sink: Sink,
    quiet: bool,
    /// Only errors are printed, as another rank says all the rest.
    muted: bool,
    /// The bar of the task that is under way.
    progress: Mutex<Option<Bar>>,
    /// The one that was last named, which later passes do not name again.
    device: Mutex<String>,
}

impl Console {
    pub fn new(quiet: bool, muted: bool) -> Self {
        let quiet = quiet || muted;
        Self {
            sink: Box::new(|level, message| match level {
                Level::Note => line(message),
                Level::Warning => line(format_args!("warning: {message}")),
                Level::Error => line(format_args!("error: {message}")),
            }),
            quiet,
            muted,
            progress: Mutex::default(),
            device: Mutex::default(),
        }
    }

    /// One that hands its messages to `sink`, and prints none.
    #[cfg(feature = "python")]
    pub fn relaying(sink: Sink) -> Self {
        Self {
            sink,
            ..Self::new(false, false)
        }
    }

    pub fn say(&self, message: impl Display) {
        if !self.quiet {
            (self.sink)(Level::Note, &message);
        }
    }

    pub fn warn(&self, message: impl Display) {
        if !self.muted {
            (self.sink)(Level::Warning, &message);
        }
    }

    pub fn error(&self, message: impl Display) {
        (self.sink)(Level::Error, &message);
    }

    pub fn repairs(&self, repairs: &[Repair]) {
        for repair in repairs {
            self.say(format_args!("repaired: {repair}"));
        }
    }

    /// Says what is about to be solved, and what looks unwise in it.
    pub fn introduce<'a>(&self, plan: &Plan, warnings: impl IntoIterator<Item = &'a Warning>) {
        self.say(format_args!(
            "{} triangles, {} {} across, good to {} Hz; {}",
            plan.measures().triangles,
            three_digits(plan.measures().diagonal),
            plan.settings().unit,
            three_digits(plan.resolved_frequency()),
            timing(plan),
        ));
        for (label, text) in plan.assumptions() {
            self.say(format_args!("{label}: {text}"));
        }
        let mut defects = 0;
        for warning in warnings {
            match warning {
                Warning::ProbesOnSurface { .. } => self.say(format_args!("note: {warning}")),
                Warning::Defect { .. } => {
                    defects += 1;
                    if defects <= MOST_DEFECTS {
                        self.warn(warning);
                    }
                }
                _ => self.warn(worded(plan, warning)),
            }
        }
        if defects > MOST_DEFECTS {
            self.warn(format_args!(
                "the mesh has {defects} defects in all; `huygens check` lists them"
            ));
        }
    }

    /// Says or draws what happens in a run.
    pub fn show(&self, event: Event<'_>) {
        if !matches!(
            event,
            Event::SettingUp(_) | Event::Stepped(_) | Event::Sampled(_)
        ) {
            self.end_progress();
        }
        match event {
            Event::AlreadyFinished => self.say("the run is already finished"),
            Event::Planned(plan, repairs) => {
                self.repairs(repairs);
                self.introduce(plan, plan.warnings());
            }
            Event::Assessed(pass) => self.say(pass),
            Event::SettingUp(share) => self.advance("setting up", share),
            Event::Started(statistics) => {
                let mut device = self.device.lock().unwrap_or_else(PoisonError::into_inner);
                if *device != statistics.device {
                    self.say(format_args!("running on {}", statistics.device));
                    device.clone_from(&statistics.device);
                }
                statistics.notes.iter().for_each(|note| self.warn(note));
            }
            Event::Resumed(step) => self.say(format_args!("resuming after step {step}")),
            Event::Stepped(share) => self.advance("stepping", share),
            Event::Sampled(_) => {}
            Event::Warning(warning) => self.warn(warning),
        }
    }

    fn advance(&self, task: &'static str, share: f64) {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress
            .get_or_insert_with(|| self.progress(task, share))
            .set(share);
    }

    /// Takes any bar off the terminal.
    pub fn end_progress(&self) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }

    /// A bar for a task of which `share` is already done.
    pub(super) fn progress(&self, task: &'static str, share: f64) -> Bar {
        let target = if self.quiet {
            ProgressDrawTarget::hidden()
        } else {
            ProgressDrawTarget::stderr()
        };
        let style =
            ProgressStyle::with_template("{prefix:>10} {wide_bar} {percent:>3}%, {eta} left");
        let bar = ProgressBar::with_draw_target(Some(RESOLUTION as u64), target)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_prefix(task)
            .with_position((share * RESOLUTION) as u64)
            .with_finish(ProgressFinish::AndClear);
        bar.reset_eta();
        let logged = (!self.quiet && bar.is_hidden()).then(AtomicU64::default);
        Bar { bar, logged }
    }
}

pub(super) struct Bar {
    bar: ProgressBar,
    /// The periods of `LOG_SECONDS` that have had their line, if lines are wanted.
    logged: Option<AtomicU64>,
}

impl Bar {
    pub fn set(&self, share: f64) {
        self.bar.set_position((share * RESOLUTION) as u64);
        let period = self.bar.elapsed().as_secs() / LOG_SECONDS;
        if (self.logged.as_ref())
            .is_some_and(|last| last.fetch_max(period, Ordering::Relaxed) < period)
        {
            let (task, left) = (self.bar.prefix(), HumanDuration(self.bar.eta()));
            line(format_args!("{task}: {:.0}%, {left} left", 100.0 * share));
        }
    }
}

/// A plan's steps, in words.
pub(super) fn timing(plan: &Plan) -> String {
    let settings = plan.settings();
    let (step, duration) = (
        three_digits(settings.step()),
        three_digits(settings.duration),
    );
    match plan.long_steps() {
        Some(long) => format!(
            "about {} long steps of {:?} s, and {} at most; traces of {} rows to {duration:?} s",
            long.expected,
            long.step,
            long.limit,
            settings.steps + 1
        ),
        None => format!("{} steps of {step:?} s, to {duration:?} s", settings.steps),
    }
}

/// A warning, with any remedy that the command has and the library does not.
pub(super) fn worded(plan: &Plan, warning: &Warning) -> String {
    let settings = plan.settings();
    let velocities = settings.boundaries.iter().filter_map(|wall| match wall {
        Boundary::Vibrating(signal) => Some(signal),
        _ => None,
    });
    let mut signals = (settings.sources.iter().map(Source::signal)).chain(velocities);
    let recorded = signals.any(|signal| matches!(signal.shape, Shape::Samples { .. }));
    match warning {
        Warning::PulseTooShortForMesh { .. } if recorded => format!(
            "{warning}; --lowpass {} keeps the part of a recording that this mesh resolves",
            three_digits(plan.resolved_frequency())
        ),
        _ => warning.to_string(),
    }
}

/// A run must not end because nobody is reading its messages.
fn line(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}
