//! Netpbm images, binary and plain: PBM, PGM and PPM.

use super::binary::{declared_places, frame_binary, wrap};
use crate::Result;
use crate::error::{invalid, require};
use crate::files::array::template::{Decimals, Lines, VALUE};
use crate::files::array::{Array, Element, Frame, Kind, Notation};

/// The longest line that the format allows in a plain image.
const LINE_LENGTH: usize = 70;

pub(super) fn is_pnm(bytes: &[u8]) -> bool {
    let [b'P', b'1'..=b'6', after, ..] = *bytes else { return false };
    let mut text = Text { bytes, place: 2 };
    (after.is_ascii_whitespace() || after == b'#') && text.number().is_some()
}

pub(super) fn read(bytes: Vec<u8>, _: &mut Vec<String>) -> Result<Array> {
    require!(is_pnm(&bytes), "this is not a PBM, PGM or PPM image; leave out the format");
    let (kind, mut text) = (bytes[1] - b'0', Text { bytes: &bytes, place: 2 });
    let mut field = |name: &str, most: usize| {
        text.number().filter(|number| (1..=most).contains(number)).ok_or_else(|| {
            invalid!(
                "the image's {name} is missing or not from 1 to {most}, so it is truncated or damaged; \
                 if this is no image, name its format"
            )
        })
    };
    let (width, height) = (field("width", u32::MAX as usize)?, field("height", u32::MAX as usize)?);
    let maxval = if kind % 3 == 1 { None } else { Some(field("maxval", 65535)? as u16) };
    let size = if maxval > Some(255) { 2 } else { 1 };
    let element =
        Element::new(if maxval.is_some() { Kind::Unsigned } else { Kind::Bool }, size, true);
    let shape = if kind % 3 == 0 { vec![height, width, 3] } else { vec![height, width] };
    let frame = Frame { maxval, ..Frame::new(element.expect("these types exist"), shape) };
    text.skip_comment();
    let start = bytes.len().min(text.place + 1);
    let array = match kind {
        1..=3 => plain(frame, &bytes, start)?,
        4 => bitmap(frame, &bytes, start)?,
        _ => frame_binary(frame, bytes, start, usual_head)?,
    };
    let (maxval, mut greatest) = (f64::from(maxval.unwrap_or(1)), 0.0_f64);
    array.for_each_finite(|value| greatest = greatest.max(value));
    require!(
        greatest <= maxval,
        "a pixel is {greatest}, above the maxval {maxval}; correct the header"
    );
    Ok(array)
}

fn bitmap(mut frame: Frame, bytes: &[u8], start: usize) -> Result<Array> {
    let (places, width) = (declared_places(&frame)?, frame.shape[1]);
    let length = width.div_ceil(8) * frame.shape[0];
    frame.notation = Notation::Bitmap;
    wrap(&mut frame, bytes, (start, length as u64), usual_head)?;
    let mut pixels = Vec::with_capacity(places);
    for row in bytes[start..][..length].chunks(width.div_ceil(8)) {
        pixels.extend((0..width).map(|column| row[column / 8] >> (7 - column % 8) & 1));
    }
    Ok(Array::new(frame, pixels, 0))
}

fn plain(mut frame: Frame, bytes: &[u8], start: usize) -> Result<Array> {
    let (places, mut text) = (declared_places(&frame)?, Text { bytes, place: start });
    let (maxval, mut pixels) = (frame.maxval.map_or(1, usize::from), Vec::new());
    for done in 0..places {
        let pixel = if frame.maxval.is_some() { text.number() } else { text.digit() };
        let pixel = pixel.filter(|&pixel| pixel <= maxval).ok_or_else(|| {
            invalid!(
                "the header declares {places} values from 0 to {maxval} and the file holds {done}, so \
                 it is truncated or damaged; if this is no image, name its format"
            )
        })?;
        pixels.extend(&(pixel as u16).to_be_bytes()[2 - frame.element.size..]);
    }
    let (row, on_a_line) = (places / frame.shape[0], LINE_LENGTH / (maxval.ilog10() as usize + 2));
    let gap =
        |place: usize| if place == row || place.is_multiple_of(on_a_line) { b'\n' } else { b' ' };
    let mut lines = Lines::default();
    lines.add(&(1..=row).flat_map(|place| [VALUE, gap(place)]).collect::<Vec<_>>(), frame.shape[0]);
    frame.notation = Notation::Text(lines.finish(vec![Decimals::WHOLE]));
    let end = bytes.len() - bytes[text.place..].trim_ascii_start().len();
    wrap(&mut frame, bytes, (start, (end - start) as u64), usual_head)?;
    Ok(Array::new(frame, pixels, 0))
}

/// A header without comments.
pub(super) fn usual_head(frame: &Frame) -> Vec<u8> {
    let kind = if frame.shape.len() == 3 { 3 } else { 1 + u8::from(frame.maxval.is_some()) };
    let kind = if matches!(frame.notation, Notation::Text(_)) { kind } else { kind + 3 };
    let [height, width] = [0, 1].map(|axis| frame.shape.get(axis).unwrap_or(&1));
    let maxval = frame.maxval.map_or(String::new(), |maxval| format!("{maxval}\n"));
    format!("P{kind}\n{width} {height}\n{maxval}").into_bytes()
}

/// Decimal numbers between white space and comments.
struct Text<'a> {
    bytes: &'a [u8],
    place: usize,
}

impl Text<'_> {
    fn skip_while(&mut self, test: impl Fn(&u8) -> bool) -> &[u8] {
        let rest = &self.bytes[self.place..];
        let length = rest.iter().take_while(|byte| test(byte)).count();
        self.place += length;
        &rest[..length]
    }

    fn skip_comment(&mut self) -> bool {
        self.bytes.get(self.place) == Some(&b'#')
            && !self.skip_while(|byte| !matches!(byte, b'\n' | b'\r')).is_empty()
    }

    fn skip_space(&mut self) {
        while !self.skip_while(u8::is_ascii_whitespace).is_empty() || self.skip_comment() {}
    }

    fn number(&mut self) -> Option<usize> {
        self.skip_space();
        let number = str::from_utf8(self.skip_while(u8::is_ascii_digit)).ok()?.parse().ok()?;
        let next = self.bytes.get(self.place);
        next.is_none_or(|&byte| byte.is_ascii_whitespace() || byte == b'#').then_some(number)
    }

    /// A plain bitmap needs no space between its pixels.
    fn digit(&mut self) -> Option<usize> {
        self.skip_space();
        let digit = char::from(*self.bytes.get(self.place)?).to_digit(10)?;
        self.place += 1;
        Some(digit as usize)
    }
}
