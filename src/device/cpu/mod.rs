//! The CPU back end: rayon across blocks, and vectors of the width that the processor has.

pub(super) mod assembly;
mod collect;
mod dense_apply;
mod far_apply;
pub(crate) mod helmholtz;
mod krylov;
pub(crate) mod levels;
#[cfg(target_arch = "x86_64")]
mod narrow;
mod near_apply;
mod sample;
mod sides;
mod sparse_apply;
mod tabulate;

use super::error::DeviceError;
use super::helmholtz::{Helmholtz, HelmholtzBatch};
use super::interface::{Assembly, Convolution, Device, Product, Samples, SparseProduct};
use super::krylov::{Krylov, Solver};
use super::vectors::Vectors;
use super::work::{DenseBlocks, FarLevels, NearField, RetardedLevel, Sampling, SparseBlocks};
use crate::simd;
use crate::simd::Real;
use levels::{Level, Levels};

pub(crate) struct Cpu;

impl<T: Real> Device<T> for Cpu {
    fn name(&self) -> String {
        let threads = rayon::current_num_threads();
        format!("CPU ({}, {threads} threads)", simd::name())
    }

    fn vectors(&self, rows: usize, sides: usize) -> Result<Vectors<T>, DeviceError> {
        Ok(Vectors::zeros(rows, sides))
    }

    fn dense_blocks(&self, blocks: DenseBlocks<T>) -> Result<Box<dyn Product<T>>, DeviceError> {
        Ok(Box::new(dense_apply::Resident::new(blocks)))
    }

    fn sparse_blocks(
        &self,
        blocks: SparseBlocks<T>,
    ) -> Result<Box<dyn SparseProduct<T>>, DeviceError> {
        Ok(Box::new(blocks))
    }

    fn assembly(&self) -> &dyn Assembly<T> {
        &assembly::OnHost
    }

    fn near(&self, near: NearField<T>) -> Result<Box<dyn Convolution<T>>, DeviceError> {
        Ok(near_apply::Resident::convolution(near, Vec::new()))
    }

    fn far(&self, far: FarLevels<T>) -> Result<Box<dyn Convolution<T>>, DeviceError> {
        let level = |level: RetardedLevel<T>| {
            let kernel = collect::Resident::new(level.block, level.signals);
            Level::new(level.schedule, kernel)
        };
        let levels = far.levels.into_iter().map(level).collect();
        Ok(Box::new(Levels::new(levels, false)))
    }

    fn sampling(&self, sampling: Sampling<T>) -> Result<Box<dyn Samples<T>>, DeviceError> {
        Ok(Box::new(sampling))
    }

    fn krylov(&self, krylov: Krylov) -> Result<Box<dyn Solver<T>>, DeviceError> {
        Ok(Box::new(krylov::Resident::new(krylov)))
    }

    fn helmholtz_batch(
        &self,
        batch: HelmholtzBatch<T>,
    ) -> Result<Box<dyn Helmholtz<T>>, DeviceError> {
        Ok(Box::new(batch))
    }
}
