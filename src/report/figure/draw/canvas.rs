//! Lines, markers and text on one of plotters' back ends.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::font::{self, ZOOM};
use super::note::Place;
use crate::report::figure::style::{INK, Line, Style};

/// Plotters' bitmaps set centred text too high by this share of its size.
const BITMAP_TEXT_DROP: f64 = 0.17;

pub(super) type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

pub(super) struct Canvas<B: DrawingBackend> {
    pub area: DrawingArea<B, Shift>,
    /// A bitmap has only the built-in font. An SVG's viewer has fonts of its own.
    pub is_bitmap: bool,
    pub marker_scale: f64,
}

impl<B: DrawingBackend> Canvas<B> {
    pub(super) fn dashes(&self, places: &[Place], style: Style, line: Line) -> Drawn<B> {
        match (line, places.len()) {
            (Line::Band, ..=2) => return self.stroke(places, style.colour, 16.0),
            (Line::Band, _) => return self.fill(places, style.colour),
            _ => {}
        }
        let width = if style.marker.is_some() { 1.5 } else { 2.3 };
        let (dash, gap) = line.pattern();
        let (mut piece, mut is_inked, mut left) =
            (places[..places.len().min(1)].to_vec(), true, dash);
        for pair in places.windows(2) {
            let (mut from, to) = (pair[0], pair[1]);
            let mut length = (to.0 - from.0).hypot(to.1 - from.1);
            while length > left {
                from = (
                    from.0 + (to.0 - from.0) * left / length,
                    from.1 + (to.1 - from.1) * left / length,
                );
                piece.push(from);
                if is_inked {
                    self.stroke(&piece, style.colour, width)?;
                }
                (piece, length, is_inked) = (vec![from], length - left, !is_inked);
                left = if is_inked { dash } else { gap };
            }
            left -= length;
            piece.push(to);
        }
        if is_inked { self.stroke(&piece, style.colour, width) } else { Ok(()) }
    }

    pub(super) fn marker(&self, (x, y): Place, style: Style) -> Drawn<B> {
        let Some(marker) = style.marker else { return Ok(()) };
        let corners = |scale: f64| -> Vec<Place> {
            let scale = scale * self.marker_scale;
            marker.outline().into_iter().map(|(dx, dy)| (x + scale * dx, y + scale * dy)).collect()
        };
        if style.is_hollow {
            let corners = corners(1.0);
            return self.stroke(&[&corners[..], &corners[..1]].concat(), style.colour, 1.8);
        }
        // A white rim sets the marker off from whatever lies under it.
        self.fill(&corners(1.2), WHITE)?;
        self.fill(&corners(1.0), style.colour)
    }

    fn fill(&self, corners: &[Place], colour: RGBColor) -> Drawn<B> {
        self.area.draw(&Polygon::new(Vec::from_iter(corners.iter().copied().map(zoomed)), colour))
    }

    /// Each segment is drawn alone, because plotters' joins throw spikes at sharp corners.
    pub(super) fn stroke(&self, places: &[Place], colour: RGBColor, width: f64) -> Drawn<B> {
        let style = colour.stroke_width((width * ZOOM as f64).round() as u32);
        let segments = places.windows(2).map(|pair| [zoomed(pair[0]), zoomed(pair[1])]);
        segments
            .filter(|[from, to]| from != to)
            .try_for_each(|segment| self.area.draw(&PathElement::new(segment, style)))
    }

    pub(super) fn text(&self, text: &str, (x, y): Place, size: f64, side: HPos) -> Drawn<B> {
        let drop = if self.is_bitmap { BITMAP_TEXT_DROP * size } else { 0.0 };
        self.write(text, (x, y + drop), text_style(size, side))
    }

    /// Centred text, made smaller if it is wider than `room`.
    pub(super) fn heading(&self, text: &str, middle: Place, size: f64, room: f64) -> Drawn<B> {
        self.text(text, middle, size * (room / font::width(text, size)).min(1.0), HPos::Center)
    }

    /// Text that reads upwards.
    pub(super) fn upright(&self, text: &str, middle: Place, size: f64) -> Drawn<B> {
        self.write(text, middle, text_style(size, HPos::Center).transform(FontTransform::Rotate270))
    }

    fn write(&self, text: &str, place: Place, style: TextStyle) -> Drawn<B> {
        let text = if self.is_bitmap { font::spelt(text) } else { font::printable(text) };
        if text.is_empty() {
            Ok(())
        } else {
            self.area.draw(&Text::new(text, zoomed(place), style))
        }
    }
}

fn zoomed((x, y): Place) -> (i32, i32) {
    ((x * ZOOM as f64).round() as i32, (y * ZOOM as f64).round() as i32)
}

fn text_style(size: f64, side: HPos) -> TextStyle<'static> {
    font::sized(size).color(&INK).pos(Pos::new(side, VPos::Center))
}
