//! The searches of the paper's rivals.

mod contexts;
pub(crate) mod jmw;
pub(crate) mod ldgm;
mod levels;
pub(crate) mod mcmc;
pub(crate) mod polar;

pub(crate) use contexts::{Contexts, Objective};
pub(crate) use levels::{Atom, Levels, MAX_LEVELS, letters_of_labels};
