//! The figures of any sweep, and those against the target and each parameter that it varies.

use std::collections::HashSet;

use super::grid::{Arrangement, Grid, MAX_SHADES, gathered};
use super::group::{Group, alike};
use super::quantity::{Quantity, mean};
use super::scene::Scene;
use super::style::Line;
use super::{Axis, Cells, Figure, Series, curves, quantiles, trade_off};
use crate::files::slug;
use crate::report::score::{Means, Shortfall};
use crate::report::summary::{CellSummary, Setting};
use crate::sorting::distinct;
use crate::theory::rounded;

const MAX_SOURCES: usize = 24;
/// With more series than this, the targets are averaged.
const MAX_SERIES: usize = 9;

/// The paper's own figures already show rate against distortion, so `only_the_paper` leaves those out.
pub(super) fn figures(scene: &Scene, only_the_paper: bool) -> Vec<Figure> {
    let summary = scene.summary;
    let all: Vec<&CellSummary> = summary.cells.iter().collect();
    let sources: Vec<&Cells> = all.chunk_by(|a, b| a.source == b.source).collect();
    // Distortions under different measures cannot be averaged.
    let has_one_measure = all.iter().all(|cell| cell.cell.code.source.is_hamming());
    let (mut figures, mut stems) = (Vec::new(), HashSet::new());
    for (number, &cells) in (1..=MAX_SOURCES).zip(&sources) {
        let mut stem = slug(cells[0].source);
        while !stems.insert(stem.to_lowercase()) {
            stem = format!("{stem}-{number}");
        }
        figures.extend(quantiles::figures(scene, cells, &stem));
        let has_published = scene.published(cells[0].cell.source).next().is_some();
        if !only_the_paper || has_published {
            figures.extend(curves::figures(scene, cells, &stem));
            if !has_one_measure || sources.len() > 1 {
                figures.extend(trade_off::figure(
                    scene,
                    cells,
                    &format!("{stem}-"),
                    cells[0].source,
                ));
            }
        }
        if number == 1 && has_one_measure {
            let title =
                if sources.len() > 1 { &summary.results.plan.sweep.name } else { all[0].source };
            figures.extend(trade_off::figure(scene, &all, "", title));
        }
        figures.extend(View { scene, cells, stem }.figures());
    }
    figures
}

/// The cells of one source.
struct View<'a> {
    scene: &'a Scene<'a>,
    cells: &'a Cells<'a>,
    stem: String,
}

impl View<'_> {
    fn figures(&self) -> Vec<Figure> {
        let costs = [Quantity::Memory, Quantity::Time].into_iter().filter(|_| self.has_targets());
        let mut figures: Vec<Figure> = costs.map(|cost| self.against_target(cost)).collect();
        let shortfall = Quantity::Shortfall(Shortfall::for_source(&self.cells[0].cell.code.source));
        let names = self.cells.iter().flat_map(|cell| self.settings(cell)).map(|(name, _)| name);
        for name in distinct(names.filter(|name| name != "n")) {
            let quantities = [shortfall, Quantity::Memory, Quantity::Time];
            figures.extend(quantities.into_iter().filter_map(|q| self.against(Some(&name), q)));
        }
        let quantities = [shortfall, Quantity::Memory, Quantity::TimePerSymbol];
        figures.extend(quantities.into_iter().filter_map(|q| self.against(None, q)));
        figures
    }

    fn has_targets(&self) -> bool {
        self.cells.iter().any(|cell| target(cell) != target(self.cells[0]))
    }

    fn settings(&self, cell: &CellSummary) -> Vec<Setting> {
        self.scene.summary.varying.settings(cell.cell)
    }

    fn against_target(&self, quantity: Quantity) -> Figure {
        let is_real = self.cells[0].cell.code.source.is_real();
        let axis = if is_real { Axis::log } else { Axis::linear };
        let figure =
            Grid::new(self.scene, self.cells, Arrangement::Plain, |cell| self.settings(cell))
                .figure(
                    format!("{}-{}", self.stem, quantity.name()),
                    self.cells[0].source,
                    [axis("target distortion"), quantity.axis()],
                    |tile| tile.groups.iter().map(|group| group.line(target, quantity)).collect(),
                );
        quantity.finish(self.scene, figure, self.cells)
    }

    /// Against a parameter, or else against n. `None` unless that is a number that takes several
    /// values within one code.
    fn against(&self, parameter: Option<&str>, quantity: Quantity) -> Option<Figure> {
        let value = |own: &CellSummary| match parameter {
            Some(name) => own.cell.code.algorithm.number(name),
            None => Some(own.cell.code.n() as f64),
        };
        let mut cells = quantity.among(self.cells);
        let swept =
            gathered(cells.iter().filter_map(|own| Some((own.cell.kind(), value(own)?))), |own| {
                own.0
            });
        swept.iter().any(|(_, own)| own.iter().any(|other| *other != own[0])).then_some(())?;
        let mut values: Vec<f64> = cells.iter().filter_map(|cell| value(cell)).collect();
        values.sort_by(f64::total_cmp);
        let ends = [values[0], values[values.len() - 1]];

        // Codes without the parameter give levels to compare with, unless they come in many forms.
        let has_forms = |own: &&CellSummary| value(own).is_none() && !self.settings(own).is_empty();
        let forms = cells.iter().copied().filter(has_forms);
        if gathered(forms, |own| (own.cell.kind(), &own.cell.params)).len() > MAX_SHADES {
            cells.retain(|cell| !has_forms(cell));
        }
        let (grid, remark) = self.grid_against(parameter, &cells);
        let plot = |group: &Group| match value(group.cells[0]) {
            Some(_) => lines(group, |cell| value(cell).unwrap_or(ends[0]), quantity),
            None => {
                let level = quantity.mark(0.0, &group.cells).y;
                let style = group.style.as_curve(Line::Dashed);
                vec![Series::through(&group.label, style, ends.map(|end| (end, level)))]
            }
        };
        let label = parameter.unwrap_or("n");
        let mut figure = grid.figure(
            format!("{}-{}-vs-{}", self.stem, quantity.name(), slug(label)),
            &format!("{}{remark}", self.cells[0].source),
            [axis_for(label, &values), quantity.axis()],
            |tile| tile.groups.iter().flat_map(plot).collect(),
        );
        let has_levels = cells.iter().any(|cell| value(cell).is_none());
        figure
            .remarks
            .extend(has_levels.then(|| format!("Dashed levels are codes without {label}.")));
        let has_marks =
            figure.series().any(|own| own.style.marker.is_some() && !own.marks.is_empty());
        has_marks.then(|| quantity.finish(self.scene, figure, &cells))
    }

    /// Each target has a series of its own while they are few, and the remark says if they are not.
    fn grid_against<'c>(
        &self,
        parameter: Option<&str>,
        cells: &Cells<'c>,
    ) -> (Grid<'c>, &'static str) {
        let settings = |cell: &CellSummary, by_target: bool| {
            let others =
                self.settings(cell).into_iter().filter(|(name, _)| Some(&**name) != parameter);
            others.chain(by_target.then(|| target_setting(cell))).collect::<Vec<_>>()
        };
        let series = gathered(cells, |own| (own.cell.kind(), settings(own, true)));
        let by_target = self.has_targets()
            && series.len() <= MAX_SERIES
            && gathered(&series, |((kind, _), _)| *kind)
                .iter()
                .all(|own| own.1.len() <= MAX_SHADES);
        let arrangement = parameter.map_or(Arrangement::LengthOnAxis, |_| Arrangement::Plain);
        let grid = Grid::new(self.scene, cells, arrangement, |cell| settings(cell, by_target));
        (grid, if self.has_targets() && !by_target { ", mean over targets" } else { "" })
    }
}

/// `values` are in rising order.
fn axis_for(label: &str, values: &[f64]) -> Axis {
    if values[0] > 0.0 && values[values.len() - 1] >= 20.0 * values[0] {
        Axis::log(label)
    } else if values.iter().all(|value| value.fract() == 0.0) {
        Axis::whole(label)
    } else {
        Axis::linear(label)
    }
}

/// A group's line against x, and its predicted one.
fn lines(group: &Group, x: impl Fn(&CellSummary) -> f64 + Copy, quantity: Quantity) -> Vec<Series> {
    let cells = alike(&group.cells, |cell| x(cell).to_bits());
    let group = Group { label: group.label.clone(), style: group.style, cells };
    let mut series = vec![group.line(x, quantity)];
    if let Quantity::Shortfall(shortfall) = quantity {
        let predicted = |cell: &CellSummary| {
            let distortion = cell.prediction.map_or(f64::NAN, |law| law.mean);
            shortfall.at(Means { distortion, ..cell.score.means(None) })
        };
        let points = group.by(x).into_iter().map(|(x, cells)| (x, mean(&cells, predicted)));
        series.push(curves::prediction(group.style, points.filter(|(_, y)| y.is_finite())));
    }
    series
}

fn target(cell: &CellSummary) -> f64 {
    cell.cell.code.d_target
}

fn target_setting(cell: &CellSummary) -> Setting {
    let (name, value) = cell.cell.rate_target().map_or(("D", target(cell)), |rate| ("R", rate));
    (name.into(), rounded(value, 6).to_string())
}
