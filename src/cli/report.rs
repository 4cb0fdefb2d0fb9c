//! `rdlab report`.

use std::path::{Path, PathBuf};

use super::{Success, print};
use crate::experiment::folder::{self, Folder, Results};
use crate::experiment::progress::{note, plural};
use crate::files::slug;
use crate::{Result, report};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A folder that `rdlab run` or `rdlab merge` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[arg(
        long,
        value_name = "DIR",
        help = "Where the figures go [default: plots/NAME for results/NAME, else DIR/plots]"
    )]
    plots: Option<PathBuf>,
}

pub(super) fn execute(Arguments { folder, plots }: Arguments) -> Result<Success> {
    let results = Results::read(&folder)?;
    let name = slug(&results.plan.sweep.name);
    if folder::is_recorded(&folder) {
        let plots = plots.unwrap_or_else(|| Path::new("plots").join(format!("recorded-{name}")));
        note(&format!(
            "Recorded results are left as they are, so the whole report goes to {}",
            plots.display()
        ));
        return present(&results, &plots, &plots, false).map(|_| true);
    }
    let _lock = Folder::lock(&folder)?;
    // Where `run` put them: beside `results` by default, and inside a folder that --out named.
    let has_default_place =
        folder.ends_with(Path::new("results").join(&name)) && !folder.join("plots").exists();
    let root = folder.ancestors().nth(2).filter(|_| has_default_place);
    let plots = plots.unwrap_or_else(|| {
        root.map_or_else(|| folder.join("plots"), |root| root.join("plots").join(&name))
    });
    present(&results, &folder, &plots, false).map(|_| true)
}

/// Writes the report and says where it is. Returns false if a comparison with the paper fails.
pub(super) fn present(
    results: &Results,
    out: &Path,
    plots: &Path,
    with_table: bool,
) -> Result<Success> {
    let report = report::write(results, out, plots)?;
    if with_table && !report.summary.cells.is_empty() {
        print(report.summary.short_table().to_terminal() + "\n")?;
    }
    print(format!(
        "Results: {} (report.md, summary.csv{})\nFigures: {} ({}, as PNG and SVG)\n",
        out.display(),
        if report::paper::is_covered_by(&results.plan) { ", table1.csv to table4.csv" } else { "" },
        plots.display(),
        plural(report.figures, "figure"),
    ))?;
    // One shard's verdict would be a list of what the others hold.
    let Some(comparison) = report.comparison.filter(|_| results.manifest.shard.is_none()) else {
        return Ok(true);
    };
    print(format!("\n{}", comparison.conclusion()))?;
    Ok(comparison.agrees())
}
