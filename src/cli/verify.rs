//! `huygens verify`: the error that a mesh and a step give, where the answer is known.

use clap::Args;
use serde_json::json;

use super::console::{Console, timing};
use super::flags::SceneFlags;
use super::print;
use crate::output::Event;
use crate::scatter::progress::Progress;
use crate::scatter::pulse::three_digits;
use crate::scatter::verify::Trial;
use crate::scatter::{Plan, Shape, Verification};
use crate::scene_file::size::Size;

/// The error that a mesh should give at its default pulse.
const TARGET: f64 = 1e-2;

const EXAMPLES: &str = "\
A point source deep inside the body replaces the scene's sources. The total field outside is then
zero, and what is left of it is the whole error. It takes the flags of `solve` that state a problem.

Examples:
  huygens verify ship.stl
  huygens verify head.ply --unit mm --boundary hard --width 1e-4";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Verify {
    /// Print JSON instead of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scene: SceneFlags,
}

impl Verify {
    pub fn run(self, console: &Console) -> anyhow::Result<()> {
        let (scene, repairs) = self.scene.merged()?.build()?;
        let size = Size::of(&scene);
        let trial = size.blame(Trial::new(scene))?;
        let plan = &trial.plan;
        console.repairs(&[&repairs, plan.repairs()].concat());
        console.introduce(plan, trial.warnings());
        let solution = plan.solve_watched(&|progress| {
            console.show(match progress {
                Progress::SettingUp(share) => Event::SettingUp(share),
                Progress::Started(statistics) => Event::Started(statistics),
                Progress::Stepped(share) => Event::Stepped(share),
            })
        });
        let found = trial.judge(size.blame(solution)?)?;
        console.end_progress();
        if !self.json {
            return print(&report(plan, &found));
        }
        let mut record = json!(found);
        record["format_version"] = 1.into();
        record["error"] = found.error().into();
        record["advice"] = advice(plan, &found).into();
        print(&format!("{record:#}"))
    }
}

fn report(plan: &Plan, found: &Verification) -> String {
    let [x, y, z] = found.source.map(|x| x as f32);
    let (depth, unit) = (three_digits(found.depth), plan.settings().unit);
    let errors: Vec<String> = found
        .errors
        .iter()
        .map(|error| format!("{error:.1e}"))
        .collect();
    let advice =
        advice(plan, found).map(|flags| format!("for an error below {TARGET:e}, try {flags}"));
    format!(
        "source     ({x}, {y}, {z}), {depth} {unit} under the surface\n\
         run        {}\n\
         by probe   {}\n\
         error      {:.2e}\n\
         {}",
        timing(plan),
        errors.join(", "),
        found.error(),
        advice.unwrap_or_default(),
    )
}

/// The flags that refine the mesh and keep the pulse, which would otherwise shorten with the edges.
fn advice(plan: &Plan, found: &Verification) -> Option<String> {
    // An accuracy chooses the mesh itself.
    let edge = found
        .edge_for(TARGET)
        .filter(|_| plan.settings().accuracy.is_none())?;
    let mut flags = format!("--refine {edge}");
    if let Shape::Gaussian {
        width: Some(width), ..
    } = plan.settings().sources[0].signal().shape
    {
        flags += &format!(" --width {width:?}");
    }
    Some(flags)
}
