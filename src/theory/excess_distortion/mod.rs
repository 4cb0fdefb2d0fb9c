//! The least rate at which at most a share ε of the messages of length n exceed a distortion.
//!
//! After Kostina and Verdú, "Fixed-length lossy compression in the finite blocklength regime" (2012).
//! All of it is about codes of a fixed rate, on a memoryless source.

mod gaussian;
mod hamming;

#[cfg(test)]
mod tests;

use std::f64::consts::LN_2;

use libm::{exp, log, log1p};

use super::{Density, Kind, Norm, Point, Source, bisect, dispersion};
use crate::Result;
use crate::error::require;

/// The excess probability of a config that gives none.
pub(crate) const DEFAULT_PROBABILITY: f64 = 0.01;
/// Past this length the bounds are slow, and within 10⁻⁴ bits of the normal approximation.
const MAX_LENGTH: usize = 10_000_000;
/// A share of ε, or of 1 − ε, that is too small to move a bound.
const NEGLIGIBLE: f64 = 1e-8;

/// Messages of one length, of which some may exceed the distortion.
#[derive(Clone, Copy)]
pub(crate) struct ExcessDistortion<'a> {
    pub source: &'a Source,
    pub n: usize,
    /// ε.
    pub probability: f64,
}

/// Two rates or two distortions. No code does better than the first, and some code reaches the second.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TightBounds {
    pub converse: f64,
    pub achievable: f64,
}

/// Nearer to 0 or 1, doubles would not keep the bounds' digits.
pub(crate) fn check_probability(probability: f64) -> Result<()> {
    require!(
        (1e-12..=0.999_999).contains(&probability),
        "the excess probability is one share of the messages, such as 0.01, from 1e-12 to 0.999999"
    );
    Ok(())
}

impl ExcessDistortion<'_> {
    /// R(D) + √(V/n) Q⁻¹(ε).
    pub(crate) fn normal_rate(self, point: &Point) -> Option<f64> {
        Some((point.rate + self.normal_term(point)?).max(0.0))
    }

    /// The same to first order, as the distortion at the point's rate.
    pub(crate) fn normal_distortion(self, point: &Point) -> Option<f64> {
        let distortion = point.distortion - self.normal_term(point)? / point.slope;
        distortion.is_finite().then(|| distortion.max(self.source.d_min()))
    }

    fn normal_term(self, point: &Point) -> Option<f64> {
        let deviations = -Density::Gaussian.quantile(self.probability);
        Some((dispersion(self.source, point)? / self.n as f64).sqrt() * deviations)
    }

    /// The bounds on the rate, for two letters or equally likely ones under Hamming distortion, and for
    /// the Gaussian under squared error.
    pub(crate) fn rates(self, distortion: f64) -> Option<TightBounds> {
        let Self { source, n, probability } = self;
        (n <= MAX_LENGTH).then_some(())?;
        let ln_words = match source.kind() {
            Kind::Letters if source.is_hamming() => {
                hamming::ln_words(source.pmf(), n, distortion.min(1.0), probability)?
            }
            Kind::Real(real) if (real.density, real.norm) == (Density::Gaussian, Norm::Squared) => {
                gaussian::ln_words(n, distortion / real.distortion_unit(), probability)
            }
            Kind::Letters | Kind::Real(_) | Kind::Markov(_) | Kind::Autoregressive(..) => {
                return None;
            }
        };
        // A code has a whole number of words, and the margin keeps rounding from adding one.
        let whole = |ln: f64| if ln < 16.0 { log((exp(ln) - 1e-6).ceil().max(1.0)) } else { ln };
        let [converse, achievable] = ln_words.map(|ln| whole(ln) / LN_2 / n as f64);
        Some(TightBounds { converse, achievable })
    }

    /// The bounds on the distortion at a rate: [`rates`](Self::rates), turned round.
    pub(crate) fn distortions(self, rate: f64) -> Option<TightBounds> {
        let n = self.n as f64;
        let least = |bound: fn(TightBounds) -> f64| {
            let is_reached = |distortion: f64| Some(bound(self.rates(distortion)?) <= rate + 1e-12);
            if self.source.is_real() {
                // A thousandth of the way to the answer is finer than a figure shows.
                let (best, span) = (self.source.at_rate(rate).ok()?.distortion, 40.0 / n.sqrt());
                let at = |step: f64| best * exp(span * (step / 32768.0 - 1.0));
                first_whole(65536.0, |step| is_reached(at(step))).map(at)
            } else {
                Some(first_whole(n, |errors| is_reached(errors / n))? / n)
            }
        };
        Some(TightBounds {
            converse: least(|bounds| bounds.converse)?,
            achievable: least(|bounds| bounds.achievable)?,
        })
    }
}

/// The first whole number from 0 to `last` at which `is_reached` holds, as it does from there on.
fn first_whole(last: f64, is_reached: impl Fn(f64) -> Option<bool>) -> Option<f64> {
    is_reached(last)?.then_some(())?;
    let (mut low, mut high) = (-1.0, last);
    while high - low > 1.0 {
        let middle = ((low + high) / 2.0).ceil();
        *(if is_reached(middle)? { &mut high } else { &mut low }) = middle;
    }
    Some(high)
}

/// Messages that are alike to a random code.
struct Class {
    mass: f64,
    /// The log of the chance that one word comes near enough to one of them.
    ln_covered: f64,
}

/// The log of the fewest independent words that leave at most `probability` of the messages uncovered.
/// It is infinite if no number does.
fn ln_random_words(classes: &[Class], probability: f64) -> f64 {
    // M words all miss with the chance exp(−M × hazard).
    let ln_hazard = |ln: f64| if ln < -40.0 { ln } else { log(-log1p(-exp(ln.min(0.0)))) };
    let ln_hazards: Vec<f64> = classes.iter().map(|class| ln_hazard(class.ln_covered)).collect();
    let is_short = |ln_words: f64| {
        let missed = |(class, ln): (&Class, &f64)| class.mass * exp(-exp(ln_words + ln));
        classes.iter().zip(&ln_hazards).map(missed).sum::<f64>() > probability
    };
    let enough = 5.0 - ln_hazards.iter().copied().filter(|ln| ln.is_finite()).fold(0.0, f64::min);
    if is_short(enough) { f64::INFINITY } else { bisect(-1.0, enough, is_short) }
}
