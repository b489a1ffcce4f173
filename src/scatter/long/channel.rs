//! The right-hand sides of a long march. Signals of one shape that meet the body at about one time
//! share one, since a single factor then turns its response into theirs.

use std::sync::{Arc, LazyLock};

use num_complex::Complex64;

use super::drive::{Drive, Journey, MARGIN, WaveTable};
use crate::bem::cq_weights::wavenumber;
use crate::march::{Profile, Wave, Waveform};

use crate::scatter::incident::Ray;
use crate::scatter::plan::Plan;
use crate::scatter::pulse::Pulse;

/// Signals share a channel if they arrive within this many crossings of the scene. A longer wait would
/// cost more than a channel does.
const LONGEST_WAIT: f64 = 2.0;

pub(super) struct Channel {
    /// Indices among the plan's pulses.
    pub pulses: Vec<usize>,
    /// Their common shape, delayed to the time at which the first of them is one step of travel from the
    /// surface.
    pub signal: Pulse,
    /// The shortest path, in metres, that any of them travels until it is one step from the surface.
    lead: f64,
    /// Roughly the largest amplitude on the surface.
    size: f64,
    is_wall: bool,
    /// The damping of the fluid that the waves travel through, in 1/s.
    damping: f64,
}

/// How one pulse comes to the surface.
struct Approach {
    /// The shortest and the longest whole path in metres of the medium, with the margin before them. A wall is at zero.
    paths: [f64; 2],
    /// The time in seconds at which the origin of the signal's shape has travelled the shortest of those
    /// paths.
    time: f64,
}

impl Approach {
    fn new(plan: &Plan, pulse: usize, step: f64) -> Self {
        let speed = plan.settings.speed;
        let [first, last] = plan.timing().to_body(pulse);
        let first = first - MARGIN * step;
        Self {
            paths: [first * speed, last * speed],
            time: plan.pulses[pulse].delay + first,
        }
    }
}

impl Channel {
    /// For a `step` in seconds. `are_apart` gives each pulse a channel of its own, in their order.
    pub fn all(plan: &Plan, step: f64, are_apart: bool) -> Vec<Self> {
        let settings = &plan.settings;
        let approaches: Vec<_> = (0..plan.pulses.len())
            .map(|k| Approach::new(plan, k, step))
            .collect();
        let mut order: Vec<usize> = (0..approaches.len()).collect();
        if !are_apart {
            order.sort_by(|&a, &b| approaches[a].time.total_cmp(&approaches[b].time));
        }
        let wait = LONGEST_WAIT * plan.diameter() / settings.speed;
        let mut channels: Vec<Self> = Vec::new();
        for index in order {
            let (pulse, approach) = (&plan.pulses[index], &approaches[index]);
            let is_wall = index >= settings.sources.len();
            let rays = || plan.marched_rays().filter(|ray| ray.source == index);
            let damping = rays().next().map_or(0.0, |ray| ray.fluid.damping);
            let takes = |channel: &Self| {
                let is_alike = (channel.is_wall, channel.damping) == (is_wall, damping)
                    && channel.signal.has_shape_of(pulse);
                !are_apart && is_alike && approach.time - channel.signal.delay <= wait
            };
            let place = channels.iter().rposition(takes).unwrap_or_else(|| {
                channels.push(Self {
                    pulses: Vec::new(),
                    signal: pulse.unit_at(approach.time),
                    lead: f64::INFINITY,
                    size: f64::MIN_POSITIVE,
                    is_wall,
                    damping,
                });
                channels.len() - 1
            });
            let spreading = rays().map(Ray::strongest).reduce(f64::max);
            let channel = &mut channels[place];
            channel.pulses.push(index);
            channel.lead = channel.lead.min(approach.paths[0]);
            channel.size = channel
                .size
                .max(pulse.amplitude.abs() * spreading.unwrap_or(1.0));
        }
        channels
    }

    /// The factor that scales the march's transfer function to physical units, at a Laplace variable `s`. It
    /// includes the damping on the way to the surface. For a wall it includes `s`, since the drive is an
    /// acceleration and the signal a velocity.
    pub fn gain(&self, plan: &Plan, step: f64, s: Complex64) -> Complex64 {
        if self.is_wall {
            return s * self.size * plan.impedance();
        }
        let excess = wavenumber(self.damping * step, s) - s;
        (-excess * self.lead / (plan.settings.speed * step)).exp() * self.size
    }

    /// The number of steps that the drive's front takes to pass the whole surface.
    pub fn crossing(&self, plan: &Plan, step: f64) -> f64 {
        let journeys = self
            .pulses
            .iter()
            .map(|&pulse| self.journey(plan, step, pulse));
        journeys.fold(0.0, |most, journey| {
            most.max(journey.delay + journey.longest)
        })
    }

    fn journey(&self, plan: &Plan, step: f64, pulse: usize) -> Journey {
        let (Approach { paths, time }, length) =
            (Approach::new(plan, pulse, step), plan.settings.speed * step);
        Journey {
            damping: self.damping * step,
            delay: (time - self.signal.delay) / step,
            lead: (paths[0] - self.lead) / length,
            longest: (paths[1] - paths[0]) / length,
        }
    }
}

/// What drives a march: a wave for each of the plan's rays, and a waveform for each group that vibrates.
pub(super) struct Forcing {
    pub waves: Vec<Wave>,
    pub walls: Vec<Waveform>,
    pub bytes: f64,
}

impl Forcing {
    /// For a march of at most `steps`. Its tables are made when they are first read.
    pub fn new(
        plan: &Plan,
        step: f64,
        channels: &[Channel],
        drive: &Arc<Drive>,
        steps: usize,
    ) -> Self {
        let mut journeys: Vec<(usize, f64, Journey)> = Vec::new();
        for channel in channels {
            let of_pulse =
                |&pulse: &usize| (pulse, channel.size, channel.journey(plan, step, pulse));
            journeys.extend(channel.pulses.iter().map(of_pulse));
        }
        journeys.sort_by_key(|journey| journey.0);
        // Without damping a delay is a path, so one table serves all.
        let undamped = journeys
            .iter()
            .map(|j| j.2)
            .filter(|journey| journey.damping == 0.0);
        let shared = Journey {
            damping: 0.0,
            delay: 0.0,
            lead: 0.0,
            longest: undamped.fold(0.0_f64, |most, j| most.max(j.delay + j.longest)) + MARGIN,
        };
        let mut bytes = 0.0;
        let mut tabulate = |journey: Journey| {
            bytes += drive.table_bytes(&journey, steps);
            let drive = drive.clone();
            let make: Box<dyn FnOnce() -> WaveTable + Send> =
                Box::new(move || drive.table(&journey, steps));
            Arc::new(LazyLock::new(make))
        };
        let shared = tabulate(shared);
        let mut profile = |&(pulse, size, journey): &(usize, f64, Journey)| -> Profile {
            let (table, shift) = match journey.damping > 0.0 {
                true => (tabulate(journey), 0.0),
                false => (shared.clone(), journey.delay),
            };
            let amplitude = plan.pulses[pulse].amplitude / size;
            Arc::new(move |time, path| amplitude * table.at(time, path + shift))
        };
        let profiles: Vec<Profile> = journeys.iter().map(&mut profile).collect();

        let wave = |ray: &Ray| {
            let first = Approach::new(plan, ray.source, step).paths[0] / plan.settings.speed;
            let (start, sign) = ((first - ray.offset / ray.fluid.speed) / step, ray.sign);
            let along = profiles[ray.source].clone();
            plan.marched_wave(ray, step, move |time, path| {
                sign * along(time, path - start)
            })
        };
        let wall = |along: &Profile| -> Waveform {
            let along = along.clone();
            Arc::new(move |time| -along(time, MARGIN))
        };
        Self {
            waves: plan.marched_rays().map(wave).collect(),
            walls: profiles[plan.settings.sources.len()..]
                .iter()
                .map(wall)
                .collect(),
            bytes,
        }
    }
}
