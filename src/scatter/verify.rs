//! Measures the whole error of a mesh and a step, on the user's own body.
//!
//! With a point source inside a closed body, the scattered field `-u_inc` radiates and makes the
//! total field zero, which satisfies every passive boundary condition, with damping and a ground
//! or without. What is left at a probe outside is error: `‖u_inc + u_sca‖ / ‖u_inc‖` in time.

use super::boundary::Boundary;
use super::error::Error;
use super::plan::Plan;
use super::pulse::three_digits;
use super::run::Solution;
use super::scene::Scene;
use super::warning::Warning;
use crate::mesh::Point;
use crate::mesh::vector::scale;

/// The result of [`Scene::verify`]. Lengths are in the scene's unit.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// Where the source was put.
    pub source: Point,
    /// Its distance from the surface.
    pub depth: f64,
    /// The edge length that limits what the mesh resolves.
    pub edge: f64,
    /// The relative L2 error of the trace at each probe.
    pub errors: Vec<f64>,
}

impl Verification {
    /// The largest of the errors.
    pub fn error(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }

    /// An edge length to refine to that should bring the error below `target`, for the same signal;
    /// `None` if it is there, or if `target` is not positive. This takes the error to come from the
    /// mesh, and to fall as `edge²`.
    pub fn edge_for(&self, target: f64) -> Option<f64> {
        let ratio = target / self.error();
        (target > 0.0 && ratio < 1.0).then(|| three_digits(0.8 * self.edge * ratio.sqrt()))
    }
}

impl Scene {
    /// Solves a problem on this body whose answer is known, and measures the error.
    ///
    /// The sources give way to one point source deep inside, or outside a room, with the scene's first signal at the
    /// default delay. Groups that vibrate are held still. All else is as in the scene.
    ///
    /// # Errors
    /// Those of [`solve`](Self::solve); [`Error::NoInterior`] without a closed body; and
    /// [`Error::Conflict`] if a probe is inside it, or the run ends before the pulse reaches one.
    pub fn verify(self) -> Result<Verification, Error> {
        let trial = Trial::new(self)?;
        trial.judge(trial.plan.solve()?)
    }
}

/// The problem that [`Scene::verify`] solves.
pub(crate) struct Trial {
    pub plan: Plan,
    source: Point,
    depth: f64,
}

impl Trial {
    pub fn new(mut scene: Scene) -> Result<Self, Error> {
        // These say only what drives the scene.
        (scene.monostatic, scene.motion) = (Vec::new(), None);
        scene.take_head_as_body();
        let emitted = scene
            .sources
            .drain(..)
            .map(|source| source.signal().clone());
        let mut first = emitted.chain(scene.unplaced.take()).next();
        let mut vibrates = false;
        for boundary in scene.groups.values_mut().chain(&mut scene.boundary) {
            if let Some(velocity) = boundary.velocity_mut() {
                first.get_or_insert(velocity.clone());
                (*boundary, vibrates) = (Boundary::Hard, true);
            }
        }
        if vibrates {
            scene.boundary.get_or_insert(Boundary::Hard);
        }
        let mut signal = first.unwrap_or_default().with_amplitude(1.0);
        signal.delay = None;
        (scene.unplaced, scene.is_trial, scene.reference) = (Some(signal), true, None);
        let plan = scene.plan()?;
        if let Some(probe) = plan.probes.iter().position(|&x| plan.site.is_solid_at(x)) {
            return Err(Error::Conflict(format!(
                "probe {} is not outside the body, where the answer is known; move it",
                probe + 1
            )));
        }
        let (settings, metres) = (plan.settings(), plan.settings().unit.metres());
        let source = settings.sources[0].position().ok_or(Error::NoInterior)?;
        let depth = plan.site.distance(scale(source, metres)) / metres;
        Ok(Self {
            plan,
            source,
            depth,
        })
    }

    /// The plan's warnings, but for those about the source, which the user did not place.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.plan.warnings().iter().filter(|warning| {
            !matches!(
                warning,
                Warning::SourceInside { .. } | Warning::SourceNearSurface { .. }
            )
        })
    }

    pub fn judge(&self, solution: Solution) -> Result<Verification, Error> {
        let settings = self.plan.settings();
        let mut norms = vec![[0.0_f64; 2]; settings.probes.len()];
        for sample in solution.samples {
            for ((norm, total), incident) in
                norms.iter_mut().zip(sample.total()).zip(sample.incident)
            {
                *norm = [norm[0].hypot(total), norm[1].hypot(incident)];
            }
        }
        if let Some(probe) = norms.iter().position(|norm| norm[1] == 0.0) {
            return Err(Error::Conflict(format!(
                "the run ends before the pulse reaches probe {}; give a longer `duration`, or none",
                probe + 1
            )));
        }
        Ok(Verification {
            source: self.source,
            depth: self.depth,
            edge: self.plan.site.edge * settings.order as f64 / settings.unit.metres(),
            errors: norms.iter().map(|[left, exact]| left / exact).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edge_is_advised_only_for_a_target_that_refining_can_meet() {
        let found = Verification {
            source: [0.0; 3],
            depth: 1.0,
            edge: 1.0,
            errors: vec![0.01, 0.04],
        };
        assert_eq!(found.edge_for(0.01), Some(0.4));
        for target in [0.05, 0.0, -1.0, f64::NAN] {
            assert_eq!(found.edge_for(target), None);
        }
    }
}
