//! Collapses, flips and moves that keep a surface close to the one that was drawn.
//!
//! Each triangle holds the samples of the drawn surface that are nearest to it. A change is made only if all
//! samples of the triangles that it touches stay within their distances.

use std::collections::HashMap;

use super::lines;
use super::sizing::Sizing;
use crate::mesh::edges::{sides, undirected};
use crate::mesh::editor::{Editor, REMOVED};
use crate::mesh::error::MeshError;
use crate::mesh::plane::Plane;
use crate::mesh::proximity::{point_distance, segment_distance};
use crate::mesh::regions::Mirrored;
use crate::mesh::surface::Mesh;
use crate::mesh::vector::{
    Point, add, area, centroid, closest_point, cross, distance, dot, longest_side, norm, scale,
    sub, unit, vector_area,
};

/// An edge collapses if it is below this share of the longest that is allowed.
const SHORT: f64 = 0.75;

/// A new triangle's height over its longest side is at least the first of these, or else the second times
/// that of the worst triangle that it replaces.
const SHAPES: [f64; 2] = [0.25, 0.9];

/// An edge counts as no longer than another up to this factor.
const STRETCH: f64 = 1.02;

/// The least cosine between a triangle's normals before and after a change.
const TURN: f64 = 0.5;

/// A flip or a move must improve the worst shape by this factor.
const GAIN: f64 = 1.01;

/// With more triangles than this, their corners are samples enough.
const FEW: usize = 20_000;

/// The mean of a quadratic over a triangle on whose corners it is zero, over its value at the centroid.
const MEAN_HEIGHT: f64 = 0.75;

pub(super) struct Surgery<'a> {
    drawn: &'a Mesh,
    planes: &'a [Plane],
    editor: Editor,
    /// No edge is longer than this.
    limit: f64,
    /// For each vertex: the longest edge, how far the surface may move, and the lines that meet there. One
    /// that touches a plane off any line counts as a corner of lines.
    edges: &'a [f64],
    distances: Vec<f64>,
    degrees: Vec<u32>,
    /// The edges of the lines, each with how far it has moved.
    lines: HashMap<[u32; 2], f64>,
    /// Points of the drawn surface with their distances, and those that each triangle holds.
    samples: Vec<(Point, f64)>,
    held: Vec<Vec<u32>>,
}

/// A triangle's height over its longest side.
fn shape(corners: [Point; 3]) -> f64 {
    2.0 * area(corners) / longest_side(corners).powi(2)
}

/// The space straight above and below a triangle.
struct Prism {
    corners: [Point; 3],
    normal: Point,
    /// From each side into the triangle.
    inwards: [Point; 3],
}

impl Prism {
    fn new(corners @ [a, b, c]: [Point; 3]) -> Self {
        let normal = unit(vector_area(corners));
        Self {
            corners,
            normal,
            inwards: [
                cross(normal, sub(b, a)),
                cross(normal, sub(c, b)),
                cross(normal, sub(a, c)),
            ],
        }
    }

    fn holds(&self, point: Point, height: f64) -> bool {
        (0..3).all(|k| dot(self.inwards[k], sub(point, self.corners[k])) >= 0.0)
            && dot(self.normal, sub(point, self.corners[0])).abs() <= height
    }
}

impl<'a> Surgery<'a> {
    /// The sizing's distances count times `factor`.
    pub fn new(drawn: &'a Mesh, sizing: &'a Sizing, factor: f64, planes: &'a [Plane]) -> Self {
        let distances: Vec<f64> = sizing
            .distances
            .iter()
            .map(|distance| factor * distance)
            .collect();
        let lines = lines::find(drawn, planes, &sizing.edges);
        let (mut degrees, slack) = (vec![0; drawn.vertices.len()], Mirrored::slack(drawn));
        lines
            .as_flattened()
            .iter()
            .for_each(|&v| degrees[v as usize] += 1);
        let mut surgery = Self {
            editor: Editor::new(drawn),
            edges: &sizing.edges,
            limit: sizing.longest,
            lines: lines.into_iter().map(|ends| (ends, 0.0)).collect(),
            samples: drawn
                .vertices
                .iter()
                .copied()
                .zip(distances.iter().copied())
                .collect(),
            held: vec![Vec::new(); drawn.triangles.len()],
            drawn,
            planes,
            distances,
            degrees,
        };
        for v in 0..drawn.vertices.len() as u32 {
            let editor = &surgery.editor;
            editor
                .around(v)
                .first()
                .iter()
                .for_each(|&&t| surgery.held[t as usize].push(v));
            let touches = |plane: &Plane| {
                let is_on = |v: u32| plane.height(editor.at(v)).abs() <= slack;
                is_on(v) && !editor.triangles_at(v).flatten().all(is_on)
            };
            if surgery.degrees[v as usize] == 0 && planes.iter().any(touches) {
                surgery.degrees[v as usize] = 1;
            }
        }
        for (t, triangle) in drawn
            .triangles
            .iter()
            .enumerate()
            .filter(|_| drawn.triangles.len() < FEW)
        {
            let allowed = triangle
                .iter()
                .map(|&v| surgery.distances[v as usize])
                .fold(f64::INFINITY, f64::min);
            surgery.held[t].push(surgery.samples.len() as u32);
            surgery.samples.push((centroid(drawn.corners(t)), allowed));
        }
        surgery
    }

    fn corners(&self, triangle: [u32; 3]) -> [Point; 3] {
        triangle.map(|v| self.editor.at(v))
    }

    fn longest(&self, [a, b]: [u32; 2]) -> f64 {
        self.edges[a as usize].min(self.edges[b as usize])
    }

    /// Each edge once, but for some on rims and junctions.
    fn all_edges(&self) -> impl Iterator<Item = [u32; 2]> {
        let triangles = self
            .editor
            .soup
            .triangles
            .iter()
            .filter(|&&triangle| triangle != REMOVED);
        let on_line =
            |&[a, b]: &[u32; 2]| self.degrees[a as usize].min(self.degrees[b as usize]) > 0;
        triangles
            .flat_map(|&triangle| sides(triangle))
            .filter(move |ends| ends[0] < ends[1] || on_line(ends))
    }

    /// Collapses edges, up to this share of their final length, and then evens the triangles out.
    pub fn pass(&mut self, share: f64) {
        let is_short =
            |&edge: &[u32; 2]| self.editor.length(edge) < SHORT * share * self.longest(edge);
        // The bits of positive numbers are ordered as the numbers are.
        let mut short: Vec<_> = self
            .all_edges()
            .filter(is_short)
            .map(|edge| (self.editor.length(edge).to_bits(), edge))
            .collect();
        short.sort_unstable();
        for (_, [a, b]) in short {
            _ = self.collapse([a, b], share) || self.collapse([b, a], share);
        }
        // Evening out costs as much as collapsing, and is worth it only when few triangles are left.
        if share > 0.5 {
            Vec::from_iter(self.all_edges())
                .into_iter()
                .for_each(|edge| self.flip(edge));
            (0..self.degrees.len() as u32).for_each(|v| self.relax(v));
        }
    }

    /// Gives the samples of the `old` triangles to the `new` ones, if those are close enough to all.
    fn hand_over(&mut self, old: &[u32], new: &[(u32, [Point; 3])]) -> bool {
        let prisms: Vec<_> = new
            .iter()
            .map(|&(t, corners)| (t, Prism::new(corners)))
            .collect();
        let mut places = Vec::with_capacity(old.iter().map(|&t| self.held[t as usize].len()).sum());
        for &sample in old.iter().flat_map(|&t| &self.held[t as usize]) {
            let (point, allowed) = self.samples[sample as usize];
            // Nearly every sample is straight above a triangle, which is quick to see.
            if let Some(&(t, _)) = prisms.iter().find(|(_, prism)| prism.holds(point, allowed)) {
                places.push((t, sample));
                continue;
            }
            let gaps = new
                .iter()
                .map(|&(t, corners)| (point_distance(corners, point), t));
            match gaps.min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((gap, t)) if gap <= allowed => places.push((t, sample)),
                _ => return false,
            }
        }
        old.iter().for_each(|&t| self.held[t as usize].clear());
        places
            .into_iter()
            .for_each(|(t, sample)| self.held[t as usize].push(sample));
        true
    }

    fn worst_shape(&self, triangles: &[u32]) -> f64 {
        let shapes = triangles
            .iter()
            .map(|&t| shape(self.corners(self.editor.soup.triangles[t as usize])));
        shapes.fold(f64::INFINITY, f64::min)
    }

    /// Whether some triangles may take new corners, with no shape below `least`.
    fn are_sound(&self, new: &[(u32, [Point; 3])], least: f64) -> bool {
        new.iter().all(|&(t, corners)| {
            let before = vector_area(self.corners(self.editor.soup.triangles[t as usize]));
            shape(corners) >= least && dot(unit(before), unit(vector_area(corners))) > TURN
        })
    }

    fn collapse(&mut self, edge @ [from, to]: [u32; 2], share: f64) -> bool {
        let editor = &self.editor;
        let is_line = |other: u32| self.lines.contains_key(&undirected([from, other]));
        let degree = self.degrees[from as usize];
        if editor.around(from).is_empty() || degree > 0 && (degree != 2 || !is_line(to)) {
            return false;
        }
        let own = editor.neighbours(from);
        let is_too_long = |&other: &u32| {
            // A long edge may take the place of one as long, or else a bundle of slivers would never thin out.
            let as_before =
                (STRETCH * editor.length([from, other])).min(self.limit) * f64::from(share == 1.0);
            other != from
                && editor.length([to, other]) > as_before.max(share * self.longest([to, other]))
                && !editor.has_edge([to, other])
        };
        if !own.contains(&to) || own.iter().any(is_too_long) {
            return false;
        }
        // The link condition keeps the topology: only the apexes are neighbours of both ends.
        let (others, going) = (
            editor.neighbours(to),
            editor
                .triangles_at(from)
                .filter(|t| t.contains(&to))
                .count(),
        );
        if own.iter().filter(|v| others.contains(v)).count() != going
            || own.len() + others.len() <= 6
        {
            return false;
        }
        let beyond = own
            .iter()
            .copied()
            .find(|&other| degree > 0 && other != to && is_line(other));
        let line = beyond.map(|beyond| {
            let moved = [to, beyond].map(|end| self.lines[&undirected([from, end])]);
            (
                beyond,
                moved[0].max(moved[1])
                    + segment_distance([editor.at(to), editor.at(beyond)], editor.at(from)),
            )
        });
        // Two lines may not become one, nor a line take the place of another edge.
        let joins_lines = line.is_some_and(|(beyond, moved)| {
            others.contains(&beyond) || moved > self.distances[from as usize]
        });
        let old = editor.around(from).to_vec();
        let staying = old
            .iter()
            .map(|&t| (t, editor.soup.triangles[t as usize]))
            .filter(|(_, triangle)| !triangle.contains(&to));
        let new: Vec<_> = staying
            .map(|(t, triangle)| {
                (
                    t,
                    self.corners(triangle.map(|v| if v == from { to } else { v })),
                )
            })
            .collect();
        let least = SHAPES[0].min(SHAPES[1] * self.worst_shape(&old));
        if joins_lines
            || new.is_empty()
            || !self.are_sound(&new, least)
            || !self.hand_over(&old, &new)
        {
            return false;
        }
        if let Some((beyond, moved)) = line {
            self.lines.remove(&undirected(edge));
            self.lines.remove(&undirected([from, beyond]));
            self.lines.insert(undirected([to, beyond]), moved);
        }
        self.editor.collapse(from, to);
        true
    }

    fn flip(&mut self, edge: [u32; 2]) {
        let [(s, [a, b, c]), (t, [_, _, d])] = self.editor.on_edge(edge)[..] else {
            return;
        };
        let flipped = [(s, [a, d, c]), (t, [d, b, c])];
        let new = flipped.map(|(index, triangle)| (index, self.corners(triangle)));
        let is_free = c != d && self.editor.length([c, d]) <= self.longest([c, d]);
        if is_free
            && self.are_sound(&new, GAIN * self.worst_shape(&[s, t]))
            && !self.lines.contains_key(&undirected(edge))
            && !self.editor.has_edge([c, d])
            && self.hand_over(&[s, t], &new)
        {
            flipped
                .into_iter()
                .for_each(|(index, triangle)| self.editor.replace(index, triangle));
        }
    }

    /// The nearest point of the drawn surface that faces the same way, if one is within `reach`.
    fn foot(&self, point: Point, normal: Point, reach: f64) -> Option<Point> {
        let near = self
            .drawn
            .triangles_near(&[point], reach)
            .into_iter()
            .map(|t| self.drawn.corners(t));
        let feet = near
            .filter(|&corners| dot(vector_area(corners), normal) > 0.0)
            .map(|corners| closest_point(corners, point));
        feet.min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point)))
            .filter(|&foot| distance(foot, point) <= reach)
    }

    /// Moves a vertex along the drawn surface to the middle of its triangles.
    fn relax(&mut self, v: u32) {
        let old = self.editor.around(v).to_vec();
        if old.is_empty() || self.degrees[v as usize] > 0 {
            return;
        }
        let fan: Vec<[Point; 3]> = self
            .editor
            .triangles_at(v)
            .map(|triangle| self.corners(triangle))
            .collect();
        let (normal, whole) = fan.iter().fold(([0.0; 3], 0.0), |sums, &corners| {
            (add(sums.0, vector_area(corners)), sums.1 + area(corners))
        });
        let middle = fan.iter().fold([0.0; 3], |sum, &corners| {
            add(sum, scale(centroid(corners), area(corners) / whole))
        });
        let on_fan = fan.iter().map(|&corners| closest_point(corners, middle));
        let on_fan = on_fan
            .min_by(|&a, &b| distance(a, middle).total_cmp(&distance(b, middle)))
            .unwrap_or(middle);
        let Some(place) = self.foot(on_fan, normal, 2.0 * self.distances[v as usize]) else {
            return;
        };
        let moved = |&t: &u32| {
            (
                t,
                self.editor.soup.triangles[t as usize]
                    .map(|w| if w == v { place } else { self.editor.at(w) }),
            )
        };
        let new: Vec<_> = old.iter().map(moved).collect();
        let fits = |other: u32| {
            distance(place, self.editor.at(other))
                <= self.longest([v, other]).max(self.editor.length([v, other]))
        };
        let least = (GAIN * self.worst_shape(&old)).min(2.0 * SHAPES[0]);
        if self.editor.neighbours(v).into_iter().all(fits)
            && self.are_sound(&new, least)
            && self.hand_over(&old, &new)
        {
            self.editor.soup.vertices[v as usize] = place;
        }
    }

    /// Flat triangles with their corners on a curved surface all lie on one side of it. So each free vertex
    /// is moved along its normal until its triangles lie on that surface in the mean.
    pub fn finish(self) -> Result<Mesh, MeshError> {
        let mut sums = vec![([0.0; 3], 0.0, 0.0); self.degrees.len()];
        for &triangle in self
            .editor
            .soup
            .triangles
            .iter()
            .filter(|&&triangle| triangle != REMOVED)
        {
            let (corners, reach) = (
                self.corners(triangle),
                triangle.map(|v| self.distances[v as usize]),
            );
            let (middle, normal) = (centroid(corners), vector_area(corners));
            let foot = self
                .foot(middle, normal, 2.0 * reach.into_iter().fold(0.0, f64::max))
                .unwrap_or(middle);
            for v in triangle {
                let (normals, volume, whole) = &mut sums[v as usize];
                *normals = add(*normals, normal);
                (*volume, *whole) = (
                    *volume + MEAN_HEIGHT * dot(sub(foot, middle), normal),
                    *whole + norm(normal),
                );
            }
        }
        let mut soup = self.editor.finish();
        for (v, (point, (normal, volume, whole))) in soup.vertices.iter_mut().zip(sums).enumerate()
        {
            let allowed = self.distances[v];
            let is_clear = self
                .planes
                .iter()
                .all(|plane| plane.height(*point).abs() > 3.0 * allowed);
            if self.degrees[v] == 0 && norm(normal) > TURN * whole && is_clear {
                *point = add(
                    *point,
                    scale(unit(normal), (volume / whole).clamp(-allowed, allowed)),
                );
            }
        }
        soup.drop_unused();
        soup.into_mesh()
    }
}
