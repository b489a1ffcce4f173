//! The law of sheets, and of patches in the ground, that absorb.
//!
//! On each triangle the field is `u± = ū ± j/2` at the front and at the back, where `j` is the projection of
//! the jump `φ` on the shapes of `λ`. With the flows `y± = β±(∂t) ∂u±/∂t` into the two sides,
//!
//! ```text
//! λ = -(y₊ + y₋),   the mean of the field = ū,   the mean of its normal derivative = (y₊ - y₋)/2.
//! ```
//!
//! The first gives `ū`, and the other two are the Dirichlet and the Neumann rows. They add the power that
//! the two sides absorb to the energy of `V` and `W`, so the system stays coercive. A patch in the ground has
//! one side and no jump.

use nalgebra::Matrix3;

use super::eigenbasis::Eigenbasis;
use super::error::MarchError;
use super::linear::{Linear, Map};
use super::problem::Problem;
use super::surface::{Face, FaceKind};
use super::system::Subsystem;
use super::traces::{Traces, field};
use super::walls::Law;
use crate::mesh::regions::{BACK, FRONT};
use crate::simd::Real;

/// The terms, each with its row. Each shape of `λ` on each triangle remembers `ū` and `j`, and then the laws of its sides.
pub(super) fn terms<T: Real>(
    problem: &Problem,
    own: &Subsystem,
    basis: &Eigenbasis,
    memory: &mut Map<T>,
) -> Result<Vec<(usize, Linear)>, MarchError> {
    let (surface, walls) = (
        &own.model.surface,
        &problem.chambers[own.model.chamber].walls,
    );
    let all = Traces::all(own, Face::is_lined);
    let mut laws: Vec<Option<[Option<Law>; 2]>> = walls.iter().map(|_| None).collect();
    let (derivative, integral) = (basis.matrix(|s| s), basis.matrix(|s| s.inv()));
    let sign = |side: usize| if side == FRONT { 1.0 } else { -1.0 };
    let mut terms = Vec::new();
    for traces in all.values() {
        let (group, face) = (
            surface.group(traces.triangle),
            surface.faces[traces.triangle],
        );
        if laws[group].is_none() {
            let law = |side: usize| {
                walls[group]
                    .admittance(side)
                    .map(|own| Law::new(own, basis, problem))
                    .transpose()
            };
            laws[group] = Some([law(FRONT)?, law(BACK)?]);
        }
        let sides = laws[group].iter().flatten().enumerate();
        let sides = sides.filter(|&(side, _)| face.kind == FaceKind::Sheet || side == face.side);
        let sides: Vec<(f64, &Law)> = sides
            .filter_map(|(side, law)| Some((sign(side), law.as_ref()?)))
            .collect();

        let (mut means, mut slopes) = (Vec::new(), Vec::new());
        for (shape, flux) in field(&traces.fluxes, basis, |_| 1.0) {
            let dual = traces.element.dual(shape);
            let jump = field(&traces.hats, basis, |hat| {
                sign(hat.side)
                    * traces
                        .element
                        .integral(|place| dual(place) * hat.shape.at(place))
            });
            let jump: Linear = jump.into_iter().map(|term| term.1).sum();
            let half_rate = (0.5 * derivative) * &(jump.clone() - memory.remembered(1).spread(0));
            // The flows are affine in `∂ū/∂t`. So they are first evaluated with that rate at zero, and the
            // first equation is then solved for it.
            let mut rehearsal = Map::<T>::from_row(memory.rows() + 2);
            let idle = sides
                .iter()
                .map(|&(sign, law)| law.respond(&(sign * &half_rate), &mut rehearsal));
            let idle: Linear = idle.sum();
            let gain: Matrix3<f64> = sides.iter().map(|(_, law)| law.first_weight).sum();
            let rate = -gain
                .try_inverse()
                .ok_or(MarchError::NotFinite { step: 1 })?
                * &(flux + idle);
            let mean = memory.remembered(0).spread(0) + integral * &rate;
            memory.remember(Linear::ends(&[&mean]));
            memory.push(Linear::ends(&[&jump]));
            let flow = |&(sign, law): &(f64, &Law)| {
                0.5 * sign * &law.respond(&(rate.clone() + sign * &half_rate), memory)
            };
            slopes.push((shape, sides.iter().map(flow).sum()));
            means.push((shape, -1.0 * &mean));
        }
        terms.extend(traces.fluxes.iter().map(|flux| traces.tested(flux, &means)));
        for hat in &traces.hats {
            let (row, slope) = traces.tested(hat, &slopes);
            terms.push((row, -sign(hat.side) * &slope));
        }
    }
    Ok(terms)
}
