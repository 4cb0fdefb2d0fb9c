//! A source with its distortion measure.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::finite::Finite;
use super::{
    Autoregression, Chain, Costs, Density, Distortion, MAX_LETTERS, Markov, Norm, Point, Real,
    Settling, Target, rounded,
};
use crate::Result;
use crate::error::{invalid, require};

/// A random process with its distortion measure. It gives up to 256 letters, from a pmf or a Markov
/// chain, or real values, from a density or an autoregression. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Source(Arc<Definition>);

#[derive(Debug)]
struct Definition {
    model: Model,
    measure: Distortion,
    /// Every cell of a grid asks for the same few points.
    solved: Mutex<HashMap<(u8, u64), Point>>,
}

#[derive(Debug)]
enum Model {
    Finite(Finite),
    Real(Real),
    Markov(Markov),
    Autoregressive(Real, Autoregression),
}

/// What a source gives. Whatever is true of only some kinds matches on this with no wildcard, so that
/// a new kind does not compile until it is handled.
#[derive(Clone, Copy)]
pub(crate) enum Kind<'a> {
    /// Independent letters.
    Letters,
    /// Independent real values.
    Real(Real),
    Markov(&'a Markov),
    /// The law of one value, and how values follow each other.
    Autoregressive(Real, &'a Autoregression),
}

impl Source {
    /// A source of letters, with the given pmf and distortion measure.
    pub fn new(pmf: &[f64], distortion: &Distortion) -> Result<Self> {
        Ok(Self::of(Model::Finite(Finite::new(pmf, distortion)?), distortion))
    }

    /// A source of real numbers with this mean and standard deviation, under squared or absolute
    /// error.
    pub fn real(density: Density, mean: f64, sd: f64, distortion: &Distortion) -> Result<Self> {
        Ok(Self::of(Model::Real(Real::new(density, mean, sd, distortion)?), distortion))
    }

    /// A Markov chain that starts in its stationary law. Row x of `transitions` is the pmf of the letter
    /// after x. Equal rows give the memoryless source that they are.
    ///
    /// ```
    /// use rdlab::{Distortion, Source};
    ///
    /// let bursts = Source::markov(&[vec![0.9, 0.1], vec![0.1, 0.9]], &Distortion::Hamming)?;
    /// let point = bursts.at_distortion(0.05)?;
    /// let (low, high) = bursts.rate_bounds(&point);
    /// assert!(low < point.rate && point.rate < high && high < 0.27);
    /// # Ok::<(), rdlab::Error>(())
    /// ```
    pub fn markov(transitions: &[Vec<f64>], distortion: &Distortion) -> Result<Self> {
        let chain = Chain::new(transitions)?;
        if let Some(pmf) = chain.common_row() {
            return Self::new(pmf, distortion);
        }
        let marginal = Self::new(&chain.stationary, distortion)?;
        Ok(Self::of(Model::Markov(Markov::new(chain, marginal)), distortion))
    }

    /// A Gaussian autoregression under squared error, stationary from its start. Apart from its mean,
    /// each value is `coefficients[0]` times the last, plus `coefficients[1]` times the one before, and
    /// so on, plus noise. `sd` is that of the values.
    ///
    /// ```
    /// let source = rdlab::Source::autoregressive(&[0.9], 0.0, 1.0)?;
    /// assert!((source.at_rate(2.0)?.distortion - 0.19 / 16.0).abs() < 1e-9);
    /// # Ok::<(), rdlab::Error>(())
    /// ```
    pub fn autoregressive(coefficients: &[f64], mean: f64, sd: f64) -> Result<Self> {
        let real = Real::new(Density::Gaussian, mean, sd, &Distortion::Squared)?;
        let model = match coefficients.iter().rposition(|&a| a != 0.0) {
            Some(last) => Model::Autoregressive(real, Autoregression::new(&coefficients[..=last])?),
            None => Model::Real(real),
        };
        Ok(Self::of(model, &Distortion::Squared))
    }

    fn of(model: Model, measure: &Distortion) -> Self {
        Self(Arc::new(Definition { model, measure: measure.clone(), solved: Mutex::default() }))
    }

    /// Bits that are 1 with probability `p`, under Hamming distortion.
    pub fn bernoulli(p: f64) -> Result<Self> {
        require!(p > 0.0 && p < 1.0, "a Bernoulli probability must lie strictly between 0 and 1");
        Self::new(&[1.0 - p, p], &Distortion::Hamming)
    }

    /// Equally likely letters, under Hamming distortion.
    pub fn uniform(letters: usize) -> Result<Self> {
        require!(
            (2..=MAX_LETTERS).contains(&letters),
            "a uniform source has 2 to {MAX_LETTERS} letters"
        );
        Self::new(&vec![1.0 / letters as f64; letters], &Distortion::Hamming)
    }

    /// The probability of each source letter, which for a chain is its stationary law. A real-valued
    /// source has none.
    pub fn pmf(&self) -> &[f64] {
        self.as_finite().map_or(&[], |finite| &finite.pmf)
    }

    /// The rows of a [Markov chain](Self::markov). Other sources have none.
    pub fn transitions(&self) -> &[Vec<f64>] {
        if let Kind::Markov(markov) = self.kind() { &markov.chain.transitions } else { &[] }
    }

    /// The coefficients of an [autoregression](Self::autoregressive). Other sources have none.
    pub fn autoregression(&self) -> &[f64] {
        if let Kind::Autoregressive(_, filter) = self.kind() { filter.coefficients() } else { &[] }
    }

    /// The distortion measure, as it was given.
    ///
    /// ```
    /// assert_eq!(*rdlab::Source::bernoulli(0.4)?.measure(), rdlab::Distortion::Hamming);
    /// # Ok::<(), rdlab::Error>(())
    /// ```
    pub fn measure(&self) -> &Distortion {
        &self.0.measure
    }

    /// The least distortion that any rate can reach. It is 0 unless a row of the matrix has no zero.
    pub fn d_min(&self) -> f64 {
        self.as_finite().map_or(0.0, Finite::d_min)
    }

    /// The least distortion that needs no bits. Infinite costs can make it infinite.
    pub fn d_max(&self) -> f64 {
        match self.kind() {
            Kind::Letters => self.best_constant().1,
            Kind::Markov(markov) => markov.d_max,
            Kind::Real(real) | Kind::Autoregressive(real, _) => real.d_max(),
        }
    }

    /// R(D) and Q\*(D) for a distortion in (D_min, D_max).
    pub fn at_distortion(&self, distortion: f64) -> Result<Point> {
        let (d_min, d_max) = (self.d_min(), self.d_max());
        require!(
            distortion > d_min * (1.0 + 1e-12) && distortion < d_max * (1.0 - 1e-12),
            "the target {distortion} must lie strictly between {} and D_max = {}; `rdlab theory` also gives the curve's ends",
            if d_min > 0.0 { format!("D_min = {}", rounded(d_min, 9)) } else { "0".into() },
            rounded(d_max, 9)
        );
        self.solve(Target::Distortion(distortion))
    }

    /// [`at_distortion`](Self::at_distortion), with the ends of the curve and its flat part past D_max.
    pub(crate) fn at_any_distortion(&self, distortion: f64) -> Result<Point> {
        let d_min = self.d_min();
        require!(
            distortion >= d_min * (1.0 - 1e-12),
            "no code reaches the target {distortion}; the least distortion is {}",
            rounded(d_min, 9)
        );
        let point = if distortion >= self.d_max() * (1.0 - 1e-12) {
            self.at_rate(0.0)
        } else if distortion <= d_min * (1.0 + 1e-12) {
            self.at_rate(f64::INFINITY)
        } else {
            self.at_distortion(distortion)
        };
        Ok(Point { distortion, ..point? })
    }

    /// D(R) and its Q\*. A rate of R(0) or more gives the lossless end of the curve.
    pub fn at_rate(&self, rate: f64) -> Result<Point> {
        require!(rate >= 0.0, "the rate {rate} must not be negative");
        let distortion = self.d_max();
        if rate == 0.0 || distortion <= self.d_min() {
            let levels = match self.kind() {
                Kind::Letters | Kind::Markov(_) => Vec::new(),
                Kind::Real(real) | Kind::Autoregressive(real, _) => vec![real.mean],
            };
            let mut q_star = vec![0.0; self.reproduction_letters().max(1)];
            q_star[self.best_constant().0] = 1.0;
            return Ok(Point { distortion, rate: 0.0, slope: 0.0, q_star, levels, gap: 0.0 });
        }
        let lossless = self.solve(Target::LOSSLESS)?;
        if rate >= lossless.rate - 1e-9 { Ok(lossless) } else { self.solve(Target::Rate(rate)) }
    }

    /// Proven bounds on R(D) at one of this source's points. They equal its rate where that is exact,
    /// as it is for every source but a Markov chain.
    pub fn rate_bounds(&self, point: &Point) -> (f64, f64) {
        match self.kind() {
            Kind::Markov(markov) => markov.bounds(point.distortion, point.rate),
            Kind::Letters | Kind::Real(_) | Kind::Autoregressive(..) => (point.rate, point.rate),
        }
    }

    /// Whether its R(D) is, in places, only an estimate between bounds.
    pub(crate) fn is_estimated(&self) -> bool {
        match self.kind() {
            Kind::Markov(_) => true,
            Kind::Letters | Kind::Real(_) | Kind::Autoregressive(..) => false,
        }
    }

    /// How far a point's rate has settled, if it is an estimate.
    pub(crate) fn settling(&self, point: &Point) -> Option<Settling> {
        if let Kind::Markov(markov) = self.kind() {
            markov.settling(point.distortion)
        } else {
            None
        }
    }

    /// The mean distortion between a message and a reproduction of the same length.
    pub fn distortion(&self, message: &[u8], reproduction: &[u8]) -> Result<f64> {
        require!(!self.is_real(), "the source is real-valued; use real_distortion");
        check_lengths(message.len(), reproduction.len())?;
        require!(
            message.iter().all(|&x| usize::from(x) < self.pmf().len())
                && reproduction.iter().all(|&y| usize::from(y) < self.reproduction_letters()),
            "a symbol lies outside the source's alphabets"
        );
        Ok(self.total_distortion(message, reproduction) / message.len() as f64)
    }

    /// [`distortion`](Self::distortion) for a real-valued source.
    pub fn real_distortion(&self, message: &[f64], reproduction: &[f64]) -> Result<f64> {
        let norm = self.norm().ok_or_else(|| invalid!("the source has letters; use distortion"))?;
        check_lengths(message.len(), reproduction.len())?;
        Ok(norm.total(message, reproduction) / message.len() as f64)
    }

    pub(crate) fn kind(&self) -> Kind<'_> {
        match &self.0.model {
            Model::Finite(_) => Kind::Letters,
            Model::Real(real) => Kind::Real(*real),
            Model::Markov(markov) => Kind::Markov(markov),
            Model::Autoregressive(real, filter) => Kind::Autoregressive(*real, filter),
        }
    }

    pub(crate) fn has_memory(&self) -> bool {
        match self.kind() {
            Kind::Letters | Kind::Real(_) => false,
            Kind::Markov(_) | Kind::Autoregressive(..) => true,
        }
    }

    /// The memoryless source whose symbols, one at a time, look like this one's.
    pub(crate) fn marginal(&self) -> Self {
        match self.kind() {
            Kind::Letters | Kind::Real(_) => self.clone(),
            Kind::Markov(markov) => markov.marginal.clone(),
            Kind::Autoregressive(real, _) => Self::of(Model::Real(real), self.measure()),
        }
    }

    /// How an error is charged, where symbols are real numbers and not letters.
    pub(crate) fn norm(&self) -> Option<Norm> {
        match self.kind() {
            Kind::Letters | Kind::Markov(_) => None,
            Kind::Real(real) | Kind::Autoregressive(real, _) => Some(real.norm),
        }
    }

    pub(crate) fn is_real(&self) -> bool {
        self.norm().is_some()
    }

    fn as_finite(&self) -> Option<&Finite> {
        match &self.0.model {
            Model::Finite(finite) => Some(finite),
            Model::Markov(markov) => markov.marginal.as_finite(),
            Model::Real(_) | Model::Autoregressive(..) => None,
        }
    }

    pub(crate) fn total_distortion(&self, message: &[u8], reproduction: &[u8]) -> f64 {
        let matrix = self.matrix();
        let cost = |(&x, &y): (&u8, &u8)| matrix[usize::from(x)][usize::from(y)];
        message.iter().zip(reproduction).map(cost).sum()
    }

    /// Empty for a real-valued source.
    pub(crate) fn matrix(&self) -> &[Vec<f64>] {
        self.as_finite().map_or(&[], |finite| &finite.matrix)
    }

    pub(crate) fn costs(&self) -> &Costs {
        &self.as_finite().expect("only codes for letters ask for costs").costs
    }

    pub(crate) fn reproduction_letters(&self) -> usize {
        self.matrix().first().map_or(0, Vec::len)
    }

    pub(crate) fn has_infinite_costs(&self) -> bool {
        self.as_finite().is_some_and(Finite::has_infinite_costs)
    }

    /// The least cost in each row of the matrix, which [`costs`](Self::costs) leaves out.
    pub(crate) fn floors(&self) -> &[f64] {
        self.as_finite().map_or(&[], |finite| &finite.floors)
    }

    /// The source whose [`costs`](Self::costs) a search should use, if it aims at this distortion and
    /// holds costs up to `most`. It is this one, unless costs so huge that any search shuns them would
    /// round the others away. Those are then capped.
    pub(crate) fn for_search(&self, distortion: f64, most: u64) -> Self {
        let capped = self.as_finite().and_then(|finite| finite.capped(distortion, most));
        let Some(finite) = capped else { return self.clone() };
        let measure = Distortion::Matrix(finite.matrix.clone());
        Self::of(Model::Finite(finite), &measure)
    }

    pub(crate) fn is_hamming(&self) -> bool {
        self.as_finite().is_some_and(|finite| finite.is_hamming)
    }

    /// Whether all messages are alike to a random dictionary.
    pub(crate) fn is_uniform_hamming(&self) -> bool {
        match self.kind() {
            Kind::Letters => self.is_hamming() && self.pmf().iter().all(|&p| p == self.pmf()[0]),
            Kind::Real(_) | Kind::Markov(_) | Kind::Autoregressive(..) => false,
        }
    }

    /// R(0), the rate of lossless coding. It is infinite for a real-valued source.
    pub(crate) fn max_rate(&self) -> Result<f64> {
        Ok(self.at_rate(f64::INFINITY)?.rate)
    }

    /// The reproduction letter that attains D_max, and D_max.
    pub(crate) fn best_constant(&self) -> (usize, f64) {
        let mean_cost = |y: usize| {
            self.pmf()
                .iter()
                .zip(self.matrix())
                .filter(|(p, _)| **p > 0.0)
                .map(|(p, r)| p * r[y])
                .sum()
        };
        (0..self.reproduction_letters())
            .map(|y| (y, mean_cost(y)))
            .fold((0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
    }

    fn solve(&self, target: Target) -> Result<Point> {
        let key = match target {
            Target::Distortion(distortion) => (0, distortion.to_bits()),
            Target::Rate(rate) => (1, rate.to_bits()),
        };
        let solved = || self.0.solved.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(point) = solved().get(&key) {
            return Ok(point.clone());
        }
        let point = match &self.0.model {
            Model::Finite(finite) => finite.solve(target)?,
            Model::Real(real) => real.solve(target),
            Model::Markov(markov) => markov.solve(target)?,
            Model::Autoregressive(real, filter) => filter.solve(*real, target),
        };
        solved().insert(key, point.clone());
        Ok(point)
    }
}

fn check_lengths(message: usize, reproduction: usize) -> Result<()> {
    require!(
        message == reproduction && message > 0,
        "a message of {message} symbols cannot be compared with a reproduction of {reproduction}"
    );
    Ok(())
}
