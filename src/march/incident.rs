//! Traces of an incident wave on basis functions.
//!
//! A wave depends on position through its path alone. So, like the near field, each basis function
//! keeps its moments over shells of the path, and a step evaluates the wave only at a few points a
//! shell.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use pulp::Scalar;
use rayon::prelude::*;

use super::problem::{Front, Profile};
use crate::bem::kernel::{Kernel, Layer, Trace, on_powers};
use crate::bem::pieces;
use crate::bem::shells::{MOMENTS, least_squares, node};
use crate::bem::space::BasisFunction;
use crate::mesh::facet::PLACES;
use crate::mesh::{Point, vector};
use crate::operator::Layout;
use crate::simd::Pack;

/// What is taken of a wave for one basis function.
#[derive(Clone, Copy)]
pub(super) enum Measurement {
    /// The integral of a trace against the basis function.
    Integral(Trace),
    /// The same, without the parts that are on bodies.
    IntegralOffBodies(Trace),
    /// A discontinuous function's coefficient in the projection of a trace.
    Projection(Trace),
    /// The hat function's coefficient in the wave's interpolant.
    Nodal,
}

pub(super) struct Sampler {
    profile: Profile,
    width: f64,
    /// From a shell's values at Chebyshev points to its coefficients.
    interpolation: DMatrix<f64>,
    shells: Vec<i64>,
}

/// A basis function, the index of one of the wave's shells, and the moments there.
pub(super) type Entry<T> = (u32, u32, [T; MOMENTS]);

impl Sampler {
    /// Half a step of travel resolves whatever the stages do, and a quarter does so to 1e-7.
    fn shell_width(layout: &Layout) -> f64 {
        if layout.accuracy.tolerance < 1e-4 {
            0.25
        } else {
            0.5
        }
    }

    /// About the memory that one wave takes on these basis functions, with numbers of so many bytes. Its
    /// entries are held twice while they are sorted by row.
    pub fn bytes(layout: &Layout, functions: &[BasisFunction], number: usize) -> f64 {
        let width = Self::shell_width(layout);
        let shells: f64 = functions
            .iter()
            .map(|s| 1.0 + 1.5 * s.ball.radius / width)
            .sum();
        shells * (2 * (8 + MOMENTS * number)) as f64
    }

    /// Each term is a basis function, what is measured for it, and a factor. `is_body` is asked
    /// about elements.
    pub fn new(
        (front, profile): (Front, Profile),
        layout: &Layout,
        terms: &[(usize, Measurement, f64)],
        is_body: &(dyn Fn(u32) -> bool + Sync),
    ) -> (Self, Vec<Entry<f64>>) {
        let width = Self::shell_width(layout);
        let integrate = |&(function, measurement, factor): &(usize, Measurement, f64)| {
            let mut sums: BTreeMap<i64, [f64; MOMENTS]> = BTreeMap::new();
            let mut add = |path: f64, [value, slope]: [f64; 2]| {
                let shell = (path / width).floor();
                let number = |x: f64| Pack::splat(Scalar, x);
                let factors = [value * factor, slope * factor * 2.0 / width, 0.0].map(number);
                let terms: [_; MOMENTS] =
                    on_powers(factors, number(2.0 * (path / width - shell) - 1.0));
                let sums = sums.entry(shell as i64).or_default();
                sums.iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += term.sum());
            };
            visit_points(front, layout, (function, measurement), is_body, &mut add);
            sums.into_iter()
                .map(move |(shell, moments)| (function as u32, shell, moments))
        };
        let entries: Vec<_> = terms.par_iter().flat_map_iter(integrate).collect();
        let mut shells: Vec<i64> = entries.iter().map(|entry| entry.1).collect();
        shells.sort_unstable();
        shells.dedup();
        let indexed = |(function, shell, moments)| {
            (
                function,
                shells.partition_point(|&s| s < shell) as u32,
                moments,
            )
        };
        let powers = DMatrix::from_fn(MOMENTS, MOMENTS, |k, p| node(k, MOMENTS).powi(p as i32));
        let entries = entries.iter().copied().map(indexed).collect();
        let sampler = Self {
            profile,
            width,
            interpolation: least_squares(powers),
            shells,
        };
        (sampler, entries)
    }

    pub fn shells(&self) -> usize {
        self.shells.len()
    }

    /// The wave's polynomial on each shell, at each of a step's three times.
    pub fn polynomials(&self, times: [f64; 3]) -> impl Iterator<Item = [f64; MOMENTS]> {
        let nodes: [f64; MOMENTS] = std::array::from_fn(|k| 0.5 + 0.5 * node(k, MOMENTS));
        let polynomial = move |shell: i64, time: f64| -> [f64; MOMENTS] {
            let samples = nodes.map(|x| (self.profile)(time, (shell as f64 + x) * self.width));
            std::array::from_fn(|p| {
                let terms = (0..MOMENTS).map(|k| self.interpolation[(p, k)] * samples[k]);
                terms.sum()
            })
        };
        (self.shells.iter()).flat_map(move |&shell| times.map(|time| polynomial(shell, time)))
    }
}

/// Visits each quadrature point's path, with the weights of the profile and of its slope there.
fn visit_points(
    front: Front,
    layout: &Layout,
    (function, measurement): (usize, Measurement),
    is_body: &dyn Fn(u32) -> bool,
    visit: &mut dyn FnMut(f64, [f64; 2]),
) {
    let function = &layout.functions.list[function];
    let mut weigh = |trace: Trace, at: [Point; 2], weight: f64| {
        let (factors, path) = match front {
            Front::Plane { direction } => {
                let [value, normal, rate] = trace.factors();
                (
                    [value, normal * vector::dot(direction, at[1]) - rate, 0.0],
                    vector::dot(direction, at[0]),
                )
            }
            Front::Sphere { centre } => Kernel {
                trace,
                layer: Layer::Single,
            }
            .between(at, [centre, [0.0; 3]]),
        };
        visit(path, [factors[0] * weight, factors[1] * weight]);
    };
    let clearance = |point: Point| match front {
        Front::Plane { .. } => f64::INFINITY,
        Front::Sphere { centre } => vector::distance(point, centre),
    };
    for part in &function.parts {
        let element = &layout.functions.elements[part.element as usize];
        let (trace, dual) = match measurement {
            Measurement::IntegralOffBodies(_) if is_body(part.element) => continue,
            Measurement::Integral(trace) | Measurement::IntegralOffBodies(trace) => (trace, None),
            Measurement::Projection(trace) => (trace, Some(element.dual(part.shape))),
            Measurement::Nodal => {
                for (node, weight) in part.shape.interpolation() {
                    let point = element.facet().point(PLACES[node]);
                    weigh(
                        Trace::Dirichlet,
                        [point, element.normal],
                        weight / function.scale,
                    );
                }
                return;
            }
        };
        pieces::sample(
            element,
            layout.assembler.orders(true),
            &clearance,
            &mut |at, place, weight| {
                let value = dual
                    .as_ref()
                    .map_or(part.shape.at(place) * function.scale, |dual| {
                        dual(place) / function.scale
                    });
                weigh(trace, at, value * weight);
            },
        );
    }
}
