//! R(D) under absolute error, in the closed form of Tan and Yao (1975).
//!
//! At slope −s, Q* lives on [−c, c], where the density's hazard rate at c is s. Inside it has the
//! density p − p″/s², and the rest of its mass sits on the two ends. With c infinite this is Shannon's
//! lower bound, which the Laplace density meets at every rate.

use std::f64::consts::{LN_2, SQRT_2};

use libm::{exp, log};

use super::density::HALF_WIDTH;
use super::{Density, Target, evenly_cut};
use crate::theory::{Point, bisect};

/// Beyond this the Gaussian and Laplace tails are nothing to a double.
const FAR: f64 = 30.0;

/// Where Q\* ends, and what the source has beyond that on both sides together.
struct Tails {
    edge: f64,
    mass: f64,
    /// E (|X| − c)⁺.
    overshoot: f64,
    /// −∫ p ln p over [−c, c].
    inner_entropy: f64,
}

pub(super) fn solve(density: Density, target: Target, parts: usize) -> Point {
    let is_below = |ln_s: f64| {
        let (distortion, rate) = at_slope(density, exp(ln_s));
        target.is_beyond(distortion, rate)
    };
    let s = exp(bisect(log(2.0 * density.pdf(0.0)), 700.0, is_below));
    let (distortion, rate) = at_slope(density, s);
    let (distortion, rate) = target.met_by(distortion, rate);
    let edge = tails(density, s).edge;
    let (levels, q_star) = evenly_cut(parts, |share| match density {
        Density::Gaussian => {
            bisect(-edge, 0.0, |y| density.cdf(y) + y * density.pdf(y) / (s * s) < share)
        }
        Density::Laplace => density.quantile((share / (1.0 - 2.0 / (s * s)).max(0.0)).min(0.5)),
        Density::Uniform => density.quantile(share).max(-edge),
    });
    Point { distortion, rate, slope: -s / LN_2, q_star, levels, gap: 0.0 }
}

/// The variance of the tilted information at the slope −s, in nats². Up to a constant, that is −ln p(x)
/// within Q\*'s ends, and it rises at the slope s beyond them.
pub(super) fn dispersion(density: Density, s: f64) -> f64 {
    let Tails { edge: c, mass, overshoot, .. } = tails(density, s);
    match density {
        Density::Gaussian => {
            // The moments of x²/2 inside, and of c²/2 + s (|x| − c) outside. Past `FAR`, s is idle.
            let (s, rim, inside) = (s.min(FAR), 2.0 * c * density.pdf(c), 1.0 - mass);
            let (level, overshoot_squared) = (c * c / 2.0, mass * (1.0 + c * c) - rim);
            let mean = (inside - rim) / 2.0 + level * mass + s * overshoot;
            let outside = level * (level * mass + 2.0 * s * overshoot) + s * s * overshoot_squared;
            (3.0 * inside - rim * (c * c + 3.0)) / 4.0 + outside - mean * mean
        }
        Density::Laplace => 1.0,
        Density::Uniform => mass / 3.0 - mass * mass / 4.0,
    }
}

/// The distortion, and the rate in bits.
fn at_slope(density: Density, s: f64) -> (f64, f64) {
    let Tails { mass, overshoot, inner_entropy, .. } = tails(density, s);
    let outer = if mass > 0.0 { mass * log(mass) } else { 0.0 };
    let nats = inner_entropy + (1.0 - mass) * (log(s / 2.0) - 1.0) - outer;
    ((1.0 - mass) / s + overshoot, nats / LN_2)
}

fn tails(density: Density, s: f64) -> Tails {
    match density {
        Density::Gaussian => {
            let edge = bisect(0.0, FAR, |c| density.pdf(c) < s * density.cdf(-c));
            let (mass, height) = (2.0 * density.cdf(-edge), density.pdf(edge));
            Tails {
                edge,
                mass,
                overshoot: 2.0 * height - edge * mass,
                inner_entropy: (1.0 - mass) * density.entropy() - edge * height,
            }
        }
        Density::Laplace => Tails {
            edge: FAR * SQRT_2,
            mass: 0.0,
            overshoot: 0.0,
            inner_entropy: density.entropy(),
        },
        Density::Uniform => {
            let mass = 1.0 / (HALF_WIDTH * s);
            Tails {
                edge: HALF_WIDTH - 1.0 / s,
                mass,
                overshoot: mass / (2.0 * s),
                inner_entropy: (1.0 - mass) * density.entropy(),
            }
        }
    }
}
