//! One source's codes against theory: rate against distortion, and the shortfall against the rate.

use std::collections::HashMap;

use super::grid::{Arrangement, Grid, Tile};
use super::quantity::Quantity;
use super::scene::Scene;
use super::style::{Line, Style};
use super::theory::{self, Limits};
use super::{Axis, Cells, Figure, Mark, Series};
use crate::report::caveats::model;
use crate::report::memory;
use crate::report::score::{Means, Score, Shortfall};

pub(super) const DISTORTION: &str = "distortion D";
pub(super) const RATE: &str = "rate (bits per symbol)";

/// Where one of the two figures puts a point.
#[derive(Clone, Copy)]
pub(super) enum Plane {
    RateDistortion,
    Shortfall(Shortfall),
}

impl Plane {
    fn place(self, means: Means) -> (f64, f64) {
        match self {
            Self::RateDistortion => (means.distortion, means.rate),
            Self::Shortfall(shortfall) => (means.rate, shortfall.at(means)),
        }
    }

    fn shows(self, score: &Score) -> bool {
        matches!(self, Self::RateDistortion) || score.has_telling_excess
    }

    pub(super) fn mark(self, score: &Score) -> Mark {
        let [distortion, rate] =
            [score.distortion, score.rate].map(|own| own.margin().unwrap_or(0.0));
        let (y, x_margin, y_margin) = match self {
            Self::RateDistortion => (score.rate.mean, distortion, rate),
            Self::Shortfall(shortfall) => (shortfall.of(score).0, 0.0, shortfall.of(score).1),
        };
        Mark { y, x_margin, y_margin, ..Mark::at(self.place(score.means(None))) }
    }

    /// Adds a curve through the predicted distortions of cells that differ only in their target,
    /// unless it is there already. Returns whether the cells have one.
    pub(super) fn add_prediction(
        self,
        series: &mut Vec<Series>,
        cells: &Cells,
        style: Style,
    ) -> bool {
        let points = cells.iter().filter_map(|cell| {
            Some(self.place(Means { distortion: cell.prediction?.mean, ..cell.score.means(None) }))
        });
        let curve = prediction(style, points);
        let is_same = |other: &Series| {
            other.label == curve.label
                && other.marks.iter().zip(&curve.marks).all(|(a, b)| (a.x, a.y) == (b.x, b.y))
        };
        let has_one = curve.marks.len() > 1;
        // Two codes can have one prediction, and dots drawn twice would run together.
        match series.iter().position(is_same).filter(|_| has_one) {
            Some(place) if series[place].style.code != style.code => {
                series[place].style.code = None
            }
            None if has_one => series.push(curve),
            _ => {}
        }
        has_one
    }
}

pub(super) fn prediction(style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    Series::through("predicted mean", style.as_curve(Line::Dotted), points)
}

/// The two figures of a source's cells, the one that shows more of them first.
pub(super) fn figures(scene: &Scene, cells: &Cells, stem: &str) -> [Figure; 2] {
    let (first, summary) = (cells[0].cell, scene.summary);
    let (source, is_real) = (&first.code.source, first.code.source.is_real());
    let theirs = scene.published(first.source).flat_map(|curve| &curve.points);
    let scores: Vec<&Score> =
        cells.iter().map(|cell| &cell.score).chain(theirs.map(|(_, score)| score)).collect();
    let rates = || scores.iter().map(|score| score.rate.mean);
    let (low, high) = (rates().fold(f64::INFINITY, f64::min), rates().fold(0.0, f64::max));
    let worst = scores.iter().map(|score| score.distortion.mean).fold(0.0, f64::max);
    let mut curve = theory::rate_distortion(source, (worst, high));
    if let Some(model) = model(&summary.results.plan, first.source) {
        curve[0].label = format!("R(D) of a model: {model}");
        curve.iter_mut().skip(1).for_each(|line| line.label += " on that model");
    }
    // The limits hold for random messages.
    let is_random = summary.results.plan.spec(first).file.is_none();
    let mut limits = HashMap::new();

    let mut figure = |plane: Plane, name: &str, axes: [Axis; 2]| {
        let arrangement = if let Plane::RateDistortion = plane {
            Arrangement::Sparse
        } else {
            Arrangement::Plain
        };
        let grid = Grid::new(scene, cells, arrangement, |own| summary.varying.settings(own.cell));
        let mut figure = grid.figure(format!("{stem}-{name}"), cells[0].source, axes, |tile| {
            let mut series = codes(scene, first.source, tile, plane);
            if let Plane::RateDistortion = plane {
                series.splice(0..0, curve.clone());
            }
            let (from, to) = match plane {
                Plane::RateDistortion => (0.0, f64::INFINITY),
                Plane::Shortfall(_) => (0.9 * low, 1.03 * high),
            };
            series.splice(0..0, theory::band(source, from, to, |means| plane.place(means)));
            if let Some(n) = tile.n.filter(|_| is_random) {
                let limits = limits.entry(n).or_insert_with(|| Limits::new(source, n, low, high));
                series.extend(limits.series(|means| plane.place(means)));
            }
            series
        });
        if let [n] = summary.lengths(first.source)[..] {
            figure.title += &format!(", n = {n}");
        }
        figure.remarks.extend(scene.credits(first.source));
        figure.remarks.extend(memory::remarks(&summary.results.plan, first.source));
        figure
    };
    let distortions = if is_real { Axis::log(DISTORTION) } else { Axis::from_zero(DISTORTION) };
    let plain =
        figure(Plane::RateDistortion, "rate-distortion", [distortions, Axis::from_zero(RATE)]);
    let shortfall = Shortfall::for_source(source);
    let quantity = Quantity::Shortfall(shortfall);
    let is_wide = is_real && low > 0.0 && high >= 10.0 * low;
    let axes = [if is_wide { Axis::log(RATE) } else { Axis::from_zero(RATE) }, quantity.axis()];
    let close =
        quantity.finish(scene, figure(Plane::Shortfall(shortfall), quantity.name(), axes), cells);
    if is_real { [close, plain] } else { [plain, close] }
}

/// A panel's codes, ours and other people's.
fn codes(scene: &Scene, source: usize, tile: &Tile, plane: Plane) -> Vec<Series> {
    let mut series = Vec::new();
    for group in &tile.groups {
        let mut cells = group.along_targets();
        cells.retain(|cell| plane.shows(&cell.score));
        // A prediction leads the eye from point to point as well as a line would.
        let is_led = plane.add_prediction(&mut series, &cells, group.style) || cells.len() < 2;
        let style = if is_led { group.style } else { group.style.with_line(Line::Solid) };
        let marks = cells.iter().map(|cell| plane.mark(&cell.score).of(&[cell])).collect();
        series.push(Series { label: group.label.clone(), style, marks });
    }
    if let Some(n) = tile.n {
        series.extend(scene.published_series(source, n, |curve| {
            let scores = curve.points.iter().map(|(_, score)| score);
            scores.filter(|score| plane.shows(score)).map(|score| plane.mark(score)).collect()
        }));
    }
    series
}
