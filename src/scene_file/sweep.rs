//! A monostatic sweep in a scene file: a range of angles in a cut, or a table of directions.

use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::probes::read_places;
use crate::mesh::vector::unit;
use crate::output::text::{number, range};
use crate::scatter::angles::spherical;
use crate::scatter::{Aspect, Scene, Unit};

const CUTS: [(&str, [usize; 2]); 3] = [("xy", [0, 1]), ("xz", [0, 2]), ("yz", [1, 2])];

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) enum SweepSpec {
    /// The text `A:B:STEP[:CUT]`, and what it stands for.
    Range(String, Vec<Aspect>),
    File(PathBuf),
}

impl SweepSpec {
    /// A table's angles are the azimuths of its directions.
    pub(super) fn aspects(&self) -> anyhow::Result<Vec<Aspect>> {
        Ok(match self {
            Self::Range(_, aspects) => aspects.clone(),
            Self::File(path) => {
                let directions = read_places(path, Unit::default(), Some(1.0))?.into_iter();
                directions
                    .map(|way| {
                        Aspect::new(
                            spherical(way)[0],
                            if way == [0.0; 3] { way } else { unit(way) },
                        )
                    })
                    .collect()
            }
        })
    }
}

impl FromStr for SweepSpec {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts: Vec<&str> = text.split(':').collect();
        if number(parts[0]).is_err() {
            return Ok(Self::File(text.into()));
        }
        let cut = CUTS
            .iter()
            .find(|cut| cut.0 == parts.get(3).map_or("xy", |name| name.trim()));
        let Some(&(_, axes)) = cut.filter(|_| (3..=4).contains(&parts.len())) else {
            return Err("write a sweep like 0:90:2 or 0:90:2:xz, in the cut xy, xz or yz; or name a table of directions".to_owned());
        };
        number(parts[2])?;
        let aspect = |angle: f64| {
            let ((sin, cos), mut direction) = (angle.to_radians().sin_cos(), [0.0; 3]);
            // Twelve decimals make the cosine of 90 degrees zero.
            [direction[axes[0]], direction[axes[1]]] =
                [cos, sin].map(|x| (x * 1e12).round() / 1e12 + 0.0);
            Aspect::new(angle, direction)
        };
        Ok(Self::Range(
            text.to_owned(),
            range(&parts[..3].join(":"), Scene::MAX_ASPECTS)?
                .into_iter()
                .map(aspect)
                .collect(),
        ))
    }
}

impl TryFrom<String> for SweepSpec {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<SweepSpec> for String {
    fn from(sweep: SweepSpec) -> Self {
        match sweep {
            SweepSpec::Range(text, _) => text,
            SweepSpec::File(path) => path.to_string_lossy().into_owned(),
        }
    }
}
