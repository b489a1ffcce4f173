//! The rows of the `volterra_tables` example.

use std::collections::BTreeSet;

/// Errors up to this size are rounding, in these problems with solutions of size one.
const ROUNDING: f64 = 1e-13;

/// The rows that docs/volterra.md explains, with the error that it reports for them.
const EXPLAINED: [(&str, f64); 5] = [
    ("rebound Collocation(Gauss(3)) t=10 N=64", 1.3e-10),
    ("first-kind cosine Gladwin(3) t=2 N=20", 3.8e-5),
    ("first-kind exponential Gladwin(3) t=2 N=20", 9.2e-5),
    ("noise 8.9e-16 Bdf(4) N=1024", 1.0e-11),
    ("sine Gregory(6) t=1 N=20", 2.0e-9),
];

#[test]
fn published_errors_are_reproduced_within_a_factor_of_two() {
    let rows = crate::papers::rows().unwrap();
    assert_eq!(
        rows.iter()
            .map(|row| row.paper)
            .collect::<BTreeSet<_>>()
            .len(),
        9
    );
    let mut explained = 0;
    for row in rows {
        assert!(!row.case.contains(',') && !row.paper.contains(','));
        let exception = EXPLAINED.iter().find(|(case, _)| *case == row.case);
        explained += usize::from(exception.is_some());
        let expected = exception.map_or(row.published, |&(_, error)| error);
        let ratio = row.computed / expected;
        assert!(
            (0.5..=2.0).contains(&ratio) || (row.computed < ROUNDING && expected < ROUNDING),
            "{}, {}: {:e} against {expected:e}",
            row.paper,
            row.case,
            row.computed
        );
    }
    assert_eq!(explained, EXPLAINED.len());
}
