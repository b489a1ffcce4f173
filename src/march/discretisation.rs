//! All that is built once for a problem: its rows and columns, and the operator on a device.
//!
//! It depends on the problem's band and duration, and on which regions have sources. It serves any
//! number of [states](super::state::State), each with any number of right-hand sides.

use super::chamber_operator::Recipe;
use super::columns::Columns;
use super::eigenbasis::Eigenbasis;
use super::error::MarchError;
use super::local::Local;
use super::maps::Maps;
use super::operator::Operator;
use super::problem::Problem;
use super::recall::Recall;
use super::setup::Setup;
use super::statistics::{Phases, timed};
use super::system::{Subsystem, System};
use crate::device::Device;
use crate::device::assembly::Watch;
use crate::simd::Real;

pub(super) struct Discretisation<T> {
    pub system: System,
    pub operator: Operator<T>,
    pub maps: Maps<T>,
    pub recall: Recall,
}

impl<T: Real> Discretisation<T> {
    /// `watch` hears the share of the work that is done, and interrupts it by returning false.
    pub fn new(
        problem: &Problem,
        Setup {
            chambers,
            scheme,
            stored_share,
            ..
        }: Setup,
        device: &dyn Device<T>,
        phases: &mut Phases,
        watch: Watch<'_>,
    ) -> Result<Self, MarchError> {
        let system = System::new(chambers);
        let basis = Eigenbasis::new(&system.subsystems[0].layout.cq_weights.tableau);
        let columns =
            |own: &Subsystem| Columns::new(&problem.chambers[own.model.chamber].walls, own, &basis);
        let columns: Vec<Columns> = system.subsystems.iter().map(columns).collect();
        let local = timed(&mut phases.preconditioner, || {
            Local::new(problem, &system, &columns, &basis)
        })?;
        let recipe = Recipe {
            scheme,
            stored_share,
            device,
        };
        let mut operator = Operator::new(&system, (&columns, &local.rows), &recipe, phases, watch)?;
        let maps = timed(&mut phases.preconditioner, || {
            Maps::new(
                (problem, &system),
                (&columns, local),
                (&mut operator, device),
            )
        })?;
        Ok(Self {
            recall: operator.recall()?,
            system,
            operator,
            maps,
        })
    }
}
