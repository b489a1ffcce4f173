//! Estimates a pass's error, and decides on the next pass.

use serde::{Deserialize, Serialize};

use super::assessment::{Assessment, Limit, Octave, Pass};
use super::indicator::Indicator;
use super::ladder::{Ladder, sensitivity};
use super::readings::Readings;
use super::sizes::Sizes;
use crate::scatter::error::Error;
use crate::scatter::long::Outcome;

/// The factor by which the second pass is to lower the error, and the least and the greatest for later ones.
/// With a smaller gain, the difference of two passes would say too little.
const FIRST_GAIN: f64 = 0.3;
const GAINS: [f64; 2] = [0.12, 0.4];

/// A pass aims at this share of the accuracy.
const AIM: f64 = 0.5;

/// The error falls as this power of the indicator, or faster. It has parts that the energy does not show, such
/// as that of flat triangles on a curved surface.
const CAUTION: f64 = 0.8;

/// No pass is taken to have lowered the error by less than this factor.
const LEAST_GAIN: f64 = 0.75;

/// The tolerance is this share of the error that a pass aims at.
const TOLERANCE_SHARE: f64 = 0.25;

/// The traces' typical frequency, as a share of the band's end.
const TYPICAL: f64 = 0.4;

const MOST_PASSES: usize = 9;

/// The passes have stalled if two of them have together lowered the error by less than this factor.
const STALLED: f64 = 0.8;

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

/// The pass before. Its lists have a number for each class of its readings.
#[derive(Clone, Serialize, Deserialize)]
struct Earlier {
    readings: Readings,
    indicators: Vec<f64>,
    /// The estimates of the errors that refining can remove, if there were any.
    errors: Option<Vec<f64>>,
    /// The factor by which this pass was to lower them.
    gain: f64,
}

impl Earlier {
    /// For each class, the present error over the change since this pass.
    fn remainders(&self, indicators: &[f64], changes: &[f64]) -> Vec<f64> {
        let remainder = |class: usize| {
            let indicated = (indicators[class] / self.indicators[class])
                .powf(super::tune("CAUTION", CAUTION))
                .max(super::tune("FLOOR", 0.5) * self.gain)
                .min(LEAST_GAIN);
            // If the change shows that the last estimate was too low, the indicator promises too much.
            let surprise = self.errors.as_ref().map_or(1.0, |errors| {
                changes[class] / ((1.0 - indicated) * errors[class])
            });
            let gain = (indicated * surprise.max(1.0).sqrt()).min(LEAST_GAIN.min(2.0 * indicated));
            gain / (1.0 - gain)
        };
        (0..changes.len()).map(remainder).collect()
    }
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
        let (plan, wanted, level) = (&*outcome.plan, ladder.accuracy, &self.level);
        let (readings, indicator) = (Readings::new(outcome)?, Indicator::new(plan, ladder));
        let classes: Vec<Option<f64>> = [None]
            .into_iter()
            .chain(readings.octaves.iter().copied().map(Some))
            .collect();
        let shares: Vec<Vec<f64>> = classes
            .iter()
            .map(|&frequency| indicator.errors(outcome, frequency))
            .collect();
        let indicators: Vec<f64> = shares
            .iter()
            .map(|errors| errors.iter().sum::<f64>().max(f64::MIN_POSITIVE))
            .collect();

        let mut assessment = Assessment {
            wanted,
            traces: None,
            responses: Vec::new(),
            trace_spectra: Vec::new(),
            passes: self.passes.clone(),
            limit: None,
        };
        let of_geometry = |class: Option<f64>| {
            ladder.uncertainty
                * sensitivity(plan, class.unwrap_or(TYPICAL * plan.highest_frequency()))
        };
        let (mut errors, mut worst, mut is_reducible) = (None, None, true);
        if let Some(earlier) = &self.earlier {
            let changes = readings.changes(&earlier.readings);
            let remainders = earlier.remainders(&indicators, &changes);
            let reducible = |class: usize| {
                let unsettled = super::tune("UNS", 0.7) * readings.unsettled[class.min(1)];
                (changes[class] * remainders[class]).hypot(unsettled)
            };
            let own: Vec<f64> = (0..classes.len()).map(reducible).collect();
            let whole: Vec<f64> = own
                .iter()
                .zip(&classes)
                .map(|(error, &class)| error.hypot(of_geometry(class)))
                .collect();
            is_reducible = (0..classes.len())
                .any(|class| whole[class] > wanted && own[class] > 0.5 * whole[class]);
            assessment.traces = Some(whole[0]);
            let octaves = readings.octaves.iter().zip(&whole[1..]).rev();
            assessment.responses = octaves
                .map(|(&frequency, &error)| Octave { frequency, error })
                .collect();
            assessment.trace_spectra = readings.spectral_changes(&earlier.readings, plan);
            for octave in &mut assessment.trace_spectra {
                octave.error =
                    (octave.error * remainders[0]).hypot(of_geometry(Some(octave.frequency)));
            }
            if std::env::var_os("HUYGENS_DEBUG").is_some() {
                eprintln!(
                    "changes {changes:.5?}\nratios {:.3?}\nremainders {remainders:.3?} geometry {:.1e} unsettled {:?} tol {:e}",
                    Vec::from_iter(
                        indicators
                            .iter()
                            .zip(&earlier.indicators)
                            .map(|(a, b)| a / b)
                    ),
                    of_geometry(None),
                    readings.unsettled,
                    level.tolerance
                );
            }
            (errors, worst) = (Some(own), whole.into_iter().max_by(f64::total_cmp));
        }
        assessment.passes.push(Pass {
            triangles: plan.measures().triangles,
            order: level.order,
            tolerance: level.tolerance,
            error: worst,
        });
        if worst.is_some_and(|error| error <= wanted) {
            return Ok((assessment, None));
        }
        let two_before = self.passes.iter().nth_back(1).and_then(|pass| pass.error);
        let has_stalled = worst
            .zip(two_before)
            .is_some_and(|(now, before)| now > STALLED * before);
        if !is_reducible || has_stalled || assessment.passes.len() == MOST_PASSES {
            assessment.limit = Some(if is_reducible {
                Limit::Stalled
            } else {
                Limit::Geometry
            });
            return Ok((assessment, None));
        }

        // Each class asks for triangles by the square of its error.
        let urgencies = errors.as_ref().unwrap_or(&indicators);
        let largest = urgencies.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut needs = vec![0.0; shares[0].len()];
        for ((shares, sum), urgency) in shares.iter().zip(&indicators).zip(urgencies) {
            needs
                .iter_mut()
                .zip(shares)
                .for_each(|(need, share)| *need += share / sum * (urgency / largest).powi(2));
        }
        let gain = worst.map_or(super::tune("FG", FIRST_GAIN), |_| {
            // The passes that are still needed share the way evenly.
            let needed = AIM * wanted / largest;
            needed
                .powf((needed.ln() / GAINS[0].ln()).ceil().max(1.0).recip())
                .min(GAINS[1])
        });
        let aim = worst.map_or(AIM * wanted, |_| gain * largest);
        let mesh = plan
            .site
            .mesh
            .clone()
            .flattened()
            .scaled(plan.settings.unit.metres().recip())?;
        // The longest edges shrink whatever the indicator says, so that no error that it misses can stay.
        let longest = plan.site.edge * level.order as f64 / plan.settings.unit.metres();
        let edge =
            level.edge.min(longest) * gain.powf(super::tune("EDGEP", 0.25) / level.order as f64);
        let field = level.sizes.as_ref().map(Sizes::field).transpose()?;
        let allowed = |point| field.as_ref().map_or(edge, |field| field(point).min(edge));
        // The solver's error must fall with the rest, unless it is far below that.
        let tolerance = (super::tune("TOLS", TOLERANCE_SHARE) * aim).min(
            level.tolerance
                * if largest < 4.0 * level.tolerance || worst.is_none() {
                    gain
                } else {
                    1.0
                },
        );
        let next = Self {
            level: Level {
                order: level.order,
                edge,
                distance: level.distance * gain.powf(1.0 / level.order as f64),
                tolerance,
                sizes: Some(Sizes::new(
                    (&mesh, level.order),
                    (&needs, &indicator.is_singular),
                    gain,
                    allowed,
                )),
            },
            passes: assessment.passes.clone(),
            earlier: Some(Earlier {
                readings,
                indicators,
                errors,
                gain,
            }),
        };
        Ok((assessment, Some(next)))
    }
}
