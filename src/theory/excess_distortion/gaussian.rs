//! The bounds for the Gaussian of variance 1 under squared error. Lengths are in units of √n.
//!
//! The converse: the words' balls must have the volume of the ball that holds 1 − ε of the messages.
//! Achievability: a random code does, whose words lie evenly on a sphere or in a ball.

use std::f64::consts::LN_2;

use libm::{asinh, exp, log, log1p, sinh};
use statrs::function::gamma::gamma_ur;

use super::{Class, NEGLIGIBLE, ln_random_words};
use crate::theory::bisect;
use crate::theory::real::caps::ln_cap;

/// The shells that the messages are cut into, by their length.
const SHELLS: u32 = 600;

/// The log of the number of words, by the converse and by a code.
pub(super) fn ln_words(n: usize, d: f64, probability: f64) -> [f64; 2] {
    let n = n as f64;
    // The chance that a message is longer than e^ln, and the inverse of that.
    let beyond = |ln: f64| gamma_ur(n / 2.0, n / 2.0 * exp(2.0 * ln));
    let ln_length = |share: f64| bisect(-60.0, 4.0, |ln| beyond(ln) > share);
    let (ln_edge, reach) = (ln_length(probability), d.sqrt());
    let converse = n * (ln_edge - log(reach));
    if converse <= 0.0 || d == 0.0 {
        return [converse; 2];
    }

    // The shells are thinnest at the edge, where a code goes from covering all to covering none.
    let [first, last] = [1.0 - NEGLIGIBLE, NEGLIGIBLE * probability]
        .map(|share| asinh(n * (ln_length(share) - ln_edge)));
    let first = first.min(-1.0);
    let at = |shell: f64| ln_edge + sinh(first + (last - first) * shell / f64::from(SHELLS)) / n;
    let tails: Vec<f64> = (0..=SHELLS).map(|shell| beyond(at(shell.into()))).collect();
    let random_code = |ln_covered: &dyn Fn(f64) -> f64| {
        let class = |(shell, ends): (usize, &[f64])| Class {
            mass: ends[0] - ends[1],
            ln_covered: ln_covered(exp(at(shell as f64 + 0.5))),
        };
        // No message inside the first shell is worse off than at one of its two ends.
        let ln_inner = ln_covered(0.0).min(ln_covered(exp(at(0.0))));
        let inner = Class { mass: 1.0 - tails[0], ln_covered: ln_inner };
        let shells = tails.windows(2).enumerate().map(class);
        ln_random_words(&Vec::from_iter(shells.chain([inner])), probability)
    };

    // Kostina and Verdú's sphere cannot reach the messages whose length is far from its radius, which
    // at a small distortion are most. The ball can, and is sized for a message a little past the edge.
    let on_sphere = (n > 1.0 && d < 1.0).then(|| {
        random_code(&|length| Meeting { length, radius: (1.0 - d).sqrt(), reach }.sphere(n))
    });
    let length = exp(ln_length(probability * 0.8));
    let covered = |radius: f64| Meeting { length, radius, reach }.ball(n);
    let is_small = |radius: f64| covered(radius) < covered(radius + 1e-6 * reach);
    let radius = bisect(length - reach, length + reach, is_small);
    let in_ball = random_code(&|length| Meeting { length, radius, reach }.ball(n));
    [converse, in_ball.min(on_sphere.unwrap_or(f64::INFINITY))]
}

/// A message of some length, the ball within `reach` of it, and the words' sphere round the origin.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub length: f64,
    pub radius: f64,
    pub reach: f64,
}

impl Meeting {
    /// The log of the share of the sphere that is within reach, in n dimensions.
    pub(super) fn sphere(self, n: f64) -> f64 {
        match self.rim() {
            Some((rim, height)) => ln_slice((n - 1.0) / 2.0, rim, self.radius, height),
            None => log(f64::from(self.length + self.radius <= self.reach)),
        }
    }

    /// The same for the ball inside the sphere. Two balls overlap in a slice of each.
    pub(super) fn ball(self, n: f64) -> f64 {
        let Self { length, radius, reach } = self;
        let ln_volumes = n * log(reach / radius);
        match self.rim() {
            Some((rim, height)) => {
                let own = ln_slice((n + 1.0) / 2.0, rim, radius, height);
                let other = ln_slice((n + 1.0) / 2.0, rim, reach, length - height) + ln_volumes;
                own.max(other) + log1p(exp(-(own - other).abs()))
            }
            None if length - radius >= reach => f64::NEG_INFINITY,
            None => ln_volumes.min(0.0),
        }
    }

    /// Where the two surfaces cross: the squared radius of that rim, and its plane's distance from the
    /// origin.
    fn rim(self) -> Option<(f64, f64)> {
        let Self { length, radius, reach } = self;
        let [near, far] = [length - radius, length + radius].map(|gap| gap * gap - reach * reach);
        let height = (length * length + radius * radius - reach * reach) / (2.0 * length);
        (near < 0.0 && far > 0.0).then(|| (-near * far / (4.0 * length * length), height))
    }
}

/// The log of the share beyond a plane, of a sphere in 2 `half` + 1 dimensions or a ball in two fewer.
fn ln_slice(half: f64, rim: f64, radius: f64, height: f64) -> f64 {
    let ln_smaller = ln_cap(half, (rim / (radius * radius)).min(1.0)).min(-LN_2);
    if height >= 0.0 { ln_smaller } else { log1p(-exp(ln_smaller)) }
}
