//! Transfer functions and far fields as arrays.

use super::far_field::FarField;
use super::response::Response;
use super::transfer::Transfer;
use crate::mesh::Point;
use crate::mesh::vector::unit;
use crate::scatter::adaptive::Assessment;
use crate::scatter::error::Error;
use crate::scatter::long::Wanted;
use crate::scatter::plan::Plan;
use crate::scatter::run::{Run, Sample, Snapshot, Solution};

/// The responses at several probes, or in several directions, to the plan's
/// [reference signal](crate::scatter::Scene::reference).
#[derive(Clone, Debug)]
pub struct Responses {
    frequencies: Vec<f64>,
    /// By place, and then by frequency.
    values: Vec<Response>,
    remainder: f64,
    /// Why an accuracy was not met, if it was not.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub(crate) shortfall: Option<String>,
}

impl Responses {
    fn new(
        frequencies: &[f64],
        places: usize,
        remainder: Option<f64>,
        response: impl Fn(usize, usize) -> Response,
    ) -> Self {
        let count = frequencies.len();
        Self {
            frequencies: frequencies.to_vec(),
            values: (0..places * count)
                .map(|k| response(k / count, k % count))
                .collect(),
            remainder: remainder.unwrap_or(1.0),
            shortfall: None,
        }
    }

    /// In hertz, ascending and without repeats.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// At one probe or in one direction, counted from 0, for each frequency.
    ///
    /// # Panics
    /// If there is no such probe or direction.
    pub fn at(&self, place: usize) -> &[Response] {
        &self.values[place * self.frequencies.len()..][..self.frequencies.len()]
    }

    /// The share of its peak that the echo still had when the run ended, or one if it had not come. The
    /// responses are wrong by about as much, or more; a longer duration lowers it. After long steps it is
    /// the share by which the responses were still changing.
    pub fn remainder(&self) -> f64 {
        self.remainder
    }
}

impl Plan {
    /// The transfer functions to the probes, from the traces that [`solve`](Self::solve) gave. Without
    /// any `frequencies`, they are at round ones across the reference signal's band.
    ///
    /// # Errors
    /// If the signal or the step does not cover a frequency, or the solution is of another plan.
    pub fn transfer_functions(
        &self,
        solution: &Solution,
        frequencies: &[f64],
    ) -> Result<Responses, Error> {
        let (grid, probes) = (self.settings.output_grid(), self.settings.probes.len());
        let times = (0..=grid.last_row()).map(|row| grid.time(row));
        if solution.probes() != probes || !times.eq(solution.times()) {
            return Err(Error::Conflict(
                "the solution has other times or probes than this plan".to_owned(),
            ));
        }
        let mut transfer = Transfer::new(self, frequencies)?;
        solution
            .samples
            .iter()
            .for_each(|sample| transfer.add(sample));
        let response = |probe, index| transfer.response(self, probe, index);
        Ok(Responses::new(
            &transfer.band.frequencies,
            probes,
            transfer.remainder(self),
            response,
        ))
    }

    /// As [`solve`](Self::solve), and also gives the transfer functions to the probes. Unlike those that
    /// are taken from the traces, they hold the ringing after the duration if the march
    /// [settles](crate::scatter::Scene::settle).
    ///
    /// # Errors
    /// Those of `solve` and of [`transfer_functions`](Self::transfer_functions).
    pub fn solve_with_transfer_functions(
        &self,
        frequencies: &[f64],
    ) -> Result<(Solution, Responses), Error> {
        let mut transfer = Transfer::new(self, frequencies)?;
        let wanted = Wanted {
            frequencies: transfer.band.frequencies.clone(),
            has_transfer: true,
            ..Wanted::default()
        };
        let mut shortfall = None;
        let (mut solutions, remainder) = match self.solve_long(&wanted, &|_| {})? {
            Some(outcome) => {
                transfer.take(&outcome, None)?;
                shortfall = outcome.assessment.as_ref().and_then(Assessment::shortfall);
                (
                    Solution::replayed(&outcome, &[(self, None)])?,
                    outcome.response_error(),
                )
            }
            None => {
                let see = |_: &Run<'_>, sample: &_| transfer.add(sample);
                (
                    Solution::marched(self.start()?, &[(self, None)], see)?,
                    transfer.remainder(self),
                )
            }
        };
        let response = |probe, index| transfer.response(self, probe, index);
        let responses = Responses::new(
            &transfer.band.frequencies,
            self.settings.probes.len(),
            remainder,
            response,
        );
        Ok((
            solutions.remove(0),
            Responses {
                shortfall,
                ..responses
            },
        ))
    }

    /// As [`solve`](Self::solve), and also gives the far field `F` in each direction, where the field
    /// tends to `F exp(-ikr) / r` at `r` metres from the origin.
    ///
    /// # Errors
    /// Those of `solve` and of [`transfer_functions`](Self::transfer_functions). A damped medium and a
    /// room have no far field, and no direction may point into the ground.
    pub fn solve_with_far_field(
        &self,
        directions: &[Point],
        frequencies: &[f64],
    ) -> Result<(Solution, Responses), Error> {
        Error::require(
            !directions.is_empty(),
            "directions",
            "one or more",
            directions,
        )?;
        for &direction in directions {
            Error::direction("direction", direction)?;
            let is_in_fluid = self.is_above_ground(unit(direction));
            Error::require(is_in_fluid, "direction", "above the ground", direction)?;
        }
        let mut far = FarField::new(
            self,
            directions.iter().map(|&d| unit(d)).collect(),
            frequencies,
        )?;
        let mut wanted = Wanted::default();
        far.ask(&mut wanted);
        let (mut solutions, remainder) = match self.solve_long(&wanted, &|_| {})? {
            Some(outcome) => {
                far.take(&outcome, None)?;
                (
                    Solution::replayed(&outcome, &[(self, None)])?,
                    outcome.response_error(),
                )
            }
            None => {
                let see = |run: &Run<'_>, sample: &Sample| {
                    far.add(self, sample.step, || run.layers(None))
                };
                (
                    Solution::marched(self.start()?, &[(self, None)], see)?,
                    far.remainder(self),
                )
            }
        };
        let response = |direction, index| far.response(self, direction, index);
        let responses =
            Responses::new(&far.band.frequencies, directions.len(), remainder, response);
        Ok((solutions.remove(0), responses))
    }
}
