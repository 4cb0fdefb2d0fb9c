//! The trellis code's small random table, and how a state reads it.

use rand::Rng;

use super::{Key, Sampler};

/// Letters in a row. A state's low seven bits pick one, and the bits above them pick the row.
pub(crate) const ROW_LETTERS: usize = 128;
/// Neighbouring letters that are spread evenly over the quantiles of Q.
const GROUP: usize = 32;

/// Letters with Q's proportions, arranged so that the branches out of a state, and the two branches
/// into one, tend to differ. Paths that share their past then waste fewer of their choices.
pub(crate) struct BranchLabels {
    letters: Vec<u8>,
    row_bits: u32,
}

/// One message position's own hash from a state's high bits to a row.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    multiplier: u32,
    addend: u32,
}

impl Reading {
    /// The readings of a section's positions, from `first` on.
    pub(crate) fn sequence(
        key: &Key,
        section: u64,
        first: usize,
    ) -> impl Iterator<Item = Self> + use<> {
        let mut rng = key.stream(2 + section);
        rng.set_word_pos(2 * first as u128);
        std::iter::repeat_with(move || Self { multiplier: rng.next_u32(), addend: rng.next_u32() })
    }

    /// A hash under which the numbers below 2^`bits` pick every row equally often.
    pub(crate) fn balanced(self, bits: u32) -> Self {
        let [multiplier, addend] =
            [self.multiplier | 1, self.addend].map(|word| word.unbounded_shl(32 - bits));
        Self { multiplier, addend }
    }

    #[inline(always)]
    pub(crate) fn row(self, high_bits: usize, row_bits: u32) -> usize {
        let hash = (high_bits as u32).wrapping_mul(self.multiplier).wrapping_add(self.addend);
        (u64::from(hash) >> (32 - row_bits)) as usize
    }
}

impl BranchLabels {
    pub(crate) fn new(sampler: &Sampler, key: &Key, row_bits: u32) -> Self {
        let size = ROW_LETTERS << row_bits;
        let groups = size / GROUP;
        let mut rng = key.stream(1);
        let ends: Vec<u64> = (sampler.weights().iter())
            .scan(0, |end, &weight| {
                *end += u64::from(weight);
                Some(*end)
            })
            .collect();
        let at_quantile = |rank: usize| {
            let point = ((2 * rank as u64 + 1) << sampler.precision()) / (2 * size as u64);
            ends.partition_point(|&end| end <= point) as u8
        };

        let mut phases: Vec<usize> = (0..groups).collect();
        for last in (1..groups).rev() {
            phases.swap(last, ((u64::from(rng.next_u32()) * (last as u64 + 1)) >> 32) as usize);
        }
        let mut letters = Vec::with_capacity(size);
        for phase in phases {
            // In bit-reversed order every aligned run of 2, 4, 8 or 16 is evenly spread too, and
            // swapping the halves of such runs keeps it so.
            let stratum = |place: usize| usize::from((place as u8).reverse_bits() >> 3);
            let mut group: [u8; GROUP] =
                std::array::from_fn(|place| at_quantile(stratum(place) * groups + phase));
            let mut coins = rng.next_u32();
            for half in [1, 2, 4, 8, 16] {
                for run in group.chunks_mut(2 * half) {
                    run.rotate_left(half * (coins & 1) as usize);
                    coins >>= 1;
                }
            }
            letters.extend(group);
        }
        Self { letters, row_bits }
    }

    pub(crate) fn letters(&self) -> &[u8] {
        &self.letters
    }

    pub(crate) fn row_bits(&self) -> u32 {
        self.row_bits
    }

    /// The letter that a state emits at a position. Its oldest bit flips its newest.
    #[inline]
    pub(crate) fn letter(&self, reading: Reading, state: usize, state_bits: u32) -> u8 {
        let oldest = state >> (state_bits - 1);
        let folded = (state ^ oldest << (state_bits - 1)) ^ oldest;
        self.letters
            [reading.row(folded / ROW_LETTERS, self.row_bits) * ROW_LETTERS + folded % ROW_LETTERS]
    }
}
