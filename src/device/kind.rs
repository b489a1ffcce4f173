//! The kinds of processor and of arithmetic that a run can ask for.

use serde::{Deserialize, Serialize};

/// The kind of processor to compute on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if one works and measures faster for the job, and otherwise the CPU.
    #[default]
    Auto,
    /// A GPU, or failing that a software adapter.
    Gpu,
    /// The CPU.
    Cpu,
}

/// The floating-point type of the bulk of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Precision {
    /// Single precision.
    F32,
    /// Double precision, which runs on the CPU.
    F64,
}

impl Precision {
    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The cheaper one that can meet a tolerance. Walls that are not soft need two derivatives of the
    /// kernel, which cost a digit, and more with elements of second order.
    pub(crate) fn for_tolerance(tolerance: f64, is_soft: bool, order: usize) -> Self {
        let tightest = match (is_soft, order) {
            (true, _) => 1e-5,
            (false, 1) => 1e-4,
            (false, _) => 3e-4,
        };
        if tolerance >= tightest {
            Self::F32
        } else {
            Self::F64
        }
    }
}
