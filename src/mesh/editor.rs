//! A mesh under local surgery: splitting, flipping and collapsing edges.

use std::f64::consts::PI;

use super::edges::sides;
use super::soup::Soup;
use super::surface::{Mesh, corners_of};
use super::tree::Bounds;
use super::vector::{Point, angle, cross, distance, dot, lerp, sub, unit, vector_area};

/// A flip may move the surface by this share of the model's size: the rounding of a `f32` file.
const COPLANAR: f64 = 1e-7;

/// Nor does it cross a crease sharper than about a tenth of a degree, given as a cosine.
const CREASE: f64 = 1.0 - 2e-6;

/// Stands in the place of a triangle that has vanished, so that the others keep their indices.
pub(super) const REMOVED: [u32; 3] = [u32::MAX; 3];

pub(super) struct Editor {
    pub soup: Soup,
    /// The triangles at each vertex.
    around: Vec<Vec<u32>>,
    slack: f64,
}

impl Editor {
    pub fn new(mesh: &Mesh) -> Self {
        Self::of(Soup::of(mesh))
    }

    pub fn of(soup: Soup) -> Self {
        let mut around = vec![Vec::new(); soup.vertices.len()];
        for (t, triangle) in (0..).zip(&soup.triangles) {
            triangle.iter().for_each(|&v| around[v as usize].push(t));
        }
        let used = soup.triangles.as_flattened().iter();
        let size = Bounds::around(used.map(|&v| soup.vertices[v as usize])).diagonal();
        Self {
            soup,
            around,
            slack: COPLANAR * size,
        }
    }

    /// Lets a flip move the surface by this much.
    pub fn with_slack(self, slack: f64) -> Self {
        let slack = slack.max(self.slack);
        Self { slack, ..self }
    }

    /// The triangles that are left.
    pub fn finish(mut self) -> Soup {
        let is_left: Vec<bool> = self.soup.triangles.iter().map(|&t| t != REMOVED).collect();
        self.soup.retain(|t| is_left[t]);
        self.soup
    }

    pub fn add_vertex(&mut self, point: Point) -> u32 {
        self.soup.vertices.push(point);
        self.around.push(Vec::new());
        self.around.len() as u32 - 1
    }

    /// The vertices that share an edge with one, in ascending order.
    pub fn neighbours(&self, vertex: u32) -> Vec<u32> {
        let mut others: Vec<u32> = self.triangles_at(vertex).flatten().collect();
        others.retain(|&other| other != vertex);
        others.sort_unstable();
        others.dedup();
        others
    }

    pub fn has_edge(&self, edge: [u32; 2]) -> bool {
        !self.on_edge(edge).is_empty()
    }

    /// Whether an edge is on a rim, a junction or the border between two groups.
    pub fn is_feature(&self, edge: [u32; 2]) -> bool {
        let group = |t: u32| self.soup.groups[t as usize];
        !matches!(self.on_edge(edge)[..], [(s, _), (t, _)] if group(s) == group(t))
    }

    pub fn at(&self, vertex: u32) -> Point {
        self.soup.vertices[vertex as usize]
    }

    pub fn length(&self, [a, b]: [u32; 2]) -> f64 {
        distance(self.at(a), self.at(b))
    }

    /// The indices of the triangles at a vertex.
    #[cfg(feature = "scatter")]
    pub fn around(&self, vertex: u32) -> &[u32] {
        &self.around[vertex as usize]
    }

    pub fn triangles_at(&self, vertex: u32) -> impl Iterator<Item = [u32; 3]> + '_ {
        self.around[vertex as usize]
            .iter()
            .map(|&t| self.soup.triangles[t as usize])
    }

    /// The triangles on an edge, each with its vertices turned so that the edge comes first.
    pub fn on_edge(&self, [a, b]: [u32; 2]) -> Vec<(u32, [u32; 3])> {
        let fewer =
            std::cmp::min_by_key(&self.around[a as usize], &self.around[b as usize], |list| {
                list.len()
            });
        let turned = |&t: &u32| {
            let mut triangle = self.soup.triangles[t as usize];
            let side = sides(triangle)
                .iter()
                .position(|&side| side == [a, b] || side == [b, a])?;
            triangle.rotate_left(side);
            Some((t, triangle))
        };
        fewer.iter().filter_map(turned).collect()
    }

    pub fn replace(&mut self, t: u32, new: [u32; 3]) {
        let old = std::mem::replace(&mut self.soup.triangles[t as usize], new);
        for v in old.into_iter().filter(|v| !new.contains(v)) {
            self.around[v as usize].retain(|&other| other != t);
        }
        for v in new
            .into_iter()
            .filter(|v| new != REMOVED && !old.contains(v))
        {
            self.around[v as usize].push(t);
        }
    }

    /// Halves an edge and the triangles on it. Returns the new edges, or none if there is no such edge.
    pub fn split(&mut self, edge: [u32; 2]) -> Vec<[u32; 2]> {
        let halved = self.on_edge(edge);
        if halved.is_empty() {
            return Vec::new();
        }
        let middle = self.add_vertex(lerp(self.at(edge[0]), self.at(edge[1]), 0.5));
        let mut made = edge.map(|end| [end, middle]).to_vec();
        made.extend(halved.iter().map(|(_, triangle)| [middle, triangle[2]]));
        let suspects = self.insert(edge, middle);
        made.extend(self.improve(suspects));
        made
    }

    /// Makes an edge pass through a vertex, and divides the triangles on it. One that has the vertex
    /// as its apex vanishes. Returns the edges of the new triangles.
    pub fn insert(&mut self, edge: [u32; 2], middle: u32) -> Vec<[u32; 2]> {
        let mut edges = Vec::new();
        for (t, [a, b, apex]) in self.on_edge(edge) {
            if apex == middle {
                self.replace(t, REMOVED);
                continue;
            }
            self.replace(t, [a, middle, apex]);
            let added = self.soup.triangles.len() as u32;
            self.soup.triangles.push([middle, b, apex]);
            self.soup.groups.push(self.soup.groups[t as usize]);
            [middle, b, apex]
                .iter()
                .for_each(|&v| self.around[v as usize].push(added));
            edges.extend([
                [a, apex],
                [b, apex],
                [middle, apex],
                [a, middle],
                [b, middle],
            ]);
        }
        edges
    }

    /// Moves one end of an edge to the other. The triangles on the edge vanish.
    pub fn collapse(&mut self, from: u32, to: u32) {
        for t in self.around[from as usize].clone() {
            let old = self.soup.triangles[t as usize];
            let moved = old.map(|v| if v == from { to } else { v });
            self.replace(t, if old.contains(&to) { REMOVED } else { moved });
        }
    }

    /// Flips these edges, and those beside the flipped, while that helps. Returns the edges made.
    pub fn improve(&mut self, mut suspects: Vec<[u32; 2]>) -> Vec<[u32; 2]> {
        let mut made = Vec::new();
        while let Some(edge @ [a, b]) = suspects.pop() {
            if let Some([c, d]) = self.flip(edge) {
                made.push([c, d]);
                suspects.extend([[a, c], [b, c], [a, d], [b, d]]);
            }
        }
        made
    }

    /// Whether an edge only divides a flat part of one group, and so is no feature of the surface.
    pub fn is_incidental(&self, edge: [u32; 2]) -> bool {
        self.flat_pair(edge).is_some()
    }

    /// The triangles `[a, b, c]` and `[b, a, d]` on an edge, if they are of one group and one plane.
    fn flat_pair(&self, edge: [u32; 2]) -> Option<([u32; 2], [u32; 4])> {
        let [(s, [a, b, c]), (t, [start, _, d])] = self.on_edge(edge)[..] else {
            return None;
        };
        let plane = unit(cross(
            sub(self.at(b), self.at(a)),
            sub(self.at(c), self.at(d)),
        ));
        let flat = start == b
            && self.soup.groups[s as usize] == self.soup.groups[t as usize]
            && self.agree([[a, b, c], [b, a, d]])
            && dot(sub(self.at(c), self.at(a)), plane).abs() <= self.slack;
        flat.then_some(([s, t], [a, b, c, d]))
    }

    fn agree(&self, triangles: [[u32; 3]; 2]) -> bool {
        let [m, n] = triangles.map(|t| unit(vector_area(corners_of(&self.soup.vertices, t))));
        dot(m, n) >= CREASE
    }

    /// Swaps the diagonal of a flat quadrilateral within one group, if the other is Delaunay (so
    /// the smallest angle grows) and shorter (so flipping comes to an end).
    fn flip(&mut self, edge: [u32; 2]) -> Option<[u32; 2]> {
        let ([s, t], [a, b, c, d]) = self.flat_pair(edge)?;
        let facing = |apex| angle(self.at(apex), self.at(a), self.at(b));
        let flipped = [[a, d, c], [d, b, c]];
        let better = self.length([c, d]) < self.length(edge) && facing(c) + facing(d) > PI + 1e-6;
        (better && self.agree(flipped) && self.on_edge([c, d]).is_empty()).then(|| {
            self.replace(s, flipped[0]);
            self.replace(t, flipped[1]);
            [c, d]
        })
    }
}
