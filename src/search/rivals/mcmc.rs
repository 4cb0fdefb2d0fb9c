//! Simulated annealing of the reproduction with a Gibbs sampler (Jalali and Weissman).
//!
//! The energy is the context coder's own length, which is the empirical entropy plus the price of
//! learning it, and then slope × distortion. At a fixed slope the word would fall to one end of the
//! curve or the other, so the slope pulls back as the word strays from its aim.

use libm::{exp2, log2};
use rand::Rng;

use super::{Contexts, Objective};
use crate::Result;
use crate::machine::Machine;

/// The last temperature, in bits, before the sweeps that only go downhill.
const COLD: f64 = 0.4;
const GREEDY_SWEEPS: usize = 2;
/// The slope doubles at a miss of one part in this many.
const STIFFNESS: f64 = 10.0;

/// The better of two runs. One starts from the message. At low rates that never finds an order, so
/// the other starts from time sharing, at a temperature that does not melt it.
pub(crate) fn search(
    objective: &Objective,
    sweeps: usize,
    message: &[u8],
    rng: &mut impl Rng,
    machine: Machine,
) -> Result<Vec<u8>> {
    let first =
        anneal(objective, objective.nearest_word(message), 1.0, sweeps, message, rng, machine)?;
    let second =
        anneal(objective, time_sharing(objective, message), 0.8, sweeps, message, rng, machine)?;
    let score = |word| objective.score(objective.standing(message, word), message.len());
    Ok(if score(&first) <= score(&second) { first } else { second })
}

/// The nearest letters for as long as the aim allows, and then the best constant.
fn time_sharing(objective: &Objective, message: &[u8]) -> Vec<u8> {
    let total = |y: usize| message.iter().map(|&x| objective.costs[usize::from(x)][y]).sum::<f64>();
    let totals = (0..objective.contexts.letters).map(|y| (total(y), y as u8));
    let constant = totals.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, y)| y);
    let (mut word, length) = (objective.nearest_word(message), message.len());
    let miss = |word: &[u8]| objective.miss(objective.standing(message, word), length);
    let (fine, coarse) = (miss(&word), miss(&vec![constant; length]));
    let kept = (coarse.max(0.0) / (coarse - fine) * length as f64) as usize;
    word[kept.min(length)..].fill(constant);
    word
}

fn anneal(
    objective: &Objective,
    start: Vec<u8>,
    hot: f64,
    sweeps: usize,
    message: &[u8],
    rng: &mut impl Rng,
    machine: Machine,
) -> Result<Vec<u8>> {
    let mut standing = objective.standing(message, &start);
    let mut chain = Chain::new(objective.contexts, start);
    let (mut lengths, mut energies) = (Vec::new(), Vec::new());
    for sweep in 1..=sweeps {
        let temperature = hot + (COLD - hot) * sweep as f64 / sweeps as f64;
        let temperature = if sweep + GREEDY_SWEEPS > sweeps { 1e-3 } else { temperature };
        for (place, &x) in message.iter().enumerate() {
            if place % 1024 == 0 {
                machine.check()?;
            }
            let (costs, old) = (&objective.costs[usize::from(x)], usize::from(chain.word[place]));
            let slope = (1.0 + STIFFNESS * objective.miss(standing, message.len())).max(0.0);
            chain.lift(place);
            lengths.clear();
            lengths.extend((0..costs.len()).map(|letter| chain.added_bits(place, letter)));
            energies.clear();
            energies.extend(lengths.iter().zip(costs).map(|(bits, cost)| bits + slope * cost));
            let new = draw(&mut energies, temperature, rng);
            chain.put(place, new);
            standing.bits += lengths[new] - lengths[old];
            standing.cost += costs[new] - costs[old];
        }
    }
    Ok(chain.word)
}

/// Draws an index with odds of 2^(−its energy / `temperature`). The energies are overwritten.
fn draw(energies: &mut [f64], temperature: f64, rng: &mut impl Rng) -> usize {
    let (least, mut total) = (energies.iter().copied().fold(f64::MAX, f64::min), 0.0);
    for entry in energies.iter_mut() {
        total += if *entry == least { 1.0 } else { exp2((least - *entry) / temperature) };
        *entry = total;
    }
    let point = total * f64::from(rng.next_u32()) / (1_u64 << 32) as f64;
    energies[..energies.len() - 1].iter().filter(|&&sum| sum <= point).count()
}

/// A word with its tallies, kept up to date as single letters change.
struct Chain {
    letters: usize,
    word: Vec<u8>,
    /// The context and the cell at each place.
    spots: Vec<Spot>,
    /// What a letter adds to the spot at its own place, and at each of the next.
    strides: Vec<Spot>,
    in_context: Vec<u32>,
    in_cell: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Spot {
    context: usize,
    cell: usize,
}

impl Spot {
    fn plus(self, letter: usize, stride: Self) -> Self {
        Self {
            context: self.context + letter * stride.context,
            cell: self.cell + letter * stride.cell,
        }
    }
}

impl Chain {
    fn new(contexts: Contexts, word: Vec<u8>) -> Self {
        let (letters, in_cell) = (contexts.letters, contexts.tally(&word));
        let spot = |cell| Spot { context: cell / letters, cell };
        Self {
            letters,
            spots: contexts.cells(&word).map(spot).collect(),
            strides: (0..=contexts.order).map(|age| spot(letters.pow(age))).collect(),
            in_context: in_cell.chunks(letters).map(|cells| cells.iter().sum()).collect(),
            in_cell,
            word,
        }
    }

    /// Takes a place's letter out of its spots, and those out of the tallies.
    fn lift(&mut self, place: usize) {
        let letter = usize::from(self.word[place]);
        for (spot, stride) in self.spots[place..].iter_mut().zip(&self.strides) {
            self.in_context[spot.context] -= 1;
            self.in_cell[spot.cell] -= 1;
            spot.context -= letter * stride.context;
            spot.cell -= letter * stride.cell;
        }
    }

    fn put(&mut self, place: usize, letter: usize) {
        self.word[place] = letter as u8;
        for (spot, &stride) in self.spots[place..].iter_mut().zip(&self.strides) {
            *spot = spot.plus(letter, stride);
            self.in_context[spot.context] += 1;
            self.in_cell[spot.cell] += 1;
        }
    }

    /// What a letter at a lifted place adds to the coder's length. That depends only on the tallies,
    /// so the spots may be taken to come last.
    fn added_bits(&mut self, place: usize, letter: usize) -> f64 {
        let spots = self.spots[place..].iter().zip(&self.strides);
        let spots = spots.map(|(spot, &stride)| spot.plus(letter, stride));
        let (mut above, mut below) = (1.0, 1.0);
        for spot in spots.clone() {
            above *= f64::from(2 * self.in_cell[spot.cell] + 1);
            below *= f64::from(2 * self.in_context[spot.context] + self.letters as u32);
            self.in_context[spot.context] += 1;
            self.in_cell[spot.cell] += 1;
        }
        for spot in spots {
            self.in_context[spot.context] -= 1;
            self.in_cell[spot.cell] -= 1;
        }
        log2(below / above)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Source;
    use crate::testing::cases;

    proptest! {
        #![proptest_config(cases(100))]

        #[test]
        fn each_move_changes_the_length_as_a_full_recount_says(
            letters in 2..5_usize, order in 0..4_u32, n in 1..40_usize, seed: u64,
        ) {
            let (contexts, source) = (Contexts { letters, order }, Source::uniform(letters).unwrap());
            let length = |chain: &Chain| contexts.code_length(&contexts.tally(&chain.word));
            let mut chain = Chain::new(contexts, source.sample(n, seed, 0));
            for (place, new) in source.sample(n, seed, 1).into_iter().enumerate() {
                let (before, old) = (length(&chain), chain.word[place]);
                chain.lift(place);
                let change = chain.added_bits(place, new.into()) - chain.added_bits(place, old.into());
                chain.put(place, new.into());
                prop_assert!((length(&chain) - before - change).abs() < 1e-9);
            }
        }
    }
}
