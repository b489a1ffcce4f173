//! Vector algebra on [`Point`], and the elementary geometry of one triangle.
//!
//! The public type of a point is an array, so these give the operations of `nalgebra` on arrays.

use nalgebra::Vector3;

#[inline]
pub(crate) fn add(a: Point, b: Point) -> Point {
    (Vector3::from(a) + Vector3::from(b)).into()
}

#[inline]
pub(crate) fn sub(a: Point, b: Point) -> Point {
    (Vector3::from(a) - Vector3::from(b)).into()
}

#[inline]
pub(crate) fn scale(a: Point, factor: f64) -> Point {
    (Vector3::from(a) * factor).into()
}

#[inline]
pub(crate) fn dot(a: Point, b: Point) -> f64 {
    Vector3::from(a).dot(&Vector3::from(b))
}

#[inline]
pub(crate) fn cross(a: Point, b: Point) -> Point {
    Vector3::from(a).cross(&Vector3::from(b)).into()
}

#[inline]
pub(crate) fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub(crate) fn distance(a: Point, b: Point) -> f64 {
    norm(sub(a, b))
}

/// `a / |a|`, for `a` other than zero.
#[inline]
pub(crate) fn unit(a: Point) -> Point {
    let length = norm(a);
    a.map(|x| x / length)
}

/// `a + t (b - a)`.
#[inline]
pub(crate) fn lerp(a: Point, b: Point, t: f64) -> Point {
    add(a, scale(sub(b, a), t))
}

#[inline]
pub(crate) fn centroid([a, b, c]: [Point; 3]) -> Point {
    scale(add(add(a, b), c), 1.0 / 3.0)
}

/// A triangle's unit normal times its area.
#[inline]
pub(crate) fn vector_area([a, b, c]: [Point; 3]) -> Point {
    scale(cross(sub(b, a), sub(c, a)), 0.5)
}

#[inline]
pub(crate) fn area(corners: [Point; 3]) -> f64 {
    norm(vector_area(corners))
}

/// Side `k` runs from corner `k` to the next.
#[inline]
pub(crate) fn side_lengths([a, b, c]: [Point; 3]) -> [f64; 3] {
    [distance(a, b), distance(b, c), distance(c, a)]
}

#[inline]
pub(crate) fn longest_side(corners: [Point; 3]) -> f64 {
    side_lengths(corners).into_iter().fold(0.0, f64::max)
}

/// Whether the height over the longest side is at most `ratio` times that side.
pub(super) fn is_flatter_than(corners: [Point; 3], ratio: f64) -> bool {
    2.0 * area(corners) <= ratio * longest_side(corners).powi(2)
}

/// The angle at `apex` between `a` and `b`, in radians.
pub(crate) fn angle(apex: Point, a: Point, b: Point) -> f64 {
    let (u, v) = (sub(a, apex), sub(b, apex));
    norm(cross(u, v)).atan2(dot(u, v))
}

pub(super) fn smallest_angle([a, b, c]: [Point; 3]) -> f64 {
    angle(a, b, c).min(angle(b, c, a)).min(angle(c, a, b))
}

/// The point of a triangle of non-zero area that is closest to `point`.
pub(crate) fn closest_point(corners: [Point; 3], point: Point) -> Point {
    let normal = unit(vector_area(corners));
    let sides = [0, 1, 2].map(|k| (corners[k], sub(corners[(k + 1) % 3], corners[k])));
    if sides
        .iter()
        .all(|&(start, along)| dot(cross(along, sub(point, start)), normal) >= 0.0)
    {
        return sub(point, scale(normal, dot(sub(point, corners[0]), normal)));
    }
    let [a, b, c] = sides.map(|(start, along)| {
        let t = dot(sub(point, start), along) / dot(along, along);
        add(start, scale(along, t.clamp(0.0, 1.0)))
    });
    let nearer = |p, q| {
        if distance(p, point) <= distance(q, point) {
            p
        } else {
            q
        }
    };
    nearer(nearer(a, b), c)
}

/// A position or a direction in space.
pub type Point = [f64; 3];
