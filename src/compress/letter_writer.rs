//! Turns letters back into the bytes of a file, a piece at a time.

use super::container::Container;
use crate::codec::intact;
use crate::files::Format;
use crate::files::fields::Fields;
use crate::{Result, allocation};

/// Symbols on a line of decoded text.
const LINE_LENGTH: usize = 80;

pub(super) struct LetterWriter<'a> {
    format: Format,
    alphabet: &'a [u32],
    symbols_left: usize,
    /// Symbols so far on this line or in this byte, and that byte.
    filled: usize,
    byte: u8,
    /// The lengths of the lines from this one on, for [`Format::Characters`].
    lines: Fields<'a>,
    out: Vec<u8>,
}

impl<'a> LetterWriter<'a> {
    pub(super) fn new(container: &'a Container) -> Result<Self> {
        let (format, symbols_left) = (container.format, container.body.symbols());
        let (lines, mut unread) = (Fields(&container.frame), Fields(&container.frame));
        let mut left = if format == Format::Characters { symbols_left as u64 } else { 0 };
        while !unread.0.is_empty() {
            left -= unread.number("length of a line", 0, left)?;
        }
        intact(left == 0, "its lines do not fit its length")?;
        let alphabet = &container.alphabet;
        Ok(Self { format, alphabet, symbols_left, filled: 0, byte: 0, lines, out: Vec::new() })
    }

    pub(super) fn spell(&mut self, letters: &[u8]) -> Result<&[u8]> {
        self.out.clear();
        self.end_lines()?;
        for &letter in letters {
            let value = self.alphabet[usize::from(letter)];
            self.filled += 1;
            self.symbols_left -= 1;
            match self.format {
                Format::Bytes => self.out.push(value as u8),
                Format::Bits => {
                    self.byte = self.byte << 1 | value as u8;
                    if self.filled.is_multiple_of(8) {
                        self.out.push(self.byte);
                    }
                }
                _ => {
                    let character = char::from_u32(value).unwrap_or(char::REPLACEMENT_CHARACTER);
                    allocation::append(
                        &mut self.out,
                        character.encode_utf8(&mut [0; 4]).as_bytes(),
                    )?;
                    if self.format == Format::Characters {
                        self.end_lines()?;
                    } else if self.filled.is_multiple_of(LINE_LENGTH) || self.symbols_left == 0 {
                        self.out.push(b'\n');
                    }
                }
            }
        }
        Ok(&self.out)
    }

    /// Ends this line if it is full, and the empty ones after it.
    fn end_lines(&mut self) -> Result<()> {
        let mut lines = self.lines;
        while !lines.0.is_empty() && lines.next_or_zero() == self.filled {
            (self.lines, self.filled) = (lines, 0);
            allocation::append(&mut self.out, b"\n")?;
        }
        Ok(())
    }
}
