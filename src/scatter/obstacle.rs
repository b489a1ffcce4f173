//! What keeps a run from long steps.

use std::fmt;

use serde::Serialize;

use super::error::Error;

/// Why the solver takes the steps of the traces, and leaves their error in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Obstacle {
    /// A pulse is on the body at `t = 0`, or none reaches it before the end.
    Timing,
    /// The solver's step spans more than three radians of a signal's band or of a response.
    StepTooLong,
    /// The signals differ too much in shape or in time to share a few right-hand sides.
    Signals,
    /// The run has too many steps, or too large a history, to be transformed as a whole.
    Length,
    /// A far-field scheme in the frequency domain was asked for.
    FarScheme,
    /// The fluid has no room for a point at which to watch the field settle.
    Narrow,
    /// A far field was asked for, and a source is inside a solid.
    SourceInside,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timing => "the pulse does not meet the body between t = 0 and the `duration`",
            Self::StepTooLong => {
                "the `solver_step` is too long for the signal or the `frequencies`"
            }
            Self::Signals => "more than three signals differ in shape, or arrive far apart",
            Self::Length => "the run is too long to be held in `memory` and transformed as a whole",
            Self::FarScheme => "this `far` scheme is made for plain steps",
            Self::Narrow => "the fluid has no room for a point at which to watch it settle",
            Self::SourceInside => "a source is inside the body, and a far field is wanted",
        })
    }
}

impl Obstacle {
    /// The error of a run that must take long steps.
    pub(super) fn refusal(self) -> Error {
        Error::Conflict(format!("long steps cannot be taken, since {self}"))
    }
}
