//! `transfer.csv`: a row for each frequency, with each probe's response to the reference signal.

use std::io::{self, Write};
use std::rc::Rc;

use num_complex::Complex64;
use serde_json::{Value, json};

use super::baseline::Baseline;
use super::error::OutputError;
use super::folder::Folder;
use super::names::TRANSFER_FILE;
use super::recorder::{Frame, Recorder};
use super::report::parts::{leave_part, rounded, shown_probes, spread};
use super::summary::Summary;
use super::warning::OutputWarning;
use crate::scatter::long::{Outcome, Wanted};
use crate::scatter::spectra::{Response, Responses, Transfer, decibels};
use crate::scatter::{Error, Plan};

const PART: &str = "transfer";

/// The most frequencies that the report shows.
const SHOWN: usize = 1000;

pub(super) struct TransferTable {
    pub transfer: Transfer,
    baseline: Rc<Baseline>,
    /// The responses of the plan's baseline, if it has one. They may be at further frequencies.
    without: Option<Rc<Responses>>,
}

pub(super) fn has_insertion_loss(plan: &Plan) -> bool {
    !plan.settings().sources.is_empty() || plan.baseline().is_some()
}

/// A room's field over its source's in the open is no loss, so the report leaves that out.
pub(super) fn shows_insertion_loss(plan: &Plan) -> bool {
    has_insertion_loss(plan) && (!plan.settings().interior || plan.baseline().is_some())
}

impl TransferTable {
    pub fn new(plan: &Plan, frequencies: &[f64], baseline: Rc<Baseline>) -> Result<Self, Error> {
        let transfer = Transfer::new(plan, frequencies)?;
        baseline.ask(&transfer.band.frequencies);
        Ok(Self {
            transfer,
            baseline,
            without: None,
        })
    }

    /// The response that insertion loss refers to.
    pub(super) fn without(&self, response: Response, probe: usize, index: usize) -> Complex64 {
        let own = self.transfer.band.frequencies[index];
        self.without.as_ref().map_or(response.incident, |without| {
            let index = without.frequencies().partition_point(|&other| other < own);
            without.at(probe)[index].total()
        })
    }

    /// What is doubtful in a `file` that is made of these responses.
    pub(super) fn warnings(&self, file: &'static str, plan: &Plan) -> Vec<OutputWarning> {
        let mut warnings =
            OutputWarning::of_spectra(file, &self.transfer.band, self.transfer.remainder(plan));
        let what = format!("the scene that the insertion loss of {file} refers to");
        warnings.extend(OutputWarning::of_further_run(
            &what,
            self.without.as_deref(),
        ));
        warnings
    }

    fn insertion_loss(&self, response: Response, probe: usize, index: usize) -> f64 {
        decibels(self.without(response, probe, index)) - decibels(response.total())
    }

    fn write(&self, plan: &Plan, out: &mut dyn Write) -> io::Result<()> {
        let probes = plan.settings().probes.len();
        let has_loss = has_insertion_loss(plan);
        write!(out, "frequency")?;
        for k in 1..=probes {
            for field in ["incident", "scattered", "total"] {
                write!(out, ",p{k}_{field}_re,p{k}_{field}_im")?;
            }
            write!(out, ",p{k}_total_db")?;
            if has_loss {
                write!(out, ",p{k}_insertion_loss_db")?;
            }
        }
        for (index, frequency) in self.transfer.band.frequencies.iter().enumerate() {
            write!(out, "\n{frequency}")?;
            for probe in 0..probes {
                let response = self.transfer.response(plan, probe, index);
                for z in [response.incident, response.scattered, response.total()] {
                    write!(out, ",{:e},{:e}", z.re, z.im)?;
                }
                write!(out, ",{:?}", decibels(response.total()))?;
                if has_loss {
                    write!(out, ",{:?}", self.insertion_loss(response, probe, index))?;
                }
            }
        }
        writeln!(out)
    }

    fn chart(&self, plan: &Plan) -> Value {
        let frequencies = &self.transfer.band.frequencies;
        let shown = spread(frequencies.len(), SHOWN);
        let curves = |value: &dyn Fn(Response, usize, usize) -> f64| -> Vec<Vec<f64>> {
            let at = |probe, index| {
                rounded(value(
                    self.transfer.response(plan, probe, index),
                    probe,
                    index,
                ))
            };
            let curve = |probe| shown.iter().map(|&index| at(probe, index)).collect();
            shown_probes(plan).into_iter().map(curve).collect()
        };
        let has_loss = shows_insertion_loss(plan);
        json!({
            "frequencies": shown.iter().map(|&index| frequencies[index]).collect::<Vec<_>>(),
            "total": curves(&|response, _, _| decibels(response.total())),
            "scattered": curves(&|response, _, _| decibels(response.scattered)),
            "insertionLoss": has_loss.then(|| curves(&|response, probe, index| self.insertion_loss(response, probe, index))),
        })
    }
}

impl Recorder for TransferTable {
    fn names(&self) -> Vec<String> {
        vec![TRANSFER_FILE.to_owned()]
    }

    fn report_part(&self) -> Option<String> {
        Some(PART.to_owned())
    }

    fn ask(&self, wanted: &mut Wanted) {
        wanted.frequencies.extend(&self.transfer.band.frequencies);
        wanted.has_transfer = true;
    }

    fn take(&mut self, outcome: &Outcome<'_>, part: Option<usize>) -> Result<(), Error> {
        self.transfer.take(outcome, part)
    }

    fn prepare(&mut self, plan: &Plan) -> Result<(), Error> {
        self.without = self
            .baseline
            .responses(plan, &self.transfer.band.frequencies)?;
        Ok(())
    }

    fn record(&mut self, frame: &Frame<'_>, _: &mut Folder) -> Result<(), OutputError> {
        self.transfer.add(frame.sample);
        Ok(())
    }

    fn output_warnings(&self, plan: &Plan) -> Vec<OutputWarning> {
        self.warnings(TRANSFER_FILE, plan)
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        folder.write(TRANSFER_FILE, |out| self.write(summary.plan, out))?;
        leave_part(folder, PART, || self.chart(summary.plan))
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        self.transfer.state()
    }
}
