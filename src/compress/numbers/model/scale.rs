//! The scale of each sample of a pass, as a weighted mean of magnitudes nearby.

use crate::Result;
use crate::codec::intact;
use crate::compress::numbers::quantiser::Family;
use crate::compress::numbers::stream::{Flag, Integers, Stream};
use crate::transform::{AXES, Extents, Grid};

/// Where a hint of a sample's scale comes from.
#[derive(Clone, Copy)]
pub(in crate::compress::numbers) enum Guide {
    /// The two neighbours along the first axis. Those along the others follow.
    Beside,
    Diagonal = AXES as isize,
    /// All that is coded around the sample.
    Around,
    /// The scales that were given to those, which carry what is known from further off.
    Afar,
    Profile,
    Parent,
    Sibling,
    AroundSibling,
    AroundCousin,
    Channel,
    AroundChannel,
}

pub(super) const GUIDES: usize = Guide::AroundChannel as usize + 1;

/// The guides that a pass has.
pub(in crate::compress::numbers) type Guides = [Option<Grid<f32>>; GUIDES];

pub(super) const WEIGHTS: [f32; 12] =
    [0.0, 1.0, 2.0, 3.0, 4.0, 6.0, 9.0, 14.0, 22.0, 36.0, 64.0, 128.0];
const FIRST_WEIGHTS: [i64; GUIDES] = [4, 4, 4, 4, 3, 5, 5, 11, 1, 1, 3, 2, 1, 3];
/// The floor and the gain are logarithms, with this many to an octave.
pub(super) const OCTAVE: i64 = 8;
pub(super) const PARTS: i64 = 16;
pub(super) const FLOORS: std::ops::RangeInclusive<i64> = -14 * OCTAVE..=56 * OCTAVE;
pub(super) const GAINS: std::ops::RangeInclusive<i64> = -24 * OCTAVE..=8 * OCTAVE;

/// A scale is the floor, plus the gain times the guides' weighted mean.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::compress::numbers) struct ScaleModel {
    pub family: Family,
    pub(super) floor: i64,
    /// In a pass without guides, this many [`PARTS`] have a floor that is one higher. Even noise would
    /// otherwise reach only some rates.
    pub(super) raised: i64,
    pub(super) gain: i64,
    /// Places in [`WEIGHTS`].
    pub(super) weights: [i64; GUIDES],
}

pub(super) fn size_of(log: i64) -> f32 {
    libm::exp2f(log as f32 / OCTAVE as f32)
}

impl ScaleModel {
    /// What the guides' weighted sum is multiplied by.
    pub(super) fn factor(&self, present: impl Iterator<Item = usize>) -> f32 {
        size_of(self.gain) / present.map(|guide| self.weight(guide)).sum::<f32>().max(1.0)
    }

    pub(super) fn weight(&self, guide: usize) -> f32 {
        WEIGHTS[self.weights[guide] as usize]
    }

    pub(in crate::compress::numbers) fn apply(
        &self,
        extents: Extents,
        guides: &Guides,
    ) -> Grid<f32> {
        let factor = self.factor((0..GUIDES).filter(|&guide| guides[guide].is_some()));
        let mut scales = Grid::filled(extents, size_of(self.floor));
        if guides.iter().all(Option::is_none) {
            let count = scales.values.len() * self.raised as usize / PARTS as usize;
            scales.values[..count].fill(size_of(self.floor + 1));
        }
        for (guide, hints) in
            guides.iter().enumerate().filter(|(guide, _)| self.weights[*guide] > 0)
        {
            if let Some(hints) = hints {
                scales.add(factor * self.weight(guide), hints);
            }
        }
        let largest = size_of(*FLOORS.end());
        scales
            .values
            .iter_mut()
            .for_each(|scale| *scale = if *scale < largest { *scale } else { largest });
        scales
    }
}

/// Sends each model as its changes from the one that is expected.
pub(in crate::compress::numbers) struct ScaleCoder {
    last: ScaleModel,
    /// The gain and the weights of the last pass in each role.
    by_role: [(i64, [i64; GUIDES]); 2 << AXES],
    has_changed: [Flag; 2],
    /// For the family, the floor, the gain and the weights.
    changes: [Integers; 4],
}

impl ScaleCoder {
    pub(in crate::compress::numbers) fn new() -> Self {
        let last = ScaleModel {
            family: Family::Student12,
            floor: 0,
            raised: 0,
            gain: 0,
            weights: FIRST_WEIGHTS,
        };
        Self {
            last,
            by_role: [(0, FIRST_WEIGHTS); _],
            has_changed: Default::default(),
            changes: Default::default(),
        }
    }

    pub(in crate::compress::numbers) fn expected(&self, role: usize) -> ScaleModel {
        let (gain, weights) = self.by_role[role];
        ScaleModel { gain, weights, ..self.last }
    }

    pub(in crate::compress::numbers) fn code(
        &mut self,
        stream: &mut Stream,
        role: usize,
        guides: &Guides,
        model: Option<ScaleModel>,
    ) -> Result<ScaleModel> {
        let mut coded = self.expected(role);
        let model = model.unwrap_or(coded);
        let Self { has_changed, changes: [families, floors, gains, weights], .. } = self;
        let change = |stream: &mut Stream,
                      changes: &mut Integers,
                      from: i64,
                      to: i64,
                      range: std::ops::RangeInclusive<i64>| {
            let value =
                from + stream.signed(changes, to - from, (range.end() - range.start()) as u64)?;
            intact(range.contains(&value), "a model is out of range").map(|()| value)
        };
        if stream.flag(&mut has_changed[0], model != coded)? {
            let last = Family::ALL.len() as i64 - 1;
            coded.family = Family::ALL[change(
                stream,
                families,
                coded.family as i64,
                model.family as i64,
                0..=last,
            )? as usize];
            coded.floor = change(stream, floors, coded.floor, model.floor, FLOORS)?;
            if guides.iter().all(Option::is_none) {
                coded.raised = stream.count(model.raised as usize, PARTS as usize - 1)? as i64;
            } else {
                coded.gain = change(stream, gains, coded.gain, model.gain, GAINS)?;
                if stream.flag(&mut has_changed[1], model.weights != coded.weights)? {
                    for guide in (0..GUIDES).filter(|&guide| guides[guide].is_some()) {
                        let range = 0..=WEIGHTS.len() as i64 - 1;
                        coded.weights[guide] = change(
                            stream,
                            weights,
                            coded.weights[guide],
                            model.weights[guide],
                            range,
                        )?;
                    }
                }
            }
        }
        (self.last, self.by_role[role]) = (coded, (coded.gain, coded.weights));
        Ok(coded)
    }
}
