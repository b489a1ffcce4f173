//! The traces and spectra that the report shows, in a size that does not grow with the run.

use serde_json::{Value, json};

use super::parts::{rounded, shown_probes};
use crate::scatter::spectra::{Transform, decibels, round_steps};
use crate::scatter::{Plan, Sample};

/// A longer trace is shown as its lowest and highest value in each of about this many intervals.
const MOST_INTERVALS: usize = 1500;

const MOST_FREQUENCIES: f64 = 400.0;

/// Spectra go this far beyond the signals' band, to where a Gaussian's has fallen by 45 dB.
const BEYOND_BAND: f64 = 1.5;

pub(super) struct Traces {
    probes: Vec<usize>,
    /// The samples in an interval.
    stride: usize,
    /// By interval, by probe, and for the incident, scattered and total field: the extremes.
    ranges: Vec<[[f64; 2]; 3]>,
    frequencies: Vec<f64>,
    /// Of each probe's incident and scattered field.
    transform: Transform,
}

impl Traces {
    pub fn new(plan: &Plan) -> Self {
        let (settings, probes) = (plan.settings(), shown_probes(plan));
        let (steps, traces) = (settings.output_grid().last_row(), 2 * probes.len());
        let stride = (steps + 1).div_ceil(MOST_INTERVALS);
        let highest =
            (BEYOND_BAND * plan.highest_frequency()).min(0.5 / settings.output_grid().interval());
        let frequencies = round_steps(0.0, highest, MOST_FREQUENCIES);
        Self {
            ranges: vec![[[0.0; 2]; 3]; (steps / stride + 1) * probes.len()],
            transform: Transform::new(
                settings.output_grid().interval(),
                &frequencies,
                traces,
                [steps as f64; 2],
            ),
            probes,
            stride,
            frequencies,
        }
    }

    pub fn add(&mut self, sample: &Sample) {
        let fields = (self.probes.iter()).map(|&k| [sample.incident[k], sample.scattered[k]]);
        (self.transform).add(sample.step as f64, fields.clone().flatten());
        let is_first = sample.step.is_multiple_of(self.stride);
        let ranges = &mut self.ranges[sample.step / self.stride * self.probes.len()..];
        for (ranges, [incident, scattered]) in ranges.iter_mut().zip(fields) {
            for (range, x) in ranges
                .iter_mut()
                .zip([incident, scattered, incident + scattered])
            {
                let [low, high] = if is_first { [x; 2] } else { *range };
                *range = [low.min(x), high.max(x)];
            }
        }
    }

    pub fn chart(&self, plan: &Plan) -> Value {
        let settings = plan.settings();
        let probes = self.probes.iter().enumerate().map(|(k, &probe)| {
            let field = |field: usize, factors: [f64; 2]| {
                let ranges = self.ranges[k..].iter().step_by(self.probes.len());
                let end = |end: usize| -> Vec<f64> {
                    ranges.clone().map(|r| rounded(r[field][end])).collect()
                };
                let [incident, scattered] = [0, 1].map(|j| self.transform.spectrum(2 * k + j));
                let spectrum = (incident.iter().zip(scattered))
                    .map(|(a, b)| rounded(decibels(a * factors[0] + b * factors[1])));
                json!({
                    "low": end(0),
                    "high": (self.stride > 1).then(|| end(1)),
                    "spectrum": spectrum.collect::<Vec<_>>(),
                })
            };
            json!({
                "number": probe + 1,
                "position": settings.probes[probe].map(rounded),
                "incident": field(0, [1.0, 0.0]),
                "scattered": field(1, [0.0, 1.0]),
                "total": field(2, [1.0, 1.0]),
            })
        });
        json!({
            "start": 0.5 * (self.stride - 1) as f64 * settings.output_grid().interval(),
            "interval": self.stride as f64 * settings.output_grid().interval(),
            "frequencies": self.frequencies,
            "probes": probes.collect::<Vec<_>>(),
            "count": settings.probes.len(),
        })
    }

    pub fn state(&mut self) -> Vec<&mut [f64]> {
        let mut state = self.transform.state();
        state.push(self.ranges.as_flattened_mut().as_flattened_mut());
        state
    }
}
