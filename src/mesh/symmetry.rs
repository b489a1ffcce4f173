//! The reflections in up to three planes at right angles, with the sign that each gives to the field.

use std::ops::Range;

use super::plane::Plane;
use super::vector::{Point, dot, scale, sub};

/// A plane about which the field is even or odd. Its normal points to the side that is meshed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mirror {
    pub plane: Plane,
    pub is_odd: bool,
}

/// A group of reflections. An element is a number whose bits choose mirrors, so zero is the identity.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Symmetry {
    pub mirrors: Vec<Mirror>,
}

impl Symmetry {
    pub fn even(planes: impl IntoIterator<Item = Plane>) -> Self {
        let mirror = |plane| Mirror {
            plane,
            is_odd: false,
        };
        Self {
            mirrors: planes.into_iter().map(mirror).collect(),
        }
    }

    /// The group with a rigid ground as a further mirror.
    pub fn with_ground(&self, ground: Option<Plane>) -> Self {
        Self {
            mirrors: [&self.mirrors[..], &Self::even(ground).mirrors].concat(),
        }
    }

    /// The number of elements.
    pub fn order(&self) -> usize {
        1 << self.mirrors.len()
    }

    pub fn elements(&self) -> Range<usize> {
        0..self.order()
    }

    /// The element that reflects in each of the planes that pass a test.
    pub fn element_where(&self, test: impl Fn(Plane) -> bool) -> usize {
        let mirrors = self.mirrors.iter().enumerate();
        mirrors
            .map(|(bit, mirror)| usize::from(test(mirror.plane)) << bit)
            .sum()
    }

    pub fn mirrors_of(&self, element: usize) -> impl Iterator<Item = &Mirror> {
        let mirrors = self.mirrors.iter().enumerate();
        mirrors.filter_map(move |(bit, mirror)| (element >> bit & 1 == 1).then_some(mirror))
    }

    pub fn point(&self, element: usize, point: Point) -> Point {
        self.mirrors_of(element)
            .fold(point, |point, mirror| mirror.plane.image(point))
    }

    pub fn direction(&self, element: usize, direction: Point) -> Point {
        let normals = self.mirrors_of(element).map(|mirror| mirror.plane.normal);
        normals.fold(direction, |along, normal| {
            sub(along, scale(normal, 2.0 * dot(along, normal)))
        })
    }

    /// The field at a point's image over that at the point.
    pub fn sign(&self, element: usize) -> f64 {
        let odd = self.mirrors_of(element).filter(|mirror| mirror.is_odd);
        odd.fold(1.0, |sign, _| -sign)
    }

    /// A point and then its images.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn images(&self, point: Point) -> impl Iterator<Item = Point> + Clone {
        self.elements()
            .map(move |element| self.point(element, point))
    }

    /// The element that takes a point to the side of every plane that is meshed, and back.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub fn folding(&self, point: Point) -> usize {
        self.element_where(|plane| plane.height(point) < 0.0)
    }

    /// The nearest point that is in all of the planes.
    pub fn foot(&self, point: Point) -> Point {
        self.mirrors
            .iter()
            .fold(point, |point, mirror| mirror.plane.foot(point))
    }
}
