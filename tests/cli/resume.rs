//! Checkpoints: killed, interrupted, damaged and foreign.

use std::process::{Child, Stdio};
use std::time::Duration;

use crate::support::{QUICK, Sandbox, error};

/// The chirp sounds throughout, so that every step matters to the traces.
const SCENE: &str = "
damping = 0.02
precision = 'f64'
boundary = 'hard'
duration = 300
steps = 400
[[sources]]
plane = [1, 0, 0]
signal = { kind = 'chirp', from = 0.02, to = 0.15, length = 300 }
";
const SOLVE: &str = "solve scene.toml --out run";
const CHECKPOINT: &str = "run/huygens.unfinished/checkpoint";
const TABLE: &str = "run/huygens.unfinished/probes.csv.part";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.scene("scene.toml", SCENE);
    sandbox
}

/// Starts a run, and waits until its table has `bytes` or it has ended.
fn run_until(sandbox: &Sandbox, flags: &str, bytes: u64) -> Child {
    let mut command = sandbox.command(&format!("{SOLVE} {flags}"));
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let size = || sandbox.path(TABLE).metadata().map_or(0, |file| file.len());
    while size() < bytes && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(200));
    }
    child
}

fn kill(mut child: Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

fn assert_same_as_unbroken(sandbox: &Sandbox) {
    assert_eq!(sandbox.list("run"), sandbox.list("unbroken"));
    assert!(
        sandbox.json("run/run.json")["resumed_from_step"]
            .as_u64()
            .unwrap()
            > 0
    );
    let error = distance(sandbox, "run", "unbroken");
    assert!(error < 1e-12, "{error}");
}

fn distance(sandbox: &Sandbox, a: &str, b: &str) -> f64 {
    let columns = ["time", "p1_incident", "p1_scattered", "p6_scattered"];
    let errors = columns.map(|column| error(&sandbox.trace(a, column), &sandbox.trace(b, column)));
    // A NaN sorts last only if it has no sign.
    errors
        .map(f64::abs)
        .into_iter()
        .max_by(f64::total_cmp)
        .unwrap()
}

/// Has the results `unbroken`, and `run`, which was killed six times.
fn killed_at_random(flags: &str) -> Sandbox {
    let sandbox = sandbox();
    sandbox.succeeds(&format!("solve scene.toml {flags} --out unbroken"));
    let size = sandbox.read("unbroken/probes.csv").len() as u64;
    let mut random = fastrand::Rng::with_seed(6);
    for tenth in 0..6 {
        let bytes = (tenth * size + random.u64(..size)) / 10;
        let child = run_until(&sandbox, &format!("{flags} --resume --checkpoint 0"), bytes);
        std::thread::sleep(Duration::from_micros(random.u64(..2000)));
        kill(child);
        assert_eq!(sandbox.list("run"), ["huygens.unfinished"]);
    }
    sandbox.succeeds(&format!("{SOLVE} {flags} --resume"));
    sandbox
}

#[test]
fn a_run_killed_at_random_points_gives_the_unbroken_traces() {
    for flags in ["", "--precision f32 --damping 0"] {
        assert_same_as_unbroken(&killed_at_random(flags));
    }
}

/// A checkpoint has the damping's running sums in double precision, so they round differently.
#[test]
fn resuming_a_damped_run_changes_it_less_than_single_precision_does() {
    let sandbox = killed_at_random("--precision f32");
    sandbox.succeeds("solve scene.toml --out double");
    let [resumed, rounding] = ["run", "double"].map(|run| distance(&sandbox, run, "unbroken"));
    assert!(resumed < rounding, "{resumed} against {rounding}");
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_a_checkpoint_and_a_full_disk_keeps_it() {
    use std::process::Command;

    let sandbox = sandbox();
    // Long enough that the signal cannot come too late.
    let long = "--duration 1500 --steps 2000";
    sandbox.succeeds(&format!("solve scene.toml {long} --out unbroken"));
    let child = run_until(&sandbox, long, 1);
    let interrupt = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &interrupt])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(
        message.contains("interrupted") && message.contains("--resume"),
        "{message}"
    );

    // A limit on the size of files makes writes fail as a full disk does.
    let before = std::fs::read(sandbox.path(CHECKPOINT)).unwrap();
    let limited =
        format!("trap '' XFSZ; ulimit -f 1; exec \"$0\" {SOLVE} {long} --resume --checkpoint 0");
    let mut shell = Command::new("sh");
    shell
        .current_dir(sandbox.path("."))
        .args(["-c", &limited, env!("CARGO_BIN_EXE_huygens")]);
    let output = shell.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
    assert_eq!(std::fs::read(sandbox.path(CHECKPOINT)).unwrap(), before);

    sandbox.succeeds(&format!("{SOLVE} {long} --resume"));
    assert_same_as_unbroken(&sandbox);
}

#[test]
fn a_foreign_or_damaged_checkpoint_is_refused_by_name_and_kept() {
    let sandbox = sandbox();
    kill(run_until(&sandbox, "--checkpoint 0", 4000));
    let resume = format!("{SOLVE} --resume");
    sandbox.fails(SOLVE, 1, "holds an unfinished run");
    sandbox.fails(
        &format!("{resume} --steps 401"),
        1,
        "another scene, which differs in `steps`",
    );

    for (name, named) in [
        (CHECKPOINT, "checkpoint: it"),
        (TABLE, "probes.csv.part: it"),
    ] {
        let good = std::fs::read(sandbox.path(name)).unwrap();
        let mut flipped = good.clone();
        flipped[good.len() / 2] ^= 1;
        for bad in [&flipped[..], &good[..good.len() / 2], &[]] {
            sandbox.write(name, bad);
            sandbox.fails(&resume, 1, named);
        }
        sandbox.write(name, good);
    }
    let good = sandbox.read("ball.obj");
    sandbox.mesh(
        "ball.obj",
        &huygens::mesh::Mesh::sphere(3)
            .unwrap()
            .scaled(1.0001)
            .unwrap(),
    );
    sandbox.fails(&resume, 1, "differs in `mesh`");
    sandbox.write("ball.obj", good);
    sandbox.succeeds(&resume);
}

#[test]
fn two_runs_cannot_share_a_folder() {
    let sandbox = sandbox();
    let child = run_until(&sandbox, "--damping 0 --duration 750000 --steps 1000000", 1);
    let outcome = sandbox.run(&format!("{SOLVE} --force"));
    kill(child);
    assert_eq!(outcome.status, Some(1));
    assert!(
        outcome.stderr.contains("another run is writing"),
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_run_killed_while_its_files_were_being_moved_is_completed() {
    let sandbox = Sandbox::new();
    let solve = format!("{QUICK} --out run");
    sandbox.succeeds(&solve);
    let (names, record) = (sandbox.list("run"), sandbox.read("run/run.json"));
    std::fs::create_dir(sandbox.path("run/huygens.unfinished")).unwrap();
    std::fs::remove_file(sandbox.path("run/run.json")).unwrap();
    sandbox.write("run/huygens.unfinished/run.json.part", &record);
    sandbox.write("run/huygens.unfinished/whole", names.join("\n"));

    sandbox.fails(&solve, 1, "holds an unfinished run");
    sandbox.succeeds(&format!("{solve} --resume"));
    assert_eq!(sandbox.list("run"), names);
    assert_eq!(sandbox.read("run/run.json"), record);
}

#[test]
fn fluids_and_linings_go_on_where_they_were_killed() {
    let plate = crate::drawing::sheet([2.0, -1.0, -1.0], [2.0, 1.0, 1.0], 0.7);
    let [skin, core] = [1.0, 0.5].map(|radius| crate::drawing::ball(2, radius, [0.0; 3]));
    let (sandbox, mesh) = (
        sandbox(),
        crate::drawing::grouped(&[("skin", &skin), ("core", &core), ("plate", &plate)]),
    );
    sandbox.mesh("ball.obj", &mesh);
    sandbox.write("felt.csv", "0.02,0.1\n0.05,0.3\n0.1,0.6\n0.2,0.7\n");
    let flags =
        "--group skin=fluid=0.8,0.1 --group core=porous=3 --group plate=absorption=felt.csv";
    sandbox.succeeds(&format!("solve scene.toml {flags} --out unbroken"));
    kill(run_until(
        &sandbox,
        &format!("{flags} --checkpoint 0"),
        sandbox.read("unbroken/probes.csv").len() as u64 / 2,
    ));
    sandbox.succeeds(&format!("{SOLVE} {flags} --resume"));
    assert!(
        sandbox.json("run/run.json")["resumed_from_step"]
            .as_u64()
            .unwrap()
            > 0
    );
    let error = distance(&sandbox, "run", "unbroken");
    assert!(error < 1e-5, "{error:e}");
}
