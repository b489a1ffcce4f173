//! Estimates a pass's error from its difference to the pass before.
//!
//! If the error has fallen by the factor `ρ`, and has kept its shape, then `ρ / (1 - ρ)` of the difference is
//! left. Each list here has one number for each class of the [readings](super::readings).

use serde::{Deserialize, Serialize};

use super::assessment::Octave;
use super::ladder::{Ladder, sensitivity};
use super::readings::Readings;
use crate::scatter::plan::Plan;

/// The error falls as this power of the indicator. It has parts that the energy does not show, such as that of
/// flat triangles on a curved surface.
const CAUTION: f64 = 0.95;

/// `ρ` is at most this, and at least the second times the factor that was planned.
const GREATEST_RATIO: f64 = 0.6;
const LEAST_RATIO: f64 = 0.5;

/// Long steps state the error of a march that ends a little earlier. These shares of it are left in the traces
/// and in the responses.
const LEFT_IN_TIME: [f64; 2] = [0.75, 0.4];

/// At least this share of a change is put down to the mesh.
const OF_THE_MESH: f64 = 0.4;

/// The solver's approximations add about this share of the tolerance.
const OF_THE_TOLERANCE: f64 = 0.1;

/// The traces' typical frequency, as a share of the band's end.
const TYPICAL: f64 = 0.4;

/// What is kept of a pass for the next one's estimate.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Evidence {
    pub readings: Readings,
    pub indicators: Vec<f64>,
    pub triangles: usize,
}

/// The pass before.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Earlier {
    pub evidence: Evidence,
    /// The errors of its mesh, unless it was the first pass.
    pub errors: Option<Vec<f64>>,
    /// The factor by which the present pass was planned to lower them.
    pub gain: f64,
}

/// The relative error of one class, by its cause.
#[derive(Clone, Copy)]
pub(super) struct Causes {
    pub mesh: f64,
    /// That of the time stepping and the solver's approximations, which follows the tolerance.
    pub solver: f64,
    /// That of the curves as they were drawn, which no refinement removes.
    pub geometry: f64,
}

impl Causes {
    pub fn reducible(self) -> f64 {
        self.mesh.hypot(self.solver)
    }

    pub fn whole(self) -> f64 {
        self.reducible().hypot(self.geometry)
    }
}

impl Earlier {
    /// The errors of the pass that followed, and those in the octaves of its traces' spectra.
    pub fn estimate(
        &self,
        now: &Evidence,
        plan: &Plan,
        ladder: &Ladder,
    ) -> (Vec<Causes>, Vec<Octave>) {
        let (readings, before) = (&now.readings, &self.evidence.readings);
        let changes = readings.changes(before);
        let of_geometry = |frequency: f64| ladder.uncertainty * sensitivity(plan, frequency);
        let least = OF_THE_TOLERANCE * plan.settings.tolerance;
        // The earlier pass had the greater error in time, which is part of the change.
        let of_mesh = |class: usize| {
            let in_time = before.in_time[class] * LEFT_IN_TIME[class.min(1)] / LEFT_IN_TIME[0];
            let rest = (changes[class].powi(2) - in_time.powi(2)).max(0.0).sqrt();
            // A change that is NaN stays so.
            if rest > OF_THE_MESH * changes[class] {
                rest
            } else {
                OF_THE_MESH * changes[class]
            }
        };
        let causes = |(class, frequency): (usize, Option<f64>)| Causes {
            mesh: self.left(now, class, of_mesh(class)),
            solver: least.hypot(LEFT_IN_TIME[class.min(1)] * readings.in_time[class]),
            geometry: of_geometry(frequency.unwrap_or(TYPICAL * plan.highest_frequency())),
        };
        let classes: Vec<Causes> = readings.classes().enumerate().map(causes).collect();
        let share = classes[0].mesh / changes[0].max(f64::MIN_POSITIVE);
        let mut spectra = readings.spectral_changes(before, plan);
        for octave in &mut spectra {
            octave.error = (share * octave.error)
                .hypot(least)
                .hypot(of_geometry(octave.frequency));
        }
        (classes, spectra)
    }

    /// The error of the present mesh in a class that has changed by so much.
    fn left(&self, now: &Evidence, class: usize, change: f64) -> f64 {
        let indicated = (now.indicators[class] / self.evidence.indicators[class]).powf(CAUTION);
        // The indicator depends on the pattern of the triangles too. On a well graded mesh the error falls at
        // least as fast as their number rises, which tempers an indicator that shows little gain.
        let counted = self.evidence.triangles as f64 / now.triangles as f64;
        let ratio = indicated
            .min((indicated * counted).sqrt())
            .max(LEAST_RATIO * self.gain)
            .min(GREATEST_RATIO);
        let Some(earlier) = self.errors.as_ref().map(|errors| errors[class]) else {
            return change * ratio / (1.0 - ratio);
        };
        // A greater change than the last estimate foretold shows that the indicator promises too much. A smaller
        // one may be chance, so the mean is then taken with what that estimate says is left.
        match change / ((1.0 - ratio) * earlier) {
            surprise @ 1.0.. => {
                let ratio = (ratio * surprise.sqrt().min(2.0)).min(GREATEST_RATIO);
                change * ratio / (1.0 - ratio)
            }
            _ => ratio * (earlier * change / (1.0 - ratio)).sqrt(),
        }
    }
}
