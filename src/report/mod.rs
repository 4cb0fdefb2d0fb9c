//! From records to summaries, tables, figures and comparisons. Nothing here runs a code.

pub(crate) mod caveats;
pub(crate) mod compare;
pub(crate) mod control_variate;
mod estimate;
mod figure;
mod luck;
pub(crate) mod memory;
mod page;
pub(crate) mod paper;
pub(crate) mod precision;
#[cfg(feature = "python")]
mod preview;
mod published;
mod ranking;
mod score;
mod statistics;
pub(crate) mod summary;
pub(crate) mod table;
mod terminal;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::error::IoContext;
use crate::experiment::folder::{self, PAGE, SUMMARY, StoredResults};
use crate::experiment::progress::{list_some, note};
use crate::machine::{Stop, in_parallel};
use crate::{Error, Result, files};
use compare::Comparison;
pub use estimate::Interval;
use page::{html, markdown};
#[cfg(feature = "python")]
pub(crate) use preview::{main_figure, preview};
pub(crate) use published::Published;
use ranking::Ranking;
pub use ranking::RankingRow;
use summary::Summary;
pub use summary::{Statistic, SummaryRow};
use table::latex;

const RANKING: &str = "ranking.csv";
/// Each figure takes tens of megabytes while it is drawn.
const FIGURES_AT_ONCE: usize = 8;

/// What [`write`] made, for a terminal.
pub(crate) struct Report {
    pub cells: String,
    /// The ranking, which limits are only a model's, and where the files are.
    pub conclusion: String,
    /// For a sweep of the paper's cells.
    pub comparison: Option<Comparison>,
}

/// The rows of `summary.csv` and `ranking.csv`.
pub(crate) fn rows(
    results: &StoredResults,
    published: &Published,
) -> (Vec<SummaryRow>, Vec<RankingRow>) {
    let summary = Summary::new(results);
    (summary.rows(), Ranking::new(&summary, &published.curves).rows())
}

/// Writes the summary, the tables and the two pages into `out`, and the figures into `plots`.
/// The `published` points are drawn and ranked beside ours.
pub(crate) fn write(
    results: &StoredResults,
    published: &Published,
    out: &Path,
    plots: &Path,
    interrupt: &Stop,
) -> Result<Report> {
    folder::create(out)?;
    folder::create(plots)?;
    let summary = Summary::new(results);
    files::write(&out.join(SUMMARY), SummaryRow::table(&summary.rows()).to_csv())?;
    files::write(&out.join("summary.tex"), summary.short_table().to_latex())?;
    let ranking = Ranking::new(&summary, &published.curves);
    files::write(&out.join(RANKING), RankingRow::table(&ranking.rows()).to_csv())?;
    files::write(&out.join("ranking.tex"), ranking.short_table(usize::MAX).0.to_latex())?;

    let is_paper = paper::is_covered_by(&results.plan);
    let paper_tables = if is_paper { paper::tables(&summary) } else { Vec::new() };
    for (number, table) in (1..).zip(&paper_tables) {
        files::write(&out.join(format!("table{number}.csv")), table.to_csv())?;
        files::write(&out.join(format!("table{number}.tex")), paper::headed(table).to_latex())?;
    }
    let figures = figure::choose(&summary, &published.curves, is_paper);
    let mut drawings = html::Drawings::default();
    for batch in figures.chunks(FIGURES_AT_ONCE) {
        if interrupt.is_requested() {
            return Err(Error::Stopped);
        }
        let svgs = in_parallel(batch.len(), |place| batch[place].save(plots));
        for (figure, svg) in batch.iter().zip(svgs) {
            drawings.add(figure, &svg?);
        }
    }
    warn_of_missing_glyphs(&summary, published);
    let warnings = caveats::warnings(&summary, &published.curves);
    if !warnings.is_empty() {
        let lines = list_some(warnings.iter().map(|warning| format!("warning: {warning}")));
        lines.lines().for_each(|line| note(line.trim_start()));
    }

    let comparison = is_paper.then(|| compare::against_paper(&summary).ok()).flatten();
    let blocks = page::compose(
        &summary,
        &ranking,
        &warnings,
        &paper_tables,
        figures.len(),
        comparison.as_ref(),
    );
    html::save(out, &blocks, &drawings, &figure::switches(&summary, &published.curves, &figures))?;
    let page = markdown::write(&blocks, &figures, &markdown::link(out, plots));
    remove_outdated(out, plots, &page)?;
    files::write(&out.join(PAGE), page)?;
    let conclusion = terminal::ranking(&ranking)
        + &terminal::models(&results.plan)
        + &terminal::places(out, plots, &figures, is_paper);
    Ok(Report { cells: terminal::cells(&summary, &paper_tables), conclusion, comparison })
}

/// Says which of the user's names the figures or the LaTeX tables cannot show as they are.
fn warn_of_missing_glyphs(summary: &Summary, published: &Published) {
    let ours = summary.cells.iter().flat_map(|own| [own.source, own.cell.kind(), &own.cell.params]);
    let theirs = published.curves.iter().flat_map(|curve| [&*curve.algorithm, &curve.params]);
    let names: BTreeSet<&str> = ours.chain(theirs).collect();
    let warn = |can_show: fn(&str) -> bool, fonts: &str, files: &str, others: &str| {
        let unshown = Vec::from_iter(names.iter().filter(|name| !can_show(name)));
        if !unshown.is_empty() {
            note(&format!(
                "warning: {fonts} a glyph for {}, so {files} show code points such as [U+4E2D]; \
                 {others}, or choose other names",
                published::first_few(&unshown)
            ));
        }
    };
    warn(figure::can_draw, "the figures' font lacks", "the PNG files", "use the SVG files");
    warn(latex::can_set, "LaTeX's own fonts lack", "the .tex files", "edit those");
}

/// Removes the figures and tables that the folder's last page showed and the new one does not, so
/// that they cannot pass for current. Other files are not ours to remove.
fn remove_outdated(out: &Path, plots: &Path, new_page: &str) -> Result<()> {
    let Ok(old_page) = fs::read_to_string(out.join(PAGE)) else { return Ok(()) };
    let is_dropped = |text: &str| old_page.contains(text) && !new_page.contains(text);
    let (link, mut outdated) = (markdown::link(out, plots), Vec::new());
    for path in fs::read_dir(plots).doing("read", plots)?.flatten().map(|entry| entry.path()) {
        let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".png"));
        if name.is_some_and(|name| is_dropped(&markdown::image_target(&link, name))) {
            outdated.extend([path.with_extension("svg"), path]);
        }
    }
    for number in (1..=4).filter(|_| is_dropped(&format!("## {}", page::TABLES_HEADING))) {
        outdated.extend(["csv", "tex"].map(|kind| out.join(format!("table{number}.{kind}"))));
    }
    let mut present = outdated.iter().filter(|path| path.exists());
    present.try_for_each(|path| fs::remove_file(path).doing("remove", path))
}
