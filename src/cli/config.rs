//! `rdlab config`.

use super::{Success, print};
use crate::Result;
use crate::experiment::config::Config;
use crate::experiment::presets::PRESETS;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The preset to print
    preset: Option<String>,
}

pub(super) fn execute(arguments: Arguments) -> Result<Success> {
    let text = match arguments.preset {
        None => PRESETS
            .iter()
            .map(|preset| format!("{:<14}{}\n", preset.name, preset.summary()))
            .collect(),
        Some(name) => Config::preset(&name)?.text().to_owned(),
    };
    print(text).map(|()| true)
}
