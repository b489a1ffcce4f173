//! A scene with every default filled in, as it is stored with a result.

use std::path::{Component, Path, PathBuf};

use super::boundary::BoundarySpec;
use super::bytes::Bytes;
use super::file::SceneFile;
use super::probes::ProbeSpec;
use super::signal::SignalSpec;
use crate::output::job::Stored;
use crate::output::{Identity, checksum, mesh_checksum};
use crate::scatter::{Fit, Plan, Source};

impl SceneFile {
    /// The scene as `plan` resolved it, with paths that hold from within `folder`.
    pub(crate) fn stored(mut self, plan: &Plan, folder: &Path) -> anyhow::Result<Stored> {
        self.fill(plan);
        let folder = resolved(folder);
        self.change_paths(|path| *path = seen_from(&folder, &resolved(path)));
        // What happened to be free on this machine is not part of the scene.
        let text = toml::to_string(&self)?;
        self.memory = plan.settings().memory.map(Bytes);
        let settings = serde_json::to_value(&self)?;
        Ok(Stored {
            text: Some(text),
            settings,
            identity: self.identity(plan)?,
        })
    }

    fn fill(&mut self, plan: &Plan) {
        let settings = plan.settings();
        let given = (
            self.tolerance,
            self.solver_step,
            self.precision,
            self.formulation,
        );
        self.take_settings(settings);
        // Each pass towards an accuracy chooses these anew.
        if settings.accuracy.is_some() {
            (
                self.tolerance,
                self.solver_step,
                self.precision,
                self.formulation,
            ) = given;
        }
        self.probes = vec![ProbeSpec::Points(settings.probes.clone())];
        if let Some(head) = &mut self.head {
            (head.grid, head.grid_radius) = (None, None);
        }
        for (spec, source) in self.sources.iter_mut().zip(&settings.sources) {
            spec.signal.fill(source.signal());
            match *source {
                Source::Plane { direction, .. } => spec.plane = Some(direction),
                Source::Point { position, .. } => spec.point = Some(position),
            }
        }
        for (name, boundary) in plan.walls() {
            let spec = self.groups.get_mut(name);
            spec.unwrap_or_else(|| self.boundary.get_or_insert(BoundarySpec::Soft))
                .fill(boundary);
        }
    }

    /// Files count by their content, not their place, and a run may go on on another machine.
    fn identity(mut self, plan: &Plan) -> serde_json::Result<Identity> {
        (self.backend, self.device) = (None, None);
        (self.memory, self.reuse) = (None, None);
        self.reference.take_if(|_| self.as_in_first_release);
        self.change_paths(PathBuf::clear);
        // A fit's branches are the wall, and the rest of it may round otherwise on another machine.
        let mut bare = |fit: &mut Option<Fit>| {
            fit.iter_mut()
                .for_each(|fit| (fit.band, fit.error) = Default::default())
        };
        self.walls().for_each(|wall| wall.each_fit(&mut bare));
        let directions = plan
            .settings()
            .monostatic
            .iter()
            .flat_map(|aspect| aspect.direction);
        let right = plan
            .hearing
            .as_ref()
            .and_then(|hearing| hearing.right.as_deref());
        let right_ear = right.and_then(|plan| mesh_checksum(plan).as_f64());
        let samples = checksum(
            self.signals()
                .flat_map(|signal| SignalSpec::samples(signal))
                .chain(directions)
                .chain(right_ear),
        );
        let mut identity: Identity = serde_json::from_value(serde_json::to_value(&self)?)?;
        identity.insert("mesh".to_owned(), mesh_checksum(plan));
        identity.insert("samples".to_owned(), samples);
        Ok(identity)
    }
}

/// An absolute path, without links as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = path.ancestors().find_map(|start| {
        let rest = path.strip_prefix(start).ok()?.components();
        Some(
            start
                .canonicalize()
                .ok()?
                .components()
                .chain(rest)
                .collect(),
        )
    });
    real.unwrap_or(path)
}

/// A relative path if the two are in one tree, so that it can be moved as a whole.
fn seen_from(folder: &Path, file: &Path) -> PathBuf {
    let pairs = folder.components().zip(file.components());
    let shared: Vec<Component<'_>> = pairs.map_while(|(a, b)| (a == b).then_some(a)).collect();
    let related = shared
        .iter()
        .any(|part| matches!(part, Component::Normal(_)));
    let path: PathBuf = if related {
        let up = folder
            .components()
            .skip(shared.len())
            .map(|_| Component::ParentDir);
        up.chain(file.components().skip(shared.len())).collect()
    } else {
        file.to_owned()
    };
    // TOML and JSON hold only Unicode, and a relative path with slashes serves on every system.
    let text = path.to_string_lossy();
    match path.is_relative() {
        true => text.replace(std::path::MAIN_SEPARATOR, "/").into(),
        false => text.into_owned().into(),
    }
}
