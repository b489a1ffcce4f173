//! Decides when a march may end, and which of its steps each frequency is taken from.
//!
//! The march is transformed as if it ended at each of a growing sequence of steps, the *rungs*. A result has
//! settled when it agrees with that of an earlier rung, which had not seen the steps since. Later rungs have
//! more noise, so a response is taken from the rung at which it changed least. It starts again if it later
//! moves by more than noise can explain.

use std::collections::VecDeque;

use num_complex::Complex64;
use rayon::prelude::*;

use super::choice::life;
use super::design::Design;
use super::laplace::{BATCH, Request, Tail, complex_column, dissipation, weights};
use super::line::Line;
use super::monitors::Monitors;
use crate::scatter::plan::Plan;

/// Each rung is this much later than the last, and `CLOSEST` steps at least.
const RUNG: f64 = 1.06;
const CLOSEST: usize = 3;

/// A rung is compared with one that is at least this share of the march earlier.
const LAG: f64 = 0.1;

/// A result is stale once the march is this many times as long as when its change last halved. A stale
/// result is accepted at `LENIENCE` times its goal: the first factor is for responses, and the second for
/// traces.
const STALE: f64 = 1.5;
const LENIENCE: [f64; 2] = [2.0, 2.0];

/// A response has settled if it changes by less than this multiple of the goal, since the change is mostly
/// the earlier rung's error. The allowance doubles towards the end of the signal's band, and grows further
/// where the signal's spectrum is below `FAINT` of its peak.
const RESPONSE_GOAL: f64 = 3.0;
const FAINT: f64 = 0.1;

/// A response is lost once its noise has grown by this factor.
const LOST: f64 = 3e3;

/// A response has only paused, and must settle anew, if it then changes by this many times what its goal,
/// its least change and the growth of its noise explain.
const RELAPSE: f64 = 3.0;

/// A response counts as no less than this share of the largest at any frequency.
const QUIET: f64 = 3e-3;

/// The end of a trace is this share of it.
const END: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    GoOn,
    /// The traces are right, and the responses are as good as they can be had.
    Done,
    /// The noise has overtaken a result before it settled. A shorter step would keep it down for longer.
    Drowned,
    /// The traces have not settled by the limit.
    Unsettled,
}

/// The least change that a result has shown.
#[derive(Clone, Copy)]
pub(super) struct Best {
    pub change: f64,
    /// The index of its rung.
    pub rung: usize,
    /// The change and the step when it was last halved.
    halved: (f64, usize),
}

impl Best {
    const NONE: Self = Self {
        change: f64::INFINITY,
        rung: 0,
        halved: (f64::INFINITY, 0),
    };

    fn offer(&mut self, change: f64, rung: usize, end: usize) {
        if change < self.change {
            (self.change, self.rung) = (change, rung);
        }
        if change < 0.5 * self.halved.0 {
            self.halved = (change, end);
        }
    }

    fn has_settled(&self, goal: f64, lenience: f64, end: usize) -> bool {
        let is_stale = end as f64 > STALE * self.halved.1 as f64;
        self.change <= goal * if is_stale { lenience } else { 1.0 }
    }
}

/// By frequency, and then by monitor.
type Spectra = Vec<Vec<Complex64>>;

fn difference(new: &[Complex64], old: &[Complex64]) -> Vec<Complex64> {
    new.iter().zip(old).map(|(new, old)| new - old).collect()
}

pub(super) struct Settling {
    pub monitors: Monitors,
    pub rungs: Vec<Tail>,
    pub responses: Vec<Best>,
    pub traces: Best,
    /// The share of their peak that the traces have at the end of their window.
    pub left: f64,
    pub line: Line,
    goals: Vec<f64>,
    trace_goal: f64,
    /// For each channel, the factors that make the traces.
    factors: Vec<Vec<Complex64>>,
    /// The latest rungs' ends, responses, and spectra on the line.
    recent: VecDeque<(usize, Spectra, Spectra)>,
    /// What the spectra on the line changed by, at the last rung that each was taken from.
    changes: Spectra,
    /// The first rung that was compared with another.
    first_compared: Option<usize>,
    next: usize,
}

impl Settling {
    pub fn new(plan: &Plan, design: &Design) -> Self {
        let (line, goal) = (design.line(plan, design.window), design.demands.goal);
        let factors = design.channels.iter().map(|channel| {
            let factors = line
                .factors(&channel.signal, design.step)
                .into_iter()
                .zip(&line.variables);
            let mut factors: Vec<_> = factors
                .map(|(x, &s)| x * channel.gain(plan, design.step, s))
                .collect();
            let size = factors
                .iter()
                .fold(f64::MIN_POSITIVE, |most, x| x.norm().max(most));
            factors.iter_mut().for_each(|x| *x /= size);
            factors
        });
        let of_response = |&(frequency, _): &(f64, f64)| {
            let strength = plan.strength_at(frequency);
            let slack = (FAINT / strength).max(1.0) * (2.0 - strength);
            goal * RESPONSE_GOAL * slack
        };
        Self {
            monitors: Monitors::new(design.watched.clone(), design.channels.len()),
            rungs: Vec::new(),
            responses: vec![Best::NONE; design.demands.responses.len()],
            traces: Best::NONE,
            left: 0.0,
            goals: design.demands.responses.iter().map(of_response).collect(),
            trace_goal: design.trace_goal(),
            factors: factors.collect(),
            recent: VecDeque::new(),
            changes: vec![Vec::new(); line.variables.len()],
            first_compared: None,
            next: design.first,
            line,
        }
    }

    /// The rung that traces take a frequency from, if they end at the rung `last`. It is an earlier one
    /// where the noise would be too much by then.
    pub fn trace_rung(&self, design: &Design, frequency: f64, last: usize) -> usize {
        let life = life(
            frequency,
            design.demands.of_traces(frequency / design.phase(1.0)),
        );
        let alive = self.rungs.partition_point(|rung| rung.end as f64 <= life);
        alive
            .saturating_sub(1)
            .max(self.first_compared.unwrap_or(last))
            .min(last)
    }

    /// The largest change of any response that missed its goal by more than is accepted.
    pub fn unsettled(&self) -> Option<(usize, f64)> {
        let all = self.responses.iter().zip(&self.goals).enumerate();
        let missed = all.filter(|(_, (best, goal))| best.change > LENIENCE[0] * *goal);
        missed
            .map(|(index, (best, _))| (index, best.change))
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    pub fn are_traces_right(&self) -> bool {
        self.traces.change <= LENIENCE[1] * self.trace_goal
    }

    /// After each step that the monitors have been given.
    pub fn judge(&mut self, design: &Design) -> Verdict {
        let end = self.monitors.steps();
        if end < self.next.min(design.limit) {
            return Verdict::GoOn;
        }
        self.next = (end + CLOSEST).max((RUNG * end as f64) as usize);
        let is_drowned = self.climb(design, end);

        let mut is_open = !self.traces.has_settled(self.trace_goal, LENIENCE[1], end);
        if is_open && is_drowned {
            return Verdict::Drowned;
        }
        for ((best, &goal), s) in self
            .responses
            .iter()
            .zip(&self.goals)
            .zip(design.variables())
        {
            let is_lost = best.change.is_finite() && dissipation(s.im) * end as f64 > LOST.ln();
            if is_lost && best.change > LENIENCE[0] * goal {
                return Verdict::Drowned;
            }
            is_open |= !is_lost && !best.has_settled(goal, LENIENCE[0], end);
        }
        match (is_open && end < design.limit, self.are_traces_right()) {
            (true, _) => Verdict::GoOn,
            (false, true) => Verdict::Done,
            (false, false) => Verdict::Unsettled,
        }
    }

    /// Adds a rung. It returns true if the traces miss their goal because of frequencies that noise has
    /// overtaken, which further steps cannot improve.
    fn climb(&mut self, design: &Design, end: usize) -> bool {
        let (scales, rung) = (self.monitors.scales(), self.rungs.len());
        self.rungs.push(Tail::new(self.monitors.all(), &scales));
        let earlier = end as f64 - design.lag.max(LAG * end as f64);
        while self
            .recent
            .get(1)
            .is_some_and(|second| second.0 as f64 <= earlier)
        {
            self.recent.pop_front();
        }
        let is_compared = self
            .recent
            .front()
            .is_some_and(|first| first.0 as f64 <= earlier);
        if is_compared {
            self.first_compared.get_or_insert(rung);
        }

        let responses = self.spectra(design, &design.variables().collect::<Vec<_>>());
        let is_alive = |s: &Complex64| self.trace_rung(design, s.im, rung) == rung;
        let alive: Vec<bool> = self.line.variables.iter().map(is_alive).collect();
        let variables = self
            .line
            .variables
            .iter()
            .zip(&alive)
            .filter_map(|(&s, &is)| is.then_some(s));
        let mut fresh = self
            .spectra(design, &variables.collect::<Vec<_>>())
            .into_iter();
        let spectrum = |(k, &is_alive): (usize, &bool)| match self.recent.back() {
            Some(last) if !is_alive => last.2[k].clone(),
            _ => fresh.next().unwrap_or_default(),
        };
        let on_line: Spectra = alive.iter().enumerate().map(spectrum).collect();

        let mut is_drowned = false;
        if let Some((_, old_responses, old_line)) = self.recent.front().filter(|_| is_compared) {
            let changes =
                self.response_changes(design, [&responses, old_responses], &on_line, &scales);
            let aims = self.goals.iter().zip(design.variables());
            for ((best, change), (goal, s)) in self.responses.iter_mut().zip(changes).zip(aims) {
                let growth = (dissipation(s.im) * (end - self.rungs[best.rung].end) as f64).exp();
                if change > RELAPSE * growth * best.change.max(*goal) {
                    *best = Best::NONE;
                }
                best.offer(change, rung, end);
            }
            for k in (0..alive.len()).filter(|&k| alive[k]) {
                self.changes[k] = difference(&on_line[k], &old_line[k]);
            }
            let [change, frozen, left] = self.trace_changes(&on_line, &alive);
            self.traces.offer(change, rung, end);
            if self.traces.rung == rung {
                self.left = left;
            }
            is_drowned = frozen > LENIENCE[1] * self.trace_goal && !self.are_traces_right();
        }
        self.recent.push_back((end, responses, on_line));
        is_drowned
    }

    /// The responses of the monitors' points to the drive, as the last rung has them.
    fn spectra(&self, design: &Design, variables: &[Complex64]) -> Spectra {
        let (tail, all) = (&self.rungs[self.rungs.len() - 1], self.monitors.all());
        let points = all.rows(0, self.monitors.points() * design.channels.len());
        let batch = |variables: &[Complex64]| {
            let request = |&s: &Complex64| Request {
                s,
                tail,
                factor: design.drive.transform(s).inv(),
            };
            let product = points * weights(&variables.iter().map(request).collect::<Vec<_>>());
            (0..variables.len()).map(move |k| complex_column(&product, k))
        };
        variables.par_chunks(BATCH).flat_map_iter(batch).collect()
    }

    /// For each response, its relative change: the largest at any of the user's probes, or the root mean
    /// square over all monitors. A probe counts as no quieter than that mean, so that a null does not
    /// hold the march up.
    fn response_changes(
        &self,
        design: &Design,
        [new, old]: [&Spectra; 2],
        on_line: &Spectra,
        scales: &[f64],
    ) -> Vec<f64> {
        let points = self.monitors.points();
        let differences: Spectra = new
            .iter()
            .zip(old)
            .map(|(new, old)| difference(new, old))
            .collect();
        let mut changes = vec![0.0_f64; new.len()];
        for first in (0..self.factors.len()).map(|channel| channel * points) {
            let mean = |values: &Vec<Complex64>| {
                let squares = (first..first + points).map(|m| (values[m] * scales[m]).norm_sqr());
                (squares.sum::<f64>() / points as f64).sqrt()
            };
            let mut means: Vec<f64> = on_line.iter().map(mean).collect();
            // The median is not misled by a resonance, or by the rise of a sealed region.
            let middle = means.len() / 2;
            let floor = QUIET * *means.select_nth_unstable_by(middle, f64::total_cmp).1;
            for ((change, new), differences) in changes.iter_mut().zip(new).zip(&differences) {
                let least = mean(new).max(floor).max(f64::MIN_POSITIVE);
                let at_probe = |m: usize| {
                    differences[m].norm() * scales[m] / least.max(new[m].norm() * scales[m])
                };
                let at_probes = (first..first + points - design.own_points).map(at_probe);
                for relative in at_probes.chain([mean(differences) / least]) {
                    *change = if relative.is_nan() {
                        f64::INFINITY
                    } else {
                        change.max(relative)
                    };
                }
            }
        }
        changes
    }

    /// The largest relative change of any monitor's trace, the part of it that is from the frequencies
    /// which are no longer `alive`, and the largest share of its peak that a trace has at its end.
    fn trace_changes(&self, spectra: &Spectra, alive: &[bool]) -> [f64; 3] {
        let points = self.monitors.points();
        let norm = |trace: &[f64]| trace.iter().map(|x| x * x).sum::<f64>().sqrt();
        let peak = |trace: &[f64]| trace.iter().fold(0.0, |most, x| x.abs().max(most));
        let measure = |monitor: usize| {
            let trace = |spectra: &Spectra, is_taken: &dyn Fn(usize) -> bool| {
                let factors = self.factors[monitor / points].iter().enumerate();
                (self.line).trace(
                    factors
                        .map(|(k, factor)| factor * spectra[k][monitor] * f64::from(is_taken(k))),
                )
            };
            let whole = trace(spectra, &|_| true);
            let end = &whole[((1.0 - END) * whole.len() as f64) as usize..];
            let changes = [
                trace(&self.changes, &|_| true),
                trace(&self.changes, &|k| !alive[k]),
            ];
            (
                [norm(&changes[0]), norm(&changes[1]), peak(end)],
                [norm(&whole), norm(&whole), peak(&whole)],
            )
        };
        let all: Vec<_> = (0..points * self.factors.len())
            .into_par_iter()
            .map(measure)
            .collect();
        [0, 1, 2].map(|kind| {
            let ratios = all.chunks(points).flat_map(|channel| {
                let least = 1e-2
                    * channel
                        .iter()
                        .fold(f64::MIN_POSITIVE, |most, m| m.1[kind].max(most));
                channel
                    .iter()
                    .map(move |(part, whole)| part[kind] / whole[kind].max(least))
            });
            ratios.fold(0.0, |most, ratio| {
                if ratio.is_nan() {
                    f64::INFINITY
                } else {
                    ratio.max(most)
                }
            })
        })
    }
}
