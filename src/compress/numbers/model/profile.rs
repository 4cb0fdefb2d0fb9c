//! Centres and scales that go with the index along an axis, as those of a matrix's rows and columns.

use crate::Result;
use crate::compress::numbers::quantiser::Family;
use crate::compress::numbers::stream::{Flag, Integers, Stream};
use crate::transform::{AXES, Extents, Grid};

/// The logarithms of magnitudes have this many to an octave.
pub(super) const OCTAVE: i64 = 16;
/// The logarithms that are told apart.
const LOGS: std::ops::RangeInclusive<i64> = -4 * OCTAVE..=56 * OCTAVE;
pub(super) const MAX_VALUE: u64 = 1 << 52;
pub(super) const MAX_COARSENESS: u64 = 127;

/// A whole number for each run of 2^`run_bits` indices.
#[derive(Clone, Default)]
pub(super) struct Profile {
    pub run_bits: usize,
    pub coarseness: i64,
    /// Whether each is sent as its change from the one before.
    pub is_relative: bool,
    pub values: Vec<i64>,
}

impl Profile {
    pub(super) fn code(&mut self, stream: &mut Stream, length: usize) -> Result<()> {
        self.run_bits = stream.count(self.run_bits, length.next_power_of_two().ilog2() as usize)?;
        self.coarseness =
            stream.signed(&mut Integers::default(), self.coarseness, MAX_COARSENESS)?;
        self.is_relative = stream.bit(self.is_relative)?;
        self.values.resize(length.div_ceil(1 << self.run_bits), 0);
        let (mut model, mut base) = (Integers::default(), 0);
        for value in &mut self.values {
            let sum = base + stream.signed(&mut model, *value - base, 2 * MAX_VALUE)?;
            *value = sum.clamp(-(MAX_VALUE as i64), MAX_VALUE as i64);
            base = if self.is_relative { *value } else { 0 };
        }
        Ok(())
    }

    /// What one of a profile of centres stands for.
    pub(super) fn unit(coarseness: i64) -> f64 {
        libm::exp2(coarseness as f64 / 2.0)
    }

    pub(super) fn centres(&self, length: usize) -> Vec<f64> {
        self.amounts(length, Self::unit(self.coarseness))
    }

    pub(super) fn logs(&self, length: usize) -> Vec<f64> {
        self.amounts(length, self.coarseness as f64)
    }

    fn amounts(&self, length: usize, unit: f64) -> Vec<f64> {
        (0..length).map(|index| self.values[index >> self.run_bits] as f64 * unit).collect()
    }
}

/// A sample's centre is the sum of its indices' centres. The logarithm of its mean magnitude is the
/// level plus the sum of their scales.
#[derive(Clone)]
pub(in crate::compress::numbers) struct Profiles {
    pub(super) centres: [Option<Profile>; AXES],
    pub(super) scales: [Option<Profile>; AXES],
    pub(super) level: i64,
    /// It turns the samples' magnitudes into those of their reproductions.
    pub(super) family: Family,
}

impl Profiles {
    pub(in crate::compress::numbers) const NONE: Self = Self {
        centres: [const { None }; _],
        scales: [const { None }; _],
        level: 0,
        family: Family::Gaussian,
    };

    pub(in crate::compress::numbers) fn code(
        &mut self,
        stream: &mut Stream,
        has_any: &mut Flag,
        extents: Extents,
    ) -> Result<()> {
        if !stream.flag(has_any, self.centres.iter().chain(&self.scales).any(Option::is_some))? {
            return Ok(());
        }
        for profiles in [&mut self.centres, &mut self.scales] {
            for (profile, length) in
                profiles.iter_mut().zip(extents).filter(|(_, length)| *length > 1)
            {
                if stream.bit(profile.is_some())? {
                    profile.get_or_insert_default().code(stream, length)?;
                }
            }
        }
        if self.has_scales() {
            self.level = stream.signed(&mut Integers::default(), self.level, 1 << 12)?;
            self.family = Family::ALL[stream.count(self.family as usize, Family::ALL.len() - 1)?];
        }
        Ok(())
    }

    pub(in crate::compress::numbers) fn has_scales(&self) -> bool {
        self.scales.iter().any(Option::is_some)
    }

    pub(in crate::compress::numbers) fn centres(&self, extents: Extents) -> Option<Grid<f64>> {
        sum(&self.centres, extents, Profile::centres)
    }

    pub(super) fn logs(&self, extents: Extents) -> Option<Grid<f64>> {
        sum(&self.scales, extents, Profile::logs)
    }

    /// The mean magnitude of each sample's reproduction.
    pub(in crate::compress::numbers) fn scales(&self, extents: Extents) -> Option<Grid<f32>> {
        let (logs, scale) = (self.logs(extents)?, scale_by_log(self.family));
        Some(logs.map(|log| scale(log + self.level as f64)))
    }
}

pub(super) fn scale_by_log(family: Family) -> impl Fn(f64) -> f32 {
    let scales: Vec<f32> =
        LOGS.map(|log| family.scale_for(log as f64 / OCTAVE as f64) as f32).collect();
    move |log| scales[((log - *LOGS.start() as f64) as usize).min(scales.len() - 1)]
}

fn sum(
    profiles: &[Option<Profile>; AXES],
    extents: Extents,
    amounts: fn(&Profile, usize) -> Vec<f64>,
) -> Option<Grid<f64>> {
    let mut sum = None;
    for (axis, profile) in profiles.iter().enumerate() {
        if let Some(profile) = profile {
            let amounts = amounts(profile, extents[axis]);
            let sum = sum.get_or_insert_with(|| Grid::filled(extents, 0.0));
            sum.each_index(axis, |index, value| *value += amounts[index]);
        }
    }
    sum
}
