//! Codes on sources with memory.

use super::*;
use crate::testing::{flipping, on_every_machine};

/// The rate and the distortion of one message.
fn outcome(code: &Code, source: &Source) -> (f64, f64) {
    let message = source.sample(code.n(), 1, 1);
    let bits = code.encoder(3).unwrap().encode(&message).unwrap();
    let distortion = source.distortion(&message, &code.decode(3, &bits).unwrap()).unwrap();
    (bits.bits() as f64 / code.n() as f64, distortion)
}

#[test]
fn a_database_from_the_fitted_chain_beats_any_memoryless_code() {
    let source = flipping(0.1);
    let hyb = code(&source, "hyb index_bits=14", Target::Rate(0.35), 20_000);
    let llz = code(&source, "llz index_bits=14", Target::Rate(0.35), 20_000);
    for code in [&hyb, &llz] {
        let (rate, distortion) = outcome(code, &source);
        assert!(!code.ignores_memory() && code.prediction().is_none());
        assert!(distortion < source.marginal().at_rate(rate).unwrap().distortion / 2.0);
        let message = source.sample(code.n(), 1, 1);
        on_every_machine(|machine| {
            code.set_up(seed_key(3), machine)
                .unwrap()
                .run(Message::Letters(&message), &|_| {})
                .unwrap()
                .0
        });
    }
    let streamed = code(&source, "hyb index_bits=14 storage=streamed", Target::Rate(0.35), 20_000);
    assert_eq!(outcome(&streamed, &source), outcome(&hyb, &source));
}

#[test]
fn other_codes_are_those_of_the_marginal_and_claim_no_law() {
    let source = flipping(0.25);
    for description in ["gvw index_bits=8", "trellis state_bits=6", "polar", "ldgm", "timeshare"] {
        for target in [Target::Distortion(0.02), Target::Rate(0.7)] {
            let [ours, plain] =
                [&source, &source.marginal()].map(|own| code(own, description, target, 300));
            assert_eq!(outcome(&ours, &source), outcome(&plain, &source));
            assert_eq!(ours.d_target, target.on(&source).unwrap().distortion);
            assert!(
                ours.ignores_memory() && ours.prediction().is_none() && ours.sd_bound().is_none()
            );
        }
    }
}
