//! What is known of a run's whole error. All errors are estimates, and relative in the L2 norm.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::march::MarchError;
use crate::scatter::error::Error;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Assessment {
    pub wanted: f64,
    /// That of the worst probe's scattered field. One pass alone gives none.
    pub traces: Option<f64>,
    /// That of the worst response in each octave, from the lowest up.
    pub responses: Vec<Octave>,
    /// The same for the spectra of the traces. Their faint octaves need not meet the accuracy.
    pub trace_spectra: Vec<Octave>,
    pub passes: Vec<Pass>,
    /// What ended the passes before the accuracy was met.
    pub limit: Option<Limit>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Octave {
    /// Its upper end, in hertz.
    pub frequency: f64,
    pub error: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Pass {
    pub triangles: usize,
    pub order: usize,
    pub tolerance: f64,
    /// The largest of any trace or response.
    pub error: Option<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Limit {
    Memory,
    /// The curves of the mesh that was drawn are too coarse.
    Geometry,
    /// The error does not fall as the mesh is refined.
    Stalled,
    /// The next pass failed.
    Failure {
        reason: String,
    },
}

impl Limit {
    /// Of a pass that failed. An interruption is no limit.
    pub(super) fn of(error: &Error) -> Option<Self> {
        match error {
            Error::March(MarchError::Memory { .. } | MarchError::DeviceMemory { .. }) => {
                Some(Self::Memory)
            }
            Error::March(MarchError::Interrupted | MarchError::Device(_) | MarchError::State) => {
                None
            }
            _ => Some(Self::Failure {
                reason: error.to_string(),
            }),
        }
    }
}

impl Assessment {
    pub(super) fn is_met(&self) -> bool {
        let error = self.passes.last().and_then(|pass| pass.error);
        error.is_some_and(|error| error <= self.wanted)
    }

    /// What to tell the user if the accuracy was not met.
    pub fn shortfall(&self) -> Option<String> {
        let reason = match self.limit.as_ref()? {
            Limit::Memory => "a finer mesh does not fit in memory; give more `memory`, a `mirror` or a lower `band`".to_owned(),
            Limit::Geometry => "the mesh's own triangles tell the curved surface no better; export a finer mesh".to_owned(),
            Limit::Stalled => "finer meshes no longer bring the error down, as at a resonance that never dies away".to_owned(),
            Limit::Failure { reason } => format!("the next pass failed: {reason}"),
        };
        let error = match self.passes.last()?.error {
            Some(error) => format!("the error is about {error:.1e}"),
            None => "the error is not known".to_owned(),
        };
        Some(format!(
            "the `accuracy` of {:e} was not met, and {error}; {reason}",
            self.wanted
        ))
    }
}

impl fmt::Display for Assessment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(pass) = self.passes.last() else {
            return Ok(());
        };
        write!(
            f,
            "pass {}: {} triangles of order {}",
            self.passes.len(),
            pass.triangles,
            pass.order
        )?;
        pass.error.map_or(Ok(()), |error| {
            write!(f, ", with an error of about {error:.1e}")
        })
    }
}
