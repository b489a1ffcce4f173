//! The four operators against bempp-cl's matrices, which `fixtures/make.py` wrote.

#![cfg(feature = "scatter")]

use std::path::Path;

use huygens::bem::{AssemblyError, Matrix, Operator};
use huygens::cq::Complex64;
use huygens::mesh::Mesh;

const WAVENUMBER: Complex64 = Complex64::new(0.7, 2.3);

fn fixture(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/bem/fixtures");
    std::fs::read_to_string(folder.join(name)).unwrap()
}

fn numbers(line: &str) -> Vec<f64> {
    let words = line.split_whitespace();
    words.map(|word| word.parse().unwrap()).collect()
}

/// Without `Mesh::read`, whose repairs need not keep the numbering.
fn spindle() -> Mesh {
    let text = fixture("spindle.obj");
    let triples = |key: char| {
        let lines = text.lines().filter_map(move |line| line.strip_prefix(key));
        lines.map(|line| <[f64; 3]>::try_from(numbers(line)).unwrap())
    };
    let triangles = triples('f').map(|corners| corners.map(|v| v as u32 - 1));
    Mesh::new(triples('v').collect(), triangles.collect()).unwrap()
}

#[test]
fn each_operator_has_bempps_entries() {
    let mut shares = Vec::new();
    for (operator, file) in [
        (Operator::SingleLayer, "single_layer.txt"),
        (Operator::DoubleLayer, "double_layer.txt"),
        (Operator::AdjointDoubleLayer, "adjoint_double_layer.txt"),
        (Operator::Hypersingular, "hypersingular.txt"),
    ] {
        let expected: Vec<Vec<f64>> = fixture(file).lines().map(numbers).collect();
        for tolerance in [1e-3, 1e-6] {
            let matrix = Matrix::assemble(&spindle(), operator, WAVENUMBER, tolerance).unwrap();
            assert_eq!(
                [matrix.rows(), 2 * matrix.columns()],
                [expected.len(), expected[0].len()]
            );
            let row_error = |(found, expected): (&[Complex64], &Vec<f64>)| {
                let expected = expected.chunks(2).map(|z| Complex64::new(z[0], z[1]));
                let largest = expected.clone().map(Complex64::norm).fold(0.0, f64::max);
                let errors = expected.zip(found).map(|(a, b)| (a - b).norm() / largest);
                // A NaN sorts last only if it has no sign.
                errors.map(f64::abs).max_by(f64::total_cmp).unwrap()
            };
            let entries = matrix.to_vec();
            let rows = entries.chunks(matrix.columns()).zip(&expected);
            let error = rows.map(row_error).max_by(f64::total_cmp).unwrap();
            println!("{operator:?} at {tolerance:e}: {error:.1e}");
            shares.push(error / tolerance);
        }
    }
    assert!(shares.iter().all(|&share| share < 1.0), "{shares:?}");
}

#[test]
fn a_growing_kernel_or_a_senseless_tolerance_is_refused() {
    let assemble = |wavenumber, tolerance| {
        Matrix::assemble(&spindle(), Operator::SingleLayer, wavenumber, tolerance).unwrap_err()
    };
    for wavenumber in [-WAVENUMBER, 1e9 * WAVENUMBER, f64::NAN.into()] {
        let error = assemble(wavenumber, 1e-3);
        assert!(matches!(error, AssemblyError::Wavenumber { .. }), "{error}");
    }
    let error = assemble(WAVENUMBER, 0.0);
    assert!(matches!(error, AssemblyError::Tolerance { value: 0.0, .. }));
}
