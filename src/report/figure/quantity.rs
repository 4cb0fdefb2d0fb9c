//! What a figure can show on its y axis.

use super::scene::{Scene, start_up_remark};
use super::{Axis, Cells, Figure, Mark};
use crate::report::caveats::model;
use crate::report::paper::MIB;
use crate::report::score::Shortfall;
use crate::report::statistics::Moments;
use crate::report::summary::CellSummary;

const ADJUSTED: &str = "Means are adjusted: a control variate takes out the luck of the messages where it narrows the bar.";

/// Something measured.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Shortfall(Shortfall),
    Memory,
    Time,
    TimePerSymbol,
}

impl Quantity {
    /// Its part of a figure's name.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Shortfall(Shortfall::GapDb) => "gap",
            Self::Shortfall(_) => "excess",
            Self::Memory => "memory",
            Self::Time | Self::TimePerSymbol => "time",
        }
    }

    pub(super) fn axis(self) -> Axis {
        match self {
            Self::Shortfall(Shortfall::Excess) => Axis::from_zero("distortion above D(rate)"),
            Self::Shortfall(Shortfall::GapDb) => Axis::from_zero("gap to D(rate) (dB)"),
            Self::Shortfall(Shortfall::Percent) => Axis::from_zero("distortion above D(rate) (%)"),
            Self::Memory => Axis::log("peak memory (MiB)"),
            Self::Time => Axis::log("set-up and encode time (s)"),
            Self::TimePerSymbol => Axis::log("set-up and encode time per symbol (µs)"),
        }
    }

    /// The cells for which it means something.
    pub(super) fn among<'a>(self, cells: &Cells<'a>) -> Vec<&'a CellSummary<'a>> {
        let applies = |cell: &&CellSummary| {
            !matches!(self, Self::Shortfall(_)) || cell.score.has_telling_excess
        };
        cells.iter().copied().filter(applies).collect()
    }

    /// The mean over some cells. They share their messages, so their margins are averaged too.
    pub(super) fn mark(self, x: f64, cells: &Cells) -> Mark {
        let (y, y_margin) = (mean(cells, |own| self.of(own).0), mean(cells, |own| self.of(own).1));
        Mark { x, y, y_margin, ..Mark::default() }.of(cells)
    }

    /// Completes a figure of this quantity for these cells.
    pub(super) fn finish(self, scene: &Scene, mut figure: Figure, cells: &Cells) -> Figure {
        let Self::Shortfall(shortfall) = self else {
            figure.remarks.extend(start_up_remark(cells));
            return figure;
        };
        if self.among(cells).iter().any(|own| shortfall.adjusted(&own.score).is_controlled) {
            figure.remarks.push(ADJUSTED.into());
        }
        let plan = &scene.summary.results.plan;
        let sources = cells.chunk_by(|a, b| a.source == b.source).map(|own| own[0]);
        let models = sources.filter_map(|own| Some((own.source, model(plan, own.cell.source)?)));
        let models = Vec::from_iter(models.map(|(name, model)| format!("{model} for {name}")));
        if !models.is_empty() {
            figure.y.label = figure.y.label.replace("D(rate)", "the model's D(rate)");
            let models = models.join(", ");
            figure.remarks.push(format!("A file's D(rate) is that of a model: {models}."));
        }
        // Beside one poor code, the good ones would run together at the foot of an even scale.
        let coded =
            figure.series().filter(|own| own.style.marker.is_some() && !own.marks.is_empty());
        let mut levels: Vec<f64> =
            coded.map(|own| Moments::of(own.marks.iter().map(|mark| mark.y)).mean).collect();
        levels.sort_by(f64::total_cmp);
        if matches!(levels[..], [_, second, .., worst] if worst > 8.0 * second && second > 0.0) {
            figure.y = Axis::root(&figure.y.label);
        }
        figure
    }

    fn of(self, cell: &CellSummary) -> (f64, f64) {
        let (moments, unit) = match self {
            Self::Shortfall(shortfall) => return shortfall.of(&cell.score),
            Self::Memory => (cell.peak_bytes(), MIB),
            Self::Time => (cell.encoder_seconds(), 1.0),
            Self::TimePerSymbol => (cell.encoder_seconds(), 1e-6 * cell.cell.code.n() as f64),
        };
        (moments.mean / unit, moments.margin().unwrap_or(0.0) / unit)
    }
}

pub(super) fn mean(cells: &Cells, value: impl Fn(&CellSummary) -> f64) -> f64 {
    Moments::of(cells.iter().map(|cell| value(cell))).mean
}
