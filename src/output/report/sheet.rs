//! A section of the report that is only charts, which `page/sheet.js` draws.

use serde_json::{Value, json};

use super::parts::{rounded, spread};

/// A chart shows at most so many curves, points of each, and rows and columns of a map.
const MOST_CURVES: usize = 12;
const MOST_POINTS: usize = 1000;
const MOST_CELLS: usize = 128;

/// The name of an axis, its unit and its values.
pub(crate) type Axis<'a> = (&'a str, &'a str, &'a [f64]);

pub(crate) fn sheet(title: &str, charts: impl IntoIterator<Item = Value>) -> Value {
    json!({ "title": title, "charts": Vec::from_iter(charts) })
}

/// `value(curve, point)` has the unit that `quantity` names. A quantity in decibels shows only its top.
pub(crate) fn lines(
    title: &str,
    (name, unit, x): Axis<'_>,
    quantity: &str,
    curves: &[impl AsRef<str>],
    value: impl Fn(usize, usize) -> f64,
) -> Value {
    let points = spread(x.len(), MOST_POINTS);
    let curve = |k: usize| json!({ "name": curves[k].as_ref(), "values": Vec::from_iter(points.iter().map(|&point| rounded(value(k, point)))) });
    json!({
        "title": title,
        "axis": { "name": name, "unit": unit },
        "x": Vec::from_iter(points.iter().map(|&point| x[point])),
        "quantity": quantity,
        "curves": Vec::from_iter(spread(curves.len(), MOST_CURVES).into_iter().map(curve)),
    })
}

/// A colour map of `level(angle, frequency)`, in decibels, over ascending angles in degrees. It is `None`
/// with only one angle or one frequency.
pub(crate) fn map(
    title: &str,
    angles: &[f64],
    frequencies: &[f64],
    level: impl Fn(usize, usize) -> f64,
) -> Option<Value> {
    let [rows, columns] = [angles, frequencies].map(|values| spread(values.len(), MOST_CELLS));
    let row = |&row: &usize| {
        Vec::from_iter(
            columns
                .iter()
                .map(|&column| (10.0 * level(row, column)).round() / 10.0),
        )
    };
    (rows.len() > 1 && columns.len() > 1).then(|| {
        json!({
            "title": title,
            "angles": Vec::from_iter(rows.iter().map(|&k| angles[k])),
            "x": Vec::from_iter(columns.iter().map(|&k| frequencies[k])),
            "levels": Vec::from_iter(rows.iter().map(row)),
        })
    })
}

pub(crate) fn hertz(frequencies: &[f64]) -> Axis<'_> {
    ("Frequency", "Hz", frequencies)
}
