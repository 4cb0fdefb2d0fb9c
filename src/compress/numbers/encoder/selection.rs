//! Chooses the style, by coding a few parts of the array in each that may suit it.

use std::f64::consts::LN_2;

use super::forecast;
use super::spectrum::Spectrum;
use super::splitting::Growth;
use super::style::Style;
use super::tile_encoder::{CodedTile, TileEncoder};
use crate::Result;
use crate::codec::Allowance;
use crate::codec::quantisers::engine::MAGNITUDE;
use crate::compress::numbers::model::spread_indices;
use crate::compress::numbers::quantiser::{Family, Learning};
use crate::compress::numbers::tile::{Layout, MAX_CHANNELS, MAX_FRAME_BITS, MAX_STEP, OCTAVE};
use crate::compress::numbers::tiling::{Region, Tiling};
use crate::theory::Norm;
use crate::transform::{AXES, Window};

/// The pilots have about this many places in all, in an array of one tile and of more.
const PILOT_PLACES: [usize; 2] = [1 << 18, 1 << 17];
const MAX_PILOTS: usize = 2;
/// A small trellis and a rough fit rank styles as the full ones do.
const TRIAL_STATE_BITS: u32 = 3;
const FLAT_TRIAL_STATE_BITS: u32 = 8;
const TRIAL_EVIDENCE: usize = 1024;
/// The nats a sample that a single pass gains later, from its larger trellis.
const FLAT_CREDIT: f64 = 0.012;
/// A known family wins a tie, since its bits follow the step smoothly down to the lowest rates.
const FAMILY_CREDIT: f64 = 0.001;
const FEWEST_FRAME_BITS: u32 = 3;

/// The best style, and what it did on the pilots.
pub(super) struct Choice {
    pub style: Style,
    pub step: i32,
    pilots: Vec<(Spectrum, CodedTile)>,
    /// Whether no pilot was transformed.
    is_plain: bool,
    /// Nats plus what the error is worth.
    cost: f64,
}

struct Trials<'a> {
    encoder: &'a TileEncoder<'a>,
    pilots: Vec<Region>,
    step: i32,
    best: Option<Choice>,
    /// What has been coded already, since styles often come to the same.
    tried: Vec<(Vec<Layout>, [bool; 2], Option<Family>)>,
}

/// At the step that the allowance calls for, unless one is given.
pub(super) fn choose(
    encoder: &TileEncoder,
    tiling: &Tiling,
    allowance: Allowance,
    step: Option<i32>,
) -> Result<Choice> {
    let count = tiling.count().min(MAX_PILOTS);
    let pilots = spread_indices(tiling.count(), count)
        .map(|tile| tiling.region(tile).middle(PILOT_PLACES[usize::from(count > 1)] / count));
    let mut trials =
        Trials { encoder, pilots: pilots.collect(), step: 0, best: None, tried: Vec::new() };
    let share = trials.pilots.iter().map(Region::places).sum::<usize>() as f64
        / encoder.subject.places() as f64;
    let amount = share * allowance.limit;
    let lowest = encoder.whole_step().map_or(i32::MIN, |whole| whole - OCTAVE);

    // Channels are likely along a short axis that is the same in every tile.
    let extents = encoder.subject.extents;
    let is_short = |&axis: &usize| {
        let is_whole = trials.pilots.iter().all(|pilot| pilot.ranges[axis].len() == extents[axis]);
        (2..=MAX_CHANNELS).contains(&extents[axis])
            && is_whole
            && encoder.subject.places() >= 8 * extents[axis]
    };
    let short_axis = (0..AXES).rev().filter(is_short).min_by_key(|&axis| extents[axis]);
    let layout =
        Layout { state_bits: TRIAL_STATE_BITS, channel_axis: short_axis, ..Layout::default() };
    let first = Style {
        layout,
        rotates: short_axis.is_some(),
        growth: Some(Growth::Even),
        tries_profiles: false,
        interlaces: true,
        family: None,
    };

    if let Some(step) = step {
        trials.step = step;
        return trials.search(&first, short_axis);
    }
    // What would do for noise.
    let each = allowance.limit / encoder.survey.finite;
    let octaves = if allowance.is_bits {
        -each.min(30.0)
    } else {
        libm::log2(each) / libm::log2(encoder.subject.norm.cost(2.0))
    };
    trials.step = ((octaves * f64::from(OCTAVE)) as i32).clamp(-MAX_STEP, MAX_STEP);
    for _ in 0..2 {
        let spectra: Vec<Spectrum> = trials.lay_out(&first).into_iter().map(|own| own.1).collect();
        trials.step =
            forecast::step_for(allowance, amount, &spectra.iter().collect::<Vec<_>>(), 0.0)
                .max(lowest);
    }
    for is_last in [false, true] {
        let mut best = trials.search(&first, short_axis)?;
        let spectra: Vec<&Spectrum> = best.pilots.iter().map(|own| &own.0).collect();
        best.step =
            forecast::step_for(allowance, amount, &spectra, best.lag(allowance)).max(lowest);
        if is_last || (best.step - trials.step).abs() < 3 * OCTAVE / 2 {
            return Ok(best);
        }
        (trials.step, trials.tried) = (best.step, Vec::new());
    }
    unreachable!("the last round returns")
}

impl Trials<'_> {
    fn best(&self) -> &Choice {
        self.best.as_ref().expect("a style has been tried")
    }

    /// First the kind of transform, and then one detail after another.
    fn search(&mut self, first: &Style, short_axis: Option<usize>) -> Result<Choice> {
        let no_channels = Layout { channel_axis: None, ..first.layout.clone() };
        let flat = Style {
            layout: no_channels,
            rotates: false,
            growth: None,
            tries_profiles: true,
            interlaces: false,
            family: None,
        };
        let flat_cost = self.try_style(flat.clone())?;
        self.try_style(first.clone())?;
        self.try_style(Style { growth: Some(Growth::Free), ..first.clone() })?;
        self.try_style(Style { rotates: false, growth: None, ..first.clone() })?;
        self.try_cosines(first)?;
        // A transform makes uniform noise Gaussian, which a fit serves better, but which needs more bits.
        if flat_cost < 1.03 * self.best().cost && !self.best().is_flat() {
            self.try_style(Style { family: Some(Family::Uniform), ..flat })?;
        }
        if short_axis.is_some() {
            for (channel_axis, rotates) in [(short_axis, true), (short_axis, false), (None, false)]
            {
                let style = &self.best().style;
                if style.layout.cosine_axes().next().is_none() || channel_axis.is_some() {
                    self.try_style(Style {
                        layout: Layout { channel_axis, ..style.layout.clone() },
                        rotates,
                        ..style.clone()
                    })?;
                }
            }
        }
        let style = self.best().style.clone();
        if self.best().is_plain || self.encoder.subject.parted_axis().is_some() {
            self.try_style(Style { tries_profiles: true, interlaces: true, ..style })?;
        }
        if self.best().is_flat() {
            // Some families show what they can do only with a larger trellis.
            let style = self.best.take().expect("a style has been tried").style;
            let layout =
                Layout { state_bits: FLAT_TRIAL_STATE_BITS, has_long_paths: true, ..style.layout };
            for family in
                [None, Some(Family::Uniform), Some(Family::Gaussian), Some(Family::Laplace)]
            {
                self.try_style(Style { layout: layout.clone(), family, ..style })?;
            }
            for learning in Learning::ALL {
                let style = &self.best().style;
                self.try_style(Style {
                    layout: Layout { learning, ..style.layout.clone() },
                    ..style.clone()
                })?;
            }
        }
        Ok(self.best.take().expect("a style has been tried"))
    }

    /// Along the longest axis,  from the frames that look best.
    fn try_cosines(&mut self, first: &Style) -> Result<()> {
        let extents = first.layout.channel_extents(self.pilots[0].extents());
        let axes: Vec<usize> = (0..AXES).filter(|&axis| extents[axis] > 1).collect();
        let Some(&longest) =
            axes.iter().max_by_key(|&&axis| extents[axis]).filter(|_| axes.len() < AXES)
        else {
            return Ok(());
        };
        let most = extents[longest].ilog2().min(MAX_FRAME_BITS);
        let style = |bits: u32, window| {
            let frame_bits = std::array::from_fn(|axis| if axis == longest { bits } else { 0 });
            Style { layout: Layout { frame_bits, window, ..first.layout.clone() }, ..first.clone() }
        };
        let look = |style: &Style| self.lay_out(style).iter().map(|own| own.1.cost()).sum::<f64>();
        let lengths = (FEWEST_FRAME_BITS + 1..=most).step_by(if axes.len() == 1 { 2 } else { 3 });
        let looks = lengths.map(|bits| (look(&style(bits, Window::PowerSine)), bits));
        let Some((cost, mut bits)) = looks.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Ok(());
        };
        let rival: f64 = self.best().pilots.iter().map(|own| own.0.cost()).sum();
        if cost > rival * if axes.len() == 1 { 1.1 } else { 1.0 } {
            return Ok(());
        }
        let mut least = self.try_style(style(bits, Window::PowerSine))?;
        for change in [-1, 1] {
            while (FEWEST_FRAME_BITS..=most).contains(&bits.wrapping_add_signed(change))
                && least < 1.03 * self.best().cost
            {
                let cost =
                    self.try_style(style(bits.wrapping_add_signed(change), Window::PowerSine))?;
                if cost >= least {
                    break;
                }
                (least, bits) = (cost, bits.wrapping_add_signed(change));
            }
        }
        if least < 1.01 * self.best().cost {
            let is_sine = self.try_style(style(bits, Window::Sine))? < least;
            // A steady spectrum is better sent once than learned from neighbours.
            let window = if is_sine { Window::Sine } else { Window::PowerSine };
            self.try_style(Style {
                tries_profiles: true,
                interlaces: false,
                ..style(bits, window)
            })?;
        }
        Ok(())
    }

    fn lay_out(&self, style: &Style) -> Vec<(Layout, Spectrum)> {
        self.encoder.machine.map(self.pilots.len(), |pilot| {
            style.lay_out(self.encoder, &self.pilots[pilot], self.step)
        })
    }

    /// Keeps it if it is the best so far. Its cost is infinite if it comes to one that has been tried.
    fn try_style(&mut self, style: Style) -> Result<f64> {
        let (layouts, spectra): (Vec<_>, Vec<_>) = self.lay_out(&style).into_iter().unzip();
        let attempt = (layouts, [style.tries_profiles, style.interlaces], style.family);
        if self.tried.contains(&attempt) {
            return Ok(f64::INFINITY);
        }
        let code = |pilot: usize| {
            self.encoder.code(
                &self.pilots[pilot],
                &attempt.0[pilot],
                style.effort(TRIAL_EVIDENCE),
                self.step,
                None,
            )
        };
        let coded = self
            .encoder
            .machine
            .map(self.pilots.len(), code)
            .into_iter()
            .collect::<Result<Vec<_>>>()?;

        let size = libm::exp2(f64::from(self.step) / f64::from(OCTAVE));
        let worth = if self.encoder.subject.norm == Norm::Squared {
            0.5 / (size * size)
        } else {
            1.0 / (MAGNITUDE * size)
        };
        let is_plain = attempt.0.iter().all(Layout::is_plain);
        let nats = LN_2 * coded.iter().map(|own| own.bits.bits()).sum::<u64>() as f64;
        let places = self.pilots.iter().map(Region::places).sum::<usize>() as f64;
        let credit =
            if is_plain && !style.interlaces { FLAT_CREDIT * places.min(3.0 * nats) } else { 0.0 };
        // A family counts only in a pass without guides, which profiles of scales would give.
        if style.family.is_some() && !coded.iter().all(CodedTile::is_even) {
            return Ok(f64::INFINITY);
        }
        let credit = credit + FAMILY_CREDIT * places * f64::from(style.family.is_some());
        let cost =
            nats - credit + worth * coded.iter().map(|own| own.errors.distortion).sum::<f64>();
        if self.best.as_ref().is_none_or(|best| cost < best.cost) {
            self.best = Some(Choice {
                style,
                step: self.step,
                pilots: spectra.into_iter().zip(coded).collect(),
                is_plain,
                cost,
            });
        }
        self.tried.push(attempt);
        Ok(cost)
    }
}

impl Choice {
    pub(super) fn lag(&self, allowance: Allowance) -> f64 {
        forecast::lag(
            allowance,
            &self.pilots.iter().map(|(spectrum, tile)| (spectrum, tile)).collect::<Vec<_>>(),
        )
    }

    /// Whether each tile is coded in one pass, or in one for each channel.
    pub(super) fn is_flat(&self) -> bool {
        self.is_plain && !self.style.interlaces
    }
}
