//! The summary as tables: whole, for people, and in brief.

use super::{CellSummary, Summary, SummaryRow};
use crate::experiment::progress::human_seconds;
use crate::files::csv::optional;
use crate::files::human_bytes;
use crate::machine::in_parallel;
use crate::report::caveats::{IMPOSSIBLE, model};
use crate::report::table::{START_UP, Table, decibels, decimal};

impl SummaryRow {
    /// `summary.csv`.
    pub(crate) fn table(rows: &[Self]) -> Table {
        let header = rows.first().into_iter().flat_map(Self::fields).map(|(name, _)| name);
        let values = |place: usize| rows[place].fields().into_iter().map(|own| own.1).collect();
        Table { header: header.collect(), rows: in_parallel(rows.len(), values) }
    }
}

impl Summary<'_> {
    pub(crate) fn rows(&self) -> Vec<SummaryRow> {
        in_parallel(self.cells.len(), |place| {
            SummaryRow::new(&self.results.plan, &self.cells[place])
        })
    }

    /// The summary for people to read.
    pub(crate) fn short_table(&self) -> Table {
        let trials = self.results.plan.sweep.trials as usize;
        let is_ragged = self.cells.iter().any(|summary| summary.trials.len() != trials);
        let row = |summary: &CellSummary| {
            let score = &summary.score;
            let decimal = |value| decimal(value, score.distortion.mean);
            let adjusted = Some(score.adjusted_distortion).filter(|own| own.is_controlled);
            let adjusted = adjusted.map(|own| own.mean);
            let measured = [
                ("trials", optional(is_ragged.then_some(summary.trials.len()))),
                ("rate", format!("{:.5}", score.rate.mean)),
                ("distortion", decimal(score.distortion.mean)),
                ("±95%", optional(score.distortion.margin().map(decimal))),
                ("adjusted", optional(adjusted.map(|own| decimal(own.value)))),
                ("±95%", optional(adjusted.and_then(|own| own.margin).map(decimal))),
                ("predicted", optional(summary.prediction.map(|law| decimal(law.mean)))),
                ("excess", optional(score.has_telling_excess.then(|| decimal(score.excess.mean)))),
                ("gap (dB)", optional(score.gap_db.map(|gap| decibels(gap.mean)))),
                ("peak", memory(summary.peak_bytes().mean)),
                ("time", human_seconds(summary.encoder_seconds().mean)),
                ("model", optional(model(&self.results.plan, summary.cell.source))),
                ("note", noted(summary, summary.notes())),
            ];
            self.varying.columns(summary.source, summary.cell).into_iter().chain(measured)
        };
        Table::from_pairs(self.cells.iter().map(row)).without_empty_columns()
    }

    /// What the short table's adjusted column means, if it has one.
    pub(crate) fn key(&self) -> Option<&'static str> {
        self.cells.iter().any(|cell| cell.score.adjusted_distortion.is_controlled).then_some(
            "Adjusted: the distortion with the luck of the messages taken out, where that narrows \
             its interval.",
        )
    }

    /// A row for each source and code, for a sweep with too many cells to read.
    pub(crate) fn overview(&self) -> Table {
        let row = |cells: &[CellSummary]| {
            let range = |value: &dyn Fn(&CellSummary) -> Option<f64>, text: fn(f64) -> String| {
                let ends = [f64::min, f64::max]
                    .map(|end| optional(cells.iter().filter_map(value).reduce(end).map(text)));
                if ends[0] == ends[1] { ends[0].clone() } else { ends.join(" to ") }
            };
            let excess = |cell: &CellSummary| {
                cell.score.has_telling_excess.then_some(cell.score.excess.mean)
            };
            let is_impossible = cells.iter().any(|cell| cell.is_impossible);
            let peak = cells.iter().map(|cell| cell.peak_bytes().mean).fold(0.0, f64::max);
            [
                ("source", cells[0].source.to_owned()),
                ("code", cells[0].cell.kind().into()),
                ("cells", cells.len().to_string()),
                ("rate", range(&|cell| Some(cell.score.rate.mean), |rate| format!("{rate:.3}"))),
                ("excess", range(&excess, |excess| decimal(excess, 10.0 * excess))),
                ("gap (dB)", range(&|cell| Some(cell.score.gap_db?.mean), decibels)),
                ("largest peak", memory(peak)),
                ("time", range(&|cell| Some(cell.encoder_seconds().mean), human_seconds)),
                ("model", optional(model(&self.results.plan, cells[0].cell.source))),
                ("note", noted(&cells[0], is_impossible.then(|| IMPOSSIBLE.into()).into_iter())),
            ]
        };
        let codes =
            self.cells.chunk_by(|a, b| (a.source, a.cell.kind()) == (b.source, b.cell.kind()));
        Table::from_pairs(codes.map(row)).without_empty_columns()
    }
}

/// Some notes on a cell's row, and the one on start-up if it applies.
fn noted(summary: &CellSummary, notes: impl Iterator<Item = String>) -> String {
    let start_up = summary.cell.includes_start_up().then(|| START_UP.into());
    Vec::from_iter(notes.chain(start_up)).join("; ")
}

/// Empty where a program has not installed the allocator that measures it.
fn memory(bytes: f64) -> String {
    optional((bytes > 0.0).then(|| human_bytes(bytes as u64)))
}
