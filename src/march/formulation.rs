//! The boundary integral equations, each as a table.
//!
//! The scattered field is `D φ + S λ`, with the double layer `D`, the single layer `S` and the normal
//! into the fluid. The total field is zero in the void, so `φ` is the field on a wall and `λ` is minus
//! its normal derivative; on a sheet they are the jumps. A line of a table is one space of basis
//! functions. It names the layer that they are the density of, and the trace of the total field, from
//! the void's side, that is tested with them. Each trace and each layer make one block of the matrix:
//!
//! | Trace | of `S λ` | of `D φ` |
//! |---|---|---|
//! | Dirichlet | `V` | `K - ½` |
//! | Neumann | `K' + ½` | `-W` |
//! | combined | `K' + ½ + (σ + α) V` | `-W + (σ + α) (K - ½)` |

use super::problem::Formulation;
use super::surface::{Face, FaceKind, Hat};
use crate::bem::kernel::{Layer, Trace};

pub(super) struct Table {
    pub unknowns: &'static [(Basis, Layer, Trace)],
    pub wall_law: WallLaw,
}

/// A space of basis functions.
#[derive(Clone, Copy)]
pub(super) enum Basis {
    /// The polynomials of one degree less than the order, on each of the chosen triangles apart.
    Discontinuous(fn(&Face) -> bool),
    /// The chosen hat functions, of those that touch no soft wall.
    Hats(fn(&Hat) -> bool),
}

/// How `∂u/∂n = s β φ + g` enters the equations.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WallLaw {
    /// `λ = -s β φ - g` is put into the single layer.
    Substituted,
    /// The Neumann trace is taken from the fluid's side, where it is `s β φ + g`.
    Tested,
}

/// The walls on which `λ` is an unknown whatever the formulation.
const SOFT_OR_LINED: Basis = Basis::Discontinuous(|face| face.is_soft || face.is_lined());
const BODY_HATS: Basis = Basis::Hats(|hat| !hat.is_on_sheet);
const SHEET_HATS: Basis = Basis::Hats(|hat| hat.is_on_sheet);

const DIRECT: Table = Table {
    unknowns: &[
        (SOFT_OR_LINED, Layer::Single, Trace::Dirichlet),
        (BODY_HATS, Layer::Double, Trace::Dirichlet),
        (SHEET_HATS, Layer::Double, Trace::Neumann),
    ],
    wall_law: WallLaw::Substituted,
};

/// After Burton and Miller (1971). Its Galerkin form is not coercive.
const BURTON_MILLER: Table = Table {
    unknowns: &[
        (SOFT_OR_LINED, Layer::Single, Trace::Dirichlet),
        (BODY_HATS, Layer::Double, Trace::Combined),
        (SHEET_HATS, Layer::Double, Trace::Neumann),
    ],
    wall_law: WallLaw::Substituted,
};

/// After Banjai, Lubich and Sayas (2015), and Banjai, Lubich and Nick (2022):
///
/// ```text
/// ⎡ V        K - ½    ⎤ ⎡ λ ⎤   ⎡ -u_inc        ⎤
/// ⎣ K' - ½   -W - s β ⎦ ⎣ φ ⎦ = ⎣ g - ∂u_inc/∂n ⎦
/// ```
///
/// The blocks off the diagonal cancel in the energy, so the system is coercive for every passive `β`. On
/// an [interface](super::interface) the chamber behind takes the place of the wall law.
const SYMMETRIC: Table = Table {
    unknowns: &[
        (
            Basis::Discontinuous(has_flux),
            Layer::Single,
            Trace::Dirichlet,
        ),
        (Basis::Hats(|_| true), Layer::Double, Trace::Neumann),
    ],
    wall_law: WallLaw::Tested,
};

/// On a rigid wall `λ` is zero. It stays an unknown in front of a bounded void, whose uniform
/// pressure would otherwise be a mode that any error sets growing.
fn has_flux(face: &Face) -> bool {
    let is_needed = face.absorbs || face.vibrates || !face.has_free_void;
    face.is_soft || face.is_lined() || face.is_interface || face.kind == FaceKind::Body && is_needed
}

impl Formulation {
    pub(super) fn table(self) -> &'static Table {
        match self {
            Self::BurtonMiller => &BURTON_MILLER,
            Self::Direct => &DIRECT,
            Self::Symmetric | Self::Auto => &SYMMETRIC,
        }
    }
}
