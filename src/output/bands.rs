//! `bands.csv`: each probe's level and insertion loss in octaves or thirds of one.
//!
//! The bands are those of IEC 61260, with sharp edges. A level is that of the mean of `|H|²` over the
//! logarithm of the frequency, which is what pink noise gives.

use std::io::{self, Write};
use std::ops::Range;
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::baseline::Baseline;
use super::error::OutputError;
use super::folder::Folder;
use super::names::BANDS_FILE;
use super::recorder::{Frame, Recorder};
use super::report::parts::leave_part;
use super::report::sheet::{hertz, lines, sheet};
use super::summary::Summary;
use super::transfer::{TransferTable, has_insertion_loss, shows_insertion_loss};
use super::warning::OutputWarning;
use crate::scatter::long::{Outcome, Wanted};
use crate::scatter::spectra::{ResponseBand, decibels};
use crate::scatter::{Error, Plan};

const PART: &str = "sheetBands";

/// The nominal centres of the thirds in a decade, in hundredths.
const NOMINAL: [u32; 10] = [100, 125, 160, 200, 250, 315, 400, 500, 630, 800];

/// A band has two frequencies to every `1 / duration`, which resolves all that has died away, but a number
/// within these.
const COUNTS: [f64; 2] = [8.0, 1200.0];

/// No band is centred below this share of the highest frequency.
const LOWEST: f64 = 0.01;

/// The width of the bands that levels are given in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Bands {
    /// Octaves.
    Octave,
    /// Thirds of an octave.
    Third,
}

pub(super) struct BandTable {
    /// Each band's nominal centre, its edges, and its place among the frequencies.
    bands: Vec<(f64, [f64; 2], Range<usize>)>,
    responses: TransferTable,
}

impl BandTable {
    /// It has every band that the signal covers whole.
    pub fn new(plan: &Plan, width: Bands, baseline: Rc<Baseline>) -> Result<Self, Error> {
        let ([low, high], thirds) = (
            ResponseBand::limits(plan),
            if width == Bands::Octave { 3 } else { 1 },
        );
        let (mut bands, mut frequencies) = (Vec::new(), Vec::new());
        for number in (-90..=120_i32).step_by(thirds) {
            let at =
                |share: f64| 10f64.powf(0.1 * (f64::from(number) + (share - 0.5) * thirds as f64));
            if at(0.0) < low || at(0.5) < LOWEST * high || at(1.0) > high {
                continue;
            }
            let count = (2.0 * plan.settings().duration * (at(1.0) - at(0.0)))
                .ceil()
                .clamp(COUNTS[0], COUNTS[1]);
            let start = frequencies.len();
            frequencies.extend((0..count as u32).map(|k| at((f64::from(k) + 0.5) / count)));
            let nominal = format!(
                "{}e{}",
                NOMINAL[number.rem_euclid(10) as usize],
                number.div_euclid(10) - 2
            );
            bands.push((
                nominal.parse().unwrap_or(at(0.5)),
                [at(0.0), at(1.0)],
                start..frequencies.len(),
            ));
        }
        if bands.is_empty() {
            return Err(Error::Conflict("the signal covers none of the `bands` whole; use a shorter pulse, or narrower bands".to_owned()));
        }
        Ok(Self {
            bands,
            responses: TransferTable::new(plan, &frequencies, baseline)?,
        })
    }

    /// A probe's level in a band, and its insertion loss.
    fn levels(&self, plan: &Plan, probe: usize, band: usize) -> [f64; 2] {
        let (indices, mut sums) = (self.bands[band].2.clone(), [0.0; 2]);
        for index in indices.clone() {
            let response = self.responses.transfer.response(plan, probe, index);
            sums[0] += response.total().norm_sqr();
            sums[1] += self.responses.without(response, probe, index).norm_sqr();
        }
        let [total, without] = sums.map(|sum| decibels((sum / indices.len() as f64).sqrt().into()));
        [total, without - total]
    }

    fn write(&self, plan: &Plan, out: &mut dyn Write) -> io::Result<()> {
        let (probes, names) = (
            plan.settings().probes.len(),
            &["total", "insertion_loss"][..=usize::from(has_insertion_loss(plan))],
        );
        write!(out, "frequency,lower,upper")?;
        (1..=probes).try_for_each(|k| {
            names
                .iter()
                .try_for_each(|name| write!(out, ",p{k}_{name}_db"))
        })?;
        for (band, (centre, [lower, upper], _)) in self.bands.iter().enumerate() {
            write!(out, "\n{centre},{lower:e},{upper:e}")?;
            for probe in 0..probes {
                self.levels(plan, probe, band)[..names.len()]
                    .iter()
                    .try_for_each(|level| write!(out, ",{level:?}"))?;
            }
        }
        writeln!(out)
    }

    fn chart(&self, plan: &Plan) -> Value {
        let centres: Vec<f64> = self.bands.iter().map(|band| band.0).collect();
        let names: Vec<String> = (1..=plan.settings().probes.len())
            .map(|k| format!("probe {k}"))
            .collect();
        let titles = ["Level", "Insertion loss"]
            .into_iter()
            .take(1 + usize::from(shows_insertion_loss(plan)));
        let charts = titles.enumerate().map(|(k, title)| {
            lines(
                title,
                hertz(&centres),
                &format!("{title} (dB)"),
                &names,
                |probe, band| self.levels(plan, probe, band)[k],
            )
        });
        sheet("In bands", charts)
    }
}

impl Recorder for BandTable {
    fn names(&self) -> Vec<String> {
        vec![BANDS_FILE.to_owned()]
    }

    fn report_part(&self) -> Option<String> {
        Some(PART.to_owned())
    }

    fn ask(&self, wanted: &mut Wanted) {
        self.responses.ask(wanted);
    }

    fn take(&mut self, outcome: &Outcome<'_>, part: Option<usize>) -> Result<(), Error> {
        self.responses.take(outcome, part)
    }

    fn prepare(&mut self, plan: &Plan) -> Result<(), Error> {
        self.responses.prepare(plan)
    }

    fn record(&mut self, frame: &Frame<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        self.responses.record(frame, folder)
    }

    fn output_warnings(&self, plan: &Plan) -> Vec<OutputWarning> {
        self.responses.warnings(BANDS_FILE, plan)
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        folder.write(BANDS_FILE, |out| self.write(summary.plan, out))?;
        leave_part(folder, PART, || self.chart(summary.plan))
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        self.responses.state()
    }
}
