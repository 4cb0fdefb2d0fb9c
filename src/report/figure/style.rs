//! Colours, markers and dashes.

use std::f64::consts::TAU;

use plotters::style::{Color, HSLColor, RGBColor};

pub(super) const INK: RGBColor = RGBColor(20, 20, 20);
pub(super) const GREY: RGBColor = RGBColor(125, 125, 125);

/// The first three are the paper's. The diamond is large and the dot small, so that a dot on a
/// diamond hides neither.
const LOOKS: [(Marker, RGBColor); 14] = [
    (Marker::polygon(4, 12.5, 0.0), RGBColor(25, 80, 215)),
    (Marker::star(5, 12.0, 5.0, 0.0), RGBColor(215, 35, 35)),
    (Marker::polygon(24, 5.8, 0.0), RGBColor(20, 160, 60)),
    (Marker::polygon(3, 9.0, 0.0), RGBColor(150, 60, 190)),
    (Marker::polygon(5, 9.0, 0.0), RGBColor(95, 115, 125)),
    (Marker::star(6, 11.0, 6.0, 0.0), RGBColor(60, 165, 240)),
    (Marker::polygon(3, 10.0, 0.25), RGBColor(130, 15, 55)),
    (Marker::star(4, 12.0, 4.0, 0.0), RGBColor(140, 86, 45)),
    (Marker::polygon(4, 9.5, 0.125), RGBColor(0, 165, 170)),
    (Marker::polygon(3, 10.0, 0.5), RGBColor(235, 90, 175)),
    (Marker::star(4, 12.0, 4.0, 0.125), RGBColor(245, 120, 0)),
    (Marker::polygon(3, 10.0, 0.75), RGBColor(15, 25, 80)),
    (Marker::star(3, 12.0, 3.5, 0.5), RGBColor(140, 140, 10)),
    (Marker::star(8, 11.0, 6.0, 0.0), RGBColor(125, 205, 45)),
];

/// A regular polygon or star, in pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Marker {
    corners: u32,
    /// The distances of the even and the odd corners from the middle.
    radii: [f64; 2],
    /// In whole turns, from a corner at the top.
    turn: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Line {
    Solid,
    Dashed,
    Dotted,
    /// The outline of a filled area.
    Band,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Style {
    pub colour: RGBColor,
    pub marker: Option<Marker>,
    pub is_hollow: bool,
    pub line: Option<Line>,
    /// The slot of the code that it belongs to, by which the page hides it.
    pub code: Option<usize>,
}

impl Style {
    pub(super) const fn curve(colour: RGBColor, line: Line) -> Self {
        Self { colour, marker: None, is_hollow: false, line: Some(line), code: None }
    }

    /// A line without markers that belongs to the same code.
    pub(super) fn as_curve(self, line: Line) -> Self {
        Self { code: self.code, ..Self::curve(self.colour, line) }
    }

    /// A marker and a colour that no other `slot` has.
    pub(super) fn in_slot(slot: usize) -> Self {
        let (marker, colour) = LOOKS.get(slot).copied().unwrap_or_else(|| {
            // Steps of the golden ratio never repeat, and stay as far apart as can be.
            let share = (slot as f64 * 0.618_034).fract();
            let (red, green, blue) = HSLColor(share, 0.6, 0.3 + 0.1 * (slot % 3) as f64).rgb();
            (Marker::star(3 + slot as u32 % 5, 12.0, 4.5, share), RGBColor(red, green, blue))
        });
        Self { colour, marker: Some(marker), is_hollow: false, line: None, code: Some(slot) }
    }

    /// Several series of one code, of which this is number `variant` of `variants`, run from light to
    /// dark, and in pairs of a filled and a hollow marker from small to large.
    pub(super) fn shaded(self, variant: usize, variants: usize) -> Self {
        let reach = if variants > 2 { 1.0 } else { 0.6 };
        let darkness =
            if variants > 1 { reach * (variant as f64 / (variants - 1) as f64 - 0.5) } else { 0.0 };
        let target = if darkness < 0.0 { 255.0 } else { 0.0 };
        let RGBColor(red, green, blue) = self.colour;
        let [red, green, blue] = [red, green, blue]
            .map(|c| (f64::from(c) + 0.9 * darkness.abs() * (target - f64::from(c))) as u8);
        let marker = self.marker.map(|marker| marker.grown(3.0 * (variant / 2) as f64));
        Self { colour: RGBColor(red, green, blue), marker, is_hollow: variant % 2 == 1, ..self }
    }

    pub(super) fn with_line(self, line: Line) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(super) fn hollow(self) -> Self {
        Self { is_hollow: true, ..self }
    }
}

impl Marker {
    const fn polygon(corners: u32, radius: f64, turn: f64) -> Self {
        Self { corners, radii: [radius; 2], turn }
    }

    const fn star(points: u32, outer: f64, inner: f64, turn: f64) -> Self {
        Self { corners: 2 * points, radii: [outer, inner], turn }
    }

    pub(super) fn radius(self) -> f64 {
        self.radii[0]
    }

    fn grown(self, pixels: f64) -> Self {
        Self { radii: self.radii.map(|radius| radius * (1.0 + pixels / self.radius())), ..self }
    }

    /// The corners around the origin.
    pub(super) fn outline(self) -> Vec<(f64, f64)> {
        let corner = |index: u32| {
            let (sin, cos) =
                (TAU * (self.turn + f64::from(index) / f64::from(self.corners))).sin_cos();
            let radius = self.radii[index as usize % 2];
            (radius * sin, -radius * cos)
        };
        (0..self.corners).map(corner).collect()
    }
}

impl Line {
    /// The lengths of a dash and of the gap after it, in pixels.
    pub(super) fn pattern(self) -> (f64, f64) {
        match self {
            Self::Solid | Self::Band => (f64::INFINITY, 0.0),
            Self::Dashed => (11.0, 7.0),
            Self::Dotted => (3.0, 4.5),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_slots_share_a_marker_or_a_colour() {
        let styles: Vec<Style> = (0..60).map(Style::in_slot).collect();
        for (slot, own) in styles.iter().enumerate() {
            let differs = |other: &Style| other.marker != own.marker && other.colour != own.colour;
            assert!(styles[..slot].iter().all(differs), "{slot}");
        }
    }
}
