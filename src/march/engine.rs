//! How a problem is computed. None of this changes the answer by more than the tolerance.

use crate::bem::accuracy::Shares;
use crate::device::{Backend, Precision};
use crate::operator::FarScheme;
use crate::parallel::Communicator;

#[derive(Clone, Debug)]
pub(crate) struct Engine {
    pub backend: Backend,
    pub device: Option<String>,
    pub precision: Precision,
    pub far: FarScheme,
    pub reuse: bool,
    /// Whether a run whose near field does not fit in memory is refused.
    pub must_store: bool,
    /// In bytes, for this rank.
    pub memory: Option<u64>,
    /// Factors on the usual shares of the tolerance.
    pub tuning: Shares,
    pub communicator: Communicator,
}
