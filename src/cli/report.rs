//! `rdlab report`.

use std::path::PathBuf;

use super::{Success, print};
use crate::report::Report;
use crate::{Result, Results};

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
    /// Also draw and rank the points of a CSV file with the columns source, algorithm, rate and
    /// d_achieved; may be repeated
    #[arg(long, value_name = "CSV")]
    with: Vec<PathBuf>,
}

pub(super) fn execute(Arguments { folder, plots, with }: Arguments) -> Result<Success> {
    let results =
        plots.into_iter().fold(Results::load(folder)?, Results::plots).with_published(with)?;
    conclude(&results, &results.report()?).map(|_| true)
}

/// Prints the end of a report. Returns false if a comparison with the paper fails.
pub(super) fn conclude(results: &Results, report: &Report) -> Result<Success> {
    print(&report.conclusion)?;
    // One shard's verdict would be a list of what the others hold.
    let comparison = report.comparison.as_ref().filter(|_| results.stored.manifest.shard.is_none());
    let Some(comparison) = comparison else { return Ok(true) };
    print(format!("\n{}", comparison.conclusion()))?;
    Ok(comparison.agrees())
}
