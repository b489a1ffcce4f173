//! Refinement by halving the longest edge of the whole mesh, again and again.
//!
//! Every triangle on that edge is halved with it, so the mesh stays conforming, and a triangle
//! that is cut through its longest side does not degenerate. Flips within flat regions then stop
//! the long slivers of a CAD export from breeding more slivers.

use std::collections::BinaryHeap;

use super::edges::{Edges, sides};
use super::editor::Editor;
use super::error::MeshError;
use super::surface::Mesh;
use super::vector::{Point, area, longest_side};

/// The weight on the length of an edge within a flat region. With it a strip's sides are cut before
/// its barely longer diagonal, which then flips away: half as many triangles as otherwise.
const INCIDENTAL: f64 = 0.85;

/// An edge is halved before its neighbour only if it is this many times as long. More keeps refinement
/// local, and less keeps the triangles even.
const LONGER: f64 = 1.1;

/// The mean area of a refined triangle over `max_edge²`, for the estimate of their number.
const TYPICAL_AREA: f64 = 0.2;

impl Mesh {
    /// The same surface, with the same groups, and no edge longer than `max_edge`.
    ///
    /// New vertices lie on the old triangles, so a faceted curve gets no rounder. A size that
    /// would clearly exceed [`MAX_TRIANGLES`](Self::MAX_TRIANGLES) is refused before any work.
    ///
    /// # Errors
    /// If `max_edge` is not positive and finite, or there would be too many triangles.
    pub fn refined(&self, max_edge: f64) -> Result<Self, MeshError> {
        MeshError::check_positive("the longest edge", max_edge)?;
        let pieces = |corners| match longest_side(corners) / max_edge {
            ..=1.0 => 1.0,
            along => along.max(area(corners) / max_edge / max_edge / TYPICAL_AREA),
        };
        MeshError::check_size(self.all_corners().map(pieces).sum())?;

        let mut editor = Editor::new(self);
        // The bits of positive numbers are ordered as the numbers are.
        let too_long = |editor: &Editor, edge| {
            let length = editor.length(edge);
            let urgency = || {
                length
                    * if editor.is_incidental(edge) {
                        INCIDENTAL
                    } else {
                        1.0
                    }
            };
            (length > max_edge).then(|| (urgency().to_bits(), edge))
        };
        let mut queue: BinaryHeap<_> = Edges::new(&self.triangles)
            .iter()
            .filter_map(|edge| too_long(&editor, edge[0].ends))
            .collect();
        while let Some((_, edge)) = queue.pop() {
            let made = editor.split(edge);
            queue.extend(made.into_iter().filter_map(|edge| too_long(&editor, edge)));
            MeshError::check_size(editor.soup.triangles.len() as f64)?;
        }
        editor.soup.into_mesh()
    }

    /// The same surface with no edge longer than the `sizes` at its ends. The longest edges of a triangle's
    /// neighbours are halved first, as Rivara (1997) does, so the mesh grades gently and keeps its angles.
    #[cfg_attr(not(feature = "scatter"), allow(dead_code))]
    pub(super) fn graded(&self, sizes: &dyn Fn(Point) -> f64) -> Result<Self, MeshError> {
        let mut editor = Editor::new(self);
        let mut allowed: Vec<f64> = self.vertices.iter().map(|&vertex| sizes(vertex)).collect();
        let mut pending: Vec<[u32; 2]> = Edges::new(&self.triangles)
            .iter()
            .map(|edge| edge[0].ends)
            .collect();
        while let Some(wanted) = pending.pop() {
            if !editor.has_edge(wanted)
                || wanted
                    .iter()
                    .all(|&v| editor.length(wanted) <= allowed[v as usize])
            {
                continue;
            }
            let longer = |&edge: &[u32; 2]| {
                let beside = editor
                    .on_edge(edge)
                    .into_iter()
                    .flat_map(|(_, triangle)| sides(triangle));
                let longest = beside.max_by(|&a, &b| editor.length(a).total_cmp(&editor.length(b)));
                longest.filter(|&other| editor.length(other) > LONGER * editor.length(edge))
            };
            let edge = std::iter::successors(Some(wanted), longer)
                .last()
                .unwrap_or(wanted);
            pending.push(wanted);
            pending.extend(editor.split(edge));
            allowed.push(sizes(editor.at(allowed.len() as u32)));
            MeshError::check_size(editor.soup.triangles.len() as f64)?;
        }
        editor.soup.into_mesh()
    }
}
