//! Finds the settings of a scene that are obeyed but look unwise, and gives a [`Warning`] for each.

use std::collections::HashSet;

use super::boundary::Boundary;
use super::chambers::Chambers;
use super::error::Error;
use super::pulse::Pulse;
use super::scene::Scene;
use super::settings::Settings;
use super::site::Site;
use super::source::Source;
use super::timing::{EDGES_PER_WAVELENGTH, STEPS_PER_PERIOD, Timing};
use super::warning::{HIDDEN, Warning};
use crate::device::Precision;
use crate::mesh::vector::{distance, scale};
use crate::mesh::{Defect, Mesh};

/// The diagonals, in metres, of the bodies that people usually mean.
const LIKELY_SIZES: [f64; 2] = [1e-3, 150.0];

/// A signal's band may exceed what the mesh or the step resolves by this factor without a word.
/// The error is then about 1e-2.
const LENIENCE: f64 = 1.5;

/// Beyond this many steps to cross an edge, each step is dear and adds no accuracy.
const STEPS_PER_EDGE: f64 = 4.0;

/// With fewer edges than this along its diagonal, a mesh cannot follow even a static field.
const EDGES_PER_DIAGONAL: f64 = 5.0;

/// The speeds of sound in liquids, in m/s, and the densities of air, in kg/m³.
const LIQUID_SPEEDS: [f64; 2] = [1000.0, 2000.0];
const AIR_DENSITIES: [f64; 2] = [1.1, 1.4];

/// Coordinates that are rounded to more than this share of the median edge distort the surface.
const COARSEST_NUMBERS: f64 = 5e-3;

/// Warns of named groups that the fluid does not touch, and refuses one that should vibrate.
pub(super) fn of_groups(
    scene: &Scene,
    site: &Site,
    walls: &[Boundary],
) -> Result<Vec<Warning>, Error> {
    let mut is_wet = vec![false; walls.len()];
    for regions in &site.zones {
        let surface = &regions.surface;
        for t in surface.own().filter(|&t| regions.wetted(t) != [false; 2]) {
            let group = surface.mesh.groups()[t] as usize;
            let is_in_odd_mirror = surface.bed(t).is_some_and(|(mirror, _)| mirror.is_odd);
            if is_in_odd_mirror && !matches!(walls[group], Boundary::Soft | Boundary::Fluid(_)) {
                return Err(Error::Conflict(format!(
                    "the group {:?} has a sheet that lies in a soft `mirror`, where only the field's zero is known; give it a thickness, or solve the whole scene",
                    site.mesh.group_names()[group]
                )));
            }
            is_wet[group] = true;
        }
    }
    let names = site.mesh.group_names().iter().zip(is_wet);
    let wet: HashSet<&String> = names
        .filter_map(|(name, is_wet)| is_wet.then_some(name))
        .collect();
    let hidden = || {
        scene
            .groups
            .iter()
            .filter(|(name, _)| !wet.contains(name) && !scene.as_in_first_release)
    };
    if let Some((name, _)) = hidden().find(|(_, wall)| wall.velocity().is_some()) {
        return Err(Error::Conflict(format!(
            "the group {name:?} cannot radiate, since {HIDDEN}; move it into the fluid"
        )));
    }
    let groups: Vec<String> = hidden().map(|(name, _)| name.clone()).collect();
    Ok(Vec::from_iter(
        (!groups.is_empty()).then_some(Warning::HiddenGroups { groups }),
    ))
}

/// `spacing` is that of the numbers in the mesh's file.
pub(super) fn of_rounding(spacing: f64, mesh: &Mesh) -> Option<Warning> {
    let is_coarse = spacing > COARSEST_NUMBERS * mesh.measure().edge_lengths.median;
    is_coarse.then_some(Warning::CoarseNumbers { spacing })
}

/// Warns of defaults that do not suit what else the scene states. `walls` has one for each name.
pub(super) fn of_defaults(scene: &Scene, names: &[String], walls: &[Boundary]) -> Vec<Warning> {
    let within = |[low, high]: [f64; 2], value: f64| (low..=high).contains(&value);
    let is_mixed = within(LIQUID_SPEEDS, scene.speed) && within(AIR_DENSITIES, scene.density);
    let matters = walls.iter().any(|wall| match wall {
        Boundary::Soft | Boundary::Hard => false,
        Boundary::Admittance(wall) => [wall.mass, wall.resistance, wall.stiffness] != [0.0; 3],
        _ => true,
    });
    let groups: Vec<String> = (names.iter().zip(walls))
        .filter(|&(name, wall)| *wall == Boundary::Soft && !scene.groups.contains_key(name))
        .map(|(name, _)| name.clone())
        .collect();
    let is_unmeant = scene.boundary.is_none() && !scene.groups.is_empty() && !groups.is_empty();
    let medium = is_mixed.then_some(Warning::LiquidWithDensityOfAir { matters });
    let walls = is_unmeant.then_some(Warning::SoftByDefault { groups });
    medium.into_iter().chain(walls).collect()
}

/// Every warning for a scene. `mesh` is in the scene's unit.
pub(super) fn find(
    mesh: &Mesh,
    settings: &Settings,
    (timing, chambers): (&Timing<'_>, &Chambers),
    pulses: &[Pulse],
) -> Vec<Warning> {
    let site = timing.site;
    let [low, high] = site.bounds();
    let metres = distance(low, high);
    let likely = (LIKELY_SIZES[0]..=LIKELY_SIZES[1]).contains(&metres);
    let is_soft = Boundary::are_soft(&settings.boundaries);
    let needs_f64 =
        Precision::for_tolerance(settings.tolerance, is_soft, settings.order) == Precision::F64;
    let general = [
        (!likely).then_some(Warning::UnlikelyUnit { metres }),
        (site.edge * EDGES_PER_DIAGONAL > metres).then_some(Warning::CoarseMesh),
        (needs_f64 && settings.precision == Precision::F32)
            .then_some(Warning::ToleranceBeyondPrecision),
    ];
    let matters = |defect: &Defect| match defect {
        // A rim on the ground or on a mirror is closed by its image.
        Defect::OpenRim { position, .. } => {
            let position = scale(*position, settings.unit.metres());
            site.symmetry()
                .mirrors
                .iter()
                .all(|mirror| mirror.plane.height(position).abs() > site.contact)
        }
        Defect::SelfIntersection { .. } | Defect::OneSided { .. } => true,
        // The regions on the two sides of a triangle tell what it is, however it is joined or wound.
        Defect::NonManifoldEdges { .. }
        | Defect::NonManifoldVertex { .. }
        | Defect::ReversedNormals { .. } => false,
    };
    let defects = mesh.defects().into_iter().filter(matters);
    (general.into_iter().flatten())
        .chain(of_pulses(settings, timing, pulses))
        .chain(of_positions(settings, site, chambers))
        .chain(of_tables(settings, site, pulses))
        .chain(defects.map(|defect| Warning::Defect { defect }))
        .filter(|warning| settings.accuracy.is_none() || !is_about_fineness(warning))
        .collect()
}

/// Whether it says that the mesh or the step does not suit, which a run to an accuracy sees to itself.
fn is_about_fineness(warning: &Warning) -> bool {
    matches!(
        warning,
        Warning::CoarseMesh
            | Warning::PulseTooShortForMesh { .. }
            | Warning::PulseTooShortForStep { .. }
            | Warning::StepTooShortForMesh { .. }
            | Warning::SourceNearSurface { .. }
    )
}

fn of_pulses(
    settings: &Settings,
    timing: &Timing<'_>,
    pulses: &[Pulse],
) -> impl Iterator<Item = Warning> {
    let band = Pulse::highest_frequency(pulses);
    let edge = timing.slowest / (EDGES_PER_WAVELENGTH * band);
    let steps = (STEPS_PER_PERIOD * band * settings.duration).ceil();
    let steps_per_edge = timing.site.edge / (timing.slowest * settings.step());
    let arrival = timing.arrival(pulses);
    let is_coarse = timing.site.edge > LENIENCE * edge;
    [
        is_coarse.then_some(Warning::PulseTooShortForMesh {
            band,
            edge: settings.order as f64 * edge / settings.unit.metres(),
        }),
        (steps > LENIENCE * settings.steps as f64)
            .then_some(Warning::PulseTooShortForStep { band, steps }),
        (steps_per_edge > STEPS_PER_EDGE && !is_coarse)
            .then_some(Warning::StepTooShortForMesh { steps_per_edge }),
        (arrival < 0.0).then_some(Warning::PulseStartsOnBody { early: -arrival }),
        (arrival > settings.duration).then_some(Warning::EndsBeforePulse { arrival }),
    ]
    .into_iter()
    .flatten()
}

fn of_tables(settings: &Settings, site: &Site, pulses: &[Pulse]) -> Vec<Warning> {
    let band = Pulse::highest_frequency(pulses);
    let walls = site.mesh.group_names().iter().zip(&settings.boundaries);
    let parts = walls.flat_map(|(name, wall)| wall.parts().iter().map(move |part| (name, part)));
    let short = parts.filter_map(|(name, part)| {
        let Boundary::Material(material) = part else {
            return None;
        };
        let frequency = material.fit.as_ref()?.band[1];
        (band > LENIENCE * frequency).then(|| Warning::BeyondTable {
            group: name.clone(),
            frequency,
        })
    });
    short.collect()
}

fn of_positions(settings: &Settings, site: &Site, chambers: &Chambers) -> Vec<Warning> {
    let metres = settings.unit.metres();
    let buried = |x| site.is_solid_at(x) || site.is_underground(x, site.contact);
    let (mut on, mut inside, mut silent) = (Vec::new(), Vec::new(), Vec::new());
    for (number, &probe) in (1..).zip(&settings.probes) {
        let probe = scale(probe, metres);
        if site.is_on_surface(probe) {
            on.push(number);
        } else if buried(probe) {
            inside.push(number);
        } else if chambers.are_silent_at(site, probe) {
            silent.push(number);
        }
    }
    let mut warnings = Vec::new();
    warnings.extend((!inside.is_empty()).then_some(Warning::ProbesInside { probes: inside }));
    warnings.extend((!silent.is_empty()).then_some(Warning::ProbesInSilence { probes: silent }));
    warnings.extend((!on.is_empty()).then_some(Warning::ProbesOnSurface { probes: on }));
    for (source, emitter) in (1..).zip(&settings.sources) {
        if let Source::Point { position, .. } = *emitter {
            let position = scale(position, metres);
            if buried(position) {
                warnings.push(Warning::SourceInside { source });
            } else if site.is_within_an_edge(position) {
                let distance = site.distance(position) / metres;
                warnings.push(Warning::SourceNearSurface { source, distance });
            }
        }
    }
    warnings
}
