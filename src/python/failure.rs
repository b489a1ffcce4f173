//! Sorts the library's errors into the kinds that the Python package has an exception for.

use pyo3::exceptions::PyException;
use pyo3::{PyErr, create_exception};

use crate::bem::AssemblyError;
use crate::mesh::MeshError;
use crate::output::Error;
use crate::output::error::OutputError;
use crate::scatter;
use crate::scatter::{DeviceError, MarchError};

create_exception!(
    huygens._native,
    Failure,
    PyException,
    "Its arguments are the name of the exception to raise, and the message."
);

/// Each has the name of its exception, without `Error`.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Usage,
    File,
    Mesh,
    Device,
    Solver,
}

impl Kind {
    pub fn saying(self, message: impl ToString) -> PyErr {
        Failure::new_err((format!("{self:?}Error"), message.to_string()))
    }

    /// The error as its own kind or, if its type tells none, as this one.
    pub fn unless_known(self, error: impl Into<anyhow::Error>) -> PyErr {
        let error = Error(error.into());
        Self::of(&error).unwrap_or(self).saying(error)
    }

    fn of(error: &Error) -> Option<Self> {
        let of_mesh = |error: &MeshError| match error {
            MeshError::Io { .. } => Self::File,
            _ => Self::Mesh,
        };
        let of_assembly = |error: &AssemblyError| match error {
            AssemblyError::Device(_) => Self::Device,
            _ => Self::Usage,
        };
        match error.scatter() {
            _ if error.is_usage() => Some(Self::Usage),
            _ if error.0.is::<OutputError>() => Some(Self::File),
            _ if error.0.is::<DeviceError>() => Some(Self::Device),
            Some(scatter::Error::Mesh(error)) => Some(of_mesh(error)),
            Some(scatter::Error::March(MarchError::Device(_))) => Some(Self::Device),
            Some(_) => Some(Self::Solver),
            None => {
                (error.0.downcast_ref().map(of_mesh)).or(error.0.downcast_ref().map(of_assembly))
            }
        }
    }
}
