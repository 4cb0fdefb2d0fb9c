//! A file on its way into a container.

mod account;
mod columns;
mod letters;
mod numbers;
mod options;

use self::account::{Account, figure};
pub use self::options::Compressor;
pub(crate) use self::options::Workplace;
use self::options::{Outcome, RELATIVE, Request};
use crate::codec::Support;
use crate::compress::container::{Body, Container};
use crate::error::require;
use crate::files::array::Frame;
use crate::files::input::{Content, Input, Purpose};
use crate::files::words::plural;
use crate::{Result, Target};

/// A distortion this many times its target gets a warning.
const FAR_ABOVE: f64 = 1.5;

impl Compressor {
    /// Reads a file, and tells the user what they should know of how it was read.
    fn read(&self, file: Vec<u8>, request: &Request, place: Workplace) -> Result<Input> {
        let purpose = Purpose {
            measure: request.measure.as_ref(),
            support: if request.is_named {
                request.algorithm.codec().profile().support
            } else {
                Support { letters: !request.is_relative, ..Support::BOTH }
            },
            keeps_shape: !request.is_named,
        };
        let mut input = Input::new(file, &self.reading, &purpose)?;
        require!(
            input.format.is_array() || !request.is_relative,
            "the relative measure is for columns of numbers, but the file was read as {}; choose another measure",
            input.format.name()
        );
        if input.gaps > 0 {
            input.notes.push(format!(
                "note: not coded or counted, but kept in place: {} (missing, NaN or infinite)",
                plural(input.gaps, "value")
            ));
        }
        input.notes.extend(request.warning.clone());
        if let (Content::Numbers(_), false) = (&input.content, request.is_named) {
            input.notes.extend(numbers::warning(request));
        }
        input.notes.iter().for_each(|line| (place.note)(line));
        Ok(input)
    }

    /// The container of a file, and what became of it. The command, Python and Rust all come here.
    pub(crate) fn compress_file(
        &self,
        file: Vec<u8>,
        place: Workplace,
    ) -> Result<(Vec<u8>, Account)> {
        let request = Request::new(self)?;
        let mut input = self.read(file, &request, place)?;
        let (mut outcome, symbols, alphabet) = match &input.content {
            Content::Letters(symbols) => {
                let letters = plural(symbols.alphabet.len(), "letter");
                let alphabet = format!("{letters}: {}", symbols.describe_alphabet());
                let mut outcome = letters::encode(&input, symbols, &request, place)?;
                if !request.is_named
                    && let Some(frame) =
                        columns::confine(&input, symbols, &mut outcome, place.machine)?
                {
                    input.frame = frame;
                }
                (
                    outcome,
                    symbols.message().len(),
                    Some(alphabet).filter(|_| !symbols.alphabet.is_empty()),
                )
            }
            Content::Numbers(array) => {
                (numbers::encode(&input, array, &request, place)?, array.frame.values(), None)
            }
        };
        if let Some((frame, exact)) = exact_copy(&input, &outcome, &request, place)? {
            (input.frame, outcome) =
                (frame, Outcome { aim: outcome.aim, limits: None, d_max: outcome.d_max, ..exact });
        }
        let Input { format, content, measure, description, mut frame, .. } = input;
        drop(content);
        if let (true, &[only]) = (format.is_array(), &outcome.alphabet[..]) {
            let whole = Frame::from_bytes(&frame)?;
            frame = Frame { levels: vec![whole.levels[only as usize]], ..whole }.to_bytes();
            outcome.alphabet = vec![0];
        }
        // Where nothing at all is kept, the lesser warnings would only repeat that.
        let warnings =
            warning(&outcome, &request).map_or_else(|| outcome.warnings.clone(), |own| vec![own]);
        warnings.iter().for_each(|line| (place.note)(line));
        let measure = if request.is_relative {
            RELATIVE.into()
        } else {
            format!("{measure:?}").to_lowercase()
        };
        let Outcome { body, distortion, code, aim, limits, .. } = outcome;
        let payload_bits = body.bits().map_or(0, |bits| bits.bits());
        let bytes = Container { format, alphabet: outcome.alphabet, frame, body }.to_bytes();
        let account = Account {
            input: description,
            alphabet,
            code,
            symbols,
            payload_bits,
            container_bytes: bytes.len(),
            measure,
            distortion,
            aim,
            limits,
        };
        Ok((bytes, account))
    }
}

/// The frame and the body of real numbers as letters, where they have so few different values that an
/// exact copy does better than `lossy`.
fn exact_copy(
    input: &Input,
    lossy: &Outcome,
    request: &Request,
    place: Workplace,
) -> Result<Option<(Vec<u8>, Outcome)>> {
    let (Body::Numbers { streams, .. }, false) = (&lossy.body, request.is_named) else {
        return Ok(None);
    };
    let Some(few) = input.to_letters() else { return Ok(None) };
    let Content::Letters(symbols) = &few.content else { return Ok(None) };
    let n = symbols.message().len() as f64;
    let room = match request.target {
        Target::Rate(rate) if lossy.distortion > 0.0 => rate * n,
        _ => streams.payload.bits() as f64,
    };
    // The levels go in the frame, but are as much a part of the copy as its payload.
    let room = room - 8.0 * few.frame.len().saturating_sub(input.frame.len()) as f64;
    let entropy: f64 = symbols.frequencies().iter().map(|&p| -p * libm::log2(p)).sum();
    if entropy * n > 0.98 * room {
        return Ok(None);
    }
    let request = Request {
        target: Target::Distortion(0.1 / n),
        algorithm: request.algorithm.clone(),
        measure: None,
        warning: None,
        ..*request
    };
    let exact = letters::encode(&few, symbols, &request, Workplace { progress: &|_| {}, ..place })?;
    let fits = exact.body.bits().is_some_and(|bits| bits.bits() as f64 <= room);
    Ok(fits.then_some((few.frame, exact)))
}

fn warning(outcome: &Outcome, request: &Request) -> Option<String> {
    let Outcome { distortion, d_max, .. } = *outcome;
    let is_constant =
        outcome.body.bits().is_none_or(|bits| bits.bits() == 0 && outcome.body.covers_gaps());
    if d_max > 0.0 && request.needs_no_bits(d_max) && (is_constant || distortion > 0.99 * d_max) {
        return Some(format!(
            "warning: the target is not below D_max = {}, so nothing of the file is kept",
            figure(d_max)
        ));
    }
    if d_max > 0.0 && is_constant && distortion > 0.0 && request.distortion().is_none() {
        return Some(
            "warning: the rate leaves too few bits, so nothing of the file is kept".into(),
        );
    }
    let excess = distortion / request.distortion()?;
    (excess > FAR_ABOVE).then(|| {
        format!(
            "warning: the distortion is {excess:.1} times the target, because a fixed design cannot \
             follow the file's harder stretches; leave out --algorithm, and the target is a promise"
        )
    })
}
