//! What a run takes over from the runs before it.

use crate::Result;
use crate::error::invalid;
use crate::experiment::folder::{Folder, MANIFEST, RUNS, StoredResults};

/// Gives `results` the finished rows that the folder holds. Its plan and manifest grow to cover them.
pub(super) fn resume(folder: &Folder, results: &mut StoredResults, fresh: bool) -> Result<()> {
    let has_records = [RUNS, MANIFEST].iter().any(|name| folder.path.join(name).exists());
    if fresh && has_records {
        return folder.set_aside(&[RUNS, MANIFEST]);
    }
    let Some(mut earlier) = folder.existing()? else { return Ok(()) };
    results.records = earlier.records_for(&results.plan).map_err(|reason| {
        invalid!(
            "{} holds {reason}; choose another folder with --out, or use --fresh to set them aside",
            folder.path.display()
        )
    })?;
    results.adopt_additions(&earlier);
    if earlier.additions.has_more {
        folder.keep_copy()?;
    }
    let StoredResults { manifest, plan, records, .. } = results;
    if records.len() < earlier.records.len() {
        // Failed rows are retried. They go first, so that no row is ever outside the manifest.
        earlier.records.retain(|_, outcome| outcome.is_ok());
        folder.save(&earlier)?;
    }
    plan.sweep.trials = records.keys().map(|job| job.trial).fold(plan.sweep.trials, u64::max);
    if !records.is_empty() {
        *manifest = earlier.manifest;
    }
    manifest.config = plan.sweep.clone();
    Ok(())
}
