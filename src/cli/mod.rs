//! The `huygens` command: its subcommands, and what each failure means for the exit status.

mod bench;
mod check;
pub(crate) mod console;
mod devices;
mod flags;
#[cfg(test)]
mod fuzz;
mod generate;
mod hrtf;
mod ranks;
pub(crate) mod solve;
pub(crate) mod values;
mod verify;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::output::Error;
use crate::output::failure::Usage;
use crate::parallel::Communicator;
use console::Console;

const EXAMPLES: &str = "\
Examples:
  huygens mesh sphere ball.obj --radius 0.1    Make a mesh to try
  huygens check ball.obj                       What would a run resolve, and cost?
  huygens solve ball.obj --boundary hard       Scatter a pulse off it
  huygens verify ball.obj --boundary hard      How large is the error?

Exit status: 0 done, 1 failed, 2 bad usage.";

const COMPLETIONS: &str = "\
Examples:
  source <(huygens completions bash)
  huygens completions zsh > ~/.zfunc/_huygens    With ~/.zfunc in fpath
  huygens completions fish > ~/.config/fish/completions/huygens.fish";

/// Transient acoustic scattering off triangle meshes
#[derive(Parser)]
#[command(name = "huygens", version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print only warnings and errors
    #[arg(short, long, global = true, display_order = 900)]
    quiet: bool,
    /// CPU threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 900)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Scatter a pulse off a mesh, and record the field at probes
    Solve(solve::Solve),
    /// Compute a head's transfer functions, and write them as a SOFA file
    #[command(after_help = hrtf::EXAMPLES)]
    Hrtf(hrtf::Hrtf),
    /// Report a mesh's size, quality and defects, and what a run would cost
    Check(check::Check),
    /// Measure the error that a mesh and a step give, with a source inside the body
    Verify(verify::Verify),
    /// Generate a standard shape, or convert a mesh
    Mesh(generate::Generate),
    /// List the GPUs and the CPU that a run can compute on
    Devices(devices::Devices),
    /// Measure the speed and the accuracy of each device
    Bench(bench::Bench),
    /// Print a completion script for a shell
    #[command(after_help = COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[cfg(feature = "python")]
impl Arguments {
    /// What `solve` or `hrtf` would run. `change` is shown the scene before the flags override it.
    pub fn task(
        self,
        change: impl FnOnce(&mut crate::scene_file::SceneFile) -> anyhow::Result<()>,
    ) -> anyhow::Result<solve::Task> {
        match self.command {
            Command::Solve(solve) => solve.task(change),
            Command::Hrtf(hrtf) => hrtf.task(change),
            _ => Err(Usage("only `solve` and `hrtf` have results".into()).into()),
        }
    }
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(main_with(std::env::args_os()))
}

/// Runs the command with these words, of which the first is its name, and gives its exit status.
pub(crate) fn main_with(words: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = Arguments::parse_from(words);
    let status = ranks::with_communicator(|communicator| {
        let console = Console::new(arguments.quiet, !communicator.leads());
        let error = run(arguments, &console, communicator).map_err(Error).err();
        console.end_progress();
        let failure = communicator.finish(error.as_ref().map_or(0, status));
        // The first rank to fail speaks for all.
        match (error, failure) {
            (Some(error), Some(first)) if first.rank == communicator.rank() => match first.rank {
                0 => console.error(format_args!("{error}")),
                rank => console.error(format_args!("rank {rank}: {error}")),
            },
            _ => {}
        }
        failure.map_or(0, |first| first.status)
    });
    status.map_err(Error).unwrap_or_else(|error| {
        Console::new(true, false).error(&error);
        self::status(&error)
    })
}

fn status(error: &Error) -> u8 {
    if error.is_usage() { 2 } else { 1 }
}

fn run(arguments: Arguments, console: &Console, communicator: &Communicator) -> anyhow::Result<()> {
    let threads = arguments.threads.map(usize::from);
    if let Some(threads) = threads.or_else(|| ranks::threads(communicator)) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build_global()?;
    }
    match arguments.command {
        Command::Solve(solve) => solve.task(|_| Ok(()))?.run(console, communicator),
        Command::Hrtf(hrtf) => hrtf.task(|_| Ok(()))?.run(console, communicator),
        Command::Check(check) => check.run(communicator),
        _ if communicator.size() > 1 => {
            let remedy = "only `solve`, `hrtf` and `check` run on several ranks; start one process";
            Err(Usage(remedy.into()).into())
        }
        Command::Verify(verify) => verify.run(console),
        Command::Mesh(generate) => generate.run(console),
        Command::Devices(devices) => devices.run(),
        Command::Bench(bench) => bench.run(console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "huygens", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

/// Writes to standard output. A reader that has stopped, such as `head`, is no failure.
fn print(text: &str) -> anyhow::Result<()> {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
