//! Lossy coding by Markov chain Monte Carlo (Jalali and Weissman).
//!
//! The encoder anneals the reproduction itself, towards one that is near the message and that a
//! context coder compresses well. The decoder is that coder's.

use super::universal::{CONTEXTS, ORDER, ROUNDS, Universal};
use crate::codec::Value;
use crate::search::rivals::mcmc::search;

pub(super) const MCMC: Universal = Universal {
    kind: "mcmc",
    parameters: &[ROUNDS, CONTEXTS.default(Value::Number(4096.0)), ORDER],
    search,
    demands: |coder| {
        let (letters, spots) = (coder.contexts.letters as f64, f64::from(coder.contexts.order + 1));
        (16 * coder.sections.longest(), (letters * (30.0 + 4.0 * spots) + 10.0 * spots) * 1e-9)
    },
};
