//! Makes the surface that was meant out of parts as they were drawn.
//!
//! Patches are stitched along their rims, and holes are filled if that is asked for. Gaps narrower
//! than the contact length are closed by moving vertices. Surfaces that then touch or cross are cut
//! along the lines where they meet, whatever faces no fluid is removed, and the ground and the mirrors
//! cut off the rest. A baffle keeps its recesses. A clean mesh passes through all of this unchanged.

mod baffle;
mod gaps;
mod ground;
mod holes;
mod imprint;
mod intersection;
#[cfg(feature = "scatter")]
mod narrow;
mod options;
mod parts;
mod reach;
mod stitch;
mod tidy;
mod union;

use super::error::MeshError;
use super::regions::{Mirrored, Regions};
use super::repair::{Repair, flat, orient, weld};
use super::soup::Soup;
use super::surface::Mesh;
#[cfg(feature = "scatter")]
pub(crate) use baffle::MOUTH;
pub use options::{Assembly, Holes};
use parts::Parts;
use reach::Reach;

/// Factors on the rounding distance, tried in turn until the parts join. A join can fail if some
/// distance between the parts happens to be about equal to that distance.
const ATTEMPTS: [f64; 5] = [1.0, 0.21, 4.3, 0.013, 23.0];

impl Mesh {
    /// The surface that the parts of this mesh stand for, with its groups, and a list of the repairs.
    ///
    /// # Errors
    /// If a length of `assembly` makes no sense, nothing is left above the ground, or parts cross in
    /// a way that cannot be joined.
    pub fn assembled(&self, assembly: &Assembly) -> Result<(Self, Vec<Repair>), MeshError> {
        assembly.validate()?;
        let (reach, planes) = (Reach::new(self, assembly), assembly.planes());
        let (mut mesh, mut repairs) = (self.clone(), Vec::new());
        let mut apply = |mesh: &mut Self, step: Option<(Soup, Repair)>| {
            if let Some((mut soup, repair)) = step {
                repairs.push(repair);
                soup.drop_unused();
                *mesh = soup.into_mesh()?;
                orient(mesh, &mut repairs);
            }
            Ok::<(), MeshError>(())
        };
        let stitched = stitch::stitch(&mesh, &reach);
        apply(&mut mesh, stitched)?;
        let filled = (assembly.holes).and_then(|holes| holes::fill(&mesh, holes, assembly, &reach));
        apply(&mut mesh, filled)?;

        mesh = join(mesh, assembly, &reach, &mut repairs)?;
        let ground = assembly.surroundings(&mesh).ground;
        for &plane in &planes {
            let is_baffle = assembly.is_baffle && Some(plane) == ground;
            if let Some((cut, depth)) = ground::cut(&mesh, (plane, &planes), is_baffle, &reach)? {
                mesh = cut;
                repairs.extend((!is_baffle).then_some(match Some(plane) == ground {
                    true => Repair::CutAtGround { depth },
                    false => Repair::CutAtMirror { depth },
                }));
            }
            if is_baffle && let Some((opened, repair)) = baffle::open(&mesh, plane, assembly)? {
                mesh = opened;
                repairs.push(repair);
            }
        }
        let mesh = keep_wetted(mesh, assembly, &mut repairs)?;
        Ok((mesh, repairs))
    }
}

/// Closes the narrow gaps, and makes one conforming surface of the parts that then meet.
fn join(
    mesh: Mesh,
    assembly: &Assembly,
    reach: &Reach,
    repairs: &mut Vec<Repair>,
) -> Result<Mesh, MeshError> {
    let parts = Parts::new(&mesh, &assembly.fluids(&mesh));
    let mut soup = parts.soup(&mesh);
    let closed = gaps::close(&mesh, assembly, reach, &mut soup.vertices);
    let factors = ATTEMPTS
        .iter()
        .filter(|&&factor| factor <= 1.0 || reach.closes_gaps());
    for factor in factors {
        let (mut soup, reach) = (soup.clone(), reach.with_rounding_times(*factor));
        let mut done: Vec<Repair> = closed.iter().cloned().collect();
        if closed.is_some() {
            // The walls of a closed slit leave its floor without area.
            weld::merge_within(&mut soup, reach.rounding);
            flat::remove(&mut soup);
        }
        let drawn = Mesh::new(soup.vertices.clone(), soup.triangles.clone())?;
        let meetings = intersection::find(&drawn, reach.rounding);
        if meetings.is_empty() && closed.is_none() {
            return Ok(mesh);
        }
        let Some(cut) = imprint::imprint(&soup, &meetings, reach.rounding) else {
            continue;
        };
        let united = union::unite(
            cut,
            (&drawn, &soup.groups),
            &parts,
            assembly.interior,
            &reach,
        );
        let Some(union::United {
            mut soup,
            seams,
            hidden,
        }) = united
        else {
            continue;
        };
        let count = intersection::count_triangles(&meetings);
        done.extend((count > 0).then_some(Repair::JoinedSurfaces { count }));
        done.extend((hidden > 0).then_some(Repair::RemovedHidden { count: hidden }));
        parts.restore_groups(&mut soup);
        if let Some(mut joined) = tidy::tidied(soup, &seams, &drawn, &assembly.planes(), &reach) {
            orient(&mut joined, &mut Vec::new());
            repairs.extend(done);
            return Ok(joined);
        }
    }
    // A fold within one part, as scans have, leaves its inside well defined, and is only reported.
    let (contacts, body) = (mesh.contacts(), |t: usize| mesh.bodies().of_triangle[t]);
    match contacts
        .iter()
        .find(|contact| body(contact.triangle) != body(contact.other))
    {
        Some(contact) => Err(MeshError::Tangled {
            position: contact.position,
        }),
        None => Ok(mesh),
    }
}

/// Removes the triangles that face no fluid, and turns the others to face it. Those in the ground
/// stay as they are.
fn keep_wetted(
    mesh: Mesh,
    assembly: &Assembly,
    repairs: &mut Vec<Repair>,
) -> Result<Mesh, MeshError> {
    let surroundings = assembly.surroundings(&mesh);
    let zones = Regions::of_zones(&mesh, &surroundings)?;
    // A room that is open has no fluid at all, and the scene refuses it by that cause.
    if !zones[0].has_fluid() {
        return Ok(mesh);
    }
    let (slack, mut soup) = (Mirrored::slack(&mesh), Soup::of(&mesh));
    let is_in_ground = |t: usize| {
        (surroundings.ground).is_some_and(|ground| {
            mesh.corners(t)
                .iter()
                .all(|&p| ground.height(p).abs() <= slack)
        })
    };
    let (mut is_hidden, mut turned) = (vec![false; mesh.triangles.len()], false);
    for regions in &zones {
        let surface = &regions.surface;
        for t in surface.standing().filter(|&t| !surface.is_image(t)) {
            let original = surface.originals[t];
            match regions.wetted(t) {
                _ if is_in_ground(original) => {}
                [false, false] => is_hidden[original] = true,
                [false, true] => {
                    soup.triangles[original].reverse();
                    turned = true;
                }
                [true, _] => {}
            }
        }
    }
    match soup.retain(|t| !is_hidden[t]) {
        0 if !turned => return Ok(mesh),
        0 => {}
        count => match repairs.last_mut() {
            Some(Repair::RemovedHidden { count: before }) => *before += count,
            _ => repairs.push(Repair::RemovedHidden { count }),
        },
    }
    soup.drop_unused();
    soup.into_mesh()
}
