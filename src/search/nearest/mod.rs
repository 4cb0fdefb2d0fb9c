//! The nearest candidate to each block of a message.

mod batch;
mod scan;

use self::batch::{Batch, Found, View};
use super::Filter;
use super::features::Features;
use super::sharing::{by_blocks, by_candidates};
use crate::dictionary::{Dictionary, Layout, Scratch, Span};
use crate::machine::Machine;
use crate::simd::{Kernel, LANES};

/// Planes that one span may expand to: 64 KiB.
const SPAN_PLANES: usize = 1024;
/// With this many blocks each, threads split the blocks. With fewer they split the candidates.
const BLOCKS_PER_THREAD: usize = 512;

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
    let layout = dictionary.layout();
    let planes_per_row = if filter.is_binary() { 1 } else { filter.features.len() };
    let tiles = layout.tiles_within(SPAN_PLANES / planes_per_row, length);
    let max_rows = layout.spans(0, tiles).next().map_or(length, |span| span.rows(length));
    by_blocks(message, length, BLOCKS_PER_THREAD, machine, |message, machine| {
        by_candidates(layout, tiles, machine, |mut spans| {
            let pass =
                Pass { dictionary, candidates, message, length, max_rows, kernel: machine.kernel };
            let mut found = vec![(u64::MAX, 0); message.len().div_ceil(length)];
            let mut next_filter = Some(filter);
            while let Some(filter) = next_filter {
                next_filter = pass.run(filter, &mut spans, &mut found);
            }
            found
        })
    })
}

/// One thread's way through the dictionary.
struct Pass<'a> {
    dictionary: &'a Dictionary,
    candidates: u64,
    message: &'a [u8],
    length: usize,
    max_rows: usize,
    kernel: Kernel,
}

impl Pass<'_> {
    /// Improves `found` span by span. If false alarms come to cost more than the filter does, it stops
    /// early and returns a finer filter to go on with.
    fn run<'f>(
        &self,
        filter: &'f Filter,
        spans: impl Iterator<Item = Span>,
        found: &mut [Found],
    ) -> Option<&'f Filter> {
        let Self { dictionary, candidates, message, length, max_rows, kernel } = *self;
        let (depth, mut scratch) = (dictionary.depth(), Scratch::default());
        let mut features = match dictionary.layout() {
            Layout::Codebook { .. } => {
                Features::for_blocks(max_rows, filter, depth, message, length)
            }
            Layout::Database { .. } => Features::all(max_rows),
        };
        let tolerable = filter.tolerable_alarms(candidates / LANES as u64 / 2) * found.len() as u64;
        let (whole, rest) = message.split_at(message.len() / length * length);
        let (whole_found, rest_found) = found.split_at_mut(message.len() / length);
        let mut batches: Vec<Batch> = [(whole, whole_found), (rest, rest_found)]
            .into_iter()
            .filter(|(symbols, _)| !symbols.is_empty())
            .map(|(symbols, found)| Batch::new(filter, &features, symbols, found))
            .collect();
        for span in spans {
            let rows = dictionary.span_rows(&span, length, &mut scratch);
            if !filter.is_binary() {
                features.expand(filter, rows, depth, kernel);
            }
            let planes = if filter.is_binary() { rows } else { features.planes() };
            let (stride, ahead) = (features.stride(span.stride), dictionary.words_after(&span));
            let mut view = View { span, rows, depth, planes, stride, candidates, ahead };
            for batch in &mut batches {
                batch.search(&view, kernel);
                view.ahead = &[];
            }
            if batches.iter().map(|batch| batch.false_alarms).sum::<u64>() > tolerable
                && let Some(finer) = filter.finer()
            {
                return Some(finer);
            }
        }
        None
    }
}
