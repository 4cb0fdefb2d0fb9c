//! Chooses how much of the array its layers describe.
//!
//! A fit is made for a water level, and a higher level gives coarser layers. Where layers are cheap,
//! reverse water-filling gives the level. On smooth data they take many of the bits and do much of the
//! coding, so fits for several levels are tried on the pilot.

use super::fitting::Fit;
use super::survey::{Job, Limit};
use crate::Result;
use crate::codec::BitWriter;
use crate::codec::quantisers::engine::{
    Block, EIGHTH, Field, OCTAVE, Signal, log_of_size, step_for,
};
use crate::search::coset::STATE_BITS;

/// Whole numbers have no detail below a third.
const WHOLE_WATER: i32 = -3 * OCTAVE / 2;
/// Layers with less than this share of the bits are taken as they are.
const CHEAP: f64 = 0.03;
const STRIDES: [i32; 3] = [OCTAVE, OCTAVE / 2, OCTAVE / 4];
const MAX_STRIDES: i32 = 12;
/// A stride must bring the score down to this share.
const GAIN: f64 = 0.995;
/// How far the pilot may pass a limit, since the message is steered again.
const LEEWAY: f64 = 1.02;

struct Candidate {
    fit: Fit,
    /// The level that it was made for, and the one at which its samples are coded.
    level: i32,
    water: i32,
    /// The bits for a distortion, or the distortion for a rate. Infinite if it cannot keep the promise.
    score: f64,
    is_cheap: bool,
}

/// The layers, and the water level.
pub(super) fn best_fit(job: &Job) -> Result<(Fit, i32)> {
    let lowest = match job.limit {
        Limit::Bits(_) => log_of_size(job.bulk.reach) - 48 * OCTAVE,
        Limit::Distortion(total) => step_for(job.norm, total / job.survey.finite as f64),
    };
    let lowest = lowest.max(if job.survey.is_whole() { WHOLE_WATER } else { log_of_size(0.0) });
    let mut fit = Fit::new(job, lowest)?;
    let first = water_level(job, &fit, lowest);
    if fit.layers.is_empty() {
        return Ok((fit, first));
    }
    let finest = fit.clone();
    fit.improve(job, first)?;
    let mut best = Candidate::new(job, fit, first, lowest)?;
    if best.is_cheap {
        return Ok((best.fit, best.water));
    }

    if matches!(job.limit, Limit::Distortion(_)) {
        best = best.or(Candidate::new(job, finest, lowest, lowest)?);
    }
    let levels = log_of_size(0.0)..=log_of_size(f64::MAX);
    let at = |level: i32| {
        let level = level.clamp(*levels.start(), *levels.end());
        Candidate::new(job, Fit::new(job, level)?, level, lowest)
    };
    // Levels at which the layers alone break a rate are passed ever faster.
    for octaves in 1..=MAX_STRIDES {
        if best.score.is_finite() || best.fit.layers.is_empty() {
            break;
        }
        best = at(best.level + octaves * OCTAVE)?;
    }
    let mut tried = vec![best.level];
    for stride in STRIDES.into_iter().flat_map(|stride| [stride, -stride]) {
        for _ in 0..MAX_STRIDES {
            let level = best.level + stride;
            if tried.contains(&level) {
                break;
            }
            tried.push(level);
            match at(level)? {
                next if next.score < GAIN * best.score => best = next,
                _ => break,
            }
        }
    }
    // Scales gain from being fitted for the level at which the samples are really coded.
    let mut fit = best.fit.clone();
    fit.improve(job, best.water)?;
    let last = Candidate::new(job, fit, best.water, lowest)?;
    let best = best.or(last);
    Ok((best.fit, best.water))
}

impl Candidate {
    fn new(job: &Job, fit: Fit, level: i32, lowest: i32) -> Result<Self> {
        let (water, mut header) = (water_level(job, &fit, lowest), BitWriter::new());
        fit.layers.write(&mut header);
        let layer_bits = header.bits() as f64;
        fit.settings.write(&mut header);
        let allowance = job.allowance(header.bits());
        if allowance.limit < 0.0 {
            return Ok(Self { fit, level, water, score: f64::INFINITY, is_cheap: false });
        }
        let read = |start, values: &mut [f64]| job.samples.read(start, values);
        let round = |start, values: &mut [f64]| job.samples.round(start, values);
        let quantiser =
            fit.quantiser(job, *STATE_BITS.end(), Signal { read: &read, round: &round });
        let (bits, distortion) = quantiser.forecast(allowance, water)?;
        let (spent, score) = match job.limit {
            Limit::Bits(_) => (bits, distortion.min(f64::MAX)),
            Limit::Distortion(_) => (distortion, header.bits() as f64 + bits),
        };
        let score = if spent <= LEEWAY * allowance.limit { score } else { f64::INFINITY };
        let is_cheap = score.is_finite() && layer_bits < CHEAP * bits;
        Ok(Self { fit, level, water, score, is_cheap })
    }

    fn or(self, other: Self) -> Self {
        if other.score < self.score { other } else { self }
    }
}

/// Reverse water-filling over the scales of the pilot's samples, as if they were Gaussian.
fn water_level(job: &Job, fit: &Fit, lowest: i32) -> i32 {
    let mut counts = std::collections::BTreeMap::new();
    let mut samples = 0.0;
    for run in Block::pilot(job.samples.shape().len()).runs {
        let mut scales = vec![0; run.len()];
        fit.layers.add_scales(run.start, &mut scales);
        scales.iter().for_each(|scale| {
            *counts.entry(fit.settings.scale + scale * EIGHTH).or_insert(0.0) += 1.0
        });
        samples += run.len() as f64;
    }
    let mean = |each: &dyn Fn(i32) -> f64| {
        counts.iter().map(|(&scale, count)| count * each(scale)).sum::<f64>() / samples
    };
    let octaves = |log: i32| f64::from(log) / f64::from(OCTAVE);
    let is_too_low = |water: i32| match job.limit {
        Limit::Bits(bits) => {
            mean(&|scale| octaves(scale - water).max(0.0)) > bits as f64 / job.survey.finite as f64
        }
        Limit::Distortion(_) => {
            mean(&|scale| job.norm.cost(libm::exp2(octaves(scale.min(water) - lowest)))) < 1.0
        }
    };
    let (mut low, mut high) = (lowest, counts.last_key_value().map_or(lowest, |(&scale, _)| scale));
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        *(if is_too_low(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}
