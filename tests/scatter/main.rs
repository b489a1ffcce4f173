//! The solver's answers against other codes, exact series, symmetries and tighter tolerances. The
//! tests that need the surface density or the dense oracle are in `src/march/tests`.

#![cfg(feature = "scatter")]

mod accuracy;
#[cfg(feature = "gpu")]
#[path = "../gpu/adapter.rs"]
mod adapter;
mod assemblies;
mod curved;
#[path = "../common/drawing.rs"]
mod drawing;
mod each;
mod figures;
mod fluids;
mod linings;
mod long_steps;
mod modes;
#[path = "../common/passive.rs"]
mod passive;
mod planes;
mod real_meshes;
mod references;
mod rooms;
mod series;
mod settling;
mod stability;
mod support;
mod symmetries;
mod tolerance;
