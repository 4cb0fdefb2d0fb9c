//! Codes from outside rdlab: commands, and those that a Rust program adds.
//!
//! They only turn a message into bits and bits into a reproduction. Counting the bits and measuring
//! the distortion are never left to them.

mod command;
pub(crate) mod file_coder;
mod job;
mod own;
mod program;
mod protocol;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::codec::{Message, Support};
use crate::error::require;
use crate::{Bitstream, Result, Source};
pub(crate) use command::Command;
pub use job::Job;
pub(crate) use own::Registered;
pub use own::{OwnCode, Symbol};
pub(crate) use program::Program;

/// An outside code, as the manifest stores it.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct OutsideSpec {
    /// As the config gives it. A Rust program's code has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub command: Vec<String>,
    /// Rows are of one code only if this is the same.
    pub digest: String,
    /// Present when the sweep comes from a config.
    #[serde(skip)]
    pub runner: Option<Arc<dyn Runner>>,
}

pub(crate) trait Runner: Send + Sync {
    fn support(&self) -> Support {
        Support::ALL
    }

    /// Fails if no job could even start.
    fn check_ready(&self) -> Result<()> {
        Ok(())
    }

    fn encode(&self, job: &Job, message: Message) -> Result<(Bitstream, Option<Usage>)>;

    fn decode(&self, job: &Job, bits: &Bitstream) -> Result<(Reproduction, Option<Usage>)>;
}

/// What a process took.
#[derive(Clone, Copy)]
pub(crate) struct Usage {
    pub seconds: f64,
    pub peak_bytes: u64,
}

pub(crate) enum Reproduction {
    Letters(Vec<u8>),
    Reals(Vec<f64>),
}

impl Reproduction {
    /// The mean distortion, if this is a reproduction of the message at all.
    pub(super) fn distortion(&self, message: Message, source: &Source) -> Result<f64> {
        let whole = match self {
            Self::Letters(letters) => {
                let count = source.reproduction_letters();
                let highest = letters.iter().copied().max().map_or(0, usize::from);
                require!(
                    highest < count,
                    "the decoder gave the letter {highest}; the letters are 0 to {}",
                    count - 1
                );
                Message::Letters(letters)
            }
            Self::Reals(values) => {
                require!(
                    values.iter().all(|value| value.is_finite()),
                    "the decoder gave a value that is not finite"
                );
                Message::Reals(values)
            }
        };
        let (given, n) = (whole.len(), message.len());
        require!(given == n, "the decoder gave {given} symbols for a message of {n}");
        let distortion = message.total_distortion(0, whole, source) / n as f64;
        require!(distortion.is_finite(), "the reproduction's distortion is infinite");
        Ok(distortion)
    }
}

impl OutsideSpec {
    pub(crate) fn is_command(&self) -> bool {
        !self.command.is_empty()
    }
}

impl std::fmt::Debug for OutsideSpec {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:?} with digest {}", self.command, self.digest)
    }
}
