//! Text in which only line ends are layout.

use super::characters::Counts;
use crate::Result;
use crate::error::require;
use crate::files::fields::Put;

pub(crate) struct Characters {
    pub alphabet: Vec<u32>,
    pub letters: Vec<u8>,
    /// The number of characters on each line, as a container stores them.
    pub line_lengths: Vec<u8>,
}

pub(crate) fn read(text: &str) -> Result<Characters> {
    let (mut counts, mut line_lengths) = (Counts::default(), Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        super::check_encoding(number, line)?;
        line.chars().try_for_each(|character| counts.add(character))?;
        line_lengths.number(line.chars().count() as u64);
    }
    require!(!counts.0.is_empty(), "the file holds only line ends; use the format bytes");
    let letters = text.lines().flat_map(str::chars).map(|character| counts.place(character) as u8);
    let alphabet = counts.0.iter().map(|&(character, _)| character.into()).collect();
    Ok(Characters { alphabet, letters: letters.collect(), line_lengths })
}
