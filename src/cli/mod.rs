//! The `rdlab` command, one file a verb.

mod compare;
mod config;
mod decode;
mod dry_run;
mod encode;
mod merge;
mod report;
mod run;
mod signals;
mod streams;
mod theory;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use crate::Result;
use crate::error::IoContext;
use crate::experiment::outside::{OwnCode, Registered};
use crate::experiment::progress::note;
use crate::machine::with_threads;
use crate::simd::Kernel;
pub(crate) use signals::take_over_signals;

/// Experiments in lossy source coding: sweep and rank codes, and compress files.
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
    /// Rebuild summaries, tables, figures and pages from a folder's records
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

/// The whole `rdlab` command, for a program that adds codes of its own.
///
/// ```no_run
/// # use rdlab::{Job, OwnCode, Result};
/// # struct Mine;
/// # impl OwnCode for Mine {
/// #     type Symbol = u8;
/// #     const KIND: &str = "mine";
/// #     fn encode(&self, _: &Job, _: &[u8]) -> Result<Vec<bool>> { Ok(Vec::new()) }
/// #     fn decode(&self, job: &Job, _: &[bool]) -> Result<Vec<u8>> { Ok(vec![0; job.n]) }
/// # }
/// #[global_allocator]
/// static ALLOCATOR: rdlab::MeteredAllocator = rdlab::MeteredAllocator;
///
/// fn main() -> std::process::ExitCode {
///     rdlab::CommandLine::new().with_code(Mine).main()
/// }
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct CommandLine {
    own_codes: Vec<Registered>,
}

impl CommandLine {
    /// The command with only the built-in codes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a kind that configs may name.
    pub fn with_code(mut self, code: impl OwnCode) -> Self {
        self.own_codes.push(Registered::new(code));
        self
    }

    /// Runs this process's own command line. It takes over Ctrl-C and the like, so that nothing is
    /// left behind when they end the process.
    pub fn main(&self) -> ExitCode {
        take_over_signals();
        self.run(std::env::args_os()).into()
    }

    /// Runs a command line, whose first word is the program's name, and returns its exit status. It
    /// neither ends the process nor touches its signals.
    pub fn run(&self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
        let command =
            match Command::try_parse_from(arguments.into_iter().map(Into::<OsString>::into)) {
                Ok(command) => command,
                Err(usage) => {
                    let _ = usage.print();
                    return usage.exit_code() as u8;
                }
            };
        match execute(command, &self.own_codes) {
            Ok(true) => 0,
            Ok(false) => 1,
            Err(error) => {
                note(&format!("error: {error}"));
                2
            }
        }
    }
}

fn execute(command: Command, own_codes: &[Registered]) -> Result<Success> {
    Kernel::chosen()?;
    match command {
        // It keeps to its own --jobs.
        Command::Run(arguments) => run::execute(arguments, own_codes),
        Command::Config(arguments) => config::execute(arguments),
        Command::Report(arguments) => with_threads(None, || report::execute(arguments)),
        Command::Compare(arguments) => with_threads(None, || compare::execute(arguments)),
        Command::Merge(arguments) => with_threads(None, || merge::execute(arguments)),
        Command::Theory(arguments) => with_threads(None, || theory::execute(arguments, own_codes)),
        Command::Encode(arguments) => with_threads(None, || encode::execute(arguments)),
        Command::Decode(arguments) => with_threads(None, || decode::execute(arguments)),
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
