use std::sync::atomic::AtomicUsize;

use proptest::prelude::*;

use super::decoder::decode;
use super::*;
use crate::Bitstream;
use crate::Density;
use crate::codec::quantisers::tests::{damaged, draw};
use crate::testing::{cases, on_every_machine};

struct Array {
    values: Vec<f64>,
    columns: usize,
    round: fn(f64) -> f64,
}

impl Samples for Array {
    fn shape(&self) -> Shape {
        Shape { rows: self.values.len() / self.columns, columns: self.columns }
    }

    fn read(&self, start: usize, values: &mut [f64]) {
        values.copy_from_slice(&self.values[start..][..values.len()]);
    }

    fn round(&self, _: usize, values: &mut [f64]) {
        values.iter_mut().for_each(|value| *value = (self.round)(*value));
    }
}

const DOUBLE: fn(f64) -> f64 = |value| value;
const SINGLE: fn(f64) -> f64 = |value| (value as f32).clamp(f32::MIN, f32::MAX).into();
const SHORT: fn(f64) -> f64 = |value| (value.round() as i16).into();

impl Array {
    /// Gaussian noise, put through a function of itself, its row and its column.
    fn new(
        rows: usize,
        columns: usize,
        round: fn(f64) -> f64,
        value: impl Fn(f64, usize, usize) -> f64,
    ) -> Self {
        let noise = draw(Density::Gaussian, rows * columns, 7).into_iter().enumerate();
        let values = noise.map(|(index, x)| round(value(x, index / columns, index % columns)));
        Self { values: values.collect(), columns, round }
    }

    fn decode(&self, bits: &Bitstream) -> Result<Vec<f64>> {
        let mut decoded = Vec::new();
        decode(bits, self.shape(), Machine::ambient()?, &mut |values| {
            decoded.extend_from_slice(values);
            Ok(())
        })?;
        assert!(
            decoded.len() == self.values.len() && decoded.iter().all(|value| value.is_finite())
        );
        Ok(decoded)
    }

    /// The rate and the distortion through the decoder, once the promise is seen to be kept.
    fn measure(&self, norm: Norm, promise: Target, state_bits: Option<u32>) -> (f64, f64) {
        let done = AtomicUsize::new(0);
        let progress = |more| _ = done.fetch_add(more, Relaxed);
        let coded = encode(self, norm, promise, state_bits, Machine::ambient().unwrap(), &progress)
            .unwrap();
        assert_eq!(done.into_inner(), self.values.len());
        let pairs = self
            .values
            .iter()
            .zip(self.decode(&coded.bits).unwrap())
            .filter(|(x, _)| x.is_finite());
        let costs: Vec<f64> = pairs.map(|(x, y)| norm.cost(x - (self.round)(y))).collect();
        let n = costs.len().max(1) as f64;
        let (rate, distortion) = (coded.bits.bits() as f64 / n, costs.iter().sum::<f64>() / n);
        assert!(
            distortion == coded.distortion || (distortion / coded.distortion - 1.0).abs() < 1e-9
        );
        match promise {
            Target::Rate(most) => assert!(rate <= most, "{rate} bits for {most}"),
            Target::Distortion(most) => assert!(distortion <= most, "{distortion} for {most}"),
        }
        (rate, distortion)
    }
}

/// The least distortion of Gaussians with these variances at a mean rate.
fn water_filled(variances: &[f64], rate: f64) -> f64 {
    let mean = |each: &dyn Fn(f64) -> f64| {
        variances.iter().map(|&v| each(v)).sum::<f64>() / variances.len() as f64
    };
    let (mut low, mut high) = (1e-30_f64, 1e30);
    for _ in 0..60 {
        let water = (low * high).sqrt();
        *(if mean(&|v| (v / water).log2().max(0.0) / 2.0) > rate { &mut low } else { &mut high }) =
            water;
    }
    mean(&|v| v.min(low))
}

/// The gap in dB for Gaussian samples whose deviations are a function of the row and the column.
fn gap_db(rows: usize, columns: usize, rate: f64, sd: impl Fn(usize, usize) -> f64) -> f64 {
    let array = Array::new(rows, columns, SINGLE, |x, row, column| x * sd(row, column));
    let (spent, distortion) = array.measure(Norm::Squared, Target::Rate(rate), None);
    assert!(spent > 0.99 * rate);
    let variances: Vec<f64> =
        (0..rows * columns).map(|index| sd(index / columns, index % columns).powi(2)).collect();
    10.0 * (distortion / water_filled(&variances, spent)).log10()
}

/// Numbers in [0, 1) in no order.
fn scattered(index: usize) -> f64 {
    let word = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((word ^ word >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64 / 2_f64.powi(53)
}

#[test]
fn scales_that_differ_tenfold_come_near_reverse_water_filling() {
    let two = |index| if scattered(index) < 0.5 { 1.0 } else { 10.0 };
    let any = |index| 10_f64.powf(scattered(index));
    for rate in [0.5, 4.0] {
        let gaps = [
            gap_db(256, 256, rate, |row, _| any(row)),
            gap_db(1000, 64, rate, |_, column| any(column)),
            gap_db(1000, 64, rate, |row, _| two(row)),
            gap_db(100_000, 1, rate, |row, _| two(row / 5000)),
        ];
        assert!(gaps.iter().all(|&gap| gap < 0.4), "{gaps:?} at {rate}");
    }
}

#[test]
fn means_and_outliers_cost_little() {
    let rate = |value: &dyn Fn(f64, usize, usize) -> f64| {
        let array = Array::new(300, 300, DOUBLE, value);
        let (rate, distortion) =
            array.measure(Norm::Squared, Target::Distortion(1.0 / 16.0), Some(8));
        assert!(distortion > 0.99 / 16.0);
        rate
    };
    let rates = [
        rate(&|x, _, _| 1e9 + x),
        rate(&|x, row, column| x + 50.0 * scattered(row) + 1e3 * scattered(column + 500)),
        rate(&|x, row, column| if row % 100 == 7 && column % 100 == 1 { 1e36 } else { x }),
        2.0 * rate(&|x, row, _| if row % 2 == 0 { 0.0 } else { x * 2_f64.sqrt() }),
        rate(&|x, _, column| if column % 2 == 0 { f64::NAN } else { x }),
    ];
    assert!(rates.iter().all(|&rate| rate < 2.13), "{rates:?}");
}

#[test]
fn smooth_data_gains_from_every_bit() {
    let wave = |_, row: usize, column: usize| (row as f64 * column as f64 / 1000.0).sin();
    let array = Array::new(96, 96, SINGLE, wave);
    let measure = |promise| array.measure(Norm::Squared, promise, Some(3));
    let by_rate = [0.1, 0.25, 0.5, 1.0, 2.0].map(|rate| measure(Target::Rate(rate)).1);
    assert!(by_rate[0] < 0.4 && by_rate.is_sorted_by(|a, b| a > b), "{by_rate:?}");
    let by_distortion =
        [0.1, 0.03, 0.01, 3e-3, 1e-3].map(|most| measure(Target::Distortion(most)).0);
    assert!(by_distortion[4] < 2.5 && by_distortion.is_sorted(), "{by_distortion:?}");
}

#[test]
fn whole_numbers_go_down_to_lossless_near_their_entropy() {
    let array = Array::new(40_000, 2, SHORT, |x, _, _| 100.0 + 20.0 * x);
    let entropy = (20.0 * (2.0 * std::f64::consts::PI * std::f64::consts::E).sqrt()).log2();
    let measure = |promise| array.measure(Norm::Squared, promise, Some(8));
    for promise in [Target::Distortion(0.0), Target::Distortion(1e-9), Target::Rate(7.0)] {
        let (rate, distortion) = measure(promise);
        assert!(distortion == 0.0 && rate < entropy + 0.02, "{promise:?}: {rate}");
    }
    for most in [0.02, 0.3, 5.0] {
        let (rate, distortion) = measure(Target::Distortion(most));
        assert!(distortion > 0.99 * most && rate < entropy, "{most}: {rate} {distortion}");
    }
}

#[test]
fn the_ends_of_the_range_are_a_constant_and_an_exact_copy() {
    let array = Array::new(100, 30, SINGLE, |x, _, _| 5.0 + x);
    let bits = |promise| array.measure(Norm::Squared, promise, None).0 * 3000.0;
    assert!(bits(Target::Distortion(1.2)) <= 20.0);
    assert_eq!(bits(Target::Rate(0.0)), 0.0);
    assert!(bits(Target::Distortion(1e-40)) < 26.0 * 3000.0);
    assert_eq!(array.measure(Norm::Absolute, Target::Rate(32.0), None).1, 0.0);
}

#[test]
fn ten_values_carry_a_small_model() {
    let array = Array::new(10, 1, DOUBLE, |x, _, _| x);
    let (rate, _) = array.measure(Norm::Squared, Target::Distortion(0.01), None);
    assert!(rate * 10.0 < 70.0, "{rate}");
}

#[test]
fn the_bits_are_the_same_on_every_machine() {
    let array =
        Array::new(700, 300, SINGLE, |x, row, column| x * (1 + row % 7) as f64 + column as f64);
    for promise in [Target::Rate(1.0), Target::Distortion(0.1)] {
        let encode = |machine| {
            encode(&array, Norm::Squared, promise, Some(4), machine, &|_| {}).unwrap().bits
        };
        on_every_machine(encode);
    }
}

/// An array with all four layers.
fn layered() -> Array {
    Array::new(16, 12, DOUBLE, |x, row, column| {
        x * [1.0, 9.0][row / 8] * [1.0, 7.0][column % 2] + 900.0 * (row % 3 + column % 5) as f64
    })
}

#[test]
fn a_damaged_stream_gives_an_error_or_finite_values() {
    let small = || Array::new(3, 2, SINGLE, |x, _, _| 4.0 + x);
    for (array, most) in [(layered(), 100.0), (small(), 0.0), (small(), 9.0)] {
        let machine = Machine::ambient().unwrap();
        let coded =
            encode(&array, Norm::Squared, Target::Distortion(most), Some(3), machine, &|_| {});
        damaged(&coded.unwrap().bits).for_each(|stream| _ = array.decode(&stream));
    }
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn every_promise_is_kept(
        (rows, columns) in (1..40_usize, 1..12_usize),
        (round, size) in prop_oneof![
            (Just(DOUBLE), prop_oneof![Just(1e-310), Just(1e-150), Just(1.0), Just(1e150), Just(1e307)]),
            (Just(SINGLE), prop_oneof![Just(1e-42), Just(1.0), Just(1e38)]),
            (Just(SHORT), prop_oneof![Just(0.3), Just(30.0), Just(1e5)]),
        ],
        pattern in 0..7,
        norm in prop_oneof![Just(Norm::Squared), Just(Norm::Absolute)],
        (is_rate, strictness) in (any::<bool>(), 0.0..1.0_f64),
    ) {
        let mut array = Array::new(rows, columns, round, |x, row, column| size * match pattern {
            0 => 1.7,
            1 => 1.0 + x * 1e-9,
            2 => x * 0.01_f64.powi(column as i32),
            3 => (row % 4) as f64,
            4 => if x > 1.5 { x } else { 0.0 },
            _ => x,
        });
        if pattern == 5 {
            array.values.iter_mut().step_by(3).for_each(|value| *value = f64::NAN);
        }
        let promise = if is_rate {
            Target::Rate(70.0 * strictness.powi(4))
        } else {
            Target::Distortion(norm.cost(2.0 * size * 1e-20_f64.powf(strictness.powi(3))).min(1e300))
        };
        array.measure(norm, promise, Some(3));
    }
}
