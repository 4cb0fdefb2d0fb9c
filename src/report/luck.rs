//! How much harder or easier than usual a random message is to code.

use std::f64::consts::{LN_2, SQRT_2};

use libm::log2;

use super::statistics::Moments;
use crate::theory::{Kind, dispersion};
use crate::{Point, Source};

/// About the standard deviation that one symbol's luck gives the least distortion near a point.
pub(super) fn spread(source: &Source, point: &Point) -> f64 {
    match source.kind() {
        // At the curve's steep end, only the letters' least costs are left to vary.
        Kind::Letters | Kind::Real(_) => {
            dispersion(source, point).map_or(source.d_min(), |bits| bits.sqrt() / -point.slope)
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
