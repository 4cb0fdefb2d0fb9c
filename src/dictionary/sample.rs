//! Random messages, and the keys that tell sources and messages apart.

use rand::Rng;

use super::{Key, KeyBuilder};
use crate::Source;
use crate::theory::Kind;

impl Source {
    /// `n` i.i.d. letters. They depend on the seed, the pmf, `n` and the trial alone, and are the
    /// message that a sweep with those values encodes. A real-valued source has no letters to give.
    pub fn sample(&self, n: usize, seed: u64, trial: u64) -> Vec<u8> {
        let mut rng = self.message_key(n, seed, trial).stream(0);
        match self.kind() {
            Kind::Letters => {
                let letters = Thresholds::new(self.pmf());
                (0..n).map(|_| letters.pick(rng.next_u64())).collect()
            }
            Kind::Real(_) => Vec::new(),
        }
    }

    /// [`sample`](Self::sample) for a real-valued source. The message depends on the density, and
    /// `mean` and `sd` only move and scale it. For a source of letters it holds those, as numbers.
    pub fn sample_reals(&self, n: usize, seed: u64, trial: u64) -> Vec<f64> {
        let mut rng = self.message_key(n, seed, trial).stream(0);
        let shares = (0..n).map(|_| ((rng.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64);
        match self.kind() {
            Kind::Letters => self.sample(n, seed, trial).into_iter().map(f64::from).collect(),
            Kind::Real(real) => {
                shares.map(|share| real.mean + real.sd * real.density.quantile(share)).collect()
            }
        }
    }

    /// Sources that share this key share the message, but for its place and scale.
    pub(crate) fn message_key(&self, n: usize, seed: u64, trial: u64) -> Key {
        let start = |purpose| KeyBuilder::new(purpose).number(seed);
        let law = match self.kind() {
            Kind::Letters => start("rdlab message").floats(self.pmf()),
            Kind::Real(real) => start("rdlab real message").bytes(real.density.name().as_bytes()),
        };
        law.number(n as u64).number(trial).finish()
    }

    /// Stands for the source's whole definition, its measure included.
    pub(crate) fn key(&self) -> Key {
        let law = match self.kind() {
            Kind::Letters => KeyBuilder::new("rdlab source").floats(self.pmf()),
            Kind::Real(real) => KeyBuilder::new("rdlab real source")
                .bytes(real.density.name().as_bytes())
                .floats(&[real.mean, real.sd])
                .bytes(real.norm.name().as_bytes()),
        };
        self.matrix().iter().fold(law, |key, row| key.floats(row)).finish()
    }
}

/// Where each letter's share of the 64-bit words ends.
struct Thresholds(Vec<u64>);

impl Thresholds {
    fn new(pmf: &[f64]) -> Self {
        let (last, mut sum) = (pmf.iter().rposition(|&p| p > 0.0).unwrap_or(0), 0.0);
        let threshold = |p: &f64| {
            sum += p;
            (sum * (u64::MAX as f64)) as u64
        };
        Self(pmf[..last].iter().map(threshold).collect())
    }

    fn pick(&self, word: u64) -> u8 {
        self.0.partition_point(|&threshold| threshold <= word) as u8
    }
}
