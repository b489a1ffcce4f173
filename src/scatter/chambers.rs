//! The fluid that sound reaches, divided into chambers: sets of regions that share a Green's function.
//!
//! No wall transmits sound, so a region stays silent unless interfaces lead from it to a source or to a
//! vibrating wall. The medium in front of the ground is the first chamber. Other regions share one if they
//! hold the same fluid and do not touch.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::boundary::Boundary;
use super::error::Error;
use super::fluid::Fluid;
use super::site::Site;
use crate::march::{Domain, Seam};
use crate::mesh::Point;
use crate::mesh::edges::DisjointSets;
use crate::mesh::regions::{MEDIUM, UNBOUNDED};
use crate::mesh::vector::{add, centroid, scale};

/// A body whose speed and density are within this share of the medium's has a faint echo.
const FAINT: f64 = 0.1;

/// A fluid whose density is below this share of the greatest behaves as if it were sealed, so its mean
/// pressure is held to the conservation of mass.
const LIGHT: f64 = 0.3;

#[derive(Clone)]
pub(super) struct Chamber {
    pub domain: Domain,
    /// Zero in front of the ground, and one behind a baffle.
    pub zone: usize,
    pub fluid: Fluid,
    /// If the medium's waves are continued into it, the point at which they are in step with its own.
    pub continued_at: Option<Point>,
    pub conserves_mass: bool,
}

#[derive(Clone)]
pub(super) struct Chambers {
    pub list: Vec<Chamber>,
    /// For each triangle of the site's mesh.
    pub seams: Arc<[Seam]>,
    /// For each point source or plane wave.
    pub sources: Vec<Origin>,
    /// Whether some sound cannot reach infinity.
    pub is_enclosed: bool,
    /// The least contrast across any interface that is not faint, in units of `FAINT` and at most one. A
    /// contrast is the larger of the logarithms of the ratios of speed and of density.
    pub contrast: f64,
}

/// Where a source is.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub chamber: usize,
    /// Whether it is in a solid beside that chamber.
    pub is_buried: bool,
    /// Whether it is in the unbounded region.
    pub is_in_the_open: bool,
}

/// The regions of all zones in one numbering, and how they meet.
struct Graph<'a> {
    site: &'a Site,
    /// The regions on the two sides of each triangle that sound passes.
    interfaces: BTreeMap<usize, [usize; 2]>,
    /// For each region, the first of its images.
    orbits: Vec<usize>,
}

impl<'a> Graph<'a> {
    fn new(site: &'a Site, walls: &[Boundary]) -> Self {
        let count = site.zones.iter().map(|zone| zone.count()).sum();
        let mut graph = Self {
            site,
            interfaces: BTreeMap::new(),
            orbits: Vec::new(),
        };
        let (mut orbits, mut faced) = (
            DisjointSets::new(count),
            BTreeMap::<usize, BTreeSet<usize>>::new(),
        );
        for (zone, regions) in site.zones.iter().enumerate() {
            let surface = &regions.surface;
            for t in surface.own() {
                let own = graph.beside(zone, t);
                for image in surface
                    .symmetry
                    .elements()
                    .map(|element| graph.beside(zone, surface.image(t, element)))
                {
                    (0..2).for_each(|side| orbits.join(own[side] as u32, image[side] as u32));
                }
                if walls[surface.mesh.groups()[t] as usize].fluid().is_some() {
                    let wet = own
                        .into_iter()
                        .filter(|&region| graph.fluid(region).is_some());
                    faced.entry(surface.originals[t]).or_default().extend(wet);
                }
            }
        }
        graph.orbits = (0..count as u32)
            .map(|region| orbits.root(region) as usize)
            .collect();
        let pairs = faced
            .into_iter()
            .filter_map(|(t, regions)| Some((t, Vec::from_iter(regions).try_into().ok()?)));
        graph.interfaces = pairs.collect();
        graph
    }

    fn number(&self, zone: usize, region: usize) -> usize {
        zone * self.site.zones[0].count() + region
    }

    /// The zone of a region, and its number there.
    fn place(&self, region: usize) -> (usize, usize) {
        region
            .checked_sub(self.site.zones[0].count())
            .map_or((0, region), |behind| (1, behind))
    }

    fn beside(&self, zone: usize, triangle: usize) -> [usize; 2] {
        self.site.zones[zone]
            .beside(triangle)
            .map(|region| self.number(zone, region))
    }

    fn fluid(&self, region: usize) -> Option<usize> {
        let (zone, region) = self.place(region);
        self.site.zones[zone].content(region)
    }

    /// The zone and the index of every triangle, images included.
    fn triangles(&self) -> impl Iterator<Item = (usize, usize)> {
        let zones = self.site.zones.iter().enumerate();
        zones.flat_map(|(zone, regions)| {
            (0..regions.surface.originals.len()).map(move |t| (zone, t))
        })
    }

    /// For each region, a representative of its connected component. Regions are connected by interfaces and
    /// by being each other's images.
    fn components(&self) -> Vec<usize> {
        let mut joined = DisjointSets::new(self.orbits.len());
        let pairs = self
            .orbits
            .iter()
            .enumerate()
            .map(|(region, &first)| [region, first]);
        pairs
            .chain(self.interfaces.values().copied())
            .for_each(|[a, b]| joined.join(a as u32, b as u32));
        (0..self.orbits.len() as u32)
            .map(|region| joined.root(region) as usize)
            .collect()
    }

    /// For each region, whether the medium's waves are continued into it. They are if it is `alike`, and
    /// faint interfaces alone are between it and the unbounded region.
    fn continued(&self, alike: impl Fn(usize) -> bool) -> Vec<bool> {
        let front = &self.site.zones[0];
        let mut continued: Vec<bool> = (0..self.orbits.len())
            .map(|region| region < front.count() && alike(region))
            .collect();
        let mut surfaces = DisjointSets::new(front.surface.mesh.vertices().len());
        let corners = |t: usize| front.surface.mesh.triangles()[t];
        front
            .surface
            .standing()
            .for_each(|t| (1..3).for_each(|k| surfaces.join(corners(t)[0], corners(t)[k])));
        // The one pair of regions that a connected surface divides, if it is an interface throughout.
        let mut pairs: BTreeMap<u32, Option<[usize; 2]>> = BTreeMap::new();
        for t in front.surface.standing() {
            let [a, b] = front.beside(t);
            let pair = self
                .interfaces
                .contains_key(&front.surface.originals[t])
                .then_some([a.min(b), a.max(b)]);
            let known = pairs.entry(surfaces.root(corners(t)[0])).or_insert(pair);
            *known = known.filter(|_| *known == pair);
        }
        let enclosed: BTreeSet<usize> = pairs
            .into_values()
            .flatten()
            .map(|[_, inner]| inner)
            .collect();
        for region in UNBOUNDED + 1..front.count() {
            continued[region] &= enclosed.contains(&region) && continued[front.parent(region)];
        }
        continued
    }
}

impl Chambers {
    /// `sources` has the position of each point source in metres, and `None` for each plane wave. `walls`
    /// has one for each of the mesh's groups.
    pub fn new(site: &Site, sources: &[Option<Point>], walls: &[Boundary]) -> Result<Self, Error> {
        let (graph, medium) = (Graph::new(site, walls), site.fluids[MEDIUM]);
        refuse_idle_fluids(&graph, walls)?;
        let components = graph.components();
        let mut heard = BTreeSet::new();
        for (zone, t) in graph.triangles() {
            if walls[site.zones[zone].surface.mesh.groups()[t] as usize]
                .velocity()
                .is_some()
            {
                heard.extend(graph.beside(zone, t).map(|region| components[region]));
            }
        }
        // A source inside a solid has a field that the fluid around it must cancel.
        let homes = sources.iter().map(|source| {
            let (zone, region) = source.map_or((0, UNBOUNDED), |x| site.locate(x));
            let region = graph.number(zone, region);
            let sides = graph
                .triangles()
                .map(|(zone, t)| graph.beside(zone, t))
                .filter(|sides| sides.contains(&region));
            let around: BTreeSet<usize> = match graph.fluid(region) {
                Some(_) => [region].into(),
                None => sides
                    .flatten()
                    .filter(|&side| graph.fluid(side).is_some())
                    .collect(),
            };
            heard.extend(around.iter().map(|&region| components[region]));
            (region, around.first().copied())
        });
        let homes: Vec<(usize, Option<usize>)> = homes.collect();
        let is_live =
            |region: usize| graph.fluid(region).is_some() && heard.contains(&components[region]);
        let fluid = |region: usize| graph.fluid(region).map(|number| site.fluids[number]);
        let contrast = |a: Fluid, b: Fluid| {
            (a.speed / b.speed)
                .ln()
                .abs()
                .max((a.density / b.density).ln().abs())
        };
        let continued = graph.continued(|region| {
            fluid(region)
                .is_some_and(|own| contrast(own, medium) < FAINT && own.damping == medium.damping)
        });

        // Each chamber's zone, fluid and whether waves are continued into it, and the orbits in it.
        let mut members = vec![((0, Some(MEDIUM), false), BTreeSet::new())];
        let touching: BTreeSet<[usize; 2]> = graph
            .interfaces
            .values()
            .map(|pair| pair.map(|region| graph.orbits[region]))
            .collect();
        for orbit in (0..components.len())
            .filter(|&region| is_live(region) && graph.orbits[region] == region)
        {
            let kind = (
                graph.place(orbit).0,
                graph.fluid(orbit),
                continued[orbit] && orbit != UNBOUNDED,
            );
            let touches = |&other: &usize| {
                touching.contains(&[orbit, other]) || touching.contains(&[other, orbit])
            };
            match members
                .iter_mut()
                .find(|(own, orbits)| *own == kind && !orbits.iter().any(touches))
            {
                Some((_, orbits)) => _ = orbits.insert(orbit),
                None => members.push((kind, [orbit].into())),
            }
        }
        let chamber_of = |region: usize| {
            members
                .iter()
                .position(|(_, orbits)| orbits.contains(&graph.orbits[region]))
        };

        let mut seams = vec![Seam::Wall; site.mesh.triangles().len()];
        let mut least = 1.0_f64;
        for (&t, &[a, b]) in graph.interfaces.iter().filter(|(_, pair)| is_live(pair[0])) {
            seams[t] = if continued[a] && continued[b] {
                Seam::Faint
            } else {
                Seam::Interface
            };
            let fluids = fluid(a)
                .zip(fluid(b))
                .filter(|_| seams[t] == Seam::Interface && graph.place(a).0 == graph.place(b).0);
            least = fluids.map_or(least, |(a, b)| least.min(contrast(a, b) / FAINT));
        }
        let is_open = |region: usize| {
            site.zones[0].is_fluid(UNBOUNDED) && components[region] == components[UNBOUNDED]
        };
        let is_enclosed = (0..components.len()).any(|region| is_live(region) && !is_open(region));
        let densities = (0..components.len())
            .filter(|&region| is_live(region))
            .filter_map(fluid)
            .map(|own| own.density);
        let densest = densities.fold(0.0, f64::max);
        let chamber = |&((zone, number, is_continued), ref orbits): &(
            (usize, Option<usize>, bool),
            BTreeSet<usize>,
        )| {
            let domain = Domain::new(site.zones[zone].clone(), |region| {
                orbits.contains(&graph.orbits[graph.number(zone, region)])
            });
            let fluid = site.fluids[number.unwrap_or(MEDIUM)];
            Chamber {
                continued_at: is_continued.then(|| middle(&domain)),
                conserves_mass: is_enclosed || fluid.density < LIGHT * densest,
                domain,
                zone,
                fluid,
            }
        };
        let origin = |(region, beside): (usize, Option<usize>)| Origin {
            chamber: beside.and_then(chamber_of).unwrap_or_default(),
            is_buried: graph.fluid(region).is_none(),
            is_in_the_open: region == UNBOUNDED && graph.fluid(region).is_some(),
        };
        Ok(Self {
            list: members.iter().map(chamber).collect(),
            seams: seams.into(),
            sources: homes.into_iter().map(origin).collect(),
            is_enclosed,
            contrast: least,
        })
    }

    /// The medium in front of the ground.
    pub fn medium(&self) -> &Domain {
        &self.list[0].domain
    }

    /// Whether a source is in a solid. The layers may then hold the ringing of that solid's interior.
    pub fn have_buried_source(&self) -> bool {
        self.sources.iter().any(|origin| origin.is_buried)
    }

    pub fn reach_infinity(&self) -> bool {
        self.medium().has(UNBOUNDED)
    }

    /// The chamber that holds a point in metres, if any does.
    pub fn at(&self, site: &Site, point: Point) -> Option<usize> {
        let (zone, region) = site.locate(point);
        self.list
            .iter()
            .position(|chamber| chamber.zone == zone && chamber.domain.has(region))
    }

    /// The chamber whose layers give the field at a point. In a solid that is the first.
    pub fn of_probe(&self, site: &Site, point: Point) -> usize {
        (self.list.len() > 1)
            .then(|| self.at(site, point))
            .flatten()
            .unwrap_or_default()
    }

    /// Whether a point is in a fluid that no sound reaches.
    pub fn are_silent_at(&self, site: &Site, point: Point) -> bool {
        let is_silent = |(zone, region): (usize, usize)| {
            site.zones[zone].is_fluid(region)
                && !self
                    .list
                    .iter()
                    .any(|own| own.zone == zone && own.domain.has(region))
        };
        let mut all = site
            .zones
            .iter()
            .enumerate()
            .flat_map(|(zone, own)| (0..own.count()).map(move |region| (zone, region)));
        all.any(is_silent) && is_silent(site.locate(point))
    }

    /// The lowest speed of sound.
    pub fn slowest(&self) -> f64 {
        self.list
            .iter()
            .map(|chamber| chamber.fluid.speed)
            .fold(f64::INFINITY, f64::min)
    }
}

/// The mean of the centroids of a domain's triangles.
fn middle(domain: &Domain) -> Point {
    let surface = &domain.regions.surface;
    let own = surface
        .standing()
        .filter(|&t| domain.faces(t) != [false; 2]);
    let sum = own
        .clone()
        .map(|t| centroid(surface.mesh.corners(t)))
        .fold([0.0; 3], add);
    scale(sum, (own.count() as f64).recip())
}

/// Refuses a group with a fluid that is not the surface of a body of that fluid.
fn refuse_idle_fluids(graph: &Graph<'_>, walls: &[Boundary]) -> Result<(), Error> {
    let site = graph.site;
    for (zone, t) in graph.triangles() {
        let surface = &site.zones[zone].surface;
        let group = surface.mesh.groups()[t] as usize;
        let is_in_ground = || {
            surface
                .mesh
                .corners(t)
                .iter()
                .all(|&x| site.height(x).abs() <= site.contact)
        };
        let Some(own) = walls[group]
            .fluid()
            .filter(|_| surface.bed(t).is_none() && !is_in_ground())
        else {
            continue;
        };
        let regions = graph.beside(zone, t);
        let problem = match regions.map(|region| graph.fluid(region)) {
            _ if regions[0] == regions[1] => {
                "is open, so that it holds none; close it, with `fill_holes` if that serves"
            }
            [None, _] | [_, None] => {
                "has a solid behind it; give that solid a wall, or leave `interior` out"
            }
            [Some(MEDIUM), Some(other)] | [Some(other), Some(MEDIUM)]
                if site.fluids[other] != own =>
            {
                "encloses one region together with another fluid's surface; put a surface between the two"
            }
            _ => continue,
        };
        let name = &site.mesh.group_names()[group];
        return Err(Error::Conflict(format!(
            "the group {name:?} is the surface of a fluid, but {problem}"
        )));
    }
    Ok(())
}
