//! The elements that have faces, and the skin of those that are solid.

use std::collections::{HashMap, HashSet};

/// A polygon, by the numbers of its nodes.
pub(super) struct Face {
    pub line: usize,
    pub element: Option<usize>,
    /// The property's number or its label; empty without one.
    pub property: String,
    pub nodes: Vec<usize>,
    /// For each side the node in its middle, if it has one; empty if none has.
    pub sides: Vec<Vec<usize>>,
    pub centre: Option<usize>,
}

/// The corners of each face of the element with this name. Only a shell has just one face.
pub(super) fn faces_of(name: &str) -> Option<&'static [&'static [usize]]> {
    Some(match name {
        "CTRIA3" | "CTRIA6" | "CTRIAR" | "CTRMEM" => &[&[0, 1, 2]],
        "CQUAD4" | "CQUAD8" | "CQUADR" | "CQUAD" | "CSHEAR" | "CQDMEM" => &[&[0, 1, 2, 3]],
        "CTETRA" => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[0, 3, 2]],
        "CPYRAM" | "CPYRA" => &[
            &[0, 3, 2, 1],
            &[0, 1, 4],
            &[1, 2, 4],
            &[2, 3, 4],
            &[3, 0, 4],
        ],
        "CPENTA" => &[
            &[0, 2, 1],
            &[3, 4, 5],
            &[0, 1, 4, 3],
            &[1, 2, 5, 4],
            &[2, 0, 3, 5],
        ],
        "CHEXA" => &[
            &[0, 3, 2, 1],
            &[4, 5, 6, 7],
            &[0, 1, 5, 4],
            &[1, 2, 6, 5],
            &[2, 3, 7, 6],
            &[3, 0, 4, 7],
        ],
        _ => return None,
    })
}

/// The place, among an element's nodes, of the one that may be between two of its corners.
pub(super) fn middle_of(name: &str, [a, b]: [usize; 2]) -> Option<usize> {
    #[rustfmt::skip]
    let (corners, edges): (usize, &[[usize; 2]]) = match name {
        "CTRIA6" => (3, &[[0, 1], [1, 2], [0, 2]]),
        "CQUAD8" | "CQUAD" => (4, &[[0, 1], [1, 2], [2, 3], [0, 3]]),
        "CTETRA" => (4, &[[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]]),
        "CPYRAM" | "CPYRA" => (5, &[[0, 1], [1, 2], [2, 3], [0, 3], [0, 4], [1, 4], [2, 4], [3, 4]]),
        "CPENTA" => (6, &[[0, 1], [1, 2], [0, 2], [0, 3], [1, 4], [2, 5], [3, 4], [4, 5], [3, 5]]),
        "CHEXA" => (8, &[
            [0, 1], [1, 2], [2, 3], [0, 3], [0, 4], [1, 5], [2, 6], [3, 7], [4, 5], [5, 6], [6, 7], [4, 7],
        ]),
        _ => return None,
    };
    Some(
        corners
            + edges
                .iter()
                .position(|&edge| edge == [a.min(b), a.max(b)])?,
    )
}

/// The faces of the solids so far that no second solid has.
#[derive(Default)]
pub(super) struct Skin(HashMap<Vec<usize>, Face>);

impl Skin {
    pub fn add(&mut self, face: Face) {
        let key = sorted(&face.nodes);
        if self.0.remove(&key).is_none() {
            self.0.insert(key, face);
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The faces in the order of the file, but for those that a shell covers. A quadrilateral that
    /// meets two triangles of other solids is inside, as they are.
    pub fn uncovered(self, shells: &[Face]) -> Vec<Face> {
        let covered: HashSet<Vec<usize>> = shells
            .iter()
            .flat_map(|shell| triples(&shell.nodes))
            .collect();
        let mut uses = HashMap::new();
        for triple in self.0.values().flat_map(|face| triples(&face.nodes)) {
            *uses.entry(triple).or_insert(0) += 1;
        }
        let is_free = |face: &Face| {
            triples(&face.nodes)
                .iter()
                .all(|t| uses[t] == 1 && !covered.contains(t))
        };
        let mut faces: Vec<Face> = self.0.into_values().filter(is_free).collect();
        faces.sort_unstable_by(|a, b| (a.line, &a.nodes).cmp(&(b.line, &b.nodes)));
        faces
    }
}

fn sorted(nodes: &[usize]) -> Vec<usize> {
    let mut nodes = nodes.to_vec();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// Every three of a polygon's nodes.
fn triples(nodes: &[usize]) -> Vec<Vec<usize>> {
    match sorted(nodes) {
        nodes if nodes.len() == 4 => (0..4)
            .map(|k| [&nodes[..k], &nodes[k + 1..]].concat())
            .collect(),
        nodes => vec![nodes],
    }
}
