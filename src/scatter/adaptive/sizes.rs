//! The lengths of edges that lower the error by a given factor with the fewest new triangles.
//!
//! If the edges at a vertex shrink by `r`, its error falls to `e r^q`, and it stands for `r^-d` vertices. On a
//! smooth part `q` is twice the order and `d` is two. At a singular line both are near one, since only a strip
//! is refined. The fewest vertices for a given error have `r^(q + d) = μ d / (q e)`, with one `μ` for all.

use serde::{Deserialize, Serialize};

use crate::mesh::vector::{dot, longest_side};
use crate::mesh::{Mesh, MeshError, Point};

/// `q` and `d` at a singular line. On a rim the error goes as the edge, and at a right angle as its power 4/3.
const SINGULAR: [f64; 2] = [1.15, 1.0];

/// The least `r` in one pass, and the greatest that is worth a split.
const SHRINKS: [f64; 2] = [0.12, 0.85];

/// Edges are halved until they are short enough, so the longest that is allowed is this many times the one
/// that is wanted in the mean.
const HALVING: f64 = 1.35;

/// A length at each vertex of a mesh.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Sizes {
    vertices: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    lengths: Vec<f64>,
}

impl Sizes {
    /// `errors` has each triangle's share of the error on a mesh of some order, whose sum is to fall by `factor`.
    /// No length is greater than `allowed` at its vertex.
    pub fn new(
        (mesh, order): (&Mesh, usize),
        (errors, is_singular): (&[f64], &[bool]),
        factor: f64,
        allowed: impl Fn(Point) -> f64,
    ) -> Self {
        // For each vertex: its error, the sum of its triangles' longest sides, and their number.
        let mut sums = vec![[0.0; 3]; mesh.vertices().len()];
        let whole = errors.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        for (t, triangle) in mesh.triangles().iter().enumerate() {
            let singular = triangle
                .iter()
                .filter(|&&v| is_singular[v as usize])
                .count();
            for v in triangle.map(|v| v as usize) {
                let share = if singular == 0 {
                    1.0 / 3.0
                } else {
                    f64::from(is_singular[v]) / singular as f64
                };
                let terms = [
                    share * errors[t] / whole,
                    longest_side(mesh.corners(t)),
                    1.0,
                ];
                sums[v]
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += term);
            }
        }
        let powers = |v: usize| {
            if is_singular[v] {
                SINGULAR
            } else {
                [2.0 * order as f64, 2.0]
            }
        };
        let shrink = |v: usize, price: f64| {
            let [q, d] = powers(v);
            match (price * d / (q * sums[v][0])).powf((q + d).recip()) {
                r if r < SHRINKS[1] => r.max(SHRINKS[0]),
                _ => 1.0,
            }
        };
        let left = |price: f64| {
            (0..sums.len())
                .map(|v| sums[v][0] * shrink(v, price).powf(powers(v)[0]))
                .sum::<f64>()
        };
        let mut price = 1e-12_f64;
        for step in (0..12).map(|k| (20.0 * 0.5f64.powi(k)).exp()) {
            price *= if left(price * step) <= factor {
                step
            } else {
                1.0
            };
        }
        let length = |(v, &vertex): (usize, &Point)| match shrink(v, price) {
            r if r < 1.0 => allowed(vertex).min(HALVING * r * sums[v][1] / sums[v][2]),
            _ => allowed(vertex),
        };
        Self {
            lengths: mesh.vertices().iter().enumerate().map(length).collect(),
            vertices: mesh.vertices().to_vec(),
            triangles: mesh.triangles().to_vec(),
        }
    }

    /// The length at any point on or near the mesh.
    pub fn field(&self) -> Result<impl Fn(Point) -> f64 + Sync, MeshError> {
        let mesh = Mesh::new(self.vertices.clone(), self.triangles.clone())?;
        Ok(move |point: Point| {
            // The logarithm is interpolated, so that a long edge beside a short one does not hide it.
            let foot = mesh.flat_foot(point);
            dot(
                foot.place,
                self.triangles[foot.triangle].map(|v| self.lengths[v as usize].ln()),
            )
            .exp()
        })
    }
}
