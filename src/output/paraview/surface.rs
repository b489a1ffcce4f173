//! The solution on the surface: the total field and its normal derivative or, on a sheet, their jumps.

use super::series::Series;
use super::vtu::DataSet;
use crate::output::error::OutputError;
use crate::output::folder::Folder;
use crate::output::recorder::{Frame, Recorder};
use crate::output::summary::Summary;
use crate::scatter::long::Wanted;

pub(crate) struct Surface(pub Series);

impl Recorder for Surface {
    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    fn ask(&self, wanted: &mut Wanted) {
        wanted.has_series = true;
    }

    fn record(&mut self, frame: &Frame<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        let (plan, sample) = (frame.plan, frame.sample);
        if !self.0.has(sample.step) {
            return Ok(());
        }
        let (mesh, layers) = (&plan.site().mesh, frame.whole_layers());
        let mut total = vec![0.0; mesh.vertices().len()];
        for (triangle, layers) in mesh.triangles().iter().zip(&layers) {
            // A triangle that lies on the ground has no layers, but its neighbours do.
            for (&vertex, value) in triangle.iter().zip(layers.field()) {
                if value != 0.0 {
                    total[vertex as usize] = value;
                }
            }
        }
        let incident = |&vertex| plan.incident(sample.time, vertex);
        let incident: Vec<f64> = mesh.vertices().iter().map(incident).collect();
        let derivative: Vec<f64> = layers.iter().map(|l| l.normal_derivative()).collect();
        let data_set = DataSet {
            points: mesh.vertices(),
            unit: plan.settings().unit,
            cells: mesh.triangles().as_flattened(),
            corners: 3,
            at_points: &[("total", &total), ("incident", &incident)],
            on_cells: &[("normal_derivative", &derivative)],
            groups: Some((mesh.groups(), mesh.group_names())),
        };
        self.0.write(sample.step, &data_set, folder)
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        self.0.finish(summary.plan, folder)
    }
}
