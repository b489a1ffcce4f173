//! Fits an admittance by branches `1/(m s + d + k/s)` with no negative coefficient, whose sum is passive at
//! every frequency.
//!
//! The branches come from a fixed list of relaxations and resonances, so the fit is linear. Those that
//! hardly matter are then left out, since each costs memory and time in every step.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::{NEARLY_RIGID, nonnegative};

/// The mass, resistance and stiffness of a branch, over `ρ c`.
pub(super) type Branch = [f64; 3];

/// Relaxations and resonances to an octave, and how many octaves each kind reaches below and above the band.
const PER_OCTAVE: [f64; 2] = [3.0, 10.0];
const REACH: [[f64; 2]; 2] = [[4.0, 6.0], [0.5, 2.0]];

/// The qualities of the resonances.
const QUALITIES: [f64; 9] = [0.7, 1.0, 1.4, 2.0, 3.0, 4.5, 8.0, 16.0, 40.0];

/// The first number is the goal for the root mean square of the weighted errors. A branch is then dropped if
/// the error stays below that goal, or within the second number times the least error.
const GOOD_ENOUGH: [f64; 2] = [3e-3, 1.1];
const MOST_BRANCHES: usize = 32;

/// A long table is thinned to about so many rows.
const MOST_ROWS: usize = 200;

/// Between a table's rows it is interpolated, with this weight, so that no resonance hides there.
const BETWEEN: f64 = 0.2;

/// The real part sets the decay of a room's modes, so it is fitted relative to itself, down to this share
/// of the whole admittance.
const REAL_SHARE: f64 = 0.15;

/// `Re(conj(weight) β(frequency)) = value`, to be met in the sense of least squares.
pub(super) struct Condition {
    pub frequency: f64,
    pub weight: Complex64,
    pub value: f64,
}

pub(super) struct Target {
    pub conditions: Vec<Condition>,
    /// In hertz.
    pub band: [f64; 2],
    /// No resonance is sharper than this.
    pub quality: f64,
}

/// A table's rows with the weight one, and further ones between them, in steps of at most `ratio`.
pub(super) fn interpolated(
    rows: &[(f64, Complex64)],
    ratio: f64,
    weight: f64,
) -> Vec<(f64, Complex64, f64)> {
    let mut all = vec![(rows[0].0, rows[0].1, 1.0)];
    for pair in rows.windows(2) {
        let [(low, first), (high, last)] = [pair[0], pair[1]];
        let count = (high / low).log(ratio).ceil().clamp(1.0, 24.0);
        let shares = (1..count as u32).map(|k| f64::from(k) / count);
        all.extend(shares.map(|share| {
            (
                low * (high / low).powf(share),
                first + (last - first) * share,
                weight,
            )
        }));
        all.push((high, last, 1.0));
    }
    all
}

impl Target {
    pub fn of_admittances(rows: &[(f64, Complex64)]) -> Self {
        let band = [rows[0].0, rows[rows.len() - 1].0];
        // The low rows of a table with equal steps are few, and all are kept.
        let (mut kept, least) = (
            vec![rows[0]],
            (band[1] / band[0]).powf(1.0 / MOST_ROWS as f64),
        );
        for &row in &rows[1..] {
            kept.extend(
                (row.0 >= least * kept[kept.len() - 1].0 || row.0 == band[1]).then_some(row),
            );
        }
        let spacing = kept
            .windows(2)
            .map(|pair| pair[1].0 / pair[0].0 - 1.0)
            .fold(1.0, f64::min);
        let conditions = interpolated(&kept, 1.06, BETWEEN).into_iter().flat_map(
            |(frequency, value, weight)| {
                let size = value.norm() + NEARLY_RIGID;
                let weights = [
                    Complex64::from(weight / (value.re.abs() + REAL_SHARE * size)),
                    Complex64::I * weight / size,
                ];
                weights.map(|weight| Condition {
                    frequency,
                    weight,
                    value: (weight.conj() * value).re,
                })
            },
        );
        Self {
            conditions: conditions.collect(),
            band,
            quality: (1.5 / spacing).max(QUALITIES[3]),
        }
    }

    /// Each has the admittance one where it is largest.
    fn candidates(&self) -> Vec<Branch> {
        let rates = |kind: usize| {
            let [low, high] = [
                self.band[0].log2() - REACH[kind][0],
                self.band[1].log2() + REACH[kind][1],
            ];
            // A very wide band is covered more thinly, which bounds the work.
            let density = PER_OCTAVE[kind] * (16.0 / (high - low)).min(1.0);
            (0..=((high - low) * density) as u32)
                .map(move |k| TAU * (low + f64::from(k) / density).exp2())
        };
        let relaxations = rates(0).flat_map(|rate| [[rate.recip(), 1.0, 0.0], [0.0, 1.0, rate]]);
        let qualities = QUALITIES
            .into_iter()
            .filter(|&quality| quality <= self.quality);
        let resonances = qualities
            .flat_map(|quality| rates(1).map(move |rate| [quality / rate, 1.0, quality * rate]));
        [[0.0, 1.0, 0.0]]
            .into_iter()
            .chain(relaxations)
            .chain(resonances)
            .collect()
    }

    /// A sum of some branches, and the root mean square of its weighted errors, which need not be below `goal`.
    fn solve(&self, branches: &[Branch], goal: f64) -> (Vec<Branch>, f64) {
        let (conditions, root) = (&self.conditions, (self.conditions.len() as f64).sqrt());
        let matrix = DMatrix::from_fn(conditions.len(), branches.len(), |row, column| {
            (conditions[row].weight.conj()
                * admittance(&branches[column..=column], conditions[row].frequency))
            .re
        });
        let data = DVector::from_iterator(
            conditions.len(),
            conditions.iter().map(|condition| condition.value),
        );
        let (active, residual) = nonnegative::solve(&matrix, &data, goal * root, MOST_BRANCHES);
        let scaled = active
            .into_iter()
            .map(|(index, size)| branches[index].map(|x| x / size));
        (scaled.collect(), residual / root)
    }

    pub fn best(&self) -> (Vec<Branch>, f64) {
        self.solve(&self.candidates(), 0.5 * GOOD_ENOUGH[0])
    }
}

pub(super) fn admittance(branches: &[Branch], frequency: f64) -> Complex64 {
    let s = Complex64::new(0.0, TAU * frequency);
    branches
        .iter()
        .map(|[m, d, k]| (m * s + d + k / s).inv())
        .sum()
}

pub(super) fn fit(target: &Target) -> Vec<Branch> {
    let (mut branches, least) = target.best();
    let allowed = GOOD_ENOUGH[0].max(GOOD_ENOUGH[1] * least);
    while branches.len() > 1 {
        let without = |k: usize| target.solve(&[&branches[..k], &branches[k + 1..]].concat(), 0.0);
        let mut order: Vec<usize> = (0..branches.len()).collect();
        let size = |k: usize| -> f64 {
            let terms = target
                .conditions
                .iter()
                .map(|own| (own.weight.conj() * admittance(&branches[k..=k], own.frequency)).re);
            terms.map(|term| term * term).sum()
        };
        order.sort_by_cached_key(|&k| size(k).to_bits());
        // Only the smallest few are tried, as each trial is a fit.
        let trials = order.into_iter().take(4).map(without);
        match trials.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((fewer, error)) if error <= allowed => branches = fewer,
            _ => break,
        }
    }
    branches
}
