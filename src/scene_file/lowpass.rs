//! Takes the high frequencies out of a recording, without shifting it in time.
//!
//! The kernel is a sinc under a Gaussian. For a limit of `F` hertz its gain is
//! `½ erfc((f - 0.8 F) / (0.2 F))`: 0.98 at `F / 2`, 0.08 at `F` and 4e-7 at `1.5 F`. A sharper edge
//! would ring for longer, and every period of that costs steps.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use super::recording::SampledSignal;
use crate::output::failure::Usage;

/// Where the gain is a half, and the width of the edge, as shares of the limit.
const MIDDLE: f64 = 0.8;
const WIDTH: f64 = 0.2;

/// The kernel ends where its envelope is `exp(-REACH²)`.
const REACH: f64 = 4.0;

/// At least this many samples are kept to a period of the limit, so that all that passes can be
/// interpolated.
const SAMPLES_PER_PERIOD: f64 = 4.0;

/// The limit over the sampling rate. The kernel has a million taps at the lower end.
const LIMITS: RangeInclusive<f64> = 1e-5..=0.5;

/// The part of a recording below `limit` hertz. It begins earlier and ends later, by the kernel's reach.
pub(super) fn below(recording: &SampledSignal, limit: f64) -> Result<SampledSignal, Usage> {
    let (rate, values) = (recording.rate, &recording.values);
    let share = limit / rate;
    if !LIMITS.contains(&share) {
        let [least, most] = [LIMITS.start(), LIMITS.end()].map(|share| (share * rate) as f32);
        return Err(Usage(format!(
            "`lowpass` must be from {least} to {most} Hz at this signal's rate, not {limit}"
        )));
    }
    let reach = (REACH / (PI * WIDTH * share)).ceil() as usize;
    let tap = |offset: usize| {
        let periods = share * offset as f64;
        let phase = TAU * MIDDLE * periods;
        let sinc = if offset == 0 {
            1.0
        } else {
            phase.sin() / phase
        };
        2.0 * MIDDLE * share * sinc * (-(PI * WIDTH * periods).powi(2)).exp()
    };
    let kernel: Vec<f64> = (0..=2 * reach).map(|k| tap(k.abs_diff(reach))).collect();
    let convolved = |n: usize| {
        let within = n.saturating_sub(2 * reach)..values.len().min(n + 1);
        within.map(|k| values[k] * kernel[n - k]).sum::<f64>()
    };
    let stride = ((SAMPLES_PER_PERIOD * share).recip() as usize).max(1);
    let kept = (0..values.len() + 2 * reach).step_by(stride);
    Ok(SampledSignal {
        rate: rate / stride as f64,
        start: recording.start - reach as f64 / rate,
        values: kept.map(convolved).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_keeps_its_phase_and_has_the_stated_gain() {
        let (rate, start, limit) = (44_100.0, 3.0, 2000.0);
        for frequency in [0.0, 1000.0, 1600.0, 2000.0, 3000.0, 10_000.0] {
            let tone = |time: f64| (TAU * frequency * time + 0.3).cos();
            let values = (0..4410).map(|k| tone(start + f64::from(k) / rate));
            let recording = SampledSignal {
                rate,
                start,
                values: values.collect(),
            };
            let low = below(&recording, limit).unwrap();
            assert_eq!(low.rate, rate / 5.0);
            let gain = 0.5 * libm::erfc((frequency - 1600.0) / 400.0);
            for k in 100..800 {
                let expected = gain * tone(low.start + k as f64 / low.rate);
                assert!((low.values[k] - expected).abs() < 1e-6, "{frequency}, {k}");
            }
        }
    }
}
