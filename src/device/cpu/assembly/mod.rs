//! Assembly on the CPU, the twin of the shaders in `shaders/assembly/`. The quadrature is in `bem/`.

mod matrices;
pub(in crate::device) mod near;
mod schwarz;

use std::sync::Arc;

use num_complex::{Complex, Complex64};
use rayon::prelude::*;

use super::dense_apply;
use crate::bem::near::Integrand;
use crate::bem::single_layer::{Half, SingleLayer};
use crate::device::assembly::{Halt, NearPairs, Patch, Watch};
use crate::device::error::DeviceError;
use crate::device::history::Weights;
use crate::device::interface::{Assembled, Assembly, Product, StepMatrix};
use crate::device::work::{Algebra, DenseBlock, DenseBlocks};
use crate::simd::{Aligned, Real};

pub(super) struct OnHost;

impl<T: Real> Assembly<T> for OnHost {
    fn near_field(
        &self,
        pairs: Arc<NearPairs>,
        weights: Weights<T>,
        watch: Watch,
    ) -> Result<Assembled<T>, Halt> {
        let (near, blocks) = near::assemble(&pairs, weights, watch)?;
        Ok(Assembled {
            near,
            w0: Box::new(Blocks { pairs, blocks }),
        })
    }

    fn matrices(
        &self,
        integrand: &dyn Integrand,
        wavenumbers: &[Complex64],
    ) -> Result<Vec<Vec<Complex<T>>>, DeviceError> {
        Ok(matrices::assemble(integrand, wavenumbers))
    }

    fn single_layer(&self, work: &SingleLayer) -> Result<Vec<Half<T>>, DeviceError> {
        Ok(work.halves())
    }
}

struct Blocks<T> {
    pairs: Arc<NearPairs>,
    blocks: Vec<DenseBlock<T>>,
}

impl<T: Real> StepMatrix<T> for Blocks<T> {
    fn columns(&self, leaf: usize) -> &[u32] {
        &self.blocks[leaf].columns
    }

    fn read(&self, leaves: &[usize]) -> Result<Vec<DenseBlock<T>>, DeviceError> {
        let copy = |&leaf: &usize| DenseBlock {
            rows: self.blocks[leaf].rows.clone(),
            columns: self.blocks[leaf].columns.clone(),
            values: Aligned::copy_of(&self.blocks[leaf].values),
        };
        Ok(leaves.iter().map(copy).collect())
    }

    fn finish(
        self: Box<Self>,
        patches: &[Patch],
        foreign: Vec<DenseBlock<T>>,
    ) -> Result<[Box<dyn Product<T>>; 2], DeviceError> {
        let Self { pairs, blocks } = *self;
        let mut all: Vec<_> = blocks.iter().chain(&foreign).collect();
        all.sort_by_key(|block| block.rows.start);
        let invert = |patch| schwarz::invert(&pairs, &all, patch);
        let inverse = patches.par_iter().map(invert).collect();
        let unknowns = pairs.unknowns;
        let resident = |mut blocks: Vec<DenseBlock<T>>, rows: usize| -> Box<dyn Product<T>> {
            for block in &mut blocks {
                block.rows = block.rows.start + unknowns..block.rows.end + unknowns;
            }
            Box::new(dense_apply::Resident::new(DenseBlocks {
                algebra: Algebra::Split,
                inputs: unknowns,
                length: unknowns + rows,
                passes: vec![blocks],
                output: unknowns..unknowns + rows,
            }))
        };
        let rows = pairs.integrand.functions().rows();
        Ok([resident(blocks, rows), resident(inverse, unknowns)])
    }
}
