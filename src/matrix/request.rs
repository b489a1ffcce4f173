//! Turns a mesh, an operator and some wavenumbers into work for a device.
//!
//! The mesh is moved and scaled into the unit ball, so that no size overflows single precision.

use std::sync::Arc;

use num_complex::Complex64;

use super::dense::{Entries, Matrix, Numbering, Stored};
use super::error::{AssemblyError, MOST_PHASE};
use crate::bem::accuracy::Accuracy;
use crate::bem::kernel::{Kernel, Layer, Trace};
use crate::bem::near::Assembler;
use crate::bem::single_layer::SingleLayer;
use crate::bem::space;
use crate::bem::space::{BasisFunctions, Element, Part};
use crate::device::Device;
use crate::device::cpu::Cpu;
use crate::mesh::{Mesh, vector};
use crate::operator::tree::Tree;
use crate::simd::Real;

/// The most entries in the matrices of one call: 16 GB.
const MOST_ENTRIES: usize = 1 << 30;

/// The share of the tolerance that the rules are chosen for. They are tuned for sums over many
/// pairs, and a single entry can be off by a few times their tolerance.
const ENTRY_SHARE: f64 = 0.1;

/// Single precision serves from this tolerance on, unless the mesh is so large against the waves
/// that their phases need more digits.
const TIGHTEST_SINGLE: f64 = 1e-4;

/// A boundary operator with its spaces: constants, one to a triangle, or continuous hat functions,
/// one to a vertex, in the mesh's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// `∬ G`, between constants.
    SingleLayer,
    /// `∬ ∂G/∂n_y`, with constants for rows and hat functions for columns.
    DoubleLayer,
    /// `∬ ∂G/∂n_x`, with hat functions for rows and constants for columns.
    AdjointDoubleLayer,
    /// `∬ G (curl φ · curl ψ + σ² n_x · n_y φ ψ)`, between hat functions.
    Hypersingular,
}

pub(super) fn check_tolerance(tolerance: f64) -> Result<(), AssemblyError> {
    match (1e-12..=0.1).contains(&tolerance) {
        true => Ok(()),
        false => Err(AssemblyError::Tolerance { value: tolerance }),
    }
}

pub(crate) struct Request<'a> {
    mesh: &'a Mesh,
    kernel: Kernel,
    /// Whether the rows are hat functions, and whether the columns are.
    linear: [bool; 2],
    dimensions: [usize; 2],
    tolerance: f64,
    /// The diagonal of the mesh's bounding box, which is the unit of the rest.
    size: f64,
    elements: Vec<Element>,
    wavenumbers: Vec<Complex64>,
}

impl<'a> Request<'a> {
    pub fn new(
        mesh: &'a Mesh,
        operator: Operator,
        wavenumbers: &[Complex64],
        tolerance: f64,
    ) -> Result<Self, AssemblyError> {
        let (trace, layer) = match operator {
            Operator::SingleLayer => (Trace::Dirichlet, Layer::Single),
            Operator::DoubleLayer => (Trace::Dirichlet, Layer::Double),
            Operator::AdjointDoubleLayer => (Trace::Neumann, Layer::Single),
            Operator::Hypersingular => (Trace::Neumann, Layer::Double),
        };
        let kernel = Kernel { trace, layer };
        Self::of_kernel(
            mesh,
            kernel,
            trace == Trace::Neumann,
            wavenumbers,
            tolerance,
        )
    }

    /// With a choice of the rows' space: hat functions, or constants.
    pub fn of_kernel(
        mesh: &'a Mesh,
        kernel: Kernel,
        linear_rows: bool,
        wavenumbers: &[Complex64],
        tolerance: f64,
    ) -> Result<Self, AssemblyError> {
        let [low, high] = mesh.bounds();
        let (size, centre) = (vector::distance(low, high), vector::lerp(low, high, 0.5));
        let is_valid = |w: &Complex64| w.re >= 0.0 && w.norm() * size <= MOST_PHASE;
        if let Some(&value) = wavenumbers.iter().find(|w| !is_valid(w)) {
            return Err(AssemblyError::Wavenumber { value });
        }
        check_tolerance(tolerance)?;
        let (linear, count) = (
            [linear_rows, kernel.layer == Layer::Double],
            mesh.triangles().len(),
        );
        let [rows, columns] =
            linear.map(|linear| if linear { mesh.vertices().len() } else { count });
        if rows.saturating_mul(columns) > MOST_ENTRIES {
            return Err(AssemblyError::Size { rows, columns });
        }
        let most = MOST_ENTRIES / (rows * columns);
        if wavenumbers.len() > most {
            let count = wavenumbers.len();
            return Err(AssemblyError::Batch { count, most });
        }
        let placed = |x| vector::scale(vector::sub(x, centre), size.recip());
        let element =
            |t: usize| Element::triangle(mesh.corners(t).map(placed), mesh.triangles()[t]);
        Ok(Self {
            mesh,
            kernel,
            linear,
            dimensions: [rows, columns],
            tolerance,
            size,
            elements: (0..count).map(element).collect(),
            wavenumbers: wavenumbers.iter().map(|w| w * size).collect(),
        })
    }

    /// The least tolerance that single precision meets.
    pub fn tightest_single(&self) -> f64 {
        let phases = self.wavenumbers.iter().map(|w| w.norm());
        TIGHTEST_SINGLE.max(phases.fold(0.0, f64::max) * f64::from(f32::EPSILON))
    }

    fn is_single_layer(&self) -> bool {
        self.kernel == Kernel::SINGLE_LAYER && self.linear == [false; 2]
    }

    /// Whether the single layer's series may round the centroids to single precision.
    fn has_single_series(&self) -> bool {
        let radii = self.elements.iter().map(|element| element.ball.radius);
        let rounding = f64::from(f32::EPSILON) / radii.fold(f64::INFINITY, f64::min);
        self.is_single_layer() && self.tolerance >= self.tightest_single().max(rounding)
    }

    /// Assembles the matrices on the CPU. That is in double precision, except for a single layer whose
    /// tolerance single precision meets.
    pub fn on_cpu(self) -> Result<Vec<Matrix>, AssemblyError> {
        match (self.has_single_series(), self.is_single_layer()) {
            (true, _) => self.by_series(&Cpu, Entries::Single),
            (false, true) => self.by_series(&Cpu, Entries::Double),
            (false, false) => self.by_pairs(&Cpu, Entries::Double),
        }
    }

    /// Assembles the matrices on a device, in single precision.
    pub fn on(self, device: &dyn Device<f32>) -> Result<Vec<Matrix>, AssemblyError> {
        match self.has_single_series() {
            true => self.by_series(device, Entries::Single),
            false => self.by_pairs(device, Entries::Single),
        }
    }

    /// The single layer as [`Self::on`] would compute it in double precision.
    #[cfg(feature = "cli")]
    pub fn series_in_double(self) -> Result<Vec<Matrix>, AssemblyError> {
        self.by_series(&Cpu, Entries::Double)
    }

    /// Every pair integrated in double precision.
    #[cfg(test)]
    pub fn exactly(self) -> Vec<Matrix> {
        self.by_pairs(&Cpu, Entries::Double).unwrap()
    }

    fn accuracy(&self) -> Accuracy {
        Accuracy::at_wavenumbers(&self.wavenumbers, ENTRY_SHARE * self.tolerance, 1.0)
    }

    fn matrix(&self, entries: Entries) -> Matrix {
        // Each normal derivative takes away one power of the length.
        let is_derivative = [self.kernel.trace == Trace::Neumann, self.linear[1]];
        let power = 3 - is_derivative.map(i32::from).iter().sum::<i32>();
        let sign = if self.kernel.is_hypersingular() {
            -1.0
        } else {
            1.0
        };
        Matrix {
            rows: self.dimensions[0],
            columns: self.dimensions[1],
            entries,
            factor: sign * self.size.powi(power),
        }
    }

    fn by_series<T: Real>(
        self,
        device: &dyn Device<T>,
        entries: fn(Stored<T>) -> Entries,
    ) -> Result<Vec<Matrix>, AssemblyError> {
        let halves = device.assembly().single_layer(&SingleLayer {
            elements: &self.elements,
            wavenumbers: &self.wavenumbers,
            tolerance: self.tolerance,
            accuracy: &self.accuracy(),
        })?;
        let matrix = |half| self.matrix(entries(Stored::Symmetric(half)));
        Ok(halves.into_iter().map(matrix).collect())
    }

    /// Integrates every pair as the solver's near field does.
    fn by_pairs<T: Real>(
        mut self,
        device: &dyn Device<T>,
        entries: fn(Stored<T>) -> Entries,
    ) -> Result<Vec<Matrix>, AssemblyError> {
        let [(rows, row_parts), (columns, column_parts)] =
            self.linear.map(|linear| numbered(self.mesh, linear));
        let mut functions = BasisFunctions {
            elements: std::mem::take(&mut self.elements),
            ..BasisFunctions::default()
        };
        functions.push(row_parts, None, Some(self.kernel.trace));
        functions.push(column_parts, Some(self.kernel.layer), None);
        (functions.list.iter_mut()).for_each(|function| function.scale = 1.0);
        // Neighbours share triangles, so in the tree's order fewer pairs are integrated twice.
        let (_, order) = Tree::new(&mut functions);
        let mut indices = self.dimensions.map(|dimension| vec![None; dimension]);
        for (new, old) in order.into_iter().enumerate() {
            match old.checked_sub(rows.len()) {
                None => indices[0][rows[old]] = Some(new),
                Some(old) => indices[1][columns[old]] = Some(new - rows.len()),
            }
        }
        let numbering = Arc::new(Numbering {
            indices,
            stored_columns: columns.len(),
        });
        let assembler = Assembler::new(&self.accuracy(), &functions, false);
        let all = (device.assembly()).matrices(&(functions, assembler), &self.wavenumbers)?;
        let matrix = |values| self.matrix(entries(Stored::ByRow(values, numbering.clone())));
        Ok(all.into_iter().map(matrix).collect())
    }
}

/// The number and the parts of each function of a space that is not zero.
fn numbered(mesh: &Mesh, linear: bool) -> (Vec<usize>, Vec<Vec<Part>>) {
    let all = match linear {
        true => space::hats(mesh, |_| true),
        false => (0..mesh.triangles().len())
            .map(|t| vec![Part::constant(t)])
            .collect(),
    };
    let numbered = all.into_iter().enumerate();
    numbered.filter(|(_, parts)| !parts.is_empty()).unzip()
}
