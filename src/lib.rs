//! Transient acoustic scattering off triangle meshes, by Runge–Kutta convolution quadrature.
//!
//! | Module | For | Feature |
//! |---|---|---|
//! | [`scatter`] | the sound field round a mesh, in time; start here | `scatter` |
//! | [`scene_file`] | reading scene files, and running them as the command does | `files` |
//! | [`output`] | writing tables, sound, ParaView series and the report | `files` |
//! | [`mesh`] | reading, repairing, measuring and generating surfaces | `mesh` |
//! | [`bem`] | dense matrices of the four boundary operators, at complex wavenumbers | `scatter` |
//! | [`cq`] | any convolution whose transfer function is known, and equations that hold one | none |
//! | [`volterra`] | integral and integro-differential equations with a smooth kernel given in time | none |
//!
//! # Features
//!
//! | Feature | Adds | Implies | Default |
//! |---|---|---|---|
//! | `mesh` | the module of that name | | yes |
//! | `scatter` | the wave solver, on the CPU | `mesh` | yes |
//! | `gpu` | its back end for Vulkan, Metal and Direct3D 12 | `scatter` | yes |
//! | `files` | scene files and result files | `scatter` | yes |
//! | `cli` | the `huygens` command, and nothing to the library | `files` | yes |
//! | `mpi` | several processes for one run of the command | `cli` | no |
//! | `python` | the extension module that `pip install .` builds, and nothing to the library | `cli` | no |
//!
//! A library that needs no command sets `default-features = false` and names the features it uses.
//!
//! # A kernel given in time
//!
//! [`cq::Plan::volterra`] is the linear operator `∫ (t - τ)ᵖ k(t, τ) g(τ) dτ`. Take it for a weakly
//! singular kernel, complex data, a solver of your own, or a long run: on `N` equal steps it needs
//! `O(N)` work and `O(log N)` memory, provided that `k` grows smoother away from `t = τ`.
//!
//! The [`volterra`] module solves a whole equation, and estimates the error. Take it for a kernel
//! `K(t, s, y)` of any smooth form, an integro-differential equation, unequal steps, or noisy data
//! of the first kind. It is real, keeps every step, and needs `O(N²)` work, or `O(N log N)` for most
//! kernels of `t - s`.
//!
//! # Other crates in the API
//!
//! Complex numbers are `num-complex`'s, re-exported as [`cq::Complex64`]. The settings and reports
//! that implement `serde`'s traits have the form that they have in the command's scene files and
//! JSON output, to which later releases may add fields. No other dependency shows.

#![warn(missing_docs)]

#[cfg(feature = "scatter")]
mod device;
#[cfg(feature = "scatter")]
mod march;
#[cfg(feature = "scatter")]
mod matrix;
#[cfg(feature = "scatter")]
mod operator;

#[cfg(feature = "scatter")]
pub mod bem;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub mod cq;

#[cfg(feature = "mesh")]
pub mod mesh;

#[cfg(feature = "files")]
pub mod output;

#[cfg(feature = "files")]
pub mod scene_file;

#[cfg(feature = "scatter")]
mod parallel;

#[cfg(feature = "python")]
mod python;

#[cfg(feature = "scatter")]
pub mod scatter;

#[cfg(feature = "scatter")]
mod simd;

pub mod volterra;

/// Makes doctests of the manual's programs.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../docs/convolution.md")]
    struct Convolution;

    #[doc = include_str!("../docs/volterra.md")]
    struct Volterra;

    #[cfg(feature = "mesh")]
    #[doc = include_str!("../docs/meshes.md")]
    struct Meshes;

    #[cfg(feature = "scatter")]
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
}
