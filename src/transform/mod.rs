//! Transforms that gather a signal's energy in few coefficients, and the grids that they work on.
//!
//! Each gives the same bits on every machine: tables come from `libm`, and sums run in one order.

mod cosine;
mod fourier;
mod grid;
mod inpainting;
mod rotation;
pub(crate) mod wavelet;

#[cfg(test)]
mod tests;

pub(crate) use cosine::{LappedCosine, Window};
pub(crate) use grid::{AXES, Extents, Grid, Picks};
pub(crate) use inpainting::inpaint;
pub(crate) use rotation::Rotation;
