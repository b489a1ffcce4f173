//! Reads a scene file, and says where and how it is wrong.

use std::path::Path;

use anyhow::{anyhow, bail};

use super::file::{FORMAT_VERSION, SceneFile};
use super::table::read_bytes;
use crate::mesh::text::decode;
use crate::output::Error;
use crate::output::failure::Usage;

/// A key at least this similar to a known one, by Jaro's measure, is probably that one misspelt.
const SIMILAR: f64 = 0.7;

impl SceneFile {
    /// The scene in a `.toml` file or, for any other file, a scene with that mesh and nothing else.
    ///
    /// # Errors
    /// If a `.toml` file cannot be read, or is not a scene.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(path.as_ref()).map_err(Error)
    }

    /// Overrides keys with those in some lines of TOML. A table is merged key by key, and paths count
    /// from the current folder.
    ///
    /// # Errors
    /// If the lines are not TOML, or a key or a value is not one of a scene. Nothing is changed then.
    pub fn set(&mut self, lines: &str) -> Result<(), Error> {
        let keys = toml::from_str(lines).map_err(|error| Error(Usage(error.to_string()).into()))?;
        self.set_keys(keys).map_err(|error| Error(error.into()))
    }

    pub(crate) fn set_keys(&mut self, keys: toml::Table) -> Result<(), Usage> {
        let merged = || {
            let mut file = self.clone();
            file.sources.retain(|source| !source.is_unplaced);
            let mut table = toml::Table::try_from(file)?;
            for (key, value) in keys {
                match (table.get_mut(&key).filter(|_| key != "boundary"), value) {
                    (Some(toml::Value::Table(old)), toml::Value::Table(new)) => old.extend(new),
                    (_, value) => _ = table.insert(key, value),
                }
            }
            table
                .try_into()
                .map_err(|error: toml::de::Error| anyhow!(with_suggestion(error.message())))
        };
        let file: Self = merged().map_err(|error: anyhow::Error| Usage(error.to_string()))?;
        *self = Self {
            origin: self.origin.clone(),
            ..file
        };
        Ok(())
    }

    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        if !path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
        {
            return Ok(Self::of_mesh(path.to_owned()));
        }
        let bytes = read_bytes(path)?;
        let text = decode(&bytes);
        let name = path.display();
        let located = |error: toml::de::Error| {
            let before = error
                .span()
                .filter(|span| span.end > 0)
                .and_then(|span| text.get(..span.start));
            let line = before.map(|before| format!(", line {}", before.matches('\n').count() + 1));
            anyhow!(
                "{name}{}: {}",
                line.unwrap_or_default(),
                with_suggestion(error.message())
            )
        };
        // The version comes first, since a later format may have keys that this one does not know.
        let table: toml::Table = toml::from_str(&text).map_err(located)?;
        match table.get("format_version") {
            Some(toml::Value::Integer(FORMAT_VERSION)) => {}
            Some(toml::Value::Integer(version)) => bail!(
                "{name} has format_version {version}, and this release reads {FORMAT_VERSION}"
            ),
            _ => bail!("{name} must begin with the line `format_version = {FORMAT_VERSION}`"),
        }
        let mut scene: Self = toml::from_str(&text).map_err(located)?;
        let folder = path.parent().unwrap_or(path);
        scene.change_paths(|path| *path = folder.join(&path));
        scene.origin = path.to_owned();
        Ok(scene)
    }
}

/// Rewords serde's "unknown field `x`, expected one of `a`, `b`" to name the likely one.
pub(crate) fn with_suggestion(message: &str) -> String {
    let message = (message.trim_end())
        .replacen("unknown field", "unknown key", 1)
        .replacen("missing field", "missing key", 1)
        .replacen("unknown variant", "unknown name", 1);
    let mut quoted = message.split('`').skip(1).step_by(2);
    let (Some((start, _)), Some(unknown)) = (message.split_once(", expected"), quoted.next())
    else {
        return message;
    };
    let likeness = |known| (strsim::jaro(&unknown.to_lowercase(), known), known);
    match quoted.map(likeness).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, known)) if likeness >= SIMILAR && start.starts_with("unknown") => {
            format!("{start}; did you mean `{known}`?")
        }
        _ => message.clone(),
    }
}
