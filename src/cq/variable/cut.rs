//! Variable steps for a kernel whose singularities lie on the negative real axis (Guo and
//! López-Fernández, 2025):
//!
//! ```text
//! K(s) = ∫₀^∞ G(x) / (s + x) dx,    G(x) = (K(-x - i0) - K(-x + i0)) / (2πi).
//! ```
//!
//! The trapezoidal rule in `log x` gives the modes. It reaches far enough to serve even the step
//! before the newest, so no contour is needed for the recent past.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::exponentials;
use crate::cq::basics::convolution::Convolution;
use crate::cq::basics::error::{Error, require, require_not_negative};
use crate::cq::basics::plan::Plan;
use crate::cq::basics::scalar::{Scalar, worst};
use crate::cq::basics::transfer::evaluate;
use crate::cq::oblivious::modes::Spectrum;

type Symbol<'a> = &'a dyn Fn(Complex64) -> Complex64;

impl Plan {
    /// `K(s + decay)` on any steps in `O(N log N)` work and `O(log N)` memory. `K` must decay like
    /// a power of `s`, and be analytic but for a cut along the negative real axis, with no pole on
    /// the cut: `s⁻ᵅ` and `1/(sᵅ + 1)` are examples. `decay` multiplies the kernel by
    /// `exp(-decay t)`, and is usually zero.
    ///
    /// # Errors
    /// Those of [every constructor](Plan#errors), and [`Error::Method`] for BDF2.
    pub fn branch_cut<T: Scalar>(
        &self,
        kernel: impl Fn(Complex64) -> Complex64 + Send + 'static,
        decay: f64,
    ) -> Result<Convolution<T>, Error> {
        require_not_negative("the decay", decay)?;
        self.admit::<T>(&kernel)?;
        let (shortest, end) = (self.grid.shortest_and_longest().0, self.grid.end());
        require(
            shortest >= 1e-60 * end,
            "the shortest step",
            shortest,
            "at least 1e-60 of the final time",
        )?;
        let rates = Rates {
            slowest: 1.0 / end + decay,
            fastest: 1.0 / shortest + decay,
            tolerance: self.relative_tolerance()?,
        };
        let terms = rates
            .fit(&kernel)?
            .into_iter()
            .map(|(x, amplitude)| (Complex64::from(-x - decay), amplitude));
        exponentials::runge_kutta(
            self,
            move |s: Complex64| kernel(s + decay),
            Spectrum::scalar(terms),
        )
    }
}

/// The range of `s` that the grid resolves, in 1/time.
struct Rates {
    slowest: f64,
    fastest: f64,
    tolerance: f64,
}

impl Rates {
    /// `(x, amplitude)` pairs, refined until they give back `K` on the positive axis.
    fn fit(&self, kernel: Symbol) -> Result<Vec<(f64, Complex64)>, Error> {
        let at = |s: f64| evaluate(&kernel, s.into()).map(|value| value[0]);
        // The second difference converges fast at both ends of the cut, unlike K itself.
        let mut checks = Vec::new();
        let mut gain = f64::MIN_POSITIVE;
        for s in std::iter::successors(Some(self.slowest), |&s| {
            (s < self.fastest).then_some(2.0 * s)
        }) {
            checks.push((s, 0.5 * (at(s)? - 2.0 * at(2.0 * s)? + at(3.0 * s)?)));
            gain = gain.max(at(s)?.norm());
        }
        // exp(-xt) is bounded for |arg x| < π/2, which sets the spacing unless G is less smooth.
        let mut spacing = PI * PI / (30.0 / self.tolerance).ln();
        let mut reached = f64::INFINITY;
        for _ in 0..8 {
            let mut terms = self.trapezoidal(kernel, spacing, gain)?;
            let defect = |terms: &[(f64, Complex64)], &(s, exact): &(f64, Complex64)| {
                let sum = terms.iter().map(|(x, amplitude)| {
                    amplitude / (s + x) * (s / (2.0 * s + x)) * (s / (3.0 * s + x))
                });
                exact - sum.sum::<Complex64>()
            };
            // All that lies below the first node looks the same as one mode at zero.
            terms.push((0.0, 6.0 * self.slowest * defect(&terms, &checks[0])));
            reached = worst(checks.iter().map(|check| defect(&terms, check).norm())) / gain;
            if reached <= (0.02 * self.tolerance).max(8.0 * f64::EPSILON) {
                return Ok(terms);
            }
            spacing *= 0.5;
        }
        let remedy = "K(s) must have a cut along the negative real axis and no other singularity; otherwise use Plan::generalised";
        Err(Error::Accuracy {
            reached,
            tolerance: self.tolerance,
            remedy,
        })
    }

    fn trapezoidal(
        &self,
        kernel: Symbol,
        spacing: f64,
        gain: f64,
    ) -> Result<Vec<(f64, Complex64)>, Error> {
        let (lowest, highest) = (
            0.01 * self.tolerance * self.slowest,
            100.0 * self.fastest / self.tolerance,
        );
        let mut terms = Vec::new();
        for k in 0..=((highest / lowest).ln() / spacing) as usize {
            let x = lowest * (k as f64 * spacing).exp();
            let side = |sign: f64| {
                evaluate(&kernel, Complex64::new(-x, sign * 1e-30 * x)).map(|value| value[0])
            };
            terms.push((
                x,
                spacing * x * (side(-1.0)? - side(1.0)?) / (TAU * Complex64::I),
            ));
        }
        // A fast mode holds g/x and passes on 1/(hx) of it; a slow one is within xT of one at zero.
        let negligible = |effects: &mut dyn Iterator<Item = f64>| {
            let totals = effects.scan(0.0, |sum, effect| {
                *sum += effect;
                Some(*sum)
            });
            totals
                .take_while(|&sum| sum < 0.003 * self.tolerance * gain)
                .count()
        };
        let fast = negligible(
            &mut terms
                .iter()
                .rev()
                .map(|(x, a)| 10.0 * a.norm() / x * (self.fastest / x)),
        );
        if fast == 0 {
            return Err(Error::Kernel(
                "K(s) must decay as s grows; for a derivative, use Convolution::of_derivative",
            ));
        }
        terms.truncate(terms.len() - fast);
        let slow = negligible(
            &mut terms
                .iter()
                .map(|(x, a)| a.norm() / self.slowest * (x / self.slowest)),
        );
        Ok(terms.split_off(slow))
    }
}
