//! A run's result files: tables, sound, ParaView series, the report, and checkpoints on the way.
//!
//! ```
//! use huygens::mesh::Mesh;
//! use huygens::output::{Cut, Destination, Outputs};
//! use huygens::scatter::Scene;
//!
//! let plan = Scene::new(Mesh::sphere(3)?).plan()?;
//! let mut outputs = Outputs::default();
//! outputs.far_field = vec![Cut::Xy];
//! # let folder = tempfile::tempdir()?;
//! let folder = outputs.write(plan, &Destination::folder(folder.path()), &|_event| {})?;
//! assert!(folder.join("target_strength.csv").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bands;
mod baseline;
mod checkpoint;
pub(crate) mod clock;
mod conductor;
mod destination;
mod each;
mod earlier;
pub(crate) mod error;
pub(crate) mod failure;
mod far_field;
mod folder;
mod hrir;
mod identity;
mod impedance;
pub(crate) mod job;
mod monostatic;
mod names;
mod paraview;
mod passes;
mod past;
mod probes;
mod recorder;
mod recording;
mod report;
pub(crate) mod selection;
pub(crate) mod sofa;
mod solved_mesh;
mod speaker;
mod stream;
mod summary;
pub(crate) mod text;
mod transfer;
mod warning;
mod wav;
mod whole;

pub use bands::Bands;
pub use destination::{Destination, Event, Observer};
pub(crate) use earlier::Earlier;
pub use failure::Error;
pub use far_field::Cut;
pub(crate) use folder::Folder;
pub(crate) use identity::{Identity, checksum, mesh_checksum};
pub use selection::Outputs;
pub use speaker::Driver;
pub use text::PlaneEquation;
#[cfg(feature = "cli")]
pub(crate) use {
    summary::{peak_memory, with_messages},
    whole::write_whole,
};
