//! The usual method: layers of centres and scales, and then entropy-coded trellis quantisation.

use super::choosing;
use super::survey::{Job, Limit};
use crate::Result;
use crate::codec::BitWriter;
use crate::codec::quantisers::engine::Signal;
use crate::compress::Coded;
use crate::search::coset::STATE_BITS;

/// Nothing if this method cannot keep the promise, or an exact copy is clearly shorter.
pub(super) fn encode(
    job: &Job,
    state_bits: u32,
    mut out: BitWriter,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Option<Coded>> {
    if matches!(job.limit, Limit::Distortion(0.0)) && !job.survey.is_whole() {
        return Ok(None);
    }
    let (fit, water) = choosing::best_fit(job)?;
    let n = job.samples.shape().len();
    let read = |start, values: &mut [f64]| job.samples.read(start, values);
    let round = |start, values: &mut [f64]| job.samples.round(start, values);
    let mut quantiser = fit.quantiser(job, state_bits, Signal { read: &read, round: &round });
    out.write_number((STATE_BITS.end() - state_bits).into());
    fit.layers.write(&mut out);
    let (step, rate) = quantiser.tune(job.allowance(out.bits()), water)?;
    let is_wasteful = rate * n as f64 > 1.1 * job.survey.exact_bits() as f64 + 1000.0;
    if is_wasteful && matches!(job.limit, Limit::Distortion(_)) {
        return Ok(None);
    }
    quantiser.setup.settings.write(&mut out);
    let outcome = quantiser.encode(job.allowance(out.bits()), step, progress, &mut out)?;
    Ok(outcome
        .is_within_limit
        .then(|| Coded { bits: out.finish(), distortion: outcome.distortion }))
}
