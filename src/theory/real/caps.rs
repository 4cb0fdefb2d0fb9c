//! A lower bound for Gaussian messages under squared error, by covering a sphere with caps.
//!
//! Given its length, a message is uniform on a sphere. One word comes within a share t of the squared
//! length on at most a cap with sin² θ = t, so 2^bits words leave at least 1 − 2^bits × that cap
//! uncovered. Summing that over t bounds the mean.

use std::f64::consts::{LN_2, PI};

use libm::{exp, lgamma, log, log1p};

use crate::theory::bisect;

const STEPS: u32 = 400;

/// The bound at variance 1, for two samples or more.
pub(crate) fn sphere_covering(n: usize, bits: f64) -> f64 {
    let half = (n as f64 - 1.0) / 2.0;
    let ln_covered = |t: f64| bits * LN_2 + ln_cap(half, t);
    let full = exp(bisect(-700.0, -1e-4, |ln_t| ln_covered(exp(ln_t)) < 0.0));
    // Below `full`, the covered share falls at least as fast as t^half.
    let width = 20.0 / (half + 1.0) / f64::from(STEPS);
    let covered = (0..STEPS).map(|step| {
        let t = full * exp(-(f64::from(step) + 0.5) * width);
        exp(ln_covered(t)) * t * width
    });
    full - covered.sum::<f64>()
}

/// The log of a cap's share of the sphere, ½ I_t(half, ½).
pub(crate) fn ln_cap(half: f64, t: f64) -> f64 {
    let ln_beta = lgamma(half) + log(PI) / 2.0 - lgamma(half + 0.5);
    let ln_front = half * log(t) + log1p(-t) / 2.0 - ln_beta;
    if t < (half + 1.0) / (half + 2.5) {
        ln_front - log(2.0 * half * beta_fraction(half, 0.5, t))
    } else {
        log(0.5 - exp(ln_front) / beta_fraction(0.5, half, 1.0 - t))
    }
}

/// The continued fraction of the incomplete beta function, by Lentz's method. It is quick for an x
/// below the law's mean.
fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
    let (mut value, mut c, mut d) = (1.0, 1.0, 0.0);
    for term in 1..10_000 {
        let (k, m) = (f64::from(term), f64::from(term / 2));
        let top = if term % 2 == 0 { m * (b - m) } else { -(a + m) * (a + b + m) };
        let part = top * x / ((a + k - 1.0) * (a + k));
        (c, d) = (1.0 + part / c, 1.0 / (1.0 + part * d));
        value *= c * d;
        if term % 2 == 1 && (c * d - 1.0).abs() < 1e-14 {
            break;
        }
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn caps_have_their_known_areas_and_the_bound_tends_to_shannons() {
        // On a circle a cap is θ/π of it, and on the usual sphere (1 − cos θ)/2.
        assert!((exp(ln_cap(0.5, 0.25)) - 1.0 / 6.0).abs() < 1e-12);
        assert!((exp(ln_cap(1.0, 0.64)) - 0.2).abs() < 1e-12);
        assert!((exp(ln_cap(1.0, 0.99)) - 0.45).abs() < 1e-12);
        // Four points on a circle: the mean of sin² θ for θ up to π/4.
        assert!((sphere_covering(2, 2.0) - (0.5 - 1.0 / PI)).abs() < 1e-4);
        let gaps = [100, 1000, 10_000].map(|n| sphere_covering(n, 2.0 * n as f64) / 0.0625 - 1.0);
        assert!(gaps[0] > gaps[1] && gaps[1] > gaps[2] && (0.0..0.001).contains(&gaps[2]));
    }
}
