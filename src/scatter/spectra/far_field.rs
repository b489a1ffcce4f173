//! The far field `u(r d, t) → F(d, t - r/c) / r` of the layers `λ` and `w`, in the direction `d`:
//!
//! `F(d, t) = 1/(4π) ∫ (λ + (d·n / c) ∂w/∂t)(y, t + d·y/c) dy`, with lengths in metres.
//!
//! `F` is formed in time, and only then transformed. A soft body's `λ` goes on ringing at the
//! resonances of its interior, so that its own spectrum depends on where the run ends; in `F` that
//! ringing cancels.
//!
//! The Radau rule in time, and a rule on each triangle, make `F` a sum of impulses. They
//! are spread over the steps by a cubic B-spline, once for the stage's time and once for the delay
//! `d·y/c`, and the spectrum is divided by that of the two splines.

use std::collections::HashMap;
use std::f64::consts::PI;

use num_complex::Complex64;
use rayon::prelude::*;

use super::band::{ResponseBand, check_size};
use super::response::Response;
use super::transform::Transform;
use crate::bem::rules::{SIDES, triangle_rule};
use crate::cq::basics::tableau::Tableau;
use crate::march::Layers;
use crate::mesh::Point;
use crate::mesh::facet::Place;

use crate::mesh::vector::{distance, dot, norm, scale, sub};
use crate::scatter::error::Error;
use crate::scatter::incident::Ray;
use crate::scatter::long::{Outcome, Wanted};
use crate::scatter::plan::Plan;

/// Steps are delayed this many at a time, which share the splines' weights.
const BLOCK: usize = 13;
/// The samples that the splines of a block's stages touch.
const SLOTS: usize = BLOCK + 3;

/// Directions that go through the nodes together, while those are in the cache.
const BATCH: usize = 8;

/// The most frequencies that there are by default.
const COUNT: f64 = 125.0;

pub(crate) struct FarField {
    pub band: ResponseBand,
    directions: Vec<Point>,
    /// Delays are counted from here. It is on the ground and the mirrors, and so its own image.
    centre: Point,
    /// The points of the quadrature rule, relative to `centre` and in steps of travel.
    nodes: Vec<Point>,
    /// For each point of each triangle that radiates: the triangle, the place, its node and its vector area.
    samples: Vec<(usize, Place, u32, Point)>,
    /// An upper bound on the delays `d·y/c`, in steps.
    reach: usize,
    /// For each stage, what its value and its derivative add to four samples.
    stages: [[[f64; 4]; 2]; 3],
    /// At each node `λ` and the vector `n ∂w/∂t / c`, times the area, from a step before the block.
    block: Vec<[[f64; SLOTS]; 4]>,
    /// For each direction the samples of `4π F` that are not yet whole, from `reach + 2` steps
    /// before the block.
    pending: Vec<f64>,
    transform: Transform,
    /// By direction and frequency, if a run in long steps has given them. The layers are then not read.
    settled: Option<Vec<Vec<Complex64>>>,
}

/// What an impulse at `1 + x`, with `x` from 0 to 1, adds to the samples 0 to 3.
fn spline(x: f64) -> [f64; 4] {
    let outer = |x: f64| x * x * x * (1.0 / 6.0);
    let inner = |x: f64| 2.0 / 3.0 + x * x * (0.5 * x - 1.0);
    [outer(1.0 - x), inner(x), inner(1.0 - x), outer(x)]
}

/// The same for the impulse's derivative.
fn spline_slope(x: f64) -> [f64; 4] {
    let inner = |x: f64| x * (2.0 - 1.5 * x);
    let y = 1.0 - x;
    [0.5 * y * y, inner(x), -inner(y), -0.5 * x * x]
}

impl FarField {
    /// For unit `directions`, none of which points into the ground.
    pub fn new(plan: &Plan, directions: Vec<Point>, frequencies: &[f64]) -> Result<Self, Error> {
        let (settings, site) = (&plan.settings, &plan.site);
        if settings.damping > 0.0 {
            return Err(Error::Conflict(
                "with `damping` a wave dies away exponentially, so it has no far field; ask for \
                 `transfer` functions at a ring of probes instead"
                    .to_owned(),
            ));
        }
        if !plan.chambers.reach_infinity() && !plan.as_in_first_release {
            return Err(Error::Conflict(
                "no sound leaves a room or a closed cavity, so it has no far field; ask for \
                 `transfer` functions at its probes instead"
                    .to_owned(),
            ));
        }
        let band = ResponseBand::new(plan, frequencies, COUNT)?;
        let travel = settings.speed * settings.step();
        let centre = site.symmetry().foot(site.centre);
        let reach = ((site.radius + distance(centre, site.centre)) / travel).floor() + 1.0;
        let window = 2.0 * reach + (SLOTS + 3) as f64;
        check_size(
            directions.len() as f64 * (window + 2.0 * band.frequencies.len() as f64),
            "the far field",
            "give a larger `angle_step`, or fewer `frequencies` or `steps`",
        )?;

        let rule = if settings.order == 1 {
            &SIDES[..]
        } else {
            triangle_rule(5)
        };
        let (mut nodes, mut numbers, mut samples) = (Vec::new(), HashMap::new(), Vec::new());
        let radiates = plan.radiating();
        for (t, triangle) in site
            .mesh
            .triangles()
            .iter()
            .enumerate()
            .filter(|&(t, _)| radiates[t])
        {
            let facet = site.mesh.facet(t);
            for (k, &(place, weight)) in rule.iter().enumerate() {
                let [a, b] = [k, k + 1].map(|corner| triangle[corner % 3] as usize);
                let key = if settings.order == 1 {
                    [a.min(b), a.max(b)]
                } else {
                    [t, k]
                };
                let node = *numbers.entry(key).or_insert_with(|| {
                    nodes.push(scale(sub(facet.point(place), centre), travel.recip()));
                    nodes.len() as u32 - 1
                });
                samples.push((t, place, node, scale(facet.vector_area(place), weight)));
            }
        }
        let radau = Tableau::radau_iia(3).expect("three stages are within the limit");
        let stages = [0, 1, 2].map(|stage| {
            let (weight, time) = (radau.b()[stage], radau.c()[stage]);
            let slope = spline_slope(time).map(|x| x * weight / travel);
            [spline(time).map(|x| x * weight), slope]
        });
        let last = settings.steps as f64 - reach - 3.0;
        Ok(Self {
            transform: Transform::new(
                settings.step(),
                &band.frequencies,
                directions.len(),
                [last, plan.steps_after_arrival()],
            ),
            block: Vec::new(),
            settled: None,
            pending: vec![0.0; directions.len() * window as usize],
            reach: reach as usize,
            band,
            directions,
            centre,
            nodes,
            samples,
            stages,
        })
    }

    pub fn ask(&self, wanted: &mut Wanted) {
        wanted.frequencies.extend(&self.band.frequencies);
        wanted.directions.extend(&self.directions);
    }

    pub fn take(&mut self, outcome: &Outcome<'_>, part: Option<usize>) -> Result<(), Error> {
        self.settled = Some(outcome.far_field(part, &self.directions, &self.band.frequencies)?);
        Ok(())
    }

    /// Only a run in plain steps needs the block, which is large.
    fn make_block(&mut self) {
        self.block.resize(self.nodes.len(), [[0.0; SLOTS]; 4]);
    }

    /// Takes the layers of the step that ends at `step`, if it needs them.
    pub fn add<L: AsRef<[Layers]>>(
        &mut self,
        plan: &Plan,
        step: usize,
        layers: impl FnOnce() -> L,
    ) {
        if step == 0 || self.settled.is_some() {
            return;
        }
        self.make_block();
        let (slot, layers) = ((step - 1) % BLOCK, layers());
        let layers = layers.as_ref();
        for &(triangle, place, node, normal) in &self.samples {
            let values = layers[triangle].at(place);
            let [single_layer, double_layer] = [0, 1].map(|order| {
                let term =
                    |stage: usize, k: usize| values[order][stage] * self.stages[stage][order][k];
                [0, 1, 2, 3].map(|k| term(0, k) + term(1, k) + term(2, k))
            });
            let terms = [single_layer, double_layer, double_layer, double_layer]
                .into_iter()
                .zip([norm(normal), normal[0], normal[1], normal[2]]);
            for (samples, (terms, factor)) in self.block[node as usize].iter_mut().zip(terms) {
                for (sample, term) in samples[slot..].iter_mut().zip(terms) {
                    *sample += factor * term;
                }
            }
        }
        if slot + 1 == BLOCK || step == plan.settings.steps {
            self.delay_block(plan);
            self.pass_on(step - 1 - slot, slot + 1);
        }
    }

    fn window(&self) -> usize {
        self.pending.len() / self.directions.len()
    }

    /// Moves the block into each direction's pending samples.
    fn delay_block(&mut self, plan: &Plan) {
        let (window, reach) = (self.window(), self.reach as f64);
        let batches = self.pending.par_chunks_mut(BATCH * window);
        (batches.zip(self.directions.par_chunks(BATCH))).for_each(|(pending, directions)| {
            // The body's image sends along a direction what the body sends along its image.
            let (symmetry, mut beams) = (plan.site.symmetry(), Vec::new());
            for (index, &direction) in directions.iter().enumerate() {
                let beam = |element| {
                    (
                        index,
                        symmetry.direction(element, direction),
                        symmetry.sign(element),
                    )
                };
                beams.extend(symmetry.elements().map(beam));
            }
            for (&node, [single_layer, x, y, z]) in self.nodes.iter().zip(&self.block) {
                for &(index, d, sign) in &beams {
                    // Three zeros on each side let every sum below have four terms.
                    let mut sent = [0.0; SLOTS + 6];
                    for k in 0..SLOTS {
                        sent[k + 3] = single_layer[k] + d[0] * x[k] + d[1] * y[k] + d[2] * z[k];
                    }
                    let lag = reach - dot(d, node);
                    let first = lag as usize;
                    let [a, b, c, d] = spline(lag - first as f64).map(|x| sign * x);
                    let samples = &mut pending[index * window + first..][..SLOTS + 3];
                    for k in 0..SLOTS + 3 {
                        samples[k] +=
                            a * sent[k + 3] + b * sent[k + 2] + c * sent[k + 1] + d * sent[k];
                    }
                }
            }
        });
        self.block.fill([[0.0; SLOTS]; 4]);
    }

    /// Transforms the samples that no step after the block, of `count` steps from `start`, can reach.
    fn pass_on(&mut self, start: usize, count: usize) {
        let window = self.window();
        for k in 0..count {
            let time = (start + k) as f64 - (self.reach + 2) as f64;
            let samples = self.pending.chunks(window).map(|samples| samples[k]);
            self.transform.add(time, samples);
        }
        for samples in self.pending.chunks_mut(window) {
            samples.copy_within(count.., 0);
            samples[window - count..].fill(0.0);
        }
    }

    /// The share of the far field's peak that is left when the run ends; `None` if it is still to come.
    pub fn remainder(&self, plan: &Plan) -> Option<f64> {
        let left = || {
            self.settled
                .as_ref()
                .map_or_else(|| self.transform.remainder(1.0), |_| 0.0)
        };
        (plan.steps_after_arrival() >= 0.0).then(left)
    }

    /// At the band's frequency of this index, with `r` counted from the origin. The incident part is
    /// that of the point sources, since a plane wave has none.
    pub fn response(&self, plan: &Plan, direction: usize, index: usize) -> Response {
        let s = self.band.laplace(index);
        let advance = |x| (s * dot(self.directions[direction], x) / plan.settings.speed).exp();
        let direct = |factor: fn(&Ray) -> f64| -> Complex64 {
            let of_ray = |ray: &Ray| {
                Some(
                    advance(ray.origin()?)
                        * self.band.signal(index, ray.source)
                        * ray.sign
                        * factor(ray),
                )
            };
            plan.rays.iter().filter_map(of_ray).sum()
        };
        let half_turn = (0.5 * s.im * plan.settings.step()).max(f64::MIN_POSITIVE);
        let splines = (half_turn.sin() / half_turn).powi(8);
        let spectrum = match &self.settled {
            Some(spectra) => spectra[direction][index],
            None => {
                self.transform.spectrum(direction)[index] / (4.0 * PI * splines)
                    * advance(self.centre)
            }
        };
        Response {
            incident: direct(|ray| f64::from(ray.is_incident)),
            scattered: self.band.relative(index, spectrum) + direct(|ray| ray.excess(0)),
        }
    }

    /// All that it carries from one step to the next.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub fn state(&mut self) -> Vec<&mut [f64]> {
        self.make_block();
        let mut state = self.transform.state();
        state.push(self.block.as_flattened_mut().as_flattened_mut());
        state.push(&mut self.pending);
        state
    }
}
