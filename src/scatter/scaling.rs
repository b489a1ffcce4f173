//! A plan as the march takes it: lengths in each chamber's `c h` about the body's centre, times in steps `h`, and
//! the field over its size on the body. All of this is done in f64.

use std::sync::Arc;

use super::boundary::Boundary;
use super::error::Error;
use super::incident::Ray;
use super::plan::Plan;
use super::pulse::Pulse;
use crate::march::{Chamber, Engine, Excitation, Layers, Problem, Profile, Wall, Wave, Waveform};
use crate::mesh::Point;
use crate::mesh::regions::{BACK, FRONT};
use crate::mesh::vector::{dot, scale, sub, unit};

/// The march is given the signals' spectrum at zero and at this many further frequencies, up to
/// `TOP_FREQUENCY` cycles a step.
pub(super) const FREQUENCIES: usize = 96;
pub(super) const TOP_FREQUENCY: f64 = 1.5;

impl Plan {
    /// The distance that a wave travels in one step, in metres.
    pub(super) fn step_length(&self) -> f64 {
        self.settings.speed * self.settings.step()
    }

    pub(super) fn impedance(&self) -> f64 {
        self.settings.density * self.settings.speed
    }

    /// Roughly the largest field on the body.
    pub(super) fn field_scale(&self) -> f64 {
        let waves = self.waves.iter().map(|wave| wave.strength());
        let velocities = self.pulses[self.settings.sources.len()..].iter();
        let walls = velocities.map(|v| self.impedance() * v.amplitude.abs() * v.peak);
        let largest = waves.chain(walls).fold(0.0, f64::max);
        if largest > 0.0 { largest } else { 1.0 }
    }

    pub(crate) fn engine(&self) -> Engine {
        let settings = &self.settings;
        Engine {
            backend: settings.backend,
            device: settings.device.clone(),
            precision: settings.precision,
            far: settings.far,
            reuse: settings.reuse,
            must_store: self.must_store,
            memory: settings.memory,
            tuning: self.tuning,
            communicator: self.communicator.clone(),
        }
    }

    /// The problem of a march in the steps of the traces.
    pub(crate) fn problem(&self, sides: usize) -> Result<Problem, Error> {
        let (step, size) = (self.settings.step(), self.field_scale());
        if !size.is_finite() {
            return Err(Error::Overflow);
        }
        let velocities = self.pulses[self.settings.sources.len()..].iter().cloned();
        let impedance = self.impedance();
        let drives = velocities.map(|velocity| -> Waveform {
            Arc::new(move |time| -impedance * step * (velocity.slope(time * step) / size))
        });
        Ok(Problem {
            waves: self.scaled_waves(size),
            spectrum: self.envelope(TOP_FREQUENCY / (FREQUENCIES as f64 * step), FREQUENCIES),
            sides,
            ..self.problem_without_waves(step, &self.probes, drives)?
        })
    }

    /// What all marches in steps of `step` seconds share. `drives` has one for each group that vibrates.
    pub(super) fn problem_without_waves(
        &self,
        step: f64,
        probes: &[Point],
        mut drives: impl Iterator<Item = Waveform>,
    ) -> Result<Problem, Error> {
        let (settings, site) = (&self.settings, &self.site);
        let drives: Vec<_> = settings
            .boundaries
            .iter()
            .map(|wall| wall.velocity().and_then(|_| drives.next()))
            .collect();
        let chamber = |own: &super::chambers::Chamber| {
            let wall = |(boundary, drive): (&Boundary, &Option<Waveform>)| match boundary {
                Boundary::Soft => Wall::Soft,
                _ => Wall::Solid {
                    admittances: [FRONT, BACK]
                        .map(|side| boundary.admittance(side, step, own.fluid.impedance())),
                    drive: drive.clone(),
                },
            };
            Ok(Chamber {
                domain: own.domain.clone(),
                surface: own
                    .domain
                    .regions
                    .surface
                    .in_units(site.centre, own.fluid.speed * step)?,
                walls: settings.boundaries.iter().zip(&drives).map(wall).collect(),
                speed: own.fluid.speed / settings.speed,
                density: own.fluid.density / settings.density,
                damping: own.fluid.damping * step,
                conserves_mass: own.conserves_mass,
                contrast: self.chambers.contrast,
            })
        };
        let place = |&point: &Point| {
            let chamber = self.chambers.of_probe(site, point);
            let length = self.chambers.list[chamber].fluid.speed * step;
            (chamber, scale(sub(point, site.centre), length.recip()))
        };
        Ok(Problem {
            chambers: self
                .chambers
                .list
                .iter()
                .map(chamber)
                .collect::<Result<_, Error>>()?,
            seams: self.chambers.seams.clone(),
            motion: settings.motion.map(unit),
            order: settings.order,
            formulation: settings.formulation,
            waves: Vec::new(),
            as_in_first_release: self.as_in_first_release,
            probes: probes.iter().map(place).collect(),
            steps: settings.steps,
            tolerance: settings.tolerance,
            spectrum: Vec::new(),
            band: 0.0,
            sides: 1,
            caller_bytes: Pulse::bytes_of(self.pulses.iter().map(|pulse| &**pulse))
                + self.waves.iter().map(|wave| wave.bytes()).sum::<f64>(),
        })
    }

    /// The right-hand side in which the signals with these indices sound.
    pub(super) fn excitation(&self, pulses: &[usize]) -> Excitation {
        let mut is_sounding = vec![false; self.pulses.len()];
        pulses.iter().for_each(|&pulse| is_sounding[pulse] = true);
        let sounds = |pulse: usize| is_sounding[pulse];
        let groups = self.vibrating_groups().zip(self.settings.sources.len()..);
        Excitation {
            waves: self
                .marched_rays()
                .enumerate()
                .filter_map(|(k, ray)| sounds(ray.source).then_some(k))
                .collect(),
            groups: groups
                .filter_map(|(group, pulse)| sounds(pulse).then_some(group))
                .collect(),
        }
    }

    /// One right-hand side for each signal, or one for all.
    pub(super) fn excitations(&self, are_apart: bool) -> Vec<Excitation> {
        let pulses: Vec<usize> = (0..self.pulses.len()).collect();
        let size = if are_apart { 1 } else { pulses.len() };
        pulses
            .chunks(size)
            .map(|pulses| self.excitation(pulses))
            .collect()
    }

    /// The normal velocity at a point of a vibrating wall with this unit normal, over the velocity of its
    /// group. It is one unless the wall moves along an axis.
    pub(super) fn gain(&self, normal: Point) -> f64 {
        self.settings
            .motion
            .map_or(1.0, |axis| dot(unit(axis), normal))
    }

    pub(crate) fn vibrating_groups(&self) -> impl Iterator<Item = usize> {
        let walls = &self.settings.boundaries;
        (0..walls.len()).filter(|&group| walls[group].velocity().is_some())
    }

    /// The rays that some chamber has, in the order of a problem's waves.
    pub(super) fn marched_rays(&self) -> impl Iterator<Item = &Ray> {
        self.rays.iter().filter(|ray| ray.chamber.is_some())
    }

    /// A ray's wave in a march of this `step`. `profile` is its field but for the spreading in metres.
    pub(super) fn marched_wave(
        &self,
        ray: &Ray,
        step: f64,
        profile: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Wave {
        let (origin, (front, factor)) = (
            self.chambers.sources[ray.source],
            ray.in_unit(ray.fluid.speed * step),
        );
        let profile: Profile = Arc::new(move |time, path| factor * profile(time, path));
        Wave {
            chamber: ray.chamber.unwrap_or_default(),
            is_buried: origin.is_buried,
            is_continued: origin.is_in_the_open
                && self
                    .chambers
                    .list
                    .iter()
                    .any(|own| own.continued_at.is_some()),
            front,
            profile,
        }
    }

    fn scaled_waves(&self, size: f64) -> Vec<Wave> {
        let (step, waves) = (
            self.settings.step(),
            self.waves.iter().filter(|wave| wave.ray.chamber.is_some()),
        );
        let scaled = waves.cloned().map(|wave| {
            let (ray, length) = (wave.ray, wave.ray.fluid.speed * step);
            self.marched_wave(&ray, step, move |time, path| {
                wave.profile(time * step, path * length) / size
            })
        });
        scaled.collect()
    }

    /// An upper envelope of the signals' spectra at multiples of `cell` hertz, each over its peak. A wall
    /// radiates its acceleration, whose spectrum is that of its velocity times the frequency.
    pub(super) fn envelope(&self, cell: f64, cells: usize) -> Vec<f64> {
        let mut envelope = vec![0.0; cells + 1];
        for (index, pulse) in self.pulses.iter().enumerate() {
            let power = i32::from(index >= self.settings.sources.len());
            let sizes = (0..=cells).map(|k| k as f64).map(|k| {
                pulse.strongest_between((k - 0.5) * cell, (k + 0.5) * cell) * (k + 0.5).powi(power)
            });
            let peak = sizes.clone().fold(f64::MIN_POSITIVE, f64::max);
            for (most, size) in envelope.iter_mut().zip(sizes) {
                *most = (size / peak).max(*most);
            }
        }
        envelope
    }
}

/// The march's layers in the unit of the field, and of the field per metre, if the march's field is
/// over `size` and its lengths over `length`.
pub(super) fn unscaled(layers: Layers, size: f64, length: f64) -> Layers {
    Layers {
        double_layer: layers.double_layer.map(|stages| scale(stages, size)),
        single_layer: layers
            .single_layer
            .map(|stages| scale(stages, size / length)),
    }
}
