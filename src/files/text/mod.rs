//! Text in which a character is a symbol.

mod ambiguity;
mod characters;
pub(super) mod lines;

use self::ambiguity::ambiguity;
use self::characters::{Counts, content, is_layout, symbols};
use crate::Result;
use crate::error::{invalid, require};

const LITERAL: &str = "To read it as symbols all the same, use --literal (in a config, literal = \
    true), or --format characters, in which spaces, commas and semicolons are symbols too";

pub(super) struct TextSymbols {
    pub alphabet: Vec<u32>,
    pub letters: Vec<u8>,
    pub layout_characters: usize,
    pub header_lines: usize,
}

/// Whether decoded bytes read as text, though perhaps in an encoding that must be refused.
pub(super) fn is_text(text: &str) -> bool {
    let undecodable = text.chars().filter(|&c| c == char::REPLACEMENT_CHARACTER).count();
    !text.contains(is_binary) && undecodable * 20 < text.len()
}

fn is_binary(character: char) -> bool {
    character.is_control() && !is_layout(character)
}

/// The same character in upper case, where that is one character.
pub(super) fn upper_case(character: char) -> char {
    let mut upper = character.to_uppercase();
    upper.next().filter(|_| upper.len() == 0).unwrap_or(character)
}

fn check_encoding(number: usize, line: &str) -> Result<()> {
    require!(
        !line.contains(char::REPLACEMENT_CHARACTER),
        "line {number} is not UTF-8 or UTF-16 text; save the file as UTF-8, or use the format bytes"
    );
    Ok(())
}

pub(super) fn read(text: &str, literal: bool) -> Result<TextSymbols> {
    let (mut counts, mut layout_characters) = (Counts::default(), 0);
    for (number, line) in content(text) {
        check_encoding(number, line)?;
        require!(
            !line.contains(is_binary),
            "line {number} holds a control character, so this is not text; use the format bytes"
        );
        layout_characters += line.chars().filter(|&character| is_layout(character)).count();
        symbols(line).try_for_each(|character| counts.add(character))?;
    }
    require!(
        !counts.0.is_empty(),
        "the file holds only layout and no symbols; to encode it as it is, use the format bytes"
    );
    if !literal && let Some(reason) = ambiguity(text, &counts) {
        return Err(invalid!("{reason}. {LITERAL}"));
    }
    let mut letters = Vec::with_capacity(counts.total(|_| true));
    for (_, line) in content(text) {
        letters.extend(symbols(line).map(|character| counts.place(character) as u8));
    }
    let alphabet = counts.0.iter().map(|&(character, _)| character.into()).collect();
    let lines = text.lines().filter(|line| symbols(line).next().is_some()).count();
    let header_lines = lines - content(text).count();
    Ok(TextSymbols { alphabet, letters, layout_characters, header_lines })
}
