use std::f64::consts::{LOG2_E, PI};

use libm::log2;

use super::gaussian::Meeting;
use super::*;
use crate::Distortion;
use crate::theory::block_law::ln_binomial;

fn real(density: Density, measure: Distortion) -> Source {
    Source::real(density, 0.0, 1.0, &measure).unwrap()
}

fn rates(source: &Source, n: usize, distortion: f64, probability: f64) -> TightBounds {
    ExcessDistortion { source, n, probability }.rates(distortion).unwrap()
}

#[test]
fn the_bounds_match_a_separate_computation() {
    let (biased, fair) = (Source::bernoulli(0.4).unwrap(), Source::uniform(2).unwrap());
    let mirrored = Source::new(&[0.4, 0.0, 0.6], &Distortion::Hamming).unwrap();
    for (source, n, converse, achievable) in [
        (&biased, 100, 0.52111, 0.56815),
        (&mirrored, 100, 0.52111, 0.56815),
        (&biased, 1000, 0.48934, 0.49628),
        (&fair, 1000, 0.50451, 0.50673),
    ] {
        let found = rates(source, n, 0.11, 0.01);
        assert!((found.converse - converse).abs() < 1e-5, "{found:?}");
        assert!((found.achievable - achievable).abs() < 1e-5, "{found:?}");
    }
    let gaussian = Source::real(Density::Gaussian, 5.0, 3.0, &Distortion::Squared).unwrap();
    // The words lie in a ball. On the sphere they would need 2.21624 and 1.81854 bits.
    for (n, converse, achievable) in [(100, 1.88174, 1.90663), (500, 1.76365, 1.77043)] {
        let found = rates(&gaussian, n, 0.9, 0.01);
        assert!((found.converse - converse).abs() < 1e-5, "{found:?}");
        assert!((found.achievable - achievable).abs() < 1e-5, "{found:?}");
    }
}

#[test]
fn the_chance_of_a_near_word_is_the_plain_double_sum() {
    let mass = |(n, p): (usize, f64), k: usize| {
        exp(ln_binomial(n, k) + k as f64 * log(p) + (n - k) as f64 * log1p(-p))
    };
    for parts in [[(0, 0.5), (90, 0.75)], [(40, 0.7), (60, 0.3)], [(3, 0.999), (200, 0.001)]] {
        for radius in [0, 1, 7, 30, 89, 300] {
            let pairs = (0..=parts[0].0).flat_map(|i| (0..=parts[1].0).map(move |j| (i, j)));
            let near = pairs.filter(|(i, j)| i + j <= radius);
            let plain: f64 = near.map(|(i, j)| mass(parts[0], i) * mass(parts[1], j)).sum();
            assert!((hamming::ln_within(radius, parts) - log(plain)).abs() < 1e-9, "{radius}");
        }
    }
}

#[test]
fn spheres_and_balls_meet_as_in_plane_and_solid_geometry() {
    let unit = Meeting { length: 1.0, radius: 1.0, reach: 1.0 };
    assert!((exp(unit.sphere(2.0)) - 1.0 / 3.0).abs() < 1e-12);
    assert!((exp(unit.ball(2.0)) - (2.0 / 3.0 - 0.75_f64.sqrt() / PI)).abs() < 1e-12);
    assert!((exp(unit.ball(3.0)) - 5.0 / 16.0).abs() < 1e-12);
    // On a line, [−2, 2] and [1.25, 2.25] share 0.75. The last reaches all but an eighth of a sphere.
    assert!(
        (exp(Meeting { length: 1.75, radius: 2.0, reach: 0.5 }.ball(1.0)) - 0.1875).abs() < 1e-12
    );
    assert!((exp(Meeting { reach: 3.5_f64.sqrt(), ..unit }.sphere(3.0)) - 0.875).abs() < 1e-12);
}

#[test]
fn the_bounds_are_in_order_at_every_extreme_and_close_in_on_the_approximation() {
    let letters = [Source::bernoulli(0.4), Source::bernoulli(0.999), Source::uniform(256)];
    let gaussian = real(Density::Gaussian, Distortion::Squared);
    for source in &Vec::from_iter(letters.into_iter().flatten().chain([gaussian])) {
        for (n, probability) in [(1, 0.01), (2, 0.5), (9, 1e-12), (60, 0.999_999), (300, 0.1)] {
            let mut before = f64::INFINITY;
            for share in [1e-30, 0.01, 0.5, 0.999, 1.0, 1.3, 1e9] {
                let found = rates(source, n, share * source.d_max(), probability);
                let case =
                    format!("{:?} at {n}, {probability}, {share}: {found:?}", source.d_max());
                assert!((0.0..=before).contains(&found.converse), "{case}");
                assert!((found.converse - 1e-9..100.0).contains(&found.achievable), "{case}");
                before = found.converse;
            }
        }
        let long = ExcessDistortion { source, n: 100_000, probability: 0.01 };
        let point = source.at_distortion(source.d_max() / 4.0).unwrap();
        let (found, normal) = (long.rates(point.distortion).unwrap(), long.normal_rate(&point));
        let gaps = [found.converse, found.achievable].map(|rate| rate - normal.unwrap());
        assert!(gaps[0] < gaps[1] && gaps.iter().all(|gap| gap.abs() < 3e-4), "{gaps:?}");
        assert!(ExcessDistortion { n: 1 << 30, ..long }.rates(point.distortion).is_none());
    }
}

#[test]
fn without_errors_both_bounds_count_the_likeliest_messages() {
    // 000 and the three with one 1 have the probability 0.972, and 0.009 more needs a fifth message.
    let found = rates(&Source::bernoulli(0.1).unwrap(), 3, 0.0, 0.02);
    assert!([found.converse, found.achievable].iter().all(|r| (r - log2(5.0) / 3.0).abs() < 1e-12));
}

#[test]
fn the_distortions_at_a_rate_are_where_the_rates_reach_it() {
    for source in &[Source::bernoulli(0.2).unwrap(), real(Density::Gaussian, Distortion::Squared)] {
        let setting = ExcessDistortion { source, n: 200, probability: 0.05 };
        let found = setting.distortions(0.4).unwrap();
        let [at_converse, at_achievable] = [found.converse, found.achievable]
            .map(|d| [d, 0.999 * d].map(|d| setting.rates(d).unwrap()));
        assert!(at_converse[0].converse <= 0.4 && at_converse[1].converse > 0.4);
        assert!(at_achievable[0].achievable <= 0.4 && at_achievable[1].achievable > 0.4);
    }
}

#[test]
fn other_sources_have_no_tight_bounds() {
    for source in &[
        Source::new(&[0.5, 0.3, 0.2], &Distortion::Hamming).unwrap(),
        Source::new(&[0.25; 4], &Distortion::Squared).unwrap(),
        real(Density::Gaussian, Distortion::Absolute),
        real(Density::Laplace, Distortion::Squared),
    ] {
        assert!(ExcessDistortion { source, n: 100, probability: 0.01 }.rates(0.1).is_none());
    }
}

#[test]
fn dispersions_match_closed_forms_and_fine_grids() {
    let at = |source: &Source, d: f64| dispersion(source, &source.at_any_distortion(d).unwrap());
    let bits = Source::bernoulli(0.2).unwrap();
    assert!([0.0, 0.1].iter().all(|&d| (at(&bits, d).unwrap() - 0.64).abs() < 1e-12));
    assert_eq!([at(&bits, 0.3), at(&Source::uniform(5).unwrap(), 0.3)], [Some(0.0); 2]);
    // A floor under one letter's costs adds slope × floor to its information.
    let rows = Distortion::Matrix(vec![vec![0.0, 1.0, f64::INFINITY], vec![1.5, 0.5, 9.0]]);
    let floored = Source::new(&[0.5, 0.5], &rows).unwrap();
    assert!((at(&floored, 0.45).unwrap() - 0.25).abs() < 1e-6);
    assert_eq!(at(&floored, 0.25), None);

    // In nats². All but the first two are from Blahut and Arimoto's algorithm on fine grids, whose
    // own third digit moves with the grid.
    for (density, measure, d, nats) in [
        (Density::Gaussian, Distortion::Squared, 0.3, 0.5),
        (Density::Laplace, Distortion::Absolute, 0.3, 1.0),
        (Density::Gaussian, Distortion::Absolute, 0.621448, 0.4461),
        (Density::Uniform, Distortion::Absolute, 0.427692, 0.07517),
        (Density::Uniform, Distortion::Squared, 0.224898, 0.07227),
        (Density::Uniform, Distortion::Squared, 0.00124214, 0.005653),
        (Density::Laplace, Distortion::Squared, 0.475784, 0.9265),
        (Density::Laplace, Distortion::Squared, 0.00999964, 1.0),
    ] {
        let found = at(&real(density, measure), d).unwrap() / (LOG2_E * LOG2_E);
        assert!((found / nats - 1.0).abs() < 5e-3, "{density:?} at {d}: {found}");
    }
}
