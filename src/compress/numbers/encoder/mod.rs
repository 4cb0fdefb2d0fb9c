//! The encoder: a constant, an exact copy or the quantiser, whichever keeps the promise best.
//!
//! Nothing here is part of the format, so any of it may get better.

mod centring;
mod description;
mod forecast;
mod marking;
mod quantised;
mod rate_control;
mod selection;
mod spectrum;
mod splitting;
mod style;
mod subject;
mod survey;
mod tile_encoder;

pub(crate) use subject::{ColumnRole, Samples, Subject};

use std::sync::Mutex;

use super::columns::{Columns, size_of};
use super::stream::Stream;
use super::tiling::Tiling;
use super::{Streams, exact};
use crate::codec::{BitWriter, Bitstream};
use crate::machine::Machine;
use crate::theory::Norm;
use crate::transform::Grid;
use crate::{Result, Target};
use description::{Method, Treatment};

use survey::Survey;
use tile_encoder::{Errors, TileEncoder};

/// A column is flattened once its error is this share of its variance.
const FLAT: f64 = 0.9;
/// Below this distortion, in units of the array's scale, sums of errors could vanish.
const LEAST_DISTORTION: f64 = 1e-100;

pub(crate) struct Encoded {
    pub streams: Streams,
    /// The mean over the finite values, after rounding to the file's type.
    pub distortion: f64,
    /// The finite values' standard deviation.
    pub deviation: f64,
    /// The columns that vary, but of which next to nothing is kept.
    pub flattened: Vec<usize>,
    /// The values that fill much of the array, and whether they come back exactly.
    pub fills: Vec<f64>,
    pub keeps_fills: bool,
    method: Method,
}

impl Encoded {
    /// What was chosen. `names` are those of the axes longer than 1, in storage order.
    pub(crate) fn describe(&self, names: &[String]) -> String {
        self.method.describe(names)
    }
}

/// One way to code the array.
struct Candidate {
    columns: Columns,
    payload: Bitstream,
    errors: Vec<Errors>,
    method: Method,
    keeps_fills: bool,
}

impl Candidate {
    fn distortion(&self) -> f64 {
        self.errors.iter().fold(0.0, |sum, errors| sum + errors.distortion)
    }
}

/// Codes an array that has at least one place. Only the finite values count towards the rate and the
/// distortion. `progress` is given shares of the work, which add up to 1.
pub(crate) fn encode(
    subject: &Subject,
    promise: Target,
    state_bits: Option<u32>,
    machine: Machine,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Encoded> {
    crate::allocation::keep_freed_memory();
    let survey = Survey::of(subject, subject.parted_axis(), machine)?;
    let mut encoder = TileEncoder::new(subject, &survey, machine);
    let left = Mutex::new(1.0);
    let advance = |share: f64| {
        let mut left = left.lock().expect("no thread has failed");
        progress(share.min(*left));
        *left -= share.min(*left);
    };
    // Multiplying twice keeps the square of a huge or tiny scale from overflowing.
    let scale =
        if subject.role == ColumnRole::Relative { 1.0 } else { size_of(encoder.columns.scales[0]) };
    let scaled =
        |value: f64, by: f64| value * by * if subject.norm == Norm::Squared { by } else { 1.0 };
    let quantised = |encoder: &TileEncoder, is_bits, most| {
        quantised::encode(encoder, (is_bits, most), state_bits, &advance)
    };
    let best = match promise {
        _ if !survey.columns.iter().any(|column| column.varies()) => constant(&encoder, 0.0)?,
        Target::Distortion(distortion) => {
            // The margin covers a sum in another order.
            let most = scaled(distortion, 1.0 / scale).min(1e290) * survey.finite * (1.0 - 1e-11);
            within_distortion(&encoder, most, &|| quantised(&encoder, false, most))?
        }
        Target::Rate(rate) => {
            let most = (rate * survey.finite).floor().min(1e18);
            within_bits(&mut encoder, most as u64, &|encoder| quantised(encoder, true, most))?
        }
    };
    advance(1.0);
    let (distortion, flattened) =
        (scaled(best.distortion() / survey.finite.max(1.0), scale), flattened(&encoder, &best)?);
    let Candidate { mut columns, payload, method, keeps_fills, .. } = best;
    let (mut out, mut stream) = (BitWriter::new(), Stream::writing());
    columns.code(&mut stream, subject.extents)?;
    stream.finish_writing(&mut out);
    let (streams, fills) = (
        Streams { columns: out.finish(), payload },
        survey.fills.iter().map(|fill| fill.value).collect(),
    );
    Ok(Encoded {
        streams,
        distortion,
        deviation: survey.deviation(),
        flattened,
        fills,
        keeps_fills,
        method,
    })
}

fn within_distortion(
    encoder: &TileEncoder,
    most: f64,
    quantised: &dyn Fn() -> Result<Option<Candidate>>,
) -> Result<Candidate> {
    let survey = encoder.survey;
    if most < LEAST_DISTORTION && !survey.is_whole {
        return exact_copy(encoder);
    }
    // No constant does better than the variance, so a pass over the array can often be saved.
    let variance = |(own, &scale): (&survey::Statistics, _)| {
        own.count * (own.deviation() / size_of(scale)).powi(2)
    };
    let variance: f64 = survey.columns.iter().zip(&encoder.columns.scales).map(variance).sum();
    if encoder.subject.norm == Norm::Absolute || most > 0.5 * variance {
        for slack in [0.5, 0.0] {
            let constant = constant(encoder, slack)?;
            if constant.distortion() <= most && constant.keeps_fills {
                return Ok(constant);
            } else if constant.distortion() > 2.0 * most {
                break;
            }
        }
    }
    match quantised()? {
        Some(found) if found.payload.bits() <= survey.exact_bits => Ok(found),
        Some(found) => {
            Ok(std::cmp::min_by_key(exact_copy(encoder)?, found, |own| own.payload.bits()))
        }
        None => exact_copy(encoder),
    }
}

fn within_bits(
    encoder: &mut TileEncoder,
    most: u64,
    quantised: &dyn Fn(&TileEncoder) -> Result<Option<Candidate>>,
) -> Result<Candidate> {
    let copy = (encoder.survey.exact_bits <= most).then(|| exact_copy(encoder)).transpose()?;
    let copy = match copy.filter(|copy| copy.payload.bits() <= most) {
        Some(copy) if !encoder.survey.is_whole => return Ok(copy),
        copy => copy,
    };
    // Distortions can overflow or vanish, and so tie.
    let score = |own: &Candidate| (own.distortion(), own.payload.bits());
    let better = |a: Candidate, b: Candidate| if score(&b) < score(&a) { b } else { a };
    let found = quantised(encoder)?.into_iter().chain(copy).reduce(better);
    let constant = constant(encoder, 0.1)?;
    let best = found.into_iter().fold(constant, better);
    if encoder.fills.is_empty() || most == 0 {
        return Ok(best);
    }
    // Saying where the fills lie can take so many of the bits that nothing else is kept.
    encoder.fills = &[];
    let bare = self::constant(encoder, 0.1)?.distortion();
    if best.distortion() < 0.25 * bare {
        return Ok(best);
    }
    Ok(quantised(encoder)?
        .filter(|found| found.distortion() < 0.25 * best.distortion().min(bare))
        .unwrap_or(best))
}

/// One value for each column, which is a fill if that makes up most of the array.
fn constant(encoder: &TileEncoder, slack: f64) -> Result<Candidate> {
    let TileEncoder { subject, survey, machine, .. } = *encoder;
    let fill = encoder.fills.first().filter(|fill| fill.share >= 0.5).map(|fill| fill.value);
    let columns = centring::constants(subject, survey, fill, slack);
    let tiling = Tiling::new(subject.extents);
    let errors = |tile: usize| {
        machine.check()?;
        let region = tiling.region(tile);
        let (mut decoded, centres) =
            (Grid::filled(region.extents(), 0.0), &columns.centres[columns.span(&region.ranges)]);
        columns.each_run(&mut decoded, |column, run| run.fill(centres[column]));
        Ok(encoder.errors(&region, &subject.read(&region), decoded))
    };
    let errors = machine.map(tiling.count(), errors).into_iter().collect::<Result<_>>()?;
    let keeps_fills = survey.fills.len() == usize::from(fill.is_some())
        || !survey.columns.iter().any(|own| own.varies());
    Ok(Candidate {
        columns,
        payload: BitWriter::new().finish(),
        errors,
        method: Method::Constant,
        keeps_fills,
    })
}

fn exact_copy(encoder: &TileEncoder) -> Result<Candidate> {
    let mut out = BitWriter::new();
    out.write(0, 1);
    exact::encode(encoder.subject.samples, encoder.subject.places(), encoder.machine, &mut out)?;
    let columns = Columns { axis: None, centres: vec![0.0], scales: vec![0] };
    Ok(Candidate {
        columns,
        payload: out.finish(),
        errors: Vec::new(),
        method: Method::Exact,
        keeps_fills: true,
    })
}

fn flattened(encoder: &TileEncoder, coded: &Candidate) -> Result<Vec<usize>> {
    let subject = encoder.subject;
    // Columns that a wavelet runs across are places in a field, and not things of their own.
    let is_field =
        |axis| matches!(coded.method.treatment(axis), Treatment::Wavelet(_) | Treatment::Cosine(_));
    let Some(axis) =
        subject.column_axis.filter(|&axis| subject.role != ColumnRole::Watched || !is_field(axis))
    else {
        return Ok(Vec::new());
    };
    let own_survey = subject
        .parted_axis()
        .is_none()
        .then(|| Survey::of(subject, Some(axis), encoder.machine))
        .transpose()?;
    let (columns, scales) =
        (&own_survey.as_ref().unwrap_or(encoder.survey).columns, &encoder.columns.scales);
    let mut squares = vec![0.0; columns.len()];
    for errors in &coded.errors {
        squares[errors.span.clone()]
            .iter_mut()
            .zip(&errors.squares)
            .for_each(|(sum, own)| *sum += own);
    }
    let whole = encoder.survey.deviation();
    let is_flat = |&column: &usize| {
        let (own, scale) = (&columns[column], size_of(scales[column.min(scales.len() - 1)]));
        // In a matrix, a column like the others is lost only where all are, or by chance.
        let is_faint = subject.role != ColumnRole::Watched || 3.0 * own.deviation() < whole;
        own.varies()
            && is_faint
            && squares[column] > FLAT * own.count * (own.deviation() / scale).powi(2)
    };
    Ok((0..columns.len()).filter(is_flat).collect())
}
