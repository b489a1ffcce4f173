//! Basis functions on triangles, and probes, which are basis functions on a single point.

use std::ops::Range;

use nalgebra::Matrix3;

use super::kernel::{Layer, Trace};
use super::rules::triangle_rule;
use super::shape::LocalShape;
use crate::mesh::facet::{Facet, PLACES, Place, STRAIGHT};
use crate::mesh::{Mesh, Point, vector};

/// The degree of the rule for products of two shapes on one element, which leaves two for its curvature.
const LOCAL_DEGREE: usize = 6;

/// A triangle, or a point that is all three of its corners. Its normal and its curls are those of the flat one.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub corners: [Point; 3],
    pub bulges: [Point; 3],
    /// Equal numbers mark the corners that two elements share.
    pub vertices: [u32; 3],
    pub normal: Point,
    /// The area, or one for a point.
    pub measure: f64,
    pub ball: Ball,
    /// The surface curl of each corner's hat function, up to a common sign.
    pub curls: [Point; 3],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball {
    pub centre: Point,
    pub radius: f64,
}

impl Ball {
    pub fn around(centre: Point, points: impl IntoIterator<Item = Point>) -> Self {
        let distances = points.into_iter().map(|p| vector::distance(p, centre));
        Self {
            centre,
            radius: distances.fold(0.0, f64::max),
        }
    }

    /// The least and the greatest distance between points of two balls; the first may be negative.
    #[inline]
    pub fn distances(self, other: Self) -> [f64; 2] {
        let between = vector::distance(self.centre, other.centre);
        let radii = self.radius + other.radius;
        [between - radii, between + radii]
    }
}

impl Element {
    pub fn triangles(mesh: &Mesh) -> Vec<Self> {
        let triangles = mesh.triangles().iter().enumerate();
        (triangles.map(|(t, &vertices)| Self::curved(mesh.facet(t), vertices))).collect()
    }

    pub fn triangle(corners: [Point; 3], vertices: [u32; 3]) -> Self {
        let measure = vector::area(corners);
        let opposite = |k: usize| vector::sub(corners[(k + 2) % 3], corners[(k + 1) % 3]);
        Self {
            corners,
            bulges: STRAIGHT,
            vertices,
            normal: vector::unit(vector::vector_area(corners)),
            measure,
            curls: [0, 1, 2].map(|k| vector::scale(opposite(k), 0.5 / measure)),
            ball: Ball::around(vector::centroid(corners), corners),
        }
    }

    pub fn curved(facet: Facet, vertices: [u32; 3]) -> Self {
        let mut element = Self::triangle(facet.corners, vertices);
        if !facet.is_flat() {
            element.bulges = facet.bulges;
            element.measure = element.integral(|_| 1.0);
            element.ball = Ball::around(element.ball.centre, facet.hull());
        }
        element
    }

    #[inline(always)]
    pub fn facet(&self) -> Facet {
        Facet {
            corners: self.corners,
            bulges: self.bulges,
        }
    }

    /// The unit normal at a place, and the measure that the element would have if it were everywhere as there.
    pub fn frame(&self, place: Place) -> (Point, f64) {
        if self.facet().is_flat() {
            return (self.normal, self.measure);
        }
        let area = self.facet().vector_area(place);
        (vector::unit(area), vector::norm(area))
    }

    /// The integral of a function that is about a polynomial of degree four.
    pub fn integral(&self, function: impl Fn(Place) -> f64) -> f64 {
        let terms = triangle_rule(LOCAL_DEGREE).iter();
        terms
            .map(|&(place, weight)| weight * self.frame(place).1 * function(place))
            .sum()
    }

    /// The integral of the product of two shapes.
    pub fn mass(&self, a: LocalShape, b: LocalShape) -> f64 {
        self.integral(|place| a.at(place) * b.at(place))
    }

    /// The function whose integral against a field is a shape's coefficient in that field's projection on
    /// all shapes of its degree, which is zero or one.
    pub fn dual(&self, shape: LocalShape) -> impl Fn(Place) -> f64 + use<> {
        let values: Point = match shape {
            LocalShape::Constant => [self.measure.recip(); 3],
            _ => {
                let mass = Matrix3::from_fn(|i, j| {
                    self.mass(LocalShape::new(1, i), LocalShape::new(1, j))
                });
                mass.try_inverse()
                    .unwrap_or_default()
                    .column(shape.nodes().start)
                    .into()
            }
        };
        move |place| vector::dot(values, place)
    }

    pub fn point(centre: Point) -> Self {
        Self {
            corners: [centre; 3],
            bulges: STRAIGHT,
            vertices: [u32::MAX; 3],
            normal: [0.0; 3],
            measure: 1.0,
            curls: [[0.0; 3]; 3],
            ball: Ball {
                centre,
                radius: 0.0,
            },
        }
    }

    pub fn is_point(&self) -> bool {
        self.vertices[0] == u32::MAX
    }
}

/// A basis function on one element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    pub element: u32,
    pub shape: LocalShape,
}

impl Part {
    pub fn constant(element: usize) -> Self {
        Self {
            element: element as u32,
            shape: LocalShape::Constant,
        }
    }
}

/// The sum of its parts, times `scale`.
#[derive(Clone, Debug)]
pub(crate) struct BasisFunction {
    pub parts: Vec<Part>,
    /// One over the root of the unscaled integral. Then vectors of coefficients have about the
    /// norm of their functions, however graded the mesh.
    pub scale: f64,
    pub ball: Ball,
    /// The mean over the basis function, so shorter than one on a crease.
    pub normal: Point,
}

impl BasisFunction {
    pub fn new(parts: Vec<Part>, elements: &[Element]) -> Self {
        let (mut integral, mut centre, mut normal) = (0.0, [0.0; 3], [0.0; 3]);
        for part in &parts {
            let element = &elements[part.element as usize];
            // A linear function has its centre of mass a quarter of the way to its corner. It is near enough
            // to take the others' as far towards their nodes.
            let share = match part.shape.degree() == 2 || !element.facet().is_flat() {
                true => {
                    element.integral(|place| part.shape.at(place)) / part.shape.nodes().len() as f64
                }
                false => element.measure / 3.0,
            };
            for node in part.shape.nodes() {
                let mass = vector::lerp(
                    element.ball.centre,
                    element.facet().point(PLACES[node]),
                    0.25,
                );
                integral += share;
                centre = vector::add(centre, vector::scale(mass, share));
                normal = vector::add(normal, vector::scale(element.normal, share));
            }
        }
        let corners = parts
            .iter()
            .flat_map(|p| elements[p.element as usize].facet().hull());
        let ball = match &elements[parts[0].element as usize] {
            // Probes are known by a radius of exactly zero.
            point if point.is_point() => point.ball,
            _ => Ball::around(vector::scale(centre, 1.0 / integral), corners),
        };
        Self {
            ball,
            normal: vector::scale(normal, 1.0 / integral),
            scale: integral.powf(-0.5),
            parts,
        }
    }

    pub fn integral(&self) -> f64 {
        self.scale.recip()
    }
}

/// Basis functions of one kind. No two of them have the same node of an element.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub functions: Range<usize>,
    /// That of their shapes.
    pub degree: usize,
    /// If they are sources, and so columns of the operator.
    pub layer: Option<Layer>,
    /// If they are targets, and so rows.
    pub trace: Option<Trace>,
    /// Whether the normal derivative of their layer is taken on the fluid's side of the surface.
    pub is_seen_from_fluid: bool,
}

impl Space {
    /// Whether anything about these basis functions depends on the normal.
    pub fn is_oriented(&self) -> bool {
        self.layer == Some(Layer::Double) || self.trace.is_some_and(|t| t != Trace::Dirichlet)
    }
}

/// All rows and columns of an operator. The spaces follow each other, those with a trace first.
#[derive(Clone, Debug, Default)]
pub(crate) struct BasisFunctions {
    pub elements: Vec<Element>,
    pub list: Vec<BasisFunction>,
    pub spaces: Vec<Space>,
    /// Whether the elements may be curved, with linear single layers and quadratic double ones.
    pub are_second_order: bool,
}

impl BasisFunctions {
    /// Appends a space, unless it is empty.
    pub fn push(&mut self, functions: Vec<Vec<Part>>, layer: Option<Layer>, trace: Option<Trace>) {
        let Some(first) = functions.first() else {
            return;
        };
        self.spaces.push(Space {
            functions: self.list.len()..self.list.len() + functions.len(),
            degree: first[0].shape.degree(),
            layer,
            trace,
            is_seen_from_fluid: false,
        });
        let elements = &self.elements;
        self.list.extend(
            functions
                .into_iter()
                .map(|parts| BasisFunction::new(parts, elements)),
        );
    }

    pub fn space_of(&self, function: usize) -> &Space {
        &self.spaces[self
            .spaces
            .partition_point(|space| space.functions.end <= function)]
    }

    pub fn rows(&self) -> usize {
        let targets = self.spaces.iter().filter(|space| space.trace.is_some());
        targets.map(|space| space.functions.len()).sum()
    }

    /// Whether the only kernel is the single layer, between functions that are not continuous.
    pub fn are_plain(&self) -> bool {
        !self
            .spaces
            .iter()
            .any(|space| space.degree > usize::from(self.are_second_order) || space.is_oriented())
    }
}

/// For each vertex, the parts of its hat function on the chosen triangles.
pub(crate) fn hats(mesh: &Mesh, chosen: impl Fn(usize) -> bool) -> Vec<Vec<Part>> {
    let mut hats = vec![Vec::new(); mesh.vertices().len()];
    for (t, triangle) in mesh
        .triangles()
        .iter()
        .enumerate()
        .filter(|&(t, _)| chosen(t))
    {
        for (corner, &vertex) in (0..).zip(triangle) {
            hats[vertex as usize].push(Part {
                element: t as u32,
                shape: LocalShape::Linear(corner),
            });
        }
    }
    hats
}

/// Whether a hat function's triangles close around its vertex, with one orientation. If not, it
/// drops to zero across an edge, and has no finite energy.
pub(crate) fn is_continuous(mesh: &Mesh, hat: &[Part]) -> bool {
    let neighbours = |turn: usize| {
        let neighbour =
            |p: &Part| mesh.triangles()[p.element as usize][(p.shape.nodes().start + turn) % 3];
        let mut list: Vec<u32> = hat.iter().map(neighbour).collect();
        list.sort_unstable();
        list
    };
    !hat.is_empty() && neighbours(1) == neighbours(2)
}
