//! How fast and how accurately a device assembles: Helmholtz matrices, and a near field.

use std::sync::Arc;
use std::time::Instant;

use num_complex::Complex64;
use serde::Serialize;

use crate::device::assembly::{LEAF_ROWS, NearLeaf};
use crate::device::cpu::Cpu;
use crate::device::samples::assembly::{SOFT, assemble, functions, near_pairs, row_error, w0_rows};
use crate::device::{Device, DeviceError};
use crate::matrix::{AssemblyError, Matrix, Operator, Request};
use crate::mesh::{Mesh, MeshError};
use crate::operator::tree::Tree;

/// The tolerance of a run with the default settings.
const TOLERANCE: f64 = 1e-3;

/// Work is repeated for this long, so that a card reaches its full clock.
const SECONDS: f64 = 0.3;

/// The most divisions of the sphere whose matrices are assembled. Each then takes 85 MB.
const MOST_DIVISIONS: usize = 24;

/// The wavenumbers of one batch, which are multiplied by the sphere's divisions. The first then has about 25
/// edges to a wavelength.
const WAVENUMBERS: [Complex64; 4] = [
    Complex64::new(0.03, 0.25),
    Complex64::new(0.03, 0.18),
    Complex64::new(0.03, 0.12),
    Complex64::new(0.03, 0.06),
];

/// The rows of a matrix, or the leaves of a near field, that are compared with double precision.
const COMPARED: [usize; 2] = [64, 4];

/// The speed of an assembly, by the host's clock.
#[derive(Serialize)]
pub(crate) struct AssemblyRate {
    /// The entries or the pairs of one assembly.
    pub count: usize,
    pub per_second: f64,
    /// The largest difference from the CPU in double precision, over the largest entry of its row.
    pub error: f64,
}

/// The spheres that every device assembles on.
pub(crate) struct Assemblies {
    /// The unit sphere, whose Helmholtz matrices are assembled.
    matrix_mesh: Mesh,
    wavenumbers: [Complex64; 4],
    /// The sphere whose near field is assembled. Its edges are about 0.8 of the distance travelled in a
    /// step.
    near_mesh: Mesh,
}

impl Assemblies {
    pub fn new(divisions: usize) -> Result<Self, MeshError> {
        let fewer = divisions.min(MOST_DIVISIONS);
        Ok(Self {
            matrix_mesh: Mesh::sphere(fewer)?,
            wavenumbers: WAVENUMBERS.map(|wavenumber| wavenumber * fewer as f64),
            near_mesh: Mesh::sphere(divisions)?.scaled(0.5 * divisions as f64)?,
        })
    }

    /// Times the assembly of the single layer's matrices, until their entries are in the host's memory.
    pub fn helmholtz(&self, device: &dyn Device<f32>) -> Result<AssemblyRate, DeviceError> {
        let (mesh, size) = (&self.matrix_mesh, self.matrix_mesh.triangles().len());
        let request = |count: usize| {
            Request::new(
                mesh,
                Operator::SingleLayer,
                &self.wavenumbers[..count],
                TOLERANCE,
            )
        };
        let failure = |error: AssemblyError| match error {
            AssemblyError::Device(error) => error,
            other => DeviceError(other.to_string()),
        };
        let batch = || request(WAVENUMBERS.len())?.on(device);
        let (seconds, found) = timed(|| batch().map_err(failure))?;
        let expected = (request(1).and_then(Request::series_in_double)).map_err(failure)?;
        let rows = |matrix: &Matrix| {
            let row = |row| {
                (0..size)
                    .flat_map(|k| matrix.get(row, k))
                    .flat_map(|z| [z.re, z.im])
                    .collect()
            };
            Vec::from_iter((0..size).step_by(size.div_ceil(COMPARED[0])).map(row))
        };
        let count = WAVENUMBERS.len() * size * size;
        Ok(AssemblyRate {
            count,
            per_second: count as f64 / seconds,
            error: row_error(&rows(&found[0]), &rows(&expected[0])),
        })
    }

    /// Times the integration of a soft wall's near field, until its moments and `W₀` are on the device.
    pub fn near_field(&self, device: &dyn Device<f32>) -> Result<AssemblyRate, DeviceError> {
        let mut functions = functions(&self.near_mesh, &[SOFT], &[]);
        Tree::new(&mut functions);
        let describe = || near_pairs(functions.clone(), TOLERANCE, (LEAF_ROWS, 0.0));
        let (pairs, mut few) = (Arc::new(describe()), describe());
        let size = |leaf: &NearLeaf| leaf.rows.len() * pairs.columns(leaf).len();
        let count = pairs.leaves.iter().map(size).sum();
        let (seconds, found) = timed(|| {
            let assembled = assemble(&pairs, device)?;
            // A read-back waits for all that the device has been given.
            assembled.w0.read(&[0])?;
            Ok(assembled)
        })?;

        few.leaves.truncate(COMPARED[1]);
        let (leaves, few) = (Vec::from_iter(0..few.leaves.len()), Arc::new(few));
        let expected = w0_rows(&few, &assemble::<f64>(&few, &Cpu)?, &leaves)?;
        Ok(AssemblyRate {
            count,
            per_second: count as f64 / seconds,
            error: row_error(&w0_rows(&pairs, &found, &leaves)?, &expected),
        })
    }
}

/// The mean seconds of some work, and its last result.
fn timed<R>(work: impl Fn() -> Result<R, DeviceError>) -> Result<(f64, R), DeviceError> {
    let (mut seconds, mut repeats) = (0.0, 0);
    loop {
        let start = Instant::now();
        let result = work()?;
        seconds += start.elapsed().as_secs_f64();
        repeats += 1;
        if seconds >= SECONDS {
            return Ok((seconds / f64::from(repeats), result));
        }
    }
}
