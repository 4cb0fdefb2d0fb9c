//! Ways to read some of an array's symbols as one sequence.

use std::ops::Range;

use crate::codec::Message;

pub(super) struct Scan<'a> {
    message: Message<'a>,
    columns: usize,
    /// The columns that are read, row by row. `None` reads all of them, column by column.
    own: Option<Vec<usize>>,
}

impl<'a> Scan<'a> {
    pub(super) fn whole(message: Message<'a>) -> Self {
        Self::of_columns(message, 1, vec![0])
    }

    pub(super) fn of_columns(message: Message<'a>, columns: usize, own: Vec<usize>) -> Self {
        Self { message, columns, own: Some(own) }
    }

    pub(super) fn transposed(message: Message<'a>, columns: usize) -> Self {
        Self { message, columns, own: None }
    }

    pub(super) fn len(&self) -> usize {
        self.message.len() / self.columns * self.own.as_ref().map_or(self.columns, Vec::len)
    }

    pub(super) fn letters(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let width = self.own.as_ref().map_or(self.message.len() / self.columns, Vec::len);
        let (mut outer, mut inner) = (range.start / width, range.start % width);
        range.map(move |_| {
            let place = match &self.own {
                Some(own) => outer * self.columns + own[inner],
                None => inner * self.columns + outer,
            };
            (outer, inner) = if inner + 1 == width { (outer + 1, 0) } else { (outer, inner + 1) };
            usize::from(letter_at(self.message, place))
        })
    }
}

#[inline]
pub(super) fn letter_at(message: Message, place: usize) -> u8 {
    match message {
        Message::Letters(letters) => letters[place],
        Message::Bits(bytes) => bytes[place / 8] >> (7 - place % 8) & 1,
        _ => unreachable!("a code for letters is never given reals"),
    }
}
