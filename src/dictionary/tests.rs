use proptest::prelude::*;
use rand::Rng;

use super::*;
use crate::simd::LANES;
use crate::testing::{any_source, cases, key, machines, on_every_machine};

/// The sampler as `docs/formats.md` states it, one symbol at a time, from `rand_chacha`.
fn reference_symbol(sampler: &Sampler, key: &Key, row: u64, lane: usize) -> u8 {
    let mut uniform = 0;
    for bit in 0..sampler.precision() {
        let plane = u128::from(row) * sampler.precision() as u128 + bit as u128;
        let block = plane / 16 * 16 + lane as u128 / 32;
        let mut rng = key.stream(0);
        rng.set_word_pos(block * 16 + plane % 16);
        uniform |= (rng.next_u32() >> (lane % 32) & 1) << bit;
    }
    let mut end = 0;
    let holds = |&weight: &u32| {
        end += weight;
        uniform < end
    };
    sampler.weights().iter().position(holds).unwrap() as u8
}

fn any_sampler() -> impl Strategy<Value = Sampler> {
    prop_oneof![
        (any_source(), 0..9).prop_map(|(source, digits)| Sampler::approximating(
            source.pmf(),
            0.1_f64.powi(digits)
        )),
        (2..=256_usize).prop_map(|k| Sampler::approximating(&vec![1.0 / k as f64; k], 1.0)),
        (1..=8_usize).prop_map(|bits| Sampler::new(vec![1; 1 << bits]).unwrap()),
        Just(Sampler::new(vec![0, 2]).unwrap()),
        Just(Sampler::new(vec![1, 0, 1]).unwrap()),
    ]
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn rows_match_the_reference(sampler in any_sampler(), first in prop_oneof![0..40_u64, 0..1_u64 << 46], seed: u64) {
        for kernel in Kernel::available() {
            let mut rows = vec![Plane::EMPTY; 21 * sampler.depth()];
            sampler.draw(kernel, &key(seed), Layout::database(1), first, &mut rows);
            for (row, planes) in (first..).zip(rows.chunks(sampler.depth())) {
                for lane in [0, 31, 32, 255, 256, 511, (row * 37) as usize % LANES] {
                    prop_assert_eq!(symbol(planes, lane), reference_symbol(&sampler, &key(seed), row, lane));
                }
            }
        }
    }

    #[test]
    fn weights_cost_at_most_a_millionth_of_a_bit(source in any_source()) {
        let drawn = Sampler::approximating(source.pmf(), 0.5).pmf();
        let terms = source.pmf().iter().zip(&drawn).filter(|(q, _)| **q > 0.0);
        prop_assert!(terms.map(|(q, drawn)| q * (q / drawn).log2()).sum::<f64>() <= 1e-6);
        prop_assert_eq!(drawn.iter().sum::<f64>(), 1.0);
    }
}

#[test]
fn spans_show_each_window_once_as_it_is_read() {
    let sampler = Sampler::approximating(&[0.5, 0.3, 0.2], 1.0);
    for (symbols, length) in [(5, 3), (600, 590), (3000, 20), (262_144, 9), (262_145, 300)] {
        let layout = Layout::database(symbols);
        let new =
            |storage, machine| Dictionary::new(layout, &sampler, key(1), storage, machine).unwrap();
        let (mut all, mut scratch) = (Vec::new(), Scratch::default());
        new(Storage::Stored, machines()[0]).read(0, symbols as usize, &mut scratch, &mut all);
        let both = |machine| [(machine, Storage::Stored), (machine, Storage::Streamed)];
        for (machine, storage) in machines().into_iter().flat_map(both) {
            let (dictionary, mut seen) = (new(storage, machine), vec![0; all.len() - length + 1]);
            for span in (0..layout.groups(100)).flat_map(|group| layout.spans(group, 100)) {
                let rows = dictionary.span_rows(&span, length, &mut scratch);
                for (tile, lane) in (0..span.tiles).flat_map(|t| (0..LANES).map(move |l| (t, l))) {
                    let index = span.index(tile, lane) as usize;
                    let Some(count) = seen.get_mut(index) else { continue };
                    *count += 1;
                    for j in [0, length / 2, length - 1] {
                        assert_eq!(symbol(&rows[2 * (tile + j)..][..2], lane), all[index + j]);
                    }
                }
            }
            assert!(seen.iter().all(|&count| count == 1));
        }
    }
}

#[test]
fn a_chains_database_follows_its_law_and_is_the_same_however_it_is_held() {
    // Three letters of which the middle one is not in use, and the last two decide the next.
    let mut law = vec![0.0; 27];
    for (window, p) in [(0, 0.5), (2, 0.1), (8, 0.1), (26, 0.1), (24, 0.1), (18, 0.1)] {
        law[window] = p;
    }
    let mut sampler = Sampler::approximating(&[0.7, 0.0, 0.3], 1.0);
    sampler.chain = Some(ChainSampler::fitted(&law, &sampler.pmf()).into());
    let (layout, mut scratch) = (Layout::database(300_000), Scratch::default());
    let new =
        |storage, machine| Dictionary::new(layout, &sampler, key(1), storage, machine).unwrap();
    let all = on_every_machine(|machine| {
        let mut all = Vec::new();
        new(Storage::Stored, machine).read(0, 300_000, &mut Scratch::default(), &mut all);
        all
    });
    let mut counts = [0.0; 27];
    all.windows(3).for_each(|w| counts[usize::from(9 * w[0] + 3 * w[1] + w[2])] += 1.0 / 3e5);
    assert!(counts.iter().zip(law).all(|(share, p)| (share - p).abs() < 0.01), "{counts:?}");
    assert!(!all.contains(&1));

    let streamed = new(Storage::Streamed, machines()[0]);
    for (index, length) in [(0, 5), (4090, 9000), (299_990, 10)] {
        let mut window = Vec::new();
        streamed.read(index, length, &mut scratch, &mut window);
        assert_eq!(window, all[index as usize..][..length]);
    }
    for span in layout.spans(0, 200) {
        let rows = streamed.span_rows(&span, 20, &mut scratch);
        let last = span.tiles - 1;
        assert_eq!(
            symbol(&rows[2 * (last + 19)..][..2], 511),
            all[span.index(last, 511) as usize + 19]
        );
    }
}
