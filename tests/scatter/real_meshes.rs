//! Meshes that other people made, and some like them for a clone that has none.

use huygens::mesh::{Mesh, Point};
use huygens::scatter::{Backend, Boundary, Scene, Signal, Source, Unit};

use crate::figures::{Figures, worst};
use crate::support::{scene, shared, traces};

/// A spindle in millimetres, whose triangles are long and shrink towards one of its tips.
fn graded_spindle() -> Mesh {
    let sphere = Mesh::sphere(10).unwrap();
    let moved = |&[x, y, z]: &Point| {
        // This maps the sphere onto itself, and makes lengths at +x a quarter of those at -x.
        let scale = 100.0 / (1.25 + 0.75 * x);
        [6.0 * scale * (1.25 * x + 0.75), scale * y, scale * z]
    };
    let vertices = sphere.vertices().iter().map(moved).collect();
    Mesh::new(vertices, sphere.triangles().to_vec()).unwrap()
}

#[test]
fn slivers_and_grading_take_few_iterations() {
    let mut figures = Figures::default();
    let others = ["ribcage.msh", "vented_sub.msh"].map(|name| Some((name, shared(name)?)));
    for (name, mesh) in others
        .into_iter()
        .flatten()
        .chain([("a spindle", graded_spindle())])
    {
        for boundary in [Boundary::Soft, Boundary::Hard] {
            let scene = Scene::new(mesh.clone())
                .unit(Unit::Millimetre)
                .backend(Backend::Cpu)
                .boundary(boundary.clone());
            let plan = scene.plan().unwrap();
            let mut run = plan.start().unwrap();
            // By then the pulse is on the body.
            for sample in run.by_ref().take(plan.settings().steps / 3) {
                sample.unwrap();
            }
            let most = run.statistics().most_iterations;
            assert!(most > 0);
            let name = format!("iterations on {name}, {boundary:?}");
            figures.below(name, most as f64, 40.0);
        }
    }
}

/// A source and a probe on either side of a rigid body may change places, and its triangles may be wound
/// either way. `near` and `far` are their positions, and `trace` solves for a source and a probe.
fn check_reciprocity(
    body: &Mesh,
    [near, far]: [Point; 2],
    bound: f64,
    trace: impl Fn(Mesh, Point, Point) -> Vec<Vec<f64>>,
) {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut triangles = body.triangles().to_vec();
    let turned = triangles.iter_mut().filter(|_| rng.bool());
    turned.for_each(|triangle| triangle.reverse());
    let scrambled = Mesh::new(body.vertices().to_vec(), triangles).unwrap();
    let scrambled = trace(scrambled.repaired().unwrap().0, far, near);

    let (inward, outward) = (
        trace(body.clone(), far, near),
        trace(body.clone(), near, far),
    );
    let mut figures = Figures::default();
    figures.below("reciprocity", worst(&outward, &inward), bound);
    figures.below("scrambled normals", worst(&scrambled, &inward), 1e-5);
}

#[test]
fn a_rigid_egg_is_reciprocal_whichever_way_its_triangles_turn() {
    let sphere = Mesh::sphere(8).unwrap();
    let moved = |&[x, y, z]: &Point| [x + 0.15 * x * x, 0.8 * y, 0.7 * z];
    let vertices = sphere.vertices().iter().map(moved).collect();
    let egg = Mesh::new(vertices, sphere.triangles().to_vec()).unwrap();
    let places = [[0.3, 1.4, 0.2], [2.0, -2.0, 0.7]];
    check_reciprocity(&egg, places, 3e-3, |mesh, source, probe| {
        let pulse = Signal::gaussian(0.8).with_delay(3.2);
        let scene = scene(mesh)
            .boundary(Boundary::Hard)
            .source(Source::point(source, pulse));
        traces(scene.probes([probe]).duration(12.0).steps(48))
    });
}

#[test]
#[ignore = "three runs on 4,832 triangles"]
fn a_rigid_head_is_reciprocal_whichever_way_its_triangles_turn() {
    let Some(head) = shared("nihu_head.nas") else {
        return;
    };
    let heard = |mesh: Mesh, source: Point, probe: Point| {
        let pulse = Signal::gaussian(2e-4).with_delay(8e-4);
        let scene = Scene::new(mesh)
            .backend(Backend::Cpu)
            .boundary(Boundary::Hard)
            .source(Source::point(source, pulse));
        traces(scene.probes([probe]).duration(3.6e-3).steps(48))
    };
    // A centimetre beyond the outermost vertex, and far off on the other side.
    let outermost = head.vertices().iter().max_by(|a, b| a[1].total_cmp(&b[1]));
    let [x, y, z] = *outermost.unwrap();
    let (near, far) = ([x, y + 0.01, z], [x + 0.3, y - 0.35, z + 0.1]);
    check_reciprocity(&head, [near, far], 1e-2, heard);
}
