//! Reads probes from a table of Cartesian, spherical or cylindrical coordinates.
//!
//! The azimuth turns from +x to +y. The elevation rises from the plane z = 0, and the inclination
//! falls from +z.

use std::f64::consts::TAU;

use anyhow::{bail, ensure};

use crate::mesh::Point;
use crate::mesh::text::decode;
use crate::scatter::Unit;
use crate::scatter::angles::cartesian;
use crate::scene_file::table::{Heading, Quantity, Table};

const AXES: [&str; 3] = ["x", "y", "z"];

/// The words that may stand beside an axis in the heading of a position.
const POSITIONS: &str = "pos position positions coord coords coordinate coordinates koordinate \
    loc location point points xyz axis mic probe receiver";

/// Other names of the three axes.
const BEARINGS: [&str; 3] = [
    "east easting",
    "north northing",
    "height h up altitude alt elevation elev höhe hoehe hauteur",
];

const RADII: &str = "radius r rho ρ distance dist range abstand";
const AZIMUTHS: &str = "azimuth azimut azim azi az";
const ELEVATIONS: &str = "elevation elev ele el";
const INCLINATIONS: &str = "inclination colatitude zenith";

/// Angles that different fields measure in different ways.
const OTHER_ANGLES: &str = "theta phi θ φ ϕ angle polar winkel latitude lat longitude lon";

/// A table's coordinates, by their columns.
enum System {
    Cartesian([usize; 3]),
    /// The radius, the azimuth and z.
    Cylindrical([usize; 3]),
    /// The radius, the azimuth, and the elevation or else the inclination.
    Spherical([usize; 3], bool),
}

fn is_known(heading: &Heading) -> bool {
    let names = [RADII, AZIMUTHS, ELEVATIONS, INCLINATIONS, OTHER_ANGLES];
    (0..3).any(|axis| likeness(heading, axis) > 0) || names.iter().any(|n| heading.has(n))
}

/// The places at this radius, if the table has azimuths and elevations but no coordinate that is a length.
pub(super) fn parse_angles(bytes: &[u8], radius: f64) -> Option<anyhow::Result<Vec<Point>>> {
    let text = decode(bytes);
    let table = Table::parse(&text, is_known).ok()?;
    let find = |names: &str| table.headings().iter().position(|h| h.has(names));
    let columns = [find(AZIMUTHS)?, find(ELEVATIONS)?];
    let read = || {
        let values = table.numbers(columns)?;
        let [first, second] = columns
            .map(|column| angle_unit(&table, column, values.iter().flatten()).map(f64::to_radians));
        let (first, second) = (first?, second?);
        let place = |(azimuth, elevation): (&f64, &f64)| {
            cartesian(radius, azimuth * first, elevation * second)
        };
        Ok(values[0].iter().zip(&values[1]).map(place).collect())
    };
    (find(RADII).is_none() && system(&table).is_err()).then(read)
}

/// The probes in a file, in the scene's `unit`.
pub(super) fn parse(bytes: &[u8], unit: Unit) -> anyhow::Result<Vec<Point>> {
    let text = decode(bytes);
    let table = Table::parse(&text, is_known)?;
    let system = system(&table)?;
    let (columns, lengths): (_, &[usize]) = match system {
        System::Cartesian(columns) => (columns, &[0, 1, 2]),
        System::Cylindrical(columns) => (columns, &[0, 2]),
        System::Spherical(columns, _) => (columns, &[0]),
    };
    let mut values = table.numbers(columns)?;
    drop_unnamed_total(&table, &mut values);
    let mut factors = [1.0; 3];
    let length_columns: Vec<usize> = lengths.iter().map(|&k| columns[k]).collect();
    for (&k, size) in lengths
        .iter()
        .zip(length_units(&table, &length_columns, unit)?)
    {
        factors[k] = size / unit.metres();
    }
    let angles = (0..3).filter(|k| !lengths.contains(k));
    for k in angles.clone() {
        let all = angles.clone().flat_map(|k| &values[k]);
        factors[k] = angle_unit(&table, columns[k], all)?.to_radians();
    }
    for (column, factor) in values.iter_mut().zip(factors) {
        column.iter_mut().for_each(|value| *value *= factor);
    }
    let [first, second, third] = values;
    let rows = first.into_iter().zip(second).zip(third);
    let points = rows.map(|((a, b), c)| match system {
        System::Cartesian(_) => [a, b, c],
        System::Cylindrical(_) => [a * b.cos(), a * b.sin(), c],
        System::Spherical(_, true) => cartesian(a, b, c),
        System::Spherical(_, false) => [a * c.sin() * b.cos(), a * c.sin() * b.sin(), a * c.cos()],
    });
    Ok(points.collect())
}

/// How surely a heading is that of a position along an axis, from 0 for not at all.
fn likeness(heading: &Heading, axis: usize) -> u8 {
    let (letter, index) = (AXES[axis], axis.to_string());
    let is_position = |word: &str| POSITIONS.split(' ').any(|known| known == word);
    let is_glued = |word: &str| {
        let rest = word.strip_prefix(letter).or(word.strip_suffix(letter));
        rest.is_some_and(is_position)
    };
    match &heading.words[..] {
        [word] if word == letter => 4,
        [word] if is_glued(word) => 3,
        // ParaView writes `Points:0`.
        [name, last] if *last == index && name.ends_with('s') && is_position(name) => 3,
        _ if heading.has(letter) && heading.has(POSITIONS) => 3,
        _ if heading.has(letter) => 2,
        [word] if BEARINGS[axis].split(' ').any(|name| name == word) => 1,
        _ => 0,
    }
}

/// The column whose heading is most like that of an axis.
fn axis_column(table: &Table<'_>, axis: usize) -> anyhow::Result<Option<usize>> {
    let headings = table.headings();
    let best = headings
        .iter()
        .map(|h| likeness(h, axis))
        .max()
        .unwrap_or(0);
    let mut found =
        (0..headings.len()).filter(|&k| best > 0 && likeness(&headings[k], axis) == best);
    let Some(first) = found.next() else {
        return Ok(None);
    };
    // The same coordinate may be given again in another unit.
    let is_rival = |&k: &usize| {
        headings[k].words != headings[first].words || headings[k].unit == headings[first].unit
    };
    if let Some(second) = found.find(is_rival) {
        bail!(
            "columns {} and {} may both be {}; keep that heading for one of them",
            first + 1,
            second + 1,
            AXES[axis]
        );
    }
    Ok(Some(first))
}

fn system(table: &Table<'_>) -> anyhow::Result<System> {
    let find = |names: &str| table.headings().iter().position(|h| h.has(names));
    let axes = [
        axis_column(table, 0)?,
        axis_column(table, 1)?,
        axis_column(table, 2)?,
    ];
    if let [Some(x), Some(y), Some(z)] = axes
        && x != y
        && y != z
        && z != x
    {
        return Ok(System::Cartesian([x, y, z]));
    }
    let (azimuth, other) = (find(AZIMUTHS), find(OTHER_ANGLES));
    let tilt = (find(ELEVATIONS).map(|k| (k, true))).or(find(INCLINATIONS).map(|k| (k, false)));
    match (find(RADII), azimuth, tilt, axes[2]) {
        (Some(r), Some(a), Some((t, up)), _) => return Ok(System::Spherical([r, a, t], up)),
        (Some(r), Some(a), None, Some(z)) => return Ok(System::Cylindrical([r, a, z])),
        _ => {}
    }
    let columns = table.columns();
    let has_angles = azimuth.or(other).is_some()
        || columns
            .iter()
            .any(|&k| table.is_headed(k, |h| h.is_in(Quantity::Angle)));
    ensure!(
        !has_angles,
        "the header names angles, but not a whole and certain set; head three columns `azimuth`, `elevation` and `radius`, or `x`, `y` and `z`"
    );
    let named: Vec<&str> = (0..3)
        .filter(|&k| axes[k].is_some())
        .map(|k| AXES[k])
        .collect();
    // `Height` in the third place says nothing against the usual order.
    let is_usual = axes[..2] == [None; 2] && axes[2] == columns.get(2).copied();
    if let Some(missing) = (0..3)
        .find(|&k| axes[k].is_none())
        .filter(|_| !named.is_empty() && !is_usual)
    {
        bail!(
            "the header names {}, but there is no {}; head three columns x, y and z",
            named.join(" and "),
            AXES[missing]
        );
    }
    let is_turned = table
        .cells(0)
        .map(|cell| cell.get(..1).unwrap_or("").to_lowercase())
        .eq(AXES);
    ensure!(
        !is_turned,
        "x, y and z are in rows; give each probe a row, and head the columns x, y and z"
    );
    let &[x, y, z] = &columns[..] else {
        bail!(
            "there are {} columns; give three, or head three of them x, y and z",
            columns.len()
        );
    };
    let are_whole = table.cells(x).all(|cell| cell.parse::<u64>().is_ok());
    if are_whole
        && table.is_headed(x, Heading::is_counter)
        && !table.is_headed(y, Heading::is_counter)
    {
        bail!(
            "column {} numbers the probes, so there is no z; head three columns x, y and z",
            x + 1
        );
    }
    Ok(System::Cartesian(
        by_varying_letter(table, [x, y, z]).unwrap_or([x, y, z]),
    ))
}

/// Sorts three columns whose headings differ in the letter of an axis, like `pz`, `py` and `px`.
fn by_varying_letter(table: &Table<'_>, columns: [usize; 3]) -> Option<[usize; 3]> {
    let letter = |column: usize, at: usize| {
        let text = &table.headings().get(column)?.text;
        text.chars().nth(at).map(|c| c.to_ascii_lowercase())
    };
    (0..)
        .take_while(|&at| letter(columns[0], at).is_some())
        .take(64)
        .find_map(|at| {
            let column = |axis| columns.into_iter().find(|&k| letter(k, at) == Some(axis));
            Some([column('x')?, column('y')?, column('z')?])
        })
}

/// The size in metres of the unit of each of these columns.
fn length_units(table: &Table<'_>, columns: &[usize], scene: Unit) -> anyhow::Result<Vec<f64>> {
    let own = columns.iter().map(|&k| table.own_unit(k, Quantity::Length));
    let own = own.collect::<anyhow::Result<Vec<_>>>()?;
    let Some(bare) = own.iter().position(Option::is_none) else {
        return Ok(own.into_iter().flatten().collect());
    };
    let stated = table.stated_unit(Quantity::Length)?;
    let rest = stated.unwrap_or(scene.metres());
    // In `x, y, z (mm)` the unit may belong to one column or to all.
    ensure!(
        stated.is_some() || own.iter().flatten().all(|&size| size == rest),
        "column {} has no unit, though another has one; write the unit in each heading",
        columns[bare] + 1
    );
    Ok(own.into_iter().map(|size| size.unwrap_or(rest)).collect())
}

/// The size in degrees of a column's unit. `angles` are all the angles of the table.
fn angle_unit<'a>(
    table: &Table<'_>,
    column: usize,
    mut angles: impl Iterator<Item = &'a f64> + Clone,
) -> anyhow::Result<f64> {
    if let Some(size) = table.own_unit(column, Quantity::Angle)? {
        return Ok(size);
    }
    let stated = table.stated_unit(Quantity::Angle)?;
    let are_small = angles.clone().all(|angle| angle.abs() < 1.01 * TAU);
    ensure!(
        stated.is_some() || !are_small || angles.all(|angle| angle.fract() == 0.0),
        "the angles in column {} may be in radians or in degrees; add `(rad)` or `(deg)` to the heading",
        column + 1
    );
    Ok(stated.unwrap_or(1.0))
}

/// Removes a last row that alone has no name, if it is the sum or the mean of the others.
fn drop_unnamed_total(table: &Table<'_>, values: &mut [Vec<f64>; 3]) {
    let last = values[0].len() - 1;
    let is_summary = |divisor: f64| {
        values.iter().all(|column| {
            let sum: f64 = column[..last].iter().sum();
            let size: f64 = column.iter().map(|value| value.abs()).sum();
            (sum / divisor - column[last]).abs() <= 1e-6 * size
        })
    };
    let is_unnamed = table.cells(0).position(str::is_empty) == Some(last);
    if last > 1 && is_unnamed && (is_summary(1.0) || is_summary(last as f64)) {
        values.iter_mut().for_each(|column| column.truncate(last));
    }
}
