//! The scene that insertion loss refers to: the same one without some groups.

use super::error::Error;
use super::plan::Plan;
use super::scene::{Refinement, Scene};
use super::spectra::Responses;
use crate::march::MarchError;
use crate::parallel::Communicator;

impl Plan {
    /// The plan of this scene [without](Scene::without) some groups, with the same signals and probes. It is
    /// `None` if no group was named, or nothing else is left. Insertion loss is the level of its total field
    /// over that of this plan's.
    pub fn baseline(&self) -> Option<&Self> {
        self.baseline.as_deref()
    }

    /// `scene` is the one that this plan was made of, as it was drawn.
    pub(super) fn plan_baseline(&self, mut scene: Scene) -> Result<Option<Self>, Error> {
        let (settings, absent) = (&self.settings, std::mem::take(&mut scene.without));
        for (name, wall) in self.walls() {
            if absent.iter().any(|group| group == name) && wall.velocity().is_some() {
                return Err(Error::Conflict(format!(
                    "the group {name:?} vibrates, so the scene cannot be `without` it"
                )));
            }
            scene.groups.insert(name.to_owned(), wall.clone());
        }
        let Some(mesh) = scene.mesh.without(&absent) else {
            return Ok(None);
        };
        let names = mesh.all_group_names();
        scene.groups.retain(|name, _| names.contains(name));
        let baseline = Scene {
            mesh,
            refinement: settings.refine.map(Refinement::MaxEdge),
            sources: settings.sources.clone(),
            unplaced: None,
            reference: Some(settings.reference.clone()),
            probes: settings.probes.clone(),
            each: false,
            monostatic: Vec::new(),
            // Only the rank that writes the results solves it.
            communicator: Communicator::default(),
            ..scene
        };
        baseline.plan().map(Some)
    }

    /// The transfer functions of the [baseline](Self::baseline), if anything scatters in it.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(crate) fn solve_baseline(&self, frequencies: &[f64]) -> Result<Option<Responses>, Error> {
        match self
            .baseline()
            .map(|plan| plan.solve_with_transfer_functions(frequencies))
        {
            None | Some(Err(Error::March(MarchError::NoUnknowns))) => Ok(None),
            Some(solved) => solved.map(|(_, responses)| Some(responses)),
        }
    }
}
