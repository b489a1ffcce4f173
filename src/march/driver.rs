//! A discretisation with its state, behind one interface for both precisions.

use std::ops::Range;
use std::sync::Arc;

use super::batches::Batches;
use super::discretisation::Discretisation;
use super::engine::Engine;
use super::error::MarchError;
use super::estimate::Estimate;
use super::layers::{LayerMap, Layers};
use super::placement::place;
use super::problem::{Excitation, Problem};
use super::recall::Recall;
use super::setup::Setup;
use super::state::State;
use super::statistics::{Statistics, timed};
use crate::device::assembly::Watch;
use crate::device::choice::open;
use crate::device::cpu::Cpu;
use crate::device::traffic::Tally;
use crate::device::{Backend, Device, Precision};
use crate::mesh::vector::add;
use crate::simd::Real;

/// Estimates the time and the memory of a march that ends after `steps`.
pub(crate) fn estimate(
    problem: &Problem,
    engine: &Engine,
    steps: usize,
) -> Result<Estimate, MarchError> {
    Ok(Setup::new(problem, engine, None)?.estimate(steps))
}

/// Right-hand sides are numbered as the excitations that it was started with.
pub(crate) trait March: Send {
    /// Step `n` covers the times from `n` to `n + 1`.
    fn step(&mut self) -> Result<(), MarchError>;

    /// Says that at least about so many steps will be taken, though not all that the problem has. A device
    /// that queues steps then works no farther ahead than that.
    fn expect(&mut self, steps: usize);

    /// The scattered field of one right-hand side at every probe, at the stages of the last step.
    fn scattered(&self, side: usize) -> &[[f64; 3]];

    /// The layers on each triangle of the problem's mesh during the last step, summed over some right-hand
    /// sides.
    fn layers(&self, sides: Range<usize>) -> Vec<Layers>;

    fn layer_map(&self) -> Arc<LayerMap>;

    fn statistics(&self) -> &Statistics;

    /// What a saved state needs, on all ranks together.
    fn recall(&self) -> &Recall;

    /// The last step's stages of every column, in the model's order. All ranks have the same.
    fn columns(&self) -> Vec<f64>;

    /// All of the state but the past. All ranks have the same.
    fn save(&self) -> Result<Vec<f64>, MarchError>;

    /// Takes a fresh march to the end of `step`. On the leading rank `arrays` gives what
    /// [`save`](Self::save) did, then each running sum, and then the columns of each step that
    /// `kept` counts, the oldest first. The other ranks' `kept` and `arrays` are not read.
    fn restore(
        &mut self,
        step: usize,
        kept: &Recall,
        arrays: &mut dyn Iterator<Item = Vec<f64>>,
    ) -> Result<(), MarchError>;
}

/// `watch` hears the share of the set-up that is done, and interrupts it by returning false.
pub(crate) fn start(
    problem: &Problem,
    excitations: &[Excitation],
    engine: &Engine,
    watch: Watch<'_>,
) -> Result<Box<dyn March>, MarchError> {
    let (mut statistics, name) = (Statistics::default(), engine.device.as_deref());
    if engine.precision == Precision::F32 {
        let (device, setup) = timed(&mut statistics.seconds.planning, || {
            place(problem, engine, &mut statistics.notes)
        })?;
        return start_on(&*device, (problem, excitations), setup, statistics, watch);
    }
    if engine.backend == Backend::Gpu || open(Backend::Cpu, name, 0, &mut Vec::new()).is_err() {
        // A name that no device has is the first thing to mend.
        if name.is_some() {
            open(Backend::Auto, name, 0, &mut Vec::new())?;
        }
        return Err(MarchError::DoubleOnGpu);
    }
    let setup = timed(&mut statistics.seconds.planning, || {
        Setup::new(problem, engine, None)
    })?;
    start_on::<f64>(&Cpu, (problem, excitations), setup, statistics, watch)
}

pub(super) fn start_on<T: Real>(
    device: &dyn Device<T>,
    (problem, excitations): (&Problem, &[Excitation]),
    setup: Setup,
    mut statistics: Statistics,
    watch: Watch<'_>,
) -> Result<Box<dyn March>, MarchError> {
    statistics.device_memory = setup.device_memory;
    let phases = &mut statistics.seconds;
    let mut built = Discretisation::new(problem, setup, device, phases, watch)?;
    let (state, batches) = timed(&mut phases.planning, || -> Result<_, MarchError> {
        let mut state = State::at_rest(problem, &built, device, excitations)?;
        let batches = Batches::new(&mut built, &mut state, problem.steps)?;
        Ok((state, batches))
    })?;
    statistics.notes.extend(built.operator.notes());
    (statistics.device, statistics.unknowns) = (device.name(), built.system.unknowns);

    Ok(Box::new(Marcher {
        layer_map: Arc::new(built.system.layer_map(problem)),
        built,
        state,
        batches,
        statistics,
        tally: device.meter().map(Tally::new),
    }))
}

struct Marcher<T> {
    built: Discretisation<T>,
    state: State<T>,
    /// The queue of steps, if the device runs ahead of the host.
    batches: Option<Batches<T>>,
    layer_map: Arc<LayerMap>,
    statistics: Statistics,
    tally: Option<Tally>,
}

impl<T: Real> March for Marcher<T> {
    fn step(&mut self) -> Result<(), MarchError> {
        let Self {
            built,
            state,
            statistics,
            ..
        } = self;
        let record = match &mut self.batches {
            Some(batches) => batches.next(built, state, &mut statistics.seconds)?,
            None => built.step(state, &mut statistics.seconds)?,
        };
        statistics.steps += 1;
        statistics.iterations += record.progress.iterations;
        statistics.most_iterations = statistics.most_iterations.max(record.progress.iterations);
        let steps = (self.batches.as_ref()).map_or([statistics.steps; 2], |batches| batches.counts);
        statistics.traffic_per_step = self.tally.as_ref().map(|tally| tally.mean(steps));
        state.accept(&built.system, record)
    }

    fn expect(&mut self, steps: usize) {
        self.batches
            .iter_mut()
            .for_each(|batches| batches.expected = steps);
    }

    fn scattered(&self, side: usize) -> &[[f64; 3]] {
        &self.state.sides[side].scattered
    }

    fn layers(&self, sides: Range<usize>) -> Vec<Layers> {
        let (state, order) = (&self.state, &self.built.system.columns);
        let stages = |column: usize, side: usize| state.values(side)[order[column]].map(T::wide);
        (self.layer_map).apply(|column| {
            sides
                .clone()
                .fold([0.0; 3], |sum, side| add(sum, stages(column, side)))
        })
    }

    fn layer_map(&self) -> Arc<LayerMap> {
        self.layer_map.clone()
    }

    fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    fn recall(&self) -> &Recall {
        &self.built.recall
    }

    fn columns(&self) -> Vec<f64> {
        self.state.columns(&self.built)
    }

    fn save(&self) -> Result<Vec<f64>, MarchError> {
        self.state.save(&self.built)
    }

    fn restore(
        &mut self,
        step: usize,
        kept: &Recall,
        arrays: &mut dyn Iterator<Item = Vec<f64>>,
    ) -> Result<(), MarchError> {
        let Self { built, state, .. } = self;
        let communicator = built.system.subsystems[0]
            .layout
            .division
            .communicator
            .clone();
        let kept = Recall {
            steps: communicator.broadcast(0, &[kept.steps])?[0],
            decays: communicator.broadcast(0, &kept.decays)?,
        };
        if !kept.serves(&built.recall, step) {
            return Err(MarchError::State);
        }
        let mut next = || communicator.broadcast(0, &arrays.next().unwrap_or_default());
        state.load(built, step, &next()?)?;
        for &decay in &kept.decays {
            let sums = next()?;
            if kept.steps < step {
                state.load_sum(built, decay, &sums)?;
            }
        }
        (step - kept.steps..step).try_for_each(|past| state.replay(built, past, &next()?))?;
        self.tally.iter_mut().for_each(Tally::restart);
        Ok(())
    }
}
