//! Far fields and transfer functions, against exact solutions.

use std::f64::consts::{PI, TAU};

use huygens::mesh::Mesh;
use num_complex::Complex64;

use super::sphere::Sphere;
use super::support::{Table, distance, worse};
use crate::support::{QUICK, Sandbox};

const I: Complex64 = Complex64::I;

/// Writes a ball of `8 n²` triangles, and gives the radius of the sphere that has its volume.
fn write_ball(sandbox: &Sandbox, n: usize) -> f64 {
    let ball = Mesh::sphere(n).unwrap();
    sandbox.mesh("ball.obj", &ball);
    (ball.measure().volume * 0.75 / PI).cbrt()
}

fn wavenumbers(table: &Table) -> Vec<f64> {
    table.real("frequency").iter().map(|f| TAU * f).collect()
}

/// Halving the edge and the step must show the second order of the flat triangles.
fn matches_the_series(boundary: &str, admittance: Option<f64>) {
    let [coarse, fine] = [6, 12].map(|n| errors(n, boundary, admittance));
    for (coarse, fine) in coarse.into_iter().zip(fine) {
        assert!(fine < 2e-2 && coarse > 3.5 * fine, "{coarse} {fine}");
    }
}

/// The errors of the pattern at its worst frequency, of the echo back to the source, and of the worst
/// transfer function. The band reaches `k a = 3.8`, beyond the interior's first resonance at `π`.
/// The run is long, since the weak echo at the lowest frequency feels the least of a cut-off tail.
fn errors(n: usize, boundary: &str, admittance: Option<f64>) -> [f64; 3] {
    let sandbox = Sandbox::new();
    let (radius, steps) = (write_ball(&sandbox, n), 22 * n / 3);
    let sphere = Sphere { radius, admittance };
    let outcome = sandbox.succeeds(&format!(
        "solve ball.obj --speed 1 --width 0.8 --duration 24 --steps {steps} --boundary {boundary} \
         --probe 2.5,0,0 --probe -2.5,0,0 --probe 0,2.5,0 --far-field xz --angle-step 15 --transfer \
         --out run"
    ));
    assert!(n < 12 || !outcome.stderr.contains("warning"));

    let table = Table::read(&sandbox, "run/far_field.csv");
    let (k, cosines, found) = (
        wavenumbers(&table),
        table.real("x"),
        table.complex("scattered"),
    );
    let exact: Vec<_> = k
        .iter()
        .zip(cosines)
        .map(|(&k, x)| sphere.far_field(k, x))
        .collect();
    assert!(k.len() >= 50 * 24 && k[k.len() - 1] > 3.7);
    let errors = found
        .chunks(24)
        .zip(exact.chunks(24))
        .map(|(a, b)| distance(a, b));
    let pattern = errors.fold(0.0, worse);

    let table = Table::read(&sandbox, "run/target_strength.csv");
    let exact: Vec<_> = wavenumbers(&table)
        .iter()
        .map(|&k| sphere.far_field(k, -1.0))
        .collect();
    let found = table.complex("scattered");
    let echo = distance(&found, &exact);
    for (z, level) in found.iter().zip(table.real("target_strength_db")) {
        assert!((level - 20.0 * z.norm().log10()).abs() < 1e-4);
    }

    let table = Table::read(&sandbox, "run/transfer.csv");
    let (k, mut transfer) = (wavenumbers(&table), 0.0_f64);
    for (probe, cosine) in [(1, 1.0), (2, -1.0), (3, 0.0)] {
        let exact: Vec<_> = k
            .iter()
            .map(|&k| sphere.scattered(k, 2.5, cosine))
            .collect();
        let found = table.complex(&format!("p{probe}_scattered"));
        transfer = worse(transfer, distance(&found, &exact));
        let losses = table.real(&format!("p{probe}_insertion_loss_db"));
        for ((k, scattered), loss) in k.iter().zip(found).zip(losses) {
            let total = Complex64::cis(-k * 2.5 * cosine) + scattered;
            assert!((loss + 20.0 * total.norm().log10()).abs() < 1e-3, "{k}");
        }
    }
    println!(
        "{boundary}, n = {n}: pattern {pattern:.1e}, echo {echo:.1e}, transfer {transfer:.1e}"
    );
    [pattern, echo, transfer]
}

#[test]
fn a_soft_sphere_matches_the_series() {
    matches_the_series("soft", None);
}

#[test]
fn a_hard_sphere_matches_the_series() {
    matches_the_series("hard", Some(0.0));
}

#[test]
fn an_absorbing_sphere_matches_the_series() {
    matches_the_series("admittance=0.5", Some(0.5));
}

#[test]
fn a_pulsating_sphere_radiates_its_closed_form() {
    let sandbox = Sandbox::new();
    let a = 0.3048 * write_ball(&sandbox, 12);
    sandbox.succeeds(
        "solve ball.obj --unit ft --vibrate surface --amplitude -0.02 --width 8e-4 --duration 0.016 \
         --far-field yz --angle-step 90 --out run",
    );
    let table = Table::read(&sandbox, "run/far_field.csv");
    let exact = wavenumbers(&table).into_iter().map(|omega| {
        let ka = omega / 343.0 * a;
        I * omega * 1.204 * a * a * Complex64::cis(ka) / (1.0 + I * ka)
    });
    let error = distance(&table.complex("total"), &exact.collect::<Vec<_>>());
    println!("pulsating: {error:.1e}");
    assert!(error < 5e-3);
    assert!(!sandbox.path("run/target_strength.csv").exists());
}

/// The optical theorem: `∫ |F|² = -(4π / k) Im F`, with the second `F` straight ahead.
#[test]
fn a_hard_sheet_scatters_what_it_takes_from_the_wave() {
    let sandbox = Sandbox::new();
    sandbox.mesh("plate.obj", &Mesh::plate([2.0, 1.4], 0.15).unwrap());
    sandbox.succeeds(
        "solve plate.obj --speed 1 --boundary hard --plane 1,1,0 --width 0.7 --duration 20 \
         --far-field sphere --angle-step 5 --frequencies 0.5,0.3 --out run",
    );
    let table = Table::read(&sandbox, "run/far_field.csv");
    let (values, k) = (table.complex("scattered"), wavenumbers(&table));
    let (angles, elevations) = (table.real("angle"), table.real("elevation"));
    assert_eq!(values.len(), 2 * 37 * 72);
    for mut rows in [0..37 * 72, 37 * 72..values.len()] {
        let cell = |row: usize| elevations[row].to_radians().cos() * 5_f64.to_radians().powi(2);
        let power: f64 = rows
            .clone()
            .map(|row| values[row].norm_sqr() * cell(row))
            .sum();
        let ahead = rows
            .find(|&row| (angles[row], elevations[row]) == (45.0, 0.0))
            .unwrap();
        let error = power / (-4.0 * PI / k[ahead] * values[ahead].im) - 1.0;
        println!("optical theorem: {error:.1e}");
        assert!(error.abs() < 5e-3);
    }
}

/// Outside, the total field is zero, so the layers and their image cancel the source and its image.
#[test]
fn a_body_on_or_above_the_ground_hides_a_source_within_it() {
    let sandbox = Sandbox::new();
    let cube = Mesh::cuboid([1.0; 3], 0.17).unwrap();
    sandbox.mesh("box.obj", &cube.translated([3.0, -1.0, 2.0]).unwrap());
    for (ground, boundary) in [(1.5, "hard"), (0.8, "soft")] {
        sandbox.succeeds(&format!(
            "solve box.obj --speed 1 --ground z={ground} --boundary {boundary} --point 3.05,-1,2 \
             --width 0.8 --duration 16 --far-field xz --angle-step 10 --out {boundary}"
        ));
        let table = Table::read(&sandbox, &format!("{boundary}/far_field.csv"));
        assert!(table.real("angle").iter().all(|&angle| angle <= 180.0));
        let rows = wavenumbers(&table)
            .into_iter()
            .zip(table.real("x"))
            .zip(table.real("z"));
        let direct = rows.map(|((k, x), z)| {
            let from = |height: f64| Complex64::cis(k * (3.05 * x + height * z));
            -from(2.0) - from(2.0 * ground - 2.0)
        });
        let error = distance(&table.complex("scattered"), &direct.collect::<Vec<_>>());
        println!("ground, {boundary}: {error:.1e}");
        assert!(error < 1e-2);
        assert!(table.real("total_db").iter().all(|&level| level < -25.0));
    }
}

#[test]
fn with_damping_and_two_signals_a_transfer_function_is_still_the_traces_spectrum() {
    let sandbox = Sandbox::new();
    sandbox.scene(
        "scene.toml",
        "damping = 0.1\nduration = 60\nsteps = 120\nprobes = [{ points = [[0, 3, 0]] }]\n\
         output = { transfer = true, frequencies = [0.1] }\n\
         [[sources]]\nplane = [1, 1, 0]\nsignal = { width = 4, carrier = 0.1, delay = 20 }\n\
         [[sources]]\npoint = [0, 0, 4]\nsignal = { kind = 'ricker', frequency = 0.1, delay = 15 }",
    );
    sandbox.succeeds("solve scene.toml --out run");
    let times = sandbox.trace("run", "time");
    let spectrum = |values: Vec<f64>| -> Complex64 {
        times
            .iter()
            .zip(values)
            .map(|(t, x)| x * Complex64::cis(-0.1 * TAU * t))
            .sum()
    };
    let signal = |t: f64| (-(t / 4.0).powi(2)).exp() * (0.1 * TAU * t).cos();
    let signal = spectrum(times.iter().map(|t| signal(t - 20.0)).collect());
    let expected = spectrum(sandbox.trace("run", "p1_total")) / signal;
    let found = Table::read(&sandbox, "run/transfer.csv").complex("p1_total");
    assert!(distance(&found, &[expected]) < 1e-3, "{found:?} {expected}");
}

#[test]
fn spectra_of_an_echo_that_is_cut_short_or_of_a_weak_signal_are_warned_of() {
    let sandbox = Sandbox::new();
    for (flags, kind) in [
        ("--transfer --probe 9,0,0", "cut_short"),
        ("--transfer --probe 900,0,0", "cut_short"),
        ("--far-field --frequencies 0.3", "weak_signal"),
    ] {
        let outcome = sandbox.succeeds(&format!("{QUICK} {flags} --out run --force"));
        let warnings = &sandbox.json("run/run.json")["warnings"];
        let warning = warnings.as_array().unwrap().last().unwrap();
        assert_eq!(warning["kind"], kind, "{flags}");
        let message = warning["message"].as_str().unwrap();
        assert!(
            outcome.stderr.contains(message) && sandbox.read("run/report.html").contains(message)
        );
    }
}
