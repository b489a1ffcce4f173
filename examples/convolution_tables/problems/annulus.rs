//! Laplace's equation on `½ < r < 2` with `∂u/∂r = ∂ₜ^½ u` on the inner circle and given values on
//! the outer one. The solution is `u = I^½ t³/3 + t³ log(2r) / 6`. The elements are linear in
//! `log r`, so all the error comes from the time steps.

use huygens::cq::{BoundarySystem, Complex64, Error, Grid, Method, Plan, Sector};

use super::{integral_of_power, worse};

const ELEMENTS: usize = 16;
const INNER_RADIUS: f64 = 0.5;

/// Unknown 0 is on the inner circle; the last one is given.
struct Annulus {
    /// The length of an element in `log r`.
    spacing: f64,
}

impl BoundarySystem for Annulus {
    fn size(&self) -> usize {
        ELEMENTS + 1
    }

    fn boundary(&self) -> &[usize] {
        &[0]
    }

    fn apply_boundary(&self, x: &[Complex64], out: &mut [Complex64]) {
        out[0] = INNER_RADIUS * x[0];
    }

    /// Gaussian elimination on the tridiagonal matrix.
    fn solve(&mut self, factor: Complex64, x: &mut [Complex64]) -> Result<(), Error> {
        let coupling = 1.0 / self.spacing;
        let mut pivots = vec![coupling + factor * INNER_RADIUS];
        for i in 1..ELEMENTS {
            x[i] += coupling * x[i - 1] / pivots[i - 1];
            pivots.push(2.0 * coupling - coupling * coupling / pivots[i - 1]);
        }
        for i in (0..ELEMENTS).rev() {
            x[i] = (x[i] + coupling * x[i + 1]) / pivots[i];
        }
        Ok(())
    }
}

/// The largest error at any node and step, up to `t = 4`.
pub fn error(method: Method, steps: usize) -> Result<f64, Error> {
    let spacing = 4f64.ln() / ELEMENTS as f64;
    let exact = |t: f64, node: usize| {
        integral_of_power(0.5, 3.0, t) / 3.0 + t.powi(3) / 6.0 * node as f64 * spacing
    };
    let plan = Plan::new(Grid::uniform(4.0 / steps as f64, steps)?)
        .method(method)
        .tolerance(1e-11);
    let mut wall = plan.oblivious(&|s: Complex64| s.sqrt(), Sector::negative_axis().base(10))?;
    let mut worst: f64 = 0.0;
    for sample in wall.solve_impedance(&mut Annulus { spacing }, |t, load| {
        load[ELEMENTS] = exact(t, ELEMENTS)
    }) {
        let sample = sample?;
        let errors = sample
            .values
            .iter()
            .enumerate()
            .map(|(node, u)| (u - exact(sample.time, node)).abs());
        worst = errors.fold(worst, worse);
    }
    Ok(worst)
}
