//! A listener's head, whose ears sound in place of all sources around it.
//!
//! By reciprocity, the pressure at an ear from a point source is that at the source's place when the ear
//! vibrates with the same volume velocity. So two right-hand sides give every direction.

mod attitude;

use std::sync::Arc;

use super::angles;
use super::boundary::Boundary;
use super::error::Error;
use super::plan::Plan;
use super::scene::Scene;
use super::signal::Signal;
use super::site::resolving_edge;
use super::timing::EDGES_PER_WAVELENGTH;
use super::warning::Warning;
use crate::bem::space::Element;
use crate::mesh::vector::{add, norm, scale};
use crate::mesh::{Mesh, Point};
use crate::parallel::Communicator;

/// The names of the groups at the ears.
pub(crate) const EARS: [&str; 2] = ["left", "right"];

/// A scan that resolves more than this, in hertz, is coarsened unless a band is given.
const AUDIBLE: f64 = 20e3;

/// The default grid's radius in metres, and its spacing in degrees.
pub(crate) const GRID: [f64; 2] = [1.2, 5.0];

/// The ears of a [head](Scene::head), which looks along +x and has +y at its left.
///
/// An ear is the nearest point of the surface to a given one, or else the group `left` or `right`, or else
/// where the y axis leaves the head.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Head {
    places: [Option<Point>; 2],
    right_mesh: Option<Mesh>,
    /// The one ear that this scene solves, if each has a mesh of its own.
    only: Option<usize>,
}

/// What a plan knows of its head.
#[derive(Clone)]
pub(crate) struct Hearing {
    /// The centres of the left and the right ear, in metres.
    pub ears: [Point; 2],
    /// In m².
    pub areas: [f64; 2],
    /// The plan of the right ear, if that has its own mesh.
    pub right: Option<Arc<Plan>>,
}

impl Hearing {
    pub(super) fn new(plan: &Plan, right: Option<Arc<Plan>>) -> Self {
        let patches = [
            patch(plan, EARS[0]),
            patch(right.as_deref().unwrap_or(plan), EARS[1]),
        ];
        Self {
            ears: patches.map(|patch| patch.0),
            areas: patches.map(|patch| patch.1),
            right,
        }
    }
}

impl Head {
    /// The left ear is at the point of the surface that is nearest to this one.
    pub fn left(mut self, point: Point) -> Self {
        self.places[0] = Some(point);
        self
    }

    /// The same for the right ear.
    pub fn right(mut self, point: Point) -> Self {
        self.places[1] = Some(point);
        self
    }

    /// A mesh that is graded towards the right ear; the scene's own then serves the left. Neither is fitted
    /// to the [band](Scene::band).
    pub fn right_mesh(mut self, mesh: Mesh) -> Self {
        self.right_mesh = Some(mesh);
        self
    }

    /// The points of a sphere about the origin, in rings from the bottom up, about `step` degrees apart.
    ///
    /// # Errors
    /// Unless the radius is positive, and the step is from 0.5 to 90.
    pub fn grid(radius: f64, step: f64) -> Result<Vec<Point>, Error> {
        Error::positive("radius", radius)?;
        Error::require(
            (0.5..=90.0).contains(&step),
            "grid",
            "from 0.5 to 90 degrees",
            step,
        )?;
        let rings = (90.0 / step).round() as i32;
        let ring = |ring: i32| {
            let elevation = 90.0 * f64::from(ring) / f64::from(rings);
            let width = elevation.to_radians().cos();
            // A multiple of four has the front, the back and both sides.
            let count = (4 * (width * f64::from(rings)).round() as i32).max(1);
            (0..count).map(move |k| {
                let azimuth = 360.0 * f64::from(k) / f64::from(count);
                scale(angles::direction(azimuth, elevation), radius)
            })
        };
        Ok((-rings..=rings).flat_map(ring).collect())
    }
}

impl Scene {
    /// Makes the mesh a listener's head, which is rigid unless told otherwise. Its ears vibrate, each apart, and
    /// the probes are the places of the sources that it listens to: by default a [grid](Head::grid) at 1.2 m.
    /// Result files then include `hrir.sofa`.
    pub fn head(mut self, head: Head) -> Self {
        self.head = Some(head);
        self
    }

    /// Leaves a head's rigid body, with nothing that sounds.
    pub(super) fn take_head_as_body(&mut self) {
        if self.head.take().is_some() {
            self.groups.retain(|name, _| !EARS.contains(&name.as_str()));
            self.boundary.get_or_insert(Boundary::Hard);
        }
    }
}

pub(super) fn is_graded(scene: &Scene) -> bool {
    scene.head.as_ref().is_some_and(|head| head.only.is_some())
}

pub(super) fn plan(mut scene: Scene) -> Result<Plan, Error> {
    refuse_other_settings(&scene)?;
    let (mut head, metres) = (scene.head.take().unwrap_or_default(), scene.unit.metres());
    let is_placed = head.places.iter().all(Option::is_some);
    head.places
        .iter()
        .flatten()
        .try_for_each(|place| Error::bounded("head", place))?;
    let meshes = [&scene.mesh].into_iter().chain(&head.right_mesh);
    let advice = meshes
        .map(|mesh| attitude::check(mesh, scene.unit, is_placed))
        .collect::<Result<Vec<_>, _>>()?;
    if scene.probes.is_empty() {
        scene.probes = Head::grid(GRID[0] / metres, GRID[1])?;
    }
    let resolved = scene.order.unwrap_or(1) as f64 * scene.speed
        / (EDGES_PER_WAVELENGTH * resolving_edge(&scene.mesh) * metres);
    scene.band = scene.band.or((resolved > AUDIBLE).then_some(AUDIBLE));

    let right_mesh = head.right_mesh.take();
    let twin = right_mesh.map(|mesh| Scene {
        mesh,
        communicator: Communicator::default(),
        ..scene.clone()
    });
    let mut plan = plan_ears(
        scene,
        Head {
            only: twin.as_ref().map(|_| 0),
            ..head.clone()
        },
    )?;
    let right = twin.map(|mut twin| {
        // The responses of both ears must be known at the same frequencies.
        let left = plan
            .walls()
            .find(|wall| wall.0 == EARS[0])
            .map(|wall| wall.1.clone());
        twin.groups
            .extend(left.map(|wall| (EARS[1].to_owned(), wall)));
        twin.reference = None;
        plan_ears(
            twin,
            Head {
                only: Some(1),
                ..head
            },
        )
    });
    let right = right.transpose()?.map(Arc::new);
    let hearing = Hearing::new(&plan, right);
    let ([left, ear], [left_area, right_area]) = (hearing.ears, hearing.areas);
    if left_area * right_area == 0.0 {
        return Err(Error::Conflict(
            "an ear is buried in the head; give its place with `left` or `right`".to_owned(),
        ));
    }
    let is_too_near = |&x: &Point| !plan.is_heard_at(x) || norm(x) <= norm(left).max(norm(ear));
    if let Some(probe) = plan.probes.iter().position(is_too_near) {
        return Err(Error::Conflict(format!(
            "place {} of the `grid` is in the head; check its `unit`, or give a larger `grid_radius`",
            probe + 1
        )));
    }
    plan.warnings.extend(
        advice
            .into_iter()
            .flatten()
            .map(|advice| Warning::HeadAskew { advice }),
    );
    plan.hearing = Some(hearing);
    Ok(plan)
}

fn refuse_other_settings(scene: &Scene) -> Result<(), Error> {
    let vibrates = |(name, wall): (&String, &Boundary)| {
        wall.velocity().is_some() != EARS.contains(&name.as_str())
    };
    let others = [
        (
            !scene.sources.is_empty() || scene.unplaced.is_some(),
            "a `plane` or a `point` source",
        ),
        (
            scene.groups.iter().any(vibrates),
            "a wall at an ear, or another group that vibrates",
        ),
        (
            scene
                .boundary
                .as_ref()
                .is_some_and(|wall| wall.velocity().is_some()),
            "a `boundary` that vibrates",
        ),
        (!scene.monostatic.is_empty(), "`monostatic`"),
        (scene.motion.is_some(), "`motion`"),
        (!scene.mirrors.is_empty(), "a `mirror`"),
        (
            scene.ground.or(scene.baffle).is_some(),
            "a `ground` or a `baffle`",
        ),
        (scene.interior, "`interior`"),
        (scene.damping > 0.0, "`damping`"),
        (!scene.without.is_empty(), "`without`"),
    ];
    others.iter().find(|other| other.0).map_or(Ok(()), |(_, what)| {
        Err(Error::Conflict(format!("a head's transfer functions are those of the whole head in a free field, so it cannot have {what}; leave that out")))
    })
}

fn plan_ears(mut scene: Scene, head: Head) -> Result<Plan, Error> {
    for (ear, name) in EARS.into_iter().enumerate() {
        if head.only.is_none_or(|only| only == ear) {
            scene
                .groups
                .entry(name.to_owned())
                .or_insert_with(|| Boundary::Vibrating(Signal::default()));
        } else {
            scene.groups.remove(name);
        }
    }
    scene.head = Some(head);
    Plan::new(scene)
}

/// Gives each ear that the scene solves its group, in a mesh that has each triangle in one.
pub(super) fn mark_ears(scene: &mut Scene) -> Result<(), Error> {
    let Some(head) = &scene.head else {
        return Ok(());
    };
    for ear in (0..2).filter(|&ear| head.only.is_none_or(|only| only == ear)) {
        let (name, mesh) = (EARS[ear], &scene.mesh);
        let place = match (head.places[ear], mesh.group_names().iter().any(|other| other == name)) {
            (None, true) => continue,
            (Some(_), true) => return Err(Error::Conflict(format!("the mesh has a group {name:?} for that ear, and `{name}` gives a point too; leave the point out, or rename the group"))),
            (Some(place), false) => {
                attitude::check_ear(mesh, ear, place)?;
                place
            }
            (None, false) => attitude::exit(mesh, ear).ok_or_else(|| Error::Conflict(format!("the y axis does not meet the head's {name} side; give that ear's place with `{name}`")))?,
        };
        scene.mesh = mesh.with_spot(place, name)?;
    }
    Ok(())
}

/// The centre and the area of a group.
fn patch(plan: &Plan, name: &str) -> (Point, f64) {
    let mesh = &plan.site.mesh;
    let own = (0..mesh.triangles().len())
        .filter(|&t| mesh.group_names()[mesh.groups()[t] as usize] == name);
    let (moment, sum) = own
        .map(|t| Element::curved(mesh.facet(t), mesh.triangles()[t]))
        .fold(([0.0; 3], 0.0), |(moment, sum), element| {
            (
                add(moment, scale(element.ball.centre, element.measure)),
                sum + element.measure,
            )
        });
    (scale(moment, f64::recip(sum)), sum)
}
