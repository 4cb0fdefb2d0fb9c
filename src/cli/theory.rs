//! `rdlab theory`.

use std::path::PathBuf;

use super::{Success, print};
use crate::Result;
use crate::experiment::outside::Registered;
use crate::lab::{Config, theory};
use crate::machine::Stop;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A TOML file, or the name of a preset
    config: PathBuf,
    /// The slack in distortion for Theorem 2's block length
    #[arg(long, value_name = "E", default_value_t = 0.01)]
    epsilon: f64,
}

pub(super) fn execute(
    Arguments { config, epsilon }: Arguments,
    own_codes: &[Registered],
) -> Result<Success> {
    let table = theory::table(&Config::find(&config)?, epsilon, own_codes, Stop::never())?;
    print(table.to_csv()).map(|()| true)
}
