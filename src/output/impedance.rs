//! `impedance.csv`: the force on each vibrating group over the velocity of each.

use std::io::{self, Write};
use std::ops::Range;
use std::rc::Rc;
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
use crate::mesh::Point;
use crate::scatter::long::Outcome;
use crate::scatter::spectra::{Forces, Radiators};
use crate::scatter::{Error, Plan};

const PART: &str = "sheetImpedance";

/// The name of the source if several signals sound together.
const TOGETHER: &str = "all";

pub(super) struct ImpedanceTable {
    /// The columns of the impedance matrix. Each has the name of the group that moves, the plan in which it
    /// does, and the forces on all groups.
    columns: Vec<(String, Rc<Plan>, Forces)>,
    /// The groups' own folders, if they have any.
    folders: Vec<String>,
}

impl ImpedanceTable {
    /// The plan must have a group that vibrates, and the `frequencies` are those of its transfer functions.
    /// `parts` has the plan of each signal alone, or is empty if they sound together.
    pub fn new(
        plan: &Plan,
        parts: &[Rc<Plan>],
        radiators: &Arc<Radiators>,
        frequencies: &[f64],
    ) -> Result<Self, Error> {
        let sources = plan.settings().sources.len();
        let folders = match plan.settings().each {
            true => folders(parts).split_off(sources),
            false => Vec::new(),
        };
        let whole = |name: &str| vec![(name.to_owned(), Rc::new(plan.clone()), None)];
        let plans = match (plan.pulses().len(), parts) {
            (1, _) => whole(&radiators.names[0]),
            (_, []) => whole(TOGETHER),
            _ => (sources..)
                .zip(&radiators.names)
                .map(|(part, name)| (name.clone(), parts[part].clone(), Some(part)))
                .collect(),
        };
        let column = |(name, plan, part): (String, Rc<Plan>, Option<usize>)| {
            Forces::new((&*plan, part), radiators.clone(), frequencies)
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
            .for_each(|(_, plan, forces)| forces.add(plan, frame.sample.step, frame.snapshot));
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

/// A user's text as a cell of a table, which no spreadsheet takes for a formula.
fn cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        "'"
    } else {
        ""
    };
    match text.contains([',', '"', '\n', '\r']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}
