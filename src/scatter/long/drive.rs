//! The pulse that drives a march, and what the quadrature makes of it as it travels.
//!
//! An incident wave must pass through the same quadrature as the operator, or its transform is not that
//! of a wave. So it is `exp(-σ(Δ) x)` times the pulse, which is tabulated over the path `x` by FFT.

use std::f64::consts::{E, TAU};

use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::FftPlanner;

use super::laplace::{RADAU, transform};
use crate::bem::cq_weights::wavenumber;
use crate::scatter::interpolation::interpolate;

/// The table's points in a step of travel.
const DENSITY: f64 = 8.0;

/// A wave is evaluated from this many steps of travel before the surface to as many beyond it.
pub(super) const MARGIN: f64 = 1.0;

/// The FFT's circle damps what wraps round by this factor.
const WRAPPED: f64 = 1e-11;

/// A Gaussian `exp(-(t / width)²)` or one of its first two derivatives, sampled at the stages.
pub(super) struct Drive {
    width: f64,
    order: i32,
    stages: Vec<[f64; 3]>,
}

impl Drive {
    /// The widest drive that meets the `demands`. Each is a frequency, and the least share of its peak that
    /// the spectrum must have there or at a higher one.
    pub fn covering(order: i32, demands: impl Iterator<Item = (f64, f64)>) -> Self {
        let widest = |(frequency, share): (f64, f64)| {
            let mut width = 12.0 / frequency;
            while envelope(order, frequency * width) < share {
                width *= 0.98;
            }
            width
        };
        let demands = demands.filter(|&(frequency, share)| frequency > 0.0 && share > 0.0);
        Self::new(demands.map(widest).fold(f64::INFINITY, f64::min), order)
    }

    pub fn new(width: f64, order: i32) -> Self {
        // Any samples serve, since they are divided out, so the pulse may start with a small jump.
        let centre = (3.0 + 0.5 * f64::from(order)) * width;
        let sampled = |order: i32| -> Vec<[f64; 3]> {
            let at = |step: usize, stage: usize| {
                let x = (step as f64 + RADAU.c()[stage] - centre) / width;
                [1.0, -2.0 * x, 1.0 - 2.0 * x * x][order as usize] * (-x * x).exp()
            };
            let steps = 0..(centre + 5.0 * width) as usize + 1;
            steps
                .map(|step| [0, 1, 2].map(|stage| at(step, stage)))
                .collect()
        };
        let (mut stages, plain) = (sampled(order), sampled(0));
        if order > 0 {
            // A derivative leaves its source exactly at rest.
            let [mean, whole] = [&stages, &plain].map(|u| transform(u, Complex64::ZERO).re);
            let pairs = stages
                .as_flattened_mut()
                .iter_mut()
                .zip(plain.as_flattened());
            pairs.for_each(|(value, plain)| *value -= mean / whole * plain);
        }
        Self {
            width,
            order,
            stages,
        }
    }

    /// The steps after which it is quiet.
    pub fn length(&self) -> f64 {
        (5.0 + f64::from(self.order)) * self.width
    }

    /// The largest share of its peak that its spectrum has at a frequency or above.
    pub fn content(&self, frequency: f64) -> f64 {
        envelope(self.order, frequency * self.width)
    }

    pub fn transform(&self, s: Complex64) -> Complex64 {
        transform(&self.stages, s)
    }

    /// The steps in which a wave can still be heard along a path, in a march of `steps`.
    fn steps_along(&self, journey: &Journey, steps: usize) -> usize {
        let path = journey.delay + journey.longest;
        let passed = self.stages.len() + (path + 12.0 * path.cbrt()) as usize + 30;
        if journey.damping > 0.0 {
            steps
        } else {
            passed.min(steps)
        }
    }

    pub fn table_bytes(&self, journey: &Journey, steps: usize) -> f64 {
        (journey.points() * self.steps_along(journey, steps) * size_of::<[f64; 3]>()) as f64
    }

    /// The wave along a journey, for a march of at most `steps`.
    pub fn table(&self, journey: &Journey, steps: usize) -> WaveTable {
        let steps = self.steps_along(journey, steps);
        let length = (2 * steps.max(self.stages.len())).next_power_of_two();
        let radius = WRAPPED.powf(1.0 / length as f64);
        // At each point of the circle: each eigenvalue's wavenumber, and its part of the pulse.
        let components = |k: usize| -> Vec<(Complex64, [Complex64; 3])> {
            let zeta = Complex64::from_polar(radius, -TAU * k as f64 / length as f64);
            let sum = |i: usize| {
                (self.stages.iter().rev()).fold(Complex64::ZERO, |sum, u| sum * zeta + u[i])
            };
            let pulse = [0, 1, 2].map(sum);
            let pairs = RADAU.diagonalise(zeta).into_iter().map(|pair| {
                let sigma = wavenumber(journey.damping, pair.value);
                let size: Complex64 = pair.left.iter().zip(pulse).map(|(l, p)| l * p).sum();
                let lag = pair.value * journey.delay + (sigma - pair.value) * journey.lead;
                (
                    sigma,
                    [0, 1, 2].map(|i| size * (-lag).exp() * pair.right[i]),
                )
            });
            pairs.collect()
        };
        let circle: Vec<_> = (0..=length / 2).into_par_iter().map(components).collect();
        let fft = FftPlanner::new().plan_fft_inverse(length);
        let in_time = |point: usize| -> Vec<f64> {
            let mut waves = vec![Complex64::ZERO; 3 * length];
            for (k, components) in circle.iter().enumerate() {
                // The waves are real, so the lower half of the circle doubles the upper.
                let count = if k == 0 || 2 * k == length { 1.0 } else { 2.0 };
                for (sigma, stages) in components {
                    let factor = (-sigma * point as f64 / DENSITY).exp() * count;
                    (0..3).for_each(|i| waves[i * length + k] += factor * stages[i]);
                }
            }
            fft.process(&mut waves);
            let step = |n: usize| {
                let scale = radius.powi(-(n as i32)) / length as f64;
                [0, 1, 2].map(|i| scale * waves[i * length + n].re)
            };
            (0..steps).flat_map(step).collect()
        };
        let by_point: Vec<_> = (0..journey.points()).into_par_iter().map(in_time).collect();
        let at_stage = |stage: usize| by_point.iter().map(|wave| [wave[stage]]).collect();
        WaveTable((0..3 * steps).map(at_stage).collect())
    }
}

/// The largest share of its peak that the spectrum of a Gaussian's derivative has at this product of
/// frequency and width, or above.
fn envelope(order: i32, phase: f64) -> f64 {
    let half = 0.5 * f64::from(order);
    let square = (0.25 * phase * phase).max(half);
    (E * square / half.max(0.5)).powf(half) * (-square).exp()
}

/// The factor `exp(-s delay - (σ - s) lead - σ x)`, for paths `x` up to `longest`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Journey {
    pub damping: f64,
    pub delay: f64,
    pub lead: f64,
    pub longest: f64,
}

impl Journey {
    fn points(&self) -> usize {
        ((self.longest + MARGIN) * DENSITY) as usize + 2
    }
}

/// A wave by stage, and then by path.
pub(super) struct WaveTable(Vec<Vec<[f64; 1]>>);

impl WaveTable {
    /// At the time of a stage.
    pub fn at(&self, time: f64, path: f64) -> f64 {
        // Radau's nodes are 0.155, 0.645 and 1, so each is in a third of the step of its own.
        let stage = (3.0 * time - 0.3) as usize;
        (self.0.get(stage)).map_or(0.0, |wave| interpolate(wave, path * DENSITY)[0])
    }
}
