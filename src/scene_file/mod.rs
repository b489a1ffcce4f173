//! Scene files: every setting of a run, in versioned TOML.
//!
//! ```
//! use huygens::output::Destination;
//! use huygens::scene_file::SceneFile;
//!
//! let mut file = SceneFile::open("meshes/almond.obj")?;
//! file.set("boundary = 'hard'\nsteps = 4\noutput.wav = true")?;
//! # let folder = tempfile::tempdir()?;
//! let folder = file.solve(&Destination::folder(folder.path()), &|_event| {})?;
//! let (scene, _repairs) = SceneFile::open(folder.join("scene.toml"))?.load()?;
//! assert_eq!(scene.plan()?.settings().steps, 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod boundary;
pub(crate) mod bytes;
pub(crate) mod file;
pub(crate) mod head;
mod inherit;
mod lowpass;
mod material;
pub(crate) mod mirror;
pub(crate) mod probes;
pub(crate) mod read;
mod recording;
pub(crate) mod settings;
pub(crate) mod signal;
pub(crate) mod size;
mod solve;
mod store;
pub(crate) mod sweep;
mod table;

pub use crate::output::Error;
pub use file::SceneFile;
