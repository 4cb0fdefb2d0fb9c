//! The search of one section, in memory that does not depend on how long paths stay apart.

use super::beam::{Advance, Beam, DEAD};
use super::labels::LabelCosts;
use super::lookahead::Lookahead;
use super::node::ThinnedTree;
use super::steering::{Limited, Spent, Steering};
use super::trails::{Trails, extended};
use crate::Result;
use crate::machine::Machine;

/// The most checkpoints that are kept. Paths that have not met by then are made to.
const MAX_PENDING: usize = 512;
/// The slope is steered at least this often in a section.
const FEWEST_CHUNKS: usize = 64;
/// About what the range coder takes to end a stream, and loses by rounding at each decision.
const ENDING_BITS: f64 = 1.5;
const ROUNDING_BITS: f32 = 1.3e-4;

/// The best path so far, at a checkpoint.
#[derive(Clone, Copy)]
struct Waypoint {
    /// Its index in the beam.
    index: usize,
    hash: u32,
    spent: Spent,
}

pub(crate) struct BeamSearch<'a> {
    tree: &'a ThinnedTree,
    costs: &'a LabelCosts,
    letters: &'a [u8],
    slope: f64,
    lookahead: Lookahead<'a>,
    beam: Beam,
    /// The letters from one checkpoint to the next, whose decisions fill at most a trail.
    block: usize,
    /// The beam's trails at each checkpoint that is pending, in a ring.
    history: Vec<u32>,
    /// The checkpoint through which every path passes.
    settled: usize,
    waypoints: Vec<Waypoint>,
    /// The best path so far, and beyond it the nearest letters.
    trails: Trails,
}

impl<'a> BeamSearch<'a> {
    /// `hash` is the root's.
    pub(crate) fn new(
        tree: &'a ThinnedTree,
        costs: &'a LabelCosts,
        letters: &'a [u8],
        slope: f64,
        width: usize,
        hash: u32,
    ) -> Self {
        let template = tree.template;
        let block = (16 / template.depth as usize).min(template.reach() / 2);
        let pending = (template.reach() / block).min(MAX_PENDING);
        let pending = pending.min(letters.len().div_ceil(block) + 1);
        let spent = Spent { bits: ENDING_BITS, distortion: 0.0 };
        Self {
            tree,
            costs,
            letters,
            slope,
            lookahead: Lookahead::new(template, &tree.chances, costs, slope),
            beam: Beam::new(width),
            block,
            history: vec![0; pending * width],
            settled: 0,
            waypoints: vec![Waypoint { index: 0, hash, spent }],
            trails: Trails::new(template, letters.iter().map(|&letter| costs.nearest(letter))),
        }
    }

    /// The memory of a search, but for the lookahead's.
    pub(crate) fn bytes(width: usize, depth: u32, length: usize) -> usize {
        let blocks = length.div_ceil(16 / depth as usize) + 1;
        4 * width * (blocks.min(MAX_PENDING) + 10) + 2 * size_of::<Waypoint>() * blocks + 2 * length
    }

    /// Searches to the end, from the start or from where [`rewind`](Self::rewind) left off.
    pub(crate) fn run(
        &mut self,
        steering: Option<Steering>,
        machine: Machine,
        progress: &mut dyn FnMut(usize),
    ) -> Result<()> {
        let (n, block, pending) = (self.letters.len(), self.block, self.pending());
        let chunk = self.lookahead.longest_chunk().min(n / FEWEST_CHUNKS) / block;
        let chunk = chunk.clamp(1, pending / 2);
        self.settled = self.waypoints.len() - 1;
        self.waypoints[self.settled].index = 0;
        let start = (self.settled * block).min(n);
        self.beam.restart(self.trails.before(start), self.waypoints[self.settled].hash);
        for first in (self.settled..n.div_ceil(block)).step_by(chunk) {
            machine.check()?;
            if first + chunk - self.settled > pending {
                self.settle(first - pending / 2);
            }
            let (start, end) = (first * block, ((first + chunk) * block).min(n));
            let slope = steering.map_or(self.slope, |steering| {
                steering.slope(self.slope, start as f64 / n as f64, self.spent())
            });
            self.lookahead.look(self.letters, &self.trails, start..end, slope, machine.kernel);
            for (from, checkpoint) in (0..end - start).step_by(block).zip(first + 1..) {
                let Self { tree, lookahead, beam, history, .. } = self;
                let places = from..(from + block).min(end - start);
                machine.kernel.run(Advance { beam, tree, lookahead, places });
                beam.checkpoint(&mut history[checkpoint % pending * beam.width..]);
            }
            self.follow_best(end.div_ceil(block));
            progress(end - start);
        }
        Ok(())
    }

    /// Forgets the shortest end of the path that spends `amount`, or else all of it.
    pub(crate) fn rewind(&mut self, limited: Limited, amount: f64) {
        let most = limited.of(self.spent()) - amount;
        let kept = self.waypoints.partition_point(|waypoint| limited.of(waypoint.spent) <= most);
        self.waypoints.truncate(kept.max(1));
    }

    pub(crate) fn spent(&self) -> Spent {
        self.waypoints[self.waypoints.len() - 1].spent
    }

    /// How the path spent, for [`Steering::profile`].
    pub(crate) fn profile(&self, limited: Limited) -> Vec<f32> {
        const KNOTS: usize = 128;
        let (blocks, start) = (self.waypoints.len() - 1, limited.of(self.waypoints[0].spent));
        let whole = limited.of(self.spent()) - start;
        let share = |knot: usize| match whole {
            0.0 => knot as f64 / KNOTS as f64,
            _ => (limited.of(self.waypoints[knot * blocks / KNOTS].spent) - start) / whole,
        };
        (0..=KNOTS).map(|knot| share(knot) as f32).collect()
    }

    pub(crate) fn reproduction(&self) -> &Trails {
        &self.trails
    }

    fn pending(&self) -> usize {
        self.history.len() / self.beam.width
    }

    fn saved(&self, checkpoint: usize) -> &[u32] {
        &self.history[checkpoint % self.pending() * self.beam.width..]
    }

    /// Drops the paths that differ from the best at or before a checkpoint.
    fn settle(&mut self, checkpoint: usize) {
        let mut ancestors: Vec<u32> = (0..self.beam.count as u32).collect();
        for later in (checkpoint + 1..self.waypoints.len()).rev() {
            let saved = self.saved(later);
            ancestors.iter_mut().for_each(|index| *index = saved[*index as usize] & 0xffff);
        }
        for (score, ancestor) in self.beam.paths.scores.iter_mut().zip(ancestors) {
            if ancestor as usize != self.waypoints[checkpoint].index {
                *score = DEAD;
            }
        }
        self.settled = checkpoint;
    }

    /// Brings the waypoints and the trails up to date, from where the best path leaves the last best.
    fn follow_best(&mut self, mut checkpoint: usize) {
        let (mut index, mut blocks) = (self.beam.best(), Vec::new());
        while self.waypoints.get(checkpoint).is_none_or(|waypoint| waypoint.index != index) {
            let saved = self.saved(checkpoint)[index];
            blocks.push((index, saved >> 16));
            (checkpoint, index) = (checkpoint - 1, saved as usize & 0xffff);
        }
        self.waypoints.truncate(checkpoint + 1);
        let Waypoint { mut hash, mut spent, .. } = self.waypoints[checkpoint];
        let depth = self.tree.template.depth;
        for (index, decisions) in blocks.into_iter().rev() {
            let start = (self.waypoints.len() - 1) * self.block;
            let places = start..(start + self.block).min(self.letters.len());
            let mut decisions = decisions >> (16 - places.len() as u32 * depth);
            let mut trail = self.trails.before(start);
            for place in places {
                let above = self.trails.above(place);
                for level in 0..depth {
                    let fork = self.tree.fork(self.trails.node(level, above, trail), hash);
                    let bit = decisions & 1 == 1;
                    spent.bits +=
                        f64::from(fork.bits[usize::from(bit != fork.common)] + ROUNDING_BITS);
                    (trail, hash) = (extended(trail, bit), fork.hash_after(bit));
                    decisions >>= 1;
                }
                self.trails.set(place, trail);
                let label = usize::from(self.trails.label(place));
                spent.distortion += self.costs.row(self.letters[place])[label];
            }
            self.waypoints.push(Waypoint { index, hash, spent });
        }
    }
}
