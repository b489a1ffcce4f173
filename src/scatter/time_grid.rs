//! The times at which a run gives its results.

/// The equally spaced times from 0 to the duration at which a run yields its
/// [samples](super::Sample), each of which is a *row* of the results.
///
/// Outputs depend on this grid. In long steps the solver's own steps differ from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TimeGrid {
    pub(super) duration: f64,
    pub(super) last_row: usize,
}

impl TimeGrid {
    /// The number of the last row, where the row at `t = 0` is number 0.
    pub fn last_row(self) -> usize {
        self.last_row
    }

    /// The time from one row to the next, in seconds.
    pub fn interval(self) -> f64 {
        self.duration / self.last_row as f64
    }

    /// The time of a row, in seconds.
    pub fn time(self, row: usize) -> f64 {
        if row == self.last_row {
            self.duration
        } else {
            self.duration * row as f64 / self.last_row as f64
        }
    }
}
