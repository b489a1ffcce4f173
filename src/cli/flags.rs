//! The flags that state a scene and its outputs, and how they override a scene file.

use std::path::PathBuf;

use clap::Args;

use super::values::one_of;
use crate::mesh::Point;
use crate::output::selection::{is_default, output_table};
use crate::output::text::{Frequencies, number, numbers};
use crate::output::{Bands, Cut, Driver, Outputs, PlaneEquation};
use crate::scatter::{Backend, FarScheme, Formulation, Precision, Reference, Unit};
use crate::scene_file::SceneFile;
use crate::scene_file::boundary::BoundarySpec;
use crate::scene_file::bytes::Bytes;
use crate::scene_file::file::{NumberOrAuto, SourceSpec};
use crate::scene_file::mirror::MirrorSpec;
use crate::scene_file::probes::ProbeSpec;
use crate::scene_file::settings::settings_table;
use crate::scene_file::signal::SignalSpec;
use crate::scene_file::sweep::SweepSpec;

const BODY: &str = "Body and medium";
const SOURCE: &str = "Source, with f(t) = A exp(-((t-T0)/W)²) cos(2π F (t-T0))";
const RECORD: &str = "Where and when to record";
const SOLVER: &str = "Solver";

#[derive(Args)]
pub(super) struct SceneFlags {
    /// A mesh (.obj, .stl, .ply, .off, .msh, .nas), or a scene (.toml) that the flags override
    #[arg(value_name = "MESH")]
    input: PathBuf,
    /// soft, hard, admittance=B for du/dn = (B/C) du/dt, fluid=C,RHO, porous=RESISTIVITY[,THICKNESS],
    /// impedance=FILE or absorption=FILE [default: soft; hard if a group vibrates]
    #[arg(long, value_name = "KIND", help_heading = BODY)]
    boundary: Option<BoundarySpec>,
    /// The same for one group of the mesh; may be repeated
    #[arg(long, value_name = "GROUP=KIND", value_parser = named_wall, help_heading = BODY)]
    group: Vec<(String, BoundarySpec)>,
    /// A plane of symmetry, like x=0, or x=0:soft if the field is odd; up to three at right angles
    #[arg(long, value_name = "PLANE[:soft]", allow_hyphen_values = true, help_heading = BODY)]
    mirror: Vec<MirrorSpec>,
    /// Insertion loss refers to the scene without this group; may be repeated [default: to the incident field]
    #[arg(long, value_name = "GROUP", help_heading = RECORD)]
    without: Vec<String>,
    #[command(flatten)]
    pulse: Pulse,
    /// A plane wave for each angle in degrees, heard back at its source: in the cut xy, xz or yz, or from a table
    #[arg(long, value_name = "A:B:STEP[:CUT]", allow_hyphen_values = true, help_heading = SOURCE)]
    #[arg(conflicts_with_all = ["plane", "point", "vibrate"])]
    monostatic: Option<SweepSpec>,
    /// A place to record the field; may be repeated [default: a few around the body]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    #[arg(help_heading = RECORD)]
    probe: Vec<Point>,
    /// A CSV file of further places, with the columns x, y and z
    #[arg(long, value_name = "FILE", help_heading = RECORD)]
    probes: Option<PathBuf>,
    #[command(flatten)]
    settings: SettingFlags,
}

macro_rules! declare_setting_flags {
    ($($(#[doc = $help:tt])+ $heading:ident ($($flag:tt)*) $key:ident: [$($kind:tt)+] => $give:expr $(, $chosen:expr)?;)+) => {
        #[derive(Args)]
        struct SettingFlags {
            $($(#[doc = $help])+ #[arg(long, help_heading = $heading, $($flag)*)] $key: Option<$($kind)+>,)+
        }

        impl SettingFlags {
            fn apply(self, scene: &mut SceneFile) {
                $(set(&mut scene.$key, self.$key);)+
            }
        }
    };
}
settings_table!(declare_setting_flags);

macro_rules! declare_output_flags {
    ($($(#[doc = $help:tt])+ ($($flag:tt)*) $key:ident: [$($kind:tt)+];)+) => {
        #[derive(Args)]
        #[command(next_help_heading = "Further outputs")]
        pub(super) struct OutputFlags {
            /// Frequencies in hertz for responses: numbers, A:B:STEP, or A:B:1/N for N to an octave
            /// [default: the band that the pulse covers]
            #[arg(long, value_name = "F1,F2", value_parser = frequencies, allow_hyphen_values = true)]
            frequencies: Vec<Values>,
            $($(#[doc = $help])+ #[arg(long, $($flag)*)] $key: $($kind)+,)+
        }

        impl OutputFlags {
            pub fn apply(self, outputs: &mut Outputs) {
                if !self.frequencies.is_empty() {
                    outputs.frequencies = self.frequencies.concat();
                }
                $(if !is_default(&self.$key) {
                    outputs.$key = self.$key;
                })+
            }
        }
    };
}
output_table!(declare_output_flags);

#[derive(Args)]
#[command(next_help_heading = SOURCE)]
struct Pulse {
    /// A plane wave travelling this way: f(t - d·x/C) [default: 1,0,0]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    plane: Option<Point>,
    /// A point source instead: f(t - r/C) / r, with r in metres
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    #[arg(conflicts_with = "plane")]
    point: Option<Point>,
    /// A group of the mesh that moves with the normal velocity f(t), in m/s; may be repeated
    #[arg(long, value_name = "GROUP")]
    vibrate: Vec<String>,
    /// Width in seconds [default: the shortest that the mesh resolves]
    #[arg(long, value_name = "W", value_parser = number, allow_hyphen_values = true)]
    width: Option<f64>,
    /// Delay in seconds [default: the pulse starts clear of the body]
    #[arg(long, value_name = "T0", value_parser = number, allow_hyphen_values = true)]
    delay: Option<f64>,
    /// Carrier frequency in hertz [default: 0]
    #[arg(long, value_name = "F", value_parser = number, allow_hyphen_values = true)]
    carrier: Option<f64>,
    /// Amplitude [default: 1]
    #[arg(long, value_name = "A", value_parser = number, allow_hyphen_values = true)]
    amplitude: Option<f64>,
    /// Take the shape of f from a WAV file, or a CSV file of times and values
    #[arg(long, value_name = "FILE", conflicts_with_all = ["width", "carrier"])]
    signal: Option<PathBuf>,
    /// Which of that file's channels, counted from 1
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    channel: Option<usize>,
    /// Filter that file so that its band ends at this frequency, in hertz
    #[arg(long, value_name = "HZ", value_parser = number, allow_hyphen_values = true)]
    lowpass: Option<f64>,
}

impl SceneFlags {
    /// The scene that the input and the flags state together.
    pub fn merged(self) -> anyhow::Result<SceneFile> {
        self.merged_with(|_| Ok(()))
    }

    /// The same, but `change` is shown the input's scene before the flags override it.
    pub fn merged_with(
        self,
        change: impl FnOnce(&mut SceneFile) -> anyhow::Result<()>,
    ) -> anyhow::Result<SceneFile> {
        let mut scene = SceneFile::read(&self.input)?;
        change(&mut scene)?;
        if self.monostatic.is_some() {
            scene.monostatic = self.monostatic;
            scene
                .sources
                .iter_mut()
                .for_each(|source| source.plane = None);
        }
        set(&mut scene.boundary, self.boundary);
        scene.groups.extend(self.group);
        if !self.mirror.is_empty() {
            scene.mirror = self.mirror;
        }
        if !self.without.is_empty() {
            scene.without = self.without;
        }
        self.pulse.apply(&mut scene);
        // These flags mean the same on a stored scene, which has the plan's choices filled in.
        if self.settings.steps.is_some() {
            (scene.solver_step, scene.settle) = (None, None);
        }
        scene.settle.take_if(|_| self.settings.duration.is_some());
        self.settings.apply(&mut scene);
        if !self.probe.is_empty() || self.probes.is_some() {
            scene.probes = vec![ProbeSpec::Points(self.probe)];
            scene.probes.extend(self.probes.map(ProbeSpec::File));
        }
        Ok(scene)
    }
}

/// Under this name, clap takes a list for one value.
type Values = Vec<f64>;

fn frequencies(text: &str) -> Result<Values, String> {
    Frequencies::Text(text.to_owned()).values()
}

fn named_wall(text: &str) -> Result<(String, BoundarySpec), String> {
    let (name, kind) = text
        .split_once('=')
        .ok_or("write a group and its wall, like grass=porous=2e5")?;
    Ok((name.to_owned(), kind.parse()?))
}

fn set<T>(key: &mut Option<T>, flag: Option<T>) {
    if flag.is_some() {
        *key = flag;
    }
}

impl Pulse {
    fn apply(self, scene: &mut SceneFile) {
        let first = scene.signals().next().cloned().unwrap_or_default();
        for group in self.vibrate {
            let boundary = BoundarySpec::vibrating(first.clone());
            scene.groups.insert(group, boundary);
        }
        let (plane, point) = (self.plane, self.point);
        if plane.or(point).is_some() {
            scene.sources = vec![SourceSpec {
                plane,
                point,
                is_unplaced: false,
                signal: first,
            }];
        }
        scene.add_default_source();
        for signal in scene.signals() {
            if let Some(file) = &self.signal {
                *signal = SignalSpec::from_file(file.clone(), signal.amplitude);
            }
            set(&mut signal.channel, self.channel);
            set(&mut signal.lowpass, self.lowpass);
            set(&mut signal.width, self.width);
            set(&mut signal.delay, self.delay);
            set(&mut signal.carrier, self.carrier);
            set(&mut signal.amplitude, self.amplitude);
        }
    }
}
