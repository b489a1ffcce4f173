//! The polynomials that basis functions are on one element.
//!
//! They are Bernstein's. Those of one degree are positive and sum to one, so the function that is one has
//! all its coefficients equal, whatever the degree.

use std::ops::Range;

use crate::mesh::facet::{Place, reversed_if};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LocalShape {
    Constant,
    /// `a_k`, for corner `k`.
    Linear(u8),
    /// `a_k²` for corner `k`, and `2 a_k a_{k+1}` for the node `3 + k` on the side after it.
    Quadratic(u8),
}

impl LocalShape {
    /// The shape of a degree at a node.
    pub fn new(degree: usize, node: usize) -> Self {
        match degree {
            0 => Self::Constant,
            1 => Self::Linear(node as u8),
            _ => Self::Quadratic(node as u8),
        }
    }

    pub fn all(degree: usize) -> impl Iterator<Item = Self> + Clone {
        (0..(degree + 1) * (degree + 2) / 2).map(move |node| Self::new(degree, node))
    }

    pub fn degree(self) -> usize {
        match self {
            Self::Constant => 0,
            Self::Linear(_) => 1,
            Self::Quadratic(_) => 2,
        }
    }

    /// Its own node, or all corners for the constant.
    pub fn nodes(self) -> Range<usize> {
        match self {
            Self::Constant => 0..3,
            Self::Linear(k) | Self::Quadratic(k) => usize::from(k)..usize::from(k) + 1,
        }
    }

    /// The same function after the element's last two corners have changed places, if they have.
    pub fn reversed_if(self, is_reversed: bool) -> Self {
        Self::new(self.degree(), reversed_if(is_reversed, self.nodes().start))
    }

    #[inline]
    pub fn at(self, place: Place) -> f64 {
        let k = self.nodes().start;
        match self {
            Self::Constant => 1.0,
            Self::Linear(_) => place[k],
            Self::Quadratic(..3) => place[k] * place[k],
            Self::Quadratic(_) => 2.0 * place[k - 3] * place[(k - 2) % 3],
        }
    }

    /// The nodes with which a [facet](crate::mesh::facet) writes it, each with its value or its bulge.
    pub fn terms(self) -> Vec<(usize, f64)> {
        let k = self.nodes().start;
        match self {
            Self::Quadratic(..3) => vec![(k, 1.0), (3 + k, -0.25), (3 + (k + 2) % 3, -0.25)],
            Self::Quadratic(_) => vec![(k, 0.5)],
            _ => self.nodes().map(|corner| (corner, 1.0)).collect(),
        }
    }

    /// The nodes whose values give its coefficient in an interpolant, each with its weight.
    pub fn interpolation(self) -> Vec<(usize, f64)> {
        match self.nodes().start {
            k @ ..3 => vec![(k, 1.0)],
            k => vec![(k, 2.0), (k - 3, -0.5), ((k - 2) % 3, -0.5)],
        }
    }
}
