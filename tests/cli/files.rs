//! The library does all that the command does, without it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use huygens::output::{Cut, Destination, Event, Outputs};
use huygens::scene_file::SceneFile;

use crate::support::{QUICK, Sandbox, column, error};

const KEYS: &str = "speed = 1\nduration = 18\nsteps = 24\nsources = [{ plane = [1, 0, 0], signal = { width = 2, delay = 9 } }]";

fn quick(sandbox: &Sandbox) -> SceneFile {
    let mut file = SceneFile::open(sandbox.path("ball.obj")).unwrap();
    file.set(KEYS).unwrap();
    file
}

#[test]
fn scene_files_writers_and_responses_give_the_results_of_the_command() {
    let sandbox = Sandbox::new();
    sandbox.succeeds(&format!(
        "{QUICK} --transfer --far-field --frequencies 0.1,0.2 --out command"
    ));
    let mut file = quick(&sandbox);
    file.set("output = { transfer = true, far_field = ['xy'] }")
        .unwrap();
    file.set("output.frequencies = [0.1, 0.2]").unwrap();
    let plan = || quick(&sandbox).load().unwrap().0.plan().unwrap();
    file.solve(&Destination::folder(sandbox.path("file")), &|_| {})
        .unwrap();
    let mut outputs = Outputs::default();
    (outputs.transfer, outputs.far_field, outputs.frequencies) =
        (true, vec![Cut::Xy], vec![0.1, 0.2]);
    outputs
        .write(plan(), &Destination::folder(sandbox.path("plan")), &|_| {})
        .unwrap();
    for name in ["probes.csv", "transfer.csv", "far_field.csv"] {
        let [command, file, plan] =
            ["command", "file", "plan"].map(|f| sandbox.read(&format!("{f}/{name}")));
        assert!(command == file && command == plan, "{name}");
    }
    assert_eq!(
        sandbox.read("file/scene.toml"),
        sandbox.read("command/scene.toml")
    );

    let plan = plan();
    let (solution, far) = plan
        .solve_with_far_field(&[[-2.0, 0.0, 0.0]], &[0.2, 0.1])
        .unwrap();
    let near = plan
        .transfer_functions(&solution, far.frequencies())
        .unwrap();
    for (responses, name, heading) in [
        (far, "target_strength", "scattered_re"),
        (near, "transfer", "p1_scattered_re"),
    ] {
        let found: Vec<f64> = responses
            .at(0)
            .iter()
            .map(|response| response.scattered.re)
            .collect();
        assert!(
            error(
                &found,
                &column(&sandbox.read(&format!("command/{name}.csv")), heading)
            ) < 1e-6
        );
    }
}

#[test]
fn a_bad_key_is_named_and_changes_nothing() {
    let sandbox = Sandbox::new();
    let mut file = quick(&sandbox);
    let refusal = file.set("steps = 5\nsped = 2").unwrap_err();
    assert!(
        refusal.is_usage() && refusal.to_string().contains("did you mean `speed`"),
        "{refusal}"
    );
    assert_eq!(file.load().unwrap().0.plan().unwrap().settings().steps, 24);
}

#[test]
fn a_plan_is_stopped_and_resumed() {
    let (sandbox, stop) = (Sandbox::new(), Arc::new(AtomicBool::new(false)));
    let plan = || quick(&sandbox).load().unwrap().0.plan().unwrap();
    let folder = |name: &str| Destination::folder(sandbox.path(name));
    let halfway = |event: Event<'_>| {
        _ = stop.fetch_or(matches!(event, Event::Stepped(0.5..)), Ordering::Relaxed)
    };
    let stopped = Outputs::default().write(plan(), &folder("run").stop(stop.clone()), &halfway);
    assert!(stopped.unwrap_err().to_string().contains("interrupted"));
    for destination in [folder("run").resume(true), folder("whole")] {
        Outputs::default()
            .write(plan(), &destination, &|_| {})
            .unwrap();
    }
    assert_eq!(sandbox.json("run/run.json")["resumed_from_step"], 13);
    assert_eq!(
        sandbox.read("run/probes.csv"),
        sandbox.read("whole/probes.csv")
    );
}

#[test]
fn a_sealed_room_is_resumed() {
    let (sandbox, stop) = (Sandbox::new(), Arc::new(AtomicBool::new(false)));
    let mut file = SceneFile::open(sandbox.path("ball.obj")).unwrap();
    file.set("interior = true\nspeed = 1\nduration = 120\nprecision = 'f64'\nboundary = { stiffness = 3, resistance = 1 }").unwrap();
    file.set("sources = [{ point = [0.1, 0.2, 0], signal = { width = 2 } }]")
        .unwrap();
    let mut plain = file.clone();
    plain.set("steps = 176").unwrap();
    let folder = |name: &str| Destination::folder(sandbox.path(name));
    let partway = |event: Event<'_>| {
        _ = stop.fetch_or(matches!(event, Event::Stepped(0.3..)), Ordering::Relaxed)
    };
    for (file, run, whole) in [
        (file, "long", "long-whole"),
        (plain, "plain", "plain-whole"),
    ] {
        stop.store(false, Ordering::Relaxed);
        let stopped = file
            .clone()
            .solve(&folder(run).stop(stop.clone()), &partway);
        assert!(stopped.is_err(), "{run}");
        for destination in [folder(run).resume(true), folder(whole)] {
            file.clone().solve(&destination, &|_| {}).unwrap();
        }
        assert!(sandbox.json(&format!("{run}/run.json"))["resumed_from_step"].is_u64());
        let [resumed, whole] = [run, whole].map(|name| sandbox.trace(name, "p1_total"));
        assert!(error(&resumed, &whole) < 1e-12, "{run}");
    }
}
