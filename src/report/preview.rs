//! What a notebook shows of a report. Nothing is written.

use super::ranking::Ranking;
use super::summary::Summary;
use super::table::Table;
use super::{caveats, figure, paper};
use crate::Result;
use crate::experiment::folder::StoredResults;

const SHOWN_ROWS: usize = 40;

/// A title, the ranking or else the summary where no two codes met, and what its columns mean.
pub(crate) fn preview(results: &StoredResults) -> (String, Table, Vec<String>) {
    let summary = Summary::new(results);
    let ranking = Ranking::new(&summary, &[]);
    let (title, (shown, mut key)) = if ranking.has_rivals() {
        (ranking.title(), ranking.short_table(SHOWN_ROWS))
    } else if summary.cells.len() > SHOWN_ROWS {
        ("Summary in brief".into(), (summary.overview(), Vec::new()))
    } else {
        ("Summary".into(), (summary.short_table(), Vec::from_iter(summary.key().map(String::from))))
    };
    key.extend(caveats::models(&results.plan));
    (title, shown, key)
}

/// The figure to look at first, as a PNG file. `None` before any job has finished.
pub(crate) fn main_figure(results: &StoredResults) -> Result<Option<Vec<u8>>> {
    let figures = figure::choose(&Summary::new(results), &[], paper::is_covered_by(&results.plan));
    figures.first().map(figure::Figure::png).transpose()
}
