//! What tells one run from another.

use std::fs;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::names::RUN_FILE;
use crate::scatter::Plan;

/// Everything, by name, that two runs must share for one to go on from the other.
pub(crate) type Identity = serde_json::Map<String, Value>;

/// The first key in which two identities differ. A key that one release lacks stands for a setting
/// that is not in use.
pub(super) fn difference<'a>(one: &'a Identity, other: &'a Identity) -> Option<&'a String> {
    let setting = |of: &'a Identity, key: &str| of.get(key).filter(|value| !value.is_null());
    let mut keys = one.keys().chain(other.keys());
    keys.find(|key| setting(one, key) != setting(other, key))
}

/// The part of `run.json` that tells one run from another.
#[derive(Deserialize)]
pub(super) struct RunRecord {
    #[serde(default)]
    pub settings: Identity,
    /// Release 0.1.0 stored none.
    pub checksums: Option<Identity>,
    pub files: Vec<String>,
}

impl RunRecord {
    pub fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(folder.join(RUN_FILE)).ok()?).ok()
    }
}

/// The keys of an identity that stand for the content of the input files.
pub(super) const CHECKSUMS: [&str; 2] = ["mesh", "samples"];

/// The checksum of the corners, the curves and the group of each triangle that is solved.
pub(crate) fn mesh_checksum(plan: &Plan) -> Value {
    let mesh = &plan.site().mesh;
    let corners = (0..mesh.triangles().len())
        .flat_map(|t| mesh.facet(t).hull())
        .flatten();
    checksum(corners.chain(mesh.groups().iter().map(|&group| f64::from(group))))
}

/// The CRC-32 of some numbers.
pub(crate) fn checksum(values: impl IntoIterator<Item = f64>) -> Value {
    let mut hasher = crc32fast::Hasher::new();
    values
        .into_iter()
        .for_each(|value| hasher.update(&value.to_le_bytes()));
    hasher.finalize().into()
}
