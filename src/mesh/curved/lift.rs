//! Lifts a mesh of flat triangles onto the curved surface that they were made from.

use rayon::prelude::*;

use crate::mesh::edges::{Edges, Side, sides, undirected};
use crate::mesh::error::MeshError;
use crate::mesh::facet::{PLACES, STRAIGHT};
use crate::mesh::plane::Plane;
use crate::mesh::proximity::station;
use crate::mesh::regions::Mirrored;
use crate::mesh::remesh::lines;
use crate::mesh::surface::Mesh;
use crate::mesh::tree::{Bounds, Tree};
use crate::mesh::vector::{
    Point, add, area, distance, dot, lerp, longest_side, norm, scale, sub, vector_area,
};

/// A point farther than this share of a drawn triangle's longest side from it is on a surface that was added,
/// such as the cap of a hole. That stays flat.
const ADDED: f64 = 0.1;

/// A triangle is folded if it is anywhere squeezed to this share of its flat area.
const FOLDED: f64 = 0.15;

/// The bulges of folded triangles are halved so often, and then left out.
const HALVINGS: usize = 5;

/// The surface that a mesh stands for.
pub(crate) struct Lift<'a> {
    /// The mesh as it was drawn, if it has curves.
    pub curves: Option<&'a Mesh>,
    /// The flat surface that the mesh was coarsened from, if it has left that.
    pub detail: Option<&'a Mesh>,
    /// What is on these stays on them, and nothing crosses them.
    pub planes: &'a [Plane],
}

/// The rims, creases and borders of a surface.
struct Lines {
    segments: Vec<[Point; 2]>,
    tree: Tree,
}

impl Lines {
    fn edges(mesh: &Mesh, planes: &[Plane]) -> Vec<[u32; 2]> {
        let mut edges = lines::find(mesh, planes, &vec![0.0; mesh.vertices.len()]);
        edges.sort_unstable();
        edges
    }

    fn new(mesh: &Mesh, planes: &[Plane]) -> Option<Self> {
        let ends = |ends: [u32; 2]| ends.map(|v| mesh.vertices[v as usize]);
        let segments: Vec<_> = Self::edges(mesh, planes).into_iter().map(ends).collect();
        let boxes: Vec<_> = segments.iter().map(|&ends| Bounds::around(ends)).collect();
        (!boxes.is_empty()).then(|| Self {
            tree: Tree::new(boxes),
            segments,
        })
    }

    fn nearest(&self, point: Point, reach: f64) -> Option<Point> {
        let mut feet = Vec::new();
        self.tree.search(
            |bounds| bounds.distance(point) <= reach,
            |k| {
                let [a, b] = self.segments[k];
                feet.push(lerp(a, b, station([a, b], point).clamp(0.0, 1.0)));
            },
        );
        feet.retain(|&foot| distance(foot, point) <= reach);
        feet.into_iter()
            .min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point)))
    }
}

impl Lift<'_> {
    /// `moved`, but on the planes that `point` is on, and at least half as far from the others.
    fn confined(&self, point: Point, moved: Point, slack: f64) -> Point {
        self.planes.iter().fold(moved, |moved, plane| {
            let [before, after] = [point, moved].map(|x| plane.height(x));
            let wanted = match before.abs() <= slack {
                true => before,
                false => before * (after / before).max(0.5),
            };
            add(moved, scale(plane.normal, wanted - after))
        })
    }

    fn on_curves(&self, point: Point) -> Point {
        let Some(curves) = self.curves else {
            return point;
        };
        let foot = curves.flat_foot(point);
        let facet = curves.facet(foot.triangle);
        match distance(foot.point, point) <= ADDED * longest_side(facet.corners) {
            true => add(point, facet.displacement(foot.place)),
            false => point,
        }
    }

    /// The mesh with its vertices and the middles of its sides on the surface.
    pub fn curved(&self, mesh: &Mesh) -> Result<Mesh, MeshError> {
        let slack = Mirrored::slack(mesh);
        let on_detail = |point: Point| {
            self.detail
                .map_or(point, |detail| detail.flat_foot(point).point)
        };
        let lift = |point: Point, foot: Point| self.confined(point, self.on_curves(foot), slack);
        let lifted = mesh.with_vertices(
            mesh.vertices
                .par_iter()
                .map(|&x| lift(x, on_detail(x)))
                .collect(),
        )?;
        // The nearest point of the surface to the chord of a rim or a crease is not on that line.
        let lines = self
            .detail
            .and_then(|detail| Lines::new(detail, self.planes));
        let own_lines = lines
            .as_ref()
            .map_or(Vec::new(), |_| Lines::edges(mesh, self.planes));
        let bulge = |edge: &[Side]| {
            let [a, b] = edge[0].ends.map(|v| mesh.vertices[v as usize]);
            let is_line = |lines: &&Lines| {
                own_lines.binary_search(&edge[0].ends).is_ok()
                    && [a, b]
                        .iter()
                        .all(|&end| lines.nearest(end, slack).is_some())
            };
            let middle = lerp(a, b, 0.5);
            let on_line = lines
                .as_ref()
                .filter(is_line)
                .and_then(|lines| lines.nearest(middle, 0.25 * distance(a, b)));
            let [a, b] = edge[0].ends.map(|v| lifted.vertices[v as usize]);
            sub(
                lift(middle, on_line.unwrap_or_else(|| on_detail(middle))),
                lerp(a, b, 0.5),
            )
        };
        Ok(lifted.with_bulges(&Edges::new(&mesh.triangles), bulge))
    }

    /// The mesh in flat triangles that lie on the surface in the mean, rather than with their corners.
    pub fn flat(&self, mesh: &Mesh) -> Result<Mesh, MeshError> {
        let curved = Lift {
            detail: None,
            ..*self
        }
        .curved(mesh)?;
        let own_lines = Lines::edges(mesh, self.planes);
        // For each vertex: the weighted mean displacement of its triangles, and that of its lines.
        let mut sums = vec![[([0.0; 3], 0.0); 2]; mesh.vertices.len()];
        let mut gather = |v: u32, kind: usize, mean: Point, weight: f64| {
            let (sum, whole) = &mut sums[v as usize][kind];
            (*sum, *whole) = (add(*sum, scale(mean, weight)), *whole + weight);
        };
        for (t, &triangle) in mesh.triangles.iter().enumerate() {
            let facet = curved.facet(t);
            for (ends, bulge) in sides(triangle).into_iter().zip(facet.bulges) {
                triangle
                    .iter()
                    .for_each(|&v| gather(v, 0, bulge, area(facet.corners)));
                if own_lines.binary_search(&undirected(ends)).is_ok() {
                    let length = distance(
                        mesh.vertices[ends[0] as usize],
                        mesh.vertices[ends[1] as usize],
                    );
                    ends.iter()
                        .for_each(|&v| gather(v, 1, scale(bulge, 2.0 / 3.0), length));
                }
            }
        }
        let slack = Mirrored::slack(mesh);
        let shifted = |(&point, [of_triangles, of_lines]): (&Point, [(Point, f64); 2])| {
            let (sum, whole) = if of_lines.1 > 0.0 {
                of_lines
            } else {
                of_triangles
            };
            self.confined(
                point,
                add(point, scale(sum, whole.max(f64::MIN_POSITIVE).recip())),
                slack,
            )
        };
        mesh.with_vertices(curved.vertices.iter().zip(sums).map(shifted).collect())
    }
}

impl Mesh {
    /// The flat triangles of its corners.
    pub(crate) fn flattened(mut self) -> Self {
        self.bulges = Vec::new();
        self
    }

    /// `bulge` is asked about each of the mesh's `edges`.
    pub(super) fn with_bulges(
        &self,
        edges: &Edges,
        bulge: impl Fn(&[Side]) -> Point + Sync,
    ) -> Self {
        let (edges, mut bulges) = (
            Vec::from_iter(edges.iter()),
            vec![STRAIGHT; self.triangles.len()],
        );
        let values: Vec<Point> = edges.par_iter().map(|edge| bulge(edge)).collect();
        for (edge, value) in edges.into_iter().zip(values) {
            for side in edge {
                bulges[side.triangle as usize][side.index(&self.triangles)] = value;
            }
        }
        Self {
            bulges,
            ..self.clone()
        }
    }

    /// The mesh with less curved sides on the triangles that would fold over, and how many those were.
    pub(crate) fn unfolded(mut self) -> (Self, usize) {
        let mut most = 0;
        for round in 0.. {
            let is_folded = |t: usize| {
                let (facet, flat) = (self.facet(t), vector_area(self.corners(t)));
                PLACES
                    .iter()
                    .any(|&place| dot(facet.vector_area(place), flat) < FOLDED * dot(flat, flat))
            };
            let folded: Vec<bool> = (0..self.bulges.len()).map(is_folded).collect();
            match folded.iter().filter(|&&is_folded| is_folded).count() {
                0 => break,
                count => most = count.max(most),
            }
            self = self.with_bulges(&Edges::new(&self.triangles), |edge| {
                let (t, side) = (edge[0].triangle as usize, edge[0].index(&self.triangles));
                match edge.iter().any(|side| folded[side.triangle as usize]) {
                    true => scale(self.bulges[t][side], 0.5 * f64::from(round < HALVINGS)),
                    false => self.bulges[t][side],
                }
            });
        }
        (self, most)
    }

    /// Four flat triangles through the nodes of each.
    pub(crate) fn through_nodes(&self) -> Result<Self, MeshError> {
        let (vertices, nodes) = self.nodes();
        let quarters =
            |&[a, b, c, d, e, f]: &[u32; 6]| [[a, d, f], [d, b, e], [f, e, c], [d, e, f]];
        Self::new(vertices, nodes.iter().flat_map(quarters).collect())
    }

    /// Whether two of its triangles cross or touch.
    pub(crate) fn meets_itself(&self) -> bool {
        !self.contacts().is_empty()
    }

    /// About how far a smooth surface through its nodes is from its triangles, in the mean. A parabola
    /// through three points of a circle stays within `2 bulge³ / chord²` of that.
    pub(crate) fn uncertainty(&self) -> f64 {
        let volume = |t: usize| {
            let facet = self.facet(t);
            let of_side = |k: usize| {
                norm(facet.bulges[k]).powi(3)
                    / distance(facet.corners[k], facet.corners[(k + 1) % 3]).powi(2)
            };
            area(facet.corners) * (0..3).map(of_side).sum::<f64>() / 3.0
        };
        2.0 * (0..self.bulges.len()).map(volume).sum::<f64>()
            / self.all_corners().map(area).sum::<f64>()
    }
}
