//! Fluids, materials, baffles and mirrors, as flags and scene files give them.

use crate::drawing::{block, grouped, sheet};
use crate::support::{Sandbox, column, error};

const TIMES: &str = "--speed 1 --density 1 --width 1.2 --delay 5 --duration 14 --steps 28";

#[test]
fn a_stored_scene_has_its_fits_and_repeats_the_run() {
    let sandbox = Sandbox::new();
    let plate = sheet([0.0, 0.0, 0.0], [0.0, 1.0, 1.0], 0.34);
    sandbox.mesh(
        "ball.obj",
        &grouped(&[
            ("plate", &plate),
            ("tank", &block([1.0, 0.0, 0.2], [2.0, 1.0, 1.0], 0.5)),
        ]),
    );
    sandbox.write(
        "z.csv",
        "frequency,re,im\n0.05,2,-6.366\n0.1,2,-3.183\n0.2,2,-1.592\n0.4,2,-0.796\n",
    );
    let walls = "mirror = 'y=0'\nbaffle = 'z=0'\n[groups]\ntank = { fluid = { speed = 1.5, density = 2, damping = 0.1 } }\n\
                 plate = { front = { impedance = 'z.csv' }, back = { flow_resistivity = 2, thickness = 0.3 } }\n";
    sandbox.scene("scene.toml", walls);
    let said = sandbox
        .succeeds(&format!("solve scene.toml {TIMES} --out first"))
        .stderr;
    for phrase in [
        "fitted from 0.05 to 0.4 Hz",
        "a porous layer of 2 Pa s/m² and 0.3 m",
        "even, with the mesh at y > 0",
        "baffle: rigid",
    ] {
        assert!(said.contains(phrase), "{said}");
    }
    let stored = sandbox.read("first/scene.toml");
    assert!(
        stored.contains("[groups.plate.front.fit]") && stored.contains("[groups.plate.back.fit]"),
        "{stored}"
    );
    sandbox.succeeds("solve first/scene.toml --out second");
    assert_eq!(
        sandbox.read("first/probes.csv"),
        sandbox.read("second/probes.csv")
    );
    assert!(
        sandbox.check("scene.toml")["estimate"]["bytes"]
            .as_u64()
            .unwrap()
            > 0
    );
}

/// A file has the face between two boxes twice, once in each group.
#[test]
fn the_face_between_two_fluids_is_kept_as_the_file_is_read() {
    let sandbox = Sandbox::new();
    let [left, right] = [0.0, 1.0].map(|x| block([x, 0.0, 0.0], [x + 1.0, 1.0, 1.0], 0.5));
    sandbox.mesh("pair.obj", &grouped(&[("left", &left), ("right", &right)]));
    sandbox.mesh("one.obj", &grouped(&[("right", &right)]));
    sandbox.succeeds(&format!(
        "solve pair.obj {TIMES} --probe 4,0,0 --group left=fluid=1,1 --group right=fluid=2,3"
    ));
    sandbox.succeeds(&format!(
        "solve one.obj {TIMES} --probe 4,0,0 --boundary fluid=2,3"
    ));
    let difference = error(
        &sandbox.trace("pair", "p1_scattered"),
        &sandbox.trace("one", "p1_scattered"),
    );
    assert!(difference < 3e-2, "{difference:e}");
}

#[test]
fn insertion_loss_can_refer_to_the_ground_without_the_barrier() {
    let sandbox = Sandbox::new();
    let (grass, barrier) = (
        sheet([0.5, -1.0, 0.0], [2.5, 1.0, 0.0], 0.4),
        sheet([0.0, -1.0, 0.0], [0.0, 1.0, 1.0], 0.34),
    );
    sandbox.mesh(
        "both.obj",
        &grouped(&[("grass", &grass), ("barrier", &barrier)]),
    );
    sandbox.mesh("lawn.obj", &grouped(&[("grass", &grass)]));
    let flags = "--speed 1 --ground z=0 --boundary hard --group grass=admittance=1 --point -1,0,0.3 --probe 3,0,0.3 --width 1 --frequencies 0.2,0.3";
    sandbox.succeeds(&format!(
        "solve both.obj {flags} --transfer --without barrier --each"
    ));
    sandbox.succeeds(&format!("solve lawn.obj {flags} --transfer"));
    let read = |folder: &str, heading: &str| {
        column(&sandbox.read(&format!("{folder}/transfer.csv")), heading)
    };
    for folder in ["both", "both/each/source1"] {
        let levels = read("lawn", "p1_total_db")
            .into_iter()
            .zip(read(folder, "p1_total_db"));
        for ((without, with), loss) in levels.zip(read(folder, "p1_insertion_loss_db")) {
            assert!(
                (without - with - loss).abs() < 1e-3,
                "{folder}: {without} {with} {loss}"
            );
        }
    }
    assert!(read("lawn", "p1_insertion_loss_db")[1].abs() > 0.5);

    // Both tables take their own frequencies from one run of the lawn.
    for (mesh, without) in [("both", "--without barrier"), ("lawn", "")] {
        sandbox.succeeds(&format!(
            "solve {mesh}.obj {flags} --transfer --bands octave {without} --out {mesh} --force"
        ));
    }
    for table in ["transfer.csv", "bands.csv"] {
        let read =
            |folder: &str, heading| column(&sandbox.read(&format!("{folder}/{table}")), heading);
        let levels = read("both", "p1_total_db")
            .into_iter()
            .zip(read("both", "p1_insertion_loss_db"));
        let without: Vec<f64> = levels.map(|(with, loss)| with + loss).collect();
        let difference = error(&without, &read("lawn", "p1_total_db"));
        assert!(difference < 1e-4, "{table}: {difference:e}");
    }
    sandbox.fails(
        "solve both.obj --ground z=0 --without barrier",
        2,
        "ask for `transfer` or `bands` too",
    );
    sandbox.fails(
        "solve both.obj --ground z=0 --without wall --transfer",
        2,
        "no group \"wall\"",
    );
}

#[test]
fn a_quarter_has_the_target_strength_of_the_whole_body() {
    let (sandbox, flags) = (
        Sandbox::new(),
        "--speed 1 --boundary hard --far-field --frequencies 0.1,0.2",
    );
    sandbox.succeeds(&format!("solve ball.obj {flags} --out whole"));
    let said = sandbox
        .succeeds(&format!(
            "solve ball.obj {flags} --mirror y=0 --mirror z=0 --out quarter"
        ))
        .stderr;
    assert!(said.contains("counts 4 times"), "{said}");
    let [whole, quarter] = ["whole", "quarter"].map(|folder| {
        column(
            &sandbox.read(&format!("{folder}/target_strength.csv")),
            "scattered_re",
        )
    });
    assert!(error(&quarter, &whole) < 3e-3);
}

#[test]
fn bad_walls_and_planes_are_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "active.csv",
        "100,800,0\n200,800,0\n400,-800,0\n800,800,0\n1600,800,0\n",
    );
    sandbox.write("percent.csv", "125,20\n250,45\n500,80\n");
    sandbox.fails(
        "solve ball.obj --boundary impedance=active.csv",
        2,
        "no passive wall fits the table of \"surface\" from",
    );
    sandbox.fails(
        "solve ball.obj --boundary absorption=percent.csv",
        2,
        "from 0 to 1.5",
    );
    sandbox.fails(
        "solve ball.obj --boundary impedance=absent.csv",
        1,
        "cannot read absent.csv",
    );
    sandbox.fails("solve ball.obj --boundary fluid=1500", 2, "give 2 numbers");
    sandbox.fails("solve ball.obj --mirror x=0:odd", 2, "x=0:soft");
    sandbox.scene(
        "mixed.toml",
        "boundary = { flow_resistivity = 1e4, admittance = 0.2 }",
    );
    sandbox.fails("solve mixed.toml", 2, "cannot have both");
    sandbox.scene("thin.toml", "boundary = { thickness = 0.1 }");
    sandbox.fails("solve thin.toml", 2, "give its `flow_resistivity` too");
}
