//! The rows of the example `convolution_tables`.

use std::ops::Range;

use crate::papers::{Kind, Paper, QUICK, SLOW};

/// The rows that `docs/convolution.md` explains, each with its range of computed / published. Those with a
/// smaller error or count than the paper's need none.
const EXPLAINED: [(&str, Range<f64>); 8] = [
    ("288 triangles, grading 2", 0.65..0.75),
    ("complex numbers stored", 1.0..1.8),
    ("longest step", 2.0..5.0),
    ("tolerance 1e-2, alpha", 1.15..1.2),
    ("Radau IIA, h = 0.1, T = 1", 1.15..1.16),
    ("Radau IIA, h = 0.001, T = 1000", 1.15..1.16),
    ("error, I^0.25", 2.0..2.7),
    ("order, alpha = 0.7", 1.05..1.35),
];

#[test]
fn quick_rows_agree_or_differ_as_documented() {
    check(QUICK);
}

#[test]
#[ignore = "takes about a minute"]
fn slow_rows_agree_or_differ_as_documented() {
    check(SLOW);
}

fn check(papers: &[Paper]) {
    for (paper, rows) in papers {
        let rows = rows().unwrap();
        assert!(!rows.is_empty(), "{paper}");
        for row in rows.iter().filter(|row| !row.agrees()) {
            let ratio = row.computed / row.published;
            let explained = EXPLAINED
                .iter()
                .any(|(case, range)| row.case.contains(case) && range.contains(&ratio));
            let is_better =
                matches!(row.kind, Kind::Error | Kind::Count) && 0.0 < ratio && ratio < 1.0;
            assert!(explained || is_better, "{paper}: {row:?}");
        }
    }
}
