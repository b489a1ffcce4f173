//! Assembly on the GPU, by the shaders in `shaders/assembly/`.
//!
//! The host cuts the pairs into [`tiles`], and gathers these into [`segment`]s. The device
//! [`integrate`]s each segment into slots, one for every shell that a pair of basis functions might
//! reach. The slots are then packed into the near field's [`entries`], and go through the
//! [`contraction`] to `W₀`, whose patches [`schwarz`] inverts. The host reads back only counts.
//!
//! Every sum is made by one thread in a fixed order, so results repeat bit for bit. The shaders know only
//! flat triangles, so the host integrates the near field of elements of second order.

mod contraction;
mod deferred;
mod entries;
mod geometry;
mod integrate;
mod layout;
mod matrices;
mod near;
mod rules;
mod schwarz;
mod segment;
mod shaders;
mod single_layer;
mod step_matrix;
#[cfg(test)]
mod tests;
mod tiles;
mod transfer;

use std::sync::Arc;

use super::context::Context;
use super::near_apply;
use crate::bem::near::Integrand;
use crate::bem::single_layer::{Half, SingleLayer};
use crate::device::assembly::{Halt, NearPairs, Watch};
use crate::device::cpu;
use crate::device::error::DeviceError;
use crate::device::history::Weights;
use crate::device::interface::{Assembled, Assembly};
use num_complex::{Complex, Complex64};
#[cfg(test)]
pub(super) use shaders::ALL as SHADERS;

impl Assembly<f32> for Arc<Context> {
    fn near_field(
        &self,
        pairs: Arc<NearPairs>,
        weights: Weights<f32>,
        watch: Watch,
    ) -> Result<Assembled<f32>, Halt> {
        let mut field = pairs.field(weights);
        let (near, w0) = if pairs.integrand.functions().are_second_order {
            if pairs.leaves.iter().any(|leaf| !leaf.is_stored) {
                return Err(DeviceError("with `order` 2 a GPU must store the whole near field; leave `no-reuse` out, give more `memory`, or use `backend` cpu".to_owned()).into());
            }
            let (stored, w0) = cpu::assembly::near::blocks(&pairs, watch)?;
            field.stored = stored.into_iter().flatten().collect();
            (
                near_apply::Resident::new(self, field)?,
                step_matrix::upload(self, &w0)?,
            )
        } else {
            let mut near = near_apply::Resident::without_entries(self, &field)?;
            let (entries, w0) = near::assemble(self, &pairs, &near.starts(), watch)?;
            near.adopt(entries, field.rows)?;
            (near, w0)
        };
        Ok(Assembled {
            near: Box::new(Arc::new(near)),
            w0: Box::new(step_matrix::Blocks::new(self.clone(), pairs, w0)),
        })
    }

    fn matrices(
        &self,
        integrand: &dyn Integrand,
        wavenumbers: &[Complex64],
    ) -> Result<Vec<Vec<Complex<f32>>>, DeviceError> {
        matrices::assemble(self, integrand, wavenumbers)
    }

    fn single_layer(&self, work: &SingleLayer) -> Result<Vec<Half<f32>>, DeviceError> {
        single_layer::assemble(self, work)
    }
}
