//! An exact copy: each value's exponent is entropy-coded, and its sign and fraction are sent plain.

use super::Samples;
use crate::Result;
use crate::codec::range::{Counts, RangeDecoder, RangeEncoder};
use crate::codec::{BitReader, BitWriter, intact};
use crate::machine::Machine;

const EXPONENT_BITS: u32 = 11;
const LENGTH_BITS: u32 = 6;
const FRACTION_BITS: u32 = 52;
/// Values are read and handed on this many at a time.
const RUN: usize = 4096;

fn exponent_of(value: f64) -> usize {
    (value.abs().to_bits() >> FRACTION_BITS) as usize
}

/// How many bits of their fractions some doubles need, given the union of their bits.
pub(super) fn fraction_bits(union: u64) -> u32 {
    FRACTION_BITS.saturating_sub(union.trailing_zeros())
}

pub(super) fn encode(
    samples: &dyn Samples,
    n: usize,
    machine: Machine,
    out: &mut BitWriter,
) -> Result<()> {
    // Gaps are sent as zeros.
    let each = |visit: &mut dyn FnMut(Option<f64>)| {
        (0..n).step_by(RUN).try_for_each(|start| {
            let values = &mut [0.0; RUN][..RUN.min(n - start)];
            samples.read(start, values);
            values.iter().for_each(|&value| {
                visit(Some(value).filter(|value| *value != 0.0 && value.is_finite()))
            });
            machine.check()
        })
    };
    let (mut lowest, mut highest, mut union) = (usize::MAX, 0, 0);
    each(&mut |value| {
        let Some(value) = value else { return };
        (lowest, highest) = (lowest.min(exponent_of(value)), highest.max(exponent_of(value)));
        union |= value.to_bits();
    })?;
    let (span, kept) = (highest.saturating_sub(lowest), fraction_bits(union));
    out.write(highest as u64, EXPONENT_BITS);
    out.write_number(span as u64);
    out.write(kept.into(), LENGTH_BITS);
    let (mut encoder, mut counts) = (RangeEncoder::new(), Counts::new(span + 2));
    each(&mut |value| {
        counts.encode(&mut encoder, value.map_or(0, |value| 1 + highest - exponent_of(value)));
        if let Some(value) = value {
            encoder.encode_plain(value.to_bits() >> 63, 1);
            encoder.encode_plain(value.to_bits() >> (FRACTION_BITS - kept), kept);
        }
    })?;
    encoder.finish(out);
    Ok(())
}

pub(in crate::compress) fn decode(
    input: &mut BitReader,
    n: usize,
    emit: &mut dyn FnMut(&[f64]) -> Result<()>,
) -> Result<()> {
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
