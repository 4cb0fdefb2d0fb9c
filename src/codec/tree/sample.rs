//! The letters that a model is trained on.

use std::borrow::Cow;
use std::ops::Range;

use crate::codec::Message;
use crate::search::tree::{ContextTemplate, Trails, Visits};

/// A sample is taken in this many pieces, which threads share.
const PIECES: usize = 32;
const SHORTEST_PIECE: usize = 1 << 12;

pub(super) struct TrainingSample<'a> {
    pub pieces: Vec<Piece<'a>>,
}

pub(super) struct Piece<'a> {
    pub letters: Cow<'a, [u8]>,
    /// The places that count. The rest are their neighbours.
    pub places: Range<usize>,
}

impl<'a> TrainingSample<'a> {
    /// About `size` letters from all over a message, or the whole of a shorter one.
    pub(super) fn new(message: Message<'a>, size: usize, template: ContextTemplate) -> Self {
        let (n, rim) = (message.len(), template.columns.map_or(0, |columns| 2 * columns) + 16);
        let count = (size.min(n) / SHORTEST_PIECE).clamp(1, PIECES);
        let piece = |index: usize| {
            let [start, next] =
                [index, index + 1].map(|edge| (n as u64 * edge as u64 / count as u64) as usize);
            let spare = (next - start).saturating_sub(size.div_ceil(count));
            // Golden-ratio offsets keep the pieces out of step with any period of the message.
            let skipped = (spare as f64 * (0.5 + 0.618_034 * index as f64).fract()) as usize;
            let (start, end) = (start + skipped, next - (spare - skipped));
            let first = start.saturating_sub(rim);
            Piece { letters: message.letters(first..end + rim), places: start - first..end - first }
        };
        Self { pieces: (0..count).map(piece).collect() }
    }

    pub(super) fn len(&self) -> usize {
        self.pieces.iter().map(|piece| piece.places.len()).sum()
    }

    /// The visits of the reproduction that gives each letter a label in turn.
    pub(super) fn visits(
        &self,
        template: ContextTemplate,
        mut label: impl FnMut(u8) -> u8,
    ) -> Vec<Visits> {
        let mut counts = vec![[0_u32; 2]; template.nodes()];
        for Piece { letters, places } in &self.pieces {
            let trails = Trails::new(template, letters[..places.end].iter().map(|&x| label(x)));
            trails.for_each_decision(places.start, |node, bit| counts[node][usize::from(bit)] += 1);
        }
        let visits = |counts: [u32; 2]| Visits { bits: counts.map(f64::from), ..Visits::default() };
        counts.into_iter().map(visits).collect()
    }
}
