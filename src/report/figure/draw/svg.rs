//! A drawing as SVG elements, for a file of its own and for the page alike.

use std::fmt::Write;

use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;

use super::font;
use super::note::Place;
use crate::report::figure::style::{INK, Line};
use crate::report::table::html_text;

/// Plotters sizes a font by the height of its lines, and SVG by the em.
const LINE_IN_EMS: f64 = 1.24;

#[derive(Default)]
pub(in crate::report) struct Svg {
    size: (usize, usize),
    elements: String,
}

impl Svg {
    pub(super) fn new(size: (usize, usize)) -> Self {
        Self { size, elements: String::new() }
    }

    /// The `svg` element, with these attributes besides its own.
    pub(in crate::report) fn element(&self, attributes: &str) -> String {
        let (width, height) = self.size;
        format!(
            "<svg {attributes} width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"{}\" fill=\"{}\">\n{}</svg>\n",
            font::NAME,
            hex(INK),
            self.elements
        )
    }

    /// A file of its own goes into documents, and so has no tooltips.
    pub(in crate::report) fn file(&self) -> String {
        let element = self.element("xmlns=\"http://www.w3.org/2000/svg\"");
        element.split_inclusive('\n').filter(|line| !line.starts_with("<title>")).collect()
    }

    pub(super) fn stroke(&mut self, places: &[Place], colour: RGBColor, width: f64, line: Line) {
        let (dash, gap) = line.pattern();
        let dashes =
            if gap > 0.0 { format!(" stroke-dasharray=\"{dash} {gap}\"") } else { String::new() };
        self.add(format_args!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{width}\"{dashes}/>",
            points(places),
            hex(colour)
        ));
    }

    pub(super) fn fill(&mut self, corners: &[Place], colour: RGBColor) {
        self.add(format_args!(
            "<polygon points=\"{}\" fill=\"{}\"/>",
            points(corners),
            hex(colour)
        ));
    }

    pub(super) fn text(
        &mut self,
        text: &str,
        (x, y): Place,
        size: f64,
        side: HPos,
        is_upright: bool,
    ) {
        let anchor = match side {
            HPos::Left => "start",
            HPos::Center => "middle",
            HPos::Right => "end",
        };
        let turn = if is_upright {
            format!(" transform=\"rotate(270 {x:.1} {y:.1})\"")
        } else {
            String::new()
        };
        self.add(format_args!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" dy=\".35em\" font-size=\"{:.1}\" text-anchor=\"{anchor}\"{turn}>{}</text>",
            size / LINE_IN_EMS,
            html_text(text)
        ));
    }

    /// Starts a group, which the page's script finds by its class and its code. A viewer shows the
    /// `title` when it is pointed at.
    pub(super) fn open(&mut self, class: &str, code: Option<usize>, title: &[String]) {
        let code = code.map_or(String::new(), |code| format!(" data-code=\"{code}\""));
        self.add(format_args!("<g class=\"{class}\"{code}>"));
        if !title.is_empty() {
            let lines = Vec::from_iter(title.iter().map(|line| html_text(line)));
            self.add(format_args!("<title>{}</title>", lines.join("&#10;")));
        }
    }

    pub(super) fn close(&mut self) {
        self.add(format_args!("</g>"));
    }

    fn add(&mut self, element: std::fmt::Arguments) {
        writeln!(self.elements, "{element}").expect("writing to memory cannot fail");
    }
}

fn points(places: &[Place]) -> String {
    let tenths = |value: f64| (10.0 * value).round() / 10.0;
    Vec::from_iter(places.iter().map(|&(x, y)| format!("{},{}", tenths(x), tenths(y)))).join(" ")
}

fn hex(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
