//! Codes a message of letters to a promised distortion or rate, with bits where they are needed.
//!
//! The message is cut into stretches, and stretches with like statistics form a class. All classes
//! work at one slope of their rate-distortion curves, each with the method that does best there: a
//! constant, a mapping with entropy coding, or the trellis code. `docs/formats/stretches.md` has the
//! bitstream. Letters that depend on their neighbours may do better with the coder in `memory`.

mod batch;
mod bit_allocation;
mod channel;
mod cluster;
mod curve;
mod decoder;
mod entropy;
pub(super) mod memory;
mod model_selection;
mod palette;
mod part;
mod rate_control;
mod scalar_quantiser;
mod scan_order;
mod segmentation;
mod segmenter;
mod trellis;

#[cfg(test)]
mod tests;

use self::curve::Grid;
pub(super) use self::decoder::decode;
use self::model_selection::Selector;
use self::part::Part;
use self::trellis::TrellisCoder;
use super::Coded;
use crate::Target;
use crate::codec::{Allowance, BitWriter, MAX_SYMBOLS, Message};
use crate::error::require;

use crate::machine::Machine;
use crate::{Algorithm, Result, Source};

/// A message, and how to work on it.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub message: Message<'a>,
    /// Its matrix is square and finite, with zeros on the diagonal.
    pub source: &'a Source,
    /// The length of a row, or 1 for a message that is no array.
    pub columns: usize,
    /// The trellis code, of whose parameters only `state_bits` counts.
    pub algorithm: &'a Algorithm,
    pub seed: u64,
    pub machine: Machine,
    /// Told of each batch of symbols as it is done.
    pub progress: &'a (dyn Fn(usize) + Sync),
}

/// What a decoder is told besides the seed and the bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub n: usize,
    pub letters: usize,
    pub columns: usize,
}

impl Problem<'_> {
    pub(super) fn shape(&self) -> Shape {
        Shape { n: self.message.len(), letters: self.source.pmf().len(), columns: self.columns }
    }
}

/// What [`encode`] is expected to spend of what the promise leaves free: bits, or summed distortion.
fn forecast(problem: &Problem, promise: Target) -> Result<f64> {
    let grid = Grid::new(problem.source, TrellisCoder::of(problem).state_bits);
    let allowance = Allowance::of_letters(promise, problem.message.len());
    Ok(Selector { problem, grid, allowance }.best()?.score.0)
}

/// A bitstream that keeps the promise, with all that its decoder needs but the shape and the seed.
fn encode(problem: &Problem, promise: Target) -> Result<Coded> {
    let Shape { n, letters, columns } = problem.shape();
    require!((1..=MAX_SYMBOLS).contains(&n), "a message has 1 to {MAX_SYMBOLS} symbols, not {n}");
    require!(n.is_multiple_of(columns), "{n} symbols do not fill rows of {columns}");
    let coder = TrellisCoder::of(problem);
    let grid = Grid::new(problem.source, coder.state_bits);
    let allowance =
        Allowance::of_letters(promise, n).after(BitWriter::count(|out| coder.write(out)));
    let candidate = Selector { problem, grid, allowance }.best()?;
    let (segmentation, mut out) = (candidate.segmentation.clone(), BitWriter::new());
    let allowance = allowance.after(BitWriter::count(|out| segmentation.write(out)));
    if allowance.after(Part::ending_bits(letters)).limit < 0.0 {
        (problem.progress)(n);
        let costs = candidate.counts[0]
            .iter()
            .zip(problem.source.matrix())
            .map(|(count, row)| count * row[0]);
        return Ok(Coded { bits: out.finish(), distortion: costs.sum::<f64>() / n as f64 });
    }

    let (classes, cost) = rate_control::code(problem, grid, candidate, allowance)?;
    segmentation.write(&mut out);
    coder.write(&mut out);
    for (parts, mut left) in classes.into_iter().zip(segmentation.sizes()) {
        for part in parts {
            part.write(&mut out, left, letters);
            left -= part.length;
        }
    }
    Ok(Coded { bits: out.finish(), distortion: cost / n as f64 })
}
