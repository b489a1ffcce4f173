//! Galerkin boundary elements for the kernel `G = exp(-σ r) / (4π r)`, with `Re σ ≥ 0`.
//!
//! The wavenumber `σ` is the Laplace variable over the wave speed, in the inverse of the mesh's
//! unit. The Helmholtz kernel `exp(i k r) / (4π r)` has `σ = -i k`.

pub(crate) mod accuracy;
mod close;
pub(crate) mod cq_weights;
mod curved;
pub(crate) mod kernel;
mod moments;
pub(crate) mod near;
pub(crate) mod pieces;
pub(crate) mod rules;
pub(crate) mod shape;
pub(crate) mod shells;
pub(crate) mod single_layer;
pub(crate) mod space;

pub use crate::matrix::{AssemblyError, Matrix, MatrixAssembler, MatrixBuilder, Operator};
