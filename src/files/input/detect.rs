//! Finds out what a file holds, and reads it.

use std::borrow::Cow;

use crate::Result;
use crate::codec::MAX_SYMBOLS;
use crate::error::{invalid, require};
use crate::files::Format;
use crate::files::array::Array;
use crate::files::formats::{READERS, signatures};
use crate::files::reading::{Reading, setting};
use crate::files::symbols::Symbols;
use crate::files::table::{Page, TextTable};
use crate::files::words::plural;
use crate::files::{decode_text, human_bytes, text};

/// More bytes than this after the values are worth a note.
const LONG_TAIL: usize = 1024;

pub(super) enum Found {
    /// With the lengths of the lines, where the format keeps them.
    Symbols(Symbols, Vec<u8>),
    /// With what the file is, as in "a table with a header".
    Array(Box<Array>, Format, String),
}

pub(super) struct Detector<'a> {
    pub reading: &'a Reading,
    /// Whether a table of single digits is read as a table, rather than as the same symbols in a text.
    pub keeps_shape: bool,
    pub notes: &'a mut Vec<String>,
}

impl Detector<'_> {
    pub(super) fn read(&mut self, bytes: Vec<u8>) -> Result<Found> {
        require!(!bytes.is_empty(), "the file is empty; give one that holds a message");
        let Reading { format, literal, .. } = *self.reading;
        // A plain image is text too.
        let wants_text = (literal || self.reading.wants_table()) && Page::of(&bytes).is_some();
        let reader = READERS.iter().find(|reader| match format {
            Some(format) => format == reader.format,
            None => (reader.recognises)(&bytes) && !wants_text,
        });
        if let Some(reader) = reader {
            let array = (reader.read)(bytes, self.notes)?;
            let tail = array.frame.tail.len();
            if tail > LONG_TAIL || tail > 0 && reader.format == Format::Npy {
                let tail = plural(tail, "byte");
                self.notes
                    .push(format!("note: not coded, but kept exactly: {tail} after the values"));
            }
            return Ok(Found::Array(array.into(), reader.format, reader.format.name()));
        }
        let limit = MAX_SYMBOLS / if format == Some(Format::Bits) { 8 } else { 1 };
        require!(
            bytes.len() <= limit,
            "the file is larger than the limit of {}; split it",
            human_bytes(limit as u64)
        );
        let symbols = match format {
            Some(Format::Bytes) => Symbols::of_bytes(bytes),
            Some(Format::Bits) => Symbols::of_bits(bytes),
            Some(Format::Text) => self.text(&bytes)?,
            Some(Format::Characters) => {
                let read = text::lines::read(&self.folded(&bytes))?;
                let symbols = Symbols::of_text(Format::Characters, &read.alphabet, read.letters);
                return Ok(Found::Symbols(symbols, read.line_lengths));
            }
            _ if self.warns_of_format(&bytes) => Symbols::of_bytes(bytes),
            _ => match self.table(&bytes)? {
                Some(found) => return Ok(found),
                None if text::is_text(&decode_text(&bytes)) => self.text(&bytes)?,
                None => {
                    self.notes.push(
                        "note: read as bytes, any of which may change, a header's too; if it holds \
                         numbers, save them as .npy"
                            .into(),
                    );
                    Symbols::of_bytes(bytes)
                }
            },
        };
        Ok(Found::Symbols(symbols, Vec::new()))
    }

    /// Whether the file is binary, and of a format that coding its bytes will break. This is asked before
    /// it is tried as a table, which a header of text above silence could pass for.
    fn warns_of_format(&mut self, bytes: &[u8]) -> bool {
        let is_binary = || !self.reading.wants_table() && !text::is_text(&decode_text(bytes));
        let Some((name, remedy)) = signatures::recognise(bytes).filter(|_| is_binary()) else {
            return false;
        };
        self.notes.push(format!(
            "warning: this is {name}, which rdlab does not read: its bytes are coded, and the decoded \
             file will not open; {remedy}"
        ));
        true
    }

    fn table(&mut self, bytes: &[u8]) -> Result<Option<Found>> {
        let (reading, is_wanted) = (self.reading, self.reading.wants_table());
        let page = Page::of(bytes).filter(|_| is_wanted || !reading.literal);
        let table = page.as_ref().map(|page| TextTable::find(page, reading)).transpose()?.flatten();
        let Some(table) = table else {
            let problem = invalid!(
                "the file holds no table of numbers; leave out the format and the options for tables"
            );
            return if is_wanted { Err(problem) } else { Ok(None) };
        };
        if !is_wanted
            && table.could_be_symbols()
            && !(self.keeps_shape && table.has_single_digits())
            && let Ok(symbols) = self.text(bytes)
        {
            self.notes.extend(table.guesses.iter().map(|guess| format!("note: {guess}")));
            let remedy = setting("format", "numbers");
            if !table.has_single_digits() && symbols.own_values().is_some() {
                self.notes
                    .push(format!("note: each digit is a symbol; for whole numbers, use {remedy}"));
            } else if table.blank_rows() > 0 {
                self.notes.push(format!(
                    "note: blank lines are dropped; if they are empty cells, use {remedy}"
                ));
            }
            return Ok(Some(Found::Symbols(symbols, Vec::new())));
        }
        let description = table.describe();
        let array = table.into_array(reading, self.notes)?;
        Ok(Some(Found::Array(array.into(), Format::Numbers, description)))
    }

    fn folded<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        let text = decode_text(bytes);
        if self.reading.fold_case { text.chars().map(text::upper_case).collect() } else { text }
    }

    fn text(&mut self, bytes: &[u8]) -> Result<Symbols> {
        let Reading { format, literal, .. } = *self.reading;
        let read = text::read(&self.folded(bytes), literal)?;
        let keep = setting("format", "characters");
        if read.header_lines > 0 {
            let dropped = plural(read.header_lines, "header line");
            let remedy = if literal { format!("; to keep all, use {keep}") } else { String::new() };
            self.notes.push(format!(
                "note: read as FASTA, which drops {dropped} starting with >{remedy}"
            ));
        }
        if (format.is_none() || literal) && read.layout_characters > 0 {
            let dropped = plural(read.layout_characters, "character");
            self.notes.push(format!(
                "note: read as text, which drops {dropped} of white space, commas and semicolons; to \
                 keep them, use {keep}"
            ));
        }
        let letters = || read.alphabet.iter().filter_map(|&letter| char::from_u32(letter));
        let has_upper = |&lower: &char| {
            text::upper_case(lower) != lower
                && letters().any(|upper| upper == text::upper_case(lower))
        };
        if let Some(lower) = letters().find(has_upper) {
            self.notes.push(format!(
                "note: {lower} and {} are different letters; to join upper and lower case, use \
                 --fold-case (in a config, fold_case = true)",
                text::upper_case(lower)
            ));
        }
        Ok(Symbols::of_text(Format::Text, &read.alphabet, read.letters))
    }
}
