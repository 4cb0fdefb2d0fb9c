//! From the visits at each node to the model of least description length, and its thinning.

use super::model::{ContextTree, Leaf, MAX_LOG_ODDS, MAX_PRECISION, TreeModel};
use crate::search::tree::{ContextTemplate, Visits};

/// Added to both counts of a leaf. It is below the usual half, since many contexts are all but certain.
const PRIOR_COUNT: f64 = 0.25;
/// A leaf that saves fewer bits than this on the sample is fitted to its noise.
const NOISE_BITS: f64 = 2.0;
/// A leaf's thinning leans on its model's, as if that had been seen for this many bits.
const THINNING_PRIOR_BITS: f64 = 4.0;

pub(super) struct Pruned {
    pub tree: ContextTree<Visits>,
    /// What one bit of the sample stands for in the message.
    scale: f64,
    /// The bits of the decisions, unthinned, and of the description: both on the sample's scale.
    pub decision_bits: f64,
    pub description_bits: f64,
}

impl Pruned {
    pub(super) fn new(template: ContextTemplate, visits: &[Visits], scale: f64) -> Self {
        let tree = ContextTree { template, branches: Vec::new() };
        let mut pruned = Self { tree, scale, decision_bits: 0.0, description_bits: 0.0 };
        for level in 0..template.depth {
            pruned.grow(&visits[template.first_node(level)..], &template.bits_by_nearness(level));
        }
        for branch in &pruned.tree.branches {
            let bits = branch.map_or(0, |leaf| Leaf::bits(precision(leaf, scale)));
            pruned.description_bits += f64::from(1 + bits) / scale;
            pruned.decision_bits += branch.map_or(0.0, decision_bits);
        }
        pruned
    }

    /// Adds the best tree over the nodes that the `free` bits reach. Gives their visits and its cost.
    fn grow(&mut self, visits: &[Visits], free: &[u32]) -> (Visits, f64) {
        let start = self.tree.branches.len();
        let (mut all, mut split_cost) = (visits[0], f64::INFINITY);
        if let [bit, rest @ ..] = free {
            self.tree.branches.push(None);
            let (zero, one) = (self.grow(visits, rest), self.grow(&visits[1 << bit..], rest));
            (all, split_cost) = (zero.0, zero.1 + one.1 + 1.0 / self.scale);
            all += one.0;
        }
        let description = f64::from(1 + Leaf::bits(precision(all, self.scale))) / self.scale;
        let cost = decision_bits(all) + description.max(NOISE_BITS);
        if cost <= split_cost {
            self.tree.branches.truncate(start);
            self.tree.branches.push(Some(all));
        }
        (all, cost.min(split_cost))
    }

    fn leaves(&self) -> impl Iterator<Item = Visits> {
        self.tree.branches.iter().flatten().copied()
    }

    /// The bits of the decisions that were drawn, once they are thinned.
    pub(super) fn thinned_bits(&self, slack: f64) -> f64 {
        let usual = self.usual_equivocation();
        self.leaves().map(|leaf| drawn_bits(leaf) * kept(leaf, usual, slack)).sum()
    }

    /// As a share of the decisions' entropy.
    fn usual_equivocation(&self) -> f64 {
        let equivocation: f64 = self.leaves().map(|leaf| leaf.equivocation).sum();
        equivocation / (self.leaves().map(drawn_bits).sum::<f64>() + THINNING_PRIOR_BITS)
    }

    pub(super) fn model(&self, slack: f64) -> TreeModel {
        let usual = self.usual_equivocation();
        let leaf = |visits: Visits| {
            quantised(log_odds(&visits), kept(visits, usual, slack), precision(visits, self.scale))
        };
        let branches = self.tree.branches.iter().map(|branch| branch.map(leaf)).collect();
        TreeModel { template: self.tree.template, branches }
    }
}

/// The share of a leaf's entropy that thinning leaves. An ideal search needs only the part that tells
/// of the message, and a beam needs some `slack` beyond that.
fn kept(visits: Visits, usual_equivocation: f64, slack: f64) -> f64 {
    let equivocation = visits.equivocation + usual_equivocation * THINNING_PRIOR_BITS;
    let equivocation = (equivocation / (drawn_bits(visits) + THINNING_PRIOR_BITS)).min(1.0);
    (1.0 - equivocation) * (1.0 + slack * equivocation)
}

pub(super) fn log_odds(visits: &Visits) -> f64 {
    let [zeros, ones] = visits.bits.map(|count| count + PRIOR_COUNT);
    libm::log2(ones / zeros).clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS)
}

/// The leaf with the nearest odds, and the least openness that keeps this share of its entropy.
fn quantised(log_odds: f64, kept: f64, precision: u32) -> Leaf {
    let steps = f64::from(1 << Leaf::odds_bits(precision));
    let odds = ((log_odds / MAX_LOG_ODDS + 1.0) / 2.0 * steps).round().min(steps - 1.0) as u32;
    let (mut low, mut high) = (0, (1 << Leaf::openness_bits(precision)) - 1);
    while low < high {
        let node = Leaf { precision, odds, openness: u32::midpoint(low, high) }.node();
        let (rare, open) = node.rare_chances();
        if node.openness * entropy(open) < kept * entropy(rare) {
            low = low.midpoint(high) + 1;
        } else {
            high = low.midpoint(high);
        }
    }
    Leaf { precision, odds, openness: low }
}

/// One more step of precision pays each time that the information in the counts grows fourfold.
fn precision(visits: Visits, scale: f64) -> u32 {
    let [zeros, ones] = visits.bits;
    let information = scale * zeros * ones / (zeros + ones).max(1.0);
    (((information / 4.0) as u64).max(1).ilog2() / 2).min(MAX_PRECISION)
}

fn decision_bits(visits: Visits) -> f64 {
    let count = visits.bits[0] + visits.bits[1];
    if count == 0.0 { 0.0 } else { count * entropy(visits.bits[1] / count) }
}

fn drawn_bits(visits: Visits) -> f64 {
    decision_bits(visits) * visits.drawn / (visits.bits[0] + visits.bits[1]).max(1e-9)
}

fn entropy(chance: f64) -> f64 {
    [chance, 1.0 - chance].iter().map(|&p| if p > 0.0 { -p * libm::log2(p) } else { 0.0 }).sum()
}
