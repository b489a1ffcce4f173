//! A chamber's columns as a function of its unknowns, and the walls of its bodies that absorb.
//!
//! A wall's response is `λ = -β(∂t) v` with `v = ∂w/∂t`. Where the wall law is substituted, the response
//! is a column. Where it is tested, the response goes into the rows through the mass matrix.

use std::collections::{BTreeMap, HashMap};

use num_complex::Complex64;

use super::eigenbasis::Eigenbasis;
use super::formulation::WallLaw;
use super::model::{Role, WallSide, absorbing_sides, wall_side};
use super::problem::{Admittance, Wall};
use super::surface::FaceKind;
use super::system::Subsystem;
use crate::device::assembly::Link;

/// How each column depends on an unknown, and the walls that absorb. Indices are in the chamber's numbering.
pub(super) struct Columns {
    pub links: Vec<Option<Link>>,
    pub absorbers: Vec<Absorber>,
}

pub(super) struct Absorber {
    pub admittance: Admittance,
    /// Each member's unknown, and the factor from that to the member's own scale.
    pub members: Vec<(usize, f64)>,
    /// Each member's column, if the response is substituted.
    pub columns: Vec<usize>,
    /// Rows, members and the entries of the mass matrix, if it is tested.
    pub mass: Vec<(usize, usize, f64)>,
}

impl Columns {
    pub fn new(walls: &[Wall], own: &Subsystem, basis: &Eigenbasis) -> Self {
        let model = &own.model;
        let (mut links, mut absorbers) = (vec![None; model.roles.len()], Vec::new());
        let mut responses: HashMap<WallSide, Vec<(usize, usize)>> = HashMap::new();
        for &column in &model.columns {
            match model.roles[column] {
                Role::Unknown(unknown) => {
                    let factors = [Complex64::from(own.sign(column)); 2];
                    links[column] = Some(Link { unknown, factors });
                }
                Role::Response { unknown, wall } => {
                    responses.entry(wall).or_default().push((column, unknown))
                }
                Role::Probe(_) | Role::Known => {}
            }
        }
        for wall @ (group, side) in absorbing_sides(walls) {
            let responses = responses.remove(&wall).unwrap_or_default();
            let scale = |function: usize| own.functions().list[function].scale;
            let (members, mass) = match model.wall_law {
                WallLaw::Substituted => {
                    let member = |&(column, unknown)| {
                        (unknown, own.sign(column) * scale(unknown) / scale(column))
                    };
                    (responses.iter().map(member).collect(), Vec::new())
                }
                WallLaw::Tested => {
                    mass_matrix(own, |group, side| wall_side(walls, group, side) == wall)
                }
            };
            let Some(admittance) = walls[group]
                .admittance(side)
                .filter(|_| !members.is_empty())
            else {
                continue;
            };
            let responses_at = basis.values.map(|s| -s * admittance.at(s));
            for (&(column, _), &(unknown, ratio)) in responses.iter().zip(&members) {
                links[column] = Some(Link {
                    unknown,
                    factors: responses_at.map(|factor| factor * ratio),
                });
            }
            absorbers.push(Absorber {
                columns: responses.iter().map(|response| response.0).collect(),
                admittance: admittance.clone(),
                mass,
                members,
            });
        }
        Self { links, absorbers }
    }
}

type MassMatrix = (Vec<(usize, f64)>, Vec<(usize, usize, f64)>);

/// The members of a body's wall, which are its nodal values in the surface's order, and the entries of its
/// mass matrix between the rows and those. `is_wall` is asked about a group and a side.
fn mass_matrix(own: &Subsystem, is_wall: impl Fn(usize, usize) -> bool) -> MassMatrix {
    let (model, functions) = (&own.model, own.functions());
    let (mut members, mut numbers) = (Vec::new(), HashMap::new());
    let is_on_wall = |(triangle, side): (usize, usize)| {
        model.surface.faces[triangle].kind == FaceKind::Body
            && is_wall(model.surface.group(triangle), side)
    };
    // Each part of a hat function on the wall: its element, its basis function, its member and its shape.
    let mut parts = Vec::new();
    for &column in model
        .columns
        .iter()
        .filter(|&&c| functions.space_of(c).degree == model.surface.order)
    {
        let Role::Unknown(unknown) = model.roles[column] else {
            continue;
        };
        for part in &functions.list[column].parts {
            if model.surface.side_of(part.element).is_some_and(is_on_wall) {
                let member = *numbers.entry(unknown).or_insert_with(|| {
                    members.push((unknown, functions.list[unknown].scale));
                    members.len() - 1
                });
                parts.push((part.element as usize, column, member, part.shape));
            }
        }
    }
    parts.sort_unstable_by_key(|part| (part.0, part.1));
    let mut entries = BTreeMap::new();
    for on_element in parts.chunk_by(|a, b| a.0 == b.0) {
        for &(element, row, _, test) in on_element.iter().filter(|part| part.1 < model.unknowns) {
            for &(_, column, member, trial) in on_element {
                *entries.entry((row, member)).or_insert(0.0) += own.sign(column)
                    * functions.list[row].scale
                    * functions.elements[element].mass(test, trial);
            }
        }
    }
    let entries = entries
        .into_iter()
        .map(|((row, member), entry)| (row, member, entry));
    (members, entries.collect())
}
