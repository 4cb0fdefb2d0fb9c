//! A code that a Rust program adds.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::program::file_digest;
use super::{Job, OutsideSpec, Reproduction, Runner, Usage};
use crate::codec::{Message, Support};
use crate::dictionary::KeyBuilder;
use crate::error::{IoContext, invalid};
use crate::{Bitstream, Result};

/// A code of your own, to run in sweeps beside the built-in ones. Give it to a
/// [`CommandLine`](crate::CommandLine).
///
/// An error or a panic fails only its job. Several jobs may run at once.
pub trait OwnCode: Send + Sync + 'static {
    /// `u8` for sources of letters, which count from 0, or `f64` for real-valued sources.
    type Symbol: Symbol;

    /// The code's `kind` in configs. No built-in code may have it.
    const KIND: &'static str;

    /// The keys that a config may set or sweep, each with its default. [`Job::param`] reads them.
    const PARAMETERS: &'static [(&'static str, &'static str)] = &[];

    /// Rows of two versions are never mixed. By default, each build of the program is a new version.
    const VERSION: Option<&'static str> = None;

    /// The bits for a message. Their number is the job's `bits`.
    fn encode(&self, job: &Job, message: &[Self::Symbol]) -> Result<Vec<bool>>;

    /// A reproduction of `job.n` symbols, from the bits alone.
    fn decode(&self, job: &Job, bits: &[bool]) -> Result<Vec<Self::Symbol>>;
}

/// What messages are made of: `u8` or `f64`.
#[expect(private_bounds, reason = "no other type may be one")]
pub trait Symbol: Sealed {}

impl Symbol for u8 {}
impl Symbol for f64 {}

trait Sealed: Clone {
    const SUPPORT: Support;

    fn read(message: Message<'_>) -> Cow<'_, [Self]>;

    fn reproduction(symbols: Vec<Self>) -> Reproduction;
}

impl Sealed for u8 {
    const SUPPORT: Support = Support { infinite_costs: true, ..Support::LETTERS };

    fn read(message: Message<'_>) -> Cow<'_, [Self]> {
        message.letters(0..message.len())
    }

    fn reproduction(symbols: Vec<Self>) -> Reproduction {
        Reproduction::Letters(symbols)
    }
}

impl Sealed for f64 {
    const SUPPORT: Support = Support::REALS;

    fn read(message: Message<'_>) -> Cow<'_, [Self]> {
        message.reals(0..message.len())
    }

    fn reproduction(symbols: Vec<Self>) -> Reproduction {
        Reproduction::Reals(symbols)
    }
}

/// An [`OwnCode`] of any type.
#[derive(Clone)]
pub(crate) struct Registered {
    pub kind: &'static str,
    pub parameters: &'static [(&'static str, &'static str)],
    version: Option<&'static str>,
    runner: Arc<dyn Runner>,
}

impl Registered {
    pub(crate) fn new<C: OwnCode>(code: C) -> Self {
        Self {
            kind: C::KIND,
            parameters: C::PARAMETERS,
            version: C::VERSION,
            runner: Arc::new(code),
        }
    }

    pub(crate) fn spec(&self) -> Result<OutsideSpec> {
        let digest = match self.version {
            Some(version) => KeyBuilder::new("rdlab own code").bytes(version.as_bytes()).finish(),
            None => file_digest(&std::env::current_exe().doing("find", "this program".as_ref())?)?,
        };
        Ok(OutsideSpec {
            command: Vec::new(),
            digest: digest.hex(),
            runner: Some(self.runner.clone()),
        })
    }
}

impl<C: OwnCode> Runner for C {
    fn support(&self) -> Support {
        C::Symbol::SUPPORT
    }

    fn encode(&self, job: &Job, message: Message) -> Result<(Bitstream, Option<Usage>)> {
        let bits = guarded("encoder", || OwnCode::encode(self, job, &C::Symbol::read(message)))?;
        Ok((Bitstream::pack(bits), None))
    }

    fn decode(&self, job: &Job, bits: &Bitstream) -> Result<(Reproduction, Option<Usage>)> {
        let bits: Vec<bool> = bits.unpack().collect();
        let symbols = guarded("decoder", || OwnCode::decode(self, job, &bits))?;
        Ok((C::Symbol::reproduction(symbols), None))
    }
}

fn guarded<T>(role: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(invalid!("the {role} panicked: {}", text.unwrap_or("no message")))
    })
}
