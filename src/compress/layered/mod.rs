//! Reads the numbers of a container of version 2, which nothing writes any more.
//! `docs/formats/layered.md` has the bitstream.

mod layers;
mod series;
mod tiling;

use self::layers::Layers;
use super::numbers::exact;
use crate::Result;
use crate::codec::quantisers::engine::{self, Settings, Setup};
use crate::codec::{BitReader, Bitstream, MAX_SYMBOLS, intact};
use crate::machine::Machine;
use crate::search::coset::STATE_BITS;

/// Samples are handed on this many at a time.
const RUN: usize = 4096;

/// An array in storage order: the sample at index i lies in column i mod `columns`.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub rows: usize,
    pub columns: usize,
}

impl Shape {
    fn len(self) -> usize {
        self.rows * self.columns
    }
}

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
        exact::decode(input, shape.len(), emit)?;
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

/// The first few bits of a double. With none at all it is zero.
fn constant(input: &mut BitReader, n: usize, emit: Emit) -> Result<()> {
    let length = input.bits_left().min(64) as u32;
    let value = f64::from_bits(input.read(length)?.unbounded_shl(64 - length));
    intact(value.is_finite() && input.bits_left() == 0, "its constant is not a finite number")?;
    (0..n).step_by(RUN).try_for_each(|start| emit(&[value; RUN][..RUN.min(n - start)]))
}
