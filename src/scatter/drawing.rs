//! The surface that a scene states, and meshes of it of any fineness, in the scene's unit.

use super::boundary::Boundary;
use super::error::Error;
use super::geometry::Geometry;
use super::scene::Scene;
use super::source::Source;
use crate::mesh::{Demand, Lift, Mesh, Plane, Point, Repair};

/// What the triangles are fitted to.
pub(super) struct Fineness<'a> {
    /// The longest edge.
    pub edge: f64,
    /// How far coarsening may move the surface. With zero, edges are only split.
    pub distance: f64,
    /// The longest edge at each point, where that is less.
    pub sizes: Option<&'a (dyn Fn(Point) -> f64 + Sync)>,
}

pub(super) struct Drawing {
    /// The flat triangles, as one surface.
    pub assembled: Mesh,
    /// The mesh as it was drawn, with the curves that the scene follows.
    pub curves: Option<Mesh>,
    /// It has the repairs up to the assembly.
    pub geometry: Geometry,
}

/// Takes the curves off the scene's mesh, and gives those that the scene follows.
pub(super) fn take_curves(scene: &mut Scene, repairs: &mut Vec<Repair>) -> Option<Mesh> {
    let is_followed = scene.order == Some(2) || scene.smooth.is_some() || scene.accuracy.is_some();
    let curves = match scene.mesh.is_curved() {
        true => {
            let flat = scene.mesh.clone().flattened();
            Some(std::mem::replace(&mut scene.mesh, flat)).filter(|_| is_followed)
        }
        false => scene
            .smooth
            .map(|degrees| scene.mesh.smoothed(degrees.to_radians())),
    };
    Some(unfolded(curves?, repairs))
}

fn unfolded(mesh: Mesh, repairs: &mut Vec<Repair>) -> Mesh {
    let (mesh, count) = mesh.unfolded();
    repairs.extend((count > 0).then_some(Repair::Unfolded { count }));
    mesh
}

impl Drawing {
    /// Gives the scene a mesh of its order. Without a `fineness`, that has the triangles that were drawn.
    pub fn mesh(
        &self,
        scene: &mut Scene,
        fineness: Option<Fineness<'_>>,
    ) -> Result<Geometry, Error> {
        let mut geometry = self.geometry.clone();
        let mirrors = geometry.mirrors.mirrors.iter().map(|mirror| mirror.plane);
        let planes: Vec<Plane> = mirrors.chain(geometry.ground).collect();
        scene.mesh = self.assembled.clone();
        if let Some(Fineness {
            edge,
            distance,
            sizes,
        }) = fineness
        {
            let points: Vec<_> = scene.sources.iter().filter_map(Source::position).collect();
            let (mesh, repair) = scene.mesh.remeshed(&Demand {
                edge,
                distance,
                sizes,
                planes: &planes,
                points: &points,
            })?;
            if let Some(Repair::Remeshed { distance, .. }) = repair {
                geometry.moved = distance;
            }
            scene.mesh = mesh;
            geometry.repairs.extend(repair);
        }
        if let Some(edge) = geometry.refine {
            scene.mesh = scene.mesh.refined(edge)?;
        }
        let (walls, groups) = (scene.walls(), scene.mesh.groups());
        let is_rigid = |t: usize| {
            !matches!(
                walls[groups[t] as usize],
                Boundary::Soft | Boundary::Fluid(_)
            ) && !scene.as_in_first_release
        };
        if let Some((mesh, repair)) = scene.mesh.with_narrow_sheets_split(&planes, is_rigid)? {
            scene.mesh = mesh;
            geometry.repairs.push(repair);
        }

        let lift = Lift {
            curves: self.curves.as_ref(),
            detail: (geometry.moved > 0.0).then_some(&self.assembled),
            planes: &planes,
        };
        let (lifted, meets_itself) = match (scene.order, lift.curves, lift.detail) {
            (Some(2), Some(_), _) | (Some(2), _, Some(_)) => {
                let curved = unfolded(lift.curved(&scene.mesh)?, &mut geometry.repairs);
                let meets_itself = curved.through_nodes()?.meets_itself();
                (curved, meets_itself)
            }
            (_, Some(_), _) => {
                let flat = lift.flat(&scene.mesh)?;
                let meets_itself = flat.meets_itself();
                (flat, meets_itself)
            }
            _ => return Ok(geometry),
        };
        if meets_itself && !scene.mesh.meets_itself() {
            return Err(Error::Conflict(
                "the curved surface passes through itself, where the flat triangles do not; use a finer mesh there, a smaller angle for `smooth`, or `order` 1 without it".to_owned(),
            ));
        }
        let sags = (0..lifted.triangles().len()).map(|t| lifted.facet(t).depth());
        let curves = self
            .curves
            .iter()
            .flat_map(|curves| (0..curves.triangles().len()).map(|t| curves.facet(t).depth()));
        geometry.moved += sags.chain(curves).fold(0.0, f64::max);
        scene.mesh = lifted;
        Ok(geometry)
    }
}
