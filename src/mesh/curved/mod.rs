//! Meshes whose sides are curves of second order.
//!
//! Repairs, assembly and remeshing all work on the flat triangles. The curves are kept apart meanwhile, and
//! the final mesh is then [lifted](lift) onto them.

#[cfg(feature = "scatter")]
mod lift;
#[cfg(feature = "scatter")]
mod smooth;
#[cfg(all(test, feature = "scatter"))]
mod tests;

use std::collections::HashMap;

use super::edges::{sides, undirected};
use super::facet::{Facet, NODES, PLACES, STRAIGHT};
use super::surface::Mesh;
use super::vector::{Point, add, lerp, sub};
#[cfg(feature = "scatter")]
pub(crate) use lift::Lift;

/// The middles of curved sides. A side is known by the positions of its ends, which no renumbering changes.
#[derive(Clone, Default)]
pub(super) struct Middles(HashMap<[[u64; 3]; 2], Point>);

impl Middles {
    fn key(ends: [Point; 2]) -> [[u64; 3]; 2] {
        // Adding zero makes a negative zero positive.
        let [a, b] = ends.map(|end| end.map(|x| (x + 0.0).to_bits()));
        [a.min(b), a.max(b)]
    }

    pub fn insert(&mut self, ends: [Point; 2], middle: Point) {
        self.0.insert(Self::key(ends), middle);
    }

    pub fn of(mesh: &Mesh) -> Self {
        let mut middles = Self::default();
        for (triangle, bulges) in mesh.triangles.iter().zip(&mesh.bulges) {
            for (ends, &bulge) in sides(*triangle).into_iter().zip(bulges) {
                let [a, b] = ends.map(|v| mesh.vertices[v as usize]);
                middles.insert([a, b], add(lerp(a, b, 0.5), bulge));
            }
        }
        middles
    }

    /// The mesh with these curves on those of its sides that have one.
    pub fn bend(&self, mut mesh: Mesh) -> Mesh {
        let bulge = |ends: [u32; 2]| {
            let [a, b] = ends.map(|v| mesh.vertices[v as usize]);
            let middle = self.0.get(&Self::key([a, b]));
            // Both triangles on a side must round its bulge alike.
            middle.map_or([0.0; 3], |&middle| sub(middle, add(a, b).map(|x| 0.5 * x)))
        };
        let curved = mesh.triangles.iter().filter(|_| !self.0.is_empty());
        mesh.bulges = curved.map(|&triangle| sides(triangle).map(bulge)).collect();
        mesh
    }
}

impl Mesh {
    pub(crate) fn is_curved(&self) -> bool {
        !self.bulges.is_empty()
    }

    pub(crate) fn facet(&self, triangle: usize) -> Facet {
        Facet {
            corners: self.corners(triangle),
            bulges: self.bulges.get(triangle).copied().unwrap_or(STRAIGHT),
        }
    }

    /// The vertices and then the middles of the curved sides, and the nodes of each curved triangle among those.
    pub(super) fn nodes(&self) -> (Vec<Point>, Vec<[u32; NODES]>) {
        let (mut points, mut numbers) = (self.vertices.clone(), HashMap::new());
        let of_triangle = |t: usize| {
            let triangle @ [a, b, c] = self.triangles[t];
            let [d, e, f] = [0, 1, 2].map(|k| {
                *numbers
                    .entry(undirected(sides(triangle)[k]))
                    .or_insert_with(|| {
                        points.push(self.facet(t).point(PLACES[3 + k]));
                        points.len() as u32 - 1
                    })
            });
            [a, b, c, d, e, f]
        };
        let nodes = (0..self.bulges.len()).map(of_triangle).collect();
        (points, nodes)
    }
}
