//! What `polar` and `ldgm` share: letters as functions of fair bits, sent at a fixed rate.

use libm::{exp2, pow};

use crate::codec::{BitWriter, Blueprint, Decoding, Message, Request, intact};
use crate::search::rivals::{Levels, MAX_LEVELS, letters_of_labels};
use crate::sorting::Sort;
use crate::theory::floor;
use crate::{Result, Source};

/// How many of the labels each letter owns.
pub(super) struct Mapping {
    pub bits: u64,
    pub weights: Vec<u32>,
    pub levels: Levels,
}

impl Mapping {
    /// More levels come closer to Q\*, but each loses a little rate. The best trade is taken.
    pub(super) fn design(request: &Request) -> Self {
        let Request { source, target, n, .. } = *request;
        let bits = floor(n as f64 * target.rate) as u64;
        // A rule of thumb for what a level loses, from polar codes on biased bits. No program fits it.
        let rate_lost = 0.02 * pow(n as f64, -0.3) * (4.0 * target.rate).min(1.0);
        let mut best: Option<(f64, Self)> = None;
        for count in (bits.div_ceil(n as u64) as usize).clamp(1, MAX_LEVELS)..=MAX_LEVELS {
            let weights = apportion(&target.q_star, 1 << count);
            let levels = test_channel(source, &weights, bits as f64 / n as f64);
            let price = count as f64 * rate_lost / target.slope.abs();
            let distortion = levels.distortion(source.pmf()) + price;
            if best.as_ref().is_none_or(|(least, _)| distortion < *least) {
                best = Some((distortion, Self { bits, weights, levels }));
            }
        }
        best.expect("some number of levels was tried").1
    }
}

/// The levels whose rates sum to `rate`, or to as much as these weights can use.
pub(super) fn test_channel(source: &Source, weights: &[u32], rate: f64) -> Levels {
    let at = |octave: f64| {
        Levels::new(source.matrix(), weights, exp2(octave) / (source.d_max() - source.d_min()))
    };
    let mut octave = 0.0;
    for step in (-10..7).rev().map(|power| exp2(power.into())) {
        let levels = at(octave);
        let total: f64 = (0..levels.count()).map(|level| levels.rate(source.pmf(), level)).sum();
        octave += if total < rate { step } else { -step };
    }
    at(octave)
}

/// Whole numbers near `shares` × `total` that sum to `total`, by the largest remainders.
pub(super) fn apportion(shares: &[f64], total: u32) -> Vec<u32> {
    let sum: f64 = shares.iter().sum();
    let ideal: Vec<f64> = shares.iter().map(|share| share / sum * f64::from(total)).collect();
    let mut weights: Vec<u32> = ideal.iter().map(|&ideal| ideal as u32).collect();
    let mut order: Vec<usize> = (0..shares.len()).collect();
    order.order_by(|&a, &b| ideal[b].fract().total_cmp(&ideal[a].fract()));
    let left = total - weights.iter().sum::<u32>();
    order.iter().take(left as usize).for_each(|&letter| weights[letter] += 1);
    weights
}

/// The number of levels of a blueprint that may come from a file.
pub(super) fn level_count(blueprint: &Blueprint) -> Result<usize> {
    let count = blueprint.sampler()?.precision();
    intact(count <= MAX_LEVELS, "its weights are too fine for this code")?;
    Ok(count)
}

pub(super) fn write_bits(bits: &[u8], out: &mut BitWriter) {
    for byte in bits.chunks(8) {
        out.write(
            byte.iter().fold(0, |value, &bit| value << 1 | u64::from(bit)),
            byte.len() as u32,
        );
    }
}

pub(super) fn read_bits(
    job: &mut Decoding,
    count: usize,
) -> Result<impl Iterator<Item = u8> + use<>> {
    let bits = (0..count).map(|_| Ok(job.input.read(1)? as u8));
    Ok(bits.collect::<Result<Vec<u8>>>()?.into_iter())
}

/// Emits the letters that one word of each level spell.
pub(super) fn emit(
    job: &mut Decoding,
    blueprint: &Blueprint,
    words: impl Iterator<Item = Vec<u8>>,
) -> Result<()> {
    let deepen = |mut labels: Vec<u8>, word: Vec<u8>| {
        labels.iter_mut().zip(word).for_each(|(label, bit)| *label = *label << 1 | bit);
        labels
    };
    let (mut piece, letters) =
        (words.reduce(deepen).unwrap_or_default(), letters_of_labels(&blueprint.weights));
    piece.iter_mut().for_each(|label| *label = letters[usize::from(*label)]);
    job.emit(Message::Letters(&piece))
}
