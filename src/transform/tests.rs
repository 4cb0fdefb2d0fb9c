use std::f64::consts::PI;

use super::*;

/// Numbers from −1 to 1 in no order.
fn scattered(count: usize) -> Vec<f64> {
    (0..count).map(|index| libm::sin((index * index + 1) as f64)).collect()
}

fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() < tolerance, "{found} for {expected}");
    }
}

#[test]
fn the_dct_equals_its_definition() {
    for n in [2, 4, 8, 64, 512] {
        let signal = scattered(n);
        let coefficient = |k: usize| {
            let wave = |t: usize| libm::cos(PI / n as f64 * (t as f64 + 0.5) * (k as f64 + 0.5));
            (2.0 / n as f64).sqrt() * (0..n).map(|t| signal[t] * wave(t)).sum::<f64>()
        };
        let mut found = signal.clone();
        LappedCosine::new(n, Window::Sine).dct(&mut found);
        assert_near(&found, &(0..n).map(coefficient).collect::<Vec<_>>(), 1e-11);
    }
}

#[test]
fn the_lapped_transform_keeps_energy_and_comes_back() {
    let energy = |values: &[f64]| values.iter().map(|x| x * x).sum::<f64>();
    for window in [Window::Sine, Window::PowerSine] {
        for (frame, frames) in [(2, 5), (16, 1), (64, 7)] {
            let (signal, mut cosine) =
                (scattered(frame * frames), LappedCosine::new(frame, window));
            let mut values = signal.clone();
            cosine.forward(&mut values);
            assert_near(&[energy(&values)], &[energy(&signal)], 1e-10);
            cosine.inverse(&mut values);
            assert_near(&values, &signal, 1e-13);
        }
    }
}

#[test]
fn a_tone_stays_near_its_frequency() {
    for (window, most) in [(Window::Sine, 1e-4), (Window::PowerSine, 1e-6)] {
        let mut tone: Vec<f64> = (0..192).map(|t| libm::cos(PI / 64.0 * 20.3 * t as f64)).collect();
        LappedCosine::new(64, window).forward(&mut tone);
        let far = (0..64_usize).filter(|k| k.abs_diff(20) > 8).map(|k| tone[64 + k].powi(2));
        assert!(far.sum::<f64>() < 32.0 * most);
    }
}

fn scattered_grid(extents: Extents) -> Grid<f64> {
    Grid { extents, values: scattered(extents.iter().product()) }
}

#[test]
fn the_wavelet_equals_its_filters_along_any_axis_and_comes_back() {
    // The analysis filters of JPEG 2000, from the middle outwards, and what scales them to ours.
    let low = [0.602_949_018, 0.266_864_118, -0.078_223_267, -0.016_864_118, 0.026_748_757];
    let high = [1.115_087_052, -0.591_271_763, -0.057_543_526, 0.091_271_763, 0.0];
    let filters = [(low, 2_f64.sqrt()), (high, 0.5_f64.sqrt())];
    for extents in [[2, 3, 4, 5], [9, 2, 16, 3], [3, 17, 2, 12]] {
        for axis in 0..AXES {
            let (grid, length) = (scattered_grid(extents), extents[axis] as isize);
            let bands = wavelet::split(&grid, axis);
            for (parity, (taps, gain)) in filters.into_iter().enumerate() {
                let mut filtered = grid.clone();
                filtered.each_line(axis, &mut |line| {
                    let mirrored = |at: isize| {
                        let at = at.rem_euclid(2 * length - 2);
                        line[at.min(2 * length - 2 - at) as usize]
                    };
                    let term = |at: isize, by: isize| taps[by.unsigned_abs()] * mirrored(at + by);
                    let sum = |at| gain * (-4..=4).map(|by| term(at, by)).sum::<f64>();
                    let sums: Vec<f64> = (0..length).map(sum).collect();
                    line.copy_from_slice(&sums);
                });
                let kept = filtered.pick(&grid.along(axis, (parity..extents[axis]).step_by(2)));
                assert_near(&bands[parity].values, &kept.values, 1e-7);
            }
            assert_near(&wavelet::merge(bands, axis).values, &grid.values, 1e-13);
        }
    }
}

#[test]
fn a_filter_equals_its_sum_with_the_ends_repeated() {
    let grid = scattered_grid([1, 2, 7, 4]).map(|value| value as f32);
    for axis in 0..AXES {
        let mut expected = grid.clone();
        expected.each_line(axis, &mut |line| {
            let at = |index: usize, by| line[index.saturating_add_signed(by).min(line.len() - 1)];
            let sums: Vec<f32> =
                (0..line.len()).map(|i| 0.5 * at(i, -1) + 3.0 * at(i, 0) - at(i, 1)).collect();
            line.copy_from_slice(&sums);
        });
        assert_eq!(grid.filter(axis, [(-1, 0.5), (0, 3.0), (1, -1.0)]), expected);
    }
}

#[test]
fn the_rotation_sorts_the_channels_energy_and_comes_back() {
    let sources = scattered(3000);
    let mixed = |weights: [f64; 3]| {
        let mix =
            |at: usize| (0..3).map(|source| weights[source] * sources[1000 * source + at]).sum();
        Grid { extents: [1, 1, 1, 1000], values: (0..1000).map(mix).collect() }
    };
    let original = [[1.0, 0.3, 0.1], [-2.0, 0.4, 0.0], [3.0, -0.5, 0.1]].map(mixed);
    let covariance = |channels: &[Grid<f64>]| -> Vec<Vec<f64>> {
        let dot =
            |a: &Grid<f64>, b: &Grid<f64>| a.values.iter().zip(&b.values).map(|(a, b)| a * b).sum();
        channels.iter().map(|a| channels.iter().map(|b| dot(a, b)).collect()).collect()
    };
    let (rotation, mut channels) = (Rotation::principal(covariance(&original)), original.clone());
    rotation.forward(&mut channels);
    let after = covariance(&channels);
    assert!(after[0][0] > after[1][1] && after[1][1] > after[2][2]);
    assert!([after[0][1], after[0][2], after[1][2]].iter().all(|x| x.abs() < 0.01 * after[0][0]));
    rotation.inverse(&mut channels);
    (0..3).for_each(|channel| {
        assert_near(&channels[channel].values, &original[channel].values, 1e-13)
    });
}

#[test]
fn a_hole_in_a_slope_is_filled_near_the_slope() {
    let extents = [1, 1, 32, 32];
    let slope =
        Grid { extents, values: (0..1024).map(|at| f64::from(at / 32 + at % 32)).collect() };
    let is_hole = |at: usize| (9..18).contains(&(at / 32)) && (13..20).contains(&(at % 32));
    let (holes, mut grid) =
        (Grid { extents, values: (0..1024).map(is_hole).collect() }, slope.clone());
    (0..1024).filter(|&at| is_hole(at)).for_each(|at| grid.values[at] = 1e6);
    inpaint(&mut grid, &holes);
    assert_near(&grid.values, &slope.values, 1.5);
    assert!((0..1024).all(|at| is_hole(at) || grid.values[at] == slope.values[at]));
}
