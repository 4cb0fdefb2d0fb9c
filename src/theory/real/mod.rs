//! Real-valued sources and their rate-distortion functions.

mod absolute;
mod atoms;
mod autoregression;
pub(super) mod caps;
mod density;
pub(crate) mod law;
mod squared;

#[cfg(test)]
mod tests;

pub(crate) use autoregression::Autoregression;
pub use density::Density;

use super::{Distortion, MAX_LETTERS, Point, Target};
use crate::Result;
use crate::error::{invalid, require};

/// The range of `sd`, which keeps squared errors finite and above zero.
const SD_RANGE: std::ops::RangeInclusive<f64> = 1e-60..=1e60;
/// Beyond this many deviations from zero, a double could not hold a sample's detail.
const MAX_OFFSET: f64 = 1e9;

/// How an error in a real number is charged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Norm {
    Squared,
    Absolute,
}

/// A density at some place and scale, with its distortion measure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Real {
    pub density: Density,
    pub mean: f64,
    pub sd: f64,
    pub norm: Norm,
}

impl Norm {
    #[inline(always)]
    pub(crate) fn cost(self, error: f64) -> f64 {
        match self {
            Self::Squared => error * error,
            Self::Absolute => error.abs(),
        }
    }

    pub(crate) fn total(self, message: &[f64], reproduction: &[f64]) -> f64 {
        message.iter().zip(reproduction).map(|(x, y)| self.cost(x - y)).sum()
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Squared => "squared",
            Self::Absolute => "absolute",
        }
    }
}

impl Real {
    pub(crate) fn new(density: Density, mean: f64, sd: f64, measure: &Distortion) -> Result<Self> {
        require!(SD_RANGE.contains(&sd), "sd is {sd:?}; it must be above 0, from 1e-60 to 1e60");
        require!(
            mean.abs() <= MAX_OFFSET * sd,
            "mean is {mean:?}; it must be finite and within 1e9 times sd of 0, so subtract it first"
        );
        let norm = match measure {
            Distortion::Squared => Norm::Squared,
            Distortion::Absolute => Norm::Absolute,
            _ => return Err(invalid!("a density's distortion is \"squared\" or \"absolute\"")),
        };
        Ok(Self { density, mean, sd, norm })
    }

    /// The distortion here that a distortion of 1 stands for at variance 1.
    pub(crate) fn distortion_unit(self) -> f64 {
        self.norm.cost(self.sd)
    }

    pub(crate) fn d_max(self) -> f64 {
        match self.norm {
            Norm::Squared => self.distortion_unit(),
            Norm::Absolute => self.distortion_unit() * self.density.mean_magnitude(),
        }
    }

    /// The variance of the tilted information in nats², where R(D) in nats has the slope −s.
    pub(super) fn dispersion(self, s: f64) -> f64 {
        match self.norm {
            Norm::Squared => squared::dispersion(self.density, s * self.distortion_unit()),
            Norm::Absolute => absolute::dispersion(self.density, s * self.distortion_unit()),
        }
    }

    /// Q\* at a distortion as `count` equally likely levels, in rising order. The count is even.
    pub(crate) fn q_star_levels(self, distortion: f64, count: usize) -> Vec<f64> {
        let Point { levels, q_star, .. } = self.solve_in(Target::Distortion(distortion), count);
        let (mut atom, mut end) = (0, q_star[0]);
        let level = |part: usize| {
            while end < (part as f64 + 0.5) / count as f64 && atom + 1 < levels.len() {
                atom += 1;
                end += q_star[atom];
            }
            levels[atom]
        };
        (0..count).map(level).collect()
    }

    pub(super) fn solve(self, target: Target) -> Point {
        self.solve_in(target, MAX_LETTERS)
    }

    /// A continuous Q\* is cut into this many parts.
    fn solve_in(self, target: Target, parts: usize) -> Point {
        let unit = self.distortion_unit();
        let solve = match self.norm {
            Norm::Squared => squared::solve,
            Norm::Absolute => absolute::solve,
        };
        let (point, distortion) = match target {
            Target::Distortion(d) => {
                (solve(self.density, Target::Distortion(d / unit), parts), Some(d))
            }
            Target::LOSSLESS => {
                let (levels, q_star) = evenly_cut(parts, |share| self.density.quantile(share));
                let (rate, slope) = (f64::INFINITY, f64::NEG_INFINITY);
                (Point { distortion: 0.0, rate, slope, q_star, levels, gap: 0.0 }, None)
            }
            Target::Rate(rate) => (solve(self.density, Target::Rate(rate), parts), None),
        };
        Point {
            distortion: distortion.unwrap_or(point.distortion * unit),
            slope: point.slope / unit,
            levels: point.levels.iter().map(|level| self.mean + self.sd * level).collect(),
            ..point
        }
    }
}

/// A symmetric law as levels and their probabilities: the middles of `count` equally likely parts, with
/// equal ones joined. `quantile` is asked only about the lower half.
fn evenly_cut(count: usize, quantile: impl Fn(f64) -> f64) -> (Vec<f64>, Vec<f64>) {
    let parts = count as f64;
    let lower: Vec<f64> =
        (0..count / 2).map(|part| quantile((part as f64 + 0.5) / parts)).collect();
    let all: Vec<f64> = lower.iter().copied().chain(lower.iter().rev().map(|y| -y)).collect();
    all.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as f64 / parts)).unzip()
}
