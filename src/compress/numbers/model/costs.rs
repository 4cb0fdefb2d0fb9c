//! What samples would cost at given scales, in nats and in error, read from a table.

use std::f32::consts::LN_2;
use std::sync::OnceLock;

use super::sum_of;
use crate::compress::numbers::quantiser::{
    Family, OCTAVE, OWN_SLOTS, Quantiser, SLOTS, folded, scale_of, slot_of,
};

/// Magnitudes are binned as scales are, from 2^−2 up to 2^6.
const FIRST_BIN: usize = 12 * OCTAVE;
const BINS: usize = 8 * OCTAVE;

/// Some samples, each of which stands for several. One beyond the bins is halved until it fits, along
/// with its scale, and costs a bit more for each time.
pub(super) struct Magnitudes {
    bins: Vec<u32>,
    shrinkings: Vec<f32>,
    counts: Vec<f32>,
    extra_nats: f64,
}

impl Magnitudes {
    pub(super) fn new(magnitudes: &[f32], counts: &[f32]) -> Self {
        let halvings =
            |magnitude: f32| slot_of(magnitude).saturating_sub(FIRST_BIN + BINS - OCTAVE) / OCTAVE;
        let bin = |&magnitude: &f32| {
            (slot_of(magnitude) - OCTAVE * halvings(magnitude)).saturating_sub(FIRST_BIN) as u32
        };
        Self {
            bins: magnitudes.iter().map(bin).collect(),
            shrinkings: magnitudes
                .iter()
                .map(|&own| f32::from_bits((127 - halvings(own) as u32) << 23))
                .collect(),
            counts: counts.to_vec(),
            extra_nats: sum_of(magnitudes, counts, |own, count| {
                LN_2 * halvings(own) as f32 * count
            }),
        }
    }
}

/// The cost of each bin in each slot.
pub(super) struct CostTable(Vec<f32>);

impl CostTable {
    pub(super) fn of(family: Family, is_exact: bool) -> &'static Self {
        static TABLES: [[OnceLock<CostTable>; Family::ALL.len()]; 2] =
            [const { [const { OnceLock::new() }; _] }; _];
        TABLES[usize::from(is_exact)][family as usize].get_or_init(|| {
            let mut costs = Vec::with_capacity(SLOTS * BINS);
            for slot in 0..OWN_SLOTS {
                let quantiser = Quantiser::of(family, slot, is_exact);
                costs.extend(
                    (0..BINS).map(|bin| quantiser.cost(scale_of(FIRST_BIN + bin).into()) as f32),
                );
            }
            for (slot, octaves) in (OWN_SLOTS..SLOTS).map(folded) {
                for bin in 0..BINS {
                    costs.push(
                        costs[slot * BINS + bin.saturating_sub(OCTAVE * octaves)]
                            + LN_2 * octaves as f32,
                    );
                }
            }
            Self(costs)
        })
    }

    pub(super) fn total(&self, samples: &Magnitudes, scales: impl Iterator<Item = f32>) -> f64 {
        let (least, greatest) = (scale_of(0), scale_of(SLOTS - 1));
        // The places are found in a loop of their own, which can be vectorised.
        let place = |((scale, shrinking), bin): ((f32, &f32), &u32)| {
            let scale = if scale * shrinking > least { scale * shrinking } else { least };
            let scale = if scale < greatest { scale } else { greatest };
            ((scale.to_bits() >> 20) - (least.to_bits() >> 20)) * BINS as u32 + bin
        };
        let places: Vec<u32> =
            scales.zip(&samples.shrinkings).zip(&samples.bins).map(place).collect();
        let costs: Vec<f32> = places.into_iter().map(|place| self.0[place as usize]).collect();
        sum_of(&costs, &samples.counts, |cost, count| cost * count) + samples.extra_nats
    }
}
