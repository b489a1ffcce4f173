//! `far_field.csv`, with a row for each frequency and direction, and `target_strength.csv`.

use std::io::{self, Write};
use std::ops::Range;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::error::OutputError;
use super::folder::Folder;
use super::names::{FAR_FIELD_FILE, STRENGTH_FILE};
use super::recorder::{Frame, Recorder};
use super::report::parts::{leave_part, rounded, spread};
use super::summary::Summary;
use super::warning::OutputWarning;
use crate::mesh::Point;
use crate::mesh::vector::{scale, unit};
use crate::scatter::angles;
use crate::scatter::long::{Outcome, Wanted};
use crate::scatter::spectra::{FarField, decibels};
use crate::scatter::{Error, Plan, Source};

const PART: &str = "farField";

/// The most frequencies, and angles of a circle, that the report shows.
const SHOWN: [usize; 2] = [125, 360];

/// A set of directions: a circle from its first axis towards its second, or the whole sphere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Cut {
    /// From +x towards +y.
    Xy,
    /// From +x towards +z.
    Xz,
    /// From +y towards +z.
    Yz,
    /// The `Xy` circle at each elevation towards +z.
    Sphere,
}

impl Cut {
    pub(crate) const NAMES: &[&str] = &["xy", "xz", "yz", "sphere"];

    fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The directions, about `step` degrees apart.
    fn bearings(self, step: Option<f64>) -> Vec<Bearing> {
        let (axes, usual) = match self {
            Self::Xy => ([0, 1, 2], 2.0),
            Self::Xz => ([0, 2, 1], 2.0),
            Self::Yz => ([1, 2, 0], 2.0),
            Self::Sphere => ([0, 1, 2], 10.0),
        };
        let step = step.unwrap_or(usual);
        let rings = i32::from(self == Self::Sphere) * (90.0 / step + 1e-9) as i32;
        let count = (360.0 / step - 1e-9).ceil() as i32;
        // Nine decimals hide the rounding in a multiple of 0.1 degrees, and in the cosine of 90.
        let tidy = |x: f64| (x * 1e9).round() / 1e9 + 0.0;
        let bearing = |ring: i32, k: i32| {
            let [angle, elevation] = [k, ring].map(|k| tidy(f64::from(k) * step));
            let mut direction = [0.0; 3];
            for (axis, x) in axes.into_iter().zip(angles::direction(angle, elevation)) {
                direction[axis] = tidy(x);
            }
            Bearing {
                angle,
                elevation,
                direction,
            }
        };
        (-rings..=rings)
            .flat_map(|ring| (0..count).map(move |k| bearing(ring, k)))
            .collect()
    }
}

struct Bearing {
    /// Along the cut's circle and out of its plane, in degrees.
    angle: f64,
    elevation: f64,
    direction: Point,
}

pub(crate) struct FarFieldTable {
    /// Each with its place among the bearings.
    cuts: Vec<(Cut, Range<usize>)>,
    bearings: Vec<Bearing>,
    /// Whether the far field has one direction more, which looks back at a plane wave.
    monostatic: bool,
    far_field: FarField,
}

impl FarFieldTable {
    /// `step` is the angle between directions, in degrees.
    pub fn new(
        plan: &Plan,
        cuts: &[Cut],
        step: Option<f64>,
        frequencies: &[f64],
    ) -> Result<Self, Error> {
        let mut asked = cuts.to_vec();
        asked.sort();
        asked.dedup();
        if let Some(step) = step {
            let least = if asked.contains(&Cut::Sphere) {
                0.5
            } else {
                0.01
            };
            let expected = format_args!("from {least} to 180 degrees");
            Error::require(
                (least..=180.0).contains(&step),
                "angle_step",
                expected,
                step,
            )?;
        }
        let (mut cuts, mut bearings) = (Vec::new(), Vec::new());
        for cut in asked {
            let (start, all) = (bearings.len(), cut.bearings(step));
            bearings.extend(
                all.into_iter()
                    .filter(|b| plan.is_above_ground(b.direction)),
            );
            cuts.push((cut, start..bearings.len()));
        }
        let back = match (&plan.settings().sources[..], plan.pulses().len()) {
            ([Source::Plane { direction, .. }], 1) => Some(scale(unit(*direction), -1.0)),
            _ => None,
        };
        let directions = bearings.iter().map(|b| b.direction).chain(back).collect();
        Ok(Self {
            far_field: FarField::new(plan, directions, frequencies)?,
            monostatic: back.is_some(),
            cuts,
            bearings,
        })
    }

    fn frequencies(&self) -> &[f64] {
        &self.far_field.band.frequencies
    }

    fn write_pattern(&self, plan: &Plan, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "frequency,cut,angle,elevation,x,y,z")?;
        writeln!(
            out,
            ",scattered_re,scattered_im,scattered_db,total_re,total_im,total_db"
        )?;
        for (index, frequency) in self.frequencies().iter().enumerate() {
            for (cut, range) in &self.cuts {
                for (k, bearing) in range.clone().zip(&self.bearings[range.clone()]) {
                    let ([x, y, z], name) = (bearing.direction, cut.name());
                    let (angle, elevation) = (bearing.angle, bearing.elevation);
                    write!(out, "{frequency},{name},{angle},{elevation},{x},{y},{z}")?;
                    let response = self.far_field.response(plan, k, index);
                    for z in [response.scattered, response.total()] {
                        write!(out, ",{:e},{:e},{:?}", z.re, z.im, decibels(z))?;
                    }
                    writeln!(out)?;
                }
            }
        }
        Ok(())
    }

    /// The far field back towards a plane wave, over that wave together with the images that coincide with it.
    fn echo(&self, plan: &Plan, index: usize) -> Complex64 {
        self.far_field
            .response(plan, self.bearings.len(), index)
            .scattered
            / plan.multiplicity(0) as f64
    }

    fn write_strength(&self, plan: &Plan, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "frequency,scattered_re,scattered_im,target_strength_db"
        )?;
        for (index, frequency) in self.frequencies().iter().enumerate() {
            let z = self.echo(plan, index);
            writeln!(out, "{frequency},{:e},{:e},{:?}", z.re, z.im, decibels(z))?;
        }
        Ok(())
    }

    fn chart(&self, plan: &Plan) -> Value {
        let shown = spread(self.frequencies().len(), SHOWN[0]);
        let levels = |k: usize| -> Vec<f64> {
            let total = |&index: &usize| self.far_field.response(plan, k, index).total();
            shown.iter().map(total).map(decibels).map(rounded).collect()
        };
        let circles = self.cuts.iter().map(|(cut, range)| {
            let level = |&k: &usize| self.bearings[k].elevation == 0.0;
            let circle: Vec<usize> = range.clone().filter(level).collect();
            let chosen = spread(circle.len(), SHOWN[1]);
            let circle = chosen.iter().map(|&k| circle[k]);
            json!({
                "axes": if *cut == Cut::Sphere { Cut::Xy } else { *cut },
                "angles": circle.clone().map(|k| self.bearings[k].angle).collect::<Vec<_>>(),
                "levels": circle.map(levels).collect::<Vec<_>>(),
            })
        });
        json!({
            "frequencies": shown.iter().map(|&k| self.frequencies()[k]).collect::<Vec<_>>(),
            "circles": circles.collect::<Vec<_>>(),
            "targetStrength": self.monostatic.then(|| Vec::from_iter(shown.iter().map(|&index| rounded(decibels(self.echo(plan, index)))))),
        })
    }
}

impl Recorder for FarFieldTable {
    fn names(&self) -> Vec<String> {
        let names = [FAR_FIELD_FILE]
            .into_iter()
            .chain(self.monostatic.then_some(STRENGTH_FILE));
        names.map(String::from).collect()
    }

    fn report_part(&self) -> Option<String> {
        Some(PART.to_owned())
    }

    fn ask(&self, wanted: &mut Wanted) {
        self.far_field.ask(wanted);
    }

    fn take(&mut self, outcome: &Outcome<'_>, part: Option<usize>) -> Result<(), Error> {
        self.far_field.take(outcome, part)
    }

    fn record(&mut self, frame: &Frame<'_>, _: &mut Folder) -> Result<(), OutputError> {
        (self.far_field).add(frame.plan, frame.sample.step, || frame.layers());
        Ok(())
    }

    fn output_warnings(&self, plan: &Plan) -> Vec<OutputWarning> {
        OutputWarning::of_spectra(
            FAR_FIELD_FILE,
            &self.far_field.band,
            self.far_field.remainder(plan),
        )
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        folder.write(FAR_FIELD_FILE, |out| self.write_pattern(summary.plan, out))?;
        if self.monostatic {
            folder.write(STRENGTH_FILE, |out| self.write_strength(summary.plan, out))?;
        }
        leave_part(folder, PART, || self.chart(summary.plan))
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        self.far_field.state()
    }
}
