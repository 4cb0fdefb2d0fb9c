//! Bits against the ideal of a coder that knows where the statistics change.

use super::super::channel::{outcomes, reproduction_pmf};
use super::super::curve::ROUNDING_BITS;
use super::super::part::MAX_LENGTH;
use super::*;
use crate::Code;

/// Half of the bits are Bern(0.01) and half are fair, so at D = 0.05 the ideal rate is 0.2818.
fn easy_and_fair(is_easy: impl Fn(usize) -> bool) -> Case {
    Case::new(bits(100_000, 1, |place| if is_easy(place) { 0.01 } else { 0.5 }), 2)
}

fn assert_rate_at_most(case: &Case, distortion: f64, most: f64) {
    let (rate, achieved) = case.keep(Target::Distortion(distortion));
    assert!(rate <= most, "{rate} bits");
    assert!(achieved >= 0.99 * distortion, "{achieved}");
}

#[test]
fn an_easy_half_costs_next_to_nothing_wherever_it_is() {
    for start in [0, 12_345, 50_000] {
        let case = easy_and_fair(|place| (start..start + 50_000).contains(&place));
        assert_rate_at_most(&case, 0.05, 0.295);
    }
}

#[test]
fn short_stretches_cost_little_more_than_their_ends() {
    let change_bits = 14.0;
    let case = easy_and_fair(|place| (place / 500).is_multiple_of(2));
    assert_rate_at_most(&case, 0.05, 0.295 + change_bits / 500.0);
}

#[test]
fn columns_differ_as_rows_do() {
    let by_columns = easy_and_fair(|place| place.is_multiple_of(2));
    assert_rate_at_most(&Case { columns: 50, ..by_columns }, 0.05, 0.296);
    let by_both = easy_and_fair(|place| [0, 3].contains(&(place % 4)) == (place < 30_000));
    assert_rate_at_most(&Case { columns: 4, ..by_both }, 0.05, 0.296);
}

#[test]
fn a_promised_rate_goes_where_it_is_needed() {
    let (rate, distortion) = easy_and_fair(|place| place < 50_000).keep(Target::Rate(0.295));
    assert!(rate > 0.294 && distortion < 0.05, "{rate} bits, {distortion}");
}

#[test]
fn a_map_that_is_too_good_is_cut_short() {
    let case = Case::new(bits(40_000, 1, |place| [0.01, 0.99][place / 200 % 2]), 2);
    let (whole_map, _) = case.keep(Target::Distortion(0.012));
    assert_rate_at_most(&case, 0.25, 0.6 * whole_map);
    let (_, distortion) = case.keep(Target::Rate(0.5 * whole_map));
    assert!(distortion < 0.3, "{distortion}");
}

#[test]
fn an_even_message_costs_hardly_more_than_the_plain_trellis_code() {
    let bell: Vec<f64> = (-20..=20).map(|x| libm::exp(-f64::from(x * x) / 72.0)).collect();
    let cases = [
        (Case::new(bits(40_000, 1, |_| 0.5), 2), 0.5),
        (Case::new(bits(60_000, 1, |_| 0.2), 2), 0.3),
        (Case::new(drawn(15_000, 1, |_| [1.0; 4]), 4), 1.2),
        (Case { measure: Distortion::Squared, ..Case::new(drawn(15_000, 1, |_| &bell), 41) }, 1.5),
    ];
    for (case, plain_rate) in cases {
        let case = Case { state_bits: 12, ..case };
        let (source, n) = (case.source(), case.message.len());
        let code = Code::new(&source, &case.algorithm(), Target::Rate(plain_rate), n).unwrap();
        let bits = code.encoder(SEED).unwrap().encode(&case.message).unwrap();
        let distortion = source.distortion(&case.message, &code.decode(SEED, &bits).unwrap());
        assert_rate_at_most(&case, distortion.unwrap(), 1.02 * plain_rate);
    }
}

#[test]
fn an_exact_copy_costs_the_entropy_even_past_one_part() {
    let case = Case::new(bits(2 * MAX_LENGTH + 5, 1, |_| 0.003), 2);
    let entropy = case.source().max_rate().unwrap();
    for promise in [Target::Distortion(1e-300), Target::Rate(f64::INFINITY)] {
        let (rate, distortion) = case.keep(promise);
        assert_eq!(distortion, 0.0);
        assert!(rate - ROUNDING_BITS < 1.005 * entropy, "{rate} bits against {entropy}");
    }
}

#[test]
fn the_quick_channel_agrees_with_the_certified_solver() {
    let shares: Vec<f64> = (0..24).map(|x| 1.0 / f64::from(2 + (x - 9) * (x - 9))).collect();
    let pmf: Vec<f64> = shares.iter().map(|share| share / shares.iter().sum::<f64>()).collect();
    for measure in [Distortion::Hamming, Distortion::Absolute, Distortion::Squared] {
        let source = Source::new(&pmf, &measure).unwrap();
        for share in [0.01, 0.2, 0.7] {
            let point = source.at_distortion(share * source.d_max()).unwrap();
            let slope = -point.slope;
            let q = reproduction_pmf(&source, &pmf, slope, source.d_max());
            let outcomes = outcomes(&source, &q, slope);
            let price: f64 =
                pmf.iter().zip(outcomes).map(|(p, o)| p * (o.bits + slope * o.cost)).sum();
            let excess = price - point.rate - slope * point.distortion;
            assert!((-1e-6..0.01).contains(&excess), "{measure:?} at {share}: {excess}");
        }
    }
}
