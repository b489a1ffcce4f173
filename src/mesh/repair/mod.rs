//! Repairs what has only one sensible reading, and reports it.

mod duplicates;
pub(super) mod flat;
pub(super) mod weld;

use std::fmt;

use serde::Serialize;

use super::curved::Middles;
use super::error::MeshError;
use super::soup::Soup;
use super::surface::Mesh;
use super::text::three_digits;

/// A change that was made to a mesh. It displays as a phrase for the user.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Repair {
    /// Vertices at the same place, or across a hairline crack, were merged.
    #[non_exhaustive]
    MergedVertices {
        /// How many went.
        count: usize,
    },
    /// Triangles without area were removed, and the surface was closed over them.
    #[non_exhaustive]
    RemovedZeroArea {
        /// How many.
        count: usize,
    },
    /// Further copies of triangles were removed.
    #[non_exhaustive]
    RemovedDuplicates {
        /// How many.
        count: usize,
    },
    /// Triangles that were in several groups count to the smallest, unless a scene names another.
    #[non_exhaustive]
    ChoseSmallestGroup {
        /// How many.
        count: usize,
    },
    /// Bodies that touch face to face were joined, by removing both sides of the contact.
    #[non_exhaustive]
    RemovedInnerWalls {
        /// How many triangles went.
        count: usize,
    },
    /// Triangles of one body were turned over.
    #[non_exhaustive]
    FlippedNormals {
        /// The body, counted from 1 in the order of the triangles.
        body: usize,
        /// How many were turned.
        count: usize,
        /// How many the body has.
        of: usize,
    },
    /// Patches that were meshed apart were joined along their rims.
    #[non_exhaustive]
    StitchedRims {
        /// How many vertices were joined to another rim.
        count: usize,
    },
    /// Open rims were closed with new triangles.
    #[non_exhaustive]
    FilledHoles {
        /// How many rims.
        count: usize,
        /// The width of the widest.
        widest: f64,
    },
    /// Gaps narrower than the contact length were closed, between surfaces or to the ground.
    #[non_exhaustive]
    ClosedGaps {
        /// How many vertices moved.
        count: usize,
        /// The farthest that one moved.
        widest: f64,
    },
    /// Surfaces that cross or touch were joined where they meet.
    #[non_exhaustive]
    JoinedSurfaces {
        /// How many triangles met another surface.
        count: usize,
    },
    /// Triangles that face no fluid were removed from inside the solids.
    #[non_exhaustive]
    RemovedHidden {
        /// How many.
        count: usize,
    },
    /// What lay beyond the ground was cut off.
    #[non_exhaustive]
    CutAtGround {
        /// How far it reached beyond the ground.
        depth: f64,
    },
    /// What lay beyond a plane of symmetry was cut off.
    #[non_exhaustive]
    CutAtMirror {
        /// How far it reached beyond the plane.
        depth: f64,
    },
    /// The recesses behind a baffle were given mouths, which join them to the fluid in front.
    #[non_exhaustive]
    OpenedRecesses {
        /// How many triangles the mouths have.
        count: usize,
    },
    /// The triangles were fitted to a band of frequencies.
    #[non_exhaustive]
    Remeshed {
        /// How many there were.
        before: usize,
        /// How many there are.
        after: usize,
        /// The farthest that the two surfaces are apart.
        distance: f64,
    },
    /// Curved triangles that would have folded over were made flatter.
    #[non_exhaustive]
    Unfolded {
        /// How many.
        count: usize,
    },
    /// Sheets one triangle wide were subdivided, since the jump across a sheet is zero on its rim.
    #[non_exhaustive]
    SplitNarrowSheets {
        /// How many triangles they had.
        count: usize,
    },
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let triangles = |count| counted(count, "triangle", "triangles");
        match *self {
            Self::MergedVertices { count } => write!(
                f,
                "merged {}",
                counted(count, "duplicate vertex", "duplicate vertices")
            ),
            Self::RemovedZeroArea { count } => {
                write!(f, "removed {} of zero area", triangles(count))
            }
            Self::RemovedDuplicates { count } => write!(
                f,
                "removed {}",
                counted(count, "duplicate triangle", "duplicate triangles")
            ),
            Self::ChoseSmallestGroup { count } => write!(
                f,
                "found {} in several groups; each takes the wall of the smallest group that has one",
                triangles(count)
            ),
            Self::RemovedInnerWalls { count } => write!(
                f,
                "joined touching bodies by removing {} between them",
                triangles(count)
            ),
            Self::FlippedNormals { body, count, of } => write!(
                f,
                "flipped the normals of {count} of {} in body {body}",
                triangles(of)
            ),
            Self::StitchedRims { count } => write!(
                f,
                "stitched patches that were meshed apart, at {}",
                counted(count, "vertex", "vertices")
            ),
            Self::FilledHoles { count, widest } => write!(
                f,
                "filled {}, up to {} wide",
                counted(count, "hole", "holes"),
                three_digits(widest)
            ),
            Self::ClosedGaps { count, widest } => write!(
                f,
                "closed gaps of up to {:?} by moving {}; `contact` = 0 keeps them",
                three_digits(widest),
                counted(count, "vertex", "vertices")
            ),
            Self::JoinedSurfaces { count } => write!(
                f,
                "joined surfaces that touch or cross, at {}",
                triangles(count)
            ),
            Self::RemovedHidden { count } => {
                write!(f, "removed {} from inside the solids", triangles(count))
            }
            Self::CutAtGround { depth } => write!(
                f,
                "cut the mesh at the ground, which it passed by {:?}",
                three_digits(depth)
            ),
            Self::CutAtMirror { depth } => write!(
                f,
                "cut the mesh at a mirror, which it passed by {:?}; the rest and its image are solved",
                three_digits(depth)
            ),
            Self::OpenedRecesses { count } => write!(
                f,
                "joined what is behind the baffle to the fluid in front, through a mouth of {}",
                triangles(count)
            ),
            Self::Remeshed {
                before,
                after,
                distance,
            } => write!(
                f,
                "fitted the mesh to the band, from {} to {after}; the surface moved by at most {:?}",
                triangles(before),
                three_digits(distance)
            ),
            Self::Unfolded { count } => write!(
                f,
                "flattened {} whose curved sides would have folded over",
                triangles(count)
            ),
            Self::SplitNarrowSheets { count } => write!(
                f,
                "subdivided {} of sheets that were one triangle wide",
                triangles(count)
            ),
        }
    }
}

pub(super) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

impl Mesh {
    /// The mesh with the repairs that [`read`](Self::read) makes, and a list of them.
    /// Vertices and groups that no triangle uses are dropped without a word.
    ///
    /// # Errors
    /// If no triangle is left.
    pub fn repaired(&self) -> Result<(Self, Vec<Repair>), MeshError> {
        let mut soup = Soup::of(self);
        soup.middles = Middles::of(self);
        repair(soup, false)
    }
}

/// The wall between touching bodies of different groups goes, unless it `keeps_partitions`.
pub(super) fn repair(
    mut soup: Soup,
    keeps_partitions: bool,
) -> Result<(Mesh, Vec<Repair>), MeshError> {
    let equal = weld::merge_equal(&mut soup);
    let merged = weld::close_cracks(&mut soup) + if soup.unindexed { 0 } else { equal };
    let flat = flat::remove(&mut soup);
    let copies = duplicates::remove(&mut soup, keeps_partitions);
    let done = |count: usize, repair: fn(usize) -> Repair| (count > 0).then(|| repair(count));
    let mut repairs: Vec<Repair> = [
        done(merged, |count| Repair::MergedVertices { count }),
        done(flat, |count| Repair::RemovedZeroArea { count }),
        done(copies.repeats, |count| Repair::RemovedDuplicates { count }),
        done(copies.in_several_groups, |count| {
            Repair::ChoseSmallestGroup { count }
        }),
        done(copies.inner_walls, |count| Repair::RemovedInnerWalls {
            count,
        }),
    ]
    .into_iter()
    .flatten()
    .collect();
    soup.drop_unused();
    let middles = std::mem::take(&mut soup.middles);
    let mut mesh = soup.into_mesh()?;
    orient(&mut mesh, &mut repairs);
    Ok((middles.bend(mesh), repairs))
}

/// Turns the triangles that face the wrong way.
pub(super) fn orient(mesh: &mut Mesh, repairs: &mut Vec<Repair>) {
    let mut bodies = mesh.bodies().clone();
    for (body, members) in (1..).zip(bodies.list.iter().map(|body| &body.triangles)) {
        let mut count = 0;
        for &t in members.iter().filter(|&&t| bodies.reversed[t as usize]) {
            mesh.triangles[t as usize].reverse();
            count += 1;
        }
        if count > 0 {
            repairs.push(Repair::FlippedNormals {
                body,
                count,
                of: members.len(),
            });
        }
    }
    bodies.reversed.fill(false);
    mesh.bodies = bodies.into();
}
