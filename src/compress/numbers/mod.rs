//! Keeps a promise on an array of numbers: sound, images, fields, weights or tables.
//!
//! The array is cut into tiles. Each is transformed along the axes where that pays, and then goes
//! through a trellis-coded quantiser whose models follow the local scale. At the two ends of the range
//! of rates the array becomes a constant or an exact copy. `docs/formats/numbers.md` has the bitstream.

mod columns;
mod decoder;
mod encoder;
pub(super) mod exact;
mod model;
mod quantiser;
mod stream;
mod tile;
mod tiling;

#[cfg(test)]
mod tests;

pub(crate) use decoder::decode;
pub(crate) use encoder::{ColumnRole, Samples, Subject, encode};

use crate::codec::Bitstream;

/// What a decoder needs, beside the array's lengths and its gaps.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Streams {
    /// The centre and the scale of each column. Without a payload, the centres are the reproduction.
    pub columns: Bitstream,
    pub payload: Bitstream,
}
