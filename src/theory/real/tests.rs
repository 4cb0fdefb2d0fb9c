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
