//! Recovers a smooth surface from flat triangles whose corners are on it.
//!
//! Each side becomes the arc that leaves its ends at right angles to their normals. Those have the weights
//! of Max (1999), which are exact wherever the curvature is the same in all directions. Rims, junctions,
//! creases and the borders of groups are *lines*, which are smoothed as curves of their own.

use std::collections::HashMap;

use crate::mesh::edges::{DisjointSets, Edges, Side};
use crate::mesh::surface::Mesh;
use crate::mesh::vector::{
    Point, add, angle, area, cross, distance, dot, norm, scale, sub, unit, vector_area,
};

/// Where a flat face meets a fillet, it is at least this many times as wide as the fillet's facets. It then
/// stays flat. The same goes for the straight parts of lines.
const LOPSIDED: f64 = 4.0;

/// Normals that differ by less than this are those of one plane, within the rounding of a file.
const COPLANAR: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Smooth,
    /// The surface is smooth across it, and only the group changes.
    Border,
    Sharp,
}

struct Smoother<'a> {
    mesh: &'a Mesh,
    crease: f64,
    kinds: HashMap<[u32; 2], Kind>,
    /// For each vertex: the other ends of its lines, and whether any of them is sharp.
    lines: Vec<Vec<u32>>,
    is_sharp: Vec<bool>,
    /// For each corner of each triangle: the normal of the smooth sector that it is in, and whether that is plane.
    normals: Vec<(Point, bool)>,
}

impl Mesh {
    /// The mesh with curved sides. Its triangles meet in a crease where their normals differ by more than
    /// `crease`, in radians, and a line has a corner where it turns by more.
    pub(crate) fn smoothed(&self, crease: f64) -> Self {
        let edges = Edges::new(&self.triangles);
        let smoother = Smoother::new(self, &edges, crease);
        self.with_bulges(&edges, |edge| smoother.bulge(edge))
    }

    /// The mean height of the surface that the flat triangles suggest above those triangles.
    pub(crate) fn faceting(&self, crease: f64) -> f64 {
        let smooth = self.smoothed(crease);
        let volume = |t: usize| {
            smooth.bulges[t]
                .iter()
                .map(|&bulge| dot(bulge, vector_area(self.corners(t))) / 3.0)
                .sum::<f64>()
        };
        (0..self.triangles.len()).map(volume).sum::<f64>()
            / self.all_corners().map(area).sum::<f64>()
    }
}

impl<'a> Smoother<'a> {
    fn new(mesh: &'a Mesh, edges: &Edges, crease: f64) -> Self {
        let count = mesh.vertices.len();
        let mut smoother = Self {
            mesh,
            crease,
            kinds: HashMap::new(),
            lines: vec![Vec::new(); count],
            is_sharp: vec![false; count],
            normals: Vec::new(),
        };
        let mut is_in_a_plane = vec![false; mesh.triangles.len()];
        for edge in edges.iter().filter(|edge| smoother.fold(edge) < COPLANAR) {
            edge.iter()
                .for_each(|side| is_in_a_plane[side.triangle as usize] = true);
        }
        let mut sectors = DisjointSets::new(3 * mesh.triangles.len());
        for edge in edges.iter() {
            let (ends @ [a, b], kind) = (edge[0].ends, smoother.kind(edge, &is_in_a_plane));
            if kind != Kind::Smooth {
                smoother.kinds.insert(ends, kind);
                smoother.lines[a as usize].push(b);
                smoother.lines[b as usize].push(a);
            }
            for end in ends {
                match kind {
                    Kind::Sharp => smoother.is_sharp[end as usize] = true,
                    _ => sectors.join(
                        smoother.corner(&edge[0], end),
                        smoother.corner(&edge[1], end),
                    ),
                }
            }
        }
        smoother.normals = smoother.sector_normals(sectors);
        smoother
    }

    fn at(&self, vertex: u32) -> Point {
        self.mesh.vertices[vertex as usize]
    }

    fn corner(&self, side: &Side, vertex: u32) -> u32 {
        let triangle = self.mesh.triangles[side.triangle as usize];
        3 * side.triangle + triangle.iter().take_while(|&&v| v != vertex).count() as u32
    }

    /// The angle between the normals on an edge; infinite unless the surface goes on across it.
    fn fold(&self, edge: &[Side]) -> f64 {
        let normal = |side: &Side| vector_area(self.mesh.corners(side.triangle as usize));
        match edge {
            [a, b] if a.forward != b.forward => angle([0.0; 3], normal(a), normal(b)),
            _ => f64::INFINITY,
        }
    }

    fn kind(&self, edge: &[Side], is_in_a_plane: &[bool]) -> Kind {
        let fold = self.fold(edge);
        if fold > self.crease {
            return Kind::Sharp;
        }
        let [s, t] = [0, 1].map(|k| edge[k].triangle as usize);
        let ends_a_plane = |s: usize, t: usize| {
            is_in_a_plane[s] && area(self.mesh.corners(s)) > LOPSIDED * area(self.mesh.corners(t))
        };
        if fold >= COPLANAR && (ends_a_plane(s, t) || ends_a_plane(t, s)) {
            Kind::Sharp
        } else if self.mesh.labels()[s] != self.mesh.labels()[t] {
            Kind::Border
        } else {
            Kind::Smooth
        }
    }

    fn sector_normals(&self, mut sectors: DisjointSets) -> Vec<(Point, bool)> {
        let mesh = self.mesh;
        let roots: Vec<usize> = (0..3 * mesh.triangles.len() as u32)
            .map(|corner| sectors.root(corner) as usize)
            .collect();
        let normal = |corner: usize| unit(vector_area(mesh.corners(corner / 3)));
        let mut sums = vec![([0.0; 3], true); roots.len()];
        for (corner, &root) in roots.iter().enumerate() {
            let [own, next, last] = [0, 1, 2].map(|k| mesh.triangles[corner / 3][(corner + k) % 3]);
            let [u, v] = [next, last].map(|other| sub(self.at(other), self.at(own)));
            // Those weights need a whole fan.
            let term = match self.is_sharp[own as usize] {
                true => scale(normal(corner), angle([0.0; 3], u, v)),
                false => scale(cross(u, v), (dot(u, u) * dot(v, v)).recip()),
            };
            let (sum, is_plane) = &mut sums[root];
            *sum = add(*sum, term);
            *is_plane &= distance(normal(corner), normal(root)) < COPLANAR;
        }
        let finish = |(corner, &root): (usize, &usize)| {
            let (vertex, (mut sum, is_plane)) =
                (mesh.triangles[corner / 3][corner % 3], sums[root]);
            let along = self.lines[vertex as usize]
                .first()
                .and_then(|&other| self.tangent(vertex, other));
            if let Some(along) = along.filter(|_| self.is_sharp[vertex as usize]) {
                sum = sub(sum, scale(along, dot(sum, along)));
            }
            (
                if norm(sum) > 0.0 {
                    unit(sum)
                } else {
                    normal(corner)
                },
                is_plane,
            )
        };
        roots.iter().enumerate().map(finish).collect()
    }

    /// The direction in which a line leaves a vertex for the next, unless it has a corner there. It is that
    /// of the circle through three of its points.
    fn tangent(&self, vertex: u32, next: u32) -> Option<Point> {
        let &[a, b] = &self.lines[vertex as usize][..] else {
            return None;
        };
        let (ahead, behind) = (
            sub(self.at(next), self.at(vertex)),
            sub(self.at(vertex), self.at(if a == next { b } else { a })),
        );
        let ratio = norm(ahead) / norm(behind);
        let is_smooth = angle([0.0; 3], ahead, behind) <= self.crease
            && (LOPSIDED.recip()..=LOPSIDED).contains(&ratio);
        is_smooth.then(|| {
            unit(add(
                scale(ahead, dot(ahead, ahead).recip()),
                scale(behind, dot(behind, behind).recip()),
            ))
        })
    }

    fn bulge(&self, edge: &[Side]) -> Point {
        let ends @ [a, b] = edge[0].ends;
        let kind = self.kinds.get(&ends).copied().unwrap_or(Kind::Smooth);
        // For each end that tells: the way that the side bulges, and the sine of its angle to the chord.
        let mut hints: Vec<(Point, f64)> = Vec::new();
        let chord = |from: u32, to: u32| unit(sub(self.at(to), self.at(from)));
        let across =
            |direction: Point| sub(direction, scale(chord(a, b), dot(direction, chord(a, b))));
        if kind != Kind::Smooth {
            let tangents = [self.tangent(a, b), self.tangent(b, a)]
                .into_iter()
                .flatten();
            hints.extend(tangents.map(|tangent| (across(tangent), norm(across(tangent)))));
        }
        let is_on_surface = hints.is_empty() && kind != Kind::Sharp;
        if is_on_surface {
            let is_free = |v: u32| !self.is_sharp[v as usize];
            for [from, to] in [[a, b], [b, a]] {
                let (normal, is_plane) = self.normals[self.corner(&edge[0], from) as usize];
                if is_plane && is_free(from) {
                    return [0.0; 3];
                }
                hints.extend(
                    (is_free(from) || !is_free(to))
                        .then(|| (across(normal), -dot(normal, chord(from, to)))),
                );
            }
        }
        let way = hints.iter().fold([0.0; 3], |sum, hint| add(sum, hint.0));
        let is_straight = |hint: &(Point, f64)| !is_on_surface && hint.1 < COPLANAR;
        if norm(way) == 0.0 || hints.iter().any(is_straight) {
            return [0.0; 3];
        }
        let height = |&(own, sine): &(Point, f64)| {
            (0.5 * sine.clamp(-1.0, 1.0).asin()).tan() * dot(own, way).signum()
        };
        let mean = hints.iter().map(height).sum::<f64>() / hints.len() as f64;
        scale(unit(way), 0.5 * distance(self.at(a), self.at(b)) * mean)
    }
}
