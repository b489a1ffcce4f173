//! The boundary of the domain: what each triangle is to it, and the hat functions on it.
//!
//! The field is continuous within a wedge of fluid, so there is one hat function for each generalised
//! vertex. Where the wedges around a vertex are all in the domain, their hat functions sum to a jump
//! of zero, and one is left out. That leaves none on the rim of a sheet, one within it, and two on a
//! T-junction (Claeys, Giacomel, Hiptmair and Urzúa-Torres, 2021). In the second order each edge has
//! hat functions too, by the same rule.

use std::collections::BTreeMap;

use super::domain::Domain;
use super::problem::{Chamber, Problem, Seam, Wall};
use crate::bem::shape::LocalShape;
use crate::bem::space;
use crate::bem::space::{Element, Part};
use crate::mesh::edges::DisjointSets;
use crate::mesh::facet::NODES;
use crate::mesh::regions::{BACK, FRONT, Mirrored};
use crate::mesh::{Mesh, MeshError, vector};

/// What a triangle separates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FaceKind {
    /// It does not face the domain.
    Dry,
    /// The domain is on one side, and the void on the other.
    Body,
    /// The domain is on both sides.
    Sheet,
    /// It lies in the ground or in an even mirror, beside the domain.
    Flush,
}

/// A triangle of the mirrored surface, as a formulation sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    pub kind: FaceKind,
    /// The side that faces the domain, or the front if both do.
    pub side: usize,
    pub is_soft: bool,
    /// Whether a side that faces the domain has an admittance.
    pub absorbs: bool,
    pub vibrates: bool,
    /// Whether another chamber is behind it, and sound passes.
    pub is_interface: bool,
    /// Whether the void behind it reaches to infinity and has no source.
    pub has_free_void: bool,
}

/// A corner of one side of a triangle, or in the second order any of its nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Corner {
    pub triangle: usize,
    pub side: usize,
    pub index: usize,
}

/// The hat function of a generalised vertex, on the triangles that are not images.
#[derive(Clone, Debug)]
pub(super) struct Hat {
    pub corners: Vec<Corner>,
    /// The mirrors that it reaches across, as an element of the symmetry. It is one function with its images
    /// in those.
    pub straddled: usize,
    /// Whether it touches a soft wall or an odd mirror, where the field is zero.
    pub is_pinned: bool,
    pub is_on_body: bool,
    pub is_on_sheet: bool,
    /// Its region, and that of the hat function that was left out at its vertex.
    pub regions: [Option<usize>; 2],
}

pub(super) struct Surface {
    pub mirrored: Mirrored,
    pub faces: Vec<Face>,
    /// The degree of the hat functions.
    pub order: usize,
    /// In the order of their vertices.
    pub hats: Vec<Hat>,
    /// Whether some region of the domain is bounded.
    pub is_enclosed: bool,
    /// The regions whose mean pressure is free.
    pub sealed: Vec<usize>,
    /// The triangles whose backs are elements, ascending. Those follow the fronts of all triangles.
    backs: Vec<usize>,
    /// The triangles of absorbing sheets, ascending. Each has a further element after the backs for its
    /// constant, which so shares none with a hat function: its traces are the means of the two sides.
    middles: Vec<usize>,
}

impl Face {
    fn new(kind: FaceKind, side: usize, wall: &Wall) -> Self {
        let absorbs = |side: usize| wall.admittance(side).is_some();
        Self {
            kind,
            side,
            is_soft: matches!(wall, Wall::Soft),
            absorbs: absorbs(side) || kind == FaceKind::Sheet && absorbs(BACK),
            vibrates: wall.drive().is_some(),
            is_interface: false,
            has_free_void: false,
        }
    }

    /// Whether it absorbs with no void behind it, so that the field on it is no density.
    pub fn is_lined(&self) -> bool {
        self.absorbs && matches!(self.kind, FaceKind::Sheet | FaceKind::Flush)
    }
}

impl Surface {
    /// Classifies the triangles and makes the hat functions of the problem's chamber with this index.
    pub fn new(problem: &Problem, index: usize) -> Result<Self, MeshError> {
        let chamber @ Chamber {
            domain,
            surface: mirrored,
            walls,
            ..
        } = &problem.chambers[index];
        if problem.as_in_first_release {
            return Self::as_in_first_release(chamber);
        }
        let has_buried = problem
            .waves
            .iter()
            .any(|wave| wave.chamber == index && wave.is_buried);
        let unbounded = domain.unbounded_void();
        let face = |t: usize| {
            let (kind, side) = match (domain.faces(t), mirrored.bed(t)) {
                ([false, false], _) => (FaceKind::Dry, BACK),
                (_, Some((mirror, side))) if mirror.is_odd => (FaceKind::Dry, side),
                (_, Some((_, side))) => (FaceKind::Flush, side),
                ([true, true], None) => (FaceKind::Sheet, FRONT),
                ([is_front, _], None) => (FaceKind::Body, if is_front { FRONT } else { BACK }),
            };
            Face {
                is_interface: kind != FaceKind::Dry
                    && problem.seams[mirrored.originals[t]] != Seam::Wall,
                has_free_void: unbounded[domain.regions.beside(t)[1 - side]] && !has_buried,
                ..Face::new(kind, side, &walls[mirrored.mesh.groups()[t] as usize])
            }
        };
        let faces: Vec<Face> = (0..mirrored.originals.len()).map(face).collect();
        let hats = hats(domain, &faces, problem.order);
        let of_hats = hats.iter().flat_map(|hat| &hat.corners);
        let own = of_hats.filter(|c| c.side == BACK).map(|c| c.triangle);
        let is_reversed = |&t: &usize| faces[t].kind == FaceKind::Body && faces[t].side == BACK;
        let images = |t: usize| {
            mirrored
                .symmetry
                .elements()
                .map(move |element| mirrored.image(t, element))
        };
        let mut backs: Vec<usize> = own
            .chain(mirrored.own().filter(is_reversed))
            .flat_map(images)
            .collect();
        backs.sort_unstable();
        backs.dedup();
        let mut sealed = domain.sealed(|group| matches!(walls[group], Wall::Soft));
        sealed.retain(|_| chamber.conserves_mass);
        Ok(Self {
            is_enclosed: domain.is_enclosed(),
            sealed,
            middles: mirrored
                .standing()
                .filter(|&t| faces[t].is_lined())
                .collect(),
            mirrored: mirrored.clone(),
            order: problem.order,
            faces,
            hats,
            backs,
        })
    }

    /// The surface as release 0.1.0 took it, which its checkpoints depend on. A triangle is part of a
    /// closed body or of a sheet, a junction has no hat function, and nothing in the ground counts.
    fn as_in_first_release(chamber: &Chamber) -> Result<Self, MeshError> {
        let mirrored = chamber.surface.clone();
        let triangles = mirrored.mesh.triangles()[mirrored.standing()].to_vec();
        let mesh = Mesh::new(mirrored.mesh.vertices().to_vec(), triangles)?;
        let closed = mesh.closed_triangles();
        let face = |(t, &group): (usize, &u32)| {
            let kind = [FaceKind::Sheet, FaceKind::Body];
            let kind = closed
                .get(t)
                .map_or(FaceKind::Dry, |&c| kind[usize::from(c)]);
            Face::new(kind, FRONT, &chamber.walls[group as usize])
        };
        let faces: Vec<Face> = mirrored
            .mesh
            .groups()
            .iter()
            .enumerate()
            .map(face)
            .collect();
        let on = |kind, soft_too: bool| {
            space::hats(&mesh, |t| {
                faces[t].kind == kind && (soft_too || !faces[t].is_soft)
            })
        };
        let (on_body, on_sheet) = (on(FaceKind::Body, false), on(FaceKind::Sheet, false));
        let mut hats = Vec::new();
        for ((on_body, on_sheet), whole) in
            on_body.iter().zip(&on_sheet).zip(&on(FaceKind::Body, true))
        {
            let is_free = space::is_continuous(&mesh, on_body);
            let mut add = |parts: &[Part], is_on_body: bool, is_pinned: bool| {
                let own = parts
                    .iter()
                    .filter(|p| !mirrored.is_image(p.element as usize));
                let corner = |part: &Part| Corner {
                    triangle: part.element as usize,
                    side: FRONT,
                    index: part.shape.nodes().start,
                };
                let corners: Vec<Corner> = own.map(corner).collect();
                hats.extend((!corners.is_empty()).then_some(Hat {
                    straddled: usize::from(corners.len() < parts.len()),
                    corners,
                    is_pinned,
                    is_on_body,
                    is_on_sheet: !is_on_body,
                    regions: [None; 2],
                }));
            };
            add(if is_free { on_body } else { whole }, true, !is_free);
            if space::is_continuous(&mesh, on_sheet) {
                add(on_sheet, false, false);
            }
        }
        Ok(Self {
            mirrored,
            faces,
            hats,
            order: 1,
            is_enclosed: false,
            sealed: Vec::new(),
            backs: Vec::new(),
            middles: Vec::new(),
        })
    }

    /// The front of every triangle, the backs that are in use with their normals reversed, and the middles.
    pub fn elements(&self) -> Vec<Element> {
        let mesh = &self.mirrored.mesh;
        let back = |&t: &usize| {
            let [i, j, k] = mesh.triangles()[t];
            Element::curved(mesh.facet(t).reversed(), [i, k, j])
        };
        let fronts = Element::triangles(mesh).into_iter();
        let middle = |&t: &usize| Element::curved(mesh.facet(t), mesh.triangles()[t]);
        fronts
            .chain(self.backs.iter().map(back))
            .chain(self.middles.iter().map(middle))
            .collect()
    }

    /// The triangle and the side that an element stands for; `None` for a probe.
    pub fn side_of(&self, element: u32) -> Option<(usize, usize)> {
        match (element as usize).checked_sub(self.faces.len()) {
            None => Some((element as usize, FRONT)),
            Some(back) if back < self.backs.len() => Some((self.backs[back], BACK)),
            Some(later) => self
                .middles
                .get(later - self.backs.len())
                .map(|&t| (t, FRONT)),
        }
    }

    fn element(&self, triangle: usize, side: usize) -> usize {
        match side {
            FRONT => triangle,
            _ => self.faces.len() + self.backs.partition_point(|&t| t < triangle),
        }
    }

    /// The shapes of the single layer on a triangle.
    pub fn flux_shapes(&self) -> impl Iterator<Item = LocalShape> + use<> {
        LocalShape::all(self.order - 1)
    }

    /// One of those on the side of a triangle that faces the domain. The shape is as the front has it.
    pub fn flux(&self, triangle: usize, shape: LocalShape) -> Vec<Part> {
        let element = match (self.faces[triangle], self.middles.binary_search(&triangle)) {
            (_, Ok(middle)) => self.faces.len() + self.backs.len() + middle,
            (
                Face {
                    kind: FaceKind::Body,
                    side,
                    ..
                },
                _,
            ) => self.element(triangle, side),
            _ => triangle,
        };
        let is_back = self.side_of(element as u32) == Some((triangle, BACK));
        vec![Part {
            element: element as u32,
            shape: shape.reversed_if(is_back),
        }]
    }

    /// The same on one of the mesh's own triangles, and then its images.
    pub fn fluxes(&self, triangle: usize, shape: LocalShape) -> Vec<Vec<Part>> {
        let image = |element: usize| {
            let node = Mirrored::node(element, shape.nodes().start);
            self.flux(
                self.mirrored.image(triangle, element),
                LocalShape::new(shape.degree(), node),
            )
        };
        self.mirrored.symmetry.elements().map(image).collect()
    }

    /// The parts of a hat function on the `chosen` corners, and then those of each separate image.
    pub fn parts(&self, hat: &Hat, chosen: impl Fn(&Corner) -> bool) -> Vec<Vec<Part>> {
        let part = |corner: Corner| Part {
            element: self.element(corner.triangle, corner.side) as u32,
            shape: LocalShape::new(self.order, corner.index).reversed_if(corner.side == BACK),
        };
        let elements = self.mirrored.symmetry.elements();
        let image = |first: usize| {
            let joined = elements
                .clone()
                .filter(|element| element & !hat.straddled == first);
            let corners = joined.flat_map(|element| {
                let own = hat.corners.iter().filter(|corner| chosen(corner));
                own.map(move |corner| corner.image(&self.mirrored, element))
            });
            corners.map(part).collect()
        };
        elements
            .clone()
            .filter(|element| element & hat.straddled == 0)
            .map(image)
            .collect()
    }

    /// The field of a basis function over that of the function that it is an image of.
    pub fn sign(&self, parts: &[Part]) -> f64 {
        self.side_of(parts[0].element)
            .map_or(1.0, |(triangle, _)| self.mirrored.sign(triangle))
    }

    /// An upper bound on the distance between two points of the surface.
    pub fn diameter(&self) -> f64 {
        let [low, high] = self.mirrored.mesh.bounds();
        vector::distance(low, high)
    }

    pub fn group(&self, triangle: usize) -> usize {
        self.mirrored.mesh.groups()[triangle] as usize
    }
}

impl Corner {
    fn image(self, mirrored: &Mirrored, element: usize) -> Self {
        Self {
            triangle: mirrored.image(self.triangle, element),
            side: self.side,
            index: Mirrored::node(element, self.index),
        }
    }
}

fn hats(domain: &Domain, faces: &[Face], order: usize) -> Vec<Hat> {
    let (regions, mirrored) = (&domain.regions, &domain.regions.surface);
    let wedge = |c: Corner| regions.wedge(c.triangle, c.side, c.index);
    // A vertex is named twice, and an edge by its two ends.
    let vertex = |c: &Corner| {
        let [a, b] =
            [c.index, c.index + c.index / 3].map(|k| mirrored.mesh.triangles()[c.triangle][k % 3]);
        [a.min(b), a.max(b)]
    };
    // The wedges on the two sides of a triangle are in one fan.
    let mut fans = DisjointSets::new(2 * NODES * mirrored.standing().len());
    let mut corners = Vec::new();
    let is_wet = |&t: &usize| matches!(faces[t].kind, FaceKind::Body | FaceKind::Sheet);
    for triangle in mirrored.own().filter(is_wet) {
        for index in 0..3 * order {
            let [front, back] = [FRONT, BACK].map(|side| Corner {
                triangle,
                side,
                index,
            });
            fans.join(wedge(front), wedge(back));
            let is_live = |c: &Corner| domain.faces(triangle)[c.side];
            corners.extend([front, back].into_iter().filter(is_live));
        }
    }
    corners.sort_by_key(|c| (vertex(c), wedge(*c)));
    let hat = |all: &[Corner]| {
        let has = |kind| all.iter().any(|c| faces[c.triangle].kind == kind);
        // Where a wedge wraps round the rim of a sheet, the two sides cancel.
        let stays = |c: &&Corner| {
            wedge(**c)
                != wedge(Corner {
                    side: 1 - c.side,
                    ..**c
                })
        };
        let joins = |&element: &usize| wedge(all[0].image(mirrored, element)) == wedge(all[0]);
        let straddled = mirrored
            .symmetry
            .elements()
            .filter(joins)
            .fold(0, |all, element| all | element);
        let is_odd = mirrored
            .symmetry
            .mirrors_of(straddled)
            .any(|mirror| mirror.is_odd);
        Hat {
            corners: all.iter().filter(stays).copied().collect(),
            straddled,
            is_pinned: is_odd || all.iter().any(|c| faces[c.triangle].is_soft),
            is_on_body: has(FaceKind::Body),
            is_on_sheet: has(FaceKind::Sheet),
            regions: [Some(regions.beside(all[0].triangle)[all[0].side]), None],
        }
    };
    let mut hats = Vec::new();
    for around in corners.chunk_by(|a, b| vertex(a) == vertex(b)) {
        let wedges = around.chunk_by(|&a, &b| wedge(a) == wedge(b));
        let mut by_fan: BTreeMap<u32, Vec<Hat>> = BTreeMap::new();
        for all in wedges {
            let fan = fans.root(wedge(all[0]));
            by_fan.entry(fan).or_default().push(hat(all));
        }
        for mut fan in by_fan.into_values() {
            if fan.iter().all(|hat| !hat.is_pinned && !hat.is_on_body) {
                // Leaving out the one with most backs needs the fewest reversed elements.
                let backs = |hat: &Hat| hat.corners.iter().filter(|c| c.side == BACK).count();
                let index = (0..fan.len()).max_by_key(|&k| backs(&fan[k]));
                let region = fan.remove(index.unwrap_or_default()).regions[0];
                fan.iter_mut().for_each(|hat| hat.regions[1] = region);
            }
            hats.extend(
                fan.into_iter()
                    .filter(|hat| hat.is_on_body || !hat.is_pinned),
            );
        }
    }
    hats
}
