//! The Helmholtz matrices of a mesh, as bytes that NumPy takes over.

use num_complex::Complex64;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use super::failure::Kind;
use super::worker::wait_for;
use crate::bem::{Matrix, Operator};
use crate::cli::values::named;
use crate::mesh::{Mesh, Point};

const OPERATORS: [(&str, Operator); 4] = [
    ("single_layer", Operator::SingleLayer),
    ("double_layer", Operator::DoubleLayer),
    ("adjoint_double_layer", Operator::AdjointDoubleLayer),
    ("hypersingular", Operator::Hypersingular),
];

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Options {
    tolerance: f64,
    backend: String,
    device: Option<String>,
    threads: Option<u16>,
}

/// The rows and the columns of one matrix, the entries of all by wavenumber and then by row, and any notes on
/// the choice of the device.
type Assembled<'py> = (usize, usize, Bound<'py, PyByteArray>, Vec<String>);

/// Each wavenumber is the real and the imaginary part of the library's `σ`.
#[pyfunction]
pub(super) fn matrices<'py>(
    py: Python<'py>,
    mesh: (Vec<Point>, Vec<[u32; 3]>),
    operator: &str,
    wavenumbers: Vec<(f64, f64)>,
    options: Options,
) -> PyResult<Assembled<'py>> {
    let Some(&(_, operator)) = OPERATORS.iter().find(|known| known.0 == operator) else {
        let names = OPERATORS.map(|known| known.0);
        let message = format_args!("`operator` must be one of {names:?}, not {operator:?}");
        return Err(Kind::Usage.saying(message));
    };
    let backend = named(&options.backend)
        .map_err(|error| Kind::Usage.saying(format_args!("`backend`: {error}")))?;
    let mut builder = Matrix::builder()
        .tolerance(options.tolerance)
        .backend(backend);
    if let Some(device) = options.device {
        builder = builder.device(device);
    }
    let assemble = move || -> anyhow::Result<_> {
        let (mesh, assembler) = (Mesh::new(mesh.0, mesh.1)?, builder.open()?);
        let wavenumbers = Vec::from_iter(wavenumbers.iter().map(|w| Complex64::new(w.0, w.1)));
        let matrices = assembler.assemble(&mesh, operator, &wavenumbers)?;
        Ok((matrices, assembler.notes().to_vec()))
    };
    let work = || assemble().map_err(|error| Kind::Solver.unless_known(error));
    let (matrices, notes) = wait_for(py, options.threads, work)?;
    let (rows, columns) =
        (matrices.first()).map_or((0, 0), |first| (first.rows(), first.columns()));
    let row_bytes = columns * size_of::<Complex64>();
    let entries = PyByteArray::new_with(py, matrices.len() * rows * row_bytes, |bytes| {
        let mut parts = bytes.chunks_mut((rows * row_bytes).max(1)).zip(&matrices);
        parts.try_for_each(|(bytes, matrix)| {
            py.detach(|| copy(matrix, bytes));
            py.check_signals()
        })
    })?;
    Ok((rows, columns, entries, notes))
}

/// Unlike [`Matrix::to_vec`], this needs no second copy of what may be most of the memory.
fn copy(matrix: &Matrix, bytes: &mut [u8]) {
    let places =
        (0..matrix.rows()).flat_map(|row| (0..matrix.columns()).map(move |column| (row, column)));
    for (bytes, (row, column)) in bytes.chunks_exact_mut(size_of::<Complex64>()).zip(places) {
        bytes.copy_from_slice(bytemuck::bytes_of(
            &matrix.get(row, column).unwrap_or_default(),
        ));
    }
}
