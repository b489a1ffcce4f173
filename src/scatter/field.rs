//! From the field of a chamber's layers to the incident, the scattered and the total field.

use super::incident::Ray;
use super::plan::Plan;
use crate::march::{Layers, Seam};
use crate::mesh::Point;
use crate::mesh::facet::CENTRE;
use crate::mesh::vector::{add, longest_side, scale};

/// A normal derivative is taken as a central difference, whose step is this share of a triangle's longest
/// side.
const DIFFERENCE: f64 = 1e-3;

impl Plan {
    /// The incident field at a time in seconds and a point in metres. With damping it is known on
    /// the body and at the probes, hidden or not, until the end of the run.
    pub(crate) fn incident(&self, time: f64, point: Point) -> f64 {
        let incident = self.waves.iter().filter(|wave| wave.ray.is_incident);
        incident.fold(0.0, |sum, wave| sum + wave.field(time, point))
    }

    /// The number of a source's images that coincide with it, itself included. It doubles for each mirror
    /// that the source lies in or travels along.
    pub(crate) fn multiplicity(&self, source: usize) -> usize {
        let ray = self.rays.iter().find(|ray| ray.source == source);
        let mirrors = self.site.mirrors.mirrors.iter();
        1 << mirrors
            .filter(|mirror| ray.is_some_and(|ray| ray.is_own_image(mirror.plane, &self.site)))
            .count()
    }

    /// The sum of the waves that a chamber has, each times its `factor`.
    fn waves_in(
        &self,
        chamber: usize,
        (time, point): (f64, Point),
        factor: impl Fn(&Ray, usize) -> f64,
    ) -> f64 {
        let terms = self
            .waves
            .iter()
            .map(|wave| (wave, factor(&wave.ray, chamber)));
        terms
            .filter(|term| term.1 != 0.0)
            .fold(0.0, |sum, (wave, factor)| {
                sum + factor * wave.field(time, point)
            })
    }

    /// The direct waves in a chamber. The total field there is their sum with the potential of its layers.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(super) fn direct_in(&self, chamber: usize, time: f64, point: Point) -> f64 {
        self.waves_in(chamber, (time, point), |ray, chamber| {
            ray.excess(chamber) + f64::from(ray.is_incident)
        })
    }

    /// Turns the layer potentials at the probes from `first` on into the scattered field, by adding each
    /// chamber's direct waves less the incident ones. Where no sound reaches, the total field is exactly
    /// zero.
    pub(crate) fn scattered_from_layers(
        &self,
        time: f64,
        first: usize,
        mut values: Vec<f64>,
    ) -> Vec<f64> {
        for ((value, home), &point) in values
            .iter_mut()
            .zip(&self.homes[first..])
            .zip(&self.probes[first..])
        {
            match *home {
                Some(chamber) => {
                    *value +=
                        self.waves_in(chamber, (time, point), |ray, chamber| ray.excess(chamber))
                }
                None => *value = -self.incident(time, point),
            }
        }
        values
    }

    /// For each triangle, the first chamber that it faces, whose layers it has.
    fn owners(&self) -> Vec<Option<usize>> {
        let mut owners = vec![None; self.site.mesh.triangles().len()];
        for (index, chamber) in self.chambers.list.iter().enumerate() {
            let surface = &chamber.domain.regions.surface;
            for t in surface
                .own()
                .filter(|&t| chamber.domain.faces(t) != [false; 2])
            {
                owners[surface.originals[t]].get_or_insert(index);
            }
        }
        owners
    }

    /// For each triangle, whether its layers send their field into the medium.
    pub(super) fn radiating(&self) -> Vec<bool> {
        self.owners()
            .into_iter()
            .map(|owner| owner.unwrap_or_default() == 0)
            .collect()
    }

    /// Makes the layers at the end of a step those of the total field. On a faint interface they lack the
    /// waves that are continued across it.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(crate) fn add_continued_waves(&self, time: f64, layers: &mut [Layers]) {
        if !self.chambers.seams.contains(&Seam::Faint) {
            return;
        }
        let is_continued = |ray: &Ray, chamber: usize| {
            f64::from(
                ray.chamber == Some(chamber) && self.chambers.sources[ray.source].is_in_the_open,
            )
        };
        for (t, (layers, owner)) in layers.iter_mut().zip(self.owners()).enumerate() {
            let Some(chamber) = owner.filter(|_| self.chambers.seams[t] == Seam::Faint) else {
                continue;
            };
            let (facet, field) = (self.site.mesh.facet(t), |x: Point| {
                self.waves_in(chamber, (time, x), is_continued)
            });
            let (normal, step) = (
                facet.normal(CENTRE),
                DIFFERENCE * longest_side(facet.corners),
            );
            let [ahead, behind] =
                [step, -step].map(|step| add(facet.point(CENTRE), scale(normal, step)));
            // The layers are jumps from the chamber's void, which may be at the front.
            let sign = if self.chambers.at(&self.site, ahead) == Some(chamber) {
                1.0
            } else {
                -1.0
            };
            for (k, corner) in facet.corners.into_iter().enumerate() {
                layers.double_layer[k][2] += sign * field(corner);
                layers.single_layer[k][2] -= sign * (field(ahead) - field(behind)) / (2.0 * step);
            }
        }
    }
}
