//! A signal with nothing left to choose: its values, when it sounds, and its spectrum.
//!
//! Times are in seconds and frequencies in hertz.

use std::collections::HashSet;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::FftPlanner;

use super::MarchError;
use super::error::Error;
use super::interpolation::{OVERSAMPLING, SINC_REACH, interpolate, oversample};
use super::signal::{Shape, Signal};
pub(crate) use crate::mesh::text::three_digits;

/// A signal's band ends where its spectrum last has this share of its peak.
pub(super) const BAND_LEVEL: f64 = 0.1;

/// The band of a Gaussian times its width, and that of a Ricker wavelet over its peak frequency.
const GAUSSIAN_BAND: f64 = 0.483;
const RICKER_BAND: f64 = 2.211;

/// A chirp fades in and out as an error function of this width, as a share of its length.
const FADE: f64 = 0.025;

/// A recording's baseline is taken from the first and the last of this many equal parts.
const BASELINE_PARTS: usize = 20;

/// Tables of up to this many bytes are made even if they exceed the memory budget. Planning then goes on,
/// and the refusal can state the memory of the whole run.
const FEW_BYTES: f64 = 4e6;

/// The most values at which a signal is tabulated.
pub(super) const MAX_TABLE: usize = 1 << 23;

enum Curve {
    Gaussian { width: f64, carrier: f64 },
    Ricker { frequency: f64 },
    Chirp { from: f64, to: f64, length: f64 },
    Table { rate: f64, rows: Vec<[f64; 1]> },
}

/// The function `amplitude · shape(t - delay)`.
#[derive(Clone)]
pub(crate) struct Pulse {
    curve: Arc<Curve>,
    pub amplitude: f64,
    pub delay: f64,
    /// Outside these times the shape is lost in rounding.
    pub(super) support: [f64; 2],
    /// Samples this close can be interpolated.
    pub(super) spacing: f64,
    /// The largest size of the shape.
    pub(super) peak: f64,
    /// When the shape first reaches 1e-6 of its peak.
    pub(super) onset: f64,
    /// When the shape is first and last above 1e-3 of its peak.
    pub(super) loud: [f64; 2],
    /// The amplitude spectrum over its peak, at multiples of `resolution`. It ends where it is lost in
    /// rounding.
    spectrum: Arc<[f64]>,
    resolution: f64,
}

impl Pulse {
    /// Completes the shape of `signal` so that its band ends at `resolved`, and measures it.
    pub(super) fn new(signal: &mut Signal, resolved: f64) -> Result<Self, Error> {
        let (curve, support, highest) = Curve::complete(&mut signal.shape, resolved);
        let spacing = 0.125 / highest;
        let count = ((support[1] - support[0]) / spacing).ceil();
        if count > MAX_TABLE as f64 {
            return Err(Error::Conflict(format!(
                "the signal lasts {:.1e} periods of its highest frequency, and the limit is 1e6; \
                 shorten it, or lower the frequency",
                count / 8.0
            )));
        }
        let time = |k: usize| support[0] + k as f64 * spacing;
        let values: Vec<f64> = (0..=count as usize).map(|k| curve.at(time(k))).collect();
        let peak = values.iter().fold(0.0, |most, v| v.abs().max(most));
        if peak < 1e-100 {
            let problem = "the signal is silent; give it values other than zero";
            return Err(Error::Conflict(problem.to_owned()));
        }
        let span = |level: f64| {
            let above = |value: &f64| value.abs() >= level * peak;
            let ends = [
                values.iter().position(above),
                values.iter().rposition(above),
            ];
            ends.map(|k| time(k.unwrap_or_default()))
        };
        let mut spectrum = amplitude_spectrum(&values);
        if let Shape::Samples {
            rate,
            values: samples,
        } = &signal.shape
            && let Some(varying) = without_baseline(samples)
        {
            // An offset or a drift can hold far more of the spectrum than a click on top of it does.
            let (curve, ..) = Curve::complete(&mut Signal::samples(*rate, varying).shape, resolved);
            let values: Vec<f64> = (0..values.len()).map(|k| curve.at(time(k))).collect();
            let sizes = spectrum.iter_mut().zip(amplitude_spectrum(&values));
            sizes.for_each(|(size, other)| *size = size.max(other));
        }
        let resolution = 0.5 / (spacing * spectrum.len() as f64);
        spectrum.truncate(
            spectrum
                .iter()
                .rposition(|&size| size > 1e-14)
                .map_or(1, |last| last + 1),
        );
        Ok(Self {
            curve: Arc::new(curve),
            amplitude: signal.amplitude,
            delay: signal.delay.unwrap_or_default(),
            support,
            spacing,
            peak,
            onset: span(1e-6)[0],
            loud: span(1e-3),
            resolution,
            spectrum: spectrum.into(),
        })
    }

    /// The pulse of each signal. Those of one shape share their tables, which must fit in `memory`.
    pub(super) fn all(
        signals: Vec<&mut Signal>,
        resolved: f64,
        memory: Option<u64>,
    ) -> Result<Vec<Self>, Error> {
        let mut shapes: Vec<(Shape, Shape, Self)> = Vec::new();
        let (mut pulses, mut bytes, count) = (Vec::new(), 0.0, signals.len());
        for signal in signals {
            let known = shapes
                .iter()
                .rposition(|known| known.0.is_same(&signal.shape));
            let index = known.unwrap_or(shapes.len());
            if known.is_none() {
                let (given, pulse) = (signal.shape.clone(), Self::new(signal, resolved)?);
                bytes += Self::bytes_of([&pulse]);
                shapes.push((given, signal.shape.clone(), pulse));
            }
            if let Some(allowed) = memory.filter(|&allowed| bytes > FEW_BYTES.max(allowed as f64)) {
                let needed = (bytes * count as f64 / (pulses.len() + 1) as f64) as u64;
                return Err(MarchError::Memory { needed, allowed }.into());
            }
            signal.shape.clone_from(&shapes[index].1);
            pulses.push(Self {
                amplitude: signal.amplitude,
                delay: signal.delay.unwrap_or_default(),
                ..shapes[index].2.clone()
            });
        }
        Ok(pulses)
    }

    /// The frequency at which the widest band of some pulses ends.
    pub(super) fn highest_frequency<'a>(pulses: impl IntoIterator<Item = &'a Self>) -> f64 {
        let bands = pulses.into_iter().map(|pulse| pulse.band(BAND_LEVEL));
        bands.fold(0.0, f64::max)
    }

    /// The memory that some pulses take, with what they share counted once.
    pub(super) fn bytes_of<'a>(pulses: impl IntoIterator<Item = &'a Self>) -> f64 {
        let mut seen = HashSet::new();
        let bytes = pulses.into_iter().map(|pulse| {
            let table = match &*pulse.curve {
                Curve::Table { rows, .. } => rows.len(),
                _ => 0,
            };
            let is_new = seen.insert(Arc::as_ptr(&pulse.curve));
            size_of::<Self>()
                + usize::from(is_new) * size_of::<f64>() * (table + pulse.spectrum.len())
        });
        bytes.sum::<usize>() as f64
    }

    /// Whether another pulse has the same shape, whatever its amplitude and delay.
    pub(super) fn has_shape_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.curve, &other.curve)
    }

    /// The same shape with an amplitude of one, and this delay.
    pub(super) fn unit_at(&self, delay: f64) -> Self {
        Self {
            amplitude: 1.0,
            delay,
            ..self.clone()
        }
    }

    /// The signal at a time.
    pub fn value(&self, time: f64) -> f64 {
        self.amplitude * self.shape(time - self.delay)
    }

    pub(super) fn shape(&self, time: f64) -> f64 {
        if time < self.support[0] || time > self.support[1] {
            return 0.0;
        }
        self.curve.at(time)
    }

    /// The signal's derivative, by central differences of order four.
    pub(super) fn slope(&self, time: f64) -> f64 {
        let delta = self.spacing / 64.0;
        let across = |reach: f64| self.value(time + reach) - self.value(time - reach);
        (8.0 * across(delta) - across(2.0 * delta)) / (12.0 * delta)
    }

    /// The signal's Fourier transform, `∫ f(t) exp(-2πi frequency t) dt`, at each frequency.
    pub(super) fn spectrum(&self, frequencies: &[f64]) -> Vec<Complex64> {
        let ([start, end], spacing) = (self.support, self.spacing);
        let turn = |frequency: &f64| Complex64::cis(-TAU * frequency * spacing);
        let turns: Vec<Complex64> = frequencies.iter().map(turn).collect();
        let mut sums = vec![Complex64::ZERO; turns.len()];
        for k in (0..=((end - start) / spacing) as usize).rev() {
            let value = self.shape(start + k as f64 * spacing);
            for (sum, turn) in sums.iter_mut().zip(&turns) {
                *sum = *sum * turn + value;
            }
        }
        for (sum, frequency) in sums.iter_mut().zip(frequencies) {
            // A frequency that these samples alias is far beyond any that the signal has.
            let size = f64::from(frequency * spacing < 0.5) * self.amplitude * spacing;
            *sum *= Complex64::from_polar(size, -TAU * frequency * (start + self.delay));
        }
        sums
    }

    /// The frequency below which the spectrum stays below `level` times its peak.
    pub(super) fn band_start(&self, level: f64) -> f64 {
        let first = self.spectrum.iter().position(|&size| size >= level);
        first.unwrap_or_default() as f64 * self.resolution
    }

    /// The frequency above which the spectrum stays below `level` times its peak.
    pub fn band(&self, level: f64) -> f64 {
        let last = self.spectrum.iter().rposition(|&size| size >= level);
        let last = last.unwrap_or_default();
        let here = self.spectrum[last];
        let next = self.spectrum.get(last + 1).copied().unwrap_or_default();
        (last as f64 + (here - level) / (here - next)) * self.resolution
    }

    /// The largest share of its peak that the spectrum has between two frequencies.
    pub(super) fn strongest_between(&self, low: f64, high: f64) -> f64 {
        let [low, high] = [low, high].map(|frequency| (frequency / self.resolution).round());
        let bins = self.spectrum.iter().take((high as usize).saturating_add(1));
        bins.skip(low as usize).copied().fold(0.0, f64::max)
    }
}

impl Curve {
    /// The curve, its support, and the frequency above which it holds less than 1e-9.
    fn complete(shape: &mut Shape, resolved: f64) -> (Self, [f64; 2], f64) {
        match *shape {
            Shape::Gaussian {
                ref mut width,
                carrier,
            } => {
                // A carrier that leaves no room still gets a burst of a few periods.
                let room = (resolved - carrier).max(carrier / 4.0);
                let width = *width.get_or_insert(three_digits(GAUSSIAN_BAND / room));
                let curve = Self::Gaussian { width, carrier };
                (curve, [-6.0 * width, 6.0 * width], carrier + 1.5 / width)
            }
            Shape::Ricker { ref mut frequency } => {
                let frequency = *frequency.get_or_insert(three_digits(resolved / RICKER_BAND));
                let reach = 2.0 / frequency;
                (Self::Ricker { frequency }, [-reach, reach], 5.0 * frequency)
            }
            Shape::Chirp { from, to, length } => {
                let fade = FADE * length;
                let support = [-2.0 * fade, length + 2.0 * fade];
                let highest = from.max(to) + 1.5 / fade;
                (Self::Chirp { from, to, length }, support, highest)
            }
            Shape::Samples { rate, ref values } => {
                let reach = SINC_REACH as f64;
                let support = [-reach, (values.len() - 1) as f64 + reach].map(|k| k / rate);
                let rows = oversample(values).into_iter().map(|v| [v]).collect();
                (Self::Table { rate, rows }, support, 0.6 * rate)
            }
        }
    }

    fn at(&self, t: f64) -> f64 {
        match *self {
            Self::Gaussian { width, carrier } => {
                (-(t / width).powi(2)).exp() * (TAU * carrier * t).cos()
            }
            Self::Ricker { frequency } => {
                let square = (PI * frequency * t).powi(2);
                (1.0 - 2.0 * square) * (-square).exp()
            }
            Self::Chirp { from, to, length } => {
                let along = t / length;
                let fade = |along: f64| 0.5 * libm::erfc(4.0 - along / FADE);
                let phase = TAU * t * (from + 0.5 * (to - from) * along);
                fade(along) * fade(1.0 - along) * phase.sin()
            }
            Self::Table { rate, ref rows } => {
                interpolate(rows, (t * rate + SINC_REACH as f64) * OVERSAMPLING as f64)[0]
            }
        }
    }
}

/// The samples less the line through the medians of their two ends; `None` if that line is too low to
/// matter, or is all that there is.
fn without_baseline(samples: &[f64]) -> Option<Vec<f64>> {
    let (count, reach) = (samples.len(), samples.len() / BASELINE_PARTS);
    let [first, last] = [&samples[..reach], &samples[count - reach..]].map(|end| {
        let mut end = end.to_vec();
        end.sort_by(f64::total_cmp);
        end.get(reach / 2).copied()
    });
    let (first, last) = (first?, last?);
    let line = |k: usize| {
        first + (last - first) * (k as f64 - 0.5 * (reach - 1) as f64) / (count - reach) as f64
    };
    let varying: Vec<f64> = (0..count).map(|k| samples[k] - line(k)).collect();
    let peak = varying.iter().fold(0.0, |most, v| v.abs().max(most));
    let level = first.abs().max(last.abs());
    (level > 1e-9 * peak && peak > 1e-9 * level).then_some(varying)
}

/// The size of the Fourier transform below the Nyquist frequency, as a share of its peak.
fn amplitude_spectrum(values: &[f64]) -> Vec<f64> {
    let length = values.len().max(1 << 14).next_power_of_two();
    let mut transform: Vec<Complex64> = values.iter().map(Complex64::from).collect();
    transform.resize(length, Complex64::ZERO);
    FftPlanner::new()
        .plan_fft_forward(length)
        .process(&mut transform);
    let sizes = transform[..length / 2].iter().map(|z| z.norm());
    let peak = sizes.clone().fold(0.0, f64::max);
    sizes.map(|size| size / peak).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pulse(mut signal: Signal) -> Pulse {
        Pulse::new(&mut signal, 1000.0).unwrap()
    }

    #[test]
    fn a_chosen_shape_fills_the_band_that_the_mesh_resolves() {
        let open = [
            Signal::default(),
            Signal::burst(None, 700.0),
            Signal::ricker(None),
        ];
        for signal in open {
            let band = pulse(signal).band(BAND_LEVEL);
            assert!((band / 1000.0 - 1.0).abs() < 5e-3, "{band}");
        }
    }

    #[test]
    fn samples_give_back_a_band_limited_function_and_its_slope() {
        // Three samples a period, where straight lines between them would be off by half.
        let exact = pulse(Signal::burst(10.0, 0.33).with_delay(60.0));
        let values: Vec<f64> = (0..120).map(|k| exact.value(f64::from(k))).collect();
        let sampled = pulse(Signal::samples(1.0, values));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let t = 200.0 * random.f64() - 40.0;
            assert!((sampled.value(t) - exact.value(t)).abs() < 2e-6, "{t}");
            assert!((sampled.slope(t) - exact.slope(t)).abs() < 1e-5, "{t}");
        }
    }

    #[test]
    fn a_chirp_passes_its_mean_frequency_half_way() {
        let chirp = pulse(Signal::chirp(100.0, 300.0, 1.0));
        // After 75 whole periods, sin(φ) rises through zero with the slope φ'.
        assert!(chirp.value(0.5).abs() < 1e-9);
        assert!((chirp.slope(0.5) / TAU - 200.0).abs() < 1e-5);
    }
}
