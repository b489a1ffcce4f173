//! Joins two chambers across the triangles that they share.
//!
//! Each has its own `φ` and `λ` there, as in the local multi-trace formulation of Hiptmair and Jerez-Hanckes
//! (2012). With primes on the other chamber and `r = ρ/ρ'`, the rows of the symmetric system gain
//!
//! ```text
//! Dirichlet:  α (φ - φ')
//! Neumann:    α λ - (1 - α) r λ' - γ (φ - φ')
//! ```
//!
//! For `α + α' = 1` the terms in `α` cancel in the energy, and the one in `γ` is a spring's, so the whole is
//! coercive. `α` is the chamber's share of the two impedances: at a high contrast the heavy fluid sees a soft
//! wall and the light one a moving rigid wall, and each is nearly solved by itself. The heavy fluid's
//! uniform `φ` would then hardly enter its equations, which is what the spring is for.
//!
//! The mouth of a recess lies in the baffle, where the fluid in front has no double layer. It has `α = 1`.

use std::collections::BTreeMap;

use super::eigenbasis::Eigenbasis;
use super::linear::Linear;
use super::problem::{Chamber, Problem};
use super::surface::FaceKind;
use super::system::System;
use super::traces::{Traces, field};

/// The spring's stiffness for each step of travel in the heavy fluid. It is small against `W₀`, and large
/// against any error in `W`.
const SPRING: f64 = 0.3;

/// There is a spring if `α` is this far from a half.
const LOPSIDED: f64 = 0.25;

/// `α` of a chamber against another. Impedances are taken midway between `ρ`, which counts for slow
/// changes, and `ρ c`.
pub(super) fn share(own: &Chamber, other: &Chamber) -> f64 {
    let [own, other] = [own, other].map(|chamber| chamber.density * chamber.speed.sqrt());
    own / (own + other)
}

/// The terms, each with its row.
pub(super) fn terms(
    problem: &Problem,
    system: &System,
    basis: &Eigenbasis,
) -> Vec<(usize, Linear)> {
    let mut by_triangle: BTreeMap<usize, Vec<(&Chamber, FaceKind, Traces)>> = BTreeMap::new();
    for own in &system.subsystems {
        for (original, traces) in Traces::all(own, |face| face.is_interface) {
            let kind = own.model.surface.faces[traces.triangle].kind;
            by_triangle.entry(original).or_default().push((
                &problem.chambers[own.model.chamber],
                kind,
                traces,
            ));
        }
    }
    let mut terms = Vec::new();
    for sides in by_triangle.values() {
        for ((chamber, kind, own), (behind, other_kind, other)) in
            sides.iter().zip(sides.iter().rev())
        {
            let (alpha, is_mouth) = match (kind, other_kind) {
                (FaceKind::Flush, _) => (1.0, true),
                (_, FaceKind::Flush) => (0.0, true),
                _ => (share(chamber, behind), false),
            };
            let unit = behind.unit() / chamber.unit();
            let jump = |factor: f64| {
                [
                    field(&own.hats, basis, |_| factor),
                    field(&other.hats, basis, |_| -factor * unit),
                ]
                .concat()
            };
            terms.extend(own.fluxes.iter().map(|flux| own.tested(flux, &jump(alpha))));

            let heavier = chamber.unit().max(behind.unit());
            let has_spring = !is_mouth && (alpha - 0.5).abs() > LOPSIDED;
            let spring = f64::from(has_spring) * SPRING * (chamber.unit() / heavier).powi(2);
            // Each chamber has its own unit of length, which makes `r` the ratio of the impedances.
            let fluxes = [
                field(&own.fluxes, basis, |_| alpha),
                field(&other.fluxes, basis, |_| (alpha - 1.0) / unit),
            ];
            let neumann = [fluxes.concat(), jump(-spring)].concat();
            terms.extend(own.hats.iter().map(|hat| own.tested(hat, &neumann)));
        }
    }
    terms
}
