use proptest::collection::vec;
use proptest::prelude::*;

use super::CODECS;
use crate::codec::{Bitstream, Blueprint, Decoder, Message, seed_key};
use crate::dictionary::{KeyBuilder, Storage};
use crate::testing::{any_source, cases, machines, paper_source};
use crate::{Algorithm, Code, Distortion, Result, Source, Target};

const QUICK: [&str; 9] = [
    "timeshare",
    "polar",
    "polar list=1",
    "polar list=40",
    "ldgm rounds=20",
    "mcmc rounds=4",
    "mcmc rounds=3 order=2",
    "jmw rounds=4",
    "jmw rounds=3 order=1",
];

fn design(source: &Source, description: &str, target: Target, n: usize) -> Result<Code> {
    let (kind, params) = description.split_once(' ').unwrap_or((description, ""));
    Code::new(source, &Algorithm::from_params(kind, params)?, target, n)
}

/// The distortion and the rate of one trial, through the library's own calls.
fn trial(source: &Source, description: &str, target: Target, n: usize) -> (f64, f64) {
    let (code, message) = (design(source, description, target, n).unwrap(), source.sample(n, 1, 0));
    let bits = code.encoder(1).unwrap().encode(&message).unwrap();
    let distortion = source.distortion(&message, &code.decode(1, &bits).unwrap()).unwrap();
    (distortion, bits.bits() as f64 / n as f64)
}

fn assert_same_bits_everywhere(code: &Code, seed: u64, message: &[u8]) {
    let (key, message) = (seed_key(seed), Message::Letters(message));
    let run = |machine| code.set_up(key, machine).unwrap().run(message, &|_| {}).unwrap().0;
    let streams: Vec<Bitstream> = machines().into_iter().map(run).collect();
    assert!(streams.iter().all(|bits| *bits == streams[0]), "{code:?}");
    assert!(code.verify(key, machines()[0], message, &streams[0]).unwrap().is_finite());
}

fn decode(kind: &str, blueprint: &Blueprint, bits: &Bitstream) -> Result<Vec<u8>> {
    let codec = *CODECS.iter().find(|codec| codec.profile().kind == kind).unwrap();
    let (key, machine, mut letters) = (seed_key(7), machines()[0], Vec::new());
    Decoder { codec, key, machine, storage: Storage::Stored }.decode(
        blueprint,
        bits,
        &mut |piece| {
            letters.extend_from_slice(&piece.letters(0..piece.len()));
            Ok(())
        },
    )?;
    Ok(letters)
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn any_source_length_and_rate_give_the_same_bits_on_every_machine(
        source in any_source(), n in prop_oneof![1..5_usize, 1..200_usize], seed: u64,
        share in prop_oneof![Just(1e-6), Just(1.0 - 1e-6), 0.01..0.99], by_rate: bool,
        description in prop::sample::select(&QUICK),
    ) {
        let target = if by_rate {
            Target::Rate(share * source.max_rate().unwrap())
        } else {
            Target::Distortion(source.d_min() + share * (source.d_max() - source.d_min()))
        };
        prop_assume!(target.on(&source).is_ok());
        // Letters of probability zero must be encoded too.
        let message = Source::uniform(source.pmf().len()).unwrap().sample(n, seed, 0);
        assert_same_bits_everywhere(&design(&source, description, target, n).unwrap(), seed, &message);
    }

    #[test]
    fn an_altered_blueprint_or_stream_is_refused_or_gives_n_letters(
        description in prop::sample::select(&QUICK), n in 1..100_usize, place in 0..20_usize,
        value in prop_oneof![0..300_u64, any::<u64>()], bytes in vec(any::<u8>(), 0..30), harm in 0..5,
    ) {
        let source = paper_source("bern04");
        let code = design(&source, description, Target::Distortion(0.1), n).unwrap();
        let mut bits = code.encoder(7).unwrap().encode(&source.sample(n, 0, 0)).unwrap();
        let mut blueprint = code.design.blueprint.clone();
        let place = place % blueprint.integers.len();
        match harm {
            0 => blueprint.integers[place] = value,
            1 => blueprint.integers.truncate(place),
            2 => blueprint.weights = vec![1 << (value % 31), 0, 1 << (value % 31)],
            3 => blueprint.n = value as usize % 300 + 1,
            _ => bits = Bitstream::from_bytes(bytes.clone(), 8 * bytes.len() as u64).unwrap(),
        }
        if let Ok(letters) = decode(code.algorithm.kind(), &blueprint, &bits) {
            prop_assert_eq!(letters.len(), blueprint.n);
            prop_assert!(letters.iter().all(|&y| usize::from(y) < blueprint.weights.len()));
        }
    }
}

#[test]
fn several_sections_give_the_same_bits_on_every_machine() {
    let source = Source::uniform(2).unwrap();
    for (description, n) in [
        ("polar list=1", (1 << 20) + 1),
        ("ldgm rounds=10", 140_000),
        ("mcmc rounds=1 order=2", 70_001),
        ("jmw rounds=2 order=2", 70_001),
        ("timeshare", 140_000),
    ] {
        let code = design(&source, description, Target::Rate(0.6), n).unwrap();
        assert_same_bits_everywhere(&code, 1, &source.sample(n, 1, 0));
    }
}

#[test]
fn polar_and_ldgm_come_close_to_the_curve() {
    let fair = Source::uniform(2).unwrap();
    assert!(trial(&fair, "polar list=32", Target::Rate(0.5), 65_536).0 <= 0.1122);
    assert!(trial(&fair, "ldgm", Target::Rate(0.5), 10_000).0 <= 0.120);
    let ordered = Source::new(&[0.1, 0.2, 0.4, 0.2, 0.1], &Distortion::Squared).unwrap();
    let sources = ["bern04", "bern02", "uniform4"].map(paper_source);
    for source in sources.iter().chain([&fair, &ordered]) {
        for (kind, share) in
            ["polar", "ldgm"].into_iter().flat_map(|k| [(k, 0.1), (k, 0.5), (k, 0.97)])
        {
            let rate = share * source.max_rate().unwrap();
            let (distortion, _) = trial(source, kind, Target::Rate(rate), 8000);
            let excess = distortion - source.at_rate(rate).unwrap().distortion;
            assert!(excess < 0.06 * source.d_max(), "{kind} {:?} {share}: {excess}", source.pmf());
        }
    }
}

#[test]
fn time_sharing_lies_on_the_line() {
    for name in ["bern04", "bern02", "uniform4"] {
        let (source, n) = (paper_source(name), 1000);
        // Every 20 symbols hold the letters in their exact shares, so that only the coder can add bits.
        let copies = |(x, p): (u8, &f64)| std::iter::repeat_n(x, (20.0 * p).round() as usize);
        let period: Vec<u8> = (0..).zip(source.pmf()).flat_map(copies).collect();
        let message = period.repeat(n / 20);
        for share in [0.1, 0.5, 0.9] {
            let (distortion, rate) =
                (share * source.d_max(), source.max_rate().unwrap() * (1.0 - share));
            for target in [Target::Distortion(distortion), Target::Rate(rate)] {
                let code = design(&source, "timeshare", target, n).unwrap();
                let bits = code.encoder(0).unwrap().encode(&message).unwrap();
                let found = source.distortion(&message, &code.decode(0, &bits).unwrap()).unwrap();
                assert!((found - distortion).abs() < 1e-9, "{name} {target:?}: {found}");
                assert!((-0.01..2.01).contains(&(bits.bits() as f64 - rate * n as f64)));
            }
        }
    }
}

#[test]
fn mcmc_and_jmw_land_near_their_aim_and_under_the_line() {
    let source = paper_source("bern04");
    let line = |distortion: f64| source.max_rate().unwrap() * (1.0 - distortion / source.d_max());
    for kind in ["mcmc", "jmw"] {
        let (distortion, rate) = trial(&source, kind, Target::Distortion(0.1), 2000);
        assert!(
            (distortion - 0.1).abs() < 0.015 && rate < line(distortion),
            "{kind} {distortion} {rate}"
        );
        let (distortion, rate) = trial(&source, kind, Target::Rate(0.6), 2000);
        assert!((rate - 0.6).abs() < 0.05 && rate < line(distortion), "{kind} {distortion} {rate}");
    }
}

#[test]
fn an_order_with_too_many_contexts_is_refused() {
    let refusal = design(&paper_source("uniform4"), "jmw order=9", Target::Rate(1.0), 100);
    assert!(refusal.unwrap_err().to_string().contains("use an order of at most 8"));
}

/// Stored files rest on these. The digests come from a separate decoder, written from the
/// specification.
#[test]
fn the_formats_are_frozen() {
    let atoms = [0xffff_4000, 0x1_8000_2000, 0x1_8000_9000, 0x2_c000_0000, 0x2_4000_e000];
    let noise = |bits: u64| {
        let bytes = (0..bits.div_ceil(8)).map(|i| ((i * i * 0x9e37_79b9) >> 13) as u8).collect();
        Bitstream::from_bytes(bytes, bits).unwrap()
    };
    let stream = |value: u128, bits: u64| {
        let bytes = (value << (128 - bits)).to_be_bytes()[..bits.div_ceil(8) as usize].to_vec();
        Bitstream::from_bytes(bytes, bits).unwrap()
    };
    let (fine, coarse) = (vec![10_066_329, 1_677_722, 5_033_165], vec![2, 0, 1, 1]);
    let cases = [
        ("polar", 1050, [&[400], &atoms[..]].concat(), vec![5, 3], noise(400)),
        ("polar", 30_001, vec![15_000, 0xffff_c7aa], vec![1, 1], noise(15_000)),
        ("polar", 1_100_001, vec![5000, 0xffff_1400], vec![1, 1], noise(5000)),
        ("ldgm", 70_001, vec![0, 30_000, 69_000], vec![4, 3, 0, 1], noise(99_000)),
        ("ldgm", 20, vec![3], vec![1, 1], noise(3)),
        ("timeshare", 60, vec![48, 1], fine, stream(0x140535e8baf6a23, 58)),
        ("mcmc", 60, vec![2, 0], coarse.clone(), stream(0x58233b973e541843, 65)),
        ("jmw", 60, vec![1, 0], coarse, stream(0x17180122f4189f56f, 67)),
    ];
    let digests = [
        "fb29ad4d0da5fde993d59b022f277508",
        "7b144b4cde3566d0e49b6eb91fd860d1",
        "1b537bae72c66ce77ad8c1e57b62b471",
        "6cfa449120a7c7fbe6a31c11fd89bb96",
        "917033147417d5694ebb25ca36bc3b8d",
        "255cf1ac167a659ae58f6c0cfd3a8573",
        "c5d8fba83147a5e3882a21a6a295dff1",
        "6498410c8441817837cc0df7a7aa1f3a",
    ];
    for ((kind, n, integers, weights, bits), expected) in cases.into_iter().zip(digests) {
        let blueprint = Blueprint { n, integers, weights, ..Blueprint::default() };
        let letters = decode(kind, &blueprint, &bits).unwrap();
        assert_eq!(KeyBuilder::new("letters").bytes(&letters).finish().hex(), expected, "{kind}");
    }
}
