//! Bjøntegaard's mean change of rate at equal distortion.

use crate::report::score::Means;

/// Why two curves have no BD-rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flaw {
    TooShort,
    NotMonotone,
    NoOverlap,
}

/// Distortions closer than this, in dB, are one.
const SAME_DISTORTION: f64 = 1e-9;
/// Rates whose logs are closer than this are one.
pub(super) const SAME_RATE: f64 = 1e-12;

/// The log of the rate over −10 log10 of the distortion, as a PCHIP curve: the cubic pieces of
/// Fritsch and Butland, which never overshoot the points.
pub(super) struct RateCurve {
    /// (x, y), in rising order of x.
    knots: Vec<(f64, f64)>,
    /// Whether some have been left out as inefficient.
    is_trimmed: bool,
}

impl RateCurve {
    /// Points that the logarithms cannot place are left out, and those of one distortion become one.
    pub(super) fn through(points: impl IntoIterator<Item = Means>) -> Self {
        let placed = points.into_iter().map(|at| (-10.0 * at.distortion.log10(), at.rate.ln()));
        let mut knots: Vec<(f64, f64)> = placed.filter(|(x, y)| (x + y).is_finite()).collect();
        knots.sort_by(|a, b| a.0.total_cmp(&b.0));
        let merged = |same: &[(f64, f64)]| {
            (same[0].0, same.iter().map(|(_, y)| y).sum::<f64>() / same.len() as f64)
        };
        let knots = knots.chunk_by(|a, b| b.0 - a.0 < SAME_DISTORTION).map(merged).collect();
        Self { knots, is_trimmed: false }
    }

    /// Without each point that another beats in both rate and distortion, since nobody would use it.
    pub(super) fn efficient(mut self) -> Self {
        let (mut fewest, count) = (f64::INFINITY, self.knots.len());
        self.knots.reverse();
        self.knots.retain(|&(_, y)| {
            fewest = fewest.min(y);
            y <= fewest + SAME_RATE
        });
        self.knots.reverse();
        Self { is_trimmed: self.knots.len() < count, ..self }
    }

    /// Refuses a curve on which less distortion does not take more bits.
    pub(super) fn check(&self) -> Result<(), Flaw> {
        let rises = || self.knots.windows(2).map(|pair| pair[1].1 - pair[0].1);
        if rises().all(|rise| rise.abs() < SAME_RATE) {
            Err(Flaw::TooShort)
        } else if self.is_trimmed || rises().any(|rise| rise < -SAME_RATE) {
            Err(Flaw::NotMonotone)
        } else {
            Ok(())
        }
    }

    /// The mean log of this curve's rate over the baseline's where both have points, and the share of
    /// their joint range that this is.
    pub(super) fn against(&self, baseline: &Self) -> Option<(f64, f64)> {
        let (own, other) = (self.ends()?, baseline.ends()?);
        let (low, high) = self.shared_range(baseline).filter(|(low, high)| high > low)?;
        let joint = own.1.max(other.1) - own.0.min(other.0);
        Some((self.log_ratio(baseline)?, (high - low) / joint))
    }

    /// That mean alone. One shared distortion is enough for it.
    pub(super) fn log_ratio(&self, other: &Self) -> Option<f64> {
        let (low, high) = self.shared_range(other)?;
        Some(if high - low < SAME_DISTORTION {
            self.at(low) - other.at(low)
        } else {
            (self.integral(low, high) - other.integral(low, high)) / (high - low)
        })
    }

    /// The log of its rate over another curve's, at the ends of their overlap and at its points within.
    pub(super) fn differences(&self, other: &Self) -> Vec<f64> {
        let Some((low, high)) = self.shared_range(other) else { return Vec::new() };
        let inside = self.knots.iter().map(|knot| knot.0).filter(|x| (low..=high).contains(x));
        inside.chain([low, high]).map(|x| self.at(x) - other.at(x)).collect()
    }

    /// Whether all its distortions are below another curve's, though not all its rates are above.
    pub(super) fn dominates(&self, other: &Self) -> bool {
        let least = self.knots.iter().map(|knot| knot.1).fold(f64::INFINITY, f64::min);
        self.ends().zip(other.ends()).is_some_and(|(own, other)| own.0 > other.1)
            && other.knots.iter().any(|knot| knot.1 > least - SAME_RATE)
    }

    fn ends(&self) -> Option<(f64, f64)> {
        Some((self.knots.first()?.0, self.knots.last()?.0))
    }

    fn shared_range(&self, other: &Self) -> Option<(f64, f64)> {
        let (own, other) = (self.ends()?, other.ends()?);
        let (low, high) = (own.0.max(other.0), own.1.min(other.1));
        (high > low - SAME_DISTORTION).then_some((low, high))
    }

    fn at(&self, place: f64) -> f64 {
        let index = self.knots.partition_point(|knot| knot.0 <= place).saturating_sub(1);
        let (x, y) = self.knots[index];
        if index + 1 == self.knots.len() {
            return y;
        }
        let (width, [start, square, cube]) = self.cubic(index);
        let t = (place - x) / width;
        y + width * t * (start + t * (square + t * cube))
    }

    fn integral(&self, low: f64, high: f64) -> f64 {
        let piece = |index: usize| {
            let ((x, y), (width, [start, square, cube])) = (self.knots[index], self.cubic(index));
            let up_to = |limit: f64| {
                let t = ((limit - x) / width).clamp(0.0, 1.0);
                width * t * (y + width * t * (start / 2.0 + t * (square / 3.0 + t * cube / 4.0)))
            };
            up_to(high) - up_to(low)
        };
        (0..self.knots.len() - 1).map(piece).sum()
    }

    /// The width of the piece from a knot to the next, and its coefficients from the first power up.
    fn cubic(&self, index: usize) -> (f64, [f64; 3]) {
        let (width, chord) = self.chord(index);
        let (start, end) = (self.slope(index), self.slope(index + 1));
        (width, [start, 3.0 * chord - 2.0 * start - end, start + end - 2.0 * chord])
    }

    /// The width and the slope of the straight line from a knot to the next.
    fn chord(&self, index: usize) -> (f64, f64) {
        let (from, to) = (self.knots[index], self.knots[index + 1]);
        (to.0 - from.0, (to.1 - from.1) / (to.0 - from.0))
    }

    fn slope(&self, knot: usize) -> f64 {
        match self.knots.len() - 1 {
            1 => self.chord(0).1,
            _ if knot == 0 => end_slope(self.chord(0), self.chord(1)),
            last if knot == last => end_slope(self.chord(last - 1), self.chord(last - 2)),
            _ => {
                let ((left, before), (right, after)) = (self.chord(knot - 1), self.chord(knot));
                let weights = (2.0 * right + left, right + 2.0 * left);
                let harmonic = (weights.0 + weights.1) / (weights.0 / before + weights.1 / after);
                if before * after > 0.0 { harmonic } else { 0.0 }
            }
        }
    }
}

/// The slope of the parabola through an end's three points, held back where it would overshoot.
fn end_slope((near_width, near): (f64, f64), (far_width, far): (f64, f64)) -> f64 {
    let slope = near + near_width * (near - far) / (near_width + far_width);
    if slope * near <= 0.0 { 0.0 } else { slope.abs().min(3.0 * near.abs()).copysign(near) }
}

/// The mean log ratio as a change in percent.
pub(super) fn percent(log_ratio: f64) -> f64 {
    100.0 * log_ratio.exp_m1()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(rates: &[f64], distortions: &[f64]) -> RateCurve {
        let point = |(&rate, &distortion)| Means { rate, distortion, best: 0.0 };
        RateCurve::through(rates.iter().zip(distortions).map(point))
    }

    /// The values are those of `bd_rate(..., method="pchip")` in Python's `bjontegaard`.
    #[test]
    fn bd_rate_agrees_with_the_bjontegaard_package() {
        let cases = [
            (
                curve(&[0.7, 0.5, 0.33, 0.22, 0.11], &[0.075, 0.139, 0.194, 0.253, 0.303]),
                curve(&[0.72, 0.52, 0.3, 0.12], &[0.052, 0.11, 0.189, 0.28]),
                -15.128_854_972,
            ),
            (
                curve(&[1.0, 2.0, 3.0, 4.0], &[0.3634, 0.1175, 0.03455, 0.0095]),
                curve(&[0.5, 2.0, 2.1, 6.0], &[0.52, 0.0662, 0.04, 0.00027]),
                -25.301_177_250,
            ),
            (
                curve(&[0.5, 0.25], &[0.14, 0.24]),
                curve(&[0.6, 0.4, 0.2], &[0.1, 0.16, 0.26]),
                -5.374_288_015,
            ),
            (
                curve(&[0.9, 0.3, 0.29, 0.05], &[0.02, 0.1, 0.3, 0.31]),
                curve(&[0.8, 0.79, 0.2, 0.1], &[0.03, 0.09, 0.1, 0.35]),
                -6.471_667_064,
            ),
        ];
        for (baseline, tested, expected) in cases {
            assert_eq!((baseline.check(), tested.check()), (Ok(()), Ok(())));
            let found = percent(tested.against(&baseline).unwrap().0);
            assert!((found - expected).abs() < 1e-6, "{found} against {expected}");
        }
    }

    #[test]
    fn flawed_curves_are_told_apart() {
        assert_eq!(curve(&[0.5], &[0.1]).check(), Err(Flaw::TooShort));
        assert_eq!(curve(&[0.5, 0.5], &[0.1, 0.11]).check(), Err(Flaw::TooShort));
        assert_eq!(curve(&[1.0, 0.5, 0.0], &[0.0, 0.1, 0.5]).check(), Err(Flaw::TooShort));
        assert_eq!(curve(&[0.5, 0.4, 0.3], &[0.1, 0.3, 0.2]).check(), Err(Flaw::NotMonotone));
        let [low, high] = [[0.1, 0.2], [0.2, 0.3]].map(|range| curve(&[0.5, 0.3], &range));
        assert!(low.against(&high).is_none());
    }
}
