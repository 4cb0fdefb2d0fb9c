//! Sources, strategies and reference data that the unit tests share.

use std::collections::HashMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::dictionary::{Key, KeyBuilder};
use crate::machine::Machine;
use crate::simd::Kernel;
use crate::theory::{Kind, Real};
use crate::{Density, Distortion, Source};

/// A fixed seed keeps failures repeatable. `PROPTEST_CASES` asks for a longer spell.
pub(crate) fn cases(count: u32) -> ProptestConfig {
    let asked = std::env::var("PROPTEST_CASES").ok().and_then(|text| text.parse().ok());
    ProptestConfig {
        cases: asked.unwrap_or(count),
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Small sources of every shape: letters that never occur, and whole, decimal and real costs.
pub(crate) fn any_source() -> impl Strategy<Value = Source> {
    let letters = prop_oneof![3 => Just(2_usize), 4 => 3..=5_usize, 1 => 6..=20_usize];
    let weight = || prop_oneof![6 => 0.01..1.0, 1 => Just(0.0)];
    let matrix = |letters: usize| {
        (2..=letters + 2, 0..3).prop_flat_map(move |(columns, kind)| {
            let cost = (0.05..4.0_f64).prop_map(move |cost| match kind {
                0 => cost.ceil(),
                1 => (cost * 10.0).ceil() / 10.0,
                _ => cost * cost * cost,
            });
            let row = (vec(cost, columns), 0..columns).prop_map(|(mut row, zero)| {
                row[zero] = 0.0;
                row
            });
            vec(row, letters).prop_map(Distortion::Matrix)
        })
    };
    letters
        .prop_flat_map(move |letters| {
            let measure = prop_oneof![
                3 => Just(Distortion::Hamming),
                1 => Just(Distortion::Squared),
                3 => matrix(letters),
            ];
            (vec(weight(), letters), measure)
        })
        .prop_filter_map("needs D_max above 0", |(weights, measure)| {
            let total: f64 = weights.iter().sum();
            let pmf: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
            Source::new(&pmf, &measure).ok().filter(|source| source.d_max() > 0.0)
        })
}

/// Every density under both measures, at any place and scale.
pub(crate) fn any_real_source() -> impl Strategy<Value = Source> {
    (prop::sample::select(&Density::ALL[..]), any::<bool>(), -5.0..5.0, -6..6).prop_map(
        |(density, is_squared, mean, power)| {
            let measure = if is_squared { Distortion::Squared } else { Distortion::Absolute };
            let sd = 7_f64.powi(power);
            Source::real(density, mean * sd, sd, &measure).unwrap()
        },
    )
}

impl Source {
    pub(crate) fn density(&self) -> Real {
        let Kind::Real(real) = self.kind() else { panic!("the source has no density") };
        real
    }
}

/// Bits that differ from the last with this probability.
pub(crate) fn flipping(flip: f64) -> Source {
    Source::markov(&[vec![1.0 - flip, flip], vec![flip, 1.0 - flip]], &Distortion::Hamming).unwrap()
}

pub(crate) fn paper_source(name: &str) -> Source {
    match name {
        "bern04" => Source::bernoulli(0.4),
        "bern02" => Source::bernoulli(0.2),
        _ => Source::uniform(4),
    }
    .unwrap()
}

/// A row of a reference table, indexed by column name.
pub(crate) struct ExpectedRow {
    pub source: String,
    fields: HashMap<String, String>,
    numbers: HashMap<String, f64>,
}

impl ExpectedRow {
    pub(crate) fn text(&self, column: &str) -> &str {
        &self.fields[column]
    }
}

impl std::ops::Index<&str> for ExpectedRow {
    type Output = f64;

    fn index(&self, column: &str) -> &f64 {
        &self.numbers[column]
    }
}

/// Reads a table under `tests/data`.
pub(crate) fn expected_rows(file: &str) -> Vec<ExpectedRow> {
    let path = format!("{}/tests/data/{file}", env!("CARGO_MANIFEST_DIR"));
    let row = |fields: csv::Result<HashMap<String, String>>| {
        let fields = fields.unwrap();
        let numbers =
            fields.iter().filter_map(|(k, v)| Some((k.clone(), v.parse().ok()?))).collect();
        ExpectedRow { source: fields["source"].clone(), fields, numbers }
    };
    let rows: Vec<_> = csv::Reader::from_path(path).unwrap().deserialize().map(row).collect();
    assert!(rows.len() >= 27);
    rows
}

pub(crate) fn key(seed: u64) -> Key {
    KeyBuilder::new("test").number(seed).finish()
}

/// What `work` gives, which must be the same on each of the [`machines`].
#[track_caller]
pub(crate) fn on_every_machine<T: PartialEq>(work: impl Fn(Machine) -> T) -> T {
    let machines = machines();
    let first = work(machines[0]);
    for &machine in &machines[1..] {
        assert!(work(machine) == first, "{machine:?} differs from {:?}", machines[0]);
    }
    first
}

/// Every back end that this CPU has, on one thread and on several.
pub(crate) fn machines() -> Vec<Machine> {
    let both = |kernel| [1, 3].map(|threads| Machine::new(kernel, threads));
    Kernel::available().into_iter().flat_map(both).collect()
}
