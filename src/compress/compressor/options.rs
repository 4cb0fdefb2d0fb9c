//! What compressing a file takes, and what each way of coding it gives.

use crate::codec::{Bitstream, Message, seed_key};
use crate::compress::container::Body;
use crate::error::{invalid, require};
use crate::files::reading::Reading;
use crate::machine::Machine;
use crate::{Algorithm, Code, Distortion, Result, Target};

/// The code that `--param` applies to when none is named.
const USUAL_KIND: &str = "trellis";
/// The one parameter that the coders which keep a promise take.
const STATE_BITS: &str = "state_bits";

/// The options of `rdlab encode`.
pub(crate) struct Options {
    /// Without an algorithm, it is a promise.
    pub target: Target,
    pub algorithm: Option<String>,
    /// Each as `name=value`.
    pub params: Vec<String>,
    /// `None` leaves it to the file.
    pub measure: Option<Distortion>,
    pub seed: u64,
    pub reading: Reading,
}

/// Where the work is done, and who hears of it.
#[derive(Clone, Copy)]
pub(crate) struct Workplace<'a> {
    pub machine: Machine,
    /// Told of each share of the work as it is done. The shares add up to 1.
    pub progress: &'a (dyn Fn(f64) + Sync),
    /// Refuses a named code that memory cannot hold, or lowers the machine's threads to fit it.
    pub admit: &'a dyn Fn(&Code, Machine) -> Result<Machine>,
}

/// The options, checked.
pub(super) struct Request {
    pub target: Target,
    pub algorithm: Algorithm,
    /// Whether the algorithm runs as it is, in place of a coder that keeps a promise.
    pub is_named: bool,
    /// Those that the user set.
    pub state_bits: Option<u32>,
    pub seed: u64,
    /// For options that do not do what they seem to.
    pub warning: Option<String>,
}

pub(super) struct Outcome {
    /// The letters that the body reproduces with.
    pub alphabet: Vec<u32>,
    pub body: Body,
    pub distortion: f64,
    pub code: String,
    /// The distortion that was asked for, or that a named code's rate stands for.
    pub aim: Option<f64>,
    /// R(D) of a model of the file, at the aim and at the distortion achieved, and that model's name.
    pub limits: Option<(Option<f64>, f64, &'static str)>,
    /// The distortion that needs no bits.
    pub d_max: f64,
}

impl Options {
    /// Refuses bad options, so that no file need be read first.
    pub(crate) fn check(&self) -> Result<()> {
        Request::new(self).map(drop)
    }
}

impl Request {
    pub(super) fn new(options: &Options) -> Result<Self> {
        let algorithm = Algorithm::new(options.algorithm.as_deref().unwrap_or(USUAL_KIND))?;
        let set = |algorithm: Algorithm, param: &String| {
            algorithm.with_setting(param).map_err(|error| match options.algorithm {
                None if !param.contains(STATE_BITS) => invalid!(
                    "--param {param}: without --algorithm, only {STATE_BITS} can be set; name the code"
                ),
                _ => error,
            })
        };
        let algorithm = options.params.iter().try_fold(algorithm, set)?;
        match options.target {
            Target::Distortion(distortion) => {
                require!(
                    distortion > 0.0,
                    "--distortion {distortion}: it must be above 0; for exact copies use a lossless compressor"
                );
            }
            Target::Rate(rate) => {
                require!(rate >= 0.0 && rate.is_finite(), "--rate must be a number, 0 or more");
            }
        }
        let own_param = options.params.iter().find(|param| !param.trim().starts_with(STATE_BITS));
        let warning = own_param.filter(|_| options.algorithm.is_none()).map(|param| {
            format!(
                "warning: --param {param} stands for --algorithm {USUAL_KIND}, so the target is only an \
                 aim; leave it out, and the target is a promise"
            )
        });
        let state_bits = algorithm.number(STATE_BITS).filter(|_| !options.params.is_empty());
        Ok(Self {
            target: options.target,
            is_named: options.algorithm.is_some() || own_param.is_some(),
            warning,
            state_bits: state_bits.map(|bits| bits as u32),
            algorithm,
            seed: options.seed,
        })
    }

    pub(super) fn distortion(&self) -> Option<f64> {
        if let Target::Distortion(distortion) = self.target { Some(distortion) } else { None }
    }

    /// Whether the target is met with no bits, when those leave this distortion.
    pub(super) fn needs_no_bits(&self, d_max: f64) -> bool {
        match self.target {
            Target::Distortion(distortion) => distortion >= d_max * (1.0 - 1e-12),
            Target::Rate(rate) => rate == 0.0 || d_max == 0.0,
        }
    }

    /// A named code's bits, and the machine that it was admitted to.
    pub(super) fn run(
        &self,
        code: &Code,
        message: Message,
        place: Workplace,
    ) -> Result<(Bitstream, Machine)> {
        let (machine, progress) = ((place.admit)(code, place.machine)?, place.progress);
        let encoder = code.set_up(seed_key(self.seed), machine)?;
        let (bits, _) =
            encoder.run(message, &|done| progress(done as f64 / message.len() as f64))?;
        Ok((bits, machine))
    }
}
