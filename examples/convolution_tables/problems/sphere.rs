//! The problem of `dipole` on a mesh of the sphere, with this crate's single layer as the kernel.

use huygens::bem::{Matrix, Operator};
use huygens::cq::{Error, MatrixKernel, Plan};
use huygens::mesh::Mesh;

use super::{dipole, worse};

fn failed(error: impl std::error::Error) -> Error {
    Error::Operator(error.to_string())
}

pub struct Sphere {
    mesh: Mesh,
    /// The area of each triangle, and `x` at its centroid.
    triangles: Vec<(f64, f64)>,
}

impl Sphere {
    /// With `8 divisions²` triangles.
    pub fn new(divisions: usize) -> Result<Self, Error> {
        let mesh = Mesh::sphere(divisions).map_err(failed)?;
        let triangle = |index: usize| {
            let [a, b, c] = mesh.corners(index);
            let cross =
                |i: usize, j: usize| (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]);
            (
                0.5 * cross(0, 1).hypot(cross(1, 2)).hypot(cross(2, 0)),
                (a[0] + b[0] + c[0]) / 3.0,
            )
        };
        let triangles = (0..mesh.triangles().len()).map(triangle).collect();
        Ok(Self { mesh, triangles })
    }

    /// The largest `L²` distance of the density from `amplitude(step, time) · x`, over the largest
    /// `L²` norm of the latter.
    pub fn distance(
        &self,
        plan: &Plan,
        amplitude: impl Fn(usize, f64) -> f64,
    ) -> Result<f64, Error> {
        let mesh = self.mesh.clone();
        let mut single_layer =
            plan.generalised(MatrixKernel::new(self.triangles.len(), move |s| {
                let matrix = Matrix::assemble(&mesh, Operator::SingleLayer, s, 1e-2);
                Ok(matrix.map_err(failed)?.to_vec())
            }))?;
        let data = |t: f64, tested: &mut [f64]| {
            for (value, (area, x)) in tested.iter_mut().zip(&self.triangles) {
                *value = area * x * dipole::data(t);
            }
        };
        let (mut worst, mut peak) = (0.0, 0.0);
        for (step, sample) in single_layer.deconvolve(data).enumerate() {
            let sample = sample?;
            let amplitude = amplitude(step, sample.time);
            let squares = sample
                .values
                .iter()
                .zip(&self.triangles)
                .map(|(value, (area, x))| area * (value - amplitude * x).powi(2));
            worst = worse(worst, squares.sum::<f64>().sqrt());
            peak = amplitude.abs().max(peak);
        }
        Ok(worst / peak / (4.0 * std::f64::consts::PI / 3.0).sqrt())
    }
}
