//! The curves that theory adds to a figure.

use super::Series;
use super::style::{GREY, INK, Line, Style};
use crate::machine::in_parallel;
use crate::report::score::Means;
use crate::theory::{Kind, limits};
use crate::{Density, Point, Result, Source};

const PALE: plotters::style::RGBColor = plotters::style::RGBColor(205, 215, 230);
pub(super) const GOLD: plotters::style::RGBColor = plotters::style::RGBColor(215, 165, 0);

/// Whether a point of the curve takes long enough to solve that few should be asked for.
fn is_slow(source: &Source) -> bool {
    match source.kind() {
        Kind::Real(real) => real.density != Density::Gaussian,
        Kind::Markov(_) | Kind::Autoregressive(..) => false,
        Kind::Letters => {
            !source.is_hamming() && source.pmf().len().max(source.reproduction_letters()) > 32
        }
    }
}

/// R(D) and the time-sharing line, as (distortion, rate). A curve that has no end on one side is
/// drawn a little past the `largest` distortion and rate that are shown, and has no such line.
pub(super) fn rate_distortion(source: &Source, largest: (f64, f64)) -> Vec<Series> {
    let steps = if is_slow(source) { 14 } else { 120 };
    let curve = |point_at: &(dyn Fn(f64) -> Result<Point> + Sync)| {
        // Closer together at the start, where the curve bends most.
        let points = in_parallel(steps + 1, |step| point_at((step as f64 / steps as f64).powi(2)));
        let points = points.iter().flatten().map(|point| (point.distortion, point.rate));
        Series::through(
            if source.is_estimated() { "R(D), estimated" } else { "R(D)" },
            Style::curve(INK, Line::Solid),
            points,
        )
    };
    if source.is_real() {
        return vec![curve(&|share| source.at_rate(1.05 * largest.1 * share))];
    }
    let (d_min, d_max) = (source.d_min(), source.d_max());
    let span = if d_max.is_finite() { d_max - d_min } else { 1.05 * (largest.0 - d_min) };
    let mut series = vec![curve(&|share| source.at_any_distortion(d_min + span * share))];
    let ends = [(d_min, source.max_rate().unwrap_or(f64::NAN)), (d_max, 0.0)];
    let line = || Series::through("time sharing", Style::curve(GREY, Line::Dashed), ends);
    series.extend(d_max.is_finite().then(line));
    series
}

/// Where an estimated curve is proven to lie, between two rates.
pub(super) fn band(
    source: &Source,
    low: f64,
    high: f64,
    place: impl Fn(Means) -> (f64, f64),
) -> Option<Series> {
    const STEPS: i32 = 100;
    source.is_estimated().then_some(())?;
    let (high, mut sides) = (high.min(source.max_rate().ok()?), [Vec::new(), Vec::new()]);
    for share in (0..=STEPS).map(|step| (f64::from(step) / f64::from(STEPS)).powi(2)) {
        let Ok(point) = source.at_rate(low + (high - low) * share) else { continue };
        let bounds: [f64; 2] = limits::distortion_bounds(source, &point).into();
        for (side, distortion) in sides.iter_mut().zip(bounds) {
            side.push(place(Means { rate: point.rate, distortion, best: point.distortion }));
        }
    }
    let [least, most] = sides;
    let outline = least.into_iter().chain(most.into_iter().rev());
    Some(Series::through("proven bounds on R(D)", Style::curve(PALE, Line::Band), outline))
}

/// The finite-length limits at some rates.
pub(super) struct Limits {
    bound_name: &'static str,
    /// The rate, D(rate), the ideal random code's distortion and the lower bound.
    rows: Vec<[f64; 4]>,
}

impl Limits {
    pub(super) fn new(source: &Source, n: usize, low_rate: f64, high_rate: f64) -> Self {
        // The limits are costly, but their gaps above D(rate) change slowly. So each step is split,
        // and only the gaps are interpolated: a chord of the curve would overstate the lower bound.
        let (steps, splits) = if is_slow(source) {
            (2, 7)
        } else if source.pmf().len() == 2 || source.is_uniform_hamming() {
            (24, 2)
        } else {
            (6, 8)
        };
        let ends = (0.9 * low_rate, (1.03 * high_rate).min(source.max_rate().unwrap_or(0.0)));
        let point = |step: f64| {
            let rate = ends.0 + (ends.1 - ends.0) * (step / steps as f64).powf(1.5);
            Some((rate, source.at_rate(rate).ok()?.distortion))
        };
        // On real values, it is their ratios to D(rate) that change slowly.
        let unit = |best: f64| if source.is_real() { best } else { 1.0 };
        let gaps_at = |step: usize| {
            let (rate, best) = point(step as f64)?;
            let bits = rate * n as f64;
            let ideal = limits::ideal_random_code(source, n, bits).unwrap_or(f64::NAN);
            let bound = limits::lower_bound(source, n, bits).ok()?;
            Some([ideal, bound].map(|limit| (limit - best) / unit(best)))
        };
        // Where the law is out of reach, one attempt shows it.
        let middle = gaps_at(steps / 2);
        let is_in_reach = middle.is_some_and(|[ideal, bound]| ideal.is_finite() || bound > 1e-9);
        let count = if is_in_reach { steps + 1 } else { 0 };
        let gaps =
            in_parallel(count, |step| if step == steps / 2 { middle } else { gaps_at(step) });
        let row = |split: usize| {
            let (below, above) = ((*gaps.get(split / splits)?)?, gaps[split.div_ceil(splits)]?);
            let step = split as f64 / splits as f64;
            let (rate, best) = point(step)?;
            let limit = |which: usize| {
                best + unit(best) * (below[which] + step.fract() * (above[which] - below[which]))
            };
            // On real values the bound falls away too quickly at high rates to be interpolated.
            let exact =
                source.norm().and_then(|_| limits::lower_bound(source, n, rate * n as f64).ok());
            Some([rate, best, limit(0), exact.unwrap_or_else(|| limit(1))])
        };
        let rows = in_parallel(steps * splits + 1, row).into_iter().flatten().collect();
        Self { bound_name: limits::lower_bound_name(source), rows }
    }

    /// The two curves, with `place` turning each of their points into the figure's.
    pub(super) fn series(&self, place: impl Fn(Means) -> (f64, f64)) -> [Series; 2] {
        let points = |column: usize| {
            let known = self.rows.iter().filter(|row| row[column].is_finite());
            let means =
                known.map(|row| Means { rate: row[0], best: row[1], distortion: row[column] });
            means.map(&place).collect::<Vec<_>>()
        };
        let bound = format!("lower bound: {}", self.bound_name);
        [
            Series::through("ideal random code", Style::curve(GOLD, Line::Dashed), points(2)),
            Series::through(&bound, Style::curve(INK, Line::Dotted), points(3)),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Distortion;

    #[test]
    fn the_drawn_bound_follows_the_true_one_between_its_points() {
        let source = Source::new(&[0.2, 0.5, 0.3], &Distortion::Squared).unwrap();
        let rows = Limits::new(&source, 30, 0.1, 1.3).rows;
        assert!(rows.len() > 1);
        for pair in rows.windows(2) {
            let middle = |column: usize| (pair[0][column] + pair[1][column]) / 2.0;
            let bound = limits::lower_bound(&source, 30, 30.0 * middle(0)).unwrap();
            // Half a pixel of the figure.
            assert!((middle(3) - bound).abs() < source.d_max() / 2000.0);
        }
    }
}
