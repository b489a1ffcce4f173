//! `hrir.sofa`: a head's impulse responses, from the transfer functions of its vibrating ears.
//!
//! An ear of area `S` has the field `s ρ S exp(-s r / c) / (4π r)` without the head. Its field with the head over
//! that is, by reciprocity, the head-related transfer function.

use std::f64::consts::{FRAC_PI_2, PI};
use std::rc::Rc;

use num_complex::Complex64;
use rustfft::FftPlanner;
use serde_json::Value;

use super::error::OutputError;
use super::folder::Folder;
use super::names::SOFA_FILE;
use super::recorder::{Frame, Recorder};
use super::report::parts::leave_part;
use super::report::sheet::{hertz, lines, map, sheet};
use super::sofa::Sofa;
use super::summary::Summary;
use super::warning::OutputWarning;
use crate::mesh::Point;
use crate::mesh::vector::{distance, norm, scale};
use crate::scatter::angles::spherical;
use crate::scatter::head::{EARS, Hearing};
use crate::scatter::long::{Outcome, Wanted};
use crate::scatter::pulse::three_digits;
use crate::scatter::spectra::{ResponseBand, Responses, Transfer, decibels};
use crate::scatter::{Error, Plan, Reference};

const PART: &str = "sheetHead";

const USUAL_RATE: u32 = 48_000;

/// The delay that all responses share, in seconds. It holds the lead of the nearer ear, and the ringing that
/// a limited band puts before each arrival.
const DELAY: f64 = 1e-3;

/// A response lasts at least so many seconds, and so many crossings of the body.
const LENGTH: [f64; 2] = [5e-3, 5.0];

/// Beyond the band the last response is continued, and fades out over this share of the band.
const FADE: f64 = 0.25;

/// The time difference between the ears is taken from their phases up to this frequency in hertz.
const TIMED: f64 = 1500.0;

/// The report's circles have the places within this many degrees of their planes.
const IN_PLANE: f64 = 1.0;

pub(super) struct Hrirs {
    hearing: Hearing,
    /// The left ear, and the right one unless that has its own mesh. Each has the index of its signal, the
    /// plan in which that sounds alone, and its transfer functions.
    ears: Vec<(usize, Rc<Plan>, Transfer)>,
    right: Option<Responses>,
    rate: f64,
    length: usize,
}

impl Hrirs {
    /// `parts` has the plan of each ear alone.
    pub fn new(
        plan: &Plan,
        parts: &[Rc<Plan>],
        hearing: &Hearing,
        rate: Option<u32>,
    ) -> Result<Self, Error> {
        let rate = rate.unwrap_or(USUAL_RATE);
        Error::require(
            (8000..=768_000).contains(&rate),
            "rate",
            "from 8000 to 768000",
            rate,
        )?;
        let (rate, crossing) = (
            f64::from(rate),
            2.0 * plan.site().radius / plan.settings().speed,
        );
        let length = ((rate * LENGTH[0].max(LENGTH[1] * crossing)) as usize).next_multiple_of(64);
        let (spacing, [_, top]) = (rate / length as f64, ResponseBand::limits(plan));
        let count = ((top / spacing).ceil() as u32).min(length as u32 / 2 - 1);
        Error::require(
            count >= 2,
            "band",
            format_args!("above {} Hz for a head", three_digits(spacing)),
            three_digits(top),
        )?;
        let frequencies: Vec<f64> = (1..=count).map(|k| f64::from(k) * spacing).collect();
        let ear = |name: &str| {
            parts
                .iter()
                .position(|part| part.settings().reference == Reference::Group(name.to_owned()))
        };
        let ears = EARS.into_iter().filter_map(ear).map(|part| {
            Ok((
                part,
                parts[part].clone(),
                Transfer::new(&parts[part], &frequencies)?,
            ))
        });
        Ok(Self {
            ears: ears.collect::<Result<_, Error>>()?,
            hearing: hearing.clone(),
            right: None,
            rate,
            length,
        })
    }

    fn band(&self) -> &ResponseBand {
        &self.ears[0].2.band
    }

    /// An ear's transfer function from a source at a place in metres.
    fn hrtf(&self, ear: usize, (probe, place): (usize, Point)) -> Vec<Complex64> {
        let (medium, r) = (self.ears[0].1.medium(), norm(place));
        let at = |index: usize| {
            let response = match (&self.right, ear) {
                (Some(right), 1) => right.at(probe)[index],
                _ => self.ears[ear].2.response(&self.ears[ear].1, probe, index),
            };
            let s = self.band().laplace(index);
            response.total() * 4.0 * PI * r * (s * r / medium.speed).exp()
                / (s * medium.density * self.hearing.areas[ear])
        };
        (0..self.band().frequencies.len()).map(at).collect()
    }

    /// The common delay in samples.
    fn delay(&self) -> f64 {
        (DELAY * self.rate).round()
    }

    fn impulse_responses(&self, hrtfs: &[[Vec<Complex64>; 2]]) -> Vec<f64> {
        let (length, fft) = (self.length, FftPlanner::new().plan_fft_inverse(self.length));
        let invert = |hrtf: &Vec<Complex64>| {
            let (count, mut terms) = (hrtf.len(), vec![Complex64::ZERO; length]);
            let (last, faded) = (hrtf[count - 1], (FADE * count as f64).ceil() + 1.0);
            let turn = last.arg() - hrtf[count - 2].arg();
            let beyond = (1..faded as u32).map(f64::from).map(|k| {
                last * Complex64::from_polar((FRAC_PI_2 * k / faded).cos().powi(2), turn * k)
            });
            // The response is level below the first frequency. The negative frequencies double all others.
            terms[0] = hrtf[0].norm().into();
            for (k, value) in (1..length / 2).zip(hrtf.iter().copied().chain(beyond)) {
                terms[k] = value
                    * Complex64::from_polar(
                        2.0,
                        -2.0 * PI * k as f64 * self.delay() / length as f64,
                    );
            }
            fft.process(&mut terms);
            terms.into_iter().map(|term| term.re / length as f64)
        };
        hrtfs.iter().flatten().flat_map(invert).collect()
    }

    /// By how many microseconds the left ear leads, and by how many decibels it is louder over the band.
    fn differences(&self, [left, right]: &[Vec<Complex64>; 2]) -> [f64; 2] {
        let frequencies = &self.band().frequencies;
        let (mut phase, mut sums) = (0.0, [0.0; 2]);
        for k in 0..frequencies
            .partition_point(|&frequency| frequency <= TIMED)
            .max(1)
        {
            phase += (left[k] * right[k].conj() * Complex64::cis(-phase)).arg();
            sums = [
                sums[0] + phase * frequencies[k],
                sums[1] + frequencies[k].powi(2),
            ];
        }
        let level = |hrtf: &[Complex64]| {
            decibels(
                hrtf.iter()
                    .map(Complex64::norm_sqr)
                    .sum::<f64>()
                    .sqrt()
                    .into(),
            )
        };
        [
            1e6 * sums[0] / sums[1] / (2.0 * PI),
            level(left) - level(right),
        ]
    }

    fn chart(&self, places: &[Point], hrtfs: &[[Vec<Complex64>; 2]]) -> Value {
        let frequencies = &self.band().frequencies;
        // These are the places near the plane of x and another axis, by their angle from x.
        let circle = |axis: usize| -> (Vec<f64>, Vec<usize>) {
            let near = (0..places.len())
                .filter(|&k| places[k][3 - axis].abs() <= IN_PLANE.to_radians() * norm(places[k]));
            let mut near: Vec<_> = near
                .map(|k| (spherical([places[k][0], places[k][axis], 0.0])[0], k))
                .collect();
            near.sort_by(|a, b| a.0.total_cmp(&b.0));
            near.dedup_by(|a, b| a.0 == b.0);
            near.into_iter().unzip()
        };
        let ((azimuths, level), (elevations, median)) = (circle(1), circle(2));
        let front = level.first().copied().unwrap_or_default();
        let [azimuth, elevation, _] = spherical(places[front]);
        let title = format!("From azimuth {azimuth:.0}° and elevation {elevation:.0}°");
        let mut charts = vec![lines(
            &title,
            hertz(frequencies),
            "Level (dB)",
            &EARS,
            |ear, k| decibels(hrtfs[front][ear][k]),
        )];
        charts.extend(map(
            "Left ear in the median plane, from the front over the top (dB)",
            &elevations,
            frequencies,
            |row, k| decibels(hrtfs[median[row]][0][k]),
        ));
        for (ear, name) in ["Left", "Right"].into_iter().enumerate() {
            charts.extend(map(
                &format!("{name} ear by azimuth (dB)"),
                &azimuths,
                frequencies,
                |row, k| decibels(hrtfs[level[row]][ear][k]),
            ));
        }
        let differences = [
            ("Time difference", "Lead of the left ear (µs)"),
            ("Level difference", "Left over right (dB)"),
        ];
        for (k, (title, quantity)) in differences
            .into_iter()
            .enumerate()
            .filter(|_| azimuths.len() > 2)
        {
            charts.push(lines(
                title,
                ("Azimuth", "°", &azimuths),
                quantity,
                &[title],
                |_, row| self.differences(&hrtfs[level[row]])[k],
            ));
        }
        sheet("Head-related transfer functions", charts)
    }
}

impl Recorder for Hrirs {
    fn names(&self) -> Vec<String> {
        vec![SOFA_FILE.to_owned()]
    }

    fn report_part(&self) -> Option<String> {
        Some(PART.to_owned())
    }

    fn ask(&self, wanted: &mut Wanted) {
        wanted.frequencies.extend(&self.band().frequencies);
        wanted.has_transfer = true;
    }

    fn take(&mut self, outcome: &Outcome<'_>, _: Option<usize>) -> Result<(), Error> {
        self.ears
            .iter_mut()
            .try_for_each(|(part, _, transfer)| transfer.take(outcome, Some(*part)))
    }

    fn prepare(&mut self, _: &Plan) -> Result<(), Error> {
        let solved = self
            .hearing
            .right
            .as_ref()
            .map(|plan| plan.solve_with_transfer_functions(&self.band().frequencies));
        self.right = solved.transpose()?.map(|(_, responses)| responses);
        Ok(())
    }

    fn record(&mut self, frame: &Frame<'_>, _: &mut Folder) -> Result<(), OutputError> {
        for (part, plan, transfer) in &mut self.ears {
            transfer.add(&plan.sample(frame.sample.step, frame.snapshot.scattered(Some(*part))));
        }
        Ok(())
    }

    fn output_warnings(&self, _: &Plan) -> Vec<OutputWarning> {
        let right = self.right.as_ref().map_or(0.0, Responses::remainder);
        let worst = (self.ears.iter()).try_fold(right, |most, (_, plan, transfer)| {
            transfer.remainder(plan).map(|share| share.max(most))
        });
        // The last frequency is the first beyond the signal's band, so it is always a little weak.
        let mut warnings = OutputWarning::of_spectra(SOFA_FILE, self.band(), worst);
        warnings.retain(|warning| !matches!(warning, OutputWarning::WeakSignal { frequency, .. } if Some(frequency) == self.band().frequencies.last()));
        warnings.extend(OutputWarning::of_further_run(
            "the right ear's mesh",
            self.right.as_ref(),
        ));
        warnings
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        let settings = summary.plan.settings();
        let places: Vec<Point> = settings
            .probes
            .iter()
            .map(|&x| scale(x, settings.unit.metres()))
            .collect();
        let hrtfs: Vec<_> = places
            .iter()
            .copied()
            .enumerate()
            .map(|place| [0, 1].map(|ear| self.hrtf(ear, place)))
            .collect();
        let mesh = std::path::Path::new(summary.settings["mesh"].as_str().unwrap_or("head"));
        let top = self.band().frequencies.last().copied().unwrap_or_default();
        let sofa = Sofa {
            title: &mesh.file_stem().unwrap_or_default().to_string_lossy(),
            comment: &format!(
                "Computed up to {top:.0} Hz and faded out above. All responses are delayed by {} samples.",
                self.delay()
            ),
            rate: self.rate,
            radius: 0.5 * distance(self.hearing.ears[0], self.hearing.ears[1]),
            sources: &places,
            samples: &self.impulse_responses(&hrtfs),
        };
        folder.write(SOFA_FILE, |out| sofa.write(out))?;
        leave_part(folder, PART, || self.chart(&places, &hrtfs))
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        self.ears.iter_mut().flat_map(|ear| ear.2.state()).collect()
    }
}
