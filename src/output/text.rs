//! Numbers, ranges and planes as they are written in flags and in scene files.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::mesh::Point;
use crate::scatter::spectra::MOST_FREQUENCIES;

pub(crate) fn number(text: &str) -> Result<f64, String> {
    let parsed = text.trim().replace('\u{2212}', "-").parse().ok();
    (parsed.filter(|value: &f64| value.is_finite()))
        .ok_or_else(|| format!("{text:?} is not a finite number"))
}

/// `N` numbers with commas between them.
pub(crate) fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let values = text.split(',').map(number).collect::<Result<Vec<_>, _>>()?;
    (values.try_into()).map_err(|_| format!("give {N} numbers, with commas between them"))
}

/// The numbers of `A:B:STEP` from `A` up to `B`, of which there may be `most`. A step `1/N` gives `N` to an
/// octave.
pub(crate) fn range(text: &str, most: usize) -> Result<Vec<f64>, String> {
    let [first, last, step] = text.split(':').collect::<Vec<_>>()[..] else {
        return Err(format!("{text:?} is not a range like 100:500:50"));
    };
    let (first, last, per_octave) = (
        number(first)?,
        number(last)?,
        step.trim().strip_prefix("1/"),
    );
    let step = number(per_octave.unwrap_or(step))?;
    let steps = per_octave.map_or((last - first) / step, |_| (last / first).log2() * step);
    if !(step > 0.0
        && last >= first
        && (0.0..most as f64).contains(&steps)
        && (per_octave.is_none() || first > 0.0))
    {
        return Err(format!(
            "the range {text:?} must rise by a positive step, from above zero if by octaves, and have at most {most} values"
        ));
    }
    // Twelve digits hide the rounding in a multiple of 0.1, which must not lose the last value either.
    let tidy = |x: f64| {
        format!("{x:.11e}")
            .parse()
            .map_or(x, |x: f64| if x.abs() < 1e-9 * step { 0.0 } else { x })
    };
    let value = |k: f64| tidy(per_octave.map_or(first + k * step, |_| first * (k / step).exp2()));
    Ok((0..=(steps + 1e-9) as u32)
        .map(f64::from)
        .map(value)
        .collect())
}

/// Frequencies as a flag or a key gives them: numbers and ranges.
#[derive(Clone, Deserialize)]
#[serde(
    untagged,
    expecting = "give numbers, or ranges like \"100:500:50\" and \"100:800:1/3\""
)]
pub(crate) enum Frequencies {
    One(f64),
    Text(String),
    List(Vec<Self>),
}

impl Frequencies {
    pub fn values(&self) -> Result<Vec<f64>, String> {
        let item = |text: &str| {
            if text.contains(':') {
                range(text, MOST_FREQUENCIES)
            } else {
                number(text).map(|x| vec![x])
            }
        };
        let parts: Result<Vec<_>, _> = match self {
            Self::One(value) => return Ok(vec![*value]),
            Self::Text(text) => text.split(',').map(item).collect(),
            Self::List(items) => items.iter().map(Self::values).collect(),
        };
        Ok(parts?.concat())
    }

    pub fn read<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<f64>, D::Error> {
        Self::deserialize(from)?
            .values()
            .map_err(serde::de::Error::custom)
    }
}

/// The plane `normal · x = offset`, written `z=0` or `0,0.1,1=-2`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub struct PlaneEquation {
    /// Of any length but zero.
    pub normal: Point,
    /// In the scene's unit, times that length.
    pub offset: f64,
}

impl PlaneEquation {
    /// The plane `normal · x = offset`.
    pub fn new(normal: Point, offset: f64) -> Self {
        Self { normal, offset }
    }
}

const AXES: [(&str, Point); 3] = [
    ("x", [1.0, 0.0, 0.0]),
    ("y", [0.0, 1.0, 0.0]),
    ("z", [0.0, 0.0, 1.0]),
];

impl FromStr for PlaneEquation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = || {
            let (normal, offset) = text.split_once('=')?;
            let axis = AXES
                .iter()
                .find(|axis| normal.trim().eq_ignore_ascii_case(axis.0));
            Some(Self {
                normal: axis.map(|axis| axis.1).or_else(|| numbers(normal).ok())?,
                offset: number(offset).ok()?,
            })
        };
        read().ok_or("write a plane like z=0, or as NX,NY,NZ=OFFSET".to_owned())
    }
}

impl TryFrom<String> for PlaneEquation {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<PlaneEquation> for String {
    fn from(PlaneEquation { normal, offset }: PlaneEquation) -> Self {
        match AXES.iter().find(|axis| axis.1 == normal) {
            Some((axis, _)) => format!("{axis}={offset}"),
            None => format!("{},{},{}={offset}", normal[0], normal[1], normal[2]),
        }
    }
}
