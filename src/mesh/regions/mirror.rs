//! A mesh together with its images in a rigid ground and in planes of symmetry.

use std::ops::Range;

use crate::mesh::error::MeshError;
use crate::mesh::facet::reversed_if;
use crate::mesh::surface::{BACK, FRONT, Mesh};
use crate::mesh::symmetry::{Mirror, Symmetry};
use crate::mesh::vector::{Point, distance, dot, scale, vector_area};

/// A vertex this close to a plane, as a share of the mesh's diagonal, is on it.
const ON_PLANE: f64 = 1e-6;

/// The triangles come in this order: those that leave the planes, their images under each element of
/// the symmetry in turn, those that lie in a plane, and their images likewise.
#[derive(Clone, Debug)]
pub(crate) struct Mirrored {
    pub mesh: Mesh,
    /// For each triangle, the one of the given mesh that it is, or is an image of.
    pub originals: Vec<usize>,
    pub symmetry: Symmetry,
    /// The number of triangles that leave the planes, without their images.
    standing: usize,
    /// The mirror that each of the others lies in.
    beds: Vec<Mirror>,
}

impl Mirrored {
    /// The `chosen` triangles of a mesh, together with their images.
    pub fn new(
        mesh: &Mesh,
        symmetry: Symmetry,
        chosen: impl Fn(usize) -> bool,
    ) -> Result<Self, MeshError> {
        let (slack, count) = (Self::slack(mesh), mesh.triangles().len());
        let chosen: Vec<usize> = (0..count).filter(|&t| chosen(t)).collect();
        if symmetry.order() == 1 && chosen.len() == count {
            return Ok(Self {
                mesh: mesh.clone(),
                originals: chosen,
                symmetry,
                standing: count,
                beds: Vec::new(),
            });
        }
        let mut vertices = mesh.vertices().to_vec();
        // For each vertex, the planes that it is on.
        let snap = |vertex: &mut Point| {
            let on = symmetry.element_where(|plane| plane.height(*vertex).abs() <= slack);
            symmetry
                .mirrors_of(on)
                .for_each(|mirror| *vertex = mirror.plane.foot(*vertex));
            on
        };
        let on: Vec<usize> = vertices.iter_mut().map(snap).collect();
        let mut images = vec![Vec::from_iter(0..on.len() as u32)];
        for element in 1..symmetry.order() {
            let image = |v: usize| match element & on[v] {
                0 => {
                    vertices.push(symmetry.point(element, vertices[v]));
                    vertices.len() as u32 - 1
                }
                idle => images[element ^ idle][v],
            };
            images.push((0..on.len()).map(image).collect());
        }
        let bed = |t: usize| {
            let [a, b, c] = mesh.triangles()[t].map(|v| on[v as usize]);
            symmetry.mirrors_of(a & b & c).next().copied()
        };
        let (standing, lying): (Vec<usize>, Vec<usize>) =
            chosen.iter().partition(|&&t| bed(t).is_none());
        let (mut triangles, mut originals, mut bulges) =
            (Vec::new(), Vec::<usize>::new(), Vec::new());
        for set in [&standing, &lying] {
            for (element, images) in images.iter().enumerate() {
                let corners = [0, 1, 2].map(|k| Self::node(element, k));
                let image = |&t: &usize| corners.map(|k| images[mesh.triangles()[t][k] as usize]);
                triangles.extend(set.iter().map(image));
                originals.extend(set);
                let sides = [3, 4, 5].map(|node| Self::node(element, node) - 3);
                let curved = set.iter().filter_map(|&t| mesh.bulges.get(t));
                bulges.extend(curved.map(|own| sides.map(|k| symmetry.direction(element, own[k]))));
            }
        }
        let groups = originals.iter().map(|&t| mesh.groups()[t]).collect();
        let flat =
            Mesh::new(vertices, triangles)?.with_groups(mesh.group_names().to_vec(), groups)?;
        Ok(Self {
            mesh: Mesh { bulges, ..flat },
            originals,
            standing: standing.len(),
            beds: lying.into_iter().filter_map(bed).collect(),
            symmetry,
        })
    }

    /// The same triangles with `centre` as their origin and `length` as their unit.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn in_units(&self, centre: Point, length: f64) -> Result<Self, MeshError> {
        Ok(Self {
            mesh: self
                .mesh
                .translated(scale(centre, -1.0))?
                .scaled(length.recip())?,
            originals: self.originals.clone(),
            symmetry: self.symmetry.clone(),
            standing: self.standing,
            beds: self.beds.clone(),
        })
    }

    /// The distance within which a vertex of a mesh counts as on a plane.
    pub fn slack(mesh: &Mesh) -> f64 {
        let [low, high] = mesh.bounds();
        ON_PLANE * distance(low, high)
    }

    /// The triangles that leave the planes, and then their images.
    pub fn standing(&self) -> Range<usize> {
        0..self.standing * self.symmetry.order()
    }

    /// The triangles that lie in a plane, and then their images.
    pub fn lying(&self) -> Range<usize> {
        self.standing().end..self.originals.len()
    }

    /// The triangles of the given mesh, without their images.
    pub fn own(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        (0..self.standing).chain(self.lying().take(self.beds.len()))
    }

    /// The element of the symmetry that a triangle is the image under.
    pub fn element(&self, triangle: usize) -> usize {
        match triangle.checked_sub(self.standing().end) {
            None => triangle / self.standing,
            Some(lying) => lying / self.beds.len(),
        }
    }

    pub fn is_image(&self, triangle: usize) -> bool {
        self.element(triangle) > 0
    }

    /// The field on a triangle over that on its original.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn sign(&self, triangle: usize) -> f64 {
        self.symmetry.sign(self.element(triangle))
    }

    /// An image of one of the mesh's [own](Self::own) triangles.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn image(&self, triangle: usize, element: usize) -> usize {
        triangle
            + element
                * if triangle < self.standing {
                    self.standing
                } else {
                    self.beds.len()
                }
    }

    /// The place of a triangle's node in its image, where each reflection has reversed the order.
    pub fn node(element: usize, node: usize) -> usize {
        reversed_if(element.count_ones() % 2 == 1, node)
    }

    /// The mirror that a triangle lies in, and the side that its original turns to the meshed half.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn bed(&self, triangle: usize) -> Option<(Mirror, usize)> {
        let index = triangle.checked_sub(self.standing().end)? % self.beds.len();
        let normal = vector_area(self.mesh.corners(self.standing().end + index));
        let faces_up = dot(normal, self.beds[index].plane.normal) > 0.0;
        Some((self.beds[index], if faces_up { FRONT } else { BACK }))
    }
}
