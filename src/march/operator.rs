//! The discrete operator of the whole system: the chambers' operators, and the terms that join them.
//!
//! Each chamber works on copies of its own parts of the system's vectors, or on those themselves if it is
//! the only one. The preconditioner leaves out the terms between chambers.

use super::chamber_operator::{ChamberOperator, Past, Recipe, Take};
use super::columns::Columns;
use super::eigenbasis::Eigenbasis;
use super::error::MarchError;
use super::linear::{Input, Linear, Map};
use super::recall::Recall;
use super::statistics::Phases;
use super::system::{Subsystem, System};
use crate::bem::cq_weights::Decay;
use crate::device::assembly::{Link, Watch};
use crate::device::cue::{Cue, Phase};
use crate::device::krylov::{Convergence, Iterates, Krylov, Solver};
use crate::device::vectors::Vectors;
use crate::device::{Device, DeviceError, SparseProduct};
use crate::parallel::Communicator;
use crate::simd::Real;

/// Each rank applies its part to whole vectors, and the results are summed over the ranks.
pub(super) struct Operator<T> {
    communicator: Communicator,
    pub basis: Eigenbasis,
    unknowns: usize,
    rows: usize,
    /// The norm of a right-hand side that is one everywhere.
    pub unit: f64,
    chambers: Vec<ChamberOperator<T>>,
    /// One for each of several chambers; none for a single one.
    transfers: Vec<Transfers<T>>,
    /// Adds the part of `W₀` that is between chambers.
    coupling: Option<Box<dyn SparseProduct<T>>>,
}

/// Copies between the system's vectors and those of one chamber.
struct Transfers<T> {
    /// The chamber's unknowns, rows and basis functions.
    counts: [usize; 3],
    unknowns_in: Box<dyn SparseProduct<T>>,
    columns_in: Box<dyn SparseProduct<T>>,
    /// The first of each pair overwrites the system's vector, and the second adds to it.
    unknowns_out: [Box<dyn SparseProduct<T>>; 2],
    rows_out: [Box<dyn SparseProduct<T>>; 2],
}

/// One chamber's copies.
struct Copies<T> {
    residual: Vectors<T>,
    direction: Vectors<T>,
    rows: Vectors<T>,
    columns: Vectors<T>,
}

/// What the operator needs for some right-hand sides: their columns so far, and a step's solver.
pub(super) struct Workspace<T> {
    pasts: Vec<Past<T>>,
    copies: Vec<Copies<T>>,
    pub solver: Box<dyn Solver<T>>,
    pub iterates: Iterates<T>,
}

/// How closely a step's equations are solved, and how many steps' results are fetched at once.
pub(super) struct Goal {
    pub share: f64,
    pub floor: f64,
    pub batch: usize,
}

impl<T: Real> Transfers<T> {
    fn new(system: &System, own: &Subsystem, device: &dyn Device<T>) -> Result<Self, DeviceError> {
        let counts = [
            own.model.unknowns,
            own.functions().rows(),
            own.model.roles.len(),
        ];
        let inwards = |count: usize| {
            let rows = (0..count).map(|k| Linear::row(Input::Given, own.at(k)));
            device.sparse_blocks(Map::from_iter(rows).blocks)
        };
        let outwards = |count: usize, all: usize| -> Result<_, DeviceError> {
            let mut rows = vec![Linear::default(); all];
            (0..count).for_each(|k| rows[own.at(k)] = Linear::row(Input::Given, k));
            let [overwrites, mut adds] =
                [rows.clone(), rows].map(|rows| Map::from_iter(rows).blocks);
            adds.adds = true;
            Ok([
                device.sparse_blocks(overwrites)?,
                device.sparse_blocks(adds)?,
            ])
        };
        Ok(Self {
            unknowns_in: inwards(counts[0])?,
            columns_in: inwards(counts[2])?,
            unknowns_out: outwards(counts[0], system.unknowns)?,
            rows_out: outwards(counts[1], system.rows)?,
            counts,
        })
    }
}

impl<T: Real> Operator<T> {
    /// `columns` has those of each chamber, and `local` what the local laws add to each unknown's row.
    pub fn new(
        system: &System,
        (columns, local): (&[Columns], &[Linear]),
        recipe: &Recipe<T>,
        phases: &mut Phases,
        watch: Watch,
    ) -> Result<Self, MarchError> {
        let (first, device) = (&system.subsystems[0].layout, recipe.device);
        let (basis, count) = (
            Eigenbasis::new(&first.cq_weights.tableau),
            system.subsystems.len(),
        );
        let (mut chambers, mut transfers, mut square) = (Vec::new(), Vec::new(), 0.0);
        let mut between = vec![Vec::new(); system.rows];
        for (index, (own, columns)) in system.subsystems.iter().zip(columns).enumerate() {
            let mut entries = Vec::new();
            for row in 0..own.model.unknowns {
                for link in local[own.at(row)].links(&basis) {
                    match own.own_unknown(link.unknown) {
                        Some(unknown) => entries.push((row, Link { unknown, ..link })),
                        None => between[own.at(row)].push(Linear::term(
                            Input::Given,
                            link.unknown,
                            Eigenbasis::scaling(link.factors),
                        )),
                    }
                }
                square += own.functions().list[row].integral().powi(2);
            }
            let watch = |share: f64| watch((index as f64 + share) / count as f64);
            chambers.push(ChamberOperator::new(
                own,
                (&columns.links, entries),
                recipe,
                phases,
                &watch,
            )?);
            if count > 1 {
                transfers.push(Transfers::new(system, own, device)?);
            }
        }
        let mut between =
            Map::from_iter(between.into_iter().map(|terms| terms.into_iter().sum())).blocks;
        between.adds = true;
        Ok(Self {
            communicator: first.division.communicator.clone(),
            basis,
            unknowns: system.unknowns,
            rows: system.rows,
            unit: f64::sqrt(square),
            coupling: (!between.entries.is_empty())
                .then(|| device.sparse_blocks(between))
                .transpose()?,
            chambers,
            transfers,
        })
    }

    /// What the user should know of the far field.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.chambers
            .iter()
            .filter_map(|chamber| chamber.far.as_ref()?.note.clone())
    }

    /// Whether the host takes part in every product, so that no step can be queued ahead.
    pub fn needs_host(&self) -> bool {
        let mut fars = self.chambers.iter().flat_map(|chamber| &chamber.far);
        self.communicator.size() > 1 || fars.any(|far| far.is_transformed())
    }

    pub fn has_far_w0(&self) -> bool {
        self.chambers.iter().any(ChamberOperator::has_far_w0)
    }

    /// A workspace with an empty history, for this many right-hand sides.
    pub fn at_rest(
        &self,
        device: &dyn Device<T>,
        sides: usize,
        Goal {
            share,
            floor,
            batch,
        }: Goal,
    ) -> Result<Workspace<T>, DeviceError> {
        let (has_far, vectors) = (self.has_far_w0(), |rows: usize| device.vectors(rows, sides));
        let copies = self.transfers.iter().map(|transfers| {
            let [unknowns, rows, functions] = transfers.counts;
            Ok(Copies {
                residual: vectors(unknowns)?,
                direction: vectors(unknowns)?,
                rows: vectors(rows)?,
                columns: vectors(functions)?,
            })
        });
        Ok(Workspace {
            pasts: self
                .chambers
                .iter()
                .map(|chamber| chamber.at_rest(device, sides))
                .collect::<Result<_, _>>()?,
            copies: copies.collect::<Result<_, DeviceError>>()?,
            solver: device.krylov(Krylov {
                unknowns: self.unknowns,
                rows: self.rows,
                sides,
                split: self.basis.split,
                share,
                floor,
                unit: self.unit,
                has_far,
                batch,
            })?,
            iterates: Iterates {
                residual: vectors(self.unknowns)?,
                direction: vectors(self.unknowns)?,
                product: vectors(self.rows)?,
                far: vectors(self.rows * usize::from(has_far))?,
                solution: vectors(self.rows)?,
            },
        })
    }

    fn feed(
        &mut self,
        cue: &Cue,
        (space, columns): (&mut Workspace<T>, &mut Vectors<T>),
        take: Take<T>,
    ) -> Result<(), DeviceError> {
        for (index, (chamber, past)) in self.chambers.iter_mut().zip(&mut space.pasts).enumerate() {
            let own = match space.copies.get_mut(index) {
                Some(copies) => {
                    self.transfers[index]
                        .columns_in
                        .apply(cue, &[columns], &mut copies.columns)?;
                    &mut copies.columns
                }
                None => &mut *columns,
            };
            chamber.feed(cue, (past, own), take)?;
        }
        Ok(())
    }

    /// Sets the present step's value of every column.
    pub fn set(
        &mut self,
        cue: &Cue,
        space: &mut Workspace<T>,
        columns: &mut Vectors<T>,
    ) -> Result<(), DeviceError> {
        self.feed(cue, (space, columns), &|past, input| past.set(cue, input))
    }

    /// Does the same, and opens the next step.
    pub fn push(
        &mut self,
        cue: &Cue,
        space: &mut Workspace<T>,
        columns: &mut Vectors<T>,
    ) -> Result<(), DeviceError> {
        self.feed(cue, (space, columns), &|past, input| past.push(cue, input))
    }

    /// The rows' values from all steps so far, the present one included.
    pub fn field(
        &mut self,
        cue: &Cue,
        space: &mut Workspace<T>,
        rows: &mut Vectors<T>,
        phases: &mut Phases,
    ) -> Result<(), DeviceError> {
        for (index, (chamber, past)) in self.chambers.iter_mut().zip(&mut space.pasts).enumerate() {
            match space.copies.get_mut(index) {
                Some(copies) => {
                    chamber.field(cue, past, &mut copies.rows, phases)?;
                    self.transfers[index].rows_out[index.min(1)].apply(
                        cue,
                        &[&copies.rows],
                        rows,
                    )?;
                }
                None => chamber.field(cue, past, rows, phases)?,
            }
        }
        self.communicator.sum_vectors(rows)
    }

    /// One iteration on `W₀ x = data - field`. The far field is part of its product if that has a cue.
    pub fn iterate(
        &mut self,
        (cue, far_cue): (&Cue, Option<&Cue>),
        space: &mut Workspace<T>,
    ) -> Result<(), DeviceError> {
        let Iterates {
            residual,
            direction,
            product,
            far,
            ..
        } = &mut space.iterates;
        for (index, chamber) in self.chambers.iter_mut().enumerate() {
            let mut apply = |[residual, direction, product]: [&mut Vectors<T>; 3]| {
                chamber.inverse.apply(cue, residual, direction, false)?;
                self.communicator.sum_vectors(direction)?;
                chamber.w0.apply(cue, direction, product, false)
            };
            match space.copies.get_mut(index) {
                Some(own) => {
                    let transfers = &self.transfers[index];
                    transfers
                        .unknowns_in
                        .apply(cue, &[residual], &mut own.residual)?;
                    apply([&mut own.residual, &mut own.direction, &mut own.rows])?;
                    transfers.unknowns_out[index.min(1)].apply(
                        cue,
                        &[&own.direction],
                        direction,
                    )?;
                    transfers.rows_out[index.min(1)].apply(cue, &[&own.rows], product)?;
                }
                None => apply([residual, direction, product])?,
            }
        }
        self.communicator.sum_vectors(product)?;
        if let Some(coupling) = &self.coupling {
            coupling.apply(cue, &[direction], product)?;
        }
        if let Some(cue) = far_cue {
            let chambers = self.chambers.iter_mut().zip(&mut space.pasts).enumerate();
            let with_far = chambers.filter(|(_, (chamber, _))| chamber.has_far_w0());
            for (done, (index, (chamber, past))) in with_far.enumerate() {
                match space.copies.get_mut(index) {
                    Some(own) => {
                        chamber.apply_far_w0(cue, (past, &own.direction), &mut own.rows)?;
                        self.transfers[index].rows_out[done.min(1)].apply(
                            cue,
                            &[&own.rows],
                            far,
                        )?;
                    }
                    None => chamber.apply_far_w0(cue, (past, direction), far)?,
                }
            }
            self.communicator.sum_vectors(far)?;
        }
        (space.solver).descend(cue, far_cue.is_some(), &mut space.iterates)
    }

    /// Solves a step's equations, and asks after each iteration whether another is needed.
    pub fn solve(
        &mut self,
        step: usize,
        space: &mut Workspace<T>,
        given_and_field: [&Vectors<T>; 2],
    ) -> Result<Convergence, MarchError> {
        let cue = Cue::at(step);
        (space.solver).begin(&cue, given_and_field, &mut space.iterates)?;
        loop {
            let (mut all, _) = space.solver.request(step..step + 1, &[])?()?;
            let mut progress = all.pop().ok_or(MarchError::State)?;
            // Devices round differently, but all ranks must take the same iterations.
            let leading = self.communicator.broadcast(0, &[progress.phase as usize])?;
            progress.phase = Phase::ALL[leading[0]];
            match progress.phase {
                Phase::Far => self.iterate((&cue, Some(&cue)), space)?,
                Phase::Near => self.iterate((&cue, None), space)?,
                Phase::Converged | Phase::Failed => return converged(step, progress),
            }
        }
    }

    /// How much of the past the histories of all ranks need.
    pub fn recall(&self) -> Result<Recall, MarchError> {
        let (mut own, mut all) = (Recall::default(), Recall::default());
        for chamber in &self.chambers {
            let far = chamber.far.iter().flat_map(|far| &far.histories);
            for (history, time_block) in far.chain([&(chamber.history.clone(), 1)]) {
                own.include(history.depth + time_block, &history.decays);
            }
        }
        for rank in 0..self.communicator.size() {
            let steps = self.communicator.broadcast(rank, &[own.steps])?[0];
            all.include(steps, &self.communicator.broadcast(rank, &own.decays)?);
        }
        Ok(all)
    }

    /// Sets a running sum of every column, over all steps before those that will be replayed. Each
    /// stage of `sums` has it.
    pub fn restore_sum(
        &mut self,
        space: &mut Workspace<T>,
        decay: Decay,
        sums: &mut Vectors<T>,
    ) -> Result<(), DeviceError> {
        self.feed(&Cue::at(0), (space, sums), &|past, sums| {
            past.restore_sum(decay, sums)
        })
    }

    /// Takes in a `step` whose columns are known, on the way to going on with the step `next`.
    pub fn replay(
        &mut self,
        space: &mut Workspace<T>,
        [step, next]: [usize; 2],
        columns: &mut Vectors<T>,
    ) -> Result<(), DeviceError> {
        let cue = Cue::at(step);
        self.feed(&cue, (space, columns), &|past, input| {
            past.set(&cue, input)?;
            past.catch_up(step, next)?;
            past.push(&cue, input)
        })
    }
}

/// An error unless the step has converged.
pub(super) fn converged(step: usize, progress: Convergence) -> Result<Convergence, MarchError> {
    let (step, residual) = (step + 1, progress.residual);
    match progress.phase {
        Phase::Converged => Ok(progress),
        _ if residual.is_finite() => Err(MarchError::NotConverged { step, residual }),
        _ => Err(MarchError::NotFinite { step }),
    }
}
