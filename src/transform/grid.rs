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
        for (to, from) in
            row_starts(self.extents, picks).into_iter().zip(row_starts(source.extents, &firsts))
        {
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

fn row_starts(extents: Extents, picks: &Picks) -> Vec<usize> {
    let mut starts = Vec::with_capacity(picks[..AXES - 1].iter().map(Vec::len).product());
    for first in &picks[0] {
        for plane in picks[1].iter().map(|second| first * extents[1] + second) {
            starts.extend(picks[2].iter().map(|row| (plane * extents[2] + row) * extents[3]));
        }
    }
    starts
}

impl Grid<f32> {
    /// Each value becomes a weighted sum of two or three at offsets of at most 1 along an axis. The values
    /// at the ends stand in for those beyond them.
    pub(crate) fn filter<const N: usize>(&self, axis: usize, taps: [(isize, f32); N]) -> Self {
        let (length, stride, count) = (self.extents[axis], self.stride(axis), self.values.len());
        let (taps, weights) = ([taps[0].0, taps[1].0, taps[N - 1].0], taps.map(|tap| tap.1));
        let sum = |a: f32, b: f32, c: f32| {
            let two = weights[0] * a + weights[1] * b;
            if N == 2 { two } else { two + weights[N - 1] * c }
        };
        // One long run that ignores the ends is fastest, and they are put right afterwards.
        let mut values = Vec::with_capacity(count);
        values.resize(stride, 0.0);
        if length > 2 {
            let [a, b, c] = taps
                .map(|offset| &self.values[(offset + 1) as usize * stride..][..count - 2 * stride]);
            values.extend(a.iter().zip(b).zip(c).map(|((&a, &b), &c)| sum(a, b, c)));
        }
        values.resize(count, 0.0);
        for index in [0, length - 1] {
            let [a, b, c] =
                taps.map(|offset| index.saturating_add_signed(offset).min(length - 1) * stride);
            for (to, from) in values
                .chunks_exact_mut(length * stride)
                .zip(self.values.chunks_exact(length * stride))
            {
                if stride == 1 {
                    to[index] = sum(from[a], from[b], from[c]);
                    continue;
                }
                let sources = from[a..].iter().zip(&from[b..]).zip(&from[c..]);
                to[index * stride..][..stride]
                    .iter_mut()
                    .zip(sources)
                    .for_each(|(to, ((&a, &b), &c))| *to = sum(a, b, c));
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
