//! Adaptive steps and generalised convolution quadrature.

use std::f64::consts::{FRAC_PI_4, PI};

use huygens::cq::{Complex64, Error, Grid, Method, Plan, Sample, Sector};

use super::{Kind, Rows, order, worst};
use crate::problems::{dipole, integral_of_power};

/// `z + strength (√i / 2) I^½ |z|² z = π^(-1/4) / sqrt(1 + 2it)`.
fn concentrated(strength: f64, end: f64, tolerance: f64) -> Result<Vec<Sample<Complex64>>, Error> {
    let plan = Plan::new(Grid::adaptive(end, 1e-11, tolerance)?).tolerance(0.1 * tolerance);
    let mut integral =
        plan.piecewise_linear(&|s: Complex64| 1.0 / s.sqrt(), Sector::negative_axis())?;
    let factor = -0.5 * strength * Complex64::cis(FRAC_PI_4);
    let free =
        |t: f64, a: &mut [Complex64]| a[0] = PI.powf(-0.25) / Complex64::new(1.0, 2.0 * t).sqrt();
    integral
        .solve_second_kind(free, |_, z, f| f[0] = factor * z[0].norm_sqr() * z[0])
        .collect()
}

pub fn adaptive() -> Rows {
    let end_of = |tolerance| {
        concentrated(-2.0, 10.0, tolerance)
            .map(|run| (run.len() as f64, run[run.len() - 1].values[0]))
    };
    let (coarse, middle, fine) = (end_of(1.6e-4)?, end_of(4e-5)?, end_of(1e-5)?);
    let found = ((coarse.1 - middle.1).norm() / (middle.1 - fine.1).norm()).log(fine.0 / middle.0);
    Ok(vec![Kind::Order.row(
        "order in the number of steps, gamma = -2, t = 10",
        2.0,
        found,
    )])
}

pub fn blow_up() -> Rows {
    let run = concentrated(-2.5, 0.47, 1e-7)?;
    let lengths: Vec<f64> = run
        .windows(2)
        .map(|pair| pair[1].time - pair[0].time)
        .collect();
    let shortest = lengths[..lengths.len() - 1]
        .iter()
        .copied()
        .skip(20)
        .fold(f64::INFINITY, f64::min);
    Ok(vec![
        Kind::Step.row(
            "longest step, gamma = -2.5, tolerance 1e-7",
            1e-4,
            lengths.iter().copied().fold(0.0, f64::max),
        ),
        Kind::Step.row(
            "shortest step, gamma = -2.5, tolerance 1e-7",
            1e-8,
            shortest,
        ),
    ])
}

pub fn waves() -> Rows {
    let row = |(grading, published)| {
        let found = order(128, |steps| {
            // N log N nodes, half of them above the axis.
            let nodes = (0.5 * steps as f64 * (steps as f64).ln()) as usize;
            let plan = Plan::new(Grid::graded(1.0, steps, grading)?)
                .method(Method::Bdf1)
                .contour_nodes(nodes);
            let mut single_layer =
                plan.generalised(|s: Complex64| (1.0 - (-2.0 * s).exp()) / (2.0 * s))?;
            worst(
                single_layer.deconvolve(|t, g| g[0] = t.powf(1.5) * (-t).exp()),
                |t| (3.0 - 2.0 * t) * t.sqrt() * (-t).exp(),
            )
        })?;
        Ok(Kind::Order.row(
            format!("order, constant mode of the sphere, grading {grading}"),
            published,
            found,
        ))
    };
    [(1.0, 0.5), (2.0, 1.0)].into_iter().map(row).collect()
}

pub fn dipole_mode() -> Rows {
    let row = |(grading, published)| {
        let found = order(128, |steps| {
            worst(
                dipole::solve(&dipole::plan(steps, grading)?)?
                    .into_iter()
                    .map(Ok),
                dipole::exact,
            )
        })?;
        Ok(Kind::Order.row(
            format!("order, mode x of the sphere, grading {grading}"),
            published,
            found,
        ))
    };
    [(1.01, 0.5), (2.0, 1.0)].into_iter().map(row).collect()
}

/// Few steps, because the contour reaches `|s| = 2N²`, where assembly is dear.
#[cfg(feature = "scatter")]
pub fn dipole_on_a_mesh() -> Rows {
    let sphere = crate::problems::sphere::Sphere::new(6)?;
    let row = |(grading, published)| {
        let found = order(3, |steps| {
            sphere.distance(&dipole::plan(steps, grading)?, |_, t| dipole::exact(t))
        })?;
        Ok(Kind::Order.row(
            format!("order from 3 to 6 steps, 288 triangles, grading {grading}"),
            published,
            found,
        ))
    };
    [(1.01, 0.5), (2.0, 1.0)].into_iter().map(row).collect()
}

fn radau(grid: Grid) -> Plan {
    Plan::new(grid).method(Method::RadauIia(2)).tolerance(1e-14)
}

pub fn sectorial() -> Rows {
    let mut rows = Vec::new();
    for (alpha, beta) in [(0.5, 0.5), (0.8, -0.3)] {
        let grading = 3.0 / (alpha + beta);
        let found = order(256, |steps| {
            let mut integral =
                radau(Grid::graded(1.0, steps, grading)?).fractional_integral(alpha)?;
            worst(integral.convolve(|t, g| g[0] = t.powf(beta)), |t| {
                integral_of_power(alpha, beta, t)
            })
        })?;
        rows.push(Kind::Order.row(
            format!("order, I^{alpha} t^{beta}, grading {grading}"),
            3.0,
            found,
        ));
    }
    for grading in [1.0, 2.0, 4.0] {
        let found = order(256, |steps| {
            let mut relaxation = radau(Grid::graded(1.0, steps, grading)?)
                .branch_cut(|s| 1.0 / (s.sqrt() + 1.0), 0.0)?;
            let exact = |t: f64| {
                (0..60)
                    .map(|k| (-1f64).powi(k) * integral_of_power(0.5 * f64::from(k + 1), 0.5, t))
                    .sum()
            };
            worst(relaxation.convolve(|t, g| g[0] = t.sqrt()), exact)
        })?;
        rows.push(Kind::Order.row(
            format!("order, 1/(s^0.5 + 1) on t^0.5, grading {grading}"),
            grading.min(3.0),
            found,
        ));
    }
    rows.push(Kind::Order.row(
        "order, D^0.5 u + u = f with a kink at 0.28",
        3.0,
        order(64, kinked)?,
    ));
    Ok(rows)
}

/// `u = 1 + √t + (t - 0.28)₊^0.9`, on three stretches of `steps` steps graded towards 0 and 0.28.
fn kinked(steps: usize) -> Result<f64, Error> {
    const KINK: f64 = 0.28;
    let fractions = || (1..=steps).map(|n| n as f64 / steps as f64);
    let mut times = vec![0.0];
    times.extend(fractions().map(|x| 0.5 * KINK * x.powf(3.0 / 0.5)));
    times.extend(fractions().map(|x| KINK - 0.5 * KINK * (1.0 - x).powf(3.0 / 0.9)));
    times.extend(fractions().map(|x| KINK + (1.0 - KINK) * x.powf(3.0 / 0.9)));
    let rough = |order: f64, t: f64| {
        integral_of_power(order, 0.5, t) + integral_of_power(order, 0.9, (t - KINK).max(0.0))
    };
    let mut derivative = radau(Grid::from_times(&times)?).fractional_derivative(0.5, &[1.0])?;
    let solution = derivative.solve_implicit(1.0, |t, u, du, out| {
        out[0] = du[0] + u[0] - rough(-0.5, t) - 1.0 - rough(0.0, t)
    });
    worst(solution, |t| 1.0 + rough(0.0, t))
}
