//! Decides after each pass whether another is needed, and what it is solved with.

use serde::{Deserialize, Serialize};

use super::assessment::{Assessment, Limit, Octave, Pass};
use super::estimate::{Causes, Earlier, Evidence};
use super::indicator::Indicator;
use super::ladder::Ladder;
use super::readings::Readings;
use super::sizes::Sizes;
use crate::scatter::error::Error;
use crate::scatter::long::Outcome;
use crate::scatter::plan::Plan;

/// The factor by which the second pass is to lower the error, and the least and the greatest for later ones.
/// With a smaller gain, the difference of two passes would say too little.
const FIRST_GAIN: f64 = 0.3;
const GAINS: [f64; 2] = [0.12, 0.4];

/// A pass aims at this share of the accuracy.
const AIM: f64 = 0.55;

/// The traces' estimate may be too low, so the passes go on until it is below this share of the accuracy. That
/// of the responses has its margin already, as the worst of many octaves.
const MARGIN: f64 = 0.65;

/// The tolerance is this share of the error that a pass aims at.
const TOLERANCE_SHARE: f64 = 0.18;

const MOST_PASSES: usize = 9;

/// The passes have stalled if two of them have together lowered the error by less than this factor.
const STALLED: f64 = 0.8;

/// A march that leaves an error of this many tolerances has not settled, and will not on a finer mesh.
const RINGING: f64 = 10.0;

/// What a pass is solved with. Lengths are in the scene's unit.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Level {
    pub order: usize,
    /// The longest edge, and how far coarsening may move the surface.
    pub edge: f64,
    pub distance: f64,
    pub tolerance: f64,
    pub sizes: Option<Sizes>,
}

/// The pass that is to be taken, and all that is kept of the earlier ones. Checkpoints store it.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Search {
    pub(super) level: Level,
    passes: Vec<Pass>,
    earlier: Option<Earlier>,
}

impl Search {
    pub(super) fn new(level: Level) -> Self {
        Self {
            level,
            passes: Vec::new(),
            earlier: None,
        }
    }

    pub fn is_first(&self) -> bool {
        self.passes.is_empty()
    }

    /// What is known after this pass, and the next one if another is needed.
    pub(super) fn judge(
        &self,
        ladder: &Ladder,
        outcome: &Outcome<'_>,
    ) -> Result<(Assessment, Option<Self>), Error> {
        let (plan, wanted) = (&*outcome.plan, ladder.accuracy);
        let (readings, indicator) = (Readings::new(outcome)?, Indicator::new(plan, ladder));
        let shares: Vec<Vec<f64>> = readings
            .classes()
            .map(|frequency| indicator.errors(outcome, frequency))
            .collect();
        let sum = |errors: &Vec<f64>| errors.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let evidence = Evidence {
            readings,
            indicators: shares.iter().map(sum).collect(),
            triangles: plan.measures().triangles,
        };
        let estimate = |earlier: &Earlier| earlier.estimate(&evidence, plan, ladder);
        let (errors, trace_spectra) = self.earlier.as_ref().map(estimate).unwrap_or_default();
        if errors.iter().any(|causes| !causes.whole().is_finite()) {
            return Err(Error::Overflow);
        }

        let worst = errors.iter().map(|causes| causes.whole()).reduce(f64::max);
        let pass = Pass {
            triangles: evidence.triangles,
            order: self.level.order,
            tolerance: self.level.tolerance,
            error: worst,
        };
        let responses = evidence
            .readings
            .octaves
            .iter()
            .zip(errors.iter().skip(1))
            .rev();
        let is_met = worst.is_some_and(|error| error <= wanted);
        let assessment = Assessment {
            wanted,
            traces: errors.first().map(|causes| causes.whole()),
            responses: responses
                .map(|(&frequency, causes)| Octave {
                    frequency,
                    error: causes.whole(),
                })
                .collect(),
            trace_spectra,
            passes: [&self.passes[..], &[pass]].concat(),
            limit: worst
                .filter(|_| !is_met)
                .and_then(|worst| self.limit(&errors, worst, wanted)),
        };
        let has_margin =
            || errors[0].reducible() <= MARGIN * wanted || assessment.passes.len() == MOST_PASSES;
        if is_met && has_margin() || assessment.limit.is_some() {
            return Ok((assessment, None));
        }

        let largest = errors
            .iter()
            .map(|causes| causes.reducible())
            .reduce(f64::max);
        let gain = largest.map_or(FIRST_GAIN, |largest| even_gain(AIM * wanted / largest));
        let of_mesh = largest.map(|_| Vec::from_iter(errors.iter().map(|causes| causes.mesh)));
        let needs = needs(
            &shares,
            &evidence.indicators,
            of_mesh.as_ref().unwrap_or(&evidence.indicators),
        );
        let aim = largest.map_or(AIM * wanted, |largest| gain * largest);
        let mut level = self
            .level
            .refined(plan, (&needs, &indicator.is_singular), gain)?;
        // The solver's error must fall with the rest, unless it is far below that.
        if largest.is_none_or(|largest| TOLERANCE_SHARE * largest < level.tolerance) {
            level.tolerance *= gain;
        }
        level.tolerance = level.tolerance.min(TOLERANCE_SHARE * aim);
        let next = Self {
            level,
            passes: assessment.passes.clone(),
            earlier: Some(Earlier {
                evidence,
                errors: of_mesh,
                gain,
            }),
        };
        Ok((assessment, Some(next)))
    }

    /// What keeps further passes from lowering the errors that are too great.
    fn limit(&self, errors: &[Causes], worst: f64, wanted: f64) -> Option<Limit> {
        let mut missed = errors.iter().filter(|causes| causes.whole() > wanted);
        let two_before = self.passes.iter().nth_back(1).and_then(|pass| pass.error);
        let rings = |causes: &Causes| {
            causes.solver > wanted.max(RINGING * self.level.tolerance)
                && causes.solver > 2.0 * causes.mesh
        };
        if missed
            .clone()
            .all(|causes| causes.geometry > wanted.max(2.0 * causes.reducible()))
        {
            Some(Limit::Geometry)
        } else if missed.all(rings)
            || two_before.is_some_and(|before| worst > STALLED * before)
            || self.passes.len() + 1 == MOST_PASSES
        {
            Some(
                if errors
                    .iter()
                    .any(|causes| causes.geometry > STALLED * worst)
                {
                    Limit::Geometry
                } else {
                    Limit::Stalled
                },
            )
        } else {
            None
        }
    }
}

impl Level {
    /// The level whose mesh lowers the errors on the triangles of this one's `plan` by the factor `gain`.
    fn refined(&self, plan: &Plan, errors: (&[f64], &[bool]), gain: f64) -> Result<Self, Error> {
        let per_metre = plan.settings.unit.metres().recip();
        let mesh = plan.site.mesh.clone().flattened().scaled(per_metre)?;
        // The longest edges are split whatever the indicator says, so that no error that it misses can stay.
        let edge = self
            .edge
            .min(plan.site.edge * self.order as f64 * per_metre);
        let field = self.sizes.as_ref().map(Sizes::field).transpose()?;
        let allowed = |point| field.as_ref().map_or(edge, |field| field(point).min(edge));
        Ok(Self {
            order: self.order,
            edge,
            distance: self.distance * gain.powf(1.0 / self.order as f64),
            tolerance: self.tolerance,
            sizes: Some(Sizes::new((&mesh, self.order), errors, gain, allowed)),
        })
    }
}

/// The gain of each of the passes that share a `needed` one evenly.
fn even_gain(needed: f64) -> f64 {
    let passes = (needed.ln() / GAINS[0].ln()).ceil().max(1.0);
    needed.powf(passes.recip()).min(GAINS[1])
}

/// For each triangle, the sum of its `shares` of the classes' errors. Those add up to `sums`, and each class
/// counts with the square of its urgency.
fn needs(shares: &[Vec<f64>], sums: &[f64], urgencies: &[f64]) -> Vec<f64> {
    let largest = urgencies.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let mut needs = vec![0.0; shares[0].len()];
    for ((shares, sum), urgency) in shares.iter().zip(sums).zip(urgencies) {
        let weight = (urgency / largest).powi(2);
        needs
            .iter_mut()
            .zip(shares)
            .for_each(|(need, share)| *need += share / sum * weight);
    }
    needs
}
