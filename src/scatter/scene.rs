//! A scattering problem as the user states it, with any setting left open.

use std::collections::BTreeMap;

use super::boundary::Boundary;
use super::error::Error;
use super::fluid::Fluid;
use super::head::{EARS, Head};
use super::monostatic::Aspect;
use super::reference::Reference;
use super::signal::Signal;
use super::source::Source;
use super::unit::Unit;
use super::{FarScheme, Formulation};
use crate::bem::accuracy::Shares;
use crate::device::{Backend, Precision};
use crate::mesh::{Holes, MOUTH, Mesh, Point, vector};
use crate::parallel::Communicator;

/// A mesh, the medium around it, what drives the field, and where it is recorded.
///
/// Every setting has a default that suits the mesh. Positions and lengths are in the scene's
/// [`unit`](Self::unit), and all else is in SI units. Nothing is checked before [`plan`](Self::plan).
#[derive(Clone, Debug)]
#[must_use]
pub struct Scene {
    pub(super) mesh: Mesh,
    pub(super) unit: Unit,
    pub(super) refinement: Option<Refinement>,
    pub(super) band: Option<f64>,
    pub(super) order: Option<usize>,
    pub(super) smooth: Option<f64>,
    pub(super) accuracy: Option<f64>,
    pub(super) speed: f64,
    pub(super) density: f64,
    pub(super) damping: f64,
    pub(super) sources: Vec<Source>,
    pub(super) monostatic: Vec<Aspect>,
    pub(super) motion: Option<Point>,
    pub(super) head: Option<Head>,
    pub(super) reference: Option<Reference>,
    pub(super) boundary: Option<Boundary>,
    pub(super) groups: BTreeMap<String, Boundary>,
    /// A normal and an offset.
    pub(super) ground: Option<(Point, f64)>,
    pub(super) baffle: Option<(Point, f64)>,
    pub(super) mirrors: Vec<(Point, f64, Parity)>,
    /// The groups that are left out of the baseline, which insertion loss is measured against.
    pub(super) without: Vec<String>,
    pub(super) contact: Option<f64>,
    pub(super) holes: Option<Holes>,
    pub(super) interior: bool,
    /// The signal of a source that the plan is to place.
    pub(super) unplaced: Option<Signal>,
    /// Whether that source goes into the void, as it does for [`verify`](Self::verify).
    pub(super) is_trial: bool,
    pub(super) as_in_first_release: bool,
    pub(super) probes: Vec<Point>,
    pub(super) duration: Option<f64>,
    pub(super) steps: Option<usize>,
    pub(super) solver_step: Option<f64>,
    pub(super) settle: Option<bool>,
    pub(super) each: bool,
    pub(super) tolerance: Option<f64>,
    pub(super) formulation: Formulation,
    pub(super) backend: Backend,
    pub(super) device: Option<String>,
    pub(super) precision: Option<Precision>,
    pub(super) far: FarScheme,
    pub(super) reuse: bool,
    pub(super) memory: Option<u64>,
    pub(super) tuning: Shares,
    pub(super) communicator: Communicator,
}

/// How finely to split the mesh's edges. New vertices lie on the old triangles.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Refinement {
    /// Until the mesh resolves the signals, and no edge is long against the body.
    Auto,
    /// Until no edge is longer than this.
    MaxEdge(f64),
}

/// How the field behaves across a plane of symmetry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parity {
    /// It is the same on both sides, as over a rigid plane.
    Even,
    /// It changes its sign, as under the surface of the sea.
    Odd,
}

/// Planes whose normals have a smaller cosine than this are at right angles.
const RIGHT_ANGLE: f64 = 1e-7;

impl Scene {
    /// The most time steps that a run may take.
    pub const MAX_STEPS: usize = 10_000_000;

    /// The most probes that a scene may have.
    pub const MAX_PROBES: usize = 1_000_000;

    /// The mesh as a soft body in air, met by a plane pulse that travels along x.
    pub fn new(mesh: Mesh) -> Self {
        Self {
            mesh,
            unit: Unit::default(),
            refinement: None,
            band: None,
            order: None,
            smooth: None,
            accuracy: None,
            speed: 343.0,
            density: 1.204,
            damping: 0.0,
            sources: Vec::new(),
            monostatic: Vec::new(),
            motion: None,
            head: None,
            reference: None,
            boundary: None,
            groups: BTreeMap::new(),
            ground: None,
            baffle: None,
            mirrors: Vec::new(),
            without: Vec::new(),
            contact: None,
            holes: None,
            interior: false,
            unplaced: None,
            is_trial: false,
            as_in_first_release: false,
            probes: Vec::new(),
            duration: None,
            steps: None,
            solver_step: None,
            settle: None,
            each: false,
            tolerance: None,
            formulation: Formulation::default(),
            backend: Backend::default(),
            device: None,
            precision: None,
            far: FarScheme::Auto,
            reuse: true,
            memory: None,
            tuning: Shares::ONES,
            communicator: Communicator::default(),
        }
    }

    /// The ranks that share the run. Each must plan the same scene and make the same calls.
    #[cfg(feature = "files")]
    pub(crate) fn communicator(self, communicator: &Communicator) -> Self {
        let communicator = communicator.clone();
        Self {
            communicator,
            ..self
        }
    }

    /// Factors on the usual shares of the tolerance, for the benchmark that measures them. This is no
    /// part of the promised interface.
    #[doc(hidden)]
    pub fn tuning(self, tuning: Shares) -> Self {
        Self { tuning, ..self }
    }

    /// Takes the mesh as it is, with the unknowns of release 0.1.0, so that its checkpoints fit.
    #[cfg(feature = "files")]
    pub(crate) fn for_first_release(mut self) -> Self {
        self.as_in_first_release = true;
        self
    }

    /// Adds the source that a scene without any has, with this signal.
    #[cfg(feature = "files")]
    pub(crate) fn default_source(mut self, signal: Signal) -> Self {
        self.unplaced = Some(signal);
        self
    }

    /// The diagonal of the mesh's bounding box, in metres.
    #[cfg(feature = "files")]
    pub(crate) fn metres_across(&self) -> f64 {
        let [low, high] = self.mesh.bounds();
        vector::distance(low, high) * self.unit.metres()
    }

    pub(crate) fn medium(&self) -> Fluid {
        Fluid::new(self.speed, self.density).with_damping(self.damping)
    }

    /// The medium and the different fluids of bodies, and the number of each group's fluid among those.
    pub(super) fn fluids(&self) -> (Vec<Fluid>, Vec<Option<usize>>) {
        let mut fluids = vec![self.medium()];
        let mut number = |fluid: Fluid| {
            (1..fluids.len())
                .find(|&k| fluids[k] == fluid)
                .unwrap_or_else(|| {
                    fluids.push(fluid);
                    fluids.len() - 1
                })
        };
        let numbers = self
            .walls()
            .iter()
            .map(|wall| wall.fluid().map(&mut number))
            .collect();
        (fluids, numbers)
    }

    /// The condition on each of the mesh's groups.
    pub(super) fn walls(&self) -> Vec<Boundary> {
        let vibrates = self.groups.values().any(|wall| wall.velocity().is_some());
        let usual = if vibrates {
            Boundary::Hard
        } else {
            Boundary::Soft
        };
        let others = self.boundary.as_ref().unwrap_or(&usual);
        let wall = |name: &String| match self.baffle.is_some() && name == MOUTH {
            true => Boundary::Fluid(self.medium()),
            false => self.groups.get(name).unwrap_or(others).clone(),
        };
        self.mesh.group_names().iter().map(wall).collect()
    }

    /// The unit of the mesh and of every position; the metre by default.
    pub fn unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    /// Splits the mesh's long edges, which by default are left alone.
    pub fn refine(mut self, refinement: Refinement) -> Self {
        self.refinement = Some(refinement);
        self
    }

    /// The highest frequency that is wanted, in hertz. The mesh is coarsened or refined to suit it, and it is
    /// where the band of a signal without a width or a frequency ends. By default the mesh decides.
    pub fn band(mut self, frequency: f64) -> Self {
        self.band = Some(frequency);
        self
    }

    /// The degree of the elements: 1 by default, or 2. Those of second order follow the curved sides that a
    /// mesh's file gives, and need half as many edges to a wavelength.
    pub fn order(mut self, degree: usize) -> Self {
        self.order = Some(degree);
        self
    }

    /// The flat triangles stand for a smooth surface through their corners, except at creases where their
    /// normals differ by more than so many degrees. A mesh with curves of its own keeps those.
    pub fn smooth(mut self, degrees: f64) -> Self {
        self.smooth = Some(degrees);
        self
    }

    /// The whole relative L2 error that is wanted, in each probe's scattered field and in each octave of each
    /// response. The scene is then solved on finer and finer meshes, until the
    /// [estimate](super::Solution::error_estimate) is below it. By default only the solver's own
    /// [`tolerance`](Self::tolerance) is controlled.
    pub fn accuracy(mut self, error: f64) -> Self {
        self.accuracy = Some(error);
        self
    }

    /// The groups that vibrate move rigidly along this axis, and not each part along its own normal.
    pub fn motion(mut self, axis: Point) -> Self {
        self.motion = Some(axis);
        self
    }

    /// The wave speed `c` in m/s; 343 by default.
    pub fn speed(self, speed: f64) -> Self {
        Self { speed, ..self }
    }

    /// The medium's density `ρ` in kg/m³; 1.204 by default. Walls that vibrate or have an
    /// impedance depend on it, and so do bodies of fluid.
    pub fn density(self, density: f64) -> Self {
        Self { density, ..self }
    }

    /// The rate `a` in `u_tt + a u_t = c² Δu`, in 1/s; zero by default.
    pub fn damping(self, damping: f64) -> Self {
        Self { damping, ..self }
    }

    /// Adds an incident wave. Without any, and unless a wall vibrates, there is a plane wave along x,
    /// or a point source in a room.
    pub fn source(mut self, source: Source) -> Self {
        self.sources.push(source);
        self
    }

    /// The signal that [frequency responses](super::spectra) are divided by. By default it is the
    /// first source's or, without a source, the velocity that has the largest amplitude; of equal
    /// ones, that of the group whose name sorts first.
    pub fn reference(mut self, reference: Reference) -> Self {
        self.reference = Some(reference);
        self
    }

    /// The condition on every group that has none of its own. By default that is soft, or hard if
    /// a group vibrates.
    pub fn boundary(mut self, boundary: Boundary) -> Self {
        self.boundary = Some(boundary);
        self
    }

    /// The condition on one of the mesh's [groups](Mesh::groups_of). A triangle in several groups that
    /// have one takes that of the smallest.
    pub fn group(mut self, name: impl Into<String>, boundary: Boundary) -> Self {
        self.groups.insert(name.into(), boundary);
        self
    }

    /// Makes the plane `normal · x = offset` rigid, and cuts off what is sunk in it. The incident
    /// field then includes each source's reflection. [`Plan::ground`](super::Plan::ground) says which side is fluid.
    pub fn ground(mut self, normal: Point, offset: f64) -> Self {
        self.ground = Some((normal, offset));
        self
    }

    /// A [`ground`](Self::ground) whose fluid is on the side that `normal` points to. The mesh may have
    /// recesses behind it, which are open at the plane.
    pub fn baffle(mut self, normal: Point, offset: f64) -> Self {
        self.baffle = Some((normal, offset));
        self
    }

    /// Adds the plane of symmetry `normal · x = offset`. The mesh is one side of the body, and the incident
    /// field includes each source's image. With the ground there may be three planes, at right angles.
    pub fn mirror(mut self, normal: Point, offset: f64, parity: Parity) -> Self {
        self.mirrors.push((normal, offset, parity));
        self
    }

    /// Leaves a group, such as a barrier, out of the [baseline](super::Plan::baseline) that insertion loss
    /// is measured against. If no group is named, it is measured against the incident field.
    pub fn without(mut self, group: impl Into<String>) -> Self {
        self.without.push(group.into());
        self
    }

    /// Closes each gap of fluid that is narrower than this, between surfaces or to the ground. By
    /// default it is a hundredth of the edges there, and zero keeps every gap.
    pub fn contact(mut self, length: f64) -> Self {
        self.contact = Some(length);
        self
    }

    /// Closes open rims with new triangles. By default none is closed.
    pub fn fill_holes(mut self, holes: Holes) -> Self {
        self.holes = Some(holes);
        self
    }

    /// Whether the fluid is inside the outermost closed surface, as in a room; by default it is outside.
    pub fn interior(self, interior: bool) -> Self {
        Self { interior, ..self }
    }

    /// Adds places to record the field at. Without any, there are up to six around the body.
    pub fn probes(mut self, probes: impl IntoIterator<Item = Point>) -> Self {
        self.probes.extend(probes);
        self
    }

    /// The length of the traces, in seconds; by default, until the echo has passed the probes.
    pub fn duration(mut self, duration: f64) -> Self {
        self.duration = Some(duration);
        self
    }

    /// The number of equal intervals in the traces; by default, enough for the signals. If it is given
    /// without a [`solver_step`](Self::solver_step) or an [`accuracy`](Self::accuracy), the solver takes just these steps, and their error
    /// stays in the results.
    pub fn steps(mut self, steps: usize) -> Self {
        self.steps = Some(steps);
        self
    }

    /// The solver's own step in seconds, whose error is taken out after the march. Without
    /// [`steps`](Self::steps) it is chosen from the band, the ringing and the tolerance.
    pub fn solver_step(mut self, step: f64) -> Self {
        self.solver_step = Some(step);
        self
    }

    /// Whether the march goes on beyond the duration until the responses have settled. By default it
    /// does if no duration is given. It needs the solver's own steps.
    pub fn settle(mut self, settle: bool) -> Self {
        self.settle = Some(settle);
        self
    }

    /// Whether result files also have each source and each vibrating group apart; by default they only
    /// add up. [`Plan::solve_each`](super::Plan::solve_each) gives the same as arrays.
    pub fn each(self, each: bool) -> Self {
        Self { each, ..self }
    }

    /// The relative L2 error that quadrature, cut-offs, compression and iteration together may add
    /// to a probe's trace; 1e-3 by default. The errors of the mesh and the step come on top. With an
    /// [`accuracy`](Self::accuracy) it is chosen, and this is only its upper bound.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// The integral equation on closed bodies that are not soft.
    pub fn formulation(self, formulation: Formulation) -> Self {
        Self {
            formulation,
            ..self
        }
    }

    /// Where to compute; by default on a hardware GPU if there is one.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Which of the [`devices`](super::devices) to compute on: its index, or a part of its name.
    pub fn device(mut self, device: impl Into<String>) -> Self {
        self.device = Some(device.into());
        self
    }

    /// The arithmetic; by default f32, unless the tolerance needs more.
    pub fn precision(mut self, precision: Precision) -> Self {
        self.precision = Some(precision);
        self
    }

    /// How distant triangles act on each other; by default, whichever way is cheapest.
    pub fn far(self, far: FarScheme) -> Self {
        Self { far, ..self }
    }

    /// Whether the near field is integrated once and stored, as it is by default. If not, it is
    /// integrated again at every step, which takes less memory and far more time.
    pub fn reuse(self, reuse: bool) -> Self {
        Self { reuse, ..self }
    }

    /// The most memory to use, in bytes; by default, what the machine or its cgroup has free.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        self.medium().validate()?;
        if let Some(Refinement::MaxEdge(edge)) = self.refinement {
            Error::positive("refine", edge)?;
        }
        self.band
            .map_or(Ok(()), |band| Error::positive("band", band))?;
        Error::not_negative("contact", self.contact.unwrap_or_default())?;
        if let Some(Holes::UpTo(width)) = self.holes {
            Error::positive("fill_holes", width)?;
        }
        self.unplaced.iter().try_for_each(Signal::validate)?;
        if let Some(duration) = self.duration {
            Error::positive("duration", duration)?;
        }
        if let Some(steps) = self.steps {
            let expected = format_args!("from 1 to {}", Self::MAX_STEPS);
            let in_range = (1..=Self::MAX_STEPS).contains(&steps);
            Error::require(in_range, "steps", expected, steps)?;
        }
        if let Some(step) = self.solver_step {
            Error::positive("solver_step", step)?;
        }
        if self.settle == Some(true)
            && self.steps.is_some()
            && self.solver_step.is_none()
            && self.accuracy.is_none()
        {
            return Err(Error::Conflict(
                "with `steps` the march ends at the `duration`, so it cannot `settle`; leave one of \
                 them out, or give a `solver_step` too"
                    .to_owned(),
            ));
        }
        let ranges = [
            (
                "tolerance",
                self.tolerance,
                1e-12..=0.5,
                "from 1e-12 to 0.5",
            ),
            ("accuracy", self.accuracy, 1e-5..=0.3, "from 1e-5 to 0.3"),
            ("smooth", self.smooth, 1.0..=75.0, "from 1 to 75 degrees"),
        ];
        for (name, value, range, expected) in ranges {
            value.map_or(Ok(()), |value| {
                Error::require(range.contains(&value), name, expected, value)
            })?;
        }
        let order = self.order.unwrap_or(1);
        Error::require((1..=2).contains(&order), "order", "1 or 2", order)?;
        self.validate_planes()?;
        self.motion
            .map_or(Ok(()), |axis| Error::direction("motion", axis))?;
        self.sources.iter().try_for_each(Source::validate)?;
        let mut boundaries = self.boundary.iter().chain(self.groups.values());
        boundaries.try_for_each(Boundary::validate)?;
        let groups = self.mesh.all_group_names();
        match self.groups.keys().chain(&self.without).find(|name| {
            !groups.contains(name) && (self.head.is_none() || !EARS.contains(&name.as_str()))
        }) {
            Some(name) => Err(Error::UnknownGroup {
                name: name.clone(),
                groups,
            }),
            None => Ok(()),
        }
    }

    fn validate_planes(&self) -> Result<(), Error> {
        let conflict = |text: &str| Err(Error::Conflict(text.to_owned()));
        if self.baffle.is_some() && self.ground.is_some() {
            return conflict(
                "a `baffle` is a `ground` too; give one of them, and the other as a `mirror`",
            );
        }
        if self.baffle.is_some() && self.interior {
            return conflict(
                "a room has no `baffle`; give a `ground` with `interior`, and draw the recess in a wall",
            );
        }
        let rigid = [("ground", self.ground), ("baffle", self.baffle)]
            .into_iter()
            .filter_map(|(name, plane)| Some((name, plane?)));
        let mirrors = self
            .mirrors
            .iter()
            .map(|&(normal, offset, _)| ("mirror", (normal, offset)));
        let mut normals: Vec<Point> = Vec::new();
        for (name, (normal, offset)) in rigid.chain(mirrors) {
            Error::direction(name, normal)?;
            Error::bounded(name, &[offset])?;
            if normals
                .iter()
                .any(|&other| vector::dot(other, vector::unit(normal)).abs() > RIGHT_ANGLE)
            {
                return conflict(
                    "each `mirror` must be at right angles to the others and to the `ground`, so there are three planes at most; mesh more of the body instead",
                );
            }
            normals.push(vector::unit(normal));
        }
        Ok(())
    }
}
