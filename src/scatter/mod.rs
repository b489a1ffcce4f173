//! Transient scattering off a mesh: the field `u = u_inc + u_sca` with `u_tt + a u_t = c² Δu`
//! outside the surface, a [`Boundary`] condition on it, and `u_sca` at rest at `t = 0`.
//!
//! A [`Scene`] states the problem. Its [`Plan`] has every default chosen, and holds the warnings. A
//! [`Run`] of the plan yields the field at the probes step by step; `solve` collects it.
//!
//! ```
//! use huygens::mesh::Mesh;
//! use huygens::scatter::{Boundary, Scene, Signal, Source};
//!
//! // A rigid ball of radius 10 cm in air, and a microphone half a metre in front of its centre.
//! let solution = Scene::new(Mesh::sphere(4)?.scaled(0.1)?)
//!     .boundary(Boundary::Hard)
//!     .source(Source::plane([1.0, 0.0, 0.0], Signal::gaussian(0.4e-3)))
//!     .probes([[-0.5, 0.0, 0.0]])
//!     .solve()?;
//!
//! let echo = solution.scattered(0).into_iter().fold(0.0, f64::max);
//! assert!(0.02 < echo && echo < 0.1);
//! # Ok::<(), huygens::scatter::Error>(())
//! ```

pub(crate) mod adaptive;
pub(crate) mod angles;
#[cfg(feature = "cli")]
pub(crate) mod assembly_rates;
mod assumptions;
mod baseline;
#[cfg(feature = "cli")]
pub(crate) mod benchmark;
mod boundary;
mod chambers;
mod checks;
mod damped;
mod drawing;
mod each;
mod error;
mod field;
mod fluid;
mod geometry;
pub(crate) mod head;
mod incident;
pub(crate) mod interpolation;
pub(crate) mod long;
mod material;
mod monostatic;
mod obstacle;
mod plan;
pub(crate) mod progress;
pub(crate) mod pulse;
mod reference;
mod reverberation;
mod run;
mod scaling;
mod scene;
mod settings;
mod signal;
pub(crate) mod site;
mod source;
pub mod spectra;
mod stability;
mod time_grid;
mod timing;
mod unit;
pub(crate) mod verify;
pub(crate) mod warning;

#[doc(hidden)]
pub use crate::bem::accuracy::Shares;
pub use crate::device::choice::devices;
pub use crate::device::info::{DeviceInfo, DeviceKind};
pub use crate::device::traffic::Traffic;
pub use crate::device::{Backend, DeviceError, Precision};
pub use crate::march::{Estimate, Formulation, MarchError, Phases, Statistics};
pub use crate::operator::FarScheme;
pub use boundary::{Admittance, Boundary};
pub use error::Error;
pub use fluid::Fluid;
pub use head::Head;
pub use material::{Fit, Material, MaterialData};
pub use monostatic::Aspect;
pub use obstacle::Obstacle;
pub use plan::Plan;
pub use reference::Reference;
pub(crate) use run::Snapshot;
pub use run::{Run, Sample, Solution};
pub use scene::{Parity, Refinement, Scene};
pub use settings::Settings;
pub use signal::{Shape, Signal};
pub use source::Source;
pub use stability::Hazard;
pub use unit::Unit;
pub use verify::Verification;
pub use warning::Warning;
