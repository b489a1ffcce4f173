//! Long runs on equal steps.

use huygens::cq::{Complex64, Error, Grid, Method, Plan, Sector};

use crate::largest_error;
use crate::problems::{integral_of_power, worse};

/// Steps a half derivative by hand, as a solver of your own would: `u + ∂ₜ^½ u = f`, `u = t⁴`.
pub fn oblivious() -> Result<f64, Error> {
    let plan = Plan::new(Grid::uniform(1e-4, 10_000)?).method(Method::Bdf2);
    let mut derivative =
        plan.oblivious::<f64>(&|s: Complex64| s.sqrt(), Sector::negative_axis())?;
    let leading = derivative.leading_weight()?[0];
    let mut largest: f64 = 0.0;
    while let Some(step) = derivative.next_step() {
        let t = step.time(1.0);
        let u = (t.powi(4) + integral_of_power(-0.5, 4.0, t) - derivative.history()?[0])
            / (1.0 + leading);
        derivative.push(&[u])?;
        largest = worse(largest, (u - t.powi(4)).abs());
    }
    Ok(largest)
}

/// The nonlinear Abel equation `u = a - I^½ u²`, with `u = t²`.
pub fn hierarchical() -> Result<f64, Error> {
    let plan = Plan::new(Grid::uniform(1e-4, 10_000)?);
    let mut integral =
        plan.hierarchical(&|s: Complex64| 1.0 / s.sqrt(), Sector::negative_axis())?;
    let source = |t: f64, a: &mut [f64]| a[0] = t * t + integral_of_power(0.5, 4.0, t);
    largest_error(
        integral.solve_second_kind(source, |_, u, f| f[0] = -u[0] * u[0]),
        |t| t * t,
    )
}

/// A kernel that is no convolution: `∫ exp(τ² - t²) 2τ dτ = 1 - exp(-t²)`.
pub fn volterra() -> Result<f64, Error> {
    let mut operator = Plan::new(Grid::uniform(1e-3, 10_000)?)
        .volterra(|t, tau| (tau * tau - t * t).exp(), 0.0)?;
    largest_error(operator.convolve(|t, g| g[0] = 2.0 * t), |t| {
        1.0 - (-t * t).exp()
    })
}

pub fn fractional_integral() -> Result<f64, Error> {
    let mut integral = Plan::new(Grid::uniform(1e-5, 100_000)?).fractional_integral(0.3)?;
    largest_error(integral.convolve(|t, g| g[0] = t * t), |t| {
        integral_of_power(0.3, 2.0, t)
    })
}
