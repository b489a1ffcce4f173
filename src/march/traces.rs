//! The unknowns that live on single triangles, for the laws that hold triangle by triangle.

use std::collections::BTreeMap;

use super::eigenbasis::Eigenbasis;
use super::linear::Linear;
use super::surface::Face;
use super::system::Subsystem;
use super::walls::field_of;
use crate::bem::kernel::Layer;
use crate::bem::shape::LocalShape;
use crate::bem::space::Element;
use crate::mesh::regions::BACK;

/// One of a chamber's own triangles. Its indices are the system's.
pub(super) struct Traces<'a> {
    /// Its index in the mirrored surface.
    pub triangle: usize,
    /// Its front, which all shapes refer to.
    pub element: &'a Element,
    /// The functions of `λ`, in the order of their nodes, and the hat functions.
    pub fluxes: Vec<Member>,
    pub hats: Vec<Member>,
}

/// A basis function on one side of a triangle.
pub(super) struct Member {
    pub unknown: usize,
    pub scale: f64,
    pub side: usize,
    pub shape: LocalShape,
    /// The images of the triangle that the function also covers, with the triangle itself.
    copies: f64,
}

impl<'a> Traces<'a> {
    /// For the `chosen` faces, by their triangles in the scene's mesh. Each must have an unknown `λ`.
    pub fn all(own: &'a Subsystem, chosen: impl Fn(&Face) -> bool) -> BTreeMap<usize, Self> {
        let (surface, functions, mut all) = (
            &own.model.surface,
            own.functions(),
            BTreeMap::<usize, Self>::new(),
        );
        for (index, function) in functions.list[..own.model.unknowns].iter().enumerate() {
            let parts = function
                .parts
                .iter()
                .filter_map(|part| Some((part, surface.side_of(part.element)?)));
            let parts = parts.filter(|(_, (triangle, _))| !surface.mirrored.is_image(*triangle));
            let copies = function.parts.len() as f64 / parts.clone().count() as f64;
            for (part, (triangle, side)) in parts.filter(|(_, (t, _))| chosen(&surface.faces[*t])) {
                let traces = all
                    .entry(surface.mirrored.originals[triangle])
                    .or_insert_with(|| Self {
                        triangle,
                        element: &functions.elements[triangle],
                        fluxes: Vec::new(),
                        hats: Vec::new(),
                    });
                let members = match functions.space_of(index).layer {
                    Some(Layer::Double) => &mut traces.hats,
                    _ => &mut traces.fluxes,
                };
                members.push(Member {
                    unknown: own.at(index),
                    scale: function.scale,
                    side,
                    shape: part.shape.reversed_if(side == BACK),
                    copies,
                });
            }
        }
        all.values_mut()
            .for_each(|traces| traces.fluxes.sort_by_key(|flux| flux.shape.nodes().start));
        all
    }

    /// What a field, which is given as the coefficients of some shapes, adds to a member's row.
    pub fn tested(&self, member: &Member, field: &[(LocalShape, Linear)]) -> (usize, Linear) {
        let term = |(shape, value): &(LocalShape, Linear)| {
            member.copies * member.scale * self.element.mass(member.shape, *shape) * value
        };
        (member.unknown, field.iter().map(term).sum())
    }
}

/// The stages of the coefficient of each member's shape, times its `weight`.
pub(super) fn field(
    members: &[Member],
    basis: &Eigenbasis,
    weight: impl Fn(&Member) -> f64,
) -> Vec<(LocalShape, Linear)> {
    let term = |member: &Member| {
        (
            member.shape,
            field_of((member.unknown, weight(member) * member.scale), basis),
        )
    };
    members.iter().map(term).collect()
}
