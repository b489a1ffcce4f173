//! The progress of a run that is solved to its end in one call.

use crate::march::Statistics;

#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) enum Progress<'a> {
    /// This share of the set-up is done.
    SettingUp(f64),
    Started(&'a Statistics),
    /// This share of the steps is done.
    Stepped(f64),
}

impl Progress<'_> {
    /// What a set-up calls to tell `hear` of its progress.
    pub(super) fn of_set_up(hear: &(dyn Fn(Progress<'_>) + Sync)) -> impl Fn(f64) -> bool + Sync {
        |share| {
            hear(Progress::SettingUp(share));
            true
        }
    }
}
