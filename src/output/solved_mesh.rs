//! The surface that a run solved, if that is not the one that was drawn. Gmsh's format holds the second order.

use super::error::OutputError;
use super::folder::Folder;
use super::names::MESH_FILES;
use super::recorder::{Frame, Recorder};
use super::summary::Summary;
use crate::mesh::{Format, Mesh};
use crate::scatter::{Error, Plan};

pub(super) struct SolvedMesh {
    mesh: Mesh,
    name: &'static str,
    format: Format,
}

impl SolvedMesh {
    pub fn new(plan: &Plan) -> Result<Self, Error> {
        let index = plan.settings().order - 1;
        Ok(Self {
            mesh: plan.mesh()?,
            name: MESH_FILES[index],
            format: [Format::Obj, Format::Gmsh][index],
        })
    }
}

impl Recorder for SolvedMesh {
    fn names(&self) -> Vec<String> {
        vec![self.name.to_owned()]
    }

    fn record(&mut self, _: &Frame<'_>, _: &mut Folder) -> Result<(), OutputError> {
        Ok(())
    }

    fn finish(&mut self, _: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        folder.write(self.name, |out| self.mesh.write(out, self.format))
    }
}
