//! From a scene to a plan: every default chosen, and every conflict found, before any solving.

use std::sync::Arc;

use super::adaptive::{self, Ladder};
use super::boundary::Boundary;
use super::chambers::Chambers;
use super::error::Error;
use super::fluid::Fluid;
use super::geometry::Geometry;
use super::head::Hearing;
use super::incident::{IncidentWave, Ray};
use super::long::{Stepping, Wanted};
use super::pulse::Pulse;
use super::reference::Reference;
use super::scene::Scene;
use super::settings::Settings;
use super::signal::Signal;
use super::site::{NARROWEST, Site};
use super::source::Source;
use super::stability::Hazard;
use super::timing::{EDGES_PER_WAVELENGTH, Timing};
use super::warning::Warning;
use super::{Formulation, checks, geometry, head, monostatic, reverberation};
use crate::bem::accuracy::Shares;
use crate::device::{Backend, Precision, memory};
use crate::march;
use crate::march::Estimate;
use crate::mesh::facet::CENTRE;
use crate::mesh::vector::{distance, scale};
use crate::mesh::{MOUTH, Measures, Mesh, Point, Repair};
use crate::parallel::Communicator;

/// The range of the body's radius, and the farthest probe, in the distance travelled in one step.
const STEPS_PER_RADIUS: [f64; 2] = [1e-9, 1e6];
const STEPS_TO_PROBE: f64 = 1e9;

/// A default signal's band ends this far beyond the one that is wanted, so that rounding leaves that within it.
const BAND_MARGIN: f64 = 1.01;

/// A porous layer is fitted up to this many times the signals' band, which is as far as traces go.
const FITTED_BANDS: f64 = 1.6;

const USUAL_TOLERANCE: f64 = 1e-3;

/// A checked scene with every setting chosen, from [`Scene::plan`].
#[derive(Clone)]
pub struct Plan {
    pub(super) settings: Settings,
    measures: Measures,
    pub(super) warnings: Vec<Warning>,
    repairs: Vec<Repair>,
    pub(super) site: Arc<Site>,
    pub(super) is_baffled: bool,
    pub(super) chambers: Chambers,
    pub(super) baseline: Option<Arc<Plan>>,
    /// What the later passes are made from, if an accuracy is wanted.
    pub(super) ladder: Option<Arc<Ladder>>,
    /// Which of the scene's signals this plan keeps, if it is one of those that are [apart](Self::apart).
    pub(super) alone: Option<usize>,
    /// Whether a run is refused rather than integrate its near field again at every step.
    pub(super) must_store: bool,
    /// The positions and the areas of the ears, if the scene is a head.
    pub(crate) hearing: Option<Hearing>,
    pub(crate) as_in_first_release: bool,
    /// The signals of the sources, and then the velocities of the groups that vibrate.
    pub(super) pulses: Vec<Arc<Pulse>>,
    /// The index of the reference signal among them.
    pub(super) reference: usize,
    pub(super) rays: Vec<Ray>,
    /// One for each ray.
    pub(super) waves: Vec<Arc<IncidentWave>>,
    pub(super) stepping: Stepping,
    /// What the outputs ask of the solver.
    pub(crate) wanted: Wanted,
    /// In metres and off the surface: the scene's probes, and then the hidden ones.
    pub(super) probes: Vec<Point>,
    /// For each of those its chamber, or `None` if no sound reaches it.
    pub(super) homes: Vec<Option<usize>>,
    pub(crate) is_duration_default: bool,
    pub(super) tuning: Shares,
    pub(crate) communicator: Communicator,
}

impl Scene {
    /// Checks the scene and chooses every setting that was left open, without solving anything.
    ///
    /// # Errors
    /// [`Error::Setting`], [`Error::UnknownGroup`] or [`Error::ActiveWall`] for a bad setting,
    /// [`Error::Conflict`] for settings that do not fit together, and [`Error::Mesh`] if the mesh
    /// cannot be assembled, refined or scaled.
    pub fn plan(self) -> Result<Plan, Error> {
        self.validate()?;
        if self.head.is_some() {
            return head::plan(self);
        }
        let drawn = (!self.without.is_empty()).then(|| self.clone());
        let mut plan = Plan::new(self)?;
        plan.baseline = drawn
            .map(|scene| plan.plan_baseline(scene))
            .transpose()?
            .flatten()
            .map(Arc::new);
        Ok(plan)
    }
}

impl Plan {
    pub(super) fn new(mut scene: Scene) -> Result<Self, Error> {
        let spacing = scene.mesh.coordinate_spacing();
        monostatic::make_sources(&mut scene)?;
        complete_signals(&mut scene)?;
        let drawing = geometry::draw(&mut scene)?;
        let rounding = checks::of_rounding(spacing, &scene.mesh);
        let mut plan = match scene.accuracy {
            Some(accuracy) => adaptive::first_plan(scene, drawing, accuracy)?,
            None => {
                let fineness = geometry::fineness_of_band(&scene);
                let geometry = drawing.mesh(&mut scene, fineness)?;
                Self::on_mesh(scene, geometry)?
            }
        };
        plan.warnings.splice(0..0, rounding);
        Ok(plan)
    }

    /// Plans a scene whose mesh is already assembled and refined.
    pub(super) fn on_mesh(mut scene: Scene, geometry: Geometry) -> Result<Self, Error> {
        let (metres, site) = (scene.unit.metres(), Site::new(&scene, &geometry)?);
        if site.order == 2 && site.has_narrow_gap() {
            return Err(Error::Conflict(format!(
                "with `order` 2 no gap or wall may be thinner than 1/{} of the edges there, and this mesh has one; use `order` 1, or `refine`",
                NARROWEST.recip().round()
            )));
        }
        let Geometry {
            refine, repairs, ..
        } = geometry;
        let tolerance = scene.tolerance.unwrap_or(USUAL_TOLERANCE);
        let mut boundaries = scene.walls();
        let mut sources = place_sources(&mut scene, &site)?;
        let memory =
            (scene.memory).or_else(|| Some(memory::free()? / scene.communicator.seats() as u64));
        let positions: Vec<_> = sources
            .iter()
            .map(|source| source.position().map(|x| scale(x, metres)))
            .collect();
        let chambers = Chambers::new(&site, &positions, &boundaries)?;
        let of_mesh = chambers.slowest() / (EDGES_PER_WAVELENGTH * site.edge);
        let resolved = scene.band.map_or(of_mesh, |band| BAND_MARGIN * band);
        // An accuracy holds for whole traces, whoever chose their signal.
        let are_signals_open = scene.accuracy.is_none()
            && (signals(&mut sources, &mut boundaries).iter()).all(|s| s.is_open());
        let mut pulses = Pulse::all(signals(&mut sources, &mut boundaries), resolved, memory)?;

        let top = FITTED_BANDS * Pulse::highest_frequency(&pulses);
        fit_materials(
            &mut boundaries,
            site.mesh.group_names(),
            scene.medium(),
            top,
        )?;

        let rays = Ray::all(&sources, metres, &site, &chambers);
        refuse_cancelled_sources(&rays, &site)?;
        let mut warnings = checks::of_groups(&scene, &site, &boundaries)?;
        let probes = place_probes(&mut scene, &site, (&rays, &chambers))?;
        let timing = Timing {
            site: &site,
            rays: &rays,
            probes: &probes,
            speed: scene.speed,
            slowest: chambers.slowest(),
        };
        share_delay(&timing, signals(&mut sources, &mut boundaries), &mut pulses);
        let ringing = reverberation::time(&scene, &chambers, &boundaries, resolved);
        let usual_duration =
            || timing.duration(&pulses, ringing * f64::from(!scene.as_in_first_release));
        let duration = scene.duration.map_or_else(usual_duration, Ok)?;
        let steps = (scene.steps).map_or_else(|| timing.steps(&pulses, duration), Ok)?;

        let names = site.mesh.group_names();
        let (reference, reference_pulse) = Reference::resolve(
            (scene.reference.as_ref(), scene.as_in_first_release),
            sources.len(),
            names,
            &boundaries,
        )?;
        warnings.extend(checks::of_defaults(&scene, names, &boundaries));

        let hazard = Hazard::find(&scene, &site, &chambers, &boundaries);
        let formulation = match (scene.formulation, hazard) {
            (Formulation::Auto | Formulation::Symmetric, _) if chambers.list.len() > 1 => {
                Formulation::Symmetric
            }
            _ if chambers.list.len() > 1 => {
                return Err(Error::Conflict(
                    "bodies of fluid and recesses need the symmetric `formulation`; use `auto`"
                        .to_owned(),
                ));
            }
            (Formulation::Auto, Some(_)) if !scene.as_in_first_release => Formulation::Symmetric,
            (Formulation::Auto, _) => Formulation::BurtonMiller,
            (given, _) => given,
        };
        let hazard = hazard.filter(|_| formulation != Formulation::Symmetric);
        warnings.extend(hazard.map(|hazard| Warning::MayGrow { hazard }));
        let precision = precision(&scene, tolerance, &boundaries);
        let stepping = Stepping {
            is_free: (scene.steps.is_none() || scene.accuracy.is_some())
                && !scene.as_in_first_release,
            given: scene.solver_step,
            is_asked: scene.solver_step.is_some() || scene.settle == Some(true),
            are_signals_open,
            ringing,
            memory: scene.memory,
        };
        let settings = Settings {
            unit: scene.unit,
            refine,
            band: scene.band,
            order: site.order,
            smooth: scene.smooth,
            accuracy: scene.accuracy,
            contact: scene.contact,
            fill_holes: scene.holes,
            interior: scene.interior,
            speed: scene.speed,
            density: scene.density,
            damping: scene.damping,
            sources,
            monostatic: scene.monostatic,
            motion: scene.motion,
            reference,
            boundaries,
            without: scene.without,
            duration,
            steps,
            solver_step: None,
            settle: (scene.settle)
                .unwrap_or((stepping.is_free || stepping.is_asked) && scene.duration.is_none()),
            each: scene.each,
            tolerance,
            formulation,
            backend: scene.backend,
            precision,
            far: scene.far,
            reuse: scene.reuse,
            memory,
            device: scene.device,
            probes: scene.probes,
        };
        warnings.extend(checks::find(
            &scene.mesh,
            &settings,
            (&timing, &chambers),
            &pulses,
        ));
        let mut plan = Self {
            warnings,
            repairs,
            measures: scene.mesh.measure(),
            settings,
            site: Arc::new(site),
            is_baffled: scene.baffle.is_some(),
            chambers,
            baseline: None,
            ladder: None,
            alone: None,
            must_store: false,
            hearing: None,
            as_in_first_release: scene.as_in_first_release,
            pulses: pulses.into_iter().map(Arc::new).collect(),
            reference: reference_pulse,
            rays,
            waves: Vec::new(),
            stepping,
            wanted: Wanted::default(),
            probes,
            homes: Vec::new(),
            is_duration_default: scene.duration.is_none(),
            tuning: scene.tuning,
            communicator: scene.communicator,
        };
        plan.check_motion()?;
        plan.check_aspects()?;
        plan.make_waves()?;
        plan.choose_steps(Wanted::default());
        Ok(plan)
    }

    /// Every setting, as given or as chosen.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What looks unwise in the scene. None of it stops a run.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// What was done to make one surface of the mesh's parts.
    pub fn repairs(&self) -> &[Repair] {
        &self.repairs
    }

    /// The ground's unit normal, which points into the fluid, and its offset in the scene's unit.
    pub fn ground(&self) -> Option<(Point, f64)> {
        let ground = self.site.ground?;
        Some((ground.normal, ground.offset / self.settings.unit.metres()))
    }

    /// Each group that the solved surface has, with its wall.
    pub fn walls(&self) -> impl Iterator<Item = (&str, &Boundary)> {
        let names = self.site.mesh.group_names().iter().map(String::as_str);
        names
            .zip(&self.settings.boundaries)
            .filter(|wall| !self.is_baffled || wall.0 != MOUTH)
    }

    pub(crate) fn medium(&self) -> Fluid {
        self.chambers.list[0].fluid
    }

    /// Whether a point in metres is in the fluid that sound reaches.
    pub(super) fn is_heard_at(&self, point: Point) -> bool {
        !self.site.is_underground(point, 0.0) && self.chambers.at(&self.site, point).is_some()
    }

    /// Whether sound fills a space that has no soft wall and no opening.
    pub(crate) fn is_sealed(&self) -> bool {
        let is_soft = |group: usize| self.settings.boundaries[group] == Boundary::Soft;
        let mut domains = self.chambers.list.iter().map(|chamber| &chamber.domain);
        !self.as_in_first_release
            && self.chambers.is_enclosed
            && domains.any(|domain| !domain.sealed(is_soft).is_empty())
    }

    /// The surface that is solved, in the scene's unit. The mouths of recesses are left out.
    ///
    /// # Errors
    /// If rounding flattens a triangle as it is scaled.
    pub fn mesh(&self) -> Result<Mesh, Error> {
        let drawn = self
            .is_baffled
            .then(|| self.site.mesh.without(&[MOUTH.to_owned()]))
            .flatten();
        Ok(drawn
            .as_ref()
            .unwrap_or(&self.site.mesh)
            .scaled(self.settings.unit.metres().recip())?)
    }

    /// The figures of the mesh after refinement, in the scene's unit.
    pub fn measures(&self) -> &Measures {
        &self.measures
    }

    /// The highest frequency that the mesh resolves, in hertz: six edges to a wavelength in the slowest fluid,
    /// or three of second order.
    pub fn resolved_frequency(&self) -> f64 {
        self.chambers.slowest() / (EDGES_PER_WAVELENGTH * self.site.edge)
    }

    /// The time and memory that a run would take. It fails if no run fits the memory budget. With an
    /// [`accuracy`](Scene::accuracy) these are of the first pass, and the later ones take more.
    pub fn estimate(&self) -> Result<Estimate, Error> {
        match self.settings.solver_step {
            Some(step) => self.estimate_long(step),
            None => {
                let problem = self.problem(self.excitations(self.are_signals_apart()).len())?;
                Ok(march::estimate(
                    &problem,
                    &self.engine(),
                    self.settings.steps,
                )?)
            }
        }
    }

    pub(super) fn timing(&self) -> Timing<'_> {
        Timing {
            site: &self.site,
            rays: &self.rays,
            probes: &self.probes,
            speed: self.settings.speed,
            slowest: self.chambers.slowest(),
        }
    }

    /// The refined mesh and the ground, in metres.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(crate) fn site(&self) -> &Site {
        &self.site
    }

    /// The signals of the sources, and then the velocities of the groups that vibrate.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(crate) fn pulses(&self) -> &[Arc<Pulse>] {
        &self.pulses
    }

    /// Suits the solver to some outputs. It records the scattered field at their `hidden` probes too,
    /// which are in metres and which no [`Sample`](super::Sample) shows.
    pub(crate) fn serve(&mut self, hidden: &[Point], wanted: Wanted) -> Result<(), Error> {
        self.probes.extend(self.site.lifted(hidden)?);
        self.make_waves()?;
        self.choose_steps(wanted);
        self.check_long_steps()
    }

    /// Refuses a `motion` that moves no fluid.
    fn check_motion(&self) -> Result<(), Error> {
        let (groups, walls) = (self.site.mesh.groups(), &self.settings.boundaries);
        let pushes = |t: usize| {
            walls[groups[t] as usize].velocity().is_some()
                && self.gain(self.site.mesh.facet(t).normal(CENTRE)).abs() > 1e-6
        };
        match self.settings.motion.is_none() || (0..groups.len()).any(pushes) {
            true => Ok(()),
            false => Err(Error::Conflict("`motion` moves no fluid; let a group vibrate, and give an axis that is not in its plane".to_owned())),
        }
    }

    fn choose_steps(&mut self, wanted: Wanted) {
        let choice = self.long_step(&wanted);
        self.warnings
            .retain(|warning| !matches!(warning, Warning::PlainSteps { .. }));
        let obstacle = choice
            .and_then(Result::err)
            .filter(|_| self.stepping.is_asked);
        self.warnings
            .extend(obstacle.map(|obstacle| Warning::PlainSteps { obstacle }));
        (self.settings.solver_step, self.wanted) = (choice.and_then(Result::ok), wanted);
    }

    /// Makes the incident waves and finds each probe's chamber. It refuses a body or a probe whose size or
    /// distance, counted in steps of travel, is beyond the solver's limits.
    pub(super) fn make_waves(&mut self) -> Result<(), Error> {
        let travel = self.settings.speed * self.settings.step();
        let radius = self.site.radius / travel;
        let [least, most] = STEPS_PER_RADIUS;
        if !(least..=most).contains(&radius) {
            return Err(Error::Conflict(format!(
                "a wave takes {radius:.1e} steps to cross the body's radius, and the limits are \
                 {least:e} and {most:e}; check `unit`, `speed`, `duration` and `steps`"
            )));
        }
        let too_far = |&probe: &Point| distance(probe, self.site.centre) > STEPS_TO_PROBE * travel;
        if self.probes.iter().any(too_far) {
            return Err(Error::Conflict(format!(
                "a probe is more than {STEPS_TO_PROBE:e} steps of travel from the body; move it closer"
            )));
        }
        let (site, chambers) = (&self.site, &self.chambers);
        let is_heard = |x: Point| self.as_in_first_release || !chambers.are_silent_at(site, x);
        self.homes = self
            .probes
            .iter()
            .map(|&x| is_heard(x).then(|| chambers.of_probe(site, x)))
            .collect();
        let waves = self.rays.iter().map(|&ray| {
            let pulse = self.pulses[ray.source].clone();
            IncidentWave::new(ray, pulse, &self.settings, &self.probes).map(Arc::new)
        });
        self.waves = waves.collect::<Result<_, _>>()?;
        Ok(())
    }
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Plan")
            .field("settings", &self.settings)
            .field("warnings", &self.warnings)
            .finish_non_exhaustive()
    }
}

/// Gives the scene a source if nothing else drives it, and a room the signals that suit it.
fn complete_signals(scene: &mut Scene) -> Result<(), Error> {
    let walls = scene.walls();
    if scene.sources.is_empty()
        && !walls
            .iter()
            .chain(scene.groups.values())
            .any(|wall| wall.velocity().is_some())
    {
        scene.unplaced.get_or_insert_default();
    }
    if !scene.interior {
        return Ok(());
    }
    if scene
        .sources
        .iter()
        .any(|source| source.position().is_none())
    {
        return Err(Error::Conflict(
            "a `plane` wave cannot enter a room; with `interior`, give a `point` source or let a \
             group vibrate"
                .to_owned(),
        ));
    }
    let walls = scene.groups.values_mut().chain(&mut scene.boundary);
    let emitted = scene
        .sources
        .iter_mut()
        .map(Source::signal_mut)
        .chain(&mut scene.unplaced);
    emitted
        .chain(walls.filter_map(Boundary::velocity_mut))
        .for_each(Signal::suit_room);
    Ok(())
}

/// Takes the scene's sources, with a place for the one that has none.
fn place_sources(scene: &mut Scene, site: &Site) -> Result<Vec<Source>, Error> {
    let mut sources = std::mem::take(&mut scene.sources);
    let metres = scene.unit.metres();
    let is_outside = |source: &Source| {
        source
            .position()
            .is_some_and(|x| site.is_solid_at(scale(x, metres)))
    };
    if let Some(source) = sources
        .iter()
        .position(is_outside)
        .filter(|_| scene.interior)
    {
        return Err(Error::Conflict(format!(
            "source {} is not in the room's fluid; check its position and `unit`",
            source + 1
        )));
    }
    if let Some(signal) = scene.unplaced.take() {
        let place = match (scene.is_trial, scene.interior) {
            (true, _) => Some(site.deep_solid_point().ok_or(Error::NoInterior)?),
            (false, true) => Some(*site.room_points().first().ok_or_else(|| {
                Error::Conflict(
                    "the room is too narrow to place a source in; give a `point`".to_owned(),
                )
            })?),
            (false, false) => None,
        };
        sources.push(match place {
            Some(place) => Source::point(place.map(|x| x / metres), signal),
            None => Source::plane([1.0, 0.0, 0.0], signal),
        });
    }
    Ok(sources)
}

fn signals<'a>(sources: &'a mut [Source], boundaries: &'a mut [Boundary]) -> Vec<&'a mut Signal> {
    let velocities = boundaries.iter_mut().filter_map(Boundary::velocity_mut);
    let emitted = sources.iter_mut().map(Source::signal_mut);
    emitted.chain(velocities).collect()
}

/// Gives the scene its default probes if it has none, and returns them as the solver needs them.
fn place_probes(
    scene: &mut Scene,
    site: &Site,
    (rays, chambers): (&[Ray], &Chambers),
) -> Result<Vec<Point>, Error> {
    let metres = scene.unit.metres();
    if scene.probes.is_empty() {
        let sources: Vec<Point> = rays.iter().filter_map(Ray::origin).collect();
        let is_heard: &dyn Fn(Point) -> bool = &|x| !chambers.are_silent_at(site, x);
        let probes = site
            .default_probes(&sources, (!chambers.reach_infinity()).then_some(is_heard))
            .into_iter();
        scene.probes = probes.map(|probe| probe.map(|x| x / metres)).collect();
        let expected = "given, since no default place is free";
        Error::require(!scene.probes.is_empty(), "probes", expected, &scene.probes)?;
    }
    let probes: Vec<Point> = scene.probes.iter().map(|&x| scale(x, metres)).collect();
    for ray in rays
        .iter()
        .filter(|ray| ray.is_incident && ray.origin().is_some())
    {
        let source = ray.source + 1;
        if ray.to_body[0] < site.contact {
            return Err(Error::Conflict(format!(
                "source {source} is on the surface, where its field is infinite; move it into the \
                 fluid, or let a group vibrate"
            )));
        }
        if let Some(probe) = probes.iter().position(|&x| ray.path(x) < site.contact) {
            return Err(Error::Conflict(format!(
                "probe {} is at source {source}, where the field is infinite; move it a little",
                probe + 1
            )));
        }
    }
    site.lifted(&probes)
}

/// Fits each material once, however many groups have it. `top` is the highest frequency, in hertz.
fn fit_materials(
    walls: &mut [Boundary],
    names: &[String],
    medium: Fluid,
    top: f64,
) -> Result<(), Error> {
    let mut done: Vec<(Boundary, Boundary)> = Vec::new();
    for (wall, name) in walls.iter_mut().zip(names) {
        if let Some((_, fitted)) = done.iter().find(|(given, _)| given == wall) {
            *wall = fitted.clone();
        } else if wall.materials().next().is_some() {
            let given = wall.clone();
            wall.materials()
                .try_for_each(|material| material.plan(name, medium, top))?;
            done.push((given, wall.clone()));
        }
    }
    Ok(())
}

/// Refuses a source that its image in an odd mirror cancels everywhere.
fn refuse_cancelled_sources(rays: &[Ray], site: &Site) -> Result<(), Error> {
    let odd = || site.mirrors.mirrors.iter().filter(|mirror| mirror.is_odd);
    let is_cancelled = |ray: &&Ray| odd().any(|mirror| ray.is_own_image(mirror.plane, site));
    rays.iter().find(is_cancelled).map_or(Ok(()), |ray| {
        Err(Error::Conflict(format!(
            "source {} is in a soft `mirror` or travels along it, so its image cancels it; move or turn it",
            ray.source + 1
        )))
    })
}

/// Gives one delay to all signals without their own, so that they stay in phase.
fn share_delay(timing: &Timing<'_>, signals: Vec<&mut Signal>, pulses: &mut [Pulse]) {
    let open = (0..pulses.len()).filter(|&k| signals[k].delay.is_none());
    let delays = open.map(|k| timing.delay(k, &pulses[k]));
    let shared = delays.fold(f64::NEG_INFINITY, f64::max);
    for (signal, pulse) in signals.into_iter().zip(pulses) {
        pulse.delay = *signal.delay.get_or_insert(shared);
    }
}

fn precision(scene: &Scene, tolerance: f64, boundaries: &[Boundary]) -> Precision {
    scene.precision.unwrap_or(match scene.backend {
        Backend::Gpu => Precision::F32,
        _ => Precision::for_tolerance(
            tolerance,
            Boundary::are_soft(boundaries),
            scene.order.unwrap_or(1),
        ),
    })
}
