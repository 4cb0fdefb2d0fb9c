//! What a command prints of a report.

use std::path::Path;

use super::figure::Figure;
use super::ranking::Ranking;
use super::summary::Summary;
use super::table::Table;
use super::{RANKING, caveats, paper};
use crate::experiment::plan::Plan;
use crate::experiment::progress::plural;

/// A sweep with more cells than this prints an overview, and no table is much longer.
const MAX_ROWS: usize = 100;

/// The paper's tables if the sweep has them, and its other cells in full or in brief.
pub(super) fn cells(summary: &Summary, paper_tables: &[Table]) -> String {
    let (mut text, cells) = (String::new(), summary.cells.len());
    for (number, table) in (1..).zip(paper_tables) {
        let table_text = paper::headed(table).to_terminal();
        text += &format!("{}\n{table_text}\n", paper::title(number, table));
    }
    if !paper_tables.is_empty() {
        text += &(paper::KEY.join("\n") + "\n\n");
        if summary.results.plan.cells.len() == paper::ROWS.len() {
            return text;
        }
    }
    text + &match cells {
        0 => String::new(),
        1..=MAX_ROWS => {
            let key = summary.key().map_or(String::new(), |key| format!("{key}\n"));
            summary.short_table().to_terminal() + &key + "\n"
        }
        _ => format!(
            "{cells} cells in brief; summary.csv has each one\n{}\n",
            summary.overview().to_terminal_within(MAX_ROWS)
        ),
    }
}

/// Empty unless two codes met.
pub(super) fn ranking(ranking: &Ranking) -> String {
    if !ranking.has_rivals() {
        return String::new();
    }
    let (table, key) = ranking.short_table(MAX_ROWS);
    format!("{}\n{}{}\n\n", ranking.title(), table.to_terminal(), key.join("\n"))
}

/// Empty unless a source is a file or has memory.
pub(super) fn models(plan: &Plan) -> String {
    let lines = caveats::models(plan);
    if lines.is_empty() { String::new() } else { lines.join("\n") + "\n\n" }
}

pub(super) fn places(out: &Path, plots: &Path, figures: &[Figure], is_paper: bool) -> String {
    let main_figure = figures.first().map(|figure| format!("; start with {}.png", figure.name));
    format!(
        "Results: {} (report.html, report.md, summary.csv, {RANKING}{})\nFigures: {} ({}, as PNG and SVG{})\n",
        out.display(),
        if is_paper { ", table1.csv to table4.csv" } else { "" },
        plots.display(),
        plural(figures.len(), "figure"),
        main_figure.unwrap_or_default(),
    )
}
