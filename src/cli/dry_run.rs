//! `rdlab run --dry-run`.

use super::print;
use crate::Result;
use crate::dictionary::Storage;
use crate::experiment::plan::JobId;
use crate::experiment::progress::{human_seconds, plural};
use crate::experiment::selection::seconds;
use crate::files::csv::optional;
use crate::files::human_bytes;
use crate::lab::Selection;
use crate::report::summary::Varying;
use crate::report::table::Table;

pub(super) fn print_jobs(selection: &Selection) -> Result<()> {
    let (plan, jobs) = (&selection.plan, &selection.jobs);
    let varying = Varying::of(plan);
    let cells: Vec<&[JobId]> = jobs.chunk_by(|a, b| a.cell == b.cell).collect();
    let row = |jobs: &&[JobId]| {
        let cell = &plan.cells[jobs[0].cell];
        let streamed = if cell.code.storage() == Storage::Streamed { " streamed" } else { "" };
        let dictionary = cell.code.design.dictionary.map(|own| human_bytes(own.bytes()) + streamed);
        let if_known = |text| if plan.outside(cell).is_none() { text } else { "unknown".into() };
        let design = [
            ("jobs", jobs.len().to_string()),
            ("ℓ", optional(cell.code.block_length())),
            ("N", optional(cell.code.candidates())),
            ("bits", optional(cell.code.bits())),
            ("dictionary", optional(dictionary)),
            ("memory", if_known(human_bytes(cell.code.bytes_needed(1)))),
            ("time each", if_known(human_seconds(seconds(plan, jobs[0])))),
        ];
        varying.columns(&plan.spec(cell).name, cell).into_iter().chain(design)
    };
    if !cells.is_empty() {
        print(
            Table::from_pairs(cells.iter().map(row)).without_empty_columns().to_terminal() + "\n",
        )?;
    }
    print(format!(
        "{}{} in {}.{}\nDigest of the sweep and its files: {}\n",
        if plan.sweep.precision.is_some() { "To reach the precision, at most " } else { "" },
        plural(jobs.len(), "job"),
        plural(cells.len(), "cell"),
        estimate(selection).unwrap_or_default(),
        plan.sweep.digest()?
    ))
}

/// The memory and time of the built-in codes' jobs, if there are any.
fn estimate(Selection { plan, jobs, threads }: &Selection) -> Option<String> {
    let known = || jobs.iter().filter(|job| plan.outside(&plan.cells[job.cell]).is_none());
    let largest = known().map(|job| plan.cells[job.cell].code.bytes_needed(1)).max()?;
    let total: f64 = known().map(|&job| seconds(plan, job)).sum();
    Some(format!(
        " The largest needs up to {} of memory.\nRoughly {} on {} with AVX-512; allow twice that with AVX2, and five times without.{}",
        human_bytes(largest),
        human_seconds(total / *threads as f64),
        plural(*threads, "thread"),
        if known().count() < jobs.len() {
            "\nThese figures leave out the outside codes."
        } else {
            ""
        },
    ))
}
