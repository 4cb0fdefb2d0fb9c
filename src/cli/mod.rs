//! The `rdlab` command, one file a verb.

mod compare;
mod config;
mod decode;
mod dry_run;
mod encode;
mod merge;
mod report;
mod run;
mod streams;
mod theory;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use crate::Result;
use crate::error::IoContext;
use crate::experiment::progress::note;
use crate::simd::Kernel;

/// Experiments in lossy source coding: the GVW, LLZ, HYB and trellis codes.
///
/// Start with `rdlab run paper`, which regenerates Gioran and Kontoyiannis's tables and figures.
#[derive(Parser)]
#[command(
    name = "rdlab",
    version,
    after_help = "Exit status: 0 done; 1 a job failed or a comparison found a difference; 2 bad usage or input.\n\
                  RDLAB_KERNEL=portable|avx2|avx512 forces a search back end."
)]
enum Command {
    /// Run a sweep, or finish one that was interrupted
    Run(run::Arguments),
    /// Rebuild summaries, tables, figures and report.md from a folder's records
    Report(report::Arguments),
    /// Test whether results agree with the paper, another run or a CSV file
    Compare(compare::Arguments),
    /// Join the folders of a sweep's shards
    Merge(merge::Arguments),
    /// List the presets, or print one to start from
    Config(config::Arguments),
    /// Print R(D), Q*, designs and limits for a config's sources, as CSV
    Theory(theory::Arguments),
    /// Compress a file, lossily
    Encode(encode::Arguments),
    /// Rebuild a file that `encode` compressed
    Decode(decode::Arguments),
}

/// Whether a command that ran to its end found all to be well.
type Success = bool;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let command = Command::parse();
    let outcome = Kernel::chosen().and_then(|_| match command {
        Command::Run(arguments) => run::execute(arguments),
        Command::Report(arguments) => report::execute(arguments),
        Command::Compare(arguments) => compare::execute(arguments),
        Command::Merge(arguments) => merge::execute(arguments),
        Command::Config(arguments) => config::execute(arguments),
        Command::Theory(arguments) => theory::execute(arguments),
        Command::Encode(arguments) => encode::execute(arguments),
        Command::Decode(arguments) => decode::execute(arguments),
    });
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            note(&format!("error: {error}"));
            ExitCode::from(2)
        }
    }
}

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        result => result.doing("write to", "standard output".as_ref()),
    }
}
