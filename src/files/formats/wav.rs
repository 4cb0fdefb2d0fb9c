//! WAV files of PCM or floating-point samples.

use super::binary::{declared_places, frame_binary};
use crate::Result;
use crate::error::{invalid, require};
use crate::files::array::{Array, Element, Frame, Kind};

const PCM: u32 = 1;
const FLOAT: u32 = 3;
const EXTENSIBLE: u32 = 0xfffe;
const CONVERT: &str = "convert it, as in `ffmpeg -i in.wav out.wav`";

pub(super) fn is_wav(bytes: &[u8]) -> bool {
    matches!(bytes, [b'R', b'I', b'F', b'F' | b'X', _, _, _, _, b'W', b'A', b'V', b'E', ..])
}

pub(super) fn read(bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<Array> {
    require!(is_wav(&bytes), "this is not a WAV file; leave out the format");
    let big_endian = bytes[3] == b'X';
    let mut description = None;
    let mut start = 12;
    let size = loop {
        let chunk = bytes.get(start..).and_then(|rest| rest.split_at_checked(8));
        let (head, rest) = chunk.ok_or_else(|| {
            invalid!("the file ends before its samples, so it is truncated; copy it again")
        })?;
        let size = number(&head[4..], big_endian) as usize;
        start += 8;
        if &head[..4] == b"data" && is_unknown(size, rest, big_endian) {
            notes.push(
                "note: the header gives no length, as when it is written to a pipe, so the samples \
                 are read to the end of the file"
                    .into(),
            );
            break None;
        }
        require!(
            size <= rest.len(),
            "the header declares a chunk of {size} bytes and the file holds {}, so it is truncated; \
             copy it again, or {CONVERT}",
            rest.len()
        );
        match &head[..4] {
            b"data" => break Some(size),
            b"fmt " => description = Some(&rest[..size]),
            _ => {}
        }
        start += size + size % 2;
    };
    let description = description.filter(|chunk| chunk.len() >= 16);
    let description = description
        .ok_or_else(|| invalid!("the WAV file does not describe its samples; {CONVERT}"))?;
    let mut frame = describe(description, big_endian, size, bytes.len() - start)?;
    let samples = bytes[start..].chunks_exact(frame.element.size).take(declared_places(&frame)?);
    if !frame.element.is_padding_clear(samples) {
        notes.push(
            "note: the samples use more bits than the header calls valid, so all are coded".into(),
        );
        frame.element.padding = 0;
    }
    frame_binary(frame, bytes, start, usual_head)
}

/// Whether the samples' size is what a program writes when it cannot go back to fill it in: 0, or
/// about the most that fits in 31 or 32 bits.
fn is_unknown(size: usize, mut rest: &[u8], big_endian: bool) -> bool {
    if size > 0 {
        return size > rest.len() && matches!(size, 0x7fff_0000..=0x8000_ffff | 0xffff_0000..);
    }
    // A sound that is really empty has only whole chunks after it.
    while let Some((head, body)) = rest.split_at_checked(8) {
        let size = number(&head[4..], big_endian) as usize;
        if size > body.len() || !head[..4].iter().all(|byte| (b' '..=b'~').contains(byte)) {
            break;
        }
        rest = body.get(size + size % 2..).unwrap_or_default();
    }
    !rest.is_empty()
}

fn number(bytes: &[u8], big_endian: bool) -> u32 {
    let append = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

/// The frame of `size` bytes of samples, or else of as many as are `left`, from the `fmt ` chunk.
fn describe(chunk: &[u8], big_endian: bool, size: Option<usize>, left: usize) -> Result<Frame> {
    let field = |start: usize, length: usize| {
        chunk.get(start..start + length).map_or(0, |bytes| number(bytes, big_endian))
    };
    let encoding = if field(0, 2) == EXTENSIBLE { field(24, 4) } else { field(0, 2) };
    require!(
        encoding == PCM || encoding == FLOAT,
        "the WAV file is compressed (encoding {encoding}), and rdlab reads PCM and float; {CONVERT}"
    );
    let [channels, block, bits] = [2, 12, 14].map(|start| field(start, 2) as usize);
    let width = block.checked_div(channels).unwrap_or(0);
    let kind = match (encoding, width) {
        (FLOAT, _) => Kind::Float,
        (_, 1) => Kind::Unsigned,
        _ => Kind::Signed,
    };
    let element = Element::new(kind, width, big_endian);
    let element = element.filter(|_| width * channels == block && bits <= 8 * width);
    let element = element.ok_or_else(|| {
        invalid!(
            "the header declares {channels} channels of {bits} bits in {block} bytes; {CONVERT}"
        )
    })?;
    let valid =
        if field(0, 2) == EXTENSIBLE && field(18, 2) > 0 { field(18, 2) as usize } else { bits };
    let element = element.padded((8 * width).saturating_sub(valid)).unwrap_or(element);
    let size = size.unwrap_or(left - left % block);
    require!(
        size.is_multiple_of(block),
        "the samples end in the middle of a frame, so the file is damaged; {CONVERT}"
    );
    let shape = if channels == 1 { vec![size / block] } else { vec![size / block, channels] };
    Ok(Frame { sample_rate: Some(field(4, 4)), ..Frame::new(element, shape) })
}

/// The plain header of 44 bytes.
pub(super) fn usual_head(frame: &Frame) -> Vec<u8> {
    let (width, rate) = (frame.element.size as u32, frame.sample_rate.unwrap_or(0));
    let channels = frame.shape.get(1).map_or(1, |&channels| channels as u32);
    let (block, size) = (channels.wrapping_mul(width), (frame.places() as u32).wrapping_mul(width));
    let encoding = if frame.element.kind == Kind::Float { FLOAT } else { PCM };
    let words = [
        u32::from_le_bytes(*b"RIFF"),
        size.wrapping_add(36).wrapping_add(frame.tail.len() as u32),
        u32::from_le_bytes(*b"WAVE"),
        u32::from_le_bytes(*b"fmt "),
        16,
        encoding | channels << 16,
        rate,
        rate.wrapping_mul(block),
        block & 0xffff | (8 * width) << 16,
        u32::from_le_bytes(*b"data"),
        size,
    ];
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}
