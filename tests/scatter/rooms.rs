//! Rooms against their exact solutions.

use std::f64::consts::PI;

use huygens::mesh::{Mesh, Point};
use huygens::scatter::{Boundary, Scene, Signal, Source};

use crate::accuracy::holds;
use crate::drawing::{Faces, block, grouped, mesh, sheet};
use crate::figures::error;
use crate::support::{absorbing, reference, scene, traces};

const SIZE: Point = [1.6, 1.2, 1.0];
const SOURCE: Point = [0.4, 0.75, 0.6];
const PROBE: Point = [1.25, 0.3, 0.3];
const STEPS: usize = 200;
const STEP: f64 = 0.2;

fn walls() -> Faces {
    block([0.0; 3], SIZE, 0.2)
}

fn room(mesh: Mesh) -> Scene {
    let scene = scene(mesh)
        .interior(true)
        .boundary(Boundary::Hard)
        .probes([PROBE]);
    scene.steps(STEPS).duration(STEP * STEPS as f64)
}

/// The total field in the rigid box: the sum over the source and its images.
fn images(signal: impl Fn(f64) -> f64) -> Vec<f64> {
    let offsets = [0, 1, 2].map(|k| {
        let image = |m: i32| {
            f64::from(m) * SIZE[k]
                + if m % 2 == 0 {
                    SOURCE[k]
                } else {
                    SIZE[k] - SOURCE[k]
                }
        };
        (-42..=42).map(|m| image(m) - PROBE[k]).collect::<Vec<_>>()
    });
    let mut trace = vec![0.0; STEPS + 1];
    for (x, y) in offsets[0]
        .iter()
        .flat_map(|x| offsets[1].iter().map(move |y| (x, y)))
    {
        for z in &offsets[2] {
            let r = x.hypot(*y).hypot(*z);
            for (step, value) in trace
                .iter_mut()
                .enumerate()
                .skip((r / STEP) as usize)
                .take(70)
            {
                *value += signal(STEP * step as f64 - r) / r;
            }
        }
    }
    trace
}

fn ricker() -> Source {
    Source::point(SOURCE, Signal::ricker(0.19).with_delay(7.0))
}

#[test]
fn a_rigid_room_gives_the_sum_of_its_images() {
    let square = |t: f64| (PI * 0.19 * (t - 7.0)).powi(2);
    let exact = images(|t| (1.0 - 2.0 * square(t)) * (-square(t)).exp());
    let floorless: Faces = walls()
        .into_iter()
        .filter(|face| face.iter().any(|p| p[2] > 0.0))
        .collect();
    // The second room beyond a partition is silent.
    let two = [
        block([0.0; 3], [2.2, 1.2, 1.0], 0.2),
        sheet([1.6, 0.0, 0.0], SIZE, 0.2),
    ];
    let rooms = [
        room(mesh(&[walls()])),
        room(mesh(&[floorless])).ground([0.0, 0.0, 1.0], 0.0),
        room(mesh(&two)),
    ];
    for (index, room) in rooms.into_iter().enumerate() {
        let found = error(&room.source(ricker()).solve().unwrap().total(0), &exact);
        assert!(found < 1e-2, "{index}: {found:e}");
    }
}

#[test]
fn an_accuracy_holds_in_a_rigid_room() {
    let square = |t: f64| (PI * 0.19 * (t - 7.0)).powi(2);
    let signal = |t: f64| (1.0 - 2.0 * square(t)) * (-square(t)).exp();
    let r = (0..3).map(|k| SOURCE[k] - PROBE[k]).fold(0.0, f64::hypot);
    let direct = (0..).map(|step| signal(STEP * f64::from(step) - r) / r);
    let exact = images(signal)
        .into_iter()
        .zip(direct)
        .map(|(total, direct)| total - direct);
    let drawn = room(mesh(&[block([0.0; 3], SIZE, 2.0)])).source(ricker());
    holds("room of 12 triangles", drawn, 1e-2, &[exact.collect()]);
}

#[test]
fn a_source_that_is_left_flowing_raises_the_mean_pressure() {
    let source = Source::point(SOURCE, Signal::gaussian(0.8).with_delay(5.0));
    let exact = images(|t| (-((t - 5.0) / 0.8).powi(2)).exp());
    assert!(
        error(
            &room(mesh(&[walls()]))
                .source(source)
                .solve()
                .unwrap()
                .total(0),
            &exact
        ) < 1e-3
    );
}

#[test]
fn a_piston_compresses_a_room_by_the_volume_that_it_sweeps() {
    let is_piston = |face: &[Point; 3]| face.iter().all(|p| p[2] == 0.0 && p[0] < 0.41);
    let (piston, rest): (Faces, Faces) = walls().into_iter().partition(is_piston);
    let velocity = Boundary::Vibrating(Signal::gaussian(3.0).with_delay(12.0));
    let free = room(grouped(&[("piston", &piston), ("rest", &rest)]))
        .group("piston", velocity)
        .density(1.0);
    let exact = 0.4 * 1.2 * 3.0 * PI.sqrt() / SIZE.iter().product::<f64>();
    for scene in [free.clone(), free.clone().ground([0.0, 0.0, 1.0], 0.0)] {
        let last = traces(scene)[0][STEPS];
        assert!((last / exact - 1.0).abs() < 2e-3, "{last} for {exact}");
    }
    // With damping a, the swept volume q is held by p' + a p = ρ c² q' / V, and so leaks away.
    let trace = traces(free.damping(0.05)).remove(0);
    assert!((trace[STEPS] / trace[STEPS - 50] - (-0.5f64).exp()).abs() < 1e-2);
}

#[test]
fn two_rooms_with_a_source_each_do_not_hear_each_other() {
    let two = mesh(&[
        block([0.0; 3], [2.6, 1.2, 1.0], 0.2),
        sheet([1.6, 0.0, 0.0], SIZE, 0.2),
    ]);
    let neighbour = Source::point([2.1, 0.5, 0.5], Signal::ricker(0.2).with_delay(7.0));
    let alone = room(two).boundary(Boundary::Hard).source(ricker());
    let [alone, both] =
        [alone.clone(), alone.source(neighbour)].map(|scene| scene.solve().unwrap().total(0));
    assert!(error(&both, &alone) < 1e-2);
}

#[test]
fn an_absorbing_spherical_room_converges_to_its_series() {
    let errors = [6, 12].map(|divisions| {
        let source = Source::point([0.3, 0.2, -0.4], Signal::ricker(0.3).with_delay(5.0));
        let probes = [[-0.5, 0.1, 0.2], [0.0, 0.6, 0.0], [0.1, -0.2, 0.7]];
        let room = scene(Mesh::sphere(divisions).unwrap())
            .interior(true)
            .boundary(absorbing());
        let found = traces(room.source(source).probes(probes).duration(20.0).steps(80));
        error(&found.concat(), &reference("sphere_room").concat())
    });
    assert!(
        errors[1] < 1e-2 && errors[1] < 0.3 * errors[0],
        "{errors:?}"
    );
}
