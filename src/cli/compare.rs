//! `rdlab compare`.

use std::path::PathBuf;

use super::{Success, print};
use crate::report::compare;
use crate::report::summary::Summary;
use crate::{Result, Results};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A folder that `rdlab run` or `rdlab merge` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The paper, another folder (./paper for one of that name), or a CSV file with the columns
    /// source, algorithm, d_target, d_achieved and rate
    #[arg(long, value_name = "paper|DIR|CSV", default_value = "paper")]
    against: PathBuf,
}

pub(super) fn execute(Arguments { folder, against }: Arguments) -> Result<Success> {
    let results = Results::load(&folder)?;
    let ours = Summary::with_controls(&results.stored, &Default::default());
    let is_paper = against.as_os_str().eq_ignore_ascii_case("paper");
    let comparison = if is_paper {
        compare::against_paper(&ours)?
    } else {
        compare::against_path(&ours, &folder, &against)?
    };
    print(format!("{}\n{}", comparison.table.to_terminal(), comparison.conclusion()))?;
    Ok(comparison.agrees())
}
