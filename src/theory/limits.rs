//! What any code of a finite length can reach.

use std::f64::consts::LN_2;

use libm::{exp, log, log1p};

use super::block_law::ln_binomial;
use super::law;
use super::real::caps;
use super::{Density, Kind, Norm, Point, Real, Source, real_law};
use crate::Result;

/// The longest message for which the ideal random code is attempted.
const MAX_IDEAL_LENGTH: usize = 1_000_000;
/// The Gaussian's Q\* as levels, and the highest rate that they are fine enough for.
const IDEAL_LEVELS: usize = 1 << 16;
const MAX_IDEAL_RATE: f64 = 6.5;

/// The mean distortion of one codebook of 2^`bits` words of length `n`, drawn from Q\*(D(bits/n)).
/// It is achievable, so it is a yardstick and not a bound. `None` when it is too long to compute.
pub(crate) fn ideal_random_code(source: &Source, n: usize, bits: f64) -> Option<f64> {
    (n <= MAX_IDEAL_LENGTH).then_some(())?;
    let (point, ln_words) = (source.at_rate(bits / n as f64).ok()?, bits * LN_2);
    let law = match source.kind() {
        Kind::Real(_) => {
            let real = gaussian(source).filter(|_| point.rate <= MAX_IDEAL_RATE)?;
            real_law::predict(
                real,
                &real.q_star_levels(point.distortion, IDEAL_LEVELS),
                n,
                n,
                ln_words,
            )
        }
        Kind::Letters => law::predict(source, &point.q_star, n, n, ln_words),
        Kind::Markov(_) | Kind::Autoregressive(..) => None,
    };
    Some(law?.mean)
}

/// The name of the argument behind [`lower_bound`] for this source.
pub(crate) fn lower_bound_name(source: &Source) -> &'static str {
    if source.is_uniform_hamming() || gaussian(source).is_some() {
        "sphere covering"
    } else if source.is_estimated() {
        "Wyner and Ziv"
    } else {
        "D(R)"
    }
}

/// A mean distortion that no code of 2^`bits` words of length `n` can go below.
pub(crate) fn lower_bound(source: &Source, n: usize, bits: f64) -> Result<f64> {
    let shannon = distortion_bounds(source, &source.at_rate(bits / n as f64)?).0;
    if let Some(real) = gaussian(source).filter(|_| n > 1 && bits.is_finite()) {
        return Ok(shannon.max(real.distortion_unit() * caps::sphere_covering(n, bits)));
    }
    if !source.is_uniform_hamming() {
        return Ok(shannon);
    }
    Ok(sphere_covering(source.pmf().len() as f64, n, bits, shannon))
}

/// Proven bounds on D(rate) at a point. They equal its distortion where that is exact.
pub(crate) fn distortion_bounds(source: &Source, point: &Point) -> (f64, f64) {
    match source.kind() {
        Kind::Markov(markov) => markov.distortion_bounds(point),
        Kind::Letters | Kind::Real(_) | Kind::Autoregressive(..) => {
            (point.distortion, point.distortion)
        }
    }
}

/// A Gaussian source under squared error, which is the real-valued one with limits of its own.
fn gaussian(source: &Source) -> Option<Real> {
    match source.kind() {
        Kind::Real(real @ Real { density: Density::Gaussian, norm: Norm::Squared, .. }) => {
            Some(real)
        }
        Kind::Real(_) | Kind::Letters | Kind::Markov(_) | Kind::Autoregressive(..) => None,
    }
}

/// Balls of radius d around the words hold at most 2^bits × their volume of the messages. The rest
/// cost more than d, and summing that share over d bounds the mean.
fn sphere_covering(letters: f64, n: usize, bits: f64, shannon: f64) -> f64 {
    let ln_per_message = bits * LN_2 - n as f64 * log(letters);
    // The shells grow up to radius nD, so those far inside it hold nothing that a float can see.
    let first = (shannon * n as f64 - 40.0 * (n as f64).sqrt()).max(0.0) as usize;
    let (mut total, mut ln_volume) = (first as f64, f64::NEG_INFINITY);
    for radius in first..n {
        let ln_shell = ln_binomial(n, radius) + radius as f64 * log(letters - 1.0);
        ln_volume = ln_volume.max(ln_shell) + log1p(exp(-(ln_volume - ln_shell).abs()));
        let uncovered = 1.0 - exp(ln_volume + ln_per_message);
        if uncovered <= 0.0 {
            break;
        }
        total += uncovered;
    }
    total / n as f64
}
