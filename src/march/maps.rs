//! The sparse maps of a step, which do all that is not a sum over pairs or a part of the solver.

use num_complex::Complex64;

use super::columns::Columns;
use super::conservation;
use super::conservation::Conservation;
use super::data::given_rows;
use super::error::MarchError;
use super::linear::{Input, Linear, Map};
use super::local::Local;
use super::model::Role;
use super::operator::Operator;
use super::problem::Problem;
use super::system::System;
use super::walls::Lining;
use crate::device::assembly::Link;
use crate::device::{Device, SparseProduct};
use crate::simd::Real;

type SparseMap<T> = Box<dyn SparseProduct<T>>;

/// A map is absent where it would do nothing.
pub(super) struct Maps<T> {
    /// The columns, if the unknowns were zero.
    pub known: Option<SparseMap<T>>,
    /// Adds the memory of the tested walls to the field.
    pub walls: Option<SparseMap<T>>,
    /// The residuals of the sealed regions' laws, and what these add to the solution as its other input.
    pub conservation: Option<[SparseMap<T>; 2]>,
    /// The step's record, which has every column and every probe. Its other input is the field.
    pub record: SparseMap<T>,
    /// The next step's memory. Its other input is the record.
    pub memory: Option<SparseMap<T>>,
    pub memory_rows: usize,
    /// The sealed regions that have a law.
    pub regions: usize,
    linings: Vec<Lining>,
    /// The first row of the memory that is not a lining's.
    after_linings: usize,
}

impl<T: Real> Maps<T> {
    /// `columns` has those of each chamber.
    pub fn new(
        (problem, system): (&Problem, &System),
        (columns, local): (&[Columns], Local<T>),
        (operator, device): (&mut Operator<T>, &dyn Device<T>),
    ) -> Result<Self, MarchError> {
        let Local {
            rows,
            passages,
            responses,
            linings,
            mut memory,
            after_linings,
        } = local;
        let (basis, functions) = (operator.basis.clone(), system.functions());
        let has_given = given_rows(system) > system.unknowns;
        let given = |k: usize| has_given.then(|| Linear::row(Input::Given, system.unknowns + k));
        let mut known: Vec<Linear> = (0..functions)
            .map(|k| given(k).unwrap_or_default())
            .collect();
        for (column, response) in responses {
            known[column] = std::mem::take(&mut known[column]) + response;
        }
        let mut values = known.clone();
        for (own, columns) in system.subsystems.iter().zip(columns) {
            let unit = problem.chambers[own.model.chamber].unit();
            for (k, (role, link)) in own.model.roles.iter().zip(&columns.links).enumerate() {
                let link = link.map(|link| Link {
                    unknown: own.at(link.unknown),
                    ..link
                });
                let k = own.at(k);
                values[k] = match role {
                    Role::Probe(_) => {
                        let present =
                            Linear::term(Input::Solution, k, basis.joining([Complex64::ONE; 2]));
                        unit * &(Linear::row(Input::Other, k) + present)
                    }
                    _ => {
                        std::mem::take(&mut values[k])
                            + Linear::of_link(Input::Solution, link, &basis)
                    }
                };
            }
        }

        let laws = Conservation {
            problem,
            system,
            columns,
            linings: &linings,
            passages: &passages,
            values: &values,
        };
        let (regions, mut conservation) = (conservation::count(problem, system), None);
        if regions > 0 {
            let [residuals, corrections] = laws.maps(operator, device, &mut memory)?;
            conservation = Some([
                device.sparse_blocks(residuals)?,
                device.sparse_blocks(corrections)?,
            ]);
        }
        let memory_rows = memory.rows();
        let resident = |mut map: Map<T>, adds: bool| {
            map.blocks.adds = adds;
            let does_something = !map.blocks.entries.is_empty();
            (does_something.then(|| device.sparse_blocks(map.blocks))).transpose()
        };
        let tested = (0..system.rows).map(|k| {
            rows.get(k)
                .map(|row| row.without(Input::Solution))
                .unwrap_or_default()
        });
        Ok(Self {
            record: device.sparse_blocks(Map::from_iter(values).blocks)?,
            known: resident(known.into_iter().collect(), false)?,
            walls: resident(tested.collect(), true)?,
            memory: resident(memory, false)?,
            regions,
            conservation,
            memory_rows,
            linings: linings.into_iter().flatten().collect(),
            after_linings,
        })
    }

    /// Where the memory has each number that a saved state has of the bodies' walls after `step`, and then each
    /// that it has of the absorbing sheets and the sealed regions.
    pub fn places(&self, step: usize) -> [Vec<Option<usize>>; 2] {
        let walls = self.linings.iter().flat_map(|own| own.places(step));
        let balances = (3 * self.after_linings..3 * self.memory_rows).map(Some);
        [walls.collect(), balances.collect()]
    }
}
