//! Blahut and Arimoto's iteration on blocks of a chain.
//!
//! A pair of words weighs the product of its letters' weights, so a step works one letter at a time
//! and never forms the matrix of all pairs.

use libm::{exp2, log2};

use crate::theory::transposed;

/// The multiplications in one pass over the words that decide how long a block may be.
const MAX_PASS: usize = 200_000;
const STEPS: usize = 160;
/// Blahut's gap, in bits a block, at which to stop early.
const GAP_WANTED: f64 = 1e-6;
/// No word's probability falls below this, so that it can come back.
const FLOOR: f64 = 1e-30;
/// The relative change of slope that gives the distortion as a derivative.
const NUDGE: f64 = 1e-5;

/// The longest block that can be solved quickly over alphabets of this size.
pub(super) fn longest_block(letters: usize) -> usize {
    let fits = |&length: &usize| length * letters.max(2).pow(length as u32 + 1) <= MAX_PASS;
    (1..).take_while(fits).last().unwrap_or(1)
}

/// The words of one length, under costs whose least in each row is 0.
pub(super) struct Blocks<'a> {
    pub length: usize,
    pub law: Vec<f64>,
    pub costs: &'a [Vec<f64>],
}

/// The best reproduction at one slope. Its figures are for a whole block, in bits.
#[derive(Default)]
pub(super) struct Solution {
    /// The probability of each reproduction word.
    pub words: Vec<f64>,
    /// Rate + slope × distortion, which these words achieve.
    pub value: f64,
    /// No words achieve a value that is lower by more than this.
    pub gap: f64,
    pub distortion: f64,
}

impl Blocks<'_> {
    /// `slope` is in bits for each unit of distortion, and positive.
    pub(super) fn solve(&self, slope: f64) -> Solution {
        if self.length == 0 {
            return Solution::default();
        }
        let weights = self.weights(slope);
        let backwards = transposed(&weights);
        let ratios = |words: &[f64]| {
            let mut shares = self.blur(&weights, words);
            shares.iter_mut().zip(&self.law).for_each(|(share, p)| *share = p / *share);
            self.blur(&backwards, &shares)
        };
        let gap = |ratios: &[f64]| log2(ratios.iter().fold(1.0, |most: f64, &c| most.max(c)));

        let mut words = self.blur(&transposed(&self.weights(2.0 * slope)), &self.law);
        normalise(&mut words);
        let mut ahead = words.clone();
        for step in 0..STEPS {
            let ratios = ratios(&ahead);
            if gap(&ratios) <= GAP_WANTED {
                break;
            }
            // Nesterov's momentum, as a factor. The last steps have none, which narrows the gap.
            let momentum =
                if step < STEPS * 9 / 10 { step as f64 / (step + 3) as f64 } else { 0.0 };
            for ((word, ahead), ratio) in words.iter_mut().zip(&mut ahead).zip(ratios) {
                let next = (*ahead * ratio).max(FLOOR);
                *ahead = next * (1.0 + momentum * ((next / *word).min(2.0) - 1.0));
                *word = next;
            }
            normalise(&mut ahead);
        }

        let value = |slope: f64| {
            let sums = self.blur(&self.weights(slope), &ahead);
            self.law.iter().zip(sums).map(|(p, sum)| -p * log2(sum)).sum::<f64>()
        };
        let rise = value(slope * (1.0 + NUDGE)) - value(slope * (1.0 - NUDGE));
        Solution {
            value: value(slope),
            gap: gap(&ratios(&ahead)),
            distortion: (rise / (2.0 * NUDGE * slope)).max(0.0),
            words: ahead,
        }
    }

    fn weights(&self, slope: f64) -> Vec<Vec<f64>> {
        // Products of smaller weights would be subnormal numbers, which are slow.
        let weight = |cost: &f64| Some(exp2(-slope * cost)).filter(|&w| w > 1e-20).unwrap_or(0.0);
        self.costs.iter().map(|row| row.iter().map(weight).collect()).collect()
    }

    /// Multiplies each letter of a function of words by a matrix.
    fn blur(&self, matrix: &[Vec<f64>], words: &[f64]) -> Vec<f64> {
        let (rows, columns, mut words) = (matrix.len(), matrix[0].len(), words.to_vec());
        // Only leading letters have long runs after them, so the two halves take turns at the front.
        for half in [self.length / 2, self.length.div_ceil(2)] {
            let mut run = words.len();
            for _ in 0..half {
                run /= columns;
                let mut next = vec![0.0; words.len() / columns * rows];
                for (from, to) in words.chunks(columns * run).zip(next.chunks_mut(rows * run)) {
                    for (row, to) in matrix.iter().zip(to.chunks_mut(run)) {
                        for (&entry, from) in row.iter().zip(from.chunks(run)) {
                            to.iter_mut().zip(from).for_each(|(to, from)| *to += entry * from);
                        }
                    }
                }
                words = next;
            }
            let (heads, mut swapped) = (words.len() / run, vec![0.0; words.len()]);
            for (tail, out) in swapped.chunks_mut(heads).enumerate() {
                out.iter_mut().zip(words.chunks(run)).for_each(|(out, head)| *out = head[tail]);
            }
            words = swapped;
        }
        words
    }
}

impl Solution {
    /// The law of `width` neighbouring letters, averaged over the block but for its two ends.
    pub(super) fn window_law(&self, letters: usize, length: usize, width: usize) -> Vec<f64> {
        let mut law = vec![0.0; letters.pow(width as u32)];
        let (margin, windows) = (usize::from(length >= width + 2), law.len());
        for after in margin..=length - width - margin {
            for (window, run) in self.words.chunks(letters.pow(after as u32)).enumerate() {
                law[window % windows] += run.iter().sum::<f64>();
            }
        }
        normalise(&mut law);
        law
    }
}

fn normalise(pmf: &mut [f64]) {
    let scale = 1.0 / pmf.iter().sum::<f64>();
    pmf.iter_mut().for_each(|p| *p = (*p * scale).max(FLOOR));
}
