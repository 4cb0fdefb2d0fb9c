//! Lays a figure out, and draws it as a PNG or an SVG.

mod bitmap;
mod canvas;
mod font;
mod frame;
mod legend;
mod note;
mod svg;

use std::cell::RefCell;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Figure;
use super::style::Style;
use crate::Result;
use crate::error::invalid;
use canvas::{Canvas, Drawn, Surface};
use font::ZOOM;
pub(in crate::report) use font::can_draw;
use frame::{Frame, Scale, TICK_SIZE};
use legend::Legend;
pub(in crate::report) use svg::Svg;

/// The room above the panels, for the title, and below them, for the ticks and the axis's label.
const TOP: f64 = 66.0;
const BELOW: f64 = 88.0;
const RIGHT: f64 = 36.0;
const BETWEEN: f64 = 44.0;
/// The room between two rows of panels, for the lower ones' titles.
const ABOVE_PANEL: f64 = 54.0;
const CAPTION_SIZE: f64 = 21.0;
const CAPTION_ROW: f64 = 27.0;

pub(super) fn png(figure: &Figure) -> Result<Vec<u8>> {
    let placement = Placement::new(figure);
    let mut large = vec![0; placement.size.0 * placement.size.1 * ZOOM * ZOOM * 3];
    let bitmap = BitMapBackend::with_buffer(&mut large, placement.zoomed_size());
    placement.render(Surface::Bitmap(bitmap.into_drawing_area()))?;
    bitmap::encode(&large, placement.size)
        .map_err(|error| invalid!("cannot encode {}: {error}", figure.name))
}

pub(super) fn svg(figure: &Figure) -> Result<Svg> {
    let placement = Placement::new(figure);
    let svg = RefCell::new(Svg::new(placement.size));
    placement.render(Surface::Svg(&svg))?;
    Ok(svg.into_inner())
}

/// A code's marker alone.
pub(super) fn icon(style: Style) -> Svg {
    let svg = RefCell::new(Svg::new((30, 30)));
    let canvas = Canvas { surface: Surface::Svg(&svg), marker_scale: 1.0 };
    canvas.marker((15.0, 15.0), style).expect("only a bitmap can fail");
    drop(canvas);
    svg.into_inner()
}

/// Where each part of a figure goes, in pixels.
struct Placement<'a> {
    figure: &'a Figure,
    size: (usize, usize),
    /// The first panel's top left corner, each panel's size, and the last one's lower edge.
    corner: (f64, f64),
    panel: (f64, f64),
    bottom: f64,
    x: Scale,
    y: Scale,
    legend: Legend<'a>,
    caption: Vec<String>,
}

impl<'a> Placement<'a> {
    fn new(figure: &'a Figure) -> Self {
        let (columns, rows) = (figure.columns, figure.panels.len().div_ceil(figure.columns));
        let width = if columns == 1 { 1200 } else { 600 + 400 * columns } as f64;
        let panel_height = if rows > 1 { 430.0 } else { 660.0 };
        let marks = || figure.series().flat_map(|series| &series.marks);
        let spans = |middle: f64, margin: f64| [middle - margin, middle, middle + margin];

        let ruler =
            figure.y.fit(marks().flat_map(|mark| mark.y_ends().into_iter().chain([mark.y])));
        let y = Scale {
            label: figure.y.quantity().into(),
            ticks: ruler.ticks(if rows > 1 { 7.0 } else { 9.0 }),
            ruler,
        };
        let widths = y.ticks.iter().map(|(_, label)| font::width(label, TICK_SIZE));
        let left = 78.0 + widths.fold(0.0, f64::max);
        let panel_width = (width - left - RIGHT + BETWEEN) / columns as f64 - BETWEEN;
        let ruler = figure.x.fit(marks().flat_map(|mark| spans(mark.x, mark.x_margin)));
        let x = Scale {
            label: figure.x.quantity().into(),
            ticks: ruler.ticks((panel_width / 70.0).min(9.0)),
            ruler,
        };

        let has_titles = figure.panels.iter().any(|panel| !panel.title.is_empty());
        let top = if has_titles { TOP + 30.0 } else { TOP };
        let bottom = top + rows as f64 * (panel_height + ABOVE_PANEL) - ABOVE_PANEL;
        let legend = Legend::new(figure, width - 30.0);
        let caption = font::wrapped(&figure.caption(), CAPTION_SIZE, width - 60.0);
        let height = bottom + BELOW + legend.height() + CAPTION_ROW * caption.len() as f64 + 22.0;
        Self {
            figure,
            size: (width as usize, height as usize),
            corner: (left, top),
            panel: (panel_width, panel_height),
            bottom,
            x,
            y,
            legend,
            caption,
        }
    }

    fn zoomed_size(&self) -> (u32, u32) {
        ((self.size.0 * ZOOM) as u32, (self.size.1 * ZOOM) as u32)
    }

    fn render(&self, surface: Surface) -> Result<()> {
        let marker_scale = if self.figure.panels.len() > 2 { 0.8 } else { 1.0 };
        self.draw(&Canvas { surface, marker_scale })
            .map_err(|error| invalid!("cannot draw {}: {error}", self.figure.name))
    }

    fn draw(&self, canvas: &Canvas) -> Drawn {
        let (figure, width) = (self.figure, self.size.0 as f64);
        canvas.clear((width, self.size.1 as f64))?;
        for (place, panel) in figure.panels.iter().enumerate() {
            let (column, row) = (place % figure.columns, place / figure.columns);
            let left = self.corner.0 + column as f64 * (self.panel.0 + BETWEEN);
            let top = self.corner.1 + row as f64 * (self.panel.1 + ABOVE_PANEL);
            let (right, bottom) = (left + self.panel.0, top + self.panel.1);
            let frame = Frame { canvas, left, right, top, bottom, x: &self.x, y: &self.y };
            frame.axes(place + figure.columns >= figure.panels.len(), column == 0)?;
            frame.plot(&panel.series)?;
            canvas.heading(&panel.title, ((left + right) / 2.0, top - 19.0), 24.0, self.panel.0)?;
        }
        let middle = (self.corner.0 + width - RIGHT) / 2.0;
        canvas.heading(&figure.title, (middle, 34.0), 30.0, width - RIGHT - self.corner.0)?;
        canvas.text(&figure.x.label, (middle, self.bottom + 62.0), 27.0, HPos::Center)?;
        canvas.upright(&figure.y.label, (32.0, (self.corner.1 + self.bottom) / 2.0), 27.0)?;

        self.legend.draw(canvas, width / 2.0, self.bottom + BELOW)?;
        let top = self.bottom + BELOW + self.legend.height() + 22.0;
        for (number, line) in self.caption.iter().enumerate() {
            let middle = (width / 2.0, top + CAPTION_ROW * number as f64);
            canvas.heading(line, middle, CAPTION_SIZE, width)?;
        }
        Ok(())
    }
}
