use proptest::prelude::*;

use super::*;
use crate::codec::{Decoder, Message, seed_key};
use crate::dictionary::Storage;
use crate::testing::{any_source, cases, flipping, on_every_machine};
use crate::{Algorithm, Distortion};

fn code(source: &Source, beam: usize, target: Target, n: usize) -> Code {
    Code::new(source, &Algorithm::new("tree").unwrap().with("beam", beam).unwrap(), target, n)
        .unwrap()
}

fn encoded(code: &Code, message: &[u8], machine: Machine) -> Bitstream {
    code.set_up(seed_key(3), machine).unwrap().run(Message::Letters(message), &|_| {}).unwrap().0
}

/// The rate and the distortion, by a separate decoder.
fn outcome(code: &Code, message: &[u8]) -> (f64, f64) {
    let bits = encoded(code, message, Machine::ambient().unwrap());
    let distortion = code.source.distortion(message, &code.decode(3, &bits).unwrap()).unwrap();
    (bits.bits() as f64 / message.len() as f64, distortion)
}

#[test]
fn the_default_beam_is_within_five_percent_of_grays_curve() {
    let (source, n) = (flipping(0.25), 1 << 16);
    let code = Code::new(&source, &Algorithm::new("tree").unwrap(), Target::Distortion(0.025), n);
    let (rate, distortion) = outcome(&code.unwrap(), &source.sample(n, 1, 1));
    assert!((distortion / 0.025 - 1.0).abs() < 0.01, "{distortion}");
    let excess = rate / source.at_distortion(distortion).unwrap().rate;
    assert!((1.0..1.05).contains(&excess), "{excess}");
}

#[test]
fn short_messages_land_near_either_target() {
    let (source, n) = (flipping(0.25), 1050);
    for target in [Target::Distortion(0.025), Target::Rate(0.65)] {
        let code = code(&source, 32, target, n);
        let share = |trial| match (target, outcome(&code, &source.sample(n, 1, trial))) {
            (Target::Distortion(wanted), (_, found)) | (Target::Rate(wanted), (found, _)) => {
                found / wanted
            }
        };
        let mean = (0..40).map(share).sum::<f64>() / 40.0;
        assert!((mean - 1.0).abs() < 0.04, "{target:?}: {mean}");
    }
}

#[test]
fn any_small_source_is_coded_between_its_curve_and_the_next() {
    proptest!(cases(8), |(source in any_source(), share in 0.15..0.6)| {
        let (target, n) = (share * source.d_max(), 4000);
        let (rate, distortion) = outcome(&code(&source, 16, Target::Distortion(target), n), &source.sample(n, 1, 1));
        prop_assert!((distortion / target - 1.0).abs() < 0.2, "{distortion} for {target}");
        let ideal = source.at_distortion(distortion).unwrap().rate;
        prop_assert!(rate > 0.8 * ideal && rate < 1.3 * ideal + 0.05, "{rate} for {ideal}");
    });
}

#[test]
fn an_erasure_letter_is_used_and_forbidden_pairs_never_are() {
    let never = f64::INFINITY;
    let matrix = Distortion::Matrix(vec![vec![0.0, never, 1.0], vec![never, 0.0, 1.0]]);
    let source = Source::new(&[0.5, 0.5], &matrix).unwrap();
    for beam in [1, 64] {
        let code = code(&source, beam, Target::Distortion(0.4), 5000);
        let (rate, distortion) = outcome(&code, &source.sample(5000, 1, 1));
        assert!(distortion.is_finite());
        // R(D) is 1 − D.
        assert!(beam == 1 || (distortion - 0.4).abs() < 0.02 && rate < 0.8, "{rate} {distortion}");
    }
}

#[test]
fn memory_that_the_source_does_not_know_of_is_learned() {
    let (message, n) = (flipping(0.1).sample(30_000, 1, 1), 30_000);
    let (rate, distortion) =
        outcome(&code(&Source::uniform(2).unwrap(), 64, Target::Distortion(0.039), n), &message);
    // The chain's R(D) is 0.268, and that of fair bits 0.762.
    assert!((0.038..=0.039).contains(&distortion) && rate < 0.3, "{rate} {distortion}");
}

#[test]
fn the_bits_are_the_same_on_every_machine() {
    let three = Source::new(&[0.5, 0.3, 0.2], &Distortion::Absolute).unwrap();
    let (chain, fair) = (flipping(0.25), Source::uniform(2).unwrap());
    let cases = [(&chain, &chain, 0.02), (&three, &three, 0.2), (&fair, &chain, 0.05)];
    for (source, drawn_from, target) in cases {
        let code = code(source, 20, Target::Distortion(target), 3000);
        on_every_machine(|machine| encoded(&code, &drawn_from.sample(3000, 1, 1), machine));
    }
}

#[test]
fn a_rare_letter_that_is_dear_to_miss_stays_in_use() {
    let rows = vec![vec![0.0, 1.0, 1.0], vec![1.0, 0.0, 1.0], vec![1e9, 1e9, 0.0]];
    let source = Source::new(&[0.5, 0.5 - 1e-6, 1e-6], &Distortion::Matrix(rows)).unwrap();
    let mut message = source.sample(2000, 1, 1);
    message[1000] = 2;
    let (_, distortion) = outcome(&code(&source, 16, Target::Distortion(0.1), 2000), &message);
    assert!(distortion < 0.12, "{distortion}");
}

#[test]
fn sections_follow_one_another_and_progress_counts_each_symbol_once() {
    let (source, n) = (Source::bernoulli(0.4).unwrap(), (1 << 18) + 5);
    let (code, message) = (code(&source, 16, Target::Distortion(0.02), n), source.sample(n, 1, 1));
    let done = std::sync::Mutex::new(0);
    let encoder = code.set_up(seed_key(3), Machine::new(Kernel::chosen().unwrap(), 2)).unwrap();
    let (bits, _) =
        encoder.run(Message::Letters(&message), &|more| *done.lock().unwrap() += more).unwrap();
    assert_eq!(*done.lock().unwrap(), n);
    let distortion = source.distortion(&message, &code.decode(3, &bits).unwrap()).unwrap();
    assert!((distortion / 0.02 - 1.0).abs() < 0.02, "{distortion}");
}

#[test]
fn a_damaged_design_or_stream_decodes_whole_or_is_refused() {
    let source = Source::new(&[0.5, 0.3, 0.2], &Distortion::Hamming).unwrap();
    let (code, machine) =
        (code(&source, 8, Target::Distortion(0.2), 200), Machine::ambient().unwrap());
    let sound = encoded(&code, &source.sample(200, 1, 1), machine);
    proptest!(cases(1000), |(place: prop::sample::Index, bit in 0..64_u32, part in 0..4)| {
        let (mut blueprint, mut bytes) = (code.blueprint().clone(), sound.as_bytes().to_vec());
        match part {
            0 => *place.get_mut(&mut blueprint.integers) ^= 1 << bit,
            1 => blueprint.integers.truncate(place.index(blueprint.integers.len())),
            2 => blueprint.weights = vec![bit % 2; place.index(300)],
            _ => *place.get_mut(&mut bytes) ^= 1 << (bit % 8),
        }
        let (bits, mut length) = (Bitstream::from_bytes(bytes, sound.bits()).unwrap(), 0);
        let decoder = Decoder { codec: &TreeCode, key: seed_key(3), machine, storage: Storage::Stored };
        let decoded = decoder.decode(&blueprint, &bits, &mut |piece| {
            length += piece.len();
            Ok(())
        });
        prop_assert!(matches!(decoded, Err(Error::Damaged(_))) || decoded.is_ok() && length == 200);
    });
}
