//! What earlier releases stored. Their folders under `fixtures` are never changed or made again.
//!
//! Each has scenes `NAME.toml`, with the result of each in `NAME-whole` and an interrupted run of
//! it in `NAME-stopped`. Reports are left out.

use std::path::Path;

use serde_json::Value;

use crate::support::{Sandbox, column, copy, error};

const SCENES: [(&str, &str); 12] = [
    ("0.1.0", "outputs"),
    ("0.1.0", "damped"),
    ("0.1.0-walls", "soft"),
    ("0.1.0-walls", "plate"),
    ("0.1.0-walls", "mixed"),
    ("0.1.0-walls", "ground"),
    ("0.1.0-walls", "defaults"),
    ("0.2.0", "room"),
    ("0.2.0", "fluid"),
    ("0.2.0", "each"),
    ("0.2.0", "curved"),
    ("0.2.0", "accuracy"),
];

/// Scenes whose released result was wrong. A new run corrects it, but a checkpoint goes on as it began.
const CORRECTED: [(&str, &str); 2] = [("0.1.0-walls", "overlap"), ("0.1.0-walls", "sheet")];

/// Both releases' answers are within the scenes' tolerance of the same one.
const AGREEMENT: f64 = 2e-3;

fn sandbox(release: &str) -> Sandbox {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/fixtures");
    let sandbox = Sandbox::new();
    copy(&fixtures.join(release), &sandbox.path("."));
    sandbox
}

fn assert_has_keys(new: &Value, old: &Value, path: &str) {
    for (key, old) in old.as_object().into_iter().flatten() {
        let path = format!("{path}/{key}");
        assert_has_keys(new.get(key).expect(&path), old, &path);
    }
}

/// Every file and column of the old folder is in the new one, with the same values in tables.
fn assert_has_files(sandbox: &Sandbox, new: &str, old: &str) {
    for name in sandbox.list(old) {
        assert!(sandbox.list(new).contains(&name), "{new}/{name}");
        if sandbox.path(&format!("{old}/{name}")).is_dir() {
            assert_has_files(sandbox, &format!("{new}/{name}"), &format!("{old}/{name}"));
        }
        if !name.ends_with(".csv") {
            continue;
        }
        let [new, old] = [new, old].map(|folder| sandbox.read(&format!("{folder}/{name}")));
        let header = old.lines().next().unwrap();
        assert!(new.starts_with(header), "{name}");
        let first_row = old.lines().nth(1).unwrap().split(',');
        for (heading, cell) in header.split(',').zip(first_row) {
            if cell.parse::<f64>().is_err() {
                continue;
            }
            let [new, old] = [&new, &old].map(|table| column(table, heading));
            assert!(
                new == old || error(&new, &old) < AGREEMENT,
                "{name}: {heading}"
            );
        }
    }
}

/// The new result has all the files of the old one, and all the keys of its `run.json`.
fn assert_repeats(sandbox: &Sandbox, new: &str, old: &str) {
    assert_has_files(sandbox, new, old);
    let [new, old] = [new, old].map(|folder| sandbox.json(&format!("{folder}/run.json")));
    assert_has_keys(&new, &old, "run.json");
}

#[test]
fn a_released_scene_gives_its_result() {
    for (release, name) in SCENES {
        let sandbox = sandbox(release);
        let steps = &sandbox.json(&format!("{name}-whole/run.json"))["settings"]["steps"];
        let flags = match name {
            // Its cube has a mass on a spring, on which the formulation of 0.1.0 is no longer the default.
            "mixed" => "--formulation burton-miller".to_owned(),
            // Without them the time step's error, which the released result has, is taken out.
            "defaults" => format!("--steps {steps}"),
            _ => String::new(),
        };
        sandbox.succeeds(&format!("solve {name}.toml {flags} --out new"));
        assert_repeats(&sandbox, "new", &format!("{name}-whole"));
    }
}

#[test]
fn a_released_scene_without_steps_keeps_its_rows() {
    let sandbox = sandbox("0.1.0-walls");
    sandbox.succeeds("solve defaults.toml --out new");
    let both = |heading| ["new", "defaults-whole"].map(|run| sandbox.trace(run, heading));
    let [new, old] = both("time");
    assert_eq!(new, old);
    let [new, old] = both("p1_scattered");
    assert!(error(&new, &old) < 3e-3);
}

#[test]
fn a_released_result_can_be_repeated_and_replaced() {
    for (release, name) in SCENES {
        let (sandbox, old) = (sandbox(release), format!("{name}-whole"));
        copy(&sandbox.path(&old), &sandbox.path("new"));
        sandbox.fails("solve new/scene.toml --out new", 1, "--force");
        sandbox.succeeds("solve new/scene.toml --out new --force");
        assert!(sandbox.path("new/report.html").exists());
        assert_repeats(&sandbox, "new", &old);
    }
}

#[test]
fn a_released_checkpoint_is_resumed() {
    for (release, name) in SCENES.into_iter().chain(CORRECTED) {
        let sandbox = sandbox(release);
        sandbox.succeeds(&format!("solve {name}.toml --out {name}-stopped --resume"));
        let record = sandbox.json(&format!("{name}-stopped/run.json"));
        sandbox.write(&format!("{name}-whole/report.html"), "");
        let again = sandbox.succeeds(&format!("solve {name}.toml --out {name}-whole --resume"));
        assert!(again.stderr.contains("already finished"), "{name}");
        assert!(record["resumed_from_step"].as_u64() > Some(10));
        assert_repeats(
            &sandbox,
            &format!("{name}-stopped"),
            &format!("{name}-whole"),
        );
    }
}
