//! Strings of bits, written and read with the highest bit first.

use std::io::{Cursor, SeekFrom};

use bitstream_io::{BigEndian, BitRead, BitWrite};

use crate::error::require;
use crate::{Error, Result, allocation};

/// What an encoder sends: an exact number of bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bitstream {
    bytes: Vec<u8>,
    bits: u64,
}

impl Bitstream {
    /// Takes back what [`as_bytes`](Self::as_bytes) and [`bits`](Self::bits) gave.
    pub fn from_bytes(bytes: Vec<u8>, bits: u64) -> Result<Self> {
        require!(
            bits.div_ceil(8) == bytes.len() as u64,
            "{bits} bits take {} bytes, not {}",
            bits.div_ceil(8),
            bytes.len()
        );
        Ok(Self { bytes, bits })
    }

    /// The bits, highest first, with zeros to fill the last byte.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The length in bits.
    pub fn bits(&self) -> u64 {
        self.bits
    }

    pub(crate) fn reader(&self) -> BitReader<'_> {
        let input = bitstream_io::BitReader::new(Cursor::new(&self.bytes[..]));
        BitReader { input, bits_left: self.bits }
    }

    pub(crate) fn pack(bits: impl IntoIterator<Item = bool>) -> Self {
        let mut out = BitWriter::new();
        bits.into_iter().for_each(|bit| out.write(bit.into(), 1));
        out.finish()
    }

    pub(crate) fn unpack(&self) -> impl Iterator<Item = bool> {
        let mut input = self.reader();
        std::iter::from_fn(move || input.read_flag().ok())
    }
}

pub(crate) struct BitWriter {
    output: bitstream_io::BitWriter<Vec<u8>, BigEndian>,
    bits: u64,
}

impl BitWriter {
    pub(crate) fn new() -> Self {
        Self { output: bitstream_io::BitWriter::new(Vec::new()), bits: 0 }
    }

    pub(crate) fn write(&mut self, value: u64, bits: u32) {
        self.output.write_var(bits, value).expect("the design gives each value the bits it needs");
        self.bits += u64::from(bits);
    }

    pub(crate) fn append(&mut self, stream: &Bitstream) {
        self.copy(stream.reader());
    }

    fn copy(&mut self, mut input: BitReader) {
        while input.bits_left() > 0 {
            let bits = input.bits_left().min(64) as u32;
            self.write(input.read(bits).expect("the stream has these bits"), bits);
        }
    }

    /// How many bits `write` writes.
    pub(crate) fn count(write: impl FnOnce(&mut Self)) -> u64 {
        let mut out = Self::new();
        write(&mut out);
        out.bits
    }

    /// How many have been written.
    pub(crate) fn bits(&self) -> u64 {
        self.bits
    }

    pub(crate) fn finish(mut self) -> Bitstream {
        self.output.byte_align().expect("writing to memory cannot fail");
        Bitstream { bytes: self.output.into_writer(), bits: self.bits }
    }
}

#[derive(Clone)]
pub(crate) struct BitReader<'a> {
    input: bitstream_io::BitReader<Cursor<&'a [u8]>, BigEndian>,
    bits_left: u64,
}

impl BitReader<'_> {
    pub(crate) fn read(&mut self, bits: u32) -> Result<u64> {
        self.bits_left = self.bits_left.checked_sub(u64::from(bits)).ok_or_else(too_short)?;
        self.input.read_var(bits).map_err(|_| too_short())
    }

    pub(crate) fn read_flag(&mut self) -> Result<bool> {
        Ok(self.read(1)? == 1)
    }

    /// Moves past the next bits, and gives a reader of those alone.
    pub(crate) fn take(&mut self, bits: u64) -> Result<Self> {
        let part = Self { input: self.input.clone(), bits_left: bits };
        self.bits_left = self.bits_left.checked_sub(bits).ok_or_else(too_short)?;
        let place = self.input.position_in_bits().map_err(|_| too_short())?;
        self.input.seek_bits(SeekFrom::Start(place + bits)).map_err(|_| too_short())?;
        Ok(part)
    }

    /// A copy of the bits that are left.
    pub(crate) fn into_bitstream(self) -> Result<Bitstream> {
        let mut bytes = Vec::new();
        allocation::reserve(&mut bytes, self.bits_left.div_ceil(8) as usize)?;
        let mut out = BitWriter { output: bitstream_io::BitWriter::new(bytes), bits: 0 };
        out.copy(self);
        Ok(out.finish())
    }

    pub(crate) fn bits_left(&self) -> u64 {
        self.bits_left
    }
}

fn too_short() -> Error {
    Error::Damaged("the bits end before the last symbol".into())
}
