//! The centres and the scales of an array's parts, as sums of layers of tiles.

use super::tiling::{Axis, MAX_TILES, Tiling};
use super::{Shape, series};
use crate::codec::quantisers::engine::Field;
use crate::codec::{BitReader, intact};
use crate::{Result, allocation};

/// The most that a layer moves a scale, in eighths of an octave.
const MAX_SCALE: f64 = 20_000.0;

#[derive(Clone, Copy)]
enum Kind {
    Centres,
    Scales,
}

struct Layer {
    tiling: Tiling,
    /// What it adds, for the tiles in storage order.
    amounts: Vec<f64>,
}

impl Layer {
    fn new(kind: Kind, tiling: Tiling, coarseness: i32, series: &[i64]) -> Self {
        let (unit, most) = match kind {
            Kind::Centres => (libm::scalbn(1.0, coarseness), f64::MAX),
            Kind::Scales => (coarseness.into(), MAX_SCALE),
        };
        let amount = |place| (series[tiling.number(place)] as f64 * unit).clamp(-most, most);
        Self { tiling, amounts: (0..tiling.count()).map(amount).collect() }
    }
}

/// Up to one layer of each [`Kind`] for each [`Axis`].
#[derive(Default)]
pub(super) struct Layers([[Option<Layer>; 2]; 2]);

impl Layers {
    pub(super) fn read(input: &mut BitReader, shape: Shape) -> Result<Self> {
        let mut layers = Self::default();
        if !input.read_flag()? {
            return Ok(layers);
        }
        for kind in [Kind::Centres, Kind::Scales] {
            for axis in [Axis::Across, Axis::Down] {
                if input.read_flag()? {
                    let (level, coarseness) =
                        (input.read_number()?, input.read_signed(1023)? as i32);
                    intact(
                        level <= u64::from(shape.len().ilog2()) + 1,
                        "a layer's tiles are too large",
                    )?;
                    let tiling = Tiling::new(shape, axis, level as u32);
                    intact(tiling.count() <= MAX_TILES, "a layer has too many tiles")?;
                    // The series as it grows, and the amounts.
                    allocation::ensure_room(24 * tiling.count())?;
                    let series = series::read(input, tiling.count())?;
                    layers.0[kind as usize][axis as usize] =
                        Some(Layer::new(kind, tiling, coarseness, &series));
                }
            }
        }
        Ok(layers)
    }
}

impl Field for Layers {
    fn add_centres(&self, start: usize, centres: &mut [f64]) {
        for Layer { tiling, amounts } in self.0[Kind::Centres as usize].iter().flatten() {
            tiling.walk(start, centres.iter_mut(), |centre, place| {
                *centre = (*centre + amounts[place]).clamp(f64::MIN, f64::MAX);
            });
        }
    }

    fn add_scales(&self, start: usize, scales: &mut [i32]) {
        for Layer { tiling, amounts } in self.0[Kind::Scales as usize].iter().flatten() {
            tiling.walk(start, scales.iter_mut(), |scale, place| *scale += amounts[place] as i32);
        }
    }
}
