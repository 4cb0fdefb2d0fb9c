//! The tables, the figures and the comparison on one page, as `report.md` and as `report.html`.

pub(super) mod html;
pub(super) mod markdown;

use super::compare::Comparison;
use super::ranking::Ranking;
use super::summary::Summary;
use super::table::{MAX_SHOWN, Table};
use super::{caveats, paper};
use crate::experiment::progress::plural;

pub(super) const TABLES_HEADING: &str = "The paper's tables";

pub(super) enum Block {
    /// With its level, from 1.
    Heading(usize, String),
    Text(String),
    /// Our own words alone, with the names of files in backticks.
    Explanation(String),
    Warning(String),
    Verbatim(String),
    Table(Table),
    /// By its place among the figures.
    Figure(usize),
}

/// The ranking and the main figure come first.
pub(super) fn compose(
    summary: &Summary,
    ranking: &Ranking,
    warnings: &[String],
    paper_tables: &[Table],
    figures: usize,
    comparison: Option<&Comparison>,
) -> Vec<Block> {
    let heading = |text: &str| Block::Heading(2, text.into());
    let mut blocks = introduction(summary);
    blocks.extend(warnings.iter().take(MAX_SHOWN).map(|text| Block::Warning(format!("{text}."))));
    if ranking.has_rivals() {
        let (table, key) = ranking.short_table(MAX_SHOWN);
        blocks.extend([heading(&ranking.title()), Block::Table(table), Block::Text(key.join(" "))]);
    }
    blocks.extend((figures > 0).then_some(Block::Figure(0)));
    if let Some(comparison) = comparison {
        blocks.extend([
            heading("Comparison with the paper"),
            Block::Verbatim(comparison.conclusion()),
        ]);
    }
    if !paper_tables.is_empty() {
        blocks.extend([heading(TABLES_HEADING), Block::Text(paper::KEY.join(" "))]);
    }
    for (number, table) in (1..).zip(paper_tables) {
        blocks.extend([
            Block::Heading(3, paper::title(number, table)),
            Block::Table(paper::headed(table)),
        ]);
    }
    blocks.extend((figures > 1).then(|| heading("More figures")));
    blocks.extend((1..figures).map(Block::Figure));

    let is_long = summary.cells.len() > MAX_SHOWN;
    let rows = if is_long {
        "Each row gives the range of one code's cells."
    } else {
        "Parameters that are not shown have their defaults. A ±95% column gives confidence intervals \
         of the mean, by Student's t, and one trial has none."
    };
    blocks.extend([
        heading("Summary"),
        Block::Explanation(format!(
            "Means over trials. {rows} The excess is the distortion less D(rate), left empty at a \
             rate above R(0), and the time is set-up plus encoding. `summary.csv` has every cell \
             and column."
        )),
        Block::Table(if is_long { summary.overview() } else { summary.short_table() }),
    ]);
    blocks.extend(summary.key().filter(|_| !is_long).map(|key| Block::Explanation(key.into())));
    blocks
}

/// The title, and what was run, where and on what.
fn introduction(summary: &Summary) -> Vec<Block> {
    let (manifest, sweep) = (&summary.results.manifest, &summary.results.plan.sweep);
    let finished: usize = summary.cells.iter().map(|cell| cell.trials.len()).sum();
    let mut blocks = vec![
        Block::Heading(1, sweep.name.clone()),
        Block::Text(format!(
            "{finished} of {} finished, with seed {} and {} a cell. Made by {}.",
            plural(summary.results.plan.cells.len() * sweep.trials as usize, "job"),
            sweep.seed,
            plural(sweep.trials as usize, "trial"),
            manifest.setting()
        )),
    ];
    let others = manifest.also_ran_on.iter();
    blocks.extend(others.map(|setting| Block::Text(format!("Some rows come from {setting}."))));
    let failed = summary.results.records.len() - finished;
    if failed > 0 {
        let failed = plural(failed, "job");
        blocks.push(Block::Warning(format!(
            "{failed} failed. The status column of runs.csv says why."
        )));
    }
    blocks.extend(caveats::models(&summary.results.plan).into_iter().map(Block::Text));
    blocks
}
