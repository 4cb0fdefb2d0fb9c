//! Experiments in lossy source coding.

mod dictionary;
mod error;
mod search;
mod simd;
mod theory;

#[cfg(test)]
mod testing;

pub use error::{Error, Result};
pub use theory::{Distortion, Point, Source};
