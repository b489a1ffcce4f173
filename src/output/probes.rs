//! `probes.csv`: a row for each time, with the incident, scattered and total field at each probe.

use super::error::OutputError;
use super::folder::Folder;
use super::names::PROBES_FILE;
use super::recorder::{Frame, Recorder};
use super::warning::OutputWarning;
use crate::scatter::Plan;

/// A body still rings if its echo is above this share of its peak in the last twentieth of the time
/// since it reached the farthest probe.
const RINGING: f64 = 0.1;

pub(crate) struct ProbeTable {
    /// The step from which the echo counts as late.
    end: f64,
    /// The largest scattered field at any probe: in the whole run, and at its end.
    peaks: [f64; 2],
}

impl ProbeTable {
    pub fn new(plan: &Plan) -> Self {
        Self {
            end: plan.settings().output_grid().last_row() as f64
                - plan.rows_after_echo().max(0.0) / 20.0,
            peaks: [0.0; 2],
        }
    }
}

impl Recorder for ProbeTable {
    fn names(&self) -> Vec<String> {
        vec![PROBES_FILE.to_owned()]
    }

    fn record(&mut self, frame: &Frame<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        let sample = frame.sample;
        let is_late = sample.step as f64 >= self.end;
        for peak in &mut self.peaks[..=usize::from(is_late)] {
            *peak = sample
                .scattered
                .iter()
                .fold(*peak, |peak, x| peak.max(x.abs()));
        }
        folder.append(PROBES_FILE, |out| {
            if sample.step == 0 {
                write!(out, "time")?;
                for k in 1..=sample.incident.len() {
                    write!(out, ",p{k}_incident,p{k}_scattered,p{k}_total")?;
                }
                writeln!(out)?;
            }
            // These are the shortest digits that read back exactly.
            write!(out, "{:e}", sample.time)?;
            for (incident, scattered) in sample.incident.iter().zip(&sample.scattered) {
                write!(
                    out,
                    ",{incident:e},{scattered:e},{:e}",
                    incident + scattered
                )?;
            }
            writeln!(out)
        })
    }

    /// Warns if the default duration ended while the body still rang. A run that is made for its responses
    /// is exempt, since those include the ringing.
    fn output_warnings(&self, plan: &Plan) -> Vec<OutputWarning> {
        let share = self.peaks[1] / self.peaks[0];
        let rings = plan.is_duration_default && !plan.is_for_responses() && share > RINGING;
        Vec::from_iter(rings.then_some(OutputWarning::CutShort {
            file: PROBES_FILE.to_owned(),
            share,
        }))
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        vec![&mut self.peaks]
    }
}
