//! The program that fitted the quantisers. It prints the rows of `fitted.rs`:
//!
//! ```sh
//! cargo test --release --lib fit_the_quantisers -- --ignored --nocapture
//! ```
//!
//! At each size of sample, Lloyd's method takes turns at three things, each of which lowers nats plus
//! half the squared error: the trellis search, the levels by least squares, and the probabilities by
//! likelihood. Sizes fall from row to row, and each starts from the one before.
//! The uniform density has several local optima, so it also starts afresh from a few spacings.

use libm::{cos, exp2, log, log2};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::choice::Choices;
use super::family::{Family, Knot};
use super::levels::{Levels, Quantiser};
use super::tokens::{Tokens, token_of};
use crate::search::coset::{MAX_SAMPLES, Trellis};
use crate::simd::Kernel;
use crate::theory::Norm;

const STATE_BITS: u32 = 8;
/// Rounds to settle, and as many again to average over.
const ROUNDS: usize = 20;

/// Samples whose mean magnitude is 1.
fn draw(family: Family, count: usize) -> Vec<f64> {
    let mut generator = ChaCha8Rng::seed_from_u64(family as u64);
    let mut uniform = || ((generator.next_u64() >> 11) as f64 + 0.5) * exp2(-53.0);
    let mut sample = || {
        let normal = (-2.0 * log(uniform())).sqrt() * cos(std::f64::consts::TAU * uniform());
        let mut student = |freedom: u32| {
            let mut square =
                || -2.0 * log(uniform()) * cos(std::f64::consts::TAU * uniform()).powi(2);
            normal / (0..freedom).map(|_| square()).sum::<f64>().sqrt()
        };
        match family {
            Family::Gaussian => normal,
            Family::Student12 => student(12),
            Family::Student6 => student(6),
            Family::Student3 => student(3),
            Family::Uniform => uniform().copysign(normal),
            Family::Laplace => log(uniform()).copysign(normal),
        }
    };
    let samples: Vec<f64> = (0..count).map(|_| sample()).collect();
    let mean = samples.iter().map(|x| x.abs()).sum::<f64>() / count as f64;
    samples.iter().map(|x| x / mean).collect()
}

/// One round: the next knot, the mean magnitude of this one's reproductions, and its mean cost.
fn improve(family: Family, knot: Knot, samples: &[f64]) -> (Knot, f64, f64) {
    let quantiser = Quantiser::new(Levels::Cosets, family, knot);
    let tokens = Tokens::new(&quantiser.probabilities, 1.0);
    let (choices, trellis) =
        (Choices::new(&quantiser, [&tokens; 2], false), Trellis::new(STATE_BITS));
    let mut counts = vec![0.0; quantiser.probabilities.len()];
    let [mut ranks, mut squares, mut sizes, mut products, mut errors] = [0.0; 5];
    for block in samples.chunks(MAX_SAMPLES) {
        let (costs, places): (Vec<_>, Vec<_>) =
            block.iter().map(|&x| choices.subsets(x, Norm::Squared)).unzip();
        let subsets = trellis.search(&costs, Kernel::chosen().unwrap());
        for ((x, places), subset) in block.iter().zip(places).zip(subsets) {
            let rank = places.rank(subset);
            let size = x * quantiser.level(rank, subset / 2).signum();
            errors += 0.5 * (x - quantiser.level(rank, subset / 2)).powi(2)
                + f64::from(token_of(rank).1) * std::f64::consts::LN_2;
            counts[token_of(rank).0.min(quantiser.probabilities.len() - 1)] += 1.0;
            // Far outliers would hold the spacing at its value for high rates.
            let (rank, size) = if rank < 40 {
                (rank as f64, size)
            } else {
                (40.0, knot.inner + 40.0 * knot.spacing)
            };
            (ranks, squares) = (ranks + rank, squares + rank * rank);
            (sizes, products) = (sizes + size, products + size * rank);
        }
    }
    let n = samples.len() as f64;
    let spacing = ((n * products - ranks * sizes) / (n * squares - ranks * ranks)).max(0.3);
    let inner = ((sizes - spacing * ranks) / n).max(1e-3);
    let next = Knot { inner, spacing, odds: log2((n - counts[0]) / counts[0]), width: knot.width };
    let nats = |width: f64| {
        let probabilities =
            Quantiser::new(Levels::Cosets, family, Knot { width, ..next }).probabilities;
        let last = probabilities.len() - 1;
        let term = |(token, count): (usize, &f64)| {
            -count * log(f64::from(probabilities[token.min(last)]).max(1e-7))
        };
        counts.iter().enumerate().map(term).sum::<f64>()
    };
    let widths = [0.0, -1.0, -0.3, -0.1, -0.02, -0.005, 0.005, 0.02, 0.1, 0.3, 1.0]
        .map(|change| (knot.width + change).max(-3.0));
    let width = widths.into_iter().min_by(|&a, &b| nats(a).total_cmp(&nats(b))).unwrap();
    (Knot { width, ..next }, sizes / n, (errors + nats(width)) / n)
}

/// A row of the table and its cost, unless the samples all fall to the innermost level.
fn settle(family: Family, mut knot: Knot, units: &[f64], size: f64) -> Option<([f64; 6], f64)> {
    let (mut row, mut mean_cost) = ([0.0; 6], 0.0);
    for (round, block) in (0..2 * ROUNDS).zip(units.chunks(MAX_SAMPLES).cycle()) {
        let (scale, cost);
        (knot, scale, cost) =
            improve(family, knot, &block.iter().map(|x| x * exp2(size)).collect::<Vec<_>>());
        if knot.odds < -11.0 {
            return None;
        } else if round >= ROUNDS {
            let own = [size, log2(scale), knot.inner, knot.spacing, knot.odds, knot.width];
            row = std::array::from_fn(|field| row[field] + own[field] / ROUNDS as f64);
            mean_cost += cost / ROUNDS as f64;
        }
    }
    Some((row, mean_cost))
}

#[test]
#[ignore = "it prints a table"]
fn fit_the_quantisers() {
    for family in Family::ALL {
        let (units, mut rows) = (draw(family, 10 * MAX_SAMPLES), Vec::<[f64; 6]>::new());
        let (mut knot, mut size) = (Knot { inner: 1.0, spacing: 2.0, odds: 3.0, width: 3.0 }, 3.5);
        loop {
            let fresh = |spacing: f64| Knot {
                inner: exp2(size).min(1.25),
                spacing,
                odds: 0.0,
                width: size + 1.0 - log2(spacing),
            };
            let others = [0.3, 0.55, 0.7, 0.85]
                .map(|share| fresh((share * exp2(size)).min(1.6 + share / 2.0)));
            let starts =
                [knot].into_iter().chain(others.into_iter().filter(|_| family == Family::Uniform));
            let found = starts.filter_map(|start| settle(family, start, &units, size));
            let Some((row, _)) = found.min_by(|a, b| a.1.total_cmp(&b.1)) else {
                // One more try, halfway back to the last row.
                let last = rows.last().expect("the largest size settles")[0];
                if last - size < 0.02 {
                    break;
                }
                size = last.midpoint(size);
                continue;
            };
            let fall = rows.last().map_or(1.0, |last| (last[1] - row[1]) / (last[0] - size));
            if fall <= 0.0 {
                break;
            }
            rows.push(row);
            knot = Knot { inner: row[2], spacing: row[3], odds: row[4], width: row[5] };
            // The scale falls ever faster, and the rows must not lose it.
            let stride: f64 = if size > 1.6 { 0.5 } else { 0.25 };
            size -= (if family == Family::Uniform { stride / 2.0 } else { stride })
                .min(if size > 1.6 { 1.0 } else { 0.45 / fall });
            if row[1] < -4.5 {
                break;
            }
        }
        println!("    // {family:?}\n    &[");
        rows.iter().rev().for_each(|row| println!("        {row:.3?},"));
        println!("    ],");
    }
}
