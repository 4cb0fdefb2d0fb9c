use sha2::{Digest, Sha256};

use super::*;
use crate::Error;

/// A stream with two groups of columns, three classes, and every kind of part.
const GOLDEN: &str = "689dcb1d0a6ab077526625327e9419a6b05ff358fbf6d5a74f626c6367a39f01bb\
                      182d32a20a1504d68de775f547abd52075227d9cb233634497c4a837a4d56d10";
const GOLDEN_BITS: u64 = 517;
const GOLDEN_SHAPE: Shape = Shape { n: 600, letters: 5, columns: 6 };
const GOLDEN_DIGEST: &str = "045545ad12af4c90266554bb11d55c65";

fn golden_bytes() -> Vec<u8> {
    let byte = |start| u8::from_str_radix(&GOLDEN[start..start + 2], 16).unwrap();
    (0..GOLDEN.len()).step_by(2).map(byte).collect()
}

#[test]
fn the_golden_stream_decodes_as_it_always_has() {
    let bits = Bitstream::from_bytes(golden_bytes(), GOLDEN_BITS).unwrap();
    let digest = Sha256::digest(decoded(GOLDEN_SHAPE, &bits).unwrap());
    assert_eq!(crate::dictionary::Key(digest.into()).hex(), GOLDEN_DIGEST);
}

#[test]
fn a_changed_bit_gives_an_error_or_a_message_of_the_right_shape() {
    for place in 0..GOLDEN_BITS as usize {
        let mut bytes = golden_bytes();
        bytes[place / 8] ^= 0x80 >> (place % 8);
        match decoded(GOLDEN_SHAPE, &Bitstream::from_bytes(bytes, GOLDEN_BITS).unwrap()) {
            Ok(letters) => {
                assert_eq!(letters.len(), GOLDEN_SHAPE.n);
                assert!(letters.iter().all(|&letter| usize::from(letter) < GOLDEN_SHAPE.letters));
            }
            Err(error) => assert!(matches!(error, Error::Damaged(_)), "{error}"),
        }
    }
}

#[test]
fn a_stream_of_the_wrong_length_is_refused() {
    for length in (1..GOLDEN_BITS + 20).filter(|&length| length != GOLDEN_BITS) {
        let mut bytes = golden_bytes();
        bytes.resize(length.div_ceil(8) as usize, 0);
        let result = decoded(GOLDEN_SHAPE, &Bitstream::from_bytes(bytes, length).unwrap());
        assert!(matches!(result, Err(Error::Damaged(_))), "{length} bits");
    }
}

#[test]
fn an_impossible_shape_is_refused() {
    let empty = Bitstream::from_bytes(Vec::new(), 0).unwrap();
    assert_eq!(decoded(GOLDEN_SHAPE, &empty).unwrap(), [0; 600]);
    for (n, letters, columns) in
        [(0, 2, 1), (usize::MAX, 2, 1), (6, 0, 1), (6, 257, 1), (6, 2, 0), (6, 2, 4)]
    {
        let result = decoded(Shape { n, letters, columns }, &empty);
        assert!(matches!(result, Err(Error::Damaged(_))));
    }
}

#[test]
fn the_bits_are_the_same_on_every_machine_and_for_packed_bits() {
    let message = bits(72_000, 2, |place| [0.5, 0.02, 0.3][place / 6000 % 3]);
    let case = Case { state_bits: 9, ..Case::new(message, 2) };
    let byte = |bits: &[u8]| bits.iter().fold(0, |byte, bit| byte << 1 | bit);
    let packed: Vec<u8> = case.message.chunks(8).map(byte).collect();
    for promise in [Target::Distortion(0.03), Target::Rate(0.4)] {
        let expected = case.encode_as(Message::Letters(&case.message), promise, machines()[0]);
        for machine in machines() {
            assert_eq!(
                case.encode_as(Message::Bits(&packed), promise, machine).bits,
                expected.bits
            );
        }
    }
}
