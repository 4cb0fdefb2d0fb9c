//! Codebooks and databases of real numbers.
//!
//! A symbol is one of 4096 equally likely levels, and has two parts. Its *cell*, the top four bits, is a
//! letter of an ordinary [`Dictionary`], and searches sift on that. Its low eight bits lie in the
//! symbols' own order, so the few candidates that pass cost one cache line each.

use rand::Rng;

use super::{Dictionary, Key, KeyBuilder, Layout, Sampler, Scratch, Storage};
use crate::machine::Machine;
use crate::{Error, Result};

pub(crate) const CELLS: usize = 16;
const LEVELS_PER_CELL: usize = 256;
pub(crate) const REAL_LEVELS: usize = CELLS * LEVELS_PER_CELL;
/// Details drawn between two looks at the clock.
const BYTES_PER_TASK: usize = 1 << 22;

pub(crate) struct RealDictionary {
    pub cells: Dictionary,
    /// In rising order.
    levels: Vec<f64>,
    detail_key: Key,
    details: Option<Vec<u8>>,
}

impl RealDictionary {
    pub(crate) fn new(
        layout: Layout,
        levels: Vec<f64>,
        key: Key,
        storage: Storage,
        machine: Machine,
    ) -> Result<Self> {
        let part = |purpose| KeyBuilder::new(purpose).bytes(&key.0).finish();
        let uniform = Sampler::new(vec![1; CELLS]).expect("the weights sum to a power of two");
        let cells = Dictionary::new(layout, &uniform, part("rdlab cells"), storage, machine)?;
        let mut dictionary =
            Self { cells, levels, detail_key: part("rdlab details"), details: None };
        if storage == Storage::Stored {
            let size = usize::try_from(layout.symbols()).unwrap_or(usize::MAX);
            let mut details = bytemuck::try_zeroed_vec(size)
                .map_err(|()| Error::OutOfMemory(layout.symbols()))?;
            let mut rng = dictionary.detail_key.stream(0);
            for piece in details.chunks_mut(BYTES_PER_TASK) {
                machine.check()?;
                rng.fill_bytes(piece);
            }
            dictionary.details = Some(details);
        }
        Ok(dictionary)
    }

    /// The lowest and highest level of each cell.
    pub(crate) fn cell_ranges(&self) -> [(f64, f64); CELLS] {
        std::array::from_fn(|cell| (self.level(cell as u8, 0), self.level(cell as u8, u8::MAX)))
    }

    #[inline]
    pub(crate) fn level(&self, cell: u8, detail: u8) -> f64 {
        self.levels[usize::from(cell) * LEVELS_PER_CELL + usize::from(detail)]
    }

    /// The low bits of the first `length` symbols of a word or window.
    pub(crate) fn details<'a>(
        &'a self,
        index: u64,
        length: usize,
        buffer: &'a mut Vec<u8>,
    ) -> &'a [u8] {
        let start = match self.cells.layout() {
            Layout::Codebook { length, .. } => index * length as u64,
            Layout::Database { .. } => index,
        };
        if let Some(details) = &self.details {
            return &details[start as usize..][..length];
        }
        let (mut rng, skip) = (self.detail_key.stream(0), (start % 4) as usize);
        rng.set_word_pos((start / 4).into());
        buffer.resize(skip + length, 0);
        rng.fill_bytes(buffer);
        &buffer[skip..]
    }

    /// The first `length` symbols of a word or window.
    pub(crate) fn read(&self, index: u64, length: usize, scratch: &mut Scratch) -> Vec<f64> {
        let (mut cells, mut buffer) = (Vec::with_capacity(length), Vec::new());
        self.cells.read(index, length, scratch, &mut cells);
        let details = self.details(index, length, &mut buffer);
        cells.iter().zip(details).map(|(&cell, &detail)| self.level(cell, detail)).collect()
    }
}
