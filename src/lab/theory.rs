//! R(D), Q*, designs and limits for each target of a config.

use super::Config;
use crate::codec::CODECS;
use crate::console::note;
use crate::error::{invalid, require};
use crate::experiment::config::Overrides;
use crate::experiment::outside::Registered;
use crate::experiment::plan::Plan;
use crate::files::csv::optional;
use crate::machine::{Stop, in_parallel};
use crate::report::table::Table;
use crate::report::{caveats, memory};
use crate::theory::excess_distortion::ExcessDistortion;
use crate::theory::theorem::Theorem2;
use crate::theory::{dispersion, floor, limits, rounded};
use crate::{Algorithm, Code, Error, Point, Result, Source, Target};

const ALWAYS_DESIGNED: [&str; 4] = ["gvw", "llz", "hyb", "trellis"];

/// `epsilon` is the slack in distortion for Theorem 2's block length.
pub(crate) fn table(
    config: &Config,
    epsilon: f64,
    own_codes: &[Registered],
    stop: &Stop,
) -> Result<Table> {
    require!(
        epsilon > 0.0 && epsilon.is_finite(),
        "epsilon is {epsilon}; it must be a number above 0"
    );
    let plan =
        config.plan(Overrides { allow_no_algorithm: true, own_codes, ..Overrides::default() })?;
    // The dictionary codes and every other built-in kind that the config names, each with the first
    // parameters that it gives them or else with their defaults.
    let mut algorithms = Vec::new();
    for kind in CODECS.iter().map(|codec| codec.profile().kind) {
        let configured =
            plan.sweep.algorithms.iter().find(|spec| spec.kind == kind && spec.outside.is_none());
        if configured.is_some() || ALWAYS_DESIGNED.contains(&kind) {
            algorithms
                .push(Algorithm::from_params(kind, configured.map_or("", |spec| &spec.params[0]))?);
        }
    }
    let remarks = (0..plan.sources.len()).flat_map(|source| memory::remarks(&plan, source));
    remarks.for_each(|line| note(&format!("note: {line}")));
    let points: Vec<(usize, Target)> = (plan.sweep.sources.iter().enumerate())
        .flat_map(|(source, spec)| spec.all_targets().map(move |t| (source, t)))
        .collect();
    let rows = in_parallel(points.len(), |place| match stop.is_requested() {
        true => Err(Error::Stopped),
        false => row(&plan, points[place].0, points[place].1, &algorithms, epsilon),
    });
    Ok(Table::from_pairs(rows.into_iter().collect::<Result<Vec<_>>>()?))
}

fn row(
    plan: &Plan,
    source: usize,
    target: Target,
    algorithms: &[Algorithm],
    epsilon: f64,
) -> Result<Vec<(String, String)>> {
    let model = optional(caveats::model(plan, source));
    let (spec, source) = (&plan.sweep.sources[source], &plan.sources[source].source);
    let point = match target {
        Target::Distortion(distortion) => source.at_any_distortion(distortion),
        Target::Rate(rate) => source.at_rate(rate),
    };
    let point = point.map_err(|error| invalid!("the source {}: {error}", spec.name))?;
    let n = plan.sweep.lengths(spec)[0];
    let bits = floor(n as f64 * point.rate);
    let number = |value: f64| rounded(value, 9).to_string();
    let theorem = Theorem2::new(source, &point);
    let constant = |get: fn(&Theorem2) -> f64| optional(theorem.as_ref().map(get).map(number));
    let gamma = algorithms
        .iter()
        .find(|algorithm| algorithm.kind() == "hyb")
        .and_then(|hyb| hyb.number("gamma"));
    let q_star: Vec<String> = point.q_star.iter().map(|q| format!("{q:.9}")).collect();
    let general = [
        ("source", spec.name.clone()),
        ("d_target", rounded(point.distortion, 12).to_string()),
        ("rate", format!("{:.9}", point.rate)),
        ("d_max", number(source.d_max())),
        ("q_star", q_star.join(" ")),
        ("slope", number(point.slope)),
        ("rate_gap", format!("{:.1e}", point.gap)),
        ("n", n.to_string()),
        ("bits", bits.to_string()),
        ("d_ideal_random_code", optional(limits::ideal_random_code(source, n, bits).map(number))),
        ("d_lower_bound", optional(limits::lower_bound(source, n, bits).ok().map(number))),
        ("lower_bound_method", limits::lower_bound_name(source).into()),
        ("theorem2_k", constant(|theorem| theorem.k)),
        ("theorem2_c", constant(|theorem| theorem.c)),
        ("theorem2_gamma_hat", constant(|theorem| theorem.gamma_hat)),
        ("theorem2_epsilon_hat", constant(|theorem| theorem.epsilon_hat)),
        ("theorem2_gamma", optional(gamma)),
        ("theorem2_epsilon", epsilon.to_string()),
        (
            "theorem2_block_length",
            optional(gamma.and_then(|gamma| theorem.as_ref()?.block_length(gamma, epsilon))),
        ),
    ];
    let mut row: Vec<(String, String)> =
        general.into_iter().map(|(name, value)| (name.into(), value)).collect();
    for algorithm in algorithms {
        // A code that cannot be designed at this target leaves its columns empty.
        let code = Code::new(source, algorithm, target, n).ok();
        let code = code.as_ref();
        let design = [
            ("params", algorithm.params()),
            ("block_length", optional(code.and_then(Code::block_length))),
            ("candidates", optional(code.and_then(Code::candidates))),
            ("dictionary_symbols", optional(code.and_then(Code::dictionary_symbols))),
            ("d_bar", optional(code.and_then(Code::d_bar).map(number))),
            ("bits", optional(code.and_then(Code::bits))),
            ("model_bytes", optional(code.map(Code::model_bytes))),
        ];
        row.extend(design.map(|(name, value)| (format!("{}_{name}", algorithm.kind()), value)));
    }
    let levels: Vec<String> = point.levels.iter().copied().map(number).collect();
    row.extend([("d_min".into(), number(source.d_min())), ("levels".into(), levels.join(" "))]);
    row.push(("model".into(), model));
    row.extend(certainty(source, &point).map(|(name, value)| (name.into(), value)));
    let setting = ExcessDistortion { source, n, probability: plan.sweep.excess_probability() };
    row.extend(least_rates(setting, &point).map(|(name, value)| (name.into(), value)));
    Ok(row)
}

/// The least rate at which only a share of the messages exceed the point's distortion.
fn least_rates(setting: ExcessDistortion, point: &Point) -> [(&'static str, String); 5] {
    let (tight, variance) = (setting.rates(point.distortion), dispersion(setting.source, point));
    let rate = |rate: Option<f64>| optional(rate.map(|rate| format!("{rate:.9}")));
    [
        ("excess_probability", setting.probability.to_string()),
        ("dispersion", optional(variance.map(|variance| rounded(variance, 9)))),
        ("rate_converse", rate(tight.map(|bounds| bounds.converse))),
        ("rate_achievable", rate(tight.map(|bounds| bounds.achievable))),
        ("rate_normal", rate(setting.normal_rate(point))),
    ]
}

/// How well the point's rate is known.
fn certainty(source: &Source, point: &Point) -> [(&'static str, String); 4] {
    let (low, high) = source.rate_bounds(point);
    let settling = source.settling(point);
    [
        ("rate_low", format!("{low:.9}")),
        ("rate_high", format!("{high:.9}")),
        ("estimate_block_length", optional(settling.map(|own| own.block_length))),
        (
            "estimate_change",
            optional(settling.and_then(|own| Some(format!("{:.1e}", own.change?)))),
        ),
    ]
}
