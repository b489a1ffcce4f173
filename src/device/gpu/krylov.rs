//! A step's solver on the device: two dispatches open a step, and three end each iteration.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Zeroable, pod_collect_to_vec};

use super::buffer::Buffer;
use super::context::Context;
use super::layout::{Control, KrylovSettings, KrylovSide};
use super::shader::{Shader, shader};
use super::stream::{Call, Launch};
use super::vectors::{buffer_of, bytes};
use crate::device::cue::{Cue, Gate, Phase};
use crate::device::error::DeviceError;
use crate::device::krylov::{
    Convergence, Iterates, Krylov, MEASURED_EVERY, MOST_ITERATIONS, QUIET, RESTART, ROUNDINGS,
    Receipt, Scales, Solver,
};
use crate::device::vectors::Vectors;

pub(super) const RESIDUAL: Shader = shader!("residual", "reduce", "stepping");
pub(super) const OVERLAPS: Shader = shader!("overlaps", "reduce", "stepping");
pub(super) const DESCEND: Shader = shader!("descend", "reduce", "stepping");
pub(super) const CONVERGE: Shader = shader!("converge", "stepping");

/// The threads of a workgroup, and the most workgroups of one right-hand side.
const THREADS: usize = 256;
const MOST_GROUPS: usize = 64;

/// The partial sums beside the overlaps.
const SUMS: usize = 6;

/// The bytes of the earlier directions and products. With fewer of those it restarts sooner.
const BASIS_BYTES: usize = 256 << 20;

const _: () = assert!(SUMS + RESTART <= 64, "descend.wgsl has room for this many");

pub(super) struct Resident {
    context: Arc<Context>,
    settings: Krylov,
    /// The passes over the vectors, and the one workgroup for the scalars.
    sweep: Launch,
    scalars: Launch,
    sides: Buffer,
    basis: Buffer,
    control: Buffer,
    /// For each of the latest steps, the control and the right-hand sides.
    journal: [Buffer; 2],
}

impl Resident {
    pub fn new(context: &Arc<Context>, settings: Krylov) -> Result<Self, DeviceError> {
        let Krylov {
            unknowns,
            rows,
            sides,
            batch,
            ..
        } = settings;
        let slot = 3 * (rows + unknowns) * sides;
        let restart = (BASIS_BYTES.min(context.limits.buffer) / (4 * slot)).clamp(1, RESTART);
        let groups = rows.div_ceil(THREADS).clamp(1, MOST_GROUPS);
        let stated = context.upload(&[KrylovSettings {
            split: (settings.split).map(|[a, b, c]| [a, b, c, 0.0].map(|x| x as f32)),
            share: settings.share as f32,
            least: settings.floor as f32,
            unit: settings.unit as f32,
            quiet: QUIET as f32,
            roundings: ROUNDINGS as f32,
            unknowns: unknowns as u32,
            rows: rows as u32,
            groups: groups as u32,
            restart: restart as u32,
            most_iterations: MOST_ITERATIONS as u32,
            measured_every: MEASURED_EVERY as u32,
            slots: batch as u32,
            has_far: settings.has_far.into(),
            padding: [0; 3],
        }])?;
        let buffers = vec![stated, context.zeros(sides * (SUMS + restart) * groups)?];
        let mut resident = Self {
            context: context.clone(),
            settings,
            sweep: Launch {
                buffers: buffers.clone(),
                operations: vec![30 * rows / groups; groups],
            },
            scalars: Launch {
                buffers,
                operations: vec![groups],
            },
            sides: context.zeros(sides * size_of::<KrylovSide>() / 4)?,
            basis: context.zeros(restart * slot)?,
            control: context.zeros(size_of::<Control>() / 4)?,
            journal: [
                context.zeros(batch * size_of::<Control>() / 4)?,
                context.zeros(batch * sides * size_of::<KrylovSide>() / 4)?,
            ],
        };
        resident.resume(0, &Scales::at_rest(sides))?;
        Ok(resident)
    }

    fn sweep(
        &self,
        cue: &Cue,
        shader: Shader,
        buffers: &[&Buffer],
        number: usize,
    ) -> Result<(), DeviceError> {
        let call = Call {
            buffers,
            numbers: [number, 0, 0, 0],
            ..Call::apart(shader, cue, 0..self.settings.sides)
        };
        self.context.enqueue(&self.sweep, &call)
    }

    fn converge(&self, cue: &Cue, [has_iterated, has_far]: [bool; 2]) -> Result<(), DeviceError> {
        let call = Call {
            reads_gate: false,
            buffers: &[
                &self.sides,
                &self.control,
                &self.journal[0],
                &self.journal[1],
            ],
            layers: 1,
            numbers: [has_iterated.into(), has_far.into(), 0, 0],
            ..Call::apart(CONVERGE, cue, 0..self.settings.sides)
        };
        self.context.enqueue(&self.scalars, &call)
    }
}

impl Solver<f32> for Resident {
    fn begin(
        &mut self,
        cue: &Cue,
        [given, field]: [&Vectors<f32>; 2],
        iterates: &mut Iterates<f32>,
    ) -> Result<(), DeviceError> {
        let buffers = [
            buffer_of(given)?,
            buffer_of(field)?,
            buffer_of(&iterates.residual)?,
            buffer_of(&iterates.solution)?,
        ];
        self.sweep(cue, RESIDUAL, &buffers, given.rows())?;
        self.converge(cue, [false; 2])
    }

    fn descend(
        &mut self,
        cue: &Cue,
        has_far: bool,
        iterates: &mut Iterates<f32>,
    ) -> Result<(), DeviceError> {
        let (residual, product) = (
            buffer_of(&iterates.residual)?,
            buffer_of(&iterates.product)?,
        );
        let (sides, basis, far) = (&self.sides, &self.basis, buffer_of(&iterates.far)?);
        self.sweep(
            cue,
            OVERLAPS,
            &[sides, basis, residual, far, product],
            has_far.into(),
        )?;
        let (direction, solution) = (
            buffer_of(&iterates.direction)?,
            buffer_of(&iterates.solution)?,
        );
        self.sweep(
            cue,
            DESCEND,
            &[sides, basis, direction, product, residual, solution],
            0,
        )?;
        self.converge(cue, [true, has_far])
    }

    fn resume(&mut self, step: usize, scales: &Scales) -> Result<(), DeviceError> {
        let control = Control {
            position: Phase::before(step),
            far_strength: scales.far_strength as f32,
            ..Control::zeroed()
        };
        let side = |&peak: &f64| KrylovSide {
            peak: peak as f32,
            ..KrylovSide::zeroed()
        };
        self.context.flush();
        self.context.write(&self.control, 0, &[control])?;
        let forgotten = vec![Control::zeroed(); self.settings.batch];
        self.context.write(&self.journal[0], 0, &forgotten)?;
        (self.context).write(
            &self.sides,
            0,
            &Vec::from_iter(scales.peaks.iter().map(side)),
        )
    }

    fn request(
        &mut self,
        steps: Range<usize>,
        vectors: &[&Vectors<f32>],
    ) -> Result<Receipt<f32>, DeviceError> {
        let (context, Krylov { sides, batch, .. }) = (self.context.clone(), self.settings);
        let sizes = [size_of::<Control>(), sides * size_of::<KrylovSide>()];
        let mut sources = Vec::new();
        for slot in steps.clone().map(|step| step % batch) {
            for (buffer, size) in self.journal.iter().zip(sizes) {
                sources.push((
                    buffer.raw(),
                    (slot * size) as u64..((slot + 1) * size) as u64,
                ));
            }
        }
        let lengths: Vec<_> = vectors.iter().map(|own| own.rows() * own.sides()).collect();
        for (own, &length) in vectors.iter().zip(&lengths) {
            sources.push((buffer_of(own)?.raw(), bytes(length)));
        }
        let mailbox = context.batch().request(&sources)?;
        Ok(Box::new(move || {
            let all = mailbox.open(&context)?;
            let (journal, mut rest) = all.split_at(steps.len() * (sizes[0] + sizes[1]));
            let entries = steps.zip(journal.chunks(sizes[0] + sizes[1]));
            let begun = entries.map_while(|(step, entry)| {
                let (control, sides) = entry.split_at(sizes[0]);
                progress(
                    step,
                    bytemuck::pod_read_unaligned(control),
                    &pod_collect_to_vec(sides),
                )
            });
            let vector = |length: usize| {
                let own = rest.split_off(..bytes(length).end as usize);
                pod_collect_to_vec(own.unwrap_or_default())
            };
            Ok((begun.collect(), lengths.into_iter().map(vector).collect()))
        }))
    }

    fn gate(&self) -> Option<Gate> {
        Some(Gate(Arc::new(self.control.clone())))
    }
}

/// `None` if the journal still has an earlier step in this one's place.
fn progress(step: usize, control: Control, sides: &[KrylovSide]) -> Option<Convergence> {
    let residual = |side: &KrylovSide| match side.size {
        size if !size.is_finite() => f64::INFINITY,
        size if size > side.goal => (size / side.first).into(),
        _ => 0.0,
    };
    Some(Convergence {
        phase: (Phase::ALL.into_iter()).find(|phase| phase.position(step) == control.position)?,
        iterations: control.iterations as usize,
        far_iterations: control.far_iterations as usize,
        residual: sides.iter().map(residual).fold(0.0, f64::max),
        drives: sides.iter().map(|side| side.drive.into()).collect(),
        scales: Scales {
            peaks: sides.iter().map(|side| side.peak.into()).collect(),
            far_strength: control.far_strength.into(),
        },
    })
}
