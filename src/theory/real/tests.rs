use super::*;
use crate::Source;
use crate::theory::solver;

fn sources() -> impl Iterator<Item = Source> {
    let both = |density| {
        [Distortion::Squared, Distortion::Absolute]
            .map(|measure| Source::real(density, 0.0, 1.0, &measure).unwrap())
    };
    Density::ALL.into_iter().flat_map(both)
}

#[test]
fn rates_match_blahut_arimoto_on_fine_grids() {
    let text = include_str!("../../../tests/data/real_rate_distortion.json");
    let cases: Vec<serde_json::Value> = serde_json::from_str(text).unwrap();
    assert_eq!(cases.len(), 8);
    for case in cases {
        let density = Density::named(case["density"].as_str().unwrap()).unwrap();
        let is_squared = case["distortion"] == "squared";
        let measure = if is_squared { Distortion::Squared } else { Distortion::Absolute };
        let source = Source::real(density, 0.0, 1.0, &measure).unwrap();
        let point = source.at_distortion(case["d"].as_f64().unwrap()).unwrap();
        assert!((point.rate - case["rate"].as_f64().unwrap()).abs() < 1e-3, "{case}: {point:?}");
    }
}

#[test]
fn q_star_reaches_the_rate_on_a_finely_cut_source() {
    let cuts = 4000;
    for (source, rate) in sources().flat_map(|s| [0.1, 0.7, 2.0].map(|rate| (s.clone(), rate))) {
        let (real, point) = (source.density(), source.at_rate(rate).unwrap());
        let s = -point.slope * std::f64::consts::LN_2;
        // The midpoint rule, in a variable that spreads the tails out.
        let ln_z = |cut: i32| {
            let t = (f64::from(cut) + 0.5) / f64::from(cuts);
            let x = real.density.quantile(t * t / 2.0);
            let terms = point.levels.iter().zip(&point.q_star);
            2.0 * t * terms.map(|(y, q)| q * (-s * real.norm.cost(x - y)).exp()).sum::<f64>().ln()
        };
        let nats = -(0..cuts).map(ln_z).sum::<f64>() / f64::from(cuts) - s * point.distortion;
        let excess = nats / std::f64::consts::LN_2 - rate;
        // 256 equally likely levels cut a continuous Q*'s tails short.
        assert!((-1e-4..0.02).contains(&excess), "{real:?} at {rate}: {excess}");
    }
}

#[test]
fn the_uniform_curve_matches_the_finite_solver() {
    let level = |letter: i32| (f64::from(letter) + 0.5 - 100.0) / 100.0 * 3_f64.sqrt();
    let levels: Vec<f64> = (0..200).map(level).collect();
    for measure in [Distortion::Squared, Distortion::Absolute] {
        let source = Source::real(Density::Uniform, 0.0, 1.0, &measure).unwrap();
        let (point, matrix) = (source.at_rate(1.5).unwrap(), measure.matrix_over(&levels));
        let target = Target::Distortion(point.distortion);
        assert!((solver::solve(&[0.005; 200], &matrix, target).unwrap().rate - 1.5).abs() < 1e-3);
    }
}

#[test]
fn curves_fall_invert_and_tend_to_shannons_bound() {
    for source in sources() {
        let (real, mut last) = (source.density(), source.d_max());
        for rate in [1e-4, 0.01, 0.3, 1.0, 2.5, 2.9, 3.0, 3.3, 3.4, 3.5, 4.0, 8.0, 16.0] {
            let point = source.at_rate(rate).unwrap();
            assert!(point.distortion < last && point.levels.len() <= MAX_LETTERS);
            assert!((point.q_star.iter().sum::<f64>() - 1.0).abs() < 1e-9);
            assert!((source.at_distortion(point.distortion).unwrap().rate - rate).abs() < 1e-9);
            last = point.distortion;
        }
        let e = std::f64::consts::E;
        let error_entropy = match real.norm {
            Norm::Squared => (std::f64::consts::TAU * e * last).ln() / 2.0,
            Norm::Absolute => (2.0 * e * last).ln(),
        };
        let bound = (real.density.entropy() - error_entropy) / std::f64::consts::LN_2;
        assert!((bound - 16.0).abs() < 1e-4, "{real:?}: {bound}");
    }
}

#[test]
fn a_scale_and_a_place_carry_through() {
    let source = Source::real(Density::Gaussian, 5.0, 3.0, &Distortion::Squared).unwrap();
    assert_eq!((source.d_max(), source.at_rate(1.0).unwrap().distortion), (9.0, 2.25));
    for density in Density::ALL {
        let source = Source::real(density, 5.0, 3.0, &Distortion::Absolute).unwrap();
        let message = source.sample_reals(100_000, 1, 1);
        let at_zero_rate = source.real_distortion(&message, &[5.0; 100_000]).unwrap();
        let variance = Norm::Squared.total(&message, &[5.0; 100_000]) / 1e5;
        assert!((at_zero_rate / source.d_max() - 1.0).abs() < 0.015);
        assert!((variance / 9.0 - 1.0).abs() < 0.03);
    }
}

#[test]
fn quantiles_invert_the_distribution_function() {
    for density in Density::ALL {
        for share in [1e-16, 1e-9, 0.001, 0.2, 0.5, 0.77, 0.999] {
            let error = density.cdf(density.quantile(share)) - share;
            assert!(error.abs() <= 1e-13 * share + 1e-16 * f64::from(density == Density::Uniform));
        }
    }
}

#[test]
fn a_bad_scale_or_measure_is_refused() {
    let error = |mean, sd, measure| {
        Source::real(Density::Laplace, mean, sd, &measure).unwrap_err().to_string()
    };
    for sd in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(error(0.0, sd, Distortion::Squared).contains("it must be above 0"));
    }
    assert!(error(f64::NAN, 1.0, Distortion::Squared).contains("must be finite"));
    assert!(error(0.0, 1.0, Distortion::Hamming).contains("\"squared\" or \"absolute\""));
}

#[test]
fn an_autoregression_has_the_curve_of_reverse_water_filling() {
    let source = Source::autoregressive(&[0.9], 5.0, 3.0).unwrap();
    for (rate, snr) in [(0.25, 7.262), (0.5, 9.894), (1.0, 13.233), (2.0, 19.254)] {
        let point = source.at_rate(rate).unwrap();
        assert!((10.0 * (9.0 / point.distortion).log10() - snr).abs() < 1e-3);
        assert!((source.at_distortion(point.distortion).unwrap().rate - rate).abs() < 1e-9);
        let step = source.at_rate(rate + 1e-4).unwrap().distortion - point.distortion;
        assert!((1e-4 / step / point.slope - 1.0).abs() < 1e-3);
    }
    // Below the spectrum, only the noise counts. The sharp peaks must hold the right variance.
    for (a, b) in [(1.5, -0.75), (-1.2, -0.99999), (0.999999, 0.0)] {
        let source = Source::autoregressive(&[a, b], 0.0, 1.0).unwrap();
        let noise: f64 = (1.0 + b) * ((1.0 - b) * (1.0 - b) - a * a) / (1.0 - b);
        assert!(
            (source.at_rate(12.0).unwrap().distortion * 4_f64.powi(12) / noise - 1.0).abs() < 1e-6
        );
        assert!((source.at_rate(1e-15).unwrap().distortion - 1.0).abs() < 1e-3);
    }
}

#[test]
fn an_autoregression_is_stationary_from_its_first_value() {
    let source = Source::autoregressive(&[1.5, -0.75], 10.0, 2.0).unwrap();
    let messages: Vec<_> = (0..20_000).map(|trial| source.sample_reals(5, 1, trial)).collect();
    let (first, second) = (1.5 / 1.75, 1.5 * 1.5 / 1.75 - 0.75);
    for start in 0..3 {
        for (lag, expected) in [1.0, first, second].into_iter().enumerate() {
            let product = |x: &Vec<f64>| (x[start] - 10.0) * (x[start + lag] - 10.0) / 4.0;
            // The standard error is at most 0.01.
            assert!((messages.iter().map(product).sum::<f64>() / 2e4 - expected).abs() < 0.04);
        }
    }
}

#[test]
fn an_unstable_filter_is_refused() {
    for filter in
        [&[1.0][..], &[-1.5], &[0.6, 0.5], &[0.0, 0.0, 1.0], &[2.0, -1.0], &[0.3, 0.3, 0.4]]
    {
        let error = Source::autoregressive(filter, 0.0, 1.0).unwrap_err().to_string();
        assert!(error.contains("unstable"), "{filter:?}: {error}");
    }
}
