//! Experiments in lossy source coding.
//!
//! This crate implements GVW, LLZ and HYB from Gioran and Kontoyiannis, "Lossy Compression in
//! Near-Linear Time via Efficient Random Codebooks and Databases", their rivals, and quantisers for
//! real values. A [`Source`] gives letters or real values, with or without memory. A [`Code`] is an
//! [`Algorithm`] designed for a source, a [`Target`] and a message length. Its [`Encoder`] makes a
//! [`Bitstream`], and its decoder needs only that and the seed.
//!
//! ```
//! use rdlab::{Algorithm, Code, Source, Target};
//!
//! let source = Source::bernoulli(0.4)?;
//! let algorithm = Algorithm::new("hyb")?.with("index_bits", 22)?;
//! let code = Code::new(&source, &algorithm, Target::Distortion(0.11), 1050)?;
//!
//! let message = source.sample(1050, 1, 1);
//! let bits = code.encoder(7)?.encode(&message)?;
//! let reproduction = code.decode(7, &bits)?;
//!
//! assert_eq!(bits.bits(), 529);
//! assert!(source.distortion(&message, &reproduction)? < 0.15);
//! # Ok::<(), rdlab::Error>(())
//! ```
//!
//! The same inputs give the same bits on every machine, back end and number of threads.
//!
//! [`compress()`] and [`decompress`] keep a promise on an array of your own, as `rdlab encode` does.
//!
//! A [`Sweep`] runs a whole config, and its [`Results`] hold the records, the summary and the ranking.
//! To run a code of your own in sweeps beside the built-in ones, implement [`OwnCode`] and give it to
//! a [`Sweep`] or a [`CommandLine`].

// Each module uses only those listed before it.
mod error;

mod allocation;

mod sorting;

mod console;

mod system;

mod theory;

mod simd;

mod machine;

mod dictionary;

mod search;

mod transform;

mod codec;

mod files;

mod compress;

mod experiment;

mod report;

mod lab;

mod cli;

#[cfg(feature = "python")]
mod python;

#[cfg(test)]
mod testing;

pub use cli::CommandLine;
pub use codec::{Algorithm, Bitstream, Code, Encoder};
pub use compress::{Compressor, Sample, compress, decompress};
pub use error::{Error, Result};
pub use experiment::meter::MeteredAllocator;
pub use experiment::outside::{Job, OwnCode, Symbol};
pub use lab::{Results, RunRow, Sweep};
pub use report::{Interval, RankingRow, Statistic, SummaryRow};
pub use theory::{Density, Distortion, Point, Source, Target};

/// What the fuzzers call.
#[cfg(fuzzing)]
#[doc(hidden)]
pub use compress::fuzzing as __fuzzing;
