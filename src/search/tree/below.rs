//! What a letter does to the rows below, whose context it is.
//!
//! Without this, a search row by row would never start a thin stroke: its first row costs more bits
//! than it saves errors, and so does each row after that.

use super::labels::LabelCosts;
use super::template::{ContextTemplate, Window};
use super::trails::Trails;

/// No single letter below may count for more bits than this.
const MAX_BITS: f32 = 16.0;
/// The rows below count a little more than they would alone, for the sake of those beyond them.
const EMPHASIS: f64 = 1.2;

pub(super) struct RowsBelow {
    pub rows: Vec<RowBelow>,
    context_bits: u32,
    slope: f64,
}

pub(super) struct RowBelow {
    pub window: Window,
    /// −log₂ of a letter's mean weight under the model, in units of 2⁻¹⁵: by source letter, by the
    /// rest of its context, and then by the window.
    pub costs: Vec<u32>,
}

impl RowsBelow {
    pub(super) fn new(
        template: ContextTemplate,
        chances: &[f32],
        costs: &LabelCosts,
        slope: f64,
    ) -> Self {
        let context_bits = template.context_bits();
        let row = |window| RowBelow {
            window,
            costs: vec![0; (costs.source_letters() << context_bits) + 16],
        };
        let mut rows: Vec<_> = template.windows().map(row).collect();
        if rows.is_empty() {
            return Self { rows, context_bits, slope };
        }
        let (state_bits, mut means) = (template.state_bits(), Vec::new());
        let firsts: Vec<_> = (0..template.depth).map(|level| template.first_node(level)).collect();
        for letter in 0..costs.source_letters() {
            let weights: Vec<f32> = costs.weights(letter as u8, slope).collect();
            for context in 0..1 << context_bits {
                let (above, state) = (context >> state_bits, context % (1 << state_bits));
                means.clone_from(&weights);
                for (level, first) in firsts.iter().enumerate().rev() {
                    for label in 0..1 << level {
                        let one = chances[first + ((above << level | label) << state_bits | state)];
                        means[label] = (1.0 - one) * means[label] + one * means[label | 1 << level];
                    }
                }
                let cost = ((-libm::log2f(means[0])).min(MAX_BITS) * 32_768.0) as u32;
                for row in &mut rows {
                    let own = (context >> row.window.shift) % (1 << row.window.bits);
                    let start = letter << context_bits | without(row.window, context);
                    row.costs[start + own] = cost;
                }
            }
        }
        Self { rows, context_bits, slope }
    }

    /// How much the costs count at a slope, out of 256. At a flatter one than their own they count for
    /// less, or the search would follow the message however dear that is.
    pub(super) fn emphasis(&self, slope: f64) -> u32 {
        (256.0 * EMPHASIS * (slope / self.slope).min(1.0)) as u32
    }

    /// For each row, where the costs start of the letter whose window ends at `place`.
    #[inline]
    pub(super) fn starts(
        &self,
        letters: &[u8],
        trails: &Trails,
        place: usize,
    ) -> [Option<usize>; 2] {
        let mut starts = [None; 2];
        for (start, row) in starts.iter_mut().zip(&self.rows) {
            let lower = place + row.window.distance;
            if let Some(&letter) = letters.get(lower) {
                let others = without(row.window, trails.context(lower));
                *start = Some(usize::from(letter) << self.context_bits | others);
            }
        }
        starts
    }
}

/// A context's other bits, moved up to leave room for the window's.
fn without(window: Window, context: usize) -> usize {
    let high = context >> (window.shift + window.bits) << window.shift;
    (high | (context % (1 << window.shift))) << window.bits
}
