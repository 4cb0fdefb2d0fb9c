use proptest::prelude::*;

use super::*;
use crate::codec::trellis::Schedule;
use crate::dictionary::{BranchLabels, Reading};
use crate::search::Viterbi;
use crate::simd::Kernel;
use crate::testing::{any_source, cases, expected_rows, paper_source};

/// Searches a message of one section with a chosen variant of the Viterbi algorithm.
fn search(code: &Code, message: &[u8], kernel: Kernel, vary: fn(Viterbi) -> Viterbi) -> Bitstream {
    let (schedule, key) = (Schedule::of(&code.design.blueprint).unwrap(), seed_key(1));
    let table =
        BranchLabels::new(&code.design.blueprint.sampler().unwrap(), &key, schedule.row_bits);
    let viterbi = vary(Viterbi::new(
        &table,
        schedule.state_bits,
        code.source.costs(),
        schedule.span(),
        Machine::new(kernel, 1),
    ));
    let emitted: Vec<usize> = schedule.emitted(message.len(), code.bits().unwrap()).collect();
    Bitstream::pack(
        viterbi.search(message, &emitted, |first| Reading::sequence(&key, 0, first)).unwrap(),
    )
}

fn distortion(code: &Code, message: &[u8], bits: &Bitstream) -> f64 {
    code.verify(seed_key(1), Machine::ambient().unwrap(), Message::Letters(message), bits).unwrap()
}

fn at_share(source: &Source, state_bits: u32, share: f64, n: usize) -> Code {
    code(
        source,
        &format!("trellis state_bits={state_bits}"),
        Target::Distortion(share * source.d_max()),
        n,
    )
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn viterbi_equals_exhaustive_search(source in any_source(), state_bits in 2..10_u32, share in 0.05..0.9, bits in 0..12_u32, seed: u64) {
        let rate = source.at_distortion(share * source.d_max()).unwrap().rate;
        let n = ((f64::from(bits) / rate) as usize).clamp(1, 80);
        let (code, message) = (at_share(&source, state_bits, share, n), source.sample(n, seed, 1));
        let bits = code.bits().unwrap();
        let every = (0..1_u32 << bits).map(|number| Bitstream::pack((0..bits).map(|bit| number >> bit & 1 == 1)));
        let best = every.map(|stream| distortion(&code, &message, &stream)).fold(f64::INFINITY, f64::min);
        let found = distortion(&code, &message, &code.encoder(1).unwrap().encode(&message).unwrap());
        // Real-valued costs are rounded to fit 32-bit metrics.
        let largest = source.costs().max() as f64 * source.costs().unit();
        prop_assert!(found <= best + 1e-7 * largest, "{found} against {best}");
    }

    #[test]
    fn every_back_end_and_window_matches_the_plain_search(source in any_source(), state_bits in 8..12_u32, share in 0.01..0.99, n in 1..600_usize, seed: u64) {
        let message = Source::uniform(source.pmf().len()).unwrap().sample(n, seed, 1);
        let code = at_share(&source, state_bits, share, n);
        let expected = search(&code, &message, Kernel::available()[0], |viterbi| viterbi.plain());
        for kernel in Kernel::available() {
            prop_assert_eq!(&search(&code, &message, kernel, |viterbi| viterbi), &expected);
            // Windows this short often settle on the wrong path, and must put it right.
            prop_assert_eq!(&search(&code, &message, kernel, |viterbi| viterbi.with_window(12)), &expected);
        }
    }
}

proptest! {
    #![proptest_config(cases(12))]

    #[test]
    fn tiles_change_no_bit(source in any_source(), state_bits in 14..16_u32, share in 0.01..0.6, n in 1..200_usize, seed: u64) {
        let message = Source::uniform(source.pmf().len()).unwrap().sample(n, seed, 1);
        let code = at_share(&source, state_bits, share, n);
        let expected = search(&code, &message, Kernel::available()[0], |viterbi| viterbi.plain());
        for kernel in Kernel::available() {
            prop_assert_eq!(&search(&code, &message, kernel, |viterbi| viterbi.with_smallest_tiles()), &expected);
            prop_assert_eq!(&search(&code, &message, kernel, |viterbi| viterbi.with_smallest_tiles().with_window(16)), &expected);
        }
    }
}

#[test]
fn it_has_under_a_third_of_hybs_excess() {
    let (mut ours, mut hybs) = (0.0, 0.0);
    for row in expected_rows("expected_gvw_hyb.csv") {
        let source = paper_source(&row.source);
        let code =
            code(&source, "trellis same_bits_as=hyb", Target::Distortion(row["d_target"]), 1050);
        assert_eq!(code.bits(), Some(row["bits"] as u64));
        ours +=
            mean((0..100).map(|index: u32| trial(&code, index.into()).0)) - code.d_bar().unwrap();
        hybs += row["d_mean"] - code.d_bar().unwrap();
    }
    assert!(ours <= 0.33 * hybs, "{}", ours / hybs);
}
