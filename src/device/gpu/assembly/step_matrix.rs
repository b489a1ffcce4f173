//! The blocks of `W₀` on the device, until they and their preconditioner become products.

use std::sync::Arc;

use super::{schwarz, transfer};
use crate::device::assembly::{NearPairs, Patch};
use crate::device::error::DeviceError;
use crate::device::gpu::buffer::runs;
use crate::device::gpu::context::Context;
use crate::device::gpu::dense_apply;
use crate::device::gpu::strips::{Strips, StripsBlock};
use crate::device::interface::{Product, StepMatrix};
use crate::device::work::DenseBlock;
use crate::simd::Aligned;

pub(super) struct Blocks {
    context: Arc<Context>,
    pairs: Arc<NearPairs>,
    strips: Vec<Strips>,
    /// For each leaf, its buffer and its index there.
    leaves: Vec<[usize; 2]>,
}

impl Blocks {
    pub fn new(context: Arc<Context>, pairs: Arc<NearPairs>, strips: Vec<Strips>) -> Self {
        let leaves = (strips.iter().enumerate())
            .flat_map(|(buffer, strips)| (0..strips.blocks.len()).map(move |k| [buffer, k]));
        Self {
            context,
            pairs,
            leaves: leaves.collect(),
            strips,
        }
    }

    fn block(&self, leaf: usize) -> &StripsBlock {
        let [buffer, index] = self.leaves[leaf];
        &self.strips[buffer].blocks[index]
    }
}

/// Blocks that the host has, in their order.
pub(super) fn upload(
    context: &Context,
    blocks: &[DenseBlock<f32>],
) -> Result<Vec<Strips>, DeviceError> {
    let mut all = Vec::new();
    for blocks in runs(blocks, [context.limits.buffer / 4], |b| [b.values.len()]) {
        let shapes = blocks.iter().map(|b| (b.rows.clone(), b.columns.clone()));
        let strips = Strips::zeros(context, shapes)?;
        for (block, placed) in blocks.iter().zip(&strips.blocks) {
            context.write(&strips.values, placed.start, &block.values)?;
        }
        all.push(strips);
    }
    Ok(all)
}

impl StepMatrix<f32> for Blocks {
    fn columns(&self, leaf: usize) -> &[u32] {
        &self.block(leaf).columns
    }

    fn read(&self, leaves: &[usize]) -> Result<Vec<DenseBlock<f32>>, DeviceError> {
        let (context, mut copies) = (&*self.context, Vec::new());
        for leaves in leaves.chunk_by(|&a, &b| self.leaves[a][0] == self.leaves[b][0]) {
            let ranges = || leaves.iter().map(|&leaf| self.block(leaf).values());
            let count = ranges().map(|range| range.len()).sum();
            let (source, together) = (
                &self.strips[self.leaves[leaves[0]][0]],
                context.zeros(count)?,
            );
            let mut batch = context.batch();
            batch.run(&transfer::copy(
                context,
                ranges(),
                [&source.values, &together],
            )?)?;
            let values: Vec<f32> = transfer::read(batch, &together, 0, count)?;
            let mut rest = &values[..];
            for block in leaves.iter().map(|&leaf| self.block(leaf)) {
                let own;
                (own, rest) = rest.split_at(block.values().len());
                copies.push(DenseBlock {
                    rows: block.rows.clone(),
                    columns: block.columns.clone(),
                    values: Aligned::copy_of(own),
                });
            }
        }
        Ok(copies)
    }

    fn finish(
        self: Box<Self>,
        patches: &[Patch],
        foreign: Vec<DenseBlock<f32>>,
    ) -> Result<[Box<dyn Product<f32>>; 2], DeviceError> {
        let (context, pairs) = (&self.context, &*self.pairs);
        let halo = upload(context, &foreign)?;
        let all: Vec<_> = self.strips.iter().chain(&halo).collect();
        let inverse = schwarz::invert(context, pairs, &all, patches)?;
        let product = |strips: &[Strips], rows: usize| {
            let resident = dense_apply::Resident::of_strips(context, strips, pairs.unknowns, rows);
            resident.map(|resident| Box::new(resident) as Box<dyn Product<f32>>)
        };
        let rows = pairs.integrand.functions().rows();
        Ok([
            product(&self.strips, rows)?,
            product(&inverse, pairs.unknowns)?,
        ])
    }
}
