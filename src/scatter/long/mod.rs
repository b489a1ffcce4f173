//! Long steps: a march whose time step's error is taken out afterwards.
//!
//! Convolution quadrature solves the Helmholtz problem exactly, only at warped wavenumbers. So a
//! discrete Laplace transform of the march ([`laplace`]) gives the response at any true wavenumber,
//! whatever the step. The march is driven by a short pulse of its own ([`drive`]), and ends when the
//! responses have settled ([`settling`]). The user's signals are factors afterwards, and traces come
//! from the responses on a line `Re s > 0` ([`line`]). `docs/method.md` has the formulas.
//!
//! Unless marked, times are in long steps, lengths in the distance travelled in one, and frequencies in
//! radians a step.

mod channel;
mod choice;
mod design;
mod drive;
mod history;
mod laplace;
mod line;
mod monitors;
mod outcome;
mod radiation;
mod replay;
mod run;
mod settling;
mod surface;
#[cfg(test)]
mod tests;

pub(super) use choice::Stepping;
pub(crate) use choice::Wanted;
pub(crate) use outcome::Outcome;
pub(crate) use replay::Replay;
pub(super) use surface::SurfaceSpectrum;
#[cfg(feature = "files")]
pub(crate) use {
    outcome::LongReport,
    run::{LongRun, Status},
};
