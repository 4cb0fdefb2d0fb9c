//! The nearest candidate to each block of a message.

use super::sieve::{Bounds, Sieve};
use super::window::{Buffers, ROWS, Window};
use crate::dictionary::RealDictionary;
use crate::machine::Machine;
use crate::search::sharing::{by_blocks, by_candidates};
use crate::simd::Kernel;
use crate::theory::Norm;

/// With this many blocks each, threads split the blocks. With fewer they split the candidates.
const BLOCKS_PER_THREAD: usize = 64;

/// For each block of `length` samples, the lowest index among the nearest of the dictionary's first
/// `candidates` words or windows. A short last block is matched on the samples it has.
pub(crate) fn nearest(
    dictionary: &RealDictionary,
    norm: Norm,
    candidates: u64,
    message: &[f64],
    length: usize,
    machine: Machine,
) -> Vec<u64> {
    let (layout, cells) = (dictionary.cells.layout(), dictionary.cell_ranges());
    by_blocks(message, length, BLOCKS_PER_THREAD, machine, |message, machine| {
        by_candidates(layout, layout.tiles_within(ROWS, length), machine, |spans| {
            let query =
                |block| Query::new(block, Bounds::new(block, &cells, norm), norm, candidates);
            let mut queries: Vec<Query> = message.chunks(length).map(query).collect();
            let (mut buffers, mut lanes) = (Buffers::default(), Vec::new());
            for span in spans {
                let mut window =
                    Window::new(dictionary, span, length, &mut buffers, machine.kernel);
                for query in &mut queries {
                    query.search(&mut window, &mut lanes, machine.kernel);
                }
            }
            queries.into_iter().map(|query| query.best).collect()
        })
    })
}

/// One block's search.
struct Query<'a> {
    block: &'a [f64],
    norm: Norm,
    candidates: u64,
    bounds: Bounds,
    order: Vec<usize>,
    sieve: Sieve,
    /// The cost's bits, which rank as costs do, and the index.
    best: (u64, u64),
}

impl<'a> Query<'a> {
    fn new(block: &'a [f64], bounds: Bounds, norm: Norm, candidates: u64) -> Self {
        let order = bounds.hardest_first();
        let sieve = Sieve::for_block(&bounds, &order, f64::INFINITY);
        Self { block, norm, candidates, bounds, order, sieve, best: (u64::MAX, u64::MAX) }
    }

    fn search(&mut self, window: &mut Window, lanes: &mut Vec<usize>, kernel: Kernel) {
        let mut first = 0;
        while let Some(tile) = self.sieve.next_tile(window, first, lanes, kernel) {
            let (before, usable) = (self.best.0, window.span.lanes_below(tile, self.candidates));
            for &lane in lanes.iter().filter(|&&lane| lane < usable) {
                let cost: f64 = window.costs(self.block, self.norm, tile, lane).sum();
                self.best = self.best.min((cost.to_bits(), window.span.index(tile, lane)));
            }
            if self.best.0 < before {
                self.sieve =
                    Sieve::for_block(&self.bounds, &self.order, f64::from_bits(self.best.0));
            }
            first = tile + 1;
        }
    }
}
