//! Joins the folders of a sweep's shards.

use std::path::PathBuf;

use super::folder::StoredResults;
use super::plan::{JobId, Plan};
use super::progress::{list_some, plural};
use super::record::Records;
use super::selection::select;
use crate::Result;
use crate::error::{invalid, require};

/// The joined results, and the jobs that none of the parts has finished. Parts that disagree are an
/// error, which names the rows.
pub(crate) fn merge(parts: &[(PathBuf, StoredResults)]) -> Result<(StoredResults, Vec<JobId>)> {
    let (widest_path, widest) = (parts.iter().rev())
        .max_by_key(|(_, part)| part.plan.cells.len())
        .ok_or_else(|| invalid!("there is nothing to merge; name the shards' folders"))?;
    let mut manifest = widest.manifest.clone();
    manifest.shard = None;
    manifest.config.trials = parts.iter().map(|(_, part)| part.plan.sweep.trials).fold(1, u64::max);
    if parts.iter().any(|(_, part)| part.manifest.only != manifest.only) {
        manifest.only.clear();
    }
    let plan = Plan::new(manifest.config.clone()).map_err(|fault| fault.error)?;

    let (mut records, mut origins, mut conflicts) =
        (Records::new(), std::collections::HashMap::new(), Vec::new());
    for (path, part) in parts {
        let rows = part.records_for(&plan).map_err(|reason| {
            invalid!(
                "{} conflicts with {}: it holds {reason}; merge only runs of one config and seed",
                path.display(),
                widest_path.display()
            )
        })?;
        manifest.credit(&part.manifest);
        conflicts.extend(
            part.contradictions
                .iter()
                .map(|row| format!("{row}, in {} and its manifest", path.display())),
        );
        for (job, outcome) in rows {
            let origin: &PathBuf = origins.entry(job).or_insert(path);
            if let (Ok(first), Ok(again)) =
                (&*records.entry(job).or_insert_with(|| outcome.clone()), &outcome)
                && let Some(difference) = first.difference(again)
            {
                conflicts.push(format!(
                    "{}: {difference}, in {} and {}",
                    plan.describe_job(job),
                    origin.display(),
                    path.display()
                ));
            }
        }
    }
    require!(
        conflicts.is_empty(),
        "{}, so nothing was merged; delete the wrong rows or run their shards again with --fresh:\n{}",
        plural(conflicts.len(), "conflicting row"),
        list_some(conflicts.iter().cloned()).trim_end()
    );
    let mut missing = select(&plan, &manifest.only, None)?;
    missing.retain(|job| !records.contains_key(job));
    let mut merged = StoredResults { records, ..StoredResults::new(manifest, plan) };
    parts.iter().for_each(|(_, part)| merged.adopt_additions(part));
    Ok((merged, missing))
}
