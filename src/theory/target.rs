//! Which point of a rate-distortion curve is wanted.

use super::{Point, Source};
use crate::Result;
use crate::error::require;

/// A double has no more bits than this to spend a rate on.
const MAX_REAL_RATE: f64 = 52.0;

/// The point of the rate-distortion curve that a code aims at.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// A distortion in (D_min, D_max).
    Distortion(f64),
    /// A rate in (0, R(0)), in bits a symbol, which stands for the distortion D(rate).
    Rate(f64),
}

impl Target {
    /// The end of the curve that has the least distortion.
    pub(super) const LOSSLESS: Self = Self::Rate(f64::INFINITY);

    pub(crate) fn on(self, source: &Source) -> Result<Point> {
        match self {
            Self::Distortion(distortion) => source.at_distortion(distortion),
            Self::Rate(rate) if source.is_real() => {
                require!(
                    rate > 0.0 && rate <= MAX_REAL_RATE,
                    "the rate {rate} must lie above 0 and at most at {MAX_REAL_RATE} bits a sample"
                );
                source.at_rate(rate)
            }
            Self::Rate(rate) => {
                let max_rate = source.max_rate()?;
                require!(
                    rate > 0.0 && rate < max_rate - 1e-9,
                    "the rate {rate} must lie strictly between 0 and R(0) = {max_rate:.6}, the rate \
                     of lossless coding"
                );
                source.at_rate(rate)
            }
        }
    }

    /// Whether it lies at a higher rate than this point of the curve.
    pub(super) fn is_beyond(self, distortion: f64, rate: f64) -> bool {
        match self {
            Self::Distortion(wanted) => distortion > wanted,
            Self::Rate(wanted) => rate < wanted,
        }
    }

    /// The distortion and rate of a point that was solved for it, with what was asked for exact.
    pub(super) fn met_by(self, distortion: f64, rate: f64) -> (f64, f64) {
        match self {
            Self::Distortion(wanted) => (wanted, rate.max(0.0)),
            Self::Rate(wanted) => (distortion, wanted),
        }
    }
}
