//! From absorption coefficients to an admittance.
//!
//! A locally reacting wall absorbs `α = ∫₀¹ 8 μ² Re β / |μ + β|² dμ` of a diffuse field (Paris, 1928). Many
//! walls share one `α`. The fit starts from the small real `β` that has it, and keeps `Im β` as small as
//! causality allows. It is a Gauss–Newton iteration on smooth branches.

use std::sync::LazyLock;

use num_complex::Complex64;

use super::branches::{self, Branch, Condition, Target, admittance, interpolated};
use crate::cq::basics::gauss;

/// No locally reacting wall absorbs more than this, which it does at `β = BEST`.
pub(super) const MOST: f64 = 0.95;
const BEST: f64 = 0.638;

/// Reverberation rooms measure more than one, since a sample's edges absorb too.
pub(super) const MOST_MEASURED: f64 = 1.5;

/// These are least-squares weights, relative to that of a row of the table. `REAL` weighs the condition
/// `Im β = 0`, `STEADY` damps each step in `β`, and `BETWEEN` weighs the coefficients that are interpolated
/// between the rows or continued an octave beyond them.
const REAL: f64 = 0.03;
const STEADY: f64 = 0.15;
const BETWEEN: f64 = 0.15;

const ITERATIONS: usize = 10;

static RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| gauss::legendre(24));

pub(super) fn diffuse(admittance: Complex64) -> f64 {
    // The substitution `μ = x²` follows the integrand at grazing incidence on a nearly rigid wall.
    let term = |(x, weight): (f64, f64)| {
        16.0 * weight * x.powi(5) * admittance.re / (x * x + admittance).norm_sqr()
    };
    RULE.iter().copied().map(term).sum()
}

/// The small real admittance with this absorption.
fn real_admittance(alpha: f64) -> f64 {
    let halve = |[low, high]: [f64; 2], _| match f64::midpoint(low, high) {
        middle if diffuse(middle.into()) < alpha => [middle, high],
        middle => [low, middle],
    };
    (0..40).fold([0.0, BEST], halve)[0]
}

/// `rows` has each frequency with its absorption coefficient as a real part.
pub(super) fn fit(rows: &[(f64, Complex64)]) -> Vec<Branch> {
    let thinned: Vec<_> = rows
        .iter()
        .step_by(rows.len().div_ceil(100))
        .copied()
        .collect();
    let [first, last] = [rows[0], rows[rows.len() - 1]];
    let mut points = interpolated(&thinned, 1.2, BETWEEN);
    points.extend([0.5, 0.7].map(|factor| (factor * first.0, first.1, BETWEEN)));
    points.extend([1.4, 2.0].map(|factor| (factor * last.0, last.1, BETWEEN)));
    let mut admittances: Vec<Complex64> = points
        .iter()
        .map(|point| real_admittance(point.1.re).into())
        .collect();
    let mut target = Target {
        conditions: Vec::new(),
        band: [0.5 * first.0, last.0],
        quality: if rows.len() > 9 { 4.5 } else { 2.0 },
    };
    for _ in 0..ITERATIONS {
        let conditions =
            points
                .iter()
                .zip(&admittances)
                .flat_map(|(&(frequency, alpha, weight), &now)| {
                    let slope =
                        |along: Complex64| (diffuse(now + 1e-6 * along) - diffuse(now)) / 1e-6;
                    let gradient = Complex64::new(slope(Complex64::ONE), slope(Complex64::I));
                    // A nearly rigid wall's small coefficient counts by its own size.
                    let weight = weight / (alpha.re + 0.1);
                    let tangent = weight * (alpha.re - diffuse(now) + (gradient.conj() * now).re);
                    let pairs = [
                        (weight * gradient, tangent),
                        (Complex64::I * REAL * weight, 0.0),
                        ((STEADY * weight).into(), STEADY * weight * now.re),
                        (Complex64::I * STEADY * weight, STEADY * weight * now.im),
                    ];
                    pairs.map(|(weight, value)| Condition {
                        frequency,
                        weight,
                        value,
                    })
                });
        target.conditions = conditions.collect();
        let (branches, _) = target.best();
        admittances = points
            .iter()
            .map(|point| admittance(&branches, point.0))
            .collect();
    }
    branches::fit(&target)
}
