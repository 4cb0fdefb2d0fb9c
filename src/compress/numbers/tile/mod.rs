//! The bitstream of one tile. The encoder and the decoder walk through it with the same code.
//!
//! A tile's values are split into channels and transformed, which leaves a tree of bands. A band is
//! coded in passes over interlaced grids, and a pass's models look only at the passes before it. So
//! the trellis search knows every sample's model beforehand, and can afford many states.

mod band;
mod coder;
mod interlacing;
mod layout;
mod limits;
mod marks;
mod pass;
mod thinning;
mod tree;

pub(super) use coder::{Effort, Models};
pub(super) use layout::{Layout, MAX_CHANNELS, MAX_FRAME_BITS};
pub(super) use marks::{CODED, FIRST_FILL, GAP, MAX_FILLS, OUTLIER};
pub(super) use tree::{MAX_BANDS, Node};

use super::columns::Columns;
use super::quantiser::WHOLE;
use super::stream::{Integers, Stream};
use crate::Result;
use crate::allocation::ensure_room;
use crate::machine::Machine;
use crate::transform::Grid;
use coder::Coder;

/// Steps are logarithms, with this many to an octave.
pub(super) const OCTAVE: i32 = 4096;
/// No step is further than this from its column's scale.
pub(super) const MAX_STEP: i32 = 100 * OCTAVE;
/// The parts in which the share of exact samples is counted.
pub(super) const PARTS: usize = 4096;

/// About the most memory that the work on a tile takes.
const BYTES_A_PLACE: usize = 80;

/// How closely a tile is reproduced.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fineness {
    /// The error that is aimed at, over the column's scale.
    Step(i32),
    /// For whole numbers: this many [`PARTS`] of each pass are exact, and the rest nearly so.
    Exact(usize),
}

impl Fineness {
    /// The steps of a tile with this many places are multiples of 2^this.
    pub(super) fn grain_bits(places: usize) -> u32 {
        OCTAVE.ilog2() - places.ilog2().clamp(2, OCTAVE.ilog2())
    }

    fn code(self, stream: &mut Stream, places: usize) -> Result<Self> {
        let (step, parts) = match self {
            Self::Step(step) => (step, 1),
            Self::Exact(parts) => (0, parts),
        };
        if stream.bit(self != Self::Step(step))? {
            return Ok(Self::Exact(PARTS - stream.count(PARTS - parts, PARTS - 1)?));
        }
        let (grain, most) = (Self::grain_bits(places), (MAX_STEP / OCTAVE) as u64);
        let octaves =
            stream.signed(&mut Integers::default(), step.div_euclid(OCTAVE).into(), most)?;
        let rest = stream.plain(step.rem_euclid(OCTAVE) as u64 >> grain, OCTAVE.ilog2() - grain)?;
        Ok(Self::Step(octaves as i32 * OCTAVE + (rest << grain) as i32))
    }

    /// The size of a step, in a column of this scale.
    pub(super) fn unit(self, scale: f64) -> f64 {
        match self {
            Self::Step(step) => {
                (scale * libm::exp2(f64::from(step) / f64::from(OCTAVE))).clamp(1e-305, 1e305)
            }
            Self::Exact(_) => 1.0 / WHOLE,
        }
    }
}

/// What the encoder knows of a tile.
pub(super) struct Original<'a> {
    pub fineness: Fineness,
    pub layout: &'a Layout,
    pub effort: Effort,
    /// Those of an earlier run, or none. It is left with those of this one.
    pub models: &'a mut Models,
    pub values: &'a Grid<f64>,
    /// What becomes of each place, and the values that are [`CODED`], in steps from their centres.
    pub marks: &'a Grid<u8>,
    pub samples: Grid<f64>,
    /// The least and the greatest value of each of the tile's columns, in the whole array.
    pub ranges: &'a [[f64; 2]],
}

/// Writes a tile, or reads one, and gives what it decodes to. `marks` has only the gaps, and `columns`
/// are the tile's own.
pub(super) fn code<'a>(
    mut stream: Stream<'a>,
    mut marks: Grid<u8>,
    (columns, fills): (&Columns, &[f64]),
    original: Option<Original>,
    machine: Machine,
) -> Result<(Stream<'a>, Grid<f64>)> {
    ensure_room(BYTES_A_PLACE * marks.values.len())?;
    let (extents, known) = (marks.extents, original.as_ref());
    let fineness = known
        .map_or(Fineness::Step(0), |own| own.fineness)
        .code(&mut stream, marks.values.len())?;
    let mut layout = known.map_or_else(Layout::default, |own| own.layout.clone());
    layout.code(&mut stream, extents)?;
    marks::code(&mut stream, &mut marks, fills.len(), known.map(|own| own.marks))?;
    let outliers = marks::code_outliers(&mut stream, &marks, known.map(|own| own.values))?;
    let (ranges, effort) = (known.map(|own| own.ranges), known.map(|own| own.effort));

    let holes = Some(marks.map(|mark| mark != CODED)).filter(|holes| holes.values.contains(&true));
    let (channels, mut models) = original
        .map(|own| {
            (layout.analyse(own.samples, holes.as_ref().filter(|_| !layout.is_plain())), own.models)
        })
        .unzip();
    let mut coder = Coder::new(stream, &layout, fineness, effort, machine);
    coder.models = models.as_deref_mut().map(std::mem::take).unwrap_or_default();
    let skipped = holes.filter(|_| layout.is_plain()).map(|holes| layout.part(holes));
    let channels = tree::code(&mut coder, &layout, extents, channels, skipped.as_deref())?;
    if let Some(models) = models {
        *models = coder.models;
    }
    let (mut stream, mut values) = (coder.stream, layout.synthesise(channels, extents));

    limits::restore(&mut stream, &mut values, &marks, columns, fineness, ranges)?;
    let mut outliers = outliers.into_iter();
    for (value, &mark) in
        values.values.iter_mut().zip(&marks.values).filter(|(_, mark)| **mark >= OUTLIER)
    {
        *value = if mark == OUTLIER {
            outliers.next().unwrap_or(0.0)
        } else {
            fills[usize::from(mark - FIRST_FILL)]
        };
    }
    Ok((stream, values))
}
