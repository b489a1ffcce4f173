//! Shared data and comparisons.

use huygens::cq::{Complex64, Convolution, Error, Grid, Method, Plan, Sample, Scalar};

pub use crate::problems::integral_of_power;

pub const METHODS: [Method; 4] = [
    Method::Bdf1,
    Method::Bdf2,
    Method::RadauIia(2),
    Method::RadauIia(3),
];
pub const ONE_STEP: [Method; 3] = [Method::Bdf1, Method::RadauIia(2), Method::RadauIia(3)];

pub fn uniform(end: f64, steps: usize) -> Plan {
    Plan::new(Grid::uniform(end / steps as f64, steps).unwrap())
}

/// Steps that vary at random by a factor of up to `spread`.
pub fn ragged(end: f64, steps: usize, spread: f64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut times = vec![0.0];
    for n in 0..steps {
        times.push(times[n] + spread.powf(random.f64()));
    }
    times.iter().map(|t| end * t / times[steps]).collect()
}

pub fn half_integral(s: Complex64) -> Complex64 {
    1.0 / s.sqrt()
}

pub trait Noise: Scalar {
    /// Has a mean, so that errors in the weights add up, and a rough part, so that none hides.
    fn noise(random: &mut fastrand::Rng) -> Self;
}

impl Noise for f64 {
    fn noise(random: &mut fastrand::Rng) -> Self {
        random.f64()
    }
}

impl Noise for Complex64 {
    fn noise(random: &mut fastrand::Rng) -> Self {
        Complex64::new(random.f64(), random.f64() - 0.5)
    }
}

/// Every stage of the convolution of seeded noise, for at most `steps` steps.
pub fn response<T: Noise>(convolution: &mut Convolution<T>, steps: usize) -> Vec<T> {
    let block = convolution.nodes().len() * convolution.width();
    let mut all = Vec::new();
    while let Some(step) = convolution.next_step().filter(|step| step.index < steps) {
        let mut random = fastrand::Rng::with_seed(step.index as u64);
        let values: Vec<T> = (0..block).map(|_| T::noise(&mut random)).collect();
        let mut out = values.clone();
        convolution.apply(&values, &mut out).unwrap();
        all.extend(out);
    }
    all
}

/// The largest difference, over the largest exact value.
pub fn relative<T: Scalar>(found: &[T], exact: &[T]) -> f64 {
    assert_eq!(found.len(), exact.len());
    // A NaN sorts last only if it has no sign.
    let errors = found
        .iter()
        .zip(exact)
        .map(|(&x, &y)| (x - y).into().norm().abs());
    let sizes = exact.iter().map(|&y| y.into().norm());
    errors.max_by(f64::total_cmp).unwrap() / sizes.fold(0.0, f64::max)
}

/// How far two convolutions differ on noise.
pub fn difference<T: Noise>(
    fast: Result<Convolution<T>, Error>,
    plain: Result<Convolution<T>, Error>,
) -> f64 {
    relative(
        &response(&mut fast.unwrap(), usize::MAX),
        &response(&mut plain.unwrap(), usize::MAX),
    )
}

/// The largest error of the first value of each sample.
pub fn worst(
    samples: impl Iterator<Item = Result<Sample<f64>, Error>>,
    exact: impl Fn(f64) -> f64,
) -> f64 {
    let errors = samples
        .map(Result::unwrap)
        .map(|sample| (sample.values[0] - exact(sample.time)).abs());
    errors.max_by(f64::total_cmp).unwrap()
}

/// The order seen from `steps` to twice as many.
pub fn order(steps: usize, error: impl Fn(usize) -> f64) -> f64 {
    (error(steps) / error(2 * steps)).log2()
}
