//! Experiments on equations of the first kind.

use huygens::volterra::{Equation, Error, Method};

use super::{Experiment, Table, from_digits, halving};
use super::{GLADWIN, PLATO, RAE, WOLKENFELT};

pub fn add(table: &mut Table) -> Result<(), Error> {
    stable_rules(table)?;
    trapezoidal(table)?;
    noisy_data(table)
}

/// Gladwin's table II(a), table 1 of Wolkenfelt's paper C, and table 6.3.1 of his paper F.
fn stable_rules(table: &mut Table) -> Result<(), Error> {
    let cosine = Equation::first_kind(
        |t: f64| t.exp() + t.sin() - t.cos(),
        |t, s, y| 2.0 * (t - s).cos() * y,
    );
    let cosine = Experiment::new("first-kind cosine", cosine, f64::exp);
    let growing = Equation::first_kind(f64::sinh, |t, s, y| (t - s).exp() * y);
    let growing = Experiment::new("first-kind exponential", growing, |t| (-t).exp());
    let digits = |digits: [[f64; 2]; 2]| digits.map(|pair| pair.map(from_digits));
    for (paper, method, errors) in [
        (
            GLADWIN,
            Method::Gladwin(3),
            [[1.7e-5, 1.7e-5], [2.2e-4, 1.9e-5]],
        ),
        (
            GLADWIN,
            Method::Gladwin(4),
            [[8.2e-4, 6.1e-5], [1.1e-4, 6.2e-6]],
        ),
        (
            WOLKENFELT,
            Method::Bdf(2),
            digits([[1.38, 1.98], [2.68, 3.31]]),
        ),
        (
            WOLKENFELT,
            Method::Bdf(3),
            digits([[3.83, 4.74], [3.46, 4.42]]),
        ),
        (
            WOLKENFELT,
            Method::Bdf(4),
            digits([[3.37, 4.50], [4.22, 5.49]]),
        ),
        (
            WOLKENFELT,
            Method::Bdf(5),
            digits([[4.15, 5.59], [4.95, 6.55]]),
        ),
        (
            WOLKENFELT,
            Method::Bdf(6),
            digits([[5.18, 6.96], [5.68, 7.60]]),
        ),
    ] {
        for (experiment, errors) in [&cosine, &growing].into_iter().zip(errors) {
            experiment.tabulate(table, paper, method, 2.0, halving(20, errors))?;
        }
    }
    for (order, digits) in (2..).zip([0.87, 1.50, 2.20, 3.20, 4.55]) {
        let figures = [(40, from_digits(digits))];
        cosine.tabulate(table, WOLKENFELT, Method::Multilag(order), 4.0, figures)?;
    }
    Ok(())
}

/// Table 1 of Rae's chapter on the first kind: the error is undamped, and zero at even steps.
fn trapezoidal(table: &mut Table) -> Result<(), Error> {
    let equation = Equation::first_kind(f64::sin, |t, s, y| (t - s).cos() * y);
    let constant = Experiment::new("first-kind constant", equation, |_| 1.0);
    for (steps, published) in [(3, 1.664e-3), (4, 0.0), (49, 1.664e-3), (50, 0.0)] {
        let end = steps as f64 / 10.0;
        constant.tabulate(table, RAE, Method::Gregory(2), end, [(steps, published)])?;
    }
    Ok(())
}

/// Plato's tables 1 to 3: the largest error on [0, 1] under uniform noise of size `hᵖ⁺¹`. He gives
/// one random draw; the figure computed is the median of five.
fn noisy_data(table: &mut Table) -> Result<(), Error> {
    type Function = fn(f64) -> f64;
    // The kernel, the data and the solution.
    let problems: [[Function; 3]; 3] = [
        [f64::cos, f64::sin, |_| 1.0],
        [f64::cos, |t| 1.0 - t.cos(), |t| t],
        [|lag| 1.0 + lag, |t| t + (-t).exp_m1(), |t| t * (-t).exp()],
    ];
    let figures: [(Method, &[f64]); 3] = [
        (
            Method::Nystrom(2),
            &[
                1.05e-3, 3.09e-4, 6.56e-5, 1.69e-5, 7.25e-6, 1.09e-6, 2.71e-7, 6.71e-8,
            ],
        ),
        (
            Method::Bdf(4),
            &[7.14e-6, 4.85e-7, 2.85e-8, 2.11e-9, 1.28e-10, 2.32e-11],
        ),
        (
            Method::AdamsBashforth(2),
            &[
                1.93e-3, 5.21e-4, 1.29e-4, 3.84e-5, 8.99e-6, 2.36e-6, 5.95e-7, 1.60e-7,
            ],
        ),
    ];
    for ([kernel, data, exact], (method, errors)) in problems.into_iter().zip(figures) {
        for (steps, published) in halving(32, errors.iter().copied()) {
            let noise = (steps as f64).powi(-1 - method.order() as i32);
            let draw = |seed: u64| {
                let uniform =
                    |t: f64| 2.0 * fastrand::Rng::with_seed(t.to_bits() ^ seed).f64() - 1.0;
                let noisy = |t: f64| data(t) + noise * uniform(t);
                let equation = Equation::first_kind(noisy, |t, s, y| kernel(t - s) * y);
                let solver = equation.solver().method(method).estimate_error(false);
                let solution = solver.solve_noisy(0.0..=1.0, noise, 1.0)?;
                let points = solution.times().iter().zip(solution.values());
                let errors = points.map(|(&t, y)| (y - exact(t)).abs());
                Ok(errors.max_by(f64::total_cmp).unwrap_or(f64::NAN))
            };
            let mut errors: Vec<f64> = (0..5).map(draw).collect::<Result<_, Error>>()?;
            errors.sort_by(f64::total_cmp);
            table.push(
                PLATO,
                format!("noise {noise:.1e} {method} N={steps}"),
                published,
                errors[2],
            );
        }
    }
    Ok(())
}
