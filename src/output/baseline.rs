//! The responses of the scene that insertion loss refers to, from one run for all the tables of a plan.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use crate::scatter::spectra::{Responses, Transfer};
use crate::scatter::{Error, Plan};

#[derive(Default)]
pub(super) struct Baseline {
    /// The frequencies of all tables together.
    frequencies: RefCell<Vec<f64>>,
    solved: OnceCell<Option<Rc<Responses>>>,
}

impl Baseline {
    /// Every table asks for its frequencies before the first one takes its responses.
    pub fn ask(&self, frequencies: &[f64]) {
        self.frequencies.borrow_mut().extend(frequencies);
    }

    /// Responses that include those at a table's `own` frequencies, if the plan has a baseline that scatters.
    pub fn responses(&self, plan: &Plan, own: &[f64]) -> Result<Option<Rc<Responses>>, Error> {
        if let Some(solved) = self.solved.get() {
            return Ok(solved.clone());
        }
        let all = self.frequencies.borrow();
        let solve = |frequencies| Ok(plan.solve_baseline(frequencies)?.map(Rc::new));
        match plan
            .baseline()
            .map(|baseline| Transfer::new(baseline, &all))
        {
            // Tables that are each within the limits of a run may exceed them together.
            None | Some(Err(_)) => solve(own),
            Some(Ok(_)) => solve(&all).inspect(|solved| _ = self.solved.set(solved.clone())),
        }
    }
}
