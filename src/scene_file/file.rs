//! What a scene file holds, and the scene that it states. Flags are merged into the same type.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::boundary::BoundarySpec;
use super::bytes::Bytes;
use super::head::HeadSpec;
use super::mirror::{MirrorSpec, one_or_more};
use super::probes::ProbeSpec;
use super::settings::settings_table;
use super::signal::SignalSpec;
use super::sweep::SweepSpec;
use crate::mesh::{Holes, Mesh, Point, Repair};
use crate::output::failure::Usage;
use crate::output::selection::is_default;
use crate::output::text::number;
use crate::output::{Error, Outputs, PlaneEquation};
use crate::scatter::{
    Backend, FarScheme, Formulation, Precision, Reference, Refinement, Scene, Settings, Source,
    Unit,
};

pub(super) const FORMAT_VERSION: i64 = 1;

macro_rules! declare_keys {
    ($($(#[doc = $help:tt])+ $heading:ident ($($flag:tt)*) $key:ident: [$kind:ty] => $give:expr $(, $chosen:expr)?;)+) => {
        /// The keys of a scene file, with its paths as they hold from the current folder.
        #[derive(Clone, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct SceneFile {
            pub(super) format_version: i64,
            pub(crate) mesh: PathBuf,
            $(pub(crate) $key: Option<$kind>,)+
            #[serde(default, deserialize_with = "one_or_more", skip_serializing_if = "Vec::is_empty")]
            pub(crate) mirror: Vec<MirrorSpec>,
            #[serde(default, deserialize_with = "one_or_more", skip_serializing_if = "Vec::is_empty")]
            pub(crate) without: Vec<String>,
            pub(crate) monostatic: Option<SweepSpec>,
            pub(crate) boundary: Option<BoundarySpec>,
            pub(crate) head: Option<HeadSpec>,
            #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
            pub(crate) groups: BTreeMap<String, BoundarySpec>,
            #[serde(default, skip_serializing_if = "Vec::is_empty")]
            pub(crate) sources: Vec<SourceSpec>,
            #[serde(default)]
            pub(crate) probes: Vec<ProbeSpec>,
            #[serde(default, skip_serializing_if = "is_default")]
            pub(crate) output: Outputs,
            /// The file that it was read from.
            #[serde(skip)]
            pub(super) origin: PathBuf,
            /// Whether it goes on from a checkpoint that release 0.1.0 began.
            #[serde(skip)]
            pub(super) as_in_first_release: bool,
        }

        impl SceneFile {
            /// The scene that names this mesh and nothing else.
            pub(crate) fn of_mesh(mesh: PathBuf) -> Self {
                Self {
                    format_version: FORMAT_VERSION,
                    mesh,
                    $($key: None,)+
                    mirror: Vec::new(),
                    without: Vec::new(),
                    monostatic: None,
                    boundary: None,
                    head: None,
                    groups: BTreeMap::new(),
                    sources: Vec::new(),
                    probes: Vec::new(),
                    output: Outputs::default(),
                    origin: PathBuf::new(),
                    as_in_first_release: false,
                }
            }

            fn give_settings(&self, mut scene: Scene) -> Scene {
                $(
                    let give: fn(Scene, $kind) -> Scene = $give;
                    scene = self.$key.iter().cloned().fold(scene, give);
                )+
                scene
            }

            /// Takes over what a plan chose.
            pub(super) fn take_settings(&mut self, settings: &Settings) {
                $($(self.$key = Some(settings).and_then($chosen);)?)+
            }
        }
    };
}
settings_table!(declare_keys);

impl std::fmt::Debug for SceneFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SceneFile")
            .field("mesh", &self.mesh)
            .finish_non_exhaustive()
    }
}

/// A length or an angle, or else whether one is to be chosen.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(untagged, expecting = "give a number, or `true` to have one chosen")]
pub(crate) enum NumberOrAuto {
    Auto(bool),
    Number(f64),
}

impl NumberOrAuto {
    fn give<T>(
        self,
        scene: Scene,
        set: fn(Scene, T) -> Scene,
        auto: T,
        given: fn(f64) -> T,
    ) -> Scene {
        match self {
            Self::Auto(false) => scene,
            Self::Auto(true) => set(scene, auto),
            Self::Number(value) => set(scene, given(value)),
        }
    }
}

impl FromStr for NumberOrAuto {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse()
            .map(Self::Auto)
            .or_else(|_| number(text).map(Self::Number))
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SourceSpec {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plane: Option<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub point: Option<Point>,
    /// Whether the plan is to choose the plane or the point.
    #[serde(skip)]
    pub is_unplaced: bool,
    #[serde(default)]
    pub signal: SignalSpec,
}

impl SceneFile {
    /// The signals of the sources, and then the velocities of the walls.
    pub(crate) fn signals(&mut self) -> impl Iterator<Item = &mut SignalSpec> {
        let emitted = self.sources.iter_mut().map(|source| &mut source.signal);
        let walls = self.groups.values_mut().chain(&mut self.boundary);
        emitted.chain(walls.filter_map(BoundarySpec::velocity))
    }

    pub(super) fn walls(&mut self) -> impl Iterator<Item = &mut BoundarySpec> {
        self.groups.values_mut().chain(&mut self.boundary)
    }

    /// Lets a head's ears vibrate, and gives a scene that nothing drives the source that the plan will place.
    pub(crate) fn add_default_source(&mut self) {
        for &ear in self.head.iter().flat_map(HeadSpec::ears) {
            self.groups
                .entry(ear.to_owned())
                .or_insert_with(|| BoundarySpec::vibrating(SignalSpec::default()));
        }
        if self.signals().next().is_none() {
            self.sources.push(SourceSpec {
                plane: None,
                point: None,
                is_unplaced: true,
                signal: SignalSpec::default(),
            });
        }
    }

    /// The files that the scene reads.
    pub(crate) fn inputs(&mut self) -> Vec<PathBuf> {
        let mut paths = vec![self.origin.clone()];
        self.change_paths(|path| paths.push(path.clone()));
        paths
    }

    /// Replaces every path by what `change` makes of it.
    pub(super) fn change_paths(&mut self, mut change: impl FnMut(&mut PathBuf)) {
        change(&mut self.mesh);
        self.head
            .iter_mut()
            .flat_map(HeadSpec::paths)
            .for_each(&mut change);
        if let Some(SweepSpec::File(path)) = &mut self.monostatic {
            change(path);
        }
        self.walls().for_each(|wall| wall.change_paths(&mut change));
        self.signals()
            .filter_map(|signal| signal.file.as_mut())
            .for_each(&mut change);
        for probes in &mut self.probes {
            if let ProbeSpec::File(path) = probes {
                change(path);
            }
        }
    }

    /// Reads the files that the scene names. It also gives what was repaired in the mesh as it was read.
    ///
    /// # Errors
    /// If one of those files cannot be read, or keys do not fit together.
    pub fn load(&mut self) -> Result<(Scene, Vec<Repair>), Error> {
        self.build().map_err(Error)
    }

    pub(crate) fn build(&mut self) -> anyhow::Result<(Scene, Vec<Repair>)> {
        self.add_default_source();
        SignalSpec::load_all(self.signals())?;
        let has_fluids = self.walls().any(|wall| wall.is_fluid());
        let (mesh, repairs) = Mesh::read_for(&self.mesh, self.as_in_first_release, has_fluids)?;
        let mut scene = self.give_settings(Scene::new(mesh));
        if self.as_in_first_release {
            scene = scene.for_first_release();
        }
        for MirrorSpec { plane, parity } in &self.mirror {
            scene = scene.mirror(plane.normal, plane.offset, *parity);
        }
        scene = self.without.iter().fold(scene, Scene::without);
        let medium = scene.medium().impedance();
        if let Some(boundary) = &self.boundary {
            scene = scene.boundary(boundary.build(medium)?);
        }
        for (name, boundary) in &self.groups {
            scene = scene.group(name, boundary.build(medium)?);
        }
        for source in &self.sources {
            // A sweep gives its source the directions.
            let is_swept = self.monostatic.is_some()
                && source.plane.or(source.point).is_none()
                && self.sources.len() == 1;
            scene = match source.is_unplaced || is_swept {
                true => scene.default_source(source.signal.build()?),
                false => scene.source(source.build()?),
            };
        }
        let mut probes = Vec::new();
        for set in &self.probes {
            set.add_to(&mut probes, self.unit.unwrap_or_default())?;
        }
        if let Some(sweep) = &self.monostatic {
            scene = scene.monostatic(sweep.aspects()?);
        }
        if let Some(head) = &self.head {
            scene = scene.head(head.build()?);
            if probes.is_empty() {
                probes = head.places(self.unit.unwrap_or_default())?;
            } else if head.grid.is_some() || head.grid_radius.is_some() {
                return Err(Usage(
                    "a head's `probes` are its grid; give them, or else a `grid` and a `grid_radius`"
                        .to_owned(),
                )
                .into());
            }
        }
        Ok((scene.probes(probes), repairs))
    }
}

impl SourceSpec {
    fn build(&self) -> Result<Source, Usage> {
        match (self.plane, self.point) {
            (Some(direction), None) => Ok(Source::plane(direction, self.signal.build()?)),
            (None, Some(position)) => Ok(Source::point(position, self.signal.build()?)),
            _ => Err(Usage(
                "give each source either `plane` or `point`".to_owned(),
            )),
        }
    }
}
