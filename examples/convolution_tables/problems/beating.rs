//! A particle that beats between two point wells of strength -½ at `x = ±3`: a mixture of the two
//! bound states, `exp(iκ²t) (exp(-κ|x + 3|) ± exp(-κ|x - 3|))`.

use std::f64::consts::{FRAC_PI_4, PI};

use huygens::cq::{Complex64, Error, Grid, Method, Plan};

use super::worse;

const GAP: f64 = 6.0;
const STRENGTH: f64 = -0.5;
/// `(κ², parity, probability)`.
const STATES: [(f64, f64, f64); 2] = [
    (0.085_894_322_668_323, 1.0, 0.01),
    (0.021_229_338_264_198, -1.0, 0.99),
];

/// The mixture at a well, where `cusp(κ, distance)` is what has become of `exp(-κ distance)`.
fn mixture(well: usize, cusp: impl Fn(f64, f64) -> Complex64) -> Complex64 {
    let state = |(energy, parity, probability): (f64, f64, f64)| {
        let kappa = energy.sqrt();
        let norm = 2.0 / kappa + 2.0 * parity * (-kappa * GAP).exp() * (GAP + 1.0 / kappa);
        let sign = if well == 0 { 1.0 } else { parity };
        sign * (probability / norm).sqrt() * (cusp(kappa, 0.0) + parity * cusp(kappa, GAP))
    };
    STATES.into_iter().map(state).sum()
}

fn exact(well: usize, t: f64) -> Complex64 {
    mixture(well, |kappa, x| {
        Complex64::from_polar((-kappa * x).exp(), kappa * kappa * t)
    })
}

/// The same start with no wells.
fn free(well: usize, t: f64) -> Complex64 {
    let root = Complex64::from_polar(t.sqrt(), FRAC_PI_4);
    let half = |kappa: f64, x: f64| 0.5 * (kappa * x).exp() * erfc(kappa * root + x / (2.0 * root));
    mixture(well, |kappa, x| {
        Complex64::cis(kappa * kappa * t) * (half(kappa, x) + half(kappa, -x))
    })
}

/// The kernel's integral from 0 to `t`.
fn step_response(distance: f64, t: f64) -> Complex64 {
    let z = Complex64::from_polar(0.5 * distance / t.sqrt(), -FRAC_PI_4);
    Complex64::from_polar(t.sqrt(), FRAC_PI_4) * ((-z * z).exp() / PI.sqrt() - z * erfc(z))
}

/// By Taylor's series near zero and Laplace's continued fraction elsewhere.
fn erfc(z: Complex64) -> Complex64 {
    if z.norm() < 3.0 {
        let terms = (0..80).map(f64::from).scan(z, |power, n| {
            let term = *power / (2.0 * n + 1.0);
            *power *= -z * z / (n + 1.0);
            Some(term)
        });
        1.0 - 2.0 / PI.sqrt() * terms.sum::<Complex64>()
    } else if z.re < 0.0 {
        2.0 - erfc(-z)
    } else {
        (-z * z).exp()
            / PI.sqrt()
            / (1..80)
                .rev()
                .fold(z, |tail, n| z + 0.5 * f64::from(n) / tail)
    }
}

/// The largest error of `|ψ|²` at the wells, up to `t = 100`.
pub fn error(steps: usize) -> Result<f64, Error> {
    let plan = Plan::new(Grid::uniform(100.0 / steps as f64, steps)?).method(Method::RadauIia(2));
    let mut kernel = plan.schroedinger(&[-0.5 * GAP, 0.5 * GAP])?;
    // The quadrature wants data that start from zero, so the initial value is convolved exactly.
    let start = [exact(0, 0.0), exact(1, 0.0)];
    let source = |t: f64, a: &mut [Complex64]| {
        for well in 0..2 {
            a[well] = free(well, t)
                - STRENGTH
                    * (start[well] * step_response(0.0, t)
                        + start[1 - well] * step_response(GAP, t));
        }
    };
    let potential = |_, psi: &[Complex64], f: &mut [Complex64]| {
        (0..2).for_each(|well| f[well] = -STRENGTH * (psi[well] - start[well]))
    };
    let mut worst: f64 = 0.0;
    for sample in kernel.solve_second_kind(source, potential) {
        let sample = sample?;
        let errors = (0..2).map(|well| {
            (sample.values[well].norm_sqr() - exact(well, sample.time).norm_sqr()).abs()
        });
        worst = errors.fold(worst, worse);
    }
    Ok(worst)
}
