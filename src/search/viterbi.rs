//! The bits whose path through the trellis reproduces a message best.

use std::marker::PhantomData;
use std::sync::OnceLock;

use bytemuck::{cast_slice, cast_slice_mut};

use super::viterbi_step::{LetterCosts, Step};
use crate::dictionary::{ROW_LETTERS, Reading, Table};
use crate::simd::{Kernel, Number, Plane};
use crate::theory::Costs;
use crate::{Error, Result};

/// Steps whose decisions are kept. A longer search settles the older half each time this fills, by
/// tracing back from the best survivor; good paths have almost always merged by then.
const WINDOW: usize = 2048;
/// With fewer state bits than this, the survivors do not fill two planes.
const MIN_VECTOR_BITS: u32 = 8;

pub(crate) struct Viterbi<'a> {
    table: &'a Table,
    state_bits: u32,
    costs: &'a Costs,
    /// Costs are divided by this, which is above 1 only if they would overflow 32 bits.
    divisor: u64,
    metric_bytes: usize,
    letter_costs: Vec<OnceLock<Vec<[Plane; 2]>>>,
    kernel: Kernel,
    window: usize,
    is_plain: bool,
}

impl<'a> Viterbi<'a> {
    /// `span` is the most symbols that `state_bits` steps in a row emit. Every state is that close to
    /// the best, so it bounds the metrics.
    pub(crate) fn new(
        table: &'a Table,
        state_bits: u32,
        costs: &'a Costs,
        span: u64,
        kernel: Kernel,
    ) -> Self {
        Self {
            table,
            state_bits,
            costs,
            divisor: costs.max().div_ceil(u64::from(u32::MAX) / span.max(1)).max(1),
            metric_bytes: Self::metric_bytes(costs, span),
            letter_costs: vec![OnceLock::new(); costs.rows().len()],
            kernel,
            window: WINDOW,
            is_plain: state_bits < MIN_VECTOR_BITS,
        }
    }

    /// The same search one state at a time.
    #[cfg(test)]
    pub(crate) fn plain(self) -> Self {
        Self { is_plain: true, ..self }
    }

    #[cfg(test)]
    pub(crate) fn with_window(self, window: usize) -> Self {
        Self { window, ..self }
    }

    /// The narrowest metric that cannot overflow.
    pub(crate) fn metric_bytes(costs: &Costs, span: u64) -> usize {
        [1, 2]
            .into_iter()
            .find(|bytes| span.saturating_mul(costs.max()) < 1 << (8 * bytes))
            .unwrap_or(4)
    }

    /// The memory that one search of this many steps holds.
    pub(crate) fn working_bytes(state_bits: u32, steps: u64, metric_bytes: usize) -> u64 {
        (steps.min(WINDOW as u64) / 8 + 2 * metric_bytes as u64) << (state_bits - 1)
    }

    /// The best bits, one for each step. `emitted` gives the symbols emitted once a step is done.
    /// Ties go to the branch whose oldest bit is 0, and at the end to the lowest survivor.
    pub(crate) fn search(
        &self,
        message: &[u8],
        emitted: &[usize],
        readings: impl Iterator<Item = Reading>,
    ) -> Result<Vec<bool>> {
        match self.metric_bytes {
            1 => self.search_with::<u8>(message, emitted, readings),
            2 => self.search_with::<u16>(message, emitted, readings),
            _ => self.search_with::<u32>(message, emitted, readings),
        }
    }

    fn search_with<N: Number>(
        &self,
        message: &[u8],
        emitted: &[usize],
        mut readings: impl Iterator<Item = Reading>,
    ) -> Result<Vec<bool>> {
        let survivors = 1_usize << (self.state_bits - 1);
        let planes = (survivors * size_of::<N>()).div_ceil(size_of::<[Plane; 2]>());
        let mut metrics = vec![[Plane::EMPTY; 2]; planes];
        let mut next = metrics.clone();
        let mut history = History::<N>::new(self.state_bits, self.window.min(emitted.len()))?;
        let mut bits = vec![false; emitted.len()];
        let (mut done, mut reached, mut least, mut settled) = (0, 1, N::zeroed(), 0);
        let mut symbols = Vec::new();
        for (step, &end) in emitted.iter().enumerate() {
            let emits = message[done..end].iter().copied().zip(&mut readings);
            done = end;
            let decisions = history.of_step(step);
            let new_least = if self.is_plain {
                let emits: Vec<_> = emits.collect();
                let old = &cast_slice(&metrics)[..reached];
                self.plain_step(&emits, old, least, cast_slice_mut(&mut next), decisions)
            } else {
                symbols.clear();
                symbols.extend(
                    emits.map(|(letter, reading)| (self.letter_costs::<N>(letter), reading)),
                );
                let (low, high) = metrics.as_flattened().split_at(planes);
                let mut word = [0_u32];
                cast_slice_mut(&mut word).fill(least);
                let candidates = self.kernel.run(Step::<N> {
                    symbols: &symbols,
                    row_bits: self.table.row_bits(),
                    low: &low
                        [..(reached * size_of::<N>()).div_ceil(size_of::<Plane>()).min(planes)],
                    high: (reached == survivors).then_some(high),
                    least: word[0],
                    next: &mut next,
                    decisions,
                    number: PhantomData,
                });
                cast_slice(&candidates.0).iter().copied().min().unwrap_or(least)
            };
            // While the survivors still multiply, a plane holds some that no path has reached.
            if reached == survivors {
                least = new_least;
            }
            reached = survivors.min(2 * reached);
            std::mem::swap(&mut metrics, &mut next);

            if step + 1 == emitted.len() || step + 1 - settled == self.window {
                let numbered = cast_slice::<_, N>(&metrics)[..reached].iter().zip(0_usize..);
                let mut survivor = numbered.min().map_or(0, |(_, survivor)| survivor);
                for earlier in (settled..=step).rev() {
                    bits[earlier] = survivor & 1 == 1;
                    survivor = history.predecessor(earlier, survivor);
                }
                settled += self.window / 2;
            }
        }
        Ok(bits)
    }

    fn plain_step<N: Number>(
        &self,
        emits: &[(u8, Reading)],
        metrics: &[N],
        least: N,
        next: &mut [N],
        decisions: &mut [u8],
    ) -> N {
        let survivors = 1 << (self.state_bits - 1);
        let total = |state: usize| {
            let cost =
                |&(x, reading)| self.cost(x, self.table.letter(reading, state, self.state_bits));
            let before = u64::from((*metrics.get(state / 2)?).into() - least.into());
            Some(before + emits.iter().map(cost).sum::<u64>())
        };
        decisions.fill(0);
        let next = &mut next[..survivors.min(2 * metrics.len())];
        for (survivor, metric) in next.iter_mut().enumerate() {
            let [low, high] =
                [survivor, survivor + survivors].map(|s| total(s).unwrap_or(u64::MAX));
            *metric = narrow(low.min(high));
            let place = History::<N>::place(survivor);
            decisions[place / 8] |= u8::from(low <= high) << (place % 8);
        }
        next.iter().copied().min().unwrap_or(least)
    }

    fn cost(&self, x: u8, y: u8) -> u64 {
        self.costs.row(x)[usize::from(y)].div_ceil(self.divisor)
    }

    fn letter_costs<N: Number>(&self, letter: u8) -> &LetterCosts {
        self.letter_costs[usize::from(letter)].get_or_init(|| {
            let costs: Vec<N> = (0..self.costs.row(letter).len())
                .map(|y| narrow(self.cost(letter, y as u8)))
                .collect();
            let pair_of_planes = |letters: &[u8]| {
                let mut planes = [Plane::EMPTY; 2];
                for (place, &y) in letters.iter().enumerate() {
                    cast_slice_mut(&mut planes[place % 2].0)[place / 2] = costs[usize::from(y)];
                }
                planes
            };
            self.table.letters().chunks(ROW_LETTERS / size_of::<N>()).map(pair_of_planes).collect()
        })
    }
}

fn narrow<N: Number>(value: u64) -> N {
    N::try_from(value).ok().expect("the metric's width was chosen to hold it")
}

/// The decisions of the latest steps, as the vector step writes them.
struct History<N> {
    bytes: Vec<u8>,
    bytes_per_step: usize,
    steps: usize,
    state_bits: u32,
    number: PhantomData<N>,
}

impl<N> History<N> {
    fn new(state_bits: u32, steps: usize) -> Result<Self> {
        let bytes_per_step = (1_usize << (state_bits - 1)).max(ROW_LETTERS) / 8;
        let size = bytes_per_step.saturating_mul(steps);
        let bytes = bytemuck::try_zeroed_vec(size).map_err(|()| Error::OutOfMemory(size as u64))?;
        Ok(Self { bytes, bytes_per_step, steps, state_bits, number: PhantomData })
    }

    /// The bit that holds a survivor's decision.
    fn place(survivor: usize) -> usize {
        let numbers = size_of::<Plane>() / size_of::<N>();
        survivor / (2 * numbers) * 2 * numbers + survivor % 2 * numbers + survivor / 2 % numbers
    }

    fn of_step(&mut self, step: usize) -> &mut [u8] {
        &mut self.bytes[step % self.steps * self.bytes_per_step..][..self.bytes_per_step]
    }

    fn predecessor(&mut self, step: usize, survivor: usize) -> usize {
        let place = Self::place(survivor);
        let oldest = usize::from(!self.of_step(step)[place / 8] >> (place % 8) & 1);
        (oldest << (self.state_bits - 1) | survivor) / 2
    }
}
