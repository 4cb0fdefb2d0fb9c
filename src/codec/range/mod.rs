//! The range coder that entropy-coded streams share.
//!
//! It is `constriction`'s, with 32-bit words and 24-bit probabilities, and with another ending: the
//! fewest bits that pin the last interval whatever follows them. So a stream is at most two bits
//! longer than that interval asks, and other fields may come straight after it.

use std::borrow::Borrow;
use std::num::NonZeroU32;

use constriction::Queue;
use constriction::backends::ReadWords;
use constriction::stream::model::{DecoderModel, EncoderModel, EntropyModel};
use constriction::stream::queue::{self, EncoderSituation, RangeCoderState};
use constriction::stream::{Decode, Encode};

use super::{BitReader, BitWriter, intact};
use crate::{Error, Result};

const PRECISION: usize = 24;
/// The sum of a model's frequencies.
pub(crate) const TOTAL: u32 = 1 << PRECISION;
/// Plain bits go this many at a time.
const PLAIN_BITS: u32 = 16;

/// A symbol's part of `0..TOTAL`. Its frequency is at least 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Share {
    pub cumulative: u32,
    pub frequency: u32,
}

impl Share {
    pub(crate) fn between(start: u32, end: u32) -> Self {
        Self { cumulative: start, frequency: end - start }
    }

    fn of_plain(value: u32, bits: u32) -> Self {
        Self { cumulative: value * (TOTAL >> bits), frequency: TOTAL >> bits }
    }

    #[inline(always)]
    fn nonzero_frequency(self) -> NonZeroU32 {
        NonZeroU32::new(self.frequency).expect("a symbol that is coded has a frequency")
    }
}

#[derive(Clone, Default)]
pub(crate) struct RangeEncoder(queue::DefaultRangeEncoder);

impl RangeEncoder {
    pub(crate) fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    pub(crate) fn encode(&mut self, share: Share) {
        self.0.encode_symbol((), share).expect("writing to memory cannot fail");
    }

    /// The lowest `bits` bits of a value, at one bit each.
    pub(crate) fn encode_plain(&mut self, value: u64, mut bits: u32) {
        while bits > 0 {
            let width = bits.min(PLAIN_BITS);
            bits -= width;
            self.encode(Share::of_plain((value >> bits) as u32 & ((1 << width) - 1), width));
        }
    }

    pub(crate) fn finish(self, out: &mut BitWriter) {
        let (mut words, state, situation) = self.0.into_raw_parts();
        let ending = Ending::of(state);
        if let EncoderSituation::Inverted(held, first) = situation {
            // These words were held back until it was known whether a carry reaches them.
            let (first, rest) = if ending.carries { (first + 1, 0) } else { (first, u32::MAX) };
            words.push(first);
            words.extend(std::iter::repeat_n(rest, held.get() - 1));
        }
        words.into_iter().for_each(|word| out.write(word.into(), 32));
        out.write(ending.value, ending.bits);
    }
}

/// Reads what a [`RangeEncoder`] wrote. The reader moves only at [`finish`](Self::finish).
pub(crate) struct RangeDecoder<'a>(queue::DefaultRangeDecoder<Words<'a>>);

impl<'a> RangeDecoder<'a> {
    pub(crate) fn new(input: &BitReader<'a>) -> Self {
        let words = Words { input: input.clone(), bits_read: 0, padding: 0 };
        Self(queue::RangeDecoder::with_backend(words).expect("the first 64 bits may be padding"))
    }

    /// `find` gives the symbol whose share holds a point of `0..TOTAL`, and that share.
    #[inline(always)]
    pub(crate) fn decode<S>(&mut self, find: impl Fn(u32) -> (S, Share)) -> Result<S> {
        self.0.decode_symbol(Finder(find)).map_err(|_| undecodable())
    }

    pub(crate) fn decode_plain(&mut self, mut bits: u32) -> Result<u64> {
        let mut value = 0;
        while bits > 0 {
            let width = bits.min(PLAIN_BITS);
            bits -= width;
            let part = self.decode(|point| {
                let part = point / (TOTAL >> width);
                (part, Share::of_plain(part, width))
            })?;
            value = value << width | u64::from(part);
        }
        Ok(value)
    }

    /// Moves the reader that [`new`](Self::new) was given past the stream's last bit.
    pub(crate) fn finish(self, input: &mut BitReader) -> Result<()> {
        let (words, state, _) = self.0.into_raw_parts();
        let ending = Ending::of(state);
        input.take(words.bits_read - 64)?;
        intact(input.read(ending.bits)? == ending.value, "an entropy-coded stream ends wrongly")
    }
}

#[cold]
fn undecodable() -> Error {
    Error::Damaged("an entropy-coded stream is cut short or altered".into())
}

/// The shortest, and then lowest, string of bits whose every continuation lies in the interval.
struct Ending {
    value: u64,
    bits: u32,
    carries: bool,
}

impl Ending {
    fn of(state: RangeCoderState<u32, u64>) -> Self {
        let (lower, range) = (u128::from(state.lower()), state.range().get());
        if range == u64::MAX {
            return Self { value: 0, bits: 0, carries: false };
        }
        let cell = |bits: u32| lower.div_ceil(1 << (64 - bits));
        let fits = |&bits: &u32| (cell(bits) + 1) << (64 - bits) <= lower + u128::from(range);
        let bits = (1..64).find(fits).expect("the range is at least 2^32");
        let value = cell(bits) as u64;
        Self { value: value & ((1 << bits) - 1), bits, carries: value >> bits != 0 }
    }
}

/// The words ahead of a reader, and then as many zeros as a decoder may look ahead.
struct Words<'a> {
    input: BitReader<'a>,
    bits_read: u64,
    padding: u32,
}

impl ReadWords<u32, Queue> for Words<'_> {
    type ReadError = ();

    fn read(&mut self) -> std::result::Result<Option<u32>, ()> {
        let bits = self.input.bits_left().min(32) as u32;
        self.bits_read += 32;
        self.padding = self.padding.saturating_add(32 - bits);
        let word = self.input.read(bits).ok().filter(|_| self.padding <= 64).ok_or(())?;
        Ok(Some((word << (32 - bits)) as u32))
    }
}

impl EntropyModel<PRECISION> for Share {
    type Symbol = ();
    type Probability = u32;
}

impl EncoderModel<PRECISION> for Share {
    #[inline(always)]
    fn left_cumulative_and_probability(&self, _: impl Borrow<()>) -> Option<(u32, NonZeroU32)> {
        Some((self.cumulative, self.nonzero_frequency()))
    }
}

struct Finder<F>(F);

impl<S, F: Fn(u32) -> (S, Share)> EntropyModel<PRECISION> for Finder<F> {
    type Symbol = S;
    type Probability = u32;
}

impl<S, F: Fn(u32) -> (S, Share)> DecoderModel<PRECISION> for Finder<F> {
    #[inline(always)]
    fn quantile_function(&self, point: u32) -> (S, u32, NonZeroU32) {
        let (symbol, share) = self.0(point);
        (symbol, share.cumulative, share.nonzero_frequency())
    }
}

/// An adaptive model of a small alphabet: Krichevsky and Trofimov's count plus a half.
#[derive(Clone, Debug)]
pub(crate) struct Counts {
    /// Twice each count, plus 1.
    weights: Vec<u32>,
    sum: u32,
}

impl Counts {
    /// For up to 2^16 symbols. Each step takes time in proportion to their number.
    pub(crate) fn new(symbols: usize) -> Self {
        Self { weights: vec![1; symbols], sum: symbols as u32 }
    }

    pub(crate) fn encode(&mut self, encoder: &mut RangeEncoder, symbol: usize) {
        encoder.encode(self.share(self.weights[..symbol].iter().sum(), symbol));
        self.count(symbol);
    }

    pub(crate) fn decode(&mut self, decoder: &mut RangeDecoder) -> Result<usize> {
        let symbol = decoder.decode(|point| {
            // The most weight that can lie below a share that starts at or before the point.
            let reach = (((u64::from(point) + 1) * u64::from(self.sum) - 1) >> PRECISION) as u32;
            let (mut symbol, mut below) = (0, 0);
            while below + self.weights[symbol] <= reach {
                below += self.weights[symbol];
                symbol += 1;
            }
            (symbol, self.share(below, symbol))
        })?;
        self.count(symbol);
        Ok(symbol)
    }

    fn share(&self, below: u32, symbol: usize) -> Share {
        let scaled = |weight: u32| ((u64::from(weight) << PRECISION) / u64::from(self.sum)) as u32;
        Share::between(scaled(below), scaled(below + self.weights[symbol]))
    }

    fn count(&mut self, symbol: usize) {
        self.weights[symbol] += 2;
        self.sum += 2;
        if self.sum > TOTAL {
            self.weights.iter_mut().for_each(|weight| *weight = weight.div_ceil(2));
            self.sum = self.weights.iter().sum();
        }
    }
}

#[cfg(test)]
mod tests;
