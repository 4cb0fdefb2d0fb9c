//! `rdlab decode`.

use std::path::PathBuf;

use super::Success;
use super::streams::{check_paths, name_the_file, report};
use crate::Result;
use crate::compress::Decompressor;
use crate::compress::container;
use crate::experiment::progress::{Progress, plural};
use crate::files::{self, AtomicFile};
use crate::machine::Machine;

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
    let decompressor = Decompressor::new(&files::read(&file, container::MAX_BYTES)?)
        .map_err(name_the_file(&file))?;
    let (n, mut out) = (decompressor.symbols(), AtomicFile::create(&output)?);
    Progress::show(1.0, None, |progress| {
        let advance = |share| progress.advance(share);
        decompressor.write_file(Machine::ambient()?, &advance, &mut |bytes| out.write(bytes))
    })
    .map_err(name_the_file(&file))?;
    out.finish(true)?;
    report(&output, &format!("Decoded {} to {}", plural(n, "symbol"), output.display()))
}
