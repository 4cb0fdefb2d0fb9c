//! Random messages.

use rand::Rng;

use super::KeyBuilder;
use crate::Source;

impl Source {
    /// `n` i.i.d. letters. They depend on the seed, the pmf, `n` and the trial alone, and are the
    /// message that a sweep with those values encodes.
    pub fn sample(&self, n: usize, seed: u64, trial: u64) -> Vec<u8> {
        let key = KeyBuilder::new("rdlab message").number(seed).floats(self.pmf());
        let mut rng = key.number(n as u64).number(trial).finish().stream(0);
        let last = self.pmf().iter().rposition(|&p| p > 0.0).unwrap_or(0);
        let mut sum = 0.0;
        let threshold = |p: &f64| {
            sum += p;
            (sum * (u64::MAX as f64)) as u64
        };
        let thresholds: Vec<u64> = self.pmf()[..last].iter().map(threshold).collect();
        let letter = |_| {
            let word = rng.next_u64();
            thresholds.partition_point(|&threshold| threshold <= word) as u8
        };
        (0..n).map(letter).collect()
    }
}
