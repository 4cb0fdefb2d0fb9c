//! The other side of a comparison, matched to our cells.

use std::collections::{BTreeMap, BTreeSet};

use crate::experiment::folder::StoredResults;
use crate::experiment::record::Measurement;
use crate::report::paper;
use crate::report::summary::Summary;

#[derive(Default)]
pub(super) struct Reference<'a> {
    pub name: String,
    /// Their trials, by the place of our cell in its summary.
    pub cells: BTreeMap<usize, Vec<TheirTrial<'a>>>,
    pub accounting: Accounting,
    /// The step of the last digit that their distortions and rates are written with.
    pub steps: [f64; 2],
    /// Their cells that we lack, or that match ours only in name.
    pub omitted: Vec<String>,
    /// The places of our cells that match only in name.
    pub namesakes: BTreeSet<usize>,
    pub differences: Vec<String>,
    pub is_paper: bool,
    /// What else can be done with rows that match no cell of ours.
    pub advice: Option<String>,
    /// Why their times are left out.
    pub time_fault: Option<String>,
}

/// One of their trials.
pub(super) struct TheirTrial<'a> {
    pub distortion: f64,
    pub rate: f64,
    pub seconds: Option<f64>,
    /// The trial's number and whole row, if it has our seed and must equal ours.
    pub replay: Option<(u64, &'a Measurement)>,
}

/// How their rates count LLZ's positions.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Accounting {
    #[default]
    Real,
    Paper,
    Either,
}

impl<'a> Reference<'a> {
    pub(super) fn paper(ours: &Summary) -> Self {
        let plan = &ours.results.plan;
        let name = "the paper".into();
        let mut reference = Self {
            name,
            accounting: Accounting::Paper,
            steps: [1e-5; 2],
            is_paper: true,
            ..Self::default()
        };
        for (place, summary) in ours.cells.iter().enumerate() {
            let Some(row) = paper::place_of(plan, summary.cell).map(|row| &paper::ROWS[row]) else {
                continue;
            };
            let trial = TheirTrial {
                distortion: row.d_achieved,
                rate: row.rate,
                seconds: Some(row.time_s),
                replay: None,
            };
            reference.cells.insert(place, vec![trial]);
            let bytes = summary.cell.code.model_bytes();
            if !row.has_memory(bytes) {
                reference.differences.push(format!(
                    "{}: model_bytes {bytes} against {} MiB",
                    plan.describe(summary.cell),
                    row.memory_mb
                ));
            }
        }
        let lacking = paper::paired(ours).into_iter().filter(|(_, ours)| ours.is_none());
        reference.omitted.extend(lacking.map(|(row, _)| {
            format!("{} at {}, {}: missing from ours", row.source, row.d_target, row.kind)
        }));
        reference
    }

    pub(super) fn run(ours: &Summary, theirs: &'a StoredResults, name: &str) -> Self {
        let (plan, is_replay) =
            (&ours.results.plan, ours.results.plan.sweep.seed == theirs.plan.sweep.seed);
        let mut by_cell: BTreeMap<usize, Vec<TheirTrial>> = BTreeMap::new();
        for (job, m) in
            theirs.records.iter().filter_map(|(job, outcome)| Some((job, outcome.as_ref().ok()?)))
        {
            let (seconds, replay) =
                (Some(m.setup_s + m.encode_s), is_replay.then_some((job.trial, m)));
            by_cell.entry(job.cell).or_default().push(TheirTrial {
                distortion: m.d_achieved,
                rate: m.rate,
                seconds,
                replay,
            });
        }
        let differences =
            theirs.contradictions.iter().map(|row| format!("{row}, in {name}")).collect();
        let mut reference = Self { name: name.into(), differences, ..Self::default() };
        let place_of =
            |cell: usize| ours.cells.binary_search_by_key(&cell, |summary| summary.index).ok();
        for (index, trials) in by_cell {
            let cell = &theirs.plan.cells[index];
            let (source, code) = (&theirs.plan.spec(cell).name, &cell.code);
            // Storage never changes a result, so a streamed cell may stand for a stored one.
            let twins = ["stored", "streamed"]
                .into_iter()
                .filter_map(|storage| code.algorithm.clone().with("storage", storage).ok());
            let mut algorithms = [code.algorithm.clone()].into_iter().chain(twins);
            let namesake = algorithms.find_map(|algorithm| {
                place_of(plan.find(source, &algorithm, code.n(), code.d_target)?)
            });
            let problem = match namesake {
                None => "missing from ours",
                Some(place)
                    if !plan.has_same_source(ours.cells[place].cell, &theirs.plan, cell) =>
                {
                    "not judged, because the two sides define the source differently"
                }
                Some(place) if !plan.has_same_code(ours.cells[place].cell, &theirs.plan, cell) => {
                    "not judged, because the code's command or files differ between the two sides"
                }
                Some(place) => {
                    reference.cells.insert(place, trials);
                    continue;
                }
            };
            reference.namesakes.extend(namesake);
            reference.omitted.push(format!("{}: {problem}", theirs.plan.describe(cell)));
        }
        reference
    }
}
