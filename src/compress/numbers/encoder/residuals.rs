//! What a layer of centres saves, by one measure for tiles of every size.
//!
//! A tile's own estimate takes its scale as known, which flatters small tiles when there is no layer
//! and so hides their gain. Here the residuals are always pooled over the same groups of tiles.

use super::decoder::tiling::Tiling;
use super::statistics::Tile;

/// A group is this many levels above the finest tiles, which is about what a scale can follow.
const GROUP_LEVELS: u32 = 3;

pub(super) struct Residuals<'a> {
    tiles: &'a [Tile],
    finest: Tiling,
    /// The water level, in the tiles' units.
    floor: f64,
    groups: Vec<u32>,
}

/// Twice the nats of a Gaussian sample, with its error counted at the water level's price. The
/// variance is in units of that level's square.
pub(super) fn twice_nats(variance: f64) -> f64 {
    if variance < 1.0 { variance - 1.0 } else { libm::log(variance.min(1e100)) }
}

impl<'a> Residuals<'a> {
    pub(super) fn new(tiles: &'a [Tile], finest: Tiling, floor: f64) -> Self {
        Self { tiles, finest, floor, groups: finest.ancestors(finest.level + GROUP_LEVELS) }
    }

    /// The nats that the samples take if each tile of a level has the centre that its number gives.
    pub(super) fn nats(&self, level: u32, centre: impl Fn(usize) -> f64) -> f64 {
        let count = self.groups.last().map_or(0, |&last| last as usize + 1);
        let mut sums = vec![[0.0; 3]; count];
        let numbers = self.finest.ancestors(level).into_iter().zip(&self.groups);
        for (tile, (number, &group)) in self.tiles.iter().zip(numbers) {
            let miss = tile.mean - centre(number as usize);
            let [count, weight, energy] = &mut sums[group as usize];
            *count += tile.count;
            *weight += tile.weight;
            *energy += tile.scatter + tile.weight * miss * miss;
        }
        let nats = |[count, weight, energy]: [f64; 3]| {
            count / 2.0 * twice_nats(energy / weight / self.floor / self.floor)
        };
        sums.into_iter().filter(|sums| sums[0] > 0.0).map(nats).sum()
    }
}
