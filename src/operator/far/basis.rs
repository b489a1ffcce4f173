//! Nested bases: a leaf's basis functions act through its nodes, and a parent's children through
//! its own.
//!
//! Quadrature, hat functions and grading all end up in the real weights of this transfer, so the
//! far field itself is between bare points, whatever the operator.

use std::ops::Range;

use rayon::prelude::*;

use super::bases::Bases;
use super::plan::Group;
use super::skeleton::{Covariance, Functionals, Node, Skeleton};
use super::transfer;
use super::transfer::Transfer;
use crate::bem::pieces;
use crate::bem::space::Part;
use crate::device::DeviceError;
use crate::device::work::DenseBlocks;
use crate::operator::layout::Layout;
use crate::operator::tree::Cluster;
use crate::simd::Real;

/// A cluster is thinned for fields that have come this many times as far as its nodes were found
/// for. That leaves about [`THINNED`] of them.
const FARTHER: f64 = 1.7;
const THINNED: f64 = 0.75;

/// What thinning a cluster costs, in cycles of a step for the square of its nodes. It stands for
/// the set-up too: less makes short runs slower.
const THINNING: f64 = 6.0;

/// Finds the nodes of all ranks, and the transfers of this one.
pub(crate) struct Builder<'a, T> {
    layout: &'a Layout,
    pub bases: Bases,
    /// For each cluster, the least gap at which its newest set of nodes meets the tolerance.
    gaps: Vec<f64>,
    /// The passes of transfers, in the order in which they are applied from the leaves to the roots.
    passes: Vec<Vec<Transfer<T>>>,
}

impl<'a, T: Real> Builder<'a, T> {
    pub fn new(layout: &'a Layout) -> Result<Self, DeviceError> {
        let clusters = &layout.tree.clusters;
        let mut gaps = layout.least_gaps();
        for (index, cluster) in clusters.iter().enumerate() {
            cluster
                .children()
                .for_each(|child| gaps[child] = gaps[child].min(gaps[index]));
        }
        let mut heights = vec![0; clusters.len()];
        for (index, cluster) in clusters.iter().enumerate().rev() {
            let above = cluster.children().map(|child| heights[child] + 1);
            heights[index] = above.max().unwrap_or(0);
        }
        let mut builder = Self {
            layout,
            bases: Bases {
                nodes: Vec::new(),
                ranges: Vec::new(),
            },
            gaps,
            passes: Vec::new(),
        };
        let mut nodes = vec![Vec::new(); clusters.len()];
        for height in 0.. {
            let wanted = |&c: &usize| heights[c] == height && builder.gaps[c].is_finite();
            let level = (0..clusters.len()).filter(wanted).map(|c| {
                let below = nodes[clusters[c].children()].concat();
                (c, below)
            });
            let found = builder.find(level.collect());
            if found.is_empty() {
                break;
            }
            builder.keep(found, &mut nodes);
        }
        builder.bases.ranges = builder.publish(nodes)?;
        let ranges = &builder.bases.ranges;
        for transfer in builder.passes.iter_mut().flatten() {
            let first_child = clusters[transfer.cluster].children().next();
            transfer.nodes = (
                ranges[transfer.cluster].start,
                first_child.map(|child| ranges[child].start),
            );
        }
        Ok(builder)
    }

    /// Gives clusters fewer nodes for the groups of wider gaps, which short waves do not cross,
    /// wherever the pairs that are saved cost more than a further transfer.
    pub fn thin(&mut self, groups: &mut [Group]) -> Result<(), DeviceError> {
        let (clusters, mut ranges) = (&self.layout.tree.clusters, self.bases.ranges.clone());
        for group in groups {
            // For each cluster the least gap, and the cycles that each of its nodes takes in a step.
            let mut uses = vec![(f64::INFINITY, 0.0); clusters.len()];
            for block in &group.blocks {
                for [own, other] in [[block.target, block.source], [block.source, block.target]] {
                    let (gap, cycles) = &mut uses[own];
                    *gap = block.gap.min(*gap);
                    *cycles += ranges[other].len() as f64 * group.time_block.cycles;
                }
            }
            let mut level = Vec::new();
            for (c, &(gap, cycles)) in uses.iter().enumerate() {
                let travel = |gap: f64| gap + 0.5 * clusters[c].ball.radius;
                let transfer = THINNING * ranges[c].len() as f64;
                if (1.0 - THINNED) * cycles > transfer
                    && travel(gap) > FARTHER * travel(self.gaps[c])
                {
                    self.gaps[c] = gap;
                    level.push((c, self.bases.nodes[ranges[c].clone()].to_vec()));
                }
            }
            let (mut nodes, first) = (vec![Vec::new(); clusters.len()], self.passes.len());
            self.keep(self.find(level), &mut nodes);
            let thinned = self.publish(nodes)?;
            for transfer in self.passes[first..].iter_mut().flatten() {
                let c = transfer.cluster;
                transfer.nodes = (thinned[c].start, Some(ranges[c].start));
            }
            for (range, thinned) in ranges.iter_mut().zip(thinned) {
                if !thinned.is_empty() {
                    *range = thinned;
                }
            }
            group.ranges.clone_from(&ranges);
        }
        Ok(())
    }

    /// For those of some clusters that are this rank's, nodes among the given ones. A leaf that is
    /// given none chooses among its quadrature points.
    fn find(&self, mut level: Vec<(usize, Vec<Node>)>) -> Vec<(Transfer<T>, Vec<Node>)> {
        level.retain(|&(cluster, _)| self.layout.division.has_basis(cluster));
        let find = |(index, below): (usize, Vec<Node>)| {
            let (cluster, gap) = (&self.layout.tree.clusters[index], self.gaps[index]);
            let space = self.layout.space(index);
            let (candidates, functionals) = if below.is_empty() {
                self.quadrature(cluster, gap, space.degree > 0 || space.is_oriented())
            } else {
                let each = (0..below.len()).map(|k| vec![(k, 1.0)]).collect();
                (below, each)
            };
            let (accuracy, radius) = (&self.layout.accuracy, cluster.ball.radius);
            let covariance = Covariance::new(accuracy, radius, gap, space.is_oriented());
            let skeleton = Skeleton::new(&covariance, &candidates, &functionals);
            (Transfer::new(self.layout, index, &skeleton), skeleton.nodes)
        };
        level.into_par_iter().map(find).collect()
    }

    /// Makes a pass of the transfers, and puts their nodes in their clusters' places.
    fn keep(&mut self, found: Vec<(Transfer<T>, Vec<Node>)>, nodes: &mut [Vec<Node>]) {
        let mut pass = Vec::new();
        for (transfer, chosen) in found {
            nodes[transfer.cluster] = chosen;
            pass.push(transfer);
        }
        self.passes.extend((!pass.is_empty()).then_some(pass));
    }

    /// Appends the nodes that each rank has found to those of all ranks, and gives each cluster's.
    fn publish(&mut self, mut nodes: Vec<Vec<Node>>) -> Result<Vec<Range<usize>>, DeviceError> {
        let (communicator, owners) = (
            &self.layout.division.communicator,
            &self.layout.division.bases,
        );
        let (counts, own): (Vec<_>, _) = (nodes.iter().map(Vec::len).collect(), nodes.concat());
        for rank in 0..communicator.size() {
            let counts = communicator.broadcast(rank, &counts)?;
            let mut found = communicator.broadcast(rank, &own)?.into_iter();
            for cluster in (0..nodes.len()).filter(|&cluster| owners[cluster] == rank) {
                nodes[cluster] = found.by_ref().take(counts[cluster]).collect();
            }
        }
        let all = &mut self.bases.nodes;
        let append = |nodes: Vec<Node>| {
            all.extend_from_slice(&nodes);
            all.len() - nodes.len()..all.len()
        };
        Ok(nodes.into_iter().map(append).collect())
    }

    /// A leaf's quadrature points, and each of its basis functions as weights on them.
    fn quadrature(&self, leaf: &Cluster, gap: f64, linear: bool) -> (Vec<Node>, Functionals) {
        let functions = &self.layout.functions.list[leaf.functions.clone()];
        let mut parts: Vec<(Part, usize)> = (functions.iter().enumerate())
            .flat_map(|(k, function)| function.parts.iter().map(move |&part| (part, k)))
            .collect();
        parts.sort_by_key(|(part, _)| part.element);
        let mut groups: Vec<_> = parts.chunk_by(|a, b| a.0.element == b.0.element).collect();
        // The basis functions' order follows the surface, which the far field's caches rely on.
        groups.sort_by_key(|group| group[0].1);
        let (mut candidates, mut functionals) = (Vec::new(), vec![Vec::new(); functions.len()]);
        for group in groups {
            let element = &self.layout.functions.elements[group[0].0.element as usize];
            let clearance = gap + 0.5 * leaf.ball.radius;
            let orders = self.layout.assembler.orders(linear);
            pieces::sample(
                element,
                orders,
                &|_| clearance,
                &mut |node, place, weight| {
                    for &(part, k) in group {
                        functionals[k].push((
                            candidates.len(),
                            part.shape.at(place) * weight * functions[k].scale,
                        ));
                    }
                    candidates.push(node);
                },
            );
        }
        (candidates, functionals)
    }

    /// The maps from basis functions to nodes, and from nodes to rows.
    pub fn finish(self) -> (Bases, [DenseBlocks<T>; 2]) {
        let maps = transfer::maps(self.layout, self.passes, self.bases.nodes.len());
        (self.bases, maps)
    }
}
