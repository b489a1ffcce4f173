//! Makes the rows and columns of a formulation's table on the surface of one chamber.
//!
//! Besides the unknowns there are columns that follow from them or are known: images in the mirrors,
//! `λ = -s β φ` on absorbing walls, and `λ = -g` on vibrating ones. The field of a source in the void
//! does not vanish there. If the wall law is substituted, that field's traces become known columns,
//! and it is the scattered field that must vanish.

use super::error::MarchError;
use super::formulation::{Basis, WallLaw};

use super::problem::{Problem, Wall};
use super::surface::{Corner, Face, FaceKind, Hat, Surface};
use crate::bem::kernel::{Layer, Trace};
use crate::bem::space::{BasisFunctions, Element, Part};
use crate::mesh::regions::{BACK, FRONT};

/// What a basis function stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// An unknown, or the image of the unknown with this index.
    Unknown(usize),
    /// An absorbing wall's response to the unknown with this index.
    Response {
        unknown: usize,
        wall: WallSide,
    },
    Probe(usize),
    Known,
}

/// A group and a side of it. The front stands for both sides if they are alike.
pub(super) type WallSide = (usize, usize);

/// The sides of walls that absorb, in the order of the groups.
pub(super) fn absorbing_sides(walls: &[Wall]) -> impl Iterator<Item = WallSide> {
    let all = (0..walls.len()).flat_map(|group| [(group, FRONT), (group, BACK)]);
    all.filter(|&(group, side)| {
        walls[group].admittance(side).is_some() && wall_side(walls, group, side).1 == side
    })
}

pub(super) fn wall_side(walls: &[Wall], group: usize, side: usize) -> WallSide {
    let are_alike = walls[group].admittance(FRONT) == walls[group].admittance(BACK);
    (group, if are_alike { FRONT } else { side })
}

pub(super) struct Model {
    /// The index of its chamber in the problem.
    pub chamber: usize,
    pub roles: Vec<Role>,
    /// The columns in the order in which they were made here, which is that of a saved state.
    pub columns: Vec<usize>,
    pub unknowns: usize,
    pub surface: Surface,
    /// For each of the surface's hat functions, its unknown if it has one.
    pub hat_unknowns: Vec<Option<usize>>,
    pub wall_law: WallLaw,
    /// Whether a source in the void enters through known columns, and not on the bodies' rows.
    pub buries: bool,
}

impl Model {
    /// Makes the basis functions of a chamber and their roles. It gives `None` if nothing in the chamber
    /// scatters.
    pub fn new(
        problem: &Problem,
        chamber: usize,
    ) -> Result<Option<(Self, BasisFunctions)>, MarchError> {
        let surface =
            Surface::new(problem, chamber).map_err(|error| MarchError::Image(error.to_string()))?;
        let table = problem.formulation.table();
        let mut builder = Builder::new(&surface);
        for &(basis, layer, trace) in table.unknowns {
            builder.add_unknowns(basis, layer, trace);
        }
        let unknowns = builder.roles.len();
        let is_substituted = table.wall_law == WallLaw::Substituted;
        builder.add_probes(problem, chamber);

        let is_solid_body = |face: &Face| face.kind == FaceKind::Body && !face.is_soft;
        let can_bury = is_substituted && surface.faces.iter().any(is_solid_body);
        let buries = can_bury
            && problem
                .waves
                .iter()
                .any(|wave| wave.chamber == chamber && wave.is_buried);
        if is_substituted {
            let walls = &problem.chambers[chamber].walls;
            absorbing_sides(walls).for_each(|wall| builder.add_responses(walls, wall));
            builder.add_known_flux(None, |face| {
                is_solid_body(face) && (buries || face.vibrates)
            });
        }
        // The law of a sealed region needs the field on these too, so there they are also rows.
        let trace = (!is_substituted && !surface.sealed.is_empty()).then_some(Trace::Dirichlet);
        builder.add_known_flux(trace, |face| face.kind == FaceKind::Flush && face.vibrates);
        if buries {
            builder.add_pinned_hats();
        }
        let (mut functions, roles, hat_unknowns) = builder.finish();
        for space in &mut functions.spaces {
            space.is_seen_from_fluid = !is_substituted;
        }
        let is_column = |&function: &usize| !matches!(roles[function], Role::Probe(_));
        let columns: Vec<usize> = (0..roles.len()).filter(is_column).collect();
        if columns.is_empty() {
            return Ok(None);
        }
        let model = Self {
            chamber,
            columns,
            roles,
            unknowns,
            surface,
            hat_unknowns,
            wall_law: table.wall_law,
            buries,
        };
        Ok(Some((model, functions)))
    }

    /// Follows a reordering of the basis functions; `order` has the index that each had before.
    pub fn reorder(&mut self, order: &[usize]) {
        let mut moved_to = vec![0; order.len()];
        for (new, &old) in order.iter().enumerate() {
            moved_to[old] = new;
        }
        let role = |&old: &usize| match self.roles[old] {
            Role::Unknown(unknown) => Role::Unknown(moved_to[unknown]),
            Role::Response { unknown, wall } => Role::Response {
                unknown: moved_to[unknown],
                wall,
            },
            other => other,
        };
        self.roles = order.iter().map(role).collect();
        let hats = self.hat_unknowns.iter_mut().flatten();
        (self.columns.iter_mut().chain(hats)).for_each(|function| *function = moved_to[*function]);
    }

    /// The face that an element is on; `None` for a probe.
    pub fn face(&self, element: u32) -> Option<&Face> {
        let (triangle, _) = self.surface.side_of(element)?;
        Some(&self.surface.faces[triangle])
    }
}

type Members = Vec<(Vec<Part>, Role)>;

struct Builder<'a> {
    surface: &'a Surface,
    functions: BasisFunctions,
    roles: Vec<Role>,
    hat_unknowns: Vec<Option<usize>>,
    /// The images of the unknowns, which come after all other basis functions.
    images: Vec<(Members, Layer)>,
}

impl<'a> Builder<'a> {
    fn new(surface: &'a Surface) -> Self {
        let functions = BasisFunctions {
            elements: surface.elements(),
            are_second_order: surface.order == 2,
            ..BasisFunctions::default()
        };
        Self {
            surface,
            functions,
            roles: Vec::new(),
            hat_unknowns: vec![None; surface.hats.len()],
            images: Vec::new(),
        }
    }

    fn add_space(&mut self, mut members: Members, layer: Layer, trace: Option<Trace>) {
        members.retain(|(parts, _)| !parts.is_empty());
        let (parts, roles): (_, Vec<_>) = members.into_iter().unzip();
        self.roles.extend(roles);
        self.functions.push(parts, Some(layer), trace);
    }

    fn add_unknowns(&mut self, basis: Basis, layer: Layer, trace: Trace) {
        let (surface, first) = (self.surface, self.roles.len());
        let mut members = Vec::new();
        match basis {
            Basis::Discontinuous(chosen) => {
                let is_chosen = |&t: &usize| {
                    surface.faces[t].kind != FaceKind::Dry && chosen(&surface.faces[t])
                };
                for t in surface.mirrored.own().filter(is_chosen) {
                    members.extend(surface.flux_shapes().map(|shape| surface.fluxes(t, shape)));
                }
            }
            Basis::Hats(chosen) => {
                for (hat, unknown) in surface.hats.iter().zip(&mut self.hat_unknowns) {
                    if !hat.is_pinned && chosen(hat) {
                        *unknown = Some(first + members.len());
                        members.push(surface.parts(hat, |_| true));
                    }
                }
            }
        }
        let [own, images] = with_roles(members.into_iter().zip((first..).map(Role::Unknown)));
        self.add_space(own, layer, Some(trace));
        self.images.push((images, layer));
    }

    fn add_probes(&mut self, problem: &Problem, chamber: usize) {
        let own: Vec<usize> = (0..problem.probes.len())
            .filter(|&k| problem.probes[k].0 == chamber)
            .collect();
        let (first, count) = (self.functions.elements.len(), own.len());
        self.functions
            .elements
            .extend(own.iter().map(|&k| Element::point(problem.probes[k].1)));
        self.roles.extend(own.into_iter().map(Role::Probe));
        let parts = (first..first + count).map(|element| vec![Part::constant(element)]);
        self.functions
            .push(parts.collect(), None, Some(Trace::Dirichlet));
    }

    fn add_responses(&mut self, walls: &[Wall], wall: WallSide) {
        let surface = self.surface;
        let is_on_wall = |corner: &Corner| {
            surface.faces[corner.triangle].kind == FaceKind::Body
                && wall_side(walls, surface.group(corner.triangle), corner.side) == wall
        };
        let response = |(hat, unknown): (&Hat, &Option<usize>)| {
            let role = Role::Response {
                unknown: (*unknown)?,
                wall,
            };
            Some((surface.parts(hat, is_on_wall), role))
        };
        let responses = surface
            .hats
            .iter()
            .zip(&self.hat_unknowns)
            .filter_map(response);
        self.add_space(with_roles(responses).concat(), Layer::Single, None);
    }

    fn add_known_flux(&mut self, trace: Option<Trace>, chosen: impl Fn(&Face) -> bool) {
        let surface = self.surface;
        let triangles = (0..surface.faces.len()).filter(|&t| chosen(&surface.faces[t]));
        let members = triangles.flat_map(|t| {
            surface
                .flux_shapes()
                .map(move |shape| (surface.flux(t, shape), Role::Known))
        });
        self.add_space(members.collect(), Layer::Single, trace);
    }

    fn add_pinned_hats(&mut self) {
        let pinned = self.surface.hats.iter().filter(|hat| hat.is_pinned);
        let members = pinned.map(|hat| (self.surface.parts(hat, |_| true), Role::Known));
        self.add_space(with_roles(members).concat(), Layer::Double, None);
    }

    fn finish(mut self) -> (BasisFunctions, Vec<Role>, Vec<Option<usize>>) {
        for (images, layer) in std::mem::take(&mut self.images) {
            self.add_space(images, layer, None);
        }
        (self.functions, self.roles, self.hat_unknowns)
    }
}

/// Gives each function and its images the same role, and lists the functions apart from the images.
fn with_roles(members: impl Iterator<Item = (Vec<Vec<Part>>, Role)>) -> [Members; 2] {
    let mut lists = [Vec::new(), Vec::new()];
    for (copies, role) in members {
        for (index, parts) in copies.into_iter().enumerate() {
            lists[index.min(1)].push((parts, role));
        }
    }
    lists
}
