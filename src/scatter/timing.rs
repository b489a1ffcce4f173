//! The default delay, duration and time step, in seconds.

use super::error::Error;
use super::incident::Ray;
use super::pulse::{BAND_LEVEL, Pulse, three_digits};
use super::scene::Scene;
use super::site::Site;
use crate::mesh::Point;
use crate::mesh::vector::distance;

/// A mesh resolves the waves that are this many edges long.
pub(super) const EDGES_PER_WAVELENGTH: f64 = 6.0;

/// The steps in a period of the frequency at which the band ends. A Gaussian is then three steps wide, and
/// its error is about 1e-3.
pub(super) const STEPS_PER_PERIOD: f64 = 6.0;

/// The steps in a period of the highest frequency at which the spectrum has `STRONG_LEVEL` of its peak. This
/// is the stricter limit for a long tone.
const STEPS_PER_STRONG_PERIOD: f64 = 9.0;
const STRONG_LEVEL: f64 = 0.7;

/// If a wave crosses more edges than this in a step, the near field grows by more than the fewer steps save.
/// A step is shortened for that reason by a factor of at most `MOST_EXTRA_STEPS`.
const EDGES_PER_STEP: f64 = 2.5;
const MOST_EXTRA_STEPS: f64 = 4.0;

/// The run waits for the direct wave at probes, and from point sources, within this many radii.
const NEARBY: f64 = 8.0;

/// The time allowed for waves that creep round the body or ring in it, in radii of travel.
const RINGING: f64 = 2.0;

/// What the times depend on. The first pulses are the sources', and the rest are the walls'.
pub(super) struct Timing<'a> {
    pub site: &'a Site,
    pub rays: &'a [Ray],
    pub probes: &'a [Point],
    pub speed: f64,
    /// The lowest speed in any chamber.
    pub slowest: f64,
}

impl Timing<'_> {
    fn rays_of(&self, pulse: usize) -> impl Iterator<Item = &Ray> {
        self.rays.iter().filter(move |ray| ray.source == pulse)
    }

    /// The shortest and the longest time that a pulse takes to reach the surface.
    pub fn to_body(&self, pulse: usize) -> [f64; 2] {
        let ranges = self
            .rays_of(pulse)
            .filter(|ray| ray.chamber.is_some())
            .map(Ray::travel);
        ranges
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
            .unwrap_or_default()
    }

    /// The time at which the first of the plan's pulses meets the surface.
    pub fn arrival<'p>(&self, pulses: impl IntoIterator<Item = &'p Pulse>) -> f64 {
        let arrivals = (pulses.into_iter().enumerate())
            .map(|(index, pulse)| pulse.delay + pulse.loud[0] + self.to_body(index)[0]);
        arrivals.fold(f64::INFINITY, f64::min)
    }

    /// The least delay that starts a pulse clear of the body and of the nearby probes.
    pub fn delay(&self, index: usize, pulse: &Pulse) -> f64 {
        let nearby = NEARBY * self.site.radius;
        let head_start = |ray: &Ray| {
            let probes = self.probes.iter().copied();
            let first = probes
                .filter(|&x| ray.origin().is_some() || distance(x, self.site.centre) <= nearby)
                .map(|probe| ray.path(probe) + ray.offset)
                .fold(ray.to_body[0], f64::min);
            // A point source starts from rest, unless it is far from everything.
            ray.origin().map_or(first, |_| (first - nearby).max(0.0)) / ray.fluid.speed
        };
        let lead = self.rays_of(index).map(head_start).reduce(f64::min);
        let delay = (-pulse.onset).max(0.0) - lead.unwrap_or_default();
        round_up(delay, pulse.spacing)
    }

    /// The time by which the echo has passed every probe, and an enclosure's `ringing` is over.
    pub fn duration(&self, pulses: &[Pulse], ringing: f64) -> Result<f64, Error> {
        let Site { centre, radius, .. } = *self.site;
        let ends = (pulses.iter().enumerate())
            .map(|(index, pulse)| pulse.delay + pulse.loud[1] + self.to_body(index)[1]);
        let end = ends.fold(f64::NEG_INFINITY, f64::max);
        let echo_from = self.site.image(centre).unwrap_or(centre);
        let farthest = (self.probes.iter())
            .map(|&probe| distance(probe, centre).max(distance(probe, echo_from)))
            .fold(0.0, f64::max);
        let duration = end + ringing + (farthest + (1.0 + RINGING) * radius) / self.speed;
        if duration <= 0.0 {
            let problem = "the pulse has come and gone by t = 0; give a larger `delay`, or none";
            return Err(Error::Conflict(problem.to_owned()));
        }
        Ok(round_up(
            duration,
            (radius / self.speed).min(duration) / 10.0,
        ))
    }

    /// The cheapest number of steps a second that is at least `needed`.
    pub fn cheapest_rate(&self, needed: f64) -> f64 {
        let cheapest = self.slowest / (EDGES_PER_STEP * self.site.edge);
        cheapest.clamp(needed, MOST_EXTRA_STEPS * needed)
    }

    /// The number of steps that resolves every pulse.
    pub fn steps(&self, pulses: &[Pulse], duration: f64) -> Result<usize, Error> {
        let rates = pulses.iter().flat_map(|pulse| {
            [
                STEPS_PER_PERIOD * pulse.band(BAND_LEVEL),
                STEPS_PER_STRONG_PERIOD * pulse.band(STRONG_LEVEL),
            ]
        });
        let steps = (duration * self.cheapest_rate(rates.fold(0.0, f64::max))).ceil();
        if steps > Scene::MAX_STEPS as f64 {
            return Err(Error::Conflict(format!(
                "the signal needs {steps:.2e} steps over {:e} s, and the limit is {}; use a longer \
                 pulse, a shorter `duration` or nearer probes, and check `unit`",
                three_digits(duration),
                Scene::MAX_STEPS
            )));
        }
        Ok(steps as usize)
    }
}

/// `x` rounded up to the leading decimal place of `grain`.
fn round_up(x: f64, grain: f64) -> f64 {
    // The slack keeps a value that is already round from tipping with its last bit.
    let exponent = (grain.log10() + 1e-9).floor();
    let count = (x / 10f64.powf(exponent) - 1e-6).ceil() + 0.0;
    format!("{count}e{exponent}").parse().unwrap_or(x)
}
