//! A loudspeaker's data sheet: `speaker.csv`, an FRD file for each angle, and a driver's `speaker.zma`.
//!
//! All groups that vibrate are one driver. Levels are the far field's, scaled to the stated distance, and sizes
//! are root mean squares.

mod directions;
mod driver;
mod spin;

use std::f64::consts::PI;
use std::io::{self, Write};
use std::sync::Arc;

use num_complex::Complex64;
use serde_json::Value;

use super::error::OutputError;
use super::folder::Folder;
use super::names::{FRD_FOLDER, FRD_NAME, SPEAKER_FILE, ZMA_FILE};
use super::recorder::{Frame, Recorder};
use super::report::parts::leave_part;
use super::report::sheet::{hertz, lines, map, sheet};
use super::summary::Summary;
use super::warning::OutputWarning;
use crate::mesh::Point;
use crate::mesh::vector::{dot, scale};
use crate::scatter::long::{Outcome, Wanted};
use crate::scatter::spectra::{FarField, Forces, Radiators, ResponseBand, decibels};
use crate::scatter::{Error, Plan};
use directions::Directions;
pub use driver::Driver;
use driver::{Cone, Operation};

const PART: &str = "sheetSpeaker";

/// The reference of a sound pressure level, in pascals.
const THRESHOLD: f64 = 2e-5;

/// By default there are so many frequencies to an octave. They begin at the lowest that is heard, in hertz, or
/// at this share of the highest if that is less.
const PER_OCTAVE: f64 = 12.0;
const LOWEST: [f64; 2] = [20.0, 1.0 / 32.0];

/// The options of a data sheet. Lengths are in the scene's unit.
pub(super) struct Polar {
    pub axis: Point,
    pub up: Option<Point>,
    pub pivot: Option<Point>,
    pub distance: Option<f64>,
    pub angle_step: Option<f64>,
    pub driver: Option<Driver>,
}

pub(super) struct DataSheet {
    directions: Directions,
    far_field: FarField,
    forces: Forces,
    driver: Option<(Driver, Cone)>,
    /// In metres.
    pivot: Point,
    distance: f64,
    /// In degrees.
    step: i32,
}

/// The loudspeaker at one frequency.
struct Row {
    /// In each direction, at the stated distance and without the time of flight.
    pressures: Vec<Complex64>,
    /// The levels of [`spin::CURVES`].
    levels: [f64; 5],
    directivity_index: f64,
    /// In watts: through a distant sphere, and from the impedance.
    powers: [f64; 2],
    load: Complex64,
    operation: Option<Operation>,
}

fn level(pressure: Complex64) -> f64 {
    decibels(pressure / THRESHOLD)
}

impl DataSheet {
    pub fn new(
        plan: &Plan,
        polar: &Polar,
        radiators: &Arc<Radiators>,
        frequencies: &[f64],
    ) -> Result<Self, Error> {
        let metres = plan.settings().unit.metres();
        if !plan.settings().sources.is_empty() {
            return Err(Error::Conflict(
                "`polar` is for a loudspeaker; let a group vibrate, and give no `plane` or `point`"
                    .to_owned(),
            ));
        }
        let (step, pivot) = (
            polar.angle_step.unwrap_or(10.0),
            polar.pivot.unwrap_or_default(),
        );
        Error::require(
            step.fract() == 0.0 && (1.0..=180.0).contains(&step),
            "angle_step",
            "from 1 to 180 whole degrees for `polar`",
            step,
        )?;
        Error::bounded("pivot", &pivot)?;
        polar
            .distance
            .map_or(Ok(()), |distance| Error::positive("distance", distance))?;
        frequencies
            .iter()
            .try_for_each(|&frequency| Error::positive("frequencies", frequency))?;
        let [start, high] = ResponseBand::limits(plan);
        let low = start.max(LOWEST[0].min(LOWEST[1] * high));
        let numbers =
            (PER_OCTAVE * low.log2()).ceil() as i32..=(PER_OCTAVE * high.log2()).floor() as i32;
        let usual = numbers.filter_map(|k| {
            format!("{:.3e}", (f64::from(k) / PER_OCTAVE).exp2())
                .parse()
                .ok()
        });
        let usual: Vec<f64> = usual
            .filter(|frequency| (low..=high).contains(frequency))
            .collect();
        let frequencies = if frequencies.is_empty() && !usual.is_empty() {
            &usual
        } else {
            frequencies
        };

        let top = frequencies
            .iter()
            .copied()
            .reduce(f64::max)
            .unwrap_or(high)
            .min(4.0 * high);
        let directions = Directions::new(plan, (polar.axis, polar.up), step as i32, top)?;
        let far_field = FarField::new(plan, directions.all.clone(), frequencies)?;
        let forces = Forces::new((plan, None), radiators.clone(), &far_field.band.frequencies)?;
        let swept = forces
            .radiators
            .areas
            .iter()
            .enumerate()
            .map(|(slot, area)| area * forces.band.signal(0, slot));
        let cone = Cone {
            area: swept.sum::<Complex64>().norm(),
            faces: forces.radiators.faces,
            medium: plan.medium(),
        };
        polar
            .driver
            .map_or(Ok(()), |driver| driver.validate(&cone))?;
        Ok(Self {
            directions,
            far_field,
            forces,
            driver: polar.driver.map(|driver| (driver, cone)),
            pivot: scale(pivot, metres),
            distance: polar.distance.map_or(1.0, |distance| distance * metres),
            step: step as i32,
        })
    }

    fn frequencies(&self) -> &[f64] {
        &self.forces.band.frequencies
    }

    fn row(&self, plan: &Plan, index: usize) -> Row {
        let (
            band,
            Directions {
                all,
                circles,
                weights,
            },
        ) = (&self.forces.band, &self.directions);
        let (s, slots) = (band.laplace(index), 0..self.forces.radiators.names.len());
        let load: Complex64 = slots
            .map(|slot| band.signal(index, slot).conj() * self.forces.response(plan, slot, index))
            .sum();
        let operation = self
            .driver
            .as_ref()
            .map(|(driver, cone)| driver.operate(cone, s, load));
        let velocity = operation
            .as_ref()
            .map_or(Complex64::ONE, |operation| operation.velocity);
        let pressure = |(k, &direction): (usize, &Point)| {
            let to_pivot = (-s * dot(direction, self.pivot) / plan.settings().speed).exp();
            self.far_field.response(plan, k, index).total() * to_pivot * velocity / self.distance
        };
        let pressures: Vec<Complex64> = all.iter().enumerate().map(pressure).collect();
        let sphere = pressures[all.len() - weights.len()..].iter().zip(weights);
        let integral: f64 = sphere
            .map(|(pressure, weight)| weight * pressure.norm_sqr())
            .sum();
        let squares = spin::curves(|circle, angle| {
            circles
                .get(&(circle, angle))
                .map_or(0.0, |&k| pressures[k].norm_sqr())
        });
        let levels = squares.map(|square| level(square.sqrt().into()));
        Row {
            directivity_index: levels[0] - level((integral / (4.0 * PI)).sqrt().into()),
            powers: [
                integral * self.distance.powi(2) / plan.medium().impedance(),
                load.re * velocity.norm_sqr(),
            ],
            pressures,
            levels,
            load,
            operation,
        }
    }

    fn write_table(&self, rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
        write!(out, "frequency")?;
        spin::CURVES
            .iter()
            .try_for_each(|name| write!(out, ",{}_db", name.replace(' ', "_")))?;
        write!(
            out,
            ",early_reflections_di_db,sound_power_di_db,directivity_index_db,power,power_from_impedance,impedance_re,impedance_im"
        )?;
        write!(
            out,
            "{}",
            self.driver
                .as_ref()
                .map_or("", |_| ",electrical_re,electrical_im,excursion")
        )?;
        for (frequency, row) in self.frequencies().iter().zip(rows) {
            write!(out, "\n{frequency}")?;
            row.levels
                .iter()
                .chain(&row.indices())
                .try_for_each(|level| write!(out, ",{level:?}"))?;
            let driven = row
                .operation
                .iter()
                .flat_map(|own| [own.impedance.re, own.impedance.im, own.excursion]);
            (row.powers
                .into_iter()
                .chain([row.load.re, row.load.im])
                .chain(driven))
            .try_for_each(|x| write!(out, ",{x:e}"))?;
        }
        writeln!(out)
    }

    /// The form that FRD and ZMA files share: a frequency, a size and a phase in degrees on each line.
    fn write_curve(
        &self,
        heading: &str,
        values: impl Iterator<Item = (f64, Complex64)>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        writeln!(out, "* Hz, {heading}, degrees")?;
        (self.frequencies().iter().zip(values)).try_for_each(|(frequency, (size, z))| {
            writeln!(out, "{frequency}\t{size:.4}\t{:.3}", z.arg().to_degrees())
        })
    }

    fn chart(&self, rows: &[Row]) -> Value {
        let (frequencies, x) = (self.frequencies(), hertz(self.frequencies()));
        let drive = self
            .driver
            .as_ref()
            .map_or("1 m/s".to_owned(), |(driver, _)| {
                format!("{} V", driver.volts)
            });
        let title = format!("CTA-2034, at {} m for {drive}", self.distance as f32);
        let mut charts = vec![
            lines(&title, x, "Level (dB SPL)", &spin::CURVES, |curve, k| {
                rows[k].levels[curve]
            }),
            lines(
                "Directivity index",
                x,
                "Index (dB)",
                &["early reflections", "sound power", "on axis"],
                |curve, k| rows[k].indices()[curve],
            ),
        ];
        for (circle, name) in ["Horizontal", "Vertical"].into_iter().enumerate() {
            let own = self
                .directions
                .circles
                .range((circle, -180)..=(circle, 180));
            let (angles, places): (Vec<f64>, Vec<usize>) =
                own.map(|(key, &k)| (f64::from(key.1), k)).unzip();
            let title = format!("{name} level over that on the axis (dB)");
            charts.extend(map(&title, &angles, frequencies, |angle, k| {
                level(rows[k].pressures[places[angle]]) - rows[k].levels[0]
            }));
        }
        charts.push(lines(
            "Load on the driver",
            x,
            "Impedance (N s/m)",
            &["resistance", "reactance"],
            |part, k| [rows[k].load.re, rows[k].load.im][part],
        ));
        if self.driver.is_some() {
            let size = |_, k: usize| {
                rows[k]
                    .operation
                    .as_ref()
                    .map_or(0.0, |own| own.impedance.norm())
            };
            charts.push(lines(
                "Electrical impedance",
                x,
                "Impedance (Ω)",
                &["size"],
                size,
            ));
        }
        sheet("Loudspeaker", charts)
    }
}

impl Row {
    /// The standard's two directivity indices, and the true one.
    fn indices(&self) -> [f64; 3] {
        [
            self.levels[1] - self.levels[2],
            self.levels[1] - self.levels[3],
            self.directivity_index,
        ]
    }
}

impl Recorder for DataSheet {
    fn names(&self) -> Vec<String> {
        let names = [SPEAKER_FILE, FRD_FOLDER]
            .into_iter()
            .chain(self.driver.as_ref().map(|_| ZMA_FILE));
        names.map(String::from).collect()
    }

    fn report_part(&self) -> Option<String> {
        Some(PART.to_owned())
    }

    fn hidden_probes(&self) -> Vec<Point> {
        self.forces.radiators.hidden_probes()
    }

    fn place_hidden(&mut self, first: usize) {
        self.forces.first = first;
    }

    fn ask(&self, wanted: &mut Wanted) {
        self.far_field.ask(wanted);
    }

    fn take(&mut self, outcome: &Outcome<'_>, _: Option<usize>) -> Result<(), Error> {
        self.forces.take(outcome);
        self.far_field.take(outcome, None)
    }

    fn record(&mut self, frame: &Frame<'_>, _: &mut Folder) -> Result<(), OutputError> {
        self.forces
            .add(frame.plan, frame.sample.step, frame.snapshot);
        self.far_field
            .add(frame.plan, frame.sample.step, || frame.layers());
        Ok(())
    }

    fn output_warnings(&self, plan: &Plan) -> Vec<OutputWarning> {
        let left = self
            .far_field
            .remainder(plan)
            .map(|share| share.max(self.forces.remainder()));
        OutputWarning::of_spectra(SPEAKER_FILE, &self.far_field.band, left)
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        let rows: Vec<Row> = (0..self.frequencies().len())
            .map(|index| self.row(summary.plan, index))
            .collect();
        folder.write(SPEAKER_FILE, |out| self.write_table(&rows, out))?;
        for (&(circle, angle), &k) in self
            .directions
            .circles
            .iter()
            .filter(|(key, _)| key.1 % self.step == 0)
        {
            let name = format!(
                "{FRD_FOLDER}/{}{} {angle}{}",
                FRD_NAME[0],
                ["hor", "ver"][circle],
                FRD_NAME[1]
            );
            let values = rows
                .iter()
                .map(|row| (level(row.pressures[k]), row.pressures[k]));
            folder.write(&name, |out| self.write_curve("dB SPL", values, out))?;
        }
        if self.driver.is_some() {
            let values = rows
                .iter()
                .flat_map(|row| &row.operation)
                .map(|own| (own.impedance.norm(), own.impedance));
            folder.write(ZMA_FILE, |out| self.write_curve("ohms", values, out))?;
        }
        leave_part(folder, PART, || self.chart(&rows))
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        let mut state = self.far_field.state();
        state.extend(self.forces.state());
        state
    }
}
