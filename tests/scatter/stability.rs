//! Passive scenes do not grow. `benches/stability.rs` runs many more of them, for longer.

use huygens::scatter::{Boundary, Signal, Source};

use crate::drawing::{block, mapped, mesh, turned};
use crate::figures::{error, peak};
use crate::passive;
use crate::support::{scene, traces};

#[test]
fn random_passive_scenes_do_not_grow() {
    for seed in (0..9).chain(passive::FURTHER..passive::FURTHER + 9) {
        let (scene, words) = passive::scene(seed, 600);
        let growth = passive::growth(scene).expect(&words);
        assert!(growth < 1.1, "{words}: {growth}");
    }
}

/// These rooms have walls of pure mass and rigid ones, so only the time step damps them.
#[test]
fn a_lossless_room_gains_no_energy() {
    for seed in [133, 177] {
        let (scene, words) = passive::scene(seed, 4000);
        let growth = passive::growth(scene).unwrap();
        assert!((0.9..1.0).contains(&growth), "{words}: {growth}");
    }
}

/// The echo of two boxes with edges of 0.5 that are this share of an edge apart, and turned askew.
fn across_a_gap(share: f64, wall: &Boundary, other_edge: f64, steps: usize) -> Vec<f64> {
    let boxes = [
        block([0.0; 3], [1.0; 3], 0.5),
        block([1.0 + 0.5 * share, 0.0, 0.0], [2.0, 1.0, 1.0], other_edge),
    ];
    let scene = scene(mesh(&[mapped(&boxes.concat(), |p| {
        turned(p, [0.3, 0.5, 0.7])
    })]))
    .contact(0.0);
    let wave = Source::plane([1.0, 0.4, -0.3], Signal::gaussian(1.5).with_delay(9.0));
    let scene = scene
        .boundary(wall.clone())
        .source(wave)
        .probes([[-2.0, -1.0, 1.5]]);
    traces(scene.steps(steps).duration(0.5 * steps as f64)).remove(0)
}

#[test]
fn a_narrow_gap_that_is_kept_neither_grows_nor_shows() {
    for wall in [Boundary::Soft, Boundary::Hard] {
        let touching = across_a_gap(0.0, &wall, 0.5, 50);
        for (share, other_edge) in [
            (1e-1, 0.5),
            (1e-2, 0.4),
            (1e-3, 0.5),
            (1e-4, 0.5),
            (1e-4, 0.4),
        ] {
            let trace = across_a_gap(share, &wall, other_edge, 2000);
            assert!(
                peak(trace[1500..].iter().copied()) < 1e-3 * peak(trace.iter().copied()),
                "{wall}, {share}"
            );
            let difference = error(&trace[..=50], &touching);
            assert!(
                difference < share + 0.05 * f64::from(other_edge != 0.5) + 0.01,
                "{wall}, {share}: {difference:e}"
            );
        }
    }
}
