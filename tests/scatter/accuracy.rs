//! An accuracy that is wanted holds, and its estimate is near the true error.

use huygens::mesh::{Mesh, Point};
use huygens::scatter::{Boundary, Parity, Scene, Signal, Source};

use crate::drawing::{block, disc, mesh, union};
use crate::figures::{Figures, worst};
use crate::support::{AXES, reference, refusal, response_error, scene};

/// The scattered traces, and the estimate of their error.
fn solved(scene: Scene, accuracy: f64) -> (Vec<Vec<f64>>, f64) {
    let solution = scene.accuracy(accuracy).solve().unwrap();
    assert!(
        solution.statistics().notes.is_empty(),
        "{:?}",
        solution.statistics().notes
    );
    let traces = (0..solution.probes()).map(|probe| solution.scattered(probe));
    (traces.collect(), solution.error_estimate().unwrap())
}

pub fn holds(name: &str, scene: Scene, accuracy: f64, exact: &[Vec<f64>]) {
    let ((found, estimate), mut figures) = (solved(scene, accuracy), Figures::default());
    let error = worst(&found, exact);
    figures.below(format!("{name} to {accuracy:e}"), error, accuracy);
    figures.below(
        format!("{name}, error over estimate"),
        error / estimate,
        3.0,
    );
    figures.below(
        format!("{name}, estimate over error"),
        estimate / error,
        5.0,
    );
}

/// A quarter of a body that is met by a wave along an axis. The wave counts four times.
fn quarter(body: Mesh, axis: usize, signal: Signal) -> Scene {
    let along = |k: usize| -> Point { [0, 1, 2].map(|own| f64::from(own == k % 3)) };
    scene(body)
        .source(Source::plane(along(axis), signal.with_amplitude(0.25)))
        .mirror(along(axis + 1), 0.0, Parity::Even)
        .mirror(along(axis + 2), 0.0, Parity::Even)
}

fn ball(divisions: usize) -> Scene {
    let lit = quarter(
        Mesh::sphere(divisions).unwrap(),
        0,
        Signal::gaussian(0.4).with_delay(3.4),
    );
    lit.smooth(60.0).probes(AXES).duration(12.5).steps(100)
}

#[test]
fn it_holds_on_spheres() {
    holds("soft sphere", ball(16), 1e-3, &reference("exact-soft"));
    for accuracy in [3e-2, 1e-2] {
        holds(
            "hard sphere",
            ball(16).boundary(Boundary::Hard),
            accuracy,
            &reference("exact-hard"),
        );
    }
}

#[test]
fn it_holds_at_rims_and_edges() {
    let brick = mesh(&[block([-1.0, -0.6, -0.4], [1.0, 0.6, 0.4], 5.0)]);
    for (name, body, axis, wall) in [
        ("hard disc", mesh(&[disc(1.0, 5)]), 2, Boundary::Hard),
        ("soft box", brick, 0, Boundary::Soft),
    ] {
        let lit = quarter(body, axis, Signal::gaussian(1.0).with_delay(6.0)).boundary(wall);
        let scene = lit
            .probes([[2.5, 0.0, 0.5], [-2.5, 0.3, 1.0]])
            .duration(16.0)
            .steps(80);
        let finer = solved(scene.clone(), 1.5e-3).0;
        holds(name, scene, 2e-2, &finer);
    }
}

#[test]
fn it_holds_in_each_octave_of_a_response() {
    let [a, b, n] = [0.6, 0.4, 0.25];
    let walls = [
        [[-a, -a, -a], [-b, a, a]],
        [[-a, -a, -a], [a, -n, a]],
        [[-a, n, -a], [a, a, a]],
        [[-a, -a, -a], [a, a, -n]],
        [[-a, -a, n], [a, a, a]],
    ];
    let pipe =
        quarter(mesh(&[union(&walls, 5.0)]), 0, Signal::gaussian(1.2)).boundary(Boundary::Hard);
    // A pipe with one closed end has its first resonance near 0.2 Hz.
    let frequencies = [0.05, 0.1, 0.2];
    let [found, finer] = [2e-2, 4e-3].map(|accuracy| {
        let plan = pipe
            .clone()
            .probes([[2.0, 0.0, 0.0]])
            .accuracy(accuracy)
            .plan()
            .unwrap();
        plan.solve_with_transfer_functions(&frequencies).unwrap().1
    });
    let mut figures = Figures::default();
    for (index, frequency) in frequencies.into_iter().enumerate() {
        figures.below(
            format!("pipe at {frequency} Hz"),
            response_error([&found, &finer], 1, index),
            1.6e-2,
        );
    }
}

#[test]
fn slivers_that_cannot_be_coarsened_get_flat_elements() {
    let corner = |k: u32, z: f64| [(0.1 * f64::from(k)).cos(), (0.1 * f64::from(k)).sin(), z];
    let strips = (0..10).flat_map(|k| {
        [
            [corner(k, 0.0), corner(k + 1, 0.0), corner(k, 20.0)],
            [corner(k + 1, 0.0), corner(k + 1, 20.0), corner(k, 20.0)],
        ]
    });
    let gutter = scene(mesh(&[strips.collect()])).band(0.1).accuracy(1e-3);
    assert_eq!(gutter.clone().plan().unwrap().settings().order, 1);
    assert_eq!(gutter.order(2).plan().unwrap().settings().order, 2);
}

#[test]
fn curves_that_are_too_coarse_are_named_as_the_limit() {
    let solution = ball(3).accuracy(1e-3).solve().unwrap();
    let notes = solution.statistics().notes.join("\n");
    assert!(notes.contains("export a finer mesh"), "{notes}");
    let found: Vec<_> = (0..3).map(|probe| solution.scattered(probe)).collect();
    let (error, estimate) = (
        worst(&found, &reference("exact-soft")),
        solution.error_estimate().unwrap(),
    );
    assert!(
        error < 3.0 * estimate && estimate < 5.0 * error,
        "{error:e} {estimate:e}"
    );
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    assert!(refusal(ball(4).accuracy(1e-9)).contains("`accuracy`"));
    let plan = ball(4).accuracy(0.1).plan().unwrap();
    assert!(plan.start().unwrap_err().to_string().contains("`accuracy`"));
}
