//! The codes, behind one trait, with their bitstreams.
//!
//! A new code is one file that implements [`Codec`], and one entry at the end of [`CODECS`].

mod algorithm;
mod allowance;
mod bitstream;
mod blocks;
mod code;
mod design;
mod gvw;
mod hyb;
pub(crate) mod integer_codes;
mod llz;
mod message;
pub(crate) mod outside;
pub(crate) mod quantisers;
pub(crate) mod range;
mod rivals;
mod sections;
pub(crate) mod tree;
pub(crate) mod trellis;

#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use crate::dictionary::{Dictionary, Key, Layout, Storage};
use crate::machine::Machine;
use crate::theory::Prediction;
use crate::{Error, Result, Source};
pub use algorithm::Algorithm;
pub(crate) use algorithm::{Parameter, Range, Value};
pub(crate) use allowance::Allowance;
pub use bitstream::Bitstream;
pub(crate) use bitstream::{BitReader, BitWriter};
pub(crate) use code::seed_key;
pub use code::{Code, Encoder};
pub(crate) use design::{Blueprint, Design, DictionaryDesign, Guarantee, Request, Words};
pub(crate) use message::Message;

/// Every built-in code. Containers of version 1 name the first four by their places here.
pub(crate) static CODECS: LazyLock<Vec<&dyn Codec>> = LazyLock::new(|| {
    let dictionary_codes: &[&dyn Codec] = &[&gvw::Gvw, &llz::Llz, &hyb::Hyb, &trellis::Trellis];
    [
        dictionary_codes,
        quantisers::CODECS,
        rivals::CODECS,
        &[quantisers::TRANSFORM],
        &[&tree::TreeCode],
    ]
    .concat()
});

/// The longest message, in symbols.
pub(crate) const MAX_SYMBOLS: usize = 1 << 30;
/// The most words or windows in a dictionary.
const MAX_CANDIDATES: u64 = 1 << 48;

/// One family of codes: parameters, the sources it supports, an encoder and a separate decoder.
pub(crate) trait Codec: Sync {
    fn profile(&self) -> Profile;

    /// Whether it makes use of this source's memory. If not, it is only ever shown the marginal.
    fn uses_memory_of(&self, _source: &Source) -> bool {
        false
    }

    fn design(&self, request: &Request) -> Result<Design>;

    /// The design's blueprint, unless a part of it is too slow to find before it is needed.
    fn blueprint<'a>(&self, code: &'a Code) -> &'a Blueprint {
        &code.design.blueprint
    }

    /// Does the work that comes before any message, such as drawing a dictionary.
    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>>;

    /// Rebuilds a message from the blueprint and the bits. They may come from a file, so nothing is
    /// trusted.
    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()>;

    /// The law of the distortion, over random messages or else over those given, for a code that has
    /// one.
    fn predict(&self, _code: &Code, _given: Option<Messages>) -> Option<Prediction> {
        None
    }

    /// The most that one trial's distortion can spread, as a standard deviation, where a proof gives
    /// that.
    fn sd_bound(&self, _code: &Code) -> Option<f64> {
        None
    }

    /// Whether its times and memory are those of whole processes, start-up included.
    fn includes_start_up(&self) -> bool {
        false
    }
}

/// How configs name a code, and what they may ask of it.
pub(crate) struct Profile {
    pub kind: &'static str,
    pub parameters: &'static [Parameter],
    /// [`Codec::design`] is asked only about these sources.
    pub support: Support,
}

/// The sources that a code can work on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Support {
    pub letters: bool,
    pub reals: bool,
    /// Whether it can keep clear of a pair of letters whose cost is infinite.
    pub infinite_costs: bool,
}

impl Support {
    pub(crate) const LETTERS: Self = Self { letters: true, reals: false, infinite_costs: false };
    pub(crate) const REALS: Self = Self { letters: false, ..Self::BOTH };
    pub(crate) const BOTH: Self = Self { reals: true, ..Self::LETTERS };
    pub(crate) const ALL: Self = Self { infinite_costs: true, ..Self::BOTH };
}

/// Messages of letters, drawn as they are needed.
pub(crate) type Messages<'a> = &'a mut dyn Iterator<Item = Vec<u8>>;

/// An encoder that is set up.
pub(crate) type Encode<'a> = Box<dyn Fn(&mut Encoding) -> Result<()> + Send + Sync + 'a>;

/// Given a reproduction, a piece at a time.
pub(crate) type Emit<'a> = &'a mut dyn FnMut(Message) -> Result<()>;

/// One message on its way to bits.
pub(crate) struct Encoding<'a> {
    pub message: Message<'a>,
    /// Told of each batch of symbols as it is done.
    pub progress: &'a (dyn Fn(usize) + Sync),
    out: BitWriter,
    /// Bits that are written but that the paper's tables do not count.
    uncounted_bits: f64,
}

/// What a decoder works with, besides a blueprint and bits.
#[derive(Clone, Copy)]
pub(crate) struct Decoder<'a> {
    pub codec: &'a dyn Codec,
    pub key: Key,
    pub machine: Machine,
    /// Whether a dictionary may be held whole.
    pub storage: Storage,
}

/// One bitstream on its way back to symbols.
pub(crate) struct Decoding<'a> {
    key: Key,
    machine: Machine,
    storage: Storage,
    input: BitReader<'a>,
    emit: Emit<'a>,
}

impl Decoder<'_> {
    pub(crate) fn decode(self, blueprint: &Blueprint, bits: &Bitstream, emit: Emit) -> Result<()> {
        let Self { codec, key, machine, storage } = self;
        let mut job = Decoding { key, machine, storage, input: bits.reader(), emit };
        codec.decode(blueprint, &mut job)?;
        intact(job.input.bits_left() == 0, "bits are left over after the last symbol")
    }
}

impl Decoding<'_> {
    /// Hands on the next piece of the reproduction.
    fn emit(&mut self, piece: Message) -> Result<()> {
        self.machine.check()?;
        (self.emit)(piece)
    }

    /// A decoder's own dictionary. It is stored only when drawing it whole is less work than drawing
    /// a row for each symbol.
    fn dictionary(&self, blueprint: &Blueprint, layout: Layout) -> Result<Dictionary> {
        const MAX_STORED_PLANES: u64 = 1 << 22;
        let sampler = blueprint.sampler()?;
        let is_small =
            layout.rows() <= (blueprint.n as u64).min(MAX_STORED_PLANES / sampler.depth() as u64);
        let storage = if is_small { self.storage } else { Storage::Streamed };
        Dictionary::new(layout, &sampler, self.key, storage, self.machine)
    }
}

pub(crate) fn intact(condition: bool, problem: &str) -> Result<()> {
    condition.then_some(()).ok_or_else(|| Error::Damaged(problem.into()))
}
