//! Fractional integrals `Iᵅ g = ∫₀ᵗ (t - τ)^(α-1) g(τ) dτ / Γ(α)`, whose symbol is `s⁻ᵅ`, and
//! Caputo derivatives `Dᵅ g = I^(1-α) g'`, for `0 < α < 1`.
//!
//! On equal steps the cut's density `G(x) = sin(πα) x⁻ᵅ / π` is integrated by a Gauss–Jacobi panel
//! and geometric Gauss panels (Banjai and López-Fernández, 2019). Each of those gets nodes until it
//! agrees with a much finer rule. Here `x` is in units of `1/h` and weights are in units of `hᵅ`.

use std::f64::consts::{E, PI};

use num_complex::Complex64;

use super::modes::Spectrum;
use super::tail;
use super::tail::{TailMode, fewest_nodes, panel, singular_panel};
use crate::cq::basics::convolution::Convolution;
use crate::cq::basics::error::{Error, require};
use crate::cq::basics::plan::{Plan, Tolerance};
use crate::cq::basics::scalar::{Scalar, distance, largest, worst};
use crate::cq::basics::tableau::Tableau;
use crate::cq::uniform::weights::Weights;

/// The lags that are summed directly.
const DIRECT_LAGS: usize = 5;
/// A panel spans a factor of four at most, so this many nodes leave only rounding error.
const REFERENCE_NODES: usize = 24;

pub(crate) fn require_order(order: f64) -> Result<(), Error> {
    require(
        order > 0.0 && order < 1.0,
        "the fractional order",
        order,
        "strictly between 0 and 1",
    )
}

impl Plan {
    /// The integral of order `0 < order < 1`, with `O(log N)` real modes. On a grid that is not
    /// uniform this is [`Self::branch_cut`].
    ///
    /// # Errors
    /// Those of [every constructor](Plan#errors), and [`Error::Method`] for BDF2.
    pub fn fractional_integral<T: Scalar>(&self, order: f64) -> Result<Convolution<T>, Error> {
        require_order(order)?;
        if self.grid.equal_steps().is_err() {
            return self.branch_cut(move |s: Complex64| s.powf(-order), 0.0);
        }
        let (weights, spectrum) = self.fractional_terms(order)?;
        tail::convolution(self, weights, spectrum)
    }

    /// On equal steps: the integral's first weights, and the exponentials that stand for all later ones.
    pub(crate) fn fractional_terms<T: Scalar>(
        &self,
        order: f64,
    ) -> Result<(Weights<T>, Spectrum<T>), Error> {
        let (kernel, (h, steps)) = (move |s: Complex64| s.powf(-order), self.grid.equal_steps()?);
        let generator = self.generator()?;
        let rule = Rule {
            tableau: generator.one_step()?,
            order,
            steps: steps as f64,
            unit: h.powf(order),
            tolerance: self.any_tolerance()?,
        };
        let term = |(x, weight): (f64, f64)| {
            (
                T::from(-x / h),
                T::from(weight * rule.density(x) * rule.unit / h),
            )
        };
        let spectrum = Spectrum::scalar(rule.points()?.into_iter().map(term));
        let weights = Weights::new(&generator, &kernel, h, DIRECT_LAGS + 1, 0.0)?;
        Ok((weights, spectrum))
    }

    /// The Caputo derivative of order `0 < order < 1` of data that start from `initial`, one value
    /// for each component. With zeros it is the Riemann–Liouville derivative.
    ///
    /// # Errors
    /// Those of [`Self::fractional_integral`] and [`Convolution::of_derivative`].
    pub fn fractional_derivative<T: Scalar>(
        &self,
        order: f64,
        initial: &[T],
    ) -> Result<Convolution<T>, Error> {
        require_order(order)?;
        self.fractional_integral(1.0 - order)?
            .of_derivative(initial)
    }
}

struct Rule<'a> {
    tableau: &'a Tableau,
    order: f64,
    steps: f64,
    /// `hᵅ`.
    unit: f64,
    tolerance: Tolerance,
}

impl Rule<'_> {
    fn density(&self, x: f64) -> f64 {
        (PI * self.order).sin() / PI * x.powf(-self.order)
    }

    /// A third of the error allowed in each weight, for an error that lasts `lags` lags. The cut's
    /// far end, its first panel and the other panels get a third each.
    fn allowed(&self, lags: f64) -> f64 {
        let norm = self.unit * self.steps.powf(self.order) / libm::tgamma(1.0 + self.order);
        self.tolerance.per_weight(norm, lags.min(self.steps)) / self.unit / 3.0
    }

    fn points(&self) -> Result<Vec<(f64, f64)>, Error> {
        let ((growth, input), first) = (tail::growth_bounds(self.tableau), 4.0 / self.steps);
        let count = fewest_nodes(|count| {
            let mass = first * self.density(first) / (1.0 - self.order);
            let bound = input
                * mass
                * (1.0 + growth / count)
                * (0.5 * E * growth / count).powf(2.0 * count);
            bound / self.allowed(self.steps)
        })?;
        let mut points: Vec<_> = singular_panel(count, -self.order, first).collect();
        let extent = self.cut_off().max(first) / first;
        let panels = extent.log(4.0).ceil();
        let ratio = extent.powf(1.0 / panels);
        for start in (0..panels as i32).map(|j| first * ratio.powi(j)) {
            // Half of a panel's share is kept back for the lags that are not sampled.
            let count = self.panel_nodes(start, start * ratio, 0.5 / panels)?;
            points.extend(panel(count, start, start * ratio));
        }
        Ok(points)
    }

    fn panel_nodes(&self, start: f64, end: f64, share: f64) -> Result<usize, Error> {
        // After 60/start lags nothing is left of the panel.
        let lags = tail::sample_lags(
            DIRECT_LAGS + 1,
            self.steps.min(60.0 + 60.0 / start) as usize,
        );
        let stages = self.tableau.stages();
        let weights = |count: usize| {
            let mut sums = vec![0.0; lags.len() * stages * stages];
            for (x, weight) in panel(count, start, end) {
                let amplitude = weight * self.density(x);
                let profile = TailMode::new(self.tableau, -x, 1.0).profile(&lags);
                sums.iter_mut()
                    .zip(profile)
                    .for_each(|(sum, w)| *sum += amplitude * w);
            }
            sums
        };
        let reference = weights(REFERENCE_NODES);
        fewest_nodes(|count| {
            let found = weights(count as usize);
            let by_lag = found
                .chunks(stages * stages)
                .zip(reference.chunks(stages * stages))
                .zip(&lags);
            // Rounding in r costs each weight as many ulps as its lag, and no rule can beat that.
            let errors = by_lag.map(|((found, exact), &(lag, stride))| {
                let rounding = (8.0 + lag) * f64::EPSILON * largest(exact);
                (
                    stages as f64 * (distance(found, exact) - rounding).max(0.0),
                    stride,
                )
            });
            let error = match self.tolerance {
                Tolerance::Relative(_) => errors.map(|(error, _)| error).sum(),
                Tolerance::PerWeight(_) => worst(errors.map(|(error, stride)| error / stride)),
            };
            error / (share * self.allowed(1.0))
        })
    }

    /// Where the cut can end, rounded up to an eighth: integrates the first weight of the tail
    /// inwards from far away.
    fn cut_off(&self) -> f64 {
        const SHRINK: f64 = 0.98;
        let (mut x, mut dropped) = (1e6, 0.0);
        loop {
            let mode = TailMode::new(self.tableau, -x, 1.0);
            let weight = mode.profile(&[(DIRECT_LAGS as f64 + 1.0, 1.0)]);
            dropped += (1.0 - SHRINK)
                * x
                * self.density(x)
                * self.tableau.stages() as f64
                * largest(&weight);
            if dropped > self.allowed(1.0 / (1.0 - mode.ratio.abs())) || x < 0.125 {
                return (8.0 * x).ceil() / 8.0;
            }
            x *= SHRINK;
        }
    }
}
