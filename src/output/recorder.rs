//! Each kind of output is a recorder, which sees every row and writes through the run's folder.

use std::cell::OnceCell;
use std::ops::Range;

use super::error::OutputError;
use super::folder::Folder;
use super::summary::Summary;
use super::warning::OutputWarning;
use crate::march::Layers;
use crate::mesh::Point;
use crate::scatter::long::{Outcome, Wanted};
use crate::scatter::{Error, Plan, Sample, Snapshot};

/// One kind of output.
///
/// What a recorder has given to [`Folder::append`] or [`Folder::write`] survives a checkpoint by
/// itself. Only what it holds in memory between two steps needs to be in `state`.
pub(crate) trait Recorder {
    /// The files and folders that it adds to the result. Whatever else it writes is scratch.
    fn names(&self) -> Vec<String>;

    /// The name of the part that it leaves for the report, if it leaves one.
    fn report_part(&self) -> Option<String> {
        None
    }

    /// Further points, in metres, at which it needs the scattered field.
    fn hidden_probes(&self) -> Vec<Point> {
        Vec::new()
    }

    /// Tells it the place of the first of those among all hidden probes.
    fn place_hidden(&mut self, _first: usize) {}

    /// Adds what it needs of a run in long steps.
    fn ask(&self, _wanted: &mut Wanted) {}

    /// Takes what it asked for, of one signal or of all, before the first row of such a run.
    fn take(&mut self, _outcome: &Outcome<'_>, _part: Option<usize>) -> Result<(), Error> {
        Ok(())
    }

    /// Solves whatever it compares the run with. It is called once, before the run's own set-up.
    fn prepare(&mut self, _plan: &Plan) -> Result<(), Error> {
        Ok(())
    }

    /// Called for every row, from `t = 0` on.
    fn record(&mut self, frame: &Frame<'_>, folder: &mut Folder) -> Result<(), OutputError>;

    /// What is doubtful in its output, after the last step.
    fn output_warnings(&self, _plan: &Plan) -> Vec<OutputWarning> {
        Vec::new()
    }

    /// Called once after the last step.
    fn finish(&mut self, _summary: &Summary<'_>, _folder: &mut Folder) -> Result<(), OutputError> {
        Ok(())
    }

    /// What it carries from one step to the next, in arrays whose sizes never change. A checkpoint
    /// stores them, and resuming overwrites them.
    fn state(&mut self) -> Vec<&mut [f64]> {
        Vec::new()
    }
}

/// The field at one time, in SI units.
pub(crate) struct Frame<'a> {
    pub plan: &'a Plan,
    pub sample: &'a Sample,
    pub(super) snapshot: &'a dyn Snapshot,
    /// The signal that it is of, if it is not of all.
    part: Option<usize>,
    /// The place of the present recorder's hidden probes among all that are hidden.
    pub(super) own: Range<usize>,
    hidden: OnceCell<Vec<f64>>,
    layers: OnceCell<Vec<Layers>>,
}

impl<'a> Frame<'a> {
    pub(super) fn new(
        plan: &'a Plan,
        sample: &'a Sample,
        snapshot: &'a dyn Snapshot,
        part: Option<usize>,
    ) -> Self {
        Self {
            plan,
            sample,
            snapshot,
            part,
            own: 0..0,
            hidden: OnceCell::new(),
            layers: OnceCell::new(),
        }
    }

    /// The scattered field at this recorder's hidden probes. It is fetched only if some recorder asks.
    pub fn hidden(&self) -> &[f64] {
        let first = self.plan.settings().probes.len();
        let all = || {
            (self.plan).scattered_from_layers(
                self.sample.time,
                first,
                self.snapshot.hidden(self.part),
            )
        };
        &self.hidden.get_or_init(all)[self.own.clone()]
    }

    /// The layers of the total field at the end of the step, for showing it on the surface.
    pub fn whole_layers(&self) -> Vec<Layers> {
        let mut layers = self.layers().to_vec();
        self.plan.add_continued_waves(self.sample.time, &mut layers);
        layers
    }

    /// The layers on each triangle of `plan.site().mesh`, as [`Snapshot::layers`] has them. They too
    /// are fetched only if some recorder asks.
    pub fn layers(&self) -> &[Layers] {
        self.layers.get_or_init(|| self.snapshot.layers(self.part))
    }
}
