//! The arrays that a device owns. Their axes are the right-hand side, the row and the Radau stage.
//!
//! Code outside the device holds these as handles. It reaches the numbers only through
//! [`Vectors::read`], [`Vectors::write`] and [`Vectors::modify`], so those calls mark each transfer.

use std::any::Any;
use std::borrow::Cow;

use super::error::DeviceError;
use crate::simd::Real;

pub(crate) struct Vectors<T> {
    rows: usize,
    /// The number of right-hand sides.
    sides: usize,
    store: Store<T>,
}

enum Store<T> {
    Host(Vec<[T; 3]>),
    #[cfg_attr(not(feature = "gpu"), allow(dead_code))]
    Remote(Box<dyn Remote<T>>),
}

/// Numbers in a device's own memory. Reads and writes take effect after all work that has been queued.
pub(super) trait Remote<T>: Any + Send {
    fn read(&self) -> Result<Vec<[T; 3]>, DeviceError>;

    fn write(&mut self, values: &[[T; 3]]) -> Result<(), DeviceError>;

    fn send_off(&self);
}

impl<T: Real> Vectors<T> {
    /// Zeros in the host's memory.
    pub(super) fn zeros(rows: usize, sides: usize) -> Self {
        let store = Store::Host(vec![[T::zero(); 3]; rows * sides]);
        Self { rows, sides, store }
    }

    #[cfg(feature = "gpu")]
    pub(super) fn remote(rows: usize, sides: usize, store: impl Remote<T>) -> Self {
        let store = Store::Remote(Box::new(store));
        Self { rows, sides, store }
    }

    /// Its storage, if that is of this kind.
    #[cfg(feature = "gpu")]
    pub(super) fn storage<R: Remote<T>>(&self) -> Option<&R> {
        match &self.store {
            Store::Host(_) => None,
            Store::Remote(store) => (&**store as &dyn Any).downcast_ref(),
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn sides(&self) -> usize {
        self.sides
    }

    /// The rows of one right-hand side after another.
    pub fn read(&self) -> Result<Cow<'_, [[T; 3]]>, DeviceError> {
        match &self.store {
            Store::Host(values) => Ok(Cow::Borrowed(values)),
            Store::Remote(store) => store.read().map(Cow::Owned),
        }
    }

    pub fn write(&mut self, values: &[[T; 3]]) -> Result<(), DeviceError> {
        match &mut self.store {
            Store::Host(own) => own.copy_from_slice(values),
            Store::Remote(store) => store.write(values)?,
        }
        Ok(())
    }

    /// Has their device start on all that has been queued, so that the host can do other work meanwhile.
    pub(super) fn send_off(&self) {
        if let Store::Remote(store) = &self.store {
            store.send_off();
        }
    }

    /// Changes the numbers on the host.
    pub fn modify<R>(&mut self, change: impl FnOnce(&mut [[T; 3]]) -> R) -> Result<R, DeviceError> {
        match &mut self.store {
            Store::Host(values) => Ok(change(values)),
            Store::Remote(store) => {
                let mut values = store.read()?;
                let result = change(&mut values);
                store.write(&values).map(|()| result)
            }
        }
    }
}

/// The inner product over the length of `a`, in double precision.
pub(crate) fn dot<T: Real>(a: &[[T; 3]], b: &[[T; 3]]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (
        a.as_flattened().as_chunks::<8>(),
        b[..a.len()].as_flattened().as_chunks::<8>(),
    );
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|k| sums[k] += a[k].wide() * b[k].wide());
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a.wide() * b.wide());
    sums.iter().sum::<f64>() + rest.sum::<f64>()
}

pub(crate) fn norm<T: Real>(vector: &[[T; 3]]) -> f64 {
    dot(vector, vector).sqrt()
}

/// Adds `factor` times `term`, as far as both go.
pub(super) fn add<T: Real>(sum: &mut [[T; 3]], factor: f64, term: &[[T; 3]]) {
    let factor = T::of(factor);
    let pairs = sum.as_flattened_mut().iter_mut().zip(term.as_flattened());
    pairs.for_each(|(sum, &term)| *sum += factor * term);
}
