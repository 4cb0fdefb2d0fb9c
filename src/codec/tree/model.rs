//! A model of the reproduction, and its description in bits.

use crate::Result;
use crate::codec::{BitReader, BitWriter};
use crate::error::Error;
use crate::search::tree::{ContextTemplate, Node, ThinnedTree};

/// A leaf's odds lie within 2^±16.
pub(super) const MAX_LOG_ODDS: f64 = 16.0;
pub(super) const MAX_PRECISION: u32 = 8;

/// For each level, a binary tree that splits the nodes by the bits of their contexts, nearest first.
pub(super) struct ContextTree<T> {
    pub template: ContextTemplate,
    /// In preorder, with `None` for a split.
    pub branches: Vec<Option<T>>,
}

pub(super) type TreeModel = ContextTree<Leaf>;

/// A [`Node`] in whole numbers. A leaf that is seldom met has few bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Leaf {
    pub precision: u32,
    pub odds: u32,
    pub openness: u32,
}

impl Leaf {
    pub(super) fn odds_bits(precision: u32) -> u32 {
        4 + precision
    }

    pub(super) fn openness_bits(precision: u32) -> u32 {
        2 + precision
    }

    pub(super) fn bits(precision: u32) -> u32 {
        precision + 1 + Self::odds_bits(precision) + Self::openness_bits(precision)
    }

    pub(super) fn node(self) -> Node {
        let odds = f64::from(self.odds) / f64::from(1 << Self::odds_bits(self.precision));
        let root =
            f64::from(self.openness + 1) / f64::from(1 << Self::openness_bits(self.precision));
        Node { log_odds: MAX_LOG_ODDS * (2.0 * odds - 1.0), openness: root * root }
    }

    fn write(self, out: &mut BitWriter) {
        out.write(1, self.precision + 1);
        out.write(self.odds.into(), Self::odds_bits(self.precision));
        out.write(self.openness.into(), Self::openness_bits(self.precision));
    }

    fn read(input: &mut BitReader) -> Result<Self> {
        for precision in 0..=MAX_PRECISION {
            if input.read_flag()? {
                let odds = input.read(Self::odds_bits(precision))? as u32;
                let openness = input.read(Self::openness_bits(precision))? as u32;
                return Ok(Self { precision, odds, openness });
            }
        }
        Err(Error::Damaged("its model is too precise".into()))
    }
}

/// Walks the trees in preorder. `is_leaf` is told a branch's first node, and the bits that are free in
/// its nodes' numbers. The first of them is the one that a split would fix.
fn walk<E>(
    template: ContextTemplate,
    mut is_leaf: impl FnMut(usize, &[u32]) -> std::result::Result<bool, E>,
) -> std::result::Result<(), E> {
    for level in 0..template.depth {
        let bits = template.bits_by_nearness(level);
        let mut ahead = vec![(template.first_node(level), &bits[..])];
        while let Some((node, free)) = ahead.pop() {
            if let (false, [bit, rest @ ..]) = (is_leaf(node, free)?, free) {
                ahead.extend([(node + (1 << bit), rest), (node, rest)]);
            }
        }
    }
    Ok(())
}

impl<T> ContextTree<T> {
    fn for_each(&self, mut visit: impl FnMut(Option<&T>, usize, &[u32])) {
        let mut branches = self.branches.iter();
        let Ok(()) = walk::<std::convert::Infallible>(self.template, |node, free| {
            let branch = branches.next().expect("the trees are whole");
            visit(branch.as_ref(), node, free);
            Ok(branch.is_some())
        });
    }

    /// What each node's leaf gives.
    pub(super) fn by_node<U: Copy>(&self, blank: U, of_leaf: impl Fn(&T) -> U) -> Vec<U> {
        let mut nodes = vec![blank; self.template.nodes()];
        self.for_each(|branch, first, free| {
            let Some(value) = branch.map(&of_leaf) else { return };
            let mask: usize = free.iter().map(|bit| 1 << bit).sum();
            let subsets =
                std::iter::successors(Some(mask), |&set| Some(set.checked_sub(1)? & mask));
            subsets.for_each(|subset| nodes[first + subset] = value);
        });
        nodes
    }
}

impl TreeModel {
    pub(super) fn tree(&self) -> ThinnedTree {
        let blank = Node { log_odds: 0.0, openness: 1.0 };
        ThinnedTree::new(self.template, &self.by_node(blank, |leaf| leaf.node()))
    }

    pub(super) fn write(&self, out: &mut BitWriter) {
        out.write(self.template.columns.is_some().into(), 1);
        if self.template.columns.is_none() {
            out.write(self.template.order.into(), 4);
        }
        self.for_each(|branch, _, free| {
            if !free.is_empty() {
                out.write(branch.is_some().into(), 1);
            }
            branch.inspect(|leaf| leaf.write(out));
        });
    }

    /// For labels of `depth` decisions, in rows of `columns`.
    pub(super) fn read(input: &mut BitReader, depth: u32, columns: usize) -> Result<Self> {
        let template = match input.read_flag()? {
            true => ContextTemplate::with_rows(depth, columns),
            false => ContextTemplate::of_order(depth, input.read(4)? as u32),
        };
        let template =
            template.ok_or_else(|| Error::Damaged("its contexts do not fit its letters".into()))?;
        let mut branches = Vec::new();
        walk::<Error>(template, |_, free| {
            let is_leaf = free.is_empty() || input.read_flag()?;
            branches.push(is_leaf.then(|| Leaf::read(input)).transpose()?);
            Ok(is_leaf)
        })?;
        Ok(Self { template, branches })
    }
}
