//! The field far from the surface, as a sum over the surface's spectra at the true wavenumber.
//!
//! `u(x) = ∫ (λ + w (σ + 1/r) n · (x - y) / r) exp(-σ r) / (4π r) dy`. Its cost does not depend on the
//! distance, and at an infinite one it is the far field.

use std::collections::HashMap;
use std::f64::consts::PI;

use nalgebra::DMatrix;
use num_complex::Complex64;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::bem::rules::{SIDES, triangle_rule};
use crate::device::Precision;
use crate::march::LayerMap;
use crate::mesh::facet::factors;
use crate::mesh::vector::{dot, longest_side, norm, scale, sub};
use crate::mesh::{Mesh, Point};
use crate::simd;
use crate::simd::exponential::{Exponent, multiply_add};
use crate::simd::{Pack, Real};

/// Nodes whose geometry serves all wavenumbers of a batch, while their sources are in the cache.
const NODES: usize = 256;

/// Vectors of nodes whose exponentials are found together.
const TOGETHER: usize = 2;

/// The midpoints of the edges integrate a wave of this phase along an edge to this error.
const MIDPOINTS: [f64; 2] = [2.0, 1e-3];

#[derive(Clone, Copy)]
pub(super) enum Target {
    /// The field at a point, times `exp(σ distance)`.
    Point { position: Point, distance: f64 },
    /// `r exp(σ r)` times the field at a great distance `r` in a unit direction.
    Direction(Point),
}

pub(super) struct Radiator {
    nodes: Vec<Point>,
    /// A node, a column, and what it adds to `λ` and to the vector `w n` there, times the area.
    terms: Vec<(u32, u32, [f64; 4])>,
    precision: Precision,
}

/// For one wavenumber and one block of nodes: the real and imaginary parts of `λ` and `w n`.
type Sources<T> = [[[T; NODES]; 2]; 4];

impl Radiator {
    /// For wavenumbers up to `top` and a relative error of `goal`, from the layers on the triangles that radiate.
    /// Those are elements of this `order`.
    pub fn new(
        (mesh, order): (&Mesh, usize),
        (map, radiates): (&LayerMap, &[bool]),
        top: f64,
        goal: f64,
        precision: Precision,
    ) -> Self {
        let (mut nodes, mut numbers, mut terms) = (Vec::new(), HashMap::new(), Vec::new());
        for term in map
            .terms
            .iter()
            .filter(|term| radiates[term.triangle as usize])
        {
            let facet = mesh.facet(term.triangle as usize);
            let error = MIDPOINTS[1] * (top * longest_side(facet.corners) / MIDPOINTS[0]).powi(4);
            // The top of the band is faint, so it may err by more than the goal.
            let rule = match (order, error.max(0.1 * MIDPOINTS[1]) / goal) {
                (1, ..=4.0) => &SIDES[..],
                (1, ..=200.0) | (_, ..=40.0) => triangle_rule(5),
                _ => triangle_rule(8),
            };
            for &(place, weight) in rule {
                let (point, normal) = (facet.point(place), facet.vector_area(place));
                let parts = match term.is_double {
                    true => [0.0, normal[0], normal[1], normal[2]],
                    false => [norm(normal), 0.0, 0.0, 0.0],
                };
                let factor =
                    term.factor * weight * factors(place)[usize::from(term.node)] / (4.0 * PI);
                let node = *numbers.entry(point.map(f64::to_bits)).or_insert_with(|| {
                    nodes.push(point);
                    nodes.len() as u32 - 1
                });
                terms.extend(
                    (factor != 0.0).then(|| (node, term.column, parts.map(|x| x * factor))),
                );
            }
        }
        terms.sort_by_key(|term| (term.0, term.1));
        terms.dedup_by(|next, kept| {
            let is_same = (next.0, next.1) == (kept.0, kept.1);
            (0..4)
                .filter(|_| is_same)
                .for_each(|k| kept.2[k] += next.2[k]);
            is_same
        });
        Self {
            nodes,
            terms,
            precision,
        }
    }

    /// By target, and then by wavenumber. `spectra` has a row for each column, and a real and an
    /// imaginary column for each wavenumber.
    pub fn radiate(
        &self,
        spectra: &DMatrix<f64>,
        wavenumbers: &[Complex64],
        targets: &[Target],
    ) -> Vec<Complex64> {
        match self.precision {
            Precision::F32 => self.radiate_in::<f32>(spectra, wavenumbers, targets),
            Precision::F64 => self.radiate_in::<f64>(spectra, wavenumbers, targets),
        }
    }

    fn radiate_in<T: Real>(
        &self,
        spectra: &DMatrix<f64>,
        wavenumbers: &[Complex64],
        targets: &[Target],
    ) -> Vec<Complex64> {
        let size = |k: usize| spectra.columns(2 * k, 2).amax().max(f64::MIN_POSITIVE);
        let sizes: Vec<f64> = (0..wavenumbers.len()).map(size).collect();
        let blocks = self.nodes.len().div_ceil(NODES);
        // A fixed number of shares makes the order of the sums repeatable.
        let shares = blocks.min(4 * rayon::current_num_threads());
        let share = |share: usize| {
            let mut sums = vec![Complex64::ZERO; targets.len() * wavenumbers.len()];
            let mut sources = vec![[[[T::zero(); NODES]; 2]; 4]; wavenumbers.len()];
            for first in (share * NODES..self.nodes.len()).step_by(shares * NODES) {
                let nodes = &self.nodes[first..self.nodes.len().min(first + NODES)];
                for (k, sources) in sources.iter_mut().enumerate() {
                    self.gather(first, (spectra, k, sizes[k]), sources);
                }
                for (&target, sums) in targets.iter().zip(sums.chunks_mut(wavenumbers.len())) {
                    let (sources, nodes) = (&sources[..], nodes);
                    simd::dispatch_widest(Sum {
                        nodes,
                        target,
                        sources,
                        wavenumbers,
                        sums,
                    });
                }
            }
            sums
        };
        let parts: Vec<_> = (0..shares).into_par_iter().map(share).collect();
        let total =
            |k: usize| parts.iter().map(|part| part[k]).sum::<Complex64>() * sizes[k % sizes.len()];
        (0..targets.len() * wavenumbers.len()).map(total).collect()
    }

    /// The sources of a block of nodes at the wavenumber of this index, over `size`.
    fn gather<T: Real>(
        &self,
        first: usize,
        (spectra, index, size): (&DMatrix<f64>, usize, f64),
        sources: &mut Sources<T>,
    ) {
        let [start, end] = [first, first + NODES]
            .map(|node| self.terms.partition_point(|t| (t.0 as usize) < node));
        let (columns, inverse) = (spectra.nrows(), size.recip());
        let (real, imaginary) = spectra.as_slice()[2 * index * columns..].split_at(columns);
        *sources = [[[T::zero(); NODES]; 2]; 4];
        for &(node, column, factors) in &self.terms[start..end] {
            let value = [real[column as usize], imaginary[column as usize]].map(|x| x * inverse);
            for (source, factor) in sources.iter_mut().zip(factors) {
                (0..2).for_each(|part| {
                    source[part][node as usize - first] += T::of(factor * value[part])
                });
            }
        }
    }
}

struct Sum<'a, T> {
    nodes: &'a [Point],
    target: Target,
    sources: &'a [Sources<T>],
    wavenumbers: &'a [Complex64],
    sums: &'a mut [Complex64],
}

impl<T: Real> WithSimd for Sum<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // For each node: the path, the spreading, one over the distance, and the direction. Paths are
        // found in f64, since they are small differences of long distances.
        let mut geometry = [[T::zero(); NODES]; 6];
        let mut common = 1.0;
        for (k, &node) in self.nodes.iter().enumerate() {
            let (path, spreading, inverse, [x, y, z]) = match self.target {
                Target::Direction(direction) => (-dot(direction, node), 1.0, 0.0, direction),
                Target::Point { position, distance } => {
                    let offset = sub(position, node);
                    let r = dot(offset, offset).sqrt();
                    common = distance.recip();
                    (
                        r - distance,
                        distance / r,
                        r.recip(),
                        scale(offset, r.recip()),
                    )
                }
            };
            for (row, value) in geometry.iter_mut().zip([path, spreading, inverse, x, y, z]) {
                row[k] = T::of(value);
            }
        }
        let (lanes, zero) = (Pack::<T, S>::LANES, Pack::<T, S>::zero(simd));
        for ((sources, wavenumber), total) in
            self.sources.iter().zip(self.wavenumbers).zip(self.sums)
        {
            let sigma = [zero.constant(wavenumber.re), zero.constant(wavenumber.im)];
            let (exponent, mut sum) = (Exponent::new(simd, sigma), [zero; 2]);
            for first in (0..NODES).step_by(TOGETHER * lanes) {
                let mut paths = [zero; TOGETHER];
                for (k, path) in paths.iter_mut().enumerate() {
                    *path = Pack::load(simd, &geometry[0][first + k * lanes..]);
                }
                for (k, wave) in exponent.at(paths).into_iter().enumerate() {
                    let lane = first + k * lanes;
                    let spreading = Pack::load(simd, &geometry[1][lane..]);
                    let rate = [sigma[0] + Pack::load(simd, &geometry[2][lane..]), sigma[1]];
                    let (mut single, mut double) = ([zero; 2], [zero; 2]);
                    for part in 0..2 {
                        single[part] = Pack::load(simd, &sources[0][part][lane..]);
                        for axis in 0..3 {
                            let along = Pack::load(simd, &geometry[3 + axis][lane..]);
                            let source = Pack::load(simd, &sources[1 + axis][part][lane..]);
                            double[part] = along.mul_add(source, double[part]);
                        }
                    }
                    let strength = multiply_add(rate, double, single);
                    sum = multiply_add([wave[0] * spreading, wave[1] * spreading], strength, sum);
                }
            }
            *total += Complex64::new(sum[0].sum().wide(), sum[1].sum().wide()) * common;
        }
    }
}
