//! One function for each paper, and what it means for a figure to agree.

mod fractional;
mod oblivious;
mod schroedinger;
mod variable;

use huygens::cq::{Error, Grid, Method, Plan, Sample};

use crate::problems::worse;

pub type Rows = Result<Vec<Row>, Error>;
pub type Paper = (&'static str, fn() -> Rows);

/// These are tests too.
pub const QUICK: &[Paper] = &[
    ("Dölz, Egger and Shashkov (2021)", oblivious::hierarchical),
    (
        "Schädle, López-Fernández and Lubich (2006)",
        oblivious::contours,
    ),
    (
        "López-Fernández, Lubich and Schädle (2008)",
        variable::adaptive,
    ),
    (
        "Banjai, López-Fernández and Schädle (2017)",
        oblivious::decay_rates,
    ),
    ("López-Fernández and Sauter (2015)", variable::waves),
    ("López-Fernández and Sauter (2015)", variable::dipole_mode),
    ("Guo and López-Fernández (2025)", variable::sectorial),
    ("Banjai and López-Fernández (2019)", fractional::quadrature),
    ("Li (2010)", fractional::product_integration),
    ("Banjai and López-Fernández (2020)", schroedinger::rows),
    ("Paganini and López-Fernández (2013)", oblivious::impedance),
];

/// These take about a minute.
pub const SLOW: &[Paper] = &[
    #[cfg(feature = "scatter")]
    (
        "López-Fernández and Sauter (2015)",
        variable::dipole_on_a_mesh,
    ),
    (
        "López-Fernández, Lubich and Schädle (2008)",
        variable::blow_up,
    ),
];

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// Within a factor of two.
    Error,
    /// The length of a step, within a factor of two.
    Step,
    /// A bound that the paper states.
    AtMost,
    /// Within 0.2.
    Order,
    /// Within 15%.
    Count,
    /// Within 2%.
    Constant,
}

#[derive(Debug)]
pub struct Row {
    pub kind: Kind,
    pub case: String,
    pub published: f64,
    pub computed: f64,
}

impl Kind {
    fn row(self, case: impl Into<String>, published: f64, computed: f64) -> Row {
        Row {
            kind: self,
            case: case.into(),
            published,
            computed,
        }
    }
}

impl Row {
    pub fn agrees(&self) -> bool {
        let ratio = self.computed / self.published;
        match self.kind {
            Kind::Error | Kind::Step => (0.5..=2.0).contains(&ratio),
            Kind::AtMost => ratio <= 1.0,
            Kind::Order => (self.computed - self.published).abs() <= 0.2,
            Kind::Count => (ratio - 1.0).abs() <= 0.15,
            Kind::Constant => (ratio - 1.0).abs() <= 0.02,
        }
    }
}

fn name(method: Method) -> String {
    match method {
        Method::RadauIia(stages) => format!("{stages}-stage Radau IIA"),
        other => format!("{other:?}").to_uppercase(),
    }
}

fn uniform(end: f64, steps: usize, method: Method) -> Result<Plan, Error> {
    Ok(Plan::new(Grid::uniform(end / steps as f64, steps)?).method(method))
}

/// The order seen from `steps` to twice as many.
fn order(steps: usize, error: impl Fn(usize) -> Result<f64, Error>) -> Result<f64, Error> {
    Ok((error(steps)? / error(2 * steps)?).log2())
}

/// The order at which the results at the ends of `steps` steps settle as the steps are halved.
fn self_convergence(
    steps: usize,
    solve: impl Fn(usize) -> Result<Vec<f64>, Error>,
) -> Result<f64, Error> {
    order(steps, |steps| Ok(gap(&solve(steps)?, &solve(2 * steps)?)))
}

/// The largest difference at the times that a coarse and a fine uniform grid share.
fn gap(coarse: &[f64], fine: &[f64]) -> f64 {
    let shared = fine
        .chunks(fine.len() / coarse.len())
        .map(|chunk| chunk[chunk.len() - 1]);
    coarse
        .iter()
        .zip(shared)
        .map(|(x, y)| (x - y).abs())
        .fold(0.0, worse)
}

fn values(samples: impl Iterator<Item = Result<Sample<f64>, Error>>) -> Result<Vec<f64>, Error> {
    samples.map(|sample| Ok(sample?.values[0])).collect()
}

fn worst(
    mut samples: impl Iterator<Item = Result<Sample<f64>, Error>>,
    exact: impl Fn(f64) -> f64,
) -> Result<f64, Error> {
    samples.try_fold(0.0, |worst: f64, sample| {
        sample.map(|s| worse(worst, (s.values[0] - exact(s.time)).abs()))
    })
}
