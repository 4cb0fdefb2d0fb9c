//! The parameter rules of Gioran and Kontoyiannis's Theorems 2 and 3.

use std::f64::consts::E;

use libm::{exp, log2};

use super::{Kind, Point, Source, ceil};

/// The constants of Theorem 2, as the paper's appendix defines them.
pub(crate) struct Theorem2 {
    /// K(D).
    pub k: f64,
    /// C(D).
    pub c: f64,
    /// The theorem holds for γ below this.
    pub gamma_hat: f64,
    /// The theorem holds for ε below this.
    pub epsilon_hat: f64,
    headroom: f64,
}

impl Theorem2 {
    /// `None` where the theorem is silent: on reals, memory and infinite costs, and at the curve's ends.
    pub(crate) fn new(source: &Source, target: &Point) -> Option<Self> {
        match source.kind() {
            Kind::Letters => (!source.has_infinite_costs() && target.rate > 0.0).then_some(())?,
            Kind::Real(_) | Kind::Markov(_) | Kind::Autoregressive(..) => return None,
        }
        // The paper's matrices have a zero in each row, so distortions count from D_min.
        let d_min = source.d_min();
        let half = source.at_distortion((target.distortion + d_min) / 2.0).ok()?;
        let (d_max, headroom) = (source.d_max() - d_min, source.d_max() - target.distortion);
        let k = (half.distortion - d_min) / (half.rate - target.rate);
        let c = (k * k / (8.0 * d_max * d_max))
            .min(1.0 / (32.0 * (half.slope * d_max) * (half.slope * d_max)))
            .min(0.25);
        Some(Self {
            k,
            c,
            gamma_hat: (2.0 * (half.rate - target.rate)).min(1.0),
            epsilon_hat: (exp(16.0 * c) / (3.0 * headroom)).min(3.0 * headroom / E),
            headroom,
        })
    }

    /// The ℓ that guarantees distortion D + ε at rate R(D) + γ, where the theorem applies.
    pub(crate) fn block_length(&self, gamma: f64, epsilon: f64) -> Option<f64> {
        let applies = gamma > 0.0 && gamma < self.gamma_hat && epsilon < self.epsilon_hat;
        applies.then(|| ceil(log2(3.0 * self.headroom / epsilon) / (self.c * gamma * gamma)))
    }
}

/// Theorem 3's ℓ(n) and γ(n), for g(n) = n^`g_power`.
pub(crate) fn theorem3(rate: f64, n: usize, g_power: f64, c: f64) -> (f64, f64) {
    let block_length = ceil(g_power * log2(n as f64) / (rate + c)).max(1.0);
    (block_length, (log2(block_length) / block_length).sqrt())
}
