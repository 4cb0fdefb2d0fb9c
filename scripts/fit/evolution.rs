//! An evolution strategy, for objectives that are noisy and have no gradient.

use rand::RngExt;

use crate::messages::generator;

/// Each generation tries this many directions, both ways.
const DIRECTIONS: usize = 5;
/// The steps shrink to this share of their first size.
const LAST_STEP: f64 = 0.1;

/// The point near `start` at which `objective` is least, given each coordinate's first step.
///
/// A generation scores all of its points on one seed, and the next takes another, so that no one
/// message is fitted. The centre moves to a weighted mean of the better half.
pub fn minimise<const N: usize>(
    start: [f64; N],
    steps: [f64; N],
    generations: u64,
    objective: impl Fn([f64; N], u64) -> f64,
) -> [f64; N] {
    let (mut centre, mut random) = (start, generator(0));
    for seed in 1..=generations {
        let size = LAST_STEP.powf(seed as f64 / generations as f64);
        let mut scored = Vec::new();
        for _ in 0..DIRECTIONS {
            let direction = steps.map(|step| step * size * random.random_range(-1.7..1.7));
            for sign in [-1.0, 1.0] {
                let point = std::array::from_fn(|axis| centre[axis] + sign * direction[axis]);
                scored.push((objective(point, seed), point));
            }
        }
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        let weights = (1..=DIRECTIONS).rev().map(|weight| weight as f64);
        centre = std::array::from_fn(|axis| {
            let terms = weights.clone().zip(&scored).map(|(weight, own)| weight * own.1[axis]);
            terms.sum::<f64>() / weights.clone().sum::<f64>()
        });
    }
    centre
}
