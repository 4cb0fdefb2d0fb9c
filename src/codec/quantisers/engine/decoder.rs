//! Rebuilds the samples, a few blocks at a time.

use std::sync::Arc;

use super::bank::{Bank, Learners, Run};
use super::model::branch_of;
use super::tokens::Symbol;
use super::{BLOCK, Block, Setup};
use crate::Result;
use crate::codec::range::RangeDecoder;
use crate::codec::{BitReader, intact};
use crate::machine::Machine;
use crate::search::coset::{self, MAX_PATHS, Trellis};

const MAX_BLOCKS_AT_ONCE: usize = 32;

/// Reads the blocks, which take up the rest of the input.
pub(crate) fn decode(
    setup: Setup,
    input: &mut BitReader,
    machine: Machine,
    emit: &mut dyn FnMut(&[f64]) -> Result<()>,
) -> Result<()> {
    let (trellis, blocks) = (setup.trellis(), setup.n.div_ceil(BLOCK));
    let at_once = (2 * machine.threads - 1).min(MAX_BLOCKS_AT_ONCE);
    // Values and slots, as they grow.
    crate::allocation::ensure_room(24 * setup.n.min(at_once * BLOCK))?;
    let mut latest: Option<Arc<Bank>> = None;
    for first in (0..blocks).step_by(at_once) {
        machine.check()?;
        let mut round = Vec::new();
        for index in first..blocks.min(first + at_once) {
            let step = setup.read_step(input)?;
            let bits = if index + 1 < blocks { input.read_number()? } else { input.bits_left() };
            let bank = latest.take().filter(|bank| bank.step == step);
            let bank = latest.insert(bank.unwrap_or_else(|| Arc::new(Bank::new(setup, step))));
            round.push((Block::numbered(index, setup.n), bank.clone(), input.take(bits)?));
        }
        let decoded = machine.map(round.len(), |index| {
            let (block, bank, input) = &round[index];
            decode_block(&setup, &trellis, block, bank, input.clone())
        });
        decoded.into_iter().try_for_each(|values| emit(&values?))?;
    }
    Ok(())
}

fn decode_block(
    setup: &Setup,
    trellis: &Trellis,
    block: &Block,
    bank: &Bank,
    mut input: BitReader,
) -> Result<Vec<f64>> {
    let (mut values, mut slots, mut run) = (Vec::new(), Vec::new(), Run::new());
    let exact = bank.exact_samples(block.len());
    for range in &block.runs {
        bank.fill(&mut run, range.start, range.len(), exact.saturating_sub(values.len()));
        values.extend_from_slice(&run.centres[..range.len()]);
        slots.extend_from_slice(&run.slots[..range.len()]);
    }
    let paths =
        coset::paths(slots.iter().filter(|&&slot| bank.entry(slot).model.has_cosets()).count());
    let (mut states, mut path) = ([0; MAX_PATHS], 0);
    let (mut decoder, mut learners) = (RangeDecoder::new(&input), Learners::new(setup));
    for (value, slot) in values.iter_mut().zip(slots) {
        let entry = bank.entry(slot);
        let union = if entry.model.has_cosets() { trellis.union(states[path]) } else { 0 };
        let (symbol, token) = learners.frequencies(entry, slot, union).decode(&mut decoder)?;
        learners.count(slot, union, token);
        let branch;
        (*value, branch) = match symbol {
            Symbol::Rank(rank) => (entry.value(*value, rank, union), branch_of(rank)),
            Symbol::Verbatim { value, branch } => (value, branch),
        };
        if entry.model.has_cosets() {
            states[path] = trellis.next(states[path], branch);
            path = if path + 1 == paths { 0 } else { path + 1 };
        }
    }
    decoder.finish(&mut input)?;
    intact(input.bits_left() == 0, "bits are left over after a block")?;
    Ok(values)
}
