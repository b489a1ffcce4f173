//! Where the work of a march is done: one trait, for the GPU and the CPU.
//!
//! A device takes a description of some work once and keeps it resident. It also owns all that a step
//! changes, so the host only queues work on handles and fetches the results.

mod allotment;
pub(crate) mod assembly;
pub(crate) mod choice;
pub(crate) mod cpu;
pub(crate) mod cue;
mod error;
#[cfg(feature = "gpu")]
mod gpu;
pub(crate) mod helmholtz;
pub(crate) mod history;
pub(crate) mod info;
mod interface;
mod kind;
pub(crate) mod krylov;
pub(crate) mod memory;
pub(crate) mod race;
pub(crate) mod samples;
mod self_check;
pub(crate) mod traffic;
pub(crate) mod vectors;
pub(crate) mod work;

pub use error::DeviceError;
#[cfg(all(test, feature = "gpu"))]
pub(crate) use gpu::tests::gpu as test_gpu;
#[cfg(test)]
pub(crate) use interface::Assembly;
pub(crate) use interface::{
    Assembled, Convolution, Device, Past, Product, Samples, SparseProduct, StepMatrix,
};
pub use kind::{Backend, Precision};
