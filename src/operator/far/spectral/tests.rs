//! The chain of trust: a scalar sum checks the direct product, and that checks the other schemes.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::couplings::{Coupling, Couplings};
use super::draft::{Allowance, Draft};
use super::driver::{Driver, Window};
use super::sweep;
use super::usage::Usage;
use crate::bem::accuracy::Accuracy;
use crate::bem::cq_weights::{CqWeights, Transform};
use crate::bem::kernel::{Kernel, Layer, Trace};
use crate::cq::basics::tableau::Tableau;
use crate::device::Device;
use crate::device::cpu::Cpu;
use crate::device::helmholtz::{BATCH, Entry, Exchange, HelmholtzBatch, Pass, component, entry};
use crate::device::history::HistorySize;
use crate::mesh::{Point, vector};
use crate::operator::far::skeleton::Node;
use crate::operator::scheme::FarScheme;
use crate::simd::Real;

fn kernels() -> impl Iterator<Item = Kernel> {
    let traces = [Trace::Dirichlet, Trace::Neumann, Trace::Combined].into_iter();
    traces.flat_map(|trace| [Layer::Single, Layer::Double].map(|layer| Kernel { trace, layer }))
}

/// A node of a sheet, from the sheet's side and two coordinates between zero and one.
type Surface = fn(usize, [f64; 2]) -> Node;

/// Two caps on a sphere of radius 9.
fn caps(side: usize, [u, v]: [f64; 2]) -> Node {
    let (longitude, latitude) = (0.6 * u + 2.2 * side as f64, 0.6 * v - 0.2);
    let (sine, cosine) = latitude.sin_cos();
    let normal = [cosine * longitude.cos(), cosine * longitude.sin(), sine];
    [vector::scale(normal, 9.0), normal]
}

/// Two pieces of a box's edge, whose faces lie in the same two planes.
fn edges(side: usize, [u, v]: [f64; 2]) -> Node {
    let (x, across) = (4.0 * u + 14.0 * side as f64, 4.0 * v - 1.3);
    match across < 0.0 {
        true => [[x, across, 0.0], [0.0, 0.0, 1.0]],
        false => [[x, 0.0, -across], [0.0, 1.0, 0.0]],
    }
}

/// Two sheets of two halves each, with `4^depth` nodes in a half, as one bundle of four blocks.
fn couplings(surface: Surface, depth: u32, kernel: Kernel) -> Couplings {
    let (count, mut random) = (4usize.pow(depth), fastrand::Rng::with_seed(1));
    let mut node = |index: usize| {
        // Morton's order follows the surface, as the order of a cluster's nodes does.
        let bits = |first: u32| {
            (0..depth)
                .map(|k| (index >> (2 * k + first) & 1) << k)
                .sum::<usize>()
        };
        let [u, v] = [0, 1].map(|k| (bits(k) as f64 + random.f64()) / f64::from(1 << depth));
        surface(
            index / (2 * count),
            [0.5 * (u + (index / count % 2) as f64), v],
        )
    };
    let mut couplings = Couplings {
        nodes: (0..4 * count).map(&mut node).collect(),
        sources: 2 * count,
        patches: Vec::new(),
        list: Vec::new(),
    };
    let halves = [0, 1, 2, 3].map(|k| couplings.add_patch(k * count..(k + 1) * count));
    let sheets = [2, 0].map(|k| couplings.add_union(halves[k..k + 2].to_vec()));
    let coupling = |patches: [usize; 2], parts| {
        let [target, source] = patches.map(|patch| couplings.patches[patch].ball);
        Coupling {
            patches,
            kernel,
            gap: target.distances(source)[0],
            parts,
        }
    };
    let parts = (0..4).map(|k| coupling([halves[2 + k / 2], halves[k % 2]], Vec::new()));
    couplings.list = vec![coupling(sheets, parts.collect())];
    couplings
}

/// Every eigenvalue on half of the unit circle: from static to the highest and the most damped.
fn wavenumbers() -> Vec<Complex64> {
    let tableau = Tableau::radau_iia(3).unwrap();
    let pairs =
        (0..=20).flat_map(|k| tableau.diagonalise(Complex64::cis(PI * f64::from(k) / 20.0)));
    let mut values: Vec<_> = pairs.map(|pair| pair.value).collect();
    values.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    values
}

fn describe<T: Real>(
    couplings: &Couplings,
    scheme: FarScheme,
    tolerance: f64,
    wavenumbers: &[Complex64],
) -> (HelmholtzBatch<T>, Usage) {
    let accuracy = Accuracy::at_wavenumber(Complex64::I, tolerance, 1.0);
    let mut draft = Draft::new(couplings, Allowance::new(&accuracy, couplings));
    // So that a GPU holds the vector in several parts.
    draft.page = 5000;
    sweep(draft, scheme, wavenumbers, &mut { usize::MAX })
}

fn input(source: usize, wavenumber: usize) -> Complex64 {
    let mut random = fastrand::Rng::with_seed((1000 * source + wavenumber) as u64);
    Complex64::cis(2.0 * PI * random.f64())
}

/// By wavenumber, then by target.
struct Results(Vec<Vec<Complex64>>);

impl<T: Real> Exchange<T> for Results {
    fn fill(&mut self, batch: usize, sources: &mut [Entry<T>]) {
        for (source, value) in sources.iter_mut().enumerate() {
            *value = entry(|lane| input(source, BATCH * batch + lane));
        }
    }

    fn drain(&mut self, batch: usize, targets: &[Entry<T>]) {
        assert_eq!(self.0.len(), BATCH * batch);
        let lane = |lane| targets.iter().map(|value| component(value, lane)).collect();
        self.0.extend((0..BATCH).map(lane));
    }
}

fn product<T: Real>(device: &dyn Device<T>, sweep: HelmholtzBatch<T>) -> Vec<Vec<Complex64>> {
    let (mut resident, mut results) = (device.helmholtz_batch(sweep).unwrap(), Results(Vec::new()));
    resident.apply(&mut results).unwrap();
    results.0
}

/// `4π` times the kernel.
fn green(kernel: Kernel, target: Node, source: Node, wavenumber: Complex64) -> Complex64 {
    let ([c0, c1, c2], r) = kernel.between(target, source);
    (c0 - wavenumber * (c1 - wavenumber * c2)) * (-wavenumber * r).exp()
}

/// The largest error at any wavenumber, in the mean over the targets, against what the kernel
/// would give without its decay and its cosines.
fn error(couplings: &Couplings, found: &[Vec<Complex64>], expected: &[Vec<Complex64>]) -> f64 {
    let (bundle, mut worst) = (&couplings.list[0], 0.0);
    let [target, source]: [Point; 2] = couplings.sides(bundle).map(|patch| patch.ball.centre);
    let inverse = vector::distance(target, source).recip();
    let derivatives = i32::from(bundle.kernel.trace != Trace::Dirichlet)
        + i32::from(bundle.kernel.layer == Layer::Double);
    for (k, wavenumber) in wavenumbers().into_iter().enumerate() {
        let squares: f64 = found[k]
            .iter()
            .zip(&expected[k])
            .map(|(a, b)| (a - b).norm_sqr())
            .sum();
        let scale = inverse * (wavenumber.norm() + inverse).powi(derivatives);
        let error = (squares / couplings.pairs(bundle)).sqrt() / scale;
        assert!(error.is_finite(), "{wavenumber}");
        worst = error.max(worst);
    }
    worst
}

fn check_direct<T: Real>(device: &dyn Device<T>, allowed: f64) {
    for kernel in kernels() {
        let couplings = couplings(caps, 2, kernel);
        let (sources, targets) = couplings.nodes.split_at(couplings.sources);
        let sums = |(k, wavenumber)| {
            let term = |target: Node, (j, &source)| {
                green(kernel, target, source, wavenumber) * input(j, k)
            };
            let sum = |&target| {
                sources
                    .iter()
                    .enumerate()
                    .map(|source| term(target, source))
                    .sum()
            };
            targets.iter().map(sum).collect()
        };
        let expected: Vec<_> = wavenumbers().into_iter().enumerate().map(sums).collect();
        let found = product(
            device,
            describe(&couplings, FarScheme::Direct, allowed, &wavenumbers()).0,
        );
        let error = error(&couplings, &found, &expected);
        assert!(error < allowed, "{kernel:?}: {error:e}");
    }
}

/// Checks that a scheme meets a tolerance, and that it compresses at least `share` of its work.
fn check_scheme<T: Real>(
    device: &dyn Device<T>,
    surfaces: &[Surface],
    scheme: FarScheme,
    tolerance: f64,
    share: f64,
) {
    for (kernel, surface) in
        kernels().flat_map(|kernel| surfaces.iter().map(move |&surface| (kernel, surface)))
    {
        let couplings = couplings(surface, 4, kernel);
        let exact = describe::<f64>(
            &couplings,
            FarScheme::Direct,
            0.01 * tolerance,
            &wavenumbers(),
        )
        .0;
        let (sweep, usage) = describe(&couplings, scheme, tolerance, &wavenumbers());
        let error = error(&couplings, &product(device, sweep), &product(&Cpu, exact));
        assert!(error < tolerance, "{kernel:?}: {error:e}");
        assert!(
            usage.compressed >= share * (usage.compressed + usage.direct),
            "{kernel:?}: {usage:?}"
        );
    }
}

#[test]
fn the_direct_product_is_the_scalar_sum() {
    check_direct::<f32>(&Cpu, 1e-5);
    check_direct::<f64>(&Cpu, 1e-12);
}

#[test]
fn cross_approximation_meets_the_tolerance() {
    check_scheme::<f32>(&Cpu, &[caps, edges], FarScheme::Aca, 1e-3, 0.9);
    check_scheme::<f64>(&Cpu, &[caps, edges], FarScheme::Aca, 1e-7, 0.9);
}

#[test]
fn the_multipole_method_meets_the_tolerance() {
    check_scheme::<f32>(&Cpu, &[caps, edges], FarScheme::Fmm, 1e-3, 0.9);
    check_scheme::<f32>(&Cpu, &[caps, edges], FarScheme::Fmm, 1e-5, 0.1);
    check_scheme::<f64>(&Cpu, &[caps, edges], FarScheme::Fmm, 1e-7, 0.5);
}

/// With limits so narrow that the work is split in every way that it can be.
#[cfg(feature = "gpu")]
#[test]
fn the_gpu_meets_the_tolerance_with_every_scheme() {
    let Some(gpu) = crate::device::test_gpu(|limits| {
        (limits.buffer, limits.iterations, limits.workgroups) = (1 << 20, 1400, 50);
    }) else {
        return;
    };
    check_direct(&gpu, 1e-5);
    check_scheme(&gpu, &[caps], FarScheme::Aca, 1e-3, 0.9);
    check_scheme(&gpu, &[caps], FarScheme::Fmm, 1e-3, 0.9);
}

#[test]
fn whole_bundles_are_translated_at_once_except_near_zero() {
    let couplings = couplings(caps, 4, Kernel::SINGLE_LAYER);
    let (sweep, usage) = describe::<f32>(&couplings, FarScheme::Fmm, 1e-3, &wavenumbers());
    let translations = |batch: usize| {
        let passes = sweep.batches[batch].passes.iter();
        let terms = passes.filter_map(|pass| match pass {
            Pass::Translate(tasks) => {
                Some(tasks.iter().map(|task| task.terms.len()).sum::<usize>())
            }
            _ => None,
        });
        terms.collect::<Vec<_>>()
    };
    assert_eq!(usage.direct, 0.0);
    assert!(translations(0).is_empty());
    // Shifts up to the sheet, one translation, and shifts down again.
    let passes = translations(1);
    assert!(
        passes.windows(3).any(|terms| terms == [2, 1, 2]),
        "{passes:?}"
    );
    assert!(sweep.batches.last().unwrap().passes.is_empty());
}

#[test]
fn factors_stay_within_their_budget() {
    let couplings = couplings(caps, 3, Kernel::SINGLE_LAYER);
    let accuracy = Accuracy::at_wavenumber(Complex64::I, 1e-3, 1.0);
    let draft = Draft::<f32>::new(&couplings, Allowance::new(&accuracy, &couplings));
    let (short, usage) = sweep(draft, FarScheme::Aca, &wavenumbers(), &mut 300_000);
    let stored = |pass: &Pass<f32>| match pass {
        Pass::Factors(tasks) => tasks
            .iter()
            .flat_map(|t| &t.terms)
            .map(|f| size_of_val(&f.values[..]))
            .sum(),
        _ => 0,
    };
    let bytes: usize = short
        .batches
        .iter()
        .flat_map(|batch| &batch.passes)
        .map(stored)
        .sum();
    assert!(
        0 < bytes && bytes <= 300_000 && usage.direct > 0.0,
        "{bytes}"
    );
    let exact = describe::<f64>(&couplings, FarScheme::Direct, 1e-6, &wavenumbers()).0;
    assert!(error(&couplings, &product(&Cpu, short), &product(&Cpu, exact)) < 1e-3);
}

/// Noise, convolved with every weight of the whole run. The window drops only what is below the cut.
#[test]
fn the_driver_is_the_convolution_with_the_weights() {
    let kernel = kernels().last().unwrap();
    for (damping, time_block) in [
        (0.0, Some(1)),
        (0.0, Some(5)),
        (0.05, Some(2)),
        (0.6, Some(5)),
        (0.05, None),
    ] {
        // The first weight reaches no farther than a few steps of travel.
        let shrunk: Surface = |side, place| caps(side, place).map(|v| vector::scale(v, 0.1));
        let couplings = couplings(time_block.map_or(shrunk, |_| caps), 0, kernel);
        let (sources, targets) = couplings.nodes.split_at(couplings.sources);
        let (cq_weights, steps) = (
            CqWeights::new(damping, 150, 1e-7, 25.0).unwrap(),
            time_block.unwrap_or(1),
        );
        let window = Window::new(
            &cq_weights,
            [couplings.gap(), couplings.farthest()],
            time_block,
            |_| true,
        );
        let sweep = describe::<f64>(&couplings, FarScheme::Direct, 1e-30, &window.wavenumbers()).0;
        let mut history = HistorySize::new(sources.len(), &window.transform).at_rest();
        let mut driver = Driver {
            window,
            product: Cpu.helmholtz_batch(sweep).unwrap(),
        };
        let whole = match time_block {
            Some(_) => Transform::new(&cq_weights, 0.0, cq_weights.steps),
            None => Transform::w0(&cq_weights),
        };
        let responses: Vec<_> = (sources.iter())
            .map(|&source| {
                whole.response(|k| {
                    green(kernel, targets[0], source, whole.wavenumbers[k]) / (4.0 * PI)
                })
            })
            .collect();
        let value =
            |source: usize, step: usize| [0, 1, 2].map(|stage| input(source, 3 * step + stage).re);
        let mut results = vec![0.0; targets.len() * 3 * steps];
        let (mut error, mut peak) = (0.0, 0.0);
        for step in 0..cq_weights.steps {
            history.set((0..sources.len()).map(|source| value(source, step)));
            if step % steps == 0 {
                driver.convolve(&history, &mut results).unwrap();
            }
            for stage in 0..3 {
                let term = |(source, lag, k): (usize, usize, usize)| {
                    whole.factor(&responses[source], k, lag, stage) * value(source, step - lag)[k]
                };
                let lags = time_block.map_or(1, |_| step + 1);
                let all =
                    (0..sources.len() * lags * 3).map(|n| (n / (3 * lags), n / 3 % lags, n % 3));
                let expected: f64 = all.map(term).sum();
                let difference = results[3 * (step % steps) + stage] - expected;
                assert!(difference.is_finite(), "step {step}, stage {stage}");
                error = difference.abs().max(error);
                peak = expected.abs().max(peak);
            }
            history.advance();
        }
        assert!(
            error < 1e-5 * peak,
            "{damping} {time_block:?}: {error:e} of {peak:e}"
        );
    }
}
