//! What is given at each step: the equations' right-hand side, and the known part of the columns.

use std::sync::Arc;

use super::formulation::WallLaw;
use super::incident::{Entry, Measurement, Sampler};
use super::interface;
use super::model::Role;
use super::problem::{Excitation, Front, Problem, Profile, Seam, Waveform};
use super::surface::{Face, FaceKind};
use super::system::{Subsystem, System};
use crate::bem::kernel::{Layer, Trace};
use crate::bem::shells::MOMENTS;
use crate::device::work::{NearBlock, SHELL, Sampling};
use crate::mesh::regions::FRONT;
use crate::mesh::vector::{dot, scale};
use crate::simd::{Aligned, Real};

type Setting<'a> = (&'a Problem, &'a Subsystem);

/// Smaller values of a wave are dropped. They are far below any tolerance, and on the way to the subnormal
/// numbers, which are slow.
const NEGLIGIBLE: f64 = 1e-22;

/// The rows of all that is given: those of the equations, and then every basis function if any has a
/// known part.
pub(super) fn given_rows(system: &System) -> usize {
    let mut models = system.subsystems.iter().map(|own| &own.model);
    let has_known = models.any(|model| model.roles.contains(&Role::Known) || model.buries);
    system.unknowns + system.functions() * usize::from(has_known)
}

/// Those rows for each excitation.
pub(super) fn sampling<T: Real>(
    problem: &Problem,
    system: &System,
    excitations: &[Excitation],
) -> Sampling<T> {
    let (rows, mut given, mut blocks) = (given_rows(system), Given::default(), Vec::new());
    for (side, excitation) in excitations.iter().enumerate() {
        for own in &system.subsystems {
            given.add_right_hand_side((problem, own), excitation);
            given.add_known_columns((problem, own), (excitation, system.unknowns));
        }
        let mut entries = std::mem::take(&mut given.entries);
        entries.sort_unstable_by_key(|entry| (entry.0, entry.1));
        let mut moments = Aligned::zeros(entries.len() * MOMENTS);
        let slots = moments.as_chunks_mut().0.iter_mut();
        slots
            .zip(&entries)
            .for_each(|(slot, entry)| *slot = entry.2);
        let end = |row: usize| entries.partition_point(|entry| entry.0 as usize <= row) as u32;
        blocks.push(NearBlock {
            rows: side * rows..(side + 1) * rows,
            ends: (0..rows).map(end).collect(),
            places: (entries
                .iter()
                .map(|entry| entry.1 * (SHELL / MOMENTS) as u32))
            .collect(),
            moments,
        });
    }
    let (nodes, tables) = (
        system.subsystems[0].layout.cq_weights.tableau.c().to_vec(),
        given.tables,
    );
    let table = move |step: usize, table: &mut [T]| {
        let times = [0, 1, 2].map(|stage| step as f64 + nodes[stage]);
        let values = tables
            .iter()
            .flat_map(|own| own.polynomials(times))
            .flatten();
        for (place, x) in table.iter_mut().zip(values) {
            *place = T::of(if x.abs() < NEGLIGIBLE { 0.0 } else { x });
        }
    };
    Sampling {
        blocks,
        shells: given.shells,
        steps: problem.steps,
        table: Box::new(table),
    }
}

/// What fills some shells of a step's table.
enum Table {
    Wave(Sampler),
    /// It has one shell, on which it is constant.
    Drive(Waveform),
}

fn constant(value: f64) -> [f64; MOMENTS] {
    std::array::from_fn(|power| if power == 0 { value } else { 0.0 })
}

impl Table {
    /// For each shell and each of a step's three times.
    fn polynomials(&self, times: [f64; 3]) -> Vec<[f64; MOMENTS]> {
        match self {
            Self::Wave(sampler) => sampler.polynomials(times).collect(),
            Self::Drive(waveform) => times.map(|time| constant(waveform(time))).to_vec(),
        }
    }
}

/// The tables so far with their number of shells, and the moments of the present right-hand side.
#[derive(Default)]
struct Given<T> {
    tables: Vec<Table>,
    shells: usize,
    entries: Vec<Entry<T>>,
}

impl<T: Real> Given<T> {
    /// The entries are of a chamber's basis functions, and the system's have their rows from `first` on.
    fn push(&mut self, table: Table, (own, first): (&Subsystem, usize), entries: Vec<Entry<f64>>) {
        let shells = self.shells as u32;
        let placed = |(k, shell, moments): Entry<f64>| {
            (
                (first + own.at(k as usize)) as u32,
                shells + shell,
                moments.map(T::of),
            )
        };
        self.entries.extend(entries.into_iter().map(placed));
        self.shells += match &table {
            Table::Wave(sampler) => sampler.shells(),
            Table::Drive(_) => 1,
        };
        self.tables.push(table);
    }

    /// Adds to the equations, or to the known `columns`, whose rows begin there.
    /// `term(function, wave)` is what a wave gives to a basis function,
    /// and `drive(function, face)` the factor of a drive's integral over the part of a basis function on one
    /// face.
    fn add(
        &mut self,
        (problem, own): Setting<'_>,
        (excitation, columns): (&Excitation, Option<usize>),
        term: impl Fn(usize, usize) -> Option<(Measurement, f64)>,
        drive: impl Fn(usize, &Face) -> Option<f64>,
    ) {
        let (model, functions) = (&own.model, own.functions());
        let chamber = &problem.chambers[model.chamber];
        let (first, are_columns) = (columns.unwrap_or(0), columns.is_some());
        let is_body = |element| {
            model
                .face(element)
                .is_some_and(|f| f.kind == FaceKind::Body)
        };
        for &index in &excitation.waves {
            let terms = (0..functions.list.len()).filter_map(|k| {
                term(k, index).map(|(what, factor)| (k, what, factor / chamber.unit()))
            });
            let terms: Vec<_> = terms.collect();
            if !terms.is_empty() {
                let wave = &problem.waves[index];
                let ratio = problem.chambers[wave.chamber].speed / chamber.speed;
                let (sampler, entries) = Sampler::new(
                    in_unit((wave.front, &wave.profile), ratio),
                    &own.layout,
                    &terms,
                    &is_body,
                );
                self.push(Table::Wave(sampler), (own, first), entries);
            }
        }
        let mut factors = vec![Vec::new(); chamber.walls.len()];
        for (index, function) in functions.list.iter().enumerate() {
            for part in &function.parts {
                let Some((triangle, side)) = model.surface.side_of(part.element) else {
                    continue;
                };
                let face = &model.surface.faces[triangle];
                if let Some(factor) = drive(index, face).filter(|_| face.vibrates) {
                    let element = &functions.elements[part.element as usize];
                    // A wall moves as a whole, so it recedes from any fluid at its back. The drive is the
                    // derivative that its acceleration causes in the medium.
                    let mirrored = &model.surface.mirrored;
                    let axis = problem.motion.map(|axis| {
                        mirrored
                            .symmetry
                            .direction(mirrored.element(triangle), axis)
                    });
                    let gain = |place| {
                        axis.map_or(if side == FRONT { 1.0 } else { -1.0 }, |axis| {
                            dot(axis, element.frame(place).0)
                        })
                    };
                    // A row tests the drive, and a column is its projection.
                    let dual = are_columns.then(|| element.dual(part.shape));
                    let test = |place| {
                        dual.as_ref()
                            .map_or(part.shape.at(place) * function.scale, |dual| {
                                dual(place) / function.scale
                            })
                    };
                    let integral = element.integral(|place| gain(place) * test(place));
                    factors[model.surface.group(triangle)].push((
                        index,
                        mirrored.sign(triangle) * factor * integral * chamber.unit(),
                    ));
                }
            }
        }
        for &group in &excitation.groups {
            let entries = factors[group]
                .iter()
                .map(|&(k, factor)| (k as u32, 0, constant(factor)));
            if let Some(waveform) = chamber.walls[group].drive().filter(|_| entries.len() > 0) {
                self.push(
                    Table::Drive(waveform.clone()),
                    (own, first),
                    entries.collect(),
                );
            }
        }
    }

    /// On a faint interface the layers lack the waves `v` and `v'` of the two chambers. Its terms then
    /// leave `α (v' - v)` in the Dirichlet rows, and `(1 - α) ∂(r v' - v)/∂n` in the Neumann ones.
    fn add_right_hand_side(
        &mut self,
        setting @ (problem, own): Setting<'_>,
        excitation: &Excitation,
    ) {
        let (model, chamber) = (&own.model, &problem.chambers[own.model.chamber]);
        let trace = |function: usize| {
            own.functions()
                .space_of(function)
                .trace
                .filter(|_| function < model.unknowns)
        };
        let term = |function: usize, wave: usize| {
            let (trace, wave) = (trace(function)?, &problem.waves[wave]);
            let behind = wave
                .is_continued
                .then(|| behind_faint(setting, function))
                .flatten();
            let Some(behind) = behind else {
                let is_buried = wave.is_buried && model.buries;
                let what = if is_buried {
                    Measurement::IntegralOffBodies
                } else {
                    Measurement::Integral
                };
                return (wave.chamber == model.chamber).then_some((what(trace), -1.0));
            };
            let other = &problem.chambers[behind];
            let (alpha, ratio) = (
                interface::share(chamber, other),
                chamber.density / other.density,
            );
            let [here, there] = match trace {
                Trace::Dirichlet => [-alpha, alpha],
                _ => [alpha - 1.0, (1.0 - alpha) * ratio],
            };
            // Without any contrast the two cancel, and would leave only their rounding.
            let has_contrast = (chamber.speed, chamber.density) != (other.speed, other.density);
            let mut factors = [(model.chamber, here), (behind, there)].into_iter();
            let (_, factor) =
                factors.find(|&(chamber, _)| chamber == wave.chamber && has_contrast)?;
            Some((Measurement::Integral(trace), factor))
        };
        self.add(setting, (excitation, None), term, |function, face| {
            let is_tested = face.kind == FaceKind::Sheet || model.wall_law == WallLaw::Tested;
            (trace(function) == Some(Trace::Neumann) && is_tested).then_some(1.0)
        });
    }

    fn add_known_columns(
        &mut self,
        setting @ (problem, own): Setting<'_>,
        (excitation, first): (&Excitation, usize),
    ) {
        let (model, functions) = (&own.model, own.functions());
        let layer = |function: usize| functions.space_of(function).layer;
        let is_flux = |function: usize| {
            model.roles[function] == Role::Known && layer(function) == Some(Layer::Single)
        };
        let is_on_body = |function: usize| {
            let mut faces = functions.list[function]
                .parts
                .iter()
                .filter_map(|p| model.face(p.element));
            faces.any(|face| face.kind == FaceKind::Body)
        };
        let term = |function: usize, wave: usize| match model.buries
            && problem.waves[wave].is_buried
            && is_on_body(function)
        {
            true if is_flux(function) => Some((Measurement::Projection(Trace::Neumann), 1.0)),
            true if layer(function) == Some(Layer::Double) => Some((Measurement::Nodal, -1.0)),
            _ => None,
        };
        self.add(setting, (excitation, Some(first)), term, |function, _| {
            is_flux(function).then_some(-1.0)
        });
    }
}

/// The chamber on the other side of a basis function, if that is on a faint interface.
fn behind_faint((problem, own): Setting<'_>, function: usize) -> Option<usize> {
    let surface = &own.model.surface;
    let (triangle, side) = surface.side_of(own.functions().list[function].parts[0].element)?;
    if problem.seams[surface.mirrored.originals[triangle]] != Seam::Faint {
        return None;
    }
    let regions = &problem.chambers[own.model.chamber].domain.regions;
    let mut domains = problem.chambers.iter().map(|chamber| &chamber.domain);
    domains.position(|domain| {
        Arc::ptr_eq(&domain.regions, regions) && domain.faces(triangle)[1 - side]
    })
}

/// A wave in a unit of length in which its own is `ratio`.
fn in_unit((front, profile): (Front, &Profile), ratio: f64) -> (Front, Profile) {
    let (front, size) = match front {
        Front::Plane { .. } => (front, 1.0),
        Front::Sphere { centre } => (
            Front::Sphere {
                centre: scale(centre, ratio),
            },
            ratio,
        ),
    };
    let profile = profile.clone();
    (
        front,
        Arc::new(move |time, path| size * profile(time, path / ratio)),
    )
}
