//! Whether a head has the usual size, place and attitude, and what to change if it has not.

use super::EARS;
use crate::mesh::vector::{add, distance, scale, unit};
use crate::mesh::{Mesh, Point};
use crate::scatter::error::Error;
use crate::scatter::pulse::three_digits;
use crate::scatter::unit::Unit;

/// The diagonals of heads in metres, from a small animal's to a whole person's.
const SIZES: [f64; 2] = [0.04, 2.6];

/// The midpoint of the ears may lie `OFF_CENTRE` times their separation from the origin. An ear that the
/// user places may lie `OFF_SURFACE` times the head's diagonal from the surface.
const OFF_CENTRE: f64 = 0.1;
const OFF_SURFACE: f64 = 0.1;

/// A head's asymmetry along an axis is its mean distance from its mirror image. The head is askew if that
/// along y exceeds both the first factor times the least along x or z, and the second factor times its
/// width.
const ASYMMETRY: [f64; 2] = [2.0, 0.012];

/// The nose is farther from the ears than the back of the head is, so one that reaches this much farther
/// backwards faces that way. One that is this much longer than high lies on its back.
const BACKWARDS: f64 = 1.08;
const LYING: f64 = 1.12;

const SAMPLES: usize = 1000;

/// Where the y axis first leaves the head, towards the left or the right ear.
pub(super) fn exit(mesh: &Mesh, ear: usize) -> Option<Point> {
    // A ray may not be parallel to an axis.
    let direction = unit([1.3e-9, [1.0, -1.0][ear], 0.7e-9]);
    mesh.first_hit([0.0; 3], direction, |_| true)
        .map(|hit| scale(direction, hit.distance))
}

pub(super) fn check_ear(mesh: &Mesh, ear: usize, place: Point) -> Result<(), Error> {
    let ([low, high], name) = (mesh.bounds(), EARS[ear]);
    Error::require(
        place[1] * [1.0, -1.0][ear] > 0.0,
        name,
        "on its side of the head, whose left is at +y",
        place,
    )?;
    let is_near = mesh.distance(place) <= OFF_SURFACE * distance(low, high)
        || place[1].abs() < 2.0 * high[1].max(-low[1])
            && place[1].abs() > 0.5 * high[1].min(-low[1]);
    Error::require(
        is_near,
        name,
        "near the surface, in the mesh's `unit`",
        place,
    )
}

/// Refuses what is clearly wrong, unless the user has placed both ears, and gives advice on what may be.
pub(super) fn check(mesh: &Mesh, unit: Unit, is_placed: bool) -> Result<Option<String>, Error> {
    let [low, high] = mesh.bounds();
    let size = distance(low, high) * unit.metres();
    if !(SIZES[0]..=SIZES[1]).contains(&size) {
        return Err(Error::Conflict(format!(
            "the head is {} m across; set `unit` to that of the mesh",
            three_digits(size)
        )));
    }
    let (Some(left), Some(right)) = (exit(mesh, 0), exit(mesh, 1)) else {
        let middle = scale(add(low, high), 0.5).map(three_digits);
        return Err(Error::Conflict(format!(
            "the origin is outside the head, whose middle is at {middle:?} {unit}; move the mesh so that the origin is between the ears"
        )));
    };
    let (width, middle) = (left[1] - right[1], 0.5 * (left[1] + right[1]));
    let vertices = mesh
        .vertices()
        .iter()
        .copied()
        .step_by(mesh.vertices().len().div_ceil(SAMPLES));
    let asymmetry = |axis: usize| {
        let image = |mut point: Point| {
            point[axis] = low[axis] + high[axis] - point[axis];
            mesh.distance(point)
        };
        vertices.clone().map(image).sum::<f64>() / vertices.len() as f64
    };
    let [x, y, z] = [0, 1, 2].map(asymmetry);
    let clear = if y > ASYMMETRY[0] * x.min(z) && y > ASYMMETRY[1] * width {
        let (across, about) = if x < z { ("x", "z") } else { ("z", "x") };
        Some(format!(
            "the head's ears seem to be along {across}; turn it by 90° about {about}, so that it looks along +x with +y at its left and +z up"
        ))
    } else {
        (middle.abs() > OFF_CENTRE * width).then(|| {
            format!(
                "the origin is not midway between the ears; move the head by {} {unit} along y",
                three_digits(-middle)
            )
        })
    };
    if let Some(advice) = clear {
        return match is_placed {
            true => Ok(Some(advice)),
            false => Err(Error::Conflict(format!(
                "{advice}, or place both ears with `left` and `right`"
            ))),
        };
    }
    let level = mesh
        .vertices()
        .iter()
        .filter(|p| p[1].abs() < 0.2 * width && p[2].abs() < 0.4 * width);
    let [front, back] =
        [1.0, -1.0].map(|sign| level.clone().map(|p| sign * p[0]).fold(0.0, f64::max));
    Ok(if high[0] - low[0] > LYING * (high[2] - low[2]) {
        Some("the head is longer along x than it is high; if its top is along x, turn it by 90° about y, so that +z is up".to_owned())
    } else {
        (back > BACKWARDS * front).then(|| "the head reaches farther along -x than along +x; if that is its nose, turn it by 180° about z, or left and right are swapped".to_owned())
    })
}
