//! An axis: its range and its ticks.

use crate::theory::rounded;

const ROOT_SCALE: &str = ", square-root scale";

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
    /// By the square root, from zero. It spreads small values, and still shows those below zero.
    Root,
}

/// An axis fitted to its data.
pub(super) struct Ruler {
    scale: Scale,
    /// The ends, as the scale stretches them.
    low: f64,
    high: f64,
}

impl Scale {
    fn stretch(self, value: f64) -> f64 {
        match self {
            Self::Log => value.log10(),
            Self::Root => value.abs().sqrt().copysign(value),
            _ => value,
        }
    }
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

    pub(super) fn root(label: &str) -> Self {
        Self { label: format!("{label}{ROOT_SCALE}"), scale: Scale::Root }
    }

    /// The label, less what it says of the scale.
    pub(super) fn quantity(&self) -> &str {
        self.label.trim_end_matches(ROOT_SCALE)
    }

    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Ruler {
        let is_log = self.scale == Scale::Log;
        let values =
            values.map(|value| self.scale.stretch(value)).filter(|value| value.is_finite());
        let (low, high) = values
            .fold(None, |ends, v| {
                Some(ends.map_or((v, v), |(a, b): (f64, f64)| (a.min(v), b.max(v))))
            })
            .unwrap_or((0.0, 1.0));
        let starts_at_zero = matches!(self.scale, Scale::FromZero | Scale::Root) && low >= 0.0;
        let span = if starts_at_zero { high } else { high - low };
        let pad = match span {
            _ if is_log => (0.05 * span).max((0.6 - span) / 2.0),
            _ if span > 1e-9 * high.abs() => 0.045 * span,
            _ if high != 0.0 => 0.1 * high.abs(),
            _ => 1.0,
        };
        Ruler {
            scale: self.scale,
            low: if starts_at_zero { 0.0 } else { low - pad },
            high: high + pad,
        }
    }
}

impl Ruler {
    /// Where a value falls, from 0 to 1. It is not finite for a value that the axis cannot show.
    pub(super) fn share(&self, value: f64) -> f64 {
        (self.scale.stretch(value) - self.low) / (self.high - self.low)
    }

    /// Round values and their labels, of which there are about `most` at most.
    pub(super) fn ticks(&self, most: f64) -> Vec<(f64, String)> {
        let (values, decimals) = match self.scale {
            Scale::Log => (self.log_ticks(most), None),
            Scale::Root => (self.root_ticks(most), None),
            _ => self.even_ticks(most),
        };
        let least = if self.scale == Scale::Log { 1e-4 } else { 1e-6 };
        let label = |value: f64| match decimals {
            _ if value != 0.0 && !(least..=1e6).contains(&rounded(value, 9).abs()) => {
                format!("{:e}", rounded(value, 9))
            }
            Some(decimals) if decimals <= 8 => format!("{value:.decimals$}"),
            _ => rounded(value, 9).to_string(),
        };
        let inside = values.into_iter().filter(|&value| (-1e-9..=1.0).contains(&self.share(value)));
        inside.map(|value| (value, label(value).replace('-', "−"))).collect()
    }

    /// Also the decimals that tell them apart.
    fn even_ticks(&self, most: f64) -> (Vec<f64>, Option<usize>) {
        let span = self.high - self.low;
        let power = (span / most).log10().floor() as i32;
        let steps = [1.0, 2.0, 5.0, 10.0].map(|multiple| multiple * 10_f64.powi(power));
        let step = steps.into_iter().find(|step| span / step <= most).unwrap_or(steps[3]);
        let step = if self.scale == Scale::Whole { step.max(1.0) } else { step };
        let values =
            (0..12).map(|index| ((self.low / step).floor() + f64::from(index)) * step + 0.0);
        (values.collect(), Some((-(step * 1.001).log10().floor()).max(0.0) as usize))
    }

    fn log_ticks(&self, most: f64) -> Vec<f64> {
        let decades_a_tick = (self.high - self.low) / most;
        let multiples: &[f64] = match decades_a_tick {
            ..0.115 => &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0],
            ..0.34 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let powers = self.low.floor() as i32..=self.high.ceil() as i32;
        let powers = powers.step_by(1 + (0.9 * decades_a_tick) as usize);
        powers.flat_map(|power| multiples.iter().map(move |m| m * 10_f64.powi(power))).collect()
    }

    /// Zero, and outwards from it each round value that is clear of the one before.
    fn root_ticks(&self, most: f64) -> Vec<f64> {
        let top = 2 * self.high.max(-self.low).log10().ceil() as i32;
        let round =
            (top - 5..=top).flat_map(|power| [1.0, 2.0, 5.0].map(|m| m * 10_f64.powi(power)));
        let mut sizes = vec![0.0];
        for size in round {
            if self.share(size) - self.share(sizes[sizes.len() - 1]) >= 0.5 / most {
                sizes.push(size);
            }
        }
        sizes[1..].iter().rev().map(|size| -size).chain(sizes.iter().copied()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        let ticks = axis.fit(values.iter().copied()).ticks(9.0);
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
        assert_eq!(labels(Axis::root(""), &[0.1, 4.3]), "0 0.02 0.1 0.2 0.5 1 2");
        for axis in [Axis::root(""), Axis::linear(""), Axis::from_zero(""), Axis::log("")] {
            for values in [&[][..], &[0.0], &[3.0], &[f64::NAN], &[1e-30, 1e30]] {
                assert!(labels(axis.clone(), values).split(' ').count() >= 3);
            }
        }
    }
}
