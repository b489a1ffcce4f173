//! Spherical coordinates. The azimuth turns from +x towards +y, and the elevation rises from the plane `z = 0`.

use crate::mesh::Point;

/// The point at a radius, an azimuth and an elevation, with the angles in radians.
pub(crate) fn cartesian(radius: f64, azimuth: f64, elevation: f64) -> Point {
    let [(sin, cos), (up, out)] = [azimuth, elevation].map(f64::sin_cos);
    [radius * out * cos, radius * out * sin, radius * up]
}

/// The unit vector at an azimuth and an elevation in degrees.
pub(crate) fn direction(azimuth: f64, elevation: f64) -> Point {
    cartesian(1.0, azimuth.to_radians(), elevation.to_radians())
}

/// A point's azimuth from 0 to 360 degrees, its elevation in degrees and its radius, each to nine decimals.
#[cfg(feature = "files")]
pub(crate) fn spherical(point @ [x, y, z]: Point) -> [f64; 3] {
    let tidy = |x: f64| (x * 1e9).round() / 1e9 + 0.0;
    let azimuth = if x.hypot(y) > 1e-12 * z.abs() {
        tidy(y.atan2(x).to_degrees()).rem_euclid(360.0)
    } else {
        0.0
    };
    [
        azimuth,
        tidy(z.atan2(x.hypot(y)).to_degrees()),
        tidy(crate::mesh::vector::norm(point)),
    ]
}
