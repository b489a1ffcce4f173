//! Runs of 2,000 steps, judged on the surface density, where a growing mode shows first.

use super::figures::{Figures, peak};
use super::{bar, has_far_field, lining, scene};
use crate::mesh::Mesh;
use crate::scatter::Plan;
use crate::scatter::Scene;
use crate::scatter::Signal;
use crate::scatter::Snapshot;
use crate::scatter::Source;
use crate::scatter::{Admittance, Boundary};

const STEPS: usize = 2000;

fn plan(scene: &Scene, step: f64, signal: Signal) -> Plan {
    let scene = scene.clone().source(Source::plane([1.0, 0.6, 0.3], signal));
    let scene = scene.probes([[-2.0, 1.5, 0.5]]).steps(STEPS);
    scene.duration(step * STEPS as f64).plan().unwrap()
}

/// The peaks of the density and of the probe's trace in each eighth of the run.
fn peaks(plan: &Plan) -> [Vec<f64>; 2] {
    let mut run = plan.start().unwrap();
    let [mut density, mut probe] = [Vec::new(), Vec::new()];
    while let Some(sample) = run.next() {
        let layers = run.layers(None).into_iter();
        density.push(peak(
            layers
                .flat_map(|l| [l.double_layer, l.single_layer])
                .flatten()
                .flatten(),
        ));
        probe.push(sample.unwrap().scattered[0]);
    }
    [density, probe].map(|values| {
        let eighths = values[1..].chunks(STEPS / 8);
        eighths.map(|part| peak(part.iter().copied())).collect()
    })
}

/// After a pulse, the last quarter of the trace is below `bound` of its peak, and the density has
/// not grown since the second quarter.
fn dies_away(figures: &mut Figures, name: &str, scene: &Scene, step: f64, bound: f64) {
    let pulse = Signal::gaussian((2.0 * step).max(0.6));
    let [density, probe] = peaks(&plan(scene, step, pulse));
    let last = |peaks: &[f64]| peak([peaks[6], peaks[7]]);
    // Below this the steps' solver leaves noise.
    let earlier = density[2].max(density[3]).max(1e-4 * density[0]);
    figures.below(format!("{name}: density"), last(&density) / earlier, 1.0);
    figures.below(format!("{name}: trace"), last(&probe) / probe[0], bound);
}

/// A field that has died away is no longer solved for, which could hide a slowly growing mode. A
/// steady tone keeps every step at work, and its density must keep its size.
fn stays_steady(figures: &mut Figures, name: &str, scene: &Scene, step: f64) {
    let frequency = 0.04 / step;
    let tone = Signal::chirp(frequency, frequency, step * STEPS as f64);
    let [density, _] = peaks(&plan(scene, step, tone));
    let change = (density[5] / density[2] - 1.0).abs();
    figures.below(format!("{name}: change under a tone"), change, 1e-2);
}

fn cube() -> Mesh {
    Mesh::cuboid([1.0; 3], 0.34).unwrap()
}

fn at_every_ratio(shape: &str, mesh: Mesh, edge: f64) {
    let mut figures = Figures::default();
    for (boundary, bound) in [(Boundary::Soft, 1e-3), (Boundary::Hard, 1e-4)] {
        let scene = scene(mesh.clone()).boundary(boundary.clone());
        for ratio in [0.5, 1.0, 2.0, 4.0] {
            let name = format!("{shape}, {boundary:?}, edge {ratio} c h");
            dies_away(&mut figures, &name, &scene, edge / ratio, bound);
            stays_steady(&mut figures, &name, &scene, edge / ratio);
        }
    }
}

#[test]
fn a_box_is_stable_at_every_ratio_of_edge_to_step() {
    at_every_ratio("box", cube(), 1.0 / 3.0);
}

#[test]
fn a_sphere_is_stable_at_every_ratio_of_edge_to_step() {
    at_every_ratio("sphere", Mesh::sphere(3).unwrap(), 0.6);
}

#[test]
fn absorbing_and_mixed_walls_are_stable() {
    let top = |t| u32::from(cube().corners(t).iter().all(|corner| corner[2] > 0.1));
    let groups = (0..cube().triangles().len()).map(top).collect();
    let cube = cube().with_groups(vec!["base".into(), "top".into()], groups);
    let cube = scene(cube.unwrap()).boundary(Boundary::Hard);
    let absorbing = Boundary::Admittance(Admittance::constant(1.0));
    let mut figures = Figures::default();
    for (name, scene) in [
        ("absorbing box", cube.clone().boundary(absorbing)),
        ("hard and lined box", cube.clone().group("top", lining())),
        ("hard and soft box", cube.group("top", Boundary::Soft)),
    ] {
        dies_away(&mut figures, name, &scene, 0.25, 1e-4);
        stays_steady(&mut figures, name, &scene, 0.25);
    }
}

#[test]
fn thin_small_and_long_bodies_are_stable() {
    let plate = Mesh::cuboid([0.05, 1.0, 1.0], 0.25).unwrap();
    let mut figures = Figures::default();
    for (boundary, bound) in [(Boundary::Soft, 1e-3), (Boundary::Hard, 1e-4)] {
        for (shape, mesh, step) in [
            ("thin plate", plate.clone(), 0.25),
            ("box of c h / 30", cube(), 30.0),
            ("bar", bar(), 0.4),
        ] {
            let name = format!("{shape}, {boundary:?}");
            let scene = scene(mesh).boundary(boundary.clone());
            let far = shape == "bar" && boundary == Boundary::Soft;
            assert!(!far || has_far_field(&plan(&scene, step, Signal::gaussian(0.8))));
            dies_away(&mut figures, &name, &scene, step, bound);
            stays_steady(&mut figures, &name, &scene, step);
        }
    }
}

#[test]
fn the_trapping_cavity_is_stable() {
    let mut figures = Figures::default();
    for boundary in [Boundary::Soft, Boundary::Hard] {
        let name = format!("cavity, {boundary:?}");
        let scene = scene(Mesh::cavity(0.2).unwrap()).boundary(boundary);
        dies_away(&mut figures, &name, &scene, 0.25, 1e-3);
    }
}
