//! The Laplace transform of a march, with the steps that it has not taken.
//!
//! With Radau's stability function `r` and its row `q(s) = bᵀ (I - sA)⁻¹`, the transform of the stages
//! `U_n` is `L(s) = Σ ζⁿ⁺¹ q(s) · U_n` at `ζ = 1 / r(s)`. Since `q(s) Δ(ζ) = s q(s)`, it turns the
//! quadrature of any operator `K(∂t)` into the factor `K(s)`, with no error.
//!
//! A march is cut off while it still rings. Take a filter `a` with `Σ a_k ζᵏ = 1` that annihilates this
//! ringing. The filtered sequence then has the same transform, and its sum is finite. Capon's filter (1969)
//! is the one that leaves the least energy. It is exact for a few modes, as Prony's method is, and is a
//! smooth window for many.

use std::sync::LazyLock;

use nalgebra::{DMatrix, DMatrixView};
use num_complex::Complex64;

use crate::cq::basics::tableau::Tableau;

pub(super) static RADAU: LazyLock<Tableau> =
    LazyLock::new(|| Tableau::radau_iia(3).expect("three stages are within the limit"));

/// A filter spans this share of the march, and at most `MOST_TAPS` steps. More taps tell more modes
/// apart, but reach back to where the field was not yet ringing freely.
const SPAN: f64 = 0.4;
const MOST_TAPS: usize = 128;

/// It is fitted to this share of the steps, which are the last, and to no fewer than `FEWEST_FITTED`.
const FITTED: f64 = 0.1;
const FEWEST_FITTED: usize = 3;

/// The noise that a filter allows for: as a share of the signals' peaks, and of their ends. The latter
/// keeps the covariance definite in spite of rounding.
const NOISE: [f64; 2] = [1e-8, 1e-6];

/// The nepers by which the method weakens a wave in a step, and so by which the transform raises the
/// solver's noise.
pub(super) fn dissipation(frequency: f64) -> f64 {
    let factor = RADAU.stability(Complex64::new(0.0, frequency));
    (-factor.norm().ln()).max(f64::MIN_POSITIVE)
}

/// `L(s)` of a sequence that has ended.
pub(super) fn transform(stages: &[[f64; 3]], s: Complex64) -> Complex64 {
    let (zeta, row) = (RADAU.stability(s).inv(), input_row(s));
    let term = |u: &[f64; 3]| row[0] * u[0] + row[1] * u[1] + row[2] * u[2];
    (stages.iter().rev()).fold(Complex64::ZERO, |sum, u| (sum + term(u)) * zeta)
}

fn input_row(s: Complex64) -> [Complex64; 3] {
    let mut row = RADAU.input_row(s);
    [(); 3].map(|()| row.next().unwrap_or_default())
}

/// The end of a march, and how it rings there.
pub(super) struct Tail {
    /// The number of steps that the march has taken.
    pub end: usize,
    /// `T` with `Tᵀ T = C⁻¹`, where `C` is the covariance of the last samples at each pair of lags.
    whitening: DMatrix<f64>,
}

impl Tail {
    /// `stages` has a row for each signal, and three columns for each step. A row times its entry in
    /// `scales` is at most one.
    pub fn new(stages: DMatrixView<'_, f64>, scales: &[f64]) -> Self {
        let (signals, end) = (stages.nrows(), stages.ncols() / 3);
        let taps = ((SPAN * end as f64) as usize).clamp(1, MOST_TAPS);
        let fitted = ((FITTED * end as f64) as usize)
            .max(FEWEST_FITTED)
            .min(end + 1 - taps);
        let mut covariance = DMatrix::zeros(taps, taps);
        for (signal, scale) in scales.iter().enumerate() {
            let sample = |lag, age| scale * stages[(signal, 3 * (end - age - lag) - 1)];
            let lagged = DMatrix::from_fn(taps, fitted, sample);
            covariance.gemm(1.0, &lagged, &lagged.transpose(), 1.0);
        }
        let noise = NOISE[0].powi(2) * (signals * fitted) as f64
            + NOISE[1].powi(2) * covariance.trace() / taps as f64;
        let identity = DMatrix::identity(taps, taps);
        let factor = (covariance + &identity * noise).cholesky();
        let whitening = factor.and_then(|factor| factor.l().solve_lower_triangular(&identity));
        Self {
            end,
            whitening: whitening.unwrap_or(identity),
        }
    }

    /// Writes the weights of all stages in `factor L(s)`, for each `(s, factor)`, as a column of real
    /// parts and one of imaginary parts. `weights` has columns of `length` numbers, which are zero.
    pub fn weigh(&self, terms: &[(Complex64, Complex64)], length: usize, weights: &mut [f64]) {
        let taps = self.whitening.nrows();
        let zetas: Vec<_> = terms
            .iter()
            .map(|term| RADAU.stability(term.0).inv())
            .collect();
        let powers =
            |zeta: Complex64| std::iter::successors(Some(Complex64::ONE), move |z| Some(z * zeta));
        let mut steering = DMatrix::zeros(taps, 2 * terms.len());
        for (index, &zeta) in zetas.iter().enumerate() {
            for (lag, power) in powers(zeta).take(taps).enumerate() {
                (steering[(lag, 2 * index)], steering[(lag, 2 * index + 1)]) =
                    (power.re, -power.im);
            }
        }
        let filters = self.whitening.transpose() * (&self.whitening * steering);
        let mut window = Vec::with_capacity(taps);
        for (index, columns) in weights.chunks_mut(2 * length).enumerate() {
            let ((s, factor), zeta) = (terms[index], zetas[index]);
            let tap =
                |lag| Complex64::new(filters[(lag, 2 * index)], filters[(lag, 2 * index + 1)]);
            // The step that is `lag` before the last is in the sum with the taps up to that lag.
            window.clear();
            window.extend((0..taps).zip(powers(zeta)).scan(
                Complex64::ZERO,
                |sum, (lag, power)| {
                    *sum += tap(lag) * power;
                    Some(*sum)
                },
            ));
            let (row, (real, imaginary)) = (input_row(s), columns.split_at_mut(length));
            let first = (factor * zeta).fdiv(window[taps - 1]);
            for (step, power) in powers(zeta).take(self.end).enumerate() {
                let weight = first * power * window[(self.end - 1 - step).min(taps - 1)];
                for (stage, entry) in row.iter().enumerate() {
                    let Complex64 { re, im } = weight * entry;
                    (real[3 * step + stage], imaginary[3 * step + stage]) = (re, im);
                }
            }
        }
    }
}

/// One response: its variable, the end that it is taken at, and a factor.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub s: Complex64,
    pub tail: &'a Tail,
    pub factor: Complex64,
}

/// Requests whose weights are made and applied together.
pub(super) const BATCH: usize = 32;

/// A row for each stage up to the latest end, and two columns for each request, as [`Tail::weigh`]
/// has them.
pub(super) fn weights(requests: &[Request<'_>]) -> DMatrix<f64> {
    let length = 3 * requests
        .iter()
        .map(|request| request.tail.end)
        .max()
        .unwrap_or(0);
    let mut weights = DMatrix::zeros(length, 2 * requests.len());
    let mut rest = weights.as_mut_slice();
    for run in requests.chunk_by(|a, b| a.tail.end == b.tail.end) {
        let terms: Vec<_> = run
            .iter()
            .map(|request| (request.s, request.factor))
            .collect();
        let columns;
        (columns, rest) = rest.split_at_mut(2 * run.len() * length);
        run[0].tail.weigh(&terms, length, columns);
    }
    weights
}

/// The complex numbers that a product with [`weights`] has for one request.
pub(super) fn complex_column(product: &DMatrix<f64>, request: usize) -> Vec<Complex64> {
    let [real, imaginary] = [0, 1].map(|part| product.column(2 * request + part));
    let parts = real.iter().zip(imaginary.iter());
    parts.map(|(&re, &im)| Complex64::new(re, im)).collect()
}
