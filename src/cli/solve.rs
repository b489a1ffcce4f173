//! `huygens solve`: runs a scene, and streams its results to a folder.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use clap::Args;
use signal_hook::consts::{SIGINT, SIGTERM};

use super::console::Console;
use super::flags::{OutputFlags, SceneFlags};
use crate::output::Destination;
use crate::output::text::number;
use crate::parallel::Communicator;
use crate::scene_file::SceneFile;

const EXAMPLES: &str = "\
Examples:
  huygens solve ship.stl
  huygens solve head.ply --unit mm --boundary hard --point 0,1000,0 --probe 0,-100,0
  huygens solve part.stl --unit mm --refine --signal click.wav --lowpass 5000
  huygens solve speaker.msh --vibrate cone --ground z=-0.5 --far-field xz --slice y=0
  huygens solve ship/scene.toml --tolerance 1e-5 --out ship-fine";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Solve {
    #[command(flatten)]
    scene: SceneFlags,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    outputs: OutputFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Results")]
struct Results {
    /// Where results go [default: a new folder named after the mesh]
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace an earlier result in DIR, once the new one is whole
    #[arg(long)]
    force: bool,
    /// Go on from the checkpoint of the same command, if there is one
    #[arg(long)]
    resume: bool,
    /// Seconds between checkpoints; Ctrl-C also writes one
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = interval)]
    #[arg(allow_hyphen_values = true)]
    checkpoint: f64,
}

fn interval(text: &str) -> Result<f64, String> {
    let seconds = Some(number(text)?).filter(|&seconds| seconds >= 0.0);
    seconds.ok_or("give zero or more seconds".to_owned())
}

impl Solve {
    /// `change` is shown the input's scene before the flags override it.
    pub fn task(
        self,
        change: impl FnOnce(&mut SceneFile) -> anyhow::Result<()>,
    ) -> anyhow::Result<Task> {
        let Results {
            out,
            force,
            resume,
            checkpoint,
        } = self.results;
        let mut scene = self.scene.merged_with(change)?;
        self.outputs.apply(&mut scene.output);
        let destination = out
            .map_or_else(Destination::default, Destination::folder)
            .force(force)
            .resume(resume)
            .checkpoint(checkpoint);
        Ok(Task { scene, destination })
    }
}

/// What is to be solved, and where its results go.
pub(crate) struct Task {
    pub scene: SceneFile,
    pub destination: Destination,
}

impl Task {
    pub(super) fn run(self, console: &Console, communicator: &Communicator) -> anyhow::Result<()> {
        let start = Instant::now();
        let mut destination = self.destination.stop(catch_interruptions()?);
        destination.communicator = communicator.clone();
        let outcome = self.scene.solve(&destination, &|event| console.show(event));
        console.end_progress();
        let (folder, seconds) = (
            outcome.map_err(|error| error.0)?,
            start.elapsed().as_secs_f64(),
        );
        console.say(format_args!(
            "done in {seconds:.1} s; the results are in {}",
            folder.display()
        ));
        Ok(())
    }
}

/// A flag that Ctrl-C, a hang-up or a request to terminate sets. A second Ctrl-C ends the process at once.
fn catch_interruptions() -> std::io::Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register_conditional_default(SIGINT, stop.clone())?;
    // A scheduler can send this one well before its time limit.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGUSR1, stop.clone())?;
    #[cfg(unix)]
    if !is_ignored(libc::SIGHUP) {
        signal_hook::flag::register(libc::SIGHUP, stop.clone())?;
    }
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.clone())?;
    }
    Ok(stop)
}

/// Whether the process was started with a signal ignored, as `nohup` does with a hang-up.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: Zeros are a valid `sigaction`, and with no new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
