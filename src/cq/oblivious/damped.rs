//! The tail of the damped wave `K(s) = exp(-r sqrt(s (s + a)))`, with the delay `r` in units of
//! time and the damping `a` in 1/time. Behind the front its kernel is an integral along the cut,
//!
//! ```text
//! k(t) = 1/π ∫₀ᵃ sin(r sqrt(x (a - x))) exp(-xt) dx,
//! ```
//!
//! and its weights are the same integral of the weights of `1/(s + x)`. A fine Gauss rule is
//! thinned to a few nodes, the same for every `r`, by interpolating between those weights.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex64;

use super::modes::Spectrum;
use super::tail;
use super::tail::TailMode;
use crate::cq::basics::convolution::Convolution;
use crate::cq::basics::error::{Error, require, require_not_negative};
use crate::cq::basics::plan::Plan;
use crate::cq::basics::scalar::{Scalar, distance, dot, worst};
use crate::cq::uniform::weights::Weights;

/// Delays at which the thinned rule is checked.
const SAMPLES: usize = 24;

/// A few real exponentials that give the cut's part of every weight at lags `n ≥ 1`. What is left
/// of the weights is the front, which ends where the weights of `exp(-rs)` end.
#[derive(Clone, Debug)]
pub(crate) struct DampedTail {
    modes: Vec<TailMode>,
    /// `(sqrt(x (a - x)), weight/π)` at the nodes of the fine rule.
    fine: Vec<(f64, f64)>,
    /// For each mode, its share of each fine node.
    shares: Vec<Vec<f64>>,
}

impl DampedTail {
    /// For the plan's method and uniform grid, and delays up to `farthest`. The errors of all the
    /// weights of one delay add up to at most the plan's tolerance; `K(0)` is one.
    pub(crate) fn new(plan: &Plan, damping: f64, farthest: f64) -> Result<Self, Error> {
        require_not_negative("the damping", damping)?;
        require_not_negative("the delay", farthest)?;
        let phase = damping * farthest;
        require(
            phase <= 1e3,
            "the damping times the delay",
            phase,
            "at most 1000; beyond that the wave is a diffusion",
        )?;
        let ((h, steps), tolerance) = (plan.grid.equal_steps()?, plan.relative_tolerance()?);
        let generator = plan.generator()?;
        let tableau = generator.one_step()?;
        let rule = fine_rule(damping, farthest, plan.grid.end());
        let candidates: Vec<_> = rule
            .iter()
            .map(|point| TailMode::new(tableau, -point.0, h))
            .collect();
        let fine = rule
            .iter()
            .map(|&(x, weight)| ((x * (damping - x)).sqrt(), weight / PI))
            .collect();
        let mut tail = Self {
            modes: Vec::new(),
            fine,
            shares: Vec::new(),
        };

        let lags = tail::sample_lags(1, steps);
        let mut residuals: Vec<_> = candidates.iter().map(|mode| mode.profile(&lags)).collect();
        loop {
            let reached = tail.error(&residuals, farthest) / generator.stages() as f64;
            if reached <= 0.5 * tolerance {
                return Ok(tail);
            }
            if tail.modes.len() == candidates.len().min(tail::MOST_NODES) {
                return Err(Error::Accuracy {
                    reached,
                    tolerance,
                    remedy: "raise the tolerance",
                });
            }
            tail.adopt(&candidates, &mut residuals, farthest);
        }
    }

    pub(crate) fn modes(&self) -> &[TailMode] {
        &self.modes
    }

    /// The amplitude (1/time) of each mode at this delay. It takes some hundred sines: tabulate it.
    pub(crate) fn amplitudes(&self, delay: f64) -> Vec<f64> {
        self.amplitudes_of(
            self.frequencies()
                .map(|frequency| -(delay * frequency).sin()),
        )
    }

    /// The `ω` at which the kernel's root is `iω`, along the upper side of the cut.
    pub(crate) fn frequencies(&self) -> impl Iterator<Item = f64> {
        self.fine.iter().map(|point| point.0)
    }

    /// The amplitudes for any combination of delays, from its imaginary parts at the frequencies.
    pub(crate) fn amplitudes_of(&self, jumps: impl Iterator<Item = f64>) -> Vec<f64> {
        let density: Vec<_> = jumps
            .zip(&self.fine)
            .map(|(jump, point)| -jump * point.1)
            .collect();
        self.shares
            .iter()
            .map(|shares| dot(shares, &density))
            .collect()
    }

    fn density(&self, delay: f64) -> Vec<f64> {
        self.fine
            .iter()
            .map(|(frequency, weight)| weight * (delay * frequency).sin())
            .collect()
    }

    /// The largest sum of errors over the sampled delays.
    fn error(&self, residuals: &[Vec<f64>], farthest: f64) -> f64 {
        let at = |sample: usize| {
            let mut sum = vec![0.0; residuals.first().map_or(0, Vec::len)];
            for (residual, amount) in residuals
                .iter()
                .zip(self.density(farthest * sample as f64 / SAMPLES as f64))
            {
                sum.iter_mut()
                    .zip(residual)
                    .for_each(|(sum, x)| *sum += amount * x);
            }
            sum.iter().map(|x| x.abs()).sum::<f64>()
        };
        worst((1..=SAMPLES).map(at))
    }

    /// One step of Gram–Schmidt with pivoting: takes the node that is worst served so far.
    fn adopt(&mut self, candidates: &[TailMode], residuals: &mut [Vec<f64>], farthest: f64) {
        let need = |k: usize| {
            (farthest * self.fine[k].0).min(1.0)
                * self.fine[k].1
                * dot(&residuals[k], &residuals[k]).sqrt()
        };
        let chosen = (0..candidates.len())
            .max_by(|&j, &k| need(j).total_cmp(&need(k)))
            .unwrap_or(0);
        let direction = residuals[chosen].clone();
        let length = dot(&direction, &direction).max(f64::MIN_POSITIVE);
        let shares: Vec<f64> = residuals
            .iter()
            .map(|residual| dot(residual, &direction) / length)
            .collect();
        for (residual, share) in residuals.iter_mut().zip(&shares) {
            residual
                .iter_mut()
                .zip(&direction)
                .for_each(|(x, d)| *x -= share * d);
        }
        for earlier in &mut self.shares {
            let overlap = earlier[chosen];
            earlier
                .iter_mut()
                .zip(&shares)
                .for_each(|(x, share)| *x -= overlap * share);
        }
        self.shares.push(shares);
        self.modes.push(candidates[chosen].clone());
    }
}

/// `(x, weight)` on `[0, a]`, to rounding error. With `x = a sin²θ` the integrand is entire;
/// panels halve towards zero until they resolve `exp(-x · end)`.
fn fine_rule(damping: f64, farthest: f64, end: f64) -> Vec<(f64, f64)> {
    let mut rule = Vec::new();
    let mut upper = FRAC_PI_2;
    while upper > 0.0 {
        let lower = if damping * end * upper * upper > 1.0 {
            0.5 * upper
        } else {
            0.0
        };
        let pieces = (damping * farthest * (upper - lower) / 8.0).ceil().max(1.0);
        for piece in 0..pieces as usize {
            let at = |piece: usize| lower + (upper - lower) * piece as f64 / pieces;
            let points = tail::panel(20, at(piece), at(piece + 1));
            rule.extend(points.map(|(angle, w)| {
                (
                    damping * angle.sin().powi(2),
                    w * damping * (2.0 * angle).sin(),
                )
            }));
        }
        upper = lower;
    }
    rule
}

impl Plan {
    /// The damped wave `K(s) = exp(-delay sqrt(s (s + damping)))` on a uniform grid. The front is
    /// summed directly and the tail by a few real exponentials.
    ///
    /// # Errors
    /// Those of [every constructor](Plan#errors), and [`Error::Method`] for BDF2. Neither number
    /// may be negative, nor their product above 1000.
    pub fn damped_wave<T: Scalar>(
        &self,
        damping: f64,
        delay: f64,
    ) -> Result<Convolution<T>, Error> {
        let tail = DampedTail::new(self, damping, delay)?;
        let terms = tail.modes().iter().zip(tail.amplitudes(delay));
        let spectrum = Spectrum::scalar(
            terms.map(|(mode, amplitude)| (T::from(mode.node), T::from(amplitude))),
        );
        let ((h, steps), generator) = (self.grid.equal_steps()?, self.generator()?);
        // Euler's front is the widest: Poisson's distribution about delay/h, below 1e-16 by here.
        let count = ((delay / h + 9.0 * (delay / h).sqrt() + 40.0) as usize).min(steps);
        let kernel = |s: Complex64| (-delay * s * (1.0 + damping / s).sqrt()).exp();
        let mut weights = Weights::<T>::new(&generator, &kernel, h, count, 0.0)?;
        let propagator = generator.propagator(&spectrum.nodes, h);
        let mut budget = 0.25 * self.relative_tolerance()? / generator.stages() as f64;
        let last_of_front = (1..count).rev().find(|&lag| {
            budget -= distance(weights.at(lag), &spectrum.weight(&propagator, lag as f64));
            budget < 0.0
        });
        weights.truncate(last_of_front.unwrap_or(0) + 1);
        tail::convolution(self, weights, spectrum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cq::Grid;

    #[test]
    fn one_set_of_modes_gives_the_late_weights_of_every_delay() {
        let (steps, farthest) = (500, 30.0);
        for (damping, tolerance, most_modes) in [
            (0.002, 1e-3, 3),
            (0.05, 1e-3, 8),
            (0.05, 1e-7, 14),
            (2.0, 1e-5, 24),
        ] {
            let plan = Plan::new(Grid::uniform(1.0, steps).unwrap()).tolerance(tolerance);
            let tail = DampedTail::new(&plan, damping, farthest).unwrap();
            assert!(
                tail.modes().len() <= most_modes,
                "{damping} {tolerance}: {}",
                tail.modes().len()
            );
            for delay in [0.3, 7.7, farthest] {
                let kernel = |s: Complex64| (-delay * s * (1.0 + damping / s).sqrt()).exp();
                let (weights, amplitudes) = (
                    plan.weights::<f64>(&kernel).unwrap(),
                    tail.amplitudes(delay),
                );
                let mut error = 0.0;
                for (lag, weight) in weights.iter().enumerate().skip(delay as usize + 25) {
                    let profiles: Vec<_> = tail
                        .modes()
                        .iter()
                        .map(|mode| mode.profile(&[(lag as f64, 1.0)]))
                        .collect();
                    for (entry, exact) in weight.iter().enumerate() {
                        let sum: f64 = profiles
                            .iter()
                            .zip(&amplitudes)
                            .map(|(p, a)| a * p[entry])
                            .sum();
                        error += (sum - exact).abs() / 3.0;
                    }
                }
                assert!(error < tolerance, "{damping} {tolerance} {delay}: {error}");
            }
        }
    }
}
