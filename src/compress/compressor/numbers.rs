//! Codes a file's values as real numbers. A named code is designed for a Gaussian model of them.

use super::columns;
use super::options::{Outcome, Request, Workplace};
use crate::Target;
use crate::codec::{Message, seed_key};
use crate::compress::container::Body;
use crate::compress::numbers::{self, ColumnRole, Samples, Subject};
use crate::error::{invalid, require};
use crate::files::Format;
use crate::files::array::{Array, Frame, Moments};
use crate::files::input::Input;
use crate::search::coset::STATE_BITS;
use crate::theory::Norm;
use crate::{Code, Density, Distortion, Result, Source};

impl Samples for Array {
    fn read(&self, start: usize, values: &mut [f64]) {
        Array::read(self, start, values);
    }

    fn round(&self, start: usize, values: &mut [f64]) {
        self.frame.round_all(start, values);
    }
}

pub(super) fn encode(
    input: &Input,
    array: &Array,
    request: &Request,
    place: Workplace,
) -> Result<Outcome> {
    let measure = &input.measure;
    let norm = if *measure == Distortion::Absolute { Norm::Absolute } else { Norm::Squared };
    let model = |Moments { mean, sd }| match Source::real(Density::Gaussian, mean, sd, measure) {
        Ok(model) => Ok((model, sd)),
        Err(error) => {
            Err(invalid!("the file's values have no Gaussian model for a named code: {error}"))
        }
    };
    let (mut outcome, sd) = match request.is_named.then(|| model(array.moments())).transpose()? {
        Some((model, sd)) if !request.needs_no_bits(model.d_max()) => {
            (named(array, &model, norm, request, place)?, sd)
        }
        _ => promised(input, array, norm, request, place)?,
    };
    if array.slack > 0.0 {
        outcome.distortion = norm.cost(typical_error(norm, outcome.distortion) + array.slack);
    }
    if let Ok(unit) = Source::real(Density::Gaussian, 0.0, 1.0, measure) {
        let rate = |distortion: f64| match distortion / norm.cost(sd) {
            scaled if scaled >= unit.d_max() * (1.0 - 1e-12) => Some(0.0),
            scaled => Some(unit.at_distortion(scaled).ok()?.rate),
        };
        outcome.d_max = unit.d_max() * norm.cost(sd);
        outcome.limits = rate(outcome.distortion)
            .map(|achieved| (outcome.aim.and_then(rate), achieved, "Gaussian"));
    }
    Ok(outcome)
}

/// For a search that is longer than the coder for numbers has.
pub(super) fn warning(request: &Request) -> Option<String> {
    let (asked, most) = (request.state_bits?, *STATE_BITS.end());
    (asked > most).then(|| {
        format!(
            "warning: real numbers take at most state_bits={most}, which is used in place of {asked}; \
             for a longer search with no promise, add --algorithm trellis"
        )
    })
}

/// The error that gives this distortion if every value has it.
fn typical_error(norm: Norm, distortion: f64) -> f64 {
    if norm == Norm::Squared { distortion.sqrt() } else { distortion }
}

/// Gives the standard deviation too, in the units of the measure.
fn promised(
    input: &Input,
    array: &Array,
    norm: Norm,
    request: &Request,
    place: Workplace,
) -> Result<(Outcome, f64)> {
    let (frame, lengths) = (&array.frame, array.frame.stored_lengths());
    let role = match (input.format, lengths.len()) {
        _ if request.is_relative => ColumnRole::Relative,
        (Format::Numbers, 2) => ColumnRole::Apart,
        (Format::Npy, 2) => ColumnRole::Watched,
        _ => ColumnRole::None,
    };
    require!(
        !request.is_relative || lengths.len() <= 4 && array.slack == 0.0,
        "the relative measure takes at most 4 axes, and integers within 2^54 of each other; reshape the array to a matrix of floats"
    );
    let promise = match request.target {
        Target::Distortion(distortion) if array.slack > 0.0 => {
            require!(
                typical_error(norm, distortion) > 2.0 * array.slack,
                "the integers span more than 2^54, which doubles hold only to within {}; ask for a \
                 distortion above {}",
                array.slack,
                norm.cost(2.0 * array.slack)
            );
            Target::Distortion(norm.cost(typical_error(norm, distortion) - array.slack))
        }
        promise => promise,
    };
    let state_bits = request
        .state_bits
        .filter(|_| !request.is_named)
        .map(|bits| bits.clamp(*STATE_BITS.start(), *STATE_BITS.end()));
    let column_axis = if frame.fortran { 0 } else { lengths.len().saturating_sub(1) };
    let subject = Subject::new(array, &lengths, norm, role, column_axis);
    let encoded = numbers::encode(&subject, promise, state_bits, place.machine, place.progress)?;

    let remedy = if request.is_relative {
        "ask for a lower distortion or a higher rate"
    } else {
        "to weigh each column by its own spread, use --measure relative"
    };
    let lost_fills = encoded.fills.first().filter(|_| !encoded.keeps_fills).map(|fill| {
format!("warning: {fill:?} fills much of the file, but the bits are too few to bring it back exactly; ask for a higher rate")
});
    let outcome = Outcome {
        alphabet: Vec::new(),
        distortion: encoded.distortion,
        code: encoded.describe(&axis_names(input.format, frame)),
        aim: request.distortion(),
        limits: None,
        d_max: f64::INFINITY,
        warnings: columns::warning(&encoded.flattened, &input.column_names, remedy)
            .into_iter()
            .chain(lost_fills)
            .collect(),
        body: Body::Numbers { n: frame.places(), streams: encoded.streams },
    };
    Ok((outcome, if request.is_relative { 1.0 } else { encoded.deviation }))
}

/// What the user would call the axes that are longer than 1, in storage order.
fn axis_names(format: Format, frame: &Frame) -> Vec<String> {
    let own: &[&str] = match format {
        Format::Wav => &["time", "the channels"],
        Format::Pnm => &["the height", "the width", "the colours"],
        Format::Numbers => &["each column", "each row"],
        _ => &[],
    };
    let name = |axis: usize| own.get(axis).map_or(format!("axis {axis}"), |&name| name.into());
    let mut names: Vec<String> =
        (0..frame.shape.len()).filter(|&axis| frame.shape[axis] > 1).map(name).collect();
    if frame.fortran {
        names.reverse();
    }
    names
}

fn named(
    array: &Array,
    model: &Source,
    norm: Norm,
    request: &Request,
    place: Workplace,
) -> Result<Outcome> {
    let code = Code::new(model, &request.algorithm, request.target, array.frame.values())?;
    let values = array.finite_values()?;
    let (bits, machine) = request.run(&code, Message::Reals(&values), place)?;
    let (mut originals, mut total) = (values.iter().zip(array.frame.value_places()), 0.0);
    code.decode_into(seed_key(request.seed), machine, &bits, &mut |piece| {
        for (&decoded, (original, place)) in piece.reals(0..piece.len()).iter().zip(&mut originals)
        {
            total += norm.cost(original - array.frame.round(place, decoded));
        }
        Ok(())
    })?;
    require!(originals.next().is_none(), "the decoder gave too few values");
    Ok(Outcome {
        alphabet: Vec::new(),
        body: Body::coded(&code, request.seed, bits),
        distortion: total / values.len() as f64,
        code: format!("{:?}", request.algorithm),
        aim: Some(code.d_target),
        limits: None,
        d_max: f64::INFINITY,
        warnings: Vec::new(),
    })
}
