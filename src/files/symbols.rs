//! A user's file as a message of letters.

use super::array::Array;
use crate::Result;
use crate::codec::Message;
use crate::error::require;
use crate::files::Format;
use crate::theory::MAX_LETTERS;

#[derive(Debug)]
pub(crate) struct Symbols {
    pub format: Format,
    /// The byte, bit, Unicode scalar or number of each letter, in rising order.
    pub alphabet: Vec<f64>,
    /// How often each letter occurs.
    pub counts: Vec<u64>,
    /// Letters, or for [`Format::Bits`] the file itself.
    data: Vec<u8>,
}

impl Symbols {
    fn new(format: Format, alphabet: Vec<f64>, data: Vec<u8>) -> Self {
        Self { format, counts: count(&data, alphabet.len()), alphabet, data }
    }

    pub(super) fn of_text(format: Format, alphabet: &[u32], letters: Vec<u8>) -> Self {
        Self::new(format, alphabet.iter().copied().map(f64::from).collect(), letters)
    }

    pub(super) fn of_bits(data: Vec<u8>) -> Self {
        let ones: u64 = data.iter().map(|byte| u64::from(byte.count_ones())).sum();
        let counts = vec![8 * data.len() as u64 - ones, ones];
        Self { format: Format::Bits, alphabet: vec![0.0, 1.0], counts, data }
    }

    pub(super) fn of_bytes(mut data: Vec<u8>) -> Self {
        let mut counts = count(&data, 256);
        let bytes: Vec<u8> = (0..=255).filter(|&byte| counts[usize::from(byte)] > 0).collect();
        let letter_of: [u8; 256] =
            std::array::from_fn(|byte| bytes.partition_point(|&b| usize::from(b) < byte) as u8);
        data.iter_mut().for_each(|byte| *byte = letter_of[usize::from(*byte)]);
        counts.retain(|&count| count > 0);
        let alphabet = bytes.into_iter().map(f64::from).collect();
        Self { format: Format::Bytes, alphabet, counts, data }
    }

    /// An array's finite values, which are these `levels`.
    pub(super) fn of_array(format: Format, array: &Array, levels: Vec<f64>) -> Self {
        let mut letters = Vec::with_capacity(array.frame.values());
        array.for_each_finite(|value| {
            letters.push(levels.partition_point(|&level| level < value) as u8);
        });
        Self::new(format, levels, letters)
    }

    pub(crate) fn message(&self) -> Message<'_> {
        if self.format == Format::Bits {
            Message::Bits(&self.data)
        } else {
            Message::Letters(&self.data)
        }
    }

    /// Identifies the message, however its file was saved.
    pub(crate) fn digest(&self) -> String {
        crate::dictionary::KeyBuilder::new("rdlab file").bytes(&self.data).finish().hex()
    }

    pub(crate) fn frequencies(&self) -> Vec<f64> {
        self.counts.iter().map(|&count| count as f64 / self.message().len() as f64).collect()
    }

    /// The number that each letter stands for under absolute or squared error: its own value, or else
    /// its place in the alphabet.
    pub(crate) fn values(&self) -> Vec<f64> {
        self.own_values()
            .unwrap_or_else(|| (0..self.alphabet.len()).map(|rank| rank as f64).collect())
    }

    /// `None` for a text with other letters than digits.
    pub(super) fn own_values(&self) -> Option<Vec<f64>> {
        let value = |&letter: &f64| match self.format {
            Format::Text => char::from_u32(letter as u32)?.to_digit(10).map(f64::from),
            _ => Some(letter),
        };
        self.alphabet.iter().map(value).collect()
    }

    /// Numbers the letters by their values, for a pmf or matrix that also covers values which the file
    /// lacks.
    pub(crate) fn widen(&mut self, letters: usize) -> Result<()> {
        let values = self.values();
        let is_covered =
            |value: &f64| value.fract() == 0.0 && (0.0..letters as f64).contains(value);
        require!(
            self.format != Format::Bits
                && self.own_values().is_some()
                && letters <= MAX_LETTERS
                && values.iter().all(is_covered),
            "the file has the {} letters {}, so the pmf and the matrix need an entry for each, not {letters}",
            values.len(),
            self.describe_alphabet()
        );
        let zero = self.alphabet[0] - values[0];
        self.data.iter_mut().for_each(|letter| *letter = values[usize::from(*letter)] as u8);
        self.alphabet = (0..letters).map(|value| zero + value as f64).collect();
        self.counts = count(&self.data, letters);
        Ok(())
    }

    pub(crate) fn describe_alphabet(&self) -> String {
        const SHOWN: usize = 40;
        let name = |&letter: &f64| match (self.format, char::from_u32(letter as u32)) {
            (Format::Text | Format::Characters, Some(character)) => {
                let is_unseen = character.is_whitespace() || character.is_control();
                if is_unseen { format!("{character:?}") } else { character.to_string() }
            }
            _ if letter == 0.0 || (1e-6..1e16).contains(&letter.abs()) => letter.to_string(),
            _ => format!("{letter:e}"),
        };
        let names: Vec<String> = self.alphabet.iter().take(SHOWN).map(name).collect();
        names.join(" ") + if self.alphabet.len() > SHOWN { " ..." } else { "" }
    }
}

fn count(letters: &[u8], alphabet_size: usize) -> Vec<u64> {
    let mut counts = vec![0; alphabet_size];
    letters.iter().for_each(|&letter| counts[usize::from(letter)] += 1);
    counts
}
