//! A class is coded in parts, each by one method.

use super::palette::{Palette, Weights};
use crate::Result;
use crate::codec::{BitReader, BitWriter, Bitstream, intact};
use crate::theory::bits_for;

/// The most symbols in a part, but for a constant that ends its class. It bounds a decoder's memory.
pub(super) const MAX_LENGTH: usize = 1 << 20;
/// The order of the code for a payload's length.
const PAYLOAD_ORDER: u32 = 8;
/// About the bits of a part that are not its payload or its model.
pub(super) const USUAL_HEAD_BITS: f64 = 20.0;

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub length: usize,
    pub body: Body,
}

/// A part that names no model goes on with the last one of its kind in the class.
#[derive(Clone, Debug)]
pub(super) enum Body {
    Constant(u8),
    Entropy { palette: Option<Palette>, payload: Bitstream },
    Trellis { weights: Option<Weights>, payload: Bitstream },
}

impl Part {
    /// The bits of a constant that ends its class.
    pub(super) fn ending_bits(letters: usize) -> u64 {
        2 + u64::from(bits_for(letters as u64))
    }

    /// `left` is the number of the class's symbols that earlier parts have not covered.
    pub(super) fn write(&self, out: &mut BitWriter, left: usize, letters: usize) {
        if let Some(payload) = self.write_head(out, left, letters) {
            out.append(payload);
        }
    }

    pub(super) fn bits(&self, left: usize, letters: usize) -> u64 {
        let mut payload = None;
        let head = BitWriter::count(|out| payload = self.write_head(out, left, letters));
        head + payload.map_or(0, Bitstream::bits)
    }

    /// Returns the payload that is to follow.
    fn write_head(&self, out: &mut BitWriter, left: usize, letters: usize) -> Option<&Bitstream> {
        out.write((self.length < left).into(), 1);
        if self.length < left {
            out.write_choice(self.length - 1, MAX_LENGTH.min(left - 1));
        }
        let payload = match &self.body {
            Body::Constant(letter) => {
                out.write(0, 1);
                out.write_choice(usize::from(*letter), letters);
                return None;
            }
            Body::Entropy { palette, payload } => {
                out.write(0b100 | u64::from(palette.is_some()), 3);
                palette.iter().for_each(|palette| palette.write(out, letters));
                payload
            }
            Body::Trellis { weights, payload } => {
                out.write(0b110 | u64::from(weights.is_some()), 3);
                weights.iter().for_each(|weights| weights.write(out));
                payload
            }
        };
        out.write_golomb(payload.bits(), PAYLOAD_ORDER);
        Some(payload)
    }

    pub(super) fn read(input: &mut BitReader, left: usize, letters: usize) -> Result<Self> {
        let length = match input.read(1)? {
            0 => left,
            _ => input.read_choice(MAX_LENGTH.min(left - 1))? + 1,
        };
        if input.read(1)? == 0 {
            return Ok(Self { length, body: Body::Constant(input.read_choice(letters)? as u8) });
        }
        intact(length <= MAX_LENGTH, "a part is too long")?;
        let (is_trellis, has_model) = (input.read(1)? == 1, input.read(1)? == 1);
        let body = if is_trellis {
            let weights = has_model.then(|| Weights::read(input, letters)).transpose()?;
            Body::Trellis { weights, payload: read_payload(input)? }
        } else {
            let palette = has_model.then(|| Palette::read(input, letters)).transpose()?;
            Body::Entropy { palette, payload: read_payload(input)? }
        };
        Ok(Self { length, body })
    }
}

fn read_payload(input: &mut BitReader) -> Result<Bitstream> {
    let bits = input.read_golomb(PAYLOAD_ORDER)?;
    input.take(bits)?.into_bitstream()
}
