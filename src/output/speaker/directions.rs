//! The directions that a loudspeaker is heard in: two circles through its axis, and a quadrature of the sphere.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use crate::cq::basics::gauss;
use crate::mesh::Point;
use crate::mesh::vector::{add, cross, distance, dot, norm, scale, sub, unit};
use crate::scatter::{Error, Plan};

/// The quadrature of the sphere has this many rings more than `1.1 k a`, for the wavenumber `k` and the
/// body's radius `a`. A pattern's spherical harmonics fall off fast beyond the degree `k a`.
const SPARE_RINGS: f64 = 5.0;

const MOST_RINGS: u32 = 500;

pub(super) struct Directions {
    /// Those of the circles, and then those of the sphere. None points into the ground.
    pub all: Vec<Point>,
    /// The index of each circle and angle in degrees.
    pub circles: BTreeMap<(usize, i32), usize>,
    /// The solid angles of the last directions.
    pub weights: Vec<f64>,
}

/// A unit vector at right angles to a unit `axis`: towards `wish`, or by default towards +z or else +y.
fn across(axis: Point, wish: Option<Point>) -> Option<Point> {
    let wishes = wish.map_or(vec![[0.0, 0.0, 1.0], [0.0, 1.0, 0.0]], |wish| {
        vec![unit(wish)]
    });
    wishes
        .into_iter()
        .map(|wish| sub(wish, scale(axis, dot(axis, wish))))
        .find(|&rest| norm(rest) > 1e-3)
        .map(unit)
}

impl Directions {
    /// The circles have every multiple of `step` and of 10 degrees. `top` is the highest frequency in hertz.
    pub fn new(
        plan: &Plan,
        (axis, up): (Point, Option<Point>),
        step: i32,
        top: f64,
    ) -> Result<Self, Error> {
        let site = plan.site();
        Error::direction("polar", axis)?;
        Error::require(
            plan.is_above_ground(unit(axis)),
            "polar",
            "an axis above the ground",
            axis,
        )?;
        up.map_or(Ok(()), |up| Error::direction("up", up))?;
        let axis = unit(axis);
        let up = across(axis, up).ok_or_else(|| {
            Error::Conflict("`up` is along the `polar` axis; give a direction across it".to_owned())
        })?;
        let (mut all, mut circles, mut weights) = (Vec::new(), BTreeMap::new(), Vec::new());
        for (circle, side) in [cross(up, axis), up].into_iter().enumerate() {
            for angle in (-180..=180).filter(|angle| angle % step == 0 || angle % 10 == 0) {
                let (sin, cos) = f64::from(angle).to_radians().sin_cos();
                let direction = add(scale(axis, cos), scale(side, sin));
                if plan.is_above_ground(direction) {
                    circles.insert((circle, angle), all.len());
                    all.push(direction);
                }
            }
        }

        let radius = site.radius + distance(site.centre, site.symmetry().foot(site.centre));
        let rings = (1.1 * TAU * top * radius / plan.settings().speed + SPARE_RINGS) as u32;
        Error::require(
            rings <= MOST_RINGS,
            "polar",
            "for a body of fewer wavelengths; check `unit` and `frequencies`",
            axis,
        )?;
        let (pole, lowest) = site
            .ground
            .map_or((axis, -1.0), |ground| (ground.normal, 0.0));
        let first = across(pole, None).unwrap_or(up);
        for (x, weight) in gauss::legendre(rings as usize) {
            let height: f64 = lowest + (1.0 - lowest) * x;
            for k in 0..2 * rings {
                let (sin, cos) = (TAU * f64::from(k) / f64::from(2 * rings)).sin_cos();
                let outwards = add(scale(first, cos), scale(cross(pole, first), sin));
                all.push(add(
                    scale(pole, height),
                    scale(outwards, (1.0 - height * height).sqrt()),
                ));
                weights.push(weight * (1.0 - lowest) * TAU / f64::from(2 * rings));
            }
        }
        Ok(Self {
            all,
            circles,
            weights,
        })
    }
}
