//! How near the coder comes to what theory allows.

use std::f64::consts::{E, PI};

use super::*;

/// The least distortion of Gaussians with these variances at a mean rate.
fn water_filled(variances: &[f64], rate: f64) -> f64 {
    let mean = |each: &dyn Fn(f64) -> f64| {
        variances.iter().map(|&v| each(v)).sum::<f64>() / variances.len() as f64
    };
    let (mut low, mut high) = (1e-30_f64, 1e30);
    for _ in 0..40 {
        let water = (low * high).sqrt();
        *(if mean(&|v| (v / water).log2().max(0.0) / 2.0) > rate { &mut low } else { &mut high }) =
            water;
    }
    mean(&|v| v.min(low))
}

#[test]
fn scales_that_differ_tenfold_come_near_reverse_water_filling() {
    let gap = |rows: usize, columns: usize, rate: f64, sd: &dyn Fn(usize, usize) -> f64| {
        let array = Array::new(&[rows, columns], SINGLE, |x, row, column| x * sd(row, column));
        let found = Array { state_bits: None, ..array }.measure(Target::Rate(rate));
        assert!(found.rate > 0.99 * rate, "{} for {rate}", found.rate);
        let variances: Vec<f64> =
            (0..rows * columns).map(|at| sd(at / columns, at % columns).powi(2)).collect();
        decibels(found.distortion / water_filled(&variances, found.rate))
    };
    let two = |index| if scattered(index) < 0.5 { 1.0 } else { 10.0 };
    let any = |index| 10_f64.powf(scattered(index));
    for rate in [0.5, 4.0] {
        let gaps = [
            gap(256, 256, rate, &|row, _| any(row)),
            gap(1000, 64, rate, &|_, column| any(column)),
            gap(1000, 64, rate, &|row, _| two(row)),
            gap(100_000, 1, rate, &|row, _| two(row / 5000)),
        ];
        assert!(gaps.iter().all(|&gap| gap < 0.4), "{gaps:?} at {rate}");
    }
}

#[test]
fn means_outliers_and_gaps_cost_little() {
    let rate = |value: &dyn Fn(f64, usize, usize) -> f64| {
        let found = Array { state_bits: Some(8), ..Array::new(&[300, 300], DOUBLE, value) }
            .measure(Target::Distortion(1.0 / 16.0));
        assert!(found.distortion > 0.99 / 16.0);
        found.rate
    };
    let rates = [
        rate(&|x, _, _| 1e9 + x),
        rate(&|x, row, column| x + 50.0 * scattered(row) + 1e3 * scattered(column + 500)),
        rate(&|x, row, column| {
            if row % 100 == 7 && column % 100 == 1 { 1e36 * (1.0 + x) } else { x }
        }),
        2.0 * rate(&|x, row, _| if row % 2 == 0 { 0.0 } else { x * 2_f64.sqrt() }),
        rate(&|x, row, column| if scattered(300 * row + column) < 0.5 { f64::NAN } else { x }),
    ];
    assert!(rates.iter().all(|&rate| rate < 2.13), "{rates:?}");
}

#[test]
fn an_autoregression_comes_near_its_limit() {
    let mut array = Array::new(&[1 << 16], DOUBLE, |x, _, _| x);
    (1..array.values.len()).for_each(|time| array.values[time] += 0.9 * array.values[time - 1]);
    // At this rate the limit is the innovation's variance, which is 1, over 2^4.
    let found = Array { state_bits: Some(8), ..array }.measure(Target::Rate(2.0));
    assert!(decibels(16.0 * found.distortion) < 0.5, "{}", found.distortion);
}

#[test]
fn a_smooth_field_comes_near_the_limit_of_its_spectrum() {
    // A blur multiplies the amplitude at the frequency ω by cos²(ω/2), along each axis.
    let power = |index: usize| (PI * (index as f64 + 0.5) / 128.0).cos().powi(4);
    let variances: Vec<f64> = (0..64 * 64).map(|at| power(at / 64) * power(at % 64)).collect();
    let mean = variances.iter().sum::<f64>() / variances.len() as f64;
    let found = Array::smooth(&[200, 200], 1).measure(Target::Rate(1.0));
    let gap = decibels(found.distortion * mean / water_filled(&variances, 1.0));
    assert!(gap < 1.5 && found.method().contains(" along "), "{gap} dB, by {}", found.method());
}

#[test]
fn only_the_axes_that_gain_are_transformed() {
    let rows = Array::smooth(&[64 * 256], 6).values;
    let method = Array::new(&[64, 256], SINGLE, |_, row, column| rows[256 * row + column])
        .measure(Target::Rate(0.5))
        .method();
    assert!(method.contains("along d") && !method.contains("along c"), "{method}");
    let noise = Array::new(&[100, 100], SINGLE, |x, _, _| x).measure(Target::Rate(1.0)).method();
    assert!(noise.starts_with("no transform"), "{noise}");
}

#[test]
fn channels_that_say_the_same_cost_as_one() {
    let grey = Array::smooth(&[64, 64], 2);
    let colour = Array::new(&[64, 64, 3], SINGLE, |_, pixel, channel| {
        grey.values[pixel] * [0.6, -0.64, 0.48][channel]
    });
    let (one, three) =
        (grey.measure(Target::Distortion(0.03)), colour.measure(Target::Distortion(0.01)));
    assert!(
        3.0 * three.rate < 1.05 * one.rate,
        "{} and {}, by {}",
        one.rate,
        three.rate,
        three.method()
    );
}

#[test]
fn the_edges_of_gaps_cost_little() {
    let (mut field, promise) = (Array::smooth(&[128, 128], 12), Target::Distortion(1e-3));
    field.values.iter_mut().for_each(|value| *value += 280.0);
    let (whole, land) = (field.measure(promise).rate, Array::smooth(&[128, 128], 200).values);
    field
        .values
        .iter_mut()
        .zip(land.iter().rev())
        .filter(|own| *own.1 > 0.5)
        .for_each(|own| *own.0 = f64::NAN);
    let share = field.values.iter().filter(|value| value.is_finite()).count() as f64 / 16384.0;
    let ocean = share * field.measure(promise).rate;
    // Land at the sea's mean, but no fill, which would be left out as a gap is.
    for (place, value) in field.values.iter_mut().enumerate().filter(|own| own.1.is_nan()) {
        *value = SINGLE(280.0 + 0.01 * scattered(place));
    }
    let with_coasts = field.measure(Target::Distortion(share * 1e-3)).rate;
    assert!(ocean < 1.02 * whole && ocean < 0.75 * with_coasts, "{ocean}, {whole}, {with_coasts}");
}

#[test]
fn both_promises_trace_one_curve() {
    let sparse =
        Array::new(
            &[60, 100],
            SINGLE,
            |x, row, column| if scattered(100 * row + column) < 0.1 { x } else { 0.0 },
        );
    for array in [Array::smooth(&[96, 96], 20), Array::smooth(&[20, 20, 20], 1), sparse] {
        for rate in [0.1, 0.42, 0.9] {
            let by_rate = array.measure(Target::Rate(rate));
            let by_distortion = array.measure(Target::Distortion(by_rate.distortion));
            let back = array.measure(Target::Rate(by_distortion.rate));
            let gap = decibels(back.distortion / by_distortion.distortion);
            assert!(
                gap.abs() < 0.2 && by_rate.rate > 0.9 * rate,
                "{gap} dB at {rate}, with {}",
                by_rate.rate
            );
        }
    }
}

#[test]
fn whole_numbers_go_down_to_lossless_near_their_entropy() {
    let array = Array::new(&[20_000, 2], SHORT, |x, _, _| 100.0 + 20.0 * x);
    let entropy = (20.0 * (2.0 * PI * E).sqrt()).log2();
    for promise in [Target::Distortion(1e-300), Target::Distortion(1e-9), Target::Rate(7.0)] {
        let found = array.measure(promise);
        assert!(
            found.distortion == 0.0 && found.rate < entropy + 0.02,
            "{promise:?}: {}",
            found.rate
        );
    }
    for most in [0.02, 0.3, 5.0] {
        let Measured { rate, distortion, .. } = array.measure(Target::Distortion(most));
        assert!(distortion > 0.99 * most && rate < entropy, "{most}: {rate} {distortion}");
    }
}

#[test]
fn the_ends_of_the_range_are_a_constant_and_an_exact_copy() {
    let array = Array::new(&[100, 30], SINGLE, |x, _, _| 5.0 + x);
    for promise in [Target::Distortion(1.2), Target::Rate(0.0)] {
        let found = array.measure(promise);
        assert!(
            found.rate == 0.0
                && found.distortion < 1.1
                && found.encoded.streams.columns.bits() < 32
        );
    }
    assert!(array.measure(Target::Distortion(1e-40)).rate < 26.0);
    assert_eq!(Array { norm: Norm::Absolute, ..array }.measure(Target::Rate(32.0)).distortion, 0.0);
}

#[test]
fn ten_values_carry_a_small_model() {
    let rate = Array { state_bits: None, ..Array::new(&[10], DOUBLE, |x, _, _| x) }
        .measure(Target::Distortion(0.01))
        .rate;
    assert!(rate * 10.0 < 90.0, "{rate}");
}
