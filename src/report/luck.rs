//! How much harder or easier than usual a random message is to code.

use std::f64::consts::{LN_2, SQRT_2};

use libm::{exp2, log2};

use super::statistics::Moments;
use crate::theory::{Kind, Norm};
use crate::{Density, Point, Source};

/// About the standard deviation that one symbol's luck gives the least distortion near a point.
pub(super) fn spread(source: &Source, point: &Point) -> f64 {
    match source.kind() {
        Kind::Letters => {
            let tilted = tilted_costs(source, point);
            let mean_of = |value: &dyn Fn(f64) -> f64| -> f64 {
                source.pmf().iter().zip(&tilted).map(|(p, &cost)| p * value(cost)).sum()
            };
            let mean = mean_of(&|cost| cost);
            mean_of(&|cost| (cost - mean).powi(2)).sqrt()
        }
        // The relative spread of a symbol's own cost, which the tilted one does not pass.
        Kind::Real(real) => {
            let variance: f64 = match (real.norm, real.density) {
                (Norm::Squared, Density::Laplace) => 5.0,
                (Norm::Squared, _) => 2.0,
                (Norm::Absolute, _) => 1.0,
            };
            point.distortion * variance.sqrt()
        }
        // That of the log-probability, over batches long enough to hold its correlations.
        Kind::Markov(markov) => {
            const BATCH: usize = 2048;
            let bits =
                |pair: &[u8]| -log2(markov.chain.transitions[pair[0] as usize][pair[1] as usize]);
            let message = source.sample(64 * BATCH, 0, 0);
            let sums =
                Moments::of(message.chunks(BATCH).map(|batch| batch.windows(2).map(bits).sum()));
            sums.sd().unwrap_or(0.0) / (BATCH as f64).sqrt() / -point.slope
        }
        // No frequency has an error above the water level.
        Kind::Autoregressive(..) => SQRT_2 / (-2.0 * LN_2 * point.slope),
    }
}

/// Each letter's tilted information, as a distortion: over the slope, and less a constant.
fn tilted_costs(source: &Source, point: &Point) -> Vec<f64> {
    let steepness = -point.slope;
    let tilted = |(&p, row): (&f64, &Vec<f64>)| {
        let used = || point.q_star.iter().zip(row).filter(|(q, _)| **q > 0.0);
        let least = used().map(|(_, &cost)| cost).fold(f64::INFINITY, f64::min);
        let sum: f64 = used().map(|(q, cost)| q * exp2(steepness * (least - cost))).sum();
        // At either end of the curve, only the least cost counts.
        let cost = [least - log2(sum) / steepness, least].into_iter().find(|cost| cost.is_finite());
        cost.filter(|_| p > 0.0).unwrap_or(0.0)
    };
    source.pmf().iter().zip(source.matrix()).map(tilted).collect()
}
