//! Stored traces. `bempp-*` are of the same discretisation by bempp-cl 0.4.2, with a quadrature
//! error of about 1e-4 on the ship. `exact-*` are of the sphere's modal series.

use huygens::scatter::{Backend, Boundary, Precision, Scene, Signal, Source};

use crate::figures::{Figures, worst};
use crate::support::{absorbing, reference, shared, sphere, traces};

fn agrees_with_bempp(backend: Backend) {
    let ship = shared("ship.stl").map(|mesh| {
        let pulse = Signal::gaussian(0.04).with_delay(0.36);
        let scene = Scene::new(mesh)
            .source(Source::plane([1.0, 1.0, 0.0], pulse))
            .probes([[0.0, 60.0, 10.0], [-90.0, 0.0, 10.0], [0.0, 0.0, 40.0]]);
        ("bempp-ship", scene.duration(1.12).steps(64), 2e-4)
    });
    let ball = sphere(8, 0.6, 4.0).duration(10.0).steps(40);
    let mut figures = Figures::default();
    for (name, scene, floor) in ship.into_iter().chain([("bempp-sphere", ball, 5e-5)]) {
        let scene = scene.backend(backend).precision(Precision::F32);
        let [usual, tight] = [1e-3, 1e-5].map(|tolerance| {
            let found = traces(scene.clone().tolerance(tolerance));
            worst(&found, &reference(name))
        });
        figures.below(format!("{name}, {backend:?}"), usual, 1e-3);
        figures.below(format!("{name}, {backend:?}, at 1e-5"), tight, floor);
    }
}

/// Halving the edges divides the error by four.
fn converges_to_the_series(backend: Backend) {
    type Change = fn(Scene) -> Scene;
    let cases: [(&str, Change, f64); 4] = [
        ("exact-soft", |scene| scene, 1e-2),
        ("exact-hard", |scene| scene.boundary(Boundary::Hard), 2e-2),
        ("exact-admittance", |s| s.boundary(absorbing()), 2e-2),
        ("exact-damped", |scene| scene.damping(0.5), 2e-2),
    ];
    let mut figures = Figures::default();
    for (name, change, bound) in cases {
        let [coarse, fine] = [8, 16].map(|divisions| {
            let scene = sphere(divisions, 0.4, 3.4).duration(12.5).steps(100);
            worst(&traces(change(scene).backend(backend)), &reference(name))
        });
        let name = format!("{name}, {backend:?}, 2048 triangles");
        figures.below(&name, fine, bound);
        figures.below(name + ", over a quarter as many", fine / coarse, 0.3);
    }
}

#[test]
fn the_cpu_agrees_with_bempp() {
    agrees_with_bempp(Backend::Cpu);
}

#[test]
fn the_cpu_converges_to_the_series() {
    converges_to_the_series(Backend::Cpu);
}

#[cfg(feature = "gpu")]
mod gpu {
    use super::*;
    use crate::adapter::has_adapter;

    #[test]
    fn agrees_with_bempp() {
        if has_adapter() {
            super::agrees_with_bempp(Backend::Gpu);
        }
    }

    #[test]
    #[ignore = "takes minutes on a software adapter"]
    fn converges_to_the_series_too() {
        if has_adapter() {
            converges_to_the_series(Backend::Gpu);
        }
    }
}
