//! The regions into which a surface divides space, and which of them each side of a triangle faces.
//!
//! Going round an edge in angular order joins the two sides that face the same wedge. Sides that are
//! connected in this way bound one region, and those that are connected around one vertex form a
//! generalised vertex (Averseng, Claeys and Hiptmair, 2024). Closed bodies, sheets, fins, partitions
//! and rooms are then one case. The surface must not cross itself.

mod contents;
mod mirror;

use super::edges::{DisjointSets, Edges, Side};
use super::error::MeshError;
use super::facet::NODES;
use super::plane::Plane;
use super::query::RAYS;
use super::surface::Mesh;
pub(crate) use super::surface::{BACK, FRONT};
use super::symmetry::Symmetry;
use super::vector::{Point, add, centroid, cross, dot, lerp, scale, sub, unit, vector_area};
use contents::Enclosure;
pub(crate) use contents::{Content, MEDIUM};
pub(crate) use mirror::Mirrored;

/// The index of the region that reaches to infinity.
pub(crate) const UNBOUNDED: usize = 0;

/// All that decides the regions of a mesh, beside its triangles.
#[derive(Clone, Debug, Default)]
pub(crate) struct Surroundings {
    /// The planes of symmetry, without the ground.
    pub mirrors: Symmetry,
    /// A rigid plane, whose normal points into the fluid.
    pub ground: Option<Plane>,
    /// Whether the ground is a baffle, which may have recesses behind it.
    pub is_baffle: bool,
    /// Whether the unbounded region is solid.
    pub interior: bool,
    /// For each of the mesh's groups, the fluid that it holds if it is the surface of one.
    pub fluids: Vec<Content>,
}

/// The regions of one zone: all space, or what is on one side of a baffle.
#[derive(Clone, Debug)]
pub(crate) struct Regions {
    /// A fluid's surface that lies on a solid is in the group of that solid's wall here.
    pub surface: Mirrored,
    /// For each triangle, the region at its front and at its back. A triangle in a mirror has the
    /// region beside it on both sides.
    sides: Vec<[u32; 2]>,
    /// For each standing triangle, side and node, a number that names the generalised vertex or edge.
    wedges: Vec<[[u32; NODES]; 2]>,
    contents: Vec<Content>,
    /// For each region, the one around the connected surface that encloses it.
    parents: Vec<usize>,
}

impl Regions {
    /// The zone in front of the ground and then, if the mesh reaches behind a baffle, the zone there. The
    /// triangles in the baffle belong to both. Behind it they close the recesses, and nothing is mirrored
    /// in it.
    pub fn of_zones(mesh: &Mesh, surroundings: &Surroundings) -> Result<Vec<Self>, MeshError> {
        let Surroundings {
            mirrors,
            ground,
            fluids,
            ..
        } = surroundings;
        let (baffle, slack) = (
            ground.filter(|_| surroundings.is_baffle),
            Mirrored::slack(mesh),
        );
        let leaves = |t: usize, sign: f64| {
            baffle.is_some_and(|plane| {
                mesh.corners(t)
                    .iter()
                    .any(|&x| sign * plane.height(x) > slack)
            })
        };
        let front = Mirrored::new(mesh, mirrors.with_ground(*ground), |t| !leaves(t, -1.0))?;
        let mut zones = vec![Self::new(
            front,
            (!surroundings.interior).then_some(MEDIUM),
            fluids,
        )];
        if (0..mesh.triangles.len()).any(|t| leaves(t, -1.0)) {
            // What walls alone enclose behind the baffle is solid, as in front of it.
            let behind = Mirrored::new(mesh, mirrors.clone(), |t| !leaves(t, 1.0))?;
            zones.push(Self::new(behind, Some(MEDIUM), fluids));
            zones[1].contents[UNBOUNDED] = None;
        }
        Ok(zones)
    }

    /// `outside` is the content of the unbounded region.
    pub fn new(mut surface: Mirrored, outside: Content, fluids: &[Content]) -> Self {
        let count = surface.standing().len();
        let (mut shells, mut wedges) = join_sides(&surface.mesh, count);
        let shell_of: Vec<u32> = (0..2 * count as u32).map(|s| shells.root(s)).collect();
        let (region_of_shell, enclosures) = nest(&surface.mesh, &shell_of, shells);
        let region = |side: usize| region_of_shell[shell_of[side] as usize];
        let mut corners =
            |side: usize| std::array::from_fn(|k| wedges.root((NODES * side + k) as u32));
        let sides: Vec<_> = (0..count)
            .map(|t| [region(2 * t), region(2 * t + 1)])
            .collect();
        let contents = contents::fill(&surface.mesh, (&enclosures, &sides), outside, fluids);
        if fluids.iter().any(Option::is_some) {
            surface.mesh.groups = contents::walls(&surface.mesh, &sides, &contents, fluids);
        }
        let parents = enclosures
            .iter()
            .flat_map(|own| own.within.clone().map(|_| own.around));
        let mut regions = Self {
            wedges: (0..count)
                .map(|t| [corners(2 * t), corners(2 * t + 1)])
                .collect(),
            parents: [UNBOUNDED].into_iter().chain(parents).collect(),
            sides,
            contents,
            surface,
        };
        for t in regions.surface.lying() {
            let above = regions.at(centroid(regions.surface.mesh.corners(t)));
            regions.sides.push([above as u32; 2]);
        }
        regions
    }

    /// The number of regions. Each comes after its [parent](Self::parent).
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn count(&self) -> usize {
        self.contents.len()
    }

    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn content(&self, region: usize) -> Content {
        self.contents[region]
    }

    pub fn is_fluid(&self, region: usize) -> bool {
        self.contents[region].is_some()
    }

    pub fn has_fluid(&self) -> bool {
        self.contents.iter().any(Option::is_some)
    }

    /// The region around the connected surface that encloses this one.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn parent(&self, region: usize) -> usize {
        self.parents[region]
    }

    /// The regions at the front and at the back of a triangle of the mirrored surface.
    pub fn beside(&self, triangle: usize) -> [usize; 2] {
        self.sides[triangle].map(|region| region as usize)
    }

    /// Whether the front and the back of a triangle of the mirrored surface face fluid.
    pub fn wetted(&self, triangle: usize) -> [bool; 2] {
        self.beside(triangle).map(|region| self.is_fluid(region))
    }

    /// The generalised vertex or edge at a node of one side of a standing triangle.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn wedge(&self, triangle: usize, side: usize, node: usize) -> u32 {
        self.wedges[triangle][side][node]
    }

    /// The region that holds a point. On the surface itself the answer may be either neighbour.
    pub fn at(&self, point: Point) -> usize {
        let (mesh, standing) = (&self.surface.mesh, self.surface.standing());
        let point = mesh.flat_twin(point);
        let hits = RAYS.map(|ray| move || mesh.first_hit(point, ray, |t| t < standing.end));
        let mut hits = hits.iter().map(|cast| cast());
        let clear = hits.find(|hit| hit.is_none_or(|hit| !hit.grazing));
        (clear.flatten()).map_or(UNBOUNDED, |hit| self.beside(hit.triangle)[hit.side])
    }
}

/// Joins the sides `2 t + side` of the first `count` triangles into shells, and their nodes
/// `6 (2 t + side) + node` into generalised vertices and edges.
fn join_sides(mesh: &Mesh, count: usize) -> (DisjointSets, DisjointSets) {
    let (mut shells, mut wedges) = (
        DisjointSets::new(2 * count),
        DisjointSets::new(2 * NODES * count),
    );
    let corner = |side: &Side, vertex: u32| {
        let triangle = mesh.triangles[side.triangle as usize];
        triangle.iter().take_while(|&&v| v != vertex).count() as u32
    };
    let mut fan: Vec<Side> = Vec::new();
    for edge in Edges::new(&mesh.triangles[..count]).iter() {
        fan.clear();
        fan.extend(edge);
        if fan.len() > 2 {
            sort_by_angle(mesh, &mut fan);
        }
        for (before, after) in fan.iter().zip(fan.iter().cycle().skip(1)) {
            // The front of a triangle that runs along the edge faces the way of increasing angle.
            let upper = 2 * before.triangle + u32::from(!before.forward);
            let lower = 2 * after.triangle + u32::from(after.forward);
            shells.join(upper, lower);
            let nodes = |side: &Side| {
                let [a, b] = side.ends.map(|end| corner(side, end));
                [a, b, 3 + if side.forward { a } else { b }]
            };
            for (own, other) in nodes(before).into_iter().zip(nodes(after)) {
                wedges.join(NODES as u32 * upper + own, NODES as u32 * lower + other);
            }
        }
    }
    (shells, wedges)
}

/// Orders the triangles on one edge counterclockwise about it.
fn sort_by_angle(mesh: &Mesh, fan: &mut [Side]) {
    let [start, end] = fan[0].ends.map(|v| mesh.vertices[v as usize]);
    let axis = unit(sub(end, start));
    let across = |side: &Side| {
        cross(
            axis,
            sub(centroid(mesh.corners(side.triangle as usize)), start),
        )
    };
    let first = across(&fan[0]);
    let angle = |side: &Side| dot(cross(first, across(side)), axis).atan2(dot(first, across(side)));
    fan.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
}

/// Gives the region of each shell, by its root, and the connected surfaces from the outside inwards.
///
/// A connected surface has one outer shell, which belongs to the region around that surface. Each of
/// its other shells begins a region of its own.
fn nest(mesh: &Mesh, shell_of: &[u32], mut connected: DisjointSets) -> (Vec<u32>, Vec<Enclosure>) {
    let count = shell_of.len() / 2;
    (0..count as u32).for_each(|t| connected.join(2 * t, 2 * t + 1));
    let surface_of: Vec<u32> = (0..count as u32).map(|t| connected.root(2 * t)).collect();
    // The volume in front of a shell's sides is negative for the outer shell, or zero on a sheet.
    let mut volumes = vec![0.0; shell_of.len()];
    for t in 0..count {
        let origin = mesh.corners(surface_of[t] as usize / 2)[0];
        let corners = mesh.corners(t).map(|p| sub(p, origin));
        let flux = dot(centroid(corners), vector_area(corners));
        volumes[shell_of[2 * t] as usize] -= flux;
        volumes[shell_of[2 * t + 1] as usize] += flux;
    }
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|&t| surface_of[t]);
    let ray = RAYS[0];
    let mut surfaces: Vec<(Point, &[usize])> = order
        .chunk_by(|&s, &t| surface_of[s] == surface_of[t])
        .map(|triangles| (summit(mesh, triangles, ray), triangles))
        .collect();
    // A ray from a summit can only meet a surface that reaches farther, so those come first.
    surfaces.sort_by(|a, b| dot(b.0, ray).total_cmp(&dot(a.0, ray)));

    let mut regions = vec![UNBOUNDED as u32; shell_of.len()];
    let mut enclosures: Vec<Enclosure> = Vec::new();
    for (summit, triangles) in surfaces {
        let other = |t: usize| t < count && surface_of[t] != surface_of[triangles[0]];
        let around = mesh
            .first_hit(summit, ray, other)
            .map_or(UNBOUNDED as u32, |hit| {
                regions[shell_of[2 * hit.triangle + hit.side] as usize]
            });
        let mut shells: Vec<usize> = (triangles.iter().flat_map(|t| [2 * t, 2 * t + 1]))
            .filter(|&side| shell_of[side] as usize == side)
            .collect();
        shells.sort_by(|&a, &b| volumes[a].total_cmp(&volumes[b]));
        regions[shells[0]] = around;
        let first = enclosures
            .last()
            .map_or(UNBOUNDED + 1, |last| last.within.end);
        (first..)
            .zip(&shells[1..])
            .for_each(|(region, &shell)| regions[shell] = region as u32);
        enclosures.push(Enclosure {
            triangles: triangles.to_vec(),
            around: around as usize,
            within: first..first + shells.len() - 1,
            volumes: shells[1..]
                .iter()
                .map(|&shell| volumes[shell] / 3.0)
                .collect(),
        });
    }
    (regions, enclosures)
}

/// A point of some triangles that is next to their farthest corner in a direction. It avoids the
/// corner itself, where another surface may touch.
fn summit(mesh: &Mesh, triangles: &[usize], direction: Point) -> Point {
    let points = triangles.iter().flat_map(|&t| {
        let [a, b, c] = mesh.corners(t);
        let inside = add(scale(a, 0.31), add(scale(b, 0.33), scale(c, 0.36)));
        [a, b, c].map(|corner| lerp(corner, inside, 1e-4))
    });
    let farther = |a: Point, b: Point| {
        if dot(sub(b, a), direction) > 0.0 {
            b
        } else {
            a
        }
    };
    points.reduce(farther).unwrap_or_default()
}
