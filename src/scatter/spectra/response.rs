//! One complex response, and its level.

use num_complex::Complex64;

/// The field at one place or in one direction, for each unit of the signal at one frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Response {
    /// What there would be without the body. Far away it is that of the point sources alone.
    pub incident: Complex64,
    /// What the body adds.
    pub scattered: Complex64,
}

impl Response {
    /// The sum of the two.
    pub fn total(self) -> Complex64 {
        self.incident + self.scattered
    }
}

/// `20 log₁₀ |z|`, but no less than -400, so that silence is a number.
#[cfg(feature = "files")]
pub(crate) fn decibels(z: Complex64) -> f64 {
    20.0 * z.norm().max(1e-20).log10()
}
