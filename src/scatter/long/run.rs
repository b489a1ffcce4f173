//! A march in long steps, until it has settled. If the noise drowns a result first, it starts again
//! with a shorter step.

use std::sync::Arc;

use super::choice::Wanted;
use super::design::Design;
use super::history;
use super::history::History;
use super::monitors::Stages;
use super::outcome::Outcome;
use super::settling::{Settling, Verdict};
use crate::device::assembly::Watch;
use crate::march;
use crate::march::{LayerMap, March, MarchError, Recall, Statistics};
use crate::scatter::Obstacle;
use crate::scatter::error::Error;
use crate::scatter::plan::Plan;
use crate::scatter::progress::Progress;

/// Each attempt's step is this share of the last, which lets it ring five times as long.
const SHORTER: f64 = 0.72;

/// No attempt has a step below this share of the first.
const SHORTEST: f64 = 0.35;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Status {
    Marching,
    Settled,
    /// The traces cannot be had from long steps.
    Abandoned,
}

pub(crate) struct LongRun<'a> {
    plan: &'a Plan,
    wanted: &'a Wanted,
    /// The first attempt's step, in seconds.
    longest: f64,
    /// It is absent only while the next is set up, so that the two never hold memory together.
    march: Option<Box<dyn March>>,
    record: Record,
    /// The work of the attempts that are over.
    earlier: Statistics,
    status: Status,
}

/// What is kept of one attempt. Only the leading rank fills it.
pub(super) struct Record {
    pub design: Design,
    pub layer_map: Arc<LayerMap>,
    /// For each channel: the columns, and then the probes.
    pub histories: Vec<Box<dyn History>>,
    pub settling: Settling,
    pub steps: usize,
}

impl Record {
    fn begin(
        plan: &Plan,
        design: Design,
        watch: Watch<'_>,
    ) -> Result<(Self, Box<dyn March>), Error> {
        let excitations: Vec<_> = design
            .channels
            .iter()
            .map(|c| plan.excitation(&c.pulses))
            .collect();
        let mut march = march::start(
            &design.problem(plan)?,
            &excitations,
            &design.engine(plan),
            watch,
        )?;
        march.expect(design.first + design.lag as usize);
        let layer_map = march.layer_map();
        let history = |_| {
            history::empty(
                layer_map.columns + design.probes.len(),
                plan.settings.precision,
            )
        };
        let record = Self {
            histories: design.channels.iter().map(history).collect(),
            settling: Settling::new(plan, &design),
            steps: 0,
            layer_map,
            design,
        };
        Ok((record, march))
    }

    /// Takes one step's columns and probes of each channel.
    fn push(&mut self, channels: &[Stages<'_>]) -> Verdict {
        // The monitors see what the history holds, so that a resumed run decides alike.
        let mut stored = Vec::new();
        for (history, (columns, probes)) in self.histories.iter_mut().zip(channels) {
            history.push(&mut columns.iter().chain(*probes).copied());
            stored.push(history.step(self.steps));
        }
        self.steps += 1;
        let parts: Vec<_> = stored
            .iter()
            .map(|all| all.split_at(self.layer_map.columns))
            .collect();
        self.settling.monitors.push(&parts);
        self.settling.judge(&self.design)
    }
}

impl<'a> LongRun<'a> {
    /// `steps` has the first attempt's step and that of the one to start with, in seconds.
    pub fn start(
        plan: &'a Plan,
        wanted: &'a Wanted,
        steps: [f64; 2],
        watch: Watch<'_>,
    ) -> Result<Self, Error> {
        let (record, march) = Record::begin(
            plan,
            Design::new(plan, wanted, steps[1]).map_err(Obstacle::refusal)?,
            watch,
        )?;
        Ok(Self {
            plan,
            wanted,
            longest: steps[0],
            march: Some(march),
            record,
            earlier: Statistics::default(),
            status: Status::Marching,
        })
    }

    pub fn status(&self) -> Status {
        self.status
    }

    /// The present attempt's step in seconds, and how many it has taken.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub fn position(&self) -> (f64, usize) {
        (self.record.design.step, self.record.steps)
    }

    /// A guess at the share of the march that is done.
    pub fn share(&self) -> f64 {
        let ratio = self.record.steps as f64 / self.record.design.expected;
        if ratio < 0.8 {
            ratio
        } else {
            1.0 - 0.16 / ratio
        }
    }

    pub fn statistics(&self) -> Statistics {
        let own = self.march.as_ref().map(|march| march.statistics().clone());
        own.unwrap_or_default().including(&self.earlier)
    }

    /// Takes a step, and sets up the next attempt if one is needed.
    pub fn advance(&mut self, watch: Watch<'_>) -> Result<(), Error> {
        let march = self.march.as_mut().ok_or(MarchError::State)?;
        march.step()?;
        let verdict = if self.plan.communicator.leads() {
            let columns = march.columns();
            let columns = columns.as_chunks().0.chunks(self.record.layer_map.columns);
            let channels: Vec<_> = columns
                .enumerate()
                .map(|(k, c)| (c, march.scattered(k)))
                .collect();
            self.record.push(&channels)
        } else {
            self.record.steps += 1;
            Verdict::GoOn
        };
        self.obey(verdict, watch)
    }

    /// All ranks follow the verdict of the leading one.
    fn obey(&mut self, verdict: Verdict, watch: Watch<'_>) -> Result<(), Error> {
        const VERDICTS: [Verdict; 4] = [
            Verdict::GoOn,
            Verdict::Done,
            Verdict::Drowned,
            Verdict::Unsettled,
        ];
        let own = [
            verdict as u8,
            self.record.settling.are_traces_right().into(),
        ];
        let shared = self
            .plan
            .communicator
            .broadcast(0, &own)
            .map_err(MarchError::from)?;
        let ended = if shared[1] == 1 {
            Status::Settled
        } else {
            Status::Abandoned
        };
        self.status = match VERDICTS[usize::from(shared[0])] {
            Verdict::GoOn => Status::Marching,
            Verdict::Done | Verdict::Unsettled => ended,
            Verdict::Drowned => {
                let step = SHORTER * self.record.design.step;
                match Design::new(self.plan, self.wanted, step) {
                    Ok(design) if step > SHORTEST * self.longest => {
                        self.earlier = self.statistics();
                        (self.march, self.record.histories) = (None, Vec::new());
                        let (record, march) = Record::begin(self.plan, design, watch)?;
                        (self.record, self.march) = (record, Some(march));
                        Status::Marching
                    }
                    _ => ended,
                }
            }
        };
        Ok(())
    }

    /// The march's state, and then the columns and probes of all channels in each step.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub fn save(&self) -> Result<impl Iterator<Item = Vec<f64>>, Error> {
        let of_step = |step: usize| {
            let histories = self.record.histories.iter();
            histories
                .flat_map(|history| history.step(step))
                .flatten()
                .collect()
        };
        let state = self.march.as_ref().ok_or(MarchError::State)?.save()?;
        Ok([state]
            .into_iter()
            .chain((0..self.record.steps).map(of_step)))
    }

    /// Takes a fresh run to the end of `steps`. On the leading rank `arrays` gives what
    /// [`save`](Self::save) did.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub fn restore(
        &mut self,
        steps: usize,
        arrays: &mut dyn Iterator<Item = Vec<f64>>,
        watch: Watch<'_>,
    ) -> Result<(), Error> {
        let (record, mut verdict) = (&mut self.record, Verdict::GoOn);
        let columns = record.layer_map.columns;
        let (rows, channels) = (columns + record.design.probes.len(), record.histories.len());
        let state = arrays.next();
        let replayed = arrays.take(steps).map_while(|array| {
            (array.len() == 3 * rows * channels).then(|| {
                let parts = array.as_chunks().0.chunks(rows);
                let parts: Vec<_> = parts.map(|all| all.split_at(columns)).collect();
                verdict = record.push(&parts);
                parts
                    .iter()
                    .flat_map(|part| part.0.as_flattened())
                    .copied()
                    .collect()
            })
        });
        let kept = Recall {
            steps,
            decays: Vec::new(),
        };
        let march = self.march.as_mut().ok_or(MarchError::State)?;
        march.restore(steps, &kept, &mut state.into_iter().chain(replayed))?;
        self.record.steps = steps;
        self.obey(verdict, watch)
    }

    /// Frees the march, once it has settled.
    pub fn finish(self) -> Outcome<'a> {
        let statistics = self.statistics();
        Outcome::new(self.plan, self.record, statistics)
    }
}

impl Plan {
    /// Runs to the end in long steps. It gives `None` if the plan takes plain steps for these outputs, or
    /// if its traces cannot be had from long ones.
    pub(in crate::scatter) fn solve_long<'a>(
        &'a self,
        wanted: &'a Wanted,
        hear: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Option<Outcome<'a>>, Error> {
        if self.ladder.is_some() {
            return self.solve_to_accuracy(wanted, hear).map(Some);
        }
        self.march_long(wanted, hear)
    }

    /// The same on this plan's own mesh, whatever the accuracy.
    pub(in crate::scatter) fn march_long<'a>(
        &'a self,
        wanted: &'a Wanted,
        hear: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Option<Outcome<'a>>, Error> {
        let Some(Ok(step)) = self.long_step(wanted) else {
            return Ok(None);
        };
        let watch = Progress::of_set_up(hear);
        let mut run = LongRun::start(self, wanted, [step; 2], &watch)?;
        hear(Progress::Started(&run.statistics()));
        while run.status() == Status::Marching {
            hear(Progress::Stepped(run.share()));
            run.advance(&watch)?;
        }
        Ok((run.status() == Status::Settled).then(|| run.finish()))
    }
}
