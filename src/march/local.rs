//! All that acts on the surface without a Green's function: the laws of the walls and of the interfaces.

use super::columns::Columns;
use super::eigenbasis::Eigenbasis;
use super::error::MarchError;
use super::linear::{Input, Linear, Map};
use super::problem::Problem;
use super::system::System;
use super::walls::{Law, Lining};
use super::{interface, lined};
use crate::simd::Real;

/// The terms that the local laws add to the equations. Indices are in the system's numbering.
pub(super) struct Local<T> {
    /// For each unknown, all that is added to its row.
    pub rows: Vec<Linear>,
    /// The part of that which is not from a body's lining.
    pub passages: Vec<Linear>,
    /// The columns that are a wall's response, each with what the wall's memory gives it.
    pub responses: Vec<(usize, Linear)>,
    /// For each chamber, one for each of its absorbers.
    pub linings: Vec<Vec<Lining>>,
    pub memory: Map<T>,
    /// The first row of the memory that is not a lining's.
    pub after_linings: usize,
}

impl<T: Real> Local<T> {
    /// `columns` has those of each chamber.
    pub fn new(
        problem: &Problem,
        system: &System,
        columns: &[Columns],
        basis: &Eigenbasis,
    ) -> Result<Self, MarchError> {
        let (mut memory, mut linings, mut responses) = (Map::default(), Vec::new(), Vec::new());
        let mut tested = vec![Vec::new(); system.unknowns];
        for (own, columns) in system.subsystems.iter().zip(columns) {
            let mut of_chamber = Vec::new();
            for absorber in &columns.absorbers {
                let law = Law::new(&absorber.admittance, basis, problem)?;
                let (lining, flows) = Lining::new(law, (absorber, own), basis, &mut memory);
                for (&column, flow) in absorber.columns.iter().zip(&flows) {
                    responses.push((own.at(column), -1.0 * &flow.without(Input::Solution)));
                }
                for &(row, member, entry) in &absorber.mass {
                    tested[own.at(row)].push(-entry * &flows[member]);
                }
                of_chamber.push(lining);
            }
            linings.push(of_chamber);
        }
        let (after_linings, mut terms) = (memory.rows(), interface::terms(problem, system, basis));
        for own in &system.subsystems {
            terms.extend(lined::terms(problem, own, basis, &mut memory)?);
        }
        let mut passages = vec![Vec::new(); system.unknowns];
        terms
            .into_iter()
            .for_each(|(row, term)| passages[row].push(term));
        let passages: Vec<Linear> = passages
            .into_iter()
            .map(|terms| terms.into_iter().sum())
            .collect();
        let whole = |(terms, passage): (Vec<Linear>, &Linear)| {
            terms.into_iter().chain([passage.clone()]).sum()
        };
        Ok(Self {
            rows: tested.into_iter().zip(&passages).map(whole).collect(),
            passages,
            responses,
            linings,
            memory,
            after_linings,
        })
    }
}
