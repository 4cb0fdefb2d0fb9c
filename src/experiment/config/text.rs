//! Where a config's text comes from.

use std::path::{Path, PathBuf};

use super::node::Document;
use super::{Overrides, parse};
use crate::error::{invalid, require};
use crate::experiment::plan::Plan;
use crate::experiment::presets;
use crate::{Result, files};

const MAX_BYTES: u64 = 16 << 20;

/// A config that is well-formed TOML. Its keys are checked when it is planned.
#[derive(Clone, Debug)]
pub(crate) struct Config {
    /// What messages call it.
    origin: String,
    text: String,
    /// Gives the default name, and the folder that its paths start from.
    path: PathBuf,
}

impl Config {
    pub(crate) fn preset(name: &str) -> Result<Self> {
        let preset = presets::find(name)
            .ok_or_else(|| invalid!("{name} is not a preset; use one of {}", presets::names()))?;
        Self::new(&format!("preset {}", preset.name), preset.text, preset.name.as_ref())
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let bytes = files::read(path, MAX_BYTES)?;
        Self::new(&path.to_string_lossy(), &files::decode_text(&bytes), path)
    }

    /// The file at a path or, if there is no such file, the preset of that name.
    pub(crate) fn find(path: &Path) -> Result<Self> {
        let name = path.to_string_lossy();
        if presets::find(&name).is_some() && !path.is_file() {
            return Self::preset(&name);
        }
        require!(
            path.exists(),
            "{name} is neither a file nor a preset; check the path, or use one of {}",
            presets::names()
        );
        Self::read(path)
    }

    pub(crate) fn from_text(text: &str) -> Result<Self> {
        Self::new("sweep", text, "sweep.toml".as_ref())
    }

    fn new(origin: &str, text: &str, path: &Path) -> Result<Self> {
        Document { origin, text: &cleaned(text) }.parse()?;
        Ok(Self { origin: origin.into(), text: text.into(), path: path.into() })
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn plan(&self, overrides: Overrides) -> Result<Plan> {
        parse(&self.origin, &self.text, &self.path, overrides)
    }
}

/// Without the marks that editors and web pages leave.
pub(super) fn cleaned(text: &str) -> String {
    text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']).replace('\u{a0}', " ")
}
