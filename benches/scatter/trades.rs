//! Meshes that are fitted to a band, a head's SOFA file, and a target's echoes by angle.

use std::f64::consts::TAU;
use std::path::Path;

use anyhow::{Context, Result};
use huygens::mesh::Mesh;

use crate::drawing::{ball, mapped, mesh};
use crate::real::{report, responses};
use crate::runs::{Bench, HEADER, columns};
use crate::shared;

const WATER: &str = "--speed 1477.3 --density 1026.8";

/// A closed cylinder of radius 0.5 and length 2, with so many facets around it, along it and across each cap's
/// radius. Its section has the area of the circle.
fn cylinder(around: u32, along: u32, rings: u32) -> Mesh {
    let angle = TAU / f64::from(around);
    let radius = 0.5 * (angle / angle.sin()).sqrt();
    let share = |k: u32, count: u32| f64::from(k) / f64::from(count);
    let cap = (0..rings).map(|k| radius * share(k, rings));
    let wall = (0..=along).map(|k| [radius, 2.0 * share(k, along) - 1.0]);
    let profile: Vec<[f64; 2]> = cap
        .clone()
        .map(|r| [r, -1.0])
        .chain(wall)
        .chain(cap.rev().map(|r| [r, 1.0]))
        .collect();
    let at = |[r, z]: [f64; 2], k: u32| {
        let (sin, cos) = (angle * f64::from(k % around)).sin_cos();
        [r * cos + 0.0, r * sin + 0.0, z]
    };
    let quads = profile.windows(2).flat_map(|ends| {
        (0..around)
            .map(move |k| [(0, k), (0, k + 1), (1, k + 1), (1, k)].map(|(end, k)| at(ends[end], k)))
    });
    let halves = quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    mesh(&[halves
        .filter(|[a, b, c]| a != b && b != c && c != a)
        .collect()])
}

/// Each mesh with `--band`, beside an even one of the same body that resolves that band.
pub fn band(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    let flags = "--speed 1 --boundary hard --plane 1,0.3,0.2 --probe 3,0,0 --probe=-3,0,0 --probe 0,3,0 --transfer --frequencies 0.3:1.5:0.3";
    let cuboid = |edge| Mesh::cuboid([2.0, 1.2, 0.8], edge);
    for (name, drawn, fitting) in [
        ("sphere", Mesh::sphere(150)?, Mesh::sphere(22)?),
        ("box", cuboid(5.0)?, cuboid(0.1)?),
        ("cylinder", cylinder(256, 1, 1), cylinder(32, 20, 5)),
    ] {
        let even = bench.solve(&bench.mesh(&fitting)?, &format!("{flags} --width 0.319"))?;
        let exact = responses(bench, "result")?;
        even.print(
            &format!(
                "{name}, good to {:.2} Hz",
                crate::runs::number(&even.record["resolved_frequency"])
            ),
            &[],
        );
        let fitted = bench.solve(&bench.mesh(&drawn)?, &format!("{flags} --band 1.5"))?;
        let case = format!(
            "{name} of {}: {:.1} times as long",
            drawn.triangles().len(),
            fitted.seconds / even.seconds
        );
        report(bench, &case, &fitted, ("result", &exact))?;
    }
    Ok(())
}

/// The head of the group `head`, with the default grid.
pub fn hrtf(bench: &Bench) -> Result<()> {
    let Some(head) = shared("meshes/hrtf_head.ply") else {
        return Ok(());
    };
    let scene = bench.path("head.toml");
    std::fs::write(
        &scene,
        format!(
            "format_version = 1\nmesh = '{}'\nunit = 'mm'\n[head]",
            head.display()
        ),
    )?;
    let outcome = bench.solve(&scene, "")?;
    println!("{HEADER}");
    outcome.print(&format!("{} directions", outcome.traces.len()), &[]);
    Ok(())
}

/// The first `rows` numbers under a heading.
fn column(path: &Path, name: &str, rows: usize) -> Result<Vec<f64>> {
    let mut table = csv::Reader::from_path(path)?;
    let place = table
        .headers()?
        .iter()
        .position(|heading| heading == name)
        .context("the table lacks a column")?;
    table
        .records()
        .take(rows)
        .map(|row| Ok(row?[place].parse()?))
        .collect()
}

/// The walls of the spheroids of Jech et al. (2015), and their columns in the benchmark's tables.
const SPHEROIDS: [(&str, &str); 2] = [
    ("hard", "ProlateSpheroid_Rigid"),
    ("soft", "ProlateSpheroid_PressureRelease"),
];

fn spheroid() -> Mesh {
    mesh(&[mapped(&ball(60, 0.01, [0.0; 3]), |[x, y, z]| {
        [7.0 * x, y, z]
    })])
}

/// Those spheroids at broadside, at every frequency of the benchmark from 12 to 80 kHz.
pub fn spheroids(bench: &Bench) -> Result<()> {
    let Some(table) = shared("reference/jech2015/Benchmark_Frequency_TS.csv") else {
        return Ok(());
    };
    let body = bench.mesh(&spheroid())?;
    println!("{HEADER}");
    for (wall, name) in SPHEROIDS {
        let flags = format!(
            "{WATER} --boundary {wall} --band 80000 --monostatic 90:90:1 --frequencies 12000:80000:2000"
        );
        let outcome = bench.solve(&body, &flags)?;
        let found = column(
            &bench.path("result/monostatic.csv"),
            "target_strength_db",
            35,
        )?;
        let misses = found
            .iter()
            .zip(column(&table, name, 35)?)
            .map(|(found, exact)| (found - exact).abs());
        let worst = misses
            .max_by(f64::total_cmp)
            .context("there are no frequencies")?;
        outcome.print(
            &format!("{wall}: at most {worst:.3} dB from Jech et al."),
            &[],
        );
    }
    Ok(())
}

/// The spheroid of Jech et al. (2015) at 38 kHz, from end on to broadside.
pub fn sweep(bench: &Bench) -> Result<()> {
    let Some(table) = shared("reference/jech2015/Benchmark_Angle_TS.csv") else {
        return Ok(());
    };
    let body = bench.mesh(&spheroid())?;
    for (wall, name) in SPHEROIDS {
        let flags =
            format!("{WATER} --boundary {wall} --band 80000 --frequencies 38000 --mirror z=0");
        let strengths = |name: &str, place: usize| {
            Ok::<_, anyhow::Error>(
                columns(&std::fs::read_to_string(bench.path(name))?)?.remove(place),
            )
        };
        let all = bench.solve(&body, &format!("{flags} --monostatic 0:90:2"))?;
        let (found, exact) = (
            strengths("result/monostatic.csv", 2)?,
            column(&table, name, 46)?,
        );
        let one = bench.solve(
            &body,
            &format!("{flags} --plane 1,1.7320508,0 --far-field --angle-step 180"),
        )?;
        let miss = strengths("result/target_strength.csv", 3)?[0] - found[30];
        println!("{HEADER}");
        all.print(
            &format!(
                "{wall}, 46 angles: {:.1} runs, {:.4} dB from the one at 60°",
                all.seconds / one.seconds,
                miss.abs()
            ),
            &[],
        );
        println!("\n| Angle | Found | Jech et al. |\n|---|---|---|");
        (0..46).for_each(|k| println!("| {} | {:.2} | {:.2} |", 2 * k, found[k], exact[k]));
    }
    Ok(())
}
