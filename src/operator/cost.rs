//! What a block would cost as a near one or a far one, before anything about it is computed.
//!
//! Times are in processor cycles, measured with AVX2 in single precision. Only their ratios steer
//! the partition, and any partition gives the same answer.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::far::skeleton;
use super::layout::Layout;
use super::time_block::TimeBlocks;
use crate::bem::cq_weights::CqWeights;
use crate::bem::pieces;
use crate::bem::rules::{Orders, RULES};
use crate::bem::space::Element;
use crate::mesh::{Point, vector};

/// The cycles to read one stored entry of the near field from main memory.
pub(crate) const NEAR_ENTRY: f64 = 11.0;

/// The cycles that one entry of `W₀` costs over all iterations of a step.
const INSTANT_ENTRY: f64 = 6.0;

/// The cycles to tabulate one source, as a share for each block that reads the table.
const TABLE: f64 = 80.0;

/// The cycles to integrate a pair of elements, and each pair of quadrature points, for constants,
/// for hat functions and for the second order.
const INTEGRATION: [[f64; 2]; 3] = [[300.0, 10.0], [900.0, 35.0], [1200.0, 80.0]];

/// The same for each piece of a pair that is too close for one rule.
const PIECE: [[f64; 2]; 3] = [[700.0, 20.0], [1200.0, 42.0], [1200.0, 100.0]];

/// The cycles for a piece of two triangles that nearly meet, which is integrated by singularity
/// subtraction.
const CLOSE_PIECE: f64 = 4e5;

/// Those pieces are counted for one element in each of at most so many leaves.
const SAMPLES: usize = 48;

/// They are counted for about so many of that element's partners each time that their number
/// doubles, from the nearest on. Among slivers every triangle is a partner.
const PARTNERS: usize = 4;

/// Kernels with derivatives cost this much more for a pair of nodes.
pub(super) const ORIENTED: f64 = 1.5;

/// The distances of a block's pairs in five equal parts, from zero at its gap to one at the distance
/// of its centres. Their patches are closer by about [`PATCH_WIDTH`].
const SPREAD: [f64; 5] = [0.55, 0.82, 1.0, 1.18, 1.45];
const PATCH_WIDTH: f64 = 2.5;

/// A cluster is flat if the cosines between its normals are above this.
const FLAT: f64 = 0.9999;

/// What the costs need to know of a cluster.
pub(super) struct Bulk {
    centre: Point,
    functions: f64,
    elements: f64,
    pub area: f64,
    /// The mean radius of a basis function.
    function_radius: f64,
    /// Quadrature points on an element, for constants and for hat functions.
    points: [f64; 2],
    /// The cluster's likely number of nodes at the gap of each time block.
    ranks: Vec<f64>,
    linear: bool,
    /// Whether its far field has kernels with derivatives.
    is_oriented: bool,
}

/// The storage and the work that a near block needs.
#[derive(Clone, Copy, Default)]
pub(crate) struct NearCost {
    /// Stored sets of moments.
    pub entries: f64,
    /// Entries of `W₀`.
    pub w0: f64,
    pub integration: f64,
}

impl NearCost {
    pub fn step(self) -> f64 {
        NEAR_ENTRY * self.entries + INSTANT_ENTRY * self.w0
    }
}

pub(crate) struct Costs {
    time_blocks: TimeBlocks,
    cq_weights: CqWeights,
    shell_width: f64,
    is_second_order: bool,
    pub(super) bulks: Vec<Bulk>,
}

impl Costs {
    /// The costs depend on the clusters alone, so the layout need not have its partition yet.
    pub fn new(layout: &Layout) -> Self {
        let Layout {
            functions,
            tree,
            accuracy,
            assembler,
            ..
        } = layout;
        let ranks_of_discs = [false, true].map(|oriented| {
            let distances = layout
                .time_blocks
                .iter()
                .map(|time_block| time_block.gap.max(3.0));
            Vec::from_iter(distances.map(|far| skeleton::rank_of_disc(accuracy, oriented, far)))
        });
        let bulk = |cluster: &super::tree::Cluster| {
            let (members, space) = (
                &functions.list[cluster.functions.clone()],
                functions.space_of(cluster.functions.start),
            );
            let count = members.len() as f64;
            let area: f64 = members
                .iter()
                .map(|function| function.integral().powi(2))
                .sum();
            let function_radius = members
                .iter()
                .map(|function| function.ball.radius)
                .sum::<f64>()
                / count;
            // The elements under a cluster of continuous functions reach beyond it.
            let (element_radius, halo, elements) = match (functions.are_second_order, space.degree)
            {
                (false, 1) => (
                    0.55 * function_radius,
                    0.6 * function_radius,
                    2.0 * count + 4.0 * count.sqrt(),
                ),
                (true, 2) => (
                    0.65 * function_radius,
                    0.5 * function_radius,
                    0.5 * count + 2.0 * count.sqrt(),
                ),
                (true, 1) => (
                    0.85 * function_radius,
                    0.0,
                    count / 3.0 + 0.5 * count.sqrt(),
                ),
                _ => (function_radius, 0.0, count),
            };
            let points = |linear: bool| {
                let rule = assembler
                    .orders(linear)
                    .rule(2, element_radius, 6.0 * element_radius);
                let halved = (element_radius * element_radius).max(4.0);
                rule.map_or(
                    halved * RULES[Orders::last_resort(2)].points.len() as f64,
                    |rule| RULES[rule].points.len() as f64,
                )
            };
            let ranks_of_discs = ranks_of_discs[usize::from(space.is_oriented())].iter();
            let is_flat =
                (members.iter()).all(|own| vector::dot(own.normal, members[0].normal) > FLAT);
            let ranks = ranks_of_discs.map(|of_disc| match function_radius > 0.0 {
                true => of_disc((area / PI).sqrt() + halo, is_flat),
                false => of_disc(cluster.ball.radius, true).min(count),
            });
            Bulk {
                centre: cluster.ball.centre,
                functions: count,
                elements,
                area,
                function_radius,
                points: if function_radius > 0.0 {
                    [false, true].map(points)
                } else {
                    [1.0; 2]
                },
                ranks: ranks.collect(),
                linear: space.degree > 0 || space.is_oriented(),
                is_oriented: space.is_oriented()
                    || space.degree > usize::from(functions.are_second_order),
            }
        };
        Self {
            bulks: tree.clusters.iter().map(bulk).collect(),
            time_blocks: layout.time_blocks.clone(),
            cq_weights: layout.cq_weights.clone(),
            shell_width: assembler.shells.width,
            is_second_order: functions.are_second_order,
        }
    }

    pub fn near(&self, target: usize, source: usize, gap: f64) -> NearCost {
        let (a, b) = (&self.bulks[target], &self.bulks[source]);
        let kind = usize::from(a.linear || b.linear);
        let spread = [0.9, 1.4][kind] * (a.function_radius + b.function_radius) / self.shell_width;
        let [fixed, point] = INTEGRATION[if self.is_second_order { 2 } else { kind }];
        NearCost {
            entries: a.functions * b.functions * (1.0 + spread),
            w0: a.functions
                * b.functions
                * (1.0 - gap.max(0.0) / self.cq_weights.w0_reach).max(0.0),
            integration: a.elements
                * b.elements
                * (fixed + point * a.points[kind] * b.points[kind]),
        }
    }

    /// The further cycles that this rank's integration takes where faces nearly meet, as on a thin
    /// shell.
    pub fn close_faces(&self, layout: &Layout) -> f64 {
        let (functions, clusters) = (&layout.functions, &layout.tree.clusters);
        let of_leaf = |&leaf: &usize| {
            let own = &functions.list[clusters[leaf].functions.clone()];
            let target = &functions.elements[own[own.len() / 2].parts[0].element as usize];
            let mut sources = Vec::new();
            for &source in &layout.partition.near[leaf] {
                let range = clusters[source].functions.clone();
                let space = functions.space_of(range.start).functions.start;
                let linear = self.bulks[leaf].linear || self.bulks[source].linear;
                let parts = functions.list[range]
                    .iter()
                    .flat_map(|function| &function.parts);
                sources.extend(parts.map(|part| (space, part.element, linear)));
            }
            sources.sort_unstable();
            sources.dedup();
            let element = |source: &(usize, u32, bool)| &functions.elements[source.1 as usize];
            let apart =
                |source: &_| vector::distance(element(source).ball.centre, target.ball.centre);
            sources.sort_by(|a, b| apart(a).total_cmp(&apart(b)));
            // Each sample stands for a run of partners, which is longer the farther they are.
            let (mut cycles, mut first) = (0.0, 0);
            while first < sources.len() {
                let run = (first / PARTNERS).clamp(1, sources.len() - first);
                let source = &sources[first + run / 2];
                let orders = layout.assembler.orders(source.2);
                cycles += run as f64 * extra_cycles(target, element(source), orders);
                first += run;
            }
            cycles * self.bulks[leaf].elements
        };
        let leaves = layout.own_leaves();
        let every = leaves.len().div_ceil(SAMPLES).max(1);
        let sampled: Vec<f64> = leaves.par_iter().step_by(every).map(of_leaf).collect();
        sampled.iter().sum::<f64>() * leaves.len() as f64 / sampled.len().max(1) as f64
    }

    /// The cycles that a far block costs in one step.
    pub fn far(&self, target: usize, source: usize, gap: f64) -> f64 {
        let (a, b) = (&self.bulks[target], &self.bulks[source]);
        let (time_blocks, apart) = (&self.time_blocks, vector::distance(a.centre, b.centre));
        let cycles = |share: f64| {
            let gap = (gap + share * (apart - gap) - PATCH_WIDTH).max(gap);
            let w0 = f64::from(self.cq_weights.is_in_w0(gap));
            time_blocks.at(gap).cycles + w0 * time_blocks.at(0.0).cycles
        };
        let pair = SPREAD.map(cycles).iter().sum::<f64>() / SPREAD.len() as f64;
        let [targets, sources] = [a, b].map(|bulk| bulk.ranks[time_blocks.index(gap)]);
        let kernel = if a.is_oriented || b.is_oriented {
            ORIENTED
        } else {
            1.0
        };
        kernel * sources * (targets * pair + TABLE)
    }

    /// The nodes that a cluster is likely to have.
    pub fn rank(&self, cluster: usize) -> f64 {
        self.bulks[cluster].ranks[0]
    }
}

/// What a pair of elements costs beyond one product rule, or the rules of a flat pair that touches.
fn extra_cycles(target: &Element, source: &Element, orders: &Orders) -> f64 {
    let [fixed, point] = PIECE[usize::from(orders.linear) + usize::from(orders.is_second_order)];
    let mut cycles = 0.0;
    pieces::split(target, source, orders, &mut |piece| {
        if piece.subtraction.is_some() {
            cycles += CLOSE_PIECE;
        } else if !piece.whole && (piece.radial_points == 0 || orders.is_second_order) {
            let along =
                orders.shared_rule(piece.shared.pairs().len()).len() * piece.radial_points.max(1);
            let [a, b] = piece.rules.map(|rule| RULES[rule].points.len() as f64);
            cycles += fixed + point * a * b * along as f64;
        }
    });
    cycles
}
