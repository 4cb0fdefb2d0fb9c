//! `rdlab merge`.

use std::path::PathBuf;

use super::{Success, print};
use crate::Result;
use crate::experiment::folder::{Folder, MANIFEST, StoredResults};
use crate::experiment::merge::merge;
use crate::experiment::progress::{list_some, note, plural};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The shards' folders
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Where the joined records go; rows that are already there are kept
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(super) fn execute(Arguments { folders, out }: Arguments) -> Result<Success> {
    let mut parts = Vec::new();
    for path in folders {
        let part = StoredResults::read(&path)?;
        parts.push((path, part));
    }
    // A conflict among the parts is found before anything is created.
    let (mut merged, mut missing) = merge(&parts)?;
    let folder = Folder::lock(&out)?;
    if let Some(existing) = folder.existing()? {
        note(&format!("Keeping the rows that {} already describes", out.join(MANIFEST).display()));
        let has_more = existing.additions.has_more;
        parts.push((out.clone(), existing));
        (merged, missing) = merge(&parts)?;
        if has_more {
            folder.keep_copy()?;
        }
    }
    folder.save(&merged)?;
    print(format!(
        "Merged {} into {}; `rdlab report` makes the tables and figures\n",
        plural(merged.records.len(), "row"),
        out.display()
    ))?;
    if !missing.is_empty() {
        let rows = list_some(missing.iter().map(|&job| merged.plan.describe_job(job)));
        print(format!(
            "{} missing; run their shards again, or `rdlab run` with this --out:\n{rows}",
            plural(missing.len(), "row")
        ))?;
    }
    Ok(missing.is_empty())
}
