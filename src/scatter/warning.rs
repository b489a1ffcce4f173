//! The warnings about a scene, and their words. [`checks`](super::checks) finds them.

use std::fmt;

use serde::Serialize;

use super::obstacle::Obstacle;
use super::pulse::three_digits;
use super::stability::Hazard;
use crate::mesh::Defect;

/// The reasons for which a group may have no triangle that faces the fluid.
pub(super) const HIDDEN: &str =
    "all of it is inside another part, under the ground or in smaller groups";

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

fn probes_are(probes: &[usize]) -> String {
    match probes {
        [only] => format!("probe {only} is"),
        [first, second] => format!("probes {first} and {second} are"),
        [first, others @ ..] => format!("probe {first} and {} others are", others.len()),
        [] => "no probe is".to_owned(),
    }
}
