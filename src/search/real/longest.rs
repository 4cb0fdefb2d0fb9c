//! The longest prefix of a message that some window of a database matches.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::sieve::{Bounds, Sieve};
use super::window::{Buffers, ROWS, Window};
use crate::dictionary::RealDictionary;
use crate::machine::Machine;
use crate::search::longest::Match;
use crate::theory::Norm;

/// The longest prefix of `phrase`, of two samples or more, that a window matches within a mean cost of
/// `distortion`, at its lowest position. A window can fail at one length and match at a longer one.
pub(crate) fn longest(
    database: &RealDictionary,
    norm: Norm,
    phrase: &[f64],
    distortion: f64,
    machine: Machine,
) -> Option<Match> {
    let layout = database.cells.layout();
    let phrase = &phrase[..layout.symbols().min(phrase.len() as u64) as usize];
    let bounds = Bounds::new(phrase, &database.cell_ranges(), norm);
    let tiles = layout.tiles_within(2 * ROWS, phrase.len());
    let (panels, next_panel) = (layout.groups(tiles), AtomicU64::new(0));
    let rank = |found: &Match| (found.length, Reverse(found.position));
    let finds = machine.map(panels.min(machine.threads as u64) as usize, |_| {
        let (mut buffers, mut lanes, mut best) = (Buffers::default(), Vec::new(), None::<Match>);
        let claims = std::iter::repeat_with(|| next_panel.fetch_add(1, Relaxed));
        for panel in claims.take_while(|&panel| panel < panels && !machine.stop.is_requested()) {
            // Panels come in order, so only a longer match can beat one from an earlier panel.
            let mut shortest = best.map_or(2, |best| best.length + 1);
            let Some(mut sieve) = Sieve::for_prefixes(&bounds, shortest, distortion) else { break };
            for span in layout.spans(panel, tiles) {
                let mut window =
                    Window::new(database, span, phrase.len(), &mut buffers, machine.kernel);
                let mut first = 0;
                while let Some(tile) = sieve.next_tile(&window, first, &mut lanes, machine.kernel) {
                    let usable = span.lanes_below(tile, layout.symbols());
                    for &lane in lanes.iter().filter(|&&lane| lane < usable) {
                        let position = span.index(tile, lane);
                        let room = (layout.symbols() - position).min(phrase.len() as u64) as usize;
                        let length =
                            matched(window.costs(&phrase[..room], norm, tile, lane), distortion);
                        let found = (length >= shortest).then_some(Match { length, position });
                        best = best.into_iter().chain(found).max_by_key(rank);
                    }
                    if let Some(best) = best.filter(|best| best.length > shortest) {
                        shortest = best.length;
                        sieve = Sieve::for_prefixes(&bounds, shortest, distortion).unwrap_or(sieve);
                    }
                    first = tile + 1;
                }
            }
        }
        best
    });
    finds.into_iter().flatten().max_by_key(rank)
}

/// The length of the longest prefix whose mean cost is at most `distortion`.
pub(super) fn matched(costs: impl Iterator<Item = f64>, distortion: f64) -> usize {
    let (mut total, mut longest) = (0.0, 0);
    for (length, cost) in (1..).zip(costs) {
        total += cost;
        longest = if total <= length as f64 * distortion { length } else { longest };
    }
    longest
}
