//! The plain fields of a stream: numbers of any size, and choices among a known number.

use crate::Result;
use crate::codec::{BitReader, BitWriter, intact};
use crate::theory::bits_for;

/// No number in a stream has more bits than this.
const MAX_WIDTH: u32 = 32;

/// The exponential Golomb code, which suits numbers near 2^`order`.
pub(super) fn write_number(out: &mut BitWriter, value: u64, order: u32) {
    let shifted = value + (1 << order);
    out.write(0, shifted.ilog2() - order);
    out.write(shifted, shifted.ilog2() + 1);
}

pub(super) fn read_number(input: &mut BitReader, order: u32) -> Result<u64> {
    let mut width = order;
    while input.read(1)? == 0 {
        width += 1;
        intact(width <= MAX_WIDTH, "a number is too long")?;
    }
    Ok((1 << width | input.read(width)?) - (1 << order))
}

/// A number from 1 to `most`, of which the small ones are cheap.
pub(super) fn write_count(out: &mut BitWriter, count: usize) {
    write_number(out, count as u64 - 1, 0);
}

pub(super) fn read_count(input: &mut BitReader, most: usize) -> Result<usize> {
    let less_one = read_number(input, 0)?;
    intact(less_one < most as u64, "a count is past its limit")?;
    Ok(less_one as usize + 1)
}

/// Writes the order that suits a list of numbers best, and returns it.
pub(super) fn write_order(out: &mut BitWriter, values: impl Iterator<Item = u64> + Clone) -> u32 {
    let bits = |order: u32| -> u64 {
        let each = |value: u64| u64::from(2 * (value + (1 << order)).ilog2() + 1 - order);
        values.clone().map(each).sum()
    };
    let order = (0..MAX_WIDTH - 1).min_by_key(|&order| bits(order)).unwrap_or(0);
    write_count(out, order as usize + 1);
    order
}

pub(super) fn read_order(input: &mut BitReader) -> Result<u32> {
    Ok(read_count(input, MAX_WIDTH as usize - 1)? as u32 - 1)
}

/// One of `0..count`.
pub(super) fn write_choice(out: &mut BitWriter, choice: usize, count: usize) {
    out.write(choice as u64, bits_for(count as u64));
}

pub(super) fn read_choice(input: &mut BitReader, count: usize) -> Result<usize> {
    let choice = input.read(bits_for(count as u64))?;
    intact(choice < count as u64, "a field is out of its range")?;
    Ok(choice as usize)
}

/// How many bits `write` writes.
pub(super) fn bits_of(write: impl FnOnce(&mut BitWriter)) -> u64 {
    let mut out = BitWriter::new();
    write(&mut out);
    out.bits()
}
