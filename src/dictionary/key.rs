//! ChaCha keys, derived from everything that a random object may depend on.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use sha2::{Digest, Sha256};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Key(pub [u8; 32]);

impl Key {
    /// One of the key's independent ChaCha8 streams.
    pub(crate) fn stream(&self, stream: u64) -> ChaCha8Rng {
        let mut rng = ChaCha8Rng::from_seed(self.0);
        rng.set_stream(stream);
        rng
    }

    /// The first 128 bits, as a digest. Shorter ones can be all digits, which spreadsheets round.
    pub(crate) fn hex(&self) -> String {
        self.0[..16].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

/// SHA-256 of a purpose and its inputs. Lists carry their length, so no two inputs run together.
pub(crate) struct KeyBuilder(Sha256);

impl KeyBuilder {
    pub(crate) fn new(purpose: &str) -> Self {
        Self(Sha256::new()).bytes(purpose.as_bytes())
    }

    pub(crate) fn number(self, value: u64) -> Self {
        Self(self.0.chain_update(value.to_le_bytes()))
    }

    pub(crate) fn bytes(self, bytes: &[u8]) -> Self {
        Self(self.number(bytes.len() as u64).0.chain_update(bytes))
    }

    pub(crate) fn floats(self, values: &[f64]) -> Self {
        values
            .iter()
            .fold(self.number(values.len() as u64), |key, value| key.number(value.to_bits()))
    }

    pub(crate) fn finish(self) -> Key {
        Key(self.0.finalize().into())
    }
}
