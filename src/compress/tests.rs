//! Stored containers and their inputs, damaged.

use std::fs;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::Decompressor;
use super::container::{Body, Container};
use super::fuzzing::{decode_container, read_file};
use crate::codec::MAX_SYMBOLS;
use crate::testing::cases;

fn fixtures(folder: &str, ending: &str) -> Vec<Vec<u8>> {
    let folder = format!("{}/tests/golden/{folder}", env!("CARGO_MANIFEST_DIR"));
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|own| own.unwrap().path()).collect();
    paths.retain(|path| path.to_string_lossy().ends_with(ending));
    paths.sort();
    assert!(!paths.is_empty());
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

fn containers() -> Vec<Vec<u8>> {
    (1..=3).flat_map(|version| fixtures(&format!("container-{version}"), ".rdl")).collect()
}

/// One of the files, with a few bytes changed and perhaps its end cut off.
fn damaged(files: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let edits = prop::collection::vec(any::<(Index, u8)>(), 1..4);
    let cut = prop::option::weighted(0.2, any::<Index>());
    (select(files), edits, cut).prop_map(|(mut bytes, edits, cut)| {
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        bytes
    })
}

#[test]
fn every_changed_bit_and_every_truncation_of_a_container_is_refused() {
    for bytes in containers() {
        decode_container(&bytes).unwrap();
        let container = Container::from_bytes(&bytes).unwrap();
        assert_eq!(Container::from_bytes(&container.to_bytes()).unwrap(), container);
        for bit in 0..8 * bytes.len() {
            let mut changed = bytes.clone();
            changed[bit / 8] ^= 1 << (bit % 8);
            assert!(Decompressor::new(&changed).is_err());
            assert!(Decompressor::new(&bytes[..bit / 8]).is_err());
        }
    }
}

/// A wave of 1460 × 1460 floats in four tiles, with a gap across them. Its file is too large to keep.
#[test]
fn the_stored_container_of_several_tiles_decodes_as_ever() {
    let decompressor = Decompressor::new(&fixtures("container-3/large", ".rdl")[0]).unwrap();
    let mut checksum = crc32fast::Hasher::new();
    let mut sink = |piece: &[u8]| {
        checksum.update(piece);
        Ok(())
    };
    decompressor
        .write_file(crate::machine::Machine::ambient().unwrap(), &|_| {}, &mut sink)
        .unwrap();
    assert_eq!(checksum.finalize(), 0xe783_f420);
}

#[test]
fn newer_versions_and_huge_sizes_are_named() {
    let problem = |bytes: &[u8]| Container::from_bytes(bytes).unwrap_err().to_string();
    let mut bytes = containers().remove(0);
    let huge = Container {
        body: Body::Constant(MAX_SYMBOLS + 1),
        ..Container::from_bytes(&bytes).unwrap()
    };
    assert!(problem(&huge.to_bytes()).contains("past the limits"));
    bytes[4] = 4;
    assert!(problem(&bytes).contains("upgrade rdlab"));
}

#[test]
fn no_damage_behind_a_good_checksum_panics() {
    proptest!(cases(5000), |(bytes in damaged(containers()))| {
        _ = decode_container(&bytes);
    });
}

#[test]
fn a_damaged_file_is_refused_or_gives_a_sound_frame() {
    proptest!(cases(3000), |(bytes in damaged(fixtures("container-2/inputs", "")))| read_file(&bytes));
}
