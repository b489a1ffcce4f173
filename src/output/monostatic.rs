//! `monostatic.csv`: the echo of each wave of a sweep, back towards its source.

use std::io::{self, Write};
use std::rc::Rc;

use num_complex::Complex64;
use serde_json::Value;

use super::error::OutputError;
use super::folder::Folder;
use super::names::MONOSTATIC_FILE;
use super::recorder::{Frame, Recorder};
use super::report::parts::{leave_part, spread};
use super::report::sheet::{hertz, lines, map, sheet};
use super::summary::Summary;
use super::warning::OutputWarning;
use crate::mesh::vector::{scale, unit};
use crate::scatter::long::{Outcome, Wanted};
use crate::scatter::spectra::{FarField, decibels};
use crate::scatter::{Aspect, Error, Plan};

const PART: &str = "sheetEchoes";

/// The most frequencies, or angles, that the report has a curve for.
const CURVES: usize = 4;

/// For each aspect: the plan in which its wave sounds alone, and the far field back towards its source.
pub(super) struct MonostaticTable(Vec<(Aspect, Rc<Plan>, FarField)>);

impl MonostaticTable {
    /// `parts` has the plan of each wave alone.
    pub fn new(plan: &Plan, parts: &[Rc<Plan>], frequencies: &[f64]) -> Result<Self, Error> {
        let echo = |(&aspect, plan): (&Aspect, &Rc<Plan>)| {
            FarField::new(plan, vec![scale(unit(aspect.direction), -1.0)], frequencies)
                .map(|far| (aspect, plan.clone(), far))
        };
        plan.settings()
            .monostatic
            .iter()
            .zip(parts)
            .map(echo)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    fn frequencies(&self) -> &[f64] {
        &self.0[0].2.band.frequencies
    }

    fn echo(&self, aspect: usize, index: usize) -> Complex64 {
        let (_, plan, far) = &self.0[aspect];
        far.response(plan, 0, index).scattered / plan.multiplicity(0) as f64
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "frequency,angle,target_strength_db,scattered_re,scattered_im,x,y,z"
        )?;
        for (index, frequency) in self.frequencies().iter().enumerate() {
            for (k, (aspect, ..)) in self.0.iter().enumerate() {
                let (echo, [x, y, z]) = (self.echo(k, index), unit(aspect.direction));
                writeln!(
                    out,
                    "{frequency},{},{:?},{:e},{:e},{x:?},{y:?},{z:?}",
                    aspect.angle,
                    decibels(echo),
                    echo.re,
                    echo.im
                )?;
            }
        }
        Ok(())
    }

    fn chart(&self) -> Value {
        let (frequencies, quantity) = (self.frequencies(), "Target strength (dB re 1 m)");
        // A table's directions need not lie on one circle, and are then shown by their rows.
        let is_sweep = self.0.is_sorted_by(|a, b| a.0.angle < b.0.angle);
        let angles: Vec<f64> = (1..)
            .zip(&self.0)
            .map(|(row, own)| {
                if is_sweep {
                    own.0.angle
                } else {
                    f64::from(row)
                }
            })
            .collect();
        let axis = if is_sweep {
            ("Angle", "°", &angles[..])
        } else {
            ("Row", "", &angles[..])
        };
        let level = |aspect, index| decibels(self.echo(aspect, index));
        let tones: Vec<usize> = spread(frequencies.len(), CURVES)
            .into_iter()
            .map(|k| frequencies.len() - 1 - k)
            .collect();
        let picks = spread(angles.len(), CURVES);
        let tone_names: Vec<String> = tones
            .iter()
            .map(|&k| format!("{} Hz", frequencies[k] as f32))
            .collect();
        let pick_names: Vec<String> = picks
            .iter()
            .map(|&k| format!("{}{}", angles[k], axis.1))
            .collect();
        let charts = [
            (angles.len() > 1).then(|| {
                lines(
                    "By direction",
                    axis,
                    quantity,
                    &tone_names,
                    |tone, aspect| level(aspect, tones[tone]),
                )
            }),
            (frequencies.len() > 1 || angles.len() == 1).then(|| {
                lines(
                    "By frequency",
                    hertz(frequencies),
                    quantity,
                    &pick_names,
                    |pick, index| level(picks[pick], index),
                )
            }),
            map(quantity, &angles, frequencies, level).filter(|_| is_sweep),
        ];
        sheet("Echoes", charts.into_iter().flatten())
    }
}

impl Recorder for MonostaticTable {
    fn names(&self) -> Vec<String> {
        vec![MONOSTATIC_FILE.to_owned()]
    }

    fn report_part(&self) -> Option<String> {
        Some(PART.to_owned())
    }

    fn ask(&self, wanted: &mut Wanted) {
        self.0.iter().for_each(|own| own.2.ask(wanted));
    }

    fn take(&mut self, outcome: &Outcome<'_>, _: Option<usize>) -> Result<(), Error> {
        (self.0.iter_mut().enumerate()).try_for_each(|(part, own)| own.2.take(outcome, Some(part)))
    }

    fn record(&mut self, frame: &Frame<'_>, _: &mut Folder) -> Result<(), OutputError> {
        for (part, (_, plan, far)) in self.0.iter_mut().enumerate() {
            far.add(plan, frame.sample.step, || {
                frame.snapshot.layers(Some(part))
            });
        }
        Ok(())
    }

    fn output_warnings(&self, _: &Plan) -> Vec<OutputWarning> {
        let worst = (self.0.iter()).try_fold(0.0, |most, (_, plan, far)| {
            far.remainder(plan).map(|share| share.max(most))
        });
        OutputWarning::of_spectra(MONOSTATIC_FILE, &self.0[0].2.band, worst)
    }

    fn finish(&mut self, _: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        folder.write(MONOSTATIC_FILE, |out| self.write(out))?;
        leave_part(folder, PART, || self.chart())
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        self.0.iter_mut().flat_map(|own| own.2.state()).collect()
    }
}
