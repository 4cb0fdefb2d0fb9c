//! A stationary Gaussian autoregression with variance 1, and its R(D) by reverse water-filling.

use std::f64::consts::{LN_2, PI};
use std::sync::OnceLock;

use libm::{exp, log, sincos};

use super::{Real, Target};
use crate::Result;
use crate::error::require;
use crate::theory::{Point, bisect, rounded};

const MAX_ORDER: usize = 1024;
/// With less of its variance new at each step, a process is as good as on the unit circle.
const LEAST_INNOVATION: f64 = 1e-14;
/// The spectrum is cut into bands over which its logarithm moves this little. High orders, whose
/// spectra are dear and have many peaks, get wider ones.
const BAND_RIPPLE: f64 = 0.004;
const ORDERS_AT_FULL_DETAIL: f64 = 20.0;
const NARROWEST_BAND: f64 = 1e-15;

#[derive(Debug)]
pub(crate) struct Autoregression {
    /// The best predictor from no past values, from one, and so on up to the process's own order.
    predictors: Vec<Predictor>,
    spectrum: OnceLock<Vec<Band>>,
}

#[derive(Debug)]
pub(crate) struct Predictor {
    /// Of the latest value first.
    pub coefficients: Vec<f64>,
    /// The variance of what it leaves.
    pub innovation: f64,
}

/// A share of the frequencies, and the spectrum there.
#[derive(Debug)]
struct Band {
    share: f64,
    power: f64,
    ln_power: f64,
}

impl Autoregression {
    /// Runs Levinson's recursion backwards. The filter is stable if each reflection is less than whole.
    pub(crate) fn new(coefficients: &[f64]) -> Result<Self> {
        let order = coefficients.len();
        require!(
            order <= MAX_ORDER,
            "the filter has {order} coefficients, and the limit is {MAX_ORDER}"
        );
        require!(
            coefficients.iter().all(|a| a.is_finite()),
            "the filter's coefficients must be finite"
        );
        let mut filters = vec![coefficients.to_vec()];
        while let Some((&reflection, rest)) = filters[filters.len() - 1].split_last() {
            require!(
                reflection.abs() < 1.0,
                "the filter is unstable: it has a pole on or outside the unit circle (reflection \
                 coefficient {} is {}), so the process has no steady variance; use smaller \
                 coefficients, in the form x[t] = a x[t-1] + b x[t-2] + ... + noise",
                rest.len() + 1,
                rounded(reflection, 6)
            );
            let lower =
                |(a, b): (&f64, &f64)| (a + reflection * b) / (1.0 - reflection * reflection);
            filters.push(rest.iter().zip(rest.iter().rev()).map(lower).collect());
        }
        let process = Self::of(filters.into_iter().rev().collect());
        require!(
            process.predictor(order).innovation >= LEAST_INNOVATION,
            "the filter is all but unstable: its noise is under {LEAST_INNOVATION:e} of the variance; \
             move its poles further inside the unit circle"
        );
        Ok(process)
    }

    /// Levinson's recursion, from reflections that are each less than whole.
    pub(crate) fn of_reflections(reflections: impl Iterator<Item = f64>) -> Self {
        let mut filters: Vec<Vec<f64>> = vec![Vec::new()];
        for reflection in reflections {
            let last = &filters[filters.len() - 1];
            let raised = last.iter().zip(last.iter().rev()).map(|(a, b)| a - reflection * b);
            filters.push(raised.chain([reflection]).collect());
        }
        Self::of(filters)
    }

    fn of(filters: Vec<Vec<f64>>) -> Self {
        let mut innovation = 1.0;
        let predictor = |coefficients: Vec<f64>| {
            innovation *= coefficients.last().map_or(1.0, |last| 1.0 - last * last);
            Predictor { coefficients, innovation }
        };
        Self { predictors: filters.into_iter().map(predictor).collect(), spectrum: OnceLock::new() }
    }

    pub(crate) fn coefficients(&self) -> &[f64] {
        &self.predictor(usize::MAX).coefficients
    }

    /// The best predictor of a value that has so many before it.
    pub(crate) fn predictor(&self, known: usize) -> &Predictor {
        &self.predictors[known.min(self.predictors.len() - 1)]
    }

    /// The correlation at each lag below `lags`.
    pub(crate) fn correlations(&self, lags: usize) -> Vec<f64> {
        let mut correlations = vec![1.0];
        for lag in 1..lags {
            correlations.push(self.predictor(lag).predict(&correlations));
        }
        correlations
    }

    /// The point for a process whose values have this law. Every frequency above the water level is
    /// given an error of that level, and the others get no bits.
    pub(in crate::theory) fn solve(&self, real: Real, target: Target) -> Point {
        if target == Target::LOSSLESS {
            return real.solve(target);
        }
        let (bands, unit) = (self.spectrum.get_or_init(|| self.bands()), real.distortion_unit());
        let at_level = |ln_level: f64| {
            let level = exp(ln_level);
            bands.iter().fold((0.0, 0.0), |(distortion, rate), band| {
                let bits = (band.ln_power - ln_level).max(0.0) / (2.0 * LN_2);
                (distortion + unit * band.share * band.power.min(level), rate + band.share * bits)
            })
        };
        let ln_level = bisect(-700.0, 50.0, |ln_level| {
            let (distortion, rate) = at_level(ln_level);
            !target.is_beyond(distortion, rate)
        });
        let (distortion, rate) = at_level(ln_level);
        let (distortion, rate) = target.met_by(distortion, rate);
        // One value of the best reproduction looks as it does without memory.
        let single = real.solve(Target::Distortion(distortion.min(unit)));
        Point { distortion, rate, slope: -0.5 / (exp(ln_level) * unit * LN_2), ..single }
    }

    /// Halves the frequencies from 0 to π until each part is nearly flat, and takes Gauss's two points.
    fn bands(&self) -> Vec<Band> {
        let order = self.coefficients().len();
        let ripple = BAND_RIPPLE * (order as f64 / ORDERS_AT_FULL_DETAIL).max(1.0);
        let count = 256 + 8 * order;
        let width = PI / count as f64;
        let mut open: Vec<(f64, f64)> = (0..count).map(|at| (at as f64 * width, width)).collect();
        let mut bands = Vec::new();
        while let Some((start, width)) = open.pop() {
            let offset = width / 12_f64.sqrt();
            let pair = [-offset, offset].map(|offset| self.power(start + width / 2.0 + offset));
            if log(pair[0] / pair[1]).abs() > ripple && width > NARROWEST_BAND {
                open.extend([(start, width / 2.0), (start + width / 2.0, width / 2.0)]);
            } else {
                let share = width / (2.0 * PI);
                bands.extend(pair.map(|power| Band { share, power, ln_power: log(power) }));
            }
        }
        bands
    }

    fn power(&self, frequency: f64) -> f64 {
        let (Predictor { coefficients, innovation }, (sin, cos)) =
            (self.predictor(usize::MAX), sincos(frequency));
        let (re, im) = coefficients
            .iter()
            .fold((1.0, 0.0), |(re, im), a| (re * cos - im * sin - a, re * sin + im * cos));
        innovation / (re * re + im * im)
    }
}

impl Predictor {
    /// The next value after these.
    pub(crate) fn predict(&self, past: &[f64]) -> f64 {
        self.coefficients.iter().zip(past.iter().rev()).map(|(a, x)| a * x).sum()
    }
}
