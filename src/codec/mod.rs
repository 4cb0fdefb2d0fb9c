//! The codes, behind one trait, with their bitstreams and the file container.
//!
//! A new code is one file that implements [`Codec`], and one entry in [`CODECS`].

mod algorithm;
mod bitstream;
mod blocks;
mod code;
pub(crate) mod container;
mod gvw;
mod hyb;
mod llz;
mod message;
mod trellis;

#[cfg(test)]
mod tests;

use crate::dictionary::{Dictionary, Key, Layout, Sampler, Storage};
use crate::simd::Machine;
use crate::theory::{Point, Source};
use crate::{Error, Result};
pub use algorithm::Algorithm;
pub(crate) use algorithm::{Parameter, Range, Value};
pub use bitstream::Bitstream;
use bitstream::{BitReader, BitWriter};
pub(crate) use code::seed_key;
pub use code::{Code, Encoder, Target};
pub(crate) use message::Message;

/// Every code. Containers name a code by its place here, so new ones go at the end.
pub(crate) static CODECS: &[&dyn Codec] = &[&gvw::Gvw, &llz::Llz, &hyb::Hyb, &trellis::Trellis];

/// The longest message, in symbols.
pub(crate) const MAX_SYMBOLS: usize = 1 << 30;
/// The most words or windows in a dictionary.
const MAX_CANDIDATES: u64 = 1 << 48;

/// One family of codes.
pub(crate) trait Codec: Sync {
    /// The name in configs and records.
    fn kind(&self) -> &'static str;

    fn parameters(&self) -> &'static [Parameter];

    fn design(&self, request: &Request) -> Result<Design>;

    /// Draws the dictionary.
    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>>;

    /// Rebuilds a message from integers alone. They may come from a file, so nothing is trusted.
    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()>;
}

/// An encoder with its dictionary drawn.
pub(crate) type Encode<'a> = Box<dyn Fn(&mut Encoding) -> Result<()> + Send + Sync + 'a>;

/// What a design starts from.
pub(crate) struct Request<'a> {
    pub source: &'a Source,
    pub algorithm: &'a Algorithm,
    pub target: &'a Point,
    pub n: usize,
}

/// All that a decoder needs besides the key and the bits.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Blueprint {
    pub n: usize,
    /// The code's own integers.
    pub shape: Vec<u64>,
    pub sampler: Sampler,
}

/// A code's dimensions, and what follows from them.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub blueprint: Blueprint,
    /// The distortion whose Q\* fills the dictionary.
    pub d_bar: f64,
    pub block_length: Option<usize>,
    /// N.
    pub candidates: Option<u64>,
    pub dictionary_symbols: u64,
    pub storage: Storage,
    pub budget: Budget,
    /// Whether the distortion follows the law of the nearest of N independent words.
    pub law: Law,
    /// The memory that each thread needs beside a stored dictionary.
    pub working_bytes: u64,
    /// A rough time on one AVX-512 core. It is the same on every machine, as shards need.
    pub seconds: f64,
}

/// What a code promises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Budget {
    /// Exactly this many bits.
    Bits(u64),
    /// Distortion at most D̄, with the rate moving in phrases of this many bits.
    Distortion { phrase_bits: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Law {
    Exact,
    Close,
    Unknown,
}

/// One message on its way to bits.
pub(crate) struct Encoding<'a> {
    pub message: Message<'a>,
    /// Told of each batch of symbols as it is done.
    pub progress: &'a (dyn Fn(usize) + Sync),
    out: BitWriter,
    /// Bits that are written but that the paper's tables do not count.
    uncounted_bits: f64,
}

/// One bitstream on its way back to symbols.
pub(crate) struct Decoding<'a> {
    key: Key,
    machine: Machine,
    storage: Storage,
    input: BitReader<'a>,
    /// Given the reproduction, a piece at a time.
    emit: &'a mut dyn FnMut(&[u8]) -> Result<()>,
}

impl Blueprint {
    pub(crate) fn decode(
        &self,
        codec: &dyn Codec,
        (key, machine, storage): (Key, Machine, Storage),
        bits: &Bitstream,
        emit: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut job = Decoding { key, machine, storage, input: bits.reader(), emit };
        codec.decode(self, &mut job)?;
        intact(job.input.bits_left() == 0, "bits are left over after the last symbol")
    }

    /// The shape's integers, each checked against its range.
    fn shape<const N: usize>(
        &self,
        ranges: [std::ops::RangeInclusive<u64>; N],
    ) -> Result<[u64; N]> {
        let shape = <[u64; N]>::try_from(&self.shape[..]).ok();
        let shape =
            shape.filter(|shape| shape.iter().zip(&ranges).all(|(v, range)| range.contains(v)));
        shape.ok_or_else(|| Error::Damaged("its design is past this version's limits".into()))
    }
}

impl Decoding<'_> {
    /// A decoder's own dictionary. It is stored only when drawing it whole is less work than drawing
    /// a row for each symbol.
    fn dictionary(&self, blueprint: &Blueprint, layout: Layout) -> Result<Dictionary> {
        const MAX_STORED_PLANES: u64 = 1 << 22;
        let is_small = layout.rows()
            <= (blueprint.n as u64).min(MAX_STORED_PLANES / blueprint.sampler.depth() as u64);
        let storage = if is_small { self.storage } else { Storage::Streamed };
        Dictionary::new(layout, &blueprint.sampler, self.key, storage, self.machine)
    }
}

fn intact(condition: bool, problem: &str) -> Result<()> {
    condition.then_some(()).ok_or_else(|| Error::Damaged(problem.into()))
}
