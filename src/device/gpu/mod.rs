//! The GPU back end: WGSL shaders through wgpu, on buffers that stay on the device.
//!
//! Each kind of work is cut once into tasks of one workgroup each, and these into dispatches that
//! fit the [`context::Limits`]. A step only queues those, and many steps are sent off together. No two
//! tasks of a dispatch add to the same number, so a run repeats bit for bit.

mod adapters;
mod assembly;
mod batch;
mod buffer;
mod clock;
mod collect;
mod context;
mod dense_apply;
mod far_apply;
mod helmholtz;
mod krylov;
mod layout;
mod levels;
mod mailbox;
mod near_apply;
mod sample;
mod shader;
mod sparse_apply;
mod stream;
mod strips;
mod tabulate;
#[cfg(test)]
pub(super) mod tests;
mod vectors;
mod vulkan;
mod witness;

use std::sync::Arc;

use super::error::DeviceError;
use super::helmholtz::{Helmholtz, HelmholtzBatch};
use super::info::{Candidate, DeviceInfo};
use super::interface::{Assembly, Convolution, Device, Product, Samples, SparseProduct};
use super::krylov::{Krylov, Solver};
use super::traffic::Meter;
use super::vectors::Vectors;
use super::work::{DenseBlocks, FarLevels, NearField, Sampling, SparseBlocks};
use adapters::Adapter;
use context::{Context, Limits};

/// Every adapter, the most promising first.
pub(super) fn candidates() -> Vec<Candidate> {
    let candidate = |adapter: Adapter| Candidate {
        info: adapter.info.clone(),
        bus: adapter.raw.get_info().device_pci_bus_id,
        uuid: adapter.uuid.clone(),
        connect: Box::new(move || Ok(Box::new(Gpu::new(&adapter, adapter.limits())?))),
    };
    Adapter::all().into_iter().map(candidate).collect()
}

#[derive(Clone)]
pub(crate) struct Gpu {
    context: Arc<Context>,
    info: DeviceInfo,
}

impl Gpu {
    fn new(adapter: &Adapter, limits: Limits) -> Result<Self, DeviceError> {
        Ok(Self {
            context: Context::new(&adapter.raw, limits)?,
            info: adapter.info.clone(),
        })
    }
}

impl Device<f32> for Gpu {
    fn name(&self) -> String {
        self.info.to_string()
    }

    fn vectors(&self, rows: usize, sides: usize) -> Result<Vectors<f32>, DeviceError> {
        vectors::zeros(&self.context, rows, sides)
    }

    fn dense_blocks(&self, blocks: DenseBlocks<f32>) -> Result<Box<dyn Product<f32>>, DeviceError> {
        Ok(Box::new(dense_apply::Resident::new(&self.context, blocks)?))
    }

    fn sparse_blocks(
        &self,
        blocks: SparseBlocks<f32>,
    ) -> Result<Box<dyn SparseProduct<f32>>, DeviceError> {
        Ok(Box::new(sparse_apply::Resident::new(
            &self.context,
            &blocks,
        )?))
    }

    fn assembly(&self) -> &dyn Assembly<f32> {
        &self.context
    }

    fn near(&self, near: NearField<f32>) -> Result<Box<dyn Convolution<f32>>, DeviceError> {
        Ok(Box::new(Arc::new(near_apply::Resident::new(
            &self.context,
            near,
        )?)))
    }

    fn far(&self, far: FarLevels<f32>) -> Result<Box<dyn Convolution<f32>>, DeviceError> {
        Ok(Box::new(Arc::new(collect::Resident::new(
            &self.context,
            &far,
        )?)))
    }

    fn sampling(&self, sampling: Sampling<f32>) -> Result<Box<dyn Samples<f32>>, DeviceError> {
        Ok(Box::new(sample::Resident::new(&self.context, sampling)?))
    }

    fn krylov(&self, krylov: Krylov) -> Result<Box<dyn Solver<f32>>, DeviceError> {
        Ok(Box::new(krylov::Resident::new(&self.context, krylov)?))
    }

    fn helmholtz_batch(
        &self,
        sweep: HelmholtzBatch<f32>,
    ) -> Result<Box<dyn Helmholtz<f32>>, DeviceError> {
        Ok(Box::new(helmholtz::Resident::new(&self.context, sweep)?))
    }

    /// A Helmholtz product goes through the host's transforms, for which every step would have to wait.
    fn retarded_cost(&self) -> f64 {
        0.0
    }

    fn memory(&self) -> Option<u64> {
        self.context.limits.memory
    }

    fn meter(&self) -> Option<Meter> {
        Some(self.context.meter.clone())
    }

    fn time_shaders(&self, on: bool) -> bool {
        self.context.time_shaders(on)
    }
}
