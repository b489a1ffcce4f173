//! `huygens bench`: each device's speed and error, as a table to paste into a report or as JSON.

use clap::{Args, ValueEnum};
use serde_json::json;

use super::console::Console;
use super::devices::{SOFTWARE, record, table};
use super::print;
use crate::device::choice::find;
use crate::device::info::Candidate;
use crate::scatter::benchmark::{Benchmark, Figures, Rate};
use crate::scatter::{DeviceInfo, DeviceKind, Error, Traffic};

const EXAMPLES: &str = "\
Every device does the same work, and is compared with the CPU in double precision.

Examples:
  huygens bench
  huygens bench --size large --device 0 --device cpu --json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Bench {
    /// An index or a name from `huygens devices`; may be repeated [default: all]
    #[arg(long, value_name = "NAME")]
    device: Vec<String>,
    /// How much work to do
    #[arg(long, value_enum, default_value_t = Size::Standard)]
    size: Size,
    /// Print JSON instead of text
    #[arg(long)]
    json: bool,
}

/// The value of each size is the number of divisions of the sphere.
#[derive(Clone, Copy, ValueEnum)]
enum Size {
    /// 128 triangles, to see that everything works
    Small = 4,
    /// 2,048 triangles
    Standard = 16,
    /// 16,200 triangles, which a large card needs to show its speed
    Large = 45,
}

struct Outcome<'a> {
    index: usize,
    info: &'a DeviceInfo,
    figures: Result<Figures, Error>,
}

impl Bench {
    pub fn run(self, console: &Console) -> anyhow::Result<()> {
        let candidates = Candidate::all();
        let named = self.device.iter().map(|name| find(&candidates, name));
        let mut chosen = named.collect::<Result<Vec<_>, _>>()?;
        if chosen.is_empty() {
            chosen.extend(0..candidates.len());
        }
        console.say("solving the scenes in double precision");
        let benchmark = Benchmark::new(self.size as usize)?;
        let measure = |index: usize| {
            let info = &candidates[index].info;
            console.say(format_args!("measuring {info}"));
            if info.kind == DeviceKind::Software && !matches!(self.size, Size::Small) {
                console.say("this takes minutes; name the other devices with --device to skip it");
            }
            let figures = benchmark.measure(index, &candidates[index]);
            Outcome {
                index,
                info,
                figures,
            }
        };
        let outcomes: Vec<_> = chosen.into_iter().map(measure).collect();
        print(&match self.json {
            true => format!("{:#}", as_json(&benchmark, &outcomes)),
            false => as_text(&benchmark, &outcomes),
        })?;
        (outcomes.into_iter()).try_for_each(|outcome| Ok(outcome.figures.map(drop)?))
    }
}

fn as_json(benchmark: &Benchmark, outcomes: &[Outcome]) -> serde_json::Value {
    let device = |outcome: &Outcome| {
        let mut record = record(outcome.index, outcome.info);
        match &outcome.figures {
            Ok(figures) => record["figures"] = json!(figures),
            Err(error) => record["failure"] = error.to_string().into(),
        }
        record
    };
    json!({
        "format_version": 1,
        "version": env!("CARGO_PKG_VERSION"),
        "system": system(),
        "threads": rayon::current_num_threads(),
        "triangles": benchmark.triangles(),
        "steps": benchmark.steps(),
        "devices": outcomes.iter().map(device).collect::<Vec<_>>(),
    })
}

fn as_text(benchmark: &Benchmark, outcomes: &[Outcome]) -> String {
    let mut rows = vec![vec![String::new()]];
    let mut legend = String::new();
    for &Outcome {
        index,
        info,
        ref figures,
    } in outcomes
    {
        legend += format!("{index}: {info} {}", info.driver).trim_end();
        match figures {
            Ok(figures) => {
                rows[0].push(format!("{index}: {}", info.kind));
                for (row, (label, cell)) in (1..).zip(column(figures)) {
                    if row == rows.len() {
                        rows.push(vec![label.to_owned()]);
                    }
                    rows[row].push(cell.unwrap_or_else(|| "-".into()));
                }
            }
            Err(error) => legend += &format!("\n   failed: {error}"),
        }
        legend.push('\n');
    }
    if outcomes
        .iter()
        .any(|outcome| outcome.info.kind == DeviceKind::Software)
    {
        legend += SOFTWARE;
    }
    format!(
        "huygens {} on {}, {} threads; a sphere of {} triangles, {} steps\n\n{}\n{legend}",
        env!("CARGO_PKG_VERSION"),
        system(),
        rayon::current_num_threads(),
        benchmark.triangles(),
        benchmark.steps(),
        table(&rows),
    )
}

/// One device's figures, each with its row's label.
fn column(figures: &Figures) -> Vec<(&'static str, Option<String>)> {
    let Figures {
        helmholtz_entries: entries,
        near_pairs: pairs,
        far_field: far,
        near_field: near,
        step_matrix: matrix,
        scene,
        rigid_scene: rigid,
    } = figures;
    let short = |number: f64| format!("{number:.1e}");
    let by_host = |rate: &Rate| Some(short(rate.entries_per_second));
    let by_device = |rate: &Rate| rate.entries_per_shader_second.map(short);
    let per_step = |part: fn(Traffic) -> f64| {
        (scene.statistics.traffic_per_step).map(|traffic| format!("{:.1}", part(traffic)))
    };
    vec![
        (
            "Helmholtz entries assembled a second",
            Some(short(entries.per_second)),
        ),
        ("  error against f64", Some(short(entries.error))),
        ("near-field pairs a second", Some(short(pairs.per_second))),
        ("  error against f64", Some(short(pairs.error))),
        ("far field: entries assembled a second", by_host(far)),
        ("  by the device's clock", by_device(far)),
        ("near field: entries applied a second", by_host(near)),
        ("  by the device's clock", by_device(near)),
        (
            "step matrix: products a second",
            Some(format!("{:.1}", matrix.products_per_second)),
        ),
        ("  entries applied a second", by_host(matrix)),
        ("  by the device's clock", by_device(matrix)),
        (
            "kernels: error against f64",
            Some(short(far.error.max(near.error).max(matrix.error))),
        ),
        ("scene: seconds", Some(format!("{:.2}", scene.seconds))),
        ("  error against f64", Some(short(scene.error))),
        (
            "  dispatches a step",
            per_step(|traffic| traffic.dispatches),
        ),
        (
            "  read-backs a step",
            per_step(|traffic| traffic.read_backs),
        ),
        (
            "  kB uploaded a step",
            per_step(|traffic| traffic.bytes_uploaded / 1e3),
        ),
        (
            "  kB downloaded a step",
            per_step(|traffic| traffic.bytes_downloaded / 1e3),
        ),
        (
            "rigid body, 4 sources: seconds",
            Some(format!("{:.2}", rigid.seconds)),
        ),
        ("  error against f64", Some(short(rigid.error))),
    ]
}

fn system() -> String {
    format!("{} {}", std::env::consts::OS, std::env::consts::ARCH)
}
