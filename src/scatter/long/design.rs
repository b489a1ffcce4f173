//! All that follows from the step: the channels, the drive, the probes that are marched, and the
//! shortest and longest march.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::Complex64;

use super::channel::{Channel, Forcing};
use super::choice::{Demands, TRACE_PHASE, Wanted};
use super::drive::Drive;
use super::line::{EARLY_ROWS, Line};
use super::{history, monitors};
use crate::march;
use crate::march::{Engine, Estimate, Problem};
use crate::mesh::Point;
use crate::mesh::vector::{distance, longest_side};
use crate::scatter::boundary::Boundary;
use crate::scatter::error::Error;
use crate::scatter::obstacle::Obstacle;
use crate::scatter::plan::Plan;
use crate::scatter::scaling::{FREQUENCIES, TOP_FREQUENCY};

/// More channels than these cost more than plain steps do.
const MOST_CHANNELS: usize = 3;

/// The transform's cost grows with the square of the steps, and so bounds them.
const MOST_STEPS: f64 = 6000.0;
const MOST_ROWS: f64 = 3e5;

/// A march that does not settle ends after this many crossings of the scene, beyond an enclosure's ringing.
const MOST_CROSSINGS: f64 = 40.0;

/// An enclosure's tail is expected to be fitted after this many steps for each of its modes, or else
/// after this share of its ringing.
const STEPS_PER_MODE: f64 = 6.0;
const ENCLOSED_SHARE: f64 = 0.7;

/// A crossing of the scene counts as at least this many steps.
const SHORTEST_CROSSING: f64 = 8.0;

/// The history may take this share of the memory budget, which counts as no more than `MOST_BYTES`.
const HISTORY_SHARE: f64 = 0.4;
const MOST_BYTES: f64 = 8e9;

/// A probe is distant beyond this many radii and this many of the longest edges from the surface. If
/// there are more than `MOST_DISTANT`, the far field's tree is cheaper for those within `NEARBY` radii.
const DISTANT: [f64; 2] = [0.75, 8.0];
const MOST_DISTANT: usize = 3000;
const NEARBY: f64 = 8.0;

/// At most this many of the user's probes serve as monitors.
const WATCHED: usize = 12;

/// The drive's spectrum has this share of each frequency's importance, and the kernels' accuracy is
/// set by this share of the drive's spectrum, if nothing asks for more.
const DRIVE_SHARE: f64 = 0.25;
const LEAK_SHARE: f64 = 0.3;

/// This factor tightens the iteration's share of the tolerance on soft walls, where the residuals would
/// otherwise be the noise that ends a march. On other walls it tightens both that share and the cut of the
/// weights, if the scene is less than `COMPACT` radians across at the lowest response, which these errors
/// would spoil.
const TIGHTER: f64 = 0.25;
const COMPACT: f64 = 2.0;

/// The processor cycles for one column and one frequency: to radiate it to a target, and to transform one of
/// its stages.
const RADIATION_CYCLES: [f64; 2] = [6.0, 0.25];

/// A probe that is summed from the surface's spectra.
pub(super) struct Distant {
    /// Its index among the plan's probes.
    pub probe: usize,
    /// The least distance to the surface or its image, in metres.
    pub clearance: f64,
}

pub(super) struct Design {
    /// In seconds.
    pub step: f64,
    pub demands: Demands,
    pub channels: Vec<Channel>,
    pub drive: Arc<Drive>,
    /// The scene's probes that are marched, by index. The hidden probes follow them in the march, and
    /// then the monitors' own points.
    pub near: Vec<usize>,
    pub distant: Vec<Distant>,
    /// All of the march's probes, in metres.
    pub probes: Vec<Point>,
    /// The indices of the monitors among those.
    pub watched: Vec<usize>,
    /// The number of monitors that are not the user's probes. They come last.
    pub own_points: usize,
    /// Where the traces' band ends.
    pub top: f64,
    /// The length of the traces on the surface, and that of the results from the first arrival on.
    pub window: f64,
    pub span: f64,
    /// The time in which anything that still happens on the surface reaches the monitors.
    pub lag: f64,
    /// The first and the last step at which the march may end, and the one at which it is expected to.
    pub first: usize,
    pub limit: usize,
    pub expected: f64,
}

impl Design {
    /// Designs a march whose `step` is in seconds, or says why there can be none.
    pub fn new(plan: &Plan, wanted: &Wanted, step: f64) -> Result<Self, Obstacle> {
        let (settings, demands) = (&plan.settings, Demands::new(plan, wanted));
        let (length, phase) = (settings.speed * step, TAU * step);
        let require = |holds: bool, obstacle| if holds { Ok(()) } else { Err(obstacle) };
        require(
            (0.0..settings.duration).contains(&plan.arrival()),
            Obstacle::Timing,
        )?;
        let highest = demands.responses.last().map_or(0.0, |response| response.0);
        let highest = highest.max(plan.highest_frequency());
        require(highest * phase <= TRACE_PHASE, Obstacle::StepTooLong)?;
        require(
            wanted.directions.is_empty() || !plan.chambers.have_buried_source(),
            Obstacle::SourceInside,
        )?;
        let channels = Channel::all(plan, step, wanted.are_apart);
        require(
            wanted.are_apart || channels.len() <= MOST_CHANNELS,
            Obstacle::Signals,
        )?;

        let top = (demands.top * phase).min(TRACE_PHASE);
        let all = demands
            .traces(top / phase)
            .chain(demands.responses.iter().copied());
        let shares =
            all.map(|(frequency, importance)| (frequency * phase, DRIVE_SHARE * importance));
        let drive = Drive::covering(drive_order(plan), shares);

        let (near, distant) = sort_probes(plan);
        let own = monitors::points(plan);
        let hidden = settings.probes.len()..plan.probes.len();
        let marched = near
            .iter()
            .copied()
            .chain(hidden)
            .map(|probe| plan.probes[probe]);
        let probes: Vec<Point> = marched.chain(own.iter().copied()).collect();
        let clearance =
            |k: usize| (distance(probes[k], plan.site.centre) - plan.site.radius).max(0.0);
        let farthest = (0..probes.len()).max_by(|&a, &b| clearance(a).total_cmp(&clearance(b)));
        let some = (0..near.len())
            .step_by(near.len().div_ceil(WATCHED).max(1))
            .chain(farthest.filter(|&k| k < probes.len() - own.len()));
        let mut watched: Vec<usize> = some.filter(|&k| plan.is_heard_at(probes[k])).collect();
        watched.extend(probes.len() - own.len()..probes.len());
        require(!watched.is_empty(), Obstacle::Narrow)?;

        let crossing = (plan.diameter() / (plan.chambers.slowest() * step)).max(SHORTEST_CROSSING);
        let passed = channels
            .iter()
            .fold(0.0, |most, c| c.crossing(plan, step).max(most));
        let heard =
            drive.length() + passed.max(0.5 * crossing) + farthest.map_or(0.0, clearance) / length;
        let most = heard + MOST_CROSSINGS * crossing + 2.0 * plan.stepping.ringing / step;
        let openings = channels.iter().map(|c| c.signal.delay + c.signal.onset);
        let span = (settings.duration - openings.fold(f64::INFINITY, f64::min)
            + EARLY_ROWS * settings.step())
            / step;
        let signal = (channels.iter())
            .fold(0.0, |most, c| (c.signal.loud[1] - c.signal.onset).max(most))
            / step;
        let nearest = distant.iter().map(|probe| probe.clearance).reduce(f64::min);
        let recorded = span - nearest.filter(|_| near.is_empty()).unwrap_or_default() / length;
        let is_enclosed = plan.chambers.is_enclosed;
        let window = match (is_enclosed, settings.settle) {
            (true, _) => span,
            (false, true) => span.min(most + signal),
            (false, false) => span.min(recorded.max(most + signal)),
        };
        // The filter that ends a march blurs its last steps, so a march that cannot be continued by it
        // must outlast the window.
        let covered = 1.6 * window + 30.0;
        let can_stop_early = settings.settle && !is_enclosed && !wanted.has_series;
        require(covered <= MOST_STEPS || can_stop_early, Obstacle::Length)?;
        require(
            window * step / settings.step() <= MOST_ROWS,
            Obstacle::Length,
        )?;
        let limit = if settings.settle {
            most.max(covered.min(2.0 * most))
        } else {
            covered
        };

        // Echoes between parts that are apart come in bursts, a crossing from each other.
        let is_lifted = plan.site.symmetry().order() > 1 && plan.measures().closed_bodies > 0;
        let lag = crossing
            * if plan.measures().bodies > 1 || is_lifted {
                1.0
            } else {
                0.5
            };
        // Traces that end early need not wait for what comes after them, but responses must.
        let (first, lag) = match demands.responses.is_empty() {
            true => (heard.min(window + drive.length()), lag.min(0.3 * window)),
            false => (heard, lag),
        };
        let limit = limit.max(1.3 * first + lag + 10.0);
        let mut expected = drive.length() + plan.expected_life() / step;
        if is_enclosed {
            let fitted = first + lag + STEPS_PER_MODE * modes(plan, top / length);
            expected = fitted.min(ENCLOSED_SHARE * expected);
        }
        let mut design = Self {
            step,
            demands,
            channels,
            near,
            distant,
            probes,
            watched,
            own_points: own.len(),
            top,
            window,
            span,
            lag,
            first: first.ceil() as usize,
            limit: limit.min(MOST_STEPS) as usize,
            expected: expected.max(first + lag).min(limit),
            drive: Arc::new(drive),
        };
        let budget = HISTORY_SHARE
            * plan
                .stepping
                .memory
                .map_or(MOST_BYTES, |bytes| MOST_BYTES.min(bytes as f64));
        let [fixed, growing] = [0.0, 1.0].map(|steps| design.bytes(plan, steps));
        design.limit = design
            .limit
            .min(((budget - fixed) / (growing - fixed)) as usize);
        require(
            design.limit as f64 >= (2.0 * design.expected).min(limit).floor(),
            Obstacle::Length,
        )?;
        Ok(design)
    }

    /// The radians in a step at a frequency in hertz.
    pub fn phase(&self, frequency: f64) -> f64 {
        TAU * frequency * self.step
    }

    /// The Laplace variable `iωh` of each response.
    pub fn variables(&self) -> impl Iterator<Item = Complex64> {
        let responses = self.demands.responses.iter();
        responses.map(|response| Complex64::new(0.0, self.phase(response.0)))
    }

    /// The line of Laplace variables from which traces of `window` steps are inverted.
    pub fn line(&self, plan: &Plan, window: f64) -> Line {
        Line::new(
            window,
            plan.settings.step() / self.step,
            self.top,
            self.demands.goal,
        )
    }

    /// The length of the distant probes' traces after the sound can first reach them.
    pub fn distant_window(&self, plan: &Plan) -> f64 {
        let nearest = self
            .distant
            .iter()
            .fold(f64::INFINITY, |least, probe| probe.clearance.min(least));
        let window = self.span - (nearest / plan.settings.speed - plan.settings.step()) / self.step;
        window.clamp(0.0, self.window)
    }

    /// The share of the signals that the traces lack.
    pub fn truncation(&self) -> f64 {
        self.demands.lost_above(self.top / self.phase(1.0))
    }

    /// The relative error that the traces may have, apart from their truncation.
    pub fn trace_goal(&self) -> f64 {
        self.demands.goal.max(0.3 * self.truncation())
    }

    /// About the memory of the history after some steps, and of the traces.
    fn bytes(&self, plan: &Plan, steps: f64) -> f64 {
        let (channels, settings) = (self.channels.len() as f64, &plan.settings);
        let rows = self.window * self.step / settings.step();
        let traces = 8.0 * rows * settings.probes.len() as f64 * (channels + 3.0);
        let recorded = channels * (columns(plan) + self.probes.len() as f64);
        history::bytes(recorded, steps, settings.precision) + traces
    }

    /// The plan's engine, with the shares of the tolerance that suit long steps.
    pub fn engine(&self, plan: &Plan) -> Engine {
        let mut engine = plan.engine();
        let lowest = self.variables().next().map_or(f64::INFINITY, |s| s.im);
        let is_compact = lowest * plan.diameter() < COMPACT * plan.settings.speed * self.step;
        if Boundary::are_soft(&plan.settings.boundaries) {
            engine.tuning.residual *= TIGHTER;
        } else if is_compact {
            engine.tuning.residual *= TIGHTER;
            engine.tuning.cut *= TIGHTER;
        }
        engine
    }

    pub fn problem(&self, plan: &Plan) -> Result<Problem, Error> {
        let forcing = Forcing::new(plan, self.step, &self.channels, &self.drive, self.limit);
        let base =
            plan.problem_without_waves(self.step, &self.probes, forcing.walls.into_iter())?;
        let cell = TAU * TOP_FREQUENCY / FREQUENCIES as f64;
        let leniency = self.trace_goal() / self.demands.goal;
        let content = |k: usize| {
            let phase = k as f64 * cell;
            let traces =
                self.demands.of_traces(phase / self.phase(1.0)) * f64::from(phase < self.top);
            (traces / leniency).max(LEAK_SHARE * self.drive.content(phase))
        };
        let mut spectrum: Vec<f64> = (0..=FREQUENCIES).map(content).collect();
        for &(frequency, _) in &self.demands.responses {
            let size = &mut spectrum[(self.phase(frequency) / cell) as usize];
            *size = size.max(plan.strength_at(frequency));
        }
        Ok(Problem {
            waves: forcing.waves,
            steps: self.limit,
            spectrum,
            band: self.variables().fold(self.top, |most, s| s.im.max(most)),
            sides: self.channels.len(),
            caller_bytes: base.caller_bytes + forcing.bytes + self.bytes(plan, self.expected),
            ..base
        })
    }
}

/// What is known of a run in long steps before it starts.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct Outline {
    /// In seconds.
    pub step: f64,
    /// The steps that it is expected to take, and the most that it may.
    pub expected: usize,
    pub limit: usize,
    /// Where its traces' band ends in hertz, and the share of the signals that they lack for that.
    pub trace_band: f64,
    pub truncation: f64,
}

impl Plan {
    pub(crate) fn long_steps(&self) -> Option<Outline> {
        let design = Design::new(self, &self.wanted, self.settings.solver_step?).ok()?;
        Some(Outline {
            step: design.step,
            expected: design.expected as usize,
            limit: design.limit,
            trace_band: design.top / design.phase(1.0),
            truncation: design.truncation(),
        })
    }

    pub(in crate::scatter) fn estimate_long(&self, step: f64) -> Result<Estimate, Error> {
        let design = Design::new(self, &self.wanted, step).map_err(Obstacle::refusal)?;
        let mut estimate = march::estimate(
            &design.problem(self)?,
            &design.engine(self),
            design.expected as usize,
        )?;
        let lines = design
            .line(self, design.distant_window(self))
            .variables
            .len() as f64;
        let responses = design.demands.responses.len() as f64;
        let images = self.site.symmetry().order() as f64;
        let pairs =
            (lines + responses) * design.distant.len() as f64 * design.channels.len() as f64
                + responses * self.wanted.directions.len() as f64;
        let stages = 3.0 * design.expected * (lines + responses) * design.channels.len() as f64;
        let cycles =
            columns(self) * (RADIATION_CYCLES[0] * images * pairs + RADIATION_CYCLES[1] * stages);
        estimate.seconds += march::seconds_for(cycles);
        Ok(estimate)
    }
}

/// An estimate of the number of columns in a march.
fn columns(plan: &Plan) -> f64 {
    let settings = &plan.settings;
    let is_symmetric = settings.formulation == march::Formulation::Symmetric;
    // For each triangle, the functions of a single layer and of a double one.
    let [single, double] = if settings.order == 1 {
        [1.0, 0.5]
    } else {
        [3.0, 2.0]
    };
    let share = |&group: &u32| match settings.boundaries[group as usize] {
        Boundary::Soft => single,
        Boundary::Fluid(_) => 2.0 * (single + double),
        Boundary::Admittance(_) | Boundary::Material(_) if !is_symmetric => 2.0 * double,
        _ => double + single * f64::from(is_symmetric),
    };
    plan.site
        .zones
        .iter()
        .flat_map(|zone| zone.surface.mesh.groups())
        .map(share)
        .sum()
}

/// About how many modes the surface's bounding box has below a wavenumber in 1/m, by Weyl's law.
fn modes(plan: &Plan, wavenumber: f64) -> f64 {
    let [low, high] = plan.site.zones[0].surface.mesh.bounds();
    let [a, b, c] = [0, 1, 2].map(|k| (high[k] - low[k]) * wavenumber / PI);
    PI / 6.0 * a * b * c + PI / 8.0 * (a * b + b * c + c * a)
}

/// In a sealed region a source that is not left at rest raises the mean pressure for ever. There the
/// drive has as many vanishing moments as the signals have, so that this rise does not drown the rest.
fn drive_order(plan: &Plan) -> i32 {
    let moments = plan.pulses.iter().enumerate().map(|(index, pulse)| {
        let has_mean = pulse.strongest_between(0.0, 0.0) > 1e-3;
        if has_mean {
            i32::from(index >= plan.settings.sources.len())
        } else {
            2
        }
    });
    moments.min().filter(|_| plan.is_sealed()).unwrap_or(0)
}

/// The scene's probes that are marched, and those that are distant.
fn sort_probes(plan: &Plan) -> (Vec<usize>, Vec<Distant>) {
    // No monitor hears a solid's interior ring, so the march does not wait for it. Layers that are cut off
    // while it rings would radiate it.
    if plan.chambers.have_buried_source() {
        return ((0..plan.settings.probes.len()).collect(), Vec::new());
    }
    let site = &plan.site;
    let sides = (0..site.mesh.triangles().len()).map(|t| longest_side(site.mesh.corners(t)));
    let least = (DISTANT[0] * site.radius).max(DISTANT[1] * sides.fold(0.0, f64::max));
    let measure = |probe: usize| {
        let places = site.symmetry().images(plan.probes[probe]);
        let clearance = places.fold(f64::INFINITY, |least, x| site.mesh.clearance(x).min(least));
        // Only the medium's layers are summed in this way.
        let clearance =
            clearance * f64::from(plan.chambers.of_probe(site, plan.probes[probe]) == 0);
        Distant { probe, clearance }
    };
    let all: Vec<Distant> = (0..plan.settings.probes.len()).map(measure).collect();
    let count = all.iter().filter(|probe| probe.clearance > least).count();
    let least = if count > MOST_DISTANT {
        least.max(NEARBY * site.radius)
    } else {
        least
    };
    let (distant, near): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|probe| probe.clearance > least);
    (near.into_iter().map(|near| near.probe).collect(), distant)
}
