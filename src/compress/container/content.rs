//! What a container of any version holds, and the fields that the versions share.

use crate::codec::{Bitstream, Blueprint, CODECS, Code, Decoder, Emit, Message, intact, seed_key};
use crate::compress::{layered, letters, numbers};
use crate::dictionary::Storage;
use crate::files::Format;
use crate::files::array::Frame;
use crate::files::fields::{Fields, Put};
use crate::machine::Machine;
use crate::{Result, allocation};

#[derive(Debug, PartialEq)]
pub(crate) struct Container {
    pub format: Format,
    /// The byte, bit or Unicode scalar that each reproduction letter stands for, in rising order. An
    /// array's letters count from 0, and one that is coded as real numbers has none.
    pub alphabet: Vec<u32>,
    /// All of the file but its symbols, as `files` describes it.
    pub frame: Vec<u8>,
    pub body: Body,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Body {
    /// This many copies of the alphabet's only letter.
    Constant(usize),
    Coded {
        codec: usize,
        seed: u64,
        blueprint: Blueprint,
        bits: Bitstream,
    },
    /// From the coder that keeps a promise on letters.
    Letters {
        n: usize,
        columns: usize,
        seed: u64,
        bits: Bitstream,
    },
    /// From the coder that keeps a promise on letters with memory.
    Tree {
        n: usize,
        columns: usize,
        bits: Bitstream,
    },
    /// From version 2's coder for numbers. Here and below, `n` counts those that are not finite too.
    Layered {
        n: usize,
        columns: usize,
        bits: Bitstream,
    },
    /// From the coder that keeps a promise on numbers.
    Numbers {
        n: usize,
        streams: numbers::Streams,
    },
}

impl Body {
    pub(crate) fn coded(code: &Code, seed: u64, bits: Bitstream) -> Self {
        let codec = CODECS.iter().position(|codec| codec.profile().kind == code.algorithm.kind());
        let codec = codec.expect("every algorithm comes from this list");
        Self::Coded { codec, seed, blueprint: code.blueprint().clone(), bits }
    }

    pub(crate) fn bits(&self) -> Option<&Bitstream> {
        match self {
            Self::Constant(_) => None,
            Self::Coded { bits, .. }
            | Self::Letters { bits, .. }
            | Self::Tree { bits, .. }
            | Self::Layered { bits, .. } => Some(bits),
            Self::Numbers { streams, .. } => Some(&streams.payload),
        }
    }

    /// Whether it gives a number for the gaps too.
    pub(crate) fn covers_gaps(&self) -> bool {
        matches!(self, Self::Layered { .. } | Self::Numbers { .. })
    }

    pub(crate) fn symbols(&self) -> usize {
        match self {
            Self::Constant(n)
            | Self::Letters { n, .. }
            | Self::Tree { n, .. }
            | Self::Layered { n, .. }
            | Self::Numbers { n, .. } => *n,
            Self::Coded { blueprint, .. } => blueprint.n,
        }
    }
}

impl Container {
    /// Gives the reproduction to `emit`, a piece at a time: letters of the alphabet if there is one,
    /// and never more symbols than were declared. An array of numbers needs its frame.
    pub(crate) fn decode(&self, frame: Option<&Frame>, machine: Machine, emit: Emit) -> Result<()> {
        let (mut left, letters) = (self.body.symbols(), self.alphabet.len());
        self.decode_unchecked(frame, machine, &mut |piece| {
            let fits = match piece {
                Message::Reals(_) => letters == 0,
                _ => piece.letters(0..piece.len()).iter().all(|&y| usize::from(y) < letters),
            };
            intact(fits && piece.len() <= left, "its code does not fit its alphabet or length")?;
            left -= piece.len();
            emit(piece)
        })?;
        intact(left == 0, "its code ends before the last symbol")
    }

    fn decode_unchecked(&self, frame: Option<&Frame>, machine: Machine, emit: Emit) -> Result<()> {
        match self.body {
            Body::Constant(n) => {
                let zeros = [0; 4096];
                (0..n).step_by(zeros.len()).try_for_each(|done| {
                    machine.check()?;
                    emit(Message::Letters(&zeros[..zeros.len().min(n - done)]))
                })
            }
            Body::Coded { codec, seed, ref blueprint, ref bits } => {
                let (codec, key) = (CODECS[codec], seed_key(seed));
                Decoder { codec, key, machine, storage: Storage::Stored }
                    .decode(blueprint, bits, emit)
            }
            Body::Letters { n, columns, seed, ref bits } => {
                let shape = letters::Shape { n, letters: self.alphabet.len(), columns };
                letters::decode(shape, seed, machine, bits, emit)
            }
            Body::Tree { n, columns, ref bits } => {
                let shape = letters::Shape { n, letters: self.alphabet.len(), columns };
                letters::memory::decode(shape, machine, bits, emit)
            }
            Body::Layered { n, columns, ref bits } => {
                let shape = layered::Shape { rows: n / columns, columns };
                layered::decode(bits, shape, machine, &mut |values| emit(Message::Reals(values)))
            }
            Body::Numbers { ref streams, .. } => {
                let frame = frame.expect("only an array has no alphabet");
                let (lengths, gaps) = (frame.stored_lengths(), frame.gaps.ranges()?);
                numbers::decode(streams, &lengths, &gaps, machine, &mut |values| {
                    emit(Message::Reals(values))
                })
            }
        }
    }

    /// Each letter, as the number of values skipped since the last.
    pub(super) fn put_letters(&self, out: &mut Vec<u8>) {
        let previous = std::iter::once(0).chain(self.alphabet.iter().map(|letter| letter + 1));
        for (letter, least) in self.alphabet.iter().zip(previous) {
            out.number((letter - least).into());
        }
    }
}

impl Fields<'_> {
    /// One of the formats up to `last`.
    pub(super) fn format(&mut self, last: Format) -> Result<Format> {
        let formats: &[Format] = clap::ValueEnum::value_variants();
        Ok(formats[self.number("format", 0, last as u64)? as usize])
    }

    /// The alphabet of a file of `n` symbols that is not an array.
    pub(super) fn letters(&mut self, format: Format, n: usize, size: u64) -> Result<Vec<u32>> {
        intact(format != Format::Bits || n.is_multiple_of(8), "its bits do not fill whole bytes")?;
        let (mut alphabet, mut least) = (Vec::new(), 0);
        for _ in 0..size {
            let letter = least + self.number("letter", 0, char::MAX.into())? as u32;
            let exists = match format {
                Format::Bytes => letter < 256,
                Format::Bits => letter < 2,
                _ => char::from_u32(letter).is_some(),
            };
            intact(exists, "a letter does not exist in its format")?;
            alphabet.push(letter);
            least = letter + 1;
        }
        Ok(alphabet)
    }

    pub(super) fn weight(&mut self) -> Result<u32> {
        Ok(self.number("weight", 0, u32::MAX.into())? as u32)
    }

    /// A count of bits, and the bytes that hold them.
    pub(super) fn bits(&mut self) -> Result<Bitstream> {
        let bits = self.number("bit count", 0, u64::MAX)?;
        Bitstream::from_bytes(allocation::copy(self.bytes(bits.div_ceil(8))?)?, bits)
    }

    pub(super) fn payload(mut self) -> Result<Bitstream> {
        let bits = self.number("bit count", 0, u64::MAX)?;
        intact(bits.div_ceil(8) == self.0.len() as u64, "its length does not fit its header")?;
        Bitstream::from_bytes(allocation::copy(self.0)?, bits)
    }
}
