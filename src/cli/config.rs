//! `rdlab config`.

use super::{Success, print};
use crate::Result;
use crate::error::invalid;
use crate::experiment::presets::{self, PRESETS};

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
        Some(name) => {
            let preset = presets::find(&name).ok_or_else(|| {
                invalid!("{name} is not a preset; use one of {}", presets::names())
            })?;
            preset.text.to_owned()
        }
    };
    print(text).map(|()| true)
}
