//! How near one point of a code comes to the rate-distortion curve.

use std::f64::consts::LN_10;

use super::control_variate::Adjusted;
use super::estimate::Estimate;
use super::statistics::Moments;
use crate::Source;
use crate::experiment::source_spec::{Measure, SourceSpec};
use crate::theory::Norm;

#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub number: u64,
    pub rate: f64,
    pub distortion: f64,
    /// How unusual its message is, by a measure whose mean is 0. It is 0 where that is unknown.
    pub control: f64,
}

/// The trials of one point, ours or someone else's, set against D(rate).
pub(crate) struct Score {
    /// In rising order of their numbers.
    pub trials: Vec<Trial>,
    pub distortion: Moments,
    pub rate: Moments,
    /// D(mean rate).
    pub best: f64,
    /// The distortion less `best`. Its spread allows for the rate's, to first order.
    pub excess: Moments,
    /// The distortion over `best` in dB, under squared error.
    pub gap_db: Option<Moments>,
    /// Above R(0) even lossless coding is cheaper, and a small excess would flatter the code.
    pub has_telling_excess: bool,
    pub adjusted_distortion: Adjusted,
    adjusted_excess: Adjusted,
    /// The distortion over D(rate).
    adjusted_ratio: Adjusted,
    /// dD/dR at the mean rate.
    slope: f64,
}

/// A point's mean rate and distortion, and D(rate) there.
#[derive(Clone, Copy)]
pub(crate) struct Means {
    pub rate: f64,
    pub distortion: f64,
    pub best: f64,
}

/// A measure of how far a distortion lies above D(rate).
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shortfall {
    Excess,
    GapDb,
    Percent,
}

impl Shortfall {
    /// On real values D(rate) spans decades, so only a ratio shows all rates alike.
    pub(crate) fn for_source(source: &Source) -> Self {
        match source.norm() {
            None => Self::Excess,
            Some(Norm::Squared) => Self::GapDb,
            Some(_) => Self::Percent,
        }
    }

    pub(crate) fn applies_to(self, score: &Score) -> bool {
        if self == Self::GapDb { score.gap_db.is_some() } else { score.has_telling_excess }
    }

    pub(crate) fn at(self, means: Means) -> f64 {
        match self {
            Self::Excess => means.distortion - means.best,
            Self::GapDb => 10.0 * (means.distortion / means.best).log10(),
            Self::Percent => 100.0 * (means.distortion - means.best) / means.best,
        }
    }

    /// A point's mean, without the luck of its messages.
    pub(crate) fn adjusted(self, score: &Score) -> Adjusted {
        let Estimate { value: ratio, margin } = score.adjusted_ratio.mean;
        let scale = match self {
            Self::Excess => return score.adjusted_excess,
            Self::GapDb => 10.0 / LN_10 / ratio,
            Self::Percent => 100.0,
        };
        let value = self.at(Means { rate: score.rate.mean, distortion: ratio, best: 1.0 });
        let mean = Estimate { value, margin: margin.map(|margin| scale * margin) };
        Adjusted { mean, ..score.adjusted_ratio }
    }

    /// The value and the margin of that, for a figure.
    pub(crate) fn of(self, score: &Score) -> (f64, f64) {
        let Estimate { value, margin } = self.adjusted(score).mean;
        (value, margin.unwrap_or(0.0))
    }
}

impl Score {
    pub(crate) fn new(spec: &SourceSpec, source: &Source, trials: Vec<Trial>) -> Self {
        let over = |value: &dyn Fn(&Trial) -> f64| Moments::of(trials.iter().map(value));
        let (rate, distortion) = (over(&|trial| trial.rate), over(&|trial| trial.distortion));
        let (best, slope) = source.at_rate(rate.mean.max(0.0)).map_or((f64::NAN, 0.0), |point| {
            (point.distortion, if point.slope < 0.0 { 1.0 / point.slope } else { 0.0 })
        });
        let best_at = |trial: &Trial| best + slope * (trial.rate - rate.mean);
        let has_telling_excess =
            best.is_finite() && source.max_rate().is_ok_and(|most| rate.mean < most - 1e-9);
        let gap = Shortfall::GapDb.at(Means { rate: rate.mean, distortion: distortion.mean, best });
        let gap_of = |trial: &Trial| {
            gap + 10.0 / LN_10 * (trial.distortion / distortion.mean - best_at(trial) / best)
        };
        let is_squared = matches!(&spec.distortion, Measure::Named(name) if name == "squared");
        let excess_of = |trial: &Trial| trial.distortion - best_at(trial);
        let ratio_of = |trial: &Trial| {
            (trial.distortion + distortion.mean * (1.0 - best_at(trial) / best)) / best
        };
        Self {
            excess: over(&excess_of),
            adjusted_distortion: Adjusted::of_sizes(&trials, &|trial| trial.distortion),
            adjusted_excess: Adjusted::of(&trials, &excess_of),
            adjusted_ratio: Adjusted::of_sizes(&trials, &ratio_of),
            gap_db: (is_squared && has_telling_excess && gap.is_finite()).then(|| over(&gap_of)),
            trials,
            distortion,
            rate,
            best,
            has_telling_excess,
            slope,
        }
    }

    /// The means without the trial `left_out`, if there is one such and it is not the only one.
    pub(crate) fn means(&self, left_out: Option<u64>) -> Means {
        let place = left_out.filter(|_| self.trials.len() > 1).and_then(|number| {
            self.trials.binary_search_by_key(&number, |trial| trial.number).ok()
        });
        let mean = |all: Moments, value: fn(&Trial) -> f64| {
            let pull = place.map(|place| value(&self.trials[place]) - all.mean);
            all.mean - pull.map_or(0.0, |pull| pull / (all.count - 1) as f64)
        };
        let rate = mean(self.rate, |trial| trial.rate);
        Means {
            rate,
            distortion: mean(self.distortion, |trial| trial.distortion),
            best: self.best + self.slope * (rate - self.rate.mean),
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::{Density, Distortion};

    /// The score of some (rate, distortion) trials on a unit Gaussian under squared error.
    pub(in crate::report) fn on_gaussian(trials: &[(f64, f64)]) -> Score {
        let spec: SourceSpec = toml::from_str("name = 'normal'\ndistortion = 'squared'").unwrap();
        let source = Source::real(Density::Gaussian, 0.0, 1.0, &Distortion::Squared).unwrap();
        let trial =
            |(number, &(rate, distortion))| Trial { number, rate, distortion, control: 0.0 };
        Score::new(&spec, &source, (1..).zip(trials).map(trial).collect())
    }

    #[test]
    fn the_gap_is_that_of_the_means_and_spreads_as_the_trials_do() {
        let gap = on_gaussian(&[(2.0, 0.067), (2.0, 0.069)]).gap_db.unwrap();
        assert!((gap.mean - 0.366_289).abs() < 1e-6);
        assert!((gap.sd().unwrap() - 0.090_32).abs() < 1e-4);

        // Trials that slide along the curve, 1 dB above it, have next to no spread.
        let along = [1.99, 2.0, 2.01].map(|rate| (rate, 10_f64.powf(0.1) / 4_f64.powf(rate)));
        let score = on_gaussian(&along);
        assert!(score.gap_db.unwrap().sd().unwrap() < 1e-3);
        assert!((Shortfall::GapDb.at(score.means(Some(3))) - 1.0).abs() < 1e-3);
        assert!((score.means(Some(3)).rate - 1.995).abs() < 1e-12);
    }
}
