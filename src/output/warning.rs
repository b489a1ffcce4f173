//! What is doubtful in an output, though the run has ended well.

use crate::scatter::spectra::Responses;
use std::fmt;

use serde::Serialize;

use super::names::{
    BANDS_FILE, FAR_FIELD_FILE, MONOSTATIC_FILE, PROBES_FILE, SOFA_FILE, SPEAKER_FILE,
    TRANSFER_FILE,
};
use crate::scatter::long::LongReport;
use crate::scatter::pulse::three_digits;
use crate::scatter::spectra::ResponseBand;

/// A trace that ends above this share of its peak spoils its spectrum by about as much, or more.
const UNFINISHED: f64 = 1e-2;

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum OutputWarning {
    CutShort {
        file: String,
        share: f64,
    },
    /// In `run.json` it has the kind `cut_short`, with a share of one.
    #[serde(rename = "cut_short")]
    EndsBeforeEcho {
        file: String,
        share: f64,
    },
    /// In `run.json` it has the kind `cut_short`, and its share is the response's estimated error.
    #[serde(rename = "cut_short")]
    Unsettled {
        file: String,
        share: f64,
        frequency: f64,
        steps: usize,
    },
    /// The field still rang when the traces of the probes near the body stopped following it.
    #[serde(rename = "cut_short")]
    RingingDropped {
        file: String,
        share: f64,
    },
    WeakSignal {
        file: String,
        frequency: f64,
    },
    AccuracyNotMet {
        #[serde(skip)]
        text: String,
    },
    WavTooLoud {
        peak: f64,
    },
    WavRateTooLow {
        band: f64,
    },
}

impl OutputWarning {
    /// For spectra of traces that end at `share` of their peak or, without one, before their echo.
    pub(super) fn of_spectra(
        file: &'static str,
        band: &ResponseBand,
        share: Option<f64>,
    ) -> Vec<Self> {
        let file = || file.to_owned();
        let cut = match share {
            Some(share) => (share > UNFINISHED).then(|| Self::CutShort {
                file: file(),
                share,
            }),
            None => Some(Self::EndsBeforeEcho {
                file: file(),
                share: 1.0,
            }),
        };
        let weak = (band.weak.first()).map(|&frequency| Self::WeakSignal {
            file: file(),
            frequency,
        });
        cut.into_iter().chain(weak).collect()
    }

    /// For the responses of a further run, which `what` names.
    pub(super) fn of_further_run(what: &str, responses: Option<&Responses>) -> Option<Self> {
        let text = format!("for {what}, {}", responses?.shortfall.as_ref()?);
        Some(Self::AccuracyNotMet { text })
    }

    pub(super) fn of_long_steps(written: &[String], report: &LongReport) -> Vec<Self> {
        let mut warnings = Vec::new();
        if let Some((frequency, share)) = report.unsettled {
            let tables = [
                TRANSFER_FILE,
                FAR_FIELD_FILE,
                BANDS_FILE,
                MONOSTATIC_FILE,
                SOFA_FILE,
                SPEAKER_FILE,
            ]
            .map(String::from)
            .into_iter();
            let steps = report.steps;
            let files = tables.filter(|file| written.contains(file));
            warnings.extend(files.map(|file| Self::Unsettled {
                file,
                share,
                frequency,
                steps,
            }));
        }
        let (file, share) = (PROBES_FILE.to_owned(), report.dropped);
        warnings.extend((share > UNFINISHED).then_some(Self::RingingDropped { file, share }));
        warnings
    }

    /// The same for the file of that name in a folder.
    pub(super) fn within(mut self, folder: &str) -> Self {
        if let Self::CutShort { file, .. }
        | Self::EndsBeforeEcho { file, .. }
        | Self::WeakSignal { file, .. } = &mut self
        {
            *file = format!("{folder}/{file}");
        }
        self
    }
}

impl fmt::Display for OutputWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CutShort { file, share } => write!(
                f,
                "{file} misses a part of the echo, which is still at {:.0}% of its peak when the \
                 run ends; give a longer `duration`",
                100.0 * share
            ),
            Self::EndsBeforeEcho { file, .. } => write!(
                f,
                "{file} misses the echo, which is still on its way when the run ends; give a longer \
                 `duration`"
            ),
            Self::Unsettled {
                file,
                share,
                frequency,
                steps,
            } => write!(
                f,
                "{file} had not settled when the march ended after {steps} steps, and may be wrong by \
                 {share:.0e} at {frequency} Hz; give a longer `duration`, or let a wall or the medium absorb"
            ),
            Self::RingingDropped { file, share } => write!(
                f,
                "{file} drops ringing that is still at {:.0}% of its peak long after the pulse; give a \
                 `duration`, or leave the most distant probes to another run",
                100.0 * share
            ),
            Self::WeakSignal { file, frequency } => write!(
                f,
                "{file} is less accurate at {frequency} Hz, where the signal's spectrum is below a \
                 tenth of its peak; change its `width` or `carrier`"
            ),
            Self::AccuracyNotMet { text } => f.write_str(text),
            Self::WavTooLoud { peak } => write!(
                f,
                "probes.wav reaches {}, and players clip above 1; to listen to it, normalise it or \
                 lower `amplitude`",
                three_digits(*peak)
            ),
            Self::WavRateTooLow { band } => write!(
                f,
                "probes.wav leaves out the top of the signal's band, which ends at {} Hz; raise \
                 `wav_rate`",
                three_digits(*band)
            ),
        }
    }
}
