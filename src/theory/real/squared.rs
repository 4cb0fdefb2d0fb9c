//! R(D) under squared error.
//!
//! The Gaussian has a closed form. For the other two densities the curve is solved at a ladder of
//! slopes, each rung when it is first needed, and is a cubic between rungs. Above 3 bits it is
//! Shannon's lower bound plus a term for the density's edges, fitted to the last solved rung.

use std::f64::consts::{LN_2, PI};
use std::sync::OnceLock;

use libm::{exp, exp2, log, log2};

use super::atoms::{self, Solution};
use super::{Density, Target, evenly_cut};
use crate::theory::{Point, bisect};

const RUNGS_PER_OCTAVE: f64 = 8.0;
const SOLVED_RUNGS: usize = 64;
/// Enough for 256 bits a sample.
const RUNGS: usize = 1 << 12;

/// A point of the curve, with the rate in nats and the slope −s.
#[derive(Clone, Copy)]
struct Rung {
    s: f64,
    distortion: f64,
    rate: f64,
}

pub(super) fn solve(density: Density, target: Target, parts: usize) -> Point {
    if density == Density::Gaussian {
        let (distortion, rate) = match target {
            Target::Distortion(distortion) => (distortion, -log2(distortion) / 2.0),
            Target::Rate(rate) => (exp2(-2.0 * rate), rate),
        };
        let (levels, q_star) = evenly_cut(parts, |share| density.quantile(share));
        let levels = with_variance(&levels, &q_star, 1.0 - distortion);
        return Point {
            distortion,
            rate,
            slope: -0.5 / (distortion * LN_2),
            q_star,
            levels,
            gap: 0.0,
        };
    }

    let is_short = |rung: Rung| target.is_beyond(rung.distortion, rung.rate / LN_2);
    let (mut low, mut high) = (0, RUNGS);
    while high - low > 1 {
        let middle = (low + high) / 2;
        *(if is_short(rung(density, middle)) { &mut low } else { &mut high }) = middle;
    }
    let ends = [low, high].map(|index| rung(density, index));
    let share = bisect(0.0, 1.0, |share| is_short(between(ends, share)));
    let found = between(ends, share);
    let (distortion, rate) = target.met_by(found.distortion, found.rate / LN_2);
    let nearer = if share < 0.5 && low > 0 { low } else { high };
    let solution = solved(density, nearer.min(SOLVED_RUNGS));
    let (levels, q_star) = if nearer <= SOLVED_RUNGS {
        (solution.levels.clone(), solution.weights.clone())
    } else {
        // The levels are by now too many to list, and they follow the source's own density.
        evenly_cut(parts, |share| density.quantile(share))
    };
    let levels = with_variance(&levels, &q_star, 1.0 - distortion);
    Point { distortion, rate, slope: -found.s / LN_2, q_star, levels, gap: solution.gap / LN_2 }
}

/// The variance of the tilted information at the slope −s, in nats².
pub(super) fn dispersion(density: Density, s: f64) -> f64 {
    // The errors' width, as a share of that at the last solved rung.
    let width = (slope(density, SOLVED_RUNGS) / s).sqrt();
    let last = || solved(density, SOLVED_RUNGS).dispersion;
    match density {
        Density::Gaussian => 0.5,
        _ if width >= 1.0 => atoms::solve(density, s).dispersion,
        // The information tends to −ln p(x), whose variance is 1.
        Density::Laplace => 1.0 - (1.0 - last()) * width * width,
        // It is constant but near the two edges, so its mean and mean square shrink with the width.
        Density::Uniform => last() * width + edge_term(density).powi(2) * width * (1.0 - width),
    }
}

/// Under squared error, Q\* has the source's variance less D.
fn with_variance(levels: &[f64], weights: &[f64], variance: f64) -> Vec<f64> {
    let own: f64 = levels.iter().zip(weights).map(|(y, q)| q * y * y).sum();
    let scale = if own > 0.0 { (variance / own).sqrt() } else { 1.0 };
    levels.iter().map(|level| level * scale).collect()
}

/// Rung 0 is where the rate leaves zero, or for Laplace's long tails where it is still under 10⁻⁶.
fn slope(density: Density, index: usize) -> f64 {
    let first = if density == Density::Laplace { 0.125 } else { 0.5 };
    first * exp2(index as f64 / RUNGS_PER_OCTAVE)
}

fn solved(density: Density, index: usize) -> &'static Solution {
    static LADDERS: [[OnceLock<Solution>; SOLVED_RUNGS]; 2] =
        [const { [const { OnceLock::new() }; SOLVED_RUNGS] }; 2];
    LADDERS[usize::from(density == Density::Laplace)][index - 1]
        .get_or_init(|| atoms::solve(density, slope(density, index)))
}

fn rung(density: Density, index: usize) -> Rung {
    let s = slope(density, index);
    if index == 0 {
        return Rung { s, distortion: 1.0, rate: 0.0 };
    }
    if index <= SOLVED_RUNGS {
        let Solution { distortion, rate, .. } = *solved(density, index);
        return Rung { s, distortion, rate };
    }
    // R + sD is Shannon's bound on it, plus a term that shrinks with the width of the errors.
    let edges = edge_term(density) * (slope(density, SOLVED_RUNGS) / s).sqrt();
    Rung { s, distortion: (1.0 - edges) / (2.0 * s), rate: shannon(density, s) + 1.5 * edges - 0.5 }
}

fn shannon(density: Density, s: f64) -> f64 {
    density.entropy() - log(PI / s) / 2.0
}

/// How far R + sD lies above Shannon's bound at the last solved rung.
fn edge_term(density: Density) -> f64 {
    let last = rung(density, SOLVED_RUNGS);
    last.rate + last.s * last.distortion - shannon(density, last.s)
}

/// Hermite's cubic for the rate over ln D.
fn between([low, high]: [Rung; 2], share: f64) -> Rung {
    let (span, rest) = (log(high.distortion / low.distortion), 1.0 - share);
    let rise = high.rate - low.rate;
    let [first, second] = [low, high].map(|rung| -rung.s * rung.distortion * span - rise);
    Rung {
        s: low.s + share * (high.s - low.s),
        distortion: low.distortion * exp(share * span),
        rate: low.rate + share * rise + share * rest * (first * rest - second * share),
    }
}
