//! From options to a folder of finished rows.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Study;
use super::resume::resume;
use crate::error::{invalid, require};
use crate::experiment::config::{self, Overrides};
use crate::experiment::folder::{self, Folder, RUNS, StoredResults};
use crate::experiment::manifest::Manifest;
use crate::experiment::memory::Memory;
use crate::experiment::outside::Registered;
use crate::experiment::plan::{JobId, Plan};
use crate::experiment::progress::{human_seconds, note, plural};
use crate::experiment::runner;
use crate::experiment::selection::{Shard, select};
use crate::experiment::sweep::{MAX_JOBS, MAX_SEED};
use crate::files::slug;
use crate::machine::{MAX_THREADS, Machine, Stop, usable_threads, with_threads};
use crate::simd::Kernel;
use crate::{Error, Result};

pub(crate) enum Config {
    /// A TOML file or, if there is no such file, the name of a preset.
    Path(PathBuf),
    /// TOML text. Its name is "sweep" unless it gives one, and its paths start from the current folder.
    #[cfg_attr(not(feature = "python"), allow(dead_code))]
    Text(String),
}

/// The flags of `rdlab run`, under the same names.
#[derive(Default)]
pub(crate) struct Options {
    pub out: Option<PathBuf>,
    pub plots: Option<PathBuf>,
    pub jobs: Option<usize>,
    pub trials: Option<u64>,
    pub seed: Option<u64>,
    pub only: Vec<String>,
    pub shard: Option<Shard>,
    pub fresh: bool,
    pub time_limit: Option<f64>,
    pub relative_to: Option<PathBuf>,
    /// Kinds that the running program adds.
    pub own_codes: Vec<Registered>,
}

/// A sweep that is planned. Nothing has been written or run.
pub(crate) struct Prepared {
    pub plan: Plan,
    pub selected: Vec<JobId>,
    pub threads: usize,
    options: Options,
}

pub(crate) fn prepare(config: &Config, options: Options) -> Result<Prepared> {
    options.check()?;
    let Options { seed, trials, time_limit, .. } = options;
    let (relative_to, own_codes) = (options.relative_to.as_deref(), &options.own_codes[..]);
    let overrides =
        Overrides { seed, trials, time_limit, relative_to, own_codes, ..Overrides::default() };
    let threads = usable_threads(options.jobs);
    let plan = with_threads(Some(threads), || config.plan(overrides))?;
    let selected = select(&plan, &options.only, options.shard)?;
    Ok(Prepared { plan, selected, threads, options })
}

impl Config {
    pub(crate) fn plan(&self, overrides: Overrides) -> Result<Plan> {
        match self {
            Self::Path(path) => config::load(path, overrides),
            Self::Text(text) => config::parse("sweep", text, Path::new("sweep.toml"), overrides),
        }
    }
}

impl Options {
    fn check(&self) -> Result<()> {
        let ranges = [
            ("jobs", self.jobs.map(|jobs| jobs as u64), 1, MAX_THREADS as u64),
            ("trials", self.trials, 1, MAX_JOBS),
            ("seed", self.seed, 0, MAX_SEED),
        ];
        for (name, value, low, high) in ranges {
            require!(
                value.is_none_or(|value| (low..=high).contains(&value)),
                "{name} must be a whole number from {low} to {high}"
            );
        }
        self.time_limit.map_or(Ok(()), config::check_time_limit)
    }

    /// The folders for the records and for the figures.
    fn folders(&self, name: &str) -> (PathBuf, PathBuf) {
        let named = |parent: &str| Path::new(parent).join(slug(name));
        let plots = self.out.as_ref().map_or_else(|| named("plots"), |out| out.join("plots"));
        (self.out.clone().unwrap_or_else(|| named("results")), self.plots.clone().unwrap_or(plots))
    }
}

impl Prepared {
    /// Refuses the run if any of its cells could never fit in memory.
    pub(crate) fn admit(&self) -> Result<()> {
        let cells = self.selected.iter().map(|job| &self.plan.cells[job.cell]);
        let largest = cells.max_by_key(|cell| cell.code.bytes_needed(1));
        largest
            .map_or(Ok(()), |cell| Memory::read()?.admit(&cell.code, || self.plan.describe(cell)))
    }

    /// Refuses the run if one of its commands is missing.
    pub(crate) fn check_commands(&self) -> Result<()> {
        let mut kinds = HashSet::new();
        let cells = self
            .selected
            .chunk_by(|a, b| a.cell == b.cell)
            .map(|jobs| &self.plan.cells[jobs[0].cell]);
        cells.filter(|cell| kinds.insert(cell.kind())).try_for_each(|cell| {
            let ready = self.plan.runner(cell).map_or(Ok(()), |runner| runner.check_ready());
            ready.map_err(|error| invalid!("cannot run {}: {error}", cell.kind()))
        })
    }

    /// Does the jobs that the folder lacks. Once another thread sets `interrupt`, the running jobs
    /// end, the finished rows are kept, and the result is [`Error::Stopped`].
    pub(crate) fn run(self, interrupt: &Stop) -> Result<Study> {
        self.admit()?;
        self.check_commands()?;
        let Self { plan, selected, threads, options } = self;
        let machine = Machine::new(Kernel::chosen()?, threads);
        let (out, plots) = options.folders(&plan.sweep.name);
        let folder = Folder::lock(&out)?;
        folder::create(&plots)?;
        let mut results =
            StoredResults::new(Manifest::new(plan.sweep.clone(), machine.kernel.name()), plan);
        with_threads(Some(threads), || resume(&folder, &mut results, &selected, options.fresh))?;
        results.manifest.only = options.only;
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
        Ok(Study { results, out, plots, threads: Some(threads), _lock: Some(folder) })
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
