//! Sees to it that no column of a table leaves its range, or is flattened in silence.

use super::options::Outcome;
use crate::compress::container::{Body, Container};
use crate::files::array::Frame;
use crate::files::input::Input;
use crate::files::symbols::Symbols;
use crate::files::words::some_of;
use crate::machine::Machine;
use crate::{Result, files::Format};

/// For columns of which next to nothing is kept. Without `names`, they go by their numbers from 1.
pub(super) fn warning(flattened: &[usize], names: &[String], remedy: &str) -> Option<String> {
    let name = |&column: &usize| names.get(column).cloned().unwrap_or((column + 1).to_string());
    let (list, noun) = (
        some_of(&flattened.iter().map(name).collect::<Vec<_>>()),
        if flattened.len() == 1 { "column" } else { "columns" },
    );
    (!flattened.is_empty())
        .then(|| format!("warning: flattened, with next to nothing kept: {noun} {list}; {remedy}"))
}

/// The coder for letters draws on one alphabet for a whole table. Where that takes a column out of its
/// range, the frame gets each column's bounds, which can only lower the distortion.
pub(super) fn confine(
    input: &Input,
    symbols: &Symbols,
    outcome: &mut Outcome,
    machine: Machine,
) -> Result<Option<Vec<u8>>> {
    if input.format != Format::Numbers {
        return Ok(None);
    }
    let mut frame = Frame::from_bytes(&input.frame)?;
    let [_, columns] = frame.shape[..] else { return Ok(None) };
    let originals = symbols.message().letters(0..symbols.message().len());
    let widen = |[least, greatest]: [u8; 2], letter: u8| [least.min(letter), greatest.max(letter)];
    let (mut ranges, mut reached) = (vec![[u8::MAX, 0]; columns], vec![[u8::MAX, 0]; columns]);
    for (place, &letter) in frame.value_places().zip(originals.iter()) {
        ranges[place % columns] = widen(ranges[place % columns], letter);
    }

    let body = std::mem::replace(&mut outcome.body, Body::Constant(0));
    let container = Container {
        format: input.format,
        alphabet: outcome.alphabet.clone(),
        frame: Vec::new(),
        body,
    };
    let (costs, mut total, mut strays) = (input.measure.matrix_over(&symbols.values()), 0.0, false);
    let mut pairs = frame.value_places().zip(originals.iter());
    container.decode(None, machine, &mut |piece| {
        for (&letter, (place, &original)) in piece.letters(0..piece.len()).iter().zip(&mut pairs) {
            let (letter, column) = (container.alphabet[usize::from(letter)] as u8, place % columns);
            let held = letter.clamp(ranges[column][0], ranges[column][1]);
            total += costs[usize::from(original)][usize::from(held)];
            (strays, reached[column]) = (strays || held != letter, widen(reached[column], held));
        }
        Ok(())
    })?;
    drop(pairs);
    outcome.body = container.body;
    let is_flat = |&column: &usize| {
        ranges[column][0] < ranges[column][1] && reached[column][0] == reached[column][1]
    };
    let flattened: Vec<usize> = (0..columns).filter(is_flat).collect();
    outcome.warnings.extend(warning(
        &flattened,
        &input.column_names,
        "ask for a lower distortion or a higher rate",
    ));
    if !strays {
        return Ok(None);
    }
    outcome.distortion = total / originals.len() as f64;
    let level = |letter: &u8| frame.levels.get(usize::from(*letter)).copied().unwrap_or(0.0);
    frame.bounds = ranges.as_flattened().iter().map(level).collect();
    Ok(Some(frame.to_bytes()))
}
