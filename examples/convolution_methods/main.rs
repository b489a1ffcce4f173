//! One short problem for each method of `huygens::cq`. Each prints its error.
//!
//! `cargo run --release --example convolution_methods` runs them all; names after `--` pick some.

mod equal_steps;
#[path = "../convolution_tables/problems/mod.rs"]
mod problems;
mod variable_steps;
mod waves;

use std::process::ExitCode;

use huygens::cq::{Error, Method, Sample};

type Example = (&'static str, fn() -> Result<f64, Error>);

const EXAMPLES: &[Example] = &[
    ("direct", waves::direct),
    ("toeplitz", waves::toeplitz),
    ("damped_wave", waves::damped_wave),
    ("delay", waves::delay),
    ("generalised", waves::generalised),
    #[cfg(feature = "scatter")]
    ("generalised_mesh", waves::generalised_mesh),
    ("oblivious", equal_steps::oblivious),
    ("hierarchical", equal_steps::hierarchical),
    ("volterra", equal_steps::volterra),
    ("fractional_integral", equal_steps::fractional_integral),
    ("impedance", || {
        problems::annulus::error(Method::RadauIia(3), 200)
    }),
    ("schroedinger", || problems::beating::error(400)),
    (
        "fractional_derivative",
        variable_steps::fractional_derivative,
    ),
    ("branch_cut", variable_steps::branch_cut),
    ("product_integral", variable_steps::product_integral),
    ("piecewise_linear", variable_steps::piecewise_linear),
    ("rational", variable_steps::rational),
];

fn main() -> Result<ExitCode, Error> {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let names: Vec<&str> = EXAMPLES.iter().map(|example| example.0).collect();
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!(
            "there is no example {unknown:?}; choose from {}",
            names.join(", ")
        );
        return Ok(ExitCode::FAILURE);
    }
    for (name, run) in EXAMPLES {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("{name:22} largest error {:.1e}", run()?);
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn largest_error(
    samples: impl Iterator<Item = Result<Sample<f64>, Error>>,
    exact: impl Fn(f64) -> f64,
) -> Result<f64, Error> {
    let mut largest: f64 = 0.0;
    for sample in samples {
        let Sample { time, values, .. } = sample?;
        largest = problems::worse(largest, (values[0] - exact(time)).abs());
    }
    Ok(largest)
}
