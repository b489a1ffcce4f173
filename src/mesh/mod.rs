//! Triangulated surfaces: reading, repairing, measuring and generating them.
//!
//! A mesh has no unit of its own: every length is in the unit of its coordinates. A triangle
//! `[a, b, c]` has the normal `(b - a) × (c - a)`, which on a closed body points into the fluid.
//!
//! A [`Mesh`] comes from a file by [`Mesh::read`], from arrays by [`Mesh::new`], or from a generator
//! such as [`Mesh::sphere`]. It never changes: each operation returns a new one.

mod assembly;
mod bodies;
mod curved;
mod defects;
pub(crate) mod edges;
mod editor;
mod error;
#[cfg_attr(not(feature = "scatter"), allow(dead_code))]
pub(crate) mod facet;
mod foot;
mod format;
mod interior;
mod intersect;
mod limits;
mod measure;
mod neighbours;
mod overlaps;
mod plane;
mod polygon;
pub(crate) mod proximity;
mod query;
mod read;
mod refine;
pub(crate) mod regions;
#[cfg(feature = "scatter")]
mod remesh;
mod repair;
#[cfg(feature = "scatter")]
mod rounding;
mod shapes;
#[cfg(feature = "scatter")]
pub(crate) mod slits;
mod soup;
#[cfg(feature = "scatter")]
mod spot;
mod surface;
mod symmetry;
pub(crate) mod text;
mod tree;
pub(crate) mod vector;
mod write;

#[cfg(feature = "scatter")]
pub(crate) use assembly::MOUTH;
pub use assembly::{Assembly, Holes};
#[cfg(feature = "scatter")]
pub(crate) use curved::Lift;
pub use defects::Defect;
pub use error::MeshError;
pub use format::Format;
pub use measure::{EdgeLengths, Measures, Quality};
#[cfg(feature = "scatter")]
pub(crate) use plane::Plane;
#[cfg(feature = "scatter")]
pub(crate) use remesh::Demand;
pub use repair::Repair;
pub use surface::Mesh;
#[cfg(feature = "scatter")]
pub(crate) use symmetry::{Mirror, Symmetry};
pub use vector::Point;
