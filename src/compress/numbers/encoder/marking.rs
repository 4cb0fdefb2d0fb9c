//! Decides which values of a tile are quantised, and which are gaps, outliers or fills.

use super::tile_encoder::TileEncoder;
use crate::compress::numbers::model::ln;
use crate::compress::numbers::tile::{CODED, FIRST_FILL, Fineness, GAP, OUTLIER};
use crate::compress::numbers::tiling::Region;
use crate::transform::{AXES, Grid};

/// A value further than this many steps from its centre would lose its last steps to rounding.
pub(super) const FARTHEST: f64 = (1_u64 << 48) as f64;
/// About what a sample costs at the least, in nats and error, if it is quantised.
const LEAST_COST: f32 = 0.75;
const ROUNDS: usize = 3;

impl TileEncoder<'_> {
    /// What becomes of each value, and the samples that are left to quantise. If `pulls`, values near
    /// a fill may become that fill.
    pub(super) fn mark(
        &self,
        region: &Region,
        values: &Grid<f64>,
        fineness: Fineness,
        pulls: bool,
    ) -> (Grid<u8>, Grid<f64>) {
        let span = self.columns.span(&region.ranges);
        let (columns, statistics) = (self.columns.slice(span.clone()), &self.survey.columns[span]);
        let (units, mut samples) = (columns.units(fineness), values.clone());
        // Each value's nearest fill, and what the error would cost if it became that.
        let mut nearest: Vec<(u8, f32)> = Vec::new();
        columns.each_run(&mut samples, |column, run| {
            let (centre, per_unit) = (columns.centres[column], 1.0 / units[column]);
            for &value in run.iter().take_while(|_| !self.fills.is_empty()) {
                let mut best = (CODED, f32::INFINITY);
                for (mark, fill) in (FIRST_FILL..)
                    .zip(self.fills)
                    .filter(|own| statistics[column].holds(own.1.value))
                {
                    let error = ((value - fill.value) * per_unit) as f32;
                    let cost =
                        if value == fill.value { f32::NEG_INFINITY } else { 0.5 * error * error };
                    best = if cost < best.1 { (mark, cost) } else { best };
                }
                nearest.push(best);
            }
            run.iter_mut().for_each(|value| *value = (*value - centre) * per_unit);
        });
        let mut marks = Grid::filled(values.extents, CODED);
        if !self.fills.is_empty() {
            mark_fills(&mut marks, &nearest, pulls);
        }
        for ((mark, sample), value) in
            marks.values.iter_mut().zip(&mut samples.values).zip(&values.values)
        {
            if *mark != CODED {
                *sample = 0.0;
            } else if sample.is_nan() || sample.abs() >= FARTHEST {
                (*mark, *sample) = (if value.is_finite() { OUTLIER } else { GAP }, 0.0);
            }
        }
        (marks, samples)
    }
}

/// Every fill is marked. If `pulls`, so is a value whose error then costs less than it would to say
/// that it is no fill, which depends on how many of its neighbours are.
fn mark_fills(marks: &mut Grid<u8>, nearest: &[(u8, f32)], pulls: bool) {
    let strides: Vec<usize> = (0..AXES)
        .rev()
        .filter(|&axis| marks.extents[axis] > 1)
        .map(|axis| marks.stride(axis))
        .take(2)
        .collect();
    let (marks, first) = (&mut marks.values, if pulls { LEAST_COST } else { f32::MIN });
    marks
        .iter_mut()
        .zip(nearest)
        .for_each(|(mark, own)| *mark = if own.1 < first { own.0 } else { CODED });
    for _ in (0..ROUNDS).filter(|_| pulls) {
        let mut contexts = vec![0_u8; marks.len()];
        for &stride in &strides {
            contexts.iter_mut().for_each(|context| *context *= 4);
            contexts
                .iter_mut()
                .zip(&marks[stride..])
                .for_each(|(context, &after)| *context += u8::from(after != CODED));
            contexts[stride..]
                .iter_mut()
                .zip(&*marks)
                .for_each(|(context, &before)| *context += 2 * u8::from(before != CODED));
        }
        let mut counts = [[1_u32; 2]; 16];
        contexts.iter().zip(&*marks).for_each(|(&context, &mark)| {
            counts[usize::from(context)][usize::from(mark != CODED)] += 1
        });
        let worth = counts.map(|[others, fills]| LEAST_COST + ln(fills as f32 / others as f32));
        for ((mark, own), context) in marks.iter_mut().zip(nearest).zip(contexts) {
            *mark = if own.1 < worth[usize::from(context)] { own.0 } else { CODED };
        }
    }
}
