//! Figures: what they show, and how they are drawn.

mod axis;
mod draw;
mod group;
mod note;
mod paper;
mod quantity;
mod style;
mod sweep;
mod theory;
mod trade_off;

use std::path::Path;

use super::summary::{CellSummary, Summary};
use crate::{Result, files};
use axis::Axis;
use style::Style;

type Cells<'a> = [&'a CellSummary<'a>];

pub(super) struct Figure {
    /// The file's stem.
    pub name: String,
    pub title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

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
    note: String,
}

impl Mark {
    fn at((x, y): (f64, f64)) -> Self {
        Self { x, y, ..Self::default() }
    }
}

impl Series {
    fn through(label: &str, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { label: label.into(), style, marks: points.into_iter().map(Mark::at).collect() }
    }
}

impl Figure {
    /// Writes the PNG and the SVG.
    pub(super) fn save(&self, folder: &Path) -> Result<()> {
        files::write(&folder.join(format!("{}.png", self.name)), draw::png(self)?)?;
        files::write(&folder.join(format!("{}.svg", self.name)), draw::svg(self)?)
    }
}

/// The figures that suit a sweep.
pub(super) fn choose(summary: &Summary, is_paper: bool) -> Vec<Figure> {
    let mut figures = if is_paper { paper::figures(summary) } else { Vec::new() };
    let only_the_paper = is_paper && summary.results.plan.cells.len() == super::paper::ROWS.len();
    figures.extend(sweep::figures(summary, only_the_paper));
    figures
}
