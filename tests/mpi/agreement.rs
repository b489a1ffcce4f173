//! The number of ranks changes the answer only by rounding, and divides the memory.

use huygens::mesh::Mesh;
use serde_json::Value;

use crate::launch::start;
use crate::support::{QUICK, Sandbox, error};

const SCENE: &str = "fine.obj --backend cpu --speed 1 --width 0.8 --delay 4.6 --duration 9 \
    --steps 24 --tolerance 1e-2 --probe 2.5,0,0 --probe -1.2,0,0";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.mesh("fine.obj", &Mesh::sphere(10).unwrap());
    sandbox
}

fn agree(flags: &str, allowed: f64) {
    let sandbox = sandbox();
    for ranks in 1..=3 {
        let solve = format!("solve {SCENE} {flags} --out {ranks}");
        let text = start(&sandbox, &vec![&*solve; ranks]).succeeds();
        assert_eq!(text.matches("done in").count(), 1, "{text}");
    }
    for ranks in [2, 3] {
        for heading in ["p1_scattered", "p2_scattered"] {
            let [found, alone] = [ranks, 1].map(|n| sandbox.trace(&n.to_string(), heading));
            let error = error(&found, &alone);
            assert!(error < allowed, "{ranks} ranks: {error:e}");
        }
        let run = sandbox.json(&format!("{ranks}/run.json"));
        assert_eq!(run["mpi"]["ranks"].as_array().unwrap().len(), ranks);
        // The near field alone would take one sum a step, and two for each iteration.
        let iterations = run["solver"]["iterations"].as_f64().unwrap() / 24.0;
        assert!(run["mpi"]["sums_per_step"].as_f64().unwrap() > 1.5 + 2.0 * iterations);
    }
}

#[test]
fn a_soft_body() {
    agree("--precision f64", 1e-11);
}

#[test]
fn a_hard_body() {
    agree("--precision f64 --boundary hard", 1e-11);
}

#[test]
fn a_body_of_fluid_with_a_mirror() {
    agree(
        "--precision f64 --boundary fluid=1.5,0.1 --mirror y=0",
        1e-10,
    );
}

#[test]
fn a_sweep_and_a_moving_body() {
    agree("--precision f64 --monostatic 0:90:90", 1e-11);
    agree(
        "--precision f64 --vibrate surface --motion 1,0,0 --polar 1,0,0 --frequencies 0.2",
        1e-11,
    );
}

#[test]
fn single_precision_with_damping() {
    agree("--damping 0.2", 1e-5);
}

/// Each rank plans it for its own sources, so the ranks agree to a tenth of the tolerance.
#[test]
fn a_frequency_domain_scheme() {
    agree("--far fmm", 1e-3);
}

#[test]
fn more_ranks_than_leaves() {
    let sandbox = Sandbox::new();
    sandbox.mesh("ball.obj", &Mesh::sphere(1).unwrap());
    let solve = format!("{QUICK} --precision f64");
    sandbox.succeeds(&format!("{solve} --out alone"));
    start(&sandbox, &[&*solve; 3]).succeeds();
    let [found, alone] = ["ball", "alone"].map(|folder| sandbox.trace(folder, "p1_scattered"));
    assert!(error(&found, &alone) < 1e-11);
}

#[test]
fn the_estimate_is_for_one_rank() {
    let sandbox = sandbox();
    sandbox.mesh("fine.obj", &Mesh::sphere(24).unwrap());
    let check = format!("check {SCENE} --json --quiet");
    let [one, two] = [1, 2].map(|ranks| {
        let text = start(&sandbox, &vec![&*check; ranks]).succeeds();
        let report: Value = serde_json::from_str(&text).unwrap();
        report["estimate"]["bytes"].as_f64().unwrap()
    });
    assert!(0.5 * one < two && two < 0.75 * one, "{one} and {two}");
}

#[test]
fn passes_of_second_order_towards_an_accuracy() {
    let sandbox = sandbox();
    let flags =
        "--backend cpu --precision f64 --speed 1 --width 1.5 --smooth --accuracy 1e-2 --mirror z=0";
    let [one, two] = [1, 2].map(|ranks| {
        let solve = format!("solve fine.obj {flags} --out {ranks}");
        start(&sandbox, &vec![&*solve; ranks]).succeeds();
        assert_eq!(sandbox.json(&format!("{ranks}/run.json"))["order"], 2);
        sandbox.trace(&ranks.to_string(), "p1_scattered")
    });
    assert!(error(&two, &one) < 1e-6);
}
