//! A settled march row by row, as a march in plain steps would have shown it.
//!
//! The probes' traces are held whole. The surface and the hidden probes are too large for that, so
//! they are made for a block of rows when one of them is first asked for.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::laplace::{BATCH, weights};
use super::outcome::{LongReport, Outcome, Trace};
use crate::march::Layers;
use crate::scatter::error::Error;
use crate::scatter::run::{Sample, Snapshot};
use crate::scatter::scaling::unscaled;

/// A block holds about this many numbers, and a number of rows within these bounds.
const BLOCK_NUMBERS: usize = 4 << 20;
const BLOCK_ROWS: [usize; 2] = [16, 192];

pub(crate) struct Replay<'a> {
    outcome: &'a Outcome<'a>,
    /// By channel, and then by probe.
    traces: Vec<Vec<Trace>>,
    row: Cell<usize>,
    columns: Block,
    hidden: Block,
}

/// Some rows of the histories, at some rows of the results.
struct Block {
    recorded: Range<usize>,
    /// The first row of the results, and a column for each.
    values: RefCell<(usize, DMatrix<f64>)>,
}

impl<'a> Replay<'a> {
    pub fn new(outcome: &'a Outcome<'a>) -> Result<Self, Error> {
        let (plan, columns) = (&outcome.plan, outcome.record.layer_map.columns);
        let first = columns + outcome.record.design.near.len();
        let block = |recorded| Block {
            recorded,
            values: RefCell::new((0, DMatrix::zeros(0, 0))),
        };
        let traces = outcome
            .channels(None)
            .map(|channel| outcome.traces(channel));
        Ok(Self {
            outcome,
            traces: traces.collect::<Result<_, _>>()?,
            row: Cell::new(0),
            columns: block(0..columns),
            hidden: block(first..first + plan.probes.len() - plan.settings.probes.len()),
        })
    }

    pub fn report(&self) -> LongReport {
        let emphases = self.traces.iter().flatten().map(|trace| trace.emphasis);
        self.outcome.report(emphases.fold(0.0, f64::max))
    }

    /// Makes it a snapshot of this row, and gives that row's sample.
    pub fn seek(&self, row: usize) -> Result<Sample, Error> {
        self.row.set(row);
        self.outcome
            .plan
            .sample(row, self.scattered(None))
            .checked()
    }

    fn values(&self, block: &Block) -> Vec<f64> {
        let (row, (first, values)) = (self.row.get(), &mut *block.values.borrow_mut());
        if !(*first..*first + values.ncols()).contains(&row) {
            let count =
                (BLOCK_NUMBERS / block.recorded.len().max(1)).clamp(BLOCK_ROWS[0], BLOCK_ROWS[1]);
            let rows = row..(row + count).min(self.outcome.plan.settings.steps + 1);
            (*first, *values) = (row, DMatrix::zeros(block.recorded.len(), rows.len()));
            for channel in self.outcome.channels(None) {
                if let Some(kernel) = kernel(self.outcome, channel, rows.clone()) {
                    *values += self.outcome.record.histories[channel]
                        .times(block.recorded.clone(), &kernel);
                }
            }
        }
        values.column(row - *first).iter().copied().collect()
    }
}

/// The weights of a channel's stages in some rows of the results; `None` if it is silent in all.
fn kernel(outcome: &Outcome<'_>, channel: usize, rows: Range<usize>) -> Option<DMatrix<f64>> {
    let (design, settling) = (&outcome.record.design, &outcome.record.settling);
    let line = &settling.line;
    let opening = line.first_row(&design.channels[channel].signal, design.step);
    let within =
        |row: usize| Some(row as i64 - opening).filter(|row| (0..line.rows as i64).contains(row));
    rows.clone().find_map(within)?;
    let (terms, stages) = (
        outcome.terms(channel, line),
        3 * settling.rungs[settling.traces.rung].end,
    );
    // Fixed shares make the order of the sums repeatable.
    let size = terms
        .len()
        .div_ceil(rayon::current_num_threads())
        .next_multiple_of(BATCH);
    let shares: Vec<DMatrix<f64>> = (terms.par_chunks(size))
        .map(|share| {
            let mut kernel = DMatrix::zeros(stages, rows.len());
            for batch in share.chunks(BATCH) {
                let mut phases = DMatrix::zeros(2 * batch.len(), rows.len());
                for (column, row) in rows.clone().enumerate() {
                    for (k, term) in batch.iter().enumerate() {
                        let phase = within(row)
                            .map(|row| line.phase(term.s, row))
                            .unwrap_or_default();
                        (phases[(2 * k, column)], phases[(2 * k + 1, column)]) =
                            (phase.re, -phase.im);
                    }
                }
                let weights = weights(batch);
                kernel
                    .rows_mut(0, weights.nrows())
                    .gemm(1.0, &weights, &phases, 1.0);
            }
            kernel
        })
        .collect();
    shares.into_iter().reduce(|sum, share| sum + share)
}

impl Snapshot for Replay<'_> {
    fn scattered(&self, part: Option<usize>) -> Vec<f64> {
        let mut sums = vec![0.0; self.outcome.plan.settings.probes.len()];
        for traces in &self.traces[self.outcome.channels(part)] {
            for (sum, trace) in sums.iter_mut().zip(traces) {
                let index = usize::try_from(self.row.get() as i64 - trace.first_row).ok();
                *sum += index
                    .and_then(|index| trace.values.get(index))
                    .unwrap_or(&0.0);
            }
        }
        sums
    }

    /// It is known only for all signals together.
    fn hidden(&self, _: Option<usize>) -> Vec<f64> {
        self.values(&self.hidden)
    }

    /// Only the end of each step is known, and only for all signals together.
    fn layers(&self, _: Option<usize>) -> Vec<Layers> {
        let values = self.values(&self.columns);
        let layers = self
            .outcome
            .record
            .layer_map
            .apply(|column| [values[column]; 3]);
        layers
            .into_iter()
            .map(|layers| unscaled(layers, 1.0, self.outcome.step_length()))
            .collect()
    }
}
