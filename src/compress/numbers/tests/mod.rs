mod efficiency;
mod promises;
mod streams;

use std::sync::Mutex;

use super::encoder::Encoded;
use super::*;
use crate::codec::quantisers::tests::draw;
use crate::machine::Machine;
use crate::theory::Norm;
use crate::transform::Grid;
use crate::{Density, Result, Target};

const DOUBLE: fn(f64) -> f64 = |value| value;
const SINGLE: fn(f64) -> f64 = |value| (value as f32).clamp(f32::MIN, f32::MAX).into();
const SHORT: fn(f64) -> f64 = |value| (value.round() as i16).into();

/// An array, and how it is to be coded.
#[derive(Clone)]
struct Array {
    values: Vec<f64>,
    lengths: Vec<usize>,
    round: fn(f64) -> f64,
    norm: Norm,
    role: ColumnRole,
    state_bits: Option<u32>,
}

impl Samples for Array {
    fn read(&self, start: usize, values: &mut [f64]) {
        values.copy_from_slice(&self.values[start..][..values.len()]);
    }

    fn round(&self, _: usize, values: &mut [f64]) {
        values.iter_mut().for_each(|value| *value = (self.round)(*value));
    }
}

/// What became of an array, as the decoder shows it.
struct Measured {
    rate: f64,
    distortion: f64,
    decoded: Vec<f64>,
    encoded: Encoded,
}

impl Array {
    /// Gaussian noise, put through a function of itself, its row and its column. The columns run along
    /// the last axis.
    fn new(
        lengths: &[usize],
        round: fn(f64) -> f64,
        value: impl Fn(f64, usize, usize) -> f64,
    ) -> Self {
        let (noise, columns) =
            (draw(Density::Gaussian, lengths.iter().product(), 7), lengths[lengths.len() - 1]);
        let values = noise
            .into_iter()
            .enumerate()
            .map(|(place, x)| round(value(x, place / columns, place % columns)));
        Self {
            values: values.collect(),
            lengths: lengths.into(),
            round,
            norm: Norm::Squared,
            role: ColumnRole::None,
            state_bits: Some(6),
        }
    }

    /// Noise of up to four axes that has been blurred so many times, with a variance of 1.
    fn smooth(lengths: &[usize], blurs: usize) -> Self {
        let array = Self::new(lengths, SINGLE, |x, _, _| x);
        let grid = Grid { extents: tiling::extents_of(lengths), values: array.values.clone() }
            .map(|x| x as f32);
        let grid = (0..blurs).fold(grid, |grid, _| grid.blurred()).map(f64::from);
        let deviation = variance(&grid.values).sqrt();
        Self { values: grid.map(|x| SINGLE(x / deviation)).values, ..array }
    }

    fn columns(&self) -> usize {
        if matches!(self.role, ColumnRole::Apart | ColumnRole::Relative) {
            self.lengths[self.lengths.len() - 1]
        } else {
            1
        }
    }

    fn encode(&self, promise: Target, machine: Machine) -> Encoded {
        let done = Mutex::new(0.0);
        let subject =
            Subject::new(self, &self.lengths, self.norm, self.role, self.lengths.len() - 1);
        let encoded = encode(&subject, promise, self.state_bits, machine, &|share| {
            *done.lock().unwrap() += share
        });
        assert!((done.into_inner().unwrap() - 1.0_f64).abs() < 1e-9);
        encoded.unwrap()
    }

    fn decode(&self, streams: &Streams, machine: Machine) -> Result<Vec<f64>> {
        let gaps = (0..self.values.len()).filter(|&place| !self.values[place].is_finite());
        let mut decoded = Vec::new();
        decode(
            streams,
            &self.lengths,
            &gaps.map(|place| place..place + 1).collect::<Vec<_>>(),
            machine,
            &mut |values| {
                assert!(values.iter().all(|value| value.is_finite()));
                decoded.extend(values.iter().map(|&value| (self.round)(value)));
                Ok(())
            },
        )?;
        assert_eq!(decoded.len(), self.values.len());
        Ok(decoded)
    }

    /// It checks the promise, the distortion that the encoder reports, and the range of each column.
    fn measure(&self, promise: Target) -> Measured {
        let machine = Machine::ambient().unwrap();
        let encoded = self.encode(promise, machine);
        let decoded = self.decode(&encoded.streams, machine).unwrap();
        let (mut total, mut count, mut ratios) = (0.0, 0, Vec::new());
        for column in 0..self.columns() {
            let pairs = self.values.iter().zip(&decoded).skip(column).step_by(self.columns());
            let (before, after): (Vec<f64>, Vec<f64>) =
                pairs.filter(|(x, _)| x.is_finite()).unzip();
            let (least, greatest) =
                before.iter().fold((f64::MAX, f64::MIN), |(a, b), &x| (a.min(x), b.max(x)));
            assert!(
                after.iter().all(|value| (least..=greatest).contains(value)),
                "column {column} strays"
            );
            let own: f64 = before.iter().zip(after).map(|(x, y)| self.norm.cost(x - y)).sum();
            ratios
                .extend((least < greatest).then(|| own / before.len() as f64 / variance(&before)));
            (total, count) = (total + own, count + before.len());
        }
        let relative = ratios.iter().sum::<f64>() / ratios.len().max(1) as f64;
        let distortion =
            if self.role == ColumnRole::Relative { relative } else { total / count.max(1) as f64 };
        let rate = encoded.streams.payload.bits() as f64 / count.max(1) as f64;
        let is_extreme = !(1e-290..1e290).contains(&distortion)
            && !(1e-280..1e280).contains(&encoded.distortion);
        assert!(
            is_extreme || (distortion / encoded.distortion - 1.0).abs() < 1e-6,
            "{distortion} {}",
            encoded.distortion
        );
        match promise {
            Target::Rate(most) => assert!(rate <= most, "{rate} bits for {most}"),
            Target::Distortion(most) => assert!(distortion <= most, "{distortion} for {most}"),
        }
        Measured { rate, distortion, decoded, encoded }
    }
}

impl Measured {
    fn method(&self) -> String {
        self.encoded.describe(&["a", "b", "c", "d"].map(String::from))
    }
}

fn variance(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>() / values.len() as f64
}

/// Numbers in [0, 1) in no order.
fn scattered(index: usize) -> f64 {
    let word = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((word ^ word >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64 / 2_f64.powi(53)
}

fn decibels(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}
