//! How long the sound in an enclosure, a recess or a body of fluid takes to die away, for the default duration.

use std::f64::consts::TAU;

use super::boundary::Boundary;
use super::chambers::Chambers;
use super::scene::Scene;
use crate::mesh::regions::UNBOUNDED;
use crate::mesh::vector::{centroid, distance, dot, norm, sub, vector_area};
use num_complex::Complex64;

/// The decay that is waited for: 60 dB.
const NEPERS: f64 = 6.9;

/// The fewest and the most crossings of the enclosure. One that never decays gets the fewest.
const CROSSINGS: [f64; 2] = [10.0, 60.0];

/// The crossings that are waited for in a recess or a body of fluid.
const OPEN_CROSSINGS: f64 = 3.0;

/// The reverberation time in seconds, which is zero in the open medium. The walls' admittances are taken at
/// half of the `resolved` frequency, which is in hertz.
///
/// A mode decays at a rate of at least `c Σ A Re β / (2 V)` if the admittances `β` are small, and
/// likewise in `1 / β` if they are large (Morse and Ingard, 1968).
pub(super) fn time(scene: &Scene, chambers: &Chambers, walls: &[Boundary], resolved: f64) -> f64 {
    let (mut volume, mut absorption, mut crossing) = (0.0, 0.0, 0.0_f64);
    let s = Complex64::new(0.0, 0.5 * TAU * resolved);
    for chamber in &chambers.list {
        let (domain, surface) = (&chamber.domain, &chamber.domain.regions.surface);
        let loss = |wall: &Boundary, side: usize| {
            let admittance = wall
                .admittance(side, 1.0, chamber.fluid.impedance())
                .map_or(Complex64::ZERO, |own| own.at(s));
            admittance.re / (1.0 + admittance.norm_sqr())
        };
        let losses: Vec<[f64; 2]> = walls
            .iter()
            .map(|wall| [0, 1].map(|side| loss(wall, side)))
            .collect();
        let [low, high] = surface.mesh.bounds();
        for t in 0..surface.originals.len() {
            let (corners, sides) = (surface.mesh.corners(t), domain.regions.beside(t));
            for (side, (region, sign)) in sides.into_iter().zip([-1.0, 1.0]).enumerate() {
                if region != UNBOUNDED
                    && domain.has(region)
                    && surface.bed(t).is_none_or(|bed| bed.1 == side)
                {
                    let is_standing = f64::from(surface.bed(t).is_none());
                    volume +=
                        is_standing * sign * dot(sub(centroid(corners), low), vector_area(corners))
                            / 3.0;
                    absorption += norm(vector_area(corners))
                        * losses[surface.mesh.groups()[t] as usize][side];
                    crossing = crossing.max(distance(low, high) / chamber.fluid.speed);
                }
            }
        }
    }
    if !chambers.is_enclosed {
        return OPEN_CROSSINGS * crossing;
    }
    let rate = 0.5 * (scene.speed * absorption / volume + scene.damping);
    let [fewest, most] = CROSSINGS.map(|count| count * crossing);
    if rate > 0.0 {
        (NEPERS / rate).clamp(fewest, most)
    } else {
        fewest
    }
}
