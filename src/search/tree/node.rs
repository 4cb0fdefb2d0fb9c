//! The thinned tree: which decisions are open to a path, and what each costs.

use super::template::ContextTemplate;

/// Costs in the beam are whole numbers of 2⁻¹¹ bits.
pub(super) const COST_BITS: u32 = 11;
/// The range coder's frequencies sum to 2²⁴.
const TOTAL: u32 = 1 << 24;
/// A closed decision can still be overruled, at this many bits. So every sequence has a path.
pub(super) const OVERRULE_BITS: u32 = 18;
/// Phases, and the draws that set closed decisions, have 15 bits.
pub(super) const PHASES: u32 = 1 << 15;
/// A fifth of a turn, so that paths which part at nearby places get phases that lie far apart.
pub(super) const SALT_STEP: u32 = 0x3333;
pub(super) const MIXERS: [u32; 2] = [0x9e37_79b1, 0x85eb_ca6b];
/// Thinning raises the chance of the rarer bit up to this. Beyond it, closed decisions take that bit.
const MAX_OPEN_CHANCE: f64 = 0.4;

/// The law of one decision in one context.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Node {
    /// log₂ of the odds on a 1.
    pub log_odds: f64,
    /// The share of its decisions that are open.
    pub openness: f64,
}

impl Node {
    /// The chance of the rarer bit: over all decisions, and at those that are open.
    pub(crate) fn rare_chances(self) -> (f64, f64) {
        let chance = 1.0 / (1.0 + libm::exp2(self.log_odds.abs()));
        (chance, (chance / self.openness).min(MAX_OPEN_CHANCE).max(chance))
    }
}

pub(super) fn cost(bits: f32) -> u32 {
    (bits * (1 << COST_BITS) as f32).round() as u32
}

pub(crate) fn chance_of_one(log_odds: f64) -> f32 {
    (1.0 / (1.0 + libm::exp2(-log_odds))) as f32
}

/// A code, as tables with an entry for each node, and 16 spare ones for a vector's sake.
pub(crate) struct ThinnedTree {
    pub template: ContextTemplate,
    pub(super) chances: Vec<f32>,
    /// The common bit in bit 31, the draws that force the rare one from bit 16, and the open phases.
    pub(super) rules: Vec<u32>,
    /// Of an open decision: the rare bit's cost in the high half, and the common one's in the low.
    pub(super) costs: Vec<u32>,
    /// Likewise, unrounded, and the rare bit's frequency.
    open: Vec<([f32; 2], u32)>,
}

/// A decision as one path meets it.
#[derive(Clone, Copy)]
pub(crate) struct Fork {
    pub common: bool,
    /// Out of 2²⁴.
    pub rare_frequency: u32,
    /// These two are for the common bit, and then the rare one.
    pub(super) bits: [f32; 2],
    hashes: [u32; 2],
}

impl ThinnedTree {
    pub(crate) fn new(template: ContextTemplate, nodes: &[Node]) -> Self {
        let spare = [Node { log_odds: 0.0, openness: 1.0 }; 16];
        let (chances, rules, costs, open) = (nodes.iter().chain(&spare))
            .map(|&node| {
                let (Node { log_odds, openness }, (rare, open)) = (node, node.rare_chances());
                let forced = (rare - openness * open) / (1.0 - openness).max(1e-9);
                let rule = u32::from(log_odds > 0.0) << 31
                    | ((forced * f64::from(PHASES)).round() as u32) << 16
                    | (openness * f64::from(PHASES)).ceil() as u32;
                let bits = [1.0 - open, open].map(|chance| -libm::log2(chance) as f32);
                let frequency = (open * f64::from(TOTAL)).round() as u32;
                (
                    chance_of_one(log_odds),
                    rule,
                    cost(bits[1]) << 16 | cost(bits[0]),
                    (bits, frequency),
                )
            })
            .collect();
        Self { template, chances, rules, costs, open }
    }

    /// A path's hash holds its phase in the top 15 bits, and a salt in the low 16. The phase turns by
    /// the openness, so open decisions come evenly spaced until one takes the rare bit.
    #[inline]
    pub(crate) fn fork(&self, node: usize, hash: u32) -> Fork {
        let rule = self.rules[node];
        let turned = hash.wrapping_add(rule << 17).wrapping_add(SALT_STEP);
        let mixed = turned.wrapping_mul(MIXERS[0]);
        let mixed = (mixed ^ mixed >> 15).wrapping_mul(MIXERS[1]);
        let is_open = turned >> 17 < rule & 0xffff;
        let jump = if is_open { turned << 16 } else { 0 };
        let salted = turned.wrapping_add(jump) & 0xffff_0000 | mixed >> 16;
        let (overrule, slight) = (OVERRULE_BITS as f32, TOTAL >> OVERRULE_BITS);
        let obey = std::f32::consts::LOG2_E / (1 << OVERRULE_BITS) as f32;
        let (bits, rare_frequency) = if is_open {
            self.open[node]
        } else if mixed >> 17 < (rule >> 16) % PHASES {
            ([overrule, obey], TOTAL - slight)
        } else {
            ([obey, overrule], slight)
        };
        Fork { common: rule >> 31 == 1, rare_frequency, bits, hashes: [turned, salted] }
    }
}

impl Fork {
    #[inline]
    pub(crate) fn hash_after(self, bit: bool) -> u32 {
        self.hashes[usize::from(bit != self.common)]
    }
}
