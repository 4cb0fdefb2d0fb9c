//! Cuts an array into tiles that run along its rows or down its columns.

use super::samples::Shape;

/// The most tiles in a layer.
pub(super) const MAX_TILES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Axis {
    Across,
    Down,
}

impl Axis {
    pub(super) fn other(self) -> Self {
        if self == Self::Across { Self::Down } else { Self::Across }
    }
}

/// At each level the tiles double: along the axis until they span it, and then the other way. They
/// are numbered along the axis first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tiling {
    shape: Shape,
    pub axis: Axis,
    pub level: u32,
    height_bits: u32,
    width_bits: u32,
}

impl Tiling {
    pub(super) fn new(shape: Shape, axis: Axis, level: u32) -> Self {
        let length = if axis == Axis::Across { shape.columns } else { shape.rows };
        let along = level.min(length.next_power_of_two().ilog2());
        let (width_bits, height_bits) = match axis {
            Axis::Across => (along, level - along),
            Axis::Down => (level - along, along),
        };
        Self { shape, axis, level, height_bits, width_bits }
    }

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

    /// The numbers of tiles down and across.
    fn grid(self) -> (usize, usize) {
        let Shape { rows, columns } = self.shape;
        (((rows - 1) >> self.height_bits) + 1, ((columns - 1) >> self.width_bits) + 1)
    }

    pub(super) fn count(self) -> usize {
        self.grid().0 * self.grid().1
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

    /// The number of the tile at a place in storage order.
    pub(super) fn number(self, place: usize) -> usize {
        let (down, across) = self.grid();
        if self.axis == Axis::Across { place } else { place % across * down + place / across }
    }

    /// How many tiles the first `samples` samples touch, which must be whole rows.
    pub(super) fn tiles_in(self, samples: usize) -> usize {
        samples.div_ceil(self.band()) * self.grid().1
    }

    /// Shows `visit` an item for each sample from `start` on, and its tile's place in storage order.
    #[inline(always)]
    pub(super) fn walk<T>(
        self,
        start: usize,
        items: impl Iterator<Item = T>,
        mut visit: impl FnMut(T, usize),
    ) {
        let (columns, across) = (self.shape.columns, self.grid().1);
        let (mut row, mut column) = (start / columns, start % columns);
        for item in items {
            visit(item, (row >> self.height_bits) * across + (column >> self.width_bits));
            column += 1;
            if column == columns {
                (row, column) = (row + 1, 0);
            }
        }
    }
}
