use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::testing::cases;

/// Arrays whose stretches, and sometimes columns, take turns among a few pmfs, and the number of
/// stretches in all of their columns.
fn uneven_case(sizes: impl Strategy<Value = usize>) -> impl Strategy<Value = (Case, usize)> {
    let letters =
        prop_oneof![1 => Just(1_usize), 6 => Just(2), 6 => 3..=6_usize, 3 => 7..=40_usize];
    let columns = prop_oneof![2 => Just(1_usize), 1 => 2..=9_usize];
    (letters, columns, sizes).prop_flat_map(|(letters, columns, size)| {
        let pmf = vec((0.01..1.0_f64).prop_map(|weight| weight.powi(6)), letters);
        let real_costs = vec(-1e6..1e6_f64, letters)
            .prop_map(|values| Distortion::Matrix(Distortion::Squared.matrix_over(&values)));
        let measure = prop_oneof![
            3 => Just(Distortion::Hamming),
            1 => Just(Distortion::Absolute),
            2 => Just(Distortion::Squared),
            1 => real_costs,
        ];
        (vec(pmf, 1..5), 1..=size, measure, 2..=9_u32, any::<u64>()).prop_map(
            move |(pmfs, stretch, measure, state_bits, seed)| {
                let pmf = |place: usize| &pmfs[(place / stretch + place % columns) % pmfs.len()];
                let message = drawn(size.next_multiple_of(columns), seed, pmf);
                (
                    Case { message, letters, columns, measure, state_bits },
                    size.div_ceil(stretch) * columns,
                )
            },
        )
    })
}

fn any_share() -> impl Strategy<Value = f64> {
    prop_oneof![6 => 0.0..1.1, 2 => (0.0..20.0_f64).prop_map(|power| 0.5_f64.powf(power)), 1 => Just(0.0)]
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn the_distortion_is_never_above_the_promise(
        (case, _) in uneven_case(prop_oneof![1..30_usize, 30..3000_usize]),
        share in any_share(),
    ) {
        case.keep(Target::Distortion(share * case.source().d_max()));
    }

    #[test]
    fn the_rate_is_never_above_the_promise(
        (case, _) in uneven_case(prop_oneof![1..30_usize, 30..3000_usize]),
        share in any_share(),
    ) {
        case.keep(Target::Rate(share * (case.letters as f64 + 1.0).log2()));
    }
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn a_long_message_uses_the_distortion_that_it_may(
        (case, stretches) in uneven_case(20_000..30_000_usize),
        share in 0.02..0.9,
    ) {
        let (source, n) = (case.source(), case.message.len() as f64);
        let most = share * source.d_max();
        let (rate, distortion) = case.keep(Target::Distortion(most));
        let step = source.matrix().iter().flatten().copied().fold(0.0, f64::max) / n;
        // Constant stretches alone can do better than is asked, and then the step is a whole stretch.
        let is_map_alone = rate * n < 100.0 + 20.0 * stretches as f64;
        prop_assert!(distortion >= 0.98 * most - step || is_map_alone, "{distortion} of {most}");
    }

    #[test]
    fn a_long_message_uses_the_bits_that_it_may(
        (case, _) in uneven_case(20_000..30_000_usize),
        most in 0.1..2.0,
    ) {
        let (rate, distortion) = case.keep(Target::Rate(most));
        prop_assert!(rate >= 0.98 * most || distortion == 0.0, "{rate} of {most}");
    }
}
