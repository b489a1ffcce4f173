//! Long steps against the sphere's series, and against much shorter plain steps on the same mesh.

use std::f64::consts::TAU;

use huygens::cq::Complex64;
use huygens::mesh::{Mesh, Point};
use huygens::scatter::{
    Admittance, Boundary, Obstacle, Plan, Scene, Signal, Solution, Source, Warning,
};

use crate::drawing::{Faces, block, grouped, mesh, sheet};
use crate::figures::{Figures, error, peak, worst};
use crate::modes::Series;
use crate::support::{absorbing, response_error, scene, traces};

/// The last is distant, so it is summed from the surface's spectra.
const PROBES: [Point; 3] = [[1.5, 0.0, 0.0], [-1.1, 0.6, 0.0], [-3.0, 4.0, 0.0]];
const PULSE: [f64; 2] = [0.8, 4.5];

fn scattered(solution: &Solution) -> Vec<Vec<f64>> {
    (0..solution.probes())
        .map(|probe| solution.scattered(probe))
        .collect()
}

/// The traces on a plan's rows from three plain steps to each, whose error is below 1e-5.
fn finely_stepped(scene: Scene, plan: &Plan) -> Vec<Vec<f64>> {
    let settings = plan.settings();
    let fine = traces(scene.duration(settings.duration).steps(3 * settings.steps));
    let rows = fine
        .into_iter()
        .map(|trace| trace.into_iter().step_by(3).collect());
    rows.collect()
}

#[test]
fn a_sphere_has_the_error_of_its_mesh_alone() {
    let (rigid, frequencies) = (Some(Admittance::default()), [0.15, 0.3, 0.45, 0.6]);
    let walls = [
        ("soft", Boundary::Soft, None, 0.0),
        ("hard", Boundary::Hard, rigid, 0.0),
        (
            "absorbing",
            absorbing(),
            Some(Admittance::constant(0.5)),
            0.0,
        ),
        ("damped", Boundary::Soft, None, 0.4),
    ];
    let mut figures = Figures::default();
    for ((name, boundary, wall, damping), source) in walls
        .iter()
        .flat_map(|wall| [(wall, None), (wall, Some(3.0))])
    {
        let series = Series {
            wall: *wall,
            damping: *damping,
            source,
        };
        let signal = Signal::gaussian(PULSE[0]).with_delay(PULSE[1]);
        let incident = match source {
            Some(distance) => Source::point([-distance, 0.0, 0.0], signal),
            None => Source::plane([1.0, 0.0, 0.0], signal),
        };
        let ball = |divisions| {
            let ball = scene(Mesh::sphere(divisions).unwrap()).boundary(boundary.clone());
            ball.damping(*damping)
                .source(incident.clone())
                .probes(PROBES)
        };
        let [coarse, fine] = [5, 10].map(|divisions| {
            let plan = ball(divisions).plan().unwrap();
            let (solution, responses) = plan.solve_with_transfer_functions(&frequencies).unwrap();
            assert!(
                solution.statistics().steps < plan.settings().steps,
                "{name}"
            );
            let exact = PROBES.map(|probe| series.trace(PULSE, probe, &solution.times()));
            let (mut found, mut expected) = (Vec::new(), Vec::new());
            for (probe, index) in (0..3).flat_map(|probe| (0..4).map(move |index| (probe, index))) {
                let exact =
                    series.transfer(Complex64::new(0.0, TAU * frequencies[index]), PROBES[probe]);
                let value = responses.at(probe)[index].scattered;
                found.extend([value.re, value.im]);
                expected.extend([exact.re, exact.im]);
            }
            if divisions == 5 {
                let stepping = worst(&scattered(&solution), &finely_stepped(ball(5), &plan));
                figures.below(
                    format!("{name}, {source:?}: against exact stepping"),
                    stepping,
                    3e-3,
                );
            }
            [
                worst(&scattered(&solution), &exact),
                error(&found, &expected),
            ]
        });
        // The mesh's error falls fourfold with the edges, and any error of the step would not.
        for (kind, k) in [("traces", 0), ("responses", 1)] {
            figures.below(format!("{name}, {source:?}: {kind}"), fine[k], 3e-2);
            figures.below(
                format!("{name}, {source:?}: {kind}, over 200 triangles"),
                fine[k] / coarse[k],
                0.3,
            );
        }
    }
}

fn speaker() -> Scene {
    let is_piston = |face: &[Point; 3]| face.iter().all(|p| p[0] == 1.0);
    let (piston, rest): (Faces, Faces) = block([0.0; 3], [1.0, 0.8, 0.6], 0.25)
        .into_iter()
        .partition(is_piston);
    let probes = [[1.2, 0.4, 0.3], [-4.0, 3.0, 2.0]];
    scene(grouped(&[("piston", &piston), ("rest", &rest)]))
        .density(1.0)
        .probes(probes)
}

#[test]
fn traces_of_every_kind_of_source_are_those_of_exact_stepping() {
    let pulse = |delay: f64| Signal::gaussian(1.0).with_delay(delay);
    let vibrating = |signal| speaker().group("piston", Boundary::Vibrating(signal));
    let several = vibrating(pulse(7.0).with_amplitude(0.3))
        .source(Source::point([3.0, 1.0, 0.5], pulse(4.0)))
        .source(Source::plane(
            [0.0, 1.0, 1.0],
            pulse(8.3).with_amplitude(-0.5),
        ));
    let click: Vec<f64> = (0..40)
        .map(|k| (-(f64::from(k - 20) / 4.0).powi(2)).exp())
        .collect();
    let lining = Admittance::constant(0.1).with_oscillator(1.0, 2.0, 1.0);
    let barrier =
        scene(mesh(&[sheet([0.0, -1.5, 0.0], [0.0, 1.5, 1.0], 0.25)])).boundary(Boundary::Hard);
    let scenes = [
        ("several", several.clone()),
        ("several, damped", several.damping(0.2)),
        ("chirp", vibrating(Signal::chirp(0.1, 0.4, 60.0))),
        (
            "recording",
            vibrating(Signal::samples(4.0, click)).ground([0.0, 0.0, 1.0], -0.5),
        ),
        ("lined", speaker().boundary(Boundary::Admittance(lining))),
        (
            "source inside",
            speaker()
                .boundary(Boundary::Hard)
                .source(Source::point([0.5, 0.4, 0.3], pulse(5.0))),
        ),
        (
            "barrier",
            (barrier
                .ground([0.0, 0.0, 1.0], 0.0)
                .source(Source::point([-2.0, 0.0, 0.3], Signal::ricker(None))))
            .probes([[0.7, 0.0, 0.2], [6.0, 1.0, 0.5]]),
        ),
        (
            "sealed room",
            scene(mesh(&[block([0.0; 3], [1.6, 1.2, 1.0], 0.3)]))
                .interior(true)
                .boundary(Boundary::Hard)
                .source(Source::point([0.4, 0.7, 0.6], pulse(5.0))),
        ),
    ];
    let mut figures = Figures::default();
    for (name, scene) in scenes {
        let plan = scene.clone().plan().unwrap();
        assert!(plan.settings().solver_step.is_some(), "{name}");
        let found = scattered(&plan.solve().unwrap());
        figures.below(name, worst(&found, &finely_stepped(scene, &plan)), 3e-3);
    }
}

#[test]
fn a_far_field_above_a_ground_is_that_of_plain_steps() {
    let scene = (speaker().group("piston", Boundary::Vibrating(Signal::gaussian(1.0))))
        .ground([0.0, 0.0, 1.0], -0.3);
    let (directions, frequencies) = (
        [[1.0, 0.0, 0.0], [-1.0, 2.0, 1.0], [0.0, 0.0, 1.0]],
        [0.1, 0.25, 0.4],
    );
    let [long, plain] = [scene.clone(), scene.duration(30.0).steps(240)].map(|scene| {
        scene
            .plan()
            .unwrap()
            .solve_with_far_field(&directions, &frequencies)
            .unwrap()
            .1
    });
    let found = peak((0..3).map(|index| response_error([&long, &plain], 3, index)));
    assert!(found < 2e-3, "{found:e}");
}

/// A soft body's density then rings at all modes of its interior, none of which may be heard.
#[test]
fn a_source_inside_a_soft_body_is_silent_far_away() {
    let body = scene(mesh(&[block([-1.0, -0.8, -0.6], [1.0, 0.8, 0.6], 0.14)]))
        .source(Source::point([0.2, 0.1, 0.1], Signal::gaussian(0.45)))
        .probes([[4.0, 1.0, 1.0], [-3.0, 2.0, 0.0]]);
    let plan = body.clone().plan().unwrap();
    assert!(plan.settings().solver_step.is_some());
    let found = body.verify().unwrap().error();
    assert!(found < 3e-3, "{found:e}");

    let (_, far) = plan
        .solve_with_far_field(&[[1.0, 0.0, 0.0], [-1.0, 2.0, 1.0]], &[0.3, 0.6, 0.9])
        .unwrap();
    let left = (0..2)
        .flat_map(|direction| far.at(direction))
        .map(|response| response.total().norm());
    let found = peak(left);
    assert!(found < 2e-2, "{found:e}");
}

#[test]
fn a_lightly_absorbing_room_keeps_its_responses_over_300_periods() {
    let walls = Boundary::Admittance(Admittance::constant(0.007));
    let room = scene(mesh(&[block([0.0; 3], [1.6, 1.2, 1.0], 0.4)]))
        .interior(true)
        .boundary(walls)
        .source(Source::point([0.4, 0.75, 0.6], Signal::ricker(0.3)))
        .probes([[1.25, 0.3, 0.3], [0.2, 0.2, 0.8]]);
    // The band ends at 0.66, and the field has fallen by 60 dB after 300 of its periods.
    let (room, frequencies) = (
        room.duration(460.0),
        Vec::from_iter((10..=66).map(|k| f64::from(k) / 100.0)),
    );
    let [long, plain] = [room.clone(), room.steps(3600)].map(|room| {
        room.plan()
            .unwrap()
            .solve_with_transfer_functions(&frequencies)
            .unwrap()
    });
    assert!(long.0.statistics().steps < 1800);
    let found =
        peak((0..frequencies.len()).map(|index| response_error([&long.1, &plain.1], 2, index)));
    println!("{found:e} in {} steps", long.0.statistics().steps);
    assert!(found < 1e-2, "{found:e}");
}

#[test]
fn sixteen_waves_apart_are_each_that_of_its_own_run() {
    let wave = |k: usize| {
        Source::plane(
            [(0.2 * k as f64).cos(), 0.1, (0.2 * k as f64).sin()],
            Signal::gaussian(0.9).with_delay(7.0),
        )
    };
    // It is long enough to have a far field at several levels.
    let bar =
        scene(mesh(&[block([-3.0, -0.3, -0.3], [3.0, 0.3, 0.3], 0.2)])).boundary(Boundary::Hard);
    let bar = bar
        .probes([[3.5, 0.0, 0.5], [0.0, 9.0, 2.0]])
        .duration(28.0);
    let all = (0..16).map(wave).fold(bar.clone(), Scene::source);
    let together = all.plan().unwrap().solve_each().unwrap();
    for k in [0, 7, 15] {
        let found = worst(
            &scattered(&together[k]),
            &traces(bar.clone().source(wave(k))),
        );
        assert!(found < 2e-3, "{k}: {found:e}");
    }
}

#[test]
fn steps_that_are_given_or_streamed_stay_plain() {
    let ball = scene(Mesh::sphere(3).unwrap());
    let plan = ball.clone().plan().unwrap();
    let (duration, steps) = (plan.settings().duration, plan.settings().steps);
    let given = ball.clone().duration(duration).steps(steps).plan().unwrap();
    assert_eq!(given.settings().solver_step, None);
    let streamed: Vec<f64> = plan
        .start()
        .unwrap()
        .map(|sample| sample.unwrap().scattered[0])
        .collect();
    assert_eq!(streamed, given.solve().unwrap().scattered(0));

    let too_long = ball
        .clone()
        .solver_step(10.0 * duration / steps as f64)
        .plan()
        .unwrap();
    let says_why = |warning: &Warning| {
        matches!(
            warning,
            Warning::PlainSteps {
                obstacle: Obstacle::StepTooLong,
                ..
            }
        )
    };
    assert!(too_long.warnings().iter().any(says_why));
    assert_eq!(too_long.solve().unwrap().scattered(0), streamed);
    assert!(
        ball.steps(steps)
            .settle(true)
            .plan()
            .unwrap_err()
            .to_string()
            .contains("`settle`")
    );
}
