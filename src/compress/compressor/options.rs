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
pub(super) const RELATIVE: &str = "relative";

/// A compression with the options of `rdlab encode`. They are checked when it starts.
///
/// ```
/// use rdlab::{Compressor, Target};
///
/// let values: Vec<i16> = (0..500).map(|t| t % 37 * 100).collect();
/// let compressor = Compressor::new(Target::Distortion(20.0)).measure("absolute");
/// let (decoded, _) = rdlab::decompress::<i16>(&compressor.compress(&values, &[500])?)?;
///
/// let error: i32 = values.iter().zip(decoded).map(|(x, y)| i32::from(x - y).abs()).sum();
/// assert!(error <= 20 * 500);
/// # Ok::<(), rdlab::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Compressor {
    pub(crate) target: Target,
    pub(crate) algorithm: Option<String>,
    /// Each as `name=value`.
    pub(crate) params: Vec<String>,
    /// `None` leaves it to the file.
    pub(crate) measure: Option<String>,
    pub(crate) seed: u64,
    pub(crate) reading: Reading,
}

/// Where the work is done, and who hears of it.
#[derive(Clone, Copy)]
pub(crate) struct Workplace<'a> {
    pub machine: Machine,
    /// Told of each share of the work as it is done. The shares add up to 1.
    pub progress: &'a (dyn Fn(f64) + Sync),
    /// Given each line for the user, which starts with `note:` or `warning:`.
    pub note: &'a dyn Fn(&str),
    /// Refuses a named code that memory cannot hold, or lowers the machine's threads to fit it.
    pub admit: &'a dyn Fn(&Code, Machine) -> Result<Machine>,
}

/// The options, checked.
pub(super) struct Request {
    pub target: Target,
    pub algorithm: Algorithm,
    pub measure: Option<Distortion>,
    /// Whether each column's squared error counts against that column's variance.
    pub is_relative: bool,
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
    /// Lines for the user about the result.
    pub warnings: Vec<String>,
}

impl Compressor {
    /// One that promises at most this mean distortion, or at most this many bits a value.
    pub fn new(target: Target) -> Self {
        let (params, reading) = (Vec::new(), Reading::default());
        Self { target, algorithm: None, params, measure: None, seed: 1, reading }
    }

    /// The cost of a change, by its name for `--measure`, such as `"absolute"`.
    #[must_use]
    pub fn measure(self, name: &str) -> Self {
        Self { measure: Some(name.into()), ..self }
    }

    /// Runs a built-in code as it is, such as `"trellis"`. The target is then only an aim.
    #[must_use]
    pub fn algorithm(self, kind: &str) -> Self {
        Self { algorithm: Some(kind.into()), ..self }
    }

    /// Sets a parameter of the algorithm, or without one `state_bits`.
    #[must_use]
    pub fn param(mut self, name: &str, value: impl std::fmt::Display) -> Self {
        self.params.push(format!("{name}={value}"));
        self
    }

    /// The seed of a code's random dictionary. The default is 1.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Refuses bad options, so that no file need be read first.
    pub(crate) fn check(&self) -> Result<()> {
        Request::new(self).map(drop)
    }
}

impl Request {
    pub(super) fn new(options: &Compressor) -> Result<Self> {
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
        let is_named = options.algorithm.is_some() || own_param.is_some();
        let is_relative =
            options.measure.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(RELATIVE));
        require!(
            !(is_relative && is_named),
            "a named code has one design for all columns, so it cannot take the relative measure; leave out the algorithm"
        );
        Ok(Self {
            target: options.target,
            is_named,
            is_relative,
            warning,
            state_bits: state_bits.map(|bits| bits as u32),
            algorithm,
            measure: options.measure.as_deref().map(measure).transpose()?,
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

fn measure(name: &str) -> Result<Distortion> {
    match name.to_lowercase().as_str() {
        "hamming" => Ok(Distortion::Hamming),
        "absolute" => Ok(Distortion::Absolute),
        "squared" | RELATIVE => Ok(Distortion::Squared),
        _ => Err(invalid!(
            "{name:?} is not a measure; use \"hamming\", \"absolute\", \"squared\" or \"relative\""
        )),
    }
}
