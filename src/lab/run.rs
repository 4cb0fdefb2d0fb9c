//! From options to a folder of finished rows.

use std::collections::HashSet;
use std::path::Path;
use std::time::Instant;

use super::resume::resume;
use super::{Results, Sweep};
use crate::error::invalid;
use crate::experiment::folder::{self, Folder, RUNS, StoredResults};
use crate::experiment::manifest::Manifest;
use crate::experiment::memory::Memory;
use crate::experiment::plan::{JobId, Plan};
use crate::experiment::progress::{human_seconds, note, plural};
use crate::experiment::runner;
use crate::files::slug;
use crate::machine::{Machine, Stop, with_threads};
use crate::report::{self, Published, Report};
use crate::simd::Kernel;
use crate::{Error, Result};

/// The jobs of a sweep that this process is to run.
pub(crate) struct Selection {
    pub plan: Plan,
    pub jobs: Vec<JobId>,
    pub threads: usize,
}

impl Selection {
    /// Refuses the run if any of its cells could never fit in memory.
    pub(crate) fn admit(&self) -> Result<()> {
        let cells = self.jobs.iter().map(|job| &self.plan.cells[job.cell]);
        let largest = cells.max_by_key(|cell| cell.code.bytes_needed(1));
        largest
            .map_or(Ok(()), |cell| Memory::read()?.admit(&cell.code, || self.plan.describe(cell)))
    }

    /// Refuses the run if one of its commands is missing.
    pub(crate) fn check_commands(&self) -> Result<()> {
        let mut kinds = HashSet::new();
        let cells =
            self.jobs.chunk_by(|a, b| a.cell == b.cell).map(|jobs| &self.plan.cells[jobs[0].cell]);
        cells.filter(|cell| kinds.insert(cell.kind())).try_for_each(|cell| {
            let ready = self.plan.runner(cell).map_or(Ok(()), |runner| runner.check_ready());
            ready.map_err(|error| invalid!("cannot run {}: {error}", cell.kind()))
        })
    }
}

impl Sweep {
    /// [`run`](Self::run), by default in `results/NAME` and `plots/NAME`. Once another thread sets
    /// `interrupt`, the running jobs end, the finished rows are kept, and the result is
    /// [`Error::Stopped`].
    pub(crate) fn run_until(
        &self,
        out: Option<&Path>,
        interrupt: &Stop,
    ) -> Result<(Results, Report)> {
        let (selection, options) = (self.select()?, &self.options);
        selection.admit()?;
        selection.check_commands()?;
        let Selection { plan, jobs: selected, threads } = selection;
        let machine = Machine::new(Kernel::chosen()?, threads);
        let named = |parent: &str| Path::new(parent).join(slug(&plan.sweep.name));
        let plots = out.map_or_else(|| named("plots"), |out| out.join("plots"));
        let plots = options.plots.clone().unwrap_or(plots);
        let out = out.map_or_else(|| named("results"), Path::to_owned);
        let folder = Folder::lock(&out)?;
        folder::create(&plots)?;
        let mut results =
            StoredResults::new(Manifest::new(plan.sweep.clone(), machine.kernel.name()), plan);
        with_threads(Some(threads), || resume(&folder, &mut results, &selected, options.fresh))?;
        results.manifest.only = options.only.clone();
        results.manifest.shard = options.shard.map(|shard| shard.to_string());
        folder.save(&results)?;

        let pending: Vec<JobId> =
            selected.iter().copied().filter(|job| !results.records.contains_key(job)).collect();
        if pending.len() < selected.len() {
            note(&format!(
                "Resuming: {} of {} already done, {} to run (--fresh measures anew)",
                selected.len() - pending.len(),
                plural(selected.len(), "job"),
                pending.len()
            ));
        }
        if let Some(shard) = options.shard.filter(|_| selected.is_empty()) {
            note(&format!(
                "Shard {shard} has no jobs, since there are fewer jobs than shards; `rdlab merge` takes its folder all the same"
            ));
        }
        if !pending.is_empty() {
            complete(&folder, &mut results, pending, machine, interrupt)
                .map_err(|error| with_reassurance(error, &out))?;
        }
        let write = || report::write(&results, &Published::default(), &out, &plots, interrupt);
        let report = with_threads(Some(threads), write)?;
        Ok((Results::new(results, out).plots(plots), report))
    }
}

/// Runs the jobs, and then saves all rows in order.
fn complete(
    folder: &Folder,
    results: &mut StoredResults,
    jobs: Vec<JobId>,
    machine: Machine,
    interrupt: &Stop,
) -> Result<()> {
    let (count, start, mut journal) = (jobs.len(), Instant::now(), folder.journal(results)?);
    note(&format!(
        "Running {} on {}: {}",
        plural(count, "job"),
        plural(machine.threads, "thread"),
        results.manifest.setting()
    ));
    runner::run(&results.plan, jobs, machine, interrupt, &mut journal, &mut results.records)?;
    if journal.was_edited() {
        folder.keep_copy()?;
    }
    drop(journal);
    folder.save(results)?;
    note(&format!(
        "{count}/{count} jobs, 100% of the work in {}",
        human_seconds(start.elapsed().as_secs_f64())
    ));
    Ok(())
}

fn with_reassurance(error: Error, out: &Path) -> Error {
    let kept = format!(
        "The finished rows are kept in {}, and running again does the rest.",
        out.join(RUNS).display()
    );
    if let Error::Stopped = error {
        note(&format!("Interrupted. {kept}"));
        return error;
    }
    invalid!("{error}\n{kept}")
}
