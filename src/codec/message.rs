//! A message as an encoder reads it, or a piece of its reproduction.

use std::borrow::Cow;
use std::ops::Range;

use crate::Source;

#[derive(Clone, Copy)]
pub(crate) enum Message<'a> {
    /// One letter a byte.
    Letters(&'a [u8]),
    /// Eight letters a byte, the highest bit first. Unpacking a file whole would take eight times
    /// its size.
    Bits(&'a [u8]),
    Reals(&'a [f64]),
}

impl<'a> Message<'a> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Letters(letters) => letters.len(),
            Self::Bits(bytes) => 8 * bytes.len(),
            Self::Reals(values) => values.len(),
        }
    }

    /// The letters in a range, which is cut off at the message's end.
    pub(crate) fn letters(self, range: Range<usize>) -> Cow<'a, [u8]> {
        let range = self.clip(range);
        match self {
            Self::Letters(letters) => Cow::Borrowed(&letters[range]),
            Self::Bits(bytes) => range.map(|bit| bytes[bit / 8] >> (7 - bit % 8) & 1).collect(),
            Self::Reals(_) => unreachable!("a code for letters is never given reals"),
        }
    }

    /// The symbols in a range as numbers, cut off at the message's end.
    pub(crate) fn reals(self, range: Range<usize>) -> Cow<'a, [f64]> {
        match self {
            Self::Reals(values) => Cow::Borrowed(&values[self.clip(range)]),
            _ => self.letters(range).iter().copied().map(f64::from).collect(),
        }
    }

    fn clip(self, range: Range<usize>) -> Range<usize> {
        range.start.min(self.len())..range.end.min(self.len())
    }

    /// The summed cost of reproducing the symbols from `start` on as `piece`.
    pub(crate) fn total_distortion(self, start: usize, piece: Message, source: &Source) -> f64 {
        let (own, whole) = (start..start + piece.len(), 0..piece.len());
        match source.norm() {
            Some(norm) => norm.total(&self.reals(own), &piece.reals(whole)),
            None => source.total_distortion(&self.letters(own), &piece.letters(whole)),
        }
    }
}
