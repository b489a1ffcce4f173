//! `probes.wav`: the total field, unscaled, with a channel of 32-bit floats for each probe.
//!
//! The steps' samples `u_n` become `Σ u_n q sinc(q (t/h - n))`, windowed, at the file's own rate.
//! `q` is one, or the ratio of the rates if the file's is the lower, so that nothing aliases.

use std::io::{self, Write};

use super::error::OutputError;
use super::folder::Folder;
use super::recorder::{Frame, Recorder};
use super::warning::OutputWarning;
use crate::scatter::interpolation::{SINC_REACH, windowed_sinc};
use crate::scatter::long::Wanted;
use crate::scatter::{Error, Plan};

const NAME: &str = "probes.wav";

/// The usual rate, which is doubled until it holds the signal's band.
const RATE: u32 = 48_000;
const MOST_RATE: u32 = 100_000_000;

/// A rate holds the frequencies up to this share of it.
const PASSED: f64 = 0.425;

const MOST_CHANNELS: usize = 1024;

/// The format counts bytes, and bytes a second, in 32 bits.
const MOST_BYTES: f64 = 4.29e9;

/// The format's number for an extensible header, and its identifier for samples that are floats.
const EXTENSIBLE: u16 = 0xfffe;
const FLOATS: &[u8] = b"\x03\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";

pub(crate) struct Wav {
    channels: u16,
    /// Frames a second.
    rate: u32,
    frames: u32,
    /// The steps from one frame to the next.
    stride: f64,
    /// The steps to each side of a frame that add to it.
    reach: f64,
    /// The latest samples, a row for each step, in a ring.
    recent: Vec<f64>,
    /// The frames that are written, and the largest size in them.
    progress: [f64; 2],
}

impl Wav {
    pub fn new(plan: &Plan, rate: Option<u32>) -> Result<Self, Error> {
        let (settings, channels) = (plan.settings(), plan.settings().probes.len());
        let expected = format_args!("at most {MOST_CHANNELS} in number for a WAV file");
        Error::require(channels <= MOST_CHANNELS, "probes", expected, channels)?;
        let holds = |rate: &u32| PASSED * f64::from(*rate) >= plan.highest_frequency();
        let usual = (0..12).map(|doublings| RATE << doublings).find(holds);
        let rate = rate.or(usual).unwrap_or(MOST_RATE);
        let expected = format_args!("from 1 to {MOST_RATE}");
        Error::require((1..=MOST_RATE).contains(&rate), "wav_rate", expected, rate)?;
        let frames = (settings.duration * f64::from(rate) + 1e-6).floor() + 1.0;
        if 4.0 * channels as f64 * frames.max(rate.into()) > MOST_BYTES {
            return Err(Error::Conflict(format!(
                "{channels} probes at {rate} Hz are more than a WAV file can hold; lower \
                 `wav_rate`, or give fewer probes"
            )));
        }
        let stride = 1.0 / (f64::from(rate) * settings.output_grid().interval());
        let reach = SINC_REACH as f64 * stride.max(1.0);
        let rows = (2.0 * reach + 2.0).min(settings.output_grid().last_row() as f64) as usize + 1;
        Ok(Self {
            channels: channels as u16,
            rate,
            frames: frames as u32,
            stride,
            reach,
            recent: vec![0.0; rows * channels],
            progress: [0.0; 2],
        })
    }

    /// All that comes before the samples. Its lengths are known from the start.
    fn header(&self) -> Vec<u8> {
        let chunk = |name: &[u8], content: &[u8], more: u32| {
            [name, &(content.len() as u32 + more).to_le_bytes(), content].concat()
        };
        let frame = 4 * self.channels;
        let format = [
            [EXTENSIBLE, self.channels].map(u16::to_le_bytes).concat(),
            [self.rate, self.rate * u32::from(frame)]
                .map(u32::to_le_bytes)
                .concat(),
            // A frame's bytes, a sample's bits, the extension's bytes, and the valid bits.
            [frame, 32, 22, 32].map(u16::to_le_bytes).concat(),
            // No channel has a loudspeaker's place, or a player would take the fourth for the bass.
            vec![0; 4],
            FLOATS.to_vec(),
        ];
        let samples = u32::from(frame) * self.frames;
        let content = [
            b"WAVE".to_vec(),
            chunk(b"fmt ", &format.concat(), 0),
            // Every format but that of integers must state its frames.
            chunk(b"fact", &self.frames.to_le_bytes(), 0),
            chunk(b"data", &[], samples),
        ];
        chunk(b"RIFF", &content.concat(), samples)
    }

    /// Where a step's samples are in the ring.
    fn row(&self, step: usize) -> std::ops::Range<usize> {
        let channels = usize::from(self.channels);
        let start = step % (self.recent.len() / channels) * channels;
        start..start + channels
    }

    /// Writes the frames that no step after `step` adds to.
    fn write(&mut self, step: usize, is_last: bool, out: &mut dyn Write) -> io::Result<()> {
        let [mut frame, mut peak] = self.progress;
        let ratio = self.stride.max(1.0).recip();
        let mut sums = vec![0.0; self.channels.into()];
        while frame < self.frames.into() {
            let time = frame * self.stride;
            let (first, last) = ((time - self.reach).ceil(), (time + self.reach) as usize);
            if last > step && !is_last {
                break;
            }
            sums.fill(0.0);
            for step in first as usize..=last.min(step) {
                let weight = ratio * windowed_sinc(ratio * (time - step as f64));
                for (sum, sample) in sums.iter_mut().zip(&self.recent[self.row(step)]) {
                    *sum += weight * sample;
                }
            }
            for sum in &sums {
                peak = peak.max(sum.abs());
                out.write_all(&(*sum as f32).clamp(f32::MIN, f32::MAX).to_le_bytes())?;
            }
            frame += 1.0;
        }
        self.progress = [frame, peak];
        Ok(())
    }
}

impl Recorder for Wav {
    fn names(&self) -> Vec<String> {
        vec![NAME.to_owned()]
    }

    fn ask(&self, wanted: &mut Wanted) {
        wanted.has_sound = true;
    }

    fn record(&mut self, frame: &Frame<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        let step = frame.sample.step;
        let row = self.row(step);
        self.recent[row].copy_from_slice(&frame.sample.total());
        folder.append(NAME, |out| {
            if step == 0 {
                out.write_all(&self.header())?;
            }
            self.write(
                step,
                step == frame.plan.settings().output_grid().last_row(),
                out,
            )
        })
    }

    fn output_warnings(&self, plan: &Plan) -> Vec<OutputWarning> {
        let (peak, band) = (self.progress[1], plan.highest_frequency());
        let is_cut = PASSED * f64::from(self.rate) < band;
        let loud = (peak > 1.0).then_some(OutputWarning::WavTooLoud { peak });
        let cut = is_cut.then_some(OutputWarning::WavRateTooLow { band });
        loud.into_iter().chain(cut).collect()
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        vec![&mut self.recent, &mut self.progress]
    }
}

#[cfg(test)]
mod tests {
    use super::Wav;

    #[test]
    fn the_header_counts_its_frames_and_names_no_loudspeakers() {
        let wav = Wav {
            channels: 5,
            rate: 48_000,
            frames: 7,
            stride: 1.0,
            reach: 1.0,
            recent: Vec::new(),
            progress: [0.0; 2],
        };
        let file = [wav.header(), vec![0; 4 * 5 * 7]].concat();
        let reader = hound::WavReader::new(&file[..]).unwrap();
        let (spec, frames) = (reader.spec(), reader.duration());
        assert_eq!((spec.channels, spec.sample_rate, frames), (5, 48_000, 7));
        assert_eq!(spec.sample_format, hound::SampleFormat::Float);
        assert_eq!(file[4..8], (file.len() as u32 - 8).to_le_bytes());
        assert_eq!(file[40..44], [0; 4]);
        assert_eq!(file[60..72], *b"fact\x04\0\0\0\x07\0\0\0");
    }
}
