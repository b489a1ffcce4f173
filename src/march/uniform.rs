//! A benchmark of the density's error, which needs a wave that no scene can state.
//!
//! With `u_inc = -exp(-((t - 3)/0.4)²) cos 3t` everywhere, the soft unit sphere has the density
//! `λ(t) = -2 Σ_k u_inc'(t - 2k)`. Kachanovska (2013, section 4.1.1) measures the error until t = 25
//! in the norm `⟨V(20) φ, φ⟩`, and finds 5.31e-4 at 16,200 triangles and a step of 0.125. That figure
//! is taken to be the ratio of the squared norms: with the sphere's exact symbol, this step alone
//! leaves an error of 1.4e-2.

use std::sync::Arc;

use rayon::prelude::*;

use super::*;
use crate::bem::accuracy::{Accuracy, Shares};
use crate::bem::kernel::{Layer, Trace};
use crate::bem::near::Assembler;
use crate::bem::space::{BasisFunctions, Element, Part};
use crate::device::{Backend, Precision};
use crate::mesh::Mesh;
use crate::operator::FarScheme;

const STEP: f64 = 0.125;
const STEPS: usize = 200;

fn incident(t: f64) -> f64 {
    -(-((t - 3.0) / 0.4).powi(2)).exp() * (3.0 * t).cos()
}

fn density(t: f64) -> f64 {
    let slope = |t: f64| (incident(t + 1e-5) - incident(t - 1e-5)) / 2e-5;
    (0..13).map(|k| -2.0 * slope(t - 2.0 * f64::from(k))).sum()
}

/// The rows of `V(20)`, without the pairs that its decay has taken below 1e-5.
fn norm_matrix(mesh: &Mesh) -> Vec<Vec<(usize, f64)>> {
    let mut functions = BasisFunctions {
        elements: Element::triangles(mesh),
        ..BasisFunctions::default()
    };
    let constants = (0..mesh.triangles().len()).map(|t| vec![Part::constant(t)]);
    functions.push(
        constants.collect(),
        Some(Layer::Single),
        Some(Trace::Dirichlet),
    );
    let wavenumber = 20.0.into();
    let assembler = Assembler::new(
        &Accuracy::at_wavenumber(wavenumber, 1e-4, 2.0),
        &functions,
        false,
    );
    let polynomial = assembler.shells.coefficients(wavenumber);
    let row = |row: usize| {
        let close = |&k: &u32| {
            functions.list[row]
                .ball
                .distances(functions.list[k as usize].ball)[0]
                < 0.6
        };
        let columns: Vec<u32> = (0..functions.list.len() as u32).filter(close).collect();
        let entries = assembler
            .assemble::<f64>(&functions, row..row + 1, &columns)
            .remove(0);
        let value = |entry: crate::bem::near::Entry<f64>| {
            let column = columns[entry.column as usize] as usize;
            let sum: f64 = polynomial
                .iter()
                .zip(entry.moments)
                .map(|(a, m)| a.re * m)
                .sum();
            let decay = assembler.shells.decay(wavenumber, entry.shell as usize).re;
            (
                column,
                sum * decay / (functions.list[row].scale * functions.list[column].scale),
            )
        };
        entries.into_iter().map(value).collect()
    };
    (0..functions.list.len()).into_par_iter().map(row).collect()
}

#[test]
#[ignore = "a benchmark"]
fn density_error() {
    let mesh = Mesh::sphere(45).unwrap();
    let matrix = norm_matrix(&mesh);
    let square = |x: &[f64]| -> f64 {
        let term = |(row, a): (&Vec<(usize, f64)>, &f64)| {
            a * row.iter().map(|&(k, v)| v * x[k]).sum::<f64>()
        };
        matrix.par_iter().zip(x).map(term).sum()
    };
    let unit = square(&vec![1.0; matrix.len()]);
    let spectrum = |k: i32| {
        (-(0.2 * (f64::from(k) * 0.03 * std::f64::consts::PI / STEP - 3.0).max(0.0)).powi(2)).exp()
    };
    let [default, _] = [1e-3, 1e-4].map(|tolerance| {
        let front = Front::Plane {
            direction: [1.0, 0.0, 0.0],
        };
        let wave = (
            front,
            Arc::new(|time: f64, _: f64| incident(time * STEP)) as Profile,
        );
        let problem = Problem {
            steps: STEPS,
            tolerance,
            spectrum: (0..=100).map(spectrum).collect(),
            ..Problem::in_the_open(&mesh.scaled(1.0 / STEP).unwrap(), Wall::Soft, wave)
        };
        let engine = Engine {
            must_store: false,
            backend: Backend::Cpu,
            device: None,
            precision: Precision::F32,
            far: FarScheme::Auto,
            reuse: true,
            memory: None,
            tuning: Shares::ONES,
            communicator: Default::default(),
        };
        let mut march = start(&problem, &[problem.whole()], &engine, &|_| true).unwrap();
        let (mut error, mut size) = (0.0, 0.0);
        for step in 1..=STEPS {
            march.step().unwrap();
            let exact = density(step as f64 * STEP);
            let errors: Vec<f64> = march
                .layers(0..1)
                .iter()
                .map(|layers| layers.single_layer[0][2] / STEP - exact)
                .collect();
            (error, size) = (error + square(&errors), size + exact * exact * unit);
        }
        let (ratio, root) = (error / size, (error / size).sqrt());
        println!("tolerance {tolerance:e}: error {root:.2e}, squared {ratio:.2e}");
        ratio
    });
    assert!(default < 1.1 * 5.31e-4);
}
