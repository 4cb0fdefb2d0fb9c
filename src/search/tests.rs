use proptest::prelude::*;
use proptest::sample::select;
use rand::Rng;

use super::*;
use crate::Source;
use crate::dictionary::{Dictionary, Layout, Sampler, Scratch, Storage};
use crate::machine::Machine;
use crate::testing::{any_source, cases, key, machines};

/// A dictionary to search, with its symbols spelt out for the reference.
struct Setting {
    source: Source,
    sampler: Sampler,
    distortion: f64,
    layout: Layout,
    seed: u64,
    symbols: Vec<u8>,
}

impl Setting {
    fn new(source: Source, share: f64, layout: Layout, seed: u64) -> Self {
        let point = source.at_distortion(share * source.d_max()).unwrap();
        let sampler = Sampler::approximating(&point.q_star, point.rate);
        let mut setting = Self {
            source,
            sampler,
            distortion: point.distortion,
            layout,
            seed,
            symbols: Vec::new(),
        };
        let dictionary = setting.dictionary(Storage::Stored, machines()[0]);
        let (reads, length) = match layout {
            Layout::Codebook { words, length } => (words, length),
            Layout::Database { symbols, .. } => (1, symbols as usize),
        };
        for index in 0..reads {
            dictionary.read(index, length, &mut Scratch::default(), &mut setting.symbols);
        }
        setting
    }

    fn dictionary(&self, storage: Storage, machine: Machine) -> Dictionary {
        Dictionary::new(self.layout, &self.sampler, key(self.seed), storage, machine).unwrap()
    }

    /// Symbols of one of three kinds: random over the whole alphabet, one repeated letter, which
    /// makes many ties, or the letters that the dictionary's last symbols reproduce best.
    fn message(&self, kind: u64, length: usize) -> Vec<u8> {
        let (mut rng, letters) = (key(self.seed ^ kind).stream(9), self.source.pmf().len());
        let best_for = |&y: &u8| {
            (0..=(letters - 1) as u8)
                .min_by_key(|&x| self.source.costs().row(x)[usize::from(y)])
                .unwrap()
        };
        match kind % 3 {
            0 => (0..length).map(|_| (rng.next_u32() as usize % letters) as u8).collect(),
            1 => vec![(rng.next_u32() as usize % letters) as u8; length],
            _ => self.symbols[self.symbols.len().saturating_sub(length)..]
                .iter()
                .map(best_for)
                .collect(),
        }
    }

    /// For some seeds, a finer filter than searches start with.
    fn refined<'a>(&self, filter: &'a Filter) -> &'a Filter {
        (2..self.seed % 8).fold(filter, |filter, _| filter.finer().unwrap_or(filter))
    }

    fn check_nearest(&self, candidates: u64, length: usize, blocks: u64, rest: usize) {
        let mut message: Vec<u8> =
            (0..blocks).flat_map(|kind| self.message(kind, length)).collect();
        message.extend(self.message(3, rest % length));
        let step = if let Layout::Codebook { .. } = self.layout { length } else { 1 };
        let all = || self.symbols.windows(length).step_by(step);
        let expected: Vec<u64> = message
            .chunks(length)
            .map(|block| reference::nearest(self.source.costs(), block, all()))
            .collect();
        let filter = Filter::new(&self.source, &self.sampler, length, candidates);
        let filter = self.refined(&filter);
        for storage in [Storage::Stored, Storage::Streamed] {
            for machine in machines() {
                let found = nearest(
                    &self.dictionary(storage, machine),
                    filter,
                    candidates,
                    &message,
                    length,
                    machine,
                );
                assert_eq!(found, expected, "{machine:?} {storage:?}");
            }
        }
    }

    fn check_longest(&self, max_length: usize) {
        let costs = self.source.costs();
        let budgets: Vec<u64> =
            (0..=max_length).map(|k| costs.budget(k, self.distortion)).collect();
        let filter = Filter::new(&self.source, &self.sampler, max_length, self.layout.symbols());
        let filter = self.refined(&filter);
        // The last one starts like the database's end and then goes on, so the end cuts its match.
        let over_the_end =
            [self.message(2, max_length / 2 + 1), self.message(0, max_length)].concat();
        let messages = [0, 1, 2].map(|kind| self.message(kind, max_length));
        let cases: Vec<_> = (messages.into_iter())
            .chain([self.message(3, max_length / 3 + 1), over_the_end])
            .map(|message| (reference::longest(costs, &budgets, &message, &self.symbols), message))
            .collect();
        for machine in machines() {
            let dictionary = self.dictionary(Storage::Stored, machine);
            // One search for all, so that each starts from the length that the last one found.
            let mut search = LongestSearch::new(&dictionary, filter, &budgets, machine);
            for (expected, message) in &cases {
                assert_eq!(search.parse(message, 1, |_| ()), [*expected], "{machine:?}");
            }
        }
    }
}

/// Counts at the edges of words, vectors and tiles.
fn any_count() -> impl Strategy<Value = u64> {
    let edges = select(vec![2_u64, 32, 128, 256, 512, 1024, 1536]);
    prop_oneof![(edges, 0..3_u64).prop_map(|(edge, nudge)| edge + nudge - 1), 1..6000_u64]
}

/// Lengths at the edges of the adder tree and of each counter width.
fn any_length() -> impl Strategy<Value = usize> {
    let edges = select(vec![16_usize, 32, 64, 128, 256, 512, 1024]);
    prop_oneof![2 => 1..70_usize, 1 => (edges, 0..4_usize).prop_map(|(edge, nudge)| edge + nudge - 2)]
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn the_nearest_word_matches_the_reference(
        source in any_source(), share in 0.02..0.98, words in any_count(), length in any_length(), seed: u64, rest: usize,
    ) {
        Setting::new(source, share, Layout::Codebook { words, length }, seed).check_nearest(words, length, 4, rest);
    }

    #[test]
    fn the_nearest_window_matches_the_reference(
        source in any_source(), share in 0.02..0.98, windows in any_count(), length in any_length(), seed: u64, rest: usize,
    ) {
        let layout = Layout::database(windows + length as u64 - 1);
        Setting::new(source, share, layout, seed).check_nearest(windows, length, 4, rest);
    }

    #[test]
    fn the_longest_match_matches_the_reference(
        source in any_source(), share in 0.02..0.98, symbols in any_count(), length in any_length(), seed: u64,
    ) {
        Setting::new(source, share, Layout::database(symbols), seed).check_longest(length);
    }
}

proptest! {
    #![proptest_config(cases(16))]

    #[test]
    fn searches_cross_panels(
        source in any_source(), share in 0.02..0.6, length in 2..50_usize, seed: u64,
        symbols in prop_oneof![262_143..262_147_u64, 262_147..1_100_000_u64],
    ) {
        let setting = Setting::new(source, share, Layout::database(symbols), seed);
        setting.check_nearest(symbols - length as u64 + 1, length, 3, 1);
        setting.check_longest(length);
    }

    #[test]
    fn threads_may_split_the_blocks(source in any_source(), length in 1..9_usize, seed: u64) {
        Setting::new(source, 0.3, Layout::Codebook { words: 40, length }, seed).check_nearest(40, length, 1600, 1);
    }
}

#[test]
fn the_longest_blocks_and_largest_alphabets_fit() {
    let squared = Source::new(&[0.3, 0.4, 0.2, 0.1], &crate::Distortion::Squared).unwrap();
    let bytes = Source::new(&[1.0 / 256.0; 256], &crate::Distortion::Absolute).unwrap();
    let cases = [
        (Source::bernoulli(0.8).unwrap(), MAX_LENGTH),
        (squared, MAX_LENGTH),
        (bytes, 9),
        (Source::uniform(256).unwrap(), 5),
    ];
    for (source, length) in cases {
        let setting = Setting::new(source, 0.9, Layout::database(length as u64 + 699), 1);
        setting.check_nearest(700, length, 3, 2);
        setting.check_longest(length.min(2000));
    }
}

#[test]
fn a_filter_that_does_not_suit_the_blocks_is_refined_on_the_way() {
    // Typical blocks cost almost nothing here, and the test's messages are far from typical.
    let pmf: Vec<f64> = (0..40).map(|letter| if letter == 0 { 0.61 } else { 0.01 }).collect();
    let source = Source::new(&pmf, &crate::Distortion::Squared).unwrap();
    Setting::new(source.clone(), 0.002, Layout::database(300_009), 0)
        .check_nearest(300_000, 10, 6, 3);
    Setting::new(source, 0.002, Layout::Codebook { words: 30_000, length: 10 }, 0)
        .check_nearest(30_000, 10, 6, 3);
}
