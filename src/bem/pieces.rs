//! Splits the integral over a pair of elements into pieces that a product rule can take.
//!
//! The product of two touching triangles is a union of cones: `(x, y) = (1 - ξ)(z, z) + ξ (x̂, ŷ)`,
//! with `z` in the corners that they share and `(x̂, ŷ)` in a pair of faces that do not touch. Then
//! `x - y = ξ (x̂ - ŷ)`, so the Jacobian cancels the singularity, as in the rules of Sauter and
//! Schwab. Each pair of faces, like a pair of separate triangles, is bisected until it is smooth,
//! which takes care of graded meshes and of probes near the surface.
//!
//! Bisection would never end on triangles that nearly meet without sharing the corners, as across a
//! slit or a thin plate, in a sharp wedge or among slivers. Such a close pair is only halved until it
//! is small against the waves, and is then integrated by singularity subtraction. That needs flat
//! triangles, so a scene of second order may have no narrow gap.
//!
//! A pair has the same pieces and rules whichever of the two is the target, so that symmetric
//! operators have symmetric matrices.

use super::rules::{Orders, RULES, Subtraction};
use super::space::{Ball, Element};
use crate::mesh::facet::Place;
use crate::mesh::{Point, proximity, vector};

/// Triangles are close within this share of the smaller one's radius. Where they nearly meet at a
/// point or along a line, bisection costs about as much as subtraction there.
const CLOSE: f64 = 0.06;

/// The same for the distance from either centroid to the other triangle. Faces that lie over each
/// other are far dearer to bisect.
const FACING: f64 = 0.25;

/// Bisections of two triangles of one size at which to give up. Only waves that are hundreds of
/// times shorter than an edge need more.
const MOST_BISECTIONS: usize = 22;

/// The same if one of the two is a point, where the cost is only linear.
const MOST_POINT_BISECTIONS: usize = 64;

/// A probe takes its rules as if it were at this share of its distance. No outer integral smooths
/// its kernel, which for a dipole is as steep as `1 / r²` next to a triangle's corner.
const PROBE_DISTANCE: f64 = 0.5;

/// A point, segment or triangle within an element. Unused corners repeat the first.
#[derive(Clone, Copy)]
pub(crate) struct Simplex {
    dimension: usize,
    pub corners: [Point; 3],
    /// The corners' barycentric coordinates in the element.
    pub coordinates: [[f64; 3]; 3],
    pub ball: Ball,
}

/// An order on balls that decides ties between the two simplices of a pair. The larger is first.
pub(crate) fn precedes(a: Ball, b: Ball) -> bool {
    (a.radius, a.centre) > (b.radius, b.centre)
}

const UNIT: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

impl Simplex {
    #[inline]
    pub fn whole(element: &Element) -> Self {
        Self {
            dimension: if element.is_point() { 0 } else { 2 },
            corners: element.corners,
            coordinates: UNIT,
            ball: element.ball,
        }
    }

    /// The face spanned by the corners whose bits are set.
    fn face(element: &Element, mask: u8) -> Self {
        let mut kept = [mask.trailing_zeros() as usize; 3];
        for (slot, k) in kept.iter_mut().zip((0..3).filter(|k| mask >> k & 1 == 1)) {
            *slot = k;
        }
        let dimension = mask.count_ones() as usize - 1;
        Self::new(
            dimension,
            kept.map(|k| element.corners[k]),
            kept.map(|k| UNIT[k]),
        )
    }

    fn new(dimension: usize, corners: [Point; 3], coordinates: [[f64; 3]; 3]) -> Self {
        let centre = match dimension {
            2 => vector::centroid(corners),
            _ => vector::lerp(corners[0], corners[1], 0.5),
        };
        Self {
            dimension,
            corners,
            coordinates,
            ball: Ball::around(centre, corners),
        }
    }

    /// The place in the element of the point that has these coordinates in the simplex.
    #[inline(always)]
    pub fn place(&self, [a, b, c]: Place) -> Place {
        let [x, y, z] = self.coordinates;
        [0, 1, 2].map(|k| a * x[k] + b * y[k] + c * z[k])
    }

    /// Cut across the longest side. The new corner is on the element.
    fn halves(&self, element: &Element) -> [Self; 2] {
        let lengths = vector::side_lengths(self.corners);
        let sides = if self.dimension == 2 { 3 } else { 1 };
        let a = (0..sides).fold(
            0,
            |best, k| if lengths[k] > lengths[best] { k } else { best },
        );
        let b = (a + 1) % 3;
        [a, b].map(|moved| {
            let (mut corners, mut coordinates) = (self.corners, self.coordinates);
            coordinates[moved] = vector::lerp(coordinates[a], coordinates[b], 0.5);
            corners[moved] = match element.facet() {
                facet if facet.is_flat() => vector::lerp(corners[a], corners[b], 0.5),
                facet => facet.point(coordinates[moved]),
            };
            if self.dimension == 1 {
                (corners[2], coordinates[2]) = (corners[0], coordinates[0]);
            }
            Self::new(self.dimension, corners, coordinates)
        })
    }

    fn distance(&self, point: Point) -> f64 {
        let [start, end, _] = self.corners;
        let nearest = match self.dimension {
            0 => start,
            1 => {
                let along = vector::sub(end, start);
                let t = vector::dot(vector::sub(point, start), along) / vector::dot(along, along);
                vector::lerp(start, end, t.clamp(0.0, 1.0))
            }
            _ => vector::closest_point(self.corners, point),
        };
        vector::distance(nearest, point)
    }
}

/// Visits an element's quadrature points, as position and normal, place and weight, for a field whose
/// singularity is at `clearance(point)` from each point.
pub(crate) fn sample(
    element: &Element,
    orders: &Orders,
    clearance: &impl Fn(Point) -> f64,
    visit: &mut impl FnMut([Point; 2], Place, f64),
) {
    let mut stack = vec![(Simplex::whole(element), 0)];
    while let Some((simplex, depth)) = stack.pop() {
        let Ball { centre, radius } = simplex.ball;
        let rule = orders.rule(simplex.dimension, radius, clearance(centre));
        if rule.is_none() && depth < MOST_POINT_BISECTIONS {
            stack.extend(simplex.halves(element).map(|half| (half, depth + 1)));
            continue;
        }
        let share = 0.5f64.powi(depth as i32);
        for &(own, weight) in &RULES[rule.unwrap_or(Orders::last_resort(simplex.dimension))].points
        {
            let place = simplex.place(own);
            let (normal, measure) = element.frame(place);
            visit(
                [element.facet().point(place), normal],
                place,
                weight * share * measure,
            );
        }
    }
}

/// The corners that two elements share: each as its index in the target and in the source.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shared {
    pairs: [[u8; 2]; 3],
    count: usize,
}

impl Shared {
    fn of(target: &Element, source: &Element) -> Self {
        let mut shared = Self::default();
        for (i, vertex) in (0..).zip(target.vertices) {
            if let Some(j) = source.vertices.iter().position(|&v| v == vertex) {
                shared.pairs[shared.count] = [i, j as u8];
                shared.count += 1;
            }
        }
        shared.pairs[..shared.count]
            .sort_unstable_by_key(|pair| target.vertices[usize::from(pair[0])]);
        shared
    }

    #[inline]
    pub fn pairs(&self) -> &[[u8; 2]] {
        &self.pairs[..self.count]
    }
}

/// A pair of simplices that is smooth enough for its rules, at least after a subtraction.
pub(crate) struct Piece<'a> {
    pub target: &'a Simplex,
    pub source: &'a Simplex,
    pub shared: Shared,
    /// Whether the simplices are the elements themselves.
    pub whole: bool,
    pub rules: [usize; 2],
    /// Points along `ξ`; zero unless the elements touch.
    pub radial_points: usize,
    /// The piece's part of the product of the two elements' measures.
    pub measure: f64,
    /// For two triangles that are close.
    pub subtraction: Option<Subtraction>,
}

/// Visits the pieces of a pair of elements.
#[inline]
pub(crate) fn split(
    target: &Element,
    source: &Element,
    orders: &Orders,
    visit: &mut impl FnMut(&Piece),
) {
    let (mut splitter, is_apart) = Splitter::new(target, source, orders, visit);
    let [x, y] = [Simplex::whole(target), Simplex::whole(source)];
    if !is_apart && !orders.is_second_order && are_close(&x, &y, splitter.shared) {
        splitter.shared = Shared::default();
        splitter.halve_close(&x, &y, target.measure * source.measure, 0);
    } else {
        splitter.separate([target, source], [&x, &y]);
    }
}

/// The pieces of a pair by bisection alone, however close it is.
#[cfg(test)]
pub(crate) fn split_by_bisection(
    target: &Element,
    source: &Element,
    orders: &Orders,
    visit: &mut impl FnMut(&Piece),
) {
    let (mut splitter, _) = Splitter::new(target, source, orders, visit);
    splitter.separate(
        [target, source],
        [&Simplex::whole(target), &Simplex::whole(source)],
    );
}

/// Whether two triangles nearly meet anywhere but at the corners and the side that they share.
fn are_close(target: &Simplex, source: &Simplex, shared: Shared) -> bool {
    if target.dimension == 0 || shared.count == 3 {
        return false;
    }
    // The answer must not depend on the pair's order, even by rounding.
    let first = usize::from(precedes(source.ball, target.ball));
    let [(a, x), (b, y)] = [first, 1 - first].map(|k| (k, [target, source][k]));
    let (gap, facing) = (CLOSE * y.ball.radius, FACING * y.ball.radius);
    let is_within = |triangle: &Simplex, [p, q]: [Point; 2], gap: f64| {
        !proximity::is_clearly_beyond(triangle.corners, [p, q, q], gap)
            && proximity::segment_triangle_distance([p, q], triangle.corners) <= gap
    };
    let faces = |of: &Simplex, other: &Simplex| {
        let (area, centre) = (vector::vector_area(of.corners), other.ball.centre);
        let side = |k: usize| {
            vector::cross(
                vector::sub(of.corners[(k + 1) % 3], of.corners[k]),
                vector::sub(centre, of.corners[k]),
            )
        };
        (0..3).all(|k| vector::dot(side(k), area) >= 0.0) && of.distance(centre) <= facing
    };
    let opposite =
        |of: &Simplex, corner: u8| [1, 2].map(|k| of.corners[(usize::from(corner) + k) % 3]);
    match *shared.pairs() {
        [] => faces(x, y) || faces(y, x) || proximity::are_within(x.corners, y.corners, gap),
        [corner] => {
            is_within(x, opposite(y, corner[b]), gap) || is_within(y, opposite(x, corner[a]), gap)
        }
        [p, q, ..] => {
            let tip = |of: &Simplex, k: usize| of.corners[usize::from(3 - p[k] - q[k])];
            let cross = |p: [u8; 2], q: [u8; 2]| {
                proximity::crossing(opposite(x, p[a]), opposite(y, q[b]))
                    .is_some_and(|[p, q]| vector::distance(p, q) <= gap)
            };
            faces(x, y)
                || faces(y, x)
                || is_within(x, [tip(y, b); 2], gap)
                || is_within(y, [tip(x, a); 2], gap)
                || cross(p, q)
                || cross(q, p)
        }
    }
}

struct Splitter<'a, V> {
    orders: &'a Orders,
    shared: Shared,
    elements: [&'a Element; 2],
    visit: &'a mut V,
}

impl<'a, V: FnMut(&Piece)> Splitter<'a, V> {
    /// Also tells whether the elements' balls show that they are neither touching nor close.
    #[inline]
    fn new(
        target: &'a Element,
        source: &'a Element,
        orders: &'a Orders,
        visit: &'a mut V,
    ) -> (Self, bool) {
        let radii = [target.ball.radius, source.ball.radius];
        let is_apart = target.ball.distances(source.ball)[0] > CLOSE * radii[0].min(radii[1]);
        let shared = match is_apart {
            true => Shared::default(),
            false => Shared::of(target, source),
        };
        (
            Self {
                orders,
                shared,
                elements: [target, source],
                visit,
            },
            is_apart,
        )
    }

    #[inline]
    fn separate(&mut self, elements: [&Element; 2], [target, source]: [&Simplex; 2]) {
        let measure = elements[0].measure * elements[1].measure;
        match self.shared.count {
            0 => self.bisect(target, source, measure, 0),
            _ => self.cones(elements, [0b111; 2], measure),
        }
    }

    /// Halves the larger of two close triangles until both are small against the waves.
    fn halve_close(&mut self, target: &Simplex, source: &Simplex, measure: f64, depth: usize) {
        let (rule, largest) = self.orders.close_limit();
        let rule = (target.ball.radius.max(source.ball.radius) <= largest).then_some(rule);
        if rule.is_none() && self.may_bisect(depth) {
            let pairs = match precedes(target.ball, source.ball) {
                true => target.halves(self.elements[0]).map(|half| [half, *source]),
                false => source.halves(self.elements[1]).map(|half| [*target, half]),
            };
            for [target, source] in &pairs {
                match are_close(target, source, self.shared) {
                    true => self.halve_close(target, source, 0.5 * measure, depth + 1),
                    false => self.bisect(target, source, 0.5 * measure, depth + 1),
                }
            }
            return;
        }
        (self.visit)(&Piece {
            target,
            source,
            shared: self.shared,
            whole: false,
            rules: [rule.unwrap_or(Orders::last_resort(2)); 2],
            radial_points: 0,
            measure,
            subtraction: Some(self.orders.subtraction),
        });
    }

    /// Two bisections halve a triangle's size, and the larger element first has to reach that of
    /// the smaller.
    fn may_bisect(&self, depth: usize) -> bool {
        let unlikeness =
            || (self.elements[0].ball.radius.log2() - self.elements[1].ball.radius.log2()).abs();
        depth < MOST_BISECTIONS
            || depth < (MOST_BISECTIONS + 2 * (unlikeness() as usize).min(MOST_POINT_BISECTIONS))
    }

    /// A product of faces with a common corner is the cone from it over the facets without it.
    fn cones(&mut self, elements: [&Element; 2], masks: [u8; 2], measure: f64) {
        let common = |pair: &&[u8; 2]| masks[0] >> pair[0] & masks[1] >> pair[1] & 1 == 1;
        let Some(&[i, j]) = self.shared.pairs().iter().find(common) else {
            let [target, source] = [0, 1].map(|k| Simplex::face(elements[k], masks[k]));
            // The whole product is six simplices of equal volume, and this cone a binomial of them.
            let simplices = match target.dimension * source.dimension {
                0 => 1.0,
                product => 1.0 + product as f64,
            };
            return self.bisect(&target, &source, measure * simplices / 6.0, 0);
        };
        for facet in [[masks[0] ^ 1 << i, masks[1]], [masks[0], masks[1] ^ 1 << j]] {
            if !facet.contains(&0) {
                self.cones(elements, facet, measure);
            }
        }
    }

    fn bisect(&mut self, target: &Simplex, source: &Simplex, measure: f64, depth: usize) {
        let between = vector::distance(target.ball.centre, source.ball.centre);
        let radii = target.ball.radius + source.ball.radius;
        let is_probe = target.dimension == 0 && self.shared.count == 0;
        let share = if is_probe { PROBE_DISTANCE } else { 1.0 };
        let rule = |of: &Simplex, other: &Simplex| {
            // The exact distance is dear, and matters only up close.
            let distance = match between > 1.5 * radii {
                true => between - 0.5 * other.ball.radius,
                false => other.distance(of.ball.centre),
            };
            self.orders
                .rule(of.dimension, of.ball.radius, share * distance)
        };
        let rules = [rule(target, source), rule(source, target)];
        let may_bisect = || match target.dimension * source.dimension {
            0 => depth < MOST_POINT_BISECTIONS,
            _ => self.may_bisect(depth),
        };
        if rules.contains(&None) && may_bisect() {
            let larger = precedes(target.ball, source.ball);
            if rules[0].is_none() && (rules[1].is_some() || larger) {
                for half in target.halves(self.elements[0]) {
                    self.bisect(&half, source, 0.5 * measure, depth + 1);
                }
            } else {
                for half in source.halves(self.elements[1]) {
                    self.bisect(target, &half, 0.5 * measure, depth + 1);
                }
            }
            return;
        }
        (self.visit)(&Piece {
            target,
            source,
            shared: self.shared,
            whole: depth == 0 && self.shared.count == 0,
            rules: [
                rules[0].unwrap_or_else(|| Orders::last_resort(target.dimension)),
                rules[1].unwrap_or_else(|| Orders::last_resort(source.dimension)),
            ],
            radial_points: match self.shared.count {
                0 => 0,
                _ => self.orders.radial_points(between + 0.5 * radii),
            },
            measure,
            subtraction: None,
        });
    }
}
