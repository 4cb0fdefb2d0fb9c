//! The shares of the degrees in `ldgm`'s graph.
//!
//! They minimise the distortion of its search on fair bits at rate ½. The degrees themselves are given.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::evolution::minimise;
use crate::messages::generator;
use crate::{HELD_OUT, Refit, frozen};

/// `ldgm`'s default.
const ROUNDS: u32 = 300;
/// 1 − 2 D(R) at rate ½: how strongly each bit of the word leans to the message's.
const BIAS: f64 = 0.779_944;

type Shares = [f64; 7];

/// The search of `src/search/rivals/ldgm`, with exact odds in place of their rough logarithms.
fn distortion(degrees: Shares, shares: Shares, n: usize, seed: u64) -> f64 {
    let (mut random, bits, total) = (generator(seed), n / 2, shares.iter().sum::<f64>());
    let degree = |place: usize| {
        let mut left = (place as f64 + 0.5) / n as f64 * total;
        let is_reached = |own: &usize| {
            left -= shares[*own];
            left < 0.0
        };
        degrees[(0..6).find(is_reached).unwrap_or(6)] as usize
    };
    let mut sums: Vec<(usize, bool)> =
        (0..n).map(|place| (degree(place), random.random())).collect();
    sums.shuffle(&mut random);
    let mut sockets =
        Vec::from_iter((0..sums.iter().map(|sum| sum.0).sum()).map(|edge| edge % bits));
    sockets.shuffle(&mut random);

    let mut feedback: Vec<f64> = (0..bits).map(|_| random.random_range(-0.1..0.1)).collect();
    let mut odds: Vec<f64> = feedback.iter().map(|own| own.exp2()).collect();
    let (mut messages, mut biases) = (vec![1.0; sockets.len()], Vec::new());
    for round in 1..=ROUNDS {
        let time = f64::from(round) / f64::from(ROUNDS);
        let least = 0.15 * time + 4.0 * time.powi(16);
        for (odds, feedback) in odds.iter_mut().zip(&mut feedback) {
            let belief = odds.log2();
            let limit = least + 0.14 * time * belief.abs();
            let next = (*feedback + 0.25 * belief).clamp(-limit, limit);
            *odds *= (next - *feedback).exp2();
            *feedback = next;
        }
        let mut first = 0;
        for &(degree, is_one) in &sums {
            let edges = first..first + degree;
            biases.clear();
            biases.extend(edges.clone().map(|edge| {
                let (odds, own) = (odds[sockets[edge]], messages[edge]);
                // The small term lets a bias be divided out of the product again.
                (odds - own) / (odds + own) + 1e-30
            }));
            let product = biases.iter().product::<f64>() * if is_one { -BIAS } else { BIAS };
            for (edge, own) in edges.zip(&biases) {
                let message = (own + product) / (own - product);
                odds[sockets[edge]] *= message / messages[edge];
                messages[edge] = message;
            }
            first += degree;
        }
    }
    let mut sent = sockets.iter().map(|&bit| odds[bit] < 1.0);
    let is_wrong = |sum: &&(usize, bool)| sent.by_ref().take(sum.0).fold(sum.1, |a, b| a != b);
    sums.iter().filter(is_wrong).count() as f64 / n as f64
}

/// There is one row, so the quick form is the whole one.
pub fn refit(_is_quick: bool) -> Vec<Refit> {
    let table = frozen::constant("DEGREES");
    let [degrees, frozen] = [0, 1].map(|column| std::array::from_fn(|row| table[2 * row + column]));
    // The fit moves the shares' logarithms, from shares that give each degree as many edges.
    let objective = |logs: Shares, seed| distortion(degrees, logs.map(f64::exp), 4096, seed);
    let fresh = minimise(degrees.map(|own| -own.ln()), [1.0; 7], 40, objective).map(f64::exp);
    let fresh = fresh.map(|share| (256.0 * share / fresh.iter().sum::<f64>()).round());
    let scores = [frozen, fresh].map(|shares| distortion(degrees, shares, 1 << 16, HELD_OUT));
    vec![Refit::new("fair bits".into(), scores, format!("{fresh:.0?}"))]
}
