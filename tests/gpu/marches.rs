//! The GPU back end against the CPU's, from the scene to the traces.

use huygens::mesh::Mesh;
use huygens::scatter::{
    Admittance, Backend, Boundary, Fluid, Material, Parity, Scene, Signal, Solution, Source,
    Traffic,
};

use crate::has_adapter;

const STEPS: usize = 20;

/// Two balls, so small and finely meshed that each is in the other's far field.
fn balls() -> Scene {
    let ball = Mesh::sphere(4).unwrap().scaled(0.2).unwrap();
    let count = ball.vertices().len() as u32;
    let other = ball.translated([4.0, 0.0, 0.0]).unwrap();
    let renumbered = other.triangles().iter().map(|t| t.map(|v| v + count));
    let triangles = ball.triangles().iter().copied().chain(renumbered).collect();
    let mesh = Mesh::new([ball.vertices(), other.vertices()].concat(), triangles).unwrap();
    let pulse = Signal::gaussian(0.8).with_delay(3.0);
    Scene::new(mesh)
        .speed(1.0)
        .source(Source::plane([1.0, 4.0, 0.0], pulse))
        .probes([[6.0, 0.0, 0.0], [0.0, -1.0, 0.3]])
        .duration(10.0)
        .steps(STEPS)
}

fn difference(found: &[f64], expected: &[f64]) -> f64 {
    let squares = found.iter().zip(expected).map(|(a, b)| (a - b).powi(2));
    (squares.sum::<f64>() / expected.iter().map(|b| b * b).sum::<f64>()).sqrt()
}

/// Compares the solutions that `solve` gives on the two back ends, and returns the GPU's traffic.
fn compare(scene: Scene, solve: impl Fn(Scene) -> Vec<Solution>) -> Option<Traffic> {
    if !has_adapter() {
        return None;
    }
    let [gpu, cpu] =
        [Backend::Gpu, Backend::Cpu].map(|backend| solve(scene.clone().backend(backend)));
    for (gpu, cpu) in gpu.iter().zip(&cpu) {
        for probe in 0..cpu.probes() {
            let error = difference(&gpu.scattered(probe), &cpu.scattered(probe));
            // A tenth of the tolerance: rounding can decide whether a step takes one more iteration.
            assert!(error < 1e-4, "probe {probe}: {error:e}");
        }
    }
    assert!(cpu[0].statistics().traffic_per_step.is_none());
    gpu[0].statistics().traffic_per_step
}

/// It must also stay on the device. Gives the dispatches of a step.
fn agrees(scene: Scene) -> f64 {
    let traffic = compare(scene, |scene| vec![scene.solve().unwrap()]).unwrap_or_default();
    assert!(
        traffic.read_backs <= 0.1 && traffic.bytes_uploaded < 200.0,
        "{traffic:?}"
    );
    traffic.dispatches
}

/// A wall with every kind of memory.
fn lining() -> Boundary {
    let wall = Admittance::constant(0.2).with_root(0.3);
    Boundary::Admittance(wall.with_oscillator(1.0, 0.5, 3.0))
}

#[test]
fn soft() {
    assert!(agrees(balls()) <= 60.0);
}

#[test]
fn hard() {
    assert!(agrees(balls().boundary(Boundary::Hard)) <= 60.0);
}

/// The device integrates it again, and needs nothing from the host for that.
#[test]
fn a_near_field_that_is_not_stored() {
    agrees(balls().reuse(false));
}

#[test]
fn lined() {
    agrees(balls().boundary(lining()));
}

#[test]
fn springs_over_a_ground() {
    let spring = Boundary::Admittance(Admittance::constant(0.0).with_oscillator(0.0, 0.0, 2.0));
    agrees(balls().boundary(spring).ground([0.0, 0.0, 1.0], -0.5));
}

#[test]
fn damped() {
    agrees(balls().damping(0.5));
}

/// Long enough for the conservation of its mass to be enforced.
#[test]
fn a_lined_room() {
    let pulse = Signal::gaussian(1.0).with_delay(5.0);
    let room = Scene::new(Mesh::sphere(2).unwrap())
        .speed(1.0)
        .interior(true);
    let room = room.source(Source::point([0.1, 0.2, -0.1], pulse));
    agrees(
        room.probes([[-0.3, 0.1, 0.2]])
            .boundary(lining())
            .duration(32.0)
            .steps(64),
    );
}

/// The ball's mean pressure is held to the conservation of its mass.
#[test]
fn a_bubble_under_a_soft_mirror() {
    let gas = Boundary::Fluid(Fluid::new(0.8, 0.01).with_damping(0.1));
    let scene = Scene::new(Mesh::sphere(2).unwrap())
        .speed(1.0)
        .boundary(gas)
        .mirror([0.0, 0.0, 1.0], 1.5, Parity::Odd);
    let scene = scene.source(Source::point(
        [2.0, 0.0, 0.0],
        Signal::gaussian(2.0).with_delay(7.0),
    ));
    agrees(
        scene
            .probes([[0.0, 2.0, 0.0], [0.1, 0.2, 0.0]])
            .duration(40.0)
            .steps(56),
    );
}

#[test]
fn fluids_in_each_others_far_field() {
    agrees(
        balls()
            .boundary(Boundary::Fluid(Fluid::new(1.5, 3.0)))
            .steps(12)
            .duration(6.0),
    );
}

#[test]
fn a_body_that_moves_along_an_axis() {
    let wall = Boundary::Vibrating(Signal::gaussian(1.2).with_delay(5.0));
    let scene = Scene::new(Mesh::sphere(3).unwrap())
        .speed(1.0)
        .boundary(wall)
        .motion([1.0, 1.0, 0.0]);
    agrees(scene.probes([[2.0, 1.0, 0.0]]).duration(10.0).steps(STEPS));
}

#[test]
fn a_sheet_with_two_linings() {
    let walls = Boundary::sides(lining(), Boundary::Material(Material::porous(3.0, None)));
    let scene = Scene::new(Mesh::plate([2.0, 1.0], 0.4).unwrap())
        .speed(1.0)
        .boundary(walls);
    let scene = scene.source(Source::plane(
        [1.0, 0.5, 1.0],
        Signal::gaussian(1.2).with_delay(5.0),
    ));
    agrees(scene.probes([[0.0, 1.0, 2.0]]).duration(10.0).steps(STEPS));
}

#[test]
fn each_source_in_long_steps() {
    let scene = Scene::new(Mesh::sphere(3).unwrap())
        .speed(1.0)
        .boundary(Boundary::Hard);
    let scene = (scene.probes([[0.0, 1.4, 0.0], [5.0, 0.0, 0.0]]))
        .source(Source::plane([1.0, 0.0, 0.0], Signal::gaussian(1.5)))
        .source(Source::plane([0.0, 1.0, 1.0], Signal::gaussian(2.0)))
        .source(Source::point([0.0, 0.0, 3.0], Signal::gaussian(1.5)));
    let traffic = compare(scene, |scene| {
        scene.each(true).plan().unwrap().solve_each().unwrap()
    });
    assert!(traffic.is_none_or(|traffic| traffic.read_backs <= 0.1));
}

#[test]
fn only_the_columns_and_the_probes_come_back() {
    let scene = balls().boundary(Boundary::Hard).backend(Backend::Gpu);
    if has_adapter() {
        let statistics = scene.solve().unwrap().statistics().clone();
        let records = (statistics.unknowns + 2) * size_of::<[f32; 3]>();
        let bytes = statistics.traffic_per_step.unwrap().bytes_downloaded;
        assert!((0.0..=64.0).contains(&(bytes - records as f64)), "{bytes}");
    }
}

#[test]
fn second_order() {
    let ball = Scene::new(Mesh::sphere(3).unwrap())
        .speed(1.0)
        .order(2)
        .smooth(60.0);
    let lit = ball.source(Source::plane(
        [1.0, 4.0, 0.0],
        Signal::gaussian(1.5).with_delay(6.0),
    ));
    agrees(lit.boundary(lining()).duration(14.0).steps(STEPS));
    agrees(balls().order(2).smooth(60.0));
}
