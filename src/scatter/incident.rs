//! The incident field: the sum of the sources' waves and of their images in the ground and the mirrors.
//!
//! A wave is `f(t - path / c)`, over the distance if it is spherical. Lengths are in metres and
//! times in seconds. Paths are split into that of the body's centre and the rest, so that a body
//! far from the origin costs no digits.
//!
//! The incident field is the one in the medium, without any body. The field in a chamber is that of its layers
//! and of its own waves, which are those of the sources in it. A chamber with little contrast also has the
//! medium's waves, at its own speed.

use std::sync::Arc;

use num_complex::Complex64;

use super::chambers::Chambers;
use super::damped::Damped;
use super::error::Error;
use super::fluid::Fluid;
use super::pulse::Pulse;
use super::settings::Settings;
use super::site::{Site, extent};
use super::source::Source;
use crate::march::Front;
use crate::mesh::vector::{add, distance, dot, scale, sub, unit};
use crate::mesh::{Plane, Point};

/// A plane wave travels along a plane if the sine between them is below this.
const GRAZING: f64 = 1e-9;

/// The geometry of one wave.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    /// The index of its source.
    pub source: usize,
    /// The chamber whose field it is part of, if any.
    pub chamber: Option<usize>,
    /// Whether it is part of the incident field.
    pub is_incident: bool,
    /// What it travels through.
    pub fluid: Fluid,
    /// Minus one for an image in an odd mirror.
    pub sign: f64,
    /// With the body's centre as the origin.
    pub front: Front,
    /// What to add to the front's path for the whole path.
    pub offset: f64,
    /// The shortest and the longest whole path to the surface.
    pub to_body: [f64; 2],
    pub centre: Point,
}

impl Ray {
    /// Its wave at a point in metres over its signal, at the Laplace variable `s`.
    pub(crate) fn transfer(&self, s: Complex64, point: Point) -> Complex64 {
        let wavenumber = s.sqrt() * (s + self.fluid.damping).sqrt() / self.fluid.speed;
        let path = self.path(point);
        (-wavenumber * (path + self.offset)).exp() * (self.spreading(path) * self.sign)
    }

    /// The rays of every source and of its images. `metres` is the length of the scene's unit.
    pub fn all(sources: &[Source], metres: f64, site: &Site, chambers: &Chambers) -> Vec<Self> {
        let (centre, medium, mut rays) = (site.centre, chambers.list[0].fluid, Vec::new());
        for (source, (emitter, origin)) in sources.iter().zip(&chambers.sources).enumerate() {
            let home = &chambers.list[origin.chamber];
            let symmetry = &site.zones[home.zone].surface.symmetry;
            for element in symmetry.elements() {
                let (front, offset, to_body) = match *emitter {
                    Source::Plane { direction, .. } => {
                        let offset = dot(unit(direction), symmetry.point(element, centre));
                        let direction = symmetry.direction(element, unit(direction));
                        let to_body =
                            extent(&site.mesh, |x| dot(direction, sub(x, centre)) + offset);
                        (Front::Plane { direction }, offset, to_body)
                    }
                    Source::Point { position, .. } => {
                        let position = symmetry.point(element, scale(position, metres));
                        let farthest = extent(&site.mesh, |x| distance(x, position))[1];
                        (
                            Front::Sphere {
                                centre: sub(position, centre),
                            },
                            0.0,
                            [site.mesh.clearance(position), farthest],
                        )
                    }
                };
                let (chamber, sign) = (Some(origin.chamber), symmetry.sign(element));
                let own = Self {
                    source,
                    chamber,
                    is_incident: home.fluid == medium,
                    fluid: home.fluid,
                    sign,
                    front,
                    offset,
                    to_body,
                    centre,
                };
                rays.push(own);
                rays.extend((!own.is_incident).then_some(Self {
                    chamber: None,
                    is_incident: true,
                    fluid: medium,
                    ..own
                }));
                for (index, chamber) in chambers
                    .list
                    .iter()
                    .enumerate()
                    .filter(|_| origin.is_in_the_open)
                {
                    rays.extend(
                        chamber
                            .continued_at
                            .map(|point| own.continued(index, chamber.fluid, point)),
                    );
                }
            }
        }
        rays
    }

    /// The same wave in a chamber of another fluid, in step with this one at a point.
    fn continued(self, chamber: usize, fluid: Fluid, point: Point) -> Self {
        let shift = (self.path(point) + self.offset) * (fluid.speed / self.fluid.speed - 1.0);
        Self {
            chamber: Some(chamber),
            is_incident: false,
            fluid,
            offset: self.offset + shift,
            to_body: self.to_body.map(|path| path + shift),
            ..self
        }
    }

    /// Whether its source is in a plane, or it travels along that.
    pub fn is_own_image(&self, plane: Plane, site: &Site) -> bool {
        match self.front {
            Front::Plane { direction } => dot(plane.normal, direction).abs() < GRAZING,
            Front::Sphere { centre } => {
                plane.height(add(centre, self.centre)).abs() <= site.contact
            }
        }
    }

    /// Its factor in the scattered field in a chamber, which is the total field less the incident one.
    pub fn excess(&self, chamber: usize) -> f64 {
        f64::from(self.chamber == Some(chamber)) - f64::from(self.is_incident)
    }

    /// The shortest and the longest time to the surface.
    pub fn travel(&self) -> [f64; 2] {
        self.to_body.map(|path| path / self.fluid.speed)
    }

    /// Its front in a unit of this many metres, and the factor on its profile there.
    pub fn in_unit(&self, length: f64) -> (Front, f64) {
        match self.front {
            plane @ Front::Plane { .. } => (plane, 1.0),
            Front::Sphere { centre } => (
                Front::Sphere {
                    centre: scale(centre, length.recip()),
                },
                length.recip(),
            ),
        }
    }

    /// The factor of geometric spreading, `1/r` or one, at the nearest point of the surface.
    pub fn strongest(&self) -> f64 {
        self.spreading(self.to_body[0] - self.offset)
    }

    /// Where its point source is.
    pub fn origin(&self) -> Option<Point> {
        Some(add(self.front.origin()?, self.centre))
    }

    /// The front's path to a point.
    pub fn path(&self, point: Point) -> f64 {
        let point = sub(point, self.centre);
        match self.front {
            Front::Plane { direction } => dot(direction, point),
            Front::Sphere { centre } => distance(centre, point),
        }
    }

    pub fn spreading(&self, path: f64) -> f64 {
        self.origin().map_or(1.0, |_| path.recip())
    }
}

pub(super) struct IncidentWave {
    pub ray: Ray,
    pulse: Arc<Pulse>,
    damped: Option<Damped>,
    speed: f64,
}

impl IncidentWave {
    /// A wave that can be evaluated on the body and at `probes` until the end of the run.
    pub fn new(
        ray: Ray,
        pulse: Arc<Pulse>,
        settings: &Settings,
        probes: &[Point],
    ) -> Result<Self, Error> {
        let Fluid { speed, damping, .. } = ray.fluid;
        let to_probes = probes.iter().map(|&probe| ray.path(probe) + ray.offset);
        let travels = to_probes.chain(ray.to_body).map(|path| path / speed);
        let farthest = travels.clone().fold(0.0, |most, time| time.abs().max(most));
        let earliest = travels.fold(f64::INFINITY, f64::min);
        // The solver takes differences around the surface's paths and the stages' times.
        let latest = settings.duration + 2.0 * settings.step() - earliest - pulse.delay;
        let damped = (damping > 0.0)
            .then(|| Damped::new(pulse.clone(), damping, farthest, latest))
            .transpose()?;
        Ok(Self {
            ray,
            pulse,
            damped,
            speed,
        })
    }

    /// The field at a time after the front has travelled `path`, without the factor of geometric spreading.
    pub fn profile(&self, time: f64, path: f64) -> f64 {
        let lag = self.ray.offset / self.speed + self.pulse.delay;
        self.ray.sign
            * self.pulse.amplitude
            * self.shape(time - path / self.speed - lag, path + self.ray.offset)
    }

    fn shape(&self, time: f64, whole_path: f64) -> f64 {
        match &self.damped {
            Some(damped) => damped.shape(time, whole_path / self.speed),
            None => self.pulse.shape(time),
        }
    }

    pub fn field(&self, time: f64, point: Point) -> f64 {
        let path = self.ray.path(point);
        self.profile(time, path) * self.ray.spreading(path)
    }

    /// The memory that it takes, beside its pulse.
    pub fn bytes(&self) -> f64 {
        size_of::<Self>() as f64 + self.damped.as_ref().map_or(0.0, Damped::bytes)
    }

    /// Roughly the largest field on the body.
    pub fn strength(&self) -> f64 {
        let (nearest, damping) = (self.ray.to_body[0], self.ray.fluid.damping);
        let front = self.pulse.peak * (-0.5 * damping * nearest / self.speed).exp();
        // Under heavy damping the wake that follows the front is the larger.
        let [start, end] = self.pulse.loud;
        let wake =
            (0..64).map(|k| self.shape(start + (end - start) * f64::from(k) / 16.0, nearest));
        let peak = wake.fold(front, |most, value| value.abs().max(most));
        self.pulse.amplitude.abs() * peak * self.ray.strongest()
    }
}
