//! The order of a band's samples, and what each pass learns from the passes before it.
//!
//! A level splits its grid into even and odd indices along some axes. The places that are even along
//! all of them make the next coarser level, and each other combination is a pass.

use crate::compress::numbers::model::{Guide, Guides};
use crate::sorting::Sort;
use crate::transform::{AXES, Extents, Grid, Picks};

#[derive(Clone, Copy)]
pub(super) struct Level {
    extents: Extents,
    /// The distance between its places along each axis.
    strides: [usize; AXES],
    /// A bit for each axis that it splits.
    split: usize,
}

/// The levels, coarsest first, for this many splits in all. The coarsest splits nothing.
pub(super) fn levels(extents: Extents, mut splits: usize) -> Vec<Level> {
    let (mut levels, mut strides) = (Vec::new(), [1; AXES]);
    loop {
        let length = |axis: usize| extents[axis].div_ceil(strides[axis]);
        let mut axes: Vec<usize> = (0..AXES).rev().filter(|&axis| length(axis) > 1).collect();
        axes.order_by_key(|&axis| std::cmp::Reverse(length(axis)));
        axes.truncate(splits);
        levels
            .insert(0, Level { extents, strides, split: axes.iter().map(|axis| 1 << axis).sum() });
        if axes.is_empty() {
            return levels;
        }
        splits -= axes.len();
        axes.into_iter().for_each(|axis| strides[axis] *= 2);
    }
}

fn axes_of(bits: usize) -> impl Iterator<Item = usize> + Clone {
    (0..AXES).filter(move |axis| bits >> axis & 1 == 1)
}

impl Level {
    /// Each has a bit for the axes along which it is odd. Those with an even number of such bits come
    /// first, as the black squares of a chessboard do, and the very first is the coarser level.
    pub(super) fn phases(self) -> Vec<usize> {
        let mut phases: Vec<usize> =
            (0..1 << AXES).filter(|phase| phase & !self.split == 0).collect();
        phases.order_by_key(|phase| phase.count_ones() % 2);
        phases
    }

    /// The band's indices in a phase.
    pub(super) fn picks(self, phase: usize) -> Picks {
        std::array::from_fn(|axis| {
            let (first, stride) = (
                (phase >> axis & 1) * self.strides[axis],
                self.strides[axis] << (self.split >> axis & 1),
            );
            (first..self.extents[axis]).step_by(stride).collect()
        })
    }

    /// The same, with the last repeated where that gives all phases one shape.
    pub(super) fn padded_picks(self, phase: usize) -> Picks {
        let mut picks = self.picks(phase);
        for (indices, evens) in picks.iter_mut().zip(self.picks(0)) {
            indices.resize(evens.len(), indices[indices.len() - 1]);
        }
        picks
    }
}

/// What is known of a phase once it is coded.
pub(super) struct CodedPhase {
    pub phase: usize,
    pub values: Grid<f32>,
    /// Of the values less their predictions.
    pub magnitudes: Grid<f32>,
}

/// The phases of a level that are coded so far.
pub(super) struct Neighbours {
    level: Level,
    phases: Vec<CodedPhase>,
    /// The sums of their magnitudes and of their scales.
    sums: Option<[Grid<f32>; 2]>,
}

/// For each place of a phase, its two neighbours in another: the one before times `weight`, and half
/// the one after.
fn between(grid: &Grid<f32>, axis: usize, phase: usize, weight: f32) -> Grid<f32> {
    let odd = (phase >> axis & 1) as isize;
    grid.filter(axis, [(odd - 1, weight), (odd, 0.5)])
}

impl Neighbours {
    pub(super) fn new(level: Level) -> Self {
        Self { level, phases: Vec::new(), sums: None }
    }

    pub(super) fn add(&mut self, coded: CodedPhase, scales: Grid<f32>) {
        match &mut self.sums {
            Some([magnitudes, sum]) => {
                magnitudes.add(1.0, &coded.magnitudes);
                sum.add(1.0, &scales);
            }
            None => self.sums = Some([coded.magnitudes.clone(), scales]),
        }
        self.phases.push(coded);
    }

    /// Passes in one role have their neighbours in the same places.
    pub(super) fn role(&self) -> usize {
        (1 << self.level.split.count_ones()) + self.phases.len()
    }

    /// The coded phases that differ from this one along so many axes, with those axes.
    fn apart(&self, phase: usize, count: u32) -> impl Iterator<Item = (&CodedPhase, Vec<usize>)> {
        let apart =
            self.phases.iter().filter(move |other| (other.phase ^ phase).count_ones() == count);
        apart.map(move |other| (other, axes_of(other.phase ^ phase).collect()))
    }

    pub(super) fn add_guides(&self, phase: usize, guides: &mut Guides) {
        let Some(sums) = &self.sums else { return };
        for (other, axes) in self.apart(phase, 1) {
            guides[Guide::Beside as usize + axes[0]] =
                Some(between(&other.magnitudes, axes[0], phase, 0.5));
        }
        let share = 1.0 / self.apart(phase, 2).count() as f32;
        for (other, axes) in self.apart(phase, 2) {
            let mean =
                between(&between(&other.magnitudes, axes[0], phase, 0.5), axes[1], phase, 0.5);
            guides[Guide::Diagonal as usize]
                .get_or_insert_with(|| Grid::filled(mean.extents, 0.0))
                .add(share, &mean);
        }
        let share = 1.0 / self.phases.len() as f32;
        for (guide, sum) in [Guide::Around, Guide::Afar].into_iter().zip(sums) {
            guides[guide as usize] = Some(sum.map(|sum| share * sum).blurred());
        }
    }

    /// The mean of the neighbours along each axis, and the twist and the mean of those along each two.
    pub(super) fn predictors(&self, phase: usize) -> Vec<Grid<f32>> {
        let mean = |grid: &Grid<f32>, axis| between(grid, axis, phase, 0.5);
        let slope = |grid: &Grid<f32>, axis| between(grid, axis, phase, -0.5);
        let mut predictors: Vec<_> =
            self.apart(phase, 1).map(|(other, axes)| mean(&other.values, axes[0])).collect();
        for (other, axes) in self.apart(phase, 2) {
            predictors.push(slope(&slope(&other.values, axes[0]), axes[1]));
            predictors.push(mean(&mean(&other.values, axes[0]), axes[1]));
        }
        predictors
    }
}
