//! The layers whose potentials are the scattered field, and how the march's columns make them.

use crate::mesh::facet::{NODES, Place, factors};

/// The sources of the scattered field `D double_layer + S single_layer` on one triangle during one
/// step, by the node of a [facet](crate::mesh::facet) and then by Radau stage.
///
/// On a closed body `double_layer` is the total field and `single_layer` is minus its normal
/// derivative; on a sheet they are the jumps of these. The field of a point source inside a body is
/// left out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Layers {
    pub double_layer: [[f64; 3]; NODES],
    pub single_layer: [[f64; 3]; NODES],
}

impl Layers {
    /// The total field at each corner, or its jump, at the end of the step.
    #[cfg(feature = "files")]
    pub fn field(&self) -> [f64; 3] {
        [0, 1, 2].map(|corner| self.double_layer[corner][2])
    }

    /// The stages of the single layer at a place, and of the double one.
    pub fn at(&self, place: Place) -> [[f64; 3]; 2] {
        let value = |nodes: &[[f64; 3]], stage: usize| {
            nodes
                .iter()
                .zip(factors(place))
                .map(|(node, factor)| factor * node[stage])
                .sum()
        };
        [&self.single_layer, &self.double_layer]
            .map(|nodes| [0, 1, 2].map(|stage| value(nodes, stage)))
    }

    /// The mean of the total field's normal derivative, or of its jump, at the end of the step.
    #[cfg(feature = "files")]
    pub fn normal_derivative(&self) -> f64 {
        // The factor of every node has the mean of a third.
        -self
            .single_layer
            .iter()
            .map(|stages| stages[2])
            .sum::<f64>()
            / 3.0
    }
}

/// The linear map from the columns, in the order of a saved state, to the layers on the triangles of
/// the problem's mesh.
pub(crate) struct LayerMap {
    pub columns: usize,
    pub triangles: usize,
    pub terms: Vec<LayerTerm>,
}

/// What one column adds to one layer at one node.
pub(crate) struct LayerTerm {
    pub column: u32,
    pub triangle: u32,
    pub node: u8,
    pub is_double: bool,
    pub factor: f64,
}

impl LayerMap {
    /// `stages` gives those of a column.
    pub fn apply(&self, stages: impl Fn(usize) -> [f64; 3]) -> Vec<Layers> {
        let mut all = vec![Layers::default(); self.triangles];
        for term in &self.terms {
            let layers = &mut all[term.triangle as usize];
            let nodes = match term.is_double {
                true => &mut layers.double_layer,
                false => &mut layers.single_layer,
            };
            let sums = nodes[usize::from(term.node)].iter_mut();
            (sums.zip(stages(term.column as usize))).for_each(|(sum, x)| *sum += term.factor * x);
        }
        all
    }
}
