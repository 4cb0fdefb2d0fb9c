//! What is left in each tile once the layers so far are taken out.

use super::decoder::RUN;
use super::decoder::layers::Layers;
use super::decoder::tiling::Tiling;
use super::samples::{PART, each_run, in_parts};
use super::survey::Job;
use crate::Result;
use crate::codec::quantisers::engine::Field;

/// Samples are weighed by scales up to this many eighths of an octave either way.
const MAX_SCALE: i32 = 800;

/// Sums over a tile's residuals. Each is a share of the bulk's reach, and is weighed by the inverse
/// of the scale that the layers give it.
#[derive(Clone, Copy, Default)]
pub(super) struct Tile {
    pub count: f64,
    /// Samples that are not finite. They are coded as residuals of zero.
    pub missing: f64,
    /// The sum of the squared weights.
    pub weight: f64,
    pub mean: f64,
    /// The sum of the squared, weighed distances from the mean.
    pub scatter: f64,
    /// The sum of the weighed magnitudes.
    pub magnitude: f64,
}

impl Tile {
    pub(super) fn join(self, other: Self) -> Self {
        let missing = self.missing + other.missing;
        if self.count == 0.0 || other.count == 0.0 {
            return Self { missing, ..if self.count == 0.0 { other } else { self } };
        }
        let (weight, apart) = (self.weight + other.weight, other.mean - self.mean);
        Self {
            count: self.count + other.count,
            missing,
            weight,
            mean: self.mean + apart * (other.weight / weight),
            scatter: self.scatter
                + other.scatter
                + apart * apart * self.weight * (other.weight / weight),
            magnitude: self.magnitude + other.magnitude,
        }
    }
}

/// A [`Tile`] under way. Its sums start from the first residual, so that a large mean loses no detail.
#[derive(Clone, Copy, Default)]
struct Sums {
    first: f64,
    count: f64,
    missing: f64,
    weight: f64,
    linear: f64,
    square: f64,
    magnitude: f64,
}

impl Sums {
    #[inline(always)]
    fn add(&mut self, residual: f64, weight: f64) {
        if self.count == 0.0 {
            self.first = residual;
        }
        let distance = (residual - self.first) * weight;
        self.count += 1.0;
        self.weight += weight * weight;
        self.linear += distance * weight;
        self.square += distance * distance;
        self.magnitude += residual.abs() * weight;
    }

    fn tile(self) -> Tile {
        let Self { first, count, missing, weight, linear, square, magnitude } = self;
        let shift = if count == 0.0 { 0.0 } else { linear / weight };
        Tile {
            count,
            missing,
            weight,
            mean: first + shift,
            scatter: (square - shift * linear).max(0.0),
            magnitude,
        }
    }
}

/// What becomes of samples to which the layers give a scale below this one.
#[derive(Clone, Copy)]
pub(super) enum Low {
    Raised(i32),
    LeftOut(i32),
}

/// The tiles in the order of their numbers.
pub(super) fn gather(
    job: &Job,
    centre: f64,
    layers: &Layers,
    tiling: Tiling,
    low: Low,
) -> Result<Vec<Tile>> {
    let (floor, least) = match low {
        Low::Raised(floor) => (floor, i32::MIN),
        Low::LeftOut(least) => (i32::MIN, least),
    };
    let weight = |scale: i32| libm::exp2(f64::from(-scale.max(floor.min(MAX_SCALE))) / 8.0);
    let weights: Vec<f64> = (-MAX_SCALE..=MAX_SCALE).map(weight).collect();
    let part = |range: std::ops::Range<usize>| {
        let first = tiling.tiles_in(range.start);
        let mut sums = vec![Sums::default(); tiling.tiles_in(range.end) - first];
        each_run(job.samples, range, |start, values| {
            let (mut centres, mut scales) = ([centre; RUN], [0; RUN]);
            layers.add_centres(start, &mut centres[..values.len()]);
            layers.add_scales(start, &mut scales[..values.len()]);
            tiling.walk(
                start,
                values.iter().zip(&centres).zip(&scales),
                |((value, centre), &scale), place| {
                    if scale >= least && !value.is_finite() {
                        sums[place - first].missing += 1.0;
                    } else if scale >= least {
                        let weight =
                            weights[(scale.clamp(-MAX_SCALE, MAX_SCALE) + MAX_SCALE) as usize];
                        sums[place - first].add(job.bulk.share(value - centre), weight);
                    }
                },
            );
        });
        (first, sums)
    };
    let mut tiles = vec![Tile::default(); tiling.count()];
    let length = PART.next_multiple_of(tiling.band());
    in_parts(job.samples.shape().len(), length, job.machine, part, |(first, sums)| {
        (first..).zip(sums).for_each(|(place, sums)| tiles[tiling.number(place)] = sums.tile());
    })?;
    Ok(tiles)
}

/// The tiles of the next level.
pub(super) fn coarser(tiles: &[Tile], tiling: Tiling) -> Vec<Tile> {
    let pairs = tiles.chunks(tiling.line()).flat_map(|line| line.chunks(2));
    pairs.map(total).collect()
}

pub(super) fn total(tiles: &[Tile]) -> Tile {
    tiles.iter().copied().fold(Tile::default(), Tile::join)
}
