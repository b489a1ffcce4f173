//! What a run in long steps stores and says, and how it is resumed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use huygens::mesh::Mesh;
use huygens::output::{Destination, Event};
use huygens::scene_file::SceneFile;

use crate::support::{Sandbox, column, error};

#[test]
fn only_an_unnamed_signal_gives_way_to_responses_and_a_stored_scene_repeats_either() {
    let sandbox = Sandbox::new();
    let ball = "ball.obj --boundary hard --speed 1 --probe 2,0,0 --probe 0,9,0";
    let width = sandbox.check(ball)["settings"]["sources"][0]["signal"]["width"].clone();
    let runs = [
        ("traces", String::new()),
        ("named", format!("--transfer --width {width}")),
        ("open", "--transfer".to_owned()),
    ];
    for (name, flags) in runs {
        let said = sandbox
            .succeeds(&format!("solve {ball} {flags} --out {name}"))
            .stderr;
        assert_eq!(said.contains("traces: end at"), name == "open", "{said}");
        sandbox.succeeds(&format!("solve {name}/scene.toml --out again --force"));
        for table in sandbox
            .list(name)
            .iter()
            .filter(|file| file.ends_with(".csv"))
        {
            assert_eq!(
                sandbox.read(&format!("again/{table}")),
                sandbox.read(&format!("{name}/{table}"))
            );
        }
        let finished = sandbox.succeeds(&format!("solve {ball} {flags} --out {name} --resume"));
        assert!(finished.stderr.contains("already finished"));
    }
    let found = |name| {
        error(
            &sandbox.trace(name, "p2_scattered"),
            &sandbox.trace("traces", "p2_scattered"),
        )
    };
    let stated = sandbox.json("open/run.json")["long_steps"]["trace_error"]
        .as_f64()
        .unwrap();
    assert!(found("named") < 1e-3);
    assert!(
        (0.3..3.0).contains(&(found("open") / stated)),
        "{} {stated}",
        found("open")
    );

    sandbox.succeeds("solve open/scene.toml --steps 60 --out plain");
    assert!(sandbox.json("plain/run.json")["long_steps"].is_null());
}

#[test]
fn a_run_that_cannot_settle_ends_at_its_limit_and_says_so() {
    let sandbox = Sandbox::new();
    sandbox.mesh("room.obj", &Mesh::cuboid([2.6, 2.1, 1.7], 0.5).unwrap());
    let room = "room.obj --interior --boundary hard --speed 1 --width 0.4 --transfer --duration 12";
    let said = sandbox.succeeds(&format!("solve {room} --out run")).stderr;
    let record = &sandbox.json("run/run.json")["long_steps"];
    assert_eq!(record["steps"], record["limit"]);
    assert!(
        said.contains(&format!("and {} at most", record["limit"])),
        "{said}"
    );
    assert!(said.contains("transfer.csv had not settled"), "{said}");
}

/// Far more modes ring than a filter can tell apart, and for longer than the step that is given allows.
#[test]
fn a_march_that_drowns_in_its_noise_starts_again_with_a_shorter_step() {
    let sandbox = Sandbox::new();
    sandbox.mesh("room.obj", &Mesh::cuboid([2.6, 2.1, 1.7], 0.6).unwrap());
    sandbox.write(
        "scene.toml",
        "format_version = 1\nmesh = 'room.obj'\ninterior = true\nspeed = 1\n\
         boundary = { admittance = 0.02 }\nprobes = [{ points = [[-0.9, -0.6, 0.4]] }]\n\
         sources = [{ point = [0.5, 0.3, 0.2], signal = { kind = 'ricker', frequency = 0.55 } }]",
    );
    let room = "solve scene.toml --transfer --frequencies 1,1.04,1.08,1.12,1.16,1.17,1.18,1.19,1.2";
    let [hasty, patient] = [0.39, 0.25].map(|step| {
        sandbox.succeeds(&format!("{room} --solver-step {step} --out run --force"));
        let taken = sandbox.json("run/run.json")["long_steps"]["step"].as_f64();
        assert_eq!(taken < Some(step), step == 0.39);
        let table = sandbox.read("run/transfer.csv");
        ["p1_total_re", "p1_total_im"]
            .map(|heading| column(&table, heading))
            .concat()
    });
    assert!(error(&hasty, &patient) < 1e-2, "{hasty:?} {patient:?}");
}

/// Solves `scene.toml` into a folder, and stops it after so many steps.
fn solve(sandbox: &Sandbox, folder: &str, steps: usize) -> bool {
    let (stop, count) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(1));
    let destination = Destination::folder(sandbox.path(folder))
        .resume(true)
        .stop(stop.clone());
    let file = SceneFile::open(sandbox.path("scene.toml")).unwrap();
    let outcome = file.solve(&destination, &|event| {
        if matches!(event, Event::Stepped(_)) && count.fetch_add(1, Ordering::Relaxed) == steps {
            stop.store(true, Ordering::Relaxed);
        }
    });
    outcome
        .inspect_err(|error| assert!(error.to_string().contains("interrupted"), "{error}"))
        .is_ok()
}

#[test]
fn a_run_that_is_stopped_again_and_again_gives_the_unbroken_tables() {
    let sources =
        "[[sources]]\nplane = [1, 0, 0]\n[[sources]]\npoint = [0, 4, 0]\n[output]\ntransfer = true";
    for (keys, steps) in [
        ("", 5),
        ("precision = 'f64'\ndamping = 0.1", 5),
        ("steps = 40", 12),
        ("accuracy = 0.1\nsmooth = 60\norder = 2", 12),
    ] {
        let sandbox = Sandbox::new();
        sandbox.scene(
            "scene.toml",
            &format!("backend = 'cpu'\nboundary = 'hard'\neach = true\n{keys}\n{sources}"),
        );
        assert!(solve(&sandbox, "unbroken", usize::MAX));
        let stops = (0..100)
            .take_while(|_| !solve(&sandbox, "run", steps))
            .count();
        assert!((2..100).contains(&stops), "{stops}");
        for table in [
            "probes.csv",
            "transfer.csv",
            "each/source2/probes.csv",
            "each/source2/transfer.csv",
        ] {
            let heading = if table.ends_with("probes.csv") {
                "p1_total"
            } else {
                "p1_total_re"
            };
            let [run, unbroken] = ["run", "unbroken"].map(|folder| {
                crate::support::column(&sandbox.read(&format!("{folder}/{table}")), heading)
            });
            assert!(error(&run, &unbroken) < 1e-7, "{keys}: {table}");
        }
    }
}
