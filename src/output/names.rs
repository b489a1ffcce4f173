//! The names of the files and the folders that every run has.

pub(super) const PROBES_FILE: &str = "probes.csv";

pub(super) const REPORT_FILE: &str = "report.html";

pub(super) const RUN_FILE: &str = "run.json";

pub(super) const SCENE_FILE: &str = "scene.toml";

pub(super) const STAGING: &str = "huygens.unfinished";

pub(super) const CHECKPOINT: &str = "checkpoint";

/// The folder that has one for each signal that is solved for apart.
pub(super) const EACH_FOLDER: &str = "each";

pub(super) const TRANSFER_FILE: &str = "transfer.csv";
pub(super) const FAR_FIELD_FILE: &str = "far_field.csv";
pub(super) const STRENGTH_FILE: &str = "target_strength.csv";

pub(super) const BANDS_FILE: &str = "bands.csv";
pub(super) const IMPEDANCE_FILE: &str = "impedance.csv";
pub(super) const MESH_FILES: [&str; 2] = ["solved.obj", "solved.msh"];
pub(super) const MONOSTATIC_FILE: &str = "monostatic.csv";
pub(super) const SOFA_FILE: &str = "hrir.sofa";
pub(super) const SPEAKER_FILE: &str = "speaker.csv";
pub(super) const ZMA_FILE: &str = "speaker.zma";

/// The folder of a loudspeaker's responses by angle, and how the names in it begin and end.
pub(super) const FRD_FOLDER: &str = "frd";
pub(super) const FRD_NAME: [&str; 2] = ["speaker ", ".frd"];

/// The files that a signal's own folder may have.
pub(super) const TABLES: [&str; 6] = [
    BANDS_FILE,
    IMPEDANCE_FILE,
    PROBES_FILE,
    TRANSFER_FILE,
    FAR_FIELD_FILE,
    STRENGTH_FILE,
];
