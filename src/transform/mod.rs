//! Transforms that gather a signal's energy in few coefficients.
//!
//! Each gives the same bits on every machine: tables come from `libm`, and sums run in one order.

#![allow(dead_code, unused_imports)]

mod cosine;
mod fourier;

#[cfg(test)]
mod tests;

pub(crate) use cosine::{LappedCosine, Window};
