//! Runs seeded random passive scenes, and fails if any grows.
//!
//!     cargo bench --bench stability [-- FIRST_SEED COUNT STEPS [curved]]
//!
//! With `curved` the elements are of second order. They refuse the narrowest gaps, and those scenes are left out.

#[path = "../tests/common/drawing.rs"]
mod drawing;
#[path = "../tests/common/passive.rs"]
mod passive;

use std::process::ExitCode;
use std::time::Instant;

use huygens::scatter::Error;

/// A lossless room keeps its level, to within the beats between its modes.
const MOST_GROWTH: f64 = 1.05;

fn main() -> ExitCode {
    let given: Vec<usize> = std::env::args()
        .filter_map(|word| word.parse().ok())
        .collect();
    let [first, count, steps] =
        given
            .try_into()
            .unwrap_or([0, passive::FURTHER as usize + 108, 5000]);
    let is_curved = std::env::args().any(|word| word == "curved");
    let (mut failures, mut largest) = (0, 0.0_f64);
    println!("| Seed | Scene | Last third over first | Seconds |\n|---|---|---|---|");
    for seed in first..first + count {
        let ((scene, words), start) = (passive::scene(seed as u64, steps), Instant::now());
        let growth = passive::growth(match is_curved {
            true => scene.order(2).smooth(40.0),
            false => scene,
        });
        failures += usize::from(match &growth {
            Ok(growth) => growth.is_nan() || *growth >= MOST_GROWTH,
            Err(Error::Conflict(reason)) => !reason.contains("no gap or wall may be thinner"),
            Err(_) => true,
        });
        largest = largest.max(*growth.as_ref().unwrap_or(&0.0));
        let outcome =
            growth.map_or_else(|error| error.to_string(), |growth| format!("{growth:.3}"));
        println!(
            "| {seed} | {words} | {outcome} | {:.1} |",
            start.elapsed().as_secs_f64()
        );
    }
    println!("\n{failures} of {count} scenes grew or failed; the largest ratio was {largest:.3}");
    ExitCode::from(u8::from(failures > 0))
}
