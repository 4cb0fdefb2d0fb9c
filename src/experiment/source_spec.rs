//! One source of a sweep, as the manifest stores it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::codec::Message;
use crate::error::{invalid, require};
use crate::files::Format;
use crate::files::array::Frame;
use crate::files::symbols::Symbols;
use crate::{Density, Distortion, Result, Source, Target};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SourceSpec {
    pub name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pmf: Vec<f64>,
    /// In place of a pmf, for a real-valued source.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub real: Option<RealSpec>,
    /// In place of a pmf, for a chain.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub markov: Vec<Vec<f64>>,
    /// Beside `real`, for an autoregression.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub autoregressive: Vec<f64>,
    pub distortion: Measure,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub targets: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rates: Vec<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<FileSpec>,
    /// The only codes that run on it, if it names any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub algorithms: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct RealSpec {
    pub density: Density,
    pub mean: f64,
    pub sd: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Measure {
    Named(String),
    Matrix(Vec<Vec<f64>>),
}

/// A file that stands in for a source's random messages.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FileSpec {
    pub path: String,
    pub format: Format,
    pub symbols: usize,
    pub digest: String,
    /// What each letter stands for under absolute or squared error.
    pub values: Vec<f64>,
    /// The share of a file of real numbers that a few values fill, such as its zeros, if any do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeated_share: Option<f64>,
    /// Present when the sweep comes from a config. Reports never need it.
    #[serde(skip)]
    pub content: Option<Arc<FileMessage>>,
    /// The type, the shape and the gaps of a file of real numbers, present likewise.
    #[serde(skip)]
    pub frame: Option<Arc<Frame>>,
}

#[derive(Debug)]
pub(crate) enum FileMessage {
    Letters(Symbols),
    Reals(Vec<f64>),
}

impl FileMessage {
    pub(crate) fn message(&self) -> Message<'_> {
        match self {
            Self::Letters(symbols) => symbols.message(),
            Self::Reals(values) => Message::Reals(values),
        }
    }
}

impl Measure {
    pub(crate) fn distortion(&self) -> Result<Distortion> {
        match self {
            Self::Matrix(rows) => Ok(Distortion::Matrix(rows.clone())),
            Self::Named(name) => match name.as_str() {
                "hamming" => Ok(Distortion::Hamming),
                "absolute" => Ok(Distortion::Absolute),
                "squared" => Ok(Distortion::Squared),
                _ => Err(invalid!(
                    "a distortion is \"hamming\", \"absolute\", \"squared\" or a matrix"
                )),
            },
        }
    }
}

impl SourceSpec {
    pub(crate) fn source(&self) -> Result<Source> {
        let mut distortion = self.distortion.distortion()?;
        if let Some(RealSpec { density, mean, sd }) = self.real {
            if self.autoregressive.is_empty() {
                return Source::real(density, mean, sd, &distortion);
            }
            require!(
                density == Density::Gaussian && distortion == Distortion::Squared,
                "R(D) of an autoregression is known only for a Gaussian under squared error; use \
                 density = \"gaussian\" and distortion = \"squared\""
            );
            return Source::autoregressive(&self.autoregressive, mean, sd);
        }
        if let Some(file) = &self.file {
            distortion = Distortion::Matrix(distortion.matrix_over(&file.values));
        }
        if self.markov.is_empty() {
            Source::new(&self.pmf, &distortion)
        } else {
            Source::markov(&self.markov, &distortion)
        }
    }

    /// Calls `work` on a trial's message: the file, or else `n` symbols drawn from `source`.
    pub(crate) fn with_message<T>(
        &self,
        source: &Source,
        n: usize,
        seed: u64,
        trial: u64,
        work: impl FnOnce(Message) -> T,
    ) -> T {
        match self.file.as_ref().and_then(|file| file.content.as_ref()) {
            Some(file) => work(file.message()),
            None if self.real.is_some() => {
                work(Message::Reals(&source.sample_reals(n, seed, trial)))
            }
            None => work(Message::Letters(&source.sample(n, seed, trial))),
        }
    }

    /// The first version of the result folder that could hold this source.
    pub(crate) fn oldest_format(&self) -> i64 {
        // Format 1 has no infinite cost, and a zero in each row.
        let is_new_row = |row: &Vec<f64>| !row.contains(&0.0) || row.contains(&f64::INFINITY);
        if !self.markov.is_empty() || !self.autoregressive.is_empty() || !self.algorithms.is_empty()
        {
            3
        } else if self.real.is_some()
            || self.file.as_ref().is_some_and(|file| !file.format.is_in_version_1())
            || matches!(&self.distortion, Measure::Matrix(rows) if rows.iter().any(is_new_row))
        {
            2
        } else {
            1
        }
    }

    pub(crate) fn is_coded_by(&self, kind: &str) -> bool {
        self.algorithms.is_empty() || self.algorithms.iter().any(|own| own == kind)
    }

    pub(crate) fn all_targets(&self) -> impl Iterator<Item = Target> + '_ {
        let rates = self.rates.iter().copied().map(Target::Rate);
        self.targets.iter().copied().map(Target::Distortion).chain(rates)
    }
}
