//! The levels that a sample may best take, by error plus code length.

use super::levels::{Levels, Quantiser};
use super::tokens::Tokens;
use crate::codec::quantisers::engine::MAGNITUDE;
use crate::search::coset::MAX_COST;
use crate::theory::Norm;

/// The levels whose code lengths count. Beyond them, those of neighbours hardly differ.
const NEAR: usize = 48;
/// How many of them lie on the other side of the centre from the sample.
const OPPOSITE: usize = 8;
/// The subset of the levels at 0, 1, 2 and 3 places from a positive sample's first.
const SUBSETS: [usize; 4] = [0, 3, 1, 2];
const COST_OF_A_NAT: f32 = 128.0;
/// The most spacings from the centre to a level.
const FARTHEST: f64 = (1_u64 << 57) as f64;

/// A quantiser's levels in rising order, as a positive and a negative sample see them.
pub(super) struct Choices {
    levels: [f32; NEAR],
    nats: [[f32; NEAR]; 2],
    per_step: f64,
    inner: f64,
}

/// The rank of a level, counted from the first on the sample's side.
#[inline]
fn rank_at(place: i64) -> u64 {
    (place ^ place >> 63) as u64
}

#[inline]
fn error_nats(norm: Norm, error: f32) -> f32 {
    match norm {
        Norm::Squared => 0.5 * error * error,
        Norm::Absolute => error.abs() * (1.0 / MAGNITUDE) as f32,
    }
}

impl Choices {
    /// A quantiser whose low bits are sent plain is `flat`: all its near levels cost the same.
    pub(super) fn new(quantiser: &Quantiser, unions: [&Tokens; 2], is_flat: bool) -> Self {
        let (mut levels, mut nats) = ([0.0; NEAR], [[0.0; NEAR]; 2]);

        for index in 0..NEAR {
            let place = index as i64 - OPPOSITE as i64;
            let level = if quantiser.levels == Levels::Cosets {
                (quantiser.level(rank_at(place), 0)).copysign(place as f64)
            } else {
                quantiser.level(2 * index as u64, 0)
            };
            levels[index] = level as f32;
            for side in (0..2).filter(|_| !is_flat) {
                nats[side][index] = match quantiser.levels {
                    Levels::Cosets => unions[(index ^ side) & 1].nats(rank_at(place) as usize),
                    _ => unions[0].nats((2 * index).saturating_sub(side).min(63)),
                };
            }
        }
        Self { levels, nats, per_step: 1.0 / quantiser.spacing, inner: quantiser.inner }
    }

    /// What each subset of cosets costs, and the place of its best level.
    #[inline]
    pub(super) fn subsets(&self, sample: f64, norm: Norm) -> ([u16; 4], Places) {
        let spacings = (sample.abs() * self.per_step).min(FARTHEST);
        // The four levels around the sample start here. Far out, they repeat the last near ones.
        let first = (spacings - self.inner + (OPPOSITE - 1) as f64).max(4.0) as i64 as usize;
        let index = first.min(NEAR - 8 + first % 4);
        let beyond = first - index;
        let magnitude =
            if beyond == 0 { sample.abs() } else { (spacings - beyond as f64) / self.per_step }
                as f32;
        let side = usize::from(sample < 0.0);
        let (levels, nats) = (&self.levels[index - 4..][..8], &self.nats[side][index - 4..][..8]);
        let cost = |at: usize| error_nats(norm, magnitude - levels[at]) + nats[at];
        // The four before them may be cheaper for being nearer the centre.
        let (inner, outer): ([f32; 4], [f32; 4]) =
            (std::array::from_fn(cost), std::array::from_fn(|at| cost(at + 4)));
        let least = |a: f32, b: f32| if a < b { a } else { b };
        let best: [f32; 4] = std::array::from_fn(|at| least(inner[at], outer[at]));
        let lowest = least(least(best[0], best[1]), least(best[2], best[3]));
        let (mut costs, mut is_inner) = ([0; 4], 0);
        for at in 0..4 {
            // Adding 2^23 leaves the rounded value in a float's lowest bits.
            let cost = least((best[at] - lowest) * COST_OF_A_NAT, MAX_COST.into()) + 8_388_608.0;
            costs[SUBSETS[(index + at) % 4] ^ (2 * side)] = cost.to_bits() as u16;
            is_inner |= u64::from(inner[at] < outer[at]) << at;
        }
        (costs, Places((first as u64) << 5 | (side as u64) << 4 | is_inner))
    }

    /// The best rank of a quantiser without cosets.
    #[inline]
    pub(super) fn scalar(&self, sample: f64, norm: Norm, is_exact: bool) -> u64 {
        let (magnitude, side) = (sample.abs() as f32, usize::from(sample < 0.0));
        if magnitude < 0.5 * self.levels[1] {
            return 0;
        }
        let mut place = ((sample.abs() * self.per_step - self.inner).min(FARTHEST) + 0.5) as usize;
        if !is_exact && place < NEAR {
            let cost =
                |at: usize| error_nats(norm, magnitude - self.levels[at]) + self.nats[side][at];
            let cheaper = |best, other| if cost(other) < cost(best) { other } else { best };
            place = [place.saturating_sub(1), 0].into_iter().fold(place, cheaper);
        }
        (2 * place).saturating_sub(side) as u64
    }
}

/// Where the best level of each subset lies: the first of the four around the sample, the sample's
/// side, and a bit for each of the four that has lost to the one four places before it.
#[derive(Clone, Copy)]
pub(super) struct Places(u64);

impl Places {
    #[inline]
    pub(super) fn rank(self, subset: u8) -> u64 {
        /// Undoes [`SUBSETS`].
        const REMAINDERS: [u64; 4] = [0, 2, 3, 1];
        let (first, side) = (self.0 >> 5, self.0 >> 4 & 1);
        let at =
            REMAINDERS[(usize::from(subset) ^ (2 * side as usize)) & 3].wrapping_sub(first) & 3;
        rank_at((first + at - 4 * (self.0 >> at & 1)) as i64 - OPPOSITE as i64)
    }
}
