//! Reads a sampled signal from a WAV file, or from a table of times and values.

#[cfg(test)]
mod tests;
mod timed;
mod wav;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, bail, ensure};

use super::table::read_bytes;
use crate::mesh::text::decode;
use timed::TimedTable;
use wav::Wav;

#[derive(Clone)]
pub(super) struct SampledSignal {
    /// Samples a second.
    pub rate: f64,
    /// The time of the first sample, in seconds.
    pub start: f64,
    pub values: Arc<[f64]>,
}

impl SampledSignal {
    /// `channel` counts from 1. `rate` is for a table without times.
    pub fn read(path: &Path, channel: Option<usize>, rate: Option<f64>) -> anyhow::Result<Self> {
        let bytes = read_bytes(path)?;
        let is_wav = path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("wav"));
        let recording = if is_wav || Wav::is_named_in(&bytes) {
            ensure!(
                rate.is_none(),
                "{}: a WAV file has its own `rate`",
                path.display()
            );
            Self::from_wav(&bytes, channel)
        } else {
            Self::from_table(&bytes, channel, rate)
        };
        recording.with_context(|| path.display().to_string())
    }

    fn from_wav(bytes: &[u8], channel: Option<usize>) -> anyhow::Result<Self> {
        let wav = Wav::parse(bytes)?;
        Ok(Self {
            rate: wav.rate.into(),
            start: 0.0,
            values: wav.samples(pick(channel, wav.channels)?).collect(),
        })
    }

    fn from_table(bytes: &[u8], channel: Option<usize>, rate: Option<f64>) -> anyhow::Result<Self> {
        let text = decode(bytes);
        let table = TimedTable::parse(&text, rate)?;
        let channels = table.channels();
        let only = table
            .only_channel()
            .filter(|_| channel.is_none_or(|k| k == 1));
        let column = match only {
            Some(column) => column,
            None => channels[pick(channel, channels.len()).map_err(|e| table.with_headings(e))?],
        };
        let (rate, start, values) = table.samples(column)?;
        Ok(Self {
            rate,
            start,
            values: values.into(),
        })
    }
}

/// The index of the channel to use.
fn pick(channel: Option<usize>, count: usize) -> anyhow::Result<usize> {
    match channel {
        None if count == 1 => Ok(0),
        None => {
            bail!("there are {count} channels; choose one with --channel, or `channel` in a scene")
        }
        Some(channel) if (1..=count).contains(&channel) => Ok(channel - 1),
        Some(channel) => bail!("`channel` must be from 1 to {count}, not {channel}"),
    }
}
