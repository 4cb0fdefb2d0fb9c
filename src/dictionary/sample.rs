//! Random messages, and the keys that tell sources and messages apart.

use rand::Rng;

use super::{Key, KeyBuilder};
use crate::error::invalid;
use crate::theory::Kind;
use crate::{Result, Source};

impl Source {
    /// `n` letters. They depend on the seed, the pmf or chain, `n` and the trial alone, and are the
    /// message that a sweep with those values encodes.
    ///
    /// # Panics
    ///
    /// On a real-valued source, which has no letters. [`try_sample`](Self::try_sample) gives an error
    /// instead.
    #[track_caller]
    pub fn sample(&self, n: usize, seed: u64, trial: u64) -> Vec<u8> {
        match self.try_sample(n, seed, trial) {
            Ok(letters) => letters,
            Err(error) => panic!("{error}"),
        }
    }

    /// [`sample`](Self::sample), for a source that may be real-valued.
    ///
    /// ```
    /// use rdlab::{Density, Distortion, Source};
    ///
    /// assert_eq!(Source::uniform(4)?.try_sample(10, 1, 1)?.len(), 10);
    /// let normal = Source::real(Density::Gaussian, 0.0, 1.0, &Distortion::Squared)?;
    /// assert!(normal.try_sample(10, 1, 1).unwrap_err().to_string().contains("sample_reals"));
    /// # Ok::<(), rdlab::Error>(())
    /// ```
    pub fn try_sample(&self, n: usize, seed: u64, trial: u64) -> Result<Vec<u8>> {
        let mut rng = self.message_key(n, seed, trial).stream(0);
        match self.kind() {
            Kind::Letters => {
                let letters = Thresholds::new(self.pmf());
                Ok((0..n).map(|_| letters.pick(rng.next_u64())).collect())
            }
            Kind::Markov(markov) => {
                let rows = &markov.chain.transitions;
                let rows: Vec<Thresholds> = rows.iter().map(|row| Thresholds::new(row)).collect();
                let mut next = &Thresholds::new(self.pmf());
                let letter = |_| {
                    let letter = next.pick(rng.next_u64());
                    next = &rows[usize::from(letter)];
                    letter
                };
                Ok((0..n).map(letter).collect())
            }
            Kind::Real(_) | Kind::Autoregressive(..) => {
                Err(invalid!("the source is real-valued; use sample_reals"))
            }
        }
    }

    /// [`sample`](Self::sample) for a real-valued source. The message depends on the density and
    /// the filter, and `mean` and `sd` only move and scale it. For a source of letters it holds those,
    /// as numbers.
    pub fn sample_reals(&self, n: usize, seed: u64, trial: u64) -> Vec<f64> {
        let mut rng = self.message_key(n, seed, trial).stream(0);
        let shares = (0..n).map(|_| ((rng.next_u64() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64);
        match self.kind() {
            Kind::Letters | Kind::Markov(_) => {
                self.sample(n, seed, trial).into_iter().map(f64::from).collect()
            }
            Kind::Real(real) => {
                shares.map(|share| real.mean + real.sd * real.density.quantile(share)).collect()
            }
            Kind::Autoregressive(real, filter) => {
                let mut values = Vec::with_capacity(n);
                for share in shares {
                    let predictor = filter.predictor(values.len());
                    let noise = predictor.innovation.sqrt() * real.density.quantile(share);
                    values.push(predictor.predict(&values) + noise);
                }
                values.iter_mut().for_each(|value| *value = real.mean + real.sd * *value);
                values
            }
        }
    }

    /// Sources that share this key share the message, but for its place and scale.
    pub(crate) fn message_key(&self, n: usize, seed: u64, trial: u64) -> Key {
        let start = |purpose| KeyBuilder::new(purpose).number(seed);
        let law = match self.kind() {
            Kind::Letters => start("rdlab message").floats(self.pmf()),
            Kind::Real(real) => start("rdlab real message").bytes(real.density.name().as_bytes()),
            Kind::Markov(_) => start("rdlab markov message").floats(&self.transitions().concat()),
            Kind::Autoregressive(..) => {
                start("rdlab autoregressive message").floats(self.autoregression())
            }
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
            Kind::Markov(_) => {
                KeyBuilder::new("rdlab markov source").floats(&self.transitions().concat())
            }
            Kind::Autoregressive(..) => KeyBuilder::new("rdlab autoregressive source")
                .floats(self.autoregression())
                .bytes(&self.marginal().key().0),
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
