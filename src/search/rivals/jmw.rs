//! Viterbi on the linearised entropy, repeated (Jalali, Montanari and Weissman).
//!
//! Around a word's tallies, its entropy is nearly a sum of one price for each cell that it passes
//! through. The cheapest word at those prices is a path through the trellis of contexts, and its
//! tallies give the next prices. The slope is steered so that the word lands near its aim.

use libm::{exp2, log2};
use rand::Rng;

use super::{Contexts, Objective};
use crate::Result;
use crate::machine::Machine;
use crate::simd::{Task, Vector};

/// Prices are whole numbers of this part of a bit.
const UNIT: f64 = 1024.0;
/// No letter costs more, so that 32 bits hold every difference of two paths.
const MAX_PRICE: f64 = 1024.0 * UNIT;

/// At first each cell's count is shaken by a factor of up to 2^this. A memoryless message has the
/// same tallies in every context, and the rounds would never tell them apart.
const SHAKE: f64 = 1.5;
/// The share of the rounds over which the shaking dies away.
const SHAKEN_ROUNDS: f64 = 0.8;
/// The slope's logarithm is these multiples of the last miss, and of the sum of all misses.
const STEERING: (f64, f64) = (0.3, 0.2);
/// A coarser word replaces only half of the last, since its own prices could shut out letters for good.
const MAX_MISS: f64 = 0.25;

/// The best word of all rounds.
pub(crate) fn search(
    objective: &Objective,
    rounds: usize,
    message: &[u8],
    rng: &mut impl Rng,
    machine: Machine,
) -> Result<Vec<u8>> {
    let (contexts, mut word) = (objective.contexts, objective.nearest_word(message));
    let mut best =
        (objective.score(objective.standing(message, &word), message.len()), word.clone());
    let (mut miss, mut misses) = (0.0, 0.0);
    for round in 0..rounds {
        let shake = SHAKE * (1.0 - round as f64 / rounds as f64 / SHAKEN_ROUNDS).max(0.0);
        let prices = prices(contexts, &word, shake, rng);
        let scale = UNIT * exp2((STEERING.0 * miss + STEERING.1 * misses).clamp(-30.0, 30.0));
        let row = |row: &Vec<f64>| row.iter().map(|c| (scale * c).min(MAX_PRICE) as i32).collect();
        let costs: Vec<Vec<i32>> = objective.costs.iter().map(row).collect();
        let next = cheapest_word(contexts, &prices, &costs, message, machine)?;

        let standing = objective.standing(message, &next);
        let score = objective.score(standing, message.len());
        if score < best.0 {
            best = (score, next.clone());
        }
        miss = objective.miss(standing, message.len()).clamp(-1.0, 1.0);
        misses += miss;
        let learnt = if miss < MAX_MISS { word.len() } else { word.len() / 2 };
        word[..learnt].copy_from_slice(&next[..learnt]);
    }
    Ok(best.1)
}

/// Each cell's code length, by the word's own tallies.
fn prices(contexts: Contexts, word: &[u8], shake: f64, rng: &mut impl Rng) -> Vec<i32> {
    let shaken = |count: u32| {
        (f64::from(count) + 0.5) * exp2(shake * f64::from(rng.next_u32()) / f64::from(u32::MAX))
    };
    let weights: Vec<f64> = contexts.tally(word).into_iter().map(shaken).collect();
    let mut prices = Vec::with_capacity(weights.len());
    for cells in weights.chunks(contexts.letters) {
        let total: f64 = cells.iter().sum();
        prices.extend(cells.iter().map(|weight| (UNIT * log2(total / weight)) as i32));
    }
    prices
}

/// The word with the least sum of its cells' prices and its letters' costs.
fn cheapest_word(
    contexts: Contexts,
    prices: &[i32],
    costs: &[Vec<i32>],
    message: &[u8],
    machine: Machine,
) -> Result<Vec<u8>> {
    let (count, letters) = (contexts.count(), contexts.letters);
    if contexts.order == 0 {
        let cheapest = |row: &Vec<i32>| (0..letters).min_by_key(|&y| prices[y] + row[y]);
        let choices: Vec<usize> = costs.iter().filter_map(cheapest).collect();
        return Ok(message.iter().map(|&x| choices[usize::from(x)] as u8).collect());
    }
    // The cost of arriving in each context, whose lowest digit is the letter.
    let spread = |row: &Vec<i32>| row.iter().copied().cycle().take(count).collect();
    let costs: Vec<Vec<i32>> = costs.iter().map(spread).collect();
    let mut totals = vec![i32::MAX / 2; count];
    totals[0] = 0;
    let mut oldest = vec![0; count * message.len()];
    for (message, oldest) in message.chunks(256).zip(oldest.chunks_mut(256 * count)) {
        machine.check()?;
        let (costs, totals) = (&costs[..], &mut totals[..]);
        machine.kernel.run(Advance { letters, prices, costs, message, totals, oldest });
    }
    let mut context = (0..count).min_by_key(|&context| totals[context]).unwrap_or(0);
    let mut word = vec![0; message.len()];
    for (letter, oldest) in word.iter_mut().zip(oldest.chunks(count)).rev() {
        *letter = (context % letters) as u8;
        context = (usize::from(oldest[context]) * count + context) / letters;
    }
    Ok(word)
}

struct Advance<'a> {
    letters: usize,
    prices: &'a [i32],
    costs: &'a [Vec<i32>],
    message: &'a [u8],
    /// The cheapest path into each context.
    totals: &'a mut [i32],
    /// For each place and context, the letter that this path has just shifted out.
    oldest: &'a mut [u8],
}

impl Task for Advance<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { letters, prices, costs, message, totals, oldest } = self;
        let (count, mut cells) = (totals.len(), vec![0; prices.len()]);
        for (&x, oldest) in message.iter().zip(oldest.chunks_exact_mut(count)) {
            // With a constant here the compiler can vectorise the loop.
            match letters {
                2 => leave(2, totals, prices, &mut cells),
                4 => leave(4, totals, prices, &mut cells),
                _ => leave(letters, totals, prices, &mut cells),
            }
            let (least, others) = cells.split_at_mut(count);
            for (letter, cells) in (1..=u8::MAX).zip(others.chunks_exact(count)) {
                for ((least, &cell), oldest) in least.iter_mut().zip(cells).zip(&mut *oldest) {
                    *oldest = (*oldest).max(letter * u8::from(cell < *least));
                    *least = cell.min(*least);
                }
            }
            let base = least[0];
            for ((total, least), cost) in totals.iter_mut().zip(least).zip(&costs[usize::from(x)]) {
                *total = *least - base + cost;
            }
        }
    }
}

/// Extends each context's path through each of its cells.
#[inline(always)]
fn leave(letters: usize, totals: &[i32], prices: &[i32], cells: &mut [i32]) {
    let contexts = cells.chunks_exact_mut(letters).zip(prices.chunks_exact(letters));
    for ((cells, prices), total) in contexts.zip(totals) {
        for (cell, price) in cells.iter_mut().zip(prices) {
            *cell = total + price;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{cases, machines};

    proptest! {
        #![proptest_config(cases(200))]

        #[test]
        fn the_viterbi_step_equals_exhaustive_search(
            letters in 1..6_usize, order in 0..4_u32, message in vec(0..3_u8, 1..7),
            prices in vec(0..20_000, 625), costs in vec(vec(0..20_000, 5), 3),
        ) {
            let contexts = Contexts { letters, order };
            let prices = &prices[..contexts.count() * letters];
            let costs: Vec<Vec<i32>> = costs.iter().map(|row| row[..letters].to_vec()).collect();
            let total = |word: &[u8]| {
                let cost = |(&x, &y): (&u8, &u8)| costs[usize::from(x)][usize::from(y)];
                contexts.cells(word).map(|cell| prices[cell]).sum::<i32>()
                    + message.iter().zip(word).map(cost).sum::<i32>()
            };
            let length = message.len() as u32;
            let word = |index: usize| -> Vec<u8> {
                (0..length).map(|place| (index / letters.pow(place) % letters) as u8).collect()
            };
            let least = (0..letters.pow(length)).map(|index| total(&word(index))).min();
            for machine in machines() {
                let found = cheapest_word(contexts, prices, &costs, &message, machine).unwrap();
                prop_assert_eq!(Some(total(&found)), least);
            }
        }
    }
}
