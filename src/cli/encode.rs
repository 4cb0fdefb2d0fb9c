//! `rdlab encode`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::Success;
use super::streams::{check_paths, name_the_file, report};
use crate::compress::{Compressor, Workplace};
use crate::experiment::memory::fit;
use crate::experiment::progress::{Progress, plural};
use crate::files::reading::Reading;
use crate::files::{AtomicFile, input};
use crate::machine::Machine;
use crate::{Result, Target};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true), allow_negative_numbers = true)]
pub(super) struct Arguments {
    /// The file to compress: .npy, WAV, PGM, PBM, a table of numbers, text or bytes; - for
    /// standard input
    input: PathBuf,
    /// The container to write; - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The most mean distortion: the share of symbols that change, or for numbers the squared error
    #[arg(long, value_name = "D", group = "target")]
    distortion: Option<f64>,
    /// The most bits for each symbol, not counting the header
    #[arg(long, value_name = "R", group = "target")]
    rate: Option<f64>,
    /// A kind of code to run as it is, such as trellis, llz or ectcq; the target is then only an aim
    #[arg(long, value_name = "KIND")]
    algorithm: Option<String>,
    /// A parameter of the algorithm, as in a config, or without one state_bits; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    param: Vec<String>,
    #[arg(
        long,
        ignore_case = true,
        value_parser = PossibleValuesParser::new(["hamming", "absolute", "squared", "relative"]),
        help = "The cost of a change; relative is each column's squared error over its variance \
                [default: hamming for symbols and small integers, else squared]"
    )]
    measure: Option<String>,
    /// The dictionary's seed, which the container records
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    #[command(flatten, next_help_heading = "How the file is read")]
    reading: Reading,
}

pub(super) fn execute(arguments: Arguments) -> Result<Success> {
    let Arguments { input, output, distortion, rate, measure, .. } = arguments;
    let compressor = Compressor {
        target: distortion.map_or(Target::Rate(rate.unwrap_or(f64::NAN)), Target::Distortion),
        algorithm: arguments.algorithm,
        params: arguments.param,
        measure,
        seed: arguments.seed,
        reading: arguments.reading,
    };
    compressor.check()?;
    check_paths(&input, &output)?;
    let content = input::load(&input, &compressor.reading)?;
    let (mut file, machine) = (AtomicFile::create(&output)?, Machine::ambient()?);
    let (bytes, account) = Progress::show(1.0, None, |progress| {
        let (advance, note) = (|share| progress.advance(share), |line: &str| progress.note(line));
        compressor.compress_file(
            content,
            Workplace { machine, progress: &advance, note: &note, admit: &fit },
        )
    })
    .map_err(name_the_file(&input))?;
    file.write(&bytes)?;
    file.finish(true)?;
    let size = plural(bytes.len(), "byte");
    report(&output, &format!("{account}{:<12}{}, {size}", "output", output.display()))
}
