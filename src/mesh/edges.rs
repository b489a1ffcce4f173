//! Which triangles meet along each edge, and the connected sets that follow from it.

use petgraph::unionfind::UnionFind;

/// One triangle's use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Side {
    /// The edge's vertices, lower index first.
    pub ends: [u32; 2],
    pub triangle: u32,
    /// Whether the triangle runs from `ends[0]` to `ends[1]`.
    pub forward: bool,
}

impl Side {
    /// Which of its triangle's [`sides`] it is.
    #[cfg(feature = "scatter")]
    pub fn index(&self, triangles: &[[u32; 3]]) -> usize {
        let own = sides(triangles[self.triangle as usize]).map(undirected);
        own.iter().take_while(|&&ends| ends != self.ends).count()
    }
}

/// The sides of all triangles, sorted so that those of one edge are adjacent.
pub(super) struct Edges(Vec<Side>);

impl Edges {
    pub fn new(triangles: &[[u32; 3]]) -> Self {
        let mut all = Vec::with_capacity(3 * triangles.len());
        for (triangle, &corners) in (0..).zip(triangles) {
            all.extend(sides(corners).map(|[a, b]| Side {
                ends: undirected([a, b]),
                triangle,
                forward: a < b,
            }));
        }
        all.sort_unstable();
        Self(all)
    }

    /// For each edge, the sides on it: one on a rim, two on a manifold, more at a junction.
    pub fn iter(&self) -> impl Iterator<Item = &[Side]> {
        self.0.chunk_by(|a, b| a.ends == b.ends)
    }
}

/// For each edge, its uses: a triangle, the index of its side, and whether that runs from the lower vertex.
#[cfg(feature = "scatter")]
pub(crate) fn uses(triangles: &[[u32; 3]]) -> Vec<Vec<(usize, usize, bool)>> {
    let describe = |side: &Side| (side.triangle as usize, side.index(triangles), side.forward);
    Edges::new(triangles)
        .iter()
        .map(|edge| edge.iter().map(describe).collect())
        .collect()
}

/// Side `k` runs from corner `k` to the next.
pub(super) fn sides([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

pub(super) fn undirected([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// Disjoint sets of indices, each known by its lowest member, so that no result depends on the order
/// in which they were joined.
pub(crate) struct DisjointSets {
    sets: UnionFind<u32>,
    /// For each representative, the lowest member of its set.
    lowest: Vec<u32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self {
            sets: UnionFind::new(count),
            lowest: (0..count as u32).collect(),
        }
    }

    pub fn root(&mut self, member: u32) -> u32 {
        self.lowest[self.sets.find_mut(member) as usize]
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let lowest = self.root(a).min(self.root(b));
        self.sets.union(a, b);
        self.lowest[self.sets.find_mut(a) as usize] = lowest;
    }
}
