//! Letters with memory, and the choice between the two coders.

use proptest::prelude::*;

use super::super::memory::{self, Coder};
use super::*;
use crate::testing::{cases, flipping, on_every_machine};

impl Case {
    fn best(&self, promise: Target, machine: Machine) -> (Coder, Coded) {
        let done = AtomicUsize::new(0);
        let problem = Problem {
            message: Message::Letters(&self.message),
            source: &self.source(),
            columns: self.columns,
            algorithm: &self.algorithm(),
            seed: SEED,
            machine,
            progress: &|symbols| _ = done.fetch_add(symbols, Relaxed),
        };
        let best = memory::encode_best(&problem, promise).unwrap();
        assert_eq!(done.into_inner(), self.message.len());
        best
    }

    /// [`keep`](Self::keep), by the better coder.
    fn keep_best(&self, promise: Target) -> (Coder, f64, f64) {
        let (coder, Coded { bits, distortion: said }) =
            self.best(promise, Machine::ambient().unwrap());
        let decode = if coder == Coder::Stretches { decoded } else { decoded_by_tree };
        let reproduction = decode(self.shape(), &bits).unwrap();
        let distortion = self.source().distortion(&self.message, &reproduction).unwrap();
        assert!((said - distortion).abs() <= 1e-12 * distortion);
        let rate = bits.bits() as f64 / self.message.len() as f64;
        match promise {
            Target::Distortion(most) => assert!(distortion <= most, "{distortion} > {most}"),
            Target::Rate(most) => assert!(rate <= most, "{rate} > {most}"),
        }
        (coder, rate, distortion)
    }
}

fn decoded_by_tree(shape: Shape, bits: &Bitstream) -> Result<Vec<u8>> {
    let mut letters = Vec::new();
    memory::decode(shape, machines()[0], bits, &mut |piece| {
        letters.extend_from_slice(&piece.letters(0..piece.len()));
        Ok(())
    })?;
    Ok(letters)
}

/// Rings of each letter in turn, around a point.
fn rings(rows: usize, columns: usize, letters: usize) -> Case {
    let letter = |place: usize| {
        let square = (place / columns).abs_diff(rows / 3).pow(2)
            + (place % columns).abs_diff(columns / 2).pow(2);
        (square.isqrt() / 7 % letters) as u8
    };
    Case {
        columns,
        state_bits: 10,
        ..Case::new((0..rows * columns).map(letter).collect(), letters)
    }
}

#[test]
fn markov_bits_take_at_most_eight_percent_more_than_their_limit() {
    // A point of the chain's curve, from a separate computation.
    let (limit, target) = (0.30382, 0.02838);
    let case = Case { state_bits: 12, ..Case::new(flipping(0.1).sample(300_000, 1, 1), 2) };
    let (coder, rate, distortion) = case.keep_best(Target::Distortion(target));
    assert!(matches!(coder, Coder::Tree { uses_rows: false, .. }));
    assert!(rate < 1.08 * limit && distortion > 0.99 * target, "{rate} {distortion}");
}

#[test]
fn a_mask_is_coded_from_the_rows_above_and_both_promises_trace_one_curve() {
    let case = rings(100, 120, 2);
    let (coder, rate, distortion) = case.keep_best(Target::Distortion(0.02));
    assert!(matches!(coder, Coder::Tree { uses_rows: true, .. }));
    let (_, flat_rate, _) = Case { columns: 1, ..case.clone() }.keep_best(Target::Distortion(0.02));
    assert!(rate < 0.7 * flat_rate, "{rate} against {flat_rate}");
    let (_, _, at_that_rate) = case.keep_best(Target::Rate(1.05 * rate));
    assert!(at_that_rate < 1.25 * distortion, "{at_that_rate} against {distortion}");
}

#[test]
fn independent_and_uneven_bits_lose_nothing() {
    let uneven = |place: usize| if place % 10_000 < 5000 { 0.02 } else { 0.5 };
    for message in [bits(40_000, 1, |_| 0.3), bits(40_000, 2, uneven)] {
        let (case, promise) =
            (Case { state_bits: 10, ..Case::new(message, 2) }, Target::Distortion(0.05));
        assert!(case.keep_best(promise).1 <= case.keep(promise).0);
    }
}

#[test]
fn both_promises_hold_for_any_shape_measure_and_target() {
    let measure = prop::sample::select(vec![Distortion::Hamming, Distortion::Squared]);
    let shape = (20..40_usize, 5..40_usize, 2..=4_usize);
    proptest!(cases(12), |((rows, columns, letters) in shape, measure in measure, power in -3.5..0.0, is_rate: bool)| {
        let case = Case { measure, ..rings(rows, columns, letters) };
        let share = libm::exp10(power);
        case.keep_best(if is_rate { Target::Rate(0.1 + share) } else { Target::Distortion(share * case.source().d_max()) });
    });
}

#[test]
fn the_bits_are_the_same_on_every_machine_and_damage_is_refused_or_decodes_whole() {
    let case = rings(40, 50, 3);
    let (coder, sound) = on_every_machine(|machine| {
        let (coder, coded) = case.best(Target::Distortion(0.03), machine);
        (coder, coded.bits)
    });
    assert_ne!(coder, Coder::Stretches);
    let sound: Vec<bool> = sound.unpack().collect();
    for place in 0..sound.len() {
        let cut = Bitstream::pack(sound[..place].iter().copied());
        assert!(decoded_by_tree(case.shape(), &cut).is_err());
        let changed =
            Bitstream::pack(sound.iter().enumerate().map(|(own, &bit)| bit ^ (own == place)));
        if let Ok(letters) = decoded_by_tree(case.shape(), &changed) {
            assert!(
                letters.len() == case.message.len() && letters.iter().all(|&letter| letter < 3)
            );
        }
    }
}
