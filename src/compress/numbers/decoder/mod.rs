//! Reads the numbers of a container of version 2. It is frozen, and needs nothing of any encoder.

pub(super) mod layers;
pub(super) mod series;
pub(super) mod tiling;

use self::layers::Layers;
use super::Shape;
use crate::Result;
use crate::codec::quantisers::engine::{self, Settings, Setup};
use crate::codec::range::{Counts, RangeDecoder};
use crate::codec::{BitReader, Bitstream, MAX_SYMBOLS, intact};
use crate::machine::Machine;
use crate::search::coset::STATE_BITS;

/// Samples are read this many at a time.
pub(super) const RUN: usize = 4096;
pub(super) const FRACTION_BITS: u32 = 52;
pub(super) const EXPONENT_BITS: u32 = 11;
pub(super) const LENGTH_BITS: u32 = 6;

type Emit<'a> = &'a mut dyn FnMut(&[f64]) -> Result<()>;

/// Hands on finite values in storage order, before any rounding.
pub(crate) fn decode(bits: &Bitstream, shape: Shape, machine: Machine, emit: Emit) -> Result<()> {
    let n = shape.rows.checked_mul(shape.columns).filter(|&n| n > 0 && n <= MAX_SYMBOLS);
    intact(n.is_some(), "its shape is out of range")?;
    let input = &mut bits.reader();
    let emit = &mut |values: &[f64]| machine.check().and_then(|()| emit(values));
    if input.bits_left() > 0 && input.read_flag()? {
        quantised(input, shape, machine, emit)?;
    } else if input.bits_left() > 0 && input.read_flag()? {
        exact(input, shape.len(), emit)?;
    } else {
        constant(input, shape.len(), emit)?;
    }
    intact(input.bits_left() == 0, "bits are left over after the last sample")
}

/// Layers of centres and scales, and then entropy-coded trellis quantisation.
fn quantised(input: &mut BitReader, shape: Shape, machine: Machine, emit: Emit) -> Result<()> {
    let state_bits = u64::from(*STATE_BITS.end()).saturating_sub(input.read_number()?) as u32;
    intact(STATE_BITS.contains(&state_bits), "its trellis is not one of this version's")?;
    let layers = Layers::read(input, shape)?;
    let setup =
        Setup { n: shape.len(), state_bits, settings: Settings::read(input)?, field: &layers };
    engine::decode(setup, input, machine, emit)
}

/// Each sample's exponent is entropy-coded, and its sign and fraction are plain.
fn exact(input: &mut BitReader, n: usize, emit: Emit) -> Result<()> {
    let (highest, span) = (input.read(EXPONENT_BITS)?, input.read_number()?);
    let kept = input.read(LENGTH_BITS)? as u32;
    intact(
        highest < 2047 && span <= highest && kept <= FRACTION_BITS,
        "its numbers are not doubles",
    )?;
    let (mut decoder, mut counts) = (RangeDecoder::new(input), Counts::new(span as usize + 2));
    let mut next = |_| -> Result<f64> {
        let Some(below) = counts.decode(&mut decoder)?.checked_sub(1) else { return Ok(0.0) };
        let head = decoder.decode_plain(1)? << EXPONENT_BITS | (highest - below as u64);
        Ok(f64::from_bits((head << kept | decoder.decode_plain(kept)?) << (FRACTION_BITS - kept)))
    };
    for start in (0..n).step_by(RUN) {
        emit(&(start..n.min(start + RUN)).map(&mut next).collect::<Result<Vec<f64>>>()?)?;
    }
    decoder.finish(input)
}

/// The first few bits of a double. With none at all it is zero.
fn constant(input: &mut BitReader, n: usize, emit: Emit) -> Result<()> {
    let length = input.bits_left().min(64) as u32;
    let value = f64::from_bits(input.read(length)?.unbounded_shl(64 - length));
    intact(value.is_finite() && input.bits_left() == 0, "its constant is not a finite number")?;
    (0..n).step_by(RUN).try_for_each(|start| emit(&[value; RUN][..RUN.min(n - start)]))
}
