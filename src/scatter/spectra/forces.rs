//! The force with which each vibrating group pushes the fluid: `∫ (p_front - p_back) g dS` over the whole body,
//! where `g` is the normal velocity over the group's own.
//!
//! That jump is the double layer. A wall that lies in a plane of symmetry has none, and one between two chambers
//! has only one chamber's, so there the pressure is taken at probes just off the wall.

use std::sync::Arc;

use num_complex::Complex64;

use super::accumulator::Accumulator;
use super::band::ResponseBand;
use super::transfer::direct;
use crate::bem::rules::triangle_rule;
use crate::bem::space::Element;
use crate::mesh::Point;
use crate::mesh::facet::{CENTRE, NODES, Place, factors};
use crate::mesh::vector::{add, scale};
use crate::scatter::Snapshot;
use crate::scatter::error::Error;
use crate::scatter::incident::Ray;
use crate::scatter::long::Outcome;
use crate::scatter::plan::Plan;

/// The groups that vibrate, with a quadrature of the force on each.
#[derive(Clone, Default)]
pub(crate) struct Radiators {
    pub names: Vec<String>,
    /// For each, the volume that it sweeps for a unit of its displacement, in m².
    pub areas: Vec<f64>,
    /// The mean number of their faces that the fluid wets: one on a cabinet, and two for an open cone.
    pub faces: f64,
    /// Each term has its group, its triangle or its hidden probe, and its weight: on a triangle, one for each node.
    layers: Vec<(usize, usize, [f64; NODES])>,
    probes: Vec<(usize, usize, f64)>,
    /// The place of each of those probes in metres, and its chamber.
    places: Vec<(Point, usize)>,
}

impl Radiators {
    pub fn new(plan: &Plan) -> Self {
        let (site, groups) = (&plan.site, Vec::from_iter(plan.vibrating_groups()));
        let mut all = Self {
            names: groups
                .iter()
                .map(|&group| site.mesh.group_names()[group].clone())
                .collect(),
            areas: vec![0.0; groups.len()],
            ..Self::default()
        };
        let (mut whole, planes) = (f64::MIN_POSITIVE, site.symmetry());
        for (t, &group) in site.mesh.groups().iter().enumerate() {
            let Ok(slot) = groups.binary_search(&(group as usize)) else {
                continue;
            };
            let element = Element::curved(site.mesh.facet(t), site.mesh.triangles()[t]);
            let (facet, corners) = (element.facet(), element.corners);
            let gain =
                |place: Place| plan.gain(element.frame(place).0) * site.mirrors.order() as f64;
            let weight = element.integral(gain);
            let beside = |place: Place, sign: f64| {
                add(
                    facet.point(place),
                    scale(facet.normal(place), 2.0 * sign * site.contact),
                )
            };
            let wet = [1.0, -1.0].into_iter().filter_map(|sign| {
                let point = beside(CENTRE, sign);
                let is_wet = site.mirrors.folding(point) == 0 && plan.is_heard_at(point);
                is_wet.then(|| (sign, plan.chambers.of_probe(site, point)))
            });
            let wet: Vec<(f64, usize)> = wet.collect();
            all.areas[slot] += weight;
            (all.faces, whole) = (
                all.faces + wet.len() as f64 * weight.abs(),
                whole + weight.abs(),
            );
            let is_flush = planes.mirrors.iter().any(|mirror| {
                corners
                    .iter()
                    .all(|&x| mirror.plane.height(x).abs() <= site.contact)
            });
            if !is_flush && wet.iter().all(|side| side.1 == wet[0].1) {
                all.layers.push((
                    slot,
                    t,
                    std::array::from_fn(|node| {
                        element.integral(|place| gain(place) * factors(place)[node])
                    }),
                ));
                continue;
            }
            for (sign, chamber) in wet {
                for &(place, share) in triangle_rule(2 * site.order) {
                    all.probes.push((
                        slot,
                        all.places.len(),
                        sign * share * gain(place) * element.frame(place).1,
                    ));
                    all.places.push((beside(place, sign), chamber));
                }
            }
        }
        all.faces /= whole;
        all
    }

    /// The points that a plan must have as hidden probes.
    pub fn hidden_probes(&self) -> Vec<Point> {
        self.places.iter().map(|place| place.0).collect()
    }
}

/// The forces on all groups while one signal sounds, or all do.
pub(crate) struct Forces {
    pub band: ResponseBand,
    pub radiators: Arc<Radiators>,
    /// The place of their first probe among all hidden ones.
    pub first: usize,
    part: Option<usize>,
    spectra: Accumulator,
}

impl Forces {
    /// `plan` is that of the signal `part` alone, if there is one.
    pub fn new(
        (plan, part): (&Plan, Option<usize>),
        radiators: Arc<Radiators>,
        frequencies: &[f64],
    ) -> Result<Self, Error> {
        let band = ResponseBand::new(plan, frequencies, 0.0)?;
        let spectra = Accumulator::new(
            plan,
            &band,
            radiators.names.len(),
            plan.steps_after_arrival(),
        )?;
        Ok(Self {
            band,
            radiators,
            first: 0,
            part,
            spectra,
        })
    }

    pub fn take(&mut self, outcome: &Outcome<'_>) {
        let Radiators {
            layers,
            probes,
            names,
            ..
        } = &*self.radiators;
        let probes: Vec<_> = probes
            .iter()
            .map(|&(slot, probe, weight)| (slot, self.first + probe, weight))
            .collect();
        self.spectra.settled = Some(outcome.sums(
            self.part,
            &self.band.frequencies,
            (layers, &probes),
            names.len(),
        ));
    }

    pub fn add(&mut self, plan: &Plan, row: usize, snapshot: &dyn Snapshot) {
        let radiators = &*self.radiators;
        self.spectra.add(row, || {
            let (mut sums, layers, hidden) = (
                vec![0.0; radiators.names.len()],
                snapshot.layers(self.part),
                snapshot.hidden(self.part),
            );
            for &(slot, triangle, weights) in &radiators.layers {
                let nodes = layers[triangle].double_layer.iter().zip(weights);
                sums[slot] += nodes
                    .map(|(stages, weight)| weight * stages[2])
                    .sum::<f64>();
            }
            for (&(slot, probe, weight), &(point, chamber)) in
                radiators.probes.iter().zip(&radiators.places)
            {
                sums[slot] += weight
                    * (hidden[self.first + probe]
                        + plan.direct_in(chamber, plan.settings.time(row), point));
            }
            sums
        });
    }

    /// The force on one of the groups over the reference signal, at the band's frequency of this index.
    pub fn response(&self, plan: &Plan, slot: usize, index: usize) -> Complex64 {
        let terms = self.radiators.probes.iter().zip(&self.radiators.places);
        let terms = terms.filter(|(term, _)| {
            term.0 == slot && self.spectra.settled.is_some() && !plan.rays.is_empty()
        });
        let waves = terms.map(|(term, &(point, chamber))| {
            term.2
                * direct(plan, (&self.band, index), point, &|ray: &Ray| {
                    ray.excess(chamber) + f64::from(ray.is_incident)
                })
        });
        self.spectra.response(&self.band, slot, index) + waves.sum::<Complex64>()
    }

    /// The share of a force's peak that is left when the run ends.
    pub fn remainder(&self) -> f64 {
        self.spectra.remainder()
    }

    pub fn state(&mut self) -> Vec<&mut [f64]> {
        self.spectra.state()
    }
}
