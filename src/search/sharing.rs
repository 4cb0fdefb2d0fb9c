//! The two ways in which threads share a search for each block's nearest candidate.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::dictionary::{Layout, Span};
use crate::machine::Machine;

/// Gives each thread its own blocks, if each then has `enough`. Otherwise `search` gets all threads.
pub(super) fn by_blocks<T: Sync>(
    message: &[T],
    length: usize,
    enough: usize,
    machine: Machine,
    search: impl Fn(&[T], Machine) -> Vec<u64> + Sync,
) -> Vec<u64> {
    let blocks = message.len().div_ceil(length);
    if machine.threads <= 1 || blocks < enough * machine.threads {
        return search(message, machine);
    }
    let shares: Vec<_> = message.chunks(blocks.div_ceil(machine.threads) * length).collect();
    machine.map(shares.len(), |share| search(shares[share], machine.single())).concat()
}

/// Deals the dictionary's spans of `tiles` tiles to the threads. Each finds a cost and an index for
/// every block, and the least of those wins.
pub(super) fn by_candidates(
    layout: Layout,
    tiles: usize,
    machine: Machine,
    search: impl Fn(&mut dyn Iterator<Item = Span>) -> Vec<(u64, u64)> + Sync,
) -> Vec<u64> {
    let (groups, next_group) = (layout.groups(tiles), AtomicU64::new(0));
    let results = machine.map(groups.min(machine.threads as u64) as usize, |_| {
        let claims = std::iter::repeat_with(|| next_group.fetch_add(1, Relaxed));
        let claims = claims.take_while(|&group| group < groups && !machine.stop.is_requested());
        search(&mut claims.flat_map(|group| layout.spans(group, tiles)))
    });
    let best = |block: usize| results.iter().map(|found| found[block]).min();
    (0..results.first().map_or(0, Vec::len)).filter_map(best).map(|(_, index)| index).collect()
}
