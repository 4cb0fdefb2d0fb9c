//! A tile's quantisers as they learn, and the coding of samples with them.

use super::choice::Choices;
use super::family::Family;
use super::levels::{Levels, Quantiser};
use super::tokens::Tokens;
use super::{FIRST_TRELLIS_SLOT, OCTAVE, OWN_SLOTS, folded, slot_of};
use crate::Result;
use crate::codec::range::{RangeDecoder, RangeEncoder};
use crate::search::coset::{MAX_PATHS, MAX_SAMPLES, Trellis};
use crate::simd::Kernel;
use crate::theory::Norm;

/// How readily the probabilities leave those of the family.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::compress::numbers) enum Learning {
    #[default]
    Steady,
    Slow,
    /// This and the next also learn skew, by counting each union's tokens apart.
    Skewed,
    Fast,
}

impl Learning {
    pub(in crate::compress::numbers) const ALL: [Self; 4] =
        [Self::Steady, Self::Slow, Self::Skewed, Self::Fast];

    /// How many samples the family counts as.
    fn trust(self) -> f32 {
        [1024.0, 8192.0, 256.0, 24.0][self as usize]
    }
}

struct Learner {
    quantiser: &'static Quantiser,
    /// One for each union, or one for both.
    tokens: Vec<Tokens>,
    /// The encoder's, and the age of the tokens that they were made from.
    choices: Option<(u32, Choices)>,
}

impl Learner {
    #[cold]
    fn new(quantiser: &'static Quantiser, learning: Learning) -> Box<Self> {
        let learns_skew = matches!(learning, Learning::Skewed | Learning::Fast);
        let count = 1 + usize::from(learns_skew && quantiser.levels == Levels::Cosets);
        let tokens = vec![Tokens::new(&quantiser.probabilities, learning.trust()); count];
        Box::new(Self { quantiser, tokens, choices: None })
    }

    #[inline]
    fn tokens(&mut self, union: u8) -> &mut Tokens {
        let last = self.tokens.len() - 1;
        &mut self.tokens[usize::from(union) & last]
    }

    #[inline]
    fn choices(&mut self, slot: usize) -> &Choices {
        let unions = [&self.tokens[0], &self.tokens[self.tokens.len() - 1]];
        let age = unions[0].age() + unions[1].age();
        if self.choices.as_ref().is_some_and(|choices| choices.0 != age) {
            self.choices = None;
        }
        let is_flat = slot >= OWN_SLOTS - OCTAVE;
        &self.choices.get_or_insert_with(|| (age, Choices::new(self.quantiser, unions, is_flat))).1
    }
}

/// The learners of one family, made as they are needed.
struct Shelf {
    family: Family,
    is_exact: bool,
    learning: Learning,
    learners: [Option<Box<Learner>>; OWN_SLOTS],
}

impl Shelf {
    #[inline]
    fn learner(&mut self, slot: usize) -> &mut Learner {
        self.learners[slot].get_or_insert_with(|| {
            Learner::new(Quantiser::of(self.family, slot, self.is_exact), self.learning)
        })
    }

    #[inline]
    fn has_cosets(&self, scale: f32) -> bool {
        !self.is_exact && slot_of(scale) >= FIRST_TRELLIS_SLOT
    }
}

pub(in crate::compress::numbers) struct Bank {
    trellis: Trellis,
    /// A path has at most this many samples, unless all paths are in use.
    path_length: usize,
    shelves: Vec<Shelf>,
}

fn paths(samples: usize, length: usize) -> usize {
    samples.div_ceil(length).clamp(1, MAX_PATHS)
}

impl Bank {
    pub(in crate::compress::numbers) fn new(
        state_bits: u32,
        has_long_paths: bool,
        learning: Learning,
    ) -> Self {
        let shelves = Family::ALL.into_iter().flat_map(|family| {
            [false, true].map(|is_exact| Shelf {
                family,
                is_exact,
                learning,
                learners: [const { None }; _],
            })
        });
        let path_length = if has_long_paths { 2048 } else { 512 };
        Self { trellis: Trellis::new(state_bits), path_length, shelves: shelves.collect() }
    }

    /// Replaces samples with their reproductions, and writes those.
    pub(in crate::compress::numbers) fn write(
        &mut self,
        encoder: &mut RangeEncoder,
        (family, is_exact): (Family, bool),
        scales: &[f32],
        samples: &mut [f64],
        (norm, kernel): (Norm, Kernel),
    ) {
        let shelf = &mut self.shelves[2 * family as usize + usize::from(is_exact)];
        let (mut costs, mut places) = (Vec::new(), Vec::new());
        for (scales, samples) in scales.chunks(MAX_SAMPLES).zip(samples.chunks_mut(MAX_SAMPLES)) {
            let mut scalars = Vec::with_capacity(scales.len());
            costs.clear();
            places.clear();
            for (&scale, &sample) in scales.iter().zip(&*samples) {
                let (slot, has_cosets) = (folded(slot_of(scale)).0, shelf.has_cosets(scale));
                let choices = shelf.learner(slot).choices(slot);
                if has_cosets {
                    let found = choices.subsets(sample, norm);
                    costs.push(found.0);
                    places.push(found.1);
                } else {
                    scalars.push(choices.scalar(sample, norm, is_exact));
                }
            }
            let subsets =
                self.trellis.search_along(paths(costs.len(), self.path_length), &costs, kernel);
            let mut cosets = places
                .iter()
                .zip(subsets)
                .map(|(places, subset)| (places.rank(subset), subset / 2));
            let mut scalars = scalars.into_iter().map(|rank| (rank, 0));
            for (&scale, sample) in scales.iter().zip(samples) {
                let chosen = if shelf.has_cosets(scale) { cosets.next() } else { scalars.next() };
                let (rank, union) = chosen.expect("every sample has had its choice");
                let (slot, octaves) = folded(slot_of(scale));
                let learner = shelf.learner(slot);
                learner.tokens(union).write(encoder, rank, octaves as u32);
                *sample = learner.quantiser.level(rank, union);
            }
        }
    }

    /// Fills `samples` with their reproductions.
    pub(in crate::compress::numbers) fn read(
        &mut self,
        decoder: &mut RangeDecoder,
        (family, is_exact): (Family, bool),
        scales: &[f32],
        samples: &mut [f64],
    ) -> Result<()> {
        let shelf = &mut self.shelves[2 * family as usize + usize::from(is_exact)];
        for (scales, samples) in scales.chunks(MAX_SAMPLES).zip(samples.chunks_mut(MAX_SAMPLES)) {
            let paths = paths(
                scales.iter().filter(|&&scale| shelf.has_cosets(scale)).count(),
                self.path_length,
            );
            let (mut states, mut path) = ([0; MAX_PATHS], 0);
            for (&scale, sample) in scales.iter().zip(samples) {
                let ((slot, octaves), has_cosets) =
                    (folded(slot_of(scale)), shelf.has_cosets(scale));
                let (learner, state) = (shelf.learner(slot), states[path]);
                let union = self.trellis.union(state) & u8::from(has_cosets);
                let rank = learner.tokens(union).read(decoder, octaves as u32)?;
                *sample = learner.quantiser.level(rank, union);
                if has_cosets {
                    states[path] = self.trellis.next(state, rank.div_ceil(2) as u8);
                    path = if path + 1 == paths { 0 } else { path + 1 };
                }
            }
        }
        Ok(())
    }
}
