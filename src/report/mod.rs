//! From records to summaries, tables, figures and comparisons. Nothing here runs a code.

pub(crate) mod compare;
mod figure;
mod page;
pub(crate) mod paper;
mod statistics;
pub(crate) mod summary;
pub(crate) mod table;

use std::path::Path;

use rayon::prelude::*;

use crate::experiment::folder::{self, Results};
use crate::{Result, files};
use compare::Comparison;
use summary::Summary;

/// What [`write`] made.
pub(crate) struct Report<'a> {
    pub summary: Summary<'a>,
    pub figures: usize,
    /// For a sweep of the paper's cells.
    pub comparison: Option<Comparison>,
}

/// Writes the summary, the tables and `report.md` into `out`, and the figures into `plots`.
pub(crate) fn write<'a>(results: &'a Results, out: &Path, plots: &Path) -> Result<Report<'a>> {
    folder::create(out)?;
    folder::create(plots)?;
    let summary = Summary::new(results);
    files::write(&out.join("summary.csv"), summary.full_table().to_csv())?;
    files::write(&out.join("summary.tex"), summary.short_table().to_latex())?;

    let is_paper = paper::is_covered_by(&results.plan);
    let tables = if is_paper { paper::tables(&summary) } else { Vec::new() };
    for (number, table) in (1..).zip(&tables) {
        files::write(&out.join(format!("table{number}.csv")), table.to_csv())?;
        files::write(&out.join(format!("table{number}.tex")), paper::headed(table).to_latex())?;
    }
    let figures = figure::choose(&summary, is_paper);
    figures.par_iter().try_for_each(|figure| figure.save(plots))?;

    let comparison = is_paper.then(|| compare::against_paper(&summary).ok()).flatten();
    let page =
        page::compose(&summary, &tables, &figures, comparison.as_ref(), &page::link(out, plots));
    files::write(&out.join("report.md"), page)?;
    Ok(Report { summary, figures: figures.len(), comparison })
}
