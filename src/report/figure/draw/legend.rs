//! The one legend of all of a figure's panels. It goes below them, where it can hide no data.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn};
use super::font;
use crate::report::figure::{Figure, Series};
use crate::sorting::Sort;

const SIZE: f64 = 24.0;
const ROW: f64 = 33.0;
const KEY: f64 = 52.0;
const SPACE: f64 = 28.0;

pub(super) struct Legend<'a> {
    figure: &'a Figure,
    /// Each row's width, and its entries with their offsets.
    rows: Vec<(f64, Vec<(f64, &'a Series)>)>,
}

impl<'a> Legend<'a> {
    pub(super) fn new(figure: &'a Figure, room: f64) -> Self {
        let mut entries: Vec<&Series> = Vec::new();
        for series in figure.series().filter(|own| !own.label.is_empty() && !own.marks.is_empty()) {
            if entries.iter().all(|other| other.label != series.label) {
                entries.push(series);
            }
        }
        // The codes stay together, whichever panel first shows them.
        entries.order_by_key(|entry| entry.style.marker.is_none());
        let mut rows: Vec<(f64, Vec<(f64, &Series)>)> = Vec::new();
        for entry in entries {
            let width = (KEY + font::width(&entry.label, SIZE) + SPACE).min(room);
            match rows.last_mut().filter(|(used, _)| used + width <= room) {
                Some((used, row)) => row.push((std::mem::replace(used, *used + width), entry)),
                None => rows.push((width, vec![(0.0, entry)])),
            }
        }
        Self { figure, rows }
    }

    pub(super) fn height(&self) -> f64 {
        ROW * self.rows.len() as f64
    }

    pub(super) fn draw(&self, canvas: &Canvas, middle: f64, top: f64) -> Drawn {
        for (number, (used, row)) in self.rows.iter().enumerate() {
            let y = top + ROW * (number as f64 + 0.5);
            for (offset, entry) in row {
                let x = middle + (SPACE - used) / 2.0 + offset;
                // An entry such as "predicted mean" may stand for several codes, and is then none's.
                let mut namesakes = self.figure.series().filter(|own| own.label == entry.label);
                let code = entry
                    .style
                    .code
                    .filter(|_| namesakes.all(|own| own.style.code == entry.style.code));
                canvas.group("key", code, &[], &|| {
                    if let Some(line) = entry.style.line {
                        canvas.dashes(&[(x, y), (x + KEY - 10.0, y)], entry.style, line)?;
                    }
                    canvas.marker((x + KEY / 2.0 - 5.0, y), entry.style)?;
                    canvas.text(&entry.label, (x + KEY, y), SIZE, HPos::Left)
                })?;
            }
        }
        Ok(())
    }
}
