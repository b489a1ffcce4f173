//! The memory and time that a layout will take on one rank, from the cost model alone.

use super::error::MarchError;
use crate::bem::shells::MOMENTS;
use crate::device::Precision;
use crate::device::race::Workload;
use crate::operator::Layout;
use crate::operator::cost::{Costs, NEAR_ENTRY};
use crate::operator::time_block::WIDTHS;

/// What a run will take on this machine's CPU.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The peak memory.
    pub bytes: u64,
    /// The wall-clock time.
    pub seconds: f64,
}

/// Cycles of the cost model that one thread does in a second.
const CYCLES: f64 = 2.8e9;

/// The program itself, and the work space of each thread.
const FIXED_BYTES: [f64; 2] = [8e6, 5e6];

/// Each basis function's geometry, and its numbers in the preconditioner, the near tables and the
/// solver.
const SHAPE_BYTES: f64 = 1000.0;
const SHAPE_NUMBERS: f64 = 620.0;

/// The further numbers that each basis function takes for each right-hand side after the first.
const SIDE_NUMBERS: f64 = 120.0;

/// A step's cost grows as this power of the right-hand sides, since they share what is read.
const SIDES_POWER: f64 = 0.7;

/// The share of those numbers, and of the cycles below, that is divided between the ranks.
const DIVIDED: f64 = 0.75;

/// Each basis function's cycles outside the near and far sums: in the set-up, and in a step.
const SHAPE_CYCLES: [f64; 2] = [2.2e5, 3000.0];

/// The time that all threads together take for some cycles of the cost model.
pub(crate) fn seconds_for(cycles: f64) -> f64 {
    // Memory bandwidth and the serial parts keep further threads from counting in full.
    cycles / (CYCLES * (rayon::current_num_threads() as f64).powf(0.8))
}

/// The bytes that may be used. The host's count what is on the device too, since it is made there.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub host: f64,
    pub device: f64,
}

#[derive(Default)]
pub(super) struct Needs {
    /// The bytes of the near field's moments, and of everything else.
    near_bytes: f64,
    other_bytes: f64,
    /// The part of the latter that stays on the host.
    host_bytes: f64,
    /// Cycles: to integrate the near field, for the rest of the set-up, and for a step.
    integration: f64,
    setup: f64,
    step: f64,
    /// The far field's share of a step.
    far_share: f64,
    /// The precision's factor on integration and steps.
    slowdown: f64,
}

impl Needs {
    /// For the layout of each chamber.
    pub fn new<'a>(
        layouts: impl Iterator<Item = (&'a Layout, &'a Costs)>,
        precision: Precision,
        sides: usize,
    ) -> Self {
        let fixed = FIXED_BYTES[0] + rayon::current_num_threads() as f64 * FIXED_BYTES[1];
        let slowdown = if precision == Precision::F64 {
            1.7
        } else {
            1.0
        };
        let mut needs = Self {
            slowdown,
            ..Self::default()
        }
        .with_host_bytes(fixed);
        let far: f64 = layouts
            .map(|(layout, costs)| needs.add(layout, costs, precision, sides as f64))
            .sum();
        needs.far_share = far / needs.step;
        needs.step *= (sides as f64).powf(SIDES_POWER);
        needs
    }

    /// Gives the cycles that the layout's far field adds to a step.
    fn add(&mut self, layout: &Layout, costs: &Costs, precision: Precision, sides: f64) -> f64 {
        let (needs, number) = (self, precision.bytes() as f64);
        let (clusters, functions) = (&layout.tree.clusters, layout.functions.list.len() as f64);
        let threads = rayon::current_num_threads() as f64;
        let division = &layout.division;
        let share = 1.0 - DIVIDED + DIVIDED / division.communicator.size() as f64;
        needs.host_bytes += functions * SHAPE_BYTES;
        needs.other_bytes += functions
            * (SHAPE_BYTES + number * (share * SHAPE_NUMBERS + (sides - 1.0) * SIDE_NUMBERS));
        needs.setup += share * functions * SHAPE_CYCLES[0];
        needs.step += share * functions * SHAPE_CYCLES[1];
        for target in layout.own_leaves() {
            for &source in &layout.partition.near[target] {
                let near = costs.near(
                    target,
                    source,
                    clusters[target].ball.distances(clusters[source].ball)[0],
                );
                needs.near_bytes += near.entries * (4.0 + number * MOMENTS as f64);
                needs.other_bytes += near.w0 * 3.0 * number;
                needs.integration += near.integration;
                needs.step += near.step();
            }
        }
        let without_far = needs.step;
        // The most steps of history that each cluster's nodes keep, if it has nodes.
        let mut depths: Vec<Option<f64>> = vec![None; clusters.len()];
        for block in &layout.partition.far {
            depths[block.target].get_or_insert(0.0);
            if !division.has_block(block) {
                continue;
            }
            needs.step += costs.far(block.target, block.source, block.gap);
            let farthest = clusters[block.target]
                .ball
                .distances(clusters[block.source].ball)[1];
            depths[block.source] = Some(depths[block.source].unwrap_or(0.0).max(farthest + 12.0));
        }
        for (index, cluster) in clusters.iter().enumerate() {
            let Some(depth) = depths[index] else { continue };
            cluster
                .children()
                .for_each(|child| _ = depths[child].get_or_insert(0.0));
            let rank = costs.rank(index);
            if !division.has_basis(index) {
                // Another rank's nodes are only targets here.
                needs.other_bytes += number * rank * 20.0 * (1.0 + threads);
                continue;
            }
            let below = cluster
                .children()
                .map(|child| costs.rank(child))
                .sum::<f64>()
                .max(cluster.functions.len().min(32) as f64);
            // Both transfers; then histories and results, on about two levels.
            needs.other_bytes +=
                number * rank * (2.4 * below + sides * (6.0 * depth + 20.0) + 20.0 * threads);
            needs.setup += rank * rank * below;
            needs.step += 4.0 * rank * below;
        }
        needs.step - without_far
    }

    /// A step in terms of the kernels that a device is timed on.
    pub fn workload(&self) -> Workload {
        let [far, rest] = [self.far_share, 1.0 - self.far_share].map(|share| share * self.step);
        Workload {
            entries: [rest / NEAR_ENTRY, far / WIDTHS[0].1],
        }
    }

    /// Adds memory that stays on the host.
    pub fn with_host_bytes(mut self, bytes: f64) -> Self {
        self.host_bytes += bytes;
        self.other_bytes += bytes;
        self
    }

    /// With this share of the near field stored.
    pub fn bytes(&self, stored_share: f64) -> f64 {
        self.other_bytes + stored_share * self.near_bytes
    }

    /// The share of the near field that there is room for; one if it all fits.
    pub fn room(&self, budget: Budget) -> f64 {
        let spare = budget.host.min(budget.device + self.host_bytes) - self.other_bytes;
        if spare >= self.near_bytes {
            1.0
        } else {
            (spare / self.near_bytes).max(0.0)
        }
    }

    /// Fails if the run does not fit even with none of the near field stored.
    pub fn check(&self, budget: Budget) -> Result<(), MarchError> {
        let on_device = self.other_bytes - self.host_bytes;
        if self.other_bytes > budget.host {
            let (needed, allowed) = (self.other_bytes.ceil() as u64, budget.host as u64);
            Err(MarchError::Memory { needed, allowed })
        } else if on_device > budget.device {
            let (needed, allowed) = (on_device.ceil() as u64, budget.device as u64);
            Err(MarchError::DeviceMemory { needed, allowed })
        } else {
            Ok(())
        }
    }

    /// `close_faces` is the cycles of [`Costs::close_faces`], which no choice of layout depends on.
    pub fn estimate(&self, close_faces: f64, stored_share: f64, steps: usize) -> Estimate {
        let integration = (self.integration + close_faces) * self.slowdown;
        let step = self.step * self.slowdown + (1.0 - stored_share) * integration;
        Estimate {
            bytes: self.bytes(stored_share) as u64,
            seconds: seconds_for(self.setup + integration + steps as f64 * step),
        }
    }
}
