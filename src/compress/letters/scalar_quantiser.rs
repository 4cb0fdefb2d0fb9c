//! A reproduction letter for each source letter, chosen for entropy coding at one slope.

use libm::log2;

use super::channel::commonest_first;

const ROUNDS: usize = 4;

/// The letter that each letter goes to, and the pmf that results.
pub(super) struct ScalarQuantiser {
    pub letters: Vec<u8>,
    pub pmf: Vec<f64>,
}

impl ScalarQuantiser {
    /// A local minimum of entropy + slope × distortion, reached from the exact copy.
    pub(super) fn at_slope(matrix: &[Vec<f64>], pmf: &[f64], slope: f64) -> Self {
        let mut mapping = Self::of((0..pmf.len()).map(|x| x as u8).collect(), pmf);
        for _ in 0..ROUNDS {
            let before = mapping.letters.clone();
            mapping = mapping.merged(matrix, pmf, slope).reassigned(matrix, pmf, slope);
            if mapping.letters == before {
                break;
            }
        }
        mapping
    }

    fn of(letters: Vec<u8>, source_pmf: &[f64]) -> Self {
        let mut pmf = vec![0.0; letters.len()];
        letters.iter().zip(source_pmf).for_each(|(&y, p)| pmf[usize::from(y)] += p);
        Self { letters, pmf }
    }

    /// The bits of each reproduction letter.
    pub(super) fn lengths(&self) -> Vec<f64> {
        self.pmf.iter().map(|&q| -log2(q)).collect()
    }

    /// Gives up whole cells, the rarest first, and then moves each cell's letter to its centre.
    /// Moving one letter at a time would not see the entropy that an emptied cell saves.
    fn merged(mut self, matrix: &[Vec<f64>], pmf: &[f64], slope: f64) -> Self {
        let letters = pmf.len();
        // What each cell would cost with each letter.
        let mut costs = vec![Vec::new(); letters];
        for x in (0..letters).filter(|&x| pmf[x] > 0.0) {
            let sums = &mut costs[usize::from(self.letters[x])];
            sums.resize(letters, 0.0);
            sums.iter_mut().zip(&matrix[x]).for_each(|(sum, cost)| *sum += pmf[x] * cost);
        }
        let cells = self.used();
        let mut lengths = self.lengths();
        for &cell in cells.iter().rev() {
            let mass = self.pmf[cell];
            let others = cells.iter().copied().filter(|&y| y != cell && self.pmf[y] > 0.0);
            let Some(other) = least(others, |y| slope * costs[cell][y] + mass * lengths[y]) else {
                continue;
            };
            let both = mass + self.pmf[other];
            let saved = mass * lengths[cell] + self.pmf[other] * lengths[other] + both * log2(both);
            let joint: Vec<f64> = (0..letters).map(|y| costs[cell][y] + costs[other][y]).collect();
            if slope * (minimum(&joint) - minimum(&costs[cell]) - minimum(&costs[other])) < saved {
                (self.pmf[cell], self.pmf[other]) = (0.0, both);
                (lengths[other], costs[other]) = (-log2(both), joint);
                let members = self.letters.iter_mut().filter(|y| usize::from(**y) == cell);
                members.for_each(|y| *y = other as u8);
            }
        }
        let centre = |costs: &Vec<f64>| least(0..costs.len(), |y| costs[y]).unwrap_or(0) as u8;
        let centres: Vec<u8> = costs.iter().map(centre).collect();
        Self::of(self.letters.iter().map(|&cell| centres[usize::from(cell)]).collect(), pmf)
    }

    fn reassigned(self, matrix: &[Vec<f64>], pmf: &[f64], slope: f64) -> Self {
        let (used, lengths) = (self.used(), self.lengths());
        let best = |costs: &Vec<f64>| {
            least(used.iter().copied(), |y| slope * costs[y] + lengths[y]).unwrap_or(0) as u8
        };
        Self::of(matrix.iter().map(best).collect(), pmf)
    }

    /// The reproduction letters that occur, the commonest first.
    fn used(&self) -> Vec<usize> {
        commonest_first(&self.pmf).into_iter().take_while(|&y| self.pmf[y] > 0.0).collect()
    }
}

/// The first of the items with the least value.
pub(super) fn least(
    items: impl Iterator<Item = usize>,
    value: impl Fn(usize) -> f64,
) -> Option<usize> {
    items.map(|item| (item, value(item))).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(item, _)| item)
}

fn minimum(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}
