//! Solves for each signal of a plan apart, as right-hand sides that share one operator.

use std::sync::Arc;

use super::boundary::Boundary;
use super::error::Error;
use super::incident::Ray;
use super::long::Wanted;
use super::plan::Plan;
use super::reference::Reference;
use super::run::Solution;

impl Plan {
    /// The traces of each source alone, and then of each vibrating group alone, in the order of
    /// [`walls`](Self::walls). They add up to those of [`solve`](Self::solve), and share its set-up.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_each(&self) -> Result<Vec<Solution>, Error> {
        let wanted = Wanted {
            are_apart: true,
            ..Wanted::default()
        };
        let plans = self.apart()?;
        let parts: Vec<_> = plans.iter().zip((0..).map(Some)).collect();
        match self.solve_long(&wanted, &|_| {})? {
            Some(outcome) => Solution::replayed(&outcome, &parts),
            None => Solution::marched(self.start_apart()?, &parts, |_, _| {}),
        }
    }

    /// Whether a run has a right-hand side for each signal.
    pub(crate) fn are_signals_apart(&self) -> bool {
        self.settings.each || !self.settings.monostatic.is_empty() || self.hearing.is_some()
    }

    /// For each signal, the plan in which it sounds alone and is the reference. Such a plan only interprets
    /// one right-hand side of this plan's run, and is not marched. Only its baseline has a run of its own.
    pub(crate) fn apart(&self) -> Result<Vec<Self>, Error> {
        let (sources, groups) = (
            self.settings.sources.len(),
            Vec::from_iter(self.vibrating_groups()),
        );
        let baselines = self.baseline().map(Self::apart).transpose()?;
        let alone = |pulse: usize| {
            let mut plan = self.clone();
            let group = pulse.checked_sub(sources).map(|index| groups[index]);
            let settings = &mut plan.settings;
            settings.sources = Vec::from_iter(self.settings.sources.get(pulse).cloned());
            for &other in groups.iter().filter(|&&other| Some(other) != group) {
                settings.boundaries[other] = Boundary::Hard;
            }
            let name = group.map(|group| self.site.mesh.group_names()[group].clone());
            settings.reference = name.map_or(Reference::Source(1), Reference::Group);
            (plan.pulses, plan.reference) = (vec![self.pulses[pulse].clone()], 0);
            plan.probes.truncate(settings.probes.len());
            plan.alone = Some(pulse);
            let rays = self.rays.iter().filter(|ray| ray.source == pulse);
            plan.rays = rays.map(|&ray| Ray { source: 0, ..ray }).collect();
            plan.chambers.sources = Vec::from_iter(self.chambers.sources.get(pulse).copied());
            plan.baseline = baselines.as_ref().map(|all| Arc::new(all[pulse].clone()));
            plan.make_waves().map(|()| plan)
        };
        (0..self.pulses.len()).map(alone).collect()
    }
}
