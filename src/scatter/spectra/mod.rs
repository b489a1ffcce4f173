//! What a run says about steady tones.
//!
//! A trace's spectrum is `U(ω) = ∫ u(t) exp(-iωt) dt`. Divided by that of the signal, it is the
//! response to `exp(iωt)`, so a delay makes the phase fall with the frequency.
//!
//! ```
//! use huygens::mesh::Mesh;
//! use huygens::scatter::Scene;
//!
//! // At a low frequency a soft ball sends back what a point of its own radius would.
//! let plan = Scene::new(Mesh::sphere(6)?).plan()?;
//! let (solution, far) = plan.solve_with_far_field(&[[-1.0, 0.0, 0.0]], &[5.0])?;
//! assert!((far.at(0)[0].scattered.norm() - 1.0).abs() < 0.05);
//! let near = plan.transfer_functions(&solution, &[5.0])?;
//! assert!((near.at(0)[0].total().norm() - 0.5).abs() < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod accumulator;
mod band;
mod far_field;
#[cfg(feature = "files")]
mod forces;
mod response;
mod responses;
mod transfer;
mod transform;
mod trend;

use super::plan::Plan;
use super::pulse::Pulse;
use crate::mesh::Point;
use crate::mesh::vector::{distance, dot};
pub use response::Response;
pub use responses::Responses;
#[cfg(feature = "files")]
pub(crate) use {
    band::{MOST_FREQUENCIES, ResponseBand, round_steps},
    far_field::FarField,
    forces::{Forces, Radiators},
    response::decibels,
    transfer::Transfer,
    transform::Transform,
};

impl Plan {
    /// Where the last of the signals' bands ends, in hertz.
    pub(crate) fn highest_frequency(&self) -> f64 {
        Pulse::highest_frequency(self.pulses.iter().map(|pulse| &**pulse))
    }

    /// Whether a unit direction leads into the fluid or along the ground, and so has a far field.
    pub(crate) fn is_above_ground(&self, direction: Point) -> bool {
        let ground = self.site.ground;
        ground.is_none_or(|ground| dot(ground.normal, direction) > -1e-8)
    }

    /// The rows that the results go on after an echo can first have reached its farthest probe.
    pub(crate) fn rows_after_echo(&self) -> f64 {
        let (settings, site) = (&self.settings, &self.site);
        let probes = self.probes[..settings.probes.len()].iter();
        let farthest = probes.fold(0.0, |most, &x| distance(x, site.centre).max(most));
        let steps = self.steps_after_arrival()
            - (farthest - site.radius).max(0.0) / (settings.speed * settings.step());
        steps * settings.step() / settings.output_grid().interval()
    }

    /// The steps that the run goes on after a signal first meets the body.
    fn steps_after_arrival(&self) -> f64 {
        (self.settings.duration - self.arrival().max(0.0)) / self.settings.step()
    }

    /// When the first signal to do so meets the body, in seconds.
    pub(crate) fn arrival(&self) -> f64 {
        self.timing()
            .arrival(self.pulses.iter().map(|pulse| &**pulse))
    }
}
