//! A step's solver: the generalised conjugate residual method (Eisenstat, Elman and Schultz, 1983),
//! restarted and preconditioned on the right, for the real form of `W₀ x = data - field`.
//!
//! It has the iterates of GMRES, and keeps the residual at hand. The caller makes the two products of
//! an iteration, and the device does the rest, scalars included. All right-hand sides iterate together,
//! and one that has converged stands still.

use std::ops::Range;

use super::cue::{Cue, Gate, Phase};
use super::error::DeviceError;
use super::vectors::Vectors;
use crate::bem::cq_weights::Stages;

/// Iterations between restarts, which bounds the memory.
pub(super) const RESTART: usize = 40;

/// It also restarts once the residual has shrunk to this many rounding errors of its size at the last
/// start. What is left then lies in the span of the earlier products, and a new one would cancel.
pub(super) const ROUNDINGS: f64 = 300.0;

/// A step that needs more than this has gone wrong.
pub(super) const MOST_ITERATIONS: usize = 400;

/// As the field dies away, residuals are judged against this share of its peak and no less.
pub(super) const QUIET: f64 = 0.03;

/// Steps between measurements of how much the far field acts within a step.
pub(super) const MEASURED_EVERY: usize = 8;

/// The size of a step's equations, and how closely they are solved.
#[derive(Clone, Copy)]
pub(crate) struct Krylov {
    pub unknowns: usize,
    /// The unknowns' rows, and then further ones that are evaluated but not solved for.
    pub rows: usize,
    pub sides: usize,
    /// From the stages to the eigenbasis, in which the equations are solved.
    pub split: Stages<f64>,
    /// The residual may be this share of the right-hand side, or `floor` if that is more.
    pub share: f64,
    pub floor: f64,
    /// A usual norm of the right-hand side, which keeps squares within single precision's range.
    #[cfg_attr(not(feature = "gpu"), allow(dead_code))]
    pub unit: f64,
    /// Whether the far field acts within a step.
    pub has_far: bool,
    /// The most steps that are fetched at once.
    #[cfg_attr(not(feature = "gpu"), allow(dead_code))]
    pub batch: usize,
}

/// The vectors of an iteration, in the eigenbasis unless marked.
pub(crate) struct Iterates<T> {
    pub residual: Vectors<T>,
    /// The preconditioner times the residual.
    pub direction: Vectors<T>,
    /// The near part of `W₀` times the direction, on all rows.
    pub product: Vectors<T>,
    /// The same for the far part, in stages.
    pub far: Vectors<T>,
    /// The unknowns, and then the further rows times the unknowns.
    pub solution: Vectors<T>,
}

/// What the solver carries from one step to the next.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scales {
    /// For each right-hand side, the largest norm that has been solved for.
    pub peaks: Vec<f64>,
    /// The far field's part of a recent first product, over the residual that it came from. The far
    /// field is weak within one step unless the mesh is much finer than the step needs, so the later and
    /// smaller corrections can do without it.
    pub far_strength: f64,
}

impl Scales {
    /// The far field's strength while it has not been measured.
    pub const UNMEASURED: f64 = f32::MAX as f64;

    pub fn at_rest(sides: usize) -> Self {
        Self {
            peaks: vec![0.0; sides],
            far_strength: Self::UNMEASURED,
        }
    }
}

/// Where a step stands.
#[derive(Clone, Debug)]
pub(crate) struct Convergence {
    pub phase: Phase,
    pub iterations: usize,
    /// How many of those included the far field.
    pub far_iterations: usize,
    /// The largest relative residual that misses its target. It is infinite for one that is no number.
    pub residual: f64,
    /// For each right-hand side, the norm of all that the sources give.
    pub drives: Vec<f64>,
    pub scales: Scales,
}

/// The progress of each step that has begun, and the numbers of each vector that was asked for.
pub(crate) type Fetched<T> = (Vec<Convergence>, Vec<Vec<[T; 3]>>);

/// Waits for results that are on their way to the host.
pub(crate) type Receipt<T> = Box<dyn FnOnce() -> Result<Fetched<T>, DeviceError> + Send>;

/// A resident [`Krylov`].
pub(crate) trait Solver<T>: Send {
    /// Starts a step from zero. The data are the first rows of `given`, and both are in stages.
    fn begin(
        &mut self,
        cue: &Cue,
        given_and_field: [&Vectors<T>; 2],
        iterates: &mut Iterates<T>,
    ) -> Result<(), DeviceError>;

    /// Ends an iteration whose direction and products have been made. If `has_far`, the far part was
    /// queued, for the phase that needs it.
    fn descend(
        &mut self,
        cue: &Cue,
        has_far: bool,
        iterates: &mut Iterates<T>,
    ) -> Result<(), DeviceError>;

    /// Makes `step` the next one.
    fn resume(&mut self, step: usize, scales: &Scales) -> Result<(), DeviceError>;

    /// Sends off all that has been queued, and asks for the progress of the latest steps.
    fn request(
        &mut self,
        steps: Range<usize>,
        vectors: &[&Vectors<T>],
    ) -> Result<Receipt<T>, DeviceError>;

    /// `None` if the device works as it is called, so that there is nothing to queue.
    fn gate(&self) -> Option<Gate> {
        None
    }
}
