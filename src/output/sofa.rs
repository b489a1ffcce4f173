//! SOFA files (AES69) of the convention `SimpleFreeFieldHRIR`.
//!
//! They are netCDF-4 in HDF5. Players read them with libmysofa, which needs the creation order tracked, text
//! of fixed length, and netCDF's dimension scales.

use std::io;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, ensure};
use rust_hdf5::{DatatypeMessage, H5Dataset, H5File, LibverBound};

use crate::mesh::Point;
use crate::mesh::vector::scale;
use crate::scatter::angles::{direction, spherical};

const POSITIONS: &str = "SourcePosition";

/// The most places that are read.
const MOST_PLACES: u64 = 1_000_000;

/// A head's impulse responses. Lengths are in metres.
pub(super) struct Sofa<'a> {
    pub title: &'a str,
    pub comment: &'a str,
    pub rate: f64,
    /// Half the distance between the ears.
    pub radius: f64,
    pub sources: &'a [Point],
    /// By source, by ear and then by time.
    pub samples: &'a [f64],
}

fn text(value: &str) -> (DatatypeMessage, Vec<u8>) {
    let bytes: Vec<u8> = value
        .chars()
        .map(|c| {
            if (' '..='~').contains(&c) {
                c as u8
            } else {
                b'?'
            }
        })
        .chain([0])
        .collect();
    (DatatypeMessage::fixed_string(bytes.len() as u32), bytes)
}

/// The time now in UTC, as the standard writes it.
fn now() -> String {
    let seconds = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default()
        .as_secs();
    // Years are counted from March, so that a leap day is the last of its year.
    let days = seconds / 86_400 + 719_468;
    let (era, rest) = (days / 146_097, days % 146_097);
    let year = (rest - rest / 1460 + rest / 36_524 - rest / 146_096) / 365;
    let day = rest - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    let (year, month, day) = (
        400 * era + year + month / 10,
        (month + 2) % 12 + 1,
        day - (153 * month + 2) / 5 + 1,
    );
    format!(
        "{year}-{month:02}-{day:02} {:02}:{:02}:{:02}",
        seconds / 3600 % 24,
        seconds / 60 % 60,
        seconds % 60
    )
}

impl Sofa<'_> {
    pub fn write(&self, out: &mut dyn io::Write) -> io::Result<()> {
        // HDF5 is not written in order, so it needs a file of its own.
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("sofa");
        self.create(&path).map_err(io::Error::other)?;
        io::copy(&mut std::fs::File::open(path)?, out).map(drop)
    }

    fn create(&self, path: &Path) -> rust_hdf5::Result<()> {
        let file = H5File::options()
            .no_locking()
            .libver(LibverBound::V18)
            .track_order(true)
            .create(path)?;
        let (date, version) = (now(), env!("CARGO_PKG_VERSION"));
        for (name, value) in [
            ("Conventions", "SOFA"),
            ("Version", "2.1"),
            ("SOFAConventions", "SimpleFreeFieldHRIR"),
            ("SOFAConventionsVersion", "1.0"),
            ("APIName", "huygens"),
            ("APIVersion", version),
            ("AuthorContact", ""),
            ("Comment", self.comment),
            ("DataType", "FIR"),
            (
                "License",
                "No license provided, ask the author for permission",
            ),
            ("Organization", ""),
            ("RoomType", "free field"),
            ("DateCreated", &date),
            ("DateModified", &date),
            ("Title", self.title),
            ("DatabaseName", ""),
            ("ListenerShortName", self.title),
        ] {
            let (kind, bytes) = text(value);
            file.set_attr_typed(name, kind, bytes)?;
        }

        let count = self.sources.len();
        let mut scales: Vec<(char, u64, H5Dataset)> = Vec::new();
        for (name, size) in [
            ('I', 1),
            ('C', 3),
            ('R', 2),
            ('E', 1),
            ('N', self.samples.len() / (2 * count)),
            ('M', count),
        ] {
            let scale = file
                .new_dataset::<f32>()
                .shape([size as u64])
                .create(&name.to_string())?;
            scale.set_scale(Some(&format!(
                "This is a netCDF dimension but not a netCDF variable.{size:10}"
            )))?;
            scales.push((name, size as u64, scale));
        }
        let cartesian: &[_] = &[("Type", "cartesian"), ("Units", "metre")];
        let sources: Vec<f64> = self.sources.iter().copied().flat_map(spherical).collect();
        for (name, dimensions, values, attributes) in [
            ("ListenerPosition", "IC", &[0.0; 3][..], cartesian),
            (
                "ReceiverPosition",
                "RCI",
                &[0.0, self.radius, 0.0, 0.0, -self.radius, 0.0],
                cartesian,
            ),
            (
                POSITIONS,
                "MC",
                &sources,
                &[("Type", "spherical"), ("Units", "degree, degree, metre")],
            ),
            ("EmitterPosition", "ECI", &[0.0; 3], cartesian),
            ("ListenerUp", "IC", &[0.0, 0.0, 1.0], &[]),
            ("ListenerView", "IC", &[1.0, 0.0, 0.0], cartesian),
            ("Data.IR", "MRN", self.samples, &[]),
            (
                "Data.SamplingRate",
                "I",
                &[self.rate],
                &[("Units", "hertz")],
            ),
            ("Data.Delay", "IR", &[0.0; 2], &[]),
        ] {
            let own: Vec<_> = dimensions
                .chars()
                .filter_map(|name| scales.iter().find(|scale| scale.0 == name))
                .collect();
            let data = file
                .new_dataset::<f64>()
                .shape(Vec::from_iter(own.iter().map(|scale| scale.1)))
                .create(name)?;
            data.write_raw(values)?;
            own.iter()
                .enumerate()
                .try_for_each(|(axis, scale)| data.attach_scale(axis, &scale.2))?;
            for (name, value) in attributes {
                let (kind, bytes) = text(value);
                data.set_attr_typed(name, kind, bytes)?;
            }
        }
        drop(scales);
        file.close()
    }
}

/// The rate of a file that [`Sofa`] wrote, and its samples by source, by ear and then by time.
#[cfg(feature = "python")]
pub(crate) fn read_responses(path: &Path) -> anyhow::Result<(f64, Vec<f64>)> {
    let file = H5File::options().no_locking().open(path)?;
    let read = |name| file.dataset(name)?.read_numeric_as::<f64>();
    let rate = read("Data.SamplingRate")?.pop().context("it has no rate")?;
    Ok((rate, read("Data.IR")?))
}

/// The places of the sources in any SOFA file, in metres.
pub(crate) fn read_sources(path: &Path) -> anyhow::Result<Vec<Point>> {
    let file = H5File::options()
        .no_locking()
        .open(path)
        .context("it cannot be read as a SOFA file")?;
    let data = file
        .dataset(POSITIONS)
        .with_context(|| format!("it has no {POSITIONS}"))?;
    ensure!(
        matches!(data.shape()?[..], [1..=MOST_PLACES, 3]),
        "its {POSITIONS} must have from 1 to {MOST_PLACES} rows of three numbers"
    );
    let kind = data.attr("Type")?.read_string()?.trim().to_lowercase();
    ensure!(
        ["cartesian", "spherical"].contains(&kind.as_str()),
        "its {POSITIONS} is {kind:?}, and neither cartesian nor spherical"
    );
    let place = |&[a, b, c]: &[f64; 3]| match kind.as_str() {
        "cartesian" => [a, b, c],
        _ => scale(direction(a, b), c),
    };
    Ok(data
        .read_numeric_as::<f64>()?
        .as_chunks()
        .0
        .iter()
        .map(place)
        .collect())
}
