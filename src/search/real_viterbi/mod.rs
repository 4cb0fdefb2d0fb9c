//! The path through a trellis of real levels that reproduces a message best.
//!
//! A step is one sample, however many bits it takes. Its work is the table's costs, worked out once,
//! and an addition and a comparison for each of the 2^K states.

mod charge;
mod pass;
mod step;
mod table;

use self::pass::Pass;
use self::step::MIN_VECTOR_BITS;
pub(crate) use self::table::Layout;
use self::table::split;
use super::viterbi::best_path;
use crate::Result;
use crate::dictionary::Reading;
use crate::machine::Machine;
use crate::simd::Plane;
use crate::theory::Norm;

/// Decisions are kept for about this many bits, and for at least [`MIN_WINDOW`] samples.
const WINDOW_BITS: f64 = 2048.0;
const MIN_WINDOW: usize = 512;

pub(crate) struct RealViterbi {
    layout: Layout,
    norm: Norm,
    levels: Vec<f32>,
    /// No level is further from 0.
    reach: f32,
    /// The levels in the vector step's order. It is empty if the survivors are too few for it.
    planes: Vec<Plane>,
    /// The samples whose decisions are kept.
    window: usize,
    machine: Machine,
}

/// A stretch of a message that starts from state zero.
pub(crate) struct Section<'a> {
    /// In deviations from the mean.
    pub samples: &'a [f64],
    pub readings: &'a [Reading],
    /// The bits that come in before any sample.
    pub lead: u32,
    /// The further bits that come in before each sample.
    pub fresh: &'a [u32],
}

fn window(rate: f64) -> usize {
    2 * ((WINDOW_BITS / 2.0 / rate.max(0.125)) as usize).max(MIN_WINDOW / 2)
}

impl RealViterbi {
    /// `levels` has one for each entry of the table, in deviations from the mean.
    pub(crate) fn new(
        layout: Layout,
        levels: &[f64],
        norm: Norm,
        rate: f64,
        machine: Machine,
    ) -> Self {
        let levels: Vec<f32> = levels.iter().map(|&level| level as f32).collect();
        let fills_planes = layout.survivor_bits() >= MIN_VECTOR_BITS;
        let planes = if fills_planes { levels.as_chunks::<16>().0 } else { &[] };
        let in_order = |index: usize| {
            let (group, oldest) = split(index, layout.branch_bits);
            Plane(planes[oldest * (planes.len() >> layout.branch_bits) + group].map(f32::to_bits))
        };
        Self {
            layout,
            norm,
            reach: levels.iter().fold(0.0, |reach, level| level.abs().max(reach)),
            planes: (0..planes.len()).map(in_order).collect(),
            levels,
            window: window(rate),
            machine,
        }
    }

    /// The same search one branch at a time.
    #[cfg(test)]
    pub(crate) fn plain(self) -> Self {
        Self { planes: Vec::new(), ..self }
    }

    #[cfg(test)]
    pub(crate) fn with_window(self, window: usize) -> Self {
        Self { window, ..self }
    }

    /// The memory that the search of a section holds, a little overstated.
    pub(crate) fn working_bytes(layout: Layout, samples: usize, rate: f64) -> u64 {
        let (states, window) = (1_u64 << layout.state_bits, window(rate));
        let decisions = (samples.min(window) as f64 * rate.min(1.0)) as u64 + 2;
        let saved = (2 * samples / window) as u64 * (states >> rate as u32);
        decisions * states / 16
            + 4 * (2 * states + saved)
            + (24 << layout.entry_bits())
            + 48 * samples as u64
    }

    /// The best path's state at each sample. Ties go to the branch whose oldest bits are lowest, and
    /// at the end to the lowest survivor.
    pub(crate) fn search(&self, section: &Section) -> Result<Vec<u32>> {
        best_path(&mut Pass::new(self, section, self.window)?, section.samples.len(), self.window)
    }
}
