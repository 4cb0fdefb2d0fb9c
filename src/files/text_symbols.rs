//! Text in which a character is a symbol, and the signs that a text is really something else.

use crate::Result;
use crate::error::{invalid, require};
use crate::theory::MAX_LETTERS;

const LITERAL: &str =
    "To take every character as a symbol all the same, use --literal (in a config, literal = true)";
/// A run of digits this long is a row of symbols, not a number.
const LONG_RUN: usize = 8;

pub(super) struct TextSymbols {
    pub alphabet: Vec<u32>,
    pub letters: Vec<u8>,
    pub layout_characters: usize,
}

/// Whether decoded bytes read as text, though perhaps in an encoding that must be refused.
pub(super) fn is_text(text: &str) -> bool {
    let undecodable = text.chars().filter(|&c| c == char::REPLACEMENT_CHARACTER).count();
    !text.contains(is_binary) && undecodable * 20 < text.len()
}

fn is_binary(character: char) -> bool {
    character.is_control() && !is_layout(character)
}

fn is_layout(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | ';' | '\u{feff}' | '\u{200b}' | '\u{1a}')
}

fn symbols(line: &str) -> impl Iterator<Item = char> + '_ {
    line.chars().filter(|&character| !is_layout(character))
}

/// The numbered lines that hold symbols. A text is FASTA if its first line starts with `>`.
fn content(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let is_header = |line: &str| symbols(line).next() == Some('>');
    let is_fasta = is_header(text);
    (1..)
        .zip(text.lines())
        .filter(move |(_, line)| symbols(line).next().is_some() && !(is_fasta && is_header(line)))
}

pub(super) fn read(text: &str, literal: bool) -> Result<TextSymbols> {
    let (mut counts, mut layout_characters) = (Counts::default(), 0);
    for (number, line) in content(text) {
        require!(
            !line.contains(char::REPLACEMENT_CHARACTER),
            "line {number} is not UTF-8 or UTF-16 text; save the file as UTF-8, or use the format bytes"
        );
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
    if !literal && let Some(doubt) = doubt(text, &counts) {
        return Err(invalid!("{doubt}. {LITERAL}"));
    }
    let mut letters = Vec::with_capacity(counts.total(|_| true));
    for (_, line) in content(text) {
        letters.extend(symbols(line).map(|character| counts.place(character) as u8));
    }
    let alphabet = counts.0.iter().map(|&(character, _)| character.into()).collect();
    Ok(TextSymbols { alphabet, letters, layout_characters })
}

/// Each character and how often it occurs, in rising order.
#[derive(Default)]
struct Counts(Vec<(char, usize)>);

impl Counts {
    fn place(&self, character: char) -> usize {
        self.0.partition_point(|&(other, _)| other < character)
    }

    fn add(&mut self, character: char) -> Result<()> {
        let place = self.place(character);
        if self.0.get(place).is_none_or(|&(other, _)| other != character) {
            require!(
                self.0.len() < MAX_LETTERS,
                "the text has more than {MAX_LETTERS} different characters; use the format bytes"
            );
            self.0.insert(place, (character, 0));
        }
        self.0[place].1 += 1;
        Ok(())
    }

    fn total(&self, test: impl Fn(char) -> bool) -> usize {
        self.0.iter().filter(|(character, _)| test(*character)).map(|(_, count)| count).sum()
    }
}

/// Why a character is probably not a symbol in this text.
fn doubt(text: &str, counts: &Counts) -> Option<String> {
    let quote = |(number, line): (usize, &str)| {
        let shown: String = line.trim().chars().take(30).collect();
        format!("line {number} ({shown:?})")
    };
    let lines = content(text);
    let first = lines.clone().next()?;
    if first.1.starts_with('@')
        && lines.clone().nth(2).is_some_and(|(_, line)| line.starts_with('+'))
    {
        return Some(
            "this looks like FASTQ, whose names and qualities are not symbols; convert it to FASTA"
                .into(),
        );
    }
    let all = counts.total(|_| true);
    let is_wrapping = |character| matches!(character, '"' | '\'' | '[' | ']' | '(' | ')');
    if counts.total(is_wrapping) * 2 > all
        && counts.0.len() > counts.0.iter().filter(|(c, _)| is_wrapping(*c)).count()
    {
        let line = lines.clone().find(|(_, line)| line.contains(is_wrapping))?;
        return Some(format!(
            "{} has quotes or brackets around its values; remove them",
            quote(line)
        ));
    }

    let digits = counts.total(|character| character.is_ascii_digit());
    let is_numeric = |character: char| {
        character.is_ascii_digit() || matches!(character, '.' | '-' | '+' | '\u{2212}')
    };
    let below_first = all - symbols(first.1).count();
    let is_numeric_below =
        below_first > 0 && lines.clone().skip(1).all(|(_, line)| symbols(line).all(is_numeric));
    if digits > 0 && (is_numeric_below || counts.total(is_numeric) * 10 > all * 7) {
        if let Some(line) = lines.clone().find(|(_, line)| !symbols(line).all(is_numeric)) {
            return Some(format!(
                "{} looks like a header or note, or holds a stray character, in a file of digits; remove it",
                quote(line)
            ));
        }
        let (number, token) = number_among_digits(text, counts)?;
        return Some(format!(
            "line {number} holds {token:?}, so this looks like a list of multi-digit, signed or decimal \
             numbers; write each value as one character, or as one byte with the format bytes"
        ));
    }

    // A title or footer brings characters that the rest of a small alphabet never uses.
    let stands_apart = |&(_, line): &(usize, &str)| {
        let mut own = Counts::default();
        let counted = symbols(line).try_for_each(|character| own.add(character));
        let is_only_here =
            |&&(character, count): &&(char, usize)| counts.0[counts.place(character)].1 == count;
        let apart: Vec<usize> =
            own.0.iter().filter(is_only_here).map(|(_, count)| *count).collect();
        let (length, other_letters) = (own.total(|_| true), counts.0.len() - apart.len());
        counted.is_ok()
            && apart.len() >= 2
            && apart.iter().sum::<usize>() * 3 >= length
            && other_letters <= 26
            && all - length >= 8 * other_letters.max(1)
    };
    let is_comment = |(_, line): &(usize, &str)| {
        line.starts_with(['#', '>'])
            && counts.total(|character| line.starts_with(character)) * 50 < all
            && counts.0.len() <= 60
    };
    let ends = [first].into_iter().chain(lines.clone().last());
    let line = ends.into_iter().find(stands_apart).or_else(|| lines.clone().find(is_comment))?;
    Some(format!("{} looks like a header or note, not symbols; remove it", quote(line)))
}

/// In a text of digits, the first token that is better read as one number, and its line.
fn number_among_digits<'a>(text: &'a str, counts: &Counts) -> Option<(usize, &'a str)> {
    let tokens = || {
        content(text).flat_map(|(number, line)| {
            line.split(is_layout).filter(|t| !t.is_empty()).map(move |t| (number, t))
        })
    };
    if let Some(signed) =
        tokens().find(|(_, token)| !token.bytes().all(|byte| byte.is_ascii_digit()))
    {
        return Some(signed);
    }
    let (count, width) = (tokens().count(), tokens().next()?.1.len());
    // Rows of symbols are long, or are equal groups that may start with a zero.
    let are_long = counts.total(|_| true) >= 2 * LONG_RUN * count;
    let are_groups = tokens().take(count - 1).all(|(_, token)| token.len() == width)
        && tokens().last()?.1.len() <= width
        && if width >= LONG_RUN {
            counts.0.len() < 10 || tokens().any(|(_, t)| t.starts_with('0'))
        } else {
            counts.0.len() <= 4 && tokens().any(|(_, token)| token.starts_with('0'))
        };
    if count == 1 || are_long || are_groups {
        None
    } else {
        tokens().find(|(_, token)| token.len() > 1)
    }
}
