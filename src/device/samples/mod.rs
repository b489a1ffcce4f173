//! Seeded random work of each kind, the same in either precision. The self-check, the benchmark
//! and the tests compare devices on it.

pub(crate) mod assembly;
mod helmholtz;
mod krylov;
mod random;
mod trial;

use std::ops::Range;

use super::error::DeviceError;
use super::helmholtz::BATCH;
use super::history::{HistorySize, TILE};
use super::interface::Device;
use super::work::{
    Algebra, DenseBlock, DenseBlocks, FarLevels, Job, NearField, NearTable, Nodes, RetardedBlock,
    RetardedLevel, SHELL, Sampling, Schedule,
};
use crate::bem::cq_weights::Decay;
use crate::bem::kernel::{Layer, Trace};
use crate::bem::shells::MOMENTS;
use crate::simd::Real;
use random::Random;
use trial::{Trial, Work};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    /// Two passes. The second reads what the first wrote, if they are real.
    DenseBlocks(Algebra),
    /// With empty, short and long rows.
    SparseBlocks,
    /// The reach is also the number of shells.
    #[cfg_attr(not(test), allow(dead_code))]
    Sampling,
    /// The reach is not read.
    Krylov,
    Near,
    /// With every kernel, if `oriented`.
    RetardedBlock {
        width: usize,
        oriented: bool,
    },
    /// One batch of wavenumbers. The size is a multiple of four, and the reach is not read.
    HelmholtzBatch,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    pub kind: Kind,
    /// The rows, and the sources.
    pub size: usize,
    /// The entries of a row; in a band, the clusters that each source acts on.
    pub reach: usize,
    /// The steps of the history.
    pub depth: usize,
    pub sides: usize,
    pub seed: u64,
}

impl Sample {
    /// The largest difference in any of a few products, over the largest value of `reference`'s.
    /// It is infinite if a result is not a number.
    pub fn error<T: Real>(
        &self,
        device: &dyn Device<f32>,
        reference: &dyn Device<T>,
        products: usize,
    ) -> Result<f64, DeviceError> {
        let (mut tried, mut trusted) = (self.load(device)?, self.load(reference)?);
        let (mut difference, mut size) = (0.0_f64, 0.0_f64);
        for _ in 0..products {
            for (found, expected) in tried.apply()?.into_iter().zip(trusted.apply()?) {
                let gap = (found.wide() - expected.wide()).abs();
                difference = difference.max(if gap.is_nan() { f64::INFINITY } else { gap });
                size = size.max(expected.wide().abs());
            }
            tried.advance()?;
            trusted.advance()?;
        }
        Ok(difference / size)
    }

    pub fn load<T: Real>(&self, device: &dyn Device<T>) -> Result<Trial<T>, DeviceError> {
        let (mut random, size, reach) = (Random(self.seed), self.size, self.reach);
        let decay = Decay {
            change: -0.25,
            input: [0.5, -0.25, 0.125],
        };
        let history = HistorySize {
            sources: size,
            depth: self.depth,
            decays: vec![decay; 2],
        };
        let (work, entries) = match self.kind {
            Kind::DenseBlocks(algebra) => {
                let product = device.dense_blocks(self.dense_blocks(algebra, &mut random))?;
                (Work::Product(product), 2 * size * reach)
            }
            Kind::SparseBlocks => {
                let length = |row: usize| {
                    if row.is_multiple_of(30) {
                        reach
                    } else {
                        row % 4
                    }
                };
                let blocks = random.sparse_blocks(size, size, length);
                let entries = blocks.entries.len();
                (Work::SparseProduct(device.sparse_blocks(blocks)?), entries)
            }
            Kind::Sampling => (
                Work::Samples(device.sampling(self.sampling(&mut random))?),
                size * reach,
            ),
            Kind::Krylov => {
                let system = krylov::System::new(device, [size, self.sides], &mut random)?;
                (Work::Krylov(Box::new(system)), size)
            }
            Kind::Near => {
                let near = device.near(self.near(history, &mut random))?;
                (Work::Convolution(near.at_rest(self.sides)?), size * reach)
            }
            Kind::RetardedBlock { width, oriented } => {
                let level = self.level(width, oriented, history, &mut random);
                let targets = |job: &Job| job.targets.iter().map(|t| t.0.len()).sum::<usize>();
                let pairs = level
                    .block
                    .jobs
                    .iter()
                    .map(|job| job.sources.len() * targets(job))
                    .sum();
                let far = device.far(FarLevels {
                    nodes: size,
                    levels: vec![level],
                })?;
                (Work::Convolution(far.at_rest(self.sides)?), pairs)
            }
            Kind::HelmholtzBatch => {
                let work = device.helmholtz_batch(helmholtz::sweep(size, &mut random))?;
                (Work::Helmholtz(work, size * 2 * BATCH), 3 * size * size)
            }
        };
        let mut trial = Trial {
            entries,
            input: device.vectors(size, self.sides)?,
            output: device.vectors(size, self.sides)?,
            step: 0,
            work,
            random,
        };
        // Whatever a device fails to overwrite shows.
        trial
            .output
            .write(&vec![[T::nan(); 3]; size * self.sides])?;
        // A convolution's ring comes round, and its first product begins a time block.
        let is_convolution = matches!(trial.work, Work::Convolution(_));
        let steps = if is_convolution {
            (self.depth + 3).next_multiple_of(2)
        } else {
            1
        };
        (0..steps).try_for_each(|_| trial.advance())?;
        Ok(trial)
    }

    fn sampling<T: Real>(&self, random: &mut Random) -> Sampling<T> {
        let places: Vec<_> = (0..self.reach)
            .map(|k| (k * SHELL / MOMENTS) as u32)
            .collect();
        let rows = |side: usize| side * self.size..(side + 1) * self.size;
        Sampling {
            blocks: (0..self.sides)
                .map(|side| random.near_block(rows(side), self.reach, &places))
                .collect(),
            shells: self.reach,
            steps: self.depth,
            table: Box::new(|step, table| {
                let mut random = Random(step as u64);
                table.fill_with(|| T::of(random.number()));
            }),
        }
    }

    /// Its nodes are in the reverse order. Beyond the least width its time block has two steps.
    fn level<T: Real>(
        &self,
        width: usize,
        oriented: bool,
        history: HistorySize,
        random: &mut Random,
    ) -> RetardedLevel<T> {
        let (steps, nodes) = (
            width.min(8) / 4,
            Vec::from_iter((0..self.size as u32).rev()),
        );
        let mut signal = |_| (0..3 * steps).map(|_| T::of(random.number())).collect();
        RetardedLevel {
            signals: (0..width).map(&mut signal).collect(),
            block: self.retarded_block(width, oriented, history.rows(), random),
            schedule: Schedule {
                steps,
                history,
                sources: nodes.clone(),
                targets: nodes,
            },
        }
    }

    fn dense_blocks<T: Real>(&self, algebra: Algebra, random: &mut Random) -> DenseBlocks<T> {
        let mut pass = |first: usize| {
            let read = if algebra == Algebra::Real {
                first
            } else {
                self.size
            };
            let clusters = random.clusters(first..first + self.size);
            let dense_block = |rows: Range<usize>| {
                let mut columns: Vec<_> =
                    (0..self.reach).map(|_| random.below(read) as u32).collect();
                columns.sort_unstable();
                let mut dense_block = DenseBlock::zeros(rows.clone(), columns, algebra);
                for row in 0..rows.len() {
                    for column in 0..self.reach {
                        let planes = [(); 3].map(|()| T::of(random.number()));
                        dense_block.set(algebra, row, column, &planes[..algebra.planes()]);
                    }
                }
                dense_block
            };
            clusters.into_iter().map(dense_block).collect()
        };
        DenseBlocks {
            algebra,
            inputs: self.size,
            length: 3 * self.size,
            passes: vec![pass(self.size), pass(2 * self.size)],
            output: 2 * self.size..3 * self.size,
        }
    }

    fn near<T: Real>(&self, history: HistorySize, random: &mut Random) -> NearField<T> {
        const TILES: usize = 4;
        let (mut tables, mut shells) = (Vec::<NearTable>::new(), Vec::new());
        for sources in random.clusters(0..self.size) {
            let (tiles, start) = (
                1 + random.below(TILES),
                tables.last().map_or(0, NearTable::end),
            );
            for first in (0..sources.len()).map(|source| start + source * tiles * TILE) {
                let places =
                    (0..tiles * TILE / SHELL).map(|shell| (first + shell * SHELL) / MOMENTS);
                shells.extend(places.map(|place| place as u32));
            }
            tables.push(NearTable {
                sources,
                tiles,
                start,
            });
        }
        let weights = random.weights(TILES, history.rows());
        let clusters = random.clusters(0..self.size).into_iter();
        let block = |rows| Random(random.next()).near_block(rows, self.reach, &shells);
        NearField {
            rows: self.size,
            weights,
            history,
            tables,
            stored: clusters.map(block).collect(),
        }
    }

    /// Sources and targets fill two unit cubes, with distances from 3 to 5.2 between them.
    fn retarded_block<T: Real>(
        &self,
        width: usize,
        oriented: bool,
        rows: usize,
        random: &mut Random,
    ) -> RetardedBlock<T> {
        // The tiles that come before any that is read, and the samples from there on.
        const SKIPPED: usize = 2;
        const SAMPLES: usize = 16;
        let (samples, spacing) = (TILE / width, 0.25);
        let tiles = SKIPPED + SAMPLES / samples;
        let [sources, targets] = [0.0, 4.0].map(|x| Nodes::new(&random.cube(self.size, x)));
        let (layers, traces): (&[_], &[_]) = match oriented {
            true => (
                &[Layer::Double, Layer::Single],
                &[Trace::Combined, Trace::Neumann, Trace::Dirichlet],
            ),
            false => (&[Layer::Single], &[Trace::Dirichlet]),
        };
        let clusters = random.clusters(0..self.size);
        let job = |(index, sources): (usize, &Range<usize>)| {
            let target = |&trace| (clusters[random.below(clusters.len())].clone(), trace);
            Job {
                sources: sources.clone(),
                layer: layers[index % layers.len()],
                targets: traces.iter().cycle().take(self.reach).map(target).collect(),
                tiles: random.below(SKIPPED + 1)..tiles,
            }
        };
        RetardedBlock {
            width,
            oriented,
            origin: 2.25 - (SKIPPED * samples) as f64 * spacing,
            spacing,
            jobs: clusters.iter().enumerate().map(job).collect(),
            weights: random.weights(tiles, rows),
            sources,
            targets,
        }
    }
}
