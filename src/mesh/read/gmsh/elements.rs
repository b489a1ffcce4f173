//! Gmsh's element types up to the fifth order. A binary file cannot be walked without their sizes.

/// Pairs of a type's number and its count of nodes.
type Table = &'static [(i64, usize)];

#[rustfmt::skip]
const TRIANGLES: Table = &[(2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)];

#[rustfmt::skip]
const QUADRANGLES: Table = &[
    (3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20),
];

#[rustfmt::skip]
const OTHERS: Table = &[
    // The point, and lines.
    (15, 1), (1, 2), (8, 3), (26, 4), (27, 5), (28, 6),
    // Tetrahedra.
    (4, 4), (11, 10), (29, 20), (30, 35), (31, 56), (137, 16), (32, 22), (33, 28),
    // Hexahedra.
    (5, 8), (12, 27), (92, 64), (93, 125), (94, 216), (17, 20), (99, 32), (100, 44), (101, 56),
    // Prisms.
    (6, 6), (13, 18), (90, 40), (91, 75), (106, 126), (18, 15), (111, 24), (112, 33), (113, 42),
    // Pyramids.
    (7, 5), (14, 14), (118, 30), (119, 55), (120, 91), (19, 13), (125, 21), (126, 29), (127, 37),
];

#[derive(Clone, Copy)]
pub(super) struct ElementType {
    pub nodes: usize,
    /// How many of the first nodes are a face's corners; 0 if it is not a face.
    pub corners: usize,
    /// How many nodes each side of a face has between its corners. They follow the corners.
    pub between: usize,
}

impl ElementType {
    pub fn of_type(number: i64) -> Option<Self> {
        [(TRIANGLES, 3), (QUADRANGLES, 4), (OTHERS, 0)]
            .into_iter()
            .find_map(|(table, corners)| {
                table
                    .iter()
                    .find(|entry| entry.0 == number)
                    .map(|&(_, nodes)| Self {
                        nodes,
                        corners,
                        between: between(number),
                    })
            })
    }
}

fn between(number: i64) -> usize {
    match number {
        9 | 10 | 16 => 1,
        20 | 21 | 36 | 39 => 2,
        22 | 23 | 37 | 40 => 3,
        24 | 25 | 38 | 41 => 4,
        _ => 0,
    }
}
