//! Holds one of our cells to the other side's trials of it.

use super::reference::{Accounting, Reference, TheirTrial};
use super::significance::Offset;
use crate::codec::Guarantee;
use crate::experiment::plan::Plan;
use crate::report::paper;
use crate::report::published::FLOAT_NOISE;
use crate::report::statistics::Moments;
use crate::report::summary::CellSummary;
use crate::theory::Prediction;

/// With fewer degrees of freedom than this, the recorded trials of the paper's cells are added.
const AMPLE_FREEDOM: usize = 29;
/// With fewer than this, Student's test passes almost anything, so passing it means nothing.
const LEAST_FREEDOM: usize = 4;
/// How far HYB's mean may be from GVW's law on the paper's cells.
const HYB_ALLOWANCE: f64 = 0.0005;

/// What one cell's comparison found, before the number of tests is known.
#[derive(Default)]
pub(super) struct Finding {
    /// Values that must be equal and are not.
    pub mismatch: Option<String>,
    /// The tests of the distortion and of the rate.
    pub offsets: [Option<Offset>; 2],
    pub is_bit_for_bit: bool,
    /// Whether there are too few trials to say that the random values agree.
    pub is_unjudged: bool,
}

pub(super) fn their_moments(trials: &[TheirTrial]) -> [Moments; 2] {
    [
        Moments::of(trials.iter().map(|trial| trial.distortion)),
        Moments::of(trials.iter().map(|trial| trial.rate)),
    ]
}

/// Our rate, counted as they count theirs. Where that is unknown, anything between the two counts fits.
pub(super) fn own_rate(summary: &CellSummary, accounting: Accounting, their_mean: f64) -> Moments {
    let counted = summary.moments(|m| m.rate_paper);
    match accounting {
        Accounting::Real => summary.score.rate,
        Accounting::Paper => counted,
        Accounting::Either => Moments {
            mean: their_mean.max(counted.mean).min(summary.score.rate.mean),
            ..summary.score.rate
        },
    }
}

pub(super) fn examine(
    plan: &Plan,
    ours: &CellSummary,
    trials: &[TheirTrial],
    theirs: &Reference,
) -> Finding {
    let replays = trials.iter().filter_map(|trial| {
        let (trial, measurement) = trial.replay?;
        let place = ours.trials.binary_search_by_key(&trial, |(trial, _)| *trial).ok()?;
        Some(
            ours.trials[place]
                .1
                .difference(measurement)
                .map(|difference| format!("trial {trial} has {difference}")),
        )
    });
    let replays: Vec<Option<String>> = replays.collect();
    if !replays.is_empty() {
        return Finding {
            mismatch: replays.into_iter().flatten().next(),
            is_bit_for_bit: true,
            ..Finding::default()
        };
    }

    let (code, other) = (&ours.cell.code, their_moments(trials));
    let own = [ours.score.distortion, own_rate(ours, theirs.accounting, other[1].mean)];
    let rounding = [0, 1].map(|column| theirs.steps[column] / 2.0 + FLOAT_NOISE * own[column].mean);
    let recorded = paper::place_of(plan, ours.cell).and_then(|place| paper::ROWS[place].recorded);
    let sampled = |column: usize| {
        let recorded = recorded.map(|recorded| recorded[column]);
        sample_spread(plan, ours, [own[column], other[column]], recorded)
    };
    let law = trusted_law(ours);
    let is_unjudged =
        law.is_none() && sampled(0).is_none_or(|spread| spread.freedom < LEAST_FREEDOM as f64);
    let test = |column: usize, step: f64| {
        let spread = match law.filter(|_| column == 0) {
            Some(law) => Spread { sd: law.sd, shared: law.message_sd, freedom: f64::INFINITY },
            None => widest_spread(ours)
                .filter(|_| is_unjudged && column == 0)
                .or_else(|| sampled(column))?,
        };
        let scale = 1.0 / own[column].count as f64 + 1.0 / other[column].count as f64;
        Some(spread.offset(
            ours,
            own[column].mean - other[column].mean,
            rounding[column],
            step,
            scale,
        ))
    };
    let mut finding = Finding {
        offsets: [test(0, distortion_step(ours)), None],
        is_unjudged,
        ..Finding::default()
    };
    match code.design.guarantee {
        Guarantee::Bits(_) => {
            let own_rates = ours.trials.iter().flat_map(|(_, m)| [m.rate, m.rate_paper]);
            let pairs = own_rates
                .map(|own| (own, trials[0].rate))
                .chain(trials.iter().map(|trial| (own[1].mean, trial.rate)));
            let unequal = pairs.into_iter().find(|(own, other)| (own - other).abs() > rounding[1]);
            finding.mismatch = unequal.map(|(own, other)| {
                let [own, other] = told_apart(own, other);
                format!("the rate is {own} against {other}")
            });
        }
        Guarantee::Distortion { bound, phrase_bits } => {
            finding.offsets[1] = test(1, f64::from(phrase_bits) / code.n() as f64);
            let all = ours
                .trials
                .iter()
                .map(|(_, m)| m.d_achieved)
                .chain(trials.iter().map(|trial| trial.distortion));
            let excessive = all.into_iter().find(|&distortion| distortion > bound + rounding[0]);
            finding.mismatch = excessive.map(|distortion| {
                let [distortion, bound] = told_apart(distortion, bound);
                format!("a distortion of {distortion} breaks the code's bound of {bound}")
            });
        }
        Guarantee::Free => finding.offsets[1] = test(1, 1.0 / code.n() as f64),
    }
    finding
}

/// Two numbers with enough decimals to show two digits of their difference.
fn told_apart(a: f64, b: f64) -> [String; 2] {
    let decimals = (1.0 - (a - b).abs().log10().floor()).clamp(5.0, 17.0) as usize;
    [a, b].map(|value| format!("{value:.decimals$}"))
}

/// The law, if the dictionary is so large that the blocks are as good as independent.
fn trusted_law(ours: &CellSummary) -> Option<Prediction> {
    let code = &ours.cell.code;
    let blocks = code.n().div_ceil(code.block_length()?) as u64;
    // With only a few blocks, the distortion is too far from normal for the tails that are tested.
    let is_sound = code.candidates()? >= (64 * blocks).max(4096) && blocks >= 4;
    ours.prediction.filter(|_| is_sound)
}

/// What one more error adds to the distortion. Real values have no such step.
fn distortion_step(ours: &CellSummary) -> f64 {
    let code = &ours.cell.code;
    let positive = code.source.matrix().iter().flatten().copied().filter(|&cost| cost > 0.0);
    positive.filter(|cost| cost.is_finite()).reduce(f64::min).unwrap_or(0.0) / code.n() as f64
}

/// The standard deviation of one trial.
struct Spread {
    sd: f64,
    /// The part of it that may come from the message.
    shared: f64,
    freedom: f64,
}

/// The most that the distortion can spread, for a code that has a proof of it.
fn widest_spread(ours: &CellSummary) -> Option<Spread> {
    let code = &ours.cell.code;
    let sd = code.sd_bound()?;
    Some(Spread { sd, shared: sd, freedom: f64::INFINITY })
}

fn sample_spread(
    plan: &Plan,
    ours: &CellSummary,
    sides: [Moments; 2],
    recorded: Option<Moments>,
) -> Option<Spread> {
    let freedom_of =
        |samples: &[Moments]| samples.iter().map(|sample| sample.count - 1).sum::<usize>();
    let mut samples = sides.to_vec();
    samples.extend(recorded.filter(|_| freedom_of(&sides) < AMPLE_FREEDOM));
    let freedom = Some(freedom_of(&samples) as f64).filter(|&freedom| freedom > 0.0)?;
    let sd = (samples.iter().map(|sample| sample.squares).sum::<f64>() / freedom).sqrt();
    // Only to a random dictionary are all messages of a uniform source alike.
    let code = &ours.cell.code;
    let is_any_message_alike =
        code.source.is_uniform_hamming() && code.dictionary_symbols().is_some();
    let message_matters = !is_any_message_alike && plan.spec(ours.cell).file.is_none();
    Some(Spread { sd, shared: if message_matters { sd } else { 0.0 }, freedom })
}

impl Spread {
    /// `scale` turns one trial's variance into the difference's. Values move in whole `step`s, and a
    /// sample can sit on one of them by luck, so half a step is added to the spread.
    fn offset(
        &self,
        ours: &CellSummary,
        difference: f64,
        allowance: f64,
        step: f64,
        scale: f64,
    ) -> Offset {
        let code = &ours.cell.code;
        Offset {
            difference,
            allowance,
            error: self.sd.hypot(step / 2.0) * scale.sqrt(),
            shared_error: self.shared * scale.sqrt(),
            message: code.source.message_key(code.n(), 0, 0).0,
            freedom: self.freedom,
        }
    }
}

/// Our mean distortion against the law given our own messages. The paper's messages are unknown, so
/// this is a far sharper judge of a small drift than its printed rows are.
pub(super) fn against_law(ours: &CellSummary, seed: u64) -> Option<Offset> {
    let code = &ours.cell.code;
    let law = code.prediction_given(
        ours.trials.iter().map(|(trial, _)| code.source.sample(code.n(), seed, *trial)),
    )?;
    let spread = Spread { sd: law.sd, shared: 0.0, freedom: f64::INFINITY };
    let allowance = if law.exact { 0.0 } else { HYB_ALLOWANCE };
    Some(spread.offset(ours, ours.score.distortion.mean - law.mean, allowance, 0.0, 1.0))
}
