//! A sweep of plane waves, each of which is heard back where it came from.

use super::error::Error;
use super::plan::Plan;
use super::scene::Scene;
use super::source::Source;
use crate::mesh::Point;
use crate::mesh::vector::dot;

/// One wave of a [monostatic sweep](Scene::monostatic).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Aspect {
    /// What the results call it, in degrees.
    pub angle: f64,
    /// The way that it travels.
    pub direction: Point,
}

impl Aspect {
    /// A wave along `direction`, which may have any length.
    pub fn new(angle: f64, direction: Point) -> Self {
        Self { angle, direction }
    }
}

impl Scene {
    /// The most aspects that a sweep may have. All waves are marched together, and each has its own history.
    pub const MAX_ASPECTS: usize = 2000;

    /// Sends a plane wave from each aspect, and solves for them apart with one set-up. They have the default
    /// [`Signal`](super::Signal). To give them another, add one plane [`source`](Self::source) along the first aspect's
    /// direction. Nothing else may sound.
    pub fn monostatic(mut self, aspects: impl IntoIterator<Item = Aspect>) -> Self {
        self.monostatic = aspects.into_iter().collect();
        self
    }
}

/// Gives the scene a source for each aspect. A stored scene has the first of them already.
pub(super) fn make_sources(scene: &mut Scene) -> Result<(), Error> {
    let (Some(first), count) = (scene.monostatic.first(), scene.monostatic.len()) else {
        return Ok(());
    };
    Error::require(
        count <= Scene::MAX_ASPECTS,
        "monostatic",
        format_args!("at most {} directions", Scene::MAX_ASPECTS),
        count,
    )?;
    (scene.monostatic.iter())
        .try_for_each(|aspect| Error::direction("monostatic", aspect.direction))?;
    let vibrates = scene
        .groups
        .values()
        .chain(&scene.boundary)
        .any(|wall| wall.velocity().is_some());
    let signal = match &scene.sources[..] {
        [] if !vibrates => scene.unplaced.take().unwrap_or_default(),
        [Source::Plane { direction, signal }] if !vibrates && *direction == first.direction => signal.clone(),
        _ => return Err(Error::Conflict("`monostatic` sends its own plane waves; give no `plane` or `point`, and let no group vibrate".to_owned())),
    };
    scene.sources = scene
        .monostatic
        .iter()
        .map(|aspect| Source::plane(aspect.direction, signal.clone()))
        .collect();
    Ok(())
}

impl Plan {
    /// Refuses a wave whose echo would not be that of the whole body to it alone.
    pub(super) fn check_aspects(&self) -> Result<(), Error> {
        let even = self
            .site
            .mirrors
            .mirrors
            .iter()
            .filter(|mirror| !mirror.is_odd)
            .count();
        for (source, Aspect { angle, direction }) in self.settings.monostatic.iter().enumerate() {
            if self.multiplicity(source) < 1 << even {
                return Err(Error::Conflict(format!(
                    "the `monostatic` wave at {angle}° crosses a `mirror`, so its image would sound too; keep only the mirror that all waves travel along"
                )));
            }
            if self
                .site
                .ground
                .is_some_and(|ground| dot(ground.normal, *direction) > 1e-8)
            {
                return Err(Error::Conflict(format!(
                    "the `monostatic` wave at {angle}° comes from below the ground; leave it out"
                )));
            }
        }
        Ok(())
    }
}
