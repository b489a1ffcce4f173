//! `huygens hrtf`, against a spherical head's series and through other people's readers.

use std::f64::consts::TAU;

use huygens::mesh::{Mesh, Point};
use num_complex::Complex64;
use rust_hdf5::H5File;

use super::sphere::Sphere;
use super::support::{printed, tool};
use crate::drawing::{ball, mapped, mesh};
use crate::support::{Sandbox, error};

const RADIUS: f64 = 0.0875;

/// The azimuth, the elevation and the distance, in no order.
const GRID: [Point; 6] = [
    [90.0, 0.0, 1.5],
    [0.0, 0.0, 1.0],
    [300.0, -40.0, 0.5],
    [20.0, 60.0, 2.0],
    [270.0, 0.0, 1.5],
    [170.0, 10.0, 1.2],
];

fn sandbox(divisions: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.mesh(
        "head.ply",
        &Mesh::sphere(divisions)
            .unwrap()
            .scaled(1e3 * RADIUS)
            .unwrap(),
    );
    let rows = GRID.map(|[a, e, r]| format!("{a},{e},{r}\n")).concat();
    sandbox.write("grid.csv", format!("azimuth,elevation,radius (m)\n{rows}"));
    sandbox
}

fn read(sandbox: &Sandbox, folder: &str, name: &str) -> Vec<f64> {
    let file = H5File::open(sandbox.path(&format!("{folder}/hrir.sofa"))).unwrap();
    file.dataset(name).unwrap().read_raw().unwrap()
}

#[test]
fn a_spherical_head_matches_its_series() {
    let sandbox = sandbox(16);
    let ears = [[0.2, 0.96, -0.196], [0.0, -1.0, 0.0]];
    sandbox.succeeds("hrtf head.ply --unit mm --band 3000 --left 17.5,84,-17.15 --grid grid.csv --rate 44100 --out run");
    assert!(
        error(
            &read(&sandbox, "run", "SourcePosition"),
            GRID.as_flattened()
        ) < 1e-9
    );
    let (samples, head) = (
        read(&sandbox, "run", "Data.IR"),
        Sphere {
            radius: RADIUS,
            admittance: Some(0.0),
        },
    );
    let mut worst = [0.0; 2];
    for (index, response) in samples.chunks(samples.len() / 12).enumerate() {
        let ([azimuth, elevation, r], ear) = (GRID[index / 2], ears[index % 2]);
        let [(sin, cos), (up, out)] =
            [azimuth, elevation].map(|angle| angle.to_radians().sin_cos());
        // None of these is a frequency that was solved at.
        for frequency in [300.0, 700.0, 1500.0, 2200.0, 2900.0] {
            let terms = (-44..)
                .zip(response)
                .map(|(k, x)| x * Complex64::cis(-TAU * frequency * f64::from(k) / 44100.0));
            let ratio = terms.sum::<Complex64>()
                / head.hrtf(
                    TAU * frequency / 343.0,
                    r,
                    out * (cos * ear[0] + sin * ear[1]) + up * ear[2],
                );
            let misses = [
                20.0 * ratio.norm().log10().abs(),
                1e6 * ratio.arg().abs() / (TAU * frequency),
            ];
            assert!(
                misses[0] < 0.3 && misses[1] < 10.0,
                "{index} at {frequency} Hz: {misses:?}"
            );
            worst = [0, 1].map(|k| misses[k].max(worst[k]));
        }
    }
    println!("{:.2} dB and {:.1} µs", worst[0], worst[1]);
}

#[test]
fn libmysofa_and_sofar_open_it() {
    let sandbox = sandbox(4);
    sandbox.succeeds("hrtf head.ply --unit mm --grid 30 --out run");
    let path = sandbox.path("run/hrir.sofa");
    if let Some(mut python) = tool("HUYGENS_PYTHON", &["python3"], &["-c", "import sofar"]) {
        let script = "import sofar, sys; file = sofar.read_sofa(sys.argv[1]); file.verify(); print(file.Data_IR.shape)";
        assert!(printed(python.args(["-c", script]).arg(&path)).contains("(54, 2, 256)"));
    }
    if let Some(mut reader) = tool(
        "HUYGENS_MYSOFA",
        &["mysofa2json"],
        &[path.to_str().unwrap()],
    ) {
        let file: serde_json::Value =
            serde_json::from_str(&printed(reader.arg("-c").arg(&path))).unwrap();
        let values: Vec<f64> =
            serde_json::from_value(file["Variables"]["Data.IR"]["Values"].clone()).unwrap();
        assert!(error(&values, &read(&sandbox, "run", "Data.IR")) < 1e-4);
    }
}

#[test]
fn every_way_to_ask_gives_the_same_responses() {
    let sandbox = sandbox(6);
    let usual = "hrtf head.ply --unit mm --band 1500";
    sandbox.succeeds(&format!("{usual} --grid grid.csv --out run"));
    let expected = read(&sandbox, "run", "Data.IR");
    for (command, bound) in [
        ("solve run/scene.toml".to_owned(), 1e-12),
        (format!("{usual} --grid run/hrir.sofa"), 1e-4),
        (
            format!("{usual} --grid grid.csv --right-mesh head.ply"),
            2e-2,
        ),
        (
            format!("{usual} --grid grid.csv --steps 250 --duration 0.014"),
            2e-2,
        ),
    ] {
        sandbox.succeeds(&format!("{command} --out other --force"));
        let difference = error(&read(&sandbox, "other", "Data.IR"), &expected);
        assert!(difference < bound, "{command}: {difference:e}");
    }
    sandbox.write("angles.csv", "elevation,azimuth\n10,200\n-30,45\n");
    sandbox.succeeds(&format!(
        "{usual} --grid angles.csv --grid-radius 800 --out other --force"
    ));
    assert!(
        error(
            &read(&sandbox, "other", "SourcePosition"),
            &[200.0, 10.0, 0.8, 45.0, -30.0, 0.8]
        ) < 1e-9
    );
}

#[test]
fn a_head_that_is_askew_is_told_how_to_turn() {
    let sandbox = sandbox(3);
    let nose = |[x, y, z]: Point| {
        [
            x + 0.04 * (-(y * y + (z + 0.02).powi(2)) / 1e-3).exp() * f64::from(x > 0.0),
            0.8 * y,
            1.3 * z + 4.0 * x * z,
        ]
    };
    let head = mapped(&ball(8, 0.09, [0.0; 3]), nose);
    let place = |map: fn(Point) -> Point| sandbox.mesh("head.obj", &mesh(&[mapped(&head, map)]));
    let command = "hrtf head.obj --band 600 --grid 90 --out run --force";
    place(|p| p);
    assert!(!sandbox.succeeds(command).stderr.contains("turn"));
    place(|[x, y, z]| [-x, -y, z]);
    assert!(sandbox.succeeds(command).stderr.contains("180° about z"));
    place(|[x, y, z]| [-y, x, z]);
    sandbox.fails(command, 2, "90° about z");
    place(|[x, y, z]| [x, y + 0.03, z]);
    sandbox.fails(command, 2, "by -0.03 m along y");
    place(|[x, y, z]| [x, y, z + 1.6]);
    sandbox.fails(command, 2, "the origin is outside");
    sandbox.fails("hrtf head.ply", 2, "set `unit`");
    for (flags, phrase) in [
        ("--left 0,-90,0", "on its side"),
        ("--left 0,0.09,0", "near the surface"),
        ("--grid-radius 50", "is in the head"),
        ("--distance 800", "no effect by itself"),
        ("--mirror y=0", "cannot have a `mirror`"),
        ("--point 0,0,900", "cannot have a `plane` or a `point`"),
        ("--rate 10", "rate"),
    ] {
        sandbox.fails(&format!("hrtf head.ply --unit mm {flags}"), 2, phrase);
    }
}
