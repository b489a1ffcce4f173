//! Keeps the equations of a narrow gap passive.
//!
//! Equal and opposite layers on two walls a distance `d` apart nearly cancel. Their energy is `d / h`
//! times that of one wall's layer, where `h` is the edge or the travel in one step, whichever is less.
//! Any larger error can make it negative, and then the march grows. So the operator is computed to a
//! share of the least `d / h`. To bound the cost, a gap with `d / h` below the tolerance is given the
//! energy of one that wide, by a local term. That moves its walls by less than the tolerance.

use super::model::Model;
use super::problem::Problem;
use super::surface::FaceKind;
use crate::bem::near::Widening;
use crate::bem::space::BasisFunctions;

/// Wider gaps, as a share of their edges, are stable at the usual accuracy.
const WIDEST: f64 = 0.05;

/// The shares of the least `d / h` that the operator's error may have: at the signal's frequencies,
/// and for each unit of the decay rate at those that the time step damps.
pub(super) const ERROR_SHARES: [f64; 2] = [0.1, 0.5];

pub(super) struct Gaps {
    /// The least `d / h` after widening; infinite without a gap.
    pub margin: f64,
    pub widening: Vec<Widening>,
}

impl Gaps {
    pub fn new(
        problem: &Problem,
        model: &Model,
        functions: &BasisFunctions,
        tolerance: f64,
    ) -> Self {
        let mut gaps = Self {
            margin: f64::INFINITY,
            widening: Vec::new(),
        };
        if problem.as_in_first_release {
            return gaps;
        }
        // The elements under each triangle's unknowns: the constants, and the hat functions.
        let surface = &model.surface;
        let mut elements = vec![[None; 2]; surface.faces.len()];
        for &column in &model.columns {
            let is_linear = usize::from(functions.space_of(column).degree == surface.order);
            for part in functions.list[column]
                .parts
                .iter()
                .filter(|_| column < model.unknowns)
            {
                let side = surface.side_of(part.element);
                side.iter()
                    .for_each(|&(t, _)| elements[t][is_linear] = Some(part.element as usize));
            }
        }
        let mirrored = &surface.mirrored;
        for slit in mirrored.mesh.slits(WIDEST, mirrored.standing()) {
            let (face, [constant, linear]) =
                (&surface.faces[slit.triangle], elements[slit.triangle]);
            // The double layers on the two faces of a thin solid are told apart by their jumps.
            let linear = linear.filter(|_| face.kind == FaceKind::Sheet || face.side == slit.side);
            let scale = slit.edge.min(1.0);
            let width = slit.gap.max(tolerance * scale);
            for (kind, element) in [constant, linear].into_iter().enumerate() {
                let Some(element) = element else { continue };
                gaps.margin = gaps.margin.min(width / scale);
                gaps.widening
                    .resize(functions.elements.len(), Widening::default());
                let shift = &mut gaps.widening[element].shifts[kind];
                *shift = shift.max(0.5 * (width - slit.gap));
            }
        }
        gaps
    }
}
