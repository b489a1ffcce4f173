//! `huygens hrtf`: `solve` for a listener's head.

use std::path::PathBuf;

use clap::Args;

use super::solve::{Solve, Task};
use crate::mesh::Point;
use crate::output::text::{number, numbers};
use crate::scene_file::SceneFile;
use crate::scene_file::head::GridSpec;

pub(super) const EXAMPLES: &str = "\
The head looks along +x, with +y at its left and the origin between its ears. DIR/hrir.sofa has the result.

Examples:
  huygens hrtf scan.ply --unit mm --band 12000 --out me
  huygens hrtf left.ply --right-mesh right.ply --unit mm --band 16000 --grid other.sofa --out me";

#[derive(Args)]
#[command(next_help_heading = "Head")]
pub(super) struct Hrtf {
    /// The left ear is the nearest point of the surface [default: the group `left`, or on the y axis]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    left: Option<Point>,
    /// The same for the right ear
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    right: Option<Point>,
    /// A mesh graded towards the right ear; MESH then serves the left
    #[arg(long, value_name = "FILE")]
    right_mesh: Option<PathBuf>,
    /// The sources: a table of places or of angles, a SOFA file, or a spacing in degrees [default: 5]
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    grid: Option<GridSpec>,
    /// The distance of every source from the origin [default: the file's, or 1.2 m]
    #[arg(long, value_name = "LENGTH", value_parser = number, allow_hyphen_values = true)]
    grid_radius: Option<f64>,
    #[command(flatten)]
    solve: Solve,
}

impl Hrtf {
    /// `change` is shown the scene with its head, before the flags of `solve` override it.
    pub fn task(
        self,
        change: impl FnOnce(&mut SceneFile) -> anyhow::Result<()>,
    ) -> anyhow::Result<Task> {
        self.solve.task(|scene| {
            let head = scene.head.get_or_insert_default();
            (head.left, head.right) = (self.left.or(head.left), self.right.or(head.right));
            head.right_mesh = self.right_mesh.or(head.right_mesh.take());
            head.grid_radius = self.grid_radius.or(head.grid_radius);
            if self.grid.is_some() {
                (head.grid, scene.probes) = (self.grid, Vec::new());
            }
            change(scene)
        })
    }
}
