//! The results of a march that has settled: spectra at the probes and far away, and traces.
//!
//! A `part` is one of the plan's pulses, if they were solved for apart, or else all of them.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use nalgebra::DMatrix;
use num_complex::Complex64;
use rayon::prelude::*;
use serde::Serialize;

use super::laplace::{BATCH, Request, complex_column, weights};
use super::line::Line;
use super::radiation::{Radiator, Target};
use super::run::Record;
use crate::bem::cq_weights::wavenumber;
use crate::march::Statistics;
use crate::mesh::facet::NODES;
use crate::mesh::vector::{dot, scale, sub};
use crate::mesh::{Mesh, Point};
use crate::scatter::adaptive::Assessment;
use crate::scatter::error::Error;
use crate::scatter::plan::Plan;

/// The most complex numbers that are held to make traces of at once.
const MOST_NUMBERS: usize = 1 << 23;

/// A term of one of [`Outcome::sums`].
type Term<Weight> = (usize, usize, Weight);

/// What a run in long steps says about itself. Errors are relative, and estimated from the monitors.
#[derive(Clone, Serialize)]
#[cfg_attr(not(feature = "files"), allow(dead_code))]
pub(crate) struct LongReport {
    /// The step of the last attempt, in seconds.
    pub step: f64,
    /// The steps of that attempt, and the most that it might have taken.
    pub steps: usize,
    pub limit: usize,
    /// The frequency at which the traces' band ends, in hertz.
    pub trace_band: f64,
    pub trace_error: f64,
    /// The largest of any response, if there are any.
    pub response_error: Option<f64>,
    /// The frequency in hertz and the error of the worst response that has not settled.
    #[serde(skip)]
    pub unsettled: Option<(f64, f64)>,
    /// The share of its peak that the field still had where the traces stop following it.
    #[serde(skip)]
    pub dropped: f64,
}

pub(crate) struct Outcome<'a> {
    pub plan: Cow<'a, Plan>,
    pub(super) record: Record,
    pub statistics: Statistics,
    /// If an accuracy was wanted.
    pub assessment: Option<Assessment>,
    radiator: OnceLock<Radiator>,
}

/// One channel's scattered field at one probe, from a row on. It is zero at all other rows.
pub(super) struct Trace {
    pub first_row: i64,
    pub values: Vec<f64>,
    /// The response at the top of the band over that in all of it. The trace lacks this many times
    /// the share that its signal does.
    pub emphasis: f64,
}

impl<'a> Outcome<'a> {
    pub(super) fn new(plan: &'a Plan, record: Record, statistics: Statistics) -> Self {
        Self {
            plan: Cow::Borrowed(plan),
            record,
            statistics,
            assessment: None,
            radiator: OnceLock::new(),
        }
    }

    pub fn into_owned(self) -> Outcome<'static> {
        Outcome {
            plan: Cow::Owned(self.plan.into_owned()),
            record: self.record,
            statistics: self.statistics,
            assessment: self.assessment,
            radiator: self.radiator,
        }
    }

    /// The frequency of each response in hertz, and the estimated error of its time stepping.
    pub fn response_errors(&self) -> impl Iterator<Item = (f64, f64)> {
        let frequencies = self
            .record
            .design
            .demands
            .responses
            .iter()
            .map(|response| response.0);
        frequencies.zip(
            self.record
                .settling
                .responses
                .iter()
                .map(|best| best.change),
        )
    }

    /// The largest of those errors, if there are any.
    pub fn response_error(&self) -> Option<f64> {
        self.response_errors()
            .map(|response| response.1)
            .reduce(f64::max)
    }

    /// `emphasis` is the largest of any [`Trace`].
    pub(super) fn report(&self, emphasis: f64) -> LongReport {
        let Record {
            design,
            settling,
            steps,
            ..
        } = &self.record;
        let unsettled = settling.unsettled();
        LongReport {
            step: design.step,
            steps: *steps,
            limit: design.limit,
            trace_band: design.top / design.phase(1.0),
            trace_error: settling.traces.change.hypot(emphasis * design.truncation()),
            response_error: self.response_error(),
            unsettled: unsettled.map(|(index, change)| (design.demands.responses[index].0, change)),
            dropped: settling.left * f64::from(design.window < design.span),
        }
    }

    pub fn channels(&self, part: Option<usize>) -> Range<usize> {
        part.map_or(0..self.record.histories.len(), |pulse| pulse..pulse + 1)
    }

    /// The distance travelled in a step, in metres.
    pub(super) fn step_length(&self) -> f64 {
        self.plan.settings.speed * self.record.design.step
    }

    /// The factor from a channel's transform to the field's response to its signal.
    fn gain(&self, channel: usize, s: Complex64) -> Complex64 {
        let design = &self.record.design;
        design.channels[channel]
            .gain(&self.plan, design.step, s)
            .fdiv(design.drive.transform(s))
    }

    /// A channel's requests for some of the frequencies that were wanted, in hertz.
    pub(super) fn responses(&self, channel: usize, frequencies: &[f64]) -> Vec<Request<'_>> {
        let Record {
            design, settling, ..
        } = &self.record;
        let request = |(&frequency, signal): (&f64, Complex64)| {
            let index = design
                .demands
                .responses
                .partition_point(|other| other.0 < frequency);
            let s = Complex64::new(0.0, design.phase(frequency));
            let tail = &settling.rungs[settling.responses[index].rung];
            Request {
                s,
                tail,
                factor: signal * self.gain(channel, s),
            }
        };
        let signal = design.channels[channel].signal.spectrum(frequencies);
        frequencies.iter().zip(signal).map(request).collect()
    }

    /// A channel's requests for the terms of its traces.
    pub(super) fn terms(&self, channel: usize, line: &Line) -> Vec<Request<'_>> {
        let Record {
            design, settling, ..
        } = &self.record;
        let request = |(&s, signal): (&Complex64, Complex64)| {
            let tail = &settling.rungs[settling.trace_rung(design, s.im, settling.traces.rung)];
            Request {
                s,
                tail,
                factor: signal * self.gain(channel, s),
            }
        };
        let signal = line.factors(&design.channels[channel].signal, design.step);
        line.variables.iter().zip(signal).map(request).collect()
    }

    /// Transforms some rows of the channels' histories, one batch of Laplace variables at a time, and sums
    /// over the channels. `finish` turns each batch's sum into values. Both those and the result are ordered
    /// by place, and then by variable.
    fn evaluate(
        &self,
        requests: &[(usize, Vec<Request<'_>>)],
        rows: Range<usize>,
        finish: impl Fn(&[Request<'_>], &DMatrix<f64>) -> Vec<Complex64>,
    ) -> Vec<Vec<Complex64>> {
        let (count, mut results) = (requests[0].1.len(), Vec::<Vec<Complex64>>::new());
        for batch in (0..count)
            .step_by(BATCH)
            .map(|first| first..count.min(first + BATCH))
        {
            let products = requests.iter().map(|(channel, requests)| {
                self.record.histories[*channel]
                    .times(rows.clone(), &weights(&requests[batch.clone()]))
            });
            let sum = products
                .reduce(|sum, product| sum + product)
                .unwrap_or_default();
            let values = finish(&requests[0].1[batch.clone()], &sum);
            results.resize(values.len() / batch.len(), Vec::new());
            (results.iter_mut().zip(values.chunks(batch.len())))
                .for_each(|(all, more)| all.extend(more));
        }
        results
    }

    /// The requested spectra at some of the scene's probes that were marched.
    fn at_near(
        &self,
        requests: &[(usize, Vec<Request<'_>>)],
        probes: Range<usize>,
    ) -> Vec<Vec<Complex64>> {
        let first = self.record.layer_map.columns;
        self.evaluate(
            requests,
            first + probes.start..first + probes.end,
            |batch, product| {
                let columns: Vec<_> = (0..batch.len())
                    .map(|k| complex_column(product, k))
                    .collect();
                (0..probes.len())
                    .flat_map(|probe| columns.iter().map(move |column| column[probe]))
                    .collect()
            },
        )
    }

    /// The requested spectra at some places, radiated from the surface. `targets` has each place followed by
    /// its images. The field at each target is multiplied by
    /// `factor(index of the target, Laplace variable)`.
    fn radiated(
        &self,
        requests: &[(usize, Vec<Request<'_>>)],
        targets: &[Target],
        factor: impl Fn(usize, Complex64) -> Complex64,
    ) -> Result<Vec<Vec<Complex64>>, Error> {
        if targets.is_empty() {
            return Ok(Vec::new());
        }
        let (
            Record {
                design, layer_map, ..
            },
            site,
        ) = (&self.record, &self.plan.site);
        if self.radiator.get().is_none() {
            let mesh: Mesh = site
                .mesh
                .translated(scale(site.centre, -1.0))?
                .scaled(self.step_length().recip())?;
            let top = design
                .variables()
                .fold(design.top, |most, s| s.im.max(most));
            let precision = self.plan.settings.precision;
            self.radiator.get_or_init(|| {
                Radiator::new(
                    (&mesh, site.order),
                    (layer_map, &self.plan.radiating()),
                    top,
                    design.demands.goal,
                    precision,
                )
            });
        }
        let (symmetry, copies) = (site.symmetry(), site.symmetry().order());
        Ok(
            self.evaluate(requests, 0..layer_map.columns, |batch, spectra| {
                let wavenumbers: Vec<_> = batch
                    .iter()
                    .map(|request| self.wavenumber(request.s))
                    .collect();
                let fields = self.radiator.wait().radiate(spectra, &wavenumbers, targets);
                let sum = |place: usize, k: usize| -> Complex64 {
                    let copies = place * copies..(place + 1) * copies;
                    copies
                        .map(|target| {
                            fields[target * batch.len() + k]
                                * factor(target, batch[k].s)
                                * symmetry.sign(target % symmetry.order())
                        })
                        .sum()
                };
                (0..fields.len() / copies)
                    .map(|k| sum(k / batch.len(), k % batch.len()))
                    .collect()
            }),
        )
    }

    fn wavenumber(&self, s: Complex64) -> Complex64 {
        wavenumber(self.plan.settings.damping * self.record.design.step, s)
    }

    /// The requested spectra at some of the distant probes, each advanced by a time in steps.
    fn at_distant(
        &self,
        requests: &[(usize, Vec<Request<'_>>)],
        probes: Range<usize>,
        advance: impl Fn(usize) -> f64,
    ) -> Result<Vec<Vec<Complex64>>, Error> {
        let (site, inverse) = (&self.plan.site, self.step_length().recip());
        let (mut targets, mut paths) = (Vec::new(), Vec::new());
        for index in probes {
            let probe = &self.record.design.distant[index];
            let (place, distance) = (self.plan.probes[probe.probe], probe.clearance * inverse);
            for place in site.symmetry().images(place) {
                let position = scale(sub(place, site.centre), inverse);
                targets.push(Target::Point { position, distance });
                paths.push((distance, advance(index)));
            }
        }
        self.radiated(requests, &targets, |target, s| {
            let (distance, advance) = paths[target];
            ((s - self.wavenumber(s)) * distance - s * (distance - advance)).exp()
        })
    }

    fn all_responses(
        &self,
        part: Option<usize>,
        frequencies: &[f64],
    ) -> Vec<(usize, Vec<Request<'_>>)> {
        self.channels(part)
            .map(|channel| (channel, self.responses(channel, frequencies)))
            .collect()
    }

    /// Puts what the near and the distant probes have in the order of the scene's probes.
    fn in_order<T>(&self, near: Vec<T>, distant: Vec<T>) -> Vec<T> {
        let design = &self.record.design;
        let numbers = design
            .near
            .iter()
            .copied()
            .chain(design.distant.iter().map(|d| d.probe));
        let mut all: Vec<_> = numbers.zip(near.into_iter().chain(distant)).collect();
        all.sort_by_key(|probe| probe.0);
        all.into_iter().map(|probe| probe.1).collect()
    }

    /// The spectrum of the scattered field, by probe and then by frequency in hertz.
    pub fn spectra(
        &self,
        part: Option<usize>,
        frequencies: &[f64],
    ) -> Result<Vec<Vec<Complex64>>, Error> {
        let (design, requests) = (&self.record.design, self.all_responses(part, frequencies));
        let near = self.at_near(&requests, 0..design.near.len());
        Ok(self.in_order(
            near,
            self.at_distant(&requests, 0..design.distant.len(), |_| 0.0)?,
        ))
    }

    /// The spectrum of the scattered far field about the origin, by unit direction and then by frequency.
    pub fn far_field(
        &self,
        part: Option<usize>,
        directions: &[Point],
        frequencies: &[f64],
    ) -> Result<Vec<Vec<Complex64>>, Error> {
        let (site, length) = (&self.plan.site, self.step_length());
        let (mut targets, mut leads) = (Vec::new(), Vec::new());
        for &direction in directions {
            // The body's image sends along a direction what the body sends along its image.
            for element in site.symmetry().elements() {
                targets.push(Target::Direction(
                    site.symmetry().direction(element, direction),
                ));
                leads.push(dot(direction, site.symmetry().point(element, site.centre)) / length);
            }
        }
        let requests = self.all_responses(part, frequencies);
        self.radiated(&requests, &targets, |target, s| {
            (s * leads[target]).exp() * length
        })
    }

    /// The spectra of `count` weighted sums, by sum and then by frequency. A term has its sum, its place and its
    /// weight. The places are triangles, with a weight for each node of the double layer, and hidden probes.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub fn sums(
        &self,
        part: Option<usize>,
        frequencies: &[f64],
        (layers, probes): (&[Term<[f64; NODES]>], &[Term<f64>]),
        count: usize,
    ) -> Vec<Vec<Complex64>> {
        let Record {
            design, layer_map, ..
        } = &self.record;
        let mut on_triangle = vec![None; layer_map.triangles];
        layers
            .iter()
            .for_each(|&(sum, triangle, weight)| on_triangle[triangle] = Some((sum, weight)));
        let of_layers = layer_map
            .terms
            .iter()
            .filter(|term| term.is_double)
            .filter_map(|term| {
                on_triangle[term.triangle as usize].map(|(sum, weights)| {
                    (
                        sum,
                        term.column as usize,
                        weights[usize::from(term.node)] * term.factor,
                    )
                })
            });
        let first = layer_map.columns + design.near.len();
        let terms: Vec<_> = of_layers
            .chain(
                probes
                    .iter()
                    .map(|&(sum, probe, weight)| (sum, first + probe, weight)),
            )
            .collect();
        let rows = terms.iter().map(|term| term.1);
        let rows = rows.clone().min().unwrap_or(0)..rows.max().unwrap_or(0) + 1;
        self.evaluate(
            &self.all_responses(part, frequencies),
            rows.clone(),
            |batch, product| {
                let mut sums = vec![Complex64::ZERO; count * batch.len()];
                for k in 0..batch.len() {
                    let column = complex_column(product, k);
                    terms.iter().for_each(|&(sum, row, weight)| {
                        sums[sum * batch.len() + k] += weight * column[row - rows.start]
                    });
                }
                sums
            },
        )
    }

    /// One channel's trace at each of the scene's probes.
    pub(super) fn traces(&self, channel: usize) -> Result<Vec<Trace>, Error> {
        let Record {
            design, settling, ..
        } = &self.record;
        let first_row = settling
            .line
            .first_row(&design.channels[channel].signal, design.step);
        let batches = |count: usize, line: &Line| {
            let size = (MOST_NUMBERS / line.variables.len()).max(1);
            (0..count)
                .step_by(size)
                .map(move |first| first..count.min(first + size))
        };
        let invert = |line: &Line, spectra: Vec<Vec<Complex64>>| -> Vec<Trace> {
            let signal = line.factors(&design.channels[channel].signal, design.step);
            let usual = line.fading_share(&signal).max(f64::MIN_POSITIVE);
            let trace = |terms: Vec<Complex64>| Trace {
                first_row,
                emphasis: line.fading_share(&terms) / usual,
                values: line.trace(terms.into_iter()),
            };
            spectra.into_par_iter().map(trace).collect()
        };
        let (mut near, mut distant) = (Vec::new(), Vec::new());
        for probes in batches(design.near.len(), &settling.line) {
            let spectra = self.at_near(&[(channel, self.terms(channel, &settling.line))], probes);
            near.extend(invert(&settling.line, spectra));
        }
        let (line, settings) = (
            design.line(&self.plan, design.distant_window(&self.plan)),
            &self.plan.settings,
        );
        let flight = |index: usize| {
            (design.distant[index].clearance / (settings.speed * settings.step())).floor()
        };
        for probes in batches(design.distant.len(), &line) {
            let advance = |index| flight(index) * settings.step() / design.step;
            let spectra = self.at_distant(
                &[(channel, self.terms(channel, &line))],
                probes.clone(),
                advance,
            )?;
            distant.extend(
                probes
                    .zip(invert(&line, spectra))
                    .map(|(index, trace)| Trace {
                        first_row: first_row + flight(index) as i64,
                        ..trace
                    }),
            );
        }
        Ok(self.in_order(near, distant))
    }
}
