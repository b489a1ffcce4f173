//! How long the edges at each vertex may become, and how far the surface may move there.
//!
//! A ray along the normal finds the width of the fluid in front, and one against it the thickness behind.
//! A neck or a canal is so kept fine and round, and a thin part does not pass through itself.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::Demand;
use crate::mesh::edges::sides;
use crate::mesh::editor::Editor;
use crate::mesh::surface::Mesh;
use crate::mesh::tree::Bounds;
use crate::mesh::vector::{add, area, distance, dot, norm, scale, unit, vector_area};

/// The surface may move by these shares of the width in front of it, of the thickness behind it, and of its
/// body's diagonal. A passage's resonance goes with the root of its area, so its share is the smallest.
const MOVES: [f64; 3] = [0.01, 0.1, 0.004];

/// Edges do not grow beyond these shares of the width in front, of their body's diagonal, of the root of
/// their group's area, and of the distance to a source.
const EDGES: [f64; 4] = [0.4, 0.12, 0.3, 0.4];

/// The allowed length rises by at most this much for each unit of distance along the surface.
const GRADING: f64 = 0.4;

/// A ray's hit counts as an opposite wall if the cosine between the two normals is above this in size.
const FACING: f64 = 0.5;

/// This keeps a ray from being parallel to an axis.
const SKEW: [f64; 3] = [1.3e-6, 0.7e-6, 1.9e-6];

/// Each list has one number for every vertex.
pub(super) struct Sizing {
    pub edges: Vec<f64>,
    pub distances: Vec<f64>,
    /// No edge is longer than this.
    pub longest: f64,
}

impl Sizing {
    pub fn new(mesh: &Mesh, demand: &Demand<'_>) -> Self {
        let bodies = mesh.bodies();
        let diagonal = |triangles: &[u32]| {
            Bounds::around(triangles.iter().flat_map(|&t| mesh.corners(t as usize))).diagonal()
        };
        let diagonals: Vec<f64> = bodies
            .list
            .iter()
            .map(|body| diagonal(&body.triangles))
            .collect();
        let mut areas = vec![0.0; mesh.group_names.len()];
        (mesh.all_corners().zip(&mesh.groups))
            .for_each(|(corners, &group)| areas[group as usize] += area(corners));
        // For each vertex: the sum of its triangles' vector areas, its body's diagonal and its smallest group.
        let mut facts = vec![([0.0; 3], f64::INFINITY, f64::INFINITY); mesh.vertices.len()];
        for (t, triangle) in mesh.triangles.iter().enumerate() {
            for &v in triangle {
                let (normal, diagonal, group) = &mut facts[v as usize];
                *normal = add(*normal, vector_area(mesh.corners(t)));
                *diagonal = diagonal.min(diagonals[bodies.of_triangle[t] as usize]);
                *group = group.min(areas[mesh.groups[t] as usize]);
            }
        }
        let of_vertex = |(v, &(normal, diagonal, group)): (usize, &(_, f64, f64))| {
            let point = mesh.vertices[v];
            let [width, thickness] = [1.0, -1.0].map(|sign| {
                let ray = (norm(normal) > 0.0).then(|| unit(add(scale(unit(normal), sign), SKEW)));
                let hit = ray.and_then(|ray| {
                    mesh.first_hit(point, ray, |t| !mesh.triangles[t].contains(&(v as u32)))
                });
                let faces =
                    |t: usize| dot(unit(vector_area(mesh.corners(t))), unit(normal)).abs() > FACING;
                hit.filter(|hit| faces(hit.triangle))
                    .map_or(f64::INFINITY, |hit| hit.distance)
            });
            let source = demand
                .points
                .iter()
                .map(|&other| distance(point, other))
                .fold(f64::INFINITY, f64::min);
            let least = |most: f64, shares: &[f64], lengths: &[f64]| {
                shares
                    .iter()
                    .zip(lengths)
                    .fold(most, |least, (a, b)| least.min(a * b))
            };
            (
                least(
                    demand
                        .sizes
                        .map_or(demand.edge, |sizes| sizes(point).min(demand.edge)),
                    &EDGES,
                    &[width, diagonal, group.sqrt(), source],
                ),
                least(demand.distance, &MOVES, &[width, thickness, diagonal]),
            )
        };
        let (mut edges, distances): (Vec<f64>, Vec<f64>) =
            facts.par_iter().enumerate().map(of_vertex).unzip();

        // Nothing is split for these, so no edge is held below the shortest that is drawn at its vertex.
        let mut shortest = vec![f64::INFINITY; edges.len()];
        for ends in mesh.triangles.iter().flat_map(|&triangle| sides(triangle)) {
            let length = distance(
                mesh.vertices[ends[0] as usize],
                mesh.vertices[ends[1] as usize],
            );
            ends.iter()
                .for_each(|&v| shortest[v as usize] = shortest[v as usize].min(length));
        }
        edges
            .iter_mut()
            .zip(shortest)
            .for_each(|(edge, drawn)| *edge = edge.max(drawn).min(demand.edge));
        grade(mesh, &mut edges, demand.edge);
        Self {
            edges,
            distances,
            longest: demand.edge,
        }
    }
}

/// Lowers the lengths until they rise gently from the short ones, by Dijkstra's method.
fn grade(mesh: &Mesh, edges: &mut [f64], longest: f64) {
    // The bits of positive numbers are ordered as the numbers are.
    let short = (0..).zip(&*edges).filter(|(_, edge)| **edge < longest);
    let mut queue: BinaryHeap<_> = short
        .map(|(v, edge)| Reverse((edge.to_bits(), v)))
        .collect();
    if queue.is_empty() {
        return;
    }
    let editor = Editor::new(mesh);
    while let Some(Reverse((bits, v))) = queue.pop() {
        for other in editor.neighbours(v) {
            let allowed = f64::from_bits(bits) + GRADING * editor.length([v, other]);
            if allowed < edges[other as usize] {
                edges[other as usize] = allowed;
                queue.push(Reverse((allowed.to_bits(), other)));
            }
        }
    }
}
