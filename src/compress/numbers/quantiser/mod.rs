//! Entropy-coded trellis-coded quantisation of samples that each have a scale of their own.
//!
//! Samples are in units of the step, which is about the error that they are left with. A sample's
//! scale is the mean magnitude that its reproduction is expected to have. That picks its slot, and
//! the slot picks its levels and their probabilities from a family.

mod bank;
mod choice;
mod family;
mod fitted;
mod levels;
mod tokens;
#[cfg(test)]
mod training;

pub(super) use bank::{Bank, Learning};
pub(super) use family::Family;
pub(super) use levels::{Quantiser, WHOLE};

/// Slots to an octave of scale.
pub(super) const OCTAVE: usize = 8;
/// The lowest slot starts at a scale of 2^−14.
const LOWEST_BITS: u32 = (127 - 14) * OCTAVE as u32;
/// Below this slot, at a scale of 2^−6, so few samples leave zero that a trellis gains nothing.
const FIRST_TRELLIS_SLOT: usize = 8 * OCTAVE;
/// The slots with quantisers of their own, up to a scale of 2^6.
pub(super) const OWN_SLOTS: usize = 20 * OCTAVE;
pub(super) const SLOTS: usize = 70 * OCTAVE;

/// Slots follow a float's exponent and the three bits after it, so no logarithm is taken.
#[inline]
pub(super) fn slot_of(scale: f32) -> usize {
    ((scale.to_bits() >> 20).saturating_sub(LOWEST_BITS) as usize).min(SLOTS - 1)
}

/// The scale in the middle of a slot.
pub(super) fn scale_of(slot: usize) -> f32 {
    f32::from_bits((slot as u32 + LOWEST_BITS) << 20 | 1 << 19)
}

/// The slot whose quantiser serves this one, and how many octaves below it lies.
#[inline]
pub(super) fn folded(slot: usize) -> (usize, usize) {
    let octaves = slot.saturating_sub(OWN_SLOTS - OCTAVE) / OCTAVE;
    (slot - OCTAVE * octaves, octaves)
}
