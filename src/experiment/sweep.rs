//! A config with every default filled in and every range spelt out, as the manifest stores it.

use serde::{Deserialize, Serialize};

use super::outside::OutsideSpec;
use super::source_spec::SourceSpec;
use crate::codec::Support;
use crate::dictionary::KeyBuilder;
use crate::error::invalid;
use crate::theory::excess_distortion::DEFAULT_PROBABILITY;
use crate::{Algorithm, Result};

pub(crate) const MAX_JOBS: u64 = 10_000_000;
pub(crate) const MAX_CELLS: u64 = 1_000_000;
/// TOML's integers are signed.
pub(crate) const MAX_SEED: u64 = i64::MAX as u64;
/// The built-in codes that came with each of the first two formats of the result folder. Only these
/// names are closed to outside codes, since users may have had any later one first.
pub(crate) const EARLY_KINDS: [&[&str]; 2] = [
    &["gvw", "llz", "hyb", "trellis"],
    &["lloyd-max", "ecsq", "ectcq", "timeshare", "ldgm", "mcmc", "jmw", "polar"],
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SweepSpec {
    pub name: String,
    pub seed: u64,
    pub trials: u64,
    /// The percent of its distortion that each cell's interval is to come within. In a manifest,
    /// `trials` is then as many as the run has come to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub precision: Option<f64>,
    pub n: Vec<usize>,
    /// The seconds that a job may take.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_limit: Option<f64>,
    /// The algorithm that the others are ranked against, as the `algorithm` column names it. Without
    /// one, it is the first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<String>,
    /// The share of the messages that may exceed a distortion, if the config gives one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub excess_probability: Option<f64>,
    #[serde(rename = "source")]
    pub sources: Vec<SourceSpec>,
    #[serde(rename = "algorithm")]
    pub algorithms: Vec<AlgorithmSpec>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AlgorithmSpec {
    /// The text of the `algorithm` column.
    pub kind: String,
    /// One entry for each point of the grid.
    pub params: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outside: Option<OutsideSpec>,
}

impl SweepSpec {
    /// The code of one of the tables, with nothing set.
    pub(crate) fn algorithm(&self, table: &AlgorithmSpec) -> Result<Algorithm> {
        let Some(outside) = &table.outside else { return Algorithm::new(&table.kind) };
        // Every point of a grid has the same keys, but two tables of one code need not.
        let grids = self.algorithms.iter().filter(|other| other.kind == table.kind);
        let settings =
            grids.filter_map(|grid| grid.params.first()).flat_map(|first| first.split_whitespace());
        let keys = settings.filter_map(|setting| Some(setting.split_once('=')?.0)).collect();
        let support = outside.runner.as_ref().map_or(Support::ALL, |runner| runner.support());
        Ok(Algorithm::outside(&table.kind, &keys, support, outside.is_command()))
    }

    /// A folder stays open to older versions of rdlab, unless it holds something that they lack.
    pub(crate) fn oldest_format(&self) -> i64 {
        let of_code =
            |table: &AlgorithmSpec| match EARLY_KINDS.map(|kinds| kinds.contains(&&*table.kind)) {
                [true, _] => 1,
                [_, is_second] if is_second || table.outside.is_some() => 2,
                _ => 3,
            };
        let of_sources = self.sources.iter().map(SourceSpec::oldest_format);
        let of_keys = self.excess_probability.or(self.precision).map(|_| 3);
        of_sources.chain(self.algorithms.iter().map(of_code)).chain(of_keys).max().unwrap_or(1)
    }

    pub(crate) fn excess_probability(&self) -> f64 {
        self.excess_probability.unwrap_or(DEFAULT_PROBABILITY)
    }

    pub(crate) fn has_commands(&self) -> bool {
        self.algorithms.iter().flat_map(|table| &table.outside).any(OutsideSpec::is_command)
    }

    /// Stands for all that decides the rows, the content of data files and scripts included.
    pub(crate) fn digest(&self) -> Result<String> {
        let mut sweep = Self { name: String::new(), ..self.clone() };
        let files = sweep.sources.iter_mut().flat_map(|source| &mut source.file);
        files.for_each(|file| file.repeated_share = None);
        let text = toml::to_string(&sweep)
            .map_err(|error| invalid!("cannot describe the sweep: {error}"))?;
        Ok(KeyBuilder::new("rdlab sweep").bytes(text.as_bytes()).finish().hex())
    }

    /// The message lengths of a source. A file has its own.
    pub(crate) fn lengths<'a>(&'a self, source: &'a SourceSpec) -> &'a [usize] {
        source.file.as_ref().map_or(&self.n, |file| std::slice::from_ref(&file.symbols))
    }

    pub(crate) fn cell_count(&self) -> u64 {
        let cells = |source: &SourceSpec| {
            let tables = self.algorithms.iter().filter(|table| source.is_coded_by(&table.kind));
            let points = (source.targets.len() + source.rates.len()) as u64
                * self.lengths(source).len() as u64;
            points.saturating_mul(tables.map(|table| table.params.len() as u64).sum())
        };
        self.sources.iter().map(cells).fold(0, u64::saturating_add)
    }
}
