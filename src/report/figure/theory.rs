//! The curves that theory adds to a figure.

use rayon::prelude::*;

use super::Series;
use super::style::{GREY, INK, Line, Style};
use crate::Source;
use crate::theory::limits;

const ORANGE: plotters::style::RGBColor = plotters::style::RGBColor(230, 140, 0);

/// Whether a point of the curve takes long enough to solve that few should be asked for.
fn is_slow(source: &Source) -> bool {
    !source.is_hamming() && source.pmf().len().max(source.reproduction_letters()) > 32
}

/// The time-sharing line and R(D), as (distortion, rate).
pub(super) fn rate_distortion(source: &Source) -> [Series; 2] {
    let (d_max, steps) = (source.d_max(), if is_slow(source) { 14 } else { 120 });
    // Closer together near 0, where the curve bends most.
    let inner = (1..steps).into_par_iter().filter_map(|step| {
        let point =
            source.at_distortion(d_max * (f64::from(step) / f64::from(steps)).powi(2)).ok()?;
        Some((point.distortion, point.rate))
    });
    let ends = [(0.0, source.max_rate().unwrap_or(f64::NAN)), (d_max, 0.0)];
    let curve = [&ends[..1], &inner.collect::<Vec<_>>(), &ends[1..]].concat();
    [
        Series::through("R(D)", Style::curve(INK, Line::Solid), curve),
        Series::through("time sharing", Style::curve(GREY, Line::Dashed), ends),
    ]
}

/// The finite-length limits at some rates.
pub(super) struct Limits {
    n: usize,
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
        let gaps_at = |step: usize| {
            let (rate, best) = point(step as f64)?;
            let bits = rate * n as f64;
            let ideal = limits::ideal_random_code(source, n, bits).unwrap_or(f64::NAN);
            Some([ideal - best, limits::lower_bound(source, n, bits).ok()? - best])
        };
        // Where the law is out of reach, one attempt shows it.
        let middle = gaps_at(steps / 2);
        let is_in_reach =
            middle.is_some_and(|[ideal, _]| ideal.is_finite()) || source.is_uniform_hamming();
        let gaps: Vec<_> = (0..=steps)
            .into_par_iter()
            .filter(|_| is_in_reach)
            .map(|step| if step == steps / 2 { middle } else { gaps_at(step) })
            .collect();
        let row = |split: usize| {
            let (below, above) = ((*gaps.get(split / splits)?)?, gaps[split.div_ceil(splits)]?);
            let step = split as f64 / splits as f64;
            let (rate, best) = point(step)?;
            let limit =
                |which: usize| best + below[which] + step.fract() * (above[which] - below[which]);
            Some([rate, best, limit(0), limit(1)])
        };
        let rows = (0..=steps * splits).into_par_iter().filter_map(row).collect();
        Self { n, bound_name: limits::lower_bound_name(source), rows }
    }

    /// The two curves, with `place` turning (rate, D(rate), distortion) into a point.
    pub(super) fn series(&self, place: fn(f64, f64, f64) -> (f64, f64)) -> [Series; 2] {
        let points = |column: usize| {
            self.rows
                .iter()
                .filter(move |row| row[column].is_finite())
                .map(move |row| place(row[0], row[1], row[column]))
        };
        [
            Series::through(
                &format!("ideal random code, n = {}", self.n),
                Style::curve(ORANGE, Line::Dashed),
                points(2),
            ),
            Series::through(
                &format!("lower bound: {}", self.bound_name),
                Style::curve(INK, Line::Dotted),
                points(3),
            ),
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
