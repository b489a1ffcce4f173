//! Whether a plan takes long steps, and how long they are.
//!
//! The transform undoes the method's dissipation, and so raises the solver's noise as the march goes on.
//! The step is the longest for which that growth stays small while the surface is expected to ring.

use std::f64::consts::TAU;

use super::design::Design;
use super::laplace::dissipation;
use super::line::{FADE, kept};
use crate::mesh::Point;
use crate::mesh::vector::distance;
use crate::scatter::boundary::Boundary;
use crate::scatter::obstacle::Obstacle;
use crate::scatter::plan::Plan;
use crate::scatter::pulse::{BAND_LEVEL, three_digits};

/// No result is judged more finely than this, whatever the tolerance.
const FINEST_GOAL: f64 = 1e-5;

/// The most radians that a step may span: of a response, and of the faint top of a trace's spectrum.
/// Beyond these the noise grows so fast that the steps saved are not worth it.
const RESPONSE_PHASE: f64 = 2.5;
pub(super) const TRACE_PHASE: f64 = 3.0;

/// The solver's noise at a frequency may be amplified by this factor divided by the frequency's importance.
const GROWTH: f64 = 30.0;

/// A response's importance, unless the signal is faint there. That of a trace's strongest frequency is one.
const RESPONSE_IMPORTANCE: f64 = 0.4;

/// Traces hold the frequencies at which the signals are above this share of the goal, and none beyond
/// `WIDEST` times the signals' band, where a recording has only its noise.
const FAINT: f64 = 0.5;
const WIDEST: f64 = 2.2;

/// A body that is not soft scatters short waves more strongly than long ones, until its radius spans
/// this many radians. Its traces therefore need more of the signal's faint top.
const RISING: f64 = 4.0;

/// The signals' spectra are sampled in this many cells.
const CELLS: usize = 220;

/// An open body is expected to ring for this many crossings after the wave has passed.
const RINGING: f64 = 2.5;

/// What a scene says about its steps.
#[derive(Clone)]
pub(in crate::scatter) struct Stepping {
    /// Whether it leaves them to the plan.
    pub is_free: bool,
    /// The solver's own step in seconds.
    pub given: Option<f64>,
    /// Whether it states that step, or that the responses are to settle.
    pub is_asked: bool,
    /// Whether the plan chose the shape of every signal, and no accuracy is wanted.
    pub are_signals_open: bool,
    /// The time that an enclosure takes to fall silent, in seconds.
    pub ringing: f64,
    /// The budget in bytes, if one was given.
    pub memory: Option<u64>,
}

/// What the outputs ask of a run, beside the traces.
#[derive(Clone, Default)]
pub(crate) struct Wanted {
    /// The frequencies of all responses, in hertz.
    pub frequencies: Vec<f64>,
    /// The directions of all far fields together.
    pub directions: Vec<Point>,
    /// Whether some of the responses are at the probes.
    pub has_transfer: bool,
    /// Whether the surface or a slice is written throughout the run.
    pub has_series: bool,
    /// Whether the traces are to be listened to.
    pub has_sound: bool,
    /// Whether each signal is solved for apart.
    pub are_apart: bool,
}

/// The importance of each frequency, which is a weight from zero to one on its error. Frequencies are in
/// hertz.
pub(super) struct Demands {
    /// The relative error that traces and responses should have.
    pub goal: f64,
    cell: f64,
    /// The signals' spectra, over their peaks.
    envelope: Vec<f64>,
    /// The frequency at which the traces' band must end if they are to hold all of the signals.
    pub top: f64,
    /// The frequencies of the responses in ascending order, each with its importance.
    pub responses: Vec<(f64, f64)>,
}

impl Demands {
    pub fn new(plan: &Plan, wanted: &Wanted) -> Self {
        let goal = plan.settings.tolerance.clamp(FINEST_GOAL, 1e-2);
        let cell = WIDEST * plan.highest_frequency() / CELLS as f64;
        let envelope = plan.envelope(cell, CELLS);
        let rise_ends = match Boundary::are_soft(&plan.settings.boundaries) {
            true => 0.0,
            false => RISING * plan.settings.speed / (TAU * plan.site.radius),
        };
        let rise = |k: usize| 2.0 * rise_ends.min(k as f64 * cell) / plan.highest_frequency();
        let last = (0..envelope.len()).rfind(|&k| envelope[k] * rise(k).max(1.0) > FAINT * goal);
        let mut frequencies = wanted.frequencies.clone();
        frequencies.sort_by(f64::total_cmp);
        frequencies.dedup();
        let importance = |frequency: f64| {
            (
                frequency,
                RESPONSE_IMPORTANCE * (plan.strength_at(frequency) / BAND_LEVEL).min(1.0),
            )
        };
        Self {
            goal,
            cell,
            top: (last.unwrap_or(CELLS) as f64 + 0.5) * cell / (1.0 - 0.5 * FADE),
            envelope,
            responses: frequencies.into_iter().map(importance).collect(),
        }
    }

    /// The importance of a frequency to the traces.
    pub fn of_traces(&self, frequency: f64) -> f64 {
        let position = (frequency / self.cell).min(CELLS as f64 - 0.5);
        let [below, above] =
            [0, 1].map(|k| self.envelope[position as usize + k].max(0.1 * self.goal));
        // It is continuous, so that neighbouring frequencies are treated alike.
        below * (above / below).powf(position.fract())
    }

    /// The frequencies below `top`, each with its importance to the traces.
    pub fn traces(&self, top: f64) -> impl Iterator<Item = (f64, f64)> {
        let frequencies = (0..=CELLS).map(move |k| top * k as f64 / CELLS as f64);
        frequencies.map(|frequency| (frequency, self.of_traces(frequency)))
    }

    /// The share of the signals, in the L2 norm, that is lost if their band ends at `top`.
    pub fn lost_above(&self, top: f64) -> f64 {
        let energy = |weight: &dyn Fn(f64) -> f64| -> f64 {
            let cells = (0..).zip(&self.envelope);
            cells
                .map(|(k, size)| (size * weight(f64::from(k) * self.cell)).powi(2))
                .sum()
        };
        (energy(&|frequency| 1.0 - kept(frequency, top)) / energy(&|_| 1.0)).sqrt()
    }
}

/// The number of steps after which the noise at a frequency has grown by `GROWTH / importance`. The
/// frequency is in radians a step.
pub(super) fn life(frequency: f64, importance: f64) -> f64 {
    (GROWTH / importance).ln() / dissipation(frequency)
}

impl Plan {
    /// Whether the run is made for its responses: no signal's shape was given, and it marches until they
    /// have settled.
    #[cfg(feature = "files")]
    pub(crate) fn is_for_responses(&self) -> bool {
        let Self {
            settings, wanted, ..
        } = self;
        let settles = settings.settle && settings.solver_step.is_some();
        settles
            && self.stepping.are_signals_open
            && !wanted.frequencies.is_empty()
            && !wanted.has_sound
    }

    /// The largest share of its peak that any signal's spectrum has at a frequency in hertz.
    pub(super) fn strength_at(&self, frequency: f64) -> f64 {
        let sizes = self
            .pulses
            .iter()
            .map(|pulse| pulse.strongest_between(frequency, frequency));
        sizes.fold(f64::MIN_POSITIVE, f64::max)
    }

    /// The largest distance within the surface and its images, or a little more, in metres.
    pub(super) fn diameter(&self) -> f64 {
        let boxes = self
            .site
            .zones
            .iter()
            .map(|zone| zone.surface.mesh.bounds());
        let corners = |pick: fn(f64, f64) -> f64, end: usize| {
            let ends = boxes.clone().map(|own| own[end]);
            ends.reduce(|a, b| [0, 1, 2].map(|k| pick(a[k], b[k])))
                .unwrap_or_default()
        };
        let (low, high) = (corners(f64::min, 0), corners(f64::max, 1));
        let between = self
            .site
            .image(self.site.centre)
            .map_or(0.0, |x| distance(x, self.site.centre));
        distance(low, high).min(2.0 * self.site.radius + between)
    }

    /// The time in seconds for which the surface is expected to be alive after a sharp pulse arrives.
    pub(super) fn expected_life(&self) -> f64 {
        let crossings = (0..self.pulses.len()).map(|pulse| self.timing().to_body(pulse));
        let crossing = crossings.fold(0.0, |most, [first, last]| (last - first).max(most));
        let life =
            crossing + RINGING * self.diameter() / self.settings.speed + self.stepping.ringing;
        let span = (self.settings.duration - self.arrival()).max(0.0);
        match (self.settings.settle, self.chambers.is_enclosed) {
            (true, _) => life,
            (false, true) => span,
            (false, false) => life.min(span),
        }
    }

    /// The solver's own step in seconds, if the plan leaves room for one, or else what prevents it.
    pub(in crate::scatter) fn long_step(&self, wanted: &Wanted) -> Option<Result<f64, Obstacle>> {
        let chosen = || self.stepping.is_free.then(|| self.longest_step(wanted));
        let step = self.stepping.given.or_else(chosen)?;
        if self.stepping.given.is_none() && !self.settings.far.is_in_time() {
            return Some(Err(Obstacle::FarScheme));
        }
        Some(Design::new(self, wanted, step).map(|_| step))
    }

    fn longest_step(&self, wanted: &Wanted) -> f64 {
        let demands = Demands::new(self, wanted);
        // If the user gave no signal, the step suits the responses, and the traces may lose the top of their
        // band.
        let give_way =
            self.stepping.are_signals_open && !demands.responses.is_empty() && !wanted.has_sound;
        let top = if give_way { 0.0 } else { demands.top };
        let highest = demands.responses.last().map_or(0.0, |response| response.0);
        let highest = highest.max(self.highest_frequency());
        let mut step = (TRACE_PHASE / top).min(RESPONSE_PHASE / highest) / TAU;
        let alive = self.expected_life();
        let is_too_long = |step: f64| {
            let traces = demands.traces(top.max(self.highest_frequency()));
            let mut all = traces.chain(demands.responses.iter().copied());
            all.any(|(frequency, importance)| {
                life(TAU * frequency * step, importance) * step < alive
            })
        };
        while is_too_long(step) {
            step *= 0.98;
        }
        three_digits(0.995 / self.timing().cheapest_rate(step.recip()))
    }
}
