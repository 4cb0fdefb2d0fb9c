//! Lines, markers and text on a bitmap or in an SVG.

use std::cell::RefCell;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::font::{self, ZOOM};
use super::note::Place;
use super::svg::Svg;
use crate::report::figure::style::{INK, Line, Style};

/// Plotters' bitmaps set centred text too high by this share of its size.
const BITMAP_TEXT_DROP: f64 = 0.17;

pub(super) type Drawn =
    Result<(), DrawingAreaErrorKind<<BitMapBackend<'static> as DrawingBackend>::ErrorType>>;

pub(super) enum Surface<'a> {
    /// [`ZOOM`] times as large as the figure.
    Bitmap(DrawingArea<BitMapBackend<'a>, Shift>),
    Svg(&'a RefCell<Svg>),
}

pub(super) struct Canvas<'a> {
    pub surface: Surface<'a>,
    pub marker_scale: f64,
}

impl Canvas<'_> {
    /// What `draw` draws is one thing to the page: see [`Svg::open`].
    pub(super) fn group(
        &self,
        class: &str,
        code: Option<usize>,
        title: &[String],
        draw: &dyn Fn() -> Drawn,
    ) -> Drawn {
        let Surface::Svg(svg) = self.surface else { return draw() };
        svg.borrow_mut().open(class, code, title);
        draw().map(|()| svg.borrow_mut().close())
    }

    pub(super) fn clear(&self, (width, height): Place) -> Drawn {
        match &self.surface {
            Surface::Bitmap(area) => area.fill(&WHITE),
            Surface::Svg(_) => {
                self.fill(&[(0.0, 0.0), (width, 0.0), (width, height), (0.0, height)], WHITE)
            }
        }
    }

    fn fill(&self, corners: &[Place], colour: RGBColor) -> Drawn {
        match &self.surface {
            Surface::Bitmap(area) => area
                .draw(&Polygon::new(Vec::from_iter(corners.iter().copied().map(zoomed)), colour))?,
            Surface::Svg(svg) => svg.borrow_mut().fill(corners, colour),
        }
        Ok(())
    }

    pub(super) fn dashes(&self, places: &[Place], style: Style, line: Line) -> Drawn {
        match (line, places.len()) {
            (Line::Band, ..=2) => return self.stroke(places, style.colour, 16.0),
            (Line::Band, _) => return self.fill(places, style.colour),
            _ => {}
        }
        let width = if style.marker.is_some() { 1.5 } else { 2.3 };
        if let Surface::Svg(svg) = self.surface {
            svg.borrow_mut().stroke(places, style.colour, width, line);
            return Ok(());
        }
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

    pub(super) fn marker(&self, (x, y): Place, style: Style) -> Drawn {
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

    pub(super) fn stroke(&self, places: &[Place], colour: RGBColor, width: f64) -> Drawn {
        match &self.surface {
            // Each segment is drawn alone, because plotters' joins throw spikes at sharp corners.
            Surface::Bitmap(area) => {
                let style = colour.stroke_width((width * ZOOM as f64).round() as u32);
                let segments = places.windows(2).map(|pair| [zoomed(pair[0]), zoomed(pair[1])]);
                for segment in segments.filter(|[from, to]| from != to) {
                    area.draw(&PathElement::new(segment, style))?;
                }
            }
            Surface::Svg(svg) => svg.borrow_mut().stroke(places, colour, width, Line::Solid),
        }
        Ok(())
    }

    pub(super) fn text(&self, text: &str, place: Place, size: f64, side: HPos) -> Drawn {
        self.write(text, place, size, side, false)
    }

    /// Centred text, made smaller if it is wider than `room`.
    pub(super) fn heading(&self, text: &str, middle: Place, size: f64, room: f64) -> Drawn {
        self.text(text, middle, size * (room / font::width(text, size)).min(1.0), HPos::Center)
    }

    /// Text that reads upwards.
    pub(super) fn upright(&self, text: &str, middle: Place, size: f64) -> Drawn {
        self.write(text, middle, size, HPos::Center, true)
    }

    fn write(&self, text: &str, (x, y): Place, size: f64, side: HPos, is_upright: bool) -> Drawn {
        match &self.surface {
            _ if text.is_empty() => {}
            // A bitmap has only the built-in font. An SVG's viewer has fonts of its own.
            Surface::Bitmap(area) => {
                let (turn, drop) = match is_upright {
                    true => (FontTransform::Rotate270, 0.0),
                    false => (FontTransform::None, BITMAP_TEXT_DROP * size),
                };
                let style = font::sized(size).color(&INK).pos(Pos::new(side, VPos::Center));
                area.draw(&Text::new(
                    font::spelt(text),
                    zoomed((x, y + drop)),
                    style.transform(turn),
                ))?;
            }
            Surface::Svg(svg) => svg.borrow_mut().text(text, (x, y), size, side, is_upright),
        }
        Ok(())
    }
}

fn zoomed((x, y): Place) -> (i32, i32) {
    ((x * ZOOM as f64).round() as i32, (y * ZOOM as f64).round() as i32)
}
