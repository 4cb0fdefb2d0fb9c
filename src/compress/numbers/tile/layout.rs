//! The transforms of a tile.

use super::thinning;
use super::tree::{MAX_BANDS, Node};
use crate::Result;
use crate::codec::intact;
use crate::compress::numbers::quantiser::Learning;
use crate::compress::numbers::stream::{Integers, Stream};
use crate::search::coset::STATE_BITS;
use crate::transform::{AXES, Extents, Grid, LappedCosine, Picks, Rotation, Window, inpaint};

pub(in crate::compress::numbers) const MAX_CHANNELS: usize = 16;
pub(in crate::compress::numbers) const MAX_FRAME_BITS: u32 = 13;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::compress::numbers) struct Layout {
    pub state_bits: u32,
    /// Long paths through the trellis lose fewer bits, but leave its search's lanes idle in a small pass.
    pub has_long_paths: bool,
    pub learning: Learning,
    /// Each index along it becomes a grid of its own, whose axes the fields below refer to.
    pub channel_axis: Option<usize>,
    pub rotation: Option<Rotation>,
    /// Where it is above 0, the axis is cut in frames of 2^this for the cosine transform, and becomes
    /// two: the frame and the frequency.
    pub frame_bits: [u32; AXES],
    pub window: Window,
    /// The wavelet splits, which come last.
    pub tree: Node,
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            state_bits: *STATE_BITS.end(),
            has_long_paths: false,
            learning: Learning::default(),
            channel_axis: None,
            rotation: None,
            frame_bits: [0; AXES],
            window: Window::Sine,
            tree: Node::Band,
        }
    }
}

/// The axes before this one move up, and one of length 1 comes in front.
fn without(mut extents: Extents, axis: usize) -> Extents {
    extents[axis] = 1;
    extents[..=axis].rotate_right(1);
    extents
}

impl Layout {
    pub(super) fn code(&mut self, stream: &mut Stream, extents: Extents) -> Result<()> {
        let (fewest, most) = STATE_BITS.into_inner();
        self.state_bits = most
            - stream.count((most - self.state_bits) as usize, (most - fewest) as usize)? as u32;
        self.has_long_paths = stream.bit(self.has_long_paths)?;
        self.learning =
            Learning::ALL[stream.count(self.learning as usize, Learning::ALL.len() - 1)?];
        self.channel_axis = stream
            .count(self.channel_axis.map_or(0, |axis| AXES - axis), AXES)
            .map(|code| (code > 0).then(|| AXES - code))?;
        if let Some(channels) = self.channel_axis.map(|axis| extents[axis]) {
            intact(channels <= MAX_CHANNELS, "a tile has too many channels")?;
            if stream.bit(self.rotation.is_some())? {
                let angles =
                    &mut self.rotation.get_or_insert(Rotation { angles: Vec::new() }).angles;
                angles.resize(channels * (channels - 1) / 2, 0);
                for angle in angles {
                    *angle = stream.plain(*angle, Rotation::ANGLE_BITS)?;
                }
            }
        }
        let own = self.channel_extents(extents);
        for (bits, length) in self.frame_bits.iter_mut().zip(own).filter(|(_, length)| *length > 1)
        {
            *bits =
                stream.count(*bits as usize, length.ilog2().min(MAX_FRAME_BITS) as usize)? as u32;
        }
        let added = self.cosine_axes().count();
        intact(own[..added].iter().all(|&length| length == 1), "a tile has too many axes")?;
        if added > 0 {
            self.window = if stream.bit(self.window == Window::Sine)? {
                Window::Sine
            } else {
                Window::PowerSine
            };
        }
        let (extents, mut bands_left) = (self.band_extents(extents), MAX_BANDS - 1);
        self.tree.code(stream, &mut Integers::default(), extents, &mut bands_left)
    }

    /// Whether each sample is coded where it lies, so that some can be left out.
    pub(in crate::compress::numbers) fn is_plain(&self) -> bool {
        self.rotation.is_none() && self.cosine_axes().next().is_none() && self.tree == Node::Band
    }

    pub(in crate::compress::numbers) fn cosine_axes(
        &self,
    ) -> impl DoubleEndedIterator<Item = usize> {
        (0..AXES).filter(|&axis| self.frame_bits[axis] > 0)
    }

    pub(super) fn channels(&self, extents: Extents) -> usize {
        self.channel_axis.map_or(1, |axis| extents[axis])
    }

    pub(in crate::compress::numbers) fn channel_extents(&self, extents: Extents) -> Extents {
        self.channel_axis.map_or(extents, |axis| without(extents, axis))
    }

    /// Of a channel, filled up to whole frames.
    fn padded_extents(&self, extents: Extents) -> Extents {
        let own = self.channel_extents(extents);
        std::array::from_fn(|axis| own[axis].next_multiple_of(1 << self.frame_bits[axis]))
    }

    /// Of a channel, at the root of the tree.
    pub(super) fn band_extents(&self, extents: Extents) -> Extents {
        self.cosine_axes().fold(self.padded_extents(extents), |mut extents, axis| {
            extents[..=axis].rotate_left(1);
            (extents[axis - 1], extents[axis]) =
                (extents[axis - 1] >> self.frame_bits[axis], 1 << self.frame_bits[axis]);
            extents
        })
    }

    /// A grid for each channel.
    pub(in crate::compress::numbers) fn part<T: Copy>(&self, grid: Grid<T>) -> Vec<Grid<T>> {
        let Some(axis) = self.channel_axis else { return vec![grid] };
        let (stride, count) = (grid.stride(axis), grid.extents[axis]);
        let channel = |channel: usize| {
            let runs = grid.values.chunks_exact(stride).skip(channel).step_by(count);
            Grid { extents: without(grid.extents, axis), values: runs.flatten().copied().collect() }
        };
        (0..count).map(channel).collect()
    }

    /// All but the wavelet splits. What lies at the holes does not matter.
    pub(in crate::compress::numbers) fn analyse(
        &self,
        samples: Grid<f64>,
        holes: Option<&Grid<bool>>,
    ) -> Vec<Grid<f64>> {
        let extents = samples.extents;
        let mut channels = self.part(samples);
        if let Some(holes) = holes {
            channels.iter_mut().zip(self.part(holes.clone())).for_each(|(channel, holes)| {
                inpaint(channel, &holes);
                if self.cosine_axes().next().is_none() {
                    thinning::thin(channel, &holes, &self.tree);
                }
            });
        }
        self.rotation.iter().for_each(|rotation| rotation.forward(&mut channels));
        for channel in &mut channels {
            for axis in self.cosine_axes() {
                let (length, frame) = (channel.extents[axis], 1 << self.frame_bits[axis]);
                let padded = length.next_multiple_of(frame);
                // The mirror image fades out, since the last frame's cosines end at zero.
                *channel = channel.pick(
                    &channel
                        .along(axis, (0..padded).map(|index| index.min(2 * length - 1 - index))),
                );
                let mut cosine = LappedCosine::new(frame, self.window);
                channel.each_line(axis, &mut |line| {
                    let fade = (padded - length).min(frame / 4) as f64;
                    for (distance, value) in line[length..].iter_mut().enumerate() {
                        *value *= (1.0 - (distance as f64 + 0.5) / fade).max(0.0);
                    }
                    cosine.forward(line);
                });
            }
            channel.extents = self.band_extents(extents);
        }
        channels
    }

    /// Undoes [`analyse`](Self::analyse).
    pub(super) fn synthesise(&self, mut channels: Vec<Grid<f64>>, extents: Extents) -> Grid<f64> {
        for channel in channels.iter_mut().filter(|_| self.cosine_axes().next().is_some()) {
            channel.extents = self.padded_extents(extents);
            for axis in self.cosine_axes().rev() {
                let mut cosine = LappedCosine::new(1 << self.frame_bits[axis], self.window);
                channel.each_line(axis, &mut |line| cosine.inverse(line));
            }
            let kept: Picks = self.channel_extents(extents).map(|length| (0..length).collect());
            *channel = channel.pick(&kept);
        }
        self.rotation.iter().for_each(|rotation| rotation.inverse(&mut channels));
        let Some(axis) = self.channel_axis else { return channels.swap_remove(0) };
        let mut grid = Grid::filled(extents, 0.0);
        let stride = grid.stride(axis);
        for (index, channel) in channels.iter().enumerate() {
            let runs = grid.values.chunks_exact_mut(stride).skip(index).step_by(channels.len());
            runs.flatten().zip(&channel.values).for_each(|(to, from)| *to = *from);
        }
        grid
    }
}
