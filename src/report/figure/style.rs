//! Colours, markers and dashes.

use plotters::style::RGBColor;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Marker {
    Diamond,
    Star,
    Dot,
    Triangle,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Line {
    Solid,
    Dashed,
    Dotted,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Style {
    pub colour: RGBColor,
    pub marker: Option<Marker>,
    pub is_hollow: bool,
    pub line: Option<Line>,
}

pub(super) const INK: RGBColor = RGBColor(20, 20, 20);
pub(super) const GREY: RGBColor = RGBColor(125, 125, 125);

impl Style {
    pub(super) const fn curve(colour: RGBColor, line: Line) -> Self {
        Self { colour, marker: None, is_hollow: false, line: Some(line) }
    }

    /// The paper's marker and colour for a kind of code. Several series of one kind, of which this is
    /// number `variant` of `variants`, run from light to dark.
    pub(super) fn of(kind: &str, variant: usize, variants: usize) -> Self {
        let (marker, colour) = match kind {
            "gvw" => (Marker::Diamond, [25, 80, 215]),
            "llz" => (Marker::Star, [215, 35, 35]),
            "hyb" => (Marker::Dot, [20, 160, 60]),
            _ => (Marker::Triangle, [150, 60, 190]),
        };
        let darkness =
            if variants > 1 { variant as f64 / (variants - 1) as f64 - 0.5 } else { 0.0 };
        let target = if darkness < 0.0 { 255.0 } else { 0.0 };
        let [red, green, blue] =
            colour.map(|c| (f64::from(c) + 0.9 * darkness.abs() * (target - f64::from(c))) as u8);
        Self {
            colour: RGBColor(red, green, blue),
            marker: Some(marker),
            is_hollow: variant % 2 == 1,
            line: None,
        }
    }

    pub(super) fn joined(self) -> Self {
        Self { line: Some(Line::Solid), ..self }
    }

    pub(super) fn hollow(self) -> Self {
        Self { is_hollow: true, ..self }
    }
}

impl Marker {
    /// Corners around the origin, in pixels. The diamond is large and the dot small, so that a dot on
    /// a diamond hides neither.
    pub(super) fn outline(self) -> Vec<(f64, f64)> {
        let (corners, outer, inner) = match self {
            Self::Diamond => (4, 12.5, 12.5),
            Self::Star => (10, 12.0, 5.0),
            Self::Dot => (24, 5.8, 5.8),
            Self::Triangle => (3, 9.0, 9.0),
        };
        let corner = |index: u32| {
            let (sin, cos) =
                (std::f64::consts::TAU * f64::from(index) / f64::from(corners)).sin_cos();
            let radius = if index.is_multiple_of(2) { outer } else { inner };
            (radius * sin, -radius * cos)
        };
        (0..corners).map(corner).collect()
    }
}

impl Line {
    /// The lengths of a dash and of the gap after it, in pixels.
    pub(super) fn pattern(self) -> (f64, f64) {
        match self {
            Self::Solid => (f64::INFINITY, 0.0),
            Self::Dashed => (11.0, 7.0),
            Self::Dotted => (3.0, 4.5),
        }
    }
}
