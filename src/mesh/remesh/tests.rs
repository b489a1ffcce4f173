use std::f64::consts::TAU;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::mesh::edges::Edges;
use crate::mesh::vector::{area, longest_side, scale};

fn fitted(mesh: &Mesh, edge: f64, distance: f64) -> (Mesh, f64) {
    let (fitted, repair) = mesh
        .remeshed(&Demand {
            edge,
            distance,
            planes: &[],
            points: &[],
            sizes: None,
        })
        .unwrap();
    let Some(Repair::Remeshed { distance, .. }) = repair else {
        return (fitted, 0.0);
    };
    (fitted, distance)
}

/// The surface of revolution about z of some pairs of a radius and a height, which begin and end on the axis.
fn lathed(profile: &[[f64; 2]], around: u32) -> Mesh {
    let rings = profile.len() as u32 - 2;
    let at = |[radius, z]: [f64; 2], k: u32| {
        let (sin, cos) = (TAU * f64::from(k) / f64::from(around)).sin_cos();
        [radius * cos, radius * sin, z]
    };
    let mut vertices: Vec<Point> = profile[1..=rings as usize]
        .iter()
        .flat_map(|&ring| (0..around).map(move |k| at(ring, k)))
        .collect();
    vertices.extend([at(profile[0], 0), at(profile[profile.len() - 1], 0)]);
    let number = |ring: u32, k: u32| match ring {
        0 => rings * around,
        _ if ring > rings => rings * around + 1,
        _ => (ring - 1) * around + k % around,
    };
    let quads = (0..=rings).flat_map(|ring| {
        (0..around).map(move |k| [(ring, k), (ring, k + 1), (ring + 1, k + 1), (ring + 1, k)])
    });
    let halves = quads
        .map(|quad| quad.map(|(ring, k)| number(ring, k)))
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Mesh::new(
        vertices,
        halves
            .filter(|[a, b, c]| a != b && b != c && c != a)
            .collect(),
    )
    .unwrap()
    .repaired()
    .unwrap()
    .0
}

fn volume(mesh: &Mesh) -> f64 {
    mesh.bodies().list.iter().map(|body| body.volume).sum()
}

/// The edges along this rod are longer than its size allows new ones to be.
#[test]
fn slivers_thin_out_whatever_their_length() {
    let rod = lathed(&[[0.0, 0.0], [0.05, 0.0], [0.05, 1.0], [0.0, 1.0]], 64);
    let count = fitted(&rod, 0.17, 4e-3).0.triangles.len();
    assert!(count < 500, "{count}");
}

#[test]
fn slivers_become_even_triangles_and_keep_their_creases() {
    let cylinder = lathed(&[[0.0, 0.0], [0.5, 0.0], [0.5, 2.0], [0.0, 2.0]], 256);
    let (mesh, moved) = fitted(&cylinder, 0.2, 6e-3);
    let shapes = mesh
        .all_corners()
        .map(|corners| 2.0 * area(corners) / longest_side(corners).powi(2));
    let (worst, count) = (shapes.fold(1.0, f64::min), mesh.triangles.len());
    assert!(
        count < 1600 && worst > 0.15 && moved < 9e-3,
        "{count} {worst} {moved}"
    );
    assert!((volume(&mesh) / volume(&cylinder) - 1.0).abs() < 4e-3);
    let [low, high] = mesh.bounds();
    assert!(low[2].abs() < 1e-12 && (high[2] - 2.0).abs() < 1e-12);
}

#[test]
fn a_neck_keeps_its_area_while_the_bottle_is_coarsened() {
    let profile = [
        [0.0, -0.1],
        [1.1, -0.1],
        [1.1, 1.3],
        [0.08, 1.3],
        [0.08, 1.0],
        [1.0, 1.0],
        [1.0, 0.0],
        [0.0, 0.0],
    ];
    let bottle = lathed(&profile, 48).refined(0.06).unwrap();
    let (mesh, _) = fitted(&bottle, 0.4, 0.02);
    let in_neck = |corners: &[Point; 3]| {
        corners
            .iter()
            .all(|p| p[0].hypot(p[1]) < 0.09 && p[2] > 0.99)
    };
    let walls = |mesh: &Mesh| mesh.all_corners().filter(in_neck).map(area).sum::<f64>();
    assert!(
        5 * mesh.triangles.len() < bottle.triangles.len(),
        "{mesh:?} {bottle:?}"
    );
    assert!((walls(&mesh) / walls(&bottle) - 1.0).abs() < 5e-3);
}

#[test]
fn a_mesh_that_fits_stays_as_it_is() {
    let sphere = Mesh::sphere(10).unwrap();
    assert_eq!(fitted(&sphere, 0.25, 5e-3), (sphere, 0.0));
}

#[test]
fn what_is_on_a_plane_stays_there() {
    let ball = Mesh::sphere(24).unwrap();
    let upper = ball
        .triangles
        .iter()
        .copied()
        .filter(|t| t.iter().all(|&v| ball.vertices[v as usize][2] >= 0.0));
    let dome = Mesh::new(ball.vertices.clone(), upper.collect())
        .unwrap()
        .repaired()
        .unwrap()
        .0;
    let planes = [Plane::new([0.0, 0.0, 1.0], 0.0)];
    let (mesh, _) = dome
        .remeshed(&Demand {
            edge: 0.3,
            distance: 0.01,
            planes: &planes,
            points: &[],
            sizes: None,
        })
        .unwrap();
    assert!(3 * mesh.triangles.len() < dome.triangles.len() && mesh.bounds()[0][2] == 0.0);
    let edges = Edges::new(&mesh.triangles);
    assert!(
        edges
            .iter()
            .filter(|edge| edge.len() == 1)
            .flat_map(|edge| edge[0].ends)
            .all(|v| mesh.vertices[v as usize][2] == 0.0)
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, rng_seed: RngSeed::Fixed(18), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn bodies_stay_closed_with_their_groups_and_within_the_stated_distance(
        (kind, bumps, squash) in (0..3, 0.0..0.25, 0.05..1.0),
        (edge, allowed, cap) in (0.15..0.6, 2e-3..2e-2, 0.2..0.8),
    ) {
        let drawn = match kind {
            0 => Mesh::sphere(24).unwrap(),
            1 => Mesh::cuboid([2.0, 1.5, 1.0], 0.07).unwrap(),
            _ => lathed(&[[0.0, -1.0], [1.0, -1.0], [0.4, 0.0], [1.0, 1.0], [0.0, 0.5]], 90).refined(0.15).unwrap(),
        };
        let groups = drawn.all_corners().map(|corners| u32::from(centroid(corners)[0] > cap)).collect();
        let bent = |[x, y, z]: Point| scale([x, y, squash * z], 1.0 + bumps * (3.0 * x).sin() * (2.0 * y).cos());
        let drawn = drawn.mapped(bent).unwrap().with_groups(vec!["rest".into(), "cap".into()], groups).unwrap();
        let (mesh, stated) = fitted(&drawn, edge, allowed);

        prop_assert!(matches!(&mesh.bodies().list[..], [body] if body.closed) && mesh.defects().is_empty());
        prop_assert!(mesh.triangles.len() < drawn.refined(edge).unwrap().triangles.len() || stated == 0.0);
        prop_assert!(mesh.all_corners().all(|corners| longest_side(corners) < 1.1 * edge));
        prop_assert_eq!(&mesh.group_names, &drawn.group_names);
        let cap = |mesh: &Mesh| mesh.all_corners().zip(&mesh.groups).map(|(corners, &group)| f64::from(group) * area(corners)).sum::<f64>();
        prop_assert!((cap(&mesh) / cap(&drawn) - 1.0).abs() < 0.03);
        // These points are none of those at which the distance was measured.
        let inner = |[a, b, c]: [Point; 3]| lerp(a, lerp(b, c, 0.3), 0.6);
        let measured = [(&mesh, &drawn), (&drawn, &mesh)].map(|(from, to)| from.all_corners().map(|corners| to.distance(inner(corners))).fold(0.0, f64::max));
        prop_assert!(measured[0].max(measured[1]) <= 1.1 * stated + 1e-12 && stated < 2.0 * allowed, "{measured:?} {stated} {allowed}");
    }
}
