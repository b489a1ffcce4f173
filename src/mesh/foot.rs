//! The point of a surface, flat or curved, that another point is above.

use std::cell::Cell;

use super::facet::Place;
use super::surface::Mesh;
use super::vector::{Point, add, distance, dot, longest_side, scale, sub, unit, vector_area};

#[derive(Clone, Copy)]
pub(crate) struct Foot {
    pub triangle: usize,
    pub place: Place,
    pub point: Point,
}

impl Mesh {
    /// The nearest point of the flat triangles.
    pub(crate) fn flat_foot(&self, point: Point) -> Foot {
        let best = Cell::new((f64::INFINITY, 0, point));
        self.tree().nearest(point, |t| {
            let foot = super::vector::closest_point(self.corners(t), point);
            let gap = distance(foot, point);
            if gap < best.get().0 {
                best.set((gap, t, foot));
            }
            gap
        });
        let (_, triangle, point) = best.get();
        Foot {
            triangle,
            place: self.facet(triangle).flat_place(point),
            point,
        }
    }

    /// The same on the curved surface. It is exact for a point of that, and nearly the nearest for others.
    pub(crate) fn foot(&self, point: Point) -> Foot {
        let flat = self.flat_foot(point);
        if !self.is_curved() {
            return flat;
        }
        let on = |triangle: usize| {
            let facet = self.facet(triangle);
            let place = facet.place(point);
            Foot {
                triangle,
                place,
                point: facet.point(place),
            }
        };
        let (own, gap) = (self.facet(flat.triangle), distance(flat.point, point));
        let others = match gap < longest_side(own.corners) {
            true => self.triangles_near(&[point], gap + 2.0 * own.depth()),
            false => Vec::new(),
        };
        let nearer = |a: Foot, b: Foot| {
            if distance(b.point, point) < distance(a.point, point) {
                b
            } else {
                a
            }
        };
        others.into_iter().map(on).fold(on(flat.triangle), nearer)
    }

    /// The distance from a point to its [foot](Self::foot).
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub(crate) fn clearance(&self, point: Point) -> f64 {
        match self.is_curved() {
            true => distance(self.foot(point).point, point),
            false => self.distance(point),
        }
    }

    /// A point that is to the flat triangles as this one is to the curved surface.
    pub(super) fn flat_twin(&self, point: Point) -> Point {
        if !self.is_curved() {
            return point;
        }
        let foot = self.foot(point);
        let (facet, offset) = (self.facet(foot.triangle), sub(point, foot.point));
        if distance(point, foot.point) > 2.0 * facet.depth() {
            return point;
        }
        // Beside an edge, the part of the offset that is along the surface decides too.
        let (curved, flat) = (facet.normal(foot.place), unit(vector_area(facet.corners)));
        let turn = scale(sub(flat, curved), dot(offset, curved));
        add(sub(point, facet.displacement(foot.place)), turn)
    }
}
