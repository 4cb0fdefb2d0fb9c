//! What a reader must be told before trusting a point: that its limit is only a model's, that it
//! cannot be true, or that more bits made it worse.

use super::precision;
use super::published::PublishedCurve;
use super::score::Score;
use super::summary::{CellSummary, Summary};
use super::{luck, memory};
use crate::Source;
use crate::experiment::plan::Plan;
use crate::experiment::progress::plural;
use crate::theory::{Kind, limits, rounded};

/// The note on a point or a curve that no code can reach.
pub(super) const IMPOSSIBLE: &str = "impossibly far below D(rate)";
/// A point whose length is not given is taken for a mean over this many symbols.
const UNSTATED_LENGTH: usize = 10_000;
/// How far luck may take a point below D(rate), in standard errors.
const MOST_LUCK: f64 = 4.0;
/// A code beats its rate by this many bits less than one time in 2 to this power.
const LUCKY_BITS: f64 = 12.0;
/// What rounding may have taken off a printed distortion.
const ROUNDING: f64 = 0.01;

/// What stands in for a source that is a file, whose own R(D) is unknown.
pub(crate) fn model(plan: &Plan, source: usize) -> Option<String> {
    plan.sweep.sources[source].file.as_ref()?;
    Some(match plan.sources[source].source.kind() {
        Kind::Letters => "i.i.d. letters".into(),
        Kind::Real(real) => format!("i.i.d. {} values", real.density.name().replace("gau", "Gau")),
        Kind::Markov(_) => "a Markov chain".into(),
        Kind::Autoregressive(..) => "a Gaussian autoregression".into(),
    })
}

/// A sentence for each source that has a [`model`], and some for each that has memory.
pub(crate) fn models(plan: &Plan) -> Vec<String> {
    let sentence = |source: usize| {
        let (spec, model) = (&plan.sweep.sources[source], model(plan, source)?);
        let file = spec.file.as_ref()?;
        let kind =
            if plan.sources[source].source.has_memory() { "model" } else { "memoryless model" };
        Some(format!(
            "{} is the file {} ({}). Its R(D), excess and gap are those of a {kind} of the file, \
             {model}, and codes can lie below a model's curve.",
            spec.name,
            file.path,
            plural(file.symbols, "symbol")
        ))
    };
    let all = |source| sentence(source).into_iter().chain(memory::remarks(plan, source));
    (0..plan.sources.len()).flat_map(all).collect()
}

/// Whether a point, from messages of length `n`, lies further below D(rate) than luck can explain.
pub(super) fn is_impossible(plan: &Plan, source: usize, score: &Score, n: Option<usize>) -> bool {
    let is_below = |least: f64| (1.0 + ROUNDING) * score.distortion.mean < least;
    plan.sweep.sources[source].file.is_none()
        && is_below(score.best)
        && luckiest(&plan.sources[source].source, score, n.unwrap_or(UNSTATED_LENGTH) as f64)
            .is_some_and(is_below)
}

/// The least distortion that the best code could have on lucky messages.
fn luckiest(source: &Source, score: &Score, n: f64) -> Option<f64> {
    let (rate, symbols) = (score.rate.mean.max(0.0), n * score.trials.len() as f64);
    // The length of a bitstream carries information too, and is not counted in it.
    let uncounted = ((n * rate + 1.0).log2() + 1.5) / n;
    let point = source.at_rate(rate + uncounted + LUCKY_BITS / symbols).ok()?;
    let luck = MOST_LUCK * luck::spread(source, &point) / symbols.sqrt();
    Some(limits::distortion_bounds(source, &point).0 * (-luck / point.distortion).exp())
}

/// A warning for each curve with impossible points, and for the cells that lack the precision.
pub(super) fn warnings(summary: &Summary, published: &[PublishedCurve]) -> Vec<String> {
    let plan = &summary.results.plan;
    let ours = summary.curves().filter_map(|cells| {
        let (first, impossible) = (&cells[0], cells.iter().filter(|own| own.is_impossible));
        let name = format!("{} {}", first.cell.kind(), summary.varying.params(first.cell));
        let fault = below_the_limit(impossible.map(|own| &own.score).collect())?;
        Some(format!(
            "{} on {}, n = {}, {fault}; check that its decoder learns of the message only from \
             the bits, and that runs.csv is in bits a symbol",
            name.trim_end(),
            first.source,
            first.cell.code.n()
        ))
    });
    let theirs = published.iter().filter_map(|curve| {
        let fault = below_the_limit(curve.impossible(plan))?;
        Some(format!(
            "{} in {} on {} {fault}; check for a slip of units, such as nats or bytes for bits a \
             symbol, or another variance or distortion measure{}",
            format!("{} {}", curve.algorithm, curve.params).trim_end(),
            curve.file,
            plan.sweep.sources[curve.source].name,
            if curve.n.is_none() { "; if its messages were short, give their n" } else { "" }
        ))
    });
    ours.chain(theirs).chain(precision::warnings(summary)).collect()
}

fn below_the_limit(points: Vec<&Score>) -> Option<String> {
    let share = |score: &Score| score.distortion.mean / score.best;
    let worst = points.iter().min_by(|a, b| share(a).total_cmp(&share(b)))?;
    let depth = worst.gap_db.map(|gap| format!(", {:.1} dB below", -gap.mean));
    Some(format!(
        "has {} that no code can reach: a distortion of {} at rate {}, where D(rate) is {}{}",
        plural(points.len(), "point"),
        rounded(worst.distortion.mean, 3),
        rounded(worst.rate.mean, 3),
        rounded(worst.best, 3),
        depth.unwrap_or_default()
    ))
}

/// For each cell of a curve, why it has more distortion than one of a lower rate, if it has.
pub(super) fn reversals(plan: &Plan, curve: &[CellSummary]) -> Vec<Option<String>> {
    let mut places = Vec::from_iter(0..curve.len());
    let at = |place: &usize| (curve[*place].score.rate.mean, -curve[*place].score.distortion.mean);
    places.sort_by(|a, b| at(a).0.total_cmp(&at(b).0).then(at(a).1.total_cmp(&at(b).1)));
    let (mut notes, mut best) = (vec![None; curve.len()], None::<&Score>);
    for place in places {
        let score = &curve[place].score;
        match best.filter(|best| best.distortion.mean < score.distortion.mean) {
            None => best = Some(score),
            Some(best) => {
                let cause = cause_of_reversal(plan, &curve[place], best);
                notes[place] = Some(format!("worse than at rate {:.3}: {cause}", best.rate.mean));
            }
        }
    }
    notes
}

fn cause_of_reversal(plan: &Plan, worse: &CellSummary, better: &Score) -> String {
    let sides = [worse.score.distortion, better.distortion];
    let noise: Option<f64> = sides.iter().map(|side| side.margin()).sum();
    match &plan.spec(worse.cell).file {
        Some(file) => match file.repeated_share {
            Some(share) => format!(
                "{:.0}% of the file is repeated values, whose distance to a level jumps with the step",
                100.0 * share
            ),
            None => "the file is one message, on which the code is erratic".into(),
        },
        None if noise.is_some_and(|noise| sides[0].mean - sides[1].mean > noise) => {
            "the code wastes the added bits".into()
        }
        None => "it may be luck, so add trials".into(),
    }
}
