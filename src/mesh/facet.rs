//! A triangle of second order: `x(a) = Σ a_k corner_k + 4 Σ a_k a_{k+1} bulge_k`.
//!
//! Its six *nodes* are the corners and then the sides. Side `k` runs from corner `k` to the next, and its
//! *bulge* leads from the middle of that chord to the middle of the curve. A quadratic function on the
//! triangle is written in the same way.

use super::vector::{
    Point, add, closest_point, cross, dot, lerp, norm, scale, sub, unit, vector_area,
};

pub(crate) const NODES: usize = 6;

/// Barycentric coordinates.
pub(crate) type Place = [f64; 3];

/// The place of each node.
pub(crate) const PLACES: [Place; NODES] = [
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
    [0.5, 0.5, 0.0],
    [0.0, 0.5, 0.5],
    [0.5, 0.0, 0.5],
];

pub(crate) const CENTRE: Place = [1.0 / 3.0; 3];

/// The bulges of a flat triangle.
pub(crate) const STRAIGHT: [Point; 3] = [[0.0; 3]; 3];

/// Each of these steps towards a foot gains about the factor by which the sides bulge.
const FOOT_STEPS: usize = 12;

/// The factor of each node at a place.
#[inline(always)]
pub(crate) fn factors([a, b, c]: Place) -> [f64; NODES] {
    [a, b, c, 4.0 * a * b, 4.0 * b * c, 4.0 * c * a]
}

/// Their derivatives along the way from the first corner to the second, and to the third.
#[inline(always)]
pub(crate) fn slopes([a, b, c]: Place) -> [[f64; NODES]; 2] {
    [
        [-1.0, 1.0, 0.0, 4.0 * (a - b), 4.0 * c, -4.0 * c],
        [-1.0, 0.0, 1.0, -4.0 * b, 4.0 * b, 4.0 * (a - c)],
    ]
}

/// A node's index after the last two corners have changed places, if they have.
pub(crate) fn reversed_if(is_reversed: bool, node: usize) -> usize {
    if is_reversed {
        [0, 2, 1, 5, 4, 3][node]
    } else {
        node
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Facet {
    pub corners: [Point; 3],
    pub bulges: [Point; 3],
}

impl Facet {
    #[inline(always)]
    fn mix(&self, weights: [f64; NODES]) -> Point {
        let ([a, b, c], [d, e, f], w) = (self.corners, self.bulges, weights);
        let axis = |k: usize| {
            w[0] * a[k] + w[1] * b[k] + w[2] * c[k] + (w[3] * d[k] + w[4] * e[k] + w[5] * f[k])
        };
        [axis(0), axis(1), axis(2)]
    }

    #[inline(always)]
    pub fn point(&self, place: Place) -> Point {
        self.mix(factors(place))
    }

    /// From the flat triangle of its corners to itself.
    pub fn displacement(&self, place: Place) -> Point {
        let [.., d, e, f] = factors(place);
        self.mix([0.0, 0.0, 0.0, d, e, f])
    }

    /// The derivatives of the point, as [`slopes`] has them.
    #[inline(always)]
    pub fn tangents(&self, place: Place) -> [Point; 2] {
        let [first, second] = slopes(place);
        [self.mix(first), self.mix(second)]
    }

    /// The unit normal times the area that the triangle would have if it were everywhere as it is here.
    #[inline(always)]
    pub fn vector_area(&self, place: Place) -> Point {
        let [first, second] = self.tangents(place);
        scale(cross(first, second), 0.5)
    }

    pub fn normal(&self, place: Place) -> Point {
        unit(self.vector_area(place))
    }

    /// The surface gradient of a function that has these derivatives at a place.
    pub fn gradient(&self, place: Place, [along_first, along_second]: [f64; 2]) -> Point {
        let [first, second] = self.tangents(place);
        let (normal, curl) = (
            cross(first, second),
            sub(scale(second, along_first), scale(first, along_second)),
        );
        scale(cross(curl, normal), dot(normal, normal).recip())
    }

    pub fn is_flat(&self) -> bool {
        self.bulges == STRAIGHT
    }

    /// No point is farther than this from the flat triangle.
    pub fn depth(&self) -> f64 {
        4.0 / 3.0 * self.bulges.map(norm).into_iter().fold(0.0, f64::max)
    }

    /// Points whose convex hull holds it.
    pub fn hull(&self) -> impl Iterator<Item = Point> + use<> {
        let Self { corners, bulges } = *self;
        let control = move |k: usize| {
            add(
                lerp(corners[k], corners[(k + 1) % 3], 0.5),
                scale(bulges[k], 2.0),
            )
        };
        corners
            .into_iter()
            .chain((0..3).filter(move |&k| bulges[k] != [0.0; 3]).map(control))
    }

    /// The same surface with the opposite normal.
    pub fn reversed(&self) -> Self {
        let ([a, b, c], [d, e, f]) = (self.corners, self.bulges);
        Self {
            corners: [a, c, b],
            bulges: [f, e, d],
        }
    }

    /// The place of the flat triangle's point that is closest to `point`.
    pub fn flat_place(&self, point: Point) -> Place {
        let (corners, foot) = (self.corners, closest_point(self.corners, point));
        let whole = vector_area(corners);
        let share = |k: usize| {
            dot(
                vector_area([foot, corners[(k + 1) % 3], corners[(k + 2) % 3]]),
                whole,
            ) / dot(whole, whole)
        };
        [0, 1, 2].map(share)
    }

    /// The place that a point is straight above, along the flat triangle's normal, or else one on a side.
    pub fn place(&self, point: Point) -> Place {
        let steps = FOOT_STEPS * usize::from(!self.is_flat());
        (0..steps).fold(self.flat_place(point), |place, _| {
            self.flat_place(sub(point, self.displacement(place)))
        })
    }
}
