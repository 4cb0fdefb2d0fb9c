//! The signs that a text is really something other than one symbol a character.

use std::collections::BTreeSet;

use super::characters::{Counts, content, is_layout, symbols};

/// A run of digits this long is a row of symbols, not a number.
const LONG_RUN: usize = 8;
/// What spreadsheets and statistics programs write for one value.
const VALUE_WORDS: [&str; 13] = [
    "true", "false", "yes", "no", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "heads",
    "tails",
];

/// Why a character is probably not a symbol in this text.
pub(super) fn ambiguity(text: &str, counts: &Counts) -> Option<String> {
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

    if let Some((number, word)) = value_word(text) {
        return Some(format!(
            "line {number} holds {word:?}, so this looks like a list in which a word is one value; \
             write each value as one character"
        ));
    }
    let mut numbered = lines.clone().filter(|(_, line)| is_numbered(line));
    if numbered.clone().count() * 2 > lines.clone().count() {
        return Some(format!(
            "{} starts with a position or line number; remove those, or convert the file to FASTA",
            quote(numbered.next()?)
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
        let token: String = token.chars().take(30).collect();
        return Some(format!(
            "line {number} holds {token:?}, so this looks like a list of multi-digit, signed or decimal \
             numbers; if so, use the format numbers"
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
    let tokens = || tokens(text);
    let signed = tokens().find(|(_, token)| !is_digits(token));
    if let Some(number) = signed.or_else(|| decimal_comma(text, counts)) {
        return Some(number);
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

/// A word such as TRUE or NA and its line, if all else in the text is a number or one character.
fn value_word(text: &str) -> Option<(usize, &str)> {
    let is_word = |token: &str| VALUE_WORDS.iter().any(|word| word.eq_ignore_ascii_case(token));
    let is_value =
        |token: &str| is_word(token) || token.chars().nth(1).is_none() || is_digits(token);
    // The first line may be a header.
    let (first_line, _) = content(text).next()?;
    tokens(text).all(|(number, token)| number == first_line || is_value(token)).then_some(())?;
    let is_list = tokens(text).all(|(_, token)| is_value(token));
    tokens(text).find(|&(number, token)| is_word(token) && (is_list || number != first_line))
}

/// A field such as `0,7` and its line, if every comma looks more like a decimal mark than layout.
fn decimal_comma<'a>(text: &'a str, counts: &Counts) -> Option<(usize, &'a str)> {
    let pairs = || {
        let fields = content(text).flat_map(|(number, line)| {
            line.split(|c| is_layout(c) && c != ',').map(move |field| (number, field))
        });
        fields.filter(|(_, field)| field.contains(','))
    };
    let (mut before, mut after, mut count) = (BTreeSet::new(), BTreeSet::new(), 0);
    for (_, field) in pairs() {
        let &[whole @ b'0'..=b'9', b',', tenth @ b'0'..=b'9'] = field.as_bytes() else {
            return None;
        };
        before.insert(whole);
        after.insert(tenth);
        count += 1;
    }
    // Two columns of symbols would share a small alphabet, and need no second separator.
    let is_decimal = text.contains(';') || count >= 8 && (counts.0.len() > 4 || before != after);
    pairs().next().filter(|_| is_decimal)
}

/// Whether a line is a number followed by letters, as in a GenBank record.
fn is_numbered(line: &str) -> bool {
    line.trim().split_once(is_layout).is_some_and(|(number, rest)| {
        is_digits(number) && symbols(rest).all(char::is_alphabetic) && symbols(rest).count() > 8
    })
}

fn is_digits(token: &str) -> bool {
    !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_digit())
}

/// The runs of symbols between layout, with their lines.
fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    content(text).flat_map(|(number, line)| {
        line.split(is_layout).filter(|token| !token.is_empty()).map(move |token| (number, token))
    })
}
