//! Letters under an adaptive memoryless model.

use super::palette::Palette;
use crate::Result;
use crate::codec::range::{Counts, RangeDecoder, RangeEncoder};
use crate::codec::{BitWriter, Bitstream, intact};
use crate::theory::MAX_LETTERS;

#[derive(Clone)]
pub(super) struct Model {
    palette: Palette,
    counts: Counts,
}

impl Model {
    pub(super) fn new(palette: Palette) -> Self {
        Self { counts: Counts::new(palette.0.len()), palette }
    }

    /// `None` if a letter is not in the palette.
    pub(super) fn encode(&mut self, letters: &[u8]) -> Option<Bitstream> {
        let mut places = [None; MAX_LETTERS];
        for (place, &letter) in self.palette.0.iter().enumerate() {
            places[usize::from(letter)] = Some(place);
        }
        let (mut encoder, mut out) = (RangeEncoder::new(), BitWriter::new());
        for &letter in letters {
            self.counts.encode(&mut encoder, places[usize::from(letter)]?);
        }
        encoder.finish(&mut out);
        Some(out.finish())
    }

    pub(super) fn decode(&mut self, payload: &Bitstream, length: usize) -> Result<Vec<u8>> {
        let mut input = payload.reader();
        let mut decoder = RangeDecoder::new(&input);
        let letter = |_| Ok(self.palette.0[self.counts.decode(&mut decoder)?]);
        let letters = (0..length).map(letter).collect::<Result<_>>()?;
        decoder.finish(&mut input)?;
        intact(input.bits_left() == 0, "bits are left over in a part")?;
        Ok(letters)
    }
}
