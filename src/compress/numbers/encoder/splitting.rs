//! Grows a tile's tree of wavelet splits, each along the axis where it gains most.

use super::spectrum::Histogram;
use crate::compress::numbers::model::{rough_cost, spread_indices};
use crate::compress::numbers::tile::{MAX_BANDS, Node};
use crate::transform::{AXES, Grid, Picks, wavelet};

/// A split is judged on about this many samples of each channel, in lines of at most that many.
const EVIDENCE: usize = 1 << 13;
const LONGEST_LINE: usize = 1 << 10;

/// A band that is split loses some of what neighbours would have told. These are the nats a sample
/// that it must gain: as the lowest band, along an axis that lags behind, and otherwise.
const TOLLS: [f64; 3] = [0.005, 0.01, 0.015];
/// How many nats, times the root of the samples, may be chance.
const DOUBT: f64 = 0.7;
const NATS_A_BAND: f64 = 25.0;

/// Which bands may be split, and how.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Growth {
    /// The lowest band takes its axes in turn, as in Mallat's pyramid, which suits photographs.
    Even,
    /// Every band takes the axis that gains most, which suits fields that are smoother along one.
    Free,
}

pub(super) struct Splitter<'a> {
    pub growth: Growth,
    /// Whether each axis may be split.
    pub axes: [bool; AXES],
    /// Told of each band's coefficients.
    pub histogram: &'a mut Histogram,
    pub bands: usize,
}

impl Splitter<'_> {
    pub(super) fn grow(&mut self, channels: Vec<Grid<f64>>) -> Node {
        self.node(channels, [0; AXES], true)
    }

    fn node(&mut self, channels: Vec<Grid<f64>>, mut depths: [u32; AXES], is_lowest: bool) -> Node {
        let Some(axis) = self.best_axis(&channels, depths, is_lowest) else {
            channels.iter().for_each(|channel| self.histogram.add(&channel.values));
            return Node::Band;
        };
        (self.bands, depths[axis]) = (self.bands + 1, depths[axis] + 1);
        let (lows, highs) =
            channels.into_iter().map(|channel| wavelet::split(&channel, axis).into()).unzip();
        Node::Split(
            axis,
            Box::new([self.node(lows, depths, is_lowest), self.node(highs, depths, false)]),
        )
    }

    fn best_axis(
        &self,
        channels: &[Grid<f64>],
        depths: [u32; AXES],
        is_lowest: bool,
    ) -> Option<usize> {
        let axes = (0..AXES).filter(|&axis| {
            self.axes[axis] && channels[0].extents[axis] > 1 && self.bands < MAX_BANDS
        });
        let deepest = depths.into_iter().max().unwrap_or(0);
        let gains: Vec<(usize, f64)> = axes
            .map(|axis| {
                let toll = if is_lowest {
                    TOLLS[0]
                } else if depths[axis] < deepest {
                    TOLLS[1]
                } else {
                    TOLLS[2]
                };
                (axis, gain(channels, axis, toll))
            })
            .filter(|own| own.1 > 0.0)
            .collect();
        let merit = |&(axis, gain): &(usize, f64)| {
            if self.growth == Growth::Even {
                gain / libm::exp2(3.0 * f64::from(depths[axis]))
            } else {
                gain
            }
        };
        gains.into_iter().max_by(|a, b| merit(a).total_cmp(&merit(b))).map(|own| own.0)
    }
}

/// The nats that a split saves, less the toll and what a new band takes.
fn gain(channels: &[Grid<f64>], axis: usize, toll: f64) -> f64 {
    let picks = lines(&channels[0], axis);
    let cost = |grid: &Grid<f64>| rough_cost(&grid.map(|value| value as f32).values);
    let (mut before, mut after, mut count, mut price) = (0.0, 0.0, 0, 0.0);
    for channel in channels {
        let sample = channel.pick(&picks);
        after += wavelet::split(&sample, axis).iter().map(cost).sum::<f64>();
        let own = cost(&sample);
        // A channel with next to nothing in it stays silent, which is nearly free.
        price += NATS_A_BAND * (20.0 * own / sample.values.len() as f64).clamp(0.1, 1.0);
        (before, count) = (before + own, count + sample.values.len());
    }
    let times = (channels.len() * channels[0].values.len()) as f64 / count as f64;
    let active = before.min(count as f64);
    times * (before - after - toll * active - DOUBT * active.sqrt()) - price
}

/// Some lines along an axis, or some stretches of one.
fn lines(grid: &Grid<f64>, axis: usize) -> Picks {
    let (length, mut counts) = (grid.extents[axis], grid.extents);
    counts[axis] = 1;
    while counts.iter().product::<usize>() * length.min(LONGEST_LINE) > EVIDENCE {
        let most = counts.iter_mut().max().expect("there are axes");
        *most = most.div_ceil(2);
    }
    let mut picks: Picks =
        std::array::from_fn(|own| spread_indices(grid.extents[own], counts[own]).collect());
    let stretches =
        EVIDENCE / LONGEST_LINE / counts.iter().product::<usize>().min(EVIDENCE / LONGEST_LINE);
    let starts = spread_indices(length.div_ceil(LONGEST_LINE), stretches)
        .map(|stretch| stretch * LONGEST_LINE);
    picks[axis] = starts.flat_map(|start| start..length.min(start + LONGEST_LINE)).collect();
    if picks[axis].len() < 2 {
        picks[axis].insert(0, length - 2);
    }
    picks
}
