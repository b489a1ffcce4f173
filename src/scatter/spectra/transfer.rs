//! Transfer functions: the spectrum of the field at each probe, over that of the reference signal.
//!
//! The incident part is in closed form, so it is right even where the run misses the direct wave.

use num_complex::Complex64;

use super::band::{ResponseBand, check_size};
use super::response::Response;

use super::accumulator::Accumulator;
use crate::mesh::Point;
use crate::scatter::error::Error;
use crate::scatter::incident::Ray;
use crate::scatter::long::Outcome;
use crate::scatter::plan::Plan;
use crate::scatter::run::Sample;

/// By default there are two frequencies to every `1 / duration`, which shows each resonance that
/// has died away in the run, but within these numbers.
const COUNTS: [f64; 2] = [250.0, 2500.0];

pub(crate) struct Transfer {
    pub band: ResponseBand,
    spectra: Accumulator,
}

impl Transfer {
    pub fn new(plan: &Plan, frequencies: &[f64]) -> Result<Self, Error> {
        let (settings, [fewest, most]) = (&plan.settings, COUNTS);
        let count = 2.0 * settings.duration * plan.highest_frequency();
        let band = ResponseBand::new(plan, frequencies, count.clamp(fewest, most))?;
        let probes = settings.probes.len();
        check_size(
            2.0 * probes as f64 * band.frequencies.len() as f64,
            "the transfer functions",
            "give fewer probes or `frequencies`",
        )?;
        Ok(Self {
            spectra: Accumulator::new(plan, &band, probes, plan.rows_after_echo())?,
            band,
        })
    }

    pub fn take(&mut self, outcome: &Outcome<'_>, part: Option<usize>) -> Result<(), Error> {
        self.spectra.settled = Some(outcome.spectra(part, &self.band.frequencies)?);
        Ok(())
    }

    pub fn add(&mut self, sample: &Sample) {
        self.spectra.add(sample.step, || &sample.scattered);
    }

    /// The share of a probe's peak that is left when the run ends; `None` if an echo is still to come.
    pub fn remainder(&self, plan: &Plan) -> Option<f64> {
        (self.spectra.settled.is_some() || plan.rows_after_echo() >= 0.0)
            .then(|| self.spectra.remainder())
    }

    /// All that it carries from one step to the next.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub fn state(&mut self) -> Vec<&mut [f64]> {
        self.spectra.state()
    }

    /// At the band's frequency of this index, after the last sample.
    pub fn response(&self, plan: &Plan, probe: usize, index: usize) -> Response {
        let direct = |factor: &dyn Fn(&Ray) -> f64| {
            direct(plan, (&self.band, index), plan.probes[probe], factor)
        };
        let incident = direct(&|ray| f64::from(ray.is_incident));
        let solved = self.spectra.response(&self.band, probe, index);
        let scattered = match plan.homes[probe] {
            // Long steps give the layers' field alone, while a trace has the direct waves in it too.
            Some(chamber) if self.spectra.settled.is_some() => {
                solved + direct(&|ray| ray.excess(chamber))
            }
            Some(_) => solved,
            None => -incident,
        };
        Response {
            incident,
            scattered,
        }
    }
}

/// The sum of the sources' waves at a point in metres, each times its `factor`, at one frequency of a band.
pub(super) fn direct(
    plan: &Plan,
    (band, index): (&ResponseBand, usize),
    point: Point,
    factor: &dyn Fn(&Ray) -> f64,
) -> Complex64 {
    let s = band.laplace(index);
    let waves = plan
        .rays
        .iter()
        .filter(|ray| factor(ray) != 0.0)
        .map(|ray| ray.transfer(s, point) * band.signal(index, ray.source) * factor(ray));
    waves.sum()
}
