//! An exact copy: each sample's exponent is entropy-coded, and its sign and fraction are sent plain.

use super::decoder::{EXPONENT_BITS, FRACTION_BITS, LENGTH_BITS};
use super::samples::{PART, each_run};
use super::survey::{Job, exponent_of};
use crate::Result;
use crate::codec::BitWriter;
use crate::codec::range::{Counts, RangeEncoder};
use crate::compress::Coded;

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
