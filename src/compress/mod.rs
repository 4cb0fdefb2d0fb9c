//! The file compressor: a user's file into a container, and back.
//!
//! Only its decoders are frozen. Its encoders keep a promise, and may get better at it in any release.

mod arrays;
mod compressor;
pub(crate) mod container;
mod decompressor;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod layered;
mod letter_writer;
mod letters;
pub(crate) mod numbers;

#[cfg(test)]
mod tests;

use crate::codec::Bitstream;
pub use arrays::{Sample, compress, decompress};
pub use compressor::Compressor;
pub(crate) use compressor::Workplace;
pub(crate) use decompressor::Decompressor;

/// A payload, and the mean distortion of what it decodes to.
#[derive(Debug)]
struct Coded {
    bits: Bitstream,
    distortion: f64,
}
