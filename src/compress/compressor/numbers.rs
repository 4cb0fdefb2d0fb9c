//! Codes a file's values as real numbers. A named code is designed for a Gaussian model of them.

use super::options::{Outcome, Request, Workplace};
use crate::Target;
use crate::codec::{Message, seed_key};
use crate::compress::container::Body;
use crate::compress::{Coded, numbers};
use crate::error::{invalid, require};
use crate::files::array::{Array, Moments};
use crate::search::coset::STATE_BITS;
use crate::theory::Norm;
use crate::{Code, Density, Distortion, Result, Source};

pub(super) fn encode(
    array: &Array,
    measure: &Distortion,
    request: &Request,
    place: Workplace,
) -> Result<Outcome> {
    let Moments { mean, sd } = array.moments();
    let norm = if *measure == Distortion::Absolute { Norm::Absolute } else { Norm::Squared };
    let model = Source::real(Density::Gaussian, mean, sd, measure);
    let mut outcome = match model {
        Ok(model) if request.is_named && !request.needs_no_bits(model.d_max()) => {
            named(array, &model, norm, request, place)?
        }
        Err(error) if request.is_named => {
            return Err(invalid!(
                "the file's values have no Gaussian model for a named code: {error}"
            ));
        }
        _ => promised(array, norm, request, place)?,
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

fn promised(array: &Array, norm: Norm, request: &Request, place: Workplace) -> Result<Outcome> {
    let (n, columns) = (array.frame.places(), array.frame.columns());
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
    let progress = &|done| (place.progress)(done as f64 / n as f64);
    let state_bits = request.state_bits.filter(|_| !request.is_named);
    let Coded { bits, distortion } =
        numbers::encode(array, norm, promise, state_bits, place.machine, progress)?;
    Ok(Outcome {
        alphabet: Vec::new(),
        body: Body::Numbers { n, columns, bits },
        distortion,
        code: format!(
            "adaptive, by rows and columns (state_bits={})",
            numbers::state_bits(state_bits, n)
        ),
        aim: request.distortion(),
        limits: None,
        d_max: f64::INFINITY,
    })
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
    })
}
