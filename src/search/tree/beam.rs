//! The M-algorithm's step: every path takes both branches, and the best children survive.

use std::hint::select_unpredictable;
use std::ops::Range;

use bytemuck::cast_slice;

use super::lookahead::Lookahead;
use super::node::{COST_BITS, MIXERS, OVERRULE_BITS, PHASES, SALT_STEP, ThinnedTree};
use crate::simd::{Task, Vector};

/// A path's index must fit in 16 bits.
pub(crate) const MAX_BEAM: usize = 1 << 16;
/// Children are ranked in quarters of a bit behind the best, and dropped from 32 bits on.
pub(super) const RANK_SHIFT: u32 = COST_BITS - 2;
pub(super) const RANKS: u32 = 128;
/// Marks a path that must not survive.
pub(super) const DEAD: u32 = 1 << 30;
/// No step lowers a score by as much as this, so adding it keeps scores positive.
pub(super) const BIAS: u32 = 32 << COST_BITS;
const LANES: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

#[derive(Clone)]
pub(super) struct Paths {
    /// Bits, plus slope × distortion, less the logarithm of the state's value.
    pub scores: Vec<u32>,
    /// The last 16 decisions, above the index of the path's ancestor at the last checkpoint.
    pub trails: Vec<u32>,
    pub hashes: Vec<u32>,
}

pub(super) struct Beam {
    pub width: usize,
    pub count: usize,
    pub paths: Paths,
    children: Paths,
    ranks: Vec<u32>,
}

impl Paths {
    fn new(room: usize) -> Self {
        Self { scores: vec![0; room], trails: vec![0; room], hashes: vec![0; room] }
    }
}

impl Beam {
    pub(super) fn new(width: usize) -> Self {
        let room = width.next_multiple_of(16);
        let (paths, children) = (Paths::new(room + 16), Paths::new(2 * room));
        Self { width, count: 0, paths, children, ranks: vec![0; room] }
    }

    /// Starts from one path.
    pub(super) fn restart(&mut self, trail: u16, hash: u32) {
        let Paths { scores, trails, hashes } = &mut self.paths;
        (self.count, scores[0], trails[0], hashes[0]) = (1, 0, u32::from(trail) << 16, hash);
    }

    /// The index of the first path of least score.
    pub(super) fn best(&self) -> usize {
        (0..self.count).min_by_key(|&index| self.paths.scores[index]).expect("a path survives")
    }

    /// Saves the paths' trails, and makes each path its own ancestor.
    pub(super) fn checkpoint(&mut self, saved: &mut [u32]) {
        for ((trail, saved), index) in
            self.paths.trails[..self.count].iter_mut().zip(saved).zip(0..)
        {
            (*saved, *trail) = (*trail, *trail & 0xffff_0000 | index);
        }
    }
}

/// Takes the beam through some places of the lookahead's chunk.
pub(super) struct Advance<'a> {
    pub beam: &'a mut Beam,
    pub tree: &'a ThinnedTree,
    pub lookahead: &'a Lookahead<'a>,
    pub places: Range<usize>,
}

impl Task for Advance<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { beam, tree, lookahead, places } = self;
        let context_bits = tree.template.context_bits();
        for place in places {
            for level in 0..tree.template.depth {
                let bits = tree.template.state_bits() + level;
                let first =
                    (((1 << level) - 1) << context_bits) + (lookahead.places[place].above << bits);
                let step = Decision {
                    bits,
                    rules: &tree.rules[first..],
                    costs: &tree.costs[first..],
                    parents: cast_slice(lookahead.values(place, level)),
                    children: cast_slice(lookahead.values(place, level + 1)),
                };
                let best = step.branch::<V>(beam);
                prune::<V>(beam, best);
            }
        }
    }
}

/// One decision's tables, by a state of `bits` bits.
struct Decision<'a> {
    bits: u32,
    rules: &'a [u32],
    costs: &'a [u32],
    parents: &'a [u32],
    children: &'a [u32],
}

impl Decision<'_> {
    /// [`ThinnedTree::fork`] for every path. The children of the common bits come first. Gives the least score.
    #[inline(always)]
    fn branch<V: Vector>(&self, beam: &mut Beam) -> u32 {
        let Beam { count, paths, children, .. } = beam;
        let (half, mut best) = (count.next_multiple_of(V::WORDS), V::splat(!0));
        let (low, sign) = (V::splat(0xffff), V::splat(1 << 31));
        let overrule = V::splat(OVERRULE_BITS << COST_BITS);
        for first in (0..half).step_by(V::WORDS) {
            let trail = V::read(&paths.trails[first..]);
            let older = trail.shift_right(17).shift_left(16).or(trail.and(low));
            let state = older.shift_right(31 - self.bits);
            let rule = V::gather(self.rules, self.bits, state);
            let costs = V::gather(self.costs, self.bits, state);

            let hash = V::read(&paths.hashes[first..]);
            let turned = hash.add(rule.shift_left(17)).add(V::splat(SALT_STEP));
            let mixed = turned.multiply(V::splat(MIXERS[0]));
            let mixed = mixed.xor(mixed.shift_right(15)).multiply(V::splat(MIXERS[1]));
            let is_open = is_below(turned.shift_right(17), rule.and(low));
            let jump = turned.shift_left(16).and(is_open);
            let salted = low.choose(mixed.shift_right(16), turned.add(jump));
            let forcing_draws = rule.shift_right(16).and(V::splat(PHASES - 1));
            let closed_cost = is_below(mixed.shift_right(17), forcing_draws).and(overrule);
            let common_cost = is_open.choose(costs.and(low), closed_cost);
            let rare_cost = is_open.choose(costs.shift_right(16), closed_cost.xor(overrule));

            let is_spare = is_below(V::splat((*count - first - 1) as u32), V::read(&LANES));
            let score = V::read(&paths.scores[first..]).add(V::splat(BIAS));
            let score = score.add(logarithm(V::gather(self.parents, self.bits, state)));
            let common = older.or(rule.and(sign));
            let branches = [
                (first, common, turned, common_cost),
                (half + first, common.xor(sign), salted, rare_cost),
            ];
            for (index, trail, hash, cost) in branches {
                let state = trail.shift_right(31 - self.bits);
                let value = V::gather(self.children, self.bits + 1, state);
                let is_dead = is_below(value, V::splat(1 << 23)).or(is_spare);
                let score =
                    is_dead.choose(V::splat(DEAD), score.add(cost).subtract(logarithm(value)));
                best = best.min::<u32>(score);
                score.write(&mut children.scores[index..]);
                trail.write(&mut children.trails[index..]);
                hash.write(&mut children.hashes[index..]);
            }
        }
        best.least()
    }
}

/// Keeps the children of the best ranks, and as many of the next rank as there is room for, in order.
#[inline(always)]
fn prune<V: Vector>(beam: &mut Beam, best: u32) {
    let Beam { width, count, paths, children, ranks } = beam;
    let scores = &children.scores[..2 * count.next_multiple_of(V::WORDS)];
    let (whole_ranks, fitting) = ranks_that_fit::<V>(scores, best, *width, ranks);
    let limit = best + (whole_ranks << RANK_SHIFT);
    let (mut room, mut kept) = ((*width - fitting) as u32, 0);
    for first in (0..scores.len()).step_by(V::WORDS) {
        let score = V::read(&scores[first..]);
        let next_rank = score.subtract(V::splat(limit + (1 << RANK_SHIFT))).signs();
        let sure = score.subtract(V::splat(limit)).signs();
        let mut tied = if room > 0 { next_rank ^ sure } else { 0 };
        while tied.count_ones() > room {
            tied ^= 1 << tied.ilog2();
        }
        room -= tied.count_ones();
        let mask = sure | tied;
        score.subtract(V::splat(best)).compress(mask).write(&mut paths.scores[kept..]);
        V::read(&children.trails[first..]).compress(mask).write(&mut paths.trails[kept..]);
        V::read(&children.hashes[first..]).compress(mask).write(&mut paths.hashes[kept..]);
        kept += mask.count_ones() as usize;
    }
    *count = kept;
}

/// The most ranks, short of all, whose children number at most `width`; and that number.
#[inline(always)]
fn ranks_that_fit<V: Vector>(
    scores: &[u32],
    best: u32,
    width: usize,
    ranks: &mut [u32],
) -> (u32, usize) {
    const EACH_BYTE: u32 = 0x0101_0101;
    // Ranks are counted many times over, so they are packed four to a word first.
    let ranks = &mut ranks[..scores.len().div_ceil(4 * V::WORDS) * V::WORDS];
    for (four, packed) in scores.chunks(4 * V::WORDS).zip(ranks.chunks_exact_mut(V::WORDS)) {
        let mut bytes = V::splat(!0);
        for part in four.chunks_exact(V::WORDS) {
            let rank = V::read(part).subtract(V::splat(best)).shift_right(RANK_SHIFT);
            bytes = bytes.shift_left(8).or(rank.min::<u32>(V::splat(RANKS)));
        }
        bytes.write(packed);
    }
    let (mut whole, mut fitting, mut step) = (0, 0, RANKS / 2);
    while step > 0 {
        let (last, mut below) = (V::splat((whole + step - 1) * EACH_BYTE), 0);
        for part in ranks.chunks_exact(V::WORDS) {
            let bytes = V::read(part);
            below += bytes.min::<u8>(last).equal::<u8>(bytes).count_ones() as usize;
        }
        whole = select_unpredictable(below <= width, whole + step, whole);
        fitting = select_unpredictable(below <= width, below, fitting);
        step /= 2;
    }
    (whole, fitting)
}

/// All ones where one number is below the other. Both are below 2³¹.
#[inline(always)]
fn is_below<V: Vector>(first: V, second: V) -> V {
    first.subtract(second).spread_sign()
}

/// 127 + log₂ of positive floats, as costs, within 0.01 bits: their own bits, bent by a parabola.
#[inline(always)]
fn logarithm<V: Vector>(floats: V) -> V {
    let linear = floats.shift_right(23 - COST_BITS);
    let fraction = linear.and(V::splat((1 << COST_BITS) - 1));
    let rest = V::splat(11 << COST_BITS).subtract(fraction.multiply(V::splat(11)));
    linear.add(fraction.multiply(rest).shift_right(COST_BITS + 5))
}
