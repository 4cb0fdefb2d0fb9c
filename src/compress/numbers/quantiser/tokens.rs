//! The symbols that ranks are sent as, and their adaptive probabilities.

use crate::Result;
use crate::codec::intact;
use crate::codec::range::{RangeDecoder, RangeEncoder, Share, TOTAL};
use crate::compress::numbers::model::ln;

/// They reach to rank 1024. An escape may follow the last.
pub(super) const MAX_TOKENS: usize = 192;
/// A decoder starts its search from one of 2^this many places.
const GUESS_BITS: u32 = 6;
const GUESS_SHIFT: u32 = TOTAL.ilog2() - GUESS_BITS;
const LENGTH_BITS: u32 = 6;
/// No rank reaches 2^this.
const RANK_BITS: u32 = 60;

/// A rank's token, and the plain bits that it needs besides. A token keeps the rank's parity, which is
/// its sign. Beyond rank 64, there are 32 to an octave.
#[inline]
pub(super) fn token_of(rank: u64) -> (usize, u32) {
    let plain_bits = (rank | 32).ilog2() - 5;
    (32 * plain_bits as usize + without_bits(rank, plain_bits) as usize, plain_bits)
}

/// A token's first rank, and its plain bits.
#[inline]
pub(super) fn ranks_of(token: usize) -> (u64, u32) {
    let plain_bits = (token / 32).saturating_sub(1);
    (with_bits((token - 32 * plain_bits) as u64, plain_bits as u32, 0), plain_bits as u32)
}

/// Takes out the lowest bits but for the parity.
#[inline]
fn without_bits(rank: u64, bits: u32) -> u64 {
    rank >> bits & !1 | rank & 1
}

#[inline]
fn with_bits(rank: u64, bits: u32, plain: u64) -> u64 {
    (rank & !1) << bits | plain << 1 | rank & 1
}

/// The probabilities of one quantiser's tokens.
#[derive(Clone)]
pub(super) struct Tokens {
    /// The prior's share of the trust in it, plus the count.
    weights: Vec<f32>,
    starts: Vec<u32>,
    guesses: [u8; 1 << GUESS_BITS],
    /// How many will have been counted when the shares are next made, and how many are still to come.
    goal: u32,
    left: u32,
}

impl Tokens {
    /// The prior counts as much as `trust` samples.
    pub(super) fn new(prior: &[f32], trust: f32) -> Self {
        let weights = prior.iter().map(|probability| probability * trust).collect();
        let mut tokens = Self { weights, starts: Vec::new(), guesses: [0; _], goal: 0, left: 0 };
        tokens.share_out();
        tokens
    }

    #[cold]
    fn share_out(&mut self) {
        let sum: f64 = self.weights.iter().map(|&weight| f64::from(weight)).sum();
        let (unit, mut before) = (f64::from(TOTAL - self.weights.len() as u32) / sum, 0.0);
        self.starts.clear();
        for (token, &weight) in (0..).zip(&self.weights) {
            self.starts.push((before * unit) as u32 + token);
            before += f64::from(weight);
        }
        self.starts.push(TOTAL);
        let mut token = 0;
        for (place, guess) in (0..).zip(&mut self.guesses) {
            while self.starts[token + 1] <= place << GUESS_SHIFT {
                token += 1;
            }
            *guess = token as u8;
        }
        self.left = 8 + self.goal / 4;
        self.goal += self.left;
    }

    /// It changes whenever the probabilities do.
    pub(super) fn age(&self) -> u32 {
        self.goal
    }

    #[inline]
    fn count(&mut self, token: usize) {
        self.weights[token] += 1.0;
        self.left -= 1;
        if self.left == 0 {
            self.share_out();
        }
    }

    #[inline]
    fn share(&self, token: usize) -> Share {
        Share::between(self.starts[token], self.starts[token + 1])
    }

    /// Of a rank below 64. Those past the last token are priced as it is.
    pub(super) fn nats(&self, rank: usize) -> f32 {
        ln(TOTAL as f32 / self.share(rank.min(self.weights.len() - 2)).frequency as f32)
    }

    /// The lowest `octaves` bits of the rank, but for its parity, are sent plain.
    #[inline]
    pub(super) fn write(&mut self, encoder: &mut RangeEncoder, rank: u64, octaves: u32) {
        let (short, escape) = (without_bits(rank, octaves), self.weights.len() - 1);
        let (token, plain_bits) = token_of(short);
        encoder.encode(self.share(token.min(escape)));
        self.count(token.min(escape));
        if token >= escape {
            encoder.encode_plain(rank.ilog2().into(), LENGTH_BITS);
            encoder.encode_plain(rank, rank.ilog2());
        } else if plain_bits + octaves > 0 {
            encoder.encode_plain(rank >> 1, plain_bits + octaves);
        }
    }

    #[inline]
    pub(super) fn read(&mut self, decoder: &mut RangeDecoder, octaves: u32) -> Result<u64> {
        let token = decoder.decode(|point| {
            let mut token =
                usize::from(self.guesses[(point >> GUESS_SHIFT) as usize % (1 << GUESS_BITS)]);
            while self.starts[token + 1] <= point {
                token += 1;
            }
            (token, self.share(token))
        })?;
        self.count(token);
        if token == self.weights.len() - 1 {
            let length = decoder.decode_plain(LENGTH_BITS)? as u32;
            intact(length < RANK_BITS, "a sample is too large")?;
            return Ok(1 << length | decoder.decode_plain(length)?);
        }
        if token < 64 && octaves == 0 {
            return Ok(token as u64);
        }
        let (first, plain_bits) = ranks_of(token);
        Ok(with_bits(first, octaves, decoder.decode_plain(plain_bits + octaves)?))
    }
}
