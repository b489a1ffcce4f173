//! Problems with exact solutions, shared with the example `convolution_methods`.

pub mod annulus;
pub mod beating;
pub mod dipole;
#[cfg(feature = "scatter")]
pub mod sphere;

/// The larger of two errors. Unlike `f64::max`, it keeps a NaN.
pub fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

/// `Iᵅ tᵝ`.
pub fn integral_of_power(alpha: f64, beta: f64, t: f64) -> f64 {
    libm::tgamma(beta + 1.0) / libm::tgamma(alpha + beta + 1.0) * t.powf(alpha + beta)
}
