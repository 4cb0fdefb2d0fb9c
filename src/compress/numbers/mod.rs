//! Keeps a promise on an array of numbers. `docs/formats/numbers.md` has the bitstream.

mod decoder;
mod encoder;

pub(super) use decoder::decode;
pub(super) use encoder::{encode, state_bits};

/// An array in storage order: the sample at index i lies in column i mod `columns`. A vector is one
/// column, and sound has a column for each channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub rows: usize,
    pub columns: usize,
}

impl Shape {
    fn len(self) -> usize {
        self.rows * self.columns
    }
}
