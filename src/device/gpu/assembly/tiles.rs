//! Cuts blocks of rows and columns into tiles, whose pairs of triangles fit in the scratch.
//!
//! The host lists the triangles under a tile's rows and under its columns. It never looks at a pair.

use std::ops::Range;

use super::geometry::Geometry;
use super::layout::{Pending, Support};
use crate::bem::kernel::Kernel;
use crate::bem::near::Form;
use crate::bem::shells::MOMENTS;
use crate::device::assembly::Column;

/// The bytes of one set of moments.
pub(super) const SET: usize = 4 * MOMENTS;

/// The shells of a pair of triangles span at most this many times the sum of their radii. A close
/// pair also has the first shell.
const SPAN: f64 = 2.07;

/// The rows or the columns of a tile.
#[derive(Clone, Default)]
pub(super) struct Side {
    /// The elements under them.
    pub elements: Vec<u32>,
    /// Their parts count from the start of `parts`.
    pub supports: Vec<Support>,
    /// Four times an index into `elements`, plus the corner.
    pub parts: Vec<u32>,
    pub most_parts: usize,
    /// The largest radii of an element and of a basis function, in shells.
    radii: [f64; 2],
}

pub(super) struct Tile {
    /// The caller's number for the block, and the tile's columns within that block.
    pub block: usize,
    pub columns: Range<usize>,
    pub form: Form,
    /// The rows, and the columns.
    pub sides: [Side; 2],
    /// The shells that a pair of triangles has room for, and a pair of basis functions.
    pub depth: usize,
    pub stride: usize,
}

impl Tile {
    pub fn kernel(&self) -> Kernel {
        self.form.kernel
    }

    /// The pairs of corners that a pair of triangles has moments for.
    pub fn blocks(&self) -> usize {
        if self.form.linear { 9 } else { 1 }
    }

    pub fn rows(&self) -> usize {
        self.sides[0].supports.len()
    }

    /// The pairs of triangles.
    pub fn pairs(&self) -> usize {
        self.sides[0].elements.len() * self.sides[1].elements.len()
    }

    pub fn scratch(&self) -> usize {
        self.pairs() * self.depth * self.blocks()
    }

    /// The slots of one row.
    pub fn line(&self) -> usize {
        self.sides[1].supports.len() * self.stride
    }

    pub fn slots(&self) -> usize {
        self.rows() * self.line()
    }

    /// The bytes in the largest of the buffers that hold its pairs of triangles.
    pub fn pair_bytes(&self) -> usize {
        (SET * self.scratch()).max(size_of::<Pending>() * (self.pairs() + 1))
    }

    /// The bytes in the largest of the buffers that hold its geometry or its slots.
    pub fn slot_bytes(&self) -> usize {
        let elements = self.sides[0].elements.len() + self.sides[1].elements.len();
        (SET * self.slots()).max(size_of::<super::layout::Triangle>() * elements)
    }
}

/// Gives consecutive numbers to the elements that it meets.
pub(super) struct Numbering {
    /// For each element, its number if it is in the list that is being made.
    numbers: Vec<u32>,
}

impl Numbering {
    pub fn new(elements: usize) -> Self {
        Self {
            numbers: vec![0; elements],
        }
    }

    /// The element's index in the list, to which it is added unless it is there. One list must be
    /// finished before the next is begun.
    #[inline]
    pub fn index(&mut self, element: u32, list: &mut Vec<u32>) -> u32 {
        let number = &mut self.numbers[element as usize];
        if list.get(*number as usize) != Some(&element) {
            *number = list.len() as u32;
            list.push(element);
        }
        *number
    }
}

pub(super) struct Tiler<'a> {
    geometry: &'a Geometry<'a>,
    supports: Vec<Support>,
    numbering: Numbering,
    /// The bytes of a buffer, which only a tile of one column may exceed, and the slots of a row.
    capacity: usize,
    longest_line: usize,
}

impl<'a> Tiler<'a> {
    pub fn new(geometry: &'a Geometry<'a>, capacity: usize, longest_line: usize) -> Self {
        let functions = geometry.integrand.functions();
        Self {
            geometry,
            supports: (0..functions.list.len())
                .map(|f| geometry.support(f))
                .collect(),
            numbering: Numbering::new(functions.elements.len()),
            capacity,
            longest_line,
        }
    }

    /// The tiles of a block, whose rows are of one space and whose columns ascend.
    pub fn cut(&mut self, block: usize, rows: Range<usize>, columns: &[Column]) -> Vec<Tile> {
        let functions = self.geometry.integrand.functions();
        let (mut tiles, mut left) = (Vec::new(), 0..columns.len());
        while !left.is_empty() {
            let space = functions.space_of(columns[left.start].function as usize);
            let is_in_space = |column: &Column| (column.function as usize) < space.functions.end;
            let end = left.start + columns[left.clone()].partition_point(is_in_space);
            let Some(form) = Form::new(functions.space_of(rows.start), space) else {
                left.start = end;
                continue;
            };
            let mut tile = Tile {
                block,
                columns: left.start..left.start,
                form,
                sides: Default::default(),
                depth: 0,
                stride: 0,
            };
            for row in rows.clone() {
                self.add(&mut tile.sides[0], row, 0, form.linear);
            }
            while tile.columns.end < end && self.widen(&mut tile, columns) {}
            left.start = tile.columns.end;
            tiles.push(tile);
        }
        tiles
    }

    /// Adds the next column to a tile, unless that would make it too large.
    fn widen(&mut self, tile: &mut Tile, columns: &[Column]) -> bool {
        let Column { function, place } = columns[tile.columns.end];
        let side = &mut tile.sides[1];
        let before = (side.elements.len(), side.parts.len(), side.most_parts);
        let shells = [tile.depth, tile.stride];
        self.add(side, function as usize, place, tile.form.linear);
        let [rows, columns] = [&tile.sides[0], &tile.sides[1]].map(|side| side.radii);
        let most = self.geometry.extent as usize + 1;
        [tile.depth, tile.stride] = [(SPAN, 0), (2.0, 1)]
            .map(|(span, k)| ((span * (rows[k] + columns[k])) as usize + 2).min(most));
        let fits = tile.pair_bytes().max(tile.slot_bytes()) <= self.capacity
            && tile.line() <= self.longest_line;
        if fits || tile.columns.is_empty() {
            tile.columns.end += 1;
            return true;
        }
        let side = &mut tile.sides[1];
        side.supports.pop();
        side.elements.truncate(before.0);
        side.parts.truncate(before.1);
        side.most_parts = before.2;
        [tile.depth, tile.stride] = shells;
        false
    }

    fn add(&mut self, side: &mut Side, function: usize, place: u32, linear: bool) {
        let integrand = self.geometry.integrand;
        let (functions, width) = (integrand.functions(), integrand.assembler().shells.width);
        let (support, first_part) = (self.supports[function], side.parts.len());
        // The basis function's margin for rounding serves its elements too.
        let margin = f64::from(support.radius) - functions.list[function].ball.radius / width;
        for part in &functions.list[function].parts {
            let known = side.elements.len();
            let index = self.numbering.index(part.element, &mut side.elements);
            if side.elements.len() > known {
                let radius = functions.elements[part.element as usize].ball.radius;
                side.radii[0] = side.radii[0].max(radius / width + margin);
            }
            let corners = if linear { part.shape.nodes() } else { 0..1 };
            (side.parts).extend(corners.map(|corner| 4 * index + corner as u32));
        }
        side.radii[1] = side.radii[1].max(support.radius.into());
        side.most_parts = side.most_parts.max(side.parts.len() - first_part);
        side.supports.push(Support {
            first_part: first_part as u32,
            end_part: side.parts.len() as u32,
            place,
            ..support
        });
    }
}
