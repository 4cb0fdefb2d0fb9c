use proptest::prelude::*;

use super::engine::Field;
use super::*;
use crate::codec::quantisers::tests::damaged;
use crate::testing::{cases, key, on_every_machine};
use crate::{Algorithm, Density, Distortion, Target};

fn code(source: &Source, kind: &str, target: Target, n: usize) -> Code {
    Code::new(source, &Algorithm::new(kind).unwrap(), target, n).unwrap()
}

/// The rate and the distortion of a message.
fn outcome(code: &Code, message: &[f64]) -> (f64, f64) {
    let bits = code.encoder(0).unwrap().encode_reals(message).unwrap();
    let decoded = code.decode_reals(0, &bits).unwrap();
    (
        bits.bits() as f64 / message.len() as f64,
        code.source.real_distortion(message, &decoded).unwrap(),
    )
}

fn gap_db(source: &Source, (rate, distortion): (f64, f64)) -> f64 {
    10.0 * (distortion / source.at_rate(rate).unwrap().distortion).log10()
}

#[test]
fn autoregressions_come_near_their_limit_whether_the_filter_is_known_or_fitted() {
    let white = Source::real(Density::Gaussian, 3.0, 2.0, &Distortion::Squared).unwrap();
    for (filter, rate) in [(&[0.9][..], 0.5), (&[1.5, -0.75], 2.0)] {
        let source = Source::autoregressive(filter, 3.0, 2.0).unwrap();
        let message = source.sample_reals(150_001, 1, 1);
        for told in [&source, &white] {
            let found =
                outcome(&code(told, "transform", Target::Rate(rate), message.len()), &message);
            assert!((0.99 * rate..=rate).contains(&found.0), "{found:?}");
            assert!((0.0..0.3).contains(&gap_db(&source, found)), "{}", gap_db(&source, found));
        }
    }
}

#[test]
fn a_typical_message_needs_no_filter_of_its_own() {
    for first in [0.0, 0.5, 0.9, 0.903, 0.99] {
        let source = Source::autoregressive(&[first], 1.0, 2.0).unwrap();
        let message = source.sample_reals(30_000, 1, 1);
        assert!(Pilot::of(Message::Reals(&message)).better_fit(&source).is_none(), "{first}");
    }
}

#[test]
fn a_target_distortion_is_met_and_the_bits_are_the_same_on_every_machine() {
    let source = Source::autoregressive(&[-0.7], 0.0, 1.0).unwrap();
    let (code, message) = (
        code(&source, "transform", Target::Distortion(0.1), 70_000),
        source.sample_reals(70_000, 1, 1),
    );
    assert!((outcome(&code, &message).1 - 0.1).abs() < 5e-4);
    on_every_machine(|machine| {
        code.set_up(key(0), machine).unwrap().run(Message::Reals(&message), &|_| {}).unwrap().0
    });
}

#[test]
fn without_memory_it_is_as_good_as_ectcq() {
    for measure in [Distortion::Squared, Distortion::Absolute] {
        let source = Source::real(Density::Laplace, 0.0, 1.0, &measure).unwrap();
        let message = source.sample_reals(20_000, 1, 1);
        let [ours, plain] = ["transform", "ectcq"]
            .map(|kind| outcome(&code(&source, kind, Target::Rate(1.0), 20_000), &message));
        assert!(ours.0 <= 1.0 && (ours.1 / plain.1 - 1.0).abs() < 0.01, "{ours:?} {plain:?}");
    }
}

#[test]
fn odd_messages_and_damaged_streams_give_finite_values_or_an_error() {
    let source = Source::autoregressive(&[0.9], 0.0, 1.0).unwrap();
    let wave: Vec<f64> = (0..90).map(|t| 50.0 * libm::sin(f64::from(t))).collect();
    for message in
        [wave, vec![7.0; 90], vec![f64::MAX; 40], vec![1.0], source.sample_reals(37, 1, 1)]
    {
        let code = code(&source, "transform", Target::Rate(3.0), message.len());
        let bits = code.encoder(0).unwrap().encode_reals(&message).unwrap();
        assert_eq!(code.decode_reals(0, &bits).unwrap().len(), message.len());
        for values in damaged(&bits).flat_map(|stream| code.decode_reals(0, &stream)) {
            assert!(values.len() == message.len() && values.iter().all(|value| value.is_finite()));
        }
    }
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn frames_are_orthonormal_and_have_the_variances_of_the_plain_matrix(
        n in 1..200_usize, a in -0.9..0.9, b in -0.5..0.05_f64, piece in 1..90_usize,
    ) {
        let filter = Autoregression::new(&[a, b]).unwrap();
        let (frames, correlations) = (Frames::new(n, &filter), filter.correlations(n));
        let mut scales = vec![0; n];
        (0..).step_by(piece).zip(scales.chunks_mut(piece)).for_each(|(at, out)| frames.add_scales(at, out));
        for (index, scale) in scales.into_iter().enumerate() {
            let unit: Vec<f64> = (0..n).map(|other| f64::from(other == index)).collect();
            let mut synthesis = frames.synthesis(0.0);
            let basis: Vec<f64> = unit.chunks(piece).flat_map(|own| synthesis.push(own).to_vec()).collect();
            let mut back = vec![0.0; n];
            for (at, out) in (0..).step_by(piece).zip(back.chunks_mut(piece)) {
                frames.analyse(Message::Reals(&basis), 0.0, at, out);
            }
            prop_assert!(back.iter().zip(&unit).all(|(a, b)| (a - b).abs() < 1e-12));
            prop_assert!((basis.iter().map(|x| x * x).sum::<f64>() - 1.0).abs() < 1e-12);
            let term = |pair: usize| basis[pair / n] * basis[pair % n] * correlations[(pair / n).abs_diff(pair % n)];
            prop_assert!((4.0 * (0..n * n).map(term).sum::<f64>().log2() - f64::from(scale)).abs() < 0.501);
        }
    }
}
