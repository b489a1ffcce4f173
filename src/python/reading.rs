//! Reads the files that NumPy cannot, and gives their numbers as bytes that it takes over.

use std::path::PathBuf;

use anyhow::Context;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use super::failure::Kind;
use super::worker::wait_for;
use crate::mesh::Mesh;
use crate::output::sofa::{read_responses, read_sources};

type Bytes<'py> = Bound<'py, PyByteArray>;

fn bytes<'py>(py: Python<'py>, values: &[impl bytemuck::Pod]) -> Bytes<'py> {
    PyByteArray::new(py, bytemuck::cast_slice(values))
}

/// The vertices, the triangles and their groups; the groups' names; and what was repaired.
#[pyfunction]
pub(super) fn read_mesh(
    py: Python<'_>,
    path: PathBuf,
) -> PyResult<([Bytes<'_>; 3], Vec<String>, Vec<String>)> {
    let read = || Mesh::read(path).map_err(|error| Kind::Mesh.unless_known(error));
    let (mesh, repairs) = wait_for(py, None, read)?;
    let arrays = [
        bytes(py, mesh.vertices()),
        bytes(py, mesh.triangles()),
        bytes(py, mesh.groups()),
    ];
    let repairs = repairs.iter().map(ToString::to_string).collect();
    Ok((arrays, mesh.group_names().to_vec(), repairs))
}

/// The rate, the places of the sources in metres, and the samples.
#[pyfunction]
pub(super) fn read_sofa(py: Python<'_>, path: PathBuf) -> PyResult<(f64, Bytes<'_>, Bytes<'_>)> {
    let read = || anyhow::Ok((read_responses(&path)?, read_sources(&path)?));
    let ((rate, samples), places) = (py.detach(read))
        .with_context(|| format!("cannot read {}", path.display()))
        .map_err(|error| Kind::File.unless_known(error))?;
    Ok((rate, bytes(py, &places), bytes(py, &samples)))
}
