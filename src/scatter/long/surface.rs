//! The layers of a march that has settled, at single frequencies.

use std::f64::consts::TAU;

use super::laplace::{Request, complex_column, weights};
use super::outcome::Outcome;
use crate::march::Layers;
use crate::scatter::scaling::unscaled;

/// Traces are represented by the frequencies below which they have these shares of their slope's energy.
const QUANTILES: [f64; 3] = [0.3, 0.65, 0.92];

/// The layers on each triangle, up to a factor. Their first stage is the real part, and their second the
/// imaginary one.
pub(crate) struct SurfaceSpectrum {
    /// In hertz.
    pub frequency: f64,
    pub layers: Vec<Layers>,
}

impl Outcome<'_> {
    /// At one of the frequencies that were wanted, in hertz, or else at a few that matter to the traces.
    pub fn surface_spectra(&self, channel: usize, frequency: Option<f64>) -> Vec<SurfaceSpectrum> {
        let (record, map) = (&self.record, &self.record.layer_map);
        let requests = match frequency {
            Some(frequency) => self.responses(channel, &[frequency]),
            None => self.typical_terms(channel),
        };
        let product = record.histories[channel].times(0..map.columns, &weights(&requests));
        let spectrum = |(k, request): (usize, &Request<'_>)| {
            let values = complex_column(&product, k);
            let size = values
                .iter()
                .fold(f64::MIN_POSITIVE, |most, z| z.norm().max(most));
            let layers =
                map.apply(|column| [values[column].re / size, values[column].im / size, 0.0]);
            SurfaceSpectrum {
                frequency: request.s.im / (TAU * record.design.step),
                layers: layers
                    .into_iter()
                    .map(|layers| unscaled(layers, 1.0, self.step_length()))
                    .collect(),
            }
        };
        requests.iter().enumerate().map(spectrum).collect()
    }

    fn typical_terms(&self, channel: usize) -> Vec<Request<'_>> {
        let (design, line) = (&self.record.design, &self.record.settling.line);
        let signal = line.factors(&design.channels[channel].signal, design.step);
        let peak = signal
            .iter()
            .fold(f64::MIN_POSITIVE, |most, z| z.norm().max(most));
        let energies = signal
            .iter()
            .zip(&line.variables)
            .map(|(z, s)| (z.norm() / peak * s.im).powi(2));
        let sums: Vec<f64> = energies
            .scan(0.0, |sum, energy| {
                *sum += energy;
                Some(*sum)
            })
            .collect();
        let chosen =
            QUANTILES.map(|share| sums.partition_point(|&sum| sum < share * sums[sums.len() - 1]));
        let terms = self.terms(channel, line).into_iter().enumerate();
        terms
            .filter(|term| chosen.contains(&term.0))
            .map(|term| term.1)
            .collect()
    }
}
