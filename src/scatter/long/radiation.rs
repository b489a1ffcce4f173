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
use crate::mesh::vector::{dot, longest_side, norm};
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

/// Wavenumbers are evenly spaced if they are so to this share of the last, which is a few roundings.
const EVEN: f64 = 1e-14;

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

/// A number for each node of a block.
type Row<T> = [T; NODES];

/// The real and the imaginary parts of a complex number for each, in whole cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct ComplexRow<T>([Row<T>; 2]);

impl<T: Real> ComplexRow<T> {
    #[inline(always)]
    fn zeros() -> Self {
        Self([[T::zero(); NODES]; 2])
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, node: usize) -> [Pack<T, S>; 2] {
        let [re, im] = &self.0;
        [Pack::load(simd, &re[node..]), Pack::load(simd, &im[node..])]
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, node: usize, [re, im]: [Pack<T, S>; 2]) {
        re.store(&mut self.0[0][node..]);
        im.store(&mut self.0[1][node..]);
    }
}

/// `λ` and the vector `w n`, for one wavenumber and one block of nodes.
type Sources<T> = [ComplexRow<T>; 4];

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
        let (blocks, stride) = (self.nodes.len().div_ceil(NODES), stride(wavenumbers));
        // A fixed number of shares makes the order of the sums repeatable.
        let shares = blocks.min(4 * rayon::current_num_threads());
        let share = |share: usize| {
            let mut sums = vec![Complex64::ZERO; targets.len() * wavenumbers.len()];
            let mut sources = vec![[ComplexRow::<T>::zeros(); 4]; wavenumbers.len()];
            for first in (share * NODES..self.nodes.len()).step_by(shares * NODES) {
                // The last block is filled up with copies of the last node, which have no sources.
                let node = |k: usize| self.nodes[(first + k).min(self.nodes.len() - 1)];
                let nodes = [0, 1, 2].map(|axis| std::array::from_fn(|k| node(k)[axis]));
                for (k, sources) in sources.iter_mut().enumerate() {
                    self.gather(first, (spectra, k, sizes[k]), sources);
                }
                for (&target, sums) in targets.iter().zip(sums.chunks_mut(wavenumbers.len())) {
                    simd::dispatch_widest(Sum {
                        nodes: &nodes,
                        target,
                        sources: &sources,
                        wavenumbers,
                        stride,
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
        *sources = [ComplexRow::zeros(); 4];
        for &(node, column, factors) in &self.terms[start..end] {
            let value = [real[column as usize], imaginary[column as usize]].map(|x| x * inverse);
            for (source, factor) in sources.iter_mut().zip(factors) {
                (0..2).for_each(|part| {
                    source.0[part][node as usize - first] += T::of(factor * value[part])
                });
            }
        }
    }
}

/// The difference between neighbouring wavenumbers, if it is imaginary and the same throughout.
fn stride(wavenumbers: &[Complex64]) -> Option<f64> {
    let &[first, _, .., last] = wavenumbers else {
        return None;
    };
    let stride = (last - first).im / (wavenumbers.len() - 1) as f64;
    let is_in_step = |(k, wavenumber): (usize, &Complex64)| {
        let miss = wavenumber - first - Complex64::new(0.0, stride * k as f64);
        miss.norm() <= EVEN * last.norm()
    };
    let is_even = wavenumbers.iter().enumerate().all(is_in_step);
    is_even.then_some(stride)
}

/// What a target sees of each node of a block.
#[repr(align(64))]
struct View<T> {
    /// The distance less the target's own.
    paths: Row<T>,
    /// The target's own distance over the node's.
    spreadings: Row<T>,
    /// One over the distance.
    inverses: Row<T>,
    directions: [Row<T>; 3],
}

impl<T: Real> View<T> {
    /// Paths are found in f64, since they are small differences of long distances.
    #[inline(always)]
    fn new([x, y, z]: &[Row<f64>; 3], target: Target) -> Self {
        let mut view = Self {
            paths: [T::zero(); NODES],
            spreadings: [T::one(); NODES],
            inverses: [T::zero(); NODES],
            directions: [[T::zero(); NODES]; 3],
        };
        match target {
            Target::Direction(direction) => {
                for k in 0..NODES {
                    view.paths[k] = T::of(-dot(direction, [x[k], y[k], z[k]]));
                }
                view.directions = direction.map(|part| [T::of(part); NODES]);
            }
            Target::Point { position, distance } => {
                for k in 0..NODES {
                    let offset = [position[0] - x[k], position[1] - y[k], position[2] - z[k]];
                    let r = dot(offset, offset).sqrt();
                    let inverse = r.recip();
                    view.paths[k] = T::of(r - distance);
                    view.spreadings[k] = T::of(distance * inverse);
                    view.inverses[k] = T::of(inverse);
                    for (row, part) in view.directions.iter_mut().zip(offset) {
                        row[k] = T::of(part * inverse);
                    }
                }
            }
        }
        view
    }

    /// Writes `exp(-σ path)` times a factor for each node.
    #[inline(always)]
    fn waves<S: Simd>(
        &self,
        simd: S,
        sigma: Complex64,
        factors: &Row<T>,
        waves: &mut ComplexRow<T>,
    ) {
        let (lanes, zero) = (Pack::<T, S>::LANES, Pack::<T, S>::zero(simd));
        let exponent = Exponent::new(simd, [zero.constant(sigma.re), zero.constant(sigma.im)]);
        for first in (0..NODES).step_by(TOGETHER * lanes) {
            let mut paths = [zero; TOGETHER];
            for (k, path) in paths.iter_mut().enumerate() {
                *path = Pack::load(simd, &self.paths[first + k * lanes..]);
            }
            for (k, wave) in exponent.at(paths).into_iter().enumerate() {
                let lane = first + k * lanes;
                let factor = Pack::load(simd, &factors[lane..]);
                waves.store(lane, [wave[0] * factor, wave[1] * factor]);
            }
        }
    }
}

/// Adds what one block of nodes sends to one target.
struct Sum<'a, T> {
    nodes: &'a [Row<f64>; 3],
    target: Target,
    sources: &'a [Sources<T>],
    wavenumbers: &'a [Complex64],
    /// With a stride, each wave is the last one times a constant, which is far cheaper than an exponential.
    stride: Option<f64>,
    sums: &'a mut [Complex64],
}

impl<T: Real> WithSimd for Sum<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (view, zero) = (View::new(self.nodes, self.target), Pack::<T, S>::zero(simd));
        let common = match self.target {
            Target::Direction(_) => 1.0,
            Target::Point { distance, .. } => distance.recip(),
        };
        let [mut waves, mut turns] = [ComplexRow::zeros(); 2];
        if let Some(stride) = self.stride {
            view.waves(simd, Complex64::I * stride, &[T::one(); NODES], &mut turns);
        }
        let all = self.sources.iter().zip(self.wavenumbers).zip(self.sums);
        for (index, ((sources, &wavenumber), total)) in all.enumerate() {
            if index == 0 || self.stride.is_none() {
                view.waves(simd, wavenumber, &view.spreadings, &mut waves);
            }
            let sigma = [zero.constant(wavenumber.re), zero.constant(wavenumber.im)];
            let mut sum = [zero; 2];
            for lane in (0..NODES).step_by(Pack::<T, S>::LANES) {
                let rate = [
                    sigma[0] + Pack::load(simd, &view.inverses[lane..]),
                    sigma[1],
                ];
                let mut double = [zero; 2];
                for (direction, source) in view.directions.iter().zip(&sources[1..]) {
                    let along = Pack::load(simd, &direction[lane..]);
                    let [re, im] = source.load(simd, lane);
                    double = [along.mul_add(re, double[0]), along.mul_add(im, double[1])];
                }
                let strength = multiply_add(rate, double, sources[0].load(simd, lane));
                let wave = waves.load(simd, lane);
                sum = multiply_add(wave, strength, sum);
                waves.store(lane, multiply_add(wave, turns.load(simd, lane), [zero; 2]));
            }
            *total += Complex64::new(sum[0].sum().wide(), sum[1].sum().wide()) * common;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::vector::{scale, sub};

    #[test]
    fn even_and_uneven_wavenumbers_give_the_plain_sum() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = || random.f64() - 0.5;
        let count = NODES + 45;
        let nodes: Vec<Point> = (0..count).map(|_| [(); 3].map(|()| 8.0 * draw())).collect();
        let terms: Vec<_> = (0..count as u32)
            .map(|k| (k, k, [(); 4].map(|()| draw())))
            .collect();
        let spectra = DMatrix::from_fn(count, 64, |_, _| draw());
        let (direction, distance) = ([0.6, 0.0, -0.8], 17.0);
        let position = scale(direction, 20.0);
        let targets = [
            Target::Direction(direction),
            Target::Point { position, distance },
        ];
        let plain = |target: usize, k: usize, sigma: Complex64| -> Complex64 {
            let term = |(node, &(_, _, [single, x, y, z])): (usize, &(u32, u32, [f64; 4]))| {
                let offset = sub(position, nodes[node]);
                let r = norm(offset);
                let field = match target {
                    0 => {
                        (single + sigma * dot(direction, [x, y, z]))
                            * (sigma * dot(direction, nodes[node])).exp()
                    }
                    _ => {
                        (single + (sigma + 1.0 / r) * dot(offset, [x, y, z]) / r)
                            * (sigma * (distance - r)).exp()
                            / r
                    }
                };
                field * Complex64::new(spectra[(node, 2 * k)], spectra[(node, 2 * k + 1)])
            };
            terms.iter().enumerate().map(term).sum()
        };
        for (precision, bound) in [(Precision::F32, 1e-5), (Precision::F64, 1e-12)] {
            let radiator = Radiator {
                nodes: nodes.clone(),
                terms: terms.clone(),
                precision,
            };
            for bend in [0.0, 1e-9, 1e-3] {
                let wavenumber = |k: f64| Complex64::new(0.05, 0.1 + (0.09 + bend * k) * k);
                let wavenumbers: Vec<_> = (0..32).map(f64::from).map(wavenumber).collect();
                assert_eq!(stride(&wavenumbers).is_some(), bend == 0.0);
                let fields = radiator.radiate(&spectra, &wavenumbers, &targets);
                for (target, found) in fields.chunks(32).enumerate() {
                    let (mut miss, mut size) = (0.0, 0.0);
                    for (k, found) in found.iter().enumerate() {
                        let exact = plain(target, k, wavenumbers[k]);
                        miss = (found - exact).norm().hypot(miss);
                        size = exact.norm().hypot(size);
                    }
                    assert!(miss < bound * size, "{precision:?} {bend}: {miss} {size}");
                }
            }
        }
    }
}
