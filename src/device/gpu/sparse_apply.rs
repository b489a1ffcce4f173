//! `output[row] = Σ_entries matrix input[source]`, with a thread for a short row and a workgroup for a long one.

use std::ops::Range;
use std::sync::Arc;

use super::buffer::{Buffer, pieces, runs};
use super::context::Context;
use super::layout::{Slice, SparseTerm};
use super::shader::{Shader, shader};
use super::stream::{Call, Launch, MOST_SIDES};
use super::vectors::buffer_of;
use crate::device::cue::Cue;
use crate::device::error::DeviceError;
use crate::device::interface::SparseProduct;
use crate::device::vectors::Vectors;
use crate::device::work::{MOST_INPUTS, SparseBlocks};

pub(super) const SHADER: Shader = shader!("sparse_apply", "stepping");

/// The threads of a workgroup. A row with more entries is a long one.
const THREADS: usize = 64;

const _: () = assert!(MOST_INPUTS == 4, "sparse_apply.wgsl binds this many");

pub(super) struct Resident {
    context: Arc<Context>,
    launches: Vec<Launch>,
    /// Bound for the inputs that are not given.
    unused: Buffer,
}

/// Some entries of a row. Those after its first piece add to it.
struct RowPiece {
    row: usize,
    entries: Range<usize>,
    adds: bool,
}

impl Resident {
    pub fn new(context: &Arc<Context>, blocks: &SparseBlocks<f32>) -> Result<Self, DeviceError> {
        let capacity = context.limits.buffer / size_of::<SparseTerm>();
        let longest = capacity.min(THREADS * context.limits.iterations.div_ceil(MOST_SIDES));
        let mut all = Vec::new();
        for row in 0..blocks.ends.len() {
            let own = blocks.range(row);
            let parts = pieces(own.clone(), longest).chain(own.is_empty().then(|| own.clone()));
            all.extend(parts.map(|entries| RowPiece {
                row,
                adds: blocks.adds || entries.start > own.start,
                entries,
            }));
        }
        let mut launches = Vec::new();
        for alike in all.chunk_by(|a, b| a.row + 1 == b.row && a.adds == b.adds) {
            for rows in runs(alike, [capacity], |own| [own.entries.len().max(1)]) {
                launches.extend(upload(context, blocks, rows)?);
            }
        }
        Ok(Self {
            context: context.clone(),
            launches,
            unused: context.zeros(0)?,
        })
    }
}

fn upload(
    context: &Context,
    blocks: &SparseBlocks<f32>,
    rows: &[RowPiece],
) -> Result<Vec<Launch>, DeviceError> {
    let mut outline = [blocks.ends.len(), rows[0].adds.into(), rows[0].row, 0]
        .map(|x| x as u32)
        .to_vec();
    let mut terms = Vec::new();
    for row in rows {
        terms.extend(
            blocks.entries[row.entries.clone()]
                .iter()
                .map(|entry| SparseTerm {
                    source: entry.source,
                    matrix: bytemuck::cast(entry.matrix),
                }),
        );
        outline.push(terms.len() as u32);
    }
    let (mut tasks, mut first) = (Vec::new(), 0);
    for run in rows.chunk_by(|a, b| a.entries.len().max(b.entries.len()) <= THREADS) {
        tasks.extend(pieces(first..first + run.len(), THREADS).map(Slice::from));
        first += run.len();
    }
    let operations = |task: &Slice| {
        let own = &rows[task.first as usize..task.end as usize];
        own.iter().map(|row| 9 * row.entries.len()).sum()
    };
    let buffers = [&context.upload(&outline)?, &context.upload(&terms)?];
    context.launches(&tasks, operations, &buffers)
}

impl SparseProduct<f32> for Resident {
    fn apply(
        &self,
        cue: &Cue,
        inputs: &[&Vectors<f32>],
        output: &mut Vectors<f32>,
    ) -> Result<(), DeviceError> {
        let (mut buffers, mut numbers) = ([&self.unused; MOST_INPUTS + 1], [0; MOST_INPUTS]);
        for (index, input) in inputs.iter().enumerate() {
            (buffers[index], numbers[index]) = (buffer_of(input)?, input.rows());
        }
        buffers[MOST_INPUTS] = buffer_of(output)?;
        let call = Call {
            buffers: &buffers,
            numbers,
            ..Call::together(SHADER, cue, 0..output.sides())
        };
        (self.launches.iter()).try_for_each(|launch| self.context.enqueue(launch, &call))
    }
}
