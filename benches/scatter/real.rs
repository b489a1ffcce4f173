//! Real jobs with every default, each beside the release that `HUYGENS_BASELINE` names.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use huygens::mesh::Mesh;

use crate::runs::{Bench, HEADER, Outcome, columns, number, worst_error};
use crate::{drawing, shared};

const BARRIER: &str = "--ground z=0 --boundary hard --point=-4,0,0.5 --probe 10,0,1.5 --transfer";

/// Asks for `count` responses, at equal distances up to `top` hertz.
fn frequencies(top: f64, count: u32) -> String {
    let all = (1..=count).map(|k| format!("{:.4e}", top * f64::from(k) / f64::from(count)));
    format!("--frequencies {}", all.collect::<Vec<_>>().join(","))
}

/// For each frequency, the real and imaginary parts of the scattered response at every probe.
pub fn responses(bench: &Bench, folder: &str) -> Result<Vec<Vec<f64>>> {
    let text = std::fs::read_to_string(bench.path(&format!("{folder}/transfer.csv")))?;
    let headings = text.lines().next().unwrap_or_default().split(',');
    let all = headings.zip(columns(&text)?);
    let chosen: Vec<_> = all.filter(|(name, _)| name.contains("scattered")).collect();
    let row = |index: usize| chosen.iter().map(|column| column.1[index]).collect();
    Ok((0..chosen[0].1.len()).map(row).collect())
}

/// The responses with a tenth of the tolerance, and steps that are a third shorter.
fn converged(bench: &Bench, input: &Path, flags: &str) -> Result<Vec<Vec<f64>>> {
    let step = 0.67 * number(&bench.json("check", input, flags)?["settings"]["solver_step"]);
    bench.solve(
        input,
        &format!("{flags} --tolerance 1e-4 --solver-step {step}"),
    )?;
    responses(bench, "result")
}

/// Prints a row with the error of the worst frequency.
pub fn report(
    bench: &Bench,
    case: &str,
    outcome: &Outcome,
    (folder, exact): (&str, &[Vec<f64>]),
) -> Result<()> {
    outcome.print_with(case, worst_error(&responses(bench, folder)?, exact));
    Ok(())
}

/// Runs the earlier release if there is one, and says how much longer it takes than `outcome`.
fn beside(
    (input, flags): (&Path, &str),
    case: &str,
    outcome: &Outcome,
    exact: &[Vec<f64>],
) -> Result<()> {
    let Some(baseline) = Bench::baseline()? else {
        println!("| skipped: HUYGENS_BASELINE names no earlier release |");
        return Ok(());
    };
    let earlier = baseline.solve(input, flags)?;
    let case = format!(
        "{case}: {:.1} times as long",
        earlier.seconds / outcome.seconds
    );
    report(&baseline, &case, &earlier, ("result", exact))
}

/// Writes `head.obj` and `head-fine.obj`, and gives the flags for the left ear.
pub fn make_head(bench: &Bench) -> Result<Option<String>> {
    let Some(script) = shared("reference/head.py") else {
        return Ok(None);
    };
    let made = Command::new("python3")
        .arg(script)
        .arg(bench.path(""))
        .status();
    ensure!(made.context("python3 makes the head")?.success());
    let flags = format!(
        "--vibrate left --probes {} --transfer --frequencies 500 {}",
        bench.path("points.csv").display(),
        frequencies(1e4, 10)
    );
    Ok(Some(flags))
}

/// A stored answer for that ear, in the form of [`responses`].
pub fn head_table(path: &Path) -> Result<Vec<Vec<f64>>> {
    let table = columns(&std::fs::read_to_string(path)?)?;
    let parts: Vec<f64> = table[2]
        .iter()
        .zip(&table[3])
        .flat_map(|(&re, &im)| [re, im])
        .collect();
    Ok(parts.chunks(2 * 108).map(<[f64]>::to_vec).collect())
}

pub fn head(bench: &Bench) -> Result<()> {
    let (Some(flags), Some(table)) = (make_head(bench)?, shared("reference/head-left.csv")) else {
        return Ok(());
    };
    let (mesh, exact) = (bench.path("head.obj"), head_table(&table)?);
    println!("{HEADER}");
    let both = bench.solve(&mesh, &format!("{flags} --vibrate right --each"))?;
    report(bench, "both ears", &both, ("result/each/left", &exact))?;
    beside((&mesh, &flags), "baseline, one ear", &both, &exact)
}

fn wall(bench: &Bench, scale: f64, edge: f64) -> Result<std::path::PathBuf> {
    let sheet = drawing::sheet(
        [0.0, -5.0 * scale, 0.0],
        [0.0, 5.0 * scale, 1.5 * scale],
        edge,
    );
    bench.mesh(&drawing::mesh(&[sheet]))
}

pub fn barrier(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    let (mesh, flags) = (
        wall(bench, 1.0, 0.057)?,
        format!("{BARRIER} {}", frequencies(700.0, 7)),
    );
    let exact = converged(bench, &mesh, &flags)?;
    let small = bench.solve(&mesh, &flags)?;
    report(bench, "barrier", &small, ("result", &exact))?;
    beside((&mesh, &flags), "baseline", &small, &exact)?;
    let large = bench.solve(&wall(bench, 2.0, 0.057)?, &flags)?;
    large.print_with(
        &format!(
            "twice as long and high: {:.1} times as long",
            large.seconds / small.seconds
        ),
        None,
    );
    Ok(())
}

pub fn fine_barrier(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    let flags = format!("{BARRIER} {}", frequencies(1400.0, 14));
    bench
        .solve(&wall(bench, 2.0, 0.0285)?, &flags)?
        .print_with("with half the edge", None);
    Ok(())
}

pub fn bodies(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    let bodies = [
        ("hard almond", Mesh::almond(0.024)?, "hard"),
        ("hard torus", Mesh::torus(1.0, 0.4, 0.05)?, "hard"),
        ("soft cavity", Mesh::cavity(0.05)?, "soft"),
    ];
    for (name, mesh, wall) in bodies {
        let mesh = bench.mesh(&mesh)?;
        let top = number(&bench.json("check", &mesh, "")?["resolved_frequency"]);
        let flags = format!(
            "--boundary {wall} --transfer {}",
            frequencies(0.99 * top, 25)
        );
        let exact = converged(bench, &mesh, &flags)?;
        let outcome = bench.solve(&mesh, &flags)?;
        report(bench, name, &outcome, ("result", &exact))?;
        beside((&mesh, &flags), "baseline", &outcome, &exact)?;
    }
    Ok(())
}

pub fn each(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    let mesh = bench.mesh(&Mesh::torus(1.0, 0.4, 0.07)?)?;
    let direction = |k: u32| {
        format!(
            "{}, 0.1, {}",
            (0.2 * f64::from(k)).cos(),
            (0.2 * f64::from(k)).sin()
        )
    };
    let sources = (0..16).map(|k| format!("[[sources]]\nplane = [{}]\n", direction(k)));
    let scene = bench.path("waves.toml");
    std::fs::write(
        &scene,
        format!(
            "format_version = 1\nmesh = 'mesh.obj'\n{}",
            sources.collect::<String>()
        ),
    )?;
    let flags = "--boundary hard --transfer";
    let all = bench.solve(&scene, &format!("{flags} --each"))?;
    all.print_with("16 waves on a hard torus", None);
    let parts = [0, 8, 15]
        .map(|k| responses(bench, &format!("result/each/source{}", k + 1)).map(|part| (k, part)));
    for part in parts {
        let (k, part) = part?;
        let alone = bench.solve(
            &mesh,
            &format!("{flags} --plane={}", direction(k).replace(' ', "")),
        )?;
        let case = format!(
            "wave {} alone: 1/{:.1} of the time",
            k + 1,
            all.seconds / alone.seconds
        );
        report(bench, &case, &alone, ("result", &part))?;
    }
    Ok(())
}
