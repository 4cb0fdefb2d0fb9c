use proptest::prelude::*;

use crate::codec::MAX_SYMBOLS;
use crate::compress::container::{Body, Container};
use crate::files::Format;
use crate::machine::Machine;
use crate::testing::cases;
use crate::{Algorithm, Code, Source, Target};

fn samples() -> Vec<Container> {
    let source = Source::new(&[0.5, 0.3, 0.2], &crate::Distortion::Hamming).unwrap();
    let coded = |description: &str| {
        let (kind, params) = description.split_once(' ').unwrap();
        let algorithm = Algorithm::from_params(kind, params).unwrap();
        let code = Code::new(&source, &algorithm, Target::Distortion(0.2), 90).unwrap();
        let bits = code.encoder(7).unwrap().encode(&source.sample(90, 1, 1)).unwrap();
        Container {
            format: Format::Text,
            alphabet: vec![65, 67, 0x3b1],
            frame: Vec::new(),
            body: Body::coded(&code, 7, bits),
        }
    };
    let constant = Container {
        format: Format::Bits,
        alphabet: vec![1],
        frame: Vec::new(),
        body: Body::Constant(80),
    };
    ["gvw index_bits=8", "llz index_bits=8", "hyb index_bits=8", "trellis state_bits=6"]
        .map(coded)
        .into_iter()
        .chain([constant])
        .collect()
}

fn reseal(bytes: &mut Vec<u8>) {
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc32fast::hash(bytes).to_le_bytes());
}

#[test]
fn every_changed_bit_and_every_truncation_is_refused() {
    for container in samples() {
        let bytes = container.to_bytes();
        assert_eq!(Container::from_bytes(&bytes).unwrap(), container);
        for bit in 0..8 * bytes.len() {
            let mut changed = bytes.clone();
            changed[bit / 8] ^= 1 << (bit % 8);
            assert!(Container::from_bytes(&changed).is_err());
            assert!(Container::from_bytes(&bytes[..bit / 8]).is_err());
        }
    }
}

#[test]
fn newer_versions_and_huge_sizes_are_named() {
    let mut bytes = samples()[0].to_bytes();
    bytes[4] = 4;
    assert!(Container::from_bytes(&bytes).unwrap_err().to_string().contains("upgrade rdlab"));
    let huge = Container {
        format: Format::Bytes,
        alphabet: vec![0],
        frame: Vec::new(),
        body: Body::Constant(MAX_SYMBOLS + 1),
    };
    assert!(
        Container::from_bytes(&huge.to_bytes())
            .unwrap_err()
            .to_string()
            .contains("past the limits")
    );
}

#[test]
fn changes_behind_a_good_checksum_decode_whole_or_are_refused() {
    let samples: Vec<Vec<u8>> = samples().iter().map(Container::to_bytes).collect();
    let edits = prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4);
    proptest!(cases(5000), |(mut bytes in prop::sample::select(samples), edits in edits)| {
        for (place, byte) in edits {
            *place.get_mut(&mut bytes[5..]) = byte;
        }
        reseal(&mut bytes);
        if let Ok(container) = Container::from_bytes(&bytes) {
            let mut letters = Vec::new();
            let decoded = container.decode(Machine::ambient().unwrap().single(), &mut |piece| {
                letters.extend_from_slice(&piece.letters(0..piece.len()));
                Ok(())
            });
            prop_assert!(letters.iter().all(|&letter| usize::from(letter) < container.alphabet.len()));
            prop_assert!(decoded.is_err() || letters.len() == container.body.symbols());
        }
    });
}
