//! Finds the steps at which a message just meets a limit on its bits or its distortion.
//!
//! A pilot sample gives the step, and all blocks are coded at it. What error is left is made up by
//! coding the first few blocks again at a slightly different step, which costs next to nothing
//! because rate and distortion trade almost evenly there.
//!
//! The bits of `ecsq` and `ectcq` depend on every step of it, and are pinned.

use super::encoder::Piece;
use super::{BLOCK, Block, OCTAVE, Quantiser, size_of_log};
use crate::Result;
use crate::codec::{Allowance, BitWriter};

/// A common step this near to the right one is left to single blocks to correct.
const NEAR: i32 = OCTAVE / 32;
/// Blocks are corrected this many at a time at most. Only the time taken depends on it.
const MAX_CORRECTED: usize = 8;
/// How many steps around the crossing are tried when the noise of a short message hides the window.
const NEIGHBOURS: i32 = 16;

/// What the blocks came to.
pub(crate) struct Outcome {
    pub distortion: f64,
    /// False if no step could keep to the limit.
    pub is_within_limit: bool,
}

/// What was spent at a step.
#[derive(Clone, Copy)]
struct Probe {
    step: i32,
    spent: f64,
}

impl Allowance {
    fn spent_on(self, pieces: &[Piece]) -> f64 {
        let bits = pieces.iter().map(Piece::bits).sum::<u64>();
        self.spent(bits as f64, pieces.iter().map(|piece| piece.distortion).sum())
    }

    /// The sign of the change of step that moves towards the allowance.
    fn direction(self, spent: f64) -> i32 {
        if (spent > self.limit) == self.is_bits { 1 } else { -1 }
    }

    /// Whether the pieces are within the limit and spending more would gain nothing.
    fn is_ample_for(self, pieces: &[Piece]) -> bool {
        let is_finished = |piece: &Piece| match self.is_bits {
            true => piece.distortion == 0.0,
            false => piece.active == 0,
        };
        self.spent_on(pieces) <= self.limit && pieces.iter().all(is_finished)
    }
}

impl Quantiser<'_> {
    /// The step at which the pilot meets its share of the allowance, and its bits a sample there.
    pub(crate) fn pilot_step(&self, allowance: Allowance, guess: i32) -> Result<(i32, f64)> {
        let pilot = [Block::pilot(self.setup.n)];
        let share = pilot[0].len() as f64 / self.setup.n as f64;
        let slack = allowance.slack.max(allowance.limit * 0.002) * share;
        let allowance =
            Allowance { limit: allowance.middle() * share + slack / 2.0, slack, ..allowance };
        let first = self.code(&pilot, self.setup.allowed(guess), &|_| {})?;
        let piece = self.settle(&pilot, first, allowance, self.setup.grain().max(4))?.remove(0);
        Ok((piece.step, piece.bits() as f64 / pilot[0].len() as f64))
    }

    /// Writes every block, starting from a step that should be nearly right.
    pub(crate) fn encode(
        &self,
        allowance: Allowance,
        step: i32,
        progress: &(dyn Fn(usize) + Sync),
        out: &mut BitWriter,
    ) -> Result<Outcome> {
        let n = self.setup.n;
        let blocks: Vec<_> =
            (0..n.div_ceil(BLOCK)).map(|index| Block::numbered(index, n)).collect();
        let mut pieces = self.code(&blocks, self.setup.allowed(step), progress)?;
        if blocks.len() == 1 {
            pieces = self.settle(&blocks, pieces, allowance, 0)?;
        } else {
            pieces = self.settle(&blocks, pieces, allowance, NEAR)?;
            self.correct(&blocks, &mut pieces, allowance)?;
        }
        let outcome = Outcome {
            distortion: pieces.iter().map(|piece| piece.distortion).sum(),
            is_within_limit: allowance.spent_on(&pieces) <= allowance.limit,
        };
        for piece in pieces {
            out.append(&piece.head);
            out.append(&piece.body);
        }
        Ok(outcome)
    }

    /// The size of the change of step that would meet the allowance at high rates.
    fn distance(&self, pieces: &[Piece], allowance: Allowance) -> f64 {
        let active = pieces.iter().map(|piece| piece.active).sum::<usize>().max(1) as f64;
        let missing = allowance.middle() - allowance.spent_on(pieces);
        let octaves = match allowance.is_bits {
            true => missing / active,
            false => {
                let movable = active * self.norm.cost(size_of_log(pieces[0].step));
                libm::log2((1.0 + missing / movable).max(0.0)) / libm::log2(self.norm.cost(2.0))
            }
        };
        octaves.abs().min(2.0) * f64::from(OCTAVE)
    }

    /// Moves all blocks to a common step that meets the allowance, or is within `near` of one that would.
    fn settle(
        &self,
        blocks: &[Block],
        mut pieces: Vec<Piece>,
        allowance: Allowance,
        near: i32,
    ) -> Result<Vec<Piece>> {
        let (mut under, mut over, grain) = (None, None, self.setup.grain());
        let mut boldness = 1.0;
        for round in 1.. {
            let probe = Probe { step: pieces[0].step, spent: allowance.spent_on(&pieces) };
            let is_hopeless = allowance.is_bits
                && under.is_none()
                && over.is_some_and(|over: Probe| over.spent <= probe.spent)
                && pieces.iter().all(|piece| piece.active == 0);
            if allowance.is_met_by(probe.spent) || allowance.is_ample_for(&pieces) || is_hopeless {
                break;
            }
            *(if probe.spent <= allowance.limit { &mut under } else { &mut over }) = Some(probe);
            let next = if let (Some(under), Some(over)) = (under, over) {
                let width = over.step - under.step;
                if near == 0 && width.abs() <= grain {
                    return self.best_around(blocks, under, allowance);
                }
                // Every third guess halves the bracket, in case the curve is far from straight.
                let share = (allowance.middle() - under.spent) / (over.spent - under.spent);
                let share =
                    if round % 3 == 0 || share.is_nan() { 0.5 } else { share.clamp(0.02, 0.98) };
                let next = self.setup.allowed(under.step + (share * f64::from(width)) as i32);
                let (low, high) = (under.step.min(over.step), under.step.max(over.step));
                next.min(high - grain).max(low + grain)
            } else {
                let distance = self.distance(&pieces, allowance).max(grain.into()) * boldness;
                boldness *= 1.7;
                let distance = distance.min(f64::from(256 * OCTAVE)) as i32;
                self.setup.allowed(probe.step + allowance.direction(probe.spent) * distance)
            };
            if (next - probe.step).abs() <= near {
                break;
            }
            drop(pieces);
            pieces = self.code(blocks, next, &|_| {})?;
        }
        Ok(pieces)
    }

    /// The pieces that spend the most within the limit, at steps around one that keeps to it.
    fn best_around(
        &self,
        blocks: &[Block],
        mut best: Probe,
        allowance: Allowance,
    ) -> Result<Vec<Piece>> {
        let centre = best.step;
        for offset in (1..=NEIGHBOURS / 2).flat_map(|offset| [offset, -offset]) {
            let step = self.setup.allowed(centre + offset * self.setup.grain());
            let pieces = self.code(blocks, step, &|_| {})?;
            let spent = allowance.spent_on(&pieces);
            if allowance.is_met_by(spent) {
                return Ok(pieces);
            } else if best.spent < spent && spent <= allowance.limit {
                best = Probe { step, spent };
            }
        }
        self.code(blocks, best.step, &|_| {})
    }

    /// Moves blocks to another step one after another, and settles the one that crosses the allowance.
    fn correct(&self, blocks: &[Block], pieces: &mut [Piece], allowance: Allowance) -> Result<()> {
        let at_once = self.machine.threads.min(MAX_CORRECTED);
        let direction = allowance.direction(allowance.spent_on(pieces));
        for stride in (1..=17).map(|doublings| NEAR << doublings) {
            let step = self.setup.allowed(pieces[0].step + direction * stride);
            if step == pieces[0].step
                || allowance.is_met_by(allowance.spent_on(pieces))
                || allowance.is_ample_for(pieces)
            {
                break;
            }
            for first in (0..blocks.len()).step_by(at_once) {
                let round = &blocks[first..blocks.len().min(first + at_once)];
                for (index, piece) in (first..).zip(self.code(round, step, &|_| {})?) {
                    let former = std::mem::replace(&mut pieces[index], piece);
                    let spent = allowance.spent_on(pieces);
                    if allowance.is_met_by(spent) {
                        return Ok(());
                    } else if allowance.direction(spent) != direction {
                        return self.finish_with(index, former, blocks, pieces, allowance);
                    }
                }
            }
        }
        Ok(())
    }

    /// Settles one block, whose `former` piece and present one leave the total on opposite sides of
    /// the allowance.
    fn finish_with(
        &self,
        index: usize,
        former: Piece,
        blocks: &[Block],
        pieces: &mut [Piece],
        allowance: Allowance,
    ) -> Result<()> {
        let others =
            allowance.spent_on(&pieces[..index]) + allowance.spent_on(&pieces[index + 1..]);
        let own = Allowance { limit: allowance.limit - others, ..allowance };
        let former_step = former.step;
        let settled = self.settle(&blocks[index..=index], vec![former], own, 0)?.remove(0);
        let crossed = std::mem::replace(&mut pieces[index], settled);
        if allowance.spent_on(pieces) > allowance.limit {
            pieces[index] = crossed;
        }
        if allowance.spent_on(pieces) > allowance.limit {
            pieces[index] = self.code(&blocks[index..=index], former_step, &|_| {})?.remove(0);
        }
        Ok(())
    }
}
