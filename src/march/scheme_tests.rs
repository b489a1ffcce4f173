//! Whole marches with each frequency-domain scheme forced, against the time domain.

use std::f64::consts::PI;
use std::sync::Arc;

use super::driver::start_on;
use super::setup::Setup;
use super::*;
use crate::bem::accuracy::Shares;
use crate::device::cpu::Cpu;
use crate::device::helmholtz::{Helmholtz, HelmholtzBatch};
use crate::device::krylov::{Krylov, Solver};
use crate::device::vectors::Vectors;
use crate::device::work::{DenseBlocks, FarLevels, NearField, Sampling, SparseBlocks};
use crate::device::{
    Backend, Convolution, Device, DeviceError, Precision, Product, Samples, SparseProduct,
};
use crate::mesh::{Mesh, vector};
use crate::operator::FarScheme;
use crate::operator::blocks::Partition;
use crate::operator::cost::Costs;
use crate::simd::Real;

const FORCED: [FarScheme; 3] = [FarScheme::Direct, FarScheme::Aca, FarScheme::Fmm];

const HARD: Wall = Wall::Solid {
    admittances: [None, None],
    drive: None,
};

/// A Gaussian pulse along x, which reaches the mesh just after the start.
fn problem(mesh: Mesh, wall: Wall, steps: usize) -> Problem {
    let (width, [low, high]) = (3.0, mesh.bounds());
    let delay = 4.5 * width - low[0];
    let front = Front::Plane {
        direction: [1.0, 0.0, 0.0],
    };
    let profile = Arc::new(move |t: f64, path: f64| (-((t - path - delay) / width).powi(2)).exp());
    let probes = [
        vector::scale(high, 1.5),
        vector::scale(low, 1.2),
        [0.0, 35.0, 0.0],
    ];
    Problem {
        probes: probes.map(|probe| (0, probe)).to_vec(),
        steps,
        spectrum: (0..=64)
            .map(|k| (-(f64::from(k) * 3.0 * PI / 128.0 * width).powi(2)).exp())
            .collect(),
        ..Problem::in_the_open(&mesh, wall, (front, profile))
    }
}

/// Two balls, so that a mesh this small has distant blocks.
fn balls(divisions: usize, radius: f64, distance: f64) -> Mesh {
    let ball = Mesh::sphere(divisions).unwrap().scaled(radius).unwrap();
    let place = |sign: f64| {
        ball.vertices()
            .iter()
            .map(move |&v| vector::add(v, [0.5 * sign * distance, 0.0, 0.0]))
    };
    let count = ball.vertices().len() as u32;
    let triangles = |first: u32| ball.triangles().iter().map(move |t| t.map(|v| v + first));
    Mesh::new(
        place(-1.0).chain(place(1.0)).collect(),
        triangles(0).chain(triangles(count)).collect(),
    )
    .unwrap()
}

/// `near_cost_factor` is a factor on the near field's cost.
fn plan(problem: &Problem, far: FarScheme, near_cost_factor: f64) -> Setup {
    let is_soft = problem.chambers[0]
        .walls
        .iter()
        .all(|wall| matches!(wall, Wall::Soft));
    let engine = Engine {
        must_store: false,
        backend: Backend::Cpu,
        device: None,
        precision: Precision::for_tolerance(problem.tolerance, is_soft, problem.order),
        far,
        reuse: true,
        memory: None,
        tuning: Shares::ONES,
        communicator: Default::default(),
    };
    let mut plan = Setup::new(problem, &engine, None).unwrap();
    let layout = &mut plan.chambers[0].1;
    layout.partition = Partition::new(layout, &Costs::new(layout), f64::INFINITY, near_cost_factor);
    layout.planned_bytes = 1e10;
    plan
}

struct Outcome {
    /// By step, then by probe.
    probes: Vec<f64>,
    /// The largest density in each step.
    densities: Vec<f64>,
    statistics: Statistics,
}

impl Outcome {
    /// Every block that can be far is, although on meshes this small the near field is cheaper.
    fn new<T: Real>(problem: &Problem, far: FarScheme, device: &dyn Device<T>) -> Self {
        let plan = plan(problem, far, 1e3);
        let mut march = start_on(
            device,
            (problem, &[problem.whole()]),
            plan,
            Statistics::default(),
            &|_| true,
        )
        .unwrap();
        let (mut probes, mut densities) = (Vec::new(), Vec::new());
        for _ in 0..problem.steps {
            march.step().unwrap();
            probes.extend(march.scattered(0).iter().map(|stages| stages[2]));
            let layers = march.layers(0..1).into_iter();
            densities.push(largest(
                layers.flat_map(|l| [l.single_layer[0][2], l.double_layer[0][2]]),
            ));
        }
        Self {
            probes,
            densities,
            statistics: march.statistics().clone(),
        }
    }

    fn difference(&self, other: &Self) -> f64 {
        let differences = self.probes.iter().zip(&other.probes).map(|(a, b)| a - b);
        largest(differences) / largest(other.probes.iter().copied())
    }

    /// The scheme ran, and did not leave all its work to the direct product.
    fn assert_served_by(&self, scheme: FarScheme) {
        let (notes, start) = (&self.statistics.notes, format!("far field: {scheme} "));
        let note = notes.iter().find(|note| note.starts_with(&start));
        assert!(
            note.is_some_and(|note| !note.contains(" 0.0%")),
            "{notes:?}"
        );
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    // A NaN without a sign sorts last, so it is kept.
    values.map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

fn check_against_the_time_domain<T: Real>(problem: &Problem, device: &dyn Device<T>) {
    let retarded = Outcome::new::<T>(problem, FarScheme::Retarded, &Cpu);
    assert!(retarded.statistics.notes.is_empty());
    for scheme in FORCED {
        let outcome = Outcome::new(problem, scheme, device);
        outcome.assert_served_by(scheme);
        let difference = outcome.difference(&retarded);
        assert!(difference < problem.tolerance, "{scheme}: {difference:e}");
    }
}

#[test]
fn schemes_agree_on_soft_bodies() {
    check_against_the_time_domain::<f32>(&problem(balls(6, 2.5, 20.0), Wall::Soft, 70), &Cpu);
}

#[test]
fn schemes_agree_on_hard_bodies_in_a_damped_medium() {
    let mut problem = problem(balls(5, 1.5, 16.0), HARD, 60);
    problem.chambers[0].damping = 0.04;
    check_against_the_time_domain::<f32>(&problem, &Cpu);
}

#[test]
fn schemes_agree_in_double_precision() {
    let mut problem = problem(balls(4, 0.4, 12.0), Wall::Soft, 40);
    problem.tolerance = 1e-6;
    check_against_the_time_domain::<f64>(&problem, &Cpu);
}

#[cfg(feature = "gpu")]
#[test]
fn schemes_agree_on_the_gpu() {
    if let Some(gpu) = crate::device::test_gpu(|_| ()) {
        check_against_the_time_domain(&problem(balls(3, 1.0, 10.0), Wall::Soft, 30), &gpu);
    }
}

/// The CPU, as if its time domain were slow.
struct SlowInTime;

impl Device<f32> for SlowInTime {
    fn assembly(&self) -> &dyn crate::device::Assembly<f32> {
        Cpu.assembly()
    }

    fn name(&self) -> String {
        String::new()
    }

    fn vectors(&self, rows: usize, sides: usize) -> Result<Vectors<f32>, DeviceError> {
        Cpu.vectors(rows, sides)
    }

    fn dense_blocks(&self, blocks: DenseBlocks<f32>) -> Result<Box<dyn Product<f32>>, DeviceError> {
        Cpu.dense_blocks(blocks)
    }

    fn sparse_blocks(
        &self,
        blocks: SparseBlocks<f32>,
    ) -> Result<Box<dyn SparseProduct<f32>>, DeviceError> {
        Cpu.sparse_blocks(blocks)
    }

    fn near(&self, near: NearField<f32>) -> Result<Box<dyn Convolution<f32>>, DeviceError> {
        Cpu.near(near)
    }

    fn far(&self, far: FarLevels<f32>) -> Result<Box<dyn Convolution<f32>>, DeviceError> {
        Cpu.far(far)
    }

    fn sampling(&self, sampling: Sampling<f32>) -> Result<Box<dyn Samples<f32>>, DeviceError> {
        Cpu.sampling(sampling)
    }

    fn krylov(&self, krylov: Krylov) -> Result<Box<dyn Solver<f32>>, DeviceError> {
        Cpu.krylov(krylov)
    }

    fn helmholtz_batch(
        &self,
        sweep: HelmholtzBatch<f32>,
    ) -> Result<Box<dyn Helmholtz<f32>>, DeviceError> {
        Cpu.helmholtz_batch(sweep)
    }

    fn retarded_cost(&self) -> f64 {
        1e4
    }
}

#[test]
fn auto_takes_the_multipole_method_only_where_it_is_cheaper() {
    let problem = problem(balls(4, 2.5, 40.0), Wall::Soft, 120);
    let usual = Outcome::new::<f32>(&problem, FarScheme::Auto, &Cpu);
    assert!(usual.statistics.notes.is_empty());
    let mixed = Outcome::new(&problem, FarScheme::Auto, &SlowInTime);
    mixed.assert_served_by(FarScheme::Fmm);
    assert!(mixed.difference(&usual) < problem.tolerance);
}

/// Pulses keep coming until near the end: a quiet solver stops, and would hide a growing mode.
#[test]
fn every_scheme_is_stable() {
    let hard = Wall::Solid {
        admittances: [None, None],
        drive: None,
    };
    let hard = [FarScheme::Retarded, FarScheme::Aca].map(|scheme| (scheme, hard.clone()));
    for (scheme, wall) in FORCED
        .map(|scheme| (scheme, Wall::Soft))
        .into_iter()
        .chain(hard)
    {
        let mut problem = problem(balls(3, 1.5, 10.0), wall, 2000);
        let pulse = problem.waves[0].profile.clone();
        problem.waves[0].profile =
            Arc::new(move |t, path| pulse(t - 50.0 * (t / 50.0).floor().clamp(0.0, 34.0), path));
        let outcome = Outcome::new::<f32>(&problem, scheme, &Cpu);
        if scheme != FarScheme::Retarded {
            outcome.assert_served_by(scheme);
        }
        let [early, late, last] = [200..400, 1500..1700, 1950..2000]
            .map(|steps| largest(outcome.densities[steps].iter().copied()));
        println!("{scheme}: {early:e}, {late:e}, {last:e}");
        assert!(
            (late / early - 1.0).abs() < 1e-3 && last < 1e-3 * early,
            "{scheme}: {early:e}, {late:e}, {last:e}"
        );
        let [all, last] =
            [0, 3 * 1950].map(|first| largest(outcome.probes[first..].iter().copied()));
        assert!(last < 1e-3 * all, "{scheme}: {last:e} after {all:e}");
    }
}
