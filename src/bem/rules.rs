//! Quadrature rules on a point, a segment and a triangle, and the choice among them.
//!
//! A rule of degree `d` on a simplex of radius `ρ` errs by about `(|σ| ρ / 2)ᵈ⁺¹ / (d + 1)!` on a
//! wave, and by `B⁻ᵈ⁻¹` near a singularity at distance `D`, where `B = D/ρ + √(D²/ρ² - 1)`.

use std::sync::{LazyLock, OnceLock};

use super::accuracy::Accuracy;
use crate::cq::basics::gauss;
use crate::mesh::facet::PLACES;

/// Barycentric points with weights that sum to one.
pub(crate) struct Rule {
    degree: usize,
    pub points: Vec<([f64; 3], f64)>,
}

/// Indices into [`RULES`], by dimension.
pub(crate) const BY_DIMENSION: [std::ops::Range<usize>; 3] = [0..1, 1..10, 10..17];

/// The number of rules.
pub(crate) const RULE_COUNT: usize = BY_DIMENSION[2].end;

/// The most points in the radial rule of a touching pair.
pub(crate) const MOST_RADIAL_POINTS: usize = 64;

/// A triangle's mass lies well inside its radius: it acts as a segment this much shorter.
const TRIANGLE_SHRINK: f64 = 0.75;

pub(crate) static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let point = Rule {
        degree: 0,
        points: vec![([1.0, 0.0, 0.0], 1.0)],
    };
    let segments = (2..=10).map(|n| Rule {
        degree: 2 * n - 1,
        points: gauss::legendre(n)
            .iter()
            .map(|&(x, w)| ([1.0 - x, x, 0.0], w))
            .collect(),
    });
    [point]
        .into_iter()
        .chain(segments)
        .chain(triangle_rules())
        .collect()
});

/// Enough for a graded rule's least ellipse at the precision of a double.
pub(crate) const MOST_GAUSS_POINTS: usize = 24;

/// Gauss's rules on `[0, 1]`, from one point on.
pub(crate) static GAUSS: LazyLock<Vec<Vec<(f64, f64)>>> =
    LazyLock::new(|| (1..=MOST_GAUSS_POINTS).map(gauss::legendre).collect());

/// Points `ξ` with weights, for the density `ξ⁴⁻ᵐ (1 - ξ)ᵐ⁻¹` of a cone from `m` shared corners.
/// Without any there is the one point `ξ = 1`.
pub(crate) fn radial_rule(shared: usize, points: usize, linear: bool) -> &'static [(f64, f64)] {
    type Cached = [OnceLock<Vec<(f64, f64)>>; MOST_RADIAL_POINTS];
    static CACHE: [[Cached; 3]; 2] =
        [const { [const { [const { OnceLock::new() }; MOST_RADIAL_POINTS] }; 3] }; 2];
    if shared == 0 {
        return &[(1.0, 1.0)];
    }
    CACHE[usize::from(linear)][shared - 1][points - 1].get_or_init(|| {
        // These powers of ξ are kept out of the Gauss weight, to cancel the kernel's.
        let kept = (1 + usize::from(linear)).min(4 - shared);
        let rule = gauss::jacobi(points, (4 - shared - kept) as f64, (shared - 1) as f64);
        let total: f64 = rule.iter().map(|(x, w)| w * x.powi(kept as i32)).sum();
        rule.iter()
            .map(|&(x, w)| (x, w * x.powi(kept as i32) / total))
            .collect()
    })
}

/// The rule of degree two whose points are the middles of the sides, which neighbours share.
pub(crate) const SIDES: [([f64; 3], f64); 3] = [
    (PLACES[3], 1.0 / 3.0),
    (PLACES[4], 1.0 / 3.0),
    (PLACES[5], 1.0 / 3.0),
];

/// The points of the smallest rule on a triangle that has this degree, or else of the largest.
pub(crate) fn triangle_rule(degree: usize) -> &'static [([f64; 3], f64)] {
    let mut rules = RULES[BY_DIMENSION[2].clone()].iter();
    let rule = rules.find(|rule| rule.degree >= degree);
    &rule.unwrap_or(&RULES[RULE_COUNT - 1]).points
}

/// The symmetric rules of Dunavant (1985), then conical products.
fn triangle_rules() -> [Rule; 7] {
    let (root, third) = (15f64.sqrt(), 1.0 / 3.0);
    let twin = |a: f64, weight: f64| (a, a, weight);
    [
        symmetric(2, &[twin(1.0 / 6.0, third)]),
        symmetric(
            4,
            &[
                twin(0.445_948_490_915_965, 0.223_381_589_678_011),
                twin(0.091_576_213_509_771, 0.109_951_743_655_322),
            ],
        ),
        symmetric(
            5,
            &[
                twin(third, 0.225),
                twin((6.0 - root) / 21.0, (155.0 - root) / 1200.0),
                twin((6.0 + root) / 21.0, (155.0 + root) / 1200.0),
            ],
        ),
        symmetric(
            6,
            &[
                twin(0.249_286_745_170_910, 0.116_786_275_726_379),
                twin(0.063_089_014_491_502, 0.050_844_906_370_207),
                (
                    0.053_145_049_844_817,
                    0.310_352_451_033_784,
                    0.082_851_075_618_374,
                ),
            ],
        ),
        symmetric(
            8,
            &[
                twin(third, 0.144_315_607_677_787),
                twin(0.459_292_588_292_723, 0.095_091_634_267_285),
                twin(0.170_569_307_751_760, 0.103_217_370_534_718),
                twin(0.050_547_228_317_031, 0.032_458_497_623_198),
                (
                    0.008_394_777_409_958,
                    0.263_112_829_634_638,
                    0.027_230_314_174_435,
                ),
            ],
        ),
        conical(6),
        conical(8),
    ]
}

/// Each orbit is two barycentric coordinates and the weight of every distinct permutation.
fn symmetric(degree: usize, orbits: &[(f64, f64, f64)]) -> Rule {
    let mut points: Vec<([f64; 3], f64)> = Vec::new();
    for &(a, b, weight) in orbits {
        let c = 1.0 - a - b;
        for p in [
            [a, b, c],
            [b, c, a],
            [c, a, b],
            [b, a, c],
            [a, c, b],
            [c, b, a],
        ] {
            let seen = |q: &([f64; 3], f64)| (0..3).all(|k| (q.0[k] - p[k]).abs() < 1e-12);
            if !points.iter().any(seen) {
                points.push((p, weight));
            }
        }
    }
    Rule { degree, points }
}

fn conical(n: usize) -> Rule {
    let across = gauss::legendre(n);
    let ray = |(x, w): (f64, f64)| {
        across
            .iter()
            .map(move |&(y, v)| ([1.0 - x, x * y, x * (1.0 - y)], 2.0 * w * v))
    };
    Rule {
        degree: 2 * n - 1,
        points: gauss::jacobi(n, 1.0, 0.0)
            .into_iter()
            .flat_map(ray)
            .collect(),
    }
}

/// Distances, in radii, at which a rule's limit is found. The fastest waves die soonest, so a large
/// triangle needs far fewer points for a distant partner.
pub(crate) const TIERS: [f64; 4] = [0.0, 3.0, 6.0, 12.0];

/// The errors of many pairs mostly cancel, so one pair's bound may exceed the allowed error by
/// these factors: on a wave, and near a singularity. Larger ones are faster.
const SLACK: [f64; 2] = [10.0, 1.5];

/// However high the degree, the singularity must be outside the simplex.
const LEAST_SEPARATION: f64 = 1.1;

#[derive(Clone, Copy)]
pub(crate) struct Limit {
    /// The largest radius that the waves allow, in each tier.
    pub radii: [f64; TIERS.len()],
    /// The least distance to a singularity, in radii.
    pub separation: f64,
}

/// From this tolerance on, two odd powers of the distance are subtracted for a close pair, and
/// below it four. The higher ones grow so fast that they pay only where the pair is small against
/// every wave.
pub(crate) const TIGHTEST_WITH_TWO_POWERS: f64 = 3e-6;

/// The share of the tolerance that the integrals of the subtracted powers are asked for.
const SUBTRACTED_SHARE: f64 = 0.02;

/// The index of the rule whose limit on waves bounds the triangles of a close pair. Their product
/// rule has a higher degree, since what is left after the subtraction is not analytic.
const CLOSE_WAVE_RULE: usize = RULE_COUNT - 3;

/// Below this tolerance, the rule along what two curved elements share must follow their curvature too.
const TIGHT: f64 = 1e-4;

/// How the singular part of a close pair's integral is taken.
#[derive(Clone, Copy)]
pub(crate) struct Subtraction {
    /// The number of odd powers of the distance, from `1 / r` on.
    pub powers: usize,
    pub tolerance: f64,
}

/// Picks the cheapest rule that meets an accuracy.
#[derive(Clone)]
pub(crate) struct Orders {
    #[cfg_attr(not(feature = "gpu"), allow(dead_code))]
    pub tolerance: f64,
    pub limits: [Limit; RULE_COUNT],
    /// The longest ray that a Gauss rule of each number of points can follow.
    pub rays: Vec<f64>,
    /// Whether the integrands have linear factors and derivatives of the kernel.
    pub linear: bool,
    /// Whether they have quadratic factors too, on curved elements. No singularity is subtracted there.
    pub is_second_order: bool,
    pub subtraction: Subtraction,
}

impl Orders {
    pub fn new(accuracy: &Accuracy, linear: bool) -> Self {
        Self::of_degree(accuracy, usize::from(linear))
    }

    /// For shapes up to this degree.
    pub fn of_degree(accuracy: &Accuracy, degree: usize) -> Self {
        let (linear, is_second_order) = (degree > 0, degree > 1);
        let wave_limit = |order: usize, tier: f64| {
            let log_factorial: f64 = (1..=order).map(|k| (k as f64).ln()).sum();
            let error = |radius: f64, wavenumber: num_complex::Complex64| {
                (order as f64 * (0.5 * radius * wavenumber.norm()).ln() - log_factorial).exp()
                    / SLACK[0]
            };
            accuracy.largest_size(
                1e3 * accuracy.wavelength(),
                |radius| (tier - 1.0).max(0.5) * radius,
                error,
            )
        };
        let mut limits = [Limit {
            radii: [f64::INFINITY; TIERS.len()],
            separation: 0.0,
        }; RULE_COUNT];
        for (index, rule) in RULES.iter().enumerate().skip(1) {
            // Quadratic shapes use up a degree of the rule, and need four to be told apart.
            if is_second_order && rule.degree < 4 {
                limits[index].separation = f64::INFINITY;
                continue;
            }
            let order = rule.degree + usize::from(!is_second_order);
            let shrink = if BY_DIMENSION[2].contains(&index) {
                TRIANGLE_SHRINK
            } else {
                1.0
            };
            let ellipse = (SLACK[1] * accuracy.tolerance).powf(-1.0 / order as f64);
            let separation = 0.5 * (ellipse + 1.0 / ellipse);
            limits[index] = Limit {
                radii: TIERS.map(|tier| wave_limit(order, tier) / shrink),
                separation: (separation * shrink).max(LEAST_SEPARATION),
            };
        }
        Self {
            tolerance: accuracy.tolerance,
            limits,
            rays: (1..=MOST_RADIAL_POINTS)
                .map(|n| 2.0 * wave_limit(2 * n, 0.0))
                .collect(),
            linear,
            is_second_order,
            subtraction: Subtraction {
                powers: match accuracy.tolerance >= TIGHTEST_WITH_TWO_POWERS {
                    true => 2,
                    false => 4,
                },
                tolerance: SUBTRACTED_SHARE * accuracy.tolerance,
            },
        }
    }

    /// The product rule for two close triangles, and the largest radius that the waves allow them.
    pub fn close_limit(&self) -> (usize, f64) {
        let rule = CLOSE_WAVE_RULE + self.subtraction.powers / 2;
        (rule, self.limits[CLOSE_WAVE_RULE].radii[0])
    }

    /// The rule for a simplex whose centroid is `distance` from a singularity, if any will do.
    #[inline]
    pub fn rule(&self, dimension: usize, radius: f64, distance: f64) -> Option<usize> {
        let tier = TIERS[1..]
            .iter()
            .filter(|&&tier| distance >= tier * radius)
            .count();
        BY_DIMENSION[dimension].clone().find(|&index| {
            let Limit { radii, separation } = self.limits[index];
            radius <= radii[tier] && distance >= separation * radius
        })
    }

    /// A rule of middling cost, for a simplex on which none converges.
    pub fn last_resort(dimension: usize) -> usize {
        (BY_DIMENSION[dimension].start + 2).min(BY_DIMENSION[dimension].end - 1)
    }

    /// The number of Gauss points along a ray.
    pub fn radial_points(&self, length: f64) -> usize {
        let points = 1 + self
            .rays
            .iter()
            .take_while(|&&longest| longest < length)
            .count();
        (points.max(2) + usize::from(self.linear) + usize::from(self.is_second_order))
            .min(MOST_RADIAL_POINTS)
    }

    /// The rule on the point, side or triangle of so many shared corners, for elements of second order.
    pub fn shared_rule(&self, corners: usize) -> &'static [([f64; 3], f64)] {
        let degree = if self.tolerance < TIGHT { 6 } else { 4 };
        let mut rules = RULES[BY_DIMENSION[corners.saturating_sub(1)].clone()].iter();
        &rules
            .find(|rule| rule.degree >= degree)
            .unwrap_or(&RULES[0])
            .points
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_integrates_the_monomials_of_its_degree() {
        let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
        for dimension in 1..3 {
            for rule in &RULES[BY_DIMENSION[dimension].clone()] {
                for (i, j) in (0..=rule.degree).flat_map(|n| (0..=n).map(move |i| (i, n - i))) {
                    let term =
                        |(p, w): &([f64; 3], f64)| w * p[0].powi(i as i32) * p[1].powi(j as i32);
                    let sum: f64 = rule.points.iter().map(term).sum();
                    let exact = factorial(dimension) * factorial(i) * factorial(j)
                        / factorial(i + j + dimension);
                    assert!(
                        (sum - exact).abs() < 1e-14,
                        "degree {}: {i} {j}",
                        rule.degree
                    );
                }
            }
        }
    }
}
