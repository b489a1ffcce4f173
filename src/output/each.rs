//! `each/source1/`, …, `each/GROUP/`: the tables of each source and each vibrating group alone.

use std::collections::HashSet;
use std::rc::Rc;

use super::error::OutputError;
use super::folder::Folder;
use super::names::EACH_FOLDER;
use super::recorder::{Frame, Recorder};
use super::summary::Summary;
use super::warning::OutputWarning;
use crate::scatter::long::{Outcome, Wanted};
use crate::scatter::{Error, Plan, Reference};

/// Each signal has a file open throughout the run, and systems allow about a thousand.
const MOST_SIGNALS: usize = 800;

/// A folder's name is cut to this many characters, which are at most 240 bytes.
const LONGEST_NAME: usize = 60;

pub(crate) struct Each(Vec<Part>);

struct Part {
    plan: Rc<Plan>,
    folder: String,
    tables: Vec<Box<dyn Recorder>>,
}

impl Each {
    /// Refuses a plan that asks for the tables of too many signals.
    pub fn validate(plan: &Plan) -> Result<(), Error> {
        let count = plan.pulses().len();
        let expected = format_args!("given at most {MOST_SIGNALS} sources and vibrating groups");
        Error::require(
            !plan.settings().each || count <= MOST_SIGNALS,
            "each",
            expected,
            count,
        )
    }

    /// In each of the `plans` one signal sounds. `tables` makes the recorders of such a plan.
    pub fn new(
        plans: &[Rc<Plan>],
        tables: impl Fn(&Plan) -> Result<Vec<Box<dyn Recorder>>, Error>,
    ) -> Result<Self, Error> {
        let part = |(folder, plan): (String, &Rc<Plan>)| {
            Ok(Part {
                folder,
                tables: tables(plan)?,
                plan: plan.clone(),
            })
        };
        let parts = folders(plans).into_iter().zip(plans).map(part);
        parts.collect::<Result<_, _>>().map(Self)
    }
}

/// The folder of each of the plans in which one signal sounds.
pub(super) fn folders(plans: &[Rc<Plan>]) -> Vec<String> {
    let mut taken = HashSet::new();
    let folder = |(index, plan): (usize, &Rc<Plan>)| {
        let name = match &plan.settings().reference {
            Reference::Source(_) => format!("source{}", index + 1),
            Reference::Group(name) => safe_name(name),
        };
        format!("{EACH_FOLDER}/{}", unique(name, &mut taken))
    };
    plans.iter().enumerate().map(folder).collect()
}

/// A name that every system takes for one folder.
fn safe_name(name: &str) -> String {
    let safe = |c: char| {
        if c.is_alphanumeric() || c == '-' {
            c
        } else {
            '_'
        }
    };
    let name: String = name.chars().take(LONGEST_NAME).map(safe).collect();
    let (stem, number) = name.split_at_checked(3).unwrap_or_default();
    let is = |stems: &[&str]| stems.iter().any(|other| stem.eq_ignore_ascii_case(other));
    // Windows keeps these for its devices.
    let is_reserved = number.is_empty() && is(&["con", "prn", "aux", "nul"])
        || number.len() == 1 && number.parse::<u8>().is_ok() && is(&["com", "lpt"]);
    if name.is_empty() || is_reserved {
        name + "_"
    } else {
        name
    }
}

/// The name, or the first of `name-2`, `name-3`… that is not taken. Some systems ignore case.
fn unique(name: String, taken: &mut HashSet<String>) -> String {
    let numbered = (2..).map(|number| format!("{name}-{number}"));
    let mut names = [name.clone()].into_iter().chain(numbered);
    names
        .find(|name| taken.insert(name.to_lowercase()))
        .unwrap_or_default()
}

impl Recorder for Each {
    fn names(&self) -> Vec<String> {
        vec![EACH_FOLDER.to_owned()]
    }

    fn ask(&self, wanted: &mut Wanted) {
        let tables = self.0.iter().flat_map(|part| &part.tables);
        tables.for_each(|table| table.ask(wanted));
    }

    fn take(&mut self, outcome: &Outcome<'_>, _: Option<usize>) -> Result<(), Error> {
        for (index, part) in self.0.iter_mut().enumerate() {
            (part.tables.iter_mut()).try_for_each(|table| table.take(outcome, Some(index)))?;
        }
        Ok(())
    }

    fn prepare(&mut self, _: &Plan) -> Result<(), Error> {
        self.0.iter_mut().try_for_each(|part| {
            part.tables
                .iter_mut()
                .try_for_each(|table| table.prepare(&part.plan))
        })
    }

    fn record(&mut self, frame: &Frame<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        for (index, part) in self.0.iter_mut().enumerate() {
            let sample =
                (part.plan).sample(frame.sample.step, frame.snapshot.scattered(Some(index)));
            let frame = Frame::new(&part.plan, &sample, frame.snapshot, Some(index));
            folder.within(&part.folder, |folder| {
                part.tables
                    .iter_mut()
                    .try_for_each(|table| table.record(&frame, folder))
            })?;
        }
        Ok(())
    }

    /// Only the first warning of each kind is kept, whichever signal it is about.
    fn output_warnings(&self, _: &Plan) -> Vec<OutputWarning> {
        let mut kinds = HashSet::new();
        let all = self.0.iter().flat_map(|part| {
            let warnings = part
                .tables
                .iter()
                .flat_map(|table| table.output_warnings(&part.plan));
            warnings.map(|warning| warning.within(&part.folder))
        });
        all.filter(|warning| kinds.insert(std::mem::discriminant(warning)))
            .collect()
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        for part in &mut self.0 {
            let summary = Summary {
                plan: &part.plan,
                ..summary.clone()
            };
            folder.within(&part.folder, |folder| {
                part.tables
                    .iter_mut()
                    .try_for_each(|table| table.finish(&summary, folder))
            })?;
        }
        Ok(())
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        let tables = self.0.iter_mut().flat_map(|part| &mut part.tables);
        tables.flat_map(|table| table.state()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_in_their_folder_and_apart() {
        let mut taken = HashSet::from(["source1".to_owned()]);
        let names = [
            "../up",
            "..",
            "",
            "Cone",
            "cone",
            "SOURCE1",
            "NUL",
            "com1",
            "Öhr links",
            "comb",
        ];
        let folders = names.map(|name| unique(safe_name(name), &mut taken));
        let expected = [
            "___up",
            "__",
            "_",
            "Cone",
            "cone-2",
            "SOURCE1-2",
            "NUL_",
            "com1_",
            "Öhr_links",
            "comb",
        ];
        assert_eq!(folders, expected);
    }
}
