//! The distortion that a share ε of the messages exceed, against Kostina and Verdú's bounds.

use std::collections::HashMap;

use plotters::style::RGBColor;

use super::curves::RATE;
use super::grid::{Arrangement, Grid, Tile, gathered};
use super::group::{Group, thinned};
use super::quantity::Quantity;
use super::scene::Scene;
use super::style::{GREY, INK, Line, Style};
use super::theory::GOLD;
use super::{Axis, Cells, Figure, Mark, Series};
use crate::Source;
use crate::console::note;
use crate::machine::in_parallel;
use crate::report::score::{Means, Shortfall};
use crate::report::summary::CellSummary;
use crate::report::summary::quantile::{least_trials, trials_for_interval};
use crate::theory::excess_distortion::ExcessDistortion;
use crate::theory::rounded;

const CURVES: [(&str, RGBColor, Line); 3] = [
    ("converse", INK, Line::Solid),
    ("achievable", GOLD, Line::Dashed),
    ("normal approximation", GREY, Line::Dotted),
];
/// The rates at which the curves are worked out.
const STEPS: u32 = 16;
/// The most targets that get panels against n.
const MAX_TARGETS: usize = 4;

/// One source's cells that have a quantile.
struct QuantileView<'a> {
    scene: &'a Scene<'a>,
    source: &'a Source,
    cells: Vec<&'a CellSummary<'a>>,
    probability: f64,
    /// The cells that have one, but at a rate that would do for lossless coding.
    left_out: usize,
}

/// Against n if the sweep varies it, and against the rate unless only n varies. There are none unless
/// the config gives `excess_probability`, and the messages are random and memoryless.
pub(super) fn figures(scene: &Scene, cells: &Cells, stem: &str) -> Vec<Figure> {
    let (plan, first) = (&scene.summary.results.plan, cells[0]);
    let source = &first.cell.code.source;
    let is_memoryless = !source.has_memory() && plan.spec(first.cell).file.is_none();
    let Some(probability) = plan.sweep.excess_probability.filter(|_| is_memoryless) else {
        return Vec::new();
    };
    let mut cells = Vec::from_iter(cells.iter().copied().filter(|own| own.quantile.is_some()));
    if cells.is_empty() {
        let (least, enough) = (least_trials(probability), trials_for_interval(probability));
        note(&format!(
            "note: {} has too few trials for d_quantile at excess_probability = {probability}; it \
             needs {least}, and {enough} for its interval",
            first.source
        ));
    }
    let measured = cells.len();
    cells.retain(|own| source.max_rate().is_ok_and(|most| fixed_rate(own) < most));
    let has_lengths = cells.iter().any(|own| own.cell.code.n() != cells[0].cell.code.n());
    let has_targets = cells.iter().any(|own| own.cell.code.d_target != cells[0].cell.code.d_target);
    let has_rates = !cells.is_empty() && (has_targets || !has_lengths);
    let view = QuantileView { scene, source, left_out: measured - cells.len(), cells, probability };
    let against_n = has_lengths.then(|| view.against_length(stem));
    against_n.into_iter().chain(has_rates.then(|| view.against_rate(stem))).collect()
}

/// The rate of a fixed-rate code that does what this one did in every trial. Bitstreams that vary take
/// the longest one's bits, and one more since their lengths may tell them apart. At its mean rate such a
/// code could pass the converse, by spending more on the hard messages.
fn fixed_rate(cell: &CellSummary) -> f64 {
    let longest = cell.score.trials.iter().map(|trial| trial.rate).fold(0.0, f64::max);
    longest + f64::from(is_variable(cell)) / cell.cell.code.n() as f64
}

fn is_variable(cell: &CellSummary) -> bool {
    cell.score.rate.squares > 0.0
}

impl QuantileView<'_> {
    fn against_rate(&self, stem: &str) -> Figure {
        let rates = || self.cells.iter().map(|own| fixed_rate(own));
        let low = 0.9 * rates().fold(f64::INFINITY, f64::min);
        let high = (1.05 * rates().fold(0.0, f64::max)).min(self.source.max_rate().unwrap_or(0.0));
        let mut curves = HashMap::new();
        let plot = |tile: &Tile| {
            let n = tile.n.expect("each length has its panels");
            let curves = curves.entry(n).or_insert_with(|| {
                // The codes' own rates are among them, since the bounds on letters move in steps.
                let own = self.cells.iter().filter(|own| own.cell.code.n() == n);
                let mut rates =
                    thinned(distinct(own.map(|own| fixed_rate(own))), 4 * STEPS as usize);
                rates.extend(
                    (0..=STEPS).map(|k| low + (high - low) * f64::from(k) / f64::from(STEPS)),
                );
                let rates = distinct(rates.into_iter());
                curves_through(&in_parallel(rates.len(), |k| (rates[k], self.limits(n, rates[k]))))
            });
            tile.groups
                .iter()
                .map(|own| self.series(own, fixed_rate))
                .chain(curves.clone())
                .collect()
        };
        let (grid, name) = (self.grid(&self.cells, Arrangement::Plain), format!("{stem}-quantile"));
        let mut figure = grid.figure(name, "", [Axis::linear(RATE), self.axis()], plot);
        if let [n] = self.scene.summary.lengths(self.cells[0].cell.source)[..] {
            figure.title = format!(", n = {n}");
        }
        self.finish(figure)
    }

    fn against_length(&self, stem: &str) -> Figure {
        let length = |own: &CellSummary| own.cell.code.n() as f64;
        let targets = gathered(self.cells.iter().copied(), |own| own.cell.code.d_target.to_bits());
        let (count, mut has_other_rates) = (targets.len(), false);
        let mut plot = |tile: &Tile| {
            let drawn = tile.groups.iter().flat_map(|group| group.by(length));
            let drawn = Vec::from_iter(drawn.map(|(n, own)| (n, fixed_rate(own[0]))));
            let lengths = distinct(drawn.iter().map(|own| own.0));
            let rates = |n: f64| distinct(drawn.iter().filter(|own| own.0 == n).map(|own| own.1));
            has_other_rates |= lengths.iter().any(|&n| rates(n).len() > 1);
            let point =
                |k: usize| (lengths[k], self.widest(lengths[k] as usize, &rates(lengths[k])));
            let codes = tile.groups.iter().map(|group| self.series(group, length));
            codes.chain(curves_through(&in_parallel(lengths.len(), point))).collect()
        };
        let parts = thinned(targets, MAX_TARGETS).into_iter().map(|(_, cells)| {
            let (name, axes) = (format!("{stem}-quantile-vs-n"), [Axis::log("n"), self.axis()]);
            let grid = self.grid(&cells, Arrangement::LengthOnAxis);
            let mut part = grid.figure(name, "", axes, &mut plot);
            let target = match cells[0].cell.rate_target() {
                Some(rate) => format!("R = {}", rounded(rate, 6)),
                None => format!("D = {}", rounded(cells[0].cell.code.d_target, 6)),
            };
            if count == 1 {
                part.title = format!(", {target}");
            }
            for panel in part.panels.iter_mut().filter(|_| count > 1) {
                panel.title = format!("{target}; {}", panel.title).trim_end_matches("; ").into();
            }
            part
        });
        let joined = parts.reduce(|mut figure, part| {
            figure.panels.extend(part.panels);
            Figure { columns: figure.columns.max(2), ..figure }
        });
        let mut figure = joined.expect("there is a cell");
        let left_out = format!("{MAX_TARGETS} of the {count} targets are shown.");
        figure.remarks.extend((count > MAX_TARGETS).then_some(left_out));
        let widest = "Where the codes' rates differ, the bounds are the widest among those rates.";
        figure.remarks.extend(has_other_rates.then(|| widest.into()));
        self.finish(figure)
    }

    fn grid<'c>(&self, cells: &Cells<'c>, arrangement: Arrangement) -> Grid<'c> {
        Grid::new(self.scene, cells, arrangement, |own| {
            self.scene.summary.varying.settings(own.cell)
        })
    }

    fn axis(&self) -> Axis {
        Quantity::Shortfall(Shortfall::for_source(self.source)).axis()
    }

    fn finish(&self, mut figure: Figure) -> Figure {
        let (name, percent) = (self.cells[0].source, rounded(100.0 * self.probability, 12));
        figure.title =
            format!("{name}{}: the distortion that {percent}% of messages exceed", figure.title);
        let trials = trials_for_interval(self.probability);
        let is_short = self.cells.iter().any(|own| (own.trials.len() as f64) < trials);
        figure.remarks.extend(is_short.then(|| format!("A bar needs {trials} trials.")));
        figure.remarks.push("The curves follow Kostina and Verdú, and are for fixed rates.".into());
        let longest = "A code whose rate varies is charged its longest bitstream, and one bit.";
        figure
            .remarks
            .extend(self.cells.iter().any(|own| is_variable(own)).then(|| longest.into()));
        let left_out =
            format!("Marks at the lossless rate or above are left out: {}.", self.left_out);
        figure.remarks.extend((self.left_out > 0).then_some(left_out));
        let steps = "Distortions move in steps of 1/n.";
        figure.remarks.extend(self.source.is_hamming().then(|| steps.into()));
        let flat = "The dispersion is 0, so the normal approximation is D(rate) itself.";
        figure.remarks.extend(self.source.is_uniform_hamming().then(|| flat.into()));
        figure
    }

    /// How far distortions lie above D(rate).
    fn above(&self, rate: f64) -> impl Fn(f64) -> f64 + use<> {
        let best = self.source.at_rate(rate).map_or(f64::NAN, |point| point.distortion);
        let shortfall = Shortfall::for_source(self.source);
        move |distortion| shortfall.at(Means { rate, distortion, best })
    }

    fn series(&self, group: &Group, x: impl Fn(&CellSummary) -> f64) -> Series {
        let mark = |(x, cell): (f64, &CellSummary)| {
            let (quantile, above) = (cell.quantile?, self.above(fixed_rate(cell)));
            let ends =
                quantile.ci_low.zip(quantile.ci_high).map_or([quantile.value; 2], Into::into);
            let mark = Mark::at((x, above(quantile.value)));
            Some(Mark { y_interval: Some(ends.map(above)), ..mark }.of(&[cell]))
        };
        let marks =
            group.by(x).into_iter().map(|(x, cells)| (x, cells[0])).filter_map(mark).collect();
        Series { label: group.label.clone(), style: group.style.with_line(Line::Solid), marks }
    }

    /// The height of each of [`CURVES`], or NaN where the source has none.
    fn limits(&self, n: usize, rate: f64) -> [f64; 3] {
        let setting = ExcessDistortion { source: self.source, n, probability: self.probability };
        let tight = setting.distortions(rate);
        let normal = self.source.at_rate(rate).ok().and_then(|at| setting.normal_distortion(&at));
        let limits = [tight.map(|own| own.converse), tight.map(|own| own.achievable), normal];
        limits.map(|limit| limit.unwrap_or(f64::NAN)).map(self.above(rate))
    }

    /// Bounds that hold at each of some rates, and the mean of their approximations.
    fn widest(&self, n: usize, rates: &[f64]) -> [f64; 3] {
        let all = in_parallel(rates.len(), |k| self.limits(n, rates[k]));
        let curve = |which: usize| all.iter().map(move |limits| limits[which]);
        let normal = curve(2).sum::<f64>() / all.len() as f64;
        [curve(0).fold(f64::NAN, f64::min), curve(1).fold(f64::NAN, f64::max), normal]
    }
}

fn curves_through(points: &[(f64, [f64; 3])]) -> Vec<Series> {
    let curve = |(which, (label, colour, line)): (usize, (&str, RGBColor, Line))| {
        let known = points.iter().map(|(x, own)| (*x, own[which])).filter(|(_, y)| y.is_finite());
        Series::through(label, Style::curve(colour, line), known)
    };
    CURVES.into_iter().enumerate().map(curve).filter(|own| !own.marks.is_empty()).collect()
}

/// In rising order.
fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}
