//! The wave solver's time, memory and error, as Markdown tables.
//!
//! `cargo bench --bench scatter -- [GROUP]...` runs the named groups, or `headline` alone.

mod adapter;
mod control;
#[path = "../../tests/common/drawing.rs"]
mod drawing;
mod exact;
mod media;
mod real;
mod rival;
mod runs;
mod trades;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result};
use huygens::mesh::Mesh;

use exact::Pulse;
use runs::{Bench, HEADER, Outcome};

type Group = fn(&Bench) -> Result<()>;

const GROUPS: [(&str, Group); 26] = [
    ("headline", headline),
    ("head", real::head),
    ("barrier", real::barrier),
    ("fine-barrier", real::fine_barrier),
    ("bodies", real::bodies),
    ("each", real::each),
    ("fluids", media::fluids),
    ("jech", media::jech),
    ("mirrors", media::mirrors),
    ("band", trades::band),
    ("order", control::order),
    ("accuracy", control::accuracy),
    ("head-accuracy", control::head),
    ("misses", control::misses),
    ("spheroids", trades::spheroids),
    ("hrtf", trades::hrtf),
    ("sweep", trades::sweep),
    ("growth", growth),
    ("series", series),
    ("shapes", shapes),
    ("schemes", schemes),
    ("verify", verify),
    ("assembly", rival::assembly),
    ("adapter", adapter::small),
    ("large-adapter", adapter::large),
    ("bempp", rival::bempp),
];

const PROBES: &str = "--probe=2.5,0,0 --probe=-2.5,0,0 --probe=0,2.5,0";
const LONG: Pulse = Pulse {
    width: 0.4,
    delay: 3.4,
};
const SHORT: Pulse = Pulse {
    width: 0.2,
    delay: 2.2,
};

fn main() -> Result<()> {
    let mut names: Vec<String> = std::env::args()
        .skip(1)
        .filter(|name| !name.starts_with('-'))
        .collect();
    if names.is_empty() {
        names.push(GROUPS[0].0.to_owned());
    }
    for name in names {
        let known = GROUPS.iter().find(|group| group.0 == name);
        let (_, group) =
            known.with_context(|| format!("the groups are {:?}", GROUPS.map(|group| group.0)))?;
        println!("\n## {name}\n");
        group(&Bench::new()?)?;
    }
    Ok(())
}

/// A file that the project does not carry, in `shared` beside it.
fn shared(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared")
        .join(name);
    if !path.exists() {
        println!("skipped: ../shared/{name} is absent");
    }
    path.exists().then_some(path)
}

fn sphere_flags(pulse: Pulse, duration: f64, steps: usize) -> String {
    let Pulse { width, delay } = pulse;
    format!(
        "--speed 1 --width {width} --delay {delay} --duration {duration} --steps {steps} {PROBES}"
    )
}

fn exact_traces(pulse: Pulse, times: &[f64]) -> [Vec<f64>; 3] {
    [1.0, -1.0, 0.0].map(|cosine| exact::scattered(pulse, 2.5, cosine, times))
}

/// A soft sphere until t = 12.5, against its series.
fn soft_sphere(bench: &Bench, divisions: usize, pulse: Pulse, steps: usize) -> Result<Outcome> {
    let outcome = bench.solve(
        &bench.mesh(&Mesh::sphere(divisions)?)?,
        &sphere_flags(pulse, 12.5, steps),
    )?;
    outcome.print("soft sphere", &exact_traces(pulse, &outcome.times));
    Ok(outcome)
}

fn compare(what: &str, outcome: &Outcome, base: &Outcome) {
    let (time, memory) = (
        outcome.seconds / base.seconds,
        outcome.bytes() / base.bytes(),
    );
    println!("{what}: {time:.2} times the time, {memory:.2} times the memory");
}

fn headline(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    soft_sphere(bench, 16, LONG, 100)?;
    let soft = soft_sphere(bench, 45, SHORT, 100)?;
    let (mesh, flags) = (bench.path("mesh.obj"), sphere_flags(SHORT, 12.5, 100));
    let hard_flags = flags.clone() + " --boundary hard";
    let hard = bench.solve(&mesh, &hard_flags)?;
    hard.print("hard sphere", &[]);
    compare("\nHard against soft", &hard, &soft);
    if let Some(baseline) = Bench::baseline()? {
        compare(
            "Soft against the baseline",
            &soft,
            &baseline.solve(&mesh, &flags)?,
        );
        compare(
            "Hard against the baseline",
            &hard,
            &baseline.solve(&mesh, &hard_flags)?,
        );
    }
    Ok(())
}

fn growth(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    let pulse = |width: f64| Pulse {
        width,
        delay: 6.0 * width + 1.0,
    };
    let small = soft_sphere(bench, 32, pulse(0.28), 72)?;
    let long = bench.solve(
        &bench.path("mesh.obj"),
        &sphere_flags(pulse(0.28), 125.0, 720),
    )?;
    long.print("ten times as long", &[]);
    let large = soft_sphere(bench, 64, pulse(0.14), 144)?;
    compare("\nTen times as long", &long, &small);
    compare("Half the edge and half the step", &large, &small);
    Ok(())
}

/// Section 4.1.2 of Kachanovska (2013): three plane waves, along -x, -y and -z.
fn series(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    for (divisions, width, steps) in [
        (45, 0.2, 100),
        (64, 0.14, 139),
        (90, 0.1, 200),
        (128, 0.07, 278),
    ] {
        bench.mesh(&Mesh::sphere(divisions)?)?;
        let pulse = Pulse {
            width,
            delay: 6.0 * width + 1.0,
        };
        let signal = format!(
            "{{ width = {width}, delay = {}, amplitude = -0.33 }}",
            pulse.delay
        );
        let sources = ["-1, 0, 0", "0, -1, 0", "0, 0, -1"]
            .map(|direction| format!("[[sources]]\nplane = [{direction}]\nsignal = {signal}\n"));
        let scene = bench.path("series.toml");
        std::fs::write(
            &scene,
            format!(
                "format_version = 1\nmesh = 'mesh.obj'\n{}",
                sources.concat()
            ),
        )?;
        let flags = format!("--speed 1 --duration 12.5 --steps {steps} --probe 2.5,0,0");
        let outcome = bench.solve(&scene, &flags)?;
        let [_, back, side] = exact_traces(pulse, &outcome.times);
        let exact = back
            .iter()
            .zip(side)
            .map(|(back, side)| -0.33 * (back + 2.0 * side));
        outcome.print(&format!("width {width}"), &[exact.collect()]);
    }
    Ok(())
}

/// The almond and the cavity with the waves of Kachanovska (2013), and a rigid head.
fn shapes(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    let burst = |frequency: f64, width: f64, lead: f64| {
        let carrier = frequency / std::f64::consts::TAU;
        format!(
            "--speed 1 --width {width} --carrier {carrier} --delay {}",
            6.0 * width + lead
        )
    };
    let flags =
        burst(24.0, 0.25, 1.45) + " --plane=-1,0,0 --duration 6.4 --steps 214 --probe 2.5,0,0";
    bench
        .solve(&bench.mesh(&Mesh::almond(0.024)?)?, &flags)?
        .print("almond", &[]);
    let flags = burst(41.0 / 3.0, 3.0 / 41.0, 1.0) + " --duration 5.25 --steps 263 --probe 0,0,0";
    bench
        .solve(&bench.mesh(&Mesh::cavity(0.035)?)?, &flags)?
        .print("cavity", &[]);
    if let Some(head) = shared("meshes/hrtf_head.ply") {
        bench
            .solve(&head, "--unit mm --boundary hard")?
            .print("rigid head", &[]);
    }
    Ok(())
}

/// Each far-field scheme, with the near field stored and with it integrated again at every step.
fn schemes(bench: &Bench) -> Result<()> {
    println!("{HEADER}");
    let mesh = bench.mesh(&Mesh::sphere(45)?)?;
    for scheme in ["auto", "retarded", "direct", "aca", "fmm"] {
        let flags = format!("{} --far {scheme}", sphere_flags(SHORT, 12.5, 100));
        let outcome = bench.solve(&mesh, &flags)?;
        let exact = exact_traces(SHORT, &outcome.times);
        outcome.print(scheme, &exact);
        if ["retarded", "aca", "fmm"].contains(&scheme) {
            let flags = flags + " --no-reuse";
            bench
                .solve(&mesh, &flags)?
                .print(&format!("{scheme}, without reuse"), &exact);
        }
    }
    Ok(())
}

fn verify(bench: &Bench) -> Result<()> {
    println!("| Mesh | Soft error | Seconds | Hard error | Seconds |\n|---|---|---|---|---|");
    let meshes = [
        ("ship.stl", "m"),
        ("loudspeaker.msh", "m"),
        ("ribcage.msh", "mm"),
        ("nihu_head.nas", "m"),
        ("hrtf_head.ply", "mm"),
    ];
    for (name, unit) in meshes {
        let Some(mesh) = shared(&format!("meshes/{name}")) else {
            continue;
        };
        print!("| `{name}` |");
        for boundary in ["soft", "hard"] {
            let start = Instant::now();
            let result = bench.json(
                "verify",
                &mesh,
                &format!("--unit {unit} --boundary {boundary}"),
            )?;
            print!(
                " {:.1e} | {:.1} |",
                runs::number(&result["error"]),
                start.elapsed().as_secs_f64()
            );
        }
        println!();
    }
    Ok(())
}
