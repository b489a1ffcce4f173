//! Puts the page together from its files and its parts.

use std::io::{self, Write};

use super::body::Body;
use super::parts::{leave_part, part_file};
use super::traces::Traces;
use super::{body, facts};
use crate::output::error::OutputError;
use crate::output::folder::Folder;
use crate::output::names::REPORT_FILE;
use crate::output::recorder::{Frame, Recorder};
use crate::output::summary::Summary;
use crate::scatter::Plan;

pub(super) const HEAD: &str = include_str!("page/head.html");

pub(super) const STYLE: &str = include_str!("page/style.css");

pub(super) const LAYOUT: &str = include_str!("page/body.html");

pub(super) const SCRIPTS: [&str; 9] = [
    include_str!("page/common.js"),
    include_str!("page/save.js"),
    include_str!("page/chart.js"),
    include_str!("page/map.js"),
    include_str!("page/sheet.js"),
    include_str!("page/polar.js"),
    include_str!("page/raster.js"),
    include_str!("page/viewer.js"),
    include_str!("page/main.js"),
];

pub(crate) struct ReportPage {
    body: Body,
    traces: Traces,
    parts: Vec<String>,
}

impl ReportPage {
    /// `parts` names those that other recorders will have left by the time it finishes.
    pub fn new(plan: &Plan, mut parts: Vec<String>) -> Self {
        parts.extend([body::PART, "traces", "facts"].map(String::from));
        Self {
            body: Body::new(plan),
            traces: Traces::new(plan),
            parts,
        }
    }
}

impl Recorder for ReportPage {
    fn names(&self) -> Vec<String> {
        vec![REPORT_FILE.to_owned()]
    }

    fn record(&mut self, frame: &Frame<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        self.traces.add(frame.sample);
        self.body.record(frame, folder)
    }

    fn finish(&mut self, summary: &Summary<'_>, folder: &mut Folder) -> Result<(), OutputError> {
        leave_part(folder, "traces", || self.traces.chart(summary.plan))?;
        leave_part(folder, "facts", || facts::facts(summary))?;
        let files = self.parts.iter().map(|part| folder.read(&part_file(part)));
        let files = files.collect::<Result<Vec<_>, _>>()?;
        folder.write(REPORT_FILE, |out: &mut dyn Write| {
            write!(out, "{HEAD}<style>\n{STYLE}</style>\n{LAYOUT}")?;
            for (part, mut file) in self.parts.iter().zip(files) {
                write!(
                    out,
                    r#"<script type="application/json" data-part="{part}">"#
                )?;
                io::copy(&mut file, out)?;
                writeln!(out, "</script>")?;
            }
            writeln!(
                out,
                "<script>\n'use strict';\n{}</script>",
                SCRIPTS.concat()
            )
        })
    }

    fn state(&mut self) -> Vec<&mut [f64]> {
        self.traces.state()
    }
}
