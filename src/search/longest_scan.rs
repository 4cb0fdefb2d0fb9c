//! The vector loop of the longest-match search.

use super::counter::{Counter, Offsets, Threshold, Weight};
use crate::simd::{Kernel, Plane, Task, Vector};

/// A prefix length at which the running gain is tested. Costs only grow, so a match that ends
/// before the next checkpoint must here fit the budget of its own end.
pub(super) struct Checkpoint {
    /// Where the offsets of the symbols since the last checkpoint start. They hold `terms` planes
    /// for each level, highest first.
    pub start: u32,
    pub terms: u32,
    /// Needed to match before the next checkpoint.
    pub promising: Threshold,
    /// Needed to match at any length.
    pub alive: Threshold,
}

/// Finds the first tile from `first_tile` on with lanes that are promising at some checkpoint.
#[derive(Clone, Copy)]
pub(super) struct Scan<'a> {
    pub planes: &'a [Plane],
    pub first_tile: usize,
    pub tiles: usize,
    pub allowed: &'a Plane,
    pub levels: usize,
    /// For a binary filter: the rows of ones, and the first checkpoint's length. That checkpoint then
    /// scores 2^(width − 1) − 1 − (the window's ones) + 2 × (its ones at the offsets).
    pub binary: Option<(&'a [Plane], usize)>,
    pub offsets: &'a Offsets,
    pub checkpoints: &'a [Checkpoint],
}

/// The counter width that holds values below `limit` with one to spare.
pub(super) fn width_for(limit: u64) -> usize {
    [8, 9, 10, 13].into_iter().find(|&width| limit < 1 << width).unwrap_or(24)
}

impl Scan<'_> {
    pub(super) fn run(self, width: usize, kernel: Kernel) -> Option<(usize, Plane)> {
        match width {
            8 => kernel.run(Shaped::<8>(self)),
            9 => kernel.run(Shaped::<9>(self)),
            10 => kernel.run(Shaped::<10>(self)),
            13 => kernel.run(Shaped::<13>(self)),
            _ => kernel.run(Shaped::<24>(self)),
        }
    }
}

struct Shaped<'a, const WIDTH: usize>(Scan<'a>);

impl<const WIDTH: usize> Task for Shaped<'_, WIDTH> {
    type Output = Option<(usize, Plane)>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Scan { planes, first_tile, tiles, allowed, levels, binary, offsets, checkpoints } =
            self.0;
        let mut weight = Weight::<WIDTH>::new();
        let mut lanes = Plane::EMPTY;
        for tile in first_tile..tiles {
            if let Some((ones, length)) = binary {
                weight.move_to::<V>(ones, tile, length);
            }
            let mut found = false;
            for part in 0..V::PARTS {
                let terms = offsets.over(&planes[tile..], part);
                let allowed = V::load(allowed, part);
                let (mut score, mut promising) = (Counter::<V, WIDTH>::zero(), V::zero());
                for (index, checkpoint) in checkpoints.iter().enumerate() {
                    let (mut start, count) = (checkpoint.start, checkpoint.terms);
                    if index == 0 && binary.is_some() {
                        score = weight.get(part).complement(WIDTH - 1);
                        let odd = score.halve();
                        score.count(terms.select(start, start + count));
                        score.double(odd);
                    } else if levels == 1 {
                        score.count(terms.select(start, start + count));
                    } else {
                        let mut gain = Counter::zero();
                        for _ in 0..levels {
                            gain.double(V::zero());
                            gain.count(terms.select(start, start + count));
                            start += count;
                        }
                        score.add(gain);
                    }
                    if !score.reaches(&checkpoint.alive, 0, V::splat(!0)).and(allowed).any() {
                        break;
                    }
                    promising = promising.or(score.reaches(&checkpoint.promising, 0, V::splat(!0)));
                }
                promising.and(allowed).store(&mut lanes, part);
                found |= promising.and(allowed).any();
            }
            if found {
                return Some((tile, lanes));
            }
        }
        None
    }
}
