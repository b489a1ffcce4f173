//! One chamber's boundary operator on a device: its sum over the past, its first weight `W₀`, and an
//! approximate inverse of that. All vectors are in the chamber's own numbering.

use super::eigenbasis::Eigenbasis;
use super::error::MarchError;
use super::linear::{Input, Linear, Map};
use super::near::Near;
use super::statistics::{Phases, timed};
use super::system::Subsystem;
use super::{halo, precondition};
use crate::device;
use crate::device::assembly::{Link, Watch};
use crate::device::cue::Cue;
use crate::device::history::HistorySize;
use crate::device::vectors::Vectors;
use crate::device::{Assembled, Convolution, Device, DeviceError, Product, SparseProduct};
use crate::operator::{FarField, FarScheme, FarState};
use crate::simd::Real;

/// The near field's share of the set-up time, roughly.
const NEAR_SHARE: f64 = 0.8;

/// An action that passes an input to a convolution's history, such as setting the present step or closing
/// it.
pub(super) type Take<'a, T> =
    &'a dyn Fn(&mut dyn device::Past<T>, &Vectors<T>) -> Result<(), DeviceError>;

/// This rank's part of a chamber's operator. Its results must still be summed over the ranks.
pub(super) struct ChamberOperator<T> {
    /// From unknowns in the eigenbasis to the stages of every column.
    links: Box<dyn SparseProduct<T>>,
    pub history: HistorySize,
    near: Box<dyn Convolution<T>>,
    pub far: Option<FarField<T>>,
    pub w0: Box<dyn Product<T>>,
    pub inverse: Box<dyn Product<T>>,
}

/// The history of a chamber's columns, for some right-hand sides.
pub(super) struct Past<T> {
    near: Box<dyn device::Past<T>>,
    far: Option<FarState<T>>,
    /// The columns of a step's present direction.
    columns: Vectors<T>,
}

/// How operators are to be built.
pub(super) struct Recipe<'a, T> {
    pub scheme: FarScheme,
    pub stored_share: f64,
    pub device: &'a dyn Device<T>,
}

impl<T: Real> ChamberOperator<T> {
    /// `wall_entries` has what the local laws add to its `W₀`, each after its row, in the rows' order.
    pub fn new(
        own: &Subsystem,
        (links, wall_entries): (&[Option<Link>], Vec<(usize, Link)>),
        recipe: &Recipe<T>,
        phases: &mut Phases,
        watch: Watch,
    ) -> Result<Self, MarchError> {
        let (layout, device) = (&own.layout, recipe.device);
        let basis = Eigenbasis::new(&layout.cq_weights.tableau);
        let far = timed(&mut phases.far_setup, || {
            FarField::new(layout, recipe.scheme, device)
        })?;
        let watch = |share: f64| watch(1.0 - NEAR_SHARE * (1.0 - share));
        let (pairs, assembled) = timed(&mut phases.near_setup, || {
            let (share, memory) = (recipe.stored_share, device.memory());
            let Near { pairs, weights } = Near::new(
                layout,
                (links, wall_entries),
                &basis,
                own.model.unknowns,
                share,
                memory,
            );
            (
                pairs.clone(),
                device.assembly().near_field(pairs, weights, &watch),
            )
        });
        let Assembled { near, w0 } = assembled?;
        let [w0, inverse] = timed(&mut phases.preconditioner, || {
            let patches = precondition::patches(layout, &pairs, &*w0);
            let foreign = halo::surround(layout, &*w0, &patches)?;
            w0.finish(&patches, foreign)
        })?;
        let columns = links
            .iter()
            .map(|&link| Linear::of_link(Input::Given, link, &basis));
        Ok(Self {
            links: device.sparse_blocks(Map::from_iter(columns).blocks)?,
            history: pairs.history.clone(),
            near,
            far,
            w0,
            inverse,
        })
    }

    pub fn has_far_w0(&self) -> bool {
        self.far.as_ref().is_some_and(FarField::has_w0)
    }

    pub fn at_rest(&self, device: &dyn Device<T>, sides: usize) -> Result<Past<T>, DeviceError> {
        Ok(Past {
            near: self.near.at_rest(sides)?,
            far: self
                .far
                .as_ref()
                .map(|far| far.at_rest(device, sides))
                .transpose()?,
            columns: device
                .vectors(self.history.sources * usize::from(self.has_far_w0()), sides)?,
        })
    }

    /// Gives the columns to the near field's history, and their nodes' values to the far field's.
    pub fn feed(
        &mut self,
        cue: &Cue,
        (past, columns): (&mut Past<T>, &mut Vectors<T>),
        take: Take<T>,
    ) -> Result<(), DeviceError> {
        take(&mut *past.near, columns)?;
        let far = self.far.as_mut().zip(past.far.as_mut());
        far.map_or(Ok(()), |(far, state)| far.feed(cue, (state, columns), take))
    }

    /// The rows' values from all steps so far, the present one included.
    pub fn field(
        &mut self,
        cue: &Cue,
        past: &mut Past<T>,
        rows: &mut Vectors<T>,
        phases: &mut Phases,
    ) -> Result<(), DeviceError> {
        timed(&mut phases.near_field, || past.near.apply(cue, rows))?;
        let far = self.far.as_mut().zip(past.far.as_mut());
        far.map_or(Ok(()), |(far, state)| {
            timed(&mut phases.far_field, || far.add_field(cue, state, rows))
        })
    }

    /// Overwrites `rows` with the stages of the far part of `W₀` times a direction, if it has one.
    pub fn apply_far_w0(
        &mut self,
        cue: &Cue,
        (past, direction): (&mut Past<T>, &Vectors<T>),
        rows: &mut Vectors<T>,
    ) -> Result<(), DeviceError> {
        let Some((far, state)) = self.far.as_mut().zip(past.far.as_mut()) else {
            return Ok(());
        };
        self.links.apply(cue, &[direction], &mut past.columns)?;
        far.apply_w0(cue, (state, &mut past.columns), rows)
    }
}
