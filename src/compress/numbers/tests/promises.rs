//! The two promises, and the rules on ranges, fills and columns. `Array::measure` checks the first three.

use proptest::prelude::*;

use super::*;
use crate::testing::cases;

#[test]
fn a_value_that_fills_much_of_an_array_comes_back_exactly() {
    let field = Array::smooth(&[60, 80], 4).values;
    let like = |value: &dyn Fn(f64, f64) -> f64| {
        Array::new(&[60, 80], SINGLE, |x, row, column| value(x, field[80 * row + column]))
    };
    let arrays = [
        (like(&|x, _| if x > 2.0 { 9.0 * (x - 2.0) } else { 0.0 }), vec![0.0]),
        (like(&|x, _| x.max(0.0)), vec![0.0]),
        (like(&|x, _| if x.abs() < 0.4 { 0.0 } else { x }), vec![0.0]),
        (like(&|_, smooth| smooth.clamp(-0.5, 0.25)), vec![-0.5, 0.25]),
        (like(&|_, smooth| if smooth > 2.0 { -9999.0 } else { smooth }), vec![-9999.0]),
        (like(&|x, smooth| if smooth > 0.0 { 7.0 } else { (30.0 * x).round() }), vec![7.0]),
    ];
    for (array, fills) in arrays {
        for promise in [
            Target::Distortion(0.001),
            Target::Distortion(0.1),
            Target::Rate(0.5),
            Target::Rate(3.0),
        ] {
            let found = array.measure(promise);
            let pairs = array.values.iter().zip(&found.decoded);
            assert!(
                pairs.filter(|(x, _)| fills.contains(x)).all(|(x, y)| x == y),
                "{fills:?} at {promise:?}"
            );
            assert!(
                found.encoded.keeps_fills && found.distortion < 0.8 * variance(&array.values),
                "{fills:?} at {promise:?}"
            );
        }
    }
}

#[test]
fn the_peak_of_a_bell_is_no_fill() {
    let found = Array::new(&[5000], SHORT, |x, _, _| 1.5 * x).measure(Target::Rate(1.0));
    assert!(found.encoded.fills.is_empty());
}

/// Prices, volumes, a constant, and years with gaps.
fn table(role: ColumnRole) -> Array {
    let value = |x: f64, row: usize, column: usize| match column {
        0 => 30.0 + 0.2 * x,
        1 => 7e7 + 1e7 * x,
        2 => 0.1,
        _ if row % 7 == 3 => f64::NAN,
        _ => 1990.0 + row as f64,
    };
    Array { role, ..Array::new(&[60, 4], DOUBLE, value) }
}

#[test]
fn columns_that_are_flattened_are_named() {
    assert_eq!(table(ColumnRole::Apart).measure(Target::Rate(2.0)).encoded.flattened, [0, 3]);
    assert_eq!(table(ColumnRole::Apart).measure(Target::Rate(0.0)).encoded.flattened, [0, 1, 3]);
    assert!(
        table(ColumnRole::Apart).measure(Target::Distortion(1e-4)).encoded.flattened.is_empty()
    );
    let matrix = Array::new(&[500, 3], SINGLE, |x, _, column| x * [1e3, 1.0, 1e3][column]);
    assert_eq!(
        Array { role: ColumnRole::Watched, ..matrix }.measure(Target::Rate(2.0)).encoded.flattened,
        [1]
    );
}

#[test]
fn under_the_relative_measure_no_column_is_given_up() {
    let array = table(ColumnRole::Relative);
    for promise in [Target::Distortion(0.01), Target::Rate(3.0)] {
        let found = array.measure(promise);
        assert!(found.encoded.flattened.is_empty() && found.distortion < 0.02);
        for column in [0, 1] {
            let own =
                |values: &[f64]| values.iter().skip(column).step_by(4).copied().collect::<Vec<_>>();
            let (before, after) = (own(&array.values), own(&found.decoded));
            let error =
                before.iter().zip(after).map(|(x, y)| (x - y) * (x - y)).sum::<f64>() / 60.0;
            assert!(
                error < 2.5 * found.distortion * variance(&before),
                "column {column} at {promise:?}"
            );
        }
    }
}

proptest! {
    #![proptest_config(cases(250))]

    #[test]
    fn every_promise_is_kept(
        lengths in prop_oneof![
            prop::collection::vec(1..300_usize, 1),
            prop::collection::vec(1..25_usize, 2),
            prop::collection::vec(1..5_usize, 3..7),
        ],
        (round, size) in prop_oneof![
            (Just(DOUBLE), prop_oneof![Just(1e-310), Just(1e-150), Just(1.0), Just(1e150), Just(1e307)]),
            (Just(SINGLE), prop_oneof![Just(1e-42), Just(1.0), Just(1e38)]),
            (Just(SHORT), prop_oneof![Just(0.3), Just(30.0), Just(1e5)]),
        ],
        (pattern, has_gaps) in (0..8, prop::bool::weighted(0.3)),
        (norm, role) in prop::sample::select(&[
            (Norm::Squared, ColumnRole::None),
            (Norm::Absolute, ColumnRole::None),
            (Norm::Squared, ColumnRole::Watched),
            (Norm::Absolute, ColumnRole::Apart),
            (Norm::Squared, ColumnRole::Apart),
            (Norm::Squared, ColumnRole::Relative),
        ]),
        (is_rate, strictness) in (any::<bool>(), 0.0..1.0_f64),
    ) {
        let mut array = Array::new(&lengths, round, |x, row, column| size * match pattern {
            0 => 1.7,
            1 => 1.0 + x * 1e-7,
            2 => x * 0.01_f64.powi(column as i32 % 9),
            3 => (row % 4) as f64,
            4 => if x > 1.0 { x } else { 0.0 },
            5 => ((row + 3 * column) as f64 / 9.0).sin(),
            _ => x,
        });
        if has_gaps {
            array.values.iter_mut().step_by(3).for_each(|value| *value = f64::NAN);
        }
        // The test's own variances must not overflow.
        let fits = lengths.len() <= 4 && (role != ColumnRole::Relative || (1e-100..1e100).contains(&size));
        (array.norm, array.role, array.state_bits) = (norm, if fits { role } else { ColumnRole::None }, Some(3));
        let size = if array.role == ColumnRole::Relative { 1.0 } else { size };
        array.measure(if is_rate {
            Target::Rate(70.0 * strictness.powi(4))
        } else {
            Target::Distortion(norm.cost(2.0 * size * 1e-20_f64.powf(strictness.powi(3))).min(1e300))
        });
    }
}
