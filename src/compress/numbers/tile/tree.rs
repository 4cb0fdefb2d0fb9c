//! The tree of wavelet splits, and the walk through its bands from low frequencies to high.

use super::band::{self, CodedBand, Relatives};
use super::coder::Coder;
use super::layout::Layout;
use crate::Result;
use crate::codec::intact;
use crate::compress::numbers::model::{Prediction, spread_indices};
use crate::compress::numbers::stream::{Integers, Stream};
use crate::transform::{AXES, Extents, Grid, wavelet};

pub(in crate::compress::numbers) const MAX_BANDS: usize = 256;
/// The differences of a low band, of order 2, 4 and so on, that predict its high band.
const DIFFERENCES: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::compress::numbers) enum Node {
    Band,
    /// Along an axis, into a low and a high part.
    Split(usize, Box<[Node; 2]>),
}

fn halves(extents: Extents, axis: usize) -> [Extents; 2] {
    let mut halves = [extents; 2];
    (halves[0][axis], halves[1][axis]) = (extents[axis].div_ceil(2), extents[axis] / 2);
    halves
}

impl Node {
    pub(super) fn code(
        &mut self,
        stream: &mut Stream,
        model: &mut Integers,
        extents: Extents,
        bands_left: &mut usize,
    ) -> Result<()> {
        let code = if let Self::Split(axis, _) = self { AXES - *axis } else { 0 };
        let axis = AXES - stream.number(model, code as u64, AXES as u64)? as usize;
        if axis == AXES {
            return Ok(());
        }
        intact(extents[axis] > 1 && *bands_left > 0, "a tile has too many bands")?;
        *bands_left -= 1;
        let mut parts = match std::mem::replace(self, Self::Band) {
            Self::Split(_, parts) => parts,
            Self::Band => Box::new([Self::Band, Self::Band]),
        };
        for (part, extents) in parts.iter_mut().zip(halves(extents, axis)) {
            part.code(stream, model, extents, bands_left)?;
        }
        *self = Self::Split(axis, parts);
        Ok(())
    }

    /// The most splits along each axis that any band has had.
    pub(in crate::compress::numbers) fn depths(&self) -> [usize; AXES] {
        let Self::Split(split, parts) = self else { return [0; AXES] };
        let [low, high] = parts.each_ref().map(Self::depths);
        std::array::from_fn(|axis| low[axis].max(high[axis]) + usize::from(axis == *split))
    }
}

/// The frequencies of a node along one axis: the interval `index` of 2^`depth` equal ones.
#[derive(Clone, Copy, Default)]
struct Interval {
    depth: u32,
    index: u32,
}

type Frequencies = [Interval; AXES];

impl Interval {
    /// The high part of a split has its frequencies in reverse.
    fn part(self, is_high: bool) -> Self {
        Self {
            depth: self.depth + 1,
            index: 2 * self.index + (u32::from(is_high) ^ self.index & 1),
        }
    }

    fn middle(self) -> f64 {
        (f64::from(self.index) + 0.5) / f64::from(1 << self.depth)
    }
}

/// How far the middle of a band lies from this multiple of another's.
fn distance(from: &Frequencies, to: &Frequencies, multiple: f64) -> f64 {
    let gaps = from.iter().zip(to).filter(|(from, to)| from.depth + to.depth > 0);
    gaps.map(|(from, to)| (from.middle() - multiple * to.middle()).powi(2)).sum()
}

struct Walk<'a, 'b> {
    coder: &'a mut Coder<'b>,
    channels: usize,
    skipped: Option<&'a [Grid<bool>]>,
    /// The bands so far, each with all its channels.
    bands: Vec<(Frequencies, Vec<CodedBand>)>,
}

/// Codes the channels of a tile with these extents, and gives their reproductions.
pub(super) fn code(
    coder: &mut Coder,
    layout: &Layout,
    extents: Extents,
    originals: Option<Vec<Grid<f64>>>,
    skipped: Option<&[Grid<bool>]>,
) -> Result<Vec<Grid<f64>>> {
    let mut walk = Walk { coder, channels: layout.channels(extents), skipped, bands: Vec::new() };
    walk.node(
        &layout.tree,
        layout.band_extents(extents),
        Frequencies::default(),
        originals.unwrap_or_default(),
    )
}

impl Walk<'_, '_> {
    /// The decoder has no originals.
    fn node(
        &mut self,
        node: &Node,
        extents: Extents,
        frequencies: Frequencies,
        originals: Vec<Grid<f64>>,
    ) -> Result<Vec<Grid<f64>>> {
        let &Node::Split(axis, ref parts) = node else {
            return self.band(extents, frequencies, originals);
        };
        let (lows, mut highs): (Vec<_>, Vec<_>) =
            originals.into_iter().map(|own| wavelet::split(&own, axis).into()).unzip();
        let [low_extents, high_extents] = halves(extents, axis);
        let [mut low_frequencies, mut high_frequencies] = [frequencies; 2];
        (low_frequencies[axis], high_frequencies[axis]) =
            (frequencies[axis].part(false), frequencies[axis].part(true));

        let lows = self.node(&parts[0], low_extents, low_frequencies, lows)?;
        let alias = |(channel, low)| self.alias(low, axis, high_extents, highs.get_mut(channel));
        let aliases = lows.iter().enumerate().map(alias).collect::<Result<Vec<_>>>()?;
        let highs = self.node(&parts[1], high_extents, high_frequencies, highs)?;
        let merge = |((low, mut high), alias): ((_, Grid<f64>), Option<Grid<f32>>)| {
            alias.iter().for_each(|alias| add(&mut high, 1.0, alias));
            wavelet::merge([low, high], axis)
        };
        Ok(lows.into_iter().zip(highs).zip(aliases).map(merge).collect())
    }

    /// What leaks into a high band from frequencies of its low one can be predicted from there, and
    /// is taken from the original. On a steep spectrum, that is most of the band.
    fn alias(
        &mut self,
        low: &Grid<f64>,
        axis: usize,
        extents: Extents,
        original: Option<&mut Grid<f64>>,
    ) -> Result<Option<Grid<f32>>> {
        let differences = || {
            let mut last = low.map(|value| value as f32).filter(axis, [(0, 0.5), (1, 0.5)]);
            if last.extents != extents {
                last = last.pick(&last.along(axis, 0..extents[axis]));
            }
            let mut differences: Vec<Grid<f32>> = Vec::new();
            for _ in 0..DIFFERENCES {
                differences.push(
                    differences
                        .last()
                        .unwrap_or(&last)
                        .filter(axis, [(-1, -0.25), (0, 0.5), (1, -0.25)]),
                );
            }
            differences
        };
        let predictors = std::cell::LazyCell::new(differences);
        let fitted = original.as_deref().zip(self.coder.effort).and_then(|(original, effort)| {
            self.coder.recall().map_or_else(
                || {
                    let places: Vec<usize> =
                        spread_indices(original.values.len(), 2 * effort.evidence).collect();
                    let fitted = Prediction::fit(
                        &predictors,
                        &original.values,
                        &places,
                        original.values.len(),
                    );
                    self.coder.models.passes.push((fitted.clone(), None));
                    fitted
                },
                |models| models.0,
            )
        });
        let prediction = self.coder.aliases.code(&mut self.coder.stream, fitted, || DIFFERENCES)?;
        let alias = prediction.map(|prediction| prediction.apply(extents, &predictors));
        original
            .zip(alias.as_ref())
            .into_iter()
            .for_each(|(original, alias)| add(original, -1.0, alias));
        Ok(alias)
    }

    fn band(
        &mut self,
        extents: Extents,
        frequencies: Frequencies,
        originals: Vec<Grid<f64>>,
    ) -> Result<Vec<Grid<f64>>> {
        // The nearest band to half this one's frequencies, and then the two nearest to its own.
        let mut others: Vec<usize> = (0..self.bands.len()).rev().collect();
        let [parent, sibling, cousin] = [0.5, 1.0, 1.0].map(|multiple| {
            let distance =
                |&place: &usize| distance(&self.bands[others[place]].0, &frequencies, multiple);
            let nearest = (0..others.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest.map(|place| others.remove(place))
        });
        let (mut originals, mut values, mut coded) =
            (originals.into_iter(), Vec::new(), Vec::new());
        for channel in 0..self.channels {
            let own = |band: Option<usize>| band.map(|band| &self.bands[band].1[channel]);
            let relatives = Relatives {
                parent: own(parent),
                sibling: own(sibling),
                cousin: own(cousin),
                channels: &coded,
            };
            let skipped = self.skipped.map(|skipped| &skipped[channel]);
            let band = band::code(self.coder, extents, originals.next(), skipped, relatives)?;
            values.push(band.0);
            coded.push(band.1);
        }
        self.bands.push((frequencies, coded));
        Ok(values)
    }
}

fn add(values: &mut Grid<f64>, sign: f64, other: &Grid<f32>) {
    values
        .values
        .iter_mut()
        .zip(&other.values)
        .for_each(|(value, &other)| *value += sign * f64::from(other));
}
