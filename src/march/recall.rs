//! How much of the past a saved state has, or a march needs.

use serde::{Deserialize, Serialize};

use crate::bem::cq_weights::Decay;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Recall {
    /// The last steps, which are kept whole.
    pub steps: usize,
    /// The steps before those are summarised by running sums: one of each column for each of these decay
    /// rates.
    pub decays: Vec<Decay>,
}

impl Recall {
    /// Adds what another needs.
    pub(super) fn include(&mut self, steps: usize, decays: &[Decay]) {
        self.steps = self.steps.max(steps);
        for &decay in decays {
            if !self.has(decay) {
                self.decays.push(decay);
            }
        }
    }

    fn has(&self, decay: Decay) -> bool {
        self.decays.iter().any(|own| own.is_like(decay))
    }

    /// Whether it can stand for what is `needed` after `step`. Without running sums, the steps
    /// that it lacks are older than any live weight.
    pub(super) fn serves(&self, needed: &Self, step: usize) -> bool {
        let is_enough = self.steps >= needed.steps && needed.decays.iter().all(|&d| self.has(d));
        self.steps == step || self.steps < step && (needed.decays.is_empty() || is_enough)
    }
}
