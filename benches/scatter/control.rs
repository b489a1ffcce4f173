//! Elements of second order, an accuracy that is wanted, and probes at which the tolerance is missed.

use std::f64::consts::PI;
use std::path::Path;

use anyhow::Result;
use huygens::mesh::{Mesh, Point};

use crate::drawing::{Faces, block, disc, mesh, union};
use crate::real::{head_table, make_head, responses};
use crate::runs::{Bench, HEADER, Outcome, columns, number, worst_error};
use crate::{LONG, shared, sphere_flags};

type Traces = Vec<Vec<f64>>;

/// The stored series of a unit sphere with this wall.
fn series(wall: &str) -> Result<Traces> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(format!("tests/scatter/fixtures/exact-{wall}.csv"));
    Ok(columns(&std::fs::read_to_string(path)?)?.split_off(1))
}

/// A hard sphere in curved and in flat triangles, with a step and a tolerance that add little to its error.
pub fn order(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    let flags =
        sphere_flags(LONG, 12.5, 100) + " --boundary hard --solver-step 0.15 --tolerance 5e-5";
    let curved = "--order 2 --smooth";
    let cases = [
        (curved, &[7, 10, 14, 16][..]),
        ("--smooth", &[16, 32]),
        ("", &[16, 32, 64]),
    ];
    for (elements, sizes) in cases {
        for &divisions in sizes {
            let outcome = bench.solve(
                &bench.mesh(&Mesh::sphere(divisions)?)?,
                &format!("{flags} {elements}"),
            )?;
            outcome.print(
                if elements.is_empty() {
                    "flat"
                } else {
                    elements
                },
                &series("hard")?,
            );
        }
    }
    Ok(())
}

/// A cube with walls 0.15 thick, and a square neck through one of them.
fn resonator() -> Faces {
    let [a, b, n] = [0.6, 0.45, 0.2];
    let walls = [
        [[-a, -a, -a], [-b, a, a]],
        [[-a, -a, -a], [a, -b, a]],
        [[-a, b, -a], [a, a, a]],
        [[-a, -a, -a], [a, a, -b]],
        [[-a, -a, b], [a, a, a]],
        [[b, -a, -a], [a, -n, a]],
        [[b, n, -a], [a, a, a]],
        [[b, -a, -a], [a, a, -n]],
        [[b, -a, n], [a, a, a]],
    ];
    union(&walls, 5.0)
}

const ROOM: Point = [3.0, 2.2, 1.6];
const SOURCE: Point = [-0.3, 0.2, 0.1];
const LISTENER: Point = [0.9, 0.5, 0.2];
const IN_THE_ROOM: &str = "--interior --boundary hard --point=-0.3,0.2,0.1 --probe 0.9,0.5,0.2 --width 0.9 --delay 4.5 \
                           --carrier 0.35 --duration 14 --steps 100";

/// The sum over the source's images in the room's walls.
fn echoes() -> Traces {
    let signal = |t: f64| (-((t - 4.5) / 0.9).powi(2)).exp() * (0.7 * PI * (t - 4.5)).cos();
    let offset =
        |k: usize, m: i32| f64::from(m) * ROOM[k] + (-1.0_f64).powi(m) * SOURCE[k] - LISTENER[k];
    let mut trace = vec![0.0; 101];
    for index in (0..25 * 25 * 25).filter(|&index| index != 25 * 25 * 25 / 2) {
        let r = (0..3)
            .map(|k| offset(k, index / 25_i32.pow(k as u32) % 25 - 12))
            .fold(0.0, f64::hypot);
        (0..)
            .zip(&mut trace)
            .for_each(|(row, value)| *value += signal(0.14 * f64::from(row) - r) / r);
    }
    vec![trace]
}

const ACCURACY_HEADER: &str = "| Case | Wanted | Order | Passes | Triangles | Seconds | MB | Estimate | Error | Limit |\n\
                               |---|---|---|---|---|---|---|---|---|---|";

fn print_passes(case: &str, outcome: &Outcome, error: Option<f64>) {
    let (record, accuracy) = (&outcome.record, &outcome.record["accuracy"]);
    println!(
        "| {case} | {:e} | {} | {} | {} | {:.1} | {:.0} | {:.1e} | {} | {} |",
        number(&accuracy["wanted"]),
        record["order"],
        accuracy["passes"].as_array().map_or(0, Vec::len),
        record["mesh"]["triangles"],
        outcome.seconds,
        outcome.bytes() / 1e6,
        number(&record["error_estimate"]),
        error.map_or(String::new(), |error| format!("{error:.1e}")),
        accuracy["limit"]["kind"].as_str().unwrap_or_default(),
    );
}

/// A case without a closed form is set beside a run to 3e-4, and is solved as a quarter.
pub fn accuracy(bench: &Bench) -> Result<()> {
    println!("{ACCURACY_HEADER}");
    let ball = |wall: &str| {
        format!(
            "{} --smooth --boundary {wall}",
            sphere_flags(LONG, 12.5, 100)
        )
    };
    let pulse = "--speed 1 --boundary hard --width 1 --delay 6 --duration 16 --steps 100 --probe 2.5,0,0.5 --probe=-2.5,0,1 --mirror y=0";
    let ringing = "--speed 1 --boundary hard --plane=-1,0,0 --width 2.5 --delay 12 --duration 50 --steps 100 \
                   --probe 2,0,0 --probe 0,0,0 --mirror y=0 --mirror z=0";
    let cases = [
        (
            "soft sphere",
            Mesh::sphere(16)?,
            ball("soft"),
            Some(series("soft")?),
        ),
        (
            "hard sphere",
            Mesh::sphere(16)?,
            ball("hard"),
            Some(series("hard")?),
        ),
        (
            "rigid room",
            Mesh::cuboid(ROOM, 5.0)?,
            format!("--speed 1 {IN_THE_ROOM}"),
            Some(echoes()),
        ),
        (
            "hard disc",
            mesh(&[disc(1.0, 5)]),
            format!("{pulse} --plane 0,0,1 --mirror x=0"),
            None,
        ),
        (
            "hard box",
            Mesh::cuboid([2.0, 1.2, 0.8], 5.0)?,
            format!("{pulse} --mirror z=0"),
            None,
        ),
        ("resonator", mesh(&[resonator()]), ringing.to_owned(), None),
    ];
    for (name, body, flags, exact) in cases {
        let body = bench.mesh(&body)?;
        let solve = |accuracy: f64| bench.solve(&body, &format!("{flags} --accuracy {accuracy}"));
        let exact = match exact {
            Some(exact) => exact,
            None => {
                solve(3e-4)
                    .inspect(|finer| print_passes(name, finer, None))?
                    .traces
            }
        };
        for accuracy in [1e-2, 1e-3] {
            let outcome = solve(accuracy)?;
            print_passes(name, &outcome, worst_error(&outcome.traces, &exact));
        }
    }
    Ok(())
}

/// One ear, against the limit that a mesh and its uniform refinement point to.
pub fn head(bench: &Bench) -> Result<()> {
    let (Some(flags), Some(coarse), Some(fine)) = (
        make_head(bench)?,
        shared("reference/head-left.csv"),
        shared("reference/head-fine-left.csv"),
    ) else {
        return Ok(());
    };
    let limit = |(fine, coarse): (&Vec<f64>, Vec<f64>)| {
        fine.iter()
            .zip(coarse)
            .map(|(f, c)| f + (f - c) / 3.0)
            .collect()
    };
    let exact: Traces = head_table(&fine)?
        .iter()
        .zip(head_table(&coarse)?)
        .map(limit)
        .collect();
    println!("{ACCURACY_HEADER}");
    let controlled = bench.solve(&bench.path("head.obj"), &format!("{flags} --accuracy 3e-2"))?;
    print_passes(
        "head",
        &controlled,
        worst_error(&responses(bench, "result")?, &exact),
    );
    println!("\n{HEADER}");
    let uniform = bench.solve(&bench.path("head-fine.obj"), &flags)?;
    uniform.print_with(
        "each triangle cut into four",
        worst_error(&responses(bench, "result")?, &exact),
    );
    Ok(())
}

/// Probes that hear almost nothing, or are close to a hard wall, against a tolerance of 1e-5.
pub fn misses(bench: &Bench) -> Result<()> {
    println!("| Case | Default | `--tolerance 1e-4` | `--precision f64` |\n|---|---|---|---|");
    let near = (0..200).map(|k| {
        let [turn, height, gap] =
            [0.618_034, 0.754_878, 0.569_840].map(|stride| (stride * f64::from(k)).fract());
        let (z, r) = (2.0 * height - 1.0, 1.01 + 0.3 * gap);
        let (y, x) = (2.0 * PI * turn).sin_cos();
        format!(
            " --probe={},{},{}",
            r * x * (1.0 - z * z).sqrt(),
            r * y * (1.0 - z * z).sqrt(),
            r * z
        )
    });
    let plate = mesh(&[block([-1.0, -1.0, -0.02], [1.0, 1.0, 0.02], 0.25)]);
    let cases = [
        (
            "in the null of a small rigid sphere's dipole",
            Mesh::sphere(5)?,
            "--width 400 --probe 0,1.2,0".to_owned(),
        ),
        (
            "a thin rigid plate that is met edge on",
            plate,
            "--width 1".to_owned(),
        ),
        (
            "200 probes within a step of a rigid sphere",
            Mesh::sphere(8)?,
            format!("--width 0.8{}", near.collect::<String>()),
        ),
        (
            "heavy damping",
            Mesh::sphere(8)?,
            "--width 1 --damping 8 --point=-2,0,0 --duration 12".to_owned(),
        ),
    ];
    for (name, body, flags) in cases {
        let body = bench.mesh(&body)?;
        let solve = |solver: &str| {
            bench.solve(
                &body,
                &format!("--speed 1 --boundary hard --steps 60 {flags} {solver}"),
            )
        };
        let exact = solve("--tolerance 1e-5")?.traces;
        print!("| {name} |");
        for solver in ["", "--tolerance 1e-4", "--precision f64"] {
            print!(
                " {:.1e} |",
                worst_error(&solve(solver)?.traces, &exact).unwrap_or(f64::NAN)
            );
        }
        println!();
    }
    Ok(())
}
