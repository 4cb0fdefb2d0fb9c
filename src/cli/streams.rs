//! What `encode` and `decode` share: an input and an output, either of which may be a pipe.

use std::path::Path;

use super::{Success, print};
use crate::Result;
use crate::error::require;
use crate::experiment::progress::note;

pub(super) fn check_paths(input: &Path, output: &Path) -> Result<()> {
    for (path, device) in [(input, "/dev/stdin"), (output, "/dev/stdout")] {
        require!(path != "-", "- is not a file; for a pipe, write {device}");
    }
    let is_same = input.is_file() && input.canonicalize().ok() == output.canonicalize().ok();
    require!(
        !is_same,
        "{} is both the input and the output; choose another name for -o",
        input.display()
    );
    Ok(())
}

/// Says what was done. A device or pipe may be standard output itself, which must then carry the data
/// alone.
pub(super) fn report(output: &Path, text: &str) -> Result<Success> {
    if output.is_file() || output == "/dev/null" {
        print(format!("{text}\n"))?;
    } else {
        note(text);
    }
    Ok(true)
}
