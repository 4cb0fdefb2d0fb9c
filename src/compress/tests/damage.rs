//! Stored containers and their inputs, damaged.

use std::fs;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::compress::Decompressor;
use crate::compress::fuzzing::{decode_container, read_file};
use crate::testing::cases;

fn fixtures(folder: &str, ending: &str) -> Vec<Vec<u8>> {
    let folder = format!("{}/tests/golden/{folder}", env!("CARGO_MANIFEST_DIR"));
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|own| own.unwrap().path()).collect();
    paths.retain(|path| path.to_string_lossy().ends_with(ending));
    paths.sort();
    assert!(paths.len() > 10);
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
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
    for bytes in fixtures("container-2", ".rdl") {
        decode_container(&bytes).unwrap();
        for bit in 0..8 * bytes.len() {
            let mut changed = bytes.clone();
            changed[bit / 8] ^= 1 << (bit % 8);
            assert!(Decompressor::new(&changed).is_err());
            assert!(Decompressor::new(&bytes[..bit / 8]).is_err());
        }
    }
}

#[test]
fn no_damage_behind_a_good_checksum_panics() {
    proptest!(cases(3000), |(bytes in damaged(fixtures("container-2", ".rdl")))| {
        _ = decode_container(&bytes);
    });
}

#[test]
fn a_damaged_file_is_refused_or_gives_a_sound_frame() {
    proptest!(cases(3000), |(bytes in damaged(fixtures("container-2/inputs", "")))| read_file(&bytes));
}
