//! Integrates pairs of elements of second order into shell moments.
//!
//! The [pieces](super::pieces) are those of flat triangles, in barycentric coordinates. On a curved pair the
//! distance also depends on the place along what the two share, so that has a rule too. Positions are
//! subtracted in double precision, and a vector register holds the moments of one pair of shapes.

use std::f64::consts::PI;
use std::ops::Range;

use pulp::{Scalar, Simd, WithSimd};

use super::kernel::{Kernel, Separation};
use super::pieces::{self, Piece, Simplex};
use super::rules::{Orders, RULES, radial_rule};
use super::shells::MOMENTS;
use super::space::Element;
use crate::mesh::facet::{NODES, Place};
use crate::mesh::{Point, vector};
use crate::simd;
use crate::simd::{Pack, Real};

/// Arrays over the shapes are padded to a whole register.
const PADDED: usize = 8;

/// Sums are carried over into double precision after so many pairs of points. The terms of the curls cancel on
/// a constant, and longer sums in single precision would spoil that.
const RUN: usize = 100;

/// One shell's moments, by the target's node and then by the source's.
pub(super) type Moments<T> = [[[T; MOMENTS]; NODES]; NODES];

/// A quadrature point on one element. Its shapes and their surface curls include the element of area.
#[derive(Clone, Copy)]
struct Spot<T> {
    position: Point,
    normal: Point,
    values: [T; PADDED],
    curls: [[T; PADDED]; 3],
}

/// What the kernel gives at a pair of points: its moments, and those of the Green's function alone.
#[derive(Clone, Copy)]
struct Terms<T> {
    shell: usize,
    kernel: [T; MOMENTS],
    green: [T; MOMENTS],
}

pub(super) struct Integrator<'a, T> {
    kernel: Kernel,
    /// Those of the target's shapes, and of the source's.
    degrees: [usize; 2],
    width: f64,
    orders: &'a Orders,
    /// The points of a piece on the target and on the source, and the pairs of them with their weights.
    spots: [Vec<Spot<T>>; 2],
    pairs: Vec<(u32, u32, f64)>,
    terms: Vec<Terms<T>>,
    /// By shell, from the first that the elements might reach.
    sums: Vec<Moments<T>>,
    /// What has been carried over from those.
    totals: Vec<Moments<f64>>,
    first_shell: usize,
}

impl<T: Real> Spot<T> {
    #[inline(always)]
    fn new(element: &Element, degree: usize, place @ [a, b, c]: Place, has_curls: bool) -> Self {
        let mut spot = Self {
            position: element.corners[0],
            normal: [0.0; 3],
            values: [T::zero(); PADDED],
            curls: [[T::zero(); PADDED]; 3],
        };
        if element.is_point() {
            spot.values[0] = T::one();
            return spot;
        }
        let facet = element.facet();
        let [first, second] = facet.tangents(place);
        let normal = vector::cross(first, second);
        let length = vector::norm(normal);
        (spot.position, spot.normal) = (facet.point(place), vector::scale(normal, length.recip()));
        let shapes = match degree {
            0 => [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
            1 => [a, b, c, 0.0, 0.0, 0.0, 0.0, 0.0],
            _ => [
                a * a,
                b * b,
                c * c,
                2.0 * a * b,
                2.0 * b * c,
                2.0 * c * a,
                0.0,
                0.0,
            ],
        };
        for (value, shape) in spot.values.iter_mut().zip(shapes) {
            *value = T::of(0.5 * length * shape);
        }
        if has_curls {
            // Only quadratic shapes have a double layer. These are half of their derivatives.
            let (a, b, c, zero) = (T::of(a), T::of(b), T::of(c), T::zero());
            let along_first = [-a, b, zero, a - b, c, -c, zero, zero];
            let along_second = [-a, zero, c, -b, b, a - c, zero, zero];
            for (axis, curls) in spot.curls.iter_mut().enumerate() {
                let (first, second) = (T::of(first[axis]), T::of(second[axis]));
                for k in 0..PADDED {
                    curls[k] = along_first[k] * second - along_second[k] * first;
                }
            }
        }
        spot
    }
}

impl<'a, T: Real> Integrator<'a, T> {
    pub fn new(kernel: Kernel, degrees: [usize; 2], width: f64, orders: &'a Orders) -> Self {
        Self {
            kernel,
            degrees,
            width,
            orders,
            spots: [Vec::new(), Vec::new()],
            pairs: Vec::new(),
            terms: Vec::new(),
            sums: Vec::new(),
            totals: Vec::new(),
            first_shell: 0,
        }
    }

    /// The moments on each of the `shells`, which must cover the pair. Only the target's `nodes` get any.
    pub fn pair(
        &mut self,
        elements: [&Element; 2],
        nodes: &[usize],
        shells: Range<usize>,
    ) -> &[Moments<f64>] {
        self.sums.clear();
        self.sums
            .resize(shells.len(), [[[T::zero(); MOMENTS]; NODES]; NODES]);
        self.totals.clear();
        self.totals
            .resize(shells.len(), [[[0.0; MOMENTS]; NODES]; NODES]);
        self.first_shell = shells.start;
        pieces::split(elements[0], elements[1], self.orders, &mut |piece| {
            simd::dispatch(Run {
                integrator: &mut *self,
                piece,
                elements,
                nodes,
            });
        });
        &self.totals
    }

    #[inline(always)]
    fn add_spot(&mut self, side: usize, element: &Element, place: Place) {
        let spot = Spot::new(
            element,
            self.degrees[side],
            place,
            self.kernel.is_hypersingular(),
        );
        self.spots[side].push(spot);
    }

    /// The points and the pairs of a piece.
    #[inline(always)]
    fn sample(&mut self, piece: &Piece, elements: [&Element; 2]) {
        self.spots.iter_mut().for_each(Vec::clear);
        self.pairs.clear();
        let share = piece.measure / (4.0 * PI * elements[0].measure * elements[1].measure);
        let rules = piece.rules.map(|rule| &RULES[rule].points);
        let (simplices, shared): ([&Simplex; 2], _) =
            ([piece.target, piece.source], piece.shared.pairs());
        let radial = radial_rule(shared.len(), piece.radial_points, true);
        for &(along, along_weight) in self.orders.shared_rule(shared.len()) {
            for &(xi, xi_weight) in radial {
                let firsts = [self.spots[0].len() as u32, self.spots[1].len() as u32];
                for side in 0..2 {
                    let mut apex = [0.0; 3];
                    for (pair, weight) in shared.iter().zip(along) {
                        apex[usize::from(pair[side])] = weight;
                    }
                    for &(own, _) in rules[side] {
                        self.add_spot(
                            side,
                            elements[side],
                            vector::lerp(apex, simplices[side].place(own), xi),
                        );
                    }
                }
                for (i, &(_, target)) in (firsts[0]..).zip(rules[0]) {
                    let weight = share * along_weight * xi_weight * target;
                    for (j, &(_, source)) in (firsts[1]..).zip(rules[1]) {
                        self.pairs.push((i, j, weight * source));
                    }
                }
            }
        }
    }

    /// Empties the sums of the target's `nodes` into the totals.
    #[inline(always)]
    fn carry(&mut self, nodes: &[usize]) {
        for (totals, sums) in self.totals.iter_mut().zip(&mut self.sums) {
            for &node in nodes {
                for (total, sum) in totals[node]
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(sums[node].as_flattened_mut())
                {
                    *total += std::mem::take(sum).wide();
                }
            }
        }
    }

    /// The kernel at each pair.
    #[inline(always)]
    fn weigh(&mut self) {
        let (density, last) = (self.width.recip(), self.first_shell + self.sums.len() - 1);
        let (number, stretch) = (|x: f64| Pack::splat(Scalar, x), 2.0 * density);
        self.terms.clear();
        for &(i, j, weight) in &self.pairs {
            let (x, y) = (&self.spots[0][i as usize], &self.spots[1][j as usize]);
            let offset = vector::sub(x.position, y.position);
            let r = vector::norm(offset).max(1e-100);
            let inverse = r.recip();
            let [c0, c1, c2] = self.kernel.weak(Separation {
                inverse: number(inverse),
                target_cosine: number(vector::dot(x.normal, offset) * inverse),
                source_cosine: number(vector::dot(y.normal, offset) * inverse),
                normals: number(vector::dot(x.normal, y.normal)),
            });
            let shell = ((r * density) as u32 as usize).clamp(self.first_shell, last);
            let u = T::of(2.0 * (r * density - shell as u32 as f64) - 1.0);
            let (zero, one, u2) = (T::zero(), T::one(), u * u);
            let (u3, u4) = (u2 * u, u2 * u2);
            let powers = [one, u, u2, u3, u4, u4 * u, u4 * u2, u4 * u3];
            let lower = [zero, one, u, u2, u3, u4, powers[5], powers[6]];
            let lowest = [zero, zero, one, u, u2, u3, u4, powers[5]];
            let (value, green) = (T::of(c0.sum() * weight), T::of(-inverse * weight));
            let (slope, curve) = (
                T::of(c1.sum() * weight * stretch),
                T::of(c2.sum() * weight * stretch * stretch),
            );
            let mut terms = Terms {
                shell: shell - self.first_shell,
                kernel: powers,
                green: powers,
            };
            for p in 0..MOMENTS {
                let (once, twice) = (T::of(p as f64), T::of(p as f64 * (p as f64 - 1.0)));
                terms.kernel[p] =
                    value * powers[p] + slope * once * lower[p] + curve * twice * lowest[p];
                terms.green[p] = green * powers[p];
            }
            self.terms.push(terms);
        }
    }

    /// Adds the terms of some pairs to the moments of the source's first `COUNT` shapes.
    #[inline(always)]
    fn collect<S: Simd, const COUNT: usize, const HAS_CURLS: bool>(
        &mut self,
        simd: S,
        nodes: &[usize],
        pairs: Range<usize>,
    ) {
        let lanes = Pack::<T, S>::LANES;
        for (&(i, j, _), terms) in self.pairs[pairs.clone()].iter().zip(&self.terms[pairs]) {
            let (x, y) = (&self.spots[0][i as usize], &self.spots[1][j as usize]);
            for &node in nodes {
                let (sums, mut curls) = (&mut self.sums[terms.shell][node], [T::zero(); PADDED]);
                for first in (0..PADDED * usize::from(HAS_CURLS)).step_by(lanes) {
                    let mut product = Pack::zero(simd);
                    for axis in 0..3 {
                        product = Pack::load(simd, &y.curls[axis][first..])
                            .mul_add(Pack::splat(simd, x.curls[axis][node]), product);
                    }
                    product.store(&mut curls[first..]);
                }
                for first in (0..MOMENTS).step_by(lanes) {
                    let kernel = Pack::load(simd, &terms.kernel[first..])
                        * Pack::splat(simd, x.values[node]);
                    let green = Pack::load(simd, &terms.green[first..]);
                    for k in 0..COUNT {
                        let mut sum = kernel.mul_add(
                            Pack::splat(simd, y.values[k]),
                            Pack::load(simd, &sums[k][first..]),
                        );
                        if HAS_CURLS {
                            sum = green.mul_add(Pack::splat(simd, curls[k]), sum);
                        }
                        sum.store(&mut sums[k][first..]);
                    }
                }
            }
        }
    }
}

/// Integrates one piece.
struct Run<'a, 'b, T> {
    integrator: &'a mut Integrator<'b, T>,
    piece: &'a Piece<'a>,
    elements: [&'a Element; 2],
    nodes: &'a [usize],
}

impl<T: Real> WithSimd for Run<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let integrator = self.integrator;
        integrator.sample(self.piece, self.elements);
        integrator.weigh();
        for first in (0..integrator.pairs.len()).step_by(RUN) {
            let pairs = first..integrator.pairs.len().min(first + RUN);
            match (integrator.kernel.is_hypersingular(), integrator.degrees[1]) {
                (true, _) => integrator.collect::<S, NODES, true>(simd, self.nodes, pairs),
                (false, 2) => integrator.collect::<S, NODES, false>(simd, self.nodes, pairs),
                (false, _) => integrator.collect::<S, 3, false>(simd, self.nodes, pairs),
            }
            integrator.carry(self.nodes);
        }
    }
}
