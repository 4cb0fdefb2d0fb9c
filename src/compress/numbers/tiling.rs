//! The boxes that a large array is cut into, to be coded apart.

use std::ops::Range;

use super::stream::Stream;
use crate::Result;
use crate::codec::intact;
use crate::transform::{AXES, Extents};

/// The most places that the format allows in a tile, and the most that the encoder gives it.
const MAX_PLACES: usize = 1 << 22;
const USUAL_PLACES: usize = 1 << 20;
/// A decoder holds all tiles that start at one index of the first axis. The encoder tries to keep
/// those below this many places.
const SLAB_PLACES: usize = 1 << 24;

/// An array's lengths in storage order, as four axes. Those of length 1 are left out, and the first
/// ones are joined if there are too many.
pub(super) fn extents_of(lengths: &[usize]) -> Extents {
    let mut extents = [1; AXES];
    for (place, length) in lengths.iter().filter(|&&length| length != 1).rev().enumerate() {
        extents[(AXES - 1).saturating_sub(place)] *= length;
    }
    extents
}

/// Some indices along each axis of an array.
#[derive(Clone)]
pub(super) struct Region {
    pub ranges: [Range<usize>; AXES],
    array: Extents,
}

impl Region {
    pub(super) fn extents(&self) -> Extents {
        self.ranges.each_ref().map(Range::len)
    }

    pub(super) fn places(&self) -> usize {
        self.extents().iter().product()
    }

    /// Where in the array its places lie, in order and in runs of equal length.
    pub(super) fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let extents = self.extents();
        let cut = (0..AXES).rfind(|&axis| extents[axis] < self.array[axis]).unwrap_or(0);
        let length: usize = extents[cut..].iter().product();
        (0..self.places() / length).map(move |run| {
            let (mut rest, mut start, mut stride) = (run * length, 0, 1);
            for axis in (0..AXES).rev() {
                start += stride * (self.ranges[axis].start + rest % extents[axis]);
                (rest, stride) = (rest / extents[axis], stride * self.array[axis]);
            }
            start..start + length
        })
    }

    /// Its middle part, of at most this many places.
    pub(super) fn middle(mut self, most: usize) -> Self {
        while self.places() > most {
            let longest =
                self.ranges.iter_mut().max_by_key(|range| range.len()).expect("there are axes");
            let (start, length) = (longest.start + longest.len() / 4, longest.len().div_ceil(2));
            *longest = start..start + length;
        }
        self
    }
}

/// Each axis is cut into some parts, whose lengths differ by at most 1.
#[derive(Clone, Copy)]
pub(super) struct Tiling {
    array: Extents,
    parts: [usize; AXES],
}

impl Tiling {
    /// With tiles as near to cubes as may be.
    pub(super) fn new(array: Extents) -> Self {
        let mut tiling = Self { array, parts: [1; AXES] };
        let (first, places) = (tiling.first_axis(), array.iter().product::<usize>());
        tiling.parts[first] = places.div_ceil(SLAB_PLACES).min(array[first].div_ceil(32));
        while tiling.largest().iter().product::<usize>() > USUAL_PLACES {
            let longest = (0..AXES).rev().max_by_key(|&axis| tiling.largest()[axis]);
            tiling.parts[longest.expect("there are axes")] += 1;
        }
        tiling
    }

    fn first_axis(&self) -> usize {
        self.array.iter().position(|&length| length > 1).unwrap_or(0)
    }

    fn largest(&self) -> Extents {
        std::array::from_fn(|axis| self.array[axis].div_ceil(self.parts[axis]))
    }

    pub(super) fn code(&mut self, stream: &mut Stream) -> Result<()> {
        for (parts, length) in self.parts.iter_mut().zip(self.array) {
            *parts = 1 + stream.count(*parts - 1, length - 1)?;
        }
        intact(self.largest().iter().product::<usize>() <= MAX_PLACES, "its tiles are too large")
    }

    pub(super) fn count(&self) -> usize {
        self.parts.iter().product()
    }

    /// How many tiles in a row make up one run of the array's places.
    pub(super) fn tiles_a_slab(&self) -> usize {
        self.parts[self.first_axis() + 1..].iter().product()
    }

    /// The places of the slab that a tile lies in.
    pub(super) fn slab(&self, tile: usize) -> Range<usize> {
        let first = self.first_axis();
        let (indices, stride) =
            (&self.region(tile).ranges[first], self.array[first + 1..].iter().product::<usize>());
        indices.start * stride..indices.end * stride
    }

    pub(super) fn region(&self, tile: usize) -> Region {
        let range = |axis: usize| {
            let part = tile / self.parts[axis + 1..].iter().product::<usize>() % self.parts[axis];
            let start = |part: usize| {
                (part as u64 * self.array[axis] as u64 / self.parts[axis] as u64) as usize
            };
            start(part)..start(part + 1)
        };
        Region { ranges: std::array::from_fn(range), array: self.array }
    }
}
