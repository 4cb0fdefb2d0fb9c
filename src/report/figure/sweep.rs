//! Figures for any sweep: against the distortion, and against each parameter that it varies.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::style::{GREY, Line, Style};
use super::theory::{self, Limits};
use super::{Axis, Figure, Mark, Series};
use crate::files::slug;
use crate::report::paper::MIB;
use crate::report::statistics::Moments;
use crate::report::summary::{CellSummary, Summary};
use crate::theory::rounded;

pub(super) const DISTORTION: &str = "distortion D";
pub(super) const RATE: &str = "rate (bits per symbol)";
const EXCESS: &str = "distortion above D(rate)";
/// With more series than this, a figure stops telling some of them apart.
const MAX_SERIES: usize = 12;
const MAX_MARKS: usize = 500;
const MAX_SOURCES: usize = 24;

type Cells<'a> = [&'a CellSummary<'a>];

/// Something measured, as a figure's y axis.
struct Quantity {
    name: &'static str,
    axis: Axis,
    of: fn(&CellSummary) -> Moments,
    unit: fn(&CellSummary) -> f64,
}

impl Quantity {
    fn excess() -> Self {
        Self {
            name: "excess",
            axis: Axis::from_zero(EXCESS),
            of: |cell| cell.excess,
            unit: |_| 1.0,
        }
    }

    fn memory() -> Self {
        Self {
            name: "memory",
            axis: Axis::log("peak memory (MiB)"),
            of: |cell| cell.peak_bytes(),
            unit: |_| MIB,
        }
    }

    fn time() -> Self {
        Self {
            name: "time",
            axis: Axis::log("set-up and encode time (s)"),
            of: |cell| cell.encoder_seconds(),
            unit: |_| 1.0,
        }
    }

    fn time_per_symbol() -> Self {
        let axis = Axis::log("set-up and encode time per symbol (µs)");
        Self { axis, unit: |cell| 1e-6 * cell.cell.code.n() as f64, ..Self::time() }
    }

    /// The mean over some cells. They share their messages, so their margins are averaged too.
    fn mark(&self, x: f64, cells: &Cells) -> Mark {
        let y_margin =
            mean(cells, |cell| (self.of)(cell).margin().unwrap_or(0.0) / (self.unit)(cell));
        Mark {
            x,
            y: mean(cells, |cell| (self.of)(cell).mean / (self.unit)(cell)),
            y_margin,
            ..Mark::default()
        }
    }
}

fn mean(cells: &Cells, value: impl Fn(&CellSummary) -> f64) -> f64 {
    Moments::of(cells.iter().map(|cell| value(cell))).mean
}

/// The paper's own figures already show rate against distortion, so `only_the_paper` leaves those out.
pub(super) fn figures(summary: &Summary, only_the_paper: bool) -> Vec<Figure> {
    let all: Vec<&CellSummary> = summary.cells.iter().collect();
    let mut figures = Vec::from_iter(trade_off(summary, &all));
    let mut stems = HashSet::new();
    for (number, cells) in (1..=MAX_SOURCES).zip(all.chunk_by(|a, b| a.source == b.source)) {
        let mut stem = slug(cells[0].source);
        while !stems.insert(stem.to_lowercase()) {
            stem = format!("{stem}-{number}");
        }
        let view = View { summary, cells, stem };
        if !only_the_paper {
            figures.extend(view.against_theory());
        }
        if view.has_targets() {
            figures.extend(
                [Quantity::memory(), Quantity::time()]
                    .map(|quantity| view.against_target(&quantity)),
            );
        }
        let settings =
            cells.iter().flat_map(|cell| summary.varying.settings(cell.cell).map(|(name, _)| name));
        for parameter in settings.chain(["n"]).collect::<BTreeSet<_>>() {
            let time =
                if parameter == "n" { Quantity::time_per_symbol() } else { Quantity::time() };
            figures.extend(
                [Quantity::excess(), Quantity::memory(), time]
                    .iter()
                    .filter_map(|q| view.against(parameter, q)),
            );
        }
    }
    figures
}

/// The cells of one source.
struct View<'a> {
    summary: &'a Summary<'a>,
    cells: &'a Cells<'a>,
    stem: String,
}

/// The cells of one series.
struct Group<'a> {
    label: String,
    style: Style,
    cells: Vec<&'a CellSummary<'a>>,
}

impl<'a> View<'a> {
    fn has_targets(&self) -> bool {
        self.cells.iter().any(|cell| cell.cell.code.d_target != self.cells[0].cell.code.d_target)
    }

    fn figure(&self, name: &str, remark: &str, x: Axis, y: Axis, series: Vec<Series>) -> Figure {
        Figure {
            name: format!("{}-{name}", self.stem),
            title: format!("{}{remark}", self.cells[0].source),
            x,
            y,
            series,
        }
    }

    /// Rate against distortion, and the excess against the rate, where the limits can be told apart.
    fn against_theory(&self) -> [Figure; 2] {
        let code = &self.cells[0].cell.code;
        let (mut curve, mut excess) =
            (Vec::from(theory::rate_distortion(&code.source)), Vec::new());
        for group in groups(self.summary, self.cells, "target").0 {
            let series = |mark: &dyn Fn(&CellSummary) -> Mark| {
                let marks = group
                    .cells
                    .iter()
                    .step_by(group.cells.len().div_ceil(MAX_MARKS))
                    .map(|cell| mark(cell));
                Series { label: group.label.clone(), style: group.style, marks: marks.collect() }
            };
            curve.push(series(&rate_distortion_mark));
            excess.push(series(&|cell| Quantity::excess().mark(cell.rate.mean, &[cell])));
            if group.cells.iter().all(|cell| cell.cell.params == group.cells[0].cell.params) {
                add_predictions(&mut curve, &group.cells, |cell, predicted| {
                    (predicted, cell.rate.mean)
                });
                add_predictions(&mut excess, &group.cells, |cell, predicted| {
                    (cell.rate.mean, predicted - cell.d_of_rate())
                });
            }
        }
        // The limits hold for random messages of one length, and the longest gives the lowest.
        if self.summary.results.plan.spec(self.cells[0].cell).file.is_none() {
            let rates = || self.cells.iter().map(|cell| cell.rate.mean);
            let n = self.cells.iter().map(|cell| cell.cell.code.n()).fold(0, usize::max);
            let limits = Limits::new(
                &code.source,
                n,
                rates().fold(f64::INFINITY, f64::min),
                rates().fold(0.0, f64::max),
            );
            curve.extend(limits.series(|rate, _, distortion| (distortion, rate)));
            excess.extend(limits.series(|rate, best, distortion| (rate, distortion - best)));
        }
        [
            self.figure(
                "rate-distortion",
                "",
                Axis::from_zero(DISTORTION),
                Axis::from_zero(RATE),
                curve,
            ),
            self.figure("excess", "", Axis::from_zero(RATE), Axis::from_zero(EXCESS), excess),
        ]
    }

    fn against_target(&self, quantity: &Quantity) -> Figure {
        let (groups, remark) = groups(self.summary, self.cells, "target");
        let series = groups
            .iter()
            .map(|group| group.line(|cell| cell.cell.code.d_target, quantity))
            .collect();
        self.figure(
            quantity.name,
            remark,
            Axis::linear("target distortion"),
            quantity.axis.clone(),
            series,
        )
    }

    /// `None` unless the parameter is a number that takes several values.
    fn against(&self, parameter: &str, quantity: &Quantity) -> Option<Figure> {
        let value = |cell: &CellSummary| match parameter {
            "n" => Some(cell.cell.code.n() as f64),
            _ => cell.cell.code.algorithm.number(parameter),
        };
        let cells: Vec<&CellSummary> =
            self.cells.iter().copied().filter(|cell| value(cell).is_some()).collect();
        let (low, high) = cells
            .iter()
            .filter_map(|cell| value(cell))
            .fold((f64::INFINITY, 0.0), |(a, b), v| (v.min(a), v.max(b)));
        (low < high).then_some(())?;
        let x = |cell: &CellSummary| value(cell).unwrap_or(low);
        let (groups, remark) = groups(self.summary, &cells, parameter);
        let mut series = Vec::new();
        for group in &groups {
            series.push(group.line(x, quantity));
            if quantity.name == "excess" && group.cells.iter().all(|cell| cell.prediction.is_some())
            {
                let predicted = |cell: &CellSummary| {
                    cell.prediction.map_or(0.0, |law| law.mean) - cell.d_of_rate()
                };
                series.push(prediction(
                    group.by(x).iter().map(|(x, cells)| (*x, mean(cells, predicted))),
                ));
            }
        }
        series.sort_by_key(|series| series.style.marker.is_none());
        let axis = if low > 0.0 && high >= 20.0 * low {
            Axis::log(parameter)
        } else {
            Axis::linear(parameter)
        };
        Some(self.figure(
            &format!("{}-vs-{parameter}", quantity.name),
            remark,
            axis,
            quantity.axis.clone(),
            series,
        ))
    }
}

impl<'a> Group<'a> {
    /// The cells at each x, in rising order.
    fn by(&self, x: impl Fn(&CellSummary) -> f64) -> Vec<(f64, Vec<&'a CellSummary<'a>>)> {
        let mut cells = self.cells.clone();
        cells.sort_by(|a, b| x(a).total_cmp(&x(b)));
        let runs: Vec<&Cells> = cells.chunk_by(|a, b| x(a) == x(b)).collect();
        runs.iter()
            .step_by(runs.len().div_ceil(MAX_MARKS))
            .map(|run| (x(run[0]), run.to_vec()))
            .collect()
    }

    fn line(&self, x: impl Fn(&CellSummary) -> f64, quantity: &Quantity) -> Series {
        let marks = self.by(x).iter().map(|(x, cells)| quantity.mark(*x, cells)).collect();
        Series { label: self.label.clone(), style: self.style.joined(), marks }
    }
}

/// Splits cells by all that varies but `on_axis`. If that makes too many series, targets and then
/// parameters are lumped together, and the remark says so.
fn groups<'a>(
    summary: &Summary,
    cells: &Cells<'a>,
    on_axis: &str,
) -> (Vec<Group<'a>>, &'static str) {
    let differs =
        |value: fn(&CellSummary) -> f64| cells.iter().any(|cell| value(cell) != value(cells[0]));
    let (by_n, by_target) =
        (differs(|cell| cell.cell.code.n() as f64), differs(|cell| cell.cell.code.d_target));
    let label = |cell: &CellSummary, lumping: usize| {
        let code = &cell.cell.code;
        let mut parts: Vec<(&str, String)> = summary.varying.settings(cell.cell).collect();
        parts.extend(by_n.then(|| ("n", format!("n={}", code.n()))));
        parts.extend(
            (by_target && lumping == 0)
                .then(|| ("target", format!("D={}", rounded(code.d_target, 4)))),
        );
        let shown = parts
            .into_iter()
            .filter(|(name, _)| *name != on_axis && lumping < 2)
            .map(|(_, part)| part);
        [name_of(cell)].into_iter().chain(shown).collect::<Vec<_>>().join(" ")
    };
    let fits = |lumping: &usize| {
        let labels: HashSet<String> = cells.iter().map(|cell| label(cell, *lumping)).collect();
        let kinds: HashSet<&str> = cells.iter().map(|cell| cell.cell.kind()).collect();
        // Shades of one colour are hard to tell apart beyond a few.
        labels.len() <= MAX_SERIES.min(5 * kinds.len())
    };
    let lumping = (0..2).find(fits).unwrap_or(2);

    let (mut groups, mut places) = (Vec::<Group>::new(), HashMap::new());
    for &cell in cells {
        let place = *places.entry(label(cell, lumping)).or_insert_with_key(|label| {
            groups.push(Group {
                label: label.clone(),
                style: Style::of("", 0, 1),
                cells: Vec::new(),
            });
            groups.len() - 1
        });
        groups[place].cells.push(cell);
    }
    let kinds: Vec<&str> = groups.iter().map(|group| group.cells[0].cell.kind()).collect();
    for (place, group) in groups.iter_mut().enumerate() {
        let count = |among: &[&str]| among.iter().filter(|&&kind| kind == kinds[place]).count();
        group.style = Style::of(kinds[place], count(&kinds[..place]), count(&kinds));
    }
    (groups, ["", ", mean over targets", ", mean over the other settings"][lumping])
}

fn name_of(cell: &CellSummary) -> String {
    let kind = cell.cell.kind();
    if kind.len() <= 3 { kind.to_uppercase() } else { kind.into() }
}

/// The excess against the encode time, over all sources, as each code's size grows.
fn trade_off(summary: &Summary, cells: &Cells) -> Option<Figure> {
    let size = |cell: &CellSummary| {
        let sizes = [("index_bits", "{} index bits"), ("state_bits", "K = {}")];
        sizes
            .into_iter()
            .find_map(|(name, note)| Some((cell.cell.code.algorithm.number(name)?, note)))
    };
    let mut series = Vec::new();
    for kind in cells.iter().map(|cell| cell.cell.kind()).collect::<BTreeSet<_>>() {
        let of_kind =
            cells.iter().copied().filter(|cell| cell.cell.kind() == kind && size(cell).is_some());
        let group = Group {
            label: String::new(),
            style: Style::of(kind, 0, 1).joined(),
            cells: of_kind.collect(),
        };
        let Some(first) = group.cells.first() else { continue };
        let points = group.by(|cell| size(cell).map_or(0.0, |(size, _)| size));
        let mark = |(value, cells): &(f64, Vec<&CellSummary>)| {
            let seconds = mean(cells, |cell| cell.moments(|m| m.encode_s).mean);
            let note = size(first).filter(|_| points.len() <= 5).map_or("", |(_, note)| note);
            Mark {
                note: note.replace("{}", &value.to_string()),
                ..Quantity::excess().mark(seconds, cells)
            }
        };
        series.push(Series {
            label: name_of(first),
            style: group.style,
            marks: points.iter().map(mark).collect(),
        });
    }
    series.iter().any(|series| series.marks.len() > 1).then(|| Figure {
        name: "excess-vs-time".into(),
        title: format!("{}, mean over sources and targets", summary.results.plan.sweep.name),
        x: Axis::log("encode time for one message (s)"),
        y: Axis::from_zero(EXCESS),
        series,
    })
}

pub(super) fn rate_distortion_mark(cell: &CellSummary) -> Mark {
    let [x_margin, y_margin] =
        [cell.distortion, cell.rate].map(|moments| moments.margin().unwrap_or(0.0));
    Mark { x_margin, y_margin, ..Mark::at((cell.distortion.mean, cell.rate.mean)) }
}

fn prediction(points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    Series::through("predicted mean", Style::curve(GREY, Line::Dotted), points)
}

/// Adds a curve through the predicted distortions of cells that differ only in their target.
pub(super) fn add_predictions(
    series: &mut Vec<Series>,
    cells: &Cells,
    place: fn(&CellSummary, f64) -> (f64, f64),
) {
    let mut cells = cells.to_vec();
    cells.sort_by(|a, b| a.cell.code.d_target.total_cmp(&b.cell.code.d_target));
    let curve =
        prediction(cells.iter().filter_map(|cell| Some(place(cell, cell.prediction?.mean))));
    let is_same = |other: &Series| {
        other.label == curve.label
            && other.marks.iter().zip(&curve.marks).all(|(a, b)| (a.x, a.y) == (b.x, b.y))
    };
    // GVW and HYB have one prediction, and dots drawn twice would run together.
    if curve.marks.len() > 1 && !series.iter().any(is_same) {
        series.push(curve);
    }
}
