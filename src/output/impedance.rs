//! `impedance.csv`: the force on each vibrating group over the velocity of each.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use serde_json::Value;

use super::each::folders;
use super::error::OutputError;
use super::folder::Folder;
use super::names::IMPEDANCE_FILE;
use super::recorder::{Frame, Recorder};
use super::report::parts::leave_part;
use super::report::sheet::{hertz, lines, sheet};
use super::summary::Summary;
use super::text::cell;
use crate::mesh::Point;
use crate::scatter::long::Outcome;
use crate::scatter::spectra::{Forces, Radiators};
use crate::scatter::{Error, Plan};

const PART: &str = "sheetImpedance";

/// The name of the source if several signals sound together.
const TOGETHER: &str = "all";

pub(super) struct ImpedanceTable {
    /// Each has its source's name, and the plan in which that sounds.
    columns: Vec<(String, Plan, Forces)>,
    /// The groups' own folders, if they have any.
    folders: Vec<String>,
}

impl ImpedanceTable {
    /// For a plan with a group that vibrates, at the frequencies of its transfer functions.
    pub fn new(
        plan: &Plan,
        radiators: &Arc<Radiators>,
        frequencies: &[f64],
    ) -> Result<Self, Error> {
        let sources = plan.settings().sources.len();
        let apart = plan.are_signals_apart().then(|| plan.apart()).transpose()?;
        let own_folders = apart.as_ref().filter(|_| plan.settings().each);
        let folders = own_folders.map_or_else(Vec::new, |plans| folders(plans).split_off(sources));
        let plans = match (plan.pulses().len(), apart) {
            (1, _) => vec![(radiators.names[0].clone(), plan.clone(), None)],
            (_, None) => vec![(TOGETHER.to_owned(), plan.clone(), None)],
            (_, Some(plans)) => {
                let parts = plans.into_iter().enumerate().skip(sources);
                parts
                    .zip(&radiators.names)
                    .map(|((part, plan), name)| (name.clone(), plan, Some(part)))
                    .collect()
            }
        };
        let column = |(name, plan, part)| {
            Forces::new((&plan, part), radiators.clone(), frequencies)
                .map(|forces| (name, plan, forces))
        };
        Ok(Self {
            columns: plans.into_iter().map(column).collect::<Result<_, _>>()?,
            folders,
        })
    }

    /// The entries of the groups and the sources whose indices are in `shown`.
    fn write(&self, shown: Range<usize>, out: &mut dyn Write) -> io::Result<()> {
        let first = &self.columns[0].2;
        writeln!(out, "frequency,group,source,re,im")?;
        for (index, frequency) in first.band.frequencies.iter().enumerate() {
            for (slot, group) in shown.clone().zip(&first.radiators.names[shown.start..]) {
                for (source, plan, forces) in self.columns.iter().take(shown.end).skip(shown.start)
                {
                    let z = forces.response(plan, slot, index);
                    writeln!(
                        out,
                        "{frequency},{},{},{:e},{:e}",
                        cell(group),
                        cell(source),
                        z.re,
                        z.im
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Each group's own impedance.
    fn chart(&self) -> Value {
        let first = &self.columns[0].2;
        let charts = ["Resistance", "Reactance"]
            .into_iter()
            .enumerate()
            .map(|(part, title)| {
                lines(
                    title,
                    hertz(&first.band.frequencies),
                    &format!("{title} (N s/m)"),
                    &first.radiators.names,
                    |slot, index| {
                        let (_, plan, forces) = self.columns.get(slot).unwrap_or(&self.columns[0]);
                        let z = forces.response(plan, slot, index);
                        [z.re, z.im][part]
                    },
                )
            });
        sheet("Radiation impedance", charts)
    }
}

impl Recorder for ImpedanceTable {
    fn names(&self) -> Vec<String> {
        vec![IMPEDANCE_FILE.to_owned()]
    }

    fn report_part(&self) -> Option<String> {
        Some(PART.to_owned())
    }

    fn hidden_probes(&self) -> Vec<Point> {
        self.columns[0].2.radiators.hidden_probes()
    }

    fn place_hidden(&mut self, first: usize) {
        self.columns
            .iter_mut()
            .for_each(|column| column.2.first = first);
    }

    fn take(&mut self, outcome: &Outcome<'_>, _: Option<usize>) -> Result<(), Error> {
        self.columns
            .iter_mut()
            .for_each(|column| column.2.take(outcome));
        Ok(())
    }

    fn record(&mut self, frame: &Frame<'_>, _: &mut Folder) -> Result<(), OutputError> {
        self.columns
            .iter_mut()
            .for_each(|(_, plan, forces)| forces.add(plan, frame.sample.row, frame.snapshot));
        Ok(())
    }

    fn finish(&mut self, _: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        folder.write(IMPEDANCE_FILE, |out| self.write(0..usize::MAX, out))?;
        for (slot, name) in self.folders.iter().enumerate() {
            folder.write(&format!("{name}/{IMPEDANCE_FILE}"), |out| {
                self.write(slot..slot + 1, out)
            })?;
        }
        leave_part(folder, PART, || self.chart())
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        self.columns
            .iter_mut()
            .flat_map(|column| column.2.state())
            .collect()
    }
}
