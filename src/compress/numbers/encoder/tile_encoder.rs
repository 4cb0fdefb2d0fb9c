//! Codes one region of the array at a given step, and measures what comes back.

use std::ops::Range;

use super::centring;
use super::subject::{ColumnRole, Subject};
use super::survey::{Fill, Survey};
use crate::Result;
use crate::codec::{BitWriter, Bitstream};
use crate::compress::numbers::columns::{self, Columns, each_run, size_of};
use crate::compress::numbers::quantiser::WHOLE;
use crate::compress::numbers::stream::Stream;
use crate::compress::numbers::tile::{
    self, CODED, Effort, Fineness, GAP, Layout, MAX_STEP, Models, OCTAVE, Original, PARTS,
};
use crate::compress::numbers::tiling::Region;
use crate::machine::Machine;
use crate::theory::Norm;
use crate::transform::Grid;

/// Models serve at steps up to this far from the one that they were fitted at.
pub(super) const MODELS_REACH: i32 = OCTAVE / 8;

/// What a reproduction leaves wrong. Errors count in their columns' scales.
#[derive(Clone)]
pub(super) struct Errors {
    /// The sum that the promise is about.
    pub distortion: f64,
    /// The sum of squares in each of some columns.
    pub span: Range<usize>,
    pub squares: Vec<f64>,
}

pub(super) struct CodedTile {
    pub bits: Bitstream,
    pub step: i32,
    pub errors: Errors,
    /// The step that its models were fitted at, and those.
    fitted: (i32, Models),
}

impl CodedTile {
    /// Whether it has no profiles of scales.
    pub(super) fn is_even(&self) -> bool {
        !self.fitted.1.profiles.iter().any(|own| own.has_scales())
    }
}

pub(super) struct TileEncoder<'a> {
    pub subject: &'a Subject<'a>,
    pub survey: &'a Survey,
    pub fills: &'a [Fill],
    pub columns: Columns,
    /// What each column's errors are multiplied by. It is near 1.
    weights: Vec<f64>,
    pub machine: Machine,
}

impl<'a> TileEncoder<'a> {
    pub(super) fn new(subject: &'a Subject, survey: &'a Survey, machine: Machine) -> Self {
        let columns = centring::columns(subject, survey);
        let mean_count =
            survey.finite / survey.columns.iter().filter(|own| own.varies()).count().max(1) as f64;
        let weights = survey.columns.iter().zip(&columns.scales).map(|(own, &scale)| {
            let ratio = (size_of(scale) / own.deviation()).min(1e100);
            if subject.role == ColumnRole::Relative && own.varies() {
                ratio * ratio * mean_count / own.count
            } else {
                1.0
            }
        });
        Self { subject, survey, fills: &survey.fills, weights: weights.collect(), columns, machine }
    }

    /// The step below which whole numbers start to be coded exactly, if they can be.
    pub(super) fn whole_step(&self) -> Option<i32> {
        let scale = self.columns.scales[0] as i32 * (OCTAVE / columns::OCTAVE as i32);
        let step = -(libm::log2(WHOLE) * f64::from(OCTAVE)).round() as i32 - scale;
        (self.survey.is_whole && self.subject.role != ColumnRole::Relative).then_some(step)
    }

    /// Below the whole step, the exact share grows until it is all, an octave lower.
    fn fineness(&self, step: i32, layout: &Layout) -> Fineness {
        match self.whole_step().filter(|&whole| step < whole && layout.is_plain()) {
            Some(whole) => {
                Fineness::Exact(((whole - step) as usize * PARTS / OCTAVE as usize).min(PARTS))
            }
            None => Fineness::Step(step.clamp(-MAX_STEP, MAX_STEP)),
        }
    }

    /// `earlier` is the same tile at another step.
    pub(super) fn code(
        &self,
        region: &Region,
        layout: &Layout,
        effort: Effort,
        step: i32,
        earlier: Option<&CodedTile>,
    ) -> Result<CodedTile> {
        let grain = Fineness::grain_bits(region.places());
        let step = step >> grain << grain;
        let (values, fineness) = (self.subject.read(region), self.fineness(step, layout));
        let ((marks, samples), span) = (
            self.mark(region, &values, fineness, matches!(fineness, Fineness::Step(_))),
            self.columns.span(&region.ranges),
        );
        let ranges: Vec<[f64; 2]> =
            self.survey.columns[span.clone()].iter().map(|own| own.range).collect();
        // An error in a coefficient spreads over many values, whose errors then add up as squares.
        let effort = Effort {
            norm: if layout.is_plain() { self.subject.norm } else { Norm::Squared },
            ..effort
        };
        let is_exact = |step| matches!(self.fineness(step, layout), Fineness::Exact(_));
        let serves = |fitted: &&(i32, Models)| {
            effort.family.is_none()
                && (fitted.0 - step).abs() <= MODELS_REACH
                && is_exact(fitted.0) == is_exact(step)
        };
        let mut fitted = earlier
            .map(|tile| &tile.fitted)
            .filter(serves)
            .cloned()
            .unwrap_or((step, Models::default()));
        let original = Original {
            fineness,
            layout,
            effort,
            models: &mut fitted.1,
            values: &values,
            marks: &marks,
            samples,
            ranges: &ranges,
        };
        let gaps = marks.map(|mark| if mark == GAP { GAP } else { CODED });
        let fills: Vec<f64> = self.fills.iter().map(|fill| fill.value).collect();
        let (stream, decoded) = tile::code(
            Stream::writing(),
            gaps,
            (&self.columns.slice(span), &fills),
            Some(original),
            self.machine,
        )?;
        let mut out = BitWriter::new();
        stream.finish_writing(&mut out);
        Ok(CodedTile {
            bits: out.finish(),
            step,
            errors: self.errors(region, &values, decoded),
            fitted,
        })
    }

    /// After rounding to the file's type.
    pub(super) fn errors(
        &self,
        region: &Region,
        values: &Grid<f64>,
        mut decoded: Grid<f64>,
    ) -> Errors {
        self.subject.round(region, &mut decoded);
        let (axis, norm) = (self.subject.column_axis, self.subject.norm);
        let span = axis.map_or(0..1, |axis| region.ranges[axis].clone());
        let parted = |column: usize| if self.columns.axis.is_some() { column } else { 0 };
        let shares: Vec<f64> =
            span.clone().map(|column| 1.0 / size_of(self.columns.scales[parted(column)])).collect();
        let (mut sums, mut values) = (vec![[0.0; 2]; span.len()], values.values.iter());
        each_run(axis, &mut decoded, |column, run| {
            let error = |(decoded, value): (&f64, &f64)| {
                if value.is_finite() { (value - decoded) * shares[column] } else { 0.0 }
            };
            let add = |[sizes, squares]: [f64; 2], error: f64| {
                [sizes + error.abs(), squares + error * error]
            };
            sums[column] = run.iter().zip(&mut values).map(error).fold(sums[column], add);
        });
        let cost = |(column, sums): (usize, &[f64; 2])| {
            self.weights[parted(column)] * sums[usize::from(norm == Norm::Squared)]
        };
        let distortion = span.clone().zip(&sums).map(cost).sum();
        Errors { distortion, span, squares: sums.iter().map(|sums| sums[1]).collect() }
    }
}
