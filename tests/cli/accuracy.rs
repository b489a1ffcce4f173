//! `--accuracy`, `--order` and `--smooth`: what is stored, and what is said when the passes end early.

use crate::drawing::{ball, grouped, sheet};
use crate::support::{Sandbox, column, error};

const SOLVE: &str = "solve ball.obj --backend cpu --speed 1 --width 1.5 --smooth 60 --probe 2,0,0";

#[test]
fn the_estimate_and_the_last_mesh_are_stored() {
    let sandbox = Sandbox::new();
    let said = sandbox
        .succeeds(&format!(
            "{SOLVE} --accuracy 1e-2 --transfer --frequencies 0.05,0.1,0.2 --out run"
        ))
        .stderr;
    let run = sandbox.json("run/run.json");
    let (estimate, accuracy) = (run["error_estimate"].as_f64().unwrap(), &run["accuracy"]);
    assert!(
        0.0 < estimate && estimate < 1e-2 && accuracy["limit"].is_null() && said.contains("pass 2"),
        "{said}"
    );
    assert_eq!(accuracy["responses"].as_array().unwrap().len(), 3);
    assert!(
        sandbox
            .read("run/report.html")
            .contains("Responses, by octave")
    );

    sandbox.succeeds("solve run/scene.toml --out again");
    assert_eq!(
        sandbox.read("run/transfer.csv"),
        sandbox.read("again/transfer.csv")
    );
    let solved = sandbox.check("run/solved.msh --order 2");
    assert_eq!(solved["mesh"]["triangles"], run["mesh"]["triangles"]);
}

#[test]
fn too_little_memory_gives_the_best_answer_and_says_so() {
    let sandbox = Sandbox::new();
    let flags =
        "ball.obj --backend cpu --speed 1 --width 1.5 --probe 2,0,0 --order 1 --accuracy 2e-4";
    let first = sandbox.check(flags)["estimate"]["bytes"].as_f64().unwrap();
    let said = sandbox
        .succeeds(&format!(
            "solve {flags} --memory {:.0} --out run",
            1.1 * first
        ))
        .stderr;
    assert!(
        said.contains("was not met") && said.contains("`memory`"),
        "{said}"
    );
    let run = sandbox.json("run/run.json");
    assert_eq!(run["accuracy"]["limit"]["kind"], "memory");
    assert!(
        sandbox
            .trace("run", "p1_scattered")
            .iter()
            .any(|x| x.abs() > 0.1)
    );
}

#[test]
fn each_source_has_its_own_baseline_in_every_pass() {
    let sandbox = Sandbox::new();
    let parts = [
        ball(3, 0.5, [0.0; 3]),
        sheet([1.0, -0.5, -0.5], [1.0, 0.5, 0.5], 0.5),
    ];
    sandbox.mesh(
        "ball.obj",
        &grouped(&[("ball", &parts[0]), ("screen", &parts[1])]),
    );
    let source = |x: f64| format!("[[sources]]\npoint = [{x}, 0.3, 0]\nsignal = {{ width = 2 }}\n");
    let [both, alone] = [source(-3.0) + &source(4.0), source(4.0)].map(|sources| {
        sandbox.scene("scene.toml", &sources);
        let flags = "--backend cpu --accuracy 5e-2 --each --without screen --probe 0,2,0 --transfer --frequencies 0.05,0.1";
        sandbox.succeeds(&format!("solve scene.toml {flags} --out run --force"));
        let last = sandbox.list("run/each").pop().unwrap();
        column(&sandbox.read(&format!("run/each/{last}/transfer.csv")), "p1_insertion_loss_db")
    });
    assert!(error(&both, &alone) < 0.1, "{both:?} {alone:?}");
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.fails("check ball.obj --accuracy 2", 2, "accuracy");
    sandbox.fails("check ball.obj --order 3", 2, "order");
    sandbox.fails("check ball.obj --accuracy 1e-2 --far fmm", 2, "`accuracy`");
}
