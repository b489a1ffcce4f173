//! The twin of the shaders `residual`, `overlaps`, `descend` and `converge`, with scalars in double
//! precision and the modified Gram–Schmidt process.

use std::ops::Range;

use crate::bem::cq_weights::Stages;
use crate::device::cue::{Cue, Phase};
use crate::device::error::DeviceError;
use crate::device::krylov::{
    Convergence, Iterates, Krylov, MEASURED_EVERY, MOST_ITERATIONS, QUIET, RESTART, ROUNDINGS,
    Receipt, Scales, Solver,
};
use crate::device::vectors::{Vectors, add, dot, norm};
use crate::simd::Real;

pub(super) struct Resident<T> {
    settings: Krylov,
    sides: Vec<Side<T>>,
    progress: Convergence,
}

#[derive(Clone, Default)]
struct Side<T> {
    /// The residual's norm: at the step's start, now, and where it ends or restarts the iteration.
    first: f64,
    size: f64,
    target: f64,
    restart: f64,
    /// Directions, and their products, which are orthonormal on the unknowns' rows.
    basis: Vec<[Vec<[T; 3]>; 2]>,
}

fn times(matrix: &Stages<f64>, [x, y, z]: [f64; 3]) -> [f64; 3] {
    matrix.map(|[a, b, c]| a * x + b * y + c * z)
}

impl<T: Real> Side<T> {
    fn is_open(&self) -> bool {
        self.size > self.target
    }

    fn start_over(&mut self) {
        self.basis.clear();
        self.restart = ROUNDINGS * T::epsilon().wide() * self.size;
    }

    /// Makes a direction and its product part of the basis, and steps along them.
    fn descend(
        &mut self,
        [mut direction, mut product]: [Vec<[T; 3]>; 2],
        [residual, solution]: [&mut [[T; 3]]; 2],
    ) {
        let count = residual.len();
        for [earlier_direction, earlier_product] in &self.basis {
            let overlap = dot(&product[..count], earlier_product);
            add(&mut product, -overlap, earlier_product);
            add(&mut direction, -overlap, earlier_direction);
        }
        let scale = T::of(norm(&product[..count]).recip());
        for vector in [&mut direction, &mut product] {
            (vector.as_flattened_mut().iter_mut()).for_each(|x| *x = *x * scale);
        }
        let length = dot(residual, &product);
        add(residual, -length, &product);
        add(solution, length, &direction);
        add(&mut solution[count..], length, &product[count..]);
        self.basis.push([direction, product]);
        self.size = norm(residual);
        if self.basis.len() == RESTART || self.size <= self.restart {
            self.start_over();
        }
    }
}

impl<T: Real> Resident<T> {
    pub fn new(settings: Krylov) -> Self {
        Self {
            sides: vec![Side::default(); settings.sides],
            progress: Convergence {
                phase: Phase::Converged,
                iterations: 0,
                far_iterations: 0,
                residual: 0.0,
                drives: vec![0.0; settings.sides],
                scales: Scales::at_rest(settings.sides),
            },
            settings,
        }
    }

    fn choose_phase(&mut self) {
        let (progress, open) = (
            &mut self.progress,
            self.sides.iter().filter(|s| s.is_open()),
        );
        let slack = (open.clone()).fold(1.0, |slack, side| (side.target / side.size).min(slack));
        progress.residual = match self.sides.iter().all(|side| side.size.is_finite()) {
            true => open.fold(0.0, |most, side| (side.size / side.first).max(most)),
            false => f64::INFINITY,
        };
        progress.phase = if progress.residual == 0.0 {
            Phase::Converged
        } else if progress.residual.is_infinite() || progress.iterations >= MOST_ITERATIONS {
            Phase::Failed
        } else if self.settings.has_far && progress.scales.far_strength >= slack {
            Phase::Far
        } else {
            Phase::Near
        };
    }
}

impl<T: Real> Solver<T> for Resident<T> {
    fn begin(
        &mut self,
        cue: &Cue,
        [given, field]: [&Vectors<T>; 2],
        iterates: &mut Iterates<T>,
    ) -> Result<(), DeviceError> {
        let (settings, progress) = (&self.settings, &mut self.progress);
        let (data, past) = (given.read()?, field.read()?);
        let inputs = data
            .chunks(given.rows().max(1))
            .zip(past.chunks(field.rows()));
        iterates.solution.modify(|all| all.fill([T::zero(); 3]))?;
        iterates.residual.modify(|all| {
            for (index, (data, past)) in inputs.enumerate() {
                let residual = &mut all[index * settings.unknowns..][..settings.unknowns];
                let mut square = 0.0;
                for ((residual, data), past) in residual.iter_mut().zip(data).zip(past) {
                    let stages = [0, 1, 2].map(|k| data[k].wide() - past[k].wide());
                    square += stages.iter().map(|x| x * x).sum::<f64>();
                    *residual = times(&settings.split, stages).map(T::of);
                }
                let (size, peak) = (square.sqrt(), &mut progress.scales.peaks[index]);
                let target = (settings.share * size.max(QUIET * *peak)).max(settings.floor);
                if size > target {
                    *peak = peak.max(size);
                }
                let side = &mut self.sides[index];
                side.first = norm(residual);
                side.size = side.first;
                side.target = target.max(T::epsilon().wide() * side.first);
                side.start_over();
                progress.drives[index] = norm(data);
            }
        })?;
        (progress.iterations, progress.far_iterations) = (0, 0);
        if cue.step.is_multiple_of(MEASURED_EVERY) {
            progress.scales.far_strength = Scales::UNMEASURED;
        }
        self.choose_phase();
        Ok(())
    }

    fn descend(
        &mut self,
        _: &Cue,
        has_far: bool,
        iterates: &mut Iterates<T>,
    ) -> Result<(), DeviceError> {
        let Krylov {
            unknowns,
            rows,
            split,
            ..
        } = self.settings;
        let (directions, products) = (iterates.direction.read()?, iterates.product.read()?);
        let (far, mut strength) = (iterates.far.read()?, 0.0);
        let mut iterate = |residuals: &mut [[T; 3]], solutions: &mut [[T; 3]]| {
            let sides = self.sides.iter_mut().enumerate();
            for (index, side) in sides.filter(|(_, side)| side.is_open()) {
                let [own, all] = [unknowns, rows].map(|count| index * count..(index + 1) * count);
                let mut product = products[all.clone()].to_vec();
                if has_far {
                    let stages = far[all.clone()].iter().map(|x| x.map(T::wide));
                    let part: Vec<_> = stages.map(|x| times(&split, x).map(T::of)).collect();
                    add(&mut product, 1.0, &part);
                    strength = (norm(&part) / side.size).max(strength);
                }
                side.descend(
                    [directions[own.clone()].to_vec(), product],
                    [&mut residuals[own], &mut solutions[all]],
                );
            }
        };
        let solution = &mut iterates.solution;
        (iterates.residual)
            .modify(|residuals| solution.modify(|all| iterate(residuals, all)))??;
        let progress = &mut self.progress;
        if has_far && progress.scales.far_strength >= Scales::UNMEASURED {
            progress.scales.far_strength = strength;
        }
        progress.iterations += 1;
        progress.far_iterations += usize::from(has_far);
        self.choose_phase();
        Ok(())
    }

    fn resume(&mut self, _: usize, scales: &Scales) -> Result<(), DeviceError> {
        self.progress.scales = scales.clone();
        Ok(())
    }

    fn request(
        &mut self,
        _: Range<usize>,
        vectors: &[&Vectors<T>],
    ) -> Result<Receipt<T>, DeviceError> {
        let copies = vectors.iter().map(|own| Ok(own.read()?.into_owned()));
        let copies = copies.collect::<Result<_, DeviceError>>()?;
        let progress = vec![self.progress.clone()];
        Ok(Box::new(|| Ok((progress, copies))))
    }
}
