//! The frequencies at which a run gives responses, in hertz, and the signals' spectra there.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::scatter::error::Error;
use crate::scatter::plan::Plan;
use crate::scatter::pulse::{BAND_LEVEL, three_digits};

/// Below this share of its peak, a signal's spectrum is too weak to divide by.
const WEAKEST: f64 = 1e-4;

/// No response is given for a period of fewer steps.
const STEPS_PER_PERIOD: f64 = 3.0;

pub(crate) const MOST_FREQUENCIES: usize = 10_000;

pub(crate) struct ResponseBand {
    pub frequencies: Vec<f64>,
    /// By signal, and then by frequency.
    spectra: Vec<Vec<Complex64>>,
    /// The index of the reference signal.
    reference: usize,
    /// The frequencies that were asked for outside the reference signal's band.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub weak: Vec<f64>,
}

/// Round numbers from `low` to `high`, whose spacing is 1, 2 or 5 times a power of ten. Their count is
/// between about two fifths of `most` and `most`.
pub(crate) fn round_steps(low: f64, high: f64, most: f64) -> Vec<f64> {
    let least = (high - low) / most;
    let exponent = least.log10().floor();
    let power = 10f64.powf(exponent);
    let digit = [1.0, 2.0, 5.0].into_iter().find(|x| x * power >= least);
    let digit = digit.unwrap_or(10.0);
    let [first, last] = [low, high].map(|end| end / (digit * power));
    (first.ceil() as u64..=last as u64)
        .filter_map(|k| format!("{}e{exponent}", k as f64 * digit).parse().ok())
        .collect()
}

impl ResponseBand {
    /// The `given` frequencies or, without any, up to `most` round ones that the reference signal covers.
    pub fn new(plan: &Plan, given: &[f64], most: f64) -> Result<Self, Error> {
        let (first, count) = (&plan.pulses[plan.reference], given.len());
        let amplitude = first.amplitude;
        let expected = "other than zero for a far field or a transfer function";
        Error::require(amplitude != 0.0, "amplitude", expected, amplitude)?;
        let expected = format_args!("at most {MOST_FREQUENCIES} in number");
        Error::require(count <= MOST_FREQUENCIES, "frequencies", expected, count)?;
        let highest = 1.0 / (STEPS_PER_PERIOD * plan.settings.step());
        let strength = |frequency: f64| first.strongest_between(frequency, frequency);
        for &frequency in given {
            Error::not_negative("frequencies", frequency)?;
            let limit = three_digits(highest);
            let expected = format_args!("below {limit} Hz unless there are more `steps`");
            Error::require(frequency <= highest, "frequencies", expected, frequency)?;
            let expected = "where the signal has energy (change its `width` or `carrier`)";
            let sounds = strength(frequency) >= WEAKEST;
            Error::require(sounds, "frequencies", expected, frequency)?;
        }

        let mut frequencies = given.to_vec();
        let [low, high] = Self::limits(plan);
        if given.is_empty() && low < high {
            frequencies = round_steps(low, high, most);
            frequencies.retain(|&f| f > 0.0 && strength(f) >= BAND_LEVEL);
        }
        if frequencies.is_empty() {
            return Err(Error::Conflict(
                "the time step resolves no frequency of the signal; give more `steps`".to_owned(),
            ));
        }
        frequencies.sort_by(f64::total_cmp);
        frequencies.dedup();
        let spectra = plan.pulses.iter().map(|pulse| pulse.spectrum(&frequencies));
        let is_weak = |&f: &f64| strength(f) < BAND_LEVEL;
        Ok(Self {
            spectra: spectra.collect(),
            reference: plan.reference,
            weak: frequencies.iter().copied().filter(is_weak).collect(),
            frequencies,
        })
    }

    /// Where the reference signal's band begins, and where it ends or the step no longer resolves it.
    pub fn limits(plan: &Plan) -> [f64; 2] {
        let first = &plan.pulses[plan.reference];
        [
            first.band_start(BAND_LEVEL),
            first
                .band(BAND_LEVEL)
                .min(1.0 / (STEPS_PER_PERIOD * plan.settings.step())),
        ]
    }

    /// The Laplace variable `iω` of one frequency.
    pub fn laplace(&self, index: usize) -> Complex64 {
        Complex64::new(0.0, TAU * self.frequencies[index])
    }

    /// A field's spectrum at one frequency, over that of the reference signal.
    pub(super) fn relative(&self, index: usize, spectrum: Complex64) -> Complex64 {
        // Unlike `/`, this does not square a size that may be near the end of f64's range.
        spectrum.fdiv(self.spectra[self.reference][index])
    }

    /// The spectrum of one signal, over that of the reference signal.
    pub fn signal(&self, index: usize, signal: usize) -> Complex64 {
        self.relative(index, self.spectra[signal][index])
    }
}

/// The most numbers that the spectra of one output may hold: 400 MB.
pub(super) const MOST_NUMBERS: f64 = 5e7;

pub(super) fn check_size(numbers: f64, what: &str, remedy: &str) -> Result<(), Error> {
    if numbers <= MOST_NUMBERS {
        return Ok(());
    }
    Err(Error::Conflict(format!(
        "{what} would hold {numbers:.1e} numbers, and the limit is {MOST_NUMBERS:e}; {remedy}, and check `unit`"
    )))
}
