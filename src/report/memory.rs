//! What a reader must be told about a source with memory.

use crate::Point;
use crate::experiment::plan::Plan;
use crate::theory::{Settling, rounded};

/// A block with fewer bits is shorter than the runs of the reproduction. Its estimate can then be far too
/// high, and yet move slowly.
const FEW_BITS: f64 = 1.5;

/// Which codes ignore its memory, and how well its R(D) is known at the sweep's targets.
pub(crate) fn remarks(plan: &Plan, source: usize) -> Vec<String> {
    let (spec, own) = (&plan.sweep.sources[source], &plan.sources[source].source);
    let (mut kinds, mut remarks) = (Vec::new(), Vec::new());
    for cell in plan.cells.iter().filter(|cell| cell.source == source && cell.code.ignores_memory())
    {
        if !kinds.contains(&cell.kind()) {
            kinds.push(cell.kind());
        }
    }
    if !kinds.is_empty() {
        remarks.push(format!(
            "Designed for the marginal of {}, as if it had no memory: {}.",
            spec.name,
            kinds.join(", ")
        ));
    }

    let points =
        || spec.all_targets().filter(|_| own.has_memory()).flat_map(|target| target.on(own));
    let estimates = points().filter_map(|point| Some((own.settling(&point)?, point.gap)));
    let worst = estimates.reduce(|(a, gap), (b, other)| {
        (Settling { change: a.change.zip(b.change).map(|(a, b)| a.max(b)), ..a }, gap.max(other))
    });
    remarks.extend(worst.map(|(Settling { block_length, change }, gap)| {
        let settled = change.map_or("from single letters, which is rough".into(), |change| {
            format!(
                "from blocks of {block_length} letters, which at the targets has moved by at most {} bits \
                 since blocks of {}",
                rounded(change.max(1e-5), 1),
                block_length.div_ceil(2)
            )
        });
        format!(
            "R(D) of {} is an estimate {settled}. The proven bounds are within {} bits of it.",
            spec.name,
            rounded(gap, 2)
        )
    }));
    let is_rough = |point: Point| {
        own.settling(&point).is_some_and(|own| point.rate * (own.block_length as f64) < FEW_BITS)
    };
    remarks.extend(points().any(is_rough).then(|| {
        "At the lowest rates such a block holds too few bits to settle, so trust only the bounds.".into()
    }));
    remarks
}
