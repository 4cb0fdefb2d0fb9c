//! A slot's levels, and their probabilities before anything is learned.

use std::sync::OnceLock;

use libm::exp2;

use super::family::{Family, Knot};
use super::tokens::{MAX_TOKENS, ranks_of, token_of};
use super::{FIRST_TRELLIS_SLOT, OWN_SLOTS, scale_of};

/// The distance between whole numbers, in steps, wherever they are coded exactly: 2^1.25.
pub(in crate::compress::numbers) const WHOLE: f64 = 2.378_414_230_005_442;
/// The weight of the slowly falling tail that keeps outliers affordable.
const TAIL: f64 = 1e-4;
/// The levels and the width, in spacings, below the trellis's slots.
const SPARSE: Knot = Knot { inner: 0.5, spacing: 3.6, odds: 0.0, width: -1.0 };

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Levels {
    /// Rank r of union 0 is (−1)^r (inner + r), and union 1 is its mirror image.
    Cosets,
    /// Zero, and then (−1)^r (inner + ⌈r/2⌉).
    Scalar,
    /// The same, but no sample may take any but its nearest.
    Exact,
}

pub(in crate::compress::numbers) struct Quantiser {
    pub(super) levels: Levels,
    /// In spacings.
    pub(super) inner: f64,
    pub(super) spacing: f64,
    /// One for each token. The last is the escape.
    pub(super) probabilities: Vec<f32>,
}

impl Quantiser {
    /// For one of the slots with a quantiser of their own.
    pub(in crate::compress::numbers) fn of(
        family: Family,
        slot: usize,
        is_exact: bool,
    ) -> &'static Self {
        static MADE: [[[OnceLock<Quantiser>; OWN_SLOTS]; Family::ALL.len()]; 2] =
            [const { [const { [const { OnceLock::new() }; _] }; _] }; _];
        MADE[usize::from(is_exact)][family as usize][slot].get_or_init(|| {
            let scale = f64::from(scale_of(slot));
            if is_exact {
                Self::exact(family, scale)
            } else if slot >= FIRST_TRELLIS_SLOT {
                Self::new(Levels::Cosets, family, family.knot(scale))
            } else {
                let odds = libm::log2(scale / (SPARSE.inner + SPARSE.spacing));
                Self::new(Levels::Scalar, family, Knot { odds, ..SPARSE })
            }
        })
    }

    pub(super) fn new(levels: Levels, family: Family, knot: Knot) -> Self {
        let (inner, width) = (knot.inner / knot.spacing, exp2(knot.width));
        let mut quantiser =
            Self { levels, inner, spacing: knot.spacing, probabilities: Vec::new() };
        let mut weights = quantiser.weights(family, width);
        weights[0] = weights[1..].iter().sum::<f64>() / exp2(knot.odds);
        quantiser.probabilities = normalised(&weights);
        quantiser
    }

    /// The density's values at the whole numbers, with the width that gives them this scale.
    fn exact(family: Family, scale: f64) -> Self {
        let mut quantiser =
            Self { levels: Levels::Exact, inner: 0.0, spacing: WHOLE, probabilities: Vec::new() };
        let mut log_width = -3.0;
        for stride in (0..13).map(|round| exp2(f64::from(3 - round))) {
            quantiser.probabilities = normalised(&quantiser.weights(family, exp2(log_width)));
            let terms = quantiser.probabilities.iter().enumerate();
            let mean: f64 = terms.map(|(token, &p)| f64::from(p) * quantiser.middle(token)).sum();
            log_width += if mean * WHOLE < scale { stride } else { -stride };
        }
        quantiser
    }

    /// The magnitude in the middle of a token's levels, in spacings.
    fn middle(&self, token: usize) -> f64 {
        let (first, plain_bits) = ranks_of(token);
        self.magnitude(first + (1 << plain_bits) - 1)
    }

    fn weights(&self, family: Family, width: f64) -> Vec<f64> {
        let last = token_of(((48.0 * width) as u64).max(63)).0.min(MAX_TOKENS - 2) | 1;
        let peak = family.density(self.middle(1) / width).max(1e-30);
        let weight = |token: usize| {
            let (middle, count) = (self.middle(token), f64::from(1 << ranks_of(token).1));
            let distance = 1.0 + middle / width.max(1.0);
            count * (family.density(middle / width) + peak * TAIL / (distance * distance))
        };
        let mut weights: Vec<f64> = (0..=last).map(weight).collect();
        weights.push(16.0 * weights[last]);
        weights
    }

    /// In spacings.
    #[inline]
    pub(super) fn magnitude(&self, rank: u64) -> f64 {
        match self.levels {
            Levels::Cosets => self.inner + rank as i64 as f64,
            _ => self.inner * f64::from(rank > 0) + rank.div_ceil(2) as i64 as f64,
        }
    }

    #[inline]
    pub(super) fn level(&self, rank: u64, union: u8) -> f64 {
        let magnitude = self.magnitude(rank) * self.spacing;
        f64::from_bits(magnitude.to_bits() ^ (rank ^ u64::from(union)) << 63)
    }

    /// About what a sample of this magnitude costs, in nats and in error at half a nat for its square.
    pub(in crate::compress::numbers) fn cost(&self, magnitude: f64) -> f64 {
        let probability = |rank: u64| {
            let ((token, plain_bits), escape) = (token_of(rank), self.probabilities.len() - 1);
            let ranks = if token < escape {
                f64::from(1 << plain_bits)
            } else {
                (rank * rank) as f64 / 8.0
            };
            f64::from(self.probabilities[token.min(escape)]).max(1e-7) / ranks
        };
        let fit = |error: f64| libm::exp(-error * error / 2.0);
        let near = (magnitude / self.spacing) as u64;
        -libm::log(match self.levels {
            // A good trellis does as well as a random code, whose words add up their chances.
            Levels::Cosets => {
                let chance = |rank| probability(rank) * fit(magnitude - self.level(rank, 0).abs());
                let ranks =
                    (0..near.min(1)).chain(near.saturating_sub(1).max(near.min(1))..near + 3);
                (ranks.map(chance).sum::<f64>()
                    + probability(0) * fit(magnitude + self.level(0, 0)))
                    / 2.0
            }
            Levels::Scalar => {
                let chance = |rank| probability(rank) * fit(magnitude - self.level(rank, 0));
                [0, 2 * near, 2 * near + 2].map(chance).into_iter().fold(0.0, f64::max)
            }
            Levels::Exact => probability(2 * (magnitude / self.spacing).round() as u64),
        })
    }
}

fn normalised(weights: &[f64]) -> Vec<f32> {
    let sum: f64 = weights.iter().sum();
    weights.iter().map(|weight| (weight / sum) as f32).collect()
}
