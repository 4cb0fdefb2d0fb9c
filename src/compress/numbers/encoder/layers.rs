//! What only an encoder asks of layers and their tiles.

use super::Shape;
use super::decoder::layers::{Kind, Layer, Layers};
use super::decoder::tiling::{Axis, MAX_TILES, Tiling};
use crate::codec::BitWriter;

impl Layer {
    pub(super) fn lowest(&self) -> f64 {
        self.amounts.iter().copied().fold(f64::MAX, f64::min)
    }

    pub(super) fn highest(&self) -> f64 {
        self.amounts.iter().copied().fold(f64::MIN, f64::max)
    }
}

impl Layers {
    pub(super) fn get(&self, kind: Kind, axis: Axis) -> Option<&Layer> {
        self.0[kind as usize][axis as usize].as_ref()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.as_flattened().iter().all(Option::is_none)
    }

    pub(super) fn write(&self, out: &mut BitWriter) {
        out.write((!self.is_empty()).into(), 1);
        for layer in self.0.as_flattened().iter().filter(|_| !self.is_empty()) {
            out.write(layer.is_some().into(), 1);
            if let Some(layer) = layer {
                out.write_number(layer.tiling.level.into());
                out.write_signed(layer.coarseness.into());
                layer.series.write(out);
            }
        }
    }
}

impl Axis {
    pub(super) fn other(self) -> Self {
        if self == Self::Across { Self::Down } else { Self::Across }
    }
}

impl Tiling {
    /// The finest tiling worth trying. Its statistics take less memory than the samples.
    pub(super) fn finest(shape: Shape, axis: Axis) -> Self {
        let most = (shape.len() / 32).clamp(MAX_TILES / 16, MAX_TILES);
        let mut tiling = Self::new(shape, axis, if shape.len() <= 4096 { 2 } else { 3 });
        while tiling.count() > most {
            tiling = tiling.coarser();
        }
        tiling
    }

    pub(super) fn coarser(self) -> Self {
        Self::new(self.shape, self.axis, self.level + 1)
    }

    /// How many tiles in a row of the numbering may be paired to make the next level's.
    pub(super) fn line(self) -> usize {
        let along = if self.axis == Axis::Across { self.grid().1 } else { self.grid().0 };
        if along > 1 { along } else { self.count() }
    }

    /// For each tile, the number of the one that holds it at this level or a coarser one.
    pub(super) fn ancestors(mut self, level: u32) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..self.count() as u32).collect();
        while self.level < level {
            let line = self.line() as u32;
            for number in &mut numbers {
                *number = *number / line * line.div_ceil(2) + *number % line / 2;
            }
            self = self.coarser();
        }
        numbers
    }

    /// The samples in one row of tiles.
    pub(super) fn band(self) -> usize {
        self.shape.columns << self.height_bits
    }

    /// How many tiles the first `samples` samples touch, which must be whole rows.
    pub(super) fn tiles_in(self, samples: usize) -> usize {
        samples.div_ceil(self.band()) * self.grid().1
    }
}
