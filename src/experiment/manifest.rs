//! `manifest.toml`: what a folder's records are of, and what made them.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::host::Host;
use super::sweep::{MAX_CELLS, MAX_JOBS, SweepSpec};
use crate::error::{invalid, require};
use crate::theory::excess_distortion::check_probability;
use crate::{Result, files};

/// The latest version of the result folder's format.
const FORMAT: i64 = 3;
const MAX_BYTES: u64 = 1 << 30;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: i64,
    pub version: String,
    pub kernel: String,
    /// The `--only` filters of the latest run, which tell `merge` what to expect.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub only: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<String>,
    pub host: Host,
    /// Other machines, back ends or versions that made some of the rows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also_ran_on: Vec<String>,
    pub config: SweepSpec,
}

impl Manifest {
    pub(crate) fn new(config: SweepSpec, kernel: &str) -> Self {
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            kernel: kernel.into(),
            only: Vec::new(),
            shard: None,
            host: Host::detect(),
            also_ran_on: Vec::new(),
            config,
        }
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let bytes = files::read(path, MAX_BYTES)?;
        let damaged = |problem: &str| {
            invalid!(
                "{} is damaged: {problem}; restore it, or start again with --fresh",
                path.display()
            )
        };
        let table: toml::Table = files::decode_text(&bytes)
            .parse()
            .map_err(|error: toml::de::Error| damaged(error.message()))?;
        let format = table.get("format").and_then(toml::Value::as_integer).unwrap_or(FORMAT);
        require!(
            format <= FORMAT,
            "{} has format {format}, which is newer than this rdlab's {FORMAT}; upgrade rdlab",
            path.display()
        );
        let manifest: Self =
            table.try_into().map_err(|error: toml::de::Error| damaged(error.message()))?;
        let cells = manifest.config.cell_count();
        if cells > MAX_CELLS || cells.saturating_mul(manifest.config.trials) > MAX_JOBS {
            return Err(damaged("its sweep is past the limits on cells and jobs"));
        }
        check_probability(manifest.config.excess_probability())
            .map_err(|error| damaged(&error.to_string()))?;
        Ok(manifest)
    }

    pub(crate) fn write(&self, path: &Path) -> Result<()> {
        let text = toml::to_string(&Self { format: self.config.oldest_format(), ..self.clone() })
            .map_err(|error| invalid!("cannot describe the sweep: {error}"))?;
        files::write_durably(path, text)
    }

    /// The version, back end and host in one line.
    pub(crate) fn setting(&self) -> String {
        format!("rdlab {}, {} back end, on {}", self.version, self.kernel, self.host)
    }

    /// Notes that rows made under another manifest are kept beside this one's.
    pub(crate) fn credit(&mut self, other: &Self) {
        for setting in [other.setting()].iter().chain(&other.also_ran_on) {
            if *setting != self.setting() && !self.also_ran_on.contains(setting) {
                self.also_ran_on.push(setting.clone());
            }
        }
    }
}
