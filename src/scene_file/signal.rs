//! A signal in a scene file.

use std::collections::hash_map::{Entry, HashMap};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::lowpass;
use super::recording::SampledSignal;
use crate::output::failure::Usage;
use crate::scatter::{Shape, Signal};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Gaussian,
    Ricker,
    Chirp,
    Samples,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SignalSpec {
    kind: Option<Kind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub carrier: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frequency: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    length: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) file: Option<PathBuf>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lowpass: Option<f64>,
    pub delay: Option<f64>,
    pub amplitude: Option<f64>,
    /// The content of `file`, once it is loaded.
    #[serde(skip)]
    recording: Option<SampledSignal>,
}

impl SignalSpec {
    #[cfg(feature = "cli")]
    pub fn from_file(file: PathBuf, amplitude: Option<f64>) -> Self {
        Self {
            file: Some(file),
            amplitude,
            ..Self::default()
        }
    }

    fn kind(&self) -> Kind {
        let implied = self.file.as_ref().map_or(Kind::Gaussian, |_| Kind::Samples);
        self.kind.unwrap_or(implied)
    }

    /// Whether nothing is said of the shape.
    fn is_open(&self) -> bool {
        self.kind.is_none() && self.file.is_none() && self.width.or(self.carrier).is_none()
    }

    /// Takes what was chosen for an earlier run of the same kind of signal.
    pub(super) fn inherit(&mut self, old: &Self) {
        if self.is_open() && old.kind == Some(Kind::Ricker) {
            self.kind = old.kind;
        }
        if self.kind() == old.kind() {
            self.width = self.width.or(old.width);
            self.frequency = self.frequency.or(old.frequency);
            self.delay = self.delay.or(old.delay);
        }
    }

    /// Reads the signals' files. Those that use one file in the same way share its samples.
    pub(super) fn load_all<'a>(specs: impl Iterator<Item = &'a mut Self>) -> anyhow::Result<()> {
        let mut loaded = HashMap::new();
        for spec in specs {
            let numbers = [spec.rate, spec.lowpass].map(|x| x.map(f64::to_bits));
            match loaded.entry((spec.file.clone(), spec.channel, numbers)) {
                Entry::Occupied(earlier) => spec.recording.clone_from(earlier.get()),
                Entry::Vacant(place) => {
                    spec.load()?;
                    place.insert(spec.recording.clone());
                }
            }
        }
        Ok(())
    }

    fn load(&mut self) -> anyhow::Result<()> {
        let read = |file: &PathBuf| SampledSignal::read(file, self.channel, self.rate);
        self.recording = self.file.as_ref().map(read).transpose()?;
        if let (Some(recording), Some(limit)) = (&mut self.recording, self.lowpass) {
            *recording = lowpass::below(recording, limit)?;
        }
        Ok(())
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = f64> {
        let recording = self.recording.iter();
        recording.flat_map(|r| {
            [r.rate, r.start]
                .into_iter()
                .chain(r.values.iter().copied())
        })
    }

    /// The time of a file's first sample, which the library counts as part of the delay.
    fn start(&self) -> f64 {
        self.recording
            .as_ref()
            .map_or(0.0, |recording| recording.start)
    }

    pub(super) fn build(&self) -> Result<Signal, Usage> {
        self.refuse_stray_keys()?;
        let needs = |what: &str| Usage(format!("a signal of this `kind` needs {what}"));
        let mut signal = match self.kind() {
            Kind::Gaussian if self.is_open() => Signal::default(),
            Kind::Gaussian => Signal::burst(self.width, self.carrier.unwrap_or_default()),
            Kind::Ricker => Signal::ricker(self.frequency),
            Kind::Chirp => match (self.from, self.to, self.length) {
                (Some(from), Some(to), Some(length)) => Signal::chirp(from, to, length),
                _ => return Err(needs("`from`, `to` and `length`")),
            },
            Kind::Samples => {
                let recording = self.recording.as_ref().ok_or_else(|| needs("a `file`"))?;
                Signal::samples(recording.rate, recording.values.clone())
            }
        };
        signal.delay = self.delay.map(|delay| delay + self.start());
        signal.amplitude = self.amplitude.unwrap_or(signal.amplitude);
        Ok(signal)
    }

    fn refuse_stray_keys(&self) -> Result<(), Usage> {
        let keys = [
            ("width", self.width.is_some(), Kind::Gaussian),
            ("carrier", self.carrier.is_some(), Kind::Gaussian),
            ("frequency", self.frequency.is_some(), Kind::Ricker),
            ("from", self.from.is_some(), Kind::Chirp),
            ("to", self.to.is_some(), Kind::Chirp),
            ("length", self.length.is_some(), Kind::Chirp),
            ("file", self.file.is_some(), Kind::Samples),
            ("channel", self.channel.is_some(), Kind::Samples),
            ("rate", self.rate.is_some(), Kind::Samples),
            ("lowpass", self.lowpass.is_some(), Kind::Samples),
        ];
        match keys
            .iter()
            .find(|&&(_, given, kind)| given && kind != self.kind())
        {
            Some((key, _, kind)) => Err(Usage(format!(
                "`{key}` belongs to a signal of kind {}, and this one is {}",
                serde_json::json!(kind),
                serde_json::json!(self.kind()),
            ))),
            None => Ok(()),
        }
    }

    /// Takes over what the plan chose.
    pub(super) fn fill(&mut self, resolved: &Signal) {
        let is_ricker = matches!(resolved.shape, Shape::Ricker { .. });
        self.kind = Some(if is_ricker { Kind::Ricker } else { self.kind() });
        self.delay = self
            .delay
            .or(resolved.delay.map(|delay| delay - self.start()));
        self.amplitude = Some(resolved.amplitude);
        match resolved.shape {
            Shape::Gaussian { width, carrier } => {
                (self.width, self.carrier) = (width, Some(carrier))
            }
            Shape::Ricker { frequency } => self.frequency = frequency,
            Shape::Chirp { .. } | Shape::Samples { .. } => {}
        }
    }
}
