//! Sixteen ChaCha8 blocks at once, one in each word of a plane.
//!
//! `rand_chacha` gives the same words, and the tests hold this to it. It computes four blocks at a
//! time and transposes them into stream order; a dictionary wants them as they come.

use super::Key;
use crate::simd::{Plane, Vector};

const CONSTANTS: [u32; 4] = [0x6170_7865, 0x3320_646e, 0x7962_2d32, 0x6b20_6574];
const DOUBLE_ROUNDS: usize = 4;
const BLOCK_IN_BATCH: Plane = Plane([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);

/// The input block of stream 0, with its counter at 0.
pub(super) fn initial_state(key: &Key) -> [u32; 16] {
    let mut state = [0; 16];
    state[..4].copy_from_slice(&CONSTANTS);
    for (word, bytes) in state[4..].iter_mut().zip(key.0.as_chunks().0) {
        *word = u32::from_le_bytes(*bytes);
    }
    state
}

/// Makes word j of plane w equal to word w of block 16 × `batch` + j.
#[inline(always)]
pub(super) fn draw_batch<V: Vector>(state: &[u32; 16], batch: u64, out: &mut [Plane; 16]) {
    let block = batch * 16;
    for part in 0..V::PARTS {
        let mut input = [V::zero(); 16];
        for word in 0..12 {
            input[word] = V::splat(state[word]);
        }
        input[12] = V::splat(block as u32).add(V::load(&BLOCK_IN_BATCH, part));
        input[13] = V::splat((block >> 32) as u32);
        let mut x = input;
        for _ in 0..DOUBLE_ROUNDS {
            quarter_round(&mut x, 0, 4, 8, 12);
            quarter_round(&mut x, 1, 5, 9, 13);
            quarter_round(&mut x, 2, 6, 10, 14);
            quarter_round(&mut x, 3, 7, 11, 15);
            quarter_round(&mut x, 0, 5, 10, 15);
            quarter_round(&mut x, 1, 6, 11, 12);
            quarter_round(&mut x, 2, 7, 8, 13);
            quarter_round(&mut x, 3, 4, 9, 14);
        }
        for word in 0..16 {
            x[word].add(input[word]).store(&mut out[word], part);
        }
    }
}

#[inline(always)]
fn quarter_round<V: Vector>(x: &mut [V; 16], a: usize, b: usize, c: usize, d: usize) {
    x[a] = x[a].add(x[b]);
    x[d] = x[d].xor(x[a]).rotate::<16, 16>();
    x[c] = x[c].add(x[d]);
    x[b] = x[b].xor(x[c]).rotate::<12, 20>();
    x[a] = x[a].add(x[b]);
    x[d] = x[d].xor(x[a]).rotate::<8, 24>();
    x[c] = x[c].add(x[d]);
    x[b] = x[b].xor(x[c]).rotate::<7, 25>();
}
