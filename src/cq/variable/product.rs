//! Fractional integrals by product integration, with the exponentials of Li (2010):
//!
//! ```text
//! t^(α-1) = 1/Γ(2 - α) ∫₀^∞ exp(-η^γ t) dη,    γ = 1/(1 - α).
//! ```
//!
//! Every panel `[2ʲ, 2ʲ⁺¹]` of `η` looks the same at some other `t`, so one Gauss rule serves all.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::exponentials::Variable;
use crate::cq::basics::convolution::Convolution;
use crate::cq::basics::error::{Error, require};
use crate::cq::basics::plan::Plan;
use crate::cq::basics::scalar::{Scalar, worst};
use crate::cq::basics::tableau::Tableau;
use crate::cq::oblivious::exact::{ExactStep, MOST_STAGES};
use crate::cq::oblivious::fractional::require_order;
use crate::cq::oblivious::modes::Spectrum;
use crate::cq::oblivious::tail::{MOST_NODES, panel};

/// The function `t^(α-1)`, to be written as a sum of decaying exponentials.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw {
    order: f64,
}

impl PowerLaw {
    /// For `0 < order ≤ 0.95`. The number of terms grows like `1 / (1 - order)`.
    ///
    /// # Errors
    /// If the order is out of range.
    pub fn new(order: f64) -> Result<Self, Error> {
        require_order(order)?;
        require(
            order <= 0.95,
            "the fractional order",
            order,
            "at most 0.95 here; use Plan::fractional_integral",
        )?;
        Ok(Self { order })
    }

    /// The `ρ` with which the error of a panel with `n` nodes falls like `ρ⁻²ⁿ`.
    pub fn convergence_factor(&self) -> f64 {
        // The largest Bernstein ellipse of [1, 2] within the wedge where exp(-η^γ t) is bounded.
        let sine = (FRAC_PI_2 * (1.0 - self.order)).sin();
        let minor = 8f64.sqrt() * sine;
        minor + minor.hypot(1.0)
    }

    /// The error of the Gauss rule with `nodes` nodes (1 to 200) on `[1, 2]`, at the worst `t`.
    ///
    /// # Errors
    /// If `nodes` is out of range.
    pub fn panel_error(&self, nodes: usize) -> Result<f64, Error> {
        require(
            (1..=MOST_NODES).contains(&nodes),
            "the number of nodes",
            nodes as f64,
            "from 1 to 200",
        )?;
        let power = 1.0 / (1.0 - self.order);
        let reference =
            (0..8).flat_map(|k| panel(20, 1.0 + f64::from(k) / 8.0, 1.0 + f64::from(k + 1) / 8.0));
        let difference = panel(nodes, 1.0, 2.0).chain(reference.map(|(x, w)| (x, -w)));
        let terms: Vec<_> = difference.map(|(x, w)| (x.powf(power), w)).collect();
        let times = std::iter::successors(Some(40.0), |&t| {
            (t > 0.01 * 0.5f64.powf(power)).then_some(0.97 * t)
        });
        let error = |t: f64| {
            terms
                .iter()
                .map(|(rate, w)| w * (-rate * t).exp())
                .sum::<f64>()
                .abs()
        };
        Ok(worst(times.map(error)))
    }

    /// `(rate, weight)` pairs with `|Σ weight exp(-rate t) - t^(α-1)| ≤ tolerance` for every
    /// `t ≥ earliest`, apart from rounding. There is no latest time.
    ///
    /// # Errors
    /// Unless `earliest` is from `1e-100` to 1 and `tolerance` from `1e-15` to 0.1, and 200 nodes a
    /// panel are enough.
    pub fn exponentials(&self, earliest: f64, tolerance: f64) -> Result<Vec<(f64, f64)>, Error> {
        require(
            (1e-100..=1.0).contains(&earliest),
            "the earliest time",
            earliest,
            "from 1e-100 to 1",
        )?;
        require(
            (1e-15..=0.1).contains(&tolerance),
            "the tolerance",
            tolerance,
            "from 1e-15 to 0.1",
        )?;
        let (complement, gamma) = (1.0 - self.order, libm::tgamma(2.0 - self.order));
        let cut_off =
            (-(tolerance * earliest.powf(complement) / 3.0).ln() / earliest).powf(complement);
        let panels = (gamma * tolerance / 3.0).log2().floor() as i32..cut_off.log2().ceil() as i32;
        let allowed = (gamma * tolerance / (3.0 * 2f64.powi(panels.end))).max(2e-15);
        // The error is a few hundredths of ρ⁻²ⁿ, so the search can start close by.
        let mut nodes =
            ((1e-3 / allowed).ln() / (2.0 * self.convergence_factor().ln())).max(1.0) as usize;
        while self.panel_error(nodes)? > allowed {
            nodes += 1;
        }
        let rule: Vec<_> = panel(nodes, 1.0, 2.0).collect();
        let scaled = |j: i32| {
            rule.iter().map(move |(x, w)| {
                (
                    (x * 2f64.powi(j)).powf(1.0 / complement),
                    w * 2f64.powi(j) / gamma,
                )
            })
        };
        Ok(panels.flat_map(scaled).collect())
    }
}

impl Plan {
    /// The integral of order `0 < order ≤ 0.95` on any grid, exact for data that are polynomials
    /// through `stages` Radau nodes (1 to 6) in each step. It is not a convolution quadrature and
    /// ignores the plan's method; its order is at least `stages`, whatever `g(0)` is.
    ///
    /// # Errors
    /// Those of [every constructor](Plan#errors).
    pub fn product_integral<T: Scalar>(
        &self,
        order: f64,
        stages: usize,
    ) -> Result<Convolution<T>, Error> {
        let law = PowerLaw::new(order)?;
        require(
            (1..=MOST_STAGES).contains(&stages),
            "the number of stages",
            stages as f64,
            "from 1 to 6",
        )?;
        self.grid.count()?;
        let (tolerance, end, width) = (self.relative_tolerance()?, self.grid.end(), self.width(1)?);
        let nodes = Tableau::radau_iia(stages)?.c().to_vec();
        // With the final time as the unit, the kernel's absolute error is the result's relative one.
        let earliest = nodes[0] * self.grid.shortest_and_longest().0 / end;
        let (slow, mut terms): (Vec<_>, Vec<_>) = law
            .exponentials(earliest, 0.5 * tolerance)?
            .into_iter()
            .partition(|term| term.0 < 0.1 * tolerance);
        terms.push((0.0, slow.iter().map(|term| term.1).sum()));
        let unit = end.powf(order - 1.0) / libm::tgamma(order);
        let spectrum = Spectrum::scalar(
            terms
                .into_iter()
                .map(|(rate, w)| (Complex64::from(-rate / end), Complex64::from(w * unit))),
        );

        // Iᵅ xᵏ = k! x^(k+α) / Γ(k + 1 + α) gives the newest step exactly.
        let exact = ExactStep::new(&nodes);
        let of_power = |k: f64, x: f64| {
            libm::tgamma(k + 1.0) / libm::tgamma(k + 1.0 + order) * x.powf(k + order)
        };
        let of_basis = |basis: &Vec<f64>, x: f64| {
            basis
                .iter()
                .enumerate()
                .map(|(k, c)| c * of_power(k as f64, x))
                .sum()
        };
        let leading: Vec<f64> = nodes
            .iter()
            .flat_map(|&x| exact.basis.iter().map(move |basis| of_basis(basis, x)))
            .collect();
        let rule = move |rates: &[Complex64], h: f64| {
            Ok((
                leading.iter().map(|w| T::from(w * h.powf(order))).collect(),
                exact.propagator(rates, h),
            ))
        };
        Convolution::at_nodes(
            self,
            &nodes,
            width,
            Variable::new(spectrum, width, Box::new(rule)),
        )
    }
}
