//! The near field's moments, leaf by leaf, and their contraction to `W₀`.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::bem::near::Entry;
use crate::bem::shells::MOMENTS;
use crate::device::assembly::{Column, Halt, Link, NearLeaf, NearPairs, Watch};
use crate::device::cpu::near_apply::{Recomputed, Resident};
use crate::device::history::Weights;
use crate::device::interface::Convolution;
use crate::device::work::{Algebra, DenseBlock, NearBlock, SHELL};
use crate::simd::{Aligned, Real};

/// The sum over the past, and each leaf's block of `W₀`.
type Parts<T> = (Box<dyn Convolution<T>>, Vec<DenseBlock<T>>);

/// Each leaf's moments if they are stored, and each leaf's block of `W₀`.
type Blocks<T> = (Vec<Option<NearBlock<T>>>, Vec<DenseBlock<T>>);

pub(in crate::device) fn blocks<T: Real>(
    pairs: &NearPairs,
    watch: Watch,
) -> Result<Blocks<T>, Halt> {
    let narrow = |planes: [[f64; MOMENTS]; 3]| planes.map(|plane| plane.map(T::of));
    let first_weights: Vec<_> = pairs.first_weights().into_iter().map(narrow).collect();
    let count: usize = pairs.leaves.iter().map(|leaf| leaf.rows.len()).sum();
    let done = AtomicUsize::new(0);
    let build = |leaf: &NearLeaf| {
        let (columns, entries) = integrate::<T>(pairs, leaf);
        let w0 = w0_dense_block(pairs, leaf, &columns, &entries, &first_weights);
        let block = (leaf.is_stored).then(|| block(leaf.rows.clone(), &columns, &entries));
        let before = done.fetch_add(leaf.rows.len(), Ordering::Relaxed);
        watch(before as f64 / count as f64).then_some((block, w0))
    };
    let built: Option<Vec<_>> = pairs.leaves.par_iter().map(build).collect();
    Ok(built.ok_or(Halt::Interrupted)?.into_iter().unzip())
}

pub(super) fn assemble<T: Real>(
    pairs: &Arc<NearPairs>,
    weights: Weights<T>,
    watch: Watch,
) -> Result<Parts<T>, Halt> {
    let (blocks, w0) = blocks(pairs, watch)?;
    let (mut field, mut recomputed) = (pairs.field(weights), Vec::<Recomputed<T>>::new());
    for (index, stored) in blocks.into_iter().enumerate() {
        let pairs = pairs.clone();
        match stored {
            Some(stored) => field.stored.push(stored),
            None => recomputed.push(Box::new(move || {
                let leaf = &pairs.leaves[index];
                let (columns, entries) = integrate(&pairs, leaf);
                block(leaf.rows.clone(), &columns, &entries)
            })),
        }
    }
    Ok((Resident::convolution(field, recomputed), w0))
}

/// A leaf's columns, and the entries of its rows.
fn integrate<T: Real>(pairs: &NearPairs, leaf: &NearLeaf) -> (Vec<Column>, Vec<Vec<Entry<T>>>) {
    let (integrand, columns) = (&pairs.integrand, pairs.columns(leaf));
    let indices: Vec<_> = columns.iter().map(|column| column.function).collect();
    let entries =
        (integrand.assembler()).assemble(integrand.functions(), leaf.rows.clone(), &indices);
    (columns, entries)
}

fn block<T: Real>(
    rows: Range<usize>,
    columns: &[Column],
    entries: &[Vec<Entry<T>>],
) -> NearBlock<T> {
    let ends = entries.iter().scan(0, |end, row| {
        *end += row.len() as u32;
        Some(*end)
    });
    let count = entries.iter().map(Vec::len).sum();
    let (mut places, mut moments) = (Vec::with_capacity(count), Aligned::zeros(count * MOMENTS));
    for (slot, entry) in (moments.as_chunks_mut().0.iter_mut()).zip(entries.iter().flatten()) {
        *slot = entry.moments;
        places.push(columns[entry.column as usize].place + entry.shell * (SHELL / MOMENTS) as u32);
    }
    NearBlock {
        rows,
        ends: ends.collect(),
        places,
        moments,
    }
}

/// Contracts a leaf's moments with `W₀`, and sums the columns that follow from one unknown.
fn w0_dense_block<T: Real>(
    pairs: &NearPairs,
    leaf: &NearLeaf,
    columns: &[Column],
    entries: &[Vec<Entry<T>>],
    first_weights: &[[[T; MOMENTS]; 3]],
) -> DenseBlock<T> {
    let (rows, unknowns) = (&leaf.rows, pairs.unknowns_of(leaf));
    let slot = |link: Link| unknowns.partition_point(|&u| (u as usize) < link.unknown);
    let slots: Vec<_> = (columns.iter())
        .map(|column| pairs.links[column.function as usize].map(|link| (slot(link), link)))
        .collect();
    let mut matrix = vec![[0.0; 3]; unknowns.len() * rows.len()];
    let add = |sums: &mut [f64; 3], terms: [f64; 3]| {
        *sums = std::array::from_fn(|plane| sums[plane] + terms[plane]);
    };
    for (row, entries) in entries.iter().enumerate() {
        for entry in entries {
            let (Some((slot, link)), Some(weights)) = (
                slots[entry.column as usize],
                first_weights.get(entry.shell as usize),
            ) else {
                continue;
            };
            let dot = |plane: &[T; MOMENTS]| {
                let [a, b, c, d] = [0, 1, 2, 3]
                    .map(|p| plane[p] * entry.moments[p] + plane[p + 4] * entry.moments[p + 4]);
                ((a + c) + (b + d)).wide()
            };
            let value = link.times([dot(&weights[0]), dot(&weights[1]), dot(&weights[2])]);
            add(&mut matrix[slot * rows.len() + row], value);
        }
    }
    // A yielding wall's entries can be far larger than the others, which must not be dropped for that.
    let mut kept = significant_columns(&matrix, rows.len(), pairs.cut);
    for &(row, link) in pairs.wall_entries_of(leaf) {
        let at = slot(link) * rows.len() + row - rows.start;
        add(&mut matrix[at], link.planes());
        kept.push(slot(link));
    }
    kept.sort_unstable();
    kept.dedup();
    let mut dense_block = DenseBlock::zeros(
        rows.clone(),
        kept.iter().map(|&slot| unknowns[slot]).collect(),
        Algebra::Split,
    );
    for (column, slot) in kept.into_iter().enumerate() {
        for (row, &value) in matrix[slot * rows.len()..][..rows.len()].iter().enumerate() {
            dense_block.set(Algebra::Split, row, column, &value.map(T::of));
        }
    }
    dense_block
}

/// All columns but the smallest, which together may hold `cut` of each row's absolute sum.
fn significant_columns(matrix: &[[f64; 3]], rows: usize, cut: f64) -> Vec<usize> {
    let sizes: Vec<f64> = matrix
        .iter()
        .map(|[re, im, _]| re.abs() + im.abs())
        .collect();
    let columns: Vec<&[f64]> = sizes.chunks(rows).collect();
    let mut budgets = vec![0.0; rows];
    for column in &columns {
        budgets
            .iter_mut()
            .zip(*column)
            .for_each(|(budget, size)| *budget += cut * size);
    }
    let mut order: Vec<_> = columns
        .iter()
        .map(|column| column.iter().sum::<f64>())
        .enumerate()
        .collect();
    order.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut kept = Vec::new();
    for (slot, _) in order {
        if budgets
            .iter()
            .zip(columns[slot])
            .all(|(budget, size)| size <= budget)
        {
            budgets
                .iter_mut()
                .zip(columns[slot])
                .for_each(|(budget, size)| *budget -= size);
        } else {
            kept.push(slot);
        }
    }
    kept
}
