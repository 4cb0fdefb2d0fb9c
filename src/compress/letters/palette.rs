//! The letters that a part may use, and their weights, in few bits.

use super::segmentation::Runs;
use crate::Result;
use crate::codec::{BitReader, BitWriter, intact};
use crate::dictionary::Sampler;

const MAX_ROOT: u64 = 1 << 12;
/// The bits of a weight.
const PRECISION: u32 = 30;

/// Some of the letters, in rising order.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Palette(pub Vec<u8>);

impl Palette {
    pub(super) fn of(letters: usize, is_used: impl Fn(usize) -> bool) -> Self {
        Self((0..letters).filter(|&letter| is_used(letter)).map(|letter| letter as u8).collect())
    }

    pub(super) fn write(&self, out: &mut BitWriter, letters: usize) {
        let mut runs = Runs::default();
        for letter in 0..letters {
            runs.push(self.0.binary_search(&(letter as u8)).is_ok().into(), 1);
        }
        runs.write(out, 2);
    }

    pub(super) fn read(input: &mut BitReader, letters: usize) -> Result<Self> {
        let runs = Runs::read(input, 2, letters, letters)?;
        let used: Vec<u8> = runs.places(1).map(|letter| letter as u8).collect();
        intact(!used.is_empty(), "a part has no letters")?;
        Ok(Self(used))
    }
}

/// A pmf as the square roots of its weights, since an error in a root costs the same rate whatever the
/// letter's probability.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Weights {
    roots: Vec<u64>,
}

impl Weights {
    pub(super) fn uniform(letters: usize) -> Self {
        Self { roots: vec![1; letters] }
    }

    /// As fine as is worth its bits on `n` symbols. A letter that is hardly ever due is left out.
    pub(super) fn near(pmf: &[f64], n: f64) -> Self {
        let scale = ((n / 8.0).sqrt() + 4.0).min(MAX_ROOT as f64);
        let most = pmf.iter().copied().fold(0.0, f64::max);
        let root = |&q: &f64| {
            ((q.sqrt() * scale).round() as u64).max(u64::from(q * n > 0.25 || q == most))
        };
        Self { roots: pmf.iter().map(root).collect() }
    }

    pub(super) fn pmf(&self) -> Vec<f64> {
        let total = self.total() as f64;
        self.roots.iter().map(|root| (root * root) as f64 / total).collect()
    }

    pub(super) fn sampler(&self) -> Result<Sampler> {
        let (total, mut sum) = (self.total(), 0);
        let weight = |root: &u64| {
            let start = (sum << PRECISION) / total;
            sum += root * root;
            ((sum << PRECISION) / total - start) as u32
        };
        Sampler::new(self.roots.iter().map(weight).collect())
            .ok_or_else(|| crate::Error::Damaged("its weights are not a pmf".into()))
    }

    fn total(&self) -> u64 {
        self.roots.iter().map(|root| root * root).sum()
    }

    pub(super) fn write(&self, out: &mut BitWriter) {
        let letters = self.roots.len();
        Palette::of(letters, |letter| self.roots[letter] > 0).write(out, letters);
        let values = self.roots.iter().filter_map(|root| root.checked_sub(1));
        let order = out.write_order(values.clone());
        values.for_each(|value| out.write_golomb(value, order));
    }

    pub(super) fn read(input: &mut BitReader, letters: usize) -> Result<Self> {
        let (palette, order) = (Palette::read(input, letters)?, input.read_order()?);
        let mut roots = vec![0; letters];
        for letter in palette.0 {
            let root = input.read_golomb(order)? + 1;
            intact(root <= MAX_ROOT, "a weight is too large")?;
            roots[usize::from(letter)] = root;
        }
        Ok(Self { roots })
    }
}
