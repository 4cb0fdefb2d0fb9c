//! Codes a file's letters. A named code runs in its two-pass universal form: the first pass finds the
//! letter frequencies, and the header carries the design that follows from them.

use super::options::{Outcome, Request, Workplace};
use crate::codec::seed_key;
use crate::compress::Coded;
use crate::compress::container::Body;
use crate::compress::letters::Problem;
use crate::compress::letters::memory::{self, Coder};
use crate::files::input::Input;
use crate::files::symbols::Symbols;
use crate::{Code, Distortion, Result, Source, Target};

/// With a smaller payload, the promise's own header would leave nothing for the letters.
const FEWEST_BITS: f64 = 16.0;

pub(super) fn encode(
    input: &Input,
    symbols: &Symbols,
    request: &Request,
    place: Workplace,
) -> Result<Outcome> {
    let (message, n, seed) = (symbols.message(), symbols.message().len(), request.seed);
    let is_array = input.format.is_array();
    let letter =
        |(place, &value): (usize, &f64)| if is_array { place as u32 } else { value as u32 };
    let alphabet: Vec<u32> = symbols.alphabet.iter().enumerate().map(letter).collect();
    let mut outcome = Outcome {
        alphabet,
        body: Body::Constant(n),
        distortion: 0.0,
        code: "none: the output is one letter, repeated".into(),
        aim: request.distortion(),
        limits: None,
        d_max: 0.0,
        warnings: Vec::new(),
    };
    if n == 0 {
        return Ok(Outcome { code: "none: there is nothing to code".into(), ..outcome });
    }
    let matrix = Distortion::Matrix(input.measure.matrix_over(&symbols.values()));
    let source = Source::new(&symbols.frequencies(), &matrix)?;
    let (best, d_max) = source.best_constant();
    let is_starved =
        matches!(request.target, Target::Rate(rate) if rate * (n as f64) < FEWEST_BITS);
    if request.needs_no_bits(d_max) || is_starved && !request.is_named {
        outcome.alphabet = vec![outcome.alphabet[best]];
        (outcome.distortion, outcome.aim) = (d_max, outcome.aim.or(Some(d_max)));
    } else if request.is_named {
        let code = Code::new(&source, &request.algorithm, request.target, n)?;
        let (bits, machine) = request.run(&code, message, place)?;
        outcome.distortion = code.verify(seed_key(seed), machine, message, &bits)?;
        (outcome.body, outcome.aim) = (Body::coded(&code, seed, bits), Some(code.d_target));
        outcome.code = format!("{:?}", request.algorithm);
    } else {
        if let (false, Target::Rate(_)) = (is_array, request.target) {
            // An array may turn out to have few values, but here the user knows the alphabet.
            request.target.on(&source)?;
        }
        let (algorithm, columns) = (&request.algorithm, input.columns);
        // The trellis code is all that takes much memory, whatever the target.
        let trellis = Code::new(&source, algorithm, Target::Distortion(d_max / 2.0), n)?;
        let machine = (place.admit)(&trellis, place.machine)?;
        let progress = &|done| (place.progress)(done as f64 / n as f64);
        let problem =
            Problem { message, source: &source, columns, algorithm, seed, machine, progress };
        let (coder, Coded { bits, distortion }) = memory::encode_best(&problem, request.target)?;
        outcome.distortion = distortion;
        (outcome.body, outcome.code) = match coder {
            Coder::Stretches => (
                Body::Letters { n, columns, seed, bits },
                format!("adaptive, stretch by stretch ({})", algorithm.params()),
            ),
            Coder::Tree { beam, uses_rows } => {
                let context = if uses_rows { "the rows above" } else { "the last letters" };
                let code = format!("tree code, with a model learned from {context} (beam={beam})");
                (Body::Tree { n, columns, bits }, code)
            }
        };
    }

    let curve = |distortion: f64| match distortion {
        0.0 => source.max_rate(),
        _ if distortion >= d_max * (1.0 - 1e-12) => Ok(0.0),
        _ => Ok(source.at_distortion(distortion)?.rate),
    };
    let limits = (outcome.aim.map(curve).transpose()?, curve(outcome.distortion)?, "memoryless");
    Ok(Outcome { limits: Some(limits), d_max, ..outcome })
}
