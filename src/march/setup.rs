//! Decides, before any integral is computed, how a problem is laid out and what is stored.

use std::f64::consts::PI;

use super::engine::Engine;
use super::error::MarchError;
use super::estimate::{Budget, Estimate, Needs};
use super::formulation::WallLaw;
use super::gaps::Gaps;
use super::incident::Sampler;
use super::model::Model;
use super::problem::{Chamber, Problem};
use super::surface::Face;
use super::{conservation, gaps};
use crate::bem::accuracy;
use crate::bem::accuracy::Accuracy;
use crate::bem::cq_weights::{CqWeights, Stages};
use crate::bem::near::Assembler;
use crate::bem::space::BasisFunctions;
use crate::device::{Precision, memory};
use crate::operator::blocks::Partition;
use crate::operator::cost::Costs;
use crate::operator::division::Division;
use crate::operator::time_block::TimeBlocks;
use crate::operator::tree::Tree;
use crate::operator::{FarScheme, Layout};

/// The factor on the cut of the weights where modes can be trapped: in an enclosure, and on the walls
/// that need the symmetric formulation. A cut operator is not passive, and with the usual cut a lossless
/// mode gains up to a tenth of the tolerance in every step.
const LOSSLESS_CUT: f64 = 0.01;

/// The factor on the cut for other absorbing walls. Their echo is the small difference of their two layers,
/// so with the usual cut the error on an absorbing sphere is three times the tolerance.
const ABSORBING_CUT: f64 = 0.25;

/// The far field's bases come from a covariance, which holds half the digits of a double. Tighter
/// tolerances are met by treating every pair as near.
const TIGHTEST_COMPRESSED: f64 = 1e-8;

/// Factors on the near field's cost that are tried in turn until it fits in memory.
const NEAR_COST_FACTORS: [f64; 3] = [1.0, 3.0, 100.0];

/// The most that the tolerance is tightened for a weak scattered field.
const WEAKEST: f64 = 0.01;

/// The loosest tolerances that are worked to, on soft walls alone and on others. Larger errors let
/// the lossless modes of a body's interior grow.
const LOOSEST: [f64; 2] = [1e-2, 5e-3];

/// The share of a device's free memory that is planned for. The rest is for its driver, and for the
/// estimate's error.
const DEVICE_SHARE: f64 = 0.8;

/// The memory of the sparse maps for each triangle and each branch of its wall, while they are made.
const BRANCH_BYTES: f64 = 900.0;

pub(super) struct Setup {
    /// The chambers in which something scatters.
    pub chambers: Vec<(Model, Layout)>,
    pub scheme: FarScheme,
    /// The share of the near field that is kept, not integrated again at every step.
    pub stored_share: f64,
    pub device_memory: Option<u64>,
    costs: Vec<Costs>,
    pub needs: Needs,
}

impl Setup {
    /// `device_memory` is this rank's share of the free bytes of a device that has its own.
    pub fn new(
        problem: &Problem,
        engine: &Engine,
        device_memory: Option<u64>,
    ) -> Result<Self, MarchError> {
        let (mut chambers, mut drafts) = (Vec::new(), Vec::new());
        for index in 0..problem.chambers.len() {
            if let Some((model, functions)) = Model::new(problem, index)? {
                let (chamber, draft) = lay_out(problem, engine, model, functions)?;
                chambers.push(chamber);
                drafts.push(draft);
            }
        }
        if chambers.is_empty() {
            return Err(MarchError::NoUnknowns);
        }
        let costs: Vec<Costs> = chambers
            .iter()
            .map(|(_, layout)| Costs::new(layout))
            .collect();

        // The address space is measured only now, since a device's driver takes much of it.
        let allowed = engine
            .memory
            .into_iter()
            .chain(memory::address_space())
            .min();
        let budget = Budget {
            host: allowed.map_or(f64::INFINITY, |bytes| bytes as f64),
            device: device_memory.map_or(f64::INFINITY, |bytes| DEVICE_SHARE * bytes as f64),
        };
        let data_bytes = chambers
            .iter()
            .map(|(model, layout)| data_bytes(problem, model, layout, engine.precision));
        let host_bytes = problem.caller_bytes + data_bytes.sum::<f64>();
        let mut needs = Needs::default();
        for near_cost_factor in NEAR_COST_FACTORS {
            for (((_, layout), costs), draft) in chambers.iter_mut().zip(&costs).zip(&drafts) {
                let factor = near_cost_factor * f64::from(draft.is_compressed);
                layout.partition = Partition::new(layout, costs, draft.horizon, factor);
                layout.division = Division::new(layout, costs, &engine.communicator);
            }
            let layouts = chambers.iter().map(|(_, layout)| layout).zip(&costs);
            needs =
                Needs::new(layouts, engine.precision, problem.sides).with_host_bytes(host_bytes);
            // Budgets may differ between the ranks, but the partition may not.
            if !engine.communicator.any(needs.room(budget) < 1.0)? {
                break;
            }
        }
        for ((_, layout), draft) in chambers.iter().zip(&drafts) {
            let (Partition { near, far }, division) = (&layout.partition, &layout.division);
            let outline = (
                &draft.order,
                near,
                far.len(),
                &division.leaves,
                &division.bases,
            );
            engine
                .communicator
                .agree("how they divide the work", outline)?;
        }
        needs.check(budget)?;
        if engine.must_store && engine.reuse && engine.communicator.any(needs.room(budget) < 1.0)? {
            return Err(MarchError::Memory {
                needed: needs.bytes(1.0) as u64,
                allowed: budget.host.min(budget.device) as u64,
            });
        }
        let stored_share = needs.room(budget).min(f64::from(engine.reuse));
        let count = chambers.len() as f64;
        for (_, layout) in &mut chambers {
            layout.planned_bytes = needs.bytes(stored_share) / count;
            layout.spare_bytes = budget.host / count - layout.planned_bytes;
        }
        Ok(Self {
            chambers,
            scheme: engine.far,
            stored_share,
            device_memory,
            costs,
            needs,
        })
    }

    pub fn estimate(&self, steps: usize) -> Estimate {
        let layouts = self
            .chambers
            .iter()
            .map(|(_, layout)| layout)
            .zip(&self.costs);
        let close_faces = layouts
            .map(|(layout, costs)| costs.close_faces(layout))
            .sum();
        self.needs.estimate(close_faces, self.stored_share, steps)
    }
}

/// What is known of a chamber's layout before it is partitioned.
struct Draft {
    /// The index that each basis function had before the tree reordered them.
    order: Vec<usize>,
    /// The distance beyond which no pair acts within the run.
    horizon: f64,
    is_compressed: bool,
}

/// Clusters a chamber's basis functions, and chooses the accuracy to work to.
fn lay_out(
    problem: &Problem,
    engine: &Engine,
    mut model: Model,
    mut functions: BasisFunctions,
) -> Result<((Model, Layout), Draft), MarchError> {
    let chamber = &problem.chambers[model.chamber];
    let (tree, order) = Tree::new(&mut functions);
    model.reorder(&order);
    let tolerance = working_tolerance(problem, chamber, &functions, model.unknowns);
    let gaps = Gaps::new(problem, &model, &functions, tolerance);
    let tolerance = tolerance.min(gaps::ERROR_SHARES[0] * gaps.margin);
    let mut shares = engine.tuning.times_usual(functions.are_plain());
    if model.surface.is_enclosed
        || model.surface.faces.iter().any(Face::is_lined)
        || model.wall_law == WallLaw::Tested
    {
        shares.cut *= LOSSLESS_CUT;
    } else if model.surface.faces.iter().any(|face| face.absorbs) {
        shares.cut *= ABSORBING_CUT;
    }
    let cut = tolerance * shares.cut;
    // No weight that the run reaches is live beyond this distance.
    let horizon = 1.1 * problem.steps as f64 - 2.0 * cut.ln();
    let roots = || {
        tree.clusters[..functions.spaces.len()]
            .iter()
            .map(|root| root.ball)
    };
    let farthest = roots()
        .flat_map(|a| roots().map(move |b| a.distances(b)[1]))
        .fold(0.0, f64::max);
    let cq_weights = CqWeights::new(
        chamber.damping,
        problem.steps,
        cut,
        farthest.min(2.0 * horizon),
    )?;
    let accuracy = Accuracy::in_time(&cq_weights, shares.kernel * tolerance, &problem.spectrum)
        .with_band(&cq_weights, problem.band)
        .with_shares(shares)
        .with_margin(gaps::ERROR_SHARES[1] * gaps.margin);
    let assembler = Assembler::new(&accuracy, &functions, true).with_widening(gaps.widening);
    let time_blocks = TimeBlocks::new(&cq_weights, &accuracy, farthest.min(horizon));
    let layout = Layout {
        functions,
        tree,
        partition: Partition::default(),
        division: Division::default(),
        cq_weights,
        accuracy,
        assembler,
        time_blocks,
        planned_bytes: 0.0,
        spare_bytes: 0.0,
    };

    let is_compressed = tolerance >= TIGHTEST_COMPRESSED;
    Ok((
        (model, layout),
        Draft {
            order,
            horizon,
            is_compressed,
        },
    ))
}

/// The memory of each wave's moments, of the walls' branches, and of the sealed regions' kernels, as they
/// are measured and as sparse maps.
fn data_bytes(problem: &Problem, model: &Model, layout: &Layout, precision: Precision) -> f64 {
    let functions = &layout.functions.list;
    let [outside, buried] = [&functions[..model.unknowns], functions]
        .map(|s| Sampler::bytes(layout, s, precision.bytes()));
    let waves = problem
        .waves
        .iter()
        .filter(|wave| wave.chamber == model.chamber || wave.is_continued);
    let waves = waves.map(|wave| {
        if wave.is_buried && model.buries {
            buried
        } else {
            outside
        }
    });
    let (surface, walls) = (&model.surface, &problem.chambers[model.chamber].walls);
    let branches = surface.mirrored.own().map(|t| {
        let admittance = walls[surface.group(t)].admittance(surface.faces[t].side);
        admittance.map_or(0, |admittance| admittance.branches.len())
    });
    let lags = conservation::kernel_length(model, problem.steps) * model.surface.sealed.len();
    waves.sum::<f64>()
        + BRANCH_BYTES * branches.sum::<usize>() as f64
        + (lags * model.unknowns * (size_of::<Stages<f32>>() + 10 * precision.bytes())) as f64
}

/// The tolerance is relative to the scattered field. That is only a little of the field on the body
/// if the body is solid and small against the waves, if it is a fluid of little contrast, or if damping takes much away on the way round.
fn working_tolerance(
    problem: &Problem,
    chamber: &Chamber,
    functions: &BasisFunctions,
    unknowns: usize,
) -> f64 {
    let area: f64 = functions.list[..unknowns]
        .iter()
        .map(|function| function.integral().powi(2))
        .sum();
    let radius = (area / (4.0 * PI)).sqrt();
    let faded = (-accuracy::fading(chamber.damping, &problem.spectrum) * radius).exp();
    let (tolerance, share) = if functions.are_plain() {
        (problem.tolerance.min(LOOSEST[0]), faded)
    } else {
        let phase = accuracy::typical_frequency(&problem.spectrum) * radius;
        let scattered = (1.5 * phase).min(1.0) * chamber.contrast;
        (problem.tolerance.min(LOOSEST[1]), faded * scattered)
    };
    (tolerance * share.max(WEAKEST)).max(problem.tolerance.min(10.0 * TIGHTEST_COMPRESSED))
}
