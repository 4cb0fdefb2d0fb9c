//! A report's tables and main figure in memory, for a caller that must write nothing.

use super::ranking::Ranking;
use super::summary::Summary;
use super::table::Table;
use super::{caveats, figure, paper};
use crate::Result;
use crate::experiment::folder::StoredResults;

const SHOWN_ROWS: usize = 40;

pub(crate) struct Preview {
    /// As in `summary.csv` and `ranking.csv`.
    pub summary: Table,
    pub ranking: Table,
    /// For people: the ranking, or the summary where no two codes met, with what its columns mean.
    pub title: String,
    pub shown: Table,
    pub key: Vec<String>,
}

pub(crate) fn preview(results: &StoredResults) -> Preview {
    let summary = Summary::new(results);
    let ranking = Ranking::new(&summary, &[]);
    let (title, (shown, mut key)) = if ranking.has_rivals() {
        (ranking.title(), ranking.short_table(SHOWN_ROWS))
    } else if summary.cells.len() > SHOWN_ROWS {
        ("Summary in brief".into(), (summary.overview(), Vec::new()))
    } else {
        ("Summary".into(), (summary.short_table(), Vec::new()))
    };
    key.extend(caveats::models(&results.plan));
    Preview { summary: summary.full_table(), ranking: ranking.full_table(), title, shown, key }
}

/// The figure to look at first, as a PNG file. `None` before any job has finished.
pub(crate) fn main_figure(results: &StoredResults) -> Result<Option<Vec<u8>>> {
    let figures = figure::choose(&Summary::new(results), &[], paper::is_covered_by(&results.plan));
    figures.first().map(figure::Figure::png).transpose()
}
