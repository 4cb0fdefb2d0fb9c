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
