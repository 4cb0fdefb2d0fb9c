//! `rdlab decode`.

use std::path::PathBuf;

use super::Success;
use super::streams::{check_paths, report};
use crate::compress::Decompressor;
use crate::compress::container;
use crate::error::invalid;
use crate::experiment::progress::{Progress, plural};
use crate::files::{self, AtomicFile};
use crate::machine::Machine;
use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A container that `rdlab encode` wrote; - for standard input
    file: PathBuf,
    /// The file to write, in the format that went in; - for standard output
    #[arg(short, long, value_name = "OUTPUT")]
    output: PathBuf,
}

pub(super) fn execute(Arguments { file, output }: Arguments) -> Result<Success> {
    check_paths(&file, &output)?;
    let name_the_file = |error| match error {
        Error::Io { .. } => error,
        _ => invalid!("{}: {error}", file.display()),
    };
    let decompressor =
        Decompressor::new(&files::read(&file, container::MAX_BYTES)?).map_err(name_the_file)?;
    let (n, mut out) = (decompressor.symbols(), AtomicFile::create(&output)?);
    Progress::show(1.0, None, |progress| {
        let advance = |share| progress.advance(share);
        decompressor.write_file(Machine::ambient()?, &advance, &mut |bytes| out.write(bytes))
    })
    .map_err(name_the_file)?;
    out.finish(true)?;
    report(&output, &format!("Decoded {} to {}", plural(n, "symbol"), output.display()))
}
