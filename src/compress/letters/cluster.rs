//! Sets of stretches, and the bits that a lossless code would take to learn and send their letters.

use libm::{lgamma, log2};

/// Counts below this have their logarithms in a table.
const TABLED: usize = 4096;

#[derive(Clone)]
pub(super) struct Cluster {
    pub counts: Vec<f64>,
    pub runs: f64,
}

impl Cluster {
    pub(super) fn empty(letters: usize) -> Self {
        Self { counts: vec![0.0; letters], runs: 0.0 }
    }

    pub(super) fn add_run(&mut self, letters: impl Iterator<Item = usize>) {
        letters.for_each(|letter| self.counts[letter] += 1.0);
        self.runs += 1.0;
    }

    pub(super) fn joined(&self, other: &Self) -> Self {
        let counts = self.counts.iter().zip(&other.counts).map(|(a, b)| a + b).collect();
        Self { counts, runs: self.runs + other.runs }
    }
}

/// A symmetric Dirichlet prior on the pmf.
pub(super) struct Prior {
    pub letters: usize,
    /// What each letter's count starts from. Most stretches use few letters of a large alphabet.
    start: f64,
    table: Vec<f64>,
}

impl Prior {
    pub(super) fn new(letters: usize) -> Self {
        let start = (16.0 / letters as f64).min(0.5);
        let table = (0..TABLED).map(|count| rising(start, count as f64)).collect();
        Self { letters, start, table }
    }

    pub(super) fn bits(&self, counts: &[f64]) -> f64 {
        let term = |&count: &f64| {
            self.table.get(count as usize).copied().unwrap_or_else(|| rising(self.start, count))
        };
        rising(self.start * self.letters as f64, counts.iter().sum())
            - counts.iter().map(term).sum::<f64>()
    }

    /// The bits of each letter once these counts are seen.
    pub(super) fn lengths(&self, counts: &[f64]) -> Vec<f64> {
        let total = counts.iter().sum::<f64>() + self.start * self.letters as f64;
        counts.iter().map(|count| log2(total / (count + self.start))).collect()
    }

    /// Joins clusters, the most alike first, while that saves bits or there are more than `most`.
    pub(super) fn merged(&self, mut clusters: Vec<Cluster>, most: usize) -> Vec<Cluster> {
        // The second term is the part of the labels' entropy that joining changes.
        let bits =
            |cluster: &Cluster| self.bits(&cluster.counts) - cluster.runs * log2(cluster.runs);
        let harm = |a: &Cluster, b: &Cluster| bits(&a.joined(b)) - bits(a) - bits(b);
        let mut pairs: Vec<(f64, usize, usize)> = (0..clusters.len())
            .flat_map(|b| (0..b).map(move |a| (a, b)))
            .map(|(a, b)| (harm(&clusters[a], &clusters[b]), a, b))
            .collect();
        let mut left = clusters.len();
        while let Some(&(least, kept, gone)) = pairs.iter().min_by(|a, b| a.0.total_cmp(&b.0))
            && (least < 0.0 || left > most)
        {
            clusters[kept] = clusters[kept].joined(&clusters[gone]);
            clusters[gone].runs = 0.0;
            left -= 1;
            pairs.retain(|&(_, a, b)| a != gone && b != gone);
            for (value, a, b) in pairs.iter_mut().filter(|(_, a, b)| *a == kept || *b == kept) {
                *value = harm(&clusters[*a], &clusters[*b]);
            }
        }
        clusters.retain(|cluster| cluster.runs > 0.0);
        clusters
    }
}

/// log₂ of start × (start + 1) × …, with `count` factors.
fn rising(start: f64, count: f64) -> f64 {
    (lgamma(start + count) - lgamma(start)) * std::f64::consts::LOG2_E
}
