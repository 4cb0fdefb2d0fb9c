//! What the two universal searches minimise: a context coder's length, plus slope × distortion.

use std::f64::consts::LN_2;

use libm::lgamma;

use crate::Target;

/// A letter's context is the `order` letters before it, as a number whose lowest digit is the
/// newest. Zeros come before a word's start. A context followed by a letter is a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contexts {
    pub letters: usize,
    pub order: u32,
}

impl Contexts {
    pub(crate) fn count(self) -> usize {
        self.letters.pow(self.order)
    }

    /// The context that follows.
    pub(crate) fn after(self, context: usize, letter: u8) -> usize {
        (context * self.letters + usize::from(letter)) % self.count()
    }

    /// The cell at each place of a word.
    pub(super) fn cells(self, word: &[u8]) -> impl Iterator<Item = usize> {
        let count = self.count() as u32;
        word.iter().scan(0, move |cell: &mut u32, &letter| {
            *cell = *cell % count * self.letters as u32 + u32::from(letter);
            Some(*cell as usize)
        })
    }

    /// How often each cell occurs.
    pub(super) fn tally(self, word: &[u8]) -> Vec<u32> {
        let mut tally = vec![0; self.count() * self.letters];
        self.cells(word).for_each(|cell| tally[cell] += 1);
        tally
    }

    /// The bits that a word with this tally takes, when each context has a Krichevsky-Trofimov model.
    pub(super) fn code_length(self, tally: &[u32]) -> f64 {
        let rise = |count: u32, prior: f64| lgamma(f64::from(count) + prior) - lgamma(prior);
        let nats = |cells: &[u32]| {
            let seen: f64 = cells.iter().map(|&count| rise(count, 0.5)).sum();
            rise(cells.iter().sum(), 0.5 * self.letters as f64) - seen
        };
        tally.chunks(self.letters).map(nats).sum::<f64>() / LN_2
    }
}

/// The trade that a search makes. Distortion is measured in bits, at the curve's slope.
pub(crate) struct Objective {
    pub contexts: Contexts,
    /// For each source letter, the cost of each letter in use, of which the least is 0.
    pub costs: Vec<Vec<f64>>,
    /// A rate, or a distortion in the units of `costs`.
    pub aim: Target,
    /// How far the aim is from the nearer end of the curve, in bits a symbol.
    pub leeway: f64,
}

/// A word's code length and total cost.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    pub bits: f64,
    pub cost: f64,
}

impl Objective {
    pub(super) fn nearest_word(&self, message: &[u8]) -> Vec<u8> {
        let nearest = |row: &Vec<f64>| row.iter().position(|&cost| cost == 0.0).unwrap_or(0) as u8;
        let letters: Vec<u8> = self.costs.iter().map(nearest).collect();
        message.iter().map(|&x| letters[usize::from(x)]).collect()
    }

    pub(super) fn standing(&self, message: &[u8], word: &[u8]) -> Standing {
        let cost = |(&x, &y): (&u8, &u8)| self.costs[usize::from(x)][usize::from(y)];
        Standing {
            bits: self.contexts.code_length(&self.contexts.tally(word)),
            cost: message.iter().zip(word).map(cost).sum(),
        }
    }

    /// How much coarser a word is than the aim, in leeways.
    pub(super) fn miss(&self, standing: Standing, length: usize) -> f64 {
        match self.aim {
            Target::Distortion(cost) => (standing.cost / length as f64 - cost) / self.leeway,
            Target::Rate(rate) => (rate - standing.bits / length as f64) / self.leeway,
        }
    }

    /// Lower is better: the bits, the cost and a fine for missing the aim.
    pub(super) fn score(&self, standing: Standing, length: usize) -> f64 {
        let miss = self.miss(standing, length);
        standing.bits + standing.cost + miss * miss * self.leeway * length as f64
    }
}
