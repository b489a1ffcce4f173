//! Runs the command in a process of its own, so that each case has its own peak memory.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use huygens::mesh::{Format, Mesh};
use serde_json::Value;

/// The columns that [`Outcome::print`] fills.
pub const HEADER: &str = "| Case | Triangles | Steps | Seconds | Set-up | Near | Far | Solves | MB \
                          | Estimate | Error |\n|---|---|---|---|---|---|---|---|---|---|---|";

pub struct Bench {
    folder: tempfile::TempDir,
    program: PathBuf,
}

pub struct Outcome {
    pub record: Value,
    estimate: Value,
    pub seconds: f64,
    pub times: Vec<f64>,
    /// The scattered field at each probe.
    pub traces: Vec<Vec<f64>>,
}

impl Bench {
    pub fn new() -> Result<Self> {
        Ok(Self {
            folder: tempfile::tempdir()?,
            program: env!("CARGO_BIN_EXE_huygens").into(),
        })
    }

    /// The same for the program of an earlier release, if `HUYGENS_BASELINE` names one.
    pub fn baseline() -> Result<Option<Self>> {
        let with = |program| {
            Ok(Self {
                program: std::path::absolute(program)?,
                ..Self::new()?
            })
        };
        std::env::var_os("HUYGENS_BASELINE").map(with).transpose()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes `mesh.obj`.
    pub fn mesh(&self, mesh: &Mesh) -> Result<PathBuf> {
        let path = self.path("mesh.obj");
        mesh.write(File::create(&path)?, Format::Obj)?;
        Ok(path)
    }

    fn command(&self, verb: &str, input: &Path, flags: &str) -> Result<Output> {
        let mut command = Command::new(&self.program);
        command
            .arg(verb)
            .arg(input)
            .arg("--quiet")
            .args(flags.split_whitespace());
        if !flags.contains("--backend") {
            command.args(["--backend", "cpu"]);
        }
        Ok(command.current_dir(self.folder.path()).output()?)
    }

    pub fn json(&self, verb: &str, input: &Path, flags: &str) -> Result<Value> {
        let output = self.command(verb, input, &format!("{flags} --json"))?;
        serde_json::from_slice(&output.stdout).context(String::from_utf8(output.stderr)?)
    }

    pub fn solve(&self, input: &Path, flags: &str) -> Result<Outcome> {
        let estimate = self.json("check", input, flags)?["estimate"].take();
        let start = Instant::now();
        let output = self.command("solve", input, &format!("{flags} --out result --force"))?;
        let seconds = start.elapsed().as_secs_f64();
        ensure!(output.status.success(), String::from_utf8(output.stderr)?);
        let mut columns = columns(&std::fs::read_to_string(self.path("result/probes.csv"))?)?;
        Ok(Outcome {
            record: serde_json::from_reader(File::open(self.path("result/run.json"))?)?,
            estimate,
            seconds,
            times: columns.remove(0),
            traces: columns.into_iter().skip(1).step_by(3).collect(),
        })
    }
}

impl Outcome {
    pub fn bytes(&self) -> f64 {
        number(&self.record["peak_memory_bytes"])
    }

    /// A row under [`HEADER`], with the worst probe's error if there is anything to compare with.
    pub fn print(&self, case: &str, reference: &[Vec<f64>]) {
        self.print_with(case, worst_error(&self.traces, reference));
    }

    pub fn print_with(&self, case: &str, error: Option<f64>) {
        let steps = self.record["solver"]["steps"].as_u64();
        let phase = |name: &str| number(&self.record["solver"]["seconds"][name]);
        println!(
            "| {case} | {} | {} | {:.1} | {:.1} | {:.1} | {:.1} | {:.1} | {:.0} | {:.0} s, {:.0} MB | {} |",
            self.record["mesh"]["triangles"],
            steps.unwrap_or(self.times.len() as u64 - 1),
            self.seconds,
            number(&self.record["seconds"]["set_up"]),
            phase("near_field"),
            phase("far_field"),
            phase("step_solves"),
            self.bytes() / 1e6,
            number(&self.estimate["seconds"]),
            number(&self.estimate["bytes"]) / 1e6,
            error.map_or(String::new(), |error| format!("{error:.2e}")),
        );
    }
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

/// The columns of a CSV text with a header.
pub fn columns(text: &str) -> Result<Vec<Vec<f64>>> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let mut columns = vec![Vec::new(); reader.headers()?.len()];
    for row in reader.records() {
        for (column, cell) in columns.iter_mut().zip(&row?) {
            column.push(cell.parse()?);
        }
    }
    Ok(columns)
}

pub fn worst_error(traces: &[Vec<f64>], reference: &[Vec<f64>]) -> Option<f64> {
    let error = |(trace, exact): (&Vec<f64>, &Vec<f64>)| {
        let difference: f64 = trace.iter().zip(exact).map(|(a, b)| (a - b).powi(2)).sum();
        (difference / exact.iter().map(|b| b * b).sum::<f64>()).sqrt()
    };
    // A NaN sorts last only if it has no sign.
    traces
        .iter()
        .zip(reference)
        .map(error)
        .map(f64::abs)
        .max_by(f64::total_cmp)
}
