//! Fractional integrals.

use huygens::cq::{Complex64, Error, Grid, Method, Plan, PowerLaw};

use super::{Kind, Rows, gap, name, self_convergence, uniform, values};
use crate::problems::worse;

const METHODS: [Method; 2] = [Method::Bdf1, Method::RadauIia(2)];

/// By method, then step from 1e-1 to 1e-4, then final time from 1 to 1000.
const TABLE_1: [[[u8; 4]; 4]; 2] = [
    [
        [20, 30, 40, 49],
        [27, 36, 44, 52],
        [31, 39, 46, 50],
        [34, 40, 45, 48],
    ],
    [
        [13, 24, 34, 44],
        [21, 31, 39, 46],
        [28, 35, 41, 46],
        [31, 37, 43, 45],
    ],
];

/// By method, then tolerance from 1e-2 to 1e-10, then order from 0.1 to 0.9.
const TABLE_2: [[[u8; 5]; 5]; 2] = [
    [
        [11, 11, 10, 8, 6],
        [27, 27, 26, 25, 21],
        [45, 44, 45, 43, 36],
        [66, 65, 64, 61, 55],
        [86, 87, 85, 82, 74],
    ],
    [
        [9, 9, 8, 8, 6],
        [23, 25, 24, 23, 20],
        [39, 39, 39, 37, 35],
        [71, 68, 65, 53, 51],
        [96, 93, 90, 86, 77],
    ],
];

fn nodes(method: Method, h: f64, end: f64, alpha: f64, tolerance: f64) -> Result<f64, Error> {
    let plan = uniform(end, (end / h).round() as usize, method)?.weight_tolerance(tolerance);
    Ok(plan.fractional_integral::<f64>(alpha)?.terms() as f64)
}

pub fn quadrature() -> Rows {
    let mut rows = Vec::new();
    for (index, method) in METHODS.into_iter().enumerate() {
        for (h, line) in [1e-1, 1e-2, 1e-3, 1e-4].into_iter().zip(TABLE_1[index]) {
            for (end, published) in [1.0, 10.0, 100.0, 1000.0].into_iter().zip(line) {
                let case = format!("Table 1, nodes, {}, h = {h}, T = {end}", name(method));
                rows.push(Kind::Count.row(
                    case,
                    published.into(),
                    nodes(method, h, end, 0.5, 1e-6)?,
                ));
            }
        }
        for (tolerance, line) in [1e-2, 1e-4, 1e-6, 1e-8, 1e-10]
            .into_iter()
            .zip(TABLE_2[index])
        {
            for (alpha, published) in [0.1, 0.3, 0.5, 0.7, 0.9].into_iter().zip(line) {
                let case = format!(
                    "Table 2, nodes, {}, tolerance {tolerance:e}, alpha = {alpha}",
                    name(method)
                );
                rows.push(Kind::Count.row(
                    case,
                    published.into(),
                    nodes(method, 1e-2, 50.0, alpha, tolerance)?,
                ));
            }
        }
    }
    let data = |t: f64, g: &mut [f64]| g[0] = t.powi(3) * (-t).exp();
    let reference = values(
        uniform(128.0, 8192, Method::RadauIia(3))?
            .tolerance(1e-12)
            .fractional_integral(0.25)?
            .convolve(data),
    )?;
    let (mut errors, mut departure) = (Vec::new(), 0.0);
    for steps in [512, 1024, 2048] {
        let (plan, h) = (
            uniform(128.0, steps, Method::RadauIia(2))?.weight_tolerance(1e-6),
            128.0 / steps as f64,
        );
        let plain = values(plan.direct(&|s: Complex64| s.powf(-0.25))?.convolve(data))?;
        let curve = 10f64.powf(-2.5) * (h.powi(3) - h.ln() * h.powf(3.25));
        rows.push(Kind::Error.row(
            format!("error, I^0.25 t³ exp(-t), h = {h}"),
            curve,
            gap(&plain, &reference),
        ));
        errors.push(gap(&plain, &reference));
        let fast = values(plan.fractional_integral(0.25)?.convolve(data))?;
        departure = worse(departure, gap(&fast, &plain));
    }
    rows.push(Kind::Error.row(
        "largest departure from the plain sum at these steps",
        1e-6,
        departure,
    ));
    rows.push(Kind::Order.row(
        "order, I^0.25 t³ exp(-t)",
        3.0,
        (errors[1] / errors[2]).log2(),
    ));
    rows.push(Kind::Count.row(
        "nodes, h = 0.0625, T = 128",
        37.0,
        nodes(Method::RadauIia(2), 0.0625, 128.0, 0.25, 1e-6)?,
    ));
    Ok(rows)
}

pub fn product_integration() -> Rows {
    let table = [
        (0.95, [1.2462, 1.3325, 1.3002, 1.2972]),
        (0.9, [1.5360, 1.6485, 1.6255, 1.5725]),
        (0.5, [4.2361, 4.7496, 4.2453, 4.4344]),
        (0.1, [5.7608, 6.1415, 5.9843, 5.8508]),
        (0.01, [5.8277, 6.3162, 6.1017, 5.9832]),
    ];
    let mut rows = Vec::new();
    for (alpha, published) in table {
        let law = PowerLaw::new(alpha)?;
        rows.push(Kind::Constant.row(
            format!("Table 3.1, analytic rho, alpha = {alpha}"),
            published[0],
            law.convergence_factor(),
        ));
        for (nodes, &published) in [4, 6, 8].into_iter().zip(&published[1..]) {
            let fitted = (law.panel_error(nodes - 2)? / law.panel_error(nodes)?).powf(0.25);
            rows.push(Kind::Constant.row(
                format!("Table 3.1, rho fitted at {nodes} nodes, alpha = {alpha}"),
                published,
                fitted,
            ));
        }
    }
    let data = |t: f64, g: &mut [f64]| {
        g[0] = t / (1.0 + t)
            + (16.3 * t).sin()
            + [0.7, 1.4, 1.7, 3.4]
                .map(|power| t.powf(power))
                .iter()
                .sum::<f64>()
    };
    for stages in [2, 3, 4] {
        // Graded steps take the place of the paper's fit of fractional powers at the start.
        let solve = |steps| {
            let plan = Plan::new(Grid::graded(2.0, steps, stages as f64)?).tolerance(1e-12);
            values(plan.product_integral(0.7, stages)?.convolve(data))
        };
        let found = self_convergence(128, solve)?;
        rows.push(Kind::Order.row(
            format!("order, alpha = 0.7, p = {stages}"),
            stages as f64,
            found,
        ));
    }
    Ok(rows)
}
