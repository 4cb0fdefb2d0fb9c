//! From options to a folder of finished rows.

use std::collections::HashSet;
use std::path::Path;

use super::resume::resume;
use super::rounds::Rounds;
use super::{Results, Sweep};
use crate::Result;
use crate::error::invalid;
use crate::experiment::folder::{self, Folder, StoredResults};
use crate::experiment::manifest::Manifest;
use crate::experiment::memory::Memory;
use crate::experiment::plan::{JobId, Plan};
use crate::experiment::progress::{note, plural};
use crate::files::slug;
use crate::machine::{Machine, Stop, with_threads};
use crate::report::{self, Published, Report};
use crate::simd::Kernel;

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
    /// [`Stopped`](crate::Error::Stopped).
    pub(crate) fn run_until(
        &self,
        out: Option<&Path>,
        interrupt: &Stop,
    ) -> Result<(Results, Report)> {
        let (selection, options) = (self.select()?, &self.options);
        selection.admit()?;
        selection.check_commands()?;
        let Selection { mut plan, jobs: selected, threads } = selection;
        let machine = Machine::new(Kernel::chosen()?, threads);
        let named = |parent: &str| Path::new(parent).join(slug(&plan.sweep.name));
        let plots = out.map_or_else(|| named("plots"), |out| out.join("plots"));
        let plots = options.plots.clone().unwrap_or(plots);
        let out = out.map_or_else(|| named("results"), Path::to_owned);
        let folder = Folder::lock(&out)?;
        folder::create(&plots)?;
        let (most, shard) = (plan.sweep.trials, options.shard);
        if plan.sweep.precision.is_some() && shard.is_some() {
            note(&format!(
                "note: a shard cannot see the others' rows, so it does not stop at the precision but \
                 runs its share of all {}; the report on the merged folder names the cells that fall short",
                plural(most as usize, "trial")
            ));
        }
        let precision = plan.sweep.precision.filter(|_| shard.is_none());
        if precision.is_some() {
            plan.sweep.trials = 1;
        }
        let mut results =
            StoredResults::new(Manifest::new(plan.sweep.clone(), machine.kernel.name()), plan);
        with_threads(Some(threads), || resume(&folder, &mut results, options.fresh))?;
        results.manifest.only = options.only.clone();
        results.manifest.shard = shard.map(|shard| shard.to_string());

        let mut rounds = Rounds {
            folder: &folder,
            results: &mut results,
            selected: &selected,
            machine,
            interrupt,
        };
        if let Some(shard) = shard.filter(|_| selected.is_empty()) {
            note(&format!(
                "Shard {shard} has no jobs, since there are fewer jobs than shards; `rdlab merge` takes its folder all the same"
            ));
        }
        match precision {
            Some(percent) => rounds.until(percent, most)?,
            None => rounds.round(most, true)?,
        }
        let write = || report::write(&results, &Published::default(), &out, &plots, interrupt);
        let report = with_threads(Some(threads), write)?;
        Ok((Results::new(results, out).plots(plots), report))
    }
}
