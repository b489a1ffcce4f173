//! `huygens._native`, the extension module under the Python package in `python/huygens`.
//!
//! It is private to that package, which turns keywords into the command's flags and a result's files
//! into arrays. `python/huygens/_native.pyi` has its types.

mod failure;
mod flags;
mod matrices;
mod reading;
mod solve;
mod worker;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the command with these words, of which the first is its name, and gives its exit status.
#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::main_with(words))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Failure", module.py().get_type::<failure::Failure>())?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(flags::flags, module)?)?;
    module.add_function(wrap_pyfunction!(matrices::matrices, module)?)?;
    module.add_function(wrap_pyfunction!(reading::read_mesh, module)?)?;
    module.add_function(wrap_pyfunction!(reading::read_sofa, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)
}
