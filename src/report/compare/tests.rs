//! The verdicts on real one-trial runs: each recorded trial of the paper's cells stands for one.

use std::path::Path;

use super::*;
use crate::experiment::plan::Cell;
use crate::experiment::record::Measurement;

/// In how many of the 30 trials the comparison with the paper passes, once `edit` has had its way.
fn passes(edit: impl Fn(&Cell, &mut Measurement)) -> usize {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/results/recorded/paper-trials");
    let mut results = StoredResults::read(Path::new(folder)).unwrap();
    let all = std::mem::take(&mut results.records);
    let passes = |trial: &u64| {
        let rows = all.iter().filter(|(job, _)| job.trial == *trial).map(|(job, outcome)| {
            let mut measurement = outcome.clone().unwrap();
            edit(&results.plan.cells[job.cell], &mut measurement);
            (*job, Ok(measurement))
        });
        results.records = rows.collect();
        assert_eq!(results.records.len(), 81);
        against_paper(&Summary::with_controls(&results, &Default::default())).unwrap().agrees()
    };
    (1..=30).filter(passes).count()
}

fn is(cell: &Cell, kind: &str, d_target: f64) -> bool {
    cell.kind() == kind && cell.code.d_target == d_target
}

#[test]
fn honest_runs_pass() {
    assert!(passes(|_, _| {}) >= 29);
}

#[test]
fn a_rate_that_is_off_by_one_index_fails() {
    let one_more = |cell: &Cell, m: &mut Measurement| {
        if is(cell, "gvw", 0.17) {
            m.bits += 23;
            (m.rate, m.rate_paper) = (m.bits as f64 / 1050.0, m.bits as f64 / 1050.0);
        }
    };
    assert_eq!(passes(one_more), 0);
}

#[test]
fn one_distortion_that_is_off_by_five_hundredths_fails() {
    for (kind, shift) in [("gvw", 0.05), ("hyb", -0.05), ("llz", -0.05), ("llz", 0.05)] {
        assert_eq!(
            passes(|cell, m| m.d_achieved += if is(cell, kind, 0.34) { shift } else { 0.0 }),
            0
        );
    }
}

#[test]
fn a_small_drift_in_every_hyb_cell_fails() {
    for drift in [0.008, -0.008] {
        assert_eq!(
            passes(|cell, m| m.d_achieved += if cell.kind() == "hyb" { drift } else { 0.0 }),
            0
        );
    }
}
