//! An exact copy: each sample's exponent is entropy-coded, and its sign and fraction are sent plain.

use super::samples::{PART, RUN, each_run};
use super::survey::{FRACTION_BITS, Job, exponent_of};
use crate::Result;
use crate::codec::range::{Counts, RangeDecoder, RangeEncoder};
use crate::codec::{BitReader, BitWriter, intact};
use crate::compress::Coded;

const EXPONENT_BITS: u32 = 11;
const LENGTH_BITS: u32 = 6;

pub(super) fn encode(job: &Job, mut out: BitWriter) -> Result<Coded> {
    let (exponents, kept) = (&job.survey.exponents, job.survey.fraction_bits());
    let highest = exponents.iter().rposition(|&count| count > 0).unwrap_or(0);
    let span = highest - exponents.iter().position(|&count| count > 0).unwrap_or(0);
    out.write(highest as u64, EXPONENT_BITS);
    out.write_number(span as u64);
    out.write(kept.into(), LENGTH_BITS);
    let (mut encoder, mut counts) = (RangeEncoder::new(), Counts::new(span + 2));
    let n = job.samples.shape().len();
    for start in (0..n).step_by(PART) {
        job.machine.check()?;
        each_run(job.samples, start..n.min(start + PART), |_, values| {
            for &value in values {
                if value == 0.0 || !value.is_finite() {
                    counts.encode(&mut encoder, 0);
                } else {
                    counts.encode(&mut encoder, 1 + highest - exponent_of(value));
                    encoder.encode_plain(value.to_bits() >> 63, 1);
                    encoder.encode_plain(value.to_bits() >> (FRACTION_BITS - kept), kept);
                }
            }
        });
    }
    encoder.finish(&mut out);
    Ok(Coded { bits: out.finish(), distortion: 0.0 })
}

pub(super) fn decode(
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
