//! `report.md`: the tables, the figures and the comparison on one page.

use std::path::Path;

use super::compare::Comparison;
use super::figure::Figure;
use super::ranking::Ranking;
use super::summary::Summary;
use super::table::{MAX_SHOWN, Table, markdown_text};
use super::{caveats, paper};
use crate::experiment::progress::plural;

pub(super) const TABLES_HEADING: &str = "## The paper's tables";

/// The URL of the plots folder, as seen from the page's folder.
pub(super) fn link(out: &Path, plots: &Path) -> String {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let relative = pathdiff::diff_paths(real(plots), real(out)).unwrap_or_else(|| real(plots));
    relative.iter().map(|part| url_text(&part.to_string_lossy()) + "/").collect()
}

/// The bracketed URL of a figure.
pub(super) fn image_target(plots_link: &str, name: &str) -> String {
    format!("({plots_link}{}.png)", url_text(name))
}

fn url_text(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'.' | b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}

pub(super) fn compose(
    summary: &Summary,
    ranking: &Ranking,
    warnings: &[String],
    paper_tables: &[Table],
    figures: &[Figure],
    comparison: Option<&Comparison>,
    plots_link: &str,
) -> String {
    let mut blocks = introduction(summary);
    let warnings = warnings.iter().take(MAX_SHOWN);
    blocks.extend(warnings.map(|text| format!("**Warning:** {}.", markdown_text(text))));
    if let Some(comparison) = comparison {
        blocks.extend([
            "## Comparison with the paper".into(),
            format!("```text\n{}```", comparison.conclusion().replace('`', "'")),
        ]);
    }
    if !paper_tables.is_empty() {
        blocks.extend([TABLES_HEADING.into(), paper::KEY.join(" ")]);
    }
    for (number, table) in (1..).zip(paper_tables) {
        let heading = format!("### {}", paper::title(number, table));
        blocks.extend([heading, paper::headed(table).to_markdown()]);
    }
    if ranking.has_rivals() {
        let (table, key) = ranking.short_table(MAX_SHOWN);
        let heading = format!("## {}", markdown_text(&ranking.title()));
        blocks.extend([heading, key.join(" "), table.to_markdown()]);
    }

    blocks.extend([
        "## Figures".into(),
        "Error bars, and the ±95% column below, are 95% confidence intervals of the mean over \
         trials, by Student's t. They include the luck of the messages. One trial has none."
            .into(),
    ]);
    blocks.extend(figures.iter().map(|figure| {
        format!("![{}]{}", markdown_text(&figure.title), image_target(plots_link, &figure.name))
    }));
    let is_long = summary.cells.len() > MAX_SHOWN;
    let rows = if is_long {
        "Each row gives the range of one code's cells."
    } else {
        "Parameters that are not shown have their defaults."
    };
    blocks.extend([
        "## Summary".into(),
        format!(
            "Means over trials. {rows} The excess is the distortion less D(rate), left empty at a \
             rate above R(0), and the time is set-up plus encoding. `summary.csv` has every cell \
             and column."
        ),
        if is_long { summary.overview() } else { summary.short_table() }.to_markdown(),
    ]);
    blocks.iter().map(|block| block.trim_end()).collect::<Vec<_>>().join("\n\n") + "\n"
}

/// The title, and what was run, where and on what.
fn introduction(summary: &Summary) -> Vec<String> {
    let (manifest, sweep) = (&summary.results.manifest, &summary.results.plan.sweep);
    let finished: usize = summary.cells.iter().map(|cell| cell.trials.len()).sum();
    let mut blocks = vec![
        format!("# {}", markdown_text(&sweep.name)),
        format!(
            "{finished} of {} finished, with seed {} and {} a cell. Made by {}.",
            plural(summary.results.plan.cells.len() * sweep.trials as usize, "job"),
            sweep.seed,
            plural(sweep.trials as usize, "trial"),
            markdown_text(&manifest.setting())
        ),
    ];
    blocks.extend(
        manifest
            .also_ran_on
            .iter()
            .map(|setting| format!("Some rows come from {}.", markdown_text(setting))),
    );
    let failed = summary.results.records.len() - finished;
    if failed > 0 {
        blocks.push(format!(
            "**{} failed.** The `status` column of `runs.csv` says why.",
            plural(failed, "job")
        ));
    }
    blocks.extend(caveats::models(&summary.results.plan).iter().map(|line| markdown_text(line)));
    blocks
}
