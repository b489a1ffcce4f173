//! Takes the passes towards an accuracy with checkpoints, and shows the last one's error in the report.

use anyhow::Context;

use super::conductor::Conductor;
use super::destination::Event;
use super::error::OutputError;
use super::folder::Folder;
use super::recorder::{Frame, Recorder};
use super::recording::Position;
use super::report::parts::leave_part;
use super::report::sheet::{hertz, lines, sheet};
use super::selection::Outputs;
use super::summary::Summary;
use crate::scatter::adaptive::{Assessment, Runner, Search};
use crate::scatter::long::Outcome;
use crate::scatter::{Error, Plan};

const PART: &str = "sheetAccuracy";

pub(super) struct Passes<'a, 'b, 'c> {
    pub conductor: &'a mut Conductor<'b, 'c>,
    pub outputs: &'a Outputs,
    /// Where the next pass goes on from.
    pub resumed: Option<Position>,
}

impl Runner for Passes<'_, '_, '_> {
    type Outputs = Vec<Box<dyn Recorder>>;
    type Error = anyhow::Error;

    fn serve(&mut self, plan: &mut Plan) -> Result<Self::Outputs, Error> {
        self.outputs.recorders(plan)
    }

    fn march(&mut self, plan: &Plan, search: &Search) -> anyhow::Result<Option<Outcome<'static>>> {
        let (conductor, step) = (
            &mut *self.conductor,
            plan.settings()
                .solver_step
                .context("a pass has no long steps")?,
        );
        conductor
            .recording
            .iter_mut()
            .try_for_each(|recording| recording.begin_pass(search, step))?;
        conductor.clock.seconds.plan += conductor.clock.lap();
        Ok(conductor
            .in_long_steps(plan, step, self.resumed.take())?
            .1
            .map(Outcome::into_owned))
    }

    fn cause(error: &anyhow::Error) -> Option<&Error> {
        error.downcast_ref()
    }

    fn assessed(&mut self, assessment: &Assessment) {
        (self.conductor.observer)(Event::Assessed(assessment));
    }
}

pub(super) struct ErrorCharts;

impl Recorder for ErrorCharts {
    fn names(&self) -> Vec<String> {
        Vec::new()
    }

    fn report_part(&self) -> Option<String> {
        Some(PART.to_owned())
    }

    fn record(&mut self, _: &Frame<'_>, _: &mut Folder) -> Result<(), OutputError> {
        Ok(())
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        let (mut charts, mut title) = (Vec::new(), "Accuracy".to_owned());
        if let Some(assessment) = summary.assessment {
            title.extend(
                assessment
                    .traces
                    .map(|error| format!(": the worst trace errs by about {error:.1e}")),
            );
            let kinds = [
                ("Responses", &assessment.responses),
                ("Spectra of the traces", &assessment.trace_spectra),
            ];
            for (kind, octaves) in kinds.into_iter().filter(|kind| !kind.1.is_empty()) {
                // Each octave is drawn as a step.
                let ends = Vec::from_iter(
                    octaves
                        .iter()
                        .flat_map(|octave| [0.501, 1.0].map(|share| share * octave.frequency)),
                );
                let percent = |curve: usize, point: usize| {
                    100.0 * [octaves[point / 2].error, assessment.wanted][curve]
                };
                charts.push(lines(
                    &format!("{kind}, by octave"),
                    hertz(&ends),
                    "Error (%)",
                    &["Estimate", "Wanted"],
                    percent,
                ));
            }
        }
        leave_part(folder, PART, || sheet(&title, charts))
    }
}
