//! What is obeyed, but looks unwise.

use std::collections::HashSet;
use std::fmt;

use serde::Serialize;

use super::boundary::Boundary;
use super::chambers::Chambers;
use super::error::Error;
use super::obstacle::Obstacle;
use super::pulse::{BAND_LEVEL, Pulse, three_digits};
use super::scene::Scene;
use super::settings::Settings;
use super::site::Site;
use super::source::Source;
use super::stability::Hazard;
use super::timing::{EDGES_PER_WAVELENGTH, STEPS_PER_PERIOD, Timing};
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

const HIDDEN: &str = "all of it is inside another part, under the ground or in smaller groups";

/// Something in a scene that is obeyed, but looks unwise. It displays as a phrase for the user.
///
/// Probes and sources are counted from 1, and lengths are in the scene's unit unless marked.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// A head does not seem to look along +x, with +z up and the origin between its ears.
    #[non_exhaustive]
    HeadAskew {
        /// What was seen, and how to move or turn it.
        advice: String,
    },
    /// The body is so large or so small that the unit may be wrong.
    #[non_exhaustive]
    UnlikelyUnit {
        /// The diagonal of its bounding box, in metres.
        metres: f64,
    },
    /// The medium has a liquid's speed of sound, but the density of air.
    #[non_exhaustive]
    LiquidWithDensityOfAir {
        /// Whether the field depends on the density, as it does if a wall vibrates or has an
        /// oscillator.
        matters: bool,
    },
    /// Some groups were given a wall, and the others are soft only because that is the default.
    #[non_exhaustive]
    SoftByDefault {
        /// The names of those others.
        groups: Vec<String>,
    },
    /// Groups that were given a wall have no triangle of their own that faces the fluid.
    #[non_exhaustive]
    HiddenGroups {
        /// Their names.
        groups: Vec<String>,
    },
    /// The file keeps too few digits for the mesh's distance from the origin.
    #[non_exhaustive]
    CoarseNumbers {
        /// The step between neighbouring numbers.
        spacing: f64,
    },
    /// The formulation that was asked for is not known to be stable on this scene.
    #[non_exhaustive]
    MayGrow {
        /// Why not.
        hazard: Hazard,
    },
    /// Probes are in a closed region of fluid that has no source, so their total field is zero.
    #[non_exhaustive]
    ProbesInSilence {
        /// Which.
        probes: Vec<usize>,
    },
    /// The surface is not that of clean closed bodies.
    #[non_exhaustive]
    Defect {
        /// What and where.
        defect: Defect,
    },
    /// The triangles are nearly as large as the body.
    CoarseMesh,
    /// A signal has wavelengths of too few edges.
    #[non_exhaustive]
    PulseTooShortForMesh {
        /// Where its band ends, in hertz.
        band: f64,
        /// The edge length that would resolve it.
        edge: f64,
    },
    /// A signal has periods of too few steps.
    #[non_exhaustive]
    PulseTooShortForStep {
        /// Where its band ends, in hertz.
        band: f64,
        /// The number of steps that would resolve it.
        steps: f64,
    },
    /// The step is far shorter than the mesh can use.
    #[non_exhaustive]
    StepTooShortForMesh {
        /// The steps that a wave takes to cross an edge.
        steps_per_edge: f64,
    },
    /// A pulse is on the body at `t = 0`, when the scattered field is taken to be at rest.
    #[non_exhaustive]
    PulseStartsOnBody {
        /// How much later it should come, in seconds.
        early: f64,
    },
    /// The run ends before any pulse reaches the body.
    #[non_exhaustive]
    EndsBeforePulse {
        /// When the first does, in seconds.
        arrival: f64,
    },
    /// Probes are in the solid part of a body, or under the ground.
    #[non_exhaustive]
    ProbesInside {
        /// Which.
        probes: Vec<usize>,
    },
    /// Probes are on the surface, and record the field a negligible distance along the normal.
    #[non_exhaustive]
    ProbesOnSurface {
        /// Which.
        probes: Vec<usize>,
    },
    /// A point source is in the solid part of a body, or under the ground.
    #[non_exhaustive]
    SourceInside {
        /// Which.
        source: usize,
    },
    /// A point source is closer to the surface than the triangles there are wide.
    #[non_exhaustive]
    SourceNearSurface {
        /// Which.
        source: usize,
        /// Its distance from the surface.
        distance: f64,
    },
    /// The signals reach well beyond a wall's table, where only its fit says what the wall does.
    #[non_exhaustive]
    BeyondTable {
        /// The wall's group.
        group: String,
        /// Where the table ends, in hertz.
        frequency: f64,
    },
    /// The tolerance is finer than f32 can meet.
    ToleranceBeyondPrecision,
    /// A solver's step or settled responses were asked for, but the run takes plain steps to its duration.
    #[non_exhaustive]
    PlainSteps {
        /// Why.
        obstacle: Obstacle,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |&x: &f64| three_digits(x);
        match self {
            Self::HeadAskew { advice } => f.write_str(advice),
            Self::UnlikelyUnit { metres } => write!(
                f,
                "the body is {} m across; if that is not so, set `unit` to that of the mesh",
                short(metres)
            ),
            Self::LiquidWithDensityOfAir { matters } => write!(
                f,
                "the medium has the `speed` of water but the `density` of air{}; water has about \
                 1000 kg/m³",
                if *matters {
                    ""
                } else {
                    ", though no wall of this scene depends on it"
                }
            ),
            Self::SoftByDefault { groups } => write!(
                f,
                "no wall was given for {}, so the default applies, which is soft (zero pressure); \
                 give `boundary`, such as hard for a rigid wall",
                some_names(groups)
            ),
            Self::HiddenGroups { groups } => write!(
                f,
                "the wall given for {} has no effect, since {HIDDEN}",
                some_names(groups)
            ),
            Self::CoarseNumbers { spacing } => write!(
                f,
                "the file's numbers are too coarse for the mesh's position: they move in steps of \
                 {}, which distorts the triangles; export it near the origin, or with more digits",
                short(spacing)
            ),
            Self::MayGrow { hazard } => write!(
                f,
                "this `formulation` can grow without bound {hazard}; use `auto`"
            ),
            Self::ProbesInSilence { probes } => write!(
                f,
                "{} closed off from every source, and no wall lets sound through, so the total field \
                 there is zero",
                probes_are(probes)
            ),
            Self::Defect { defect } => write!(f, "the mesh has {defect}"),
            Self::CoarseMesh => write!(
                f,
                "the triangles are nearly as large as the body, which is too coarse for any pulse; \
                 use `refine`"
            ),
            Self::PulseTooShortForMesh { band, edge } => write!(
                f,
                "the pulse is too short for the mesh: it reaches {} Hz, which needs edges of {}; \
                 use `refine`, or a longer pulse",
                short(band),
                short(edge)
            ),
            Self::PulseTooShortForStep { band, steps } => write!(
                f,
                "the pulse is too short for the time step: it reaches {} Hz, which needs {steps} \
                 steps; use more `steps`, or a longer pulse",
                short(band)
            ),
            Self::StepTooShortForMesh { steps_per_edge } => write!(
                f,
                "a wave takes {} steps to cross an edge, which is slow and gains nothing; use \
                 `refine`, or fewer `steps`",
                short(steps_per_edge)
            ),
            Self::PulseStartsOnBody { early } => write!(
                f,
                "the pulse has already reached the body at t = 0, so the echo of its start is \
                 missing; add {} s to `delay`, or give none",
                short(early)
            ),
            Self::EndsBeforePulse { arrival } => write!(
                f,
                "the run ends before the pulse reaches the body, at {} s; check `delay` and `duration`",
                short(arrival)
            ),
            Self::ProbesInside { probes } => write!(
                f,
                "{} inside the body or under the ground, where the field means nothing; check the \
                 position and `unit`",
                probes_are(probes)
            ),
            Self::ProbesOnSurface { probes } => write!(
                f,
                "{} on the surface; the field is recorded on the side that the normal points to",
                probes_are(probes)
            ),
            Self::SourceInside { source } => write!(
                f,
                "source {source} is inside the body or under the ground; check its position and \
                 `unit`, or give `interior` if the mesh is a room"
            ),
            Self::SourceNearSurface { source, distance } => write!(
                f,
                "source {source} is only {} from the surface, less than an edge there; move it \
                 away, or use `refine`",
                short(distance)
            ),
            Self::PlainSteps { obstacle } => write!(
                f,
                "`solver_step` and `settle` have no effect, since {obstacle}; the solver takes plain \
                 `steps` up to the `duration`"
            ),
            Self::BeyondTable { group, frequency } => write!(
                f,
                "the table of {group:?} ends at {} Hz, and the pulse reaches far beyond, where the wall is only a guess; add rows, or use a longer pulse",
                short(frequency)
            ),
            Self::ToleranceBeyondPrecision => write!(
                f,
                "f32 cannot meet this `tolerance`; use `precision` f64, which runs on the CPU"
            ),
        }
    }
}

/// The first few of a list of names, each in quotes, and how many others there are.
pub(crate) fn some_names(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 12;
    let quoted = |name: &_| format!("{:?}", AsRef::<str>::as_ref(name));
    let shown: Vec<String> = names.iter().take(SHOWN).map(quoted).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        others => format!("{} and {others} more", shown.join(", ")),
    }
}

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

fn probes_are(probes: &[usize]) -> String {
    match probes {
        [only] => format!("probe {only} is"),
        [first, second] => format!("probes {first} and {second} are"),
        [first, others @ ..] => format!("probe {first} and {} others are", others.len()),
        [] => "no probe is".to_owned(),
    }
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
    let needs_f64 = Precision::for_tolerance(settings.tolerance, is_soft) == Precision::F64;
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
