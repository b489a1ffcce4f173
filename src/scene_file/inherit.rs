//! Takes what a scene leaves open from the run that it goes on from.
//!
//! A later release may choose other defaults, and those must not make a checkpoint foreign.

use serde_json::Value;

use super::file::{NumberOrAuto, SceneFile};
use crate::output::Earlier;

impl SceneFile {
    pub(crate) fn inherit(&mut self, earlier: &Earlier) {
        self.as_in_first_release = earlier.as_in_first_release;
        let mut settings = earlier.identity.clone();
        settings.retain(|key, _| !["samples", "files"].contains(&key.as_str()));
        settings.insert("mesh".to_owned(), "".into());
        // A scene that cannot be read differs from this one, and is refused for that.
        let Ok(mut old) = serde_json::from_value::<Self>(Value::Object(settings)) else {
            return;
        };
        self.add_default_source();
        if self.steps.is_none() {
            self.solver_step = self.solver_step.or(old.solver_step);
        }
        if self.duration.is_none() && self.solver_step.or(self.accuracy).is_some() {
            self.settle = self.settle.or(old.settle);
        }
        self.duration = self.duration.or(old.duration);
        self.steps = self.steps.or(old.steps);
        self.precision = self.precision.or(old.precision);
        self.reference = self.reference.take().or(old.reference.take());
        if self.formulation.unwrap_or_default() == Default::default() {
            self.formulation = old.formulation;
        }
        if let (Some(NumberOrAuto::Auto(true)), Some(edge)) = (self.refine, old.refine) {
            self.refine = Some(edge);
        }
        if self.probes.is_empty() && self.head.is_none() {
            self.probes = std::mem::take(&mut old.probes);
        }
        let mut fits = Vec::new();
        old.walls()
            .for_each(|wall| wall.each_fit(&mut |fit| fits.push(fit.take())));
        let mut fits = fits.into_iter();
        self.walls()
            .for_each(|wall| wall.each_fit(&mut |fit| *fit = fits.next().flatten().or(fit.take())));
        for (signal, old) in self.signals().zip(old.signals()) {
            signal.inherit(old);
        }
    }
}
