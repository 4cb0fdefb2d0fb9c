//! A designed code, and the library's way to encode and decode with it.

use std::any::Any;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::OnceLock;

use super::{
    Algorithm, BitWriter, Bitstream, Blueprint, Codec, Decoder, Design, DictionaryDesign, Emit,
    Encode, Encoding, Guarantee, MAX_SYMBOLS, Message, Request,
};
use crate::Result;
use crate::dictionary::{Key, KeyBuilder, Storage};
use crate::error::{invalid, require};
use crate::machine::Machine;
use crate::theory::{Prediction, Source, Target};

/// An algorithm designed for one source, target and message length.
pub struct Code {
    pub(crate) source: Source,
    pub(crate) algorithm: Algorithm,
    pub(crate) d_target: f64,
    pub(crate) design: Design,
    /// The code that does the work, where a memoryless one meets a source with memory.
    for_marginal: Option<Box<Self>>,
    prepared: OnceLock<Box<dyn Prepared>>,
}

/// What a code works out once for all of its trials.
trait Prepared: Any + Send + Sync + RefUnwindSafe + UnwindSafe {}

impl<T: Any + Send + Sync + RefUnwindSafe + UnwindSafe> Prepared for T {}

/// A code that is set up, and ready for any number of messages.
pub struct Encoder<'a> {
    code: &'a Code,
    encode: Encode<'a>,
    machine: Machine,
}

impl Code {
    /// Designs a code for messages of `n` symbols. One that cannot use the source's memory is designed
    /// for independent symbols with the same marginal law, at the same distortion or rate.
    pub fn new(source: &Source, algorithm: &Algorithm, target: Target, n: usize) -> Result<Self> {
        require!(
            (1..=MAX_SYMBOLS).contains(&n),
            "a message has 1 to {MAX_SYMBOLS} symbols, not {n}"
        );
        algorithm.check()?;
        algorithm.check_support(source)?;
        let point = target.on(source)?;
        if source.has_memory() && !algorithm.codec().uses_memory_of(source) {
            let inner = Self::new(&source.marginal(), algorithm, target, n)?;
            let outer = Self::designed(source, algorithm, point.distortion, inner.design.clone());
            return Ok(Self { for_marginal: Some(Box::new(inner)), ..outer });
        }
        let request = Request { source, algorithm, target: &point, aim: target, n };
        Ok(Self::designed(source, algorithm, point.distortion, algorithm.codec().design(&request)?))
    }

    /// A code whose design is already made.
    pub(crate) fn designed(
        source: &Source,
        algorithm: &Algorithm,
        d_target: f64,
        design: Design,
    ) -> Self {
        let (source, algorithm) = (source.clone(), algorithm.clone());
        Self { source, algorithm, d_target, design, for_marginal: None, prepared: OnceLock::new() }
    }

    /// ℓ, for a code that works in blocks or phrases.
    pub fn block_length(&self) -> Option<usize> {
        Some(self.design.dictionary?.words?.length)
    }

    /// N, the number of words or windows, for a code that has them.
    pub fn candidates(&self) -> Option<u64> {
        Some(self.design.dictionary?.words?.count)
    }

    /// The length of every bitstream, for a fixed-rate code.
    pub fn bits(&self) -> Option<u64> {
        if let Guarantee::Bits(bits) = self.design.guarantee { Some(bits) } else { None }
    }

    /// Draws the dictionary for `seed`. The work, here and in [`Encoder::encode`], is split for as
    /// many threads as the current rayon pool has at this call. Their number never changes the bits.
    pub fn encoder(&self, seed: u64) -> Result<Encoder<'_>> {
        self.set_up(seed_key(seed), Machine::ambient()?)
    }

    /// Rebuilds a message from its bits and the encoder's seed. It needs no encoder.
    pub fn decode(&self, seed: u64, bits: &Bitstream) -> Result<Vec<u8>> {
        require!(!self.source.is_real(), "the source is real-valued; use decode_reals");
        let mut symbols = Vec::with_capacity(self.n());
        self.decode_into(seed_key(seed), Machine::ambient()?, bits, &mut |piece| {
            symbols.extend_from_slice(&piece.letters(0..piece.len()));
            Ok(())
        })?;
        Ok(symbols)
    }

    /// [`decode`](Self::decode) for a real-valued source.
    pub fn decode_reals(&self, seed: u64, bits: &Bitstream) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(self.n());
        self.decode_into(seed_key(seed), Machine::ambient()?, bits, &mut |piece| {
            values.extend_from_slice(&piece.reals(0..piece.len()));
            Ok(())
        })?;
        Ok(values)
    }

    pub(crate) fn n(&self) -> usize {
        self.design.blueprint.n
    }

    /// All that a decoder needs besides the key and the bits.
    pub(crate) fn blueprint(&self) -> &Blueprint {
        self.algorithm.codec().blueprint(self)
    }

    pub(crate) fn set_up(&self, key: Key, machine: Machine) -> Result<Encoder<'_>> {
        let working = self.for_marginal.as_deref().unwrap_or(self);
        Ok(Encoder {
            code: self,
            encode: self.algorithm.codec().set_up(working, key, machine)?,
            machine,
        })
    }

    pub(crate) fn ignores_memory(&self) -> bool {
        self.for_marginal.is_some()
    }

    pub(crate) fn decode_into(
        &self,
        key: Key,
        machine: Machine,
        bits: &Bitstream,
        emit: Emit,
    ) -> Result<()> {
        let decoder =
            Decoder { codec: self.algorithm.codec(), key, machine, storage: self.storage() };
        decoder.decode(self.blueprint(), bits, emit)
    }

    /// The mean distortion of what a separate decoder makes of the bits. It fails if the code has
    /// broken its promise.
    pub(crate) fn verify(
        &self,
        key: Key,
        machine: Machine,
        message: Message,
        bits: &Bitstream,
    ) -> Result<f64> {
        let (mut done, mut total) = (0, 0.0);
        self.decode_into(key, machine, bits, &mut |piece| {
            total += message.total_distortion(done, piece, &self.source);
            done += piece.len();
            Ok(())
        })?;
        require!(done == self.n(), "the decoder gave {done} symbols of {}", self.n());
        let distortion = total / done as f64;
        match self.design.guarantee {
            Guarantee::Bits(expected) => {
                require!(
                    bits.bits() == expected,
                    "the encoder sent {} bits, not {expected}",
                    bits.bits()
                );
            }
            Guarantee::Distortion { bound, .. } => {
                require!(
                    distortion <= bound * (1.0 + 1e-9),
                    "the distortion {distortion} exceeds {bound}"
                );
            }
            Guarantee::Free => {}
        }
        Ok(distortion)
    }

    /// The distortion whose Q\* fills the dictionary.
    pub(crate) fn d_bar(&self) -> Option<f64> {
        Some(self.design.dictionary?.d_bar)
    }

    pub(crate) fn dictionary_symbols(&self) -> Option<u64> {
        Some(self.design.dictionary?.symbols)
    }

    pub(crate) fn storage(&self) -> Storage {
        self.design.dictionary.map_or(Storage::Stored, |dictionary| dictionary.storage)
    }

    /// The dictionary's size by the paper's formula, or 0 without one.
    pub(crate) fn model_bytes(&self) -> u64 {
        self.design.dictionary.as_ref().map_or(0, DictionaryDesign::bytes)
    }

    /// The memory that encoding takes, a little overstated.
    pub(crate) fn bytes_needed(&self, threads: usize) -> u64 {
        let stored = if self.storage() == Storage::Stored { self.model_bytes() } else { 0 };
        // The message, and as much again for its bits.
        let message = self.n() as u64 * if self.source.is_real() { 16 } else { 2 };
        stored + stored / 256 + self.design.working_bytes * threads as u64 + message
    }

    /// The codec, if what it knows of its distortion is true of this source.
    fn with_laws(&self) -> Option<&dyn Codec> {
        (!self.source.has_memory()).then(|| self.algorithm.codec())
    }

    /// The most that one trial's distortion can spread, where a proof gives that.
    pub(crate) fn sd_bound(&self) -> Option<f64> {
        self.with_laws()?.sd_bound(self)
    }

    /// The law of the distortion, where there is one and it can be computed.
    pub(crate) fn prediction(&self) -> Option<Prediction> {
        self.with_laws()?.predict(self, None)
    }

    /// The law of the mean distortion over these messages.
    pub(crate) fn prediction_given(
        &self,
        mut messages: impl Iterator<Item = Vec<u8>>,
    ) -> Option<Prediction> {
        self.with_laws()?.predict(self, Some(&mut messages))
    }

    /// What `prepare` gives, worked out once for all of the code's trials.
    pub(super) fn prepared<T: Any + Send + Sync + RefUnwindSafe + UnwindSafe>(
        &self,
        prepare: impl FnOnce() -> T,
    ) -> &T {
        let prepared: &dyn Any = &**self.prepared.get_or_init(|| Box::new(prepare()));
        prepared.downcast_ref().expect("a code prepares one thing")
    }
}

impl Encoder<'_> {
    /// Encodes a message of the code's length, whose symbols are letters counted from 0.
    pub fn encode(&self, message: &[u8]) -> Result<Bitstream> {
        let letters = self.code.source.pmf().len();
        require!(letters > 0, "the source is real-valued; use encode_reals");
        self.check_length(message.len())?;
        let highest = message.iter().copied().max().map_or(0, usize::from);
        require!(
            highest < letters,
            "the message holds the letter {highest}; the source has 0 to {}",
            letters - 1
        );
        Ok(self.run(Message::Letters(message), &|_| {})?.0)
    }

    /// [`encode`](Self::encode) for a real-valued source. Every value must be finite.
    pub fn encode_reals(&self, message: &[f64]) -> Result<Bitstream> {
        require!(self.code.source.is_real(), "the source has letters; use encode");
        self.check_length(message.len())?;
        if let Some(place) = message.iter().position(|value| !value.is_finite()) {
            return Err(invalid!(
                "the message holds {} at index {place}; every value must be finite",
                message[place]
            ));
        }
        Ok(self.run(Message::Reals(message), &|_| {})?.0)
    }

    fn check_length(&self, length: usize) -> Result<()> {
        let n = self.code.n();
        require!(length == n, "the code is for {n} symbols, and the message has {length}");
        Ok(())
    }

    /// The bits, and their number as the paper's tables count it.
    pub(crate) fn run(
        &self,
        message: Message,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<(Bitstream, f64)> {
        let mut job = Encoding { message, progress, out: BitWriter::new(), uncounted_bits: 0.0 };
        (self.encode)(&mut job)?;
        // A search that is stopped returns whatever it has.
        self.machine.check()?;
        let bits = job.out.finish();
        let counted = bits.bits() as f64 - job.uncounted_bits;
        Ok((bits, counted))
    }
}

/// The dictionary key of the library and of containers.
pub(crate) fn seed_key(seed: u64) -> Key {
    KeyBuilder::new("rdlab dictionary from seed").number(seed).finish()
}

impl fmt::Debug for Code {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Code");
        fields
            .field("algorithm", &self.algorithm)
            .field("design", &self.design)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Encoder<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Encoder").field("code", self.code).finish_non_exhaustive()
    }
}
