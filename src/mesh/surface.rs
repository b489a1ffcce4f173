//! The mesh itself: its vertices, its triangles and their groups.

use std::collections::HashSet;
use std::sync::OnceLock;

use super::error::MeshError;
use super::limits::{MAX_TRIANGLES, is_coordinate};
use super::tree::{Bounds, Tree};
use super::vector;
use super::vector::Point;

/// The group of triangles that were given no other.
pub(super) const DEFAULT_GROUP: &str = "surface";

/// Below this ratio of a triangle's height to its longest side, its normal is rounding noise.
pub(super) const FLATTEST: f64 = 1e-14;

/// A surface of flat triangles in named groups.
///
/// Every `Mesh` has at least one triangle, finite coordinates and no triangle of zero area. One that was
/// read from elements of second order remembers their curves, for a scene of that order. Its figures and
/// queries are those of the flat triangles, and refining or assembling it leaves only those.
///
/// ```
/// use huygens::mesh::Mesh;
///
/// let ball = Mesh::sphere(8)?.scaled(0.1)?;
/// assert_eq!(ball.triangles().len(), 512);
/// assert!(ball.contains([0.0, 0.05, 0.0]));
/// # Ok::<(), huygens::mesh::MeshError>(())
/// ```
#[derive(Clone)]
pub struct Mesh {
    pub(super) vertices: Vec<Point>,
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) group_names: Vec<String>,
    pub(super) groups: Vec<u32>,
    pub(super) overlaps: Overlaps,
    /// For each triangle, as a [facet](super::facet) has them; none if all are flat.
    pub(super) bulges: Vec<[Point; 3]>,
    pub(super) tree: OnceLock<Tree>,
    pub(super) bodies: OnceLock<Bodies>,
}

impl Mesh {
    /// The most triangles that a mesh may have.
    pub const MAX_TRIANGLES: usize = MAX_TRIANGLES;

    /// Builds a mesh exactly as given, with every triangle in the group `"surface"`.
    ///
    /// # Errors
    /// Nothing is repaired, so a coordinate that is not finite or beyond `1e30`, an index out of
    /// range or a triangle of zero area is an error. So is a mesh with no triangles, or too many.
    pub fn new(vertices: Vec<Point>, triangles: Vec<[u32; 3]>) -> Result<Self, MeshError> {
        if triangles.is_empty() {
            return Err(MeshError::Empty);
        }
        MeshError::check_size(triangles.len() as f64)?;
        let unusable = |p: &Point| !p.iter().all(|&x| is_coordinate(x));
        if let Some(vertex) = vertices.iter().position(unusable) {
            return Err(MeshError::Coordinate { vertex });
        }
        for (triangle, &indices) in triangles.iter().enumerate() {
            if let Some(&index) = indices.iter().find(|&&v| v as usize >= vertices.len()) {
                return Err(MeshError::Index {
                    triangle,
                    index,
                    vertices: vertices.len(),
                });
            }
            if vector::is_flatter_than(corners_of(&vertices, indices), FLATTEST) {
                return Err(MeshError::ZeroArea { triangle });
            }
        }
        Ok(Self {
            group_names: vec![DEFAULT_GROUP.to_owned()],
            groups: vec![0; triangles.len()],
            vertices,
            triangles,
            overlaps: Overlaps::default(),
            bulges: Vec::new(),
            tree: OnceLock::new(),
            bodies: OnceLock::new(),
        })
    }

    /// Puts triangle `t` in the group called `names[groups[t]]`.
    ///
    /// # Errors
    /// Unless the names differ, and each triangle has one index, which has a name.
    pub fn with_groups(mut self, names: Vec<String>, groups: Vec<u32>) -> Result<Self, MeshError> {
        let refuse = |problem| Err(MeshError::Groups { problem });
        if groups.len() != self.triangles.len() {
            return refuse("give exactly one group index for each triangle");
        }
        if groups.iter().any(|&group| group as usize >= names.len()) {
            return refuse("give a name for every group index");
        }
        if names.iter().collect::<HashSet<_>>().len() != names.len() {
            return refuse("give each group a different name");
        }
        (self.group_names, self.groups) = (names, groups);
        self.overlaps = Overlaps::default();
        Ok(self)
    }

    /// The positions of the vertices.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// Each triangle's three indices into [`vertices`](Self::vertices).
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The names of the groups; there is at least one.
    pub fn group_names(&self) -> &[String] {
        &self.group_names
    }

    /// Each triangle's index into [`group_names`](Self::group_names). For a triangle that a file
    /// put in several groups this is the smallest; [`groups_of`](Self::groups_of) gives all.
    pub fn groups(&self) -> &[u32] {
        &self.groups
    }

    /// The positions of one triangle's vertices.
    ///
    /// # Panics
    /// If there is no such triangle.
    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        corners_of(&self.vertices, self.triangles[triangle])
    }

    /// The lowest and the highest corner of the axis-aligned box around the triangles.
    pub fn bounds(&self) -> [Point; 2] {
        let Bounds { low, high } = Bounds::around(self.all_corners().flatten());
        [low, high]
    }

    /// The mesh with every coordinate multiplied by a positive `factor`.
    ///
    /// # Errors
    /// If `factor` is not positive, or the result is one that [`new`](Self::new) refuses.
    pub fn scaled(&self, factor: f64) -> Result<Self, MeshError> {
        MeshError::check_positive("the scale factor", factor)?;
        self.mapped(|p| vector::scale(p, factor))
    }

    /// The mesh moved by `offset`.
    ///
    /// # Errors
    /// If the result is one that [`new`](Self::new) refuses: far from the origin, rounding flattens
    /// small triangles.
    pub fn translated(&self, offset: Point) -> Result<Self, MeshError> {
        self.mapped(|p| vector::add(p, offset))
    }

    /// Under an affine map.
    pub(super) fn mapped(&self, map: impl Fn(Point) -> Point) -> Result<Self, MeshError> {
        let bulge = |bulge: Point| vector::sub(map(bulge), map([0.0; 3]));
        Ok(Self {
            bulges: self.bulges.iter().map(|bulges| bulges.map(bulge)).collect(),
            ..self.with_vertices(self.vertices.iter().copied().map(&map).collect())?
        })
    }

    /// The same groups of flat triangles, with their corners elsewhere.
    pub(super) fn with_vertices(&self, vertices: Vec<Point>) -> Result<Self, MeshError> {
        Ok(Self {
            group_names: self.group_names.clone(),
            groups: self.groups.clone(),
            overlaps: self.overlaps.clone(),
            ..Self::new(vertices, self.triangles.clone())?
        })
    }

    pub(super) fn all_corners(&self) -> impl Iterator<Item = [Point; 3]> + '_ {
        (0..self.triangles.len()).map(|t| self.corners(t))
    }

    pub(super) fn tree(&self) -> &Tree {
        self.tree
            .get_or_init(|| Tree::new(self.all_corners().map(Bounds::around).collect()))
    }
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        self.vertices == other.vertices
            && self.triangles == other.triangles
            && self.group_names == other.group_names
            && self.groups == other.groups
            && self.bulges == other.bulges
    }
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mesh")
            .field("vertices", &self.vertices.len())
            .field("triangles", &self.triangles.len())
            .field("groups", &self.group_names)
            .finish_non_exhaustive()
    }
}

pub(super) fn corners_of(vertices: &[Point], triangle: [u32; 3]) -> [Point; 3] {
    triangle.map(|v| vertices[v as usize])
}

#[derive(Clone)]
pub(super) struct Body {
    pub triangles: Vec<u32>,
    pub closed: bool,
    pub cavity: bool,
    /// False for a Möbius strip and its like, whose triangles are left as they are.
    pub orientable: bool,
    /// The enclosed volume if closed, negative for a cavity.
    pub volume: f64,
}

#[derive(Clone)]
pub(super) struct Bodies {
    pub list: Vec<Body>,
    pub of_triangle: Vec<u32>,
    /// Whether each triangle faces the wrong way.
    pub reversed: Vec<bool>,
}

/// Both lists are empty if no triangle is in several groups.
#[derive(Clone, Default)]
pub(super) struct Overlaps {
    /// Each triangle's index into the group names or, counting on from their end, into `sets`.
    pub labels: Vec<u32>,
    /// Sets of group names, each from its smallest group to its largest.
    pub sets: Vec<Vec<String>>,
}

/// The side of a triangle that its normal points to, and the other.
pub(crate) const FRONT: usize = 0;

pub(crate) const BACK: usize = 1;
