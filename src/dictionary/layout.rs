//! Where each symbol of a codebook or database sits among the rows and lanes.

use crate::simd::LANES;

const WIDE: u64 = LANES as u64;
/// The most rows in a panel. Panels are searched in index order, so a search that may stop early
/// wants them small, while each one's last windows cost a few shifted rows.
const MAX_PANEL_ROWS: u64 = 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layout {
    /// Word i is lane i mod 512 of the `length` rows that start at row `length` × (i div 512).
    Codebook { words: u64, length: usize },
    /// The symbols run down a lane for `panel_rows` rows, then down the next lane, and after 512
    /// lanes go on to the next panel. Sliding 512 windows by one symbol is then one step in rows.
    Database { symbols: u64, panel_rows: usize },
}

/// A run of tiles. A tile is 512 candidates whose j-th symbols share a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub first_row: u64,
    pub tiles: usize,
    /// Rows from one tile's first symbols to the next tile's.
    pub stride: usize,
    first_index: u64,
    tile_step: u64,
    lane_step: u64,
}

impl Span {
    /// The index of a candidate. It grows with both `tile` and `lane`.
    pub(crate) fn index(&self, tile: usize, lane: usize) -> u64 {
        self.first_index + tile as u64 * self.tile_step + lane as u64 * self.lane_step
    }

    /// How many lanes of a tile hold an index below `index`. Later tiles have no more.
    pub(crate) fn lanes_below(&self, tile: usize, index: u64) -> usize {
        index.saturating_sub(self.index(tile, 0)).div_ceil(self.lane_step).min(WIDE) as usize
    }

    /// The rows that candidates of `length` symbols cover.
    pub(crate) fn rows(&self, length: usize) -> usize {
        (self.tiles - 1) * self.stride + length
    }
}

impl Layout {
    /// The fewest panels that hold `symbols`, all equally tall.
    pub(crate) fn database(symbols: u64) -> Self {
        let panels = symbols.div_ceil(WIDE * MAX_PANEL_ROWS);
        Self::Database { symbols, panel_rows: symbols.div_ceil(WIDE * panels) as usize }
    }

    pub(crate) fn symbols(self) -> u64 {
        match self {
            Self::Codebook { words, length } => words * length as u64,
            Self::Database { symbols, .. } => symbols,
        }
    }

    pub(crate) fn rows(self) -> u64 {
        match self {
            Self::Codebook { words, length } => words.div_ceil(WIDE) * length as u64,
            Self::Database { symbols, panel_rows } => {
                symbols.div_ceil(WIDE * panel_rows as u64) * panel_rows as u64
            }
        }
    }

    /// The row and lane of symbol `offset` of a candidate, and how many rows its symbols then run.
    pub(super) fn locate(self, index: u64, offset: usize) -> (u64, usize, usize) {
        match self {
            Self::Codebook { length, .. } => (
                index / WIDE * length as u64 + offset as u64,
                (index % WIDE) as usize,
                length - offset,
            ),
            Self::Database { panel_rows, .. } => {
                let (position, rows) = (index + offset as u64, panel_rows as u64);
                let (column, row) = (position / rows, position % rows);
                (column / WIDE * rows + row, (column % WIDE) as usize, (rows - row) as usize)
            }
        }
    }

    /// Tiles in a span whose rows number about `rows`, for candidates of `length` symbols.
    pub(crate) fn tiles_within(self, rows: usize, length: usize) -> usize {
        match self {
            Self::Codebook { length, .. } => (rows / length).max(1),
            // Spans overlap by a window, which is wasteful if they are much shorter than one.
            Self::Database { panel_rows, .. } => {
                let wanted = rows.saturating_sub(length).max(length / 2).max(8);
                panel_rows.div_ceil(panel_rows.div_ceil(wanted))
            }
        }
    }

    /// How many groups there are. Every index in a group is below every index in the next.
    pub(crate) fn groups(self, tiles_per_span: usize) -> u64 {
        match self {
            Self::Codebook { words, .. } => words.div_ceil(WIDE * tiles_per_span as u64),
            Self::Database { panel_rows, .. } => self.rows() / panel_rows as u64,
        }
    }

    /// The spans that make up a group.
    pub(crate) fn spans(self, group: u64, tiles_per_span: usize) -> impl Iterator<Item = Span> {
        let (first_tile, tiles, stride, tile_step, lane_step) = match self {
            Self::Codebook { words, length } => {
                let first_tile = group * tiles_per_span as u64;
                let tiles = (words.div_ceil(WIDE) - first_tile).min(tiles_per_span as u64);
                (first_tile, tiles as usize, length, WIDE, 1)
            }
            Self::Database { panel_rows, .. } => {
                (group * panel_rows as u64, panel_rows, 1, 1, panel_rows as u64)
            }
        };
        (0..tiles).step_by(tiles_per_span).map(move |tile| Span {
            first_row: (first_tile + tile as u64) * stride as u64,
            tiles: tiles_per_span.min(tiles - tile),
            stride,
            first_index: first_tile * WIDE + tile as u64 * tile_step,
            tile_step,
            lane_step,
        })
    }
}
