//! Quantises and codes blocks at a given step.

use std::ops::Range;

use super::bank::{Bank, Learners, Run};
use super::tokens::Symbol;
use super::{BLOCK, RUN, Setup, working_bytes};
use crate::Result;
use crate::codec::range::RangeEncoder;
use crate::codec::{BitWriter, Bitstream};
use crate::machine::Machine;
use crate::search::coset::Trellis;
use crate::theory::Norm;

/// The threads' searches together take no more memory than this.
const MAX_WORKING_BYTES: u64 = 72 << 20;
const PILOT_RUN: usize = 64;

/// Works in place on the samples from an index on.
type Access<'a> = &'a (dyn Fn(usize, &mut [f64]) + Sync);

/// The samples to be coded. Those that are not finite may decode to anything.
#[derive(Clone, Copy)]
pub(crate) struct Signal<'a> {
    pub read: Access<'a>,
    /// Turns decoded values into those whose error counts.
    pub round: Access<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Quantiser<'a> {
    pub setup: Setup<'a>,
    pub signal: Signal<'a>,
    pub norm: Norm,
    pub machine: Machine,
}

/// Samples that are coded together.
pub(crate) struct Block {
    pub runs: Vec<Range<usize>>,
    /// The last block needs no length.
    is_last: bool,
}

impl Block {
    pub(super) fn numbered(index: usize, n: usize) -> Self {
        let end = n.min((index + 1) * BLOCK);
        let runs = (index * BLOCK..end).step_by(RUN).map(|start| start..end.min(start + RUN));
        Self { runs: runs.collect(), is_last: end == n }
    }

    /// A block's worth of short runs from all over a message, or the whole of a short one.
    pub(crate) fn pilot(n: usize) -> Self {
        if n <= BLOCK {
            return Self::numbered(0, n);
        }
        let count = (BLOCK / PILOT_RUN) as u64;
        let edge = |index: u64| index * n as u64 / count;
        let run = |index: u64| {
            // Golden-ratio offsets keep the runs from falling in step with rows.
            let room = edge(index + 1) - edge(index) - PILOT_RUN as u64;
            let offset = (u64::from((index as u32).wrapping_mul(0x9e37_79b9)) * room) >> 32;
            let start = (edge(index) + offset) as usize;
            start..start + PILOT_RUN
        };
        Self { runs: (0..count).map(run).collect(), is_last: true }
    }

    pub(super) fn len(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    /// Its finite samples.
    pub(crate) fn values(&self, signal: Signal) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.len());
        for run in &self.runs {
            let done = values.len();
            values.resize(done + run.len(), 0.0);
            (signal.read)(run.start, &mut values[done..]);
        }
        values.retain(|value| value.is_finite());
        values
    }
}

/// A coded block.
pub(super) struct Piece {
    pub step: i32,
    pub head: Bitstream,
    pub body: Bitstream,
    /// Summed over its samples.
    pub distortion: f64,
    /// The samples on which it spends bits.
    pub active: usize,
}

impl Piece {
    pub(super) fn bits(&self) -> u64 {
        self.head.bits() + self.body.bits()
    }
}

impl Quantiser<'_> {
    pub(super) fn code(
        &self,
        blocks: &[Block],
        step: i32,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<Piece>> {
        let (bank, trellis) = (Bank::new(self.setup, step), self.setup.trellis());
        let room = MAX_WORKING_BYTES / working_bytes(self.setup.state_bits, self.setup.n);
        let machine = Machine { threads: self.machine.threads.min(room as usize), ..self.machine };
        let pieces = machine.map(blocks.len(), |index| {
            machine.check()?;
            let subsets = self.search(&blocks[index], &bank, &trellis);
            let piece = self.write(&blocks[index], &bank, &subsets);
            progress(blocks[index].len());
            Ok(piece)
        });
        pieces.into_iter().collect()
    }

    /// Shows `visit` each run's first index, its samples and their models.
    #[inline(always)]
    fn each_run(&self, block: &Block, bank: &Bank, mut visit: impl FnMut(usize, &[f64], &Run)) {
        let (mut values, mut run) = ([0.0; RUN], Run::new());
        let mut exact = bank.exact_samples(block.len());
        for range in &block.runs {
            let values = &mut values[..range.len()];
            (self.signal.read)(range.start, values);
            bank.fill(&mut run, range.start, range.len(), exact);
            exact = exact.saturating_sub(range.len());
            visit(range.start, values, &run);
        }
    }

    /// The subset of each sample that passes through the trellis.
    fn search(&self, block: &Block, bank: &Bank, trellis: &Trellis) -> Vec<u8> {
        if self.setup.state_bits == 0 {
            return Vec::new();
        }
        let mut costs = Vec::with_capacity(block.len());
        self.each_run(block, bank, |_, values, run| {
            for ((&value, &centre), &slot) in values.iter().zip(&run.centres).zip(&run.slots) {
                let entry = bank.entry(slot);
                if entry.model.has_cosets() {
                    costs.push(
                        entry.choices(self.norm).costs(offset(value, centre) * entry.density),
                    );
                }
            }
        });
        trellis.search(&costs, self.machine.kernel)
    }

    fn write(&self, block: &Block, bank: &Bank, subsets: &[u8]) -> Piece {
        let (mut encoder, mut learners) = (RangeEncoder::new(), Learners::new(&self.setup));
        let (mut subsets, mut decoded) = (subsets.iter(), [0.0; RUN]);
        let (mut distortion, mut active) = (0.0, 0);
        self.each_run(block, bank, |start, values, run| {
            let samples = values.iter().zip(&run.centres).zip(&run.slots);
            for (((&value, &centre), &slot), decoded) in samples.zip(&mut decoded) {
                let entry = bank.entry(slot);
                let subset = if entry.model.has_cosets() { subsets.next() } else { None };
                let subset = subset.copied().unwrap_or(0);
                let (place, union) = (offset(value, centre) * entry.density, subset >> 1);
                let rank = entry.choices(self.norm).rank(place, subset);
                let symbol =
                    rank.map_or(Symbol::Verbatim { value, branch: subset & 1 }, Symbol::Rank);
                let token = learners.frequencies(entry, slot, union).encode(symbol, &mut encoder);
                learners.count(slot, union, token);
                *decoded = rank.map_or(value, |rank| entry.value(centre, rank, union));
                active += usize::from(entry.is_above_water | (token > 0));
            }
            let decoded = &mut decoded[..values.len()];
            (self.signal.round)(start, decoded);
            distortion += finite_distortion(self.norm, values, decoded);
        });
        let (mut head, mut body) = (BitWriter::new(), BitWriter::new());
        encoder.finish(&mut body);
        self.setup.write_step(bank.step, &mut head);
        if !block.is_last {
            head.write_number(body.bits());
        }
        Piece { step: bank.step, head: head.finish(), body: body.finish(), distortion, active }
    }
}

#[inline(always)]
fn offset(value: f64, centre: f64) -> f64 {
    if value.is_finite() { value - centre } else { 0.0 }
}

/// The summed distortion of the finite values.
pub(crate) fn finite_distortion(norm: Norm, values: &[f64], decoded: &[f64]) -> f64 {
    values.iter().zip(decoded).map(|(&value, &decoded)| norm.cost(offset(value, decoded))).sum()
}
