//! How each encoder looks for a good reproduction. Those in `rivals/` and `tree/` are heuristic, and
//! those for the nearest word, the longest match and the best path through a trellis are exact.
//!
//! Words and matches are found alike. A bit-sliced filter scores 512 candidates at a time against a
//! lower bound on their cost, and the few that might beat the best so far are checked one by one with
//! the full costs. Under Hamming distortion the bound is the cost itself.

pub(crate) mod coset;
mod counter;
mod features;
mod filter;
mod longest;
mod nearest;
pub(crate) mod real;
pub(crate) mod real_viterbi;
pub(crate) mod rivals;
mod shape;
mod sharing;
pub(crate) mod tree;
pub(crate) mod viterbi;

#[cfg(test)]
pub(crate) mod reference;
#[cfg(test)]
mod tests;

pub(crate) use filter::Filter;
pub(crate) use longest::LongestSearch;
pub(crate) use nearest::nearest;
pub(crate) use viterbi::Viterbi;

/// The longest block or match, in symbols. The counters' widths rest on it.
pub(crate) const MAX_LENGTH: usize = 32_768;
