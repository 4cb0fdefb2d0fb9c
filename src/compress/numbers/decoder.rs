//! From the streams back to an array.

use std::ops::Range;

use super::columns::Columns;
use super::stream::{Reals, Stream};
use super::tile::{self, CODED, GAP, MAX_FILLS};
use super::tiling::{Region, Tiling, extents_of};
use super::{Streams, exact};
use crate::codec::{BitReader, intact};
use crate::machine::Machine;
use crate::transform::{Extents, Grid};
use crate::{Result, allocation};

/// Values are handed on at most this many at a time.
const PIECE: usize = 1 << 16;

type Emit<'a> = &'a mut dyn FnMut(&[f64]) -> Result<()>;

/// Hands on a finite value for each place in storage order, before any rounding. `lengths` are those of
/// the axes in that order, and `gaps` are the runs of places without a value, rising.
pub(crate) fn decode(
    streams: &Streams,
    lengths: &[usize],
    gaps: &[Range<usize>],
    machine: Machine,
    emit: Emit,
) -> Result<()> {
    let (extents, mut columns, input) =
        (extents_of(lengths), Columns::default(), &mut streams.columns.reader());
    let mut stream = Stream::reading(input);
    columns.code(&mut stream, extents)?;
    finish(stream, input)?;
    let emit = &mut |values: &[f64]| {
        values.chunks(PIECE).try_for_each(|piece| machine.check().and_then(|()| emit(piece)))
    };
    let input = &mut streams.payload.reader();
    if input.bits_left() == 0 {
        return constant(&columns, extents, emit);
    }
    if input.read_flag()? {
        return quantised(input, (&columns, extents, gaps), machine, emit);
    }
    exact::decode(input, extents.iter().product(), emit)?;
    intact(input.bits_left() == 0, "bits are left over after the last value")
}

fn finish(stream: Stream, input: &mut BitReader) -> Result<()> {
    stream.finish_reading(input)?;
    intact(input.bits_left() == 0, "bits are left over after the end of a stream")
}

fn constant(columns: &Columns, extents: Extents, emit: Emit) -> Result<()> {
    let (n, stride) = (
        extents.iter().product(),
        columns.axis.map_or(1, |axis| extents[axis + 1..].iter().product()),
    );
    (0..n).step_by(PIECE).try_for_each(|start: usize| {
        let centre = |place: usize| columns.centres[place / stride % columns.centres.len()];
        emit(&(start..n.min(start + PIECE)).map(centre).collect::<Vec<f64>>())
    })
}

/// What comes before the tiles: how the array is cut, and the values that fill much of it.
pub(super) fn code_preamble(
    stream: &mut Stream,
    tiling: &mut Tiling,
    fills: &mut Vec<f64>,
) -> Result<()> {
    tiling.code(stream)?;
    fills.resize(stream.count(fills.len(), MAX_FILLS)?, 0.0);
    let mut model = Reals::default();
    fills.iter_mut().try_for_each(|fill| model.code(stream, *fill).map(|value| *fill = value))
}

fn quantised(
    input: &mut BitReader,
    (columns, extents, gaps): (&Columns, Extents, &[Range<usize>]),
    machine: Machine,
    emit: Emit,
) -> Result<()> {
    let (mut stream, mut tiling, mut fills) =
        (Stream::reading(input), Tiling::new(extents), Vec::new());
    code_preamble(&mut stream, &mut tiling, &mut fills)?;
    stream.finish_reading(input)?;
    allocation::keep_freed_memory();
    let (count, mut slab) = (tiling.count(), Vec::new());
    for first in (0..count).step_by(machine.threads.max(1)) {
        let tiles = first..count.min(first + machine.threads.max(1));
        let stream = |tile: usize| {
            let length = if tile + 1 == count { input.bits_left() } else { input.read_number()? };
            input.take(length)
        };
        let inputs = tiles.clone().map(stream).collect::<Result<Vec<_>>>()?;
        let decode = |place: usize| {
            let (region, mut input) = (tiling.region(first + place), inputs[place].clone());
            let columns = columns.slice(columns.span(&region.ranges));
            let (stream, values) = tile::code(
                Stream::reading(&input),
                gap_marks(&region, gaps),
                (&columns, &fills),
                None,
                machine,
            )?;
            finish(stream, &mut input).map(|()| values)
        };
        for (tile, values) in tiles.zip(machine.map(inputs.len(), decode)) {
            if tiling.tiles_a_slab() == 1 {
                emit(&values?.values)?;
                continue;
            }
            let (values, places) = (values?.values, tiling.slab(tile));
            let more = places.len().saturating_sub(slab.len());
            allocation::reserve(&mut slab, more)?;
            slab.resize(places.len(), 0.0);
            let mut rest = &values[..];
            for run in tiling.region(tile).runs() {
                let own;
                (own, rest) = rest.split_at(run.len());
                slab[run.start - places.start..][..own.len()].copy_from_slice(own);
            }
            if (tile + 1) % tiling.tiles_a_slab() == 0 {
                emit(&slab)?;
            }
        }
    }
    Ok(())
}

fn gap_marks(region: &Region, gaps: &[Range<usize>]) -> Grid<u8> {
    let (mut marks, mut done) = (Grid::filled(region.extents(), CODED), 0);
    for run in region.runs().take_while(|_| !gaps.is_empty()) {
        let later = &gaps[gaps.partition_point(|gap| gap.end <= run.start)..];
        for gap in later.iter().take_while(|gap| gap.start < run.end) {
            let own = gap.start.max(run.start) - run.start..gap.end.min(run.end) - run.start;
            marks.values[done..][own].fill(GAP);
        }
        done += run.len();
    }
    marks
}
