//! The body and the ground in metres, and where other things stand in relation to them.

use std::sync::Arc;

use super::error::Error;
use super::fluid::Fluid;
use super::geometry::Geometry;
use super::pulse::three_digits;
use super::scene::Scene;
use crate::mesh::facet::PLACES;

use crate::mesh::regions::{Regions, Surroundings, UNBOUNDED};
use crate::mesh::vector::{
    add, area, closest_point, distance, dot, lerp, longest_side, norm, scale, sub, unit,
};
use crate::mesh::{Mesh, Plane, Point, Symmetry};

/// A point within this share of the median edge of the surface is on it. That is well above the
/// rounding in a mesh file, and changes a resolved field by less than 1e-4.
const CONTACT: f64 = 1e-4;

/// The narrowest gap for elements of second order, as a share of their edges. The cost of their integrals
/// rises with the inverse square of the gap.
pub(super) const NARROWEST: f64 = 1.0 / 15.0;

/// The default probes' distance from the centre, in radii of the body.
const PROBE_DISTANCE: f64 = 2.0;

/// A room's default source and probes are among this many points, which these irrational strides
/// spread evenly over its bounds.
const ROOM_TRIALS: u32 = 2000;
const ROOM_STRIDES: [f64; 3] = [0.819_172_513, 0.671_043_607, 0.549_700_478];
const ROOM_PROBES: usize = 4;

pub(crate) struct Site {
    pub mesh: Mesh,
    /// The middle of the bounding box of the whole body, which is the mesh with its images in the mirrors.
    pub centre: Point,
    /// The farthest that the surface is from the centre.
    pub radius: f64,
    /// The spacing of the nodes that limits what the mesh resolves: its [`resolving_edge`] over the order.
    pub edge: f64,
    /// The degree of the elements.
    pub order: usize,
    pub ground: Option<Plane>,
    /// Without the ground.
    pub mirrors: Symmetry,
    /// The regions in front of the ground, and then those behind a baffle.
    pub zones: Vec<Arc<Regions>>,
    /// By the numbers that those regions hold.
    pub fluids: Vec<Fluid>,
    /// The distance within which a point is on the surface, or on the ground.
    pub(super) contact: f64,
    /// A probe this deep in a solid may be on the surface as it was drawn.
    moved: f64,
    /// Whether the mesh was drawn with curves that it no longer has.
    pub(super) is_flattened: bool,
}

/// The edge length that limits what a mesh resolves: a tenth of the area has longer ones. Weighing
/// by area keeps a finely meshed detail from hiding a coarse wall.
pub(super) fn resolving_edge(mesh: &Mesh) -> f64 {
    let mut sizes: Vec<(f64, f64)> = triangles(mesh)
        .map(|c| (longest_side(c), area(c)))
        .collect();
    sizes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut left = 0.1 * sizes.iter().map(|size| size.1).sum::<f64>();
    let reached = sizes.iter().find(|size| {
        left -= size.1;
        left <= 0.0
    });
    reached.unwrap_or(&sizes[0]).0
}

impl Site {
    /// Takes the scene's mesh, and planes in its unit.
    pub(super) fn new(scene: &Scene, geometry: &Geometry) -> Result<Self, Error> {
        let (metres, order) = (scene.unit.metres(), scene.order.unwrap_or(1));
        let (ground, mut mirrors) = (geometry.ground, geometry.mirrors.clone());
        let mesh = scene.mesh.scaled(metres)?;
        let ground = ground.map(|ground| Plane {
            offset: ground.offset * metres,
            ..ground
        });
        mirrors
            .mirrors
            .iter_mut()
            .for_each(|mirror| mirror.plane.offset *= metres);
        let (fluids, numbers) = scene.fluids();
        let surroundings = Surroundings {
            mirrors,
            ground,
            is_baffle: scene.baffle.is_some(),
            interior: scene.interior,
            fluids: numbers,
        };
        let zones = Regions::of_zones(&mesh, &surroundings)?;
        if !zones[0].has_fluid() {
            return Err(Error::Conflict(
                "with `interior` the mesh must enclose the fluid, and this one is open; close it, \
                 with `fill_holes` or a `ground` if they serve, or leave `interior` out"
                    .to_owned(),
            ));
        }
        let mut site = Self {
            centre: [0.0; 3],
            radius: 0.0,
            edge: resolving_edge(&mesh) / order as f64,
            order,
            moved: geometry.moved * metres,
            is_flattened: geometry.is_flattened,
            ground,
            mirrors: surroundings.mirrors,
            zones: zones.into_iter().map(Arc::new).collect(),
            fluids,
            contact: CONTACT * mesh.measure().edge_lengths.median,
            mesh,
        };
        let [low, high] = site.bounds();
        site.centre = site.mirrors.foot(lerp(low, high, 0.5));
        site.radius = site.extent(|x| distance(x, site.centre))[1];
        Ok(site)
    }

    /// The mirrors with the ground.
    pub fn symmetry(&self) -> &Symmetry {
        &self.zones[0].surface.symmetry
    }

    /// The least and the greatest value of a function on the whole body.
    pub fn extent(&self, function: impl Fn(Point) -> f64) -> [f64; 2] {
        let of_image =
            |element: usize| extent(&self.mesh, |x| function(self.mirrors.point(element, x)));
        let all = self.mirrors.elements().map(of_image);
        all.fold([f64::INFINITY, f64::NEG_INFINITY], |a, b| {
            [a[0].min(b[0]), a[1].max(b[1])]
        })
    }

    /// The lowest and the highest corner of the box around the whole body.
    pub fn bounds(&self) -> [Point; 2] {
        let ranges = [0, 1, 2].map(|axis| self.extent(|x| x[axis]));
        [0, 1].map(|end| ranges.map(|range| range[end]))
    }

    /// The distance from a point to the whole body.
    pub fn distance(&self, point: Point) -> f64 {
        self.mesh
            .clearance(self.mirrors.point(self.mirrors.folding(point), point))
    }

    /// Whether a point is on the surface, or only in a solid because the mesh has left the surface as it was drawn.
    pub(super) fn is_on_surface(&self, point: Point) -> bool {
        let distance = self.distance(point);
        distance < self.contact || distance <= self.moved && self.is_solid_at(point)
    }

    /// Whether two faces are too near each other for elements of second order.
    pub(super) fn has_narrow_gap(&self) -> bool {
        self.zones.iter().map(|zone| &zone.surface).any(|surface| {
            let (standing, quarters) = (surface.standing(), surface.mesh.through_nodes());
            !surface.mesh.slits(NARROWEST, standing.clone()).is_empty()
                || quarters
                    .is_ok_and(|mesh| !mesh.slits(2.0 * NARROWEST, 0..4 * standing.end).is_empty())
        })
    }

    /// The zone and the region that hold a point. Under the ground, a point that is in no recess is in the
    /// image of what is above.
    pub(super) fn locate(&self, point: Point) -> (usize, usize) {
        let behind = self.zones.get(1).filter(|_| self.height(point) < 0.0);
        match behind
            .map(|regions| regions.at(point))
            .filter(|&region| region != UNBOUNDED)
        {
            Some(region) => (1, region),
            None => (0, self.zones[0].at(point)),
        }
    }

    /// Whether a point is under the ground by more than `slack`, and in no recess.
    pub fn is_underground(&self, point: Point, slack: f64) -> bool {
        self.height(point) < -slack
            && self
                .zones
                .get(1)
                .is_none_or(|behind| !behind.is_fluid(behind.at(point)))
    }

    /// Whether a point is in an odd mirror, where every field is zero.
    pub(super) fn is_in_odd_mirror(&self, point: Point) -> bool {
        let mut mirrors = self.mirrors.mirrors.iter();
        mirrors.any(|mirror| mirror.is_odd && mirror.plane.height(point).abs() <= self.contact)
    }

    /// The height of a point above the ground; infinite without one.
    pub fn height(&self, point: Point) -> f64 {
        self.ground
            .map_or(f64::INFINITY, |ground| ground.height(point))
    }

    /// A point's mirror image in the ground.
    pub fn image(&self, point: Point) -> Option<Point> {
        Some(self.ground?.image(point))
    }

    /// Whether a point is in a solid, or outside a room. The ground mirrors all of them.
    pub(super) fn is_solid_at(&self, point: Point) -> bool {
        let (zone, region) = self.locate(point);
        !self.zones[zone].is_fluid(region)
    }

    /// A point in a solid, well away from its surface; `None` without any solid.
    pub(super) fn deep_solid_point(&self) -> Option<Point> {
        let point = self.deepest_solid_point()?;
        // In an odd mirror a source would cancel its image.
        let (depth, odd) = (
            self.distance(point),
            self.mirrors.mirrors.iter().filter(|mirror| mirror.is_odd),
        );
        let near = odd.filter(|mirror| mirror.plane.height(point).abs() < 0.1 * depth);
        Some(near.fold(point, |point, mirror| {
            add(point, scale(mirror.plane.normal, 0.3 * depth))
        }))
    }

    fn deepest_solid_point(&self) -> Option<Point> {
        let regions = &self.zones[0];
        if !regions.is_fluid(UNBOUNDED) {
            let upwards = self.ground.map_or([0.0, 0.0, 1.0], |ground| ground.normal);
            return Some(add(
                self.centre,
                scale(upwards, PROBE_DISTANCE * self.radius),
            ));
        }
        let drawn = self
            .mesh
            .deep_interior_point()
            .filter(|&x| self.is_solid_at(x) && self.height(x) >= 0.0);
        drawn.or_else(|| {
            // The ground or a mirror may close the body, and sheets may stand on it.
            let surface = &regions.surface;
            let walls = surface
                .standing()
                .filter(|&t| regions.wetted(t) != [true; 2]);
            let triangles = walls.map(|t| surface.mesh.triangles()[t]).collect();
            let bodies = Mesh::new(surface.mesh.vertices().to_vec(), triangles).ok()?;
            let point = bodies.deep_interior_point()?;
            self.image(point)
                .filter(|_| self.height(point) < 0.0)
                .or(Some(point))
        })
    }

    /// Places in the fluid within the mesh's bounds, in no symmetric position and clear of the walls.
    pub(super) fn room_points(&self) -> Vec<Point> {
        let [low, high] = self.mesh.bounds();
        let spread = (1..=ROOM_TRIALS).map(|k| {
            let share = |axis: usize| (0.5 + f64::from(k) * ROOM_STRIDES[axis]).fract();
            self.rounded(
                [0, 1, 2].map(|a| low[a] + share(a) * (high[a] - low[a])),
                2.0,
            )
        });
        let inside = spread.filter(|&x| {
            !self.is_underground(x, 0.0) && !self.is_solid_at(x) && self.mirrors.folding(x) == 0
        });
        let points: Vec<(Point, f64)> = inside.map(|x| (x, self.mesh.distance(x))).collect();
        let deepest = points.iter().fold(0.0, |most, point| point.1.max(most));
        let clear = points.iter().filter(|point| point.1 >= 0.5 * deepest);
        clear.map(|point| point.0).collect()
    }

    /// A point with this many decimal places below the leading one of the radius.
    fn rounded(&self, point: Point, places: f64) -> Point {
        let places = (places - self.radius.log10().floor()).clamp(0.0, 300.0) as usize;
        point.map(|x| format!("{x:.places$}").parse().unwrap_or(x) + 0.0)
    }

    /// Whether some triangle is closer to a point than half its own longest side.
    pub(super) fn is_within_an_edge(&self, point: Point) -> bool {
        let point = self.mirrors.point(self.mirrors.folding(point), point);
        triangles(&self.mesh).any(|corners| {
            2.0 * distance(closest_point(corners, point), point) < longest_side(corners)
        })
    }

    /// Points along the axes from the centre, above the ground and clear of the point sources. In an
    /// enclosure they are those of its [`room_points`](Self::room_points) that are `heard`.
    pub(super) fn default_probes(
        &self,
        sources: &[Point],
        heard: Option<&dyn Fn(Point) -> bool>,
    ) -> Vec<Point> {
        let is_clear = |&probe: &Point| {
            !self.is_underground(probe, 0.0)
                && !self.is_in_odd_mirror(probe)
                && sources
                    .iter()
                    .all(|&x| distance(x, probe) > 0.1 * self.radius)
        };
        if let Some(is_heard) = heard {
            let heard = self.room_points().into_iter().filter(|&x| is_heard(x));
            return heard.filter(is_clear).take(ROOM_PROBES).collect();
        }
        let reach = three_digits(PROBE_DISTANCE * self.radius);
        // A mesher leaves a symmetric body a little off its axis, and nobody wants to read 2.6e-9.
        let centre = self.rounded(self.centre, 4.0);
        let on_axis = |k: usize| {
            let mut probe = centre;
            probe[k / 2] += if k.is_multiple_of(2) { reach } else { -reach };
            probe
        };
        (0..6).map(on_axis).filter(is_clear).collect()
    }

    /// Where the solver records each probe: the same place, or just off the surface if it is on it.
    pub(super) fn lifted(&self, probes: &[Point]) -> Result<Vec<Point>, Error> {
        let expected = format_args!("at most {} in number", Scene::MAX_PROBES);
        let count = probes.len();
        Error::require(count <= Scene::MAX_PROBES, "probes", expected, count)?;
        Error::bounded("probe", probes.as_flattened())?;
        let lift = |&probe: &Point| {
            let element = self.mirrors.folding(probe);
            self.mirrors
                .point(element, self.lift(self.mirrors.point(element, probe)))
        };
        Ok(probes.iter().map(lift).collect())
    }

    fn lift(&self, probe: Point) -> Point {
        if !self.is_on_surface(probe) {
            return probe;
        }
        // On an edge or a vertex, the mean of the different normals there leads into the fluid.
        let (foot, mut normals) = (self.mesh.foot(probe), Vec::<Point>::new());
        let own = self.mesh.facet(foot.triangle);
        let (flat, foot) = (sub(foot.point, own.displacement(foot.place)), foot.point);
        let mut near = self.mesh.triangles_near(&[flat], self.contact);
        near.sort_unstable();
        for facet in near.into_iter().map(|t| self.mesh.facet(t)) {
            let normal = facet.normal(facet.flat_place(flat));
            if distance(closest_point(facet.corners, flat), flat) <= self.contact
                && normals
                    .iter()
                    .all(|&other| dot(other, normal).abs() < 0.999)
            {
                normals.push(normal);
            }
        }
        let outwards = normals.iter().copied().fold([0.0; 3], add);
        let outwards = if norm(outwards) > 1e-3 {
            unit(outwards)
        } else {
            normals[0]
        };
        add(foot, scale(outwards, self.contact))
    }
}

/// The least and the greatest value of a function on the nodes of the triangles.
pub(crate) fn extent(mesh: &Mesh, function: impl Fn(Point) -> f64) -> [f64; 2] {
    let curved = (0..mesh.triangles().len()).filter(|_| mesh.is_curved());
    let middles = curved.flat_map(|t| {
        PLACES[3..]
            .iter()
            .map(move |&place| mesh.facet(t).point(place))
    });
    triangles(mesh)
        .flatten()
        .chain(middles)
        .map(function)
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
            [low.min(value), high.max(value)]
        })
}

fn triangles(mesh: &Mesh) -> impl Iterator<Item = [Point; 3]> {
    (0..mesh.triangles().len()).map(|t| mesh.corners(t))
}
