//! What a plan takes for granted, in words, so that a wrong default is seen before the run.

use super::Formulation;
use super::plan::Plan;
use super::pulse::three_digits;
use super::reference::Reference;
use super::warning::some_names;
use crate::mesh::Plane;

/// Traces that lack less than this share of their signal count as whole.
const WHOLE_TRACES: f64 = 2e-3;

impl Plan {
    /// A label and a phrase for each of the walls, the medium, the side that is fluid, the mirrors, the signal that
    /// responses refer to, the integral equation if it is not the usual one, and the traces' band if it
    /// is less than the signals'.
    pub fn assumptions(&self) -> Vec<(&'static str, String)> {
        let settings = self.settings();
        let mut kinds: Vec<(String, Vec<&str>)> = Vec::new();
        for (name, wall) in self.walls() {
            let wall = wall.to_string();
            match kinds.iter_mut().find(|kind| kind.0 == wall) {
                Some(kind) => kind.1.push(name),
                None => kinds.push((wall, vec![name])),
            }
        }
        let walls = kinds
            .iter()
            .map(|(wall, names)| format!("{} {wall}", some_names(names)));
        let mut medium = self.medium().to_string();
        if settings.interior {
            medium += ", inside the surface";
        }
        let mut lines = vec![
            ("walls", walls.collect::<Vec<_>>().join("; ")),
            ("medium", medium),
        ];
        let metres = settings.unit.metres();
        let label = if self.is_baffled { "baffle" } else { "ground" };
        let ground = self.site.ground.map(|plane| half_space(plane, metres));
        lines.extend(ground.map(|side| (label, format!("rigid, with the fluid at {side}"))));
        let mirrors = self.site.mirrors.mirrors.iter().map(|mirror| {
            format!(
                "{}, with the mesh at {}",
                if mirror.is_odd { "odd" } else { "even" },
                half_space(mirror.plane, metres)
            )
        });
        let mirrors: Vec<String> = mirrors.collect();
        let doubled = (0..settings.sources.len())
            .map(|k| (k + 1, self.multiplicity(k)))
            .find(|source| source.1 > 1);
        let images = match doubled {
            Some((source, times)) => {
                format!("; source {source} is its own image, and so counts {times} times")
            }
            None if settings.sources.is_empty() => String::new(),
            None => "; each source has its images".to_owned(),
        };
        lines.extend((!mirrors.is_empty()).then(|| ("mirrors", mirrors.join("; ") + &images)));
        let absent = &settings.without;
        lines.extend((!absent.is_empty()).then(|| {
            (
                "baseline",
                format!(
                    "insertion loss refers to the scene without {}",
                    some_names(absent)
                ),
            )
        }));
        lines.extend(settings.motion.map(|[x, y, z]| {
            (
                "motion",
                format!("vibrating groups move along ({x}, {y}, {z})"),
            )
        }));
        let aspects = settings.monostatic.len();
        lines.extend(
            (aspects > 0).then(|| ("sweep", format!("{aspects} plane waves, each solved apart"))),
        );
        lines.extend(self.hearing.iter().map(|hearing| {
            // Less than a tenth of a millimetre is only rounding.
            let [left, right] = hearing
                .ears
                .map(|ear| ear.map(|x| three_digits((x * 1e4).round() / (1e4 * metres)) + 0.0));
            (
                "ears",
                format!("left at {left:?} and right at {right:?} {}", settings.unit),
            )
        }));
        let signal = match &settings.reference {
            Reference::Source(_) => format!("the signal of {}", settings.reference),
            Reference::Group(name) => format!("the velocity of {name:?}"),
        };
        lines.push(("reference", format!("responses refer to {signal}")));
        let elements = match (settings.order, self.site.mesh.is_curved(), settings.smooth) {
            (1, _, None) => self
                .site
                .is_flattened
                .then_some("flat; `order` 2 follows the curved sides that the file has"),
            (1, _, Some(_)) => Some("flat, and on the smooth surface in the mean"),
            (_, true, _) => Some("curved, of second order"),
            _ => Some("of second order, but flat; `smooth` recovers a curved surface"),
        };
        lines.extend(elements.map(|text| ("elements", text.to_owned())));
        lines.extend(settings.accuracy.map(|accuracy| {
            ("accuracy", format!("{accuracy:e} is wanted; passes on finer meshes follow the first until that is met"))
        }));
        let is_symmetric = settings.formulation == Formulation::Symmetric;
        lines.extend(is_symmetric.then(|| ("equation", "symmetric".to_owned())));
        let limited = self
            .long_steps()
            .filter(|long| long.truncation > WHOLE_TRACES);
        lines.extend(limited.map(|long| {
            let text = format!(
                "end at {} Hz, and so lack {:.0e} of the pulse, which responses do not; for whole ones, \
                 give a `width` and no `solver_step`",
                three_digits(long.trace_band),
                long.truncation
            );
            ("traces", text)
        }));
        lines
    }
}

/// The side that a plane's normal points to, as an inequality in a unit of so many metres.
fn half_space(Plane { normal, offset }: Plane, metres: f64) -> String {
    let offset = offset / metres;
    match (0..3).find(|&axis| normal[axis].abs() == 1.0) {
        Some(axis) => {
            let sign = if normal[axis] > 0.0 { '>' } else { '<' };
            format!(
                "{} {sign} {}",
                ["x", "y", "z"][axis],
                (offset * normal[axis]) as f32 + 0.0
            )
        }
        None => {
            let [x, y, z] = normal.map(|x| x as f32 + 0.0);
            format!("({x}, {y}, {z})·x > {}", offset as f32 + 0.0)
        }
    }
}
