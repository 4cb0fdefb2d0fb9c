//! A sequence of whole numbers, entropy-coded.

use crate::Result;
use crate::codec::range::{Counts, RangeDecoder};
use crate::codec::{BitReader, intact};

const MAX_VALUE: i64 = 1 << 50;
/// Symbols below this have a token each, and the others one for each octave.
const DIRECT: u64 = 64;
const MAX_TOKENS: u64 = DIRECT + 48;

pub(super) fn read(input: &mut BitReader, length: usize) -> Result<Vec<i64>> {
    let is_relative = input.read_flag()?;
    let mut values = if is_relative { vec![input.read_signed(MAX_VALUE)?] } else { Vec::new() };
    let (least, last_token) = (input.read_signed(2 * MAX_VALUE)?, input.read_number()?);
    intact(last_token < MAX_TOKENS, "a layer has too many tokens")?;
    let (mut decoder, mut counts) =
        (RangeDecoder::new(input), Counts::new(last_token as usize + 1));
    while values.len() < length {
        let mut symbol = counts.decode(&mut decoder)? as u64;
        if symbol >= DIRECT {
            let plain = (symbol - DIRECT) as u32 + DIRECT.ilog2();
            symbol = 1 << plain | decoder.decode_plain(plain)?;
        }
        let value = values.last().filter(|_| is_relative).unwrap_or(&0) + least + symbol as i64;
        intact(value.abs() <= MAX_VALUE, "a layer's value is too large")?;
        values.push(value);
    }
    decoder.finish(input)?;
    Ok(values)
}
