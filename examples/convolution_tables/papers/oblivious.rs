//! Contours, H² compression, delayed kernels and the impedance condition.

use huygens::cq::{Complex64, Convolution, Error, Method, Sector};

use super::{Kind, Rows, name, order, self_convergence, uniform, values};
use crate::problems::{annulus, worse};

const RADAU: [Method; 3] = [
    Method::RadauIia(1),
    Method::RadauIia(2),
    Method::RadauIia(3),
];

fn half_integral(s: Complex64) -> Complex64 {
    1.0 / s.sqrt()
}

/// The second half of `u = -I^½ (u - sin t)³`. The start, where `u ~ t^3.5`, caps the order there.
fn cubic_abel(mut integral: Convolution<f64>) -> Result<Vec<f64>, Error> {
    let u =
        values(integral.solve_second_kind(|_, _| {}, |t, u, f| f[0] = -(u[0] - t.sin()).powi(3)))?;
    Ok(u[u.len() / 2..].to_vec())
}

pub fn hierarchical() -> Rows {
    let mut rows = Vec::new();
    for (method, [smooth, singular]) in RADAU.into_iter().zip([[1.0, 1.0], [3.0, 3.0], [5.0, 4.5]])
    {
        let found = self_convergence(512, |steps| {
            let plan = uniform(10.0, steps, method)?.interpolation_degree(16);
            values(
                plan.volterra(|t, s| (s * s - t * t).exp(), 0.0)?
                    .convolve(|t, g| g[0] = 5.0 * (5.0 * t).cos()),
            )
        })?;
        rows.push(Kind::Order.row(
            format!("order, kernel exp(s² - t²), {}", name(method)),
            smooth,
            found,
        ));
        let found = self_convergence(1024, |steps| {
            cubic_abel(
                uniform(60.0, steps, method)?
                    .tolerance(1e-11)
                    .hierarchical(&half_integral, Sector::negative_axis())?,
            )
        })?;
        rows.push(Kind::Order.row(
            format!("order, cubic Abel equation, {}", name(method)),
            singular,
            found,
        ));
    }
    Ok(rows)
}

pub fn contours() -> Rows {
    let (hyperbola, talbot) = (Sector::negative_axis(), Sector::negative_axis().talbot());
    let mut rows = Vec::new();
    for (shape, sector, base, nodes, published) in [
        ("hyperbolas", hyperbola, 10, 10, 1e-4),
        ("hyperbolas", hyperbola, 5, 15, 3e-8),
        ("Talbot", talbot, 10, 10, 1e-3),
        ("Talbot", talbot, 5, 15, 1e-6),
    ] {
        let case = format!("error of the weights of s^-1/2, {shape}, B = {base}, K = {nodes}");
        rows.push(Kind::Error.row(case, published, weight_error(sector, base, nodes)?));
    }
    for (method, published) in [
        (Method::Bdf1, 1.0),
        (Method::Bdf2, 2.0),
        (Method::RadauIia(2), 3.0),
    ] {
        let found = self_convergence(1024, |steps| {
            cubic_abel(
                uniform(60.0, steps, method)?
                    .contour_nodes(30)
                    .oblivious(&half_integral, talbot)?,
            )
        })?;
        rows.push(Kind::Order.row(
            format!("order, cubic Abel equation, {}", name(method)),
            published,
            found,
        ));
    }
    for (steps, published) in [(10_000, 200.0), (1_000_000, 300.0)] {
        let plan = uniform(1.0, steps, Method::RadauIia(3))?.contour_nodes(15);
        let stored = plan
            .oblivious::<f64>(&half_integral, hyperbola)?
            .state_size()
            / 2;
        rows.push(Kind::AtMost.row(
            format!("complex numbers stored, B = 5, K = 15, N = {steps}"),
            published,
            stored as f64,
        ));
    }
    Ok(rows)
}

/// The largest error in the last row of a weight beyond lag 20, with `h = 1`. Impulses at the end
/// of a chunk and at its start meet a level at its first and its last lag.
fn weight_error(sector: Sector, base: usize, nodes: usize) -> Result<f64, Error> {
    let steps = 3 * base.pow(3);
    let plan = uniform(steps as f64, steps, Method::RadauIia(3))?.contour_nodes(nodes);
    let weights = plan.weights::<f64>(&half_integral)?;
    let mut worst: f64 = 0.0;
    for start in [0, base.pow(3) - 1] {
        let mut convolution = plan
            .clone()
            .components(3)
            .oblivious(&half_integral, sector.base(base))?;
        (0..start).try_for_each(|_| convolution.push(&[0.0; 9]))?;
        convolution.push(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0])?;
        for (lag, exact) in weights.iter().enumerate().take(steps - start).skip(1) {
            let errors = convolution
                .history()?
                .iter()
                .zip(exact)
                .skip(6)
                .map(|(x, y)| (x - y).abs());
            worst = worse(worst, if lag > 20 { errors.sum() } else { 0.0 });
            convolution.push(&[0.0; 9])?;
        }
    }
    Ok(worst)
}

pub fn decay_rates() -> Rows {
    let mut rows = Vec::new();
    for (depth, published) in [(1.0, [0.69, 0.90, 0.94]), (0.5, [0.811, 0.984, 0.997])] {
        for (method, published) in RADAU.into_iter().zip(published) {
            rows.push(Kind::Constant.row(
                format!("Table 4.1, gamma({depth}), {}", name(method)),
                published,
                method.decay_rate(depth)?,
            ));
        }
    }
    Ok(rows)
}

pub fn impedance() -> Rows {
    let row = |(method, published)| {
        let found = order(256, |steps| annulus::error(method, steps))?;
        Ok(Kind::Order.row(
            format!("order in time, annulus, {}", name(method)),
            published,
            found,
        ))
    };
    [(Method::Bdf1, 1.0), (Method::RadauIia(2), 3.0)]
        .into_iter()
        .map(row)
        .collect()
}
