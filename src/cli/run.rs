//! `rdlab run`.

use std::path::PathBuf;

use clap::value_parser;

use super::{Success, dry_run, print, signals};
use crate::Result;
use crate::experiment::folder::RUNS;
use crate::experiment::outside::Registered;
use crate::experiment::progress::{note, plural};
use crate::experiment::selection::Shard;
use crate::experiment::sweep::{MAX_JOBS, MAX_SEED};
use crate::lab::{Config, Sweep};
use crate::machine::MAX_THREADS;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A TOML file, or the name of a preset (see `rdlab config`)
    config: PathBuf,
    #[arg(
        long,
        value_name = "DIR",
        help = "Where the records and tables go [default: results/NAME]"
    )]
    out: Option<PathBuf>,
    #[arg(
        long,
        value_name = "DIR",
        help = "Where the figures go [default: plots/NAME, or OUT/plots with --out]"
    )]
    plots: Option<PathBuf>,
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=MAX_THREADS as i64), help = "Threads to use [default: one for each core]")]
    jobs: Option<u16>,
    /// Trials of each cell, in place of the config's
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=MAX_JOBS))]
    trials: Option<u64>,
    /// Add trials in rounds until each cell's adjusted interval is within ±P percent of its
    /// distortion; the trials are then the most to take. A shard takes them all
    #[arg(long, value_name = "P", allow_negative_numbers = true, value_parser = percent)]
    precision: Option<f64>,
    /// The seed, in place of the config's
    #[arg(long, value_name = "S", value_parser = value_parser!(u64).range(..=MAX_SEED))]
    seed: Option<u64>,
    /// Run only the cells with this source, algorithm or d_target; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    only: Vec<String>,
    /// List the jobs with their memory and a rough time, and run nothing
    #[arg(long)]
    dry_run: bool,
    /// Measure anew; earlier rows move to OUT/superseded
    #[arg(long)]
    fresh: bool,
    /// Run only part I of N, balanced by cost; join the parts with `rdlab merge`
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// The seconds that a job may take, in place of the config's time_limit
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// Where the config's relative paths start, if not from its own folder
    #[arg(long, value_name = "DIR")]
    relative_to: Option<PathBuf>,
    /// Refuse to run unless the sweep and its files still have the digest that --dry-run printed
    #[arg(long, value_name = "DIGEST")]
    expect: Option<String>,
}

fn percent(text: &str) -> std::result::Result<f64, std::num::ParseFloatError> {
    text.trim_end_matches('%').parse()
}

pub(super) fn execute(arguments: Arguments, own_codes: &[Registered]) -> Result<Success> {
    let sweep = Sweep::new(Config::find(&arguments.config)?, own_codes)
        .jobs(arguments.jobs.map(usize::from))
        .trials(arguments.trials)
        .precision(arguments.precision)
        .seed(arguments.seed)
        .time_limit(arguments.time_limit)
        .fresh(arguments.fresh)
        .set(Sweep::only, arguments.only)
        .set(|sweep, shard| sweep.shard(shard.index, shard.count), arguments.shard)
        .set(Sweep::plots, arguments.plots)
        .set(Sweep::relative_to, arguments.relative_to)
        .set(Sweep::expect_digest, arguments.expect);
    if arguments.dry_run {
        let selection = sweep.select()?;
        dry_run::print_jobs(&selection)?;
        // The machine that does the run may have programs that this one lacks.
        if let Err(missing) = selection.check_commands() {
            note(&format!("warning: {missing}"));
        }
        return selection.admit().map(|()| true);
    }
    let out = arguments.out.as_deref();
    let (results, report) = signals::interruptible(|interrupt| sweep.run_until(out, interrupt))?;
    print(&report.cells)?;
    let (agrees, failed) = (super::report::conclude(&results, &report)?, results.failures());
    if failed > 0 {
        print(format!(
            "{} failed; the status column of {RUNS} says why, and running again retries them\n",
            plural(failed, "job")
        ))?;
    }
    Ok(failed == 0 && agrees)
}
