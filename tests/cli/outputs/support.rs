//! Reads the tables, and runs the other programs that read what a run wrote.

use std::process::Command;

use huygens::mesh::Mesh;
use num_complex::Complex64;

use crate::support::{Sandbox, column};

/// Names that would end or break an element, an attribute or a cell that took them as they are.
pub const AWKWARD: [&str; 3] = ["<script>", "=1+1", "</script><img/src='&amp;'>"];

/// Makes `ball.obj` a ball of 72 triangles in the `AWKWARD` groups.
pub fn name_awkwardly(sandbox: &Sandbox) {
    let (names, groups) = (AWKWARD.map(String::from).to_vec(), (0..72).map(|t| t / 24));
    let ball = Mesh::sphere(3)
        .unwrap()
        .with_groups(names, groups.collect());
    sandbox.mesh("ball.obj", &ball.unwrap());
}

pub struct Table(String);

impl Table {
    pub fn read(sandbox: &Sandbox, name: &str) -> Self {
        Self(sandbox.read(name))
    }

    #[track_caller]
    pub fn real(&self, heading: &str) -> Vec<f64> {
        column(&self.0, heading)
    }

    #[track_caller]
    pub fn complex(&self, stem: &str) -> Vec<Complex64> {
        let [re, im] = ["re", "im"].map(|part| self.real(&format!("{stem}_{part}")));
        re.into_iter()
            .zip(im)
            .map(|(re, im)| Complex64::new(re, im))
            .collect()
    }
}

/// The relative L2 distance from a reference.
#[track_caller]
pub fn distance(values: &[Complex64], reference: &[Complex64]) -> f64 {
    let parts =
        |values: &[Complex64]| -> Vec<f64> { values.iter().flat_map(|z| [z.re, z.im]).collect() };
    crate::support::error(&parts(values), &parts(reference))
}

/// The larger of two errors. Unlike `f64::max`, it keeps a NaN.
pub fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

/// The first of the programs that accepts `arguments`, unless `variable` names another. Without one
/// the test is skipped, but never where `CI` is set.
pub fn tool(variable: &str, usual: &[&str], arguments: &[&str]) -> Option<Command> {
    let usual = || usual.iter().map(|&name| name.into()).collect();
    let names = std::env::var_os(variable).map_or_else(usual, |name| vec![name]);
    let works = |name: &&_| {
        let output = Command::new(name).args(arguments).output();
        output.is_ok_and(|output| output.status.success())
    };
    let found = names.iter().find(works).map(Command::new);
    if found.is_none() {
        let problem = format!("none of {names:?} runs with {arguments:?}; set {variable}");
        assert!(std::env::var_os("CI").is_none(), "{problem}");
        // Unlike `eprintln!`, this is not captured.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped: {problem}\n").as_bytes(),
        )
        .unwrap();
    }
    found
}

/// What a program printed, if it ended well.
#[track_caller]
pub fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}
