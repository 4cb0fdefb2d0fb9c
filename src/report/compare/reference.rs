//! The other side of a comparison, matched to our cells.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use crate::error::require;
use crate::experiment::folder::Results;
use crate::experiment::plan::{Cell, SAME_TARGET};
use crate::experiment::record::Measurement;
use crate::files::sheet::{self, Row};
use crate::report::paper;
use crate::report::summary::{CellSummary, Summary};
use crate::{Algorithm, Result};

#[derive(Default)]
pub(super) struct Reference<'a> {
    pub name: String,
    /// Their trials, by the place of our cell in its summary.
    pub cells: BTreeMap<usize, Vec<Draw<'a>>>,
    pub accounting: Accounting,
    /// The step of the last digit that their distortions and rates are written with.
    pub steps: [f64; 2],
    /// Their cells that we lack, or that match ours only in name.
    pub gaps: Vec<String>,
    pub differences: Vec<String>,
    pub is_paper: bool,
}

/// One of their trials.
pub(super) struct Draw<'a> {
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
            let draw = Draw {
                distortion: row.d_achieved,
                rate: row.rate,
                seconds: Some(row.time_s),
                replay: None,
            };
            reference.cells.insert(place, vec![draw]);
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
        reference.gaps.extend(lacking.map(|(row, _)| {
            format!("{} at {}, {}: missing from ours", row.source, row.d_target, row.kind)
        }));
        reference
    }

    pub(super) fn run(ours: &Summary, theirs: &'a Results, name: &str) -> Self {
        let (plan, is_replay) =
            (&ours.results.plan, ours.results.plan.sweep.seed == theirs.plan.sweep.seed);
        let mut by_cell: BTreeMap<usize, Vec<Draw>> = BTreeMap::new();
        for (job, m) in
            theirs.records.iter().filter_map(|(job, outcome)| Some((job, outcome.as_ref().ok()?)))
        {
            let (seconds, replay) =
                (Some(m.setup_s + m.encode_s), is_replay.then_some((job.trial, m)));
            by_cell.entry(job.cell).or_default().push(Draw {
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
        for (index, draws) in by_cell {
            let cell = &theirs.plan.cells[index];
            let (source, code) = (&theirs.plan.spec(cell).name, &cell.code);
            // Storage never changes a result, so a streamed cell may stand for a stored one.
            let twins = ["stored", "streamed"]
                .into_iter()
                .filter_map(|storage| code.algorithm.clone().with("storage", storage).ok());
            let mut algorithms = [code.algorithm.clone()].into_iter().chain(twins);
            let problem = match algorithms.find_map(|algorithm| {
                place_of(plan.find(source, &algorithm, code.n(), code.d_target)?)
            }) {
                None => "missing from ours",
                Some(place)
                    if !plan.has_same_source(ours.cells[place].cell, &theirs.plan, cell) =>
                {
                    "not judged, because the two sides define the source differently"
                }
                Some(place) => {
                    reference.cells.insert(place, draws);
                    continue;
                }
            };
            reference.gaps.push(format!("{}: {problem}", theirs.plan.describe(cell)));
        }
        reference
    }

    pub(super) fn sheet(ours: &Summary, path: &Path) -> Result<Self> {
        let mut by_name: HashMap<(String, &str), Vec<usize>> = HashMap::new();
        for (place, summary) in ours.cells.iter().enumerate() {
            by_name
                .entry((summary.source.to_lowercase(), summary.cell.kind()))
                .or_default()
                .push(place);
        }
        let target = |place: &usize| ours.cells[*place].cell.code.d_target;
        by_name
            .values_mut()
            .for_each(|places| places.sort_by(|a, b| target(a).total_cmp(&target(b))));

        let name = path.display().to_string();
        let mut reference =
            Self { name, accounting: Accounting::Either, steps: [1e-2; 2], ..Self::default() };
        let mut gaps = BTreeSet::new();
        sheet::read_rows(
            path,
            &["source", "algorithm", "d_target", "d_achieved", "rate"],
            |row| {
                let (source, kind) = (row.word("source"), row.word("algorithm").to_lowercase());
                // Totals and notes below the data.
                let is_total =
                    ["total", "sum", "mean", "average"].contains(&source.to_lowercase().as_str());
                if kind.is_empty() && (is_total || row.word("d_target").is_empty()) {
                    return Ok(());
                }
                if source.is_empty() || kind.is_empty() {
                    return Err(
                        row.error("the source or the algorithm is empty; fill it in on every row")
                    );
                }
                let (d_target, step) = row.needed("d_target", Row::measured)?;
                let cell = format!("{source} at {d_target}, {kind}");
                let (Some(distortion), Some(rate)) =
                    (row.measured("d_achieved")?, row.measured("rate")?)
                else {
                    gaps.insert(format!("{cell}: a row has no result"));
                    return Ok(());
                };
                // Spreadsheets drop trailing zeros, so the finest value shows the column's precision.
                reference.steps =
                    [reference.steps[0].min(distortion.1), reference.steps[1].min(rate.1)];

                let places = by_name
                    .get(&(source.to_lowercase(), kind.as_str()))
                    .map_or(&[][..], Vec::as_slice);
                let slack = (step / 2.0).min(1e-3 * d_target).max(SAME_TARGET * d_target);
                let near = places
                    [places.partition_point(|place| target(place) < d_target - slack)..]
                    .iter();
                let near: Vec<usize> =
                    near.copied().take_while(|place| target(place) <= d_target + slack).collect();
                match narrow(row, &ours.cells, near)?[..] {
                [] => _ = gaps.insert(format!("{cell}: missing from ours")),
                [place] => {
                    let seconds = ["time_s", "encode_s"].into_iter().find_map(|column| row.real(column).ok()?);
                    let seconds = seconds.map(|seconds| seconds + row.real("setup_s").ok().flatten().unwrap_or(0.0));
                    reference.cells.entry(place).or_default().push(Draw { distortion: distortion.0, rate: rate.0, seconds, replay: None });
                }
                _ => _ = gaps.insert(format!("{cell}: not judged, because several of our cells fit; add the columns n and params")),
            }
                Ok(())
            },
        )?;
        require!(
            !gaps.is_empty() || !reference.cells.is_empty(),
            "{} has no rows below its header; add the results",
            path.display()
        );
        reference.gaps.extend(gaps);
        Ok(reference)
    }
}

/// Keeps the cells that fit a row's `n` and `params`, where it has them.
fn narrow(row: &Row, cells: &[CellSummary], mut places: Vec<usize>) -> Result<Vec<usize>> {
    let cell = |place: &usize| -> &Cell { cells[*place].cell };
    if let Some(n) = row.whole("n")? {
        places.retain(|place| cell(place).code.n() as u64 == n);
    }
    if let Some(first) = places.first().filter(|_| !row.word("params").is_empty()) {
        let algorithm = Algorithm::from_params(cell(first).kind(), row.word("params"))
            .map_err(|error| row.error(error))?;
        let params = algorithm.params();
        places.retain(|place| cell(place).params == params);
    }
    Ok(places)
}
