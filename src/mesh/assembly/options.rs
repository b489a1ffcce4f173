//! What the user says about how the parts of a mesh are put together.

use std::collections::BTreeMap;

use super::baffle::MOUTH;
use crate::mesh::error::MeshError;
use crate::mesh::plane::Plane;
use crate::mesh::regions::{Content, Surroundings};
use crate::mesh::surface::Mesh;
use crate::mesh::symmetry::Symmetry;
use crate::mesh::vector::{Point, norm};

/// How [`Mesh::assembled`](crate::mesh::Mesh::assembled) puts the parts of a mesh together. Lengths
/// are in the mesh's unit.
///
/// ```
/// use huygens::mesh::{Assembly, Mesh};
///
/// // A unit cube that is sunk to its middle keeps its upper half.
/// let cube = Mesh::cuboid([1.0; 3], 0.4)?;
/// let (half, repairs) = cube.assembled(&Assembly::new().ground([0.0, 0.0, 1.0], 0.0))?;
/// assert!((half.measure().area - 3.0).abs() < 1e-9);
/// assert_eq!(repairs.len(), 1);
/// # Ok::<(), huygens::mesh::MeshError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Assembly {
    pub(super) contact: Option<f64>,
    pub(super) holes: Option<Holes>,
    ground: Option<(Point, f64)>,
    pub(super) is_baffle: bool,
    mirrors: Vec<(Point, f64)>,
    /// The number of the fluid that each of some groups holds.
    fluids: BTreeMap<String, usize>,
    pub(super) interior: bool,
    pub(super) longest_edge: Option<f64>,
}

/// Which open rims are closed with new triangles. The outline of a sheet never is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Holes {
    /// The holes that are small against their body.
    Small,
    /// The holes up to this width.
    UpTo(f64),
}

impl Assembly {
    /// Closes gaps below a hundredth of the edges there, fills no hole, and has no ground.
    pub fn new() -> Self {
        Self::default()
    }

    /// A gap of fluid narrower than this is closed. Zero keeps every gap.
    pub fn contact(mut self, length: f64) -> Self {
        self.contact = Some(length);
        self
    }

    /// Closes open rims.
    pub fn fill_holes(mut self, holes: Holes) -> Self {
        self.holes = Some(holes);
        self
    }

    /// The plane `normal · x = offset` is a ground, and the normal points into the fluid.
    pub fn ground(mut self, normal: Point, offset: f64) -> Self {
        (self.ground, self.is_baffle) = (Some((normal, offset)), false);
        self
    }

    /// A ground that keeps the recesses behind it. Each gets a mouth of new triangles in the plane.
    #[cfg(feature = "scatter")]
    pub(crate) fn baffle(mut self, normal: Point, offset: f64) -> Self {
        (self.ground, self.is_baffle) = (Some((normal, offset)), true);
        self
    }

    /// Adds a plane of symmetry, whose normal points to the side that is kept.
    #[cfg(feature = "scatter")]
    pub(crate) fn mirror(mut self, normal: Point, offset: f64) -> Self {
        self.mirrors.push((normal, offset));
        self
    }

    /// Makes a group the surface of a fluid. Fluids are numbered from one.
    #[cfg(feature = "scatter")]
    pub(crate) fn fluid(mut self, group: &str, number: usize) -> Self {
        self.fluids.insert(group.to_owned(), number);
        self
    }

    /// Whether the fluid is inside the outermost closed surface, as in a room.
    pub fn interior(self, interior: bool) -> Self {
        Self { interior, ..self }
    }

    /// The edge length that the mesh will be refined to, which limits the default contact length.
    #[cfg(feature = "scatter")]
    pub(crate) fn longest_edge(mut self, length: f64) -> Self {
        self.longest_edge = Some(length);
        self
    }

    /// The planes of symmetry, and then the ground.
    pub(super) fn planes(&self) -> Vec<Plane> {
        let planes = self.mirrors.iter().chain(&self.ground);
        planes
            .map(|&(normal, offset)| Plane::new(normal, offset))
            .collect()
    }

    /// For each of a mesh's groups, the fluid that it holds.
    pub(super) fn fluids(&self, mesh: &Mesh) -> Vec<Content> {
        let of_mouth = |name: &str| (self.is_baffle && name == MOUTH).then_some(usize::MAX);
        let names = mesh.group_names.iter();
        names
            .map(|name| self.fluids.get(name).copied().or(of_mouth(name)))
            .collect()
    }

    pub(super) fn surroundings(&self, mesh: &Mesh) -> Surroundings {
        let mut planes = self.planes();
        Surroundings {
            ground: self.ground.and_then(|_| planes.pop()),
            mirrors: Symmetry::even(planes),
            is_baffle: self.is_baffle,
            interior: self.interior,
            fluids: self.fluids(mesh),
        }
    }

    /// Whether a point is within `reach` of a plane, or will be cut off by one.
    pub(super) fn is_at_a_plane(&self, point: Point, reach: f64) -> bool {
        self.planes().iter().enumerate().any(|(index, plane)| {
            let is_baffle = self.is_baffle && index == self.mirrors.len();
            plane.height(point) <= reach && (!is_baffle || plane.height(point) >= -reach)
        })
    }

    pub(super) fn validate(&self) -> Result<(), MeshError> {
        if let Some(contact) = self.contact.filter(|&contact| contact != 0.0) {
            MeshError::check_positive("the contact length, unless it is zero,", contact)?;
        }
        if let Some(Holes::UpTo(width)) = self.holes {
            MeshError::check_positive("the width of the holes to fill", width)?;
        }
        if let Some((normal, offset)) = self.ground {
            MeshError::check_positive("the length of the ground's normal", norm(normal))?;
            if !offset.is_finite() {
                let (name, expected) = ("the ground's offset", "finite");
                return Err(MeshError::Parameter {
                    name,
                    expected,
                    value: offset,
                });
            }
        }
        Ok(())
    }
}
