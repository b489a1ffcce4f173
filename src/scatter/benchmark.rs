//! How fast and how accurately a device runs each kernel, and a standard scene.

use std::time::Instant;

use serde::Serialize;

use super::assembly_rates::{Assemblies, AssemblyRate};
use super::boundary::Boundary;
use super::error::Error;
use super::run::Solution;
use super::scene::Scene;
use super::signal::Signal;
use super::source::Source;
use super::{MarchError, Statistics};
use crate::device::cpu::Cpu;
use crate::device::info::Candidate;
use crate::device::samples::{Kind, Sample};
use crate::device::work::Algebra;
use crate::device::{Backend, Device, DeviceError, Precision};
use crate::mesh::{Mesh, Point};

/// The same work for every device, and the scenes' answers in double precision.
pub(crate) struct Benchmark {
    /// The divisions `n` of the sphere, which has `8 n²` triangles.
    divisions: usize,
    soft: Case,
    rigid: Case,
    assemblies: Assemblies,
}

/// A scene, and each of its sources' answer in double precision.
struct Case {
    scene: Scene,
    reference: Vec<Solution>,
}

/// The plane waves that meet the rigid body, each as a right-hand side of its own.
const DIRECTIONS: [Point; 4] = [
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.6, 0.8],
    [-0.6, 0.0, 0.8],
];

/// What one device did.
#[derive(Serialize)]
pub(crate) struct Figures {
    /// Entries of the single layer's matrices, for a batch of wavenumbers.
    pub helmholtz_entries: AssemblyRate,
    /// Pairs of triangles that are integrated into moments.
    pub near_pairs: AssemblyRate,
    /// Matrix entries are assembled from two nodes' positions and applied at once.
    pub far_field: Rate,
    /// Each entry is one shell of a pair's stored moments.
    pub near_field: Rate,
    /// The stored complex matrix that a step's solver multiplies by.
    pub step_matrix: Rate,
    pub scene: SceneFigures,
    /// A rigid body with several sources.
    pub rigid_scene: SceneFigures,
}

/// The speed of one kernel.
#[derive(Serialize)]
pub(crate) struct Rate {
    /// Of one product.
    pub entries: usize,
    /// By the host's clock, with the upload and the read-back.
    pub products_per_second: f64,
    pub entries_per_second: f64,
    /// By the device's timestamps, in the shaders alone.
    pub entries_per_shader_second: Option<f64>,
    /// The largest difference from the CPU in double precision, over the largest value.
    pub error: f64,
}

#[derive(Serialize)]
pub(crate) struct SceneFigures {
    /// From opening the device to the last step.
    pub seconds: f64,
    /// The largest relative L2 difference of a probe's trace from the CPU's in double precision.
    pub error: f64,
    pub statistics: Statistics,
}

impl Benchmark {
    /// Plane pulses on a unit sphere. Finer meshes take shorter pulses and steps.
    pub fn new(divisions: usize) -> Result<Self, Error> {
        let width = 6.4 / divisions as f64;
        let scene = |steps: usize, directions: &[Point]| -> Result<Scene, Error> {
            let pulse = Signal::gaussian(width).with_delay(1.0 + 6.0 * width);
            let sources = directions
                .iter()
                .map(|&own| Source::plane(own, pulse.clone()));
            Ok(sources
                .fold(Scene::new(Mesh::sphere(divisions)?), Scene::source)
                .speed(1.0)
                .probes([[2.5, 0.0, 0.0], [-2.5, 0.0, 0.0], [0.0, 2.5, 0.0]])
                .duration(steps as f64 * width / 3.2)
                .steps(steps))
        };
        // The rigid body's echoes have just passed the probes.
        let steps = 32 + 2 * divisions;
        Ok(Self {
            divisions,
            soft: Case::new(scene(100, &DIRECTIONS[..1])?)?,
            rigid: Case::new(scene(steps, &DIRECTIONS)?.boundary(Boundary::Hard))?,
            assemblies: Assemblies::new(divisions)?,
        })
    }

    pub fn triangles(&self) -> usize {
        8 * self.divisions.pow(2)
    }

    pub fn steps(&self) -> usize {
        self.soft.reference[0].times().len() - 1
    }

    /// `index` is the candidate's place among all devices.
    pub fn measure(&self, index: usize, candidate: &Candidate) -> Result<Figures, Error> {
        let sample = |kind, size, reach| Sample {
            kind,
            size,
            reach,
            depth: 16,
            sides: 1,
            seed: 1,
        };
        let (rows, reach) = (self.triangles(), 32 * self.divisions);
        let device = candidate.open().map_err(MarchError::Device)?;
        let helmholtz_entries =
            (self.assemblies.helmholtz(&*device)).map_err(MarchError::Device)?;
        let near_pairs = (self.assemblies.near_field(&*device)).map_err(MarchError::Device)?;
        let rates = move || {
            let band = Kind::RetardedBlock {
                width: 4,
                oriented: false,
            };
            Ok([
                rate(&*device, sample(band, rows, reach / 8))?,
                rate(&*device, sample(Kind::Near, rows, reach))?,
                rate(
                    &*device,
                    sample(Kind::DenseBlocks(Algebra::Split), rows, reach / 2),
                )?,
            ])
        };
        let [far_field, near_field, step_matrix] = rates().map_err(MarchError::Device)?;

        Ok(Figures {
            helmholtz_entries,
            near_pairs,
            far_field,
            near_field,
            step_matrix,
            scene: self.soft.measure(index)?,
            rigid_scene: self.rigid.measure(index)?,
        })
    }
}

impl Case {
    fn new(scene: Scene) -> Result<Self, Error> {
        let exact = scene
            .clone()
            .backend(Backend::Cpu)
            .precision(Precision::F64);
        let reference = exact.each(true).plan()?.solve_each()?;
        Ok(Self { scene, reference })
    }

    fn measure(&self, device: usize) -> Result<SceneFigures, Error> {
        let scene = self.scene.clone().device(device.to_string());
        let plan = scene.precision(Precision::F32).each(true).plan()?;
        let start = Instant::now();
        let solutions = plan.solve_each()?;
        let (seconds, mut errors) = (start.elapsed().as_secs_f64(), Vec::new());
        for (solution, reference) in solutions.iter().zip(&self.reference) {
            errors.extend((0..reference.probes()).map(|probe| {
                let (found, expected) = (solution.scattered(probe), reference.scattered(probe));
                let squares = found.iter().zip(&expected).map(|(a, b)| (a - b).powi(2));
                (squares.sum::<f64>() / expected.iter().map(|b| b * b).sum::<f64>()).sqrt()
            }));
        }
        Ok(SceneFigures {
            seconds,
            error: errors
                .into_iter()
                .max_by(f64::total_cmp)
                .unwrap_or_default(),
            statistics: solutions[0].statistics().clone(),
        })
    }
}

fn rate(device: &dyn Device<f32>, sample: Sample) -> Result<Rate, DeviceError> {
    /// Products are repeated for this long, so that a card reaches its full clock.
    const SECONDS: f64 = 0.3;
    let error = sample.error::<f64>(device, &Cpu, 1)?;
    let mut trial = sample.load(device)?;
    trial.apply()?;
    let (mut seconds, mut products) = (0.0, 0);
    while seconds < SECONDS || products < 2 {
        trial.advance()?;
        let start = Instant::now();
        trial.apply()?;
        seconds += start.elapsed().as_secs_f64();
        products += 1;
    }
    let mut shader_seconds = None;
    if let Some(meter) = device.meter().filter(|_| device.time_shaders(true)) {
        let before = meter.read();
        (0..products).try_for_each(|_| trial.apply().map(drop))?;
        device.time_shaders(false);
        shader_seconds = Some(meter.read().mean_since(before, products).shader_seconds);
    }
    let (entries, products_per_second) = (trial.entries, products as f64 / seconds);
    Ok(Rate {
        entries,
        products_per_second,
        entries_per_second: entries as f64 * products_per_second,
        entries_per_shader_second: (shader_seconds.filter(|&seconds| seconds > 0.0))
            .map(|seconds| entries as f64 / seconds),
        error,
    })
}
