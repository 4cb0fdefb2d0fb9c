//! One panel: its frame, its ticks and its series.

use plotters::prelude::RGBColor;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn};
use super::font;
use super::note::{NOTE_SIZE, Place, Room};
use crate::report::figure::axis::Ruler;
use crate::report::figure::style::INK;
use crate::report::figure::{Mark, Series};
use crate::sorting::Sort;
use crate::theory::rounded;

pub(super) const TICK_SIZE: f64 = 24.0;
const GRID: RGBColor = RGBColor(221, 221, 221);

/// A ruler with its ticks, which all panels share.
pub(super) struct Scale {
    pub label: String,
    pub ruler: Ruler,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    fn reading(&self, value: f64, margin: f64, interval: Option<[f64; 2]>) -> String {
        let spelt = |value: f64, digits| match rounded(value, digits) {
            value if value == 0.0 || (1e-6..1e9).contains(&value.abs()) => value.to_string(),
            value => format!("{value:e}"),
        };
        // A length or a parameter is exact, however many digits it has.
        let value = spelt(value, if value.fract() == 0.0 { 12 } else { 5 });
        let margin = match interval {
            Some([low, high]) if low < high => {
                format!(" ({} to {})", spelt(low, 3), spelt(high, 3))
            }
            _ if margin > 0.0 => format!(" ± {}", spelt(margin, 2)),
            _ => String::new(),
        };
        format!("{}: {value}{margin}", self.label)
    }
}

/// A panel's plotting area.
pub(super) struct Frame<'a, 'b> {
    pub canvas: &'a Canvas<'b>,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
    pub x: &'a Scale,
    pub y: &'a Scale,
}

impl Frame<'_, '_> {
    /// Only the outer panels label their ticks.
    pub(super) fn axes(&self, has_x_labels: bool, has_y_labels: bool) -> Drawn {
        let Self { canvas, left, right, top, bottom, .. } = *self;
        let mut taken = f64::NEG_INFINITY;
        for (value, label) in &self.x.ticks {
            let (x, half) = (self.place(*value, 0.0).0, font::width(label, TICK_SIZE) / 2.0);
            canvas.stroke(&[(x, top), (x, bottom)], GRID, 1.0)?;
            canvas.stroke(&[(x, bottom), (x, bottom + 7.0)], INK, 1.3)?;
            if has_x_labels && x - half > taken + 10.0 && x + half < right + 30.0 {
                canvas.text(label, (x, bottom + 24.0), TICK_SIZE, HPos::Center)?;
                taken = x + half;
            }
        }
        for (value, label) in &self.y.ticks {
            let y = self.place(0.0, *value).1;
            canvas.stroke(&[(left, y), (right, y)], GRID, 1.0)?;
            canvas.stroke(&[(left - 7.0, y), (left, y)], INK, 1.3)?;
            if has_y_labels {
                canvas.text(label, (left - 13.0, y), TICK_SIZE, HPos::Right)?;
            }
        }
        let corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)];
        canvas.stroke(&corners, INK, 1.3)
    }

    pub(super) fn plot(&self, series: &[Series]) -> Drawn {
        series.iter().try_for_each(|own| {
            self.canvas.group("line", own.style.code, &[], &|| self.lines(own))
        })?;
        // Large markers go first, so that small ones stay visible on top of them.
        let mut marked: Vec<_> = series.iter().collect();
        marked.order_by_key(|own| {
            (own.style.is_hollow, own.style.marker.map(|m| -m.radius() as i32))
        });
        for own in marked {
            for (mark, place) in self.shown(own).filter(|_| own.style.marker.is_some()) {
                let draw = || self.canvas.marker(place, own.style);
                self.canvas.group("mark", own.style.code, &self.tooltip(own, mark), &draw)?;
            }
        }
        self.notes(series)
    }

    /// The lines that say what a mark is, and where it lies.
    fn tooltip(&self, series: &Series, mark: &Mark) -> Vec<String> {
        let cell = mark.cell.iter().filter(|line| !series.label.ends_with(*line));
        let lines = [&series.label].into_iter().chain(cell).cloned();
        let x = self.x.reading(mark.x, mark.x_margin, None);
        lines.chain([x, self.y.reading(mark.y, mark.y_margin, mark.y_interval)]).collect()
    }

    fn place(&self, x: f64, y: f64) -> Place {
        let (x, y) = (self.x.ruler.share(x), self.y.ruler.share(y));
        (self.left + x * (self.right - self.left), self.bottom - y * (self.bottom - self.top))
    }

    /// The end of an error bar, which stops at the frame where a log axis cannot show it.
    fn clipped(&self, x: f64, y: f64) -> Place {
        let (x, y) = self.place(x, y);
        (x.max(self.left).min(self.right), y.min(self.bottom).max(self.top))
    }

    /// The marks that the axes can show, with their places.
    fn shown<'a>(&'a self, series: &'a Series) -> impl Iterator<Item = (&'a Mark, Place)> {
        let placed = series.marks.iter().map(|mark| (mark, self.place(mark.x, mark.y)));
        placed.filter(|(_, (x, y))| (x + y).is_finite())
    }

    fn lines(&self, series: &Series) -> Drawn {
        let (canvas, style) = (self.canvas, series.style);
        if let Some(line) = style.line {
            canvas.dashes(&Vec::from_iter(self.shown(series).map(|(_, at)| at)), style, line)?;
        }
        for (mark, _) in self.shown(series) {
            let level = [-1.0, 1.0].map(|side| (mark.x + side * mark.x_margin, mark.y));
            let bars = [(level, (0.0, 5.0)), (mark.y_ends().map(|y| (mark.x, y)), (5.0, 0.0))];
            for (ends, (across, down)) in bars.into_iter().filter(|([a, b], _)| a < b) {
                let ends = ends.map(|(x, y)| self.clipped(x, y));
                canvas.stroke(&ends, style.colour, 1.4)?;
                for (x, y) in ends {
                    let cap = [(x - across, y - down), (x + across, y + down)];
                    canvas.stroke(&cap, style.colour, 1.4)?;
                }
            }
        }
        Ok(())
    }

    fn notes(&self, series: &[Series]) -> Drawn {
        let noted = || {
            let marks =
                series.iter().flat_map(|own| self.shown(own).map(|shown| (own.style.code, shown)));
            marks.filter(|(_, (mark, _))| !mark.note.is_empty())
        };
        if noted().next().is_none() {
            return Ok(());
        }
        let mut room = Room::within((self.left, self.top), (self.right, self.bottom));
        for own in series {
            let mut last = None;
            for (&Mark { x, y, y_margin, .. }, here) in self.shown(own) {
                room.take_line(last.replace(here).unwrap_or(here), here);
                room.take_line(self.clipped(x, y - y_margin), self.clipped(x, y + y_margin));
            }
        }
        noted().try_for_each(|(code, (mark, place))| {
            let middle = room.take_beside(place, font::width(&mark.note, NOTE_SIZE));
            self.canvas.group("note", code, &[], &|| {
                self.canvas.text(&mark.note, middle, NOTE_SIZE, HPos::Center)
            })
        })
    }
}
