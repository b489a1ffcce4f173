//! Runs a scene file into a folder, or goes on with the run that is there.

use std::path::{Path, PathBuf};

use super::file::SceneFile;
use super::size::Size;
use crate::output::clock::Clock;
use crate::output::job::Job;
use crate::output::{Destination, Earlier, Error, Event, Folder, Observer};
use crate::parallel::Communicator;

impl SceneFile {
    /// Does what `huygens solve` does, and gives the folder that the results are in.
    ///
    /// # Errors
    /// If a file cannot be read, the scene is refused, the run fails or is stopped, or the folder holds
    /// something that would be lost.
    pub fn solve(
        self,
        destination: &Destination,
        observer: Observer<'_>,
    ) -> Result<PathBuf, Error> {
        self.run(destination, observer).map_err(Error)
    }

    fn run(mut self, destination: &Destination, observer: Observer<'_>) -> anyhow::Result<PathBuf> {
        let (mut clock, inputs, is_duration_default) =
            (Clock::new(), self.inputs(), self.duration.is_none());
        let (mut target, last) = match &destination.folder {
            Some(folder) => (folder.clone(), Some(folder.clone())),
            None => {
                Folder::names_after(&self.mesh.file_stem().unwrap_or_default().to_string_lossy())
            }
        };
        if let Some(last) = last.filter(|_| destination.resume) {
            match earlier_run(&last, &destination.communicator)? {
                Some(earlier) if !earlier.is_finished => self.inherit(&earlier),
                Some(earlier) if self.clone().matches_finished(&earlier, &last) => {
                    observer(Event::AlreadyFinished);
                    return Ok(last);
                }
                _ => {}
            }
            if Folder::is_unfinished(&last) {
                target = last;
            }
        }
        let (scene, mut repairs) = self.build()?;
        clock.seconds.read = clock.lap();

        let size = Size::of(&scene);
        let mut plan = size.blame(scene.communicator(&destination.communicator).plan())?;
        plan.is_duration_default = is_duration_default;
        let recorders = self.output.recorders(&mut plan)?;
        repairs.extend_from_slice(plan.repairs());
        observer(Event::Planned(&plan, &repairs));
        let outputs = self.output.clone();
        let stored = self.stored(&plan, &target)?;
        let job = Job {
            plan,
            outputs,
            recorders,
            stored,
            repairs,
            inputs,
            clock,
        };
        size.blame(job.run(&target, destination, observer))?;
        Ok(target)
    }

    /// Whether a finished run is of this scene. If the scene is at fault, the new run says how.
    fn matches_finished(mut self, earlier: &Earlier, folder: &Path) -> bool {
        self.inherit(earlier);
        let identity = move || -> anyhow::Result<_> {
            let mut plan = self.build()?.0.plan()?;
            self.output.recorders(&mut plan)?;
            Ok(self.stored(&plan, folder)?.identity)
        };
        identity().is_ok_and(|identity| earlier.completes(&identity))
    }
}

/// What the leading rank finds in a folder.
fn earlier_run(folder: &Path, communicator: &Communicator) -> anyhow::Result<Option<Earlier>> {
    let found = communicator.leads().then(|| Earlier::find(folder));
    let text = serde_json::to_vec(&found.transpose()?.flatten())?;
    Ok(serde_json::from_slice(&communicator.broadcast(0, &text)?)?)
}
