//! Elements of second order, and surfaces that are recovered from flat triangles.

use std::fmt::Write;

use huygens::mesh::{Mesh, Point};
use huygens::scatter::{
    Boundary, Fluid, Formulation, Parity, Precision, Refinement, Scene, Signal, Source,
};

use crate::drawing::{block, grouped, mesh, part, sheet};
use crate::figures::{Figures, peak, worst};
use crate::support::{AXES, absorbing, reference, refusal, scene, sphere, traces};

fn curved(scene: Scene) -> Scene {
    scene.order(2).smooth(60.0)
}

/// That of the stored series, in long steps.
fn timed(scene: Scene) -> Scene {
    scene.duration(12.5).steps(100).solver_step(0.2)
}

#[test]
fn a_hard_sphere_converges_as_the_fourth_power_of_the_edge() {
    let [coarse, fine] = [5, 10].map(|divisions| {
        let scene = timed(curved(sphere(divisions, 0.4, 3.4))).boundary(Boundary::Hard);
        worst(
            &traces(scene.solver_step(0.17).tolerance(3e-4)),
            &reference("exact-hard"),
        )
    });
    let mut figures = Figures::default();
    figures.below("800 curved triangles", fine, 1e-3);
    figures.below("over 200", fine / coarse, 1.0 / 16.0);
}

/// Flat triangles would need eight times as many for this error.
#[test]
fn each_wall_and_formulation_gives_its_series() {
    type Change = fn(Scene) -> Scene;
    let cases: [(&str, Change); 5] = [
        ("exact-soft", |s| s),
        ("exact-damped", |s| s.damping(0.5)),
        ("exact-admittance", |s| s.boundary(absorbing())),
        ("exact-hard", |s| {
            s.boundary(Boundary::Hard)
                .formulation(Formulation::Symmetric)
        }),
        ("exact-hard", |s| {
            s.boundary(Boundary::Hard).formulation(Formulation::Direct)
        }),
    ];
    let mut figures = Figures::default();
    for (name, change) in cases {
        // The wave is its own image in both mirrors, and so counts four times.
        let quarter = scene(Mesh::sphere(8).unwrap())
            .source(Source::plane(
                [1.0, 0.0, 0.0],
                Signal::gaussian(0.4).with_delay(3.4).with_amplitude(0.25),
            ))
            .mirror([0.0, 1.0, 0.0], 0.0, Parity::Even)
            .mirror([0.0, 0.0, 1.0], 0.0, Parity::Even);
        let found = traces(change(timed(curved(quarter)).probes(AXES)));
        figures.below(
            format!("{name}, 512 curved triangles"),
            worst(&found, &reference(name)),
            3e-3,
        );
    }
}

#[test]
fn a_body_of_fluid_gives_its_series_inside_and_outside() {
    let ball = curved(scene(Mesh::sphere(4).unwrap()))
        .density(1.0)
        .boundary(Boundary::Fluid(Fluid::new(2.0, 3.0)));
    let lit = ball.source(Source::plane(
        [1.0, 0.0, 0.0],
        Signal::gaussian(1.0).with_delay(5.0),
    ));
    let found = traces(
        lit.probes([AXES[0], AXES[1], [0.2, 0.3, 0.1]])
            .duration(16.0)
            .steps(64)
            .solver_step(0.5),
    );
    Figures::default().below(
        "128 curved triangles",
        worst(&found, &reference("fluid-fast-dense")),
        5e-3,
    );
}

#[test]
fn flat_triangles_on_a_smooth_surface_lose_the_error_of_their_facets() {
    let scene = timed(sphere(16, 0.4, 3.4))
        .boundary(Boundary::Hard)
        .smooth(30.0);
    Figures::default().below(
        "2,048 triangles",
        worst(&traces(scene), &reference("exact-hard")),
        3e-3,
    );
}

/// The unit sphere's corners and the middles of its sides, and the six nodes of each triangle from 1.
fn quadratic_sphere() -> (Vec<Point>, Vec<[usize; 6]>) {
    let flat = Mesh::sphere(8).unwrap();
    let mut points = flat.vertices().to_vec();
    let mut nodes = |triangle: &[u32; 3]| {
        let [d, e, f] = [0, 1, 2].map(|k| {
            let [a, b] = [k, (k + 1) % 3].map(|k| points[triangle[k] as usize]);
            let sum = [0, 1, 2].map(|k| a[k] + b[k]);
            let middle = sum.map(|x| x / sum[0].hypot(sum[1]).hypot(sum[2]));
            points
                .iter()
                .position(|&point| point == middle)
                .unwrap_or_else(|| {
                    points.push(middle);
                    points.len() - 1
                })
        });
        let [a, b, c] = triangle.map(|v| v as usize);
        [a, b, c, d, e, f].map(|node| node + 1)
    };
    let triangles = flat.triangles().iter().map(&mut nodes).collect();
    (points, triangles)
}

#[test]
fn the_curves_of_gmsh_and_of_nastran_are_followed() {
    let (points, triangles) = quadratic_sphere();
    let mut gmsh = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n",
        points.len()
    );
    let mut nastran = "BEGIN BULK\n".to_owned();
    for (number, [x, y, z]) in (1..).zip(points) {
        writeln!(gmsh, "{number} {x} {y} {z}").unwrap();
        writeln!(nastran, "GRID,{number},,{x:.9},{y:.9},{z:.9}").unwrap();
    }
    writeln!(gmsh, "$EndNodes\n$Elements\n{}", triangles.len()).unwrap();
    for (number, nodes) in (1..).zip(triangles) {
        let nodes = nodes.map(|node| node.to_string());
        writeln!(gmsh, "{number} 9 2 1 1 {}", nodes.join(" ")).unwrap();
        writeln!(nastran, "CTRIA6,{number},1,{}", nodes.join(",")).unwrap();
    }
    let (folder, mut figures) = (tempfile::tempdir().unwrap(), Figures::default());
    for (name, text) in [
        ("ball.msh", gmsh + "$EndElements\n"),
        ("ball.nas", nastran + "ENDDATA\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
        let ball = scene(Mesh::read(folder.path().join(name)).unwrap().0)
            .order(2)
            .probes(AXES);
        let lit = ball.source(Source::plane(
            [1.0, 0.0, 0.0],
            Signal::gaussian(0.4).with_delay(3.4),
        ));
        let flat = lit.clone().order(1).plan().unwrap();
        assert!(format!("{:?}", flat.assumptions()).contains("`order` 2 follows"));
        figures.below(
            name,
            worst(&traces(timed(lit)), &reference("exact-soft")),
            1e-3,
        );
    }
}

/// Each is set beside flat triangles with a fifth of the edge, whose own error is the greater part of the bound.
#[test]
fn junctions_linings_and_recesses_agree_with_fine_flat_triangles() {
    let (stem, cap) = (
        sheet([0.0, -0.5, 0.0], [0.0, 0.5, 0.5], 0.25),
        sheet([-0.25, -0.5, 0.5], [0.25, 0.5, 0.5], 0.25),
    );
    let barrier = scene(grouped(&[("stem", &stem), ("cap", &cap)]))
        .ground([0.0, 0.0, 1.0], 0.0)
        .group("stem", absorbing());
    let pit = part(&block([-0.5, -0.5, -0.5], [0.5, 0.5, 0.0], 0.25), |x| {
        x[2] < 0.0
    });
    let recess = scene(mesh(&[pit])).baffle([0.0, 0.0, 1.0], 0.0);
    let mut figures = Figures::default();
    for (name, body) in [("lined T", barrier), ("recess", recess)] {
        let lit = body.boundary(Boundary::Hard).source(Source::point(
            [-2.0, 0.3, 0.4],
            Signal::gaussian(1.2).with_delay(6.0),
        ));
        let lit = lit
            .probes([[2.0, 0.0, 1.0]])
            .duration(18.0)
            .steps(60)
            .solver_step(0.4);
        let fine = traces(lit.clone().refine(Refinement::MaxEdge(0.07)));
        figures.below(name, worst(&traces(lit.order(2)), &fine), 3e-2);
    }
}

/// Short edges and a resonance both magnify the rounding of the hypersingular operator.
#[test]
fn single_precision_holds_at_a_resonance() {
    let cup = part(&block([-0.5; 3], [0.5; 3], 0.25), |x| {
        x[0] < 0.5 || x[1].abs().max(x[2].abs()) > 0.25
    });
    let wave = Source::plane([-1.0, 0.0, 0.0], Signal::gaussian(2.5).with_delay(12.0));
    let lit = scene(mesh(&[cup]))
        .order(2)
        .boundary(Boundary::Hard)
        .source(wave)
        .probes([[0.0; 3]]);
    let [single, double] = [Precision::F32, Precision::F64]
        .map(|precision| traces(lit.clone().duration(50.0).precision(precision)));
    Figures::default().below("f32 against f64", worst(&single, &double), 2e-4);
    assert_eq!(
        lit.tolerance(2e-4).plan().unwrap().settings().precision,
        Precision::F64
    );
}

/// A room has no loss to hide growth behind.
#[test]
fn a_rigid_room_does_not_grow() {
    let room = curved(scene(Mesh::sphere(2).unwrap()))
        .smooth(75.0)
        .interior(true)
        .boundary(Boundary::Hard);
    let lit = room.source(Source::point(
        [0.3, 0.2, 0.1],
        Signal::ricker(0.15).with_delay(9.0),
    ));
    let trace = traces(lit.probes([[-0.4, 0.1, 0.3]]).duration(900.0).steps(3000)).remove(0);
    let [early, late] = [200..1000, 2200..3000].map(|rows| peak(trace[rows].iter().copied()));
    assert!(early > 0.0 && late < 1.05 * early, "{early:e} {late:e}");
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let thin = mesh(&[block([0.0; 3], [1.0, 1.0, 0.005], 0.5)]);
    assert!(refusal(scene(thin).order(2)).contains("`order` 2"));
    let ball = || sphere(3, 1.0, 5.0);
    assert!(refusal(ball().order(3)).contains("`order`"));
    assert!(refusal(ball().smooth(120.0)).contains("`smooth`"));
}
