//! Fits the settings to a message, by trying them on its pilot.

use std::f64::consts::LN_2;

use super::bank::Bank;
use super::level_choice::error_nats;
use super::settings::{SCALE_GRAIN, TRUSTS};
use super::{Block, Family, Quantiser, Settings, Setup, size_of_log};
use crate::Result;
use crate::codec::Allowance;

/// A small trellis ranks settings as a large one does.
const TRIAL_STATE_BITS: u32 = 4;
const SCALE_STRIDES: [i32; 3] = [16 * SCALE_GRAIN, 4 * SCALE_GRAIN, SCALE_GRAIN];
const MAX_STRIDES: usize = 6;

/// Where most samples lie. Statistics treat the others as if they lay at its edge.
#[derive(Clone, Copy)]
pub(crate) struct Bulk {
    pub median: f64,
    pub reach: f64,
}

impl Bulk {
    /// Of some finite values.
    pub(crate) fn of(mut values: Vec<f64>) -> Self {
        let quantile = |values: &mut [f64], share: f64| {
            let place = (share * values.len() as f64) as usize;
            (!values.is_empty()).then(|| *values.select_nth_unstable_by(place, f64::total_cmp).1)
        };
        let median = quantile(&mut values, 0.5).unwrap_or(0.0);
        values.iter_mut().for_each(|value| *value = (*value - median).abs());
        values.retain(|&distance| distance > 0.0);
        let far = quantile(&mut values, 0.995).unwrap_or(1.0);
        Self { median, reach: (16.0 * far).clamp(1e-300, 1e308) }
    }

    /// A difference as a share of the reach, from −1 to 1.
    #[inline(always)]
    pub(crate) fn share(self, difference: f64) -> f64 {
        (difference / self.reach).clamp(-1.0, 1.0)
    }
}

impl Quantiser<'_> {
    /// Chooses the family, the scale and the learning, and gives what [`Self::pilot_step`] then does.
    pub(crate) fn tune(&mut self, allowance: Allowance, guess: i32) -> Result<(i32, f64)> {
        let step = self.on_trial(self.setup.settings).pilot_step(allowance, guess)?.0;
        let start = self.setup.settings;
        let mut best = (f64::INFINITY, start);
        for family in Family::ALL {
            let found = self.best_scale(Settings { family, ..start }, step, &SCALE_STRIDES[..2])?;
            best = if found.0 < best.0 { found } else { best };
        }
        best = self.best_scale(best.1, step, &SCALE_STRIDES[2..])?;
        for learning in 1..TRUSTS.len() {
            let settings = Settings { learning, ..best.1 };
            let nats = self.nats(settings, step)?;
            best = if nats < best.0 { (nats, settings) } else { best };
        }
        self.setup.settings = best.1;
        self.pilot_step(allowance, step)
    }

    /// The settings with the scale that does best at this step.
    pub(crate) fn rescaled(&self, step: i32) -> Result<Settings> {
        Ok(self.best_scale(self.setup.settings, step, &SCALE_STRIDES[1..])?.1)
    }

    fn best_scale(&self, start: Settings, step: i32, strides: &[i32]) -> Result<(f64, Settings)> {
        let mut best = (self.nats(start, step)?, start);
        for &stride in strides {
            let before = best.1;
            for stride in [stride, -stride] {
                for _ in 0..MAX_STRIDES {
                    let settings = best.1.with_scale(best.1.scale + stride);
                    match self.nats(settings, step)? {
                        nats if nats < best.0 => best = (nats, settings),
                        _ => break,
                    }
                }
                if best.1 != before {
                    break;
                }
            }
        }
        Ok(best)
    }

    fn on_trial(&self, settings: Settings) -> Self {
        let state_bits = self.setup.state_bits.min(TRIAL_STATE_BITS);
        Self { setup: Setup { settings, state_bits, ..self.setup }, ..*self }
    }

    /// The pilot's code length plus what its error is worth at this step.
    fn nats(&self, settings: Settings, step: i32) -> Result<f64> {
        let trial = self.on_trial(settings);
        let piece = &trial.code(&[Block::pilot(self.setup.n)], step, &|_| {})?[0];
        let unit = self.norm.cost(size_of_log(Bank::new(trial.setup, step).error()));
        Ok(piece.bits() as f64 * LN_2 + error_nats(self.norm, piece.distortion / unit))
    }
}
