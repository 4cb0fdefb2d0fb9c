use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::codec::{Bitstream, Message};
use crate::testing::{key, on_every_machine};
use crate::{Algorithm, Code, Density, Distortion, Source, Target};

pub(crate) fn draw(density: Density, n: usize, seed: u64) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let share = |word: u32| (f64::from(word) + 0.5) / 2_f64.powi(32);
    (0..n).map(|_| density.quantile(share(random.next_u32()))).collect()
}

/// The stream with each bit changed, and cut at each length.
pub(crate) fn damaged(stream: &Bitstream) -> impl Iterator<Item = Bitstream> {
    (0..stream.bits()).flat_map(|bit| {
        let mut bytes = stream.as_bytes().to_vec();
        let cut = Bitstream::from_bytes(bytes[..bit.div_ceil(8) as usize].to_vec(), bit);
        bytes[bit as usize / 8] ^= 0x80 >> (bit % 8);
        [cut.unwrap(), Bitstream::from_bytes(bytes, stream.bits()).unwrap()]
    })
}

fn unit_source(density: Density) -> Source {
    Source::real(density, 0.0, 1.0, &Distortion::Squared).unwrap()
}

fn code(kind: &str, source: &Source, target: Target, n: usize) -> Code {
    let (kind, params) = kind.split_once(' ').unwrap_or((kind, ""));
    Code::new(source, &Algorithm::from_params(kind, params).unwrap(), target, n).unwrap()
}

/// The rate and the distortion, through the decoder.
fn measure(kind: &str, source: &Source, target: Target, message: &[f64]) -> (f64, f64) {
    let code = code(kind, source, target, message.len());
    let bits = code.encoder(0).unwrap().encode_reals(message).unwrap();
    let decoded = code.decode_reals(0, &bits).unwrap();
    (bits.bits() as f64 / message.len() as f64, source.real_distortion(message, &decoded).unwrap())
}

fn gap_db(source: &Source, (rate, distortion): (f64, f64)) -> f64 {
    10.0 * (distortion / source.at_rate(rate).unwrap().distortion).log10()
}

fn quantiles(density: Density, n: usize) -> Vec<f64> {
    (0..n).map(|index| density.quantile((index as f64 + 0.5) / n as f64)).collect()
}

#[test]
fn lloyd_max_has_the_known_distortions() {
    let expected = [
        (Density::Gaussian, Distortion::Squared, [0.3634, 0.1175, 0.03455, 0.00950]),
        (Density::Uniform, Distortion::Squared, [0.25, 0.0625, 0.015625, 0.003906]),
        // With N levels the Laplace density's least mean error is ln(1 + 2/N) / √2.
        (Density::Laplace, Distortion::Absolute, [0.4901, 0.2867, 0.1578, 0.08329]),
    ];
    for (density, measured_by, distortions) in expected {
        let source = Source::real(density, 0.0, 1.0, &measured_by).unwrap();
        let message = quantiles(density, 200_000);
        for (bits, expected) in (1..).map(f64::from).zip(distortions) {
            let (rate, distortion) = measure("lloyd-max", &source, Target::Rate(bits), &message);
            assert_eq!(rate, bits);
            assert!((distortion / expected - 1.0).abs() < 1e-3, "{density:?} {bits}: {distortion}");
        }
    }
}

#[test]
fn lloyd_max_shares_a_fractional_rate_between_two_sizes() {
    let (source, message) = (unit_source(Density::Gaussian), draw(Density::Gaussian, 100_001, 1));
    for (rate, expected) in [(0.5, (1.0 + 0.3634) / 2.0), (2.25, 0.75 * 0.1175 + 0.25 * 0.03455)] {
        let (spent, distortion) = measure("lloyd-max", &source, Target::Rate(rate), &message);
        assert_eq!(spent, (rate * 100_001.0).floor() / 100_001.0);
        assert!((distortion / expected - 1.0).abs() < 0.02, "{rate}: {distortion}");
    }
}

#[test]
fn entropy_coded_quantisers_meet_their_rates_near_the_curve() {
    let cases = [
        ("ectcq", Density::Gaussian, &[0.02, 0.5, 1.0, 3.0, 12.0][..], 0.22),
        ("ectcq state_bits=12", Density::Gaussian, &[2.0], 0.15),
        ("ectcq", Density::Laplace, &[0.1, 0.5, 4.0], 0.3),
        ("ectcq", Density::Uniform, &[0.5, 3.0], 0.5),
        ("ecsq", Density::Gaussian, &[0.1, 1.0, 5.0], 1.56),
        ("ecsq", Density::Uniform, &[1.0, 3.0], 1.56),
    ];
    for (kind, density, rates, most_db) in cases {
        // Scaling the message to its source's spread takes most of the chance out of the gap.
        let mut message = draw(density, 200_000, 2);
        let sd = (message.iter().map(|x| x * x).sum::<f64>() / 200_000.0).sqrt();
        message.iter_mut().for_each(|x| *x /= sd);
        for &rate in rates {
            let point = measure(kind, &unit_source(density), Target::Rate(rate), &message);
            let gap = gap_db(&unit_source(density), point);
            assert!(point.0 <= rate && point.0 > 0.99 * rate, "{kind} {density:?}: {point:?}");
            assert!(gap > 0.0 && gap < most_db, "{kind} {density:?} at {rate}: {gap} dB");
        }
    }
}

#[test]
fn a_distortion_is_met_at_any_mean_scale_and_norm() {
    for (density, measured_by) in Density::ALL.into_iter().zip([
        Distortion::Absolute,
        Distortion::Squared,
        Distortion::Absolute,
    ]) {
        let source = Source::real(density, -7e5, 0.003, &measured_by).unwrap();
        let message: Vec<f64> = draw(density, 70_000, 3).iter().map(|x| -7e5 + 0.003 * x).collect();
        for (kind, share) in [("ecsq", 0.3), ("ectcq", 0.9), ("ectcq", 1e-3)] {
            let target = share * source.d_max();
            let (_, distortion) = measure(kind, &source, Target::Distortion(target), &message);
            assert!(
                (distortion / target - 1.0).abs() < 0.01,
                "{kind} {density:?} {share}: {distortion}"
            );
        }
    }
}

#[test]
fn a_message_unlike_its_source_is_coded_as_what_it_is() {
    let source = unit_source(Density::Gaussian);
    let mut message: Vec<f64> =
        draw(Density::Laplace, 30_000, 4).iter().map(|x| 500.0 + 40.0 * x).collect();
    let ideal = 1600.0 * unit_source(Density::Laplace).at_rate(2.0).unwrap().distortion;
    (message[5], message[9000], message[9001]) = (1e7, -1e300, f64::MAX);
    let (rate, distortion) = measure("ectcq", &source, Target::Rate(2.0), &message);
    assert!((1.98..=2.0).contains(&rate) && distortion < 1.1 * ideal, "{rate} {distortion}");
    assert_eq!(measure("ecsq", &source, Target::Rate(1.0), &[3.25; 500]).1, 0.0);
}

#[test]
fn the_bits_are_the_same_on_every_machine() {
    let message = draw(Density::Laplace, 140_000, 5);
    let code = code(
        "ectcq state_bits=5",
        &unit_source(Density::Gaussian),
        Target::Rate(1.5),
        message.len(),
    );
    let encode = |machine| code.set_up(key(0), machine)?.run(Message::Reals(&message), &|_| {});
    on_every_machine(|machine| encode(machine).unwrap().0);
}

#[test]
fn a_damaged_stream_gives_an_error_or_finite_values() {
    let mut message = draw(Density::Gaussian, 40, 6);
    message[7] = 1e200;
    for kind in ["lloyd-max", "ecsq", "ectcq"] {
        let code = code(kind, &unit_source(Density::Uniform), Target::Rate(6.0), message.len());
        for stream in damaged(&code.encoder(0).unwrap().encode_reals(&message).unwrap()) {
            if let Ok(values) = code.decode_reals(0, &stream) {
                assert!(values.len() == 40 && values.iter().all(|value| value.is_finite()));
            }
        }
    }
}
