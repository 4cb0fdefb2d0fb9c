//! Seeded messages whose luck is taken out: each holds a density's quantiles, shuffled.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use statrs::function::gamma::gamma_lr;

pub fn generator(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The middles of an even number of equally likely parts, in rising order, of the density in proportion
/// to exp(−|x|^β) whose mean magnitude is 1. An infinite β gives the uniform density.
pub fn quantiles(beta: f64, count: usize) -> Vec<f32> {
    // |x|^β has the gamma law of shape 1/β.
    let magnitude = |part: usize| {
        let share = (2 * part + 1) as f64 / count as f64;
        let halve = |x: f64, power: i32| {
            let next = x + 2_f64.powi(power);
            if gamma_lr(1.0 / beta, next.powf(beta)) < share { next } else { x }
        };
        if beta.is_finite() { (-16..9).rev().fold(0.0, halve) } else { share }
    };
    let upper: Vec<f64> = (0..count / 2).map(magnitude).collect();
    let mean = upper.iter().sum::<f64>() / upper.len() as f64;
    let upper = upper.iter().map(|x| (x / mean) as f32);
    upper.clone().rev().map(|x| -x).chain(upper).collect()
}

pub fn shuffled(values: &[f32], seed: u64) -> Vec<f32> {
    let mut message = values.to_vec();
    message.shuffle(&mut generator(seed));
    message
}
