use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::mesh::facet::CENTRE;
use crate::mesh::vector::{distance, norm};
use crate::mesh::{Demand, Format};

const CREASE: f64 = PI / 6.0;

/// The greatest distance from the unit sphere of the triangles' middles and centres.
fn roundness(mesh: &Mesh) -> f64 {
    let places = || PLACES.into_iter().chain([CENTRE]);
    let points = (0..mesh.triangles.len())
        .flat_map(|t| places().map(move |place| mesh.facet(t).point(place)));
    points
        .map(|point| (norm(point) - 1.0).abs())
        .max_by(f64::total_cmp)
        .unwrap()
}

#[test]
fn a_smoothed_sphere_converges_as_the_fourth_power_of_the_edge() {
    let [coarse, fine] =
        [6, 12].map(|divisions| roundness(&Mesh::sphere(divisions).unwrap().smoothed(CREASE)));
    assert!(fine < 2e-5 && fine < coarse / 12.0, "{coarse:e} {fine:e}");
}

#[test]
fn creases_and_planes_stay_straight() {
    for mesh in [
        Mesh::cuboid([2.0, 1.0, 0.5], 0.3),
        Mesh::plate([1.0, 2.0], 0.4),
    ] {
        let smooth = mesh.unwrap().smoothed(CREASE);
        assert!((0..smooth.triangles.len()).all(|t| smooth.facet(t).depth() < 1e-12));
    }
}

#[test]
fn a_polygonal_rim_becomes_its_circle() {
    let corner = |k: u32| {
        [
            (PI * f64::from(k) / 8.0).cos(),
            (PI * f64::from(k) / 8.0).sin(),
            0.0,
        ]
    };
    let fan = (0..16).map(|k| [16, k, (k + 1) % 16]).collect();
    let disc = Mesh::new((0..16).map(corner).chain([[0.0; 3]]).collect(), fan)
        .unwrap()
        .smoothed(CREASE);
    for t in 0..16 {
        assert!((norm(disc.facet(t).point(PLACES[4])) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn gmsh_keeps_the_curves() {
    let (smooth, folder) = (
        Mesh::sphere(3).unwrap().smoothed(1.0),
        tempfile::tempdir().unwrap(),
    );
    let path = folder.path().join("ball.msh");
    smooth
        .write(std::fs::File::create(&path).unwrap(), Format::Gmsh)
        .unwrap();
    let read = Mesh::read(path).unwrap().0;
    assert_eq!(read.triangles.len(), smooth.triangles.len());
    for t in 0..read.triangles.len() {
        assert!(smooth.clearance(read.facet(t).point(CENTRE)) < 1e-9);
    }
}

#[test]
fn a_side_that_would_fold_its_triangle_is_straightened() {
    let mut sheet = Mesh::new(
        vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
        vec![[0, 1, 2]],
    )
    .unwrap();
    sheet.bulges = vec![[[0.0, 0.8, 0.0], [0.0; 3], [0.0; 3]]];
    let (sheet, count) = sheet.unfolded();
    assert_eq!(count, 1);
    assert!(
        PLACES
            .iter()
            .all(|&place| sheet.facet(0).vector_area(place)[2] > 0.0)
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_graded_mesh_stays_closed_and_is_lifted_onto_the_curves(finest in 0.02..0.2f64, pole in prop::array::uniform3(-1.0..1.0f64)) {
        let drawn = Mesh::sphere(8).unwrap();
        let sizes = |point: Point| finest + 0.4 * (distance(point, pole) - (norm(pole) - 1.0).abs()).max(0.0);
        let demand = Demand { edge: 0.5, distance: 0.0, planes: &[], points: &[], sizes: Some(&sizes) };
        let graded = drawn.remeshed(&demand).unwrap().0;
        prop_assert!(graded.defects().is_empty() && graded.closed_triangles().iter().all(|&is_closed| is_closed));
        for [a, b] in graded.triangles.iter().flat_map(|&triangle| sides(triangle)) {
            let [a, b] = [a, b].map(|v| graded.vertices[v as usize]);
            prop_assert!(distance(a, b) <= sizes(a).min(sizes(b)));
        }
        let curves = drawn.smoothed(CREASE);
        let lifted = Lift { curves: Some(&curves), detail: None, planes: &[] }.curved(&graded).unwrap();
        prop_assert!(roundness(&lifted) < 1.5 * roundness(&curves));
    }
}
