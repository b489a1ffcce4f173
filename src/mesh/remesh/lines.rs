//! The lines that a new mesh must follow: rims, junctions, the borders of groups, creases, and where the
//! surface meets a plane.

use std::collections::HashMap;

use crate::mesh::edges::{DisjointSets, Edges};
use crate::mesh::plane::Plane;
use crate::mesh::regions::Mirrored;
use crate::mesh::surface::Mesh;
use crate::mesh::vector::{distance, dot, unit, vector_area};

/// Two triangles meet in a crease if the cosine between their normals is below this, which is 30 degrees.
const CREASE: f64 = 0.866;

/// Creases that span less than this share of the allowed edge are a scan's noise.
const SHORTEST_CREASE: f64 = 0.5;

/// The edges of all lines, each with its ends in ascending order. `lengths` has the allowed edge at each
/// vertex.
pub(in crate::mesh) fn find(mesh: &Mesh, planes: &[Plane], lengths: &[f64]) -> Vec<[u32; 2]> {
    let (slack, at) = (Mirrored::slack(mesh), |v: u32| mesh.vertices[v as usize]);
    let normal = |t: u32| unit(vector_area(mesh.corners(t as usize)));
    let lie = |plane: &Plane, vertices: &[u32]| {
        vertices.iter().all(|&v| plane.height(at(v)).abs() <= slack)
    };
    let (mut lines, mut creases) = (Vec::new(), Vec::new());
    for edge in Edges::new(&mesh.triangles).iter() {
        let ends = edge[0].ends;
        let leaves = |plane: &Plane| {
            edge.iter()
                .any(|side| !lie(plane, &mesh.triangles[side.triangle as usize]))
        };
        match edge {
            _ if planes
                .iter()
                .any(|plane| lie(plane, &ends) && leaves(plane)) =>
            {
                lines.push(ends)
            }
            [a, b]
                if a.forward != b.forward
                    && mesh.labels()[a.triangle as usize] == mesh.labels()[b.triangle as usize] =>
            {
                creases
                    .extend((dot(normal(a.triangle), normal(b.triangle)) < CREASE).then_some(ends));
            }
            _ => lines.push(ends),
        }
    }
    let mut chains = DisjointSets::new(mesh.vertices.len());
    creases.iter().for_each(|&[a, b]| chains.join(a, b));
    let mut spans: HashMap<u32, f64> = HashMap::new();
    for &v in creases.as_flattened() {
        let root = chains.root(v);
        let span = spans.entry(root).or_default();
        *span = span.max(distance(at(v), at(root)));
    }
    creases.retain(|&[v, _]| spans[&chains.root(v)] >= SHORTEST_CREASE * lengths[v as usize]);
    lines.extend(creases);
    lines
}
