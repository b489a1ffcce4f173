//! A scene's settings once every default has been chosen.

use super::boundary::Boundary;
use super::monostatic::Aspect;
use super::reference::Reference;
use super::source::Source;
use super::time_grid::TimeGrid;
use super::unit::Unit;
use super::{FarScheme, Formulation};
use crate::device::{Backend, Precision};
use crate::mesh::{Holes, Point};

/// What a run will use. Each field means what the [`Scene`](super::Scene) method of its name does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The unit of positions and lengths.
    pub unit: Unit,
    /// The longest edge that refinement left, if it was asked for.
    pub refine: Option<f64>,
    /// The highest frequency that is wanted, in hertz, if it was given.
    pub band: Option<f64>,
    /// The degree of the elements.
    pub order: usize,
    /// The angle of the creases of a smooth surface, in degrees, if the mesh stands for one.
    pub smooth: Option<f64>,
    /// The whole error that is wanted, if it is controlled. The mesh, the tolerance and the solver's step are
    /// then those of one pass.
    pub accuracy: Option<f64>,
    /// The gap below which surfaces were joined, if it was given.
    pub contact: Option<f64>,
    /// The holes that were to be filled.
    pub fill_holes: Option<Holes>,
    /// Whether the fluid is inside the surface.
    pub interior: bool,
    /// In m/s.
    pub speed: f64,
    /// In kg/m³.
    pub density: f64,
    /// In 1/s.
    pub damping: f64,
    /// The incident waves, with every signal complete.
    pub sources: Vec<Source>,
    /// The aspects of a sweep, one for each of the sources; empty without one.
    pub monostatic: Vec<Aspect>,
    /// The axis that vibrating groups move along, if it is not their normals.
    pub motion: Option<Point>,
    /// The signal that frequency responses are divided by.
    pub reference: Reference,
    /// One for each of the mesh's groups, with every signal complete.
    pub boundaries: Vec<Boundary>,
    /// The groups that are left out of the baseline, which insertion loss is measured against.
    pub without: Vec<String>,
    /// Where the field is recorded.
    pub probes: Vec<Point>,
    /// In seconds.
    pub duration: f64,
    /// The number of intervals in the traces, which are the steps of [`Plan::start`](super::Plan::start).
    pub steps: usize,
    /// The solver's own step in seconds; `None` if it takes the traces' steps, and leaves their error in.
    pub solver_step: Option<f64>,
    /// Whether the march may go on beyond the duration until the responses have settled.
    pub settle: bool,
    /// Whether result files also have each signal apart.
    pub each: bool,
    /// The relative error that the solver may add.
    pub tolerance: f64,
    /// The integral equation on closed bodies that are not soft. It is never `Auto`.
    pub formulation: Formulation,
    /// The back end asked for. [`Run::statistics`](super::Run::statistics) names the device in use.
    pub backend: Backend,
    /// The device asked for.
    pub device: Option<String>,
    /// The arithmetic.
    pub precision: Precision,
    /// The far-field scheme asked for.
    pub far: FarScheme,
    /// Whether the near field is stored, as far as memory allows.
    pub reuse: bool,
    /// The budget in bytes; `None` if none was given and the system does not say what is free.
    pub memory: Option<u64>,
}

impl Settings {
    /// The interval of the traces, in seconds.
    pub fn step(&self) -> f64 {
        self.duration / self.steps as f64
    }

    /// The time after a number of steps, in seconds.
    pub fn time(&self, step: usize) -> f64 {
        self.output_grid().time(step)
    }

    /// The times of the results.
    pub(crate) fn output_grid(&self) -> TimeGrid {
        TimeGrid {
            duration: self.duration,
            last_row: self.steps,
        }
    }
}
