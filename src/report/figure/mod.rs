//! Figures: what they show, and how they are drawn.

mod axis;
mod curves;
mod draw;
mod grid;
mod group;
mod paper;
mod quantiles;
mod quantity;
mod scene;
mod style;
mod sweep;
mod theory;
mod tooltip;
mod trade_off;

use std::collections::HashSet;
use std::path::Path;

use super::published::PublishedCurve;
use super::summary::{CellSummary, Summary};
use crate::{Result, files};
use axis::Axis;
pub(super) use draw::{Svg, can_draw};
use scene::Scene;
use style::Style;

type Cells<'a> = [&'a CellSummary<'a>];

pub(super) struct Figure {
    /// The file's stem.
    pub name: String,
    pub title: String,
    x: Axis,
    y: Axis,
    /// Row by row. They share the axes and the legend.
    panels: Vec<Panel>,
    pub columns: usize,
    /// Sentences for the caption.
    remarks: Vec<String>,
}

struct Panel {
    title: String,
    series: Vec<Series>,
}

#[derive(Clone)]
struct Series {
    /// Series with the same label share one entry of the legend, and an empty one has none.
    label: String,
    style: Style,
    marks: Vec<Mark>,
}

#[derive(Clone, Default)]
struct Mark {
    x: f64,
    y: f64,
    /// Half the lengths of the error bars.
    x_margin: f64,
    y_margin: f64,
    /// The ends of a quantile's bar, which is uneven.
    y_interval: Option<[f64; 2]>,
    note: String,
    /// Lines that name its cell, for whoever points at it.
    cell: Vec<String>,
}

impl Mark {
    fn at((x, y): (f64, f64)) -> Self {
        Self { x, y, ..Self::default() }
    }

    fn y_ends(&self) -> [f64; 2] {
        self.y_interval.unwrap_or([self.y - self.y_margin, self.y + self.y_margin])
    }
}

impl Series {
    fn through(label: &str, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { label: label.into(), style, marks: points.into_iter().map(Mark::at).collect() }
    }
}

impl Figure {
    /// Writes the PNG and the SVG, and gives the latter.
    pub(super) fn save(&self, folder: &Path) -> Result<Svg> {
        let svg = draw::svg(self)?;
        files::write(&folder.join(format!("{}.png", self.name)), self.png()?)?;
        files::write(&folder.join(format!("{}.svg", self.name)), svg.file())?;
        Ok(svg)
    }

    pub(super) fn png(&self) -> Result<Vec<u8>> {
        draw::png(self)
    }

    fn series(&self) -> impl Iterator<Item = &Series> {
        self.panels.iter().flat_map(|panel| &panel.series)
    }

    fn caption(&self) -> String {
        let marks = || self.series().flat_map(|series| &series.marks);
        let bars = if marks().any(|mark| mark.y_interval.is_some()) {
            "Error bars are 95% confidence intervals of the quantile, which hold for any law."
        } else if marks().any(|mark| mark.x_margin + mark.y_margin > 0.0) {
            "Error bars are 95% confidence intervals of the mean over trials (Student's t)."
        } else {
            "No error bars: each point is one trial, or its trials agree."
        };
        self.remarks.iter().fold(bars.into(), |text, remark| text + " " + remark)
    }
}

/// A code that the page can hide.
pub(super) struct Switch {
    pub name: String,
    /// Its mark in the figures' `data-code`.
    pub slot: usize,
    pub icon: Svg,
}

/// The codes in some figures, ours first.
pub(super) fn switches(
    summary: &Summary,
    published: &[PublishedCurve],
    figures: &[Figure],
) -> Vec<Switch> {
    let series = figures.iter().flat_map(Figure::series).filter(|own| !own.marks.is_empty());
    let drawn: HashSet<usize> = series.filter_map(|own| own.style.code).collect();
    let codes = Scene::new(summary, published).codes().into_iter();
    let switch = |(name, style): (String, Style)| {
        let slot = style.code.filter(|slot| drawn.contains(slot))?;
        Some(Switch { name, slot, icon: draw::icon(style) })
    };
    codes.filter_map(switch).collect()
}

/// The figures that suit a sweep, the main one first.
pub(super) fn choose(
    summary: &Summary,
    published: &[PublishedCurve],
    is_paper: bool,
) -> Vec<Figure> {
    let scene = Scene::new(summary, published);
    let mut figures = if is_paper { paper::figures(&scene) } else { Vec::new() };
    let only_the_paper = is_paper && summary.results.plan.cells.len() == super::paper::ROWS.len();
    figures.extend(sweep::figures(&scene, only_the_paper));
    // Parameters are named by users, and so can spell the name of another figure.
    let mut names = HashSet::new();
    for figure in &mut figures {
        while !names.insert(figure.name.to_lowercase()) {
            figure.name.push('_');
        }
    }
    figures
}
