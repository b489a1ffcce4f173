//! The body's film: the total field or, on soft walls where that is zero, its normal derivative.
//!
//! A large mesh is coarsened by merging the vertices that share a cell of a cubic grid.

use std::collections::{BTreeMap, BTreeSet};

use super::film::{Film, MOST_NODES};
use crate::mesh::Point;
use crate::mesh::vector::{add, area, scale, sub};
use crate::output::error::OutputError;
use crate::output::folder::Folder;
use crate::output::recorder::Frame;
use crate::scatter::{Boundary, Plan};

pub(super) const PART: &str = "body";

pub(super) struct Body {
    film: Film,
    /// Each triangle that is not on the ground, with its nodes and its area.
    members: Vec<(usize, [u32; 3], f64)>,
    /// The area that each node averages over.
    areas: Vec<f64>,
    /// The first node of the soft walls.
    split: usize,
    /// The sign of the field on the mesh and on each of its images in the mirrors, which the film shows too.
    signs: Vec<f64>,
}

/// Whether a node is on a soft wall, and its cell or its vertex.
type Key = (bool, [i64; 3]);

impl Body {
    pub fn new(plan: &Plan) -> Self {
        let (site, mesh) = (plan.site(), &plan.site().mesh);
        let wet = (0..mesh.triangles().len()).filter(|&t| {
            mesh.corners(t)
                .iter()
                .any(|&x| site.height(x).abs() > 1e-6 * site.radius)
        });
        let keys = |t: usize, cell: Option<f64>| -> [Key; 3] {
            let soft = plan.settings().boundaries[mesh.groups()[t] as usize] == Boundary::Soft;
            mesh.triangles()[t].map(|vertex| {
                let place = sub(mesh.vertices()[vertex as usize], site.centre);
                let merged = |cell: f64| place.map(|x| (x / cell).floor() as i64);
                (soft, cell.map_or([vertex.into(), 0, 0], merged))
            })
        };
        let (mirrors, most) = (&site.mirrors, MOST_NODES / site.mirrors.order());
        let usual = (wet.clone().map(|t| area(mesh.corners(t))).sum::<f64>() / most as f64).sqrt();
        let cells = (0..).map(|k| (k > 0).then(|| 0.5 * usual * 1.25_f64.powi(k)));
        let (cell, numbers) = { cells }
            .find_map(|cell| {
                let mut found = BTreeSet::new();
                let fits = wet.clone().all(|t| {
                    found.extend(keys(t, cell));
                    found.len() <= most
                });
                fits.then(|| {
                    (
                        cell,
                        found.into_iter().zip(0..).collect::<BTreeMap<Key, u32>>(),
                    )
                })
            })
            .expect("large enough cells are few");

        let members: Vec<(usize, [u32; 3], f64)> = wet
            .map(|t| {
                (
                    t,
                    keys(t, cell).map(|key| numbers[&key]),
                    area(mesh.corners(t)),
                )
            })
            .collect();
        let (mut areas, mut nodes) = (vec![0.0; numbers.len()], vec![[0.0; 3]; numbers.len()]);
        let mut triangles = BTreeSet::new();
        for &(triangle, mut corners, area) in &members {
            for (node, corner) in corners.into_iter().zip(mesh.corners(triangle)) {
                areas[node as usize] += area;
                nodes[node as usize] = add(nodes[node as usize], scale(corner, area));
            }
            // The viewer lights both sides alike, so the corners' order does not matter.
            corners.sort_unstable();
            if corners[0] != corners[1] && corners[1] != corners[2] {
                triangles.insert(corners);
            }
        }
        let mean = |(sum, area): (Point, &f64)| scale(sum, area.recip());
        let nodes: Vec<Point> = nodes.into_iter().zip(&areas).map(mean).collect();
        let split = numbers.keys().filter(|(soft, _)| !soft).count();
        // A node's images follow it, so those of the soft walls stay last.
        let copies = mirrors.order() as u32;
        let nodes: Vec<Point> = nodes
            .into_iter()
            .flat_map(|node| mirrors.images(node))
            .collect();
        let images = |corners: [u32; 3]| {
            (0..copies).map(move |element| corners.map(|node| node * copies + element))
        };
        let triangles = triangles.into_iter().flat_map(images).collect();
        Self {
            film: Film::new(
                plan,
                PART.to_owned(),
                &nodes,
                triangles,
                split * mirrors.order(),
            ),
            signs: mirrors
                .elements()
                .map(|element| mirrors.sign(element))
                .collect(),
            members,
            areas,
            split,
        }
    }

    pub fn record(&self, frame: &Frame<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        self.film.record(frame.sample.step, folder, || {
            let (mut values, layers) = (vec![0.0; self.areas.len()], frame.whole_layers());
            for &(triangle, nodes, area) in &self.members {
                let corners = if (nodes[0] as usize) < self.split {
                    layers[triangle].field()
                } else {
                    [layers[triangle].normal_derivative(); 3]
                };
                for (node, value) in nodes.into_iter().zip(corners) {
                    values[node as usize] += value * (area / self.areas[node as usize]);
                }
            }
            values
                .iter()
                .flat_map(|value| self.signs.iter().map(move |sign| sign * value))
                .collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Mesh;
    use crate::scatter::Scene;

    #[test]
    fn only_a_large_mesh_is_coarsened_and_not_by_much() {
        let nodes = |n| {
            let plan = Scene::new(Mesh::sphere(n).unwrap()).plan().unwrap();
            Body::new(&plan).areas.len()
        };
        assert_eq!(nodes(10), 402);
        assert!((MOST_NODES / 2..=MOST_NODES).contains(&nodes(90)));
    }
}
