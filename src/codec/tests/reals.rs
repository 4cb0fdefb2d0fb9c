//! GVW, LLZ and HYB on real values.

use proptest::prelude::*;

use super::*;
use crate::dictionary::KeyBuilder;
use crate::testing::{any_real_source, cases, machines};
use crate::theory::limits;
use crate::{Density, Distortion};

fn unit(density: Density, measure: &Distortion) -> Source {
    Source::real(density, 0.0, 1.0, measure).unwrap()
}

fn distortion(code: &Code, trial: u64) -> f64 {
    let (key, machine) = (seed_key(trial), Machine::ambient().unwrap().single());
    let message = code.source.sample_reals(code.n(), 1, trial);
    let (bits, _) =
        code.set_up(key, machine).unwrap().run(Message::Reals(&message), &|_| {}).unwrap();
    code.verify(key, machine, Message::Reals(&message), &bits).unwrap()
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn each_code_keeps_its_promise_with_the_same_bits_on_every_machine(
        source in any_real_source(), rate in 0.1..8.0, n in 1..300_usize, seed: u64, stray in -40.0..40.0,
        description in prop::sample::select(vec!["gvw", "gvw storage=streamed", "hyb", "llz", "llz alpha=1"]),
    ) {
        let code = code(&source, &format!("{description} index_bits=7"), Target::Rate(rate), n);
        let mut message = source.sample_reals(n, seed, 1);
        message[n / 2] += stray * source.density().sd;
        let bits = code.encoder(seed).unwrap().encode_reals(&message).unwrap();
        let found = source.real_distortion(&message, &code.decode_reals(seed, &bits).unwrap()).unwrap();
        prop_assert!(code.bits().map_or(found <= code.d_bar().unwrap(), |expected| bits.bits() == expected));
        for machine in machines() {
            let encoder = code.set_up(seed_key(seed), machine).unwrap();
            prop_assert_eq!(&encoder.run(Message::Reals(&message), &|_| {}).unwrap().0, &bits);
        }
    }
}

#[test]
fn gvw_and_hyb_follow_their_law() {
    let sources =
        Density::ALL.map(|d| [Distortion::Squared, Distortion::Absolute].map(|m| unit(d, &m)));
    for (source, rate) in
        sources.as_flattened().iter().flat_map(|s| [0.4, 2.0].map(|rate| (s, rate)))
    {
        let kind = if rate < 1.0 { "gvw" } else { "hyb" };
        let code = code(source, &format!("{kind} index_bits=12"), Target::Rate(rate), 1000);
        let law = code.prediction().unwrap();
        let draws: Vec<f64> = (0..40).map(|trial| distortion(&code, trial)).collect();
        let measured = mean(draws.iter().copied());
        let sd = mean(draws.iter().map(|draw| (draw - measured).powi(2))).sqrt();
        // The law is a saddlepoint's, so it is allowed 1%.
        assert!(
            (measured - law.mean).abs() < 4.5 * law.sd / 40_f64.sqrt() + 0.01 * law.mean,
            "{code:?}"
        );
        assert!((0.6..1.6).contains(&(sd / law.sd)), "{code:?}");
    }
}

#[test]
fn the_gaussian_limits_are_ordered_and_close_in() {
    let source = unit(Density::Gaussian, &Distortion::Squared);
    let gaps = |n: usize, rate: f64| {
        let (bits, shannon) = (rate * n as f64, 0.25_f64.powf(rate));
        let ideal = limits::ideal_random_code(&source, n, bits).unwrap();
        [limits::lower_bound(&source, n, bits).unwrap(), ideal].map(|limit| limit / shannon - 1.0)
    };
    for rate in [0.25, 1.0, 4.0] {
        let [short, long] = [64, 1050].map(|n| gaps(n, rate));
        assert!(0.0 <= short[0] && short[0] < short[1] && 0.0 < long[0] && long[0] < long[1]);
        assert!(long[1] < short[1] / 5.0 && long[1] < 0.015);
    }
}

#[test]
fn the_bitstreams_and_their_reproductions_are_frozen() {
    let source = Source::real(Density::Gaussian, 3.0, 2.0, &Distortion::Squared).unwrap();
    let digest = |description| {
        let code = code(&source, description, Target::Rate(1.5), 200);
        let bits = code.encoder(1).unwrap().encode_reals(&source.sample_reals(200, 1, 1)).unwrap();
        KeyBuilder::new("test")
            .bytes(bits.as_bytes())
            .floats(&code.decode_reals(1, &bits).unwrap())
            .finish()
            .hex()
    };
    assert_eq!(
        ["gvw index_bits=9", "hyb index_bits=9", "llz index_bits=5"].map(digest),
        [
            "b76c41353787be53637ff6ca670fdef4",
            "8221efec7ad32dd7ff0522446e225ff3",
            "7ff04fb782dbe7e5e471d9c97baa32be"
        ]
    );
}

#[test]
fn the_library_refuses_the_wrong_kind_of_message() {
    let code = code(
        &unit(Density::Laplace, &Distortion::Squared),
        "hyb index_bits=4",
        Target::Rate(1.0),
        2,
    );
    let encoder = code.encoder(1).unwrap();
    assert!(encoder.encode(&[0, 1]).unwrap_err().to_string().contains("use encode_reals"));
    assert!(
        encoder.encode_reals(&[0.0, f64::NAN]).unwrap_err().to_string().contains("NaN at index 1")
    );
    let bits = encoder.encode_reals(&[0.0, 1.0]).unwrap();
    assert!(code.decode(1, &bits).unwrap_err().to_string().contains("use decode_reals"));
}
