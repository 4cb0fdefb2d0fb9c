//! Running, resuming and reporting a sweep: the one path of the command, Rust programs and Python.
//!
//! Progress and warnings go to standard error. Results are returned, and never printed.

mod results;
mod resume;
mod rounds;
mod run;
mod run_row;
mod sweep;
pub(crate) mod theory;

pub(crate) use crate::experiment::config::Config;
pub use results::Results;
pub(crate) use run::Selection;
pub use run_row::RunRow;
pub use sweep::Sweep;
