//! Holds the mean pressure of each sealed region to the conservation of mass.
//!
//! Let `e` be the function that is one on a sealed region's walls. The exact operator has
//! `A e = σ² c(s)` with a regular `c`, which gives the uniform pressure a double pole at `s = 0`. An
//! error `ε` of quadrature, compression or rounding in `A e` moves that pole by `√ε`, and the march
//! grows. So the sum of the region's equations is replaced by the same sum, integrated twice:
//!
//! `c * x + σ⁻² (flux through the walls - Σ data) = 0`.
//!
//! The pole is now in `σ⁻²`, which is a running sum that rounding cannot move. The walls' flux `s β w` has
//! its first factor cancelled beforehand, for the same reason. The kernel `c` is measured
//! from the operator, which is symmetric. Each step's solution is corrected by the multiple of
//! `W₀⁻¹ e` that meets this law, which changes no equation but their sum.
//!
//! A light fluid in a heavy one is nearly sealed, and has the same law with the flux through its interface.

use nalgebra::{DMatrix, Matrix2, Matrix3, Vector2, Vector3};
use rayon::prelude::*;

use super::columns::Columns;
use super::eigenbasis::Eigenbasis;
use super::error::MarchError;
use super::formulation::WallLaw;
use super::linear::{Input, Linear, Map};
use super::model::{Model, Role};
use super::operator::{Goal, Operator};
use super::problem::Problem;
use super::statistics::Phases;
use super::surface::FaceKind;
use super::system::{Subsystem, System};
use super::walls::{Lining, field_of};
use crate::bem::cq_weights::Stages;
use crate::bem::kernel::Layer;
use crate::device::Device;
use crate::device::cue::Cue;
use crate::device::work::SparseBlocks;

use crate::simd::Real;

/// The relative residual of `W₀⁻¹ e`. It multiplies a correction that is itself within the tolerance.
const RESIDUAL: f64 = 1e-3;

/// A run of fewer crossings of the surface than this ends before its mean pressure can drift.
const FEWEST_CROSSINGS: usize = 2;

/// If the damping `a` times the kernel's length exceeds this, the zero of `σ² = s (s + a)` at `-a` dies away
/// within the kernel, and only the one at `s = 0` is corrected for.
const STRONG_DAMPING: f64 = 3.0;

/// What the laws are made from.
pub(super) struct Conservation<'a> {
    pub problem: &'a Problem,
    pub system: &'a System,
    /// For each chamber.
    pub columns: &'a [Columns],
    pub linings: &'a [Vec<Lining>],
    /// What interfaces and absorbing sheets add to each unknown's row.
    pub passages: &'a [Linear],
    /// The stages of each basis function's column in the present step.
    pub values: &'a [Linear],
}

/// A basis function, and its `c` by lag and by the stage of the column.
type KernelRow = (usize, Vec<Stages<f32>>);

/// `σ⁻² = 1 / (s (s + a))` by the Radau method.
struct DoubleIntegral {
    damping: f64,
    derivative: Matrix3<f64>,
    /// `1 / s` and `1 / (s + a)`.
    integrals: [Matrix3<f64>; 2],
}

impl DoubleIntegral {
    fn new(basis: &Eigenbasis, damping: f64) -> Self {
        Self {
            damping,
            derivative: basis.matrix(|s| s),
            integrals: [0.0, damping].map(|a| basis.matrix(|s| (s + a).inv())),
        }
    }

    /// The stages of the integral over one step. `ends` has its value and its derivative.
    fn step(&self, ends: &mut [f64; 2], stages: [f64; 3]) -> [f64; 3] {
        let mut stages = Vector3::from(stages);
        for k in [1, 0] {
            stages = self.integrals[k] * (stages + self.derivative * Vector3::repeat(ends[k]));
            ends[k] = stages[2];
        }
        stages.into()
    }

    /// `σ⁻² flux + (s + a)⁻¹ volume`. It remembers a row with its two integrals at the end of the step.
    fn remembered<T: Real>(&self, flux: &Linear, volume: Linear, memory: &mut Map<T>) -> Linear {
        let [first, second] = [0, 1].map(|k| memory.remembered(0).spread(k));
        let first = first + self.integrals[0] * flux;
        let rate = first.clone() + volume - self.damping * &second;
        let second = second + self.integrals[1] * &rate;
        memory.remember(Linear::ends(&[&first, &second]));
        second
    }

    fn of(&self, signal: impl Iterator<Item = [f64; 3]>) -> (Vec<[f64; 3]>, Vector2<f64>) {
        let mut ends = [0.0; 2];
        let values = signal.map(|stages| self.step(&mut ends, stages)).collect();
        (values, ends.into())
    }

    /// Turns the responses to an impulse in one stage into `σ⁻²` of them. The error `a₀ + a₁ s` that
    /// would keep the integral from ending is taken out.
    fn divide(&self, kernel: &mut [KernelRow], stage: usize) {
        let lags = kernel.first().map_or(0, |(_, row)| row.len());
        let impulse = [0, 1, 2].map(|k| f64::from(k == stage));
        let slope: [[f64; 3]; 2] =
            [impulse, [-impulse[2]; 3]].map(|x| (self.derivative * Vector3::from(x)).into());
        let padded = |start: &[[f64; 3]]| {
            self.of((0..lags).map(|lag| start.get(lag).copied().unwrap_or_default()))
        };
        let ((first, first_end), (second, second_end)) = (padded(&[impulse]), padded(&slope));
        let fit = if self.damping * (lags as f64) < STRONG_DAMPING {
            Matrix2::from_columns(&[first_end, second_end])
                .try_inverse()
                .unwrap_or_default()
        } else {
            // The integral tends to its value plus its derivative over the damping.
            Matrix2::new(self.damping, 1.0, 0.0, 0.0) / (self.damping * first_end.x + first_end.y)
        };
        kernel.par_iter_mut().for_each(|(_, row)| {
            let (values, end) = self.of(row.iter().map(|lag| lag[stage].map(f64::from)));
            let error = fit * end;
            for (lag, weights) in row.iter_mut().enumerate() {
                let exact =
                    |k: usize| values[lag][k] - error.x * first[lag][k] - error.y * second[lag][k];
                weights[stage] = [0, 1, 2].map(|k| exact(k) as f32);
            }
        });
    }
}

/// The length of `c` in steps, or zero if the run needs no such law.
pub(super) fn kernel_length(model: &Model, steps: usize) -> usize {
    let lags = (1.1 * model.surface.diameter()) as usize + 16;
    let is_needed = model.wall_law == WallLaw::Tested && !model.surface.sealed.is_empty();
    if is_needed && steps > FEWEST_CROSSINGS * lags {
        lags
    } else {
        0
    }
}

/// The number of regions that have a law.
pub(super) fn count(problem: &Problem, system: &System) -> usize {
    let models = system.subsystems.iter().map(|own| &own.model);
    models
        .filter(|model| kernel_length(model, problem.steps) > 0)
        .map(|model| model.surface.sealed.len())
        .sum()
}

impl Conservation<'_> {
    /// The laws' residuals, with a row for each region, and the correction that those call for.
    pub fn maps<T: Real>(
        &self,
        operator: &mut Operator<T>,
        device: &dyn Device<T>,
        memory: &mut Map<T>,
    ) -> Result<[SparseBlocks<T>; 2], MarchError> {
        let (basis, rows) = (operator.basis.clone(), self.system.rows);
        let (mut laws, mut corrections) = (Vec::new(), Vec::new());
        for (index, own) in self.system.subsystems.iter().enumerate() {
            let (model, lags) = (&own.model, kernel_length(&own.model, self.problem.steps));
            let integral =
                DoubleIntegral::new(&basis, self.problem.chambers[model.chamber].damping);
            // The equation of an unknown also stands for those of its separate images.
            let mut copies = vec![0.0; rows];
            for &column in model.columns.iter().filter(|_| lags > 0) {
                match model.roles[column] {
                    Role::Unknown(unknown) => copies[own.at(unknown)] += 1.0,
                    _ => copies[own.at(column)] = 1.0,
                }
            }
            for &region in model.surface.sealed.iter().filter(|_| lags > 0) {
                let mut ones = vec![0.0; self.system.unknowns];
                for (hat, unknown) in model.surface.hats.iter().zip(&model.hat_unknowns) {
                    let [kept, omitted] = hat.regions.map(|r| f64::from(r == Some(region)));
                    if let Some(k) = *unknown {
                        ones[own.at(k)] = (kept - omitted) * own.functions().list[k].integral();
                    }
                }
                let (mut kernel, correction) =
                    self.measure((operator, device), (index, lags), &ones, &copies)?;
                (0..3).for_each(|stage| integral.divide(&mut kernel, stage));
                corrections.push(correction);

                let factors: Vec<f64> = ones.iter().zip(&copies).map(|(a, b)| a * b).collect();
                let walls = self.columns[index]
                    .absorbers
                    .iter()
                    .zip(&self.linings[index]);
                let volumes = walls.map(|(absorber, lining)| {
                    let entries = absorber
                        .mass
                        .iter()
                        .filter(|entry| factors[own.at(entry.0)] != 0.0);
                    let field = entries.map(|&(row, member, entry)| {
                        let (unknown, ratio) = absorber.members[member];
                        -factors[own.at(row)] * entry * &field_of((own.at(unknown), ratio), &basis)
                    });
                    lining.law.respond(&field.sum(), memory)
                });
                let volume = volumes.sum();
                let mass = integral.remembered(&self.flux(own, region, &factors), volume, memory);
                laws.push(mass + self.convolve((&kernel, lags), memory));
            }
        }

        // How each law answers each stage of each correction.
        let count = 3 * laws.len();
        let answers = corrections
            .iter()
            .flat_map(|all| all.chunks(rows))
            .flat_map(|solution| {
                (laws.iter()).flat_map(|law| <[f64; 3]>::from(law.at(Input::Solution, solution)))
            });
        let inverse = DMatrix::from_iterator(count, count, answers).try_inverse();
        let inverse = inverse.ok_or(MarchError::NotFinite { step: 1 })?;
        let correction = |row: usize| -> Linear {
            let terms = corrections.iter().enumerate().flat_map(|(index, all)| {
                let own = Matrix3::from_fn(|k, stage| -all[stage * rows + row][k].wide());
                let factors = |law: usize| inverse.fixed_view::<3, 3>(3 * index, 3 * law);
                Vec::from_iter(
                    (0..laws.len()).map(|law| Linear::term(Input::Other, law, own * factors(law))),
                )
            });
            terms.sum()
        };
        let mut corrections = Map::from_iter((0..rows).map(correction)).blocks;
        corrections.adds = true;
        Ok([Map::from_iter(laws).blocks, corrections])
    }

    /// What is sent into a region, whose equations are summed with these factors. A single layer with the
    /// region on both sides counts whole, and one on its border by half.
    fn flux(&self, own: &Subsystem, region: usize, factors: &[f64]) -> Linear {
        let (surface, functions) = (&own.model.surface, own.functions());
        let regions = &self.problem.chambers[own.model.chamber].domain.regions;
        let within = |&column: &usize| {
            let function = &functions.list[column];
            let (t, _) = surface.side_of(function.parts[0].element)?;
            let is_within = functions.space_of(column).layer == Some(Layer::Single)
                && surface.faces[t].kind != FaceKind::Body;
            let sides = regions
                .beside(t)
                .iter()
                .filter(|&&side| side == region)
                .count();
            let weight =
                0.5 * (sides * surface.mirrored.symmetry.order()) as f64 * function.integral();
            (is_within && !surface.mirrored.is_image(t))
                .then(|| weight * &self.values[own.at(column)])
        };
        let rows = factors
            .iter()
            .enumerate()
            .filter(|(_, factor)| **factor != 0.0);
        let given = rows.map(|(row, &factor)| {
            factor * &(self.passages[row].clone() - Linear::row(Input::Given, row))
        });
        own.model
            .columns
            .iter()
            .filter_map(within)
            .chain(given)
            .sum()
    }

    /// `c * x` in the present step. It remembers a row for each later lag, with what the steps so far give
    /// to it.
    fn convolve<T: Real>(
        &self,
        (kernel, lags): (&[KernelRow], usize),
        memory: &mut Map<T>,
    ) -> Linear {
        let weight = |own: &Stages<f32>| Matrix3::from(*own).cast::<f64>();
        let present = kernel
            .iter()
            .map(|(k, own)| weight(&own[0]) * &self.values[*k]);
        let whole = present.chain([memory.remembered(0)]).sum();
        for lag in 1..lags {
            let terms =
                (kernel.iter()).map(|(k, own)| Linear::term(Input::Other, *k, weight(&own[lag])));
            let later = (lag + 1 < lags).then(|| memory.remembered(1));
            memory.push(terms.chain(later).sum());
        }
        whole
    }

    /// Measures the operator's response to an impulse of `ones`, with one right-hand side for each stage. It
    /// gives each row's response at every lag, times the row's `copies`, and also `W₀⁻¹` applied to the
    /// impulse.
    fn measure<T: Real>(
        &self,
        (operator, device): (&mut Operator<T>, &dyn Device<T>),
        (chamber, lags): (usize, usize),
        ones: &[f64],
        copies: &[f64],
    ) -> Result<(Vec<KernelRow>, Vec<[T; 3]>), MarchError> {
        let (own, rows) = (&self.system.subsystems[chamber], copies.len());
        let goal = Goal {
            share: RESIDUAL,
            floor: 0.0,
            batch: 1,
        };
        let space = &mut operator.at_rest(device, 3, goal)?;
        let impulses = |sizes: &[f64]| -> Result<_, MarchError> {
            let stages = |stage: usize, x: f64| [0, 1, 2].map(|k| T::of(x * f64::from(k == stage)));
            let all = (0..3).flat_map(|stage| sizes.iter().map(move |&x| stages(stage, x)));
            let mut vectors = device.vectors(sizes.len(), 3)?;
            vectors.write(&all.collect::<Vec<_>>())?;
            Ok(vectors)
        };
        let mut field = device.vectors(rows, 3)?;
        operator.solve(0, space, [&impulses(ones)?, &field])?;
        let correction = space.iterates.solution.read()?.into_owned();

        // Under a tested wall law every column that follows from an unknown is that unknown or its image.
        let mut sizes = vec![0.0; self.system.functions()];
        for (column, link) in self.columns[chamber].links.iter().enumerate() {
            sizes[own.at(column)] =
                link.map_or(0.0, |link| link.factors[1].re * ones[own.at(link.unknown)]);
        }
        let mut columns = impulses(&sizes)?;
        operator.set(&Cue::at(0), space, &mut columns)?;
        let chosen = (0..rows).filter(|&row| copies[row] > 0.0);
        let mut kernel: Vec<_> = chosen.map(|row| (row, Vec::with_capacity(lags))).collect();
        for cue in (0..lags).map(Cue::at) {
            operator.field(&cue, space, &mut field, &mut Phases::default())?;
            operator.push(&cue, space, &mut columns)?;
            if cue.step == 0 {
                columns = device.vectors(sizes.len(), 3)?;
            }
            let responses = field.read()?;
            for (row, weights) in &mut kernel {
                let response = |stage: usize| responses[stage * rows + *row];
                weights
                    .push([0, 1, 2].map(|k| response(k).map(|x| (copies[*row] * x.wide()) as f32)));
            }
        }
        Ok((kernel, correction))
    }
}
