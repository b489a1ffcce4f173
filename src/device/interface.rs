//! What every device offers: its vectors, and work that stays resident on it.
//!
//! Calls that take a [`Cue`] may only queue their work. It is done in their order.

use std::sync::Arc;

use num_complex::{Complex, Complex64};

use super::assembly::{Halt, NearPairs, Patch, Watch};
use super::cue::Cue;
use super::error::DeviceError;
use super::helmholtz::{Helmholtz, HelmholtzBatch};
use super::history::Weights;
use super::krylov::{Krylov, Solver};
use super::traffic::Meter;
use super::vectors::Vectors;
use super::work::{DenseBlock, DenseBlocks, FarLevels, NearField, Sampling, SparseBlocks};
use crate::bem::cq_weights::Decay;
use crate::bem::near::Integrand;
use crate::bem::single_layer::{Half, SingleLayer};

pub(crate) trait Device<T> {
    /// A name for people.
    fn name(&self) -> String;

    /// Zeros, for so many right-hand sides.
    fn vectors(&self, rows: usize, sides: usize) -> Result<Vectors<T>, DeviceError>;

    fn assembly(&self) -> &dyn Assembly<T>;

    fn dense_blocks(&self, blocks: DenseBlocks<T>) -> Result<Box<dyn Product<T>>, DeviceError>;

    fn sparse_blocks(
        &self,
        blocks: SparseBlocks<T>,
    ) -> Result<Box<dyn SparseProduct<T>>, DeviceError>;

    fn near(&self, near: NearField<T>) -> Result<Box<dyn Convolution<T>>, DeviceError>;

    fn far(&self, far: FarLevels<T>) -> Result<Box<dyn Convolution<T>>, DeviceError>;

    fn sampling(&self, sampling: Sampling<T>) -> Result<Box<dyn Samples<T>>, DeviceError>;

    fn krylov(&self, krylov: Krylov) -> Result<Box<dyn Solver<T>>, DeviceError>;

    fn helmholtz_batch(
        &self,
        batch: HelmholtzBatch<T>,
    ) -> Result<Box<dyn Helmholtz<T>>, DeviceError>;

    /// The cost of a time-domain far-field product relative to a Helmholtz one, normalised to 1 on
    /// the CPU.
    fn retarded_cost(&self) -> f64 {
        1.0
    }

    /// The bytes of its own memory that this process may use, if it has any and tells.
    fn memory(&self) -> Option<u64> {
        None
    }

    /// What has passed between it and the host, if they are apart.
    fn meter(&self) -> Option<Meter> {
        None
    }

    /// Starts or stops adding its own clock's time to the meter, which slows it. Tells whether the
    /// time is added.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    fn time_shaders(&self, _on: bool) -> bool {
        false
    }
}

/// The integrals that a device computes for itself.
pub(crate) trait Assembly<T> {
    /// Integrates the near field once, for two uses: the sum over the past, with these weights for
    /// its tables, and the matrix `W₀`.
    fn near_field(
        &self,
        pairs: Arc<NearPairs>,
        weights: Weights<T>,
        watch: Watch,
    ) -> Result<Assembled<T>, Halt>;

    /// For each wavenumber, the matrix between an integrand's two spaces, row by row.
    fn matrices(
        &self,
        integrand: &dyn Integrand,
        wavenumbers: &[Complex64],
    ) -> Result<Vec<Vec<Complex<T>>>, DeviceError>;

    /// The same for the single layer between constants, which is much faster.
    fn single_layer(&self, work: &SingleLayer) -> Result<Vec<Half<T>>, DeviceError>;
}

pub(crate) struct Assembled<T> {
    pub near: Box<dyn Convolution<T>>,
    pub w0: Box<dyn StepMatrix<T>>,
}

/// The near part of `W₀`, as one dense block for each of the [`NearPairs::leaves`].
pub(crate) trait StepMatrix<T> {
    /// The unknowns that a leaf's block has columns for, ascending.
    fn columns(&self, leaf: usize) -> &[u32];

    /// Copies of some leaves' blocks.
    fn read(&self, leaves: &[usize]) -> Result<Vec<DenseBlock<T>>, DeviceError>;

    /// The products with `W₀` and with its preconditioner. `foreign` has the rows that the patches
    /// need of other ranks.
    fn finish(
        self: Box<Self>,
        patches: &[Patch],
        foreign: Vec<DenseBlock<T>>,
    ) -> Result<[Box<dyn Product<T>>; 2], DeviceError>;
}

/// Resident [`DenseBlocks`].
pub(crate) trait Product<T>: Send {
    /// Overwrites `output`, or `adds` to it, in which case no block may read it. If any block has its
    /// rows in the input, that is left undefined.
    fn apply(
        &mut self,
        cue: &Cue,
        input: &mut Vectors<T>,
        output: &mut Vectors<T>,
        adds: bool,
    ) -> Result<(), DeviceError>;
}

/// Resident [`SparseBlocks`].
pub(crate) trait SparseProduct<T>: Send {
    fn apply(
        &self,
        cue: &Cue,
        inputs: &[&Vectors<T>],
        output: &mut Vectors<T>,
    ) -> Result<(), DeviceError>;
}

/// A resident [`Sampling`].
pub(crate) trait Samples<T>: Send {
    /// Overwrites `output` with the cue's step.
    fn apply(&mut self, cue: &Cue, output: &mut Vectors<T>) -> Result<(), DeviceError>;
}

/// A resident [`NearField`] or [`FarLevels`]. It serves any number of pasts.
pub(crate) trait Convolution<T>: Send {
    fn at_rest(&self, sides: usize) -> Result<Box<dyn Past<T>>, DeviceError>;
}

/// What a convolution remembers of its input. Cues must name one step after another.
pub(crate) trait Past<T>: Send {
    /// Replaces the input of the cue's step, which is zero until it is set.
    fn set(&mut self, cue: &Cue, input: &Vectors<T>) -> Result<(), DeviceError>;

    /// Does the same, and opens the next step.
    fn push(&mut self, cue: &Cue, input: &Vectors<T>) -> Result<(), DeviceError>;

    /// Gives the result of all steps so far, the cue's included. It is called once for each step.
    fn apply(&mut self, cue: &Cue, output: &mut Vectors<T>) -> Result<(), DeviceError>;

    /// While `step` is replayed, computes the time blocks that begin with it and reach `next`.
    fn catch_up(&mut self, step: usize, next: usize) -> Result<(), DeviceError>;

    /// Gives a running sum over all steps before those that will be replayed to each history that keeps
    /// it. `sums` has it in the first stage.
    fn restore_sum(&mut self, decay: Decay, sums: &Vectors<T>) -> Result<(), DeviceError>;
}
