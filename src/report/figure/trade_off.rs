//! Each code's shortfall against its encode time, as the code's size grows.

use std::collections::HashMap;

use super::grid::{Arrangement, Grid, Tile, gathered};
use super::group::{Group, alike};
use super::quantity::{Quantity, mean};
use super::scene::{Scene, start_up_remark};
use super::style::Line;
use super::{Axis, Cells, Figure, Mark, Series};
use crate::report::published::PublishedCurve;
use crate::report::score::Shortfall;
use crate::report::statistics::Moments;
use crate::report::summary::CellSummary;

/// With more points than this in a panel, only the ends of each line are labelled.
const MAX_NOTES: usize = 16;

/// `None` if there is nothing to compare. The cells must share a distortion measure.
pub(super) fn figure(scene: &Scene, cells: &Cells, prefix: &str, title: &str) -> Option<Figure> {
    let (first, varying) = (cells.first()?.cell, &scene.summary.varying);
    let shortfall = Shortfall::for_source(&first.code.source);
    let quantity = Quantity::Shortfall(shortfall);
    let source = Some(first.source).filter(|&own| cells.iter().all(|cell| cell.cell.source == own));
    let lengths = gathered(quantity.among(cells), |own| own.cell.code.n());
    let level = |(_, cells): &(_, Vec<_>)| alike(cells, |own| (own.cell.kind(), &own.cell.params));
    let cells: Vec<&CellSummary> = lengths.iter().flat_map(level).collect();

    let codes = gathered(cells.iter().copied(), |own| own.cell.kind());
    let sizes: HashMap<&str, String> = codes
        .iter()
        .filter_map(|(kind, cells)| Some((*kind, size_parameter(scene, cells)?)))
        .collect();
    let grid = Grid::new(scene, &cells, Arrangement::Plain, |own| {
        let mut settings = varying.settings(own.cell);
        settings.retain(|(name, _)| sizes.get(own.cell.kind()) != Some(name));
        settings
    });
    let mut has_published = false;
    let plot = |tile: &Tile| {
        let line = |group: &Group| line(group, sizes.get(group.cells[0].cell.kind()), quantity);
        let mut series: Vec<Series> = tile.groups.iter().map(line).collect();
        if series.iter().map(|own| own.marks.len()).sum::<usize>() > MAX_NOTES {
            let inner =
                series.iter_mut().flat_map(|own| own.marks.iter_mut().skip(1).rev().skip(1));
            inner.for_each(|mark| mark.note.clear());
        }
        if let Some((source, n)) = source.zip(tile.n) {
            let published =
                scene.published_series(source, n, |curve| published_mark(curve, shortfall));
            has_published |= published.iter().any(|own| !own.marks.is_empty());
            series.extend(published);
        }
        series
    };
    let mut figure = grid.figure(
        format!("{prefix}{}-vs-time", quantity.name()),
        &format!(
            "{title}, mean over {}targets",
            if source.is_some() { "" } else { "sources and " }
        ),
        [Axis::log("encode time for one message (s)"), quantity.axis()],
        plot,
    );
    figure.remarks.push("A mean takes only the targets at which every code has an excess.".into());
    figure.remarks.extend(start_up_remark(&cells));
    if let Some(source) = source.filter(|_| has_published) {
        figure.remarks.extend(scene.credits(source));
        figure.remarks.push("Points from a file have their own targets and times.".into());
    }
    let marks = |series: &[Series]| series.iter().map(|own| own.marks.len()).sum::<usize>();
    let is_comparison = figure.panels.iter().any(|panel| marks(&panel.series) > 1);
    is_comparison.then(|| quantity.finish(scene, figure, &cells))
}

/// The swept number that is likeliest to set one code's size: a whole one, with the most values.
fn size_parameter(scene: &Scene, cells: &Cells) -> Option<String> {
    let settings = cells.iter().flat_map(|own| scene.summary.varying.settings(own.cell));
    let merit = |(name, _): (String, _)| {
        let values = cells.iter().map(|own| own.cell.code.algorithm.number(&name));
        let values: Vec<f64> = values.collect::<Option<_>>()?;
        let is_whole = values.iter().all(|value| value.fract() == 0.0);
        let count = gathered(values, |value| value.to_bits()).len();
        (count > 1).then_some(((is_whole, count), name))
    };
    let names = gathered(settings, |(name, _)| name.clone()).into_iter().rev();
    Some(names.filter_map(merit).max_by_key(|(merit, _)| *merit)?.1)
}

/// A group's points in rising order of their `size`, each labelled with it.
fn line(group: &Group, size: Option<&String>, quantity: Quantity) -> Series {
    let value = |own: &CellSummary| size.and_then(|name| own.cell.code.algorithm.number(name));
    let mark = |(value, cells): (f64, Vec<&CellSummary>)| Mark {
        note: size.map(|_| value.to_string()).unwrap_or_default(),
        ..quantity.mark(mean(&cells, encode_seconds), &cells)
    };
    let marks = group.by(|own| value(own).unwrap_or(0.0)).into_iter().map(mark).collect();
    match size {
        Some(name) => Series {
            label: format!("{}, by {name}", group.label),
            style: group.style.with_line(Line::Solid),
            marks,
        },
        None => Series { label: group.label.clone(), style: group.style, marks },
    }
}

/// The one point of someone else's curve, if it has a time.
fn published_mark(curve: &PublishedCurve, shortfall: Shortfall) -> Vec<Mark> {
    let telling = curve.points.iter().filter(|(_, score)| score.has_telling_excess);
    let level = Moments::of(telling.map(|(_, score)| shortfall.of(score).0));
    let seconds = curve.seconds.filter(|_| level.count > 0);
    Vec::from_iter(seconds.map(|[_, encode]| Mark::at((encode, level.mean))))
}

fn encode_seconds(cell: &CellSummary) -> f64 {
    cell.moments(|m| m.encode_s).mean
}
