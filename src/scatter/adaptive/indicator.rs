//! Where on the surface a pass's error arises.
//!
//! The exact `λ` and the exact slope of `w` are continuous wherever the wall is smooth, so their jumps `J`
//! across the edges show the error. A triangle of area `A` and width `h` has `h A J²` of its energy.
//!
//! By Galerkin's method, the error at a probe is the product of this and of the like for the field that the
//! probe would send. That is taken to be as rough, but for what the nearness of a source or a probe explains.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::ladder::Ladder;
use crate::march::Layers;
use crate::mesh::facet::{CENTRE, Facet, Place, slopes};
use crate::mesh::vector::{
    add, angle, area, centroid, cross, distance, dot, longest_side, scale, sub, unit,
};
use crate::mesh::{Mesh, Point, edges};
use crate::scatter::incident::Ray;
use crate::scatter::long::{Outcome, SurfaceSpectrum};
use crate::scatter::plan::Plan;

/// The field is singular where the normal turns by more than this, in radians.
const SHARP: f64 = 0.5;

/// Gauss's two points on an edge.
const STATIONS: [f64; 2] = [0.211_324_865_405_187, 0.788_675_134_594_813];

/// The most right-hand sides that are looked at.
const MOST_CHANNELS: usize = 6;

/// An edge between two triangles. Each use has a triangle, its side, and whether that runs forwards.
struct Joint {
    uses: [(usize, usize, bool); 2],
    /// Whether the exact `λ` is continuous across it.
    is_smooth: bool,
}

pub(super) struct Indicator<'a> {
    plan: &'a Plan,
    joints: Vec<Joint>,
    /// For each vertex, whether it is on a rim, a junction, a crease or the border of a group.
    pub is_singular: Vec<bool>,
    /// For each triangle, the distance to the nearest source and to the nearest probe, plus its own size.
    nearness: Vec<[f64; 2]>,
}

/// The place at a share of the way along a side, from its lower vertex.
fn station((_, side, is_forward): (usize, usize, bool), share: f64) -> Place {
    let (mut place, share) = ([0.0; 3], if is_forward { share } else { 1.0 - share });
    (place[side], place[(side + 1) % 3]) = (1.0 - share, share);
    place
}

/// That of the real and of the imaginary part of the double layer.
fn gradients(facet: &Facet, layers: &Layers, place: Place) -> [Point; 2] {
    let slope = |factors: [f64; 6], part: usize| {
        factors
            .iter()
            .zip(&layers.double_layer)
            .map(|(factor, node)| factor * node[part])
            .sum()
    };
    [0, 1].map(|part| facet.gradient(place, slopes(place).map(|factors| slope(factors, part))))
}

impl<'a> Indicator<'a> {
    pub fn new(plan: &'a Plan, ladder: &Ladder) -> Self {
        let (site, mesh) = (&plan.site, &plan.site.mesh);
        let (mut joints, mut is_singular) = (Vec::new(), vec![false; mesh.vertices().len()]);
        for uses in edges::uses(mesh.triangles()) {
            let ends = [0, 1].map(|k| mesh.triangles()[uses[0].0][(uses[0].1 + k) % 3] as usize);
            let is_smooth = match uses[..] {
                [a, b] => {
                    let [m, n] = [a, b].map(|own| mesh.facet(own.0).normal(station(own, 0.5)));
                    let is_smooth = a.2 != b.2
                        && angle([0.0; 3], m, n) < SHARP
                        && mesh.groups()[a.0] == mesh.groups()[b.0];
                    joints.push(Joint {
                        uses: [a, b],
                        is_smooth,
                    });
                    is_smooth
                }
                _ => site.mirrors.mirrors.iter().any(|mirror| {
                    ends.iter()
                        .all(|&v| mirror.plane.height(mesh.vertices()[v]).abs() <= site.contact)
                }),
            };
            ends.iter().for_each(|&v| is_singular[v] |= !is_smooth);
        }

        let points = plan
            .rays
            .iter()
            .filter_map(Ray::origin)
            .map(|origin| (origin, 0.0));
        let sources: Vec<(Point, f64)> = points
            .chain(plan.vibrating_groups().map(|group| spread_of(mesh, group)))
            .collect();
        let probes = ladder
            .probes
            .iter()
            .flat_map(|&x| site.mirrors.images(scale(x, plan.settings.unit.metres())));
        let probes: Vec<(Point, f64)> = probes.map(|probe| (probe, 0.0)).collect();
        let nearness = |t: usize| {
            let corners = mesh.corners(t);
            let gap =
                |&(centre, radius): &(Point, f64)| distance(centre, centroid(corners)).max(radius);
            [&sources, &probes].map(|places| {
                places.iter().map(gap).fold(f64::INFINITY, f64::min) + 0.5 * longest_side(corners)
            })
        };
        Self {
            plan,
            joints,
            is_singular,
            nearness: (0..mesh.triangles().len())
                .into_par_iter()
                .map(nearness)
                .collect(),
        }
    }

    /// For each triangle, its share of the error at a frequency that was wanted, or else in the traces. Their sum
    /// goes as the error does, but is not of its size.
    pub fn errors(&self, outcome: &Outcome<'_>, frequency: Option<f64>) -> Vec<f64> {
        let (channels, mut sums) = (outcome.channels(None), vec![0.0; self.nearness.len()]);
        for channel in channels
            .clone()
            .step_by(channels.len().div_ceil(MOST_CHANNELS))
        {
            let spectra = outcome.surface_spectra(channel, frequency);
            for spectrum in &spectra {
                let errors = self.of_spectrum(spectrum);
                sums.iter_mut()
                    .zip(errors)
                    .for_each(|(sum, error)| *sum += error / spectra.len() as f64);
            }
        }
        sums
    }

    fn of_spectrum(&self, SurfaceSpectrum { frequency, layers }: &SurfaceSpectrum) -> Vec<f64> {
        let (site, mesh) = (&self.plan.site, &self.plan.site.mesh);
        let k = (TAU * frequency / self.plan.chambers.slowest()).max(site.radius.recip());
        // The size of the highest derivative that the elements lack, in the field of a point at a distance.
        let roughness =
            |r: f64| 1.0 + site.radius / r * (1.0 + (k * r).recip()).powi(site.order as i32);
        let weights: Vec<f64> = self
            .nearness
            .iter()
            .map(|&[source, probe]| roughness(probe) / roughness(source))
            .collect();

        let square_of_jumps = |joint: &Joint| {
            let at = |share: f64| {
                let [own, other] = joint.uses.map(|one @ (t, side, is_forward)| {
                    let (facet, place) = (mesh.facet(t), station(one, share));
                    let outwards = unit(cross(
                        sub(facet.corners[(side + 1) % 3], facet.corners[side]),
                        facet.normal(place),
                    ));
                    // The double layer changes its sign with the normal, as the way along the edge does.
                    let sign = if is_forward { 1.0 } else { -1.0 };
                    let ([re, im], single) =
                        (gradients(&facet, &layers[t], place), layers[t].at(place)[0]);
                    let smooth = f64::from(joint.is_smooth);
                    [
                        sign * dot(re, outwards),
                        sign * dot(im, outwards),
                        smooth * single[0],
                        smooth * single[1],
                    ]
                });
                own.iter()
                    .zip(other)
                    .map(|(a, b)| (a - b).powi(2))
                    .sum::<f64>()
            };
            0.5 * (at(STATIONS[0]) + at(STATIONS[1]))
        };
        let squares: Vec<f64> = self.joints.par_iter().map(square_of_jumps).collect();
        // At a rim the square of the slope has no integral, so the field's size is the mean of its root.
        let size = |t: usize| {
            let (facet, [single, double]) = (mesh.facet(t), layers[t].at(CENTRE));
            let slope: f64 = gradients(&facet, &layers[t], CENTRE)
                .iter()
                .map(|&g| dot(g, g))
                .sum();
            area(facet.corners)
                * (weights[t] * ((slope + dot(single, single)) / k + k * dot(double, double)))
                    .sqrt()
        };
        let whole = (0..weights.len()).map(size).sum::<f64>().powi(2)
            / (0..weights.len())
                .map(|t| area(mesh.corners(t)))
                .sum::<f64>();
        let whole = whole.max(f64::MIN_POSITIVE);
        let mut errors = vec![0.0; weights.len()];
        for (joint, square) in self.joints.iter().zip(squares) {
            for (t, side, _) in joint.uses {
                let corners = mesh.corners(t);
                let width = 2.0 * area(corners) / distance(corners[side], corners[(side + 1) % 3]);
                errors[t] += weights[t] * width * area(corners) * square / whole;
            }
        }
        errors
    }
}

/// The centre of a group, and the radius of a disc of its area.
fn spread_of(mesh: &Mesh, group: usize) -> (Point, f64) {
    let own = (0..mesh.triangles().len())
        .filter(|&t| mesh.groups()[t] as usize == group)
        .map(|t| mesh.corners(t));
    let (moment, whole) = own.fold(([0.0; 3], f64::MIN_POSITIVE), |(moment, whole), corners| {
        (
            add(moment, scale(centroid(corners), area(corners))),
            whole + area(corners),
        )
    });
    (scale(moment, whole.recip()), (2.0 * whole / TAU).sqrt())
}
