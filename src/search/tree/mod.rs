//! The tree code's search: the M-algorithm on a thinned, entropy-coded binary tree.
//!
//! The best of all sequences under a model loses to R(D), which rests on a sum over them. So each path
//! may choose at only some of its decisions, which its own history picks, and the others cost it no
//! bits. With the right share open, the best path that is left does as well as the sum.

mod beam;
mod below;
mod labels;
mod lookahead;
mod node;
mod posterior;
mod section;
mod steering;
mod template;
mod trails;

#[cfg(test)]
mod tests;

pub(crate) use beam::MAX_BEAM;
pub(crate) use labels::{LabelCosts, letters_by_label};
pub(crate) use node::{Node, ThinnedTree, chance_of_one};
pub(crate) use posterior::{Posterior, Visits};
pub(crate) use section::BeamSearch;
pub(crate) use steering::{Limited, Spent, Steering};
pub(crate) use template::ContextTemplate;
pub(crate) use trails::{Trails, extended};
