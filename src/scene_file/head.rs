//! The table `[head]` of a scene file: the ears, and the grid of sources around them.

use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::probes::read_places;
use crate::mesh::{Mesh, Point, vector};
use crate::output::text::number;
use crate::scatter::head::{EARS, GRID};
use crate::scatter::{Error, Head, Unit};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct HeadSpec {
    pub left: Option<Point>,
    pub right: Option<Point>,
    pub right_mesh: Option<PathBuf>,
    /// A stored scene has its probes in place of these two.
    pub grid: Option<GridSpec>,
    pub grid_radius: Option<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "give the grid's spacing in degrees, or a file")]
pub(crate) enum GridSpec {
    Degrees(f64),
    File(PathBuf),
}

impl FromStr for GridSpec {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(number(text).map_or_else(|_| Self::File(text.into()), Self::Degrees))
    }
}

impl HeadSpec {
    /// The groups that vibrate in the scene's own mesh.
    pub(super) fn ears(&self) -> &'static [&'static str] {
        if self.right_mesh.is_some() {
            &EARS[..1]
        } else {
            &EARS
        }
    }

    pub(super) fn paths(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let grid = self.grid.iter_mut().filter_map(|grid| match grid {
            GridSpec::File(path) => Some(path),
            GridSpec::Degrees(_) => None,
        });
        self.right_mesh.iter_mut().chain(grid)
    }

    pub(super) fn build(&self) -> anyhow::Result<Head> {
        let head = self.left.into_iter().fold(Head::default(), Head::left);
        let head = self.right.into_iter().fold(head, Head::right);
        let read = self
            .right_mesh
            .as_ref()
            .map(|path| Mesh::read_for(path, false, false));
        Ok(read
            .transpose()?
            .into_iter()
            .fold(head, |head, (mesh, _)| head.right_mesh(mesh)))
    }

    /// The grid, in the scene's unit.
    pub(super) fn places(&self, unit: Unit) -> anyhow::Result<Vec<Point>> {
        let radius = self.grid_radius.unwrap_or(GRID[0] / unit.metres());
        Error::positive("grid_radius", radius)?;
        match self.grid.as_ref().unwrap_or(&GridSpec::Degrees(GRID[1])) {
            &GridSpec::Degrees(step) => Ok(Head::grid(radius, step)?),
            GridSpec::File(path) => {
                let places = read_places(path, unit, Some(radius))?.into_iter();
                // A radius that is given holds for every place.
                Ok(places
                    .map(|place| {
                        if self.grid_radius.is_some() {
                            vector::scale(place, radius / vector::norm(place))
                        } else {
                            place
                        }
                    })
                    .collect())
            }
        }
    }
}
