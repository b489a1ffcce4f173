//! Real or complex values, and the little dense algebra that a step needs.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use nalgebra::{DMatrix, DVector, Dyn, LU};
use num_complex::Complex64;

use super::error::Error;

/// The type of the data: `f64` or `Complex64`. No other type can implement it.
///
/// Real data need a real kernel, `K(s̄) = conj K(s)`, and then take half the work.
pub trait Scalar:
    sealed::Parts
    + Copy
    + Debug
    + Send
    + Sync
    + PartialEq
    + Add<Output = Self>
    + AddAssign
    + Sub<Output = Self>
    + SubAssign
    + Mul<Output = Self>
    + MulAssign
    + Div<Output = Self>
    + DivAssign
    + Neg<Output = Self>
    + Mul<f64, Output = Self>
    + From<f64>
    + Into<Complex64>
    + 'static
{
}

impl Scalar for f64 {}
impl Scalar for Complex64 {}

mod sealed {
    use super::Complex64;

    pub trait Parts {
        const REAL: bool;
        fn zero() -> Self;
        /// Keeps the real part alone if `Self` is real.
        fn from_complex(z: Complex64) -> Self;
        /// `max(|Re|, |Im|)`, infinite for a NaN.
        fn size(self) -> f64;
    }

    impl Parts for f64 {
        const REAL: bool = true;
        #[inline]
        fn zero() -> Self {
            0.0
        }
        fn from_complex(z: Complex64) -> Self {
            z.re
        }
        fn size(self) -> f64 {
            if self.is_nan() {
                f64::INFINITY
            } else {
                self.abs()
            }
        }
    }

    impl Parts for Complex64 {
        const REAL: bool = false;
        #[inline]
        fn zero() -> Self {
            Self::ZERO
        }
        fn from_complex(z: Complex64) -> Self {
            z
        }
        fn size(self) -> f64 {
            self.re.size().max(self.im.size())
        }
    }
}

pub(crate) fn convert<S: Scalar, T: Scalar>(value: S) -> T {
    T::from_complex(value.into())
}

/// The largest real or imaginary part; infinite if any is not finite.
pub(crate) fn largest<T: Scalar>(values: &[T]) -> f64 {
    values.iter().map(|x| x.size()).fold(0.0, f64::max)
}

/// The largest of some errors; infinite if any is not finite.
pub(crate) fn worst(errors: impl Iterator<Item = f64>) -> f64 {
    errors.map(|error| largest(&[error])).fold(0.0, f64::max)
}

/// The largest real or imaginary part of a difference.
pub(crate) fn distance<T: Scalar>(x: &[T], y: &[T]) -> f64 {
    x.iter()
        .zip(y)
        .map(|(&x, &y)| (x - y).size())
        .fold(0.0, f64::max)
}

/// `rows × columns` zeros, or an error where `vec!` would abort.
pub(crate) fn zeros<T: Scalar>(rows: usize, columns: usize) -> Result<Vec<T>, Error> {
    let length = rows.checked_mul(columns).ok_or(Error::Memory)?;
    let mut values = Vec::new();
    values
        .try_reserve_exact(length)
        .map_err(|_| Error::Memory)?;
    values.resize(length, T::zero());
    Ok(values)
}

/// The real numbers that make up `values`.
pub(crate) fn parts<T: Scalar>(values: &[T]) -> impl Iterator<Item = f64> + '_ {
    values.iter().flat_map(|&value| {
        let z: Complex64 = value.into();
        [z.re, z.im].into_iter().take(if T::REAL { 1 } else { 2 })
    })
}

/// The inverse of [`parts`]: takes from `source` as many numbers as `values` needs.
pub(crate) fn assemble<T: Scalar>(source: &mut dyn Iterator<Item = f64>, values: &mut [T]) {
    for value in values {
        let re = source.next().unwrap_or_default();
        let im = if T::REAL {
            0.0
        } else {
            source.next().unwrap_or_default()
        };
        *value = T::from_complex(Complex64::new(re, im));
    }
}

/// `Σ xᵢ yᵢ`, in four running sums so that the compiler can use vector instructions.
pub(crate) fn dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<4>(), y.as_chunks::<4>());
    let mut sums = [T::zero(); 4];
    for (x, y) in x.iter().zip(y) {
        for lane in 0..4 {
            sums[lane] += x[lane] * y[lane];
        }
    }
    let total = sums[0] + sums[1] + sums[2] + sums[3];
    x_rest
        .iter()
        .zip(y_rest)
        .fold(total, |sum, (&x, &y)| sum + x * y)
}

/// `out += matrix · values`, where `values` and `out` have `columns` columns. All go row by row.
pub(crate) fn multiply_add<T: Scalar>(matrix: &[T], values: &[T], columns: usize, out: &mut [T]) {
    if columns == 1 {
        for (sum, row) in out.iter_mut().zip(matrix.chunks_exact(values.len())) {
            *sum += dot(row, values);
        }
        return;
    }
    let rows = matrix.chunks_exact(values.len() / columns);
    for (sums, row) in out.chunks_exact_mut(columns).zip(rows) {
        for (&entry, values) in row.iter().zip(values.chunks_exact(columns)) {
            sums.iter_mut()
                .zip(values)
                .for_each(|(sum, &x)| *sum += entry * x);
        }
    }
}

/// The LU factors of a square matrix.
pub(crate) struct Factors(LU<Complex64, Dyn, Dyn>);

impl Factors {
    pub(crate) fn new<T: Scalar>(matrix: &[T]) -> Self {
        let n = matrix.len().isqrt();
        Self(DMatrix::from_row_iterator(n, n, matrix.iter().map(|&x| x.into())).lu())
    }

    /// Overwrites each of the `columns` columns of `values` with its solution.
    pub(crate) fn solve<T: Scalar>(&self, values: &mut [T], columns: usize) -> Result<(), Error> {
        let rows = values.len() / columns;
        for first in 0..columns {
            let column = values[first..].iter().step_by(columns);
            let mut x = DVector::from_iterator(rows, column.map(|&x| x.into()));
            if !self.0.solve_mut(&mut x) || !largest(x.as_slice()).is_finite() {
                return Err(Error::Singular);
            }
            let column = values[first..].iter_mut().step_by(columns);
            column
                .zip(x.iter())
                .for_each(|(value, &x)| *value = T::from_complex(x));
        }
        Ok(())
    }
}
