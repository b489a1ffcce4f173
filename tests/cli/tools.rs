//! The commands beside `solve`.

use serde_json::Value;

use crate::support::Sandbox;

#[test]
fn every_shape_is_written_clean_and_never_over_a_file() {
    let sandbox = Sandbox::new();
    for (shape, file, closed) in [
        ("sphere", "a.stl", 1),
        ("box", "b.ply", 1),
        ("plate", "c.off", 0),
        ("torus", "d.nas", 1),
        ("almond", "e.obj", 1),
        ("cavity", "f.msh", 1),
        ("loudspeaker", "g.msh", 1),
        ("convert ball.obj", "h.stl", 1),
    ] {
        sandbox.succeeds(&format!("mesh {shape} {file}"));
        let report = sandbox.check(file);
        assert_eq!(report["mesh"]["closed_bodies"], closed, "{shape}");
        assert_eq!(report["repairs"].as_array().unwrap().len(), 0, "{shape}");
    }
    sandbox.fails("mesh box ball.obj", 1, "--force");
    sandbox.fails("mesh box box.step", 2, ".obj");
    sandbox.fails("mesh sphere huge.obj --edge 1e-9", 2, "the limit is");
    sandbox.succeeds("mesh sphere ball.obj --force --radius 2 --divisions 5");
    let report = sandbox.check("ball.obj");
    assert_eq!(report["mesh"]["triangles"], 200);
    assert_eq!(report["mesh"]["bounds"][1][0], 2.0);
}

#[test]
fn check_reports_the_mesh_even_if_it_cannot_be_run() {
    let sandbox = Sandbox::new();
    let report = sandbox.succeeds("check ball.obj --unit ft").stdout;
    for phrase in ["72 triangles", "2 by 2 by 2 ft", "Hz", "estimate"] {
        assert!(report.contains(phrase), "{report}");
    }
    let forced = sandbox.succeeds("check ball.obj --far aca").stdout;
    assert!(forced.contains("expect more with `aca`") && !report.contains("expect more"));
    let outcome = sandbox.run("check ball.obj --memory 1MB");
    assert_eq!(outcome.status, Some(1));
    assert!(outcome.stdout.contains("72 triangles") && outcome.stderr.contains("--memory"));
}

#[test]
fn check_counts_the_cost_of_a_slice_and_refuses_what_solve_would() {
    let sandbox = Sandbox::new();
    let [plain, sliced] = ["ball.obj", "ball.obj --slice z=0"].map(|arguments| {
        sandbox.check(arguments)["estimate"]["seconds"]
            .as_f64()
            .unwrap()
    });
    assert!(sliced > plain, "{sliced}, {plain}");
    sandbox.fails("check ball.obj --far-field --damping 1", 2, "no far field");
    assert_eq!(sandbox.list("."), ["ball.obj"]);
}

#[test]
fn check_counts_the_cost_of_faces_that_nearly_meet() {
    let sandbox = Sandbox::new();
    let [thick, thin] = [0.1, 0.001].map(|thickness| {
        sandbox.succeeds(&format!(
            "mesh box plate.obj --force --size 1,1,{thickness} --edge 0.125"
        ));
        sandbox.check("plate.obj")["estimate"]["seconds"]
            .as_f64()
            .unwrap()
    });
    assert!(thin > 5.0 * thick, "{thin}, {thick}");
}

#[test]
fn the_refinement_that_verify_names_does_it() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("mesh box box.obj --edge 0.5");
    let verify = |flags: &str| -> Value {
        serde_json::from_str(
            &sandbox
                .succeeds(&format!("verify box.obj --json {flags}"))
                .stdout,
        )
        .unwrap()
    };
    // Some pulse is too short for the mesh, however good the solver is.
    let coarse = (0..4)
        .map(|halvings| verify(&format!("--width {}", 2e-3 / f64::from(1 << halvings))))
        .find(|found| found["error"].as_f64().unwrap() > 1e-2)
        .unwrap();
    let fine = verify(coarse["advice"].as_str().unwrap());
    assert!(
        fine["error"].as_f64().unwrap() < 1e-2 && fine["advice"].is_null(),
        "{fine}"
    );

    sandbox.succeeds("mesh plate plate.obj");
    sandbox.fails("verify plate.obj", 1, "no closed body");
}

#[test]
fn the_manual_and_the_completions_have_every_flag() {
    let sandbox = Sandbox::new();
    let manual = include_str!("../../docs/command-line.md");
    let script = sandbox.succeeds("completions bash").stdout;
    let help = sandbox.succeeds("solve --help").stdout;
    assert!(help.contains("Examples:"));
    let words = help.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    for flag in words.filter(|word| word.starts_with("--")) {
        assert!(manual.contains(flag) && script.contains(flag), "{flag}");
    }
}
