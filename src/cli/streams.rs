//! What `encode` and `decode` share: an input and an output, either of which may be a pipe or `-`.

use std::path::Path;

use super::{Success, print};
use crate::error::{invalid, require};
use crate::experiment::progress::note;
use crate::files::output::is_stream;
use crate::{Error, Result};

pub(super) fn check_paths(input: &Path, output: &Path) -> Result<()> {
    let is_file = input != "-" && output != "-" && input.is_file();
    let is_same = is_file && input.canonicalize().ok() == output.canonicalize().ok();
    require!(
        !is_same,
        "{} is both the input and the output; choose another name for -o",
        input.display()
    );
    Ok(())
}

/// Puts the input's name before an error that has no path of its own.
pub(super) fn name_the_file(input: &Path) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Io { .. } => error,
        _ => invalid!("{}: {error}", input.display()),
    }
}

/// Says what was done. A device or pipe may be standard output itself, which must then carry the data
/// alone.
pub(super) fn report(output: &Path, text: &str) -> Result<Success> {
    if !is_stream(output) || output == "/dev/null" {
        print(format!("{text}\n"))?;
    } else {
        note(text);
    }
    Ok(true)
}
