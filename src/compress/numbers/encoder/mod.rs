//! Writes the numbers of a container of version 2.
//!
//! The array is usually quantised, with a centre and a scale for each of its parts and one error for
//! all, as reverse water-filling asks. At the two ends of the range of rates it becomes a constant or
//! an exact copy.

mod choosing;
mod constant;
mod exact;
mod fitting;
mod layers;
mod quantised;
mod residuals;
mod samples;
mod series;
mod statistics;
mod survey;
mod wishes;

#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use self::samples::Samples;
use super::{Shape, decoder};
use crate::Result;
use crate::Target;
use crate::codec::BitWriter;
use crate::compress::Coded;
use crate::machine::Machine;
use crate::search::coset::STATE_BITS;
use crate::theory::Norm;
use survey::{Job, Limit};

/// The trellis for `n` samples. A short array can afford more states.
pub(in crate::compress) fn state_bits(asked: Option<u32>, n: usize) -> u32 {
    let affordable = 8 + 2 * u32::from(n <= 1 << 22) + 2 * u32::from(n <= 1 << 20);
    asked.unwrap_or(affordable).clamp(*STATE_BITS.start(), *STATE_BITS.end())
}

/// Codes an array that has at least one sample. Only the finite ones count towards the rate and the
/// distortion. `progress` is given numbers of samples, which add up to all of them.
pub(in crate::compress) fn encode(
    samples: &dyn Samples,
    norm: Norm,
    promise: Target,
    state_bits: Option<u32>,
    machine: Machine,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Coded> {
    let job = Job::new(samples, norm, promise, machine)?;
    let n = samples.shape().len();
    let state_bits = self::state_bits(state_bits, n);
    let has_begun = AtomicBool::new(false);
    let quantised = || {
        quantised::encode(&job, state_bits, start(&[true]), &|done| {
            has_begun.store(true, Relaxed);
            progress(done);
        })
    };
    let exact = || exact::encode(&job, start(&[false, true]));
    let constant = constant::encode(&job, &|| start(&[false, false]))?;
    let coded = match job.limit {
        _ if constant.distortion == 0.0 && job.survey.is_constant() => constant,
        Limit::Distortion(most) if most > 0.0 && constant.distortion <= most => constant,
        Limit::Distortion(_) => match quantised()? {
            Some(coded) if coded.bits.bits() <= job.survey.exact_bits() => coded,
            Some(coded) => std::cmp::min_by_key(coded, exact()?, |coded| coded.bits.bits()),
            None => exact()?,
        },
        Limit::Bits(most) => {
            let copy = (job.survey.exact_bits() <= most).then(exact).transpose()?;
            match copy.filter(|copy| copy.bits.bits() <= most) {
                Some(copy) if !job.survey.is_whole() => copy,
                copy => {
                    // Distortions can overflow or vanish, and so tie.
                    let score = |coded: &Coded| (coded.distortion, coded.bits.bits());
                    let better = |a: Coded, b: Coded| if score(&b) < score(&a) { b } else { a };
                    let found = quantised()?.into_iter().chain(copy).reduce(better);
                    found
                        .filter(|coded| coded.distortion <= constant.distortion)
                        .unwrap_or(constant)
                }
            }
        }
    };
    if !has_begun.into_inner() {
        progress(n);
    }
    Ok(Coded { distortion: coded.distortion / job.survey.finite.max(1) as f64, ..coded })
}

/// A stream that begins with the flags for its method.
fn start(flags: &[bool]) -> BitWriter {
    let mut out = BitWriter::new();
    flags.iter().for_each(|&flag| out.write(flag.into(), 1));
    out
}
