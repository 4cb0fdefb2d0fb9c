//! Arrays of four axes. One with fewer has axes of length 1 in front.

pub(crate) const AXES: usize = 4;

/// The length of each axis. The last runs fastest.
pub(crate) type Extents = [usize; AXES];

/// Some indices along each axis. They pick the places at all their combinations.
pub(crate) type Picks = [Vec<usize>; AXES];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grid<T> {
    pub extents: Extents,
    pub values: Vec<T>,
}

impl<T: Copy> Grid<T> {
    pub(crate) fn filled(extents: Extents, value: T) -> Self {
        Self { extents, values: vec![value; extents.iter().product()] }
    }

    pub(crate) fn map<U>(&self, each: impl Fn(T) -> U) -> Grid<U> {
        Grid { extents: self.extents, values: self.values.iter().map(|&x| each(x)).collect() }
    }

    /// The distance in `values` between neighbours along an axis.
    pub(crate) fn stride(&self, axis: usize) -> usize {
        self.extents[axis + 1..].iter().product()
    }

    /// The picks of every place, but for those given along one axis.
    pub(crate) fn along(&self, axis: usize, indices: impl Iterator<Item = usize>) -> Picks {
        let every = |own| if own == axis { Vec::new() } else { (0..self.extents[own]).collect() };
        let mut picks: Picks = std::array::from_fn(every);
        picks[axis].extend(indices);
        picks
    }

    pub(crate) fn pick(&self, picks: &Picks) -> Self {
        let extents = picks.each_ref().map(Vec::len);
        let mut values = Vec::with_capacity(extents.iter().product());
        for start in row_starts(self.extents, picks) {
            let row = &self.values[start..];
            values.extend(picks[AXES - 1].iter().map(|&index| row[index]));
        }
        Self { extents, values }
    }

    /// Undoes [`pick`](Self::pick). What `source` has beyond the picks is left out.
    pub(crate) fn put(&mut self, picks: &Picks, source: &Self) {
        let firsts = picks.each_ref().map(|indices| (0..indices.len()).collect());
        for (to, from) in row_starts(self.extents, picks).zip(row_starts(source.extents, &firsts)) {
            let (row, values) = (&mut self.values[to..], &source.values[from..]);
            picks[AXES - 1].iter().zip(values).for_each(|(&index, &value)| row[index] = value);
        }
    }

    /// Shows `visit` every value in order, with its index along an axis.
    #[inline]
    pub(crate) fn each_index(&mut self, axis: usize, mut visit: impl FnMut(usize, &mut T)) {
        let stride = self.stride(axis);
        for block in self.values.chunks_exact_mut(self.extents[axis] * stride) {
            if stride == 1 {
                block.iter_mut().enumerate().for_each(|(index, value)| visit(index, value));
                continue;
            }
            for (index, run) in block.chunks_exact_mut(stride).enumerate() {
                run.iter_mut().for_each(|value| visit(index, value));
            }
        }
    }

    /// Lets `work` change each line along an axis.
    pub(crate) fn each_line(&mut self, axis: usize, work: &mut dyn FnMut(&mut [T])) {
        let (stride, mut line) = (self.stride(axis), Vec::new());
        for block in self.values.chunks_exact_mut(self.extents[axis] * stride) {
            for first in 0..stride {
                line.clear();
                line.extend(block[first..].iter().step_by(stride));
                work(&mut line);
                block[first..].iter_mut().step_by(stride).zip(&line).for_each(|(to, x)| *to = *x);
            }
        }
    }
}

fn row_starts(extents: Extents, picks: &Picks) -> impl Iterator<Item = usize> {
    let planes =
        picks[0].iter().flat_map(move |a| picks[1].iter().map(move |b| a * extents[1] + b));
    planes
        .flat_map(move |plane| picks[2].iter().map(move |c| (plane * extents[2] + c) * extents[3]))
}

impl Grid<f32> {
    /// Each value becomes a weighted sum of those at these offsets along an axis. The values at the
    /// ends stand in for those beyond them.
    pub(crate) fn filter<const N: usize>(&self, axis: usize, taps: [(isize, f32); N]) -> Self {
        let (length, stride) = (self.extents[axis], self.stride(axis));
        let reach = |sign: isize| taps.iter().fold(0, |most, tap| most.max(sign * tap.0)) as usize;
        let first = reach(-1).min(length);
        let end = length.saturating_sub(reach(1)).max(first);
        let mut values = Vec::with_capacity(self.values.len());
        for block in self.values.chunks_exact(length * stride) {
            // Away from the ends, all indices make one run.
            let alone = |index| (index, stride);
            let runs = (0..first).map(alone).chain([(first, (end - first) * stride)]);
            for (index, count) in runs.chain((end..length).map(alone)) {
                let sources = taps.map(|(offset, _)| {
                    &block[index.saturating_add_signed(offset).min(length - 1) * stride..][..count]
                });
                values.extend((0..count).map(|place| {
                    let term = |tap: usize| taps[tap].1 * sources[tap][place];
                    (1..N).fold(term(0), |sum, tap| sum + term(tap))
                }));
            }
        }
        Self { extents: self.extents, values }
    }

    /// Averages each value with its neighbours, by weights of 1, 2 and 1 along every axis.
    pub(crate) fn blurred(self) -> Self {
        let extents = self.extents;
        let blur = |grid: Self, axis| grid.filter(axis, [(-1, 0.25), (0, 0.5), (1, 0.25)]);
        (0..AXES).filter(|&axis| extents[axis] > 1).fold(self, blur)
    }

    pub(crate) fn add(&mut self, weight: f32, other: &Self) {
        self.values.iter_mut().zip(&other.values).for_each(|(sum, value)| *sum += weight * value);
    }
}
