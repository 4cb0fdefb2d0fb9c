//! What the fuzzers and the mutation tests do with bytes that may be anything.

use super::Decompressor;
use crate::codec::Support;
use crate::files::Format;
use crate::files::input::{Input, Purpose};
use crate::files::reading::Reading;
use crate::machine::Machine;
use crate::{Error, Result, allocation};

/// A container may well declare more, which would only take time.
const MAX_SYMBOLS: usize = 1 << 14;
const MAX_OUTPUT: usize = 1 << 20;

/// Decodes a container both ways, after putting a good checksum in place of its last four bytes.
pub fn decode_container(bytes: &[u8]) -> Result<()> {
    let mut bytes = bytes[..bytes.len().saturating_sub(4)].to_vec();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    let (decompressor, machine) = (Decompressor::new(&bytes)?, Machine::ambient()?.single());
    if decompressor.symbols() > MAX_SYMBOLS {
        return Ok(());
    }
    let mut room = MAX_OUTPUT;
    let mut sink = |piece: &[u8]| {
        room = room.checked_sub(piece.len()).ok_or(Error::Stopped)?;
        Ok(())
    };
    decompressor.write_file(machine, &|_| {}, &mut sink)?;
    let (bare, mut npy) = (decompressor.bare_frame()?, Vec::new());
    decompressor.write_npy(machine, &|_| {}, &mut |piece| allocation::append(&mut npy, piece))?;
    let head = 10 + usize::from(u16::from_le_bytes([npy[8], npy[9]]));
    assert_eq!(
        npy.len() - head,
        bare.places() * bare.element.size,
        "it decodes whole or not at all"
    );
    Ok(())
}

/// Reads a file by its content, and as a table. A frame that was read must be one that a decoder takes.
pub fn read_file(bytes: &[u8]) {
    for format in [None, Some(Format::Numbers), Some(Format::Characters)] {
        let purpose = Purpose { measure: None, support: Support::BOTH, keeps_shape: true };
        let input = Input::new(bytes.to_vec(), &Reading { format, ..Reading::default() }, &purpose);
        if let Some(input) = input.ok().filter(|input| input.format.is_array()) {
            let frame =
                crate::files::array::Frame::from_bytes(&input.frame).expect("the frame is sound");
            assert_eq!(frame.to_bytes(), input.frame);
        }
    }
}
