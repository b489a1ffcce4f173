//! Fits a mesh to a wavelength: long edges are split, short ones collapsed, and the triangles evened out.
//!
//! The passes are those of Botsch and Kobbelt (2004). Every change is checked against points of the drawn
//! surface, each of which has a distance that it may be left by.

pub(super) mod lines;
mod sizing;
mod surgery;
#[cfg(test)]
mod tests;

use std::cell::LazyCell;

use rayon::prelude::*;

use super::error::MeshError;
use super::plane::Plane;
use super::repair::Repair;
use super::surface::Mesh;
use super::vector::{Point, centroid, lerp, longest_side};
use sizing::Sizing;
use surgery::Surgery;

/// Each pass allows edges of this share of their final length, so that the mesh coarsens evenly.
const PASSES: [f64; 9] = [0.04, 0.08, 0.15, 0.3, 0.55, 1.0, 1.0, 1.0, 1.0];

/// A mesh that would keep more than this share of its triangles fits already, and stays as it was drawn.
const FITTING: f64 = 0.8;

/// Factors on the distance, tried in turn until the new surface is near enough and does not touch itself.
const ATTEMPTS: [f64; 4] = [1.0, 0.5, 0.2, 0.01];

/// Between the samples the surfaces may be this many times the distance apart.
const BETWEEN_SAMPLES: f64 = 2.0;

/// What a mesh is fitted to, in its own unit.
pub(crate) struct Demand<'a> {
    /// The longest edge.
    pub edge: f64,
    /// The most that the surface may move at its samples. Thin parts and narrow passages allow less. With
    /// zero, edges are only split.
    pub distance: f64,
    /// What touches these stays on them.
    pub planes: &'a [Plane],
    /// Places near which the field changes fast, such as those of point sources.
    pub points: &'a [Point],
    /// The longest edge at each point of the surface, where that is less than `edge`.
    pub sizes: Option<&'a (dyn Fn(Point) -> f64 + Sync)>,
}

impl Mesh {
    /// The mesh with even triangles that meet a demand, and what was done if anything was. Its groups, rims,
    /// junctions, creases and closed bodies are kept. Its normals must point into the fluid.
    pub(crate) fn remeshed(
        &self,
        demand: &Demand<'_>,
    ) -> Result<(Self, Option<Repair>), MeshError> {
        let is_fine = self
            .all_corners()
            .all(|corners| longest_side(corners) <= demand.edge);
        let split = if is_fine {
            self.clone()
        } else {
            self.refined(demand.edge)?
        };
        let split = match demand.sizes {
            Some(sizes) => split.graded(sizes)?,
            None => split,
        };
        let (before, mut best) = (self.triangles.len(), None);
        let sizing = LazyCell::new(|| Sizing::new(&split, demand));
        for factor in ATTEMPTS.into_iter().filter(|_| demand.distance > 0.0) {
            let mut surgery = Surgery::new(&split, &sizing, factor, demand.planes);
            PASSES.into_iter().for_each(|share| surgery.pass(share));
            let fitted = surgery.finish()?;
            if fitted.triangles.len() as f64 > FITTING * split.triangles.len() as f64 {
                break;
            }
            let apart = farthest(&split, &fitted).max(farthest(&fitted, &split));
            if apart < BETWEEN_SAMPLES * demand.distance
                && (fitted.contacts().is_empty() || !self.contacts().is_empty())
            {
                best = Some((apart, fitted));
                break;
            }
        }
        let (distance, mesh) = best.unwrap_or_else(|| (0.0, split.clone()));
        let after = mesh.triangles.len();
        Ok((
            mesh,
            (after != before || distance > 0.0).then_some(Repair::Remeshed {
                before,
                after,
                distance,
            }),
        ))
    }
}

/// The greatest distance from one surface to another, as its corners show it, and unless it has far more
/// triangles than the other, the middles of those and of their sides too.
fn farthest(from: &Mesh, to: &Mesh) -> f64 {
    let corners = from.vertices.par_iter().map(|&vertex| to.distance(vertex));
    let count = from.triangles.len() * usize::from(from.triangles.len() < 8 * to.triangles.len());
    let middles = (0..count).into_par_iter().flat_map_iter(|t| {
        let corners @ [a, b, c] = from.corners(t);
        [
            centroid(corners),
            lerp(a, b, 0.5),
            lerp(b, c, 0.5),
            lerp(c, a, 0.5),
        ]
        .map(|point| to.distance(point))
    });
    corners.chain(middles).reduce(|| 0.0, f64::max)
}
