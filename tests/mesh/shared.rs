//! Meshes that other people made, which are kept beside the project, and the bundled ones for a clone that has none.

use std::io::Write;
use std::path::Path;

use huygens::mesh::{Defect, Mesh};

use crate::support::*;

#[test]
fn other_peoples_meshes_load() {
    let folder = in_project("../shared/meshes");
    if !folder.is_dir() {
        // Unlike `eprintln!`, this is not hidden by the test harness.
        let note = format!("skipped: {} is absent\n", folder.display());
        return std::io::stderr().write_all(note.as_bytes()).unwrap();
    }
    let files = [
        ("ship.stl", [690, 1, 1, 1]),
        ("loudspeaker.msh", [1992, 1, 1, 3]),
        ("ribcage.msh", [3486, 4, 4, 1]),
        ("nihu_head.nas", [4832, 1, 1, 1]),
        ("hrtf_head.ply", [17432, 1, 1, 1]),
        ("vented_sub.msh", [2496, 1, 0, 4]),
        ("plotting_faces_v41.msh", [2321, 2, 0, 2]),
    ];
    check(&folder, &files);
}

#[test]
fn the_bundled_meshes_load() {
    let files = [
        ("almond.obj", [952, 1, 1, 1]),
        ("cavity.obj", [1178, 1, 1, 1]),
        ("torus.obj", [820, 1, 1, 1]),
        ("loudspeaker.msh", [1184, 1, 1, 2]),
        ("plate.obj", [512, 1, 0, 1]),
    ];
    check(&in_project("meshes"), &files);
}

/// Each file comes with its numbers of triangles, bodies, closed bodies and groups.
fn check(folder: &Path, files: &[(&str, [usize; 4])]) {
    for &(name, expected) in files {
        let mesh = Mesh::read(folder.join(name)).unwrap().0;
        let measures = mesh.measure();
        assert_eq!(
            [
                measures.triangles,
                measures.bodies,
                measures.closed_bodies,
                mesh.group_names().len()
            ],
            expected,
            "{name}"
        );
        if measures.closed_bodies == 0 {
            assert!(
                matches!(mesh.defects()[0], Defect::OpenRim { .. }),
                "{name}"
            );
            continue;
        }
        assert_solid(&mesh, measures.volume, 1e-9);
        assert_eq!(
            corners(&scrambled(&mesh, 9).repaired().unwrap().0),
            corners(&mesh),
            "{name}"
        );
        assert!(mesh.contains(mesh.deep_interior_point().unwrap()), "{name}");
    }
}
