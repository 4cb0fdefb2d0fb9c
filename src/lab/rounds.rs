//! Runs the jobs that a folder lacks, all at once or in rounds of more and more trials.

use std::path::Path;
use std::time::Instant;

use crate::error::invalid;
use crate::experiment::folder::{Folder, RUNS, StoredResults};
use crate::experiment::manifest::Manifest;
use crate::experiment::plan::JobId;
use crate::experiment::progress::{human_seconds, note, plural};
use crate::experiment::runner;
use crate::machine::{Machine, Stop, with_threads};
use crate::report::control_variate::Controls;
use crate::report::precision;
use crate::{Error, Result};

pub(super) struct Rounds<'a> {
    pub folder: &'a Folder,
    pub results: &'a mut StoredResults,
    pub selected: &'a [JobId],
    pub machine: Machine,
    pub interrupt: &'a Stop,
}

impl Rounds<'_> {
    /// Gives all cells more trials together, until each has the precision or the `most` trials.
    ///
    /// A round is judged only when it is whole, and a run goes on from the round that the folder's
    /// last trial is in. So neither threads nor interruptions can move the end.
    pub(super) fn until(&mut self, percent: f64, most: u64) -> Result<()> {
        let (reached, mut controls) = (self.results.plan.sweep.trials, Controls::default());
        let cells =
            Vec::from_iter(self.selected.chunk_by(|a, b| a.cell == b.cell).map(|own| own[0].cell));
        for (round, trials) in precision::rounds().filter(|&trials| trials >= reached).enumerate() {
            let trials = trials.min(most);
            self.round(trials, round == 0)?;
            let results = &*self.results;
            with_threads(Some(self.machine.threads), || controls.update(results));
            let is_settled =
                |cell: &&usize| precision::is_settled(results, &controls, **cell, percent);
            let settled = cells.iter().filter(is_settled).count();
            let is_failing = |cell: &&usize| results.finished(**cell).next().is_none();
            note(&format!(
                "After {}: {} of {} within ±{percent}%",
                plural(trials as usize, "trial"),
                settled - cells.iter().filter(is_failing).count(),
                plural(cells.len(), "cell")
            ));
            if settled == cells.len() || trials == most {
                break;
            }
        }
        Ok(())
    }

    /// Brings the selected cells up to so many trials.
    pub(super) fn round(&mut self, trials: u64, is_first: bool) -> Result<()> {
        let StoredResults { manifest, plan, records, .. } = &mut *self.results;
        let due = || self.selected.iter().copied().filter(|job| job.trial <= trials);
        let pending: Vec<JobId> = due().filter(|job| !records.contains_key(job)).collect();
        plan.sweep.trials = plan.sweep.trials.max(trials);
        manifest.config = plan.sweep.clone();
        if !pending.is_empty() {
            let mut own = Manifest::new(plan.sweep.clone(), self.machine.kernel.name());
            own.credit(manifest);
            (own.only, own.shard) = (manifest.only.clone(), manifest.shard.clone());
            *manifest = own;
        }
        self.folder.save(self.results)?;
        if is_first && pending.len() < due().count() {
            note(&format!(
                "Resuming: {} of {} already done, {} to run (--fresh measures anew)",
                due().count() - pending.len(),
                plural(due().count(), "job"),
                pending.len()
            ));
        }
        if pending.is_empty() {
            return Ok(());
        }
        self.complete(pending).map_err(|error| with_reassurance(error, &self.folder.path))
    }

    /// Runs the jobs, and then saves all rows in order.
    fn complete(&mut self, jobs: Vec<JobId>) -> Result<()> {
        let Self { folder, results, machine, interrupt, .. } = self;
        let (count, start, mut journal) = (jobs.len(), Instant::now(), folder.journal(results)?);
        note(&format!(
            "Running {} on {}: {}",
            plural(count, "job"),
            plural(machine.threads, "thread"),
            results.manifest.setting()
        ));
        runner::run(&results.plan, jobs, *machine, interrupt, &mut journal, &mut results.records)?;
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
