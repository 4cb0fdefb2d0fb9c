//! Finds the step that keeps the promise closely, with little more than one pass over a large array.
//!
//! The first pass steers by forecasts, and then as few tiles as will do are coded again.

use std::sync::Arc;

use super::forecast::{self, direction, spent};
use super::spectrum::Spectrum;
use super::tile_encoder::CodedTile;
use crate::Result;
use crate::codec::Allowance;
use crate::compress::numbers::tile::{MAX_STEP, OCTAVE};
use crate::machine::Machine;
use crate::sorting::Sort;

/// A tile whose step is this far from the others' loses about 0.02 dB, and at twice as far 0.1 dB.
const LEEWAY: i32 = OCTAVE / 10;
/// How many steps are tried once one has come near the promise, and before.
const MAX_TRIES: usize = 10;
const MAX_TRIES_IN_VAIN: usize = 30;
/// How many steps on either side a short payload is polished with.
const POLISHING: i32 = 8;

/// Codes a tile at a step, given what became of it at another.
type CodeTile<'a> = dyn Fn(usize, i32, Option<&CodedTile>) -> Result<CodedTile> + Sync + 'a;

pub(super) struct Controller<'a> {
    pub allowance: Allowance,

    /// Steps closer than this are the same.
    pub grain: i32,
    pub spectra: &'a [Spectrum],
    pub code: &'a CodeTile<'a>,
    pub machine: Machine,
}

/// A stream for each tile.
pub(super) type Tiles = Vec<Arc<CodedTile>>;

/// What is not promised, and then what is. Less is better.
pub(super) fn score(allowance: Allowance, tiles: &Tiles) -> (f64, f64) {
    let bits = tiles.iter().map(|tile| tile.bits.bits()).sum::<u64>() as f64;
    let distortion: f64 = tiles.iter().map(|tile| tile.errors.distortion).sum();
    if allowance.is_bits { (distortion, bits) } else { (bits, distortion) }
}

impl Controller<'_> {
    /// The best tiles that keep the promise, unless none were found. The pilots gave `step` and `lag`.
    pub(super) fn run(&self, step: i32, lag: f64) -> Result<Option<Tiles>> {
        let (mut tiles, mut best) = (self.first_pass(step, lag)?, None);
        if self.record(&tiles, &mut best) {
            return Ok(best);
        }
        let (all, few) = ((0..tiles.len()).collect::<Vec<_>>(), self.worst_tiles(&tiles));
        if few.len() < all.len() {
            self.settle(&few, &mut tiles, &mut best, 3)?;
            if self.is_near(&best) {
                return Ok(best);
            }
        }
        self.settle(&all, &mut tiles, &mut best, MAX_TRIES_IN_VAIN)?;
        Ok(best)
    }

    /// The best among the steps around that of a lone tile. Its bits and its distortion both jump about
    /// from one to the next, by as much as a short payload can tell.
    pub(super) fn polish(&self, tiles: Tiles) -> Result<Tiles> {
        let (mut best, stride) = (Some(tiles.clone()), self.grain.max(OCTAVE / 256));
        for offset in (-POLISHING..=POLISHING).filter(|&offset| offset != 0) {
            self.record(&self.code_all(&[0], tiles[0].step + offset * stride, &tiles)?, &mut best);
        }
        Ok(best.unwrap_or(tiles))
    }

    fn aim(&self) -> f64 {
        self.allowance.limit - (0.5 * self.allowance.slack).min(0.01 * self.allowance.limit)
    }

    fn spent<'t>(&self, tiles: impl IntoIterator<Item = &'t Arc<CodedTile>>) -> f64 {
        tiles.into_iter().map(|tile| spent(self.allowance, tile)).sum()
    }

    fn left(&self, tiles: &Tiles) -> f64 {
        self.allowance.limit - self.spent(tiles)
    }

    fn is_near(&self, best: &Option<Tiles>) -> bool {
        best.as_ref().is_some_and(|best| self.left(best) < 3.0 * self.allowance.slack)
    }

    fn code_all(&self, some: &[usize], step: i32, earlier: &[Arc<CodedTile>]) -> Result<Tiles> {
        let code = |place: usize| {
            (self.code)(some[place], step, earlier.get(some[place]).map(Arc::as_ref)).map(Arc::new)
        };
        self.machine.map(some.len(), code).into_iter().collect()
    }

    /// The step at which some tiles should spend so much.
    fn step_for(&self, tiles: &[usize], most: f64, lag: f64) -> i32 {
        forecast::step_for(
            self.allowance,
            most,
            &tiles.iter().map(|&tile| &self.spectra[tile]).collect::<Vec<_>>(),
            lag,
        )
    }

    /// In waves, whose sizes must not depend on the threads.
    fn first_pass(&self, pilot_step: i32, mut lag: f64) -> Result<Tiles> {
        let count = self.spectra.len();
        let mut order: Vec<usize> = (0..count).collect();
        order.order_by_key(|&tile| (tile as u32 + 1).wrapping_mul(0x9e37_79b9));
        let mut coded: Tiles = Vec::new();
        while coded.len() < count {
            let rest = &order[coded.len()..];
            let wave = if coded.is_empty() { count / 8 } else { 2 * rest.len() / 3 }
                .max(2)
                .next_multiple_of(2)
                .min(rest.len());
            let even = if count == 1 { pilot_step } else { self.step_for(&order, self.aim(), lag) };
            let even = even.clamp(pilot_step - 4 * OCTAVE, pilot_step + 4 * OCTAVE);
            let steered = if coded.is_empty() {
                even
            } else {
                self.step_for(rest, self.aim() - self.spent(&coded), lag)
            };
            coded.extend(self.code_all(
                &rest[..wave],
                steered.clamp(even - LEEWAY, even + LEEWAY),
                &[],
            )?);
            lag = forecast::lag(
                self.allowance,
                &order
                    .iter()
                    .zip(&coded)
                    .map(|(&tile, own)| (&self.spectra[tile], &**own))
                    .collect::<Vec<_>>(),
            );
        }
        let mut tiles: Vec<_> = order.into_iter().zip(coded).collect();
        tiles.order_by_key(|own| own.0);
        Ok(tiles.into_iter().map(|own| own.1).collect())
    }

    fn lag_of(&self, some: &[usize], tiles: &Tiles) -> f64 {
        forecast::lag(
            self.allowance,
            &some.iter().map(|&tile| (&self.spectra[tile], &*tiles[tile])).collect::<Vec<_>>(),
        )
    }

    /// The step that the forecasts give some tiles, with the others left as they are.
    fn next_step(&self, some: &[usize], tiles: &Tiles) -> i32 {
        let most =
            self.aim() - self.spent(tiles) + self.spent(some.iter().map(|&tile| &tiles[tile]));
        self.step_for(some, most, self.lag_of(some, tiles))
    }

    /// The fewest tiles that can make up for what is missed, without straying far from the others.
    fn worst_tiles(&self, tiles: &Tiles) -> Vec<usize> {
        let mut order: Vec<usize> = (0..tiles.len()).collect();
        let even = self.next_step(&order, tiles);
        let wanted = direction(self.allowance) * (self.aim() - self.spent(tiles)).signum();
        let is_astray = |tile: usize| (tiles[tile].step - even).abs() > 2 * LEEWAY;
        order.order_by_key(|&tile| (!is_astray(tile), wanted as i32 * tiles[tile].step));
        let mut count = order.iter().filter(|&&tile| is_astray(tile)).count().max(1);
        while count < order.len() && (self.next_step(&order[..count], tiles) - even).abs() > LEEWAY
        {
            count += count.div_ceil(2);
        }
        order.truncate(count);
        order
    }

    /// Keeps the tiles if they are the best so far, and says whether they are good enough.
    fn record(&self, tiles: &Tiles, best: &mut Option<Tiles>) -> bool {
        let totals = |tiles: &Tiles| score(self.allowance, tiles);
        let left = self.left(tiles);
        if left >= 0.0 && best.as_ref().is_none_or(|best| totals(tiles) < totals(best)) {
            *best = Some(tiles.clone());
        }
        left >= 0.0
            && (left <= self.allowance.slack || self.allowance.is_bits && totals(tiles).0 == 0.0)
    }

    /// Codes some tiles again and again, by the secant method where that stays between the nearest
    /// steps that spent too little and too much, and by bisection where it does not.
    fn settle(
        &self,
        some: &[usize],
        tiles: &mut Tiles,
        best: &mut Option<Tiles>,
        most_tries: usize,
    ) -> Result<()> {
        let (mut below, mut above) = (-MAX_STEP - self.grain, MAX_STEP + self.grain);
        let mut last: Option<(i32, i32)> = None;
        let mut stride = OCTAVE / 4;
        for tries in 0..most_tries {
            let (mut next, step) = (self.next_step(some, tiles), tiles[some[0]].step);
            if some.iter().all(|&tile| tiles[tile].step == step) {
                let rises = direction(self.allowance) * (self.aim() - self.spent(&*tiles)) > 0.0;
                *(if rises { &mut below } else { &mut above }) = step;
                let sign = if rises { 1 } else { -1 };
                let miss = (next - step).clamp(-4 * stride, 4 * stride);
                // Where the curve is flat or the forecast is lost, the strides double instead.
                let mut change =
                    f64::from(if miss.signum() == sign { miss } else { sign * stride });
                if let Some((before, missed)) =
                    last.filter(|last| (last.0 - step).abs() > OCTAVE / 100)
                {
                    let slope = f64::from(missed - miss) / f64::from(step - before);
                    change /= slope.clamp(0.25, 3.0);
                }
                last = Some((step, miss));
                let is_open = if rises { above > MAX_STEP } else { below < -MAX_STEP };
                let least = if is_open && tries >= 3 { stride >> 6 } else { 0 };
                next = (step + sign * (change.abs() as i32).max(self.grain).max(least))
                    .clamp(-MAX_STEP, MAX_STEP);
                stride = (2 * stride).min(64 * MAX_STEP);
            }
            if above - below < 2 * self.grain || tries >= MAX_TRIES && self.is_near(best) {
                break;
            }
            if next <= below || next >= above {
                next = below.midpoint(above);
            }
            for (&tile, coded) in some.iter().zip(self.code_all(
                some,
                next >> self.grain.ilog2() << self.grain.ilog2(),
                tiles,
            )?) {
                tiles[tile] = coded;
            }
            if self.record(tiles, best) {
                break;
            }
        }
        Ok(())
    }
}
