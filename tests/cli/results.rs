//! What a run writes, and what it leaves alone.

use huygens::mesh::Mesh;

use crate::support::{QUICK, Sandbox, error};

#[test]
fn the_table_has_the_fixed_layout_and_the_stated_incident_wave() {
    let sandbox = Sandbox::new();
    let flags = "--plane=0,-2,0 --carrier 0.05 --amplitude -3 --probe -2.5,1,0 --probe=0,-4,0";
    sandbox.succeeds(&format!("{QUICK} {flags} --out run"));
    let header = "time,p1_incident,p1_scattered,p1_total,p2_incident,p2_scattered,p2_total";
    assert_eq!(sandbox.read("run/probes.csv").lines().next(), Some(header));
    let times = sandbox.trace("run", "time");
    assert_eq!((times.len(), times[0], times[24]), (25, 0.0, 18.0));

    let pulse = |t: f64| -3.0 * (-(t / 2.0).powi(2)).exp() * (0.1 * std::f64::consts::PI * t).cos();
    let exact: Vec<f64> = times.iter().map(|t| pulse(t - 4.0 - 9.0)).collect();
    let [incident, scattered, total] =
        ["incident", "scattered", "total"].map(|kind| sandbox.trace("run", &format!("p2_{kind}")));
    assert!(error(&incident, &exact) < 1e-13);
    let difference: Vec<f64> = total.iter().zip(incident).map(|(a, b)| a - b).collect();
    assert!(error(&difference, &scattered) < 1e-13);

    let run = sandbox.json("run/run.json");
    assert_eq!(run["format_version"], 1);
    assert_eq!(run["settings"]["boundary"], "soft");
    assert_eq!(run["settings"]["precision"], "f32");
    assert_eq!(run["mesh"]["triangles"], 72);
    assert!(run["device"].is_string());
    assert!(run["seconds"]["march"].as_f64().unwrap() > 0.0);
    assert!(run["peak_memory_bytes"].as_u64().unwrap() > 1 << 20);
}

#[test]
fn the_defaults_catch_the_whole_echo_in_a_new_folder_each_time() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve ball.obj");
    sandbox.succeeds("solve ball.obj");
    assert_eq!(sandbox.list("."), ["ball", "ball-2", "ball.obj"]);
    for probe in 1..=6 {
        let trace = sandbox.trace("ball", &format!("p{probe}_scattered"));
        let peak = trace.iter().fold(0.0, |most, x| x.abs().max(most));
        assert!(peak > 0.1 && trace.iter().all(|x| x.is_finite()));
        assert!(trace[1].abs() < 1e-4 * peak && trace[trace.len() - 1].abs() < 1e-3 * peak);
    }
}

#[test]
fn a_body_that_outlasts_the_default_duration_is_warned_of() {
    let sandbox = Sandbox::new();
    // A heavy wall on a spring, without a damper, rings for many periods.
    let scene = "boundary = { mass = 10, stiffness = 10 }\n";
    sandbox.scene("ringing.toml", scene);
    let warns = |flags: &str| {
        let outcome = sandbox.succeeds(&format!("solve ringing.toml {flags}"));
        outcome.stderr.contains("give a longer `duration`")
    };
    assert!(warns("--out default"));
    let duration = &sandbox.json("default/run.json")["settings"]["duration"];
    assert!(!warns(&format!("--duration {duration}")));
    assert!(!warns("--boundary hard"));
}

#[test]
fn a_result_is_replaced_only_with_force_and_only_by_a_whole_one() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("run")).unwrap();
    sandbox.write("run/notes.txt", "mine");
    sandbox.succeeds(&format!("{QUICK} --out run"));
    let (names, table) = (sandbox.list("run"), sandbox.read("run/probes.csv"));

    sandbox.fails(&format!("{QUICK} --out run --amplitude 2"), 1, "--force");
    sandbox.fails(
        &format!("{QUICK} --out run --force --device none-such"),
        1,
        "names no device",
    );
    assert_eq!(sandbox.read("run/probes.csv"), table);
    assert_eq!(sandbox.list("run"), names);

    // What the earlier run wrote goes with it, but nothing outside its folder.
    sandbox.write(
        "run/run.json",
        r#"{ "files": ["stale.wav", "../ball.obj", "."] }"#,
    );
    sandbox.write("run/stale.wav", "");
    sandbox.succeeds(&format!("{QUICK} --out run --force --amplitude 2"));
    assert_ne!(sandbox.read("run/probes.csv"), table);
    assert_eq!(sandbox.list("run"), names);
    assert_eq!(sandbox.read("run/notes.txt"), "mine");
    assert!(sandbox.path("ball.obj").exists());
}

#[test]
fn group_names_stay_text() {
    let sandbox = Sandbox::new();
    let names = ["<script>", "=1+1"].map(String::from).to_vec();
    let halves = (0..72).map(|t| t / 36).collect();
    sandbox.mesh(
        "ball.obj",
        &Mesh::sphere(3).unwrap().with_groups(names, halves).unwrap(),
    );
    sandbox.succeeds(&format!("{QUICK} --vibrate <script> --out run"));
    let settings = &sandbox.json("run/run.json")["settings"];
    assert_eq!(settings["groups"]["<script>"]["velocity"]["width"], 2.0);
    assert_eq!(settings["boundary"], "hard");
    assert_eq!(sandbox.check("run/scene.toml")["groups"][1]["name"], "=1+1");
}
