//! From the mesh as it was drawn to one surface, and how fine its triangles should be, in the scene's unit.

use super::boundary::Boundary;
use super::drawing::{self, Drawing, Fineness};
use super::error::Error;
use super::head;
use super::pulse::{BAND_LEVEL, Pulse, three_digits};
use super::scene::{Parity, Refinement, Scene};
use super::signal::Signal;
use super::site::{extent, resolving_edge};
use super::source::Source;
use super::timing::EDGES_PER_WAVELENGTH;
use crate::mesh::vector::{area, centroid, distance};
use crate::mesh::{Assembly, Mirror, Plane, Repair, Symmetry};

/// Automatic refinement puts at least this many edges along the bounding box's diagonal.
const EDGES_PER_DIAGONAL: f64 = 16.0;

/// Fitting a mesh to a band may move its surface by this share of the shortest wavelength.
const MOVE_PER_WAVELENGTH: f64 = 1.0 / 200.0;

/// A mesh that reaches less than this share of its edges through the ground only stands on it.
const STANDING: f64 = 0.01;

/// If nothing else tells, the fluid is on the side of the ground that has this share of the area.
const MOST_OF_THE_AREA: f64 = 0.9;

/// What was chosen and done on the way to a mesh.
#[derive(Clone)]
pub(super) struct Geometry {
    /// Its normal points into the fluid.
    pub ground: Option<Plane>,
    /// Their normals point to the side that is meshed.
    pub mirrors: Symmetry,
    /// The longest edge that refinement left.
    pub refine: Option<f64>,
    pub repairs: Vec<Repair>,
    /// The farthest that a point of the surface as it was drawn may be from the mesh.
    pub moved: f64,
    /// Whether the mesh was drawn with curves that the scene does not follow.
    pub is_flattened: bool,
}

/// The fineness that suits a wavelength, for elements of this order.
pub(super) fn fineness(scene: &Scene, wavelength: f64, order: usize) -> Fineness<'static> {
    Fineness {
        edge: order as f64
            * (wavelength / EDGES_PER_WAVELENGTH).min(diagonal(scene) / EDGES_PER_DIAGONAL),
        distance: order as f64 * MOVE_PER_WAVELENGTH * wavelength,
        sizes: None,
    }
}

/// The same for the scene's band, if its mesh is to be fitted to one.
pub(super) fn fineness_of_band(scene: &Scene) -> Option<Fineness<'static>> {
    let band = scene.band.filter(|_| !head::is_graded(scene))?;
    Some(fineness(
        scene,
        slowest(scene) / band,
        scene.order.unwrap_or(1),
    ))
}

/// Assembles the scene's mesh, with each triangle in one group.
pub(super) fn draw(scene: &mut Scene) -> Result<Drawing, Error> {
    let is_named = |name: &str| scene.groups.contains_key(name) && !scene.as_in_first_release;
    scene.mesh = scene.mesh.preferring(is_named)?;
    let mut repairs = Vec::new();
    let was_curved = scene.mesh.is_curved();
    let curves = drawing::take_curves(scene, &mut repairs);
    let is_flattened = was_curved && curves.is_none();
    let (refine, fitting_edge) = (
        longest_edge(scene)?,
        fineness_of_band(scene).map(|fineness| fineness.edge),
    );
    let ground =
        (scene.ground).map(|(normal, offset)| facing_fluid(scene, Plane::new(normal, offset)));
    let ground = ground.or(scene
        .baffle
        .map(|(normal, offset)| Plane::new(normal, offset)));
    let mirror = |&(normal, offset, parity): &(_, f64, Parity)| Mirror {
        plane: facing_mesh(scene, Plane::new(normal, offset), parity),
        is_odd: parity == Parity::Odd,
    };
    let mirrors = Symmetry {
        mirrors: scene.mirrors.iter().map(mirror).collect(),
    };
    if !scene.as_in_first_release {
        let mut assembly = Assembly::new().interior(scene.interior);
        assembly = scene.contact.into_iter().fold(assembly, Assembly::contact);
        assembly = scene.holes.into_iter().fold(assembly, Assembly::fill_holes);
        assembly = refine
            .into_iter()
            .chain(fitting_edge)
            .reduce(f64::min)
            .into_iter()
            .fold(assembly, Assembly::longest_edge);
        let rigid = if scene.baffle.is_some() {
            Assembly::baffle
        } else {
            Assembly::ground
        };
        assembly =
            (ground.iter()).fold(assembly, |a, ground| rigid(a, ground.normal, ground.offset));
        assembly = mirrors.mirrors.iter().fold(assembly, |a, own| {
            a.mirror(own.plane.normal, own.plane.offset)
        });
        for (name, number) in scene.mesh.group_names().iter().zip(scene.fluids().1) {
            assembly = number
                .into_iter()
                .fold(assembly, |a, number| a.fluid(name, number));
        }
        let (mesh, made) = scene.mesh.assembled(&assembly)?;
        scene.mesh = mesh;
        repairs.extend(made);
    }
    head::mark_ears(scene)?;
    Ok(Drawing {
        assembled: scene.mesh.clone(),
        curves,
        geometry: Geometry {
            ground,
            mirrors,
            refine,
            repairs,
            moved: 0.0,
            is_flattened,
        },
    })
}

/// A mirror with its normal to the side that is meshed. A mesh that is on both sides keeps the one that has
/// most of its area, or else the one that the normal points to. Of a soft plane, which may be the surface
/// of the sea, it keeps the side of the sources and the probes.
fn facing_mesh(scene: &Scene, plane: Plane, parity: Parity) -> Plane {
    let corners = (0..scene.mesh.triangles().len()).map(|t| scene.mesh.corners(t));
    let slack = STANDING * scene.mesh.measure().edge_lengths.median;
    let mut areas = [0.0; 2];
    for corners in corners.filter(|&corners| plane.height(centroid(corners)).abs() > slack) {
        areas[usize::from(plane.height(centroid(corners)) < 0.0)] += area(corners);
    }
    let places = scene
        .sources
        .iter()
        .filter_map(Source::position)
        .chain(scene.probes.iter().copied());
    let [above, below] =
        [1.0, -1.0].map(|sign| places.clone().any(|x| sign * plane.height(x) > slack));
    let is_below = match parity == Parity::Odd && above != below && areas[0].min(areas[1]) > 0.0 {
        true => below,
        false => areas[1] > (1.0 + STANDING) * areas[0],
    };
    if is_below { plane.reversed() } else { plane }
}

/// The ground with its normal into the fluid. That is the side where the mesh is or, if the mesh is
/// on both sides or on neither, where the sources and the probes are.
fn facing_fluid(scene: &Scene, ground: Plane) -> Plane {
    let mesh = &scene.mesh;
    let slack = STANDING * mesh.measure().edge_lengths.median;
    let sides = |[lowest, highest]: [f64; 2]| [highest > slack, lowest < -slack];
    let of_mesh = sides(extent(mesh, |x| ground.height(x)));
    let places = scene
        .sources
        .iter()
        .filter_map(Source::position)
        .chain(scene.probes.clone());
    let heights = places.map(|x| ground.height(x));
    let of_places = sides(heights.fold([0.0; 2], |[low, high], h| [h.min(low), h.max(high)]));

    let (walls, triangles) = (scene.walls(), 0..mesh.triangles().len());
    let is_flush_driver = |t: usize| {
        let lies = mesh
            .corners(t)
            .iter()
            .all(|&x| ground.height(x).abs() <= slack);
        lies && walls[mesh.groups()[t] as usize].velocity().is_some()
    };
    // A cabinet sunk to its face has the fluid on the side where there is none of it.
    let is_sunk = triangles.clone().any(is_flush_driver) && !scene.as_in_first_release;
    let is_below = match (of_mesh, of_places) {
        (_, [above, below]) if is_sunk && above != below => below,
        ([above, below], _) | (_, [above, below]) if above != below => below,
        _ => {
            let areas = triangles.map(|t| mesh.corners(t)).map(|corners| {
                let is_below = ground.height(centroid(corners)) < -slack;
                area(corners) * (f64::from(is_below) - MOST_OF_THE_AREA)
            });
            areas.sum::<f64>() > 0.0
        }
    };
    if is_below { ground.reversed() } else { ground }
}

fn diagonal(scene: &Scene) -> f64 {
    let [low, high] = scene.mesh.bounds();
    distance(low, high)
}

/// The lowest speed of sound, in the scene's unit a second.
pub(super) fn slowest(scene: &Scene) -> f64 {
    let speeds = scene.fluids().0.into_iter().map(|fluid| fluid.speed);
    speeds.fold(f64::INFINITY, f64::min) / scene.unit.metres()
}

/// The length to refine to.
fn longest_edge(scene: &Scene) -> Result<Option<f64>, Error> {
    match scene.refinement {
        None => Ok(None),
        Some(Refinement::MaxEdge(edge)) => Ok(Some(edge)),
        Some(Refinement::Auto) => {
            let order = scene.order.unwrap_or(1) as f64;
            let mut longest = order * diagonal(scene) / EDGES_PER_DIAGONAL;
            let edge = resolving_edge(&scene.mesh).min(longest);
            // The product of an edge and the frequency that it resolves.
            let product = order * slowest(scene) / EDGES_PER_WAVELENGTH;
            let walls = scene.walls();
            let emitted = scene
                .sources
                .iter()
                .map(Source::signal)
                .chain(&scene.unplaced);
            let mut signals: Vec<&Signal> = emitted
                .chain(walls.iter().filter_map(Boundary::velocity))
                .collect();
            signals.dedup_by_key(|signal| &signal.shape);
            for signal in signals {
                let pulse = Pulse::new(&mut signal.clone(), scene.band.unwrap_or(product / edge))?;
                longest = longest.min(product / pulse.band(BAND_LEVEL));
            }
            Ok(Some(three_digits(longest)))
        }
    }
}
