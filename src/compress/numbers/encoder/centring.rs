//! Chooses the columns' centres and scales, in few bits.

use super::subject::{ColumnRole, Subject};
use super::survey::{Statistics, Survey};
use crate::compress::numbers::columns::{Columns, MAX_SCALE, OCTAVE};
use crate::theory::Norm;

/// Those that the quantiser counts from.
pub(super) fn columns(subject: &Subject, survey: &Survey) -> Columns {
    let log = |size: f64| {
        ((libm::log2(size) * OCTAVE as f64).round() as i64).clamp(-MAX_SCALE, MAX_SCALE)
    };
    let varying = survey.columns.iter().filter(|own| own.varies());
    let widest = log(varying.map(|own| own.unit).reduce(f64::max).unwrap_or(1.0));
    let scale = |own: &Statistics| match subject.role {
        ColumnRole::Relative if own.varies() => log(own.deviation()),
        _ => widest / OCTAVE * OCTAVE,
    };
    let centre = |own: &Statistics| {
        let centre =
            shortest(own, own.centre(), 0.5 * own.unit.min(own.deviation()) / own.count.sqrt());
        if survey.is_whole { centre.round() } else { centre }
    };
    let (centres, scales) = survey.columns.iter().map(|own| (centre(own), scale(own))).unzip();
    Columns { axis: subject.parted_axis(), centres, scales }
}

/// Those that stand for the array when nothing else is sent. `slack` is how far they may lie from the
/// best, in standard errors.
pub(super) fn constants(
    subject: &Subject,
    survey: &Survey,
    fill: Option<f64>,
    slack: f64,
) -> Columns {
    let centre = |own: &Statistics| {
        let best = if subject.norm == Norm::Squared { own.mean() } else { own.median };
        let tolerance = slack * own.unit.min(own.deviation()) / own.count.sqrt();
        fill.filter(|&fill| own.holds(fill)).unwrap_or_else(|| shortest(own, best, tolerance))
    };
    Columns {
        axis: subject.parted_axis(),
        centres: survey.columns.iter().map(centre).collect(),
        scales: vec![0; survey.columns.len()],
    }
}

/// The number with the fewest bits that lies near a value and within a column's range.
fn shortest(column: &Statistics, value: f64, tolerance: f64) -> f64 {
    if column.count == 0.0 {
        return 0.0;
    }
    let value = value.max(column.range[0]).min(column.range[1]);
    let rounded = |dropped: u32| {
        f64::from_bits(value.to_bits().wrapping_add(1 << dropped >> 1) >> dropped << dropped)
    };
    let mut candidates = [0.0].into_iter().chain((0..=52).rev().map(rounded));
    candidates.find(|&own| (own - value).abs() <= tolerance && column.holds(own)).unwrap_or(value)
}
