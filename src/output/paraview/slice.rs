//! The incident, scattered and total field on a plane. The report plays the first few too.

use std::collections::BTreeMap;

use super::grid::Grid;
use super::series::Series;
use super::vtu::DataSet;
use crate::mesh::Point;
use crate::output::error::OutputError;
use crate::output::folder::Folder;
use crate::output::recorder::{Frame, Recorder};
use crate::output::report::{Film, MOST_NODES};
use crate::output::summary::Summary;
use crate::scatter::Plan;
use crate::scatter::long::Wanted;

const MOST_FILMS: usize = 3;

pub(crate) struct Slice {
    grid: Grid,
    series: Series,
    /// The report's film of the slice, and for each of its nodes the index of that point in the grid.
    film: Option<(Film, Vec<usize>)>,
}

impl Slice {
    /// The slice of this index, from 0.
    pub fn new(plan: &Plan, index: usize, grid: Grid, series: Series) -> Self {
        let film = (index < MOST_FILMS).then(|| {
            let excess = grid.points.len() as f64 / MOST_NODES as f64;
            let (mut chosen, mut numbers) = (Vec::new(), BTreeMap::new());
            let mut node = |point: u32| {
                *numbers.entry(point).or_insert_with(|| {
                    chosen.push(point as usize);
                    chosen.len() as u32 - 1
                })
            };
            let triangles = (grid.quads(excess.sqrt().ceil() as usize).into_iter())
                .map(|quad| quad.map(&mut node))
                .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
                .collect();
            let nodes: Vec<Point> = chosen.iter().map(|&point| grid.points[point]).collect();
            let film = Film::new(plan, series.name.clone(), &nodes, triangles, nodes.len());
            (film, chosen)
        });
        Self { grid, series, film }
    }
}

impl Recorder for Slice {
    fn names(&self) -> Vec<String> {
        self.series.names()
    }

    fn report_part(&self) -> Option<String> {
        self.film.as_ref().map(|_| self.series.name.clone())
    }

    fn hidden_probes(&self) -> Vec<Point> {
        self.grid.points.clone()
    }

    fn ask(&self, wanted: &mut Wanted) {
        wanted.has_series = true;
    }

    fn record(&mut self, frame: &Frame<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        let (plan, step) = (frame.plan, frame.sample.step);
        let incident = |&point: &Point| plan.incident(frame.sample.time, point);
        if let Some((film, chosen)) = &self.film {
            let total = |&k: &usize| incident(&self.grid.points[k]) + frame.hidden()[k];
            film.record(step, folder, || chosen.iter().map(total).collect())?;
        }
        if !self.series.has(step) {
            return Ok(());
        }
        let incident: Vec<f64> = self.grid.points.iter().map(incident).collect();
        let total: Vec<f64> = incident
            .iter()
            .zip(frame.hidden())
            .map(|(a, b)| a + b)
            .collect();
        let quads = self.grid.quads(1);
        let data_set = DataSet {
            points: &self.grid.points,
            unit: plan.settings().unit,
            cells: quads.as_flattened(),
            corners: 4,
            at_points: &[
                ("total", &total),
                ("incident", &incident),
                ("scattered", frame.hidden()),
            ],
            on_cells: &[],
            groups: None,
        };
        self.series.write(step, &data_set, folder)
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        self.series.finish(summary.plan, folder)
    }
}
