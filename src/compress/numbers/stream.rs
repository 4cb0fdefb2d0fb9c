//! A range-coded stream whose fields are described once, for writing, reading and pricing.

use std::f64::consts::LN_2;

use crate::Result;
use crate::codec::range::{RangeDecoder, RangeEncoder, Share, TOTAL};
use crate::codec::{BitReader, BitWriter, intact};

/// Each method takes a field's value and gives it back. A reader ignores what it is given.
pub(super) enum Stream<'a> {
    Writing(RangeEncoder),
    Reading(RangeDecoder<'a>),
    /// Adds up the nats that writing would take.
    Pricing(f64),
}

/// An adaptive model of a bit: how often it was clear and set.
#[derive(Clone, Copy, Default)]
pub(super) struct Flag([u32; 2]);

/// Numbers of more bits share the last models.
const LENGTHS: usize = 20;

/// An adaptive model of whole numbers, over the bits of their exponential Golomb code.
#[derive(Clone, Default)]
pub(super) struct Integers {
    is_longer: [Flag; LENGTHS],
    /// For the two bits after the leading one.
    leading: [[Flag; 3]; LENGTHS],
    is_negative: Flag,
}

impl<'a> Stream<'a> {
    pub(super) fn writing() -> Self {
        Self::Writing(RangeEncoder::new())
    }

    pub(super) fn reading(input: &BitReader<'a>) -> Self {
        Self::Reading(RangeDecoder::new(input))
    }

    /// The nats that some fields would take.
    pub(super) fn price(fields: impl FnOnce(&mut Self) -> Result<()>) -> f64 {
        let mut stream = Self::Pricing(0.0);
        match (fields(&mut stream), stream) {
            (Ok(()), Self::Pricing(nats)) => nats,
            _ => f64::INFINITY,
        }
    }

    pub(super) fn finish_writing(self, out: &mut BitWriter) {
        let Self::Writing(encoder) = self else { unreachable!("the stream is being written") };
        encoder.finish(out);
    }

    /// Moves the reader that it began with past its end.
    pub(super) fn finish_reading(self, input: &mut BitReader) -> Result<()> {
        let Self::Reading(decoder) = self else { unreachable!("the stream is being read") };
        decoder.finish(input)
    }

    #[inline]
    pub(super) fn flag(&mut self, model: &mut Flag, value: bool) -> Result<bool> {
        // Krichevsky and Trofimov's estimate. A tile is too small for either share to vanish.
        let [clear, set] = model.0.map(|count| 2 * u64::from(count) + 1);
        let border = ((u64::from(TOTAL) * clear / (clear + set)) as u32).clamp(1, TOTAL - 1);
        let share =
            |is_set| if is_set { Share::between(border, TOTAL) } else { Share::between(0, border) };
        let value = match self {
            Self::Writing(encoder) => {
                encoder.encode(share(value));
                value
            }
            Self::Reading(decoder) => {
                decoder.decode(|point| (point >= border, share(point >= border)))?
            }
            Self::Pricing(nats) => {
                *nats += f64::from(super::model::ln(TOTAL as f32 / share(value).frequency as f32));
                value
            }
        };
        model.0[usize::from(value)] += 1;
        Ok(value)
    }

    /// The lowest `bits` bits of a value, at one bit each.
    pub(super) fn plain(&mut self, value: u64, bits: u32) -> Result<u64> {
        match self {
            Self::Writing(encoder) => encoder.encode_plain(value, bits),
            Self::Reading(decoder) => return decoder.decode_plain(bits),
            Self::Pricing(nats) => *nats += LN_2 * f64::from(bits),
        }
        Ok(value & !u64::MAX.unbounded_shl(bits))
    }

    pub(super) fn bit(&mut self, value: bool) -> Result<bool> {
        Ok(self.plain(value.into(), 1)? == 1)
    }

    /// A number of at most `most`, which is below 2^62.
    pub(super) fn number(&mut self, model: &mut Integers, value: u64, most: u64) -> Result<u64> {
        let (code, mut length) = (value.saturating_add(1), 0);
        while length < (most + 1).ilog2()
            && self.flag(
                &mut model.is_longer[(length as usize).min(LENGTHS - 1)],
                length < code.ilog2(),
            )?
        {
            length += 1;
        }
        let (leading, mut read) = (&mut model.leading[(length as usize).min(LENGTHS - 1)], 1);
        while length > 0 && read < 4 {
            length -= 1;
            read = 2 * read
                + u64::from(self.flag(&mut leading[read as usize - 1], code >> length & 1 == 1)?);
        }
        let value = (read << length | self.plain(code, length)?) - 1;
        intact(value <= most, "a number is too large").map(|()| value)
    }

    /// A number whose size is at most `most`.
    pub(super) fn signed(&mut self, model: &mut Integers, value: i64, most: u64) -> Result<i64> {
        let size = self.number(model, value.unsigned_abs(), most)? as i64;
        Ok(if size > 0 && self.flag(&mut model.is_negative, value < 0)? { -size } else { size })
    }

    /// A count or an index of at most `most`, under a model of its own.
    pub(super) fn count(&mut self, value: usize, most: usize) -> Result<usize> {
        Ok(self.number(&mut Integers::default(), value as u64, most as u64)? as usize)
    }
}

/// A model of finite doubles, each an odd number times a power of two, or 0.
#[derive(Default)]
pub(super) struct Reals {
    mantissas: Integers,
    changes: Integers,
    /// That of the number before.
    exponent: i64,
}

impl Reals {
    pub(super) fn code(&mut self, stream: &mut Stream, value: f64) -> Result<f64> {
        let (fraction, exponent) = libm::frexp(value);
        let whole = libm::scalbn(fraction, 53) as i64;
        let zeros = whole.trailing_zeros().min(53);
        let odd = whole >> zeros;
        // The odd numbers 1, 3, 5, … are sent as 1, 2, 3, …
        let half = stream.signed(&mut self.mantissas, (odd + odd.signum()) / 2, 1 << 52)?;
        if half == 0 {
            return Ok(0.0);
        }
        let change = i64::from(exponent) - 53 + i64::from(zeros) - self.exponent;
        self.exponent += stream.signed(&mut self.changes, change, 4095)?;
        let exponent = self.exponent.clamp(-4096, 4096) as i32;
        let value = libm::scalbn((2 * half - half.signum()) as f64, exponent);
        intact(value.is_finite(), "a number is not finite").map(|()| value)
    }
}
