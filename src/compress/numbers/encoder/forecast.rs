//! What tiles will spend of an allowance at a step, by their spectra.
//!
//! A forecast is off mostly by a constant lag in the step, which tiles that have been coded reveal.

use std::f64::consts::LN_2;

use super::spectrum::Spectrum;
use super::tile_encoder::CodedTile;
use crate::codec::Allowance;
use crate::compress::numbers::tile::{MAX_STEP, OCTAVE};

const MAX_LAG: i32 = 16 * OCTAVE;

pub(super) fn spent(allowance: Allowance, tile: &CodedTile) -> f64 {
    allowance.spent(tile.bits.bits() as f64, tile.errors.distortion)
}

/// +1 if a larger step spends more, and else −1.
pub(super) fn direction(allowance: Allowance) -> f64 {
    if allowance.is_bits { -1.0 } else { 1.0 }
}

fn forecast(allowance: Allowance, spectrum: &Spectrum, step: f64) -> f64 {
    let [nats, distortion] = spectrum.forecast(step);
    allowance.spent(nats / LN_2, distortion)
}

/// Where a rising function of the step reaches 0, within ± `reach`.
fn root(reach: i32, function: &dyn Fn(f64) -> f64) -> f64 {
    let strides = (1..=reach.ilog2() + 2).map(|round| f64::from(reach) / f64::from(1 << round));
    strides.fold(0.0, |at, stride| if function(at) < 0.0 { at + stride } else { at - stride })
}

/// What must be added to the steps of some tiles for their forecasts to come true.
pub(super) fn lag(allowance: Allowance, tiles: &[(&Spectrum, &CodedTile)]) -> f64 {
    let excess = |lag: f64| {
        let own = |&(spectrum, tile): &(_, &CodedTile)| {
            forecast(allowance, spectrum, f64::from(tile.step) + lag) - spent(allowance, tile)
        };
        direction(allowance) * tiles.iter().map(own).sum::<f64>()
    };
    // Tiles that are flat, or exact, say nothing of the others.
    Some(root(MAX_LAG, &excess))
        .filter(|lag| lag.abs() < f64::from(MAX_LAG - OCTAVE))
        .unwrap_or(0.0)
}

/// The step at which some tiles should spend `amount`.
pub(super) fn step_for(allowance: Allowance, amount: f64, spectra: &[&Spectrum], lag: f64) -> i32 {
    let total = |step: f64| {
        spectra.iter().map(|spectrum| forecast(allowance, spectrum, step + lag)).sum::<f64>()
    };
    root(MAX_STEP, &|step| direction(allowance) * (total(step) - amount)) as i32
}
