//! Whole numbers of any size in a bitstream. All rest on Elias's gamma code.

use super::{BitReader, BitWriter, intact};
use crate::Result;
use crate::theory::bits_for;

/// No number in the exponential Golomb code has more bits than this.
const MAX_WIDTH: u32 = 32;

impl BitWriter {
    /// A number from 1 on, after a zero for each of its bits but the first.
    pub(crate) fn write_gamma(&mut self, number: u64) {
        self.write(0, number.ilog2());
        self.write(number, number.ilog2() + 1);
    }

    /// Elias's delta code of 1 + a value below 2^62.
    pub(crate) fn write_number(&mut self, value: u64) {
        let length = (value + 1).ilog2();
        self.write_gamma(u64::from(length + 1));
        self.write(value + 1 - (1 << length), length);
    }

    pub(crate) fn write_signed(&mut self, value: i64) {
        self.write_number(zigzag(value));
    }

    /// The exponential Golomb code, which suits values near 2^`order`.
    pub(crate) fn write_golomb(&mut self, value: u64, order: u32) {
        self.write_gamma((value >> order) + 1);
        self.write(value % (1 << order), order);
    }

    /// Writes the order that suits a list of values best, and returns it.
    pub(crate) fn write_order(&mut self, values: impl Iterator<Item = u64> + Clone) -> u32 {
        let bits = |order: u32| -> u64 {
            values
                .clone()
                .map(|value| u64::from(2 * ((value >> order) + 1).ilog2() + 1 + order))
                .sum()
        };
        let order = (0..MAX_WIDTH - 1).min_by_key(|&order| bits(order)).unwrap_or(0);
        self.write_golomb(order.into(), 0);
        order
    }

    /// One of `0..count`.
    pub(crate) fn write_choice(&mut self, choice: usize, count: usize) {
        self.write(choice as u64, bits_for(count as u64));
    }
}

impl BitReader<'_> {
    /// A number from 1 to `most`.
    pub(crate) fn read_gamma(&mut self, most: u64) -> Result<u64> {
        let mut zeros = 0;
        while !self.read_flag()? {
            zeros += 1;
            intact(most >> zeros > 0, "a number is too long")?;
        }
        let number = 1 << zeros | self.read(zeros)?;
        intact(number <= most, "a number is past its limit").map(|()| number)
    }

    pub(crate) fn read_number(&mut self) -> Result<u64> {
        let length = self.read_gamma(63)? as u32 - 1;
        Ok((1 << length) + self.read(length)? - 1)
    }

    /// A signed number, whose size may not pass `limit`.
    pub(crate) fn read_signed(&mut self, limit: i64) -> Result<i64> {
        let value = unzigzag(self.read_number()?);
        intact(value.abs() <= limit, "a number is too large").map(|()| value)
    }

    pub(crate) fn read_golomb(&mut self, order: u32) -> Result<u64> {
        let high = self.read_gamma((2 << (MAX_WIDTH - order)) - 1)? - 1;
        Ok(high << order | self.read(order)?)
    }

    pub(crate) fn read_order(&mut self) -> Result<u32> {
        Ok(self.read_gamma(u64::from(MAX_WIDTH) - 1)? as u32 - 1)
    }

    pub(crate) fn read_choice(&mut self, count: usize) -> Result<usize> {
        let choice = self.read(bits_for(count as u64))?;
        intact(choice < count as u64, "a field is out of its range").map(|()| choice as usize)
    }
}

/// Numbers 0, −1, 1, −2, 2 and so on from 0.
#[inline(always)]
pub(crate) fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

#[inline(always)]
pub(crate) fn unzigzag(rank: u64) -> i64 {
    (rank >> 1) as i64 ^ -((rank & 1) as i64)
}
