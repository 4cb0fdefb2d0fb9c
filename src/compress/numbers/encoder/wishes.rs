//! The centre and the scale that one tile would like, and what another value costs it.

use std::f64::consts::LN_2;

use libm::exp2;

use super::residuals::twice_nats;
use super::series::Wish;
use super::statistics::Tile;

/// Tiles far below the water level aim this many eighths of an octave below it.
pub(super) const DEPTH: f64 = 16.0;

/// A wish that can say how finely it should be met.
pub(super) trait Graded: Wish + Clone {
    /// Coarsenesses worth trying for these wishes.
    fn coarsenesses(wishes: &[Self]) -> Vec<i32>;
}

#[derive(Clone)]
pub(super) struct Centre {
    aim: f64,
    count: f64,
    /// The tile's own deviation, or the water level if that is higher.
    spread: f64,
    /// The tile's variance, in units of the spread's square.
    variance: f64,
}

impl Centre {
    pub(super) fn new(tile: &Tile, shift: f64, floor: f64, reach: f64) -> Self {
        let variance = tile.scatter / tile.weight * tile.count / (tile.count - 1.0).max(0.5);
        let spread = if tile.count > 0.0 { variance.sqrt().max(floor) } else { floor };
        let aim = ((tile.mean - shift) * reach).clamp(f64::MIN, f64::MAX);
        let variance = if tile.count > 0.0 { variance / spread / spread } else { 0.0 };
        Self {
            aim,
            count: tile.count,
            spread: (spread * reach).clamp(f64::MIN_POSITIVE, f64::MAX),
            variance,
        }
    }

    pub(super) fn uncertainty(&self) -> f64 {
        self.spread / self.count.max(1.0).sqrt()
    }
}

impl Wish for Centre {
    fn aim(&self) -> f64 {
        self.aim
    }

    fn nats(&self, value: f64) -> f64 {
        let error = (value - self.aim) / self.spread;
        self.count / 2.0 * twice_nats(self.variance + error * error)
    }
}

impl Graded for Centre {
    fn coarsenesses(wishes: &[Self]) -> Vec<i32> {
        let mut logs: Vec<i32> =
            wishes.iter().map(|wish| libm::ilogb(wish.uncertainty())).collect();
        logs.sort_unstable();
        let (finest, middle) = (logs[0], logs[logs.len() / 2]);
        let mut choices =
            [finest + 1, finest / 2 + middle / 2 + 1, middle + 1, middle + 2, middle + 3]
                .map(|log| log.clamp(-1023, 1023))
                .to_vec();
        choices.sort_unstable();
        choices.dedup();
        choices
    }
}

/// Its logarithms are in eighths of an octave above the settings' scale.
#[derive(Clone)]
pub(super) struct Scale {
    pub aim: f64,
    pub variance: f64,
    pub floor: f64,
    pub count: f64,
}

impl Wish for Scale {
    fn aim(&self) -> f64 {
        self.aim
    }

    fn nats(&self, value: f64) -> f64 {
        // The step is not known exactly, so a scale under water is still drawn a little to the truth.
        const PULL: f64 = 1e-5;
        let (coded, miss) = (value.max(self.floor), (value - self.aim).abs().min(DEPTH));
        self.count
            * (coded * LN_2 / 8.0 + self.variance * exp2(-coded / 4.0) / 2.0 + PULL * miss * miss)
    }
}

impl Graded for Scale {
    fn coarsenesses(wishes: &[Self]) -> Vec<i32> {
        let count = wishes.iter().map(|wish| wish.count).sum::<f64>() / wishes.len() as f64;
        // About five standard errors of a tile's scale.
        let coarsest = (45.0 / count.sqrt()).clamp(1.0, 24.0);
        let choices = [1, 2, 3, 4, 5, 6, 8, 12, 16, 24].into_iter();
        choices
            .filter(|&eighths| (coarsest / 5.0..=coarsest).contains(&f64::from(eighths)))
            .collect()
    }
}
