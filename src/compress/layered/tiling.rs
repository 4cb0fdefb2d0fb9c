//! Cuts an array into tiles that run along its rows or down its columns.

use super::Shape;

/// The most tiles in a layer.
pub(super) const MAX_TILES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Axis {
    Across,
    Down,
}

/// At each level the tiles double: along the axis until they span it, and then the other way. They
/// are numbered along the axis first.
#[derive(Clone, Copy)]
pub(super) struct Tiling {
    shape: Shape,
    axis: Axis,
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
        Self { shape, axis, height_bits, width_bits }
    }

    /// The numbers of tiles down and across.
    fn grid(self) -> (usize, usize) {
        let Shape { rows, columns } = self.shape;
        (((rows - 1) >> self.height_bits) + 1, ((columns - 1) >> self.width_bits) + 1)
    }

    pub(super) fn count(self) -> usize {
        self.grid().0 * self.grid().1
    }

    /// The number of the tile at a place in storage order.
    pub(super) fn number(self, place: usize) -> usize {
        let (down, across) = self.grid();
        if self.axis == Axis::Across { place } else { place % across * down + place / across }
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
