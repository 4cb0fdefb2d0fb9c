//! Entropy-coded quantisation, scalar or trellis-coded, held to a rate or a distortion.
//!
//! Each sample has a centre and a scale. The step is the logarithm of the error that the quantiser
//! aims at, which is reverse water-filling's water level. A sample's scale over that error picks
//! its levels and their probabilities from a family, so no table is ever sent.
//! `docs/formats/quantisers.md` has the bitstream.

mod bank;
mod decoder;
mod encoder;
mod family;
mod level_choice;
mod model;
mod rate_control;
mod settings;
mod tokens;
mod tuning;

pub(crate) use decoder::decode;
pub(crate) use encoder::{Block, Quantiser, Signal};
pub(crate) use family::Family;
pub(crate) use rate_control::Outcome;
pub(crate) use settings::{Settings, rounded_centre};
pub(crate) use tuning::Bulk;

use crate::search::coset::{self, Trellis};
use crate::theory::Norm;

/// Scales and steps are logarithms, with this many to an octave.
pub(crate) const OCTAVE: i32 = 4096;
/// The unit of a [`Field`]'s scales.
pub(crate) const EIGHTH: i32 = OCTAVE / 8;
/// A Gaussian's mean magnitude over its deviation. A scale is that of the Gaussian with the same mean
/// magnitude.
pub(crate) const MAGNITUDE: f64 = 0.797_884_560_802_865_4;
/// Blocks are coded apart, so that threads can share them.
const BLOCK: usize = coset::MAX_SAMPLES;
/// Samples are read this many at a time.
const RUN: usize = 1024;

/// How samples differ from the [`Settings`]' centre and scale.
pub(crate) trait Field: Sync {
    /// Adds to the centres of the samples from `start` on, which stay finite.
    fn add_centres(&self, _start: usize, _centres: &mut [f64]) {}

    /// Adds to their scales, in eighths of an octave.
    fn add_scales(&self, _start: usize, _scales: &mut [i32]) {}
}

/// Samples that are all alike.
pub(crate) struct Flat;

impl Field for Flat {}

/// All that the encoder and the decoder agree on before the first block.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub n: usize,
    /// Zero for scalar quantisation.
    pub state_bits: u32,
    pub settings: Settings,
    pub field: &'a dyn Field,
}

impl Setup<'_> {
    fn trellis(&self) -> Trellis {
        Trellis::new(self.state_bits.max(*coset::STATE_BITS.start()))
    }
}

/// The size that a scale or a step stands for.
pub(crate) fn size_of_log(log: i32) -> f64 {
    libm::exp2(f64::from(log) / f64::from(OCTAVE))
}

/// The scale or step nearest to a size, within those that a double can work with.
pub(crate) fn log_of_size(size: f64) -> i32 {
    let log = (libm::log2(size) * f64::from(OCTAVE)).round() as i32;
    log.clamp(*settings::LOGS.start(), *settings::LOGS.end())
}

/// The step whose error has this distortion.
pub(crate) fn step_for(norm: Norm, distortion: f64) -> i32 {
    log_of_size(if norm == Norm::Squared { distortion.sqrt() } else { distortion / MAGNITUDE })
}

/// The memory that each thread of an encoder takes.
pub(crate) fn working_bytes(state_bits: u32, n: usize) -> u64 {
    coset::working_bytes(state_bits, n) + 20 * n.min(BLOCK) as u64 + (1 << 17)
}
