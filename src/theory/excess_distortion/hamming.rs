//! The bounds under Hamming distortion.
//!
//! The converse: the words' balls must hold as many messages as the smallest set of probability 1 − ε.
//! Achievability: a random code does, or else a list of that set.

use libm::{exp, log, log1p};

use super::{Class, NEGLIGIBLE, ln_random_words};
use crate::theory::block_law::ln_binomial;
use crate::theory::{bisect, floor};

/// With more weights than this, neighbours are counted as the heaviest of them.
const MAX_CLASSES: usize = 1024;

/// The log of the number of words, by the converse and by a code. `None` for three letters or more
/// that are not equally likely.
pub(super) fn ln_words(pmf: &[f64], n: usize, d: f64, probability: f64) -> Option<[f64; 2]> {
    let pmf: Vec<f64> = pmf.iter().copied().filter(|&p| p > 0.0).collect();
    let (letters, rarest) = (pmf.len() as f64, pmf.iter().copied().fold(1.0, f64::min));
    let radius = floor(n as f64 * d) as usize;
    let ln_messages = n as f64 * log(letters);
    let ln_ball = || ln_within(radius, [(0, 0.5), (n, 1.0 - 1.0 / letters)]);
    let (ln_set, ln_random) = if pmf.len() == 1 {
        return Some([0.0; 2]);
    } else if letters * rarest > 1.0 - 1e-12 {
        let all = Class { mass: 1.0, ln_covered: ln_ball() };
        (ln_messages + log1p(-probability), ln_random_words(&[all], probability))
    } else if pmf.len() == 2 {
        biased_bits(rarest, n, (d, radius), probability)
    } else {
        return None;
    };
    Some([ln_set - ln_messages - ln_ball(), ln_random.min(ln_set)])
}

/// The logs of the smallest set's size and of a random code's, where ones have the chance `p` < ½.
fn biased_bits(p: f64, n: usize, (d, radius): (f64, usize), probability: f64) -> (f64, f64) {
    let weights = Binomial::new(n, p, NEGLIGIBLE * probability.min(1.0 - probability));
    // The set holds every message below the weight `edge`, and a share of those at it.
    let (mut edge, mut heavier) = (weights.first + weights.masses.len() - 1, 0.0);
    while edge > weights.first && heavier + weights.mass(edge) <= probability {
        heavier += weights.mass(edge);
        edge -= 1;
    }
    let share = 1.0 - (probability - heavier) / weights.mass(edge);
    let ln_edge = ln_binomial(n, edge);
    let ln_lighter = |last| n as f64 * log(2.0) + ln_within(last, [(0, 0.5), (n, 0.5)]);
    let ln_set = ln_sum(ln_edge + log(share), edge.checked_sub(1).map_or(-1e300, ln_lighter));
    if edge <= radius {
        return (ln_set, 0.0);
    }

    // Q* has ever fewer ones as D nears D_max, and then leaves the heavy messages uncovered. So the
    // words have at least half as many as would suit those at the edge.
    let suited = |ones: f64| if d < 0.5 { ((ones - d) / (1.0 - 2.0 * d)).min(0.5) } else { 0.5 };
    let q = suited(p).max(suited(edge as f64 / n as f64) / 2.0).max(1e-15);
    let stride = weights.masses.len().div_ceil(MAX_CLASSES);
    let class = |(place, masses): (usize, &[f64])| {
        let ones = weights.first + place * stride + masses.len() - 1;
        let ln_covered = ln_within(radius, [(ones, 1.0 - q), (n - ones, q)]);
        Class { mass: masses.iter().sum(), ln_covered }
    };
    let classes: Vec<Class> = weights.masses.chunks(stride).enumerate().map(class).collect();
    (ln_set, ln_random_words(&classes, probability))
}

fn ln_sum(a: f64, b: f64) -> f64 {
    a.max(b) + log1p(exp(-(a - b).abs()))
}

/// The log of the chance that two binomials, each of some trials and a chance, sum to at most `radius`.
///
/// Tilted by z^sum so that their mean is the radius, only the terms near their modes matter.
pub(super) fn ln_within(radius: usize, parts: [(usize, f64); 2]) -> f64 {
    let tilted = |chance: f64, z: f64| chance * z / (1.0 - chance + chance * z);
    let mean = |z: f64| parts.iter().map(|&(count, p)| count as f64 * tilted(p, z)).sum::<f64>();
    let aim = (radius as f64).max(0.5);
    let z = if mean(1.0) <= aim { 1.0 } else { exp(bisect(-80.0, 0.0, |ln| mean(exp(ln)) < aim)) };
    let [a, b] = parts.map(|(count, p)| Binomial::new(count, tilted(p, z), 1e-16));
    // As the first count falls, `room` sums P(second = j) z^(radius − first − j) over the j that fit.
    let (mut total, mut room, mut next) = (0.0, 0.0, b.first);
    for (place, mass) in a.masses.iter().enumerate().rev() {
        while a.first + place + next <= radius {
            room = room * z + b.mass(next);
            next += 1;
        }
        total += mass * room;
    }
    let ln_tilt: f64 = parts.iter().map(|&(count, p)| count as f64 * log(1.0 - p + p * z)).sum();
    (log(total) + ln_tilt - radius as f64 * log(z)).min(0.0)
}

/// A binomial law, without its far tails.
struct Binomial {
    first: usize,
    masses: Vec<f64>,
}

impl Binomial {
    /// It ends where the masses fall below `least` of the mode's.
    fn new(trials: usize, chance: f64, least: f64) -> Self {
        let (odds, mode) = (chance / (1.0 - chance), ((trials + 1) as f64 * chance) as usize);
        let rise = |count: usize| odds * (trials - count) as f64 / (count + 1) as f64;
        let outwards = |mass: &mut f64, ratio: f64| {
            *mass *= ratio;
            (*mass >= least).then_some(*mass)
        };
        let mode = mode.min(trials);
        let mut masses: Vec<f64> =
            (0..mode).rev().map(|k| 1.0 / rise(k)).scan(1.0, outwards).collect();
        let first = mode - masses.len();
        masses.reverse();
        masses.push(1.0);
        masses.extend((mode..trials).map(rise).scan(1.0, outwards));
        let total: f64 = masses.iter().sum();
        masses.iter_mut().for_each(|mass| *mass /= total);
        Self { first, masses }
    }

    fn mass(&self, count: usize) -> f64 {
        self.masses.get(count - self.first).copied().unwrap_or(0.0)
    }
}
