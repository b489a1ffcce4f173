//! The chambers' rows and columns in one numbering.
//!
//! All unknowns come first, then all further rows, and then the basis functions that are only columns.
//! Within each of the three the chambers follow each other.

use std::sync::Arc;

use super::layers::{LayerMap, LayerTerm};
use super::model::{Model, Role};
use super::problem::Problem;
use super::surface::FaceKind;
use crate::bem::kernel::Layer;
use crate::bem::space::BasisFunctions;
use crate::mesh::regions::BACK;
use crate::operator::Layout;

/// One chamber, whose model and layout number its basis functions from zero.
pub(super) struct Subsystem {
    pub model: Model,
    pub layout: Arc<Layout>,
    /// What to add to the index of an unknown, of a further row and of any other basis function.
    shifts: [usize; 3],
    rows: usize,
}

pub(super) struct System {
    pub subsystems: Vec<Subsystem>,
    pub unknowns: usize,
    pub rows: usize,
    /// For each basis function, the probe that it is.
    pub probes: Vec<Option<usize>>,
    /// The columns in the order of a saved state.
    pub columns: Vec<usize>,
}

impl Subsystem {
    /// The system's index of one of its basis functions.
    pub fn at(&self, function: usize) -> usize {
        let kind =
            usize::from(function >= self.model.unknowns) + usize::from(function >= self.rows);
        function + self.shifts[kind]
    }

    /// Its own index of one of the system's unknowns, if that is its own.
    pub fn own_unknown(&self, unknown: usize) -> Option<usize> {
        unknown
            .checked_sub(self.shifts[0])
            .filter(|&own| own < self.model.unknowns)
    }

    pub fn functions(&self) -> &BasisFunctions {
        &self.layout.functions
    }

    /// The field of a basis function over that of the one that it is an image of.
    pub fn sign(&self, function: usize) -> f64 {
        self.model
            .surface
            .sign(&self.functions().list[function].parts)
    }
}

impl System {
    pub fn new(chambers: Vec<(Model, Layout)>) -> Self {
        let ends = |(model, layout): &(Model, Layout)| {
            [model.unknowns, layout.functions.rows(), model.roles.len()]
        };
        let [unknowns, rows, functions] =
            [0, 1, 2].map(|k| chambers.iter().map(|own| ends(own)[k]).sum());
        let mut system = Self {
            subsystems: Vec::new(),
            unknowns,
            rows,
            probes: vec![None; functions],
            columns: Vec::new(),
        };
        let mut next = [0, unknowns, rows];
        for chamber in chambers {
            let ([own_unknowns, own_rows, all], (model, layout)) = (ends(&chamber), chamber);
            let shifts = [next[0], next[1] - own_unknowns, next[2] - own_rows];
            next = [
                shifts[0] + own_unknowns,
                shifts[1] + own_rows,
                shifts[2] + all,
            ];
            let own = Subsystem {
                model,
                layout: Arc::new(layout),
                shifts,
                rows: own_rows,
            };
            for (function, role) in own.model.roles.iter().enumerate() {
                if let Role::Probe(probe) = *role {
                    system.probes[own.at(function)] = Some(probe);
                }
            }
            system
                .columns
                .extend(own.model.columns.iter().map(|&column| own.at(column)));
            system.subsystems.push(own);
        }
        system
    }

    /// The number of basis functions.
    pub fn functions(&self) -> usize {
        self.probes.len()
    }

    /// A triangle between two chambers has the layers of the first.
    pub fn layer_map(&self, problem: &Problem) -> LayerMap {
        let (mut terms, mut owners, mut first) = (Vec::new(), vec![None; problem.seams.len()], 0);
        for own in &self.subsystems {
            let (surface, chamber) = (&own.model.surface, &problem.chambers[own.model.chamber]);
            for t in surface
                .mirrored
                .own()
                .filter(|&t| surface.faces[t].kind != FaceKind::Dry)
            {
                owners[surface.mirrored.originals[t]].get_or_insert(own.model.chamber);
            }
            for (column, &index) in (first..).zip(&own.model.columns) {
                let function = &own.functions().list[index];
                let is_double = own.functions().space_of(index).layer == Some(Layer::Double);
                for part in &function.parts {
                    let side = surface.side_of(part.element);
                    let Some((triangle, side)) =
                        side.filter(|&(t, _)| !surface.mirrored.is_image(t))
                    else {
                        continue;
                    };
                    let triangle = surface.mirrored.originals[triangle];
                    let factor = match (is_double, side) {
                        _ if owners[triangle] != Some(own.model.chamber) => continue,
                        (true, BACK) => -1.0,
                        (true, _) => 1.0,
                        (false, _) => chamber.speed.recip(),
                    };
                    terms.extend(
                        part.shape
                            .reversed_if(side == BACK)
                            .terms()
                            .into_iter()
                            .map(|(node, weight)| LayerTerm {
                                column,
                                triangle: triangle as u32,
                                node: node as u8,
                                is_double,
                                factor: weight * factor * chamber.unit() * function.scale,
                            }),
                    );
                }
            }
            first += own.model.columns.len() as u32;
        }
        LayerMap {
            columns: self.columns.len(),
            triangles: owners.len(),
            terms,
        }
    }
}
