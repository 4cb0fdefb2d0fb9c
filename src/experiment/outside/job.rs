//! What an outside code is told.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::Arc;

use crate::codec::Value;
use crate::codec::outside::from_word;
use crate::error::invalid;
use crate::files::array::Frame;
use crate::machine::Machine;
use crate::theory::Kind;
use crate::{Algorithm, Density, Point, Result, Source, Target};

/// All that the encoder and the decoder of an [`OwnCode`](crate::OwnCode) both know.
#[derive(Debug)]
pub struct Job<'a> {
    /// The source that the message comes from.
    pub source: &'a Source,
    /// The message's length.
    pub n: usize,
    /// The point of R(D) to aim at.
    pub target: Point,
    /// For randomness that the two share. It is below 2³¹, and each trial has its own.
    pub seed: u64,
    pub(crate) algorithm: &'a Algorithm,
    pub(crate) machine: Machine,
    /// The target as the config gives it.
    pub(crate) aim: Target,
    /// That of the file of real numbers that the message is, if it is one.
    pub(crate) frame: Option<Arc<Frame>>,
}

impl Job<'_> {
    /// The value of one of the code's [`PARAMETERS`](crate::OwnCode::PARAMETERS).
    pub fn param<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T> {
        let text = match self.algorithm.get(name) {
            Some(Value::Number(number)) => number.to_string(),
            Some(Value::Choice(word)) => from_word(word),
            None => return Err(invalid!("{name} is not among the code's PARAMETERS; add it")),
        };
        text.parse().map_err(|error| invalid!("{name} cannot be {text}: {error}"))
    }

    /// The cost of each reproduction letter, in a row for each source letter. A real-valued source has
    /// no rows.
    pub fn matrix(&self) -> &[Vec<f64>] {
        self.source.matrix()
    }

    /// The density, mean and standard deviation of a real-valued source.
    pub fn density(&self) -> Option<(Density, f64, f64)> {
        match self.source.kind() {
            Kind::Letters | Kind::Markov(_) => None,
            Kind::Real(real) | Kind::Autoregressive(real, _) => {
                Some((real.density, real.mean, real.sd))
            }
        }
    }

    /// Fails once the job is past its time limit or the run is interrupted. Call it in long loops,
    /// since nothing else can stop a function.
    pub fn check(&self) -> Result<()> {
        self.machine.check()
    }
}
