//! What a pass gives at the probes and far away, and how much that differs from an earlier pass.
//!
//! The results fall into *classes*: the traces are the first, and then come the responses' octaves from the
//! highest down.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;
use rustfft::FftPlanner;
use serde::{Deserialize, Serialize};

use super::assessment::Octave;
use crate::mesh::Point;
use crate::mesh::vector::{distance, scale, unit};
use crate::scatter::error::Error;
use crate::scatter::long::{Outcome, Replay};
use crate::scatter::plan::Plan;
use crate::scatter::{Aspect, Snapshot};

/// The most numbers of traces, frequencies and directions that are compared. Of more, an even choice is.
const MOST_NUMBERS: usize = 2_000_000;
const MOST_FREQUENCIES: usize = 400;
const MOST_DIRECTIONS: usize = 60;

/// In a null there is no relative error. So a trace counts as no weaker than the first of these shares of its
/// like at the other places, and a response as no weaker than the second.
const NULLS: [f64; 2] = [0.02, 0.1];

/// Nor does a response's octave count as weaker than this share of its strongest one.
const FAINTEST_OCTAVE: f64 = 0.01;

/// The octaves of the traces' spectra that are reported.
const TRACE_OCTAVES: i32 = 5;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Readings {
    /// For each class.
    curves: Vec<Vec<Curve>>,
    /// The upper end of each class of responses, in hertz.
    pub octaves: Vec<f64>,
    /// For each class, the relative error that long steps state.
    pub in_time: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Curve {
    values: Vec<f64>,
    /// The root mean square that its error is relative to.
    size: f64,
}

/// At most so many items, at equal steps that end with the last.
fn some<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    let mut chosen: Vec<T> = items
        .iter()
        .rev()
        .step_by(items.len().div_ceil(most.max(1)).max(1))
        .cloned()
        .collect();
    chosen.reverse();
    chosen
}

/// It does not square numbers that may be near the ends of their range.
fn root_mean_square(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let peak = values
        .clone()
        .fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most));
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| {
        (sum + (x / peak).powi(2), count + 1.0)
    });
    peak * (sum / f64::max(count, 1.0)).sqrt()
}

/// Curves of one kind at several places.
fn alike(all: Vec<Vec<f64>>, null: f64) -> Vec<Curve> {
    let sizes: Vec<f64> = all
        .iter()
        .map(|values| root_mean_square(values.iter().copied()))
        .collect();
    let least = (null * root_mean_square(sizes.iter().copied())).max(f64::MIN_POSITIVE);
    all.into_iter()
        .zip(sizes)
        .map(|(values, size)| Curve {
            values,
            size: size.max(least),
        })
        .collect()
}

/// For each of some probes, the spectrum of the waves of a `part` that its total field has beside the layers' own,
/// times its `spreading`.
fn direct_waves(
    plan: &Plan,
    part: Option<usize>,
    frequencies: &[f64],
    probes: &[usize],
    spreading: impl Fn(usize) -> f64,
) -> Vec<Vec<Complex64>> {
    let rays = plan
        .rays
        .iter()
        .filter(|ray| part.is_none_or(|pulse| ray.source == pulse));
    let rays: Vec<_> = rays
        .map(|ray| (ray, plan.pulses[ray.source].spectrum(frequencies)))
        .collect();
    let at = |probe: usize, k: usize| -> Complex64 {
        let s = Complex64::new(0.0, TAU * frequencies[k]);
        let waves = rays.iter().filter_map(|(ray, signal)| {
            let factor = f64::from(ray.is_incident) + ray.excess(plan.homes[probe]?);
            (factor != 0.0).then(|| ray.transfer(s, plan.probes[probe]) * signal[k] * factor)
        });
        waves.sum::<Complex64>() * spreading(probe)
    };
    probes
        .iter()
        .map(|&probe| (0..frequencies.len()).map(|k| at(probe, k)).collect())
        .collect()
}

impl Readings {
    /// The upper end of each class in hertz. That of the traces has none.
    pub fn classes(&self) -> impl Iterator<Item = Option<f64>> {
        [None]
            .into_iter()
            .chain(self.octaves.iter().copied().map(Some))
    }

    pub fn new(outcome: &Outcome<'_>) -> Result<Self, Error> {
        let (plan, replay) = (&*outcome.plan, Replay::new(outcome)?);
        let (settings, report) = (&plan.settings, replay.report());
        let mut frequencies = plan.wanted.frequencies.clone();
        frequencies.sort_by(f64::total_cmp);
        frequencies.dedup();
        let frequencies = some(&frequencies, MOST_FREQUENCIES);
        let apart = outcome
            .channels(None)
            .map(Some)
            .filter(|_| plan.wanted.are_apart && (settings.each || settings.monostatic.is_empty()));
        let parts: Vec<Option<usize>> = apart.chain([None]).collect();
        // The spreading is taken out, so that probes at any distance are alike.
        let spreading =
            |probe: usize| distance(plan.probes[probe], plan.site.centre).max(plan.site.radius);
        let heard =
            Vec::from_iter((0..settings.probes.len()).filter(|&probe| plan.homes[probe].is_some()));

        let probes = some(&heard, MOST_NUMBERS / (parts.len() * (settings.steps + 1)));
        let mut traces = vec![vec![Vec::new(); probes.len()]; parts.len()];
        for row in 0..=settings.steps {
            let sample = replay.seek(row)?;
            for (traces, &part) in traces.iter_mut().zip(&parts) {
                let values =
                    part.map_or_else(|| sample.scattered.clone(), |_| replay.scattered(part));
                traces
                    .iter_mut()
                    .zip(&probes)
                    .for_each(|(trace, &probe)| trace.push(values[probe] * spreading(probe)));
            }
        }
        let mut readings = Self {
            curves: vec![
                traces
                    .into_iter()
                    .flat_map(|traces| alike(traces, NULLS[0]))
                    .collect(),
            ],
            octaves: Vec::new(),
            in_time: vec![report.trace_error],
        };
        let mut rest = &frequencies[..];
        let mut octaves = Vec::new();
        while let Some(&top) = rest.last() {
            let first = rest
                .partition_point(|&frequency| frequency <= 0.5 * top)
                .min(rest.len() - 1);
            octaves.push(first..rest.len());
            readings.octaves.push(top);
            let within = outcome.response_errors().filter(|response| {
                0.5 * top < response.0 && response.0 <= top || response.0 == top
            });
            readings
                .in_time
                .push(within.fold(0.0, |most, response| response.1.max(most)));
            readings.curves.push(Vec::new());
            rest = &rest[..first];
        }

        let probes = some(
            &heard,
            MOST_NUMBERS / (2 * parts.len() * frequencies.len().max(1)),
        );
        let directions: Vec<Point> = some(&plan.wanted.directions, MOST_DIRECTIONS);
        for &part in &parts {
            if plan.wanted.has_transfer {
                let spectra = outcome.spectra(part, &frequencies)?;
                let spread = |&probe: &usize| {
                    vec![
                        spectra[probe]
                            .iter()
                            .map(|z| z * spreading(probe))
                            .collect(),
                    ]
                };
                readings.add(
                    (plan, part),
                    (&frequencies, &octaves),
                    probes.iter().map(spread).collect(),
                    &direct_waves(plan, part, &frequencies, &probes, spreading),
                );
            }
            if !directions.is_empty() && (settings.each || settings.monostatic.is_empty()) {
                // A whole pattern is one response.
                readings.add(
                    (plan, part),
                    (&frequencies, &octaves),
                    vec![outcome.far_field(part, &directions, &frequencies)?],
                    &[],
                );
            }
        }
        let echo = |(k, aspect): (usize, &Aspect)| {
            outcome.far_field(
                Some(k),
                &[scale(unit(aspect.direction), -1.0)],
                &frequencies,
            )
        };
        let echoes = settings
            .monostatic
            .iter()
            .enumerate()
            .filter(|_| plan.wanted.are_apart && !frequencies.is_empty())
            .map(echo);
        readings.add(
            (plan, Some(0)),
            (&frequencies, &octaves),
            echoes.collect::<Result<_, _>>()?,
            &[],
        );
        Ok(readings)
    }

    /// Takes responses of one kind. Each has the spectra of some places, which hold the signal of a `part`.
    /// For a response at one probe, `direct` has the waves that make it the total field.
    fn add(
        &mut self,
        (plan, part): (&Plan, Option<usize>),
        (frequencies, octaves): (&[f64], &[Range<usize>]),
        responses: Vec<Vec<Vec<Complex64>>>,
        direct: &[Vec<Complex64>],
    ) {
        let signal = plan.pulses[part.unwrap_or(plan.reference)].spectrum(frequencies);
        let in_octave = |octave: &Range<usize>| {
            let values = |spectra: &Vec<Vec<Complex64>>| {
                let ratios = spectra
                    .iter()
                    .flat_map(|spectrum| octave.clone().map(|k| spectrum[k].fdiv(signal[k])));
                // A part's signal may be silent at a frequency that another's has.
                ratios
                    .flat_map(|z| {
                        if z.is_finite() {
                            [z.re, z.im]
                        } else {
                            [0.0; 2]
                        }
                    })
                    .collect()
            };
            let mut curves = alike(responses.iter().map(values).collect(), NULLS[1]);
            // In a shadow the total field is the smaller, and the error must be small against that too.
            for (curve, direct) in curves.iter_mut().zip(direct) {
                let direct: Vec<f64> = values(&vec![direct.clone()]);
                let total = root_mean_square(curve.values.iter().zip(&direct).map(|(a, b)| a + b));
                curve.size = curve.size.min(total.max(NULLS[1] * curve.size));
            }
            curves
        };
        let mut all: Vec<Vec<Curve>> = octaves.iter().map(in_octave).collect();
        for k in 0..responses.len() {
            let least = FAINTEST_OCTAVE
                * all
                    .iter()
                    .fold(0.0, |most, curves| curves[k].size.max(most));
            all.iter_mut()
                .for_each(|curves| curves[k].size = curves[k].size.max(least));
        }
        self.curves[1..]
            .iter_mut()
            .zip(all)
            .for_each(|(class, curves)| class.extend(curves));
    }

    /// The largest relative difference in each class, or NaN if there is one.
    pub fn changes(&self, earlier: &Self) -> Vec<f64> {
        let change = |(own, other): (&Curve, &Curve)| {
            root_mean_square(own.values.iter().zip(&other.values).map(|(a, b)| a - b)) / own.size
        };
        let of_class = |(own, other): (&Vec<Curve>, &Vec<Curve>)| {
            own.iter()
                .zip(other)
                .map(change)
                .map(f64::abs)
                .max_by(f64::total_cmp)
                .unwrap_or(0.0)
        };
        self.curves
            .iter()
            .zip(&earlier.curves)
            .map(of_class)
            .collect()
    }

    /// The same in the highest octaves of the traces' spectra, from the lowest up.
    pub fn spectral_changes(&self, earlier: &Self, plan: &Plan) -> Vec<Octave> {
        let rows = plan.settings.steps + 1;
        let (fft, spacing) = (
            FftPlanner::new().plan_fft_forward(2 * rows),
            0.5 / (rows as f64 * plan.settings.step()),
        );
        let mut octaves = Vec::from_iter((1 - TRACE_OCTAVES..=0).map(|k| Octave {
            frequency: plan.highest_frequency() * 2f64.powi(k),
            error: 0.0,
        }));
        octaves.retain(|octave| (2.0..rows as f64).contains(&(octave.frequency / spacing)));
        for (own, other) in self.curves[0].iter().zip(&earlier.curves[0]) {
            let [own_spectrum, other_spectrum] = [own, other].map(|curve| {
                let mut spectrum = vec![Complex64::ZERO; 2 * rows];
                spectrum
                    .iter_mut()
                    .zip(&curve.values)
                    .for_each(|(z, x)| z.re = x / own.size);
                fft.process(&mut spectrum);
                spectrum
            });
            for octave in &mut octaves {
                let bins = (0.5 * octave.frequency / spacing) as usize + 1
                    ..=(octave.frequency / spacing) as usize;
                let size = root_mean_square(bins.clone().map(|k| own_spectrum[k].norm()))
                    .max(FAINTEST_OCTAVE * (rows as f64).sqrt());
                octave.error = octave.error.max(
                    root_mean_square(bins.map(|k| (own_spectrum[k] - other_spectrum[k]).norm()))
                        / size,
                );
            }
        }
        octaves
    }
}
