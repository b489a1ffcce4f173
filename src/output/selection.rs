//! Which results a run writes. Each choice is declared once, for the library, scene files and flags.

use std::cell::LazyCell;
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::bands::{BandTable, Bands};
use super::baseline::Baseline;
use super::each::Each;
use super::far_field::{Cut, FarFieldTable};
use super::hrir::Hrirs;
use super::impedance::ImpedanceTable;
use super::monostatic::MonostaticTable;
use super::paraview::series::Series;
use super::paraview::{Grid, Slice, Surface};
use super::passes::ErrorCharts;
use super::probes::ProbeTable;
use super::recorder::Recorder;
use super::report::writer::ReportPage;
use super::solved_mesh::SolvedMesh;
use super::speaker::{DataSheet, Driver, Polar};
use super::text::{Frequencies, PlaneEquation};
use super::transfer::TransferTable;
use super::wav::Wav;
use crate::mesh::Point;
use crate::scatter::long::Wanted;
use crate::scatter::spectra::{Radiators, Transfer};
use crate::scatter::{Error, Plan};

const MOST_SLICES: usize = 16;

/// Gives a macro the table of outputs. A row has the help, the flag's form, the key and its type.
macro_rules! output_table {
    ($user:ident) => {
        $user! {
            /// The far-field pattern on circles or the sphere, and the target strength [default CUT: xy]
            (value_name = "CUT", value_parser = one_of::<Cut>(Cut::NAMES), num_args = 0..=1,
                default_missing_value = "xy", value_delimiter = ',')
            far_field: [Vec<Cut>];
            /// Degrees between the far field's directions [default: 2, or 10 on the sphere and for --polar]
            (value_name = "DEGREES", value_parser = number, allow_hyphen_values = true)
            angle_step: [Option<f64>];
            /// Each probe's transfer function and insertion loss
            ()
            transfer: [bool];
            /// Each probe's level and insertion loss in octaves, or in thirds of one
            (value_name = "WIDTH", value_parser = one_of::<Bands>(&["octave", "third"]))
            bands: [Option<Bands>];
            /// A loudspeaker's data sheet about this axis: polars, power, the CTA-2034 curves and FRD files
            (value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)
            polar: [Option<Point>];
            /// The way to its top [default: +z, or +y if that is the axis]
            (value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)
            up: [Option<Point>];
            /// The point that it turns about, which phases refer to [default: the origin]
            (value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)
            pivot: [Option<Point>];
            /// The distance of its levels [default: 1 m]
            (value_name = "LENGTH", value_parser = number, allow_hyphen_values = true)
            distance: [Option<f64>];
            /// Its driver in SI units, like fs=35,qms=4,qes=0.4,vas=0.06,re=6; also le, sd, volts and rear_volume
            (value_name = "KEY=VALUE,...")
            driver: [Option<Driver>];
            /// Samples a second of a head's impulse responses [default: 48000]
            (value_name = "HZ", allow_hyphen_values = true)
            rate: [Option<u32>];
            /// The total field as a WAV file, with a channel for each probe
            ()
            wav: [bool];
            /// Its samples a second [default: 48000, or a multiple that holds the pulse]
            (value_name = "RATE", allow_hyphen_values = true)
            wav_rate: [Option<u32>];
            /// The solution on the surface, as a ParaView series
            ()
            surface: [bool];
            /// The field on a plane like z=0, as a ParaView series and in the report; may be repeated
            (long = "slice", value_name = "PLANE", allow_hyphen_values = true)
            slices: [Vec<PlaneEquation>];
            /// How far slices reach beyond the body [default: its radius]
            (value_name = "LENGTH", value_parser = number, allow_hyphen_values = true)
            slice_margin: [Option<f64>];
            /// The distance between a slice's points [default: about the mesh's edge]
            (value_name = "LENGTH", value_parser = number, allow_hyphen_values = true)
            slice_spacing: [Option<f64>];
            /// Put every Nth step in a ParaView series [default: 1, or what leaves 1000]
            (value_name = "N", allow_hyphen_values = true)
            every: [Option<usize>];
        }
    };
}
#[cfg(feature = "cli")]
pub(crate) use output_table;

macro_rules! declare_outputs {
    ($($(#[doc = $help:tt])+ ($($flag:tt)*) $key:ident: [$($kind:tt)+];)+) => {
        /// What a run writes beside `probes.csv`, `report.html` and `run.json`. It is the `[output]`
        /// table of a scene file, and lengths are in the scene's unit.
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct Outputs {
            /// The frequencies of the responses in hertz; by default they span the band that the pulse covers.
            #[serde(deserialize_with = "Frequencies::read", skip_serializing_if = "is_default")]
            pub frequencies: Vec<f64>,
            $($(#[doc = $help])+ #[serde(skip_serializing_if = "is_default")] pub $key: $($kind)+,)+
        }
    };
}
output_table!(declare_outputs);

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Outputs {
    /// The recorders that every run has, and those asked for. The plan is suited to them.
    pub(crate) fn recorders(&self, plan: &mut Plan) -> Result<Vec<Box<dyn Recorder>>, Error> {
        let (mut recorders, mut hidden) = (self.recorders_for(plan)?, Vec::new());
        for recorder in &mut recorders {
            recorder.place_hidden(hidden.len());
            hidden.extend(recorder.hidden_probes());
        }
        let mut wanted = Wanted {
            are_apart: plan.are_signals_apart(),
            ..Wanted::default()
        };
        recorders
            .iter()
            .for_each(|recorder| recorder.ask(&mut wanted));
        plan.serve(&hidden, wanted)?;
        Ok(recorders)
    }

    /// The recorders of the CSV files.
    fn tables(&self, plan: &Plan) -> Result<Vec<Box<dyn Recorder>>, Error> {
        let mut recorders: Vec<Box<dyn Recorder>> = vec![Box::new(ProbeTable::new(plan))];
        if !self.far_field.is_empty() {
            let table =
                FarFieldTable::new(plan, &self.far_field, self.angle_step, &self.frequencies)?;
            recorders.push(Box::new(table));
        }
        let baseline = Rc::new(Baseline::default());
        if self.transfer {
            let table = TransferTable::new(plan, &self.frequencies, baseline.clone())?;
            recorders.push(Box::new(table));
        }
        if let Some(width) = self.bands {
            recorders.push(Box::new(BandTable::new(plan, width, baseline)?));
        }
        Ok(recorders)
    }

    /// The recorders of radiation impedances, loudspeakers, monostatic sweeps and heads. Unlike the tables,
    /// they are not repeated for each signal. `parts` is empty unless the signals are solved for apart.
    fn applications(
        &self,
        plan: &Plan,
        parts: &[Rc<Plan>],
    ) -> Result<Vec<Box<dyn Recorder>>, Error> {
        let mut recorders: Vec<Box<dyn Recorder>> = Vec::new();
        let radiators = LazyCell::new(|| Arc::new(Radiators::new(plan)));
        // A checkpoint of release 0.1.0 has no forces in it.
        if self.transfer && plan.vibrating_groups().next().is_some() && !plan.as_in_first_release {
            let frequencies = Transfer::new(plan, &self.frequencies)?.band.frequencies;
            let table = ImpedanceTable::new(plan, parts, &radiators, &frequencies)?;
            recorders.push(Box::new(table));
        }
        if let Some(axis) = self.polar {
            let &Self {
                up,
                pivot,
                distance,
                angle_step,
                driver,
                ..
            } = self;
            let polar = Polar {
                axis,
                up,
                pivot,
                distance,
                angle_step,
                driver,
            };
            let sheet = DataSheet::new(plan, &polar, &radiators, &self.frequencies)?;
            recorders.push(Box::new(sheet));
        }
        if !plan.settings().monostatic.is_empty() {
            recorders.push(Box::new(MonostaticTable::new(
                plan,
                parts,
                &self.frequencies,
            )?));
        }
        if let Some(hearing) = &plan.hearing {
            recorders.push(Box::new(Hrirs::new(plan, parts, hearing, self.rate)?));
        }
        Ok(recorders)
    }

    fn recorders_for(&self, plan: &Plan) -> Result<Vec<Box<dyn Recorder>>, Error> {
        self.validate(plan)?;
        let mut recorders = self.tables(plan)?;
        let parts: Vec<Rc<Plan>> = match plan.are_signals_apart() {
            true => plan.apart()?.into_iter().map(Rc::new).collect(),
            false => Vec::new(),
        };
        recorders.extend(self.applications(plan, &parts)?);
        if plan.settings().each {
            recorders.push(Box::new(Each::new(&parts, |part| self.tables(part))?));
        }
        let settings = plan.settings();
        if settings
            .band
            .or(settings.accuracy)
            .or(settings.smooth)
            .is_some()
        {
            recorders.push(Box::new(SolvedMesh::new(plan)?));
        }
        if settings.accuracy.is_some() {
            recorders.push(Box::new(ErrorCharts));
        }
        if self.wav {
            recorders.push(Box::new(Wav::new(plan, self.wav_rate)?));
        }
        let series = |name: String| Series::new(name, plan, self.every);
        if self.surface {
            recorders.push(Box::new(Surface(series("surface".to_owned()))));
        }
        for (index, plane) in self.slices.iter().enumerate() {
            let plane = (plane.normal, plane.offset);
            let grid = Grid::new(plan, plane, self.slice_margin, self.slice_spacing)?;
            let series = series(format!("slice{}", index + 1));
            recorders.push(Box::new(Slice::new(plan, index, grid, series)));
        }
        // The report comes last, since it gathers what the others have left for it.
        let sections = recorders.iter().filter_map(|r| r.report_part()).collect();
        recorders.push(Box::new(ReportPage::new(plan, sections)));
        Ok(recorders)
    }

    fn validate(&self, plan: &Plan) -> Result<(), Error> {
        let (far_field, slices, polar) = (
            !self.far_field.is_empty(),
            !self.slices.is_empty(),
            self.polar.is_some(),
        );
        let (settings, is_head) = (plan.settings(), plan.hearing.is_some());
        let (is_sweep, series) = (!settings.monostatic.is_empty(), slices || self.surface);
        let (at_probes, frequencies) = (
            self.transfer || self.bands.is_some(),
            !self.frequencies.is_empty(),
        );
        let spectra = far_field || self.transfer || polar || is_sweep;
        if is_sweep && (far_field || at_probes) && !settings.each {
            return Err(Error::Conflict("with `monostatic`, far fields and transfer functions are of all its waves at once; add `each` for those of each wave".to_owned()));
        }
        let details = [
            (
                "without",
                !settings.without.is_empty(),
                at_probes,
                "`transfer` or `bands`",
            ),
            ("up", self.up.is_some(), polar, "`polar`"),
            ("pivot", self.pivot.is_some(), polar, "`polar`"),
            ("driver", self.driver.is_some(), polar, "`polar`"),
            ("distance", self.distance.is_some(), polar, "`polar`"),
            ("rate", self.rate.is_some(), is_head, "a `head`"),
            (
                "angle_step",
                self.angle_step.is_some(),
                far_field || polar,
                "`far_field` or `polar`",
            ),
            (
                "frequencies",
                frequencies,
                spectra,
                "`far_field` or `transfer`",
            ),
            ("wav_rate", self.wav_rate.is_some(), self.wav, "`wav`"),
            (
                "slice_margin",
                self.slice_margin.is_some(),
                slices,
                "a slice",
            ),
            (
                "slice_spacing",
                self.slice_spacing.is_some(),
                slices,
                "a slice",
            ),
            (
                "every",
                self.every.is_some(),
                series,
                "`surface` or a slice",
            ),
        ];
        if let Some((key, .., output)) = details.iter().find(|(_, given, used, _)| *given && !used)
        {
            return Err(Error::Conflict(format!(
                "`{key}` has no effect by itself; ask for {output} too"
            )));
        }
        Error::require(self.every != Some(0), "every", "one or more", 0)?;
        let (count, expected) = (
            self.slices.len(),
            format!("at most {MOST_SLICES} in number"),
        );
        Error::require(count <= MOST_SLICES, "slices", expected, count)?;
        Each::validate(plan)
    }
}
