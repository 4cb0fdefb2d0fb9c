//! The bits whose path through the trellis reproduces a message best.

mod history;
mod pass;
mod step;
mod window;

use std::sync::OnceLock;

use bytemuck::cast_slice_mut;

use self::history::History;
use self::pass::Pass;
use self::step::LetterCosts;
pub(super) use self::window::{Stages, best_path};
use crate::Result;
use crate::dictionary::{BranchLabels, ROW_LETTERS, Reading};
use crate::machine::Machine;
use crate::simd::{Number, Plane};
use crate::theory::Costs;

/// Steps whose decisions are kept.
const WINDOW: usize = 2048;
/// Metrics that fill more than two tiles of this many planes are taken through several steps a tile
/// at a time. Two tiles fit in any recent CPU's second cache.
const TILE_PLANES: usize = 2048;
/// With fewer state bits than this, the survivors do not fill two planes.
const MIN_VECTOR_BITS: u32 = 8;

pub(crate) struct Viterbi<'a> {
    table: &'a BranchLabels,
    state_bits: u32,
    costs: &'a Costs,
    /// Costs are divided by this, which is above 1 only if they would overflow 32 bits.
    divisor: u64,
    metric_bytes: usize,
    letter_costs: Vec<OnceLock<Vec<[Plane; 2]>>>,
    machine: Machine,
    window: usize,
    tile_planes: usize,
    is_plain: bool,
}

impl<'a> Viterbi<'a> {
    /// `span` is the most symbols that `state_bits` steps in a row emit. Every state is that close to
    /// the best, so it bounds the metrics.
    pub(crate) fn new(
        table: &'a BranchLabels,
        state_bits: u32,
        costs: &'a Costs,
        span: u64,
        machine: Machine,
    ) -> Self {
        Self {
            table,
            state_bits,
            costs,
            divisor: costs.max().div_ceil(u64::from(u32::MAX) / span.max(1)).max(1),
            metric_bytes: Self::metric_bytes(costs, span),
            letter_costs: vec![OnceLock::new(); costs.rows().len()],
            machine,
            window: WINDOW,
            tile_planes: TILE_PLANES,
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

    #[cfg(test)]
    pub(crate) fn with_smallest_tiles(self) -> Self {
        Self { tile_planes: 1 << pass::TILE_STEPS, ..self }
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
        let fronts = 2 + steps.div_ceil(WINDOW as u64 / 2);
        (steps.min(WINDOW as u64) / 8 + fronts * metric_bytes as u64) << (state_bits - 1)
    }

    /// The best bits, one for each step. `emitted` gives the symbols emitted once a step is done, and
    /// `readings` their readings from a position on. Ties go to the branch whose oldest bit is 0, and
    /// at the end to the lowest survivor.
    pub(crate) fn search<R: Iterator<Item = Reading>>(
        &self,
        message: &[u8],
        emitted: &[usize],
        readings: impl Fn(usize) -> R,
    ) -> Result<Vec<bool>> {
        match self.metric_bytes {
            1 => self.search_with::<u8, R>(message, emitted, readings),
            2 => self.search_with::<u16, R>(message, emitted, readings),
            _ => self.search_with::<u32, R>(message, emitted, readings),
        }
    }

    fn search_with<N: Number, R: Iterator<Item = Reading>>(
        &self,
        message: &[u8],
        emitted: &[usize],
        readings: impl Fn(usize) -> R,
    ) -> Result<Vec<bool>> {
        let mut pass = Pass::<N, _>::new(self, message, emitted, readings)?;
        let states = best_path(&mut pass, emitted.len(), self.window)?;
        Ok(states.iter().map(|state| state & 1 == 1).collect())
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
