//! The plans of the passes. They differ only in their meshes and their tolerances.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::search::{Level, Search};
use crate::mesh::vector::{area, distance, longest_side};
use crate::mesh::{Mesh, Point};
use crate::scatter::drawing::{Drawing, Fineness};
use crate::scatter::error::Error;
use crate::scatter::geometry;
use crate::scatter::head::Hearing;
use crate::scatter::plan::Plan;
use crate::scatter::scene::Scene;
use crate::scatter::site::resolving_edge;
use crate::scatter::source::Source;
use crate::scatter::warning::Warning;

/// From this accuracy on, flat elements are the faster. Down to the second they are, if the mesh must keep
/// more triangles than they need.
const FLAT_ENOUGH: [f64; 2] = [2e-2, 3e-3];

/// For each order, the accuracy for which the first pass has the edges that suit the band. Its own error is
/// then about three times as great.
const AT_THE_BAND: [f64; 2] = [5e-3, 3e-4];

/// Its edges are no more than this many times as long as those.
const COARSEST: f64 = 1.5;

/// Its tolerance, as a share of the accuracy.
const FIRST_TOLERANCE: f64 = 0.5;

/// Curved elements through some of a faceted mesh's corners lie above its faces. They may replace those only if
/// that costs less than this share of the accuracy.
const FACETING_SHARE: f64 = 0.3;

/// Facets are the faces that meet at less than this angle, in radians.
const FACETS: f64 = 0.5;

/// Elements of second order are slow to integrate if their longest sides are, in the mean, this many times their
/// heights.
const SLENDER: f64 = 5.0;

/// For each order, the longest edge over the distance to a source or a probe.
const NEARNESS: [f64; 2] = [0.5, 1.0];

/// No edge is shorter than this share of the usual one for the sake of a probe.
const AT_A_PROBE: f64 = 0.2;

/// The most probes that the mesh is refined for. They are the nearest.
const MOST_PROBES: usize = 200;

pub(in crate::scatter) struct Ladder {
    /// It has every default that the mesh as it was drawn gave.
    scene: Scene,
    drawing: Drawing,
    pub(super) first: Search,
    pub(super) accuracy: f64,
    /// How far the true surface may be from the curves that were drawn, in the mean and in metres.
    pub(super) uncertainty: f64,
    /// The probes within a radius of the surface, in the scene's unit.
    pub(super) probes: Vec<Point>,
}

/// The relative change of a scattered field at a frequency in hertz, for each metre that the surface moves.
pub(super) fn sensitivity(plan: &Plan, frequency: f64) -> f64 {
    2.0 * (TAU * frequency / plan.chambers.slowest()).hypot(plan.site.radius.recip())
}

fn has_slivers(mesh: &Mesh) -> bool {
    let count = mesh.triangles().len();
    let ratios =
        (0..count).map(|t| longest_side(mesh.corners(t)).powi(2) / (2.0 * area(mesh.corners(t))));
    ratios.sum::<f64>() > SLENDER * count as f64
}

/// The plan of the first pass, which has the ladder.
pub(in crate::scatter) fn first_plan(
    mut scene: Scene,
    drawing: Drawing,
    accuracy: f64,
) -> Result<Plan, Error> {
    let given = scene.order.take();
    let mut as_drawn = scene.clone();
    let geometry = drawing.mesh(&mut as_drawn, None)?;
    let drawn = Plan::on_mesh(as_drawn, geometry)?;
    let (settings, metres) = (&drawn.settings, scene.unit.metres());
    for (name, wall) in drawn.walls() {
        let stated = scene.groups.get_mut(name).or(scene.boundary.as_mut());
        stated
            .into_iter()
            .for_each(|stated| stated.clone_from(wall));
    }
    let scene = Scene {
        sources: settings.sources.clone(),
        unplaced: None,
        reference: Some(settings.reference.clone()),
        probes: settings.probes.clone(),
        duration: Some(settings.duration),
        steps: Some(settings.steps),
        settle: Some(settings.settle),
        ..scene
    };

    let highest = drawn.highest_frequency();
    let faceting = drawing.curves.as_ref().map_or_else(
        || drawing.assembled.faceting(FACETS).abs() * metres,
        |_| 0.0,
    );
    let can_coarsen = faceting * sensitivity(&drawn, highest) < FACETING_SHARE * accuracy;
    let level = |order: usize| {
        let usual = geometry::fineness(&scene, geometry::slowest(&scene) / highest, order);
        let factor = (accuracy / AT_THE_BAND[order - 1])
            .powf(0.5 / order as f64)
            .min(COARSEST);
        Level {
            order,
            edge: usual.edge * factor,
            distance: usual.distance * factor * factor * f64::from(order == 1 || can_coarsen),
            tolerance: scene
                .tolerance
                .unwrap_or(1.0)
                .min(FIRST_TOLERANCE * accuracy),
            sizes: None,
        }
    };
    let is_fine = !can_coarsen && resolving_edge(&drawing.assembled) < level(1).edge;
    let order = given.unwrap_or(if accuracy >= FLAT_ENOUGH[usize::from(is_fine)] {
        1
    } else {
        2
    });
    let levels = [level(order), level(1)];

    let mut probes: Vec<(f64, Point)> = drawn
        .probes
        .iter()
        .map(|&x| drawn.site.distance(x))
        .zip(settings.probes.iter().copied())
        .collect();
    probes.retain(|probe| probe.0 < drawn.site.radius);
    probes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut ladder = Ladder {
        first: Search::new(levels[0].clone()),
        uncertainty: drawing.curves.as_ref().map_or(0.0, Mesh::uncertainty) * metres,
        probes: probes
            .iter()
            .take(MOST_PROBES)
            .map(|probe| probe.1)
            .collect(),
        accuracy,
        scene,
        drawing,
    };
    let first = ladder.on_level(&drawn, &levels[0]);
    // Narrow gaps and slivers need flat elements.
    let needs_flat = first.as_ref().map_or_else(
        |error| matches!(error, Error::Conflict(_)),
        |plan| has_slivers(&plan.site.mesh),
    );
    let mut plan = if needs_flat && given.is_none() && order == 2 {
        ladder.first = Search::new(levels[1].clone());
        ladder.on_level(&drawn, &levels[1])?
    } else {
        first?
    };
    plan.ladder = Some(Arc::new(ladder));
    Ok(plan)
}

impl Ladder {
    /// The plan of a pass, from that of the first. It is suited to no output yet.
    pub(super) fn plan(&self, first: &Plan, search: &Search) -> Result<Plan, Error> {
        if search.is_first() {
            let mut plan = first.clone();
            plan.probes.truncate(plan.settings.probes.len());
            return Ok(plan);
        }
        let mut plan = self.on_level(first, &search.level)?;
        if let Some(pulse) = first.alone {
            plan = plan.apart()?.swap_remove(pulse);
        }
        let is_of_the_file = |warning: &&Warning| {
            matches!(
                warning,
                Warning::CoarseNumbers { .. } | Warning::HeadAskew { .. }
            )
        };
        plan.warnings
            .extend(first.warnings.iter().filter(is_of_the_file).cloned());
        plan.hearing = first
            .hearing
            .as_ref()
            .map(|hearing| Hearing::new(&plan, hearing.right.clone()));
        (plan.baseline, plan.must_store) = (first.baseline.clone(), true);
        Ok(plan)
    }

    /// What the scene left open is as `earlier` has it.
    fn on_level(&self, earlier: &Plan, level: &Level) -> Result<Plan, Error> {
        let mut scene = Scene {
            order: Some(level.order),
            tolerance: Some(level.tolerance),
            ..self.scene.clone()
        };
        let sources: Vec<Point> = scene.sources.iter().filter_map(Source::position).collect();
        let (field, mirrors) = (
            level
                .sizes
                .as_ref()
                .map(|sizes| sizes.field())
                .transpose()?,
            &self.drawing.geometry.mirrors,
        );
        let sizes = |point: Point| {
            let near = |places: &[Point]| {
                let gaps = places
                    .iter()
                    .map(|&x| distance(mirrors.point(mirrors.folding(x), x), point));
                NEARNESS[level.order - 1] * gaps.fold(f64::INFINITY, f64::min)
            };
            let own = field.as_ref().map_or(level.edge, |field| field(point));
            own.min(near(&sources).max(1e-3 * level.edge))
                .min(near(&self.probes).max(AT_A_PROBE * level.edge))
        };
        let fineness = Fineness {
            edge: level.edge,
            distance: level.distance,
            sizes: Some(&sizes),
        };
        let geometry = self.drawing.mesh(&mut scene, Some(fineness))?;
        let mut plan = Plan::on_mesh(scene, geometry)?;
        plan.is_duration_default = earlier.is_duration_default;

        Ok(plan)
    }
}
