//! Kernels with a wave front.

use std::f64::consts::TAU;

use huygens::cq::{Complex64, Convolution, Error, Grid, Plan, Sector};

use crate::largest_error;
use crate::problems::{dipole, worse};

fn pulse(t: f64) -> f64 {
    (-4.0 * (t - 3.0).powi(2)).exp()
}

/// The single layer of the unit sphere, on a constant density.
fn sphere(s: Complex64) -> Complex64 {
    (1.0 - (-2.0 * s).exp()) / (2.0 * s)
}

/// The density that gives `pulse` on the sphere: `2 g'`, repeated every time it has crossed.
fn density(t: f64) -> f64 {
    (0..6)
        .map(|k| t - 2.0 * f64::from(k))
        .map(|t| -16.0 * (t - 3.0) * pulse(t))
        .sum()
}

pub fn direct() -> Result<f64, Error> {
    let mut single_layer = Plan::new(Grid::uniform(0.02, 500)?).direct(&sphere)?;
    largest_error(single_layer.deconvolve(|t, g| g[0] = pulse(t)), density)
}

/// The same equation, all steps at once.
pub fn toeplitz() -> Result<f64, Error> {
    let mut single_layer = Plan::new(Grid::uniform(0.02, 500)?).toeplitz(&sphere)?;
    let data: Vec<f64> = single_layer.times().map(pulse).collect();
    let solution = single_layer.solve(&data)?;
    let at_ends = solution.iter().zip(single_layer.times()).skip(2).step_by(3);
    Ok(at_ends
        .map(|(x, t)| (x - density(t)).abs())
        .fold(0.0, worse))
}

/// Data like `t^1.5` give a density like `√t`, for which graded steps restore the first order.
pub fn generalised() -> Result<f64, Error> {
    largest_error(
        dipole::solve(&dipole::plan(256, 2.0)?)?.into_iter().map(Ok),
        dipole::exact,
    )
}

/// The same on 288 triangles, against the exact symbol on the same steps.
#[cfg(feature = "scatter")]
pub fn generalised_mesh() -> Result<f64, Error> {
    let plan = dipole::plan(4, 2.0)?;
    let mode = dipole::solve(&plan)?;
    crate::problems::sphere::Sphere::new(6)?.distance(&plan, |step, _| mode[step].values[0])
}

/// A pulse through a damping medium, against the plain sum.
pub fn damped_wave() -> Result<f64, Error> {
    let (plan, damping, delay) = (Plan::new(Grid::uniform(0.05, 2000)?), 0.5, 2.0);
    let kernel = |s: Complex64| (-delay * s * (1.0 + damping / s).sqrt()).exp();
    difference(plan.damped_wave(damping, delay)?, plan.direct(&kernel)?)
}

/// A pulse and its wake in two dimensions, against the plain sum.
pub fn delay() -> Result<f64, Error> {
    let (plan, distance) = (Plan::new(Grid::uniform(0.05, 2000)?), 2.0);
    let kernel = |s: Complex64| bessel_k0(s * distance) / TAU;
    difference(
        plan.oblivious(&kernel, Sector::negative_axis().delay(distance))?,
        plan.direct(&kernel)?,
    )
}

fn difference(mut fast: Convolution<f64>, mut plain: Convolution<f64>) -> Result<f64, Error> {
    let data = |t, g: &mut [f64]| g[0] = pulse(t);
    let mut pairs = fast.convolve(data).zip(plain.convolve(data));
    pairs.try_fold(0.0, |largest: f64, (fast, plain)| {
        Ok(worse(largest, (fast?.values[0] - plain?.values[0]).abs()))
    })
}

/// `K₀(z) = exp(-z) ∫ exp(-u) / sqrt(u (u + 2z)) du`, along a ray that turns away from `u = -2z`.
fn bessel_k0(z: Complex64) -> Complex64 {
    const SPACING: f64 = 0.125;
    let integrand = |k: i32| {
        let u = Complex64::from_polar((SPACING * f64::from(k)).exp(), 0.2 * z.arg());
        (-u).exp() * u.sqrt() / (z.sqrt() * (2.0 + u / z).sqrt())
    };
    SPACING * (-z).exp() * (-600..35).map(integrand).sum::<Complex64>()
}
