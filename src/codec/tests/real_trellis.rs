use proptest::prelude::*;

use super::*;
use crate::codec::trellis::reals::RealTrellis;
use crate::dictionary::KeyBuilder;
use crate::search::real_viterbi::RealViterbi;
use crate::simd::Kernel;
use crate::testing::{any_real_source, cases, machines};
use crate::{Density, Distortion};

fn any_rate() -> impl Strategy<Value = f64> {
    prop_oneof![0.01..1.0, 1.0..8.0, (1..=8).prop_map(f64::from)]
}

fn unit(density: Density) -> Source {
    Source::real(density, 0.0, 1.0, &Distortion::Squared).unwrap()
}

fn trellis(source: &Source, state_bits: u32, rate: f64, n: usize) -> Code {
    code(source, &format!("trellis state_bits={state_bits}"), Target::Rate(rate), n)
}

fn encode(code: &Code, message: &[f64]) -> Bitstream {
    code.encoder(1).unwrap().encode_reals(message).unwrap()
}

fn distortion(code: &Code, message: &[f64], bits: &Bitstream) -> f64 {
    code.verify(seed_key(1), Machine::ambient().unwrap(), Message::Reals(message), bits).unwrap()
}

/// Searches a message of one section with a chosen variant of the Viterbi algorithm.
fn search(
    code: &Code,
    message: &[f64],
    kernel: Kernel,
    vary: fn(RealViterbi) -> RealViterbi,
) -> Vec<(u32, u8)> {
    let (trellis, key) = (RealTrellis::of(&code.design.blueprint).unwrap(), seed_key(1));
    let viterbi = trellis.viterbi(code.source.density(), &key, Machine::new(kernel, 1));
    trellis.search(&vary(viterbi), &key, Message::Reals(message), 0).unwrap()
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn viterbi_equals_exhaustive_search(source in any_real_source(), state_bits in 2..9_u32, rate in any_rate(), bits in 0..10_u32, seed: u64) {
        let n = ((f64::from(bits) / rate) as usize).clamp(1, 60);
        let (code, message) = (trellis(&source, state_bits, rate, n), source.sample_reals(n, seed, 1));
        let bits = code.bits().unwrap();
        prop_assert_eq!(bits, (n as f64 * rate + 1e-9) as u64);
        let of_number = |number: u64| {
            let mut out = BitWriter::new();
            out.write(number, bits as u32);
            distortion(&code, &message, &out.finish())
        };
        let best = (0..1 << bits).map(of_number).fold(f64::INFINITY, f64::min);
        let found = distortion(&code, &message, &encode(&code, &message));
        // Costs are rounded to fit 32-bit metrics.
        prop_assert!(found <= best + 1e-4 * source.d_max(), "{found} against {best}");
    }

    // The plain search panics on an overflow, so this also checks the bound on the metrics.
    #[test]
    fn every_back_end_and_window_matches_the_plain_search(source in any_real_source(), spare_bits in 6..9_u32, rate in any_rate(), n in 1..120_usize, strays in 0..40_usize, seed: u64) {
        let mut message = source.sample_reals(n, seed, 1);
        let far = [f64::MAX, -f64::MAX, 30.0 * source.density().sd];
        message.iter_mut().skip(5).take(strays).zip(far.iter().cycle()).for_each(|(x, far)| *x = *far);
        let code = trellis(&source, rate.ceil() as u32 + spare_bits, rate, n);
        let expected = search(&code, &message, Kernel::available()[0], |viterbi| viterbi.plain());
        for kernel in Kernel::available() {
            prop_assert_eq!(&search(&code, &message, kernel, |viterbi| viterbi), &expected);
            prop_assert_eq!(&search(&code, &message, kernel, |viterbi| viterbi.with_window(6)), &expected);
        }
    }
}

#[test]
fn a_stray_value_gets_a_far_level_and_spares_its_neighbours() {
    let source = unit(Density::Gaussian);
    for rate in [1.0, 4.0, 8.0] {
        let (code, mut message) = (trellis(&source, 14, rate, 400), source.sample_reals(400, 1, 1));
        (message[50], message[100]) = (1e300, -50.0);
        let decoded = code.decode_reals(1, &encode(&code, &message)).unwrap();
        assert!(decoded[50] > 2.0 && decoded[100] < -2.0, "{} {}", decoded[50], decoded[100]);
        let later = source.real_distortion(&message[120..], &decoded[120..]).unwrap();
        assert!(later < 2.0 * code.d_target, "{later} at {rate}");
    }
}

/// The source's quantiles in a random order: a message without luck.
fn typical(density: Density, n: usize) -> Vec<f64> {
    let order = unit(Density::Uniform).sample_reals(n, 1, 1);
    let mut ranks: Vec<usize> = (0..n).collect();
    ranks.sort_by(|&a, &b| order[a].total_cmp(&order[b]));
    ranks.iter().map(|&rank| density.quantile((rank as f64 + 0.5) / n as f64)).collect()
}

#[test]
fn it_beats_the_published_figures_for_sixteen_state_bits() {
    let (source, message) = (unit(Density::Gaussian), typical(Density::Gaussian, 1 << 15));
    for (rate, published) in [(1.0, 0.2637), (2.0, 0.0671), (3.0, 0.0174), (4.0, 0.00441)] {
        let code = trellis(&source, 16, rate, message.len());
        let found = distortion(&code, &message, &encode(&code, &message));
        assert!(code.d_target < found && found < published, "{found} at {rate}");
    }
}

#[test]
fn every_shape_is_near_the_limit_between_the_fitted_rates() {
    for (density, measure) in
        Density::ALL.into_iter().flat_map(|d| [(d, Distortion::Squared), (d, Distortion::Absolute)])
    {
        let (source, message) =
            (Source::real(density, 0.0, 1.0, &measure).unwrap(), typical(density, 4096));
        for rate in [0.1, 0.4, 0.8, 1.5, 2.5, 4.5] {
            let code = trellis(&source, 13, rate, message.len());
            let reached =
                source.at_distortion(distortion(&code, &message, &encode(&code, &message)));
            let wasted = rate - reached.unwrap().rate;
            assert!(wasted < (0.4 * rate).min(0.2), "{density:?} {measure:?} at {rate}: {wasted}");
        }
    }
}

#[test]
fn more_than_eight_bits_are_refused() {
    let algorithm = Algorithm::new("trellis").unwrap();
    let refusal = Code::new(&unit(Density::Gaussian), &algorithm, Target::Rate(8.5), 10);
    assert!(refusal.unwrap_err().to_string().contains("at most 8 bits a sample"));
}

#[test]
fn a_damaged_blueprint_is_refused() {
    let good = trellis(&unit(Density::Laplace), 8, 4.0, 10).design.blueprint;
    let faults: [fn(&mut Blueprint); 6] = [
        |blueprint| blueprint.integers[0] = 81,
        |blueprint| blueprint.integers[1] = 3,
        |blueprint| blueprint.integers[2] = 3,
        |blueprint| blueprint.reals[1] = f64::INFINITY,
        |blueprint| blueprint.reals[4] = f64::NAN,
        |blueprint| blueprint.reals.truncate(4),
    ];
    for fault in faults {
        let mut blueprint = good.clone();
        fault(&mut blueprint);
        assert!(matches!(RealTrellis::of(&blueprint), Err(Error::Damaged(_))));
    }
}

#[test]
fn the_bits_and_their_meaning_are_frozen_on_every_machine() {
    let mut digests = Vec::new();
    for (density, state_bits, rate) in [
        (Density::Gaussian, 10, 2.0),
        (Density::Laplace, 6, 0.3),
        (Density::Uniform, 11, 5.5),
        (Density::Gaussian, 2, 3.0),
    ] {
        let source = Source::real(density, 3.0, 0.5, &Distortion::Squared).unwrap();
        let (code, message) =
            (trellis(&source, state_bits, rate, 9001), source.sample_reals(9001, 1, 1));
        let bits = encode(&code, &message);
        for machine in machines() {
            let encoder = code.set_up(seed_key(1), machine).unwrap();
            assert_eq!(encoder.run(Message::Reals(&message), &|_| {}).unwrap().0, bits);
        }
        let decoded = code.decode_reals(1, &bits).unwrap();
        digests
            .push(KeyBuilder::new("test").bytes(bits.as_bytes()).floats(&decoded).finish().hex());
    }
    assert_eq!(
        digests,
        [
            "1710685f2c250cf8a74e928e8c9b0e91",
            "9889e128faa488edd248df78592de2f7",
            "334c0d24bac35e9fc1766c7581d96f0b",
            "a6a10e2ad0c4ba509dcb30d62e015bec"
        ]
    );
}
