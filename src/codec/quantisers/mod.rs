//! Scalar and entropy-coded quantisers, for real values.

pub(crate) mod engine;
mod entropy_coded;
mod lloyd_max;
mod transform;

#[cfg(test)]
pub(crate) mod tests;

use super::{Blueprint, Codec, intact};
use crate::theory::{Kind, Real};
use crate::{Result, Source};

pub(super) const CODECS: &[&dyn Codec] =
    &[&lloyd_max::LloydMax, &entropy_coded::ECSQ, &entropy_coded::ECTCQ];

/// It comes after the rivals, whose places give them their colours in figures.
pub(super) const TRANSFORM: &dyn Codec = &transform::Transform;

fn real(source: &Source) -> Real {
    match source.kind() {
        Kind::Real(real) | Kind::Autoregressive(real, _) => real,
        Kind::Letters | Kind::Markov(_) => unreachable!("the quantisers support only real sources"),
    }
}

/// A blueprint whose integers are the density's number and then the code's own.
fn blueprint(source: Real, n: usize, own: &[u64]) -> Blueprint {
    let integers = [&[source.density.number()], own].concat();
    Blueprint { n, integers, reals: vec![source.mean, source.sd], ..Blueprint::default() }
}

fn mean_and_sd(blueprint: &Blueprint) -> Result<(f64, f64)> {
    let [mean, sd] = blueprint.reals[..].try_into().unwrap_or([f64::NAN; 2]);
    intact(mean.abs() < 1e100 && sd > 1e-100 && sd < 1e100, "its mean or sd is out of range")?;
    Ok((mean, sd))
}
