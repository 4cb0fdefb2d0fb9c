//! A config and the options to run it with.

use std::path::{Path, PathBuf};

use super::{Config, Results, Selection};
use crate::Result;
use crate::error::require;
use crate::experiment::config::{self, Overrides};
use crate::experiment::outside::{OwnCode, Registered};
use crate::experiment::selection::{MAX_SHARDS, Shard, select};
use crate::experiment::sweep::{MAX_JOBS, MAX_SEED};
use crate::machine::{MAX_THREADS, Stop, usable_threads, with_threads};

/// A config to run, with the options of `rdlab run`.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let out = folder.path();
/// let config = r#"
///     n = 200
///     source = [{ name = "coin", bernoulli = 0.4, targets = [0.1] }]
///     algorithm = [{ kind = "trellis", state_bits = 8 }]
/// "#;
/// let results = rdlab::Sweep::from_toml(config)?.trials(4).seed(7).run(out)?;
///
/// assert_eq!(results.runs().len(), 4);
/// assert!(results.summary()[0].d.mean < 0.15);
/// # Ok::<(), rdlab::Error>(())
/// ```
///
/// The config's keys and the options are checked when it is run, before any work. An option that
/// takes a number also takes `None`, which leaves it as the config has it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Sweep {
    config: Config,
    pub(super) options: Options,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub plots: Option<PathBuf>,
    jobs: Option<usize>,
    trials: Option<u64>,
    precision: Option<f64>,
    seed: Option<u64>,
    pub only: Vec<String>,
    pub shard: Option<Shard>,
    pub fresh: bool,
    time_limit: Option<f64>,
    relative_to: Option<PathBuf>,
    digest: Option<String>,
    own_codes: Vec<Registered>,
}

impl Sweep {
    /// One of the built-in configs, which `rdlab config` lists.
    ///
    /// ```no_run
    /// let results = rdlab::Sweep::preset("paper")?.trials(2).run("out")?;
    /// # Ok::<(), rdlab::Error>(())
    /// ```
    pub fn preset(name: &str) -> Result<Self> {
        Ok(Self::new(Config::preset(name)?, &[]))
    }

    /// The config in a TOML file. Its paths start from the file's folder.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::new(Config::read(path.as_ref())?, &[]))
    }

    /// The config in some TOML text. Its name is "sweep" unless it gives one, and its paths start
    /// from the current folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Self::new(Config::from_text(text)?, &[]))
    }

    pub(crate) fn new(config: Config, own_codes: &[Registered]) -> Self {
        Self { config, options: Options { own_codes: own_codes.to_vec(), ..Options::default() } }
    }

    /// The trials of each cell or, with a [`precision`](Self::precision), the most.
    pub fn trials(mut self, trials: impl Into<Option<u64>>) -> Self {
        self.options.trials = trials.into();
        self
    }

    /// Adds trials in rounds until each cell's [adjusted interval](crate::SummaryRow::d_adjusted) is
    /// within this many percent of its distortion. A cell that falls short says so in its `note`.
    pub fn precision(mut self, percent: impl Into<Option<f64>>) -> Self {
        self.options.precision = percent.into();
        self
    }

    /// The seed of the messages and the dictionaries.
    pub fn seed(mut self, seed: impl Into<Option<u64>>) -> Self {
        self.options.seed = seed.into();
        self
    }

    /// The threads to use. The default is one for each core.
    pub fn jobs(mut self, threads: impl Into<Option<usize>>) -> Self {
        self.options.jobs = threads.into();
        self
    }

    /// The seconds that a job may take.
    pub fn time_limit(mut self, seconds: impl Into<Option<f64>>) -> Self {
        self.options.time_limit = seconds.into();
        self
    }

    /// Runs only the cells that pass a filter, such as `"algorithm=hyb"`. The key is `source`,
    /// `algorithm` or `d_target`. Filters with one key are alternatives.
    pub fn only(mut self, filter: impl Into<String>) -> Self {
        self.options.only.push(filter.into());
        self
    }

    /// Runs only one of `count` parts of about equal cost, counted from 1.
    pub fn shard(mut self, index: usize, count: usize) -> Self {
        self.options.shard = Some(Shard { index, count });
        self
    }

    /// Whether to measure anew. The folder's earlier rows then move to `superseded` inside it.
    pub fn fresh(mut self, fresh: bool) -> Self {
        self.options.fresh = fresh;
        self
    }

    /// Where the figures go, in place of `plots` inside the result folder.
    pub fn plots(mut self, folder: impl Into<PathBuf>) -> Self {
        self.options.plots = Some(folder.into());
        self
    }

    /// Where the config's relative paths start.
    pub fn relative_to(mut self, folder: impl Into<PathBuf>) -> Self {
        self.options.relative_to = Some(folder.into());
        self
    }

    /// Refuses to run unless the sweep and its files have the digest that `--dry-run` printed.
    pub fn expect_digest(mut self, digest: impl Into<String>) -> Self {
        self.options.digest = Some(digest.into());
        self
    }

    /// Adds a kind that the config may name.
    pub fn with_code(mut self, code: impl OwnCode) -> Self {
        self.options.own_codes.push(Registered::new(code));
        self
    }

    /// Does the jobs that the folder `out` lacks, and writes its report. Progress goes to standard
    /// error. A job that fails is no error: its [row](Results::runs) says why.
    pub fn run(&self, out: impl AsRef<Path>) -> Result<Results> {
        Ok(self.run_until(Some(out.as_ref()), Stop::never())?.0)
    }

    /// Sets an option to each of some values, of which there may be none.
    pub(crate) fn set<T>(
        self,
        option: fn(Self, T) -> Self,
        values: impl IntoIterator<Item = T>,
    ) -> Self {
        values.into_iter().fold(self, option)
    }

    /// Checks the config and the options. Nothing is written or run.
    pub(crate) fn select(&self) -> Result<Selection> {
        let options = &self.options;
        options.check()?;
        let &Options { seed, trials, precision, time_limit, .. } = options;
        let (relative_to, own_codes) = (options.relative_to.as_deref(), &options.own_codes[..]);
        let overrides = Overrides {
            seed,
            trials,
            precision,
            time_limit,
            relative_to,
            own_codes,
            ..Overrides::default()
        };
        let threads = usable_threads(options.jobs);
        let plan = with_threads(Some(threads), || self.config.plan(overrides))?;
        let jobs = select(&plan, &options.only, options.shard)?;
        if let Some(expected) = &options.digest {
            require!(
                *expected == plan.sweep.digest()?,
                "the sweep, or a data file or script that it names, has changed since its digest was {expected}; restore it, or submit the sweep again"
            );
        }
        Ok(Selection { plan, jobs, threads })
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
        require!(
            self.shard.as_ref().is_none_or(Shard::is_valid),
            "a shard's index must be from 1 to its count, and that at most {MAX_SHARDS}"
        );
        self.precision.map_or(Ok(()), config::check_precision)?;
        self.time_limit.map_or(Ok(()), config::check_time_limit)
    }
}

impl std::fmt::Debug for Registered {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kind.fmt(out)
    }
}
