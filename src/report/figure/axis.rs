//! An axis: its range and its ticks.

use crate::theory::rounded;

#[derive(Clone)]
pub(super) struct Axis {
    pub label: String,
    scale: Scale,
}

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    FromZero,
    Log,
}

/// An axis fitted to its data.
pub(super) struct Ruler {
    is_log: bool,
    is_whole: bool,
    /// The ends, as logarithms on a log axis.
    low: f64,
    high: f64,
}

impl Axis {
    pub(super) fn linear(label: &str) -> Self {
        Self { label: label.into(), scale: Scale::Linear }
    }

    pub(super) fn whole(label: &str) -> Self {
        Self { label: label.into(), scale: Scale::Whole }
    }

    pub(super) fn from_zero(label: &str) -> Self {
        Self { label: label.into(), scale: Scale::FromZero }
    }

    pub(super) fn log(label: &str) -> Self {
        Self { label: label.into(), scale: Scale::Log }
    }

    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Ruler {
        let is_log = self.scale == Scale::Log;
        let values = values
            .map(|value| if is_log { value.log10() } else { value })
            .filter(|value| value.is_finite());
        let (low, high) = values
            .fold(None, |ends, v| {
                Some(ends.map_or((v, v), |(a, b): (f64, f64)| (a.min(v), b.max(v))))
            })
            .unwrap_or((0.0, 1.0));
        let starts_at_zero = self.scale == Scale::FromZero && low >= 0.0;
        let span = if starts_at_zero { high } else { high - low };
        let pad = match span {
            _ if is_log => (0.05 * span).max((0.6 - span) / 2.0),
            _ if span > 1e-9 * high.abs() => 0.045 * span,
            _ if high != 0.0 => 0.1 * high.abs(),
            _ => 1.0,
        };
        Ruler {
            is_log,
            is_whole: self.scale == Scale::Whole,
            low: if starts_at_zero { 0.0 } else { low - pad },
            high: high + pad,
        }
    }
}

impl Ruler {
    /// Where a value falls, from 0 to 1. It is not finite for a value that the axis cannot show.
    pub(super) fn share(&self, value: f64) -> f64 {
        ((if self.is_log { value.log10() } else { value }) - self.low) / (self.high - self.low)
    }

    pub(super) fn ticks(&self) -> Vec<(f64, String)> {
        let span = self.high - self.low;
        let (values, decimals): (Vec<f64>, _) = if self.is_log {
            let multiples: &[f64] = match span {
                ..1.0 => &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0],
                ..2.8 => &[1.0, 2.0, 5.0],
                _ => &[1.0],
            };
            let powers =
                (self.low.floor() as i32..=self.high.ceil() as i32).step_by(1 + span as usize / 10);
            (
                powers
                    .flat_map(|power| multiples.iter().map(move |m| m * 10_f64.powi(power)))
                    .collect(),
                None,
            )
        } else {
            let power = (span / 9.0).log10().floor() as i32;
            let steps = [1.0, 2.0, 5.0, 10.0].map(|multiple| multiple * 10_f64.powi(power));
            let step = steps.into_iter().find(|step| span / step <= 9.0).unwrap_or(steps[3]);
            let step = if self.is_whole { step.max(1.0) } else { step };
            let values =
                (0..12).map(|index| ((self.low / step).floor() + f64::from(index)) * step + 0.0);
            (values.collect(), Some((-(step * 1.001).log10().floor()).max(0.0) as usize))
        };
        let label = |value: f64| match decimals {
            _ if value != 0.0 && !(1e-6..=1e6).contains(&rounded(value, 9).abs()) => {
                format!("{:e}", rounded(value, 9))
            }
            Some(decimals) if decimals <= 8 => format!("{value:.decimals$}"),
            _ => rounded(value, 9).to_string(),
        };
        let inside = values.into_iter().filter(|&value| (-1e-9..=1.0).contains(&self.share(value)));
        inside.map(|value| (value, label(value).replace('-', "−"))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        let ticks = axis.fit(values.iter().copied()).ticks();
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_for_any_data() {
        assert_eq!(labels(Axis::from_zero(""), &[0.1, 0.75]), "0.0 0.1 0.2 0.3 0.4 0.5 0.6 0.7");
        assert_eq!(
            labels(Axis::from_zero(""), &[-0.01, 0.02]),
            "−0.010 −0.005 0.000 0.005 0.010 0.015 0.020"
        );
        assert_eq!(labels(Axis::log(""), &[0.0, 1e3, 1e6]), "1000 10000 100000 1000000");
        assert_eq!(labels(Axis::whole(""), &[10.0, 12.0]), "10 11 12");
        for axis in [Axis::linear(""), Axis::from_zero(""), Axis::log("")] {
            for values in [&[][..], &[0.0], &[3.0], &[f64::NAN], &[1e-30, 1e30]] {
                assert!(labels(axis.clone(), values).split(' ').count() >= 3);
            }
        }
    }
}
