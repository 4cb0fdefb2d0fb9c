//! Reads a stream, and weaves its classes back into one message.

use super::Shape;
use super::entropy::Model;
use super::palette::Weights;
use super::part::{Body, MAX_LENGTH, Part};
use super::segmentation::Segmentation;
use super::trellis::TrellisCoder;
use crate::codec::{BitWriter, Bitstream, Emit, MAX_SYMBOLS, Message, intact};
use crate::machine::Machine;
use crate::theory::MAX_LETTERS;
use crate::{Error, Result, allocation};

const MAX_PARTS: usize = 1 << 13;
/// Symbols that are handed on at once.
const PIECE: usize = 4096;

/// Hands on the message's letters a piece at a time. Nothing that it is given is trusted.
pub(crate) fn decode(
    shape: Shape,
    seed: u64,
    machine: Machine,
    bits: &Bitstream,
    emit: Emit,
) -> Result<()> {
    intact(
        (1..=MAX_SYMBOLS).contains(&shape.n)
            && (1..=MAX_LETTERS).contains(&shape.letters)
            && shape.n.is_multiple_of(shape.columns),
        "its shape is impossible",
    )?;
    let blank = blank_stream(shape);
    let mut input = if bits.bits() == 0 { &blank } else { bits }.reader();
    let segmentation = Segmentation::read(&mut input, shape)?;
    let coder = TrellisCoder::read(&mut input, seed, machine)?;
    let (mut classes, mut count) = (Vec::new(), 0);
    for mut left in segmentation.sizes() {
        let mut parts = Vec::new();
        while left > 0 {
            count += 1;
            intact(count <= MAX_PARTS, "there are too many parts")?;
            let part = Part::read(&mut input, left, shape.letters)?;
            left -= part.length;
            parts.push(part);
        }
        classes.push(Class::new(parts, shape.letters));
    }
    intact(input.bits_left() == 0, "bits are left over after the last symbol")?;

    let mut piece = Vec::with_capacity(PIECE);
    for (class, mut span) in segmentation.spans() {
        while !span.is_empty() {
            let most = span.len().min(PIECE - piece.len());
            span.start += classes[class].read(coder, most, &mut piece)?;
            if piece.len() == PIECE || span.start == shape.n {
                machine.check()?;
                emit(Message::Letters(&piece))?;
                piece.clear();
            }
        }
    }
    Ok(())
}

/// What an empty stream stands for: one class, which is letter 0 throughout.
fn blank_stream(shape: Shape) -> Bitstream {
    let mut out = BitWriter::new();
    Segmentation::even(shape).write(&mut out);
    out.write(0, 1 + Part::ending_bits(shape.letters) as u32);
    out.finish()
}

/// A class that is decoded a part at a time.
struct Class {
    parts: std::vec::IntoIter<Part>,
    model: Option<Model>,
    weights: Weights,
    current: Current,
    /// Symbols of the current part that are still to be read.
    left: usize,
}

enum Current {
    Constant(u8),
    Letters(Vec<u8>),
}

impl Class {
    fn new(parts: Vec<Part>, letters: usize) -> Self {
        let (parts, weights) = (parts.into_iter(), Weights::uniform(letters));
        Self { parts, model: None, weights, current: Current::Constant(0), left: 0 }
    }

    /// Adds up to `most` symbols to `out`, and says how many.
    fn read(&mut self, coder: TrellisCoder, most: usize, out: &mut Vec<u8>) -> Result<usize> {
        if self.left == 0 {
            let part = self.parts.next().expect("the parts cover the class");
            self.left = part.length;
            self.current = self.open(part, coder)?;
        }
        let count = most.min(self.left);
        match &self.current {
            Current::Constant(letter) => out.resize(out.len() + count, *letter),
            Current::Letters(letters) => out.extend(&letters[letters.len() - self.left..][..count]),
        }
        self.left -= count;
        Ok(count)
    }

    fn open(&mut self, Part { length, body }: Part, coder: TrellisCoder) -> Result<Current> {
        allocation::ensure_room(4 * length.min(MAX_LENGTH))?;
        Ok(match body {
            Body::Constant(letter) => Current::Constant(letter),
            Body::Entropy { palette, payload } => {
                self.model = palette.map(Model::new).or(self.model.take());
                let missing = || Error::Damaged("a part has no model".into());
                Current::Letters(self.model.as_mut().ok_or_else(missing)?.decode(&payload, length)?)
            }
            Body::Trellis { weights, payload } => {
                if let Some(weights) = weights {
                    self.weights = weights;
                }
                Current::Letters(coder.decode(&payload, length, &self.weights)?)
            }
        })
    }
}
