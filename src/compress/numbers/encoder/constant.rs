//! One value for every sample: the first few bits of a double. With no bits at all it is zero.

use super::decoder::RUN;
use super::samples::{PART, each_run, in_parts};
use super::survey::{Job, Limit};
use crate::Result;
use crate::codec::BitWriter;
use crate::codec::quantisers::engine::finite_distortion;
use crate::compress::Coded;
use crate::theory::Norm;

/// The lengths that are tried for a distortion. A rate gets the longest that it allows.
const LENGTHS: [u32; 8] = [0, 12, 14, 16, 20, 28, 35, 48];

/// The shortest constant that keeps to a distortion, or else the best that the limit allows.
pub(super) fn encode(job: &Job, start: &dyn Fn() -> BitWriter) -> Result<Coded> {
    let ideal = if job.norm == Norm::Squared { job.survey.mean() } else { job.bulk.median };
    let coded = |length: u32| -> Result<Coded> {
        let value = f64::from_bits(ideal.to_bits() & !u64::MAX.unbounded_shr(length));
        let mut out = BitWriter::new();
        if value != 0.0 {
            let length = 64 - value.to_bits().trailing_zeros();
            out = start();
            out.write(value.to_bits() >> (64 - length), length);
        }
        Ok(Coded { bits: out.finish(), distortion: distortion(job, value)? })
    };
    let most = match job.limit {
        Limit::Bits(bits) => return coded(bits.saturating_sub(start().bits()).min(64) as u32),
        Limit::Distortion(most) => most,
    };
    let best = coded(64)?;
    if best.distortion <= most && most > 0.0 {
        for length in LENGTHS {
            let shorter = coded(length)?;
            if shorter.distortion <= most {
                return Ok(shorter);
            }
        }
    }
    Ok(best)
}

fn distortion(job: &Job, value: f64) -> Result<f64> {
    let part = |range| {
        let mut sum = 0.0;
        each_run(job.samples, range, |start, values| {
            let decoded = &mut [value; RUN][..values.len()];
            job.samples.round(start, decoded);
            sum += finite_distortion(job.norm, values, decoded);
        });
        sum
    };
    let mut total = 0.0;
    in_parts(job.samples.shape().len(), PART, job.machine, part, |sum| total += sum)?;
    Ok(total)
}
