//! The nearest candidate to each block of a message.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Filter;
use super::counter::{Offsets, Threshold};
use super::features::Features;
use super::nearest_scan::{Cursor, Query, Scan, width_for};
use crate::dictionary::{Dictionary, Layout, Scratch, Span};
use crate::simd::Machine;
use crate::simd::Plane;

/// Planes that one span may expand to: 64 KiB.
const SPAN_PLANES: usize = 1024;
/// With this many blocks each, threads split the blocks. With fewer they split the candidates.
const BLOCKS_PER_THREAD: usize = 512;

/// A candidate's cost and index. The order puts the lowest index first among equal costs.
type Found = (u64, u64);

/// For each block of `length` symbols, the lowest index among the nearest of the dictionary's first
/// `candidates` words or windows. A short last block is matched on the symbols it has.
pub(crate) fn nearest(
    dictionary: &Dictionary,
    filter: &Filter,
    candidates: u64,
    message: &[u8],
    length: usize,
    machine: Machine,
) -> Vec<u64> {
    let blocks = message.len().div_ceil(length);
    if machine.threads > 1 && blocks >= BLOCKS_PER_THREAD * machine.threads {
        let shares: Vec<_> = message.chunks(blocks.div_ceil(machine.threads) * length).collect();
        let search =
            |i: usize| nearest(dictionary, filter, candidates, shares[i], length, machine.single());
        return machine.map(shares.len(), search).concat();
    }

    let layout = dictionary.layout();
    let planes_per_row = if filter.is_binary() { 1 } else { filter.features.len() };
    let tiles = layout.tiles_within(SPAN_PLANES / planes_per_row, length);
    let groups = layout.groups(tiles);
    let next_group = AtomicU64::new(0);
    let results = machine.map(groups.min(machine.threads as u64) as usize, |_| {
        let max_rows = layout.spans(0, tiles).next().map_or(length, |span| span.rows(length));
        let (depth, mut scratch) = (dictionary.depth(), Scratch::default());
        let mut features = match layout {
            Layout::Codebook { .. } => {
                Features::for_blocks(max_rows, filter, depth, message, length)
            }
            Layout::Database { .. } => Features::all(max_rows),
        };
        let (whole, rest) = message.split_at(message.len() / length * length);
        let mut batches: Vec<Batch> = [(whole, length), (rest, rest.len())]
            .into_iter()
            .filter(|(symbols, _)| !symbols.is_empty())
            .map(|(symbols, length)| Batch::new(filter, &features, symbols, length))
            .collect();
        let claims = std::iter::repeat_with(|| next_group.fetch_add(1, Ordering::Relaxed));
        for span in claims.take_while(|&group| group < groups).flat_map(|g| layout.spans(g, tiles))
        {
            let rows = dictionary.span_rows(&span, length, &mut scratch);
            if !filter.is_binary() {
                features.expand(filter, rows, depth, machine.kernel);
            }
            let planes = if filter.is_binary() { rows } else { features.planes() };
            let mut view = View {
                span,
                rows,
                depth,
                planes,
                stride: features.stride(span.stride),
                candidates,
                ahead: dictionary.words_after(&span),
            };
            for batch in &mut batches {
                batch.search(&view, machine);
                view.ahead = &[];
            }
        }
        batches.into_iter().flat_map(Batch::into_results).collect::<Vec<Found>>()
    });
    let best = |block: usize| results.iter().map(|found| found[block]).min();
    (0..blocks).filter_map(best).map(|(_, index)| index).collect()
}

/// One span, ready to be searched.
struct View<'a> {
    span: Span,
    rows: &'a [Plane],
    depth: usize,
    /// What the filter counts.
    planes: &'a [Plane],
    /// Planes from one tile to the next.
    stride: usize,
    candidates: u64,
    ahead: &'a [Plane],
}

/// Blocks of one length, and the best found for each so far.
struct Batch<'a> {
    filter: &'a Filter,
    length: usize,
    width: usize,
    offsets: Offsets,
    queries: Vec<Query>,
    blocks: Vec<Block<'a>>,
    /// Queries that accept ties in some lanes, which is right only within their current group.
    tied: Vec<usize>,
}

struct Block<'a> {
    number: usize,
    symbols: &'a [u8],
    floor: u64,
    best: Found,
    is_tied: bool,
}

impl<'a> Batch<'a> {
    fn new(filter: &'a Filter, features: &Features, message: &'a [u8], length: usize) -> Self {
        let block = |(number, symbols)| Block {
            number,
            symbols,
            floor: filter.floor(symbols),
            best: (u64::MAX, 0),
            is_tied: false,
        };
        let mut blocks: Vec<Block> = message.chunks(length).enumerate().map(block).collect();
        // Equal trip counts in a row are what the branch predictor can follow.
        blocks.sort_by_cached_key(|block| filter.ones(block.symbols).count());
        let mut offsets = Offsets::default();
        let query = |block: &Block| {
            let start = offsets.len();
            if filter.is_binary() {
                filter.ones(block.symbols).for_each(|row| offsets.push(row));
            } else {
                for level in 0..filter.levels {
                    for (row, &letter) in block.symbols.iter().enumerate() {
                        offsets.push(features.position(filter.feature(letter, level), row));
                    }
                }
            }
            let terms = (offsets.len() - start) / filter.levels as u32;
            Query { ties: Plane::FULL, threshold: Threshold::new(0, 1), start, terms }
        };
        let queries = blocks.iter().map(query).collect();
        let width = width_for(if filter.levels == 1 { length + 1 } else { 2 * length });
        Self { filter, length, width, offsets, queries, blocks, tied: Vec::new() }
    }

    fn search(&mut self, view: &View, machine: Machine) {
        for query in std::mem::take(&mut self.tied) {
            self.blocks[query].is_tied = false;
            self.aim(query, &view.span, 0);
        }
        let (mut from, mut first_lane) = (Cursor::default(), 0);
        loop {
            let scan = Scan {
                planes: view.planes,
                tiles: view.span.tiles,
                stride: view.stride,
                length: self.length,
                levels: self.filter.levels,
                is_binary: self.filter.is_binary(),
                offsets: &self.offsets,
                queries: &self.queries,
                from,
                ahead: if from == Cursor::default() { view.ahead } else { &[] },
            };
            let Some((at, lanes)) = scan.run(self.width, machine.kernel) else { return };
            // After an improvement the same tile is filtered again, with the tighter threshold.
            (from, first_lane) =
                match self.check(view, at, &lanes, if at == from { first_lane } else { 0 }) {
                    Some(lane) => (at, lane + 1),
                    None => (Cursor { query: at.query + 1, ..at }, 0),
                };
        }
    }

    /// Checks the passing lanes in turn, and returns the first that beats the best.
    fn check(&mut self, view: &View, at: Cursor, lanes: &Plane, mut lane: usize) -> Option<usize> {
        let block = &mut self.blocks[at.query];
        let rows = &view.rows[at.tile * view.span.stride * view.depth..];
        loop {
            lane = lanes.next_set(lane)?;
            let index = view.span.index(at.tile, lane);
            (index < view.candidates).then_some(())?;
            let found =
                (self.filter.exact_costs(block.symbols, rows, view.depth, lane).sum(), index);
            if found < block.best {
                block.best = found;
                // This tile's lower lanes are done, so ties matter only from the next on.
                self.aim(at.query, &view.span, at.tile + 1);
                return Some(lane);
            }
            lane += 1;
        }
    }

    /// Sets a query to pass what might beat its best, from `tile` of the span on.
    fn aim(&mut self, index: usize, span: &Span, tile: usize) {
        let (block, query) = (&mut self.blocks[index], &mut self.queries[index]);
        let (cost, best_index) = block.best;
        let needed = |limit| self.filter.gain_needed(self.length, block.floor, limit);
        let (to_beat, to_tie) = (needed(cost), needed(cost + 1));
        let lower_lanes = span.lanes_below(tile, best_index);
        let accepts_ties = lower_lanes > 0 && to_tie < to_beat;
        let (gain, ties) =
            if accepts_ties { (to_tie, Plane::below(lower_lanes)) } else { (to_beat, Plane::FULL) };
        query.ties = ties;
        query.threshold = if self.filter.is_binary() {
            let constant = (1 << self.width) - 1 - self.length as i64 + i64::from(query.terms);
            Threshold::new(gain + constant, self.width + 1)
        } else {
            Threshold::new(gain, self.width + self.filter.levels - 1)
        };
        if accepts_ties && !block.is_tied {
            block.is_tied = true;
            self.tied.push(index);
        }
    }

    fn into_results(mut self) -> impl Iterator<Item = Found> {
        self.blocks.sort_unstable_by_key(|block| block.number);
        self.blocks.into_iter().map(|block| block.best)
    }
}
