//! Descriptions of the integrals that a device computes for itself.
//!
//! The host says which pairs of basis functions are wanted. The device integrates them, and keeps the
//! near field, the matrix `W₀` of a step's equations and its preconditioner.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;

use super::error::DeviceError;
use super::history::{HistorySize, TILE, Weights};
use super::work::{NearField, NearTable};
use crate::bem::near::Integrand;
use crate::bem::shells::MOMENTS;

/// Hears the share of some work that is done, and interrupts it by returning false.
pub(crate) type Watch<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// Why an assembly has no result.
#[derive(Debug)]
pub(crate) enum Halt {
    Failed(DeviceError),
    Interrupted,
}

impl From<DeviceError> for Halt {
    fn from(error: DeviceError) -> Self {
        Self::Failed(error)
    }
}

/// A column's dependence on the current step's unknowns, in the stages' eigenbasis.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub unknown: usize,
    pub factors: [Complex64; 2],
}

impl Link {
    /// The factors as the three planes of a split entry.
    pub fn planes(self) -> [f64; 3] {
        let [complex, real] = self.factors;
        [complex.re, complex.im, real.re]
    }

    /// A split entry times the factors.
    #[inline]
    pub fn times(self, [re, im, real]: [f64; 3]) -> [f64; 3] {
        let product = self.factors[0] * Complex64::new(re, im);
        [product.re, product.im, self.factors[1].re * real]
    }
}

/// The pairs of basis functions in a near field, and how `W₀` follows from their moments.
pub(crate) struct NearPairs {
    pub integrand: Arc<dyn Integrand>,
    /// The size of the history of all basis functions.
    pub history: HistorySize,
    /// In the order of their places in the table, which they fill without gaps.
    pub tables: Vec<NearTable>,
    /// In the rows' order.
    pub leaves: Vec<NearLeaf>,
    /// The first rows are those of the unknowns.
    pub unknowns: usize,
    /// For each basis function.
    pub links: Vec<Option<Link>>,
    /// The entries that tested walls add to `W₀`, each after its row, in the rows' order.
    pub wall_entries: Vec<(usize, Link)>,
    /// `W₀` is the Helmholtz matrices of this complex wavenumber and this real one.
    pub wavenumbers: [Complex64; 2],
    /// The shells that act on `W₀`.
    pub w0_shells: usize,
    /// The share of each row's absolute sum that may be dropped from `W₀`.
    pub cut: f64,
    /// The bytes that the device may take while it integrates, beyond what it keeps.
    #[cfg_attr(not(feature = "gpu"), allow(dead_code))]
    pub spare_bytes: f64,
}

/// At most [`LEAF_ROWS`] rows of one space.
pub(crate) struct NearLeaf {
    pub rows: Range<usize>,
    /// The tables of its columns, ascending.
    pub tables: Vec<usize>,
    /// If not, its moments are integrated again whenever they are needed.
    pub is_stored: bool,
}

/// The most rows in a leaf.
pub(crate) const LEAF_ROWS: usize = 32;

/// The most unknowns in a [`Patch`].
pub(crate) const PATCH_UNKNOWNS: usize = 128;

/// A basis function, and the place of its table in units of `MOMENTS`.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub function: u32,
    pub place: u32,
}

impl NearPairs {
    /// Its near field, before any block is stored.
    pub fn field<T>(&self, weights: Weights<T>) -> NearField<T> {
        NearField {
            rows: self.integrand.functions().rows(),
            history: self.history.clone(),
            weights,
            tables: self.tables.clone(),
            stored: Vec::new(),
        }
    }

    pub fn columns(&self, leaf: &NearLeaf) -> Vec<Column> {
        let placed = |&index: &usize| {
            let table = &self.tables[index];
            (table.sources.clone().enumerate()).map(|(k, function)| Column {
                function: function as u32,
                place: ((table.start + k * table.tiles * TILE) / MOMENTS) as u32,
            })
        };
        leaf.tables.iter().flat_map(placed).collect()
    }

    pub fn wall_entries_of(&self, leaf: &NearLeaf) -> &[(usize, Link)] {
        let [from, to] = [leaf.rows.start, leaf.rows.end]
            .map(|end| self.wall_entries.partition_point(|entry| entry.0 < end));
        &self.wall_entries[from..to]
    }

    /// The unknowns that act on a leaf's rows, ascending.
    pub fn unknowns_of(&self, leaf: &NearLeaf) -> Vec<u32> {
        let links = (leaf.tables.iter())
            .flat_map(|&table| &self.links[self.tables[table].sources.clone()])
            .flatten();
        let walls = self.wall_entries_of(leaf).iter().map(|(_, link)| link);
        let mut unknowns: Vec<_> = links.chain(walls).map(|link| link.unknown as u32).collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        unknowns
    }

    /// For each shell that acts on `W₀`, the coefficients of its three planes.
    pub fn first_weights(&self) -> Vec<[[f64; MOMENTS]; 3]> {
        let shells = &self.integrand.assembler().shells;
        let [complex, real] = self.wavenumbers.map(|w| shells.coefficients(w));
        let on_shell = |shell: usize| {
            let [a, b] = self.wavenumbers.map(|w| shells.decay(w, shell));
            [
                complex.map(|c| (c * a).re),
                complex.map(|c| (c * a).im),
                real.map(|c| (c * b).re),
            ]
        };
        (0..self.w0_shells).map(on_shell).collect()
    }
}

/// A leaf and its nearest neighbours. The preconditioner inverts their part of `W₀`, and keeps the
/// leaf's own rows.
pub(crate) struct Patch {
    pub rows: Range<usize>,
    /// Ascending, and at most [`PATCH_UNKNOWNS`].
    pub unknowns: Vec<u32>,
    pub bands: Vec<Band>,
}

/// The rows that a patch has from one leaf.
pub(crate) struct Band {
    /// Indices into the patch's unknowns.
    pub rows: Range<usize>,
    /// The basis functions that follow from the patch's unknowns and are in that leaf's far field,
    /// each after its unknown's index. They are taken at the functions' centres: to leave them out
    /// would make the matrix indefinite on a fine mesh.
    pub far: Vec<(usize, usize)>,
}

impl Patch {
    /// The index of the leaf's first row among the unknowns.
    pub fn first_own(&self) -> usize {
        (self.unknowns).partition_point(|&unknown| (unknown as usize) < self.rows.start)
    }
}
