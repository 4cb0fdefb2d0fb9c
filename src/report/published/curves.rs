//! Points from a CSV file, to be drawn and ranked beside ours.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::{encoder_seconds, names};
use crate::Result;
use crate::error::require;
use crate::experiment::folder::StoredResults;
use crate::experiment::plan::Plan;
use crate::experiment::progress::plural;
use crate::files::csv::{self, Row};
use crate::report::caveats::is_impossible;
use crate::report::score::{Score, Trial};
use crate::report::statistics::Moments;

/// The curves of all the files that `--with` names.
#[derive(Default)]
pub(crate) struct Published {
    pub(in crate::report) curves: Vec<PublishedCurve>,
    /// What was left out, and why.
    pub warnings: Vec<String>,
}

/// One file's points for a source, an algorithm, its parameters and n.
pub(in crate::report) struct PublishedCurve {
    /// The source's place in the plan.
    pub source: usize,
    pub algorithm: String,
    pub params: String,
    pub n: Option<usize>,
    pub file: String,
    pub credit: String,
    /// In rising order of rate, each with its target if the file gives one.
    pub points: Vec<(Option<f64>, Score)>,
    /// The mean times to set up and to encode.
    pub seconds: Option<[f64; 2]>,
}

/// A curve as its rows come in.
struct Draft {
    curve: PublishedCurve,
    /// The rows of one target, or without targets of one rate, are a point's trials.
    trials: BTreeMap<(Option<u64>, Option<u64>), Vec<Trial>>,
    times: Vec<[f64; 2]>,
}

impl Published {
    pub(crate) fn read(paths: &[PathBuf], results: &StoredResults) -> Result<Self> {
        let mut published = Self::default();
        for (place, path) in paths.iter().enumerate() {
            let has_namesake =
                paths.iter().any(|other| other != path && other.file_name() == path.file_name());
            let name = path.file_name().filter(|_| !has_namesake).unwrap_or(path.as_os_str());
            if !paths[..place].contains(path) {
                published.add(path, &name.to_string_lossy(), results)?;
            }
        }
        Ok(published)
    }

    fn add(&mut self, path: &Path, file: &str, results: &StoredResults) -> Result<()> {
        let plan = &results.plan;
        let finished = results.records.iter().filter(|(_, outcome)| outcome.is_ok());
        let ours: BTreeSet<usize> = finished.map(|(job, _)| plan.cells[job.cell].source).collect();
        let ours = Vec::from_iter(ours.into_iter().map(|own| (own, &plan.sweep.sources[own].name)));
        let (mut drafts, mut places) = (Vec::<Draft>::new(), HashMap::new());
        let (mut strangers, mut blanks, mut time_fault) = (BTreeSet::new(), Vec::new(), None);
        csv::read_rows(path, &["source", "algorithm", "d_achieved", "rate"], |row| {
            let Some((name, algorithm)) = names(row)? else { return Ok(()) };
            let source = (ours.iter().find(|our| our.1 == name))
                .or_else(|| ours.iter().find(|our| our.1.to_lowercase() == name.to_lowercase()));
            let Some(&(source, _)) = source else {
                strangers.insert(name.to_owned());
                return Ok(());
            };
            let (Some(distortion), Some(rate)) = (amount(row, "d_achieved")?, amount(row, "rate")?)
            else {
                blanks.push(row.error("d_achieved or rate is empty"));
                return Ok(());
            };
            let (n, params) = (row.whole("n")?.map(|n| n as usize), row.word("params"));
            if n == Some(0) {
                return Err(row.error("n is 0; give the message's length, or leave it empty"));
            }
            let key = (source, algorithm.to_lowercase(), params.to_owned(), n);
            let place = *places.entry(key).or_insert(drafts.len());
            if place == drafts.len() {
                let curve = PublishedCurve {
                    source,
                    algorithm: algorithm.into(),
                    params: params.into(),
                    n,
                    file: file.into(),
                    credit: row.word("credit").into(),
                    points: Vec::new(),
                    seconds: None,
                };
                drafts.push(Draft { curve, trials: BTreeMap::new(), times: Vec::new() });
            }
            let target = amount(row, "d_target")?.map(f64::to_bits);
            let point = (target, target.is_none().then_some(rate.to_bits()));
            let trials = drafts[place].trials.entry(point).or_default();
            trials.push(Trial { number: trials.len() as u64, rate, distortion, control: 0.0 });
            match encoder_seconds(row) {
                Ok(seconds) => drafts[place].times.extend(seconds),
                Err(fault) => _ = time_fault.get_or_insert(fault),
            }
            Ok(())
        })?;

        let (path, strangers) = (path.display(), Vec::from_iter(strangers));
        if !strangers.is_empty() {
            let ours = Vec::from_iter(ours.iter().map(|(_, name)| name));
            let [theirs, ours] = [first_few(&strangers), first_few(&ours)];
            let ours = if ours.is_empty() { "none" } else { &ours };
            let mismatch =
                format!("{path} has the source {theirs}, and we have results for {ours}");
            require!(!drafts.is_empty(), "{mismatch}; use the sweep's names in the source column");
            self.warnings.push(format!("{mismatch}; the rows of other sources are left out"));
        }
        require!(!drafts.is_empty(), "{path} has no row with a rate and a d_achieved; add them");
        self.warnings.extend(blanks.first().map(|first| {
            format!("{first}; left out {} without a result", plural(blanks.len(), "row"))
        }));
        self.warnings.extend(time_fault.map(|fault| format!("{fault}; such times are left out")));
        let curves = drafts.iter().map(|draft| &draft.curve);
        let garbled = curves
            .flat_map(|curve| [&curve.algorithm, &curve.params, &curve.credit])
            .find(|text| text.contains(char::REPLACEMENT_CHARACTER));
        self.warnings.extend(garbled.map(|text| {
            format!("{path} is not UTF-8 or UTF-16, so {text:?} has lost letters; save it as UTF-8")
        }));
        self.curves.extend(drafts.into_iter().map(|draft| draft.finish(plan)));
        Ok(())
    }
}

impl Draft {
    fn finish(self, plan: &Plan) -> PublishedCurve {
        let Self { mut curve, trials, times } = self;
        let (spec, source) =
            (&plan.sweep.sources[curve.source], &plan.sources[curve.source].source);
        for ((target, _), trials) in trials {
            curve.points.push((target.map(f64::from_bits), Score::new(spec, source, trials)));
        }
        curve.points.sort_by(|a, b| a.1.rate.mean.total_cmp(&b.1.rate.mean));
        let mean = |part: usize| Moments::of(times.iter().map(|seconds| seconds[part])).mean;
        curve.seconds = (!times.is_empty()).then(|| [mean(0), mean(1)]);
        curve
    }
}

impl PublishedCurve {
    /// Its points that no code can reach.
    pub(in crate::report) fn impossible(&self, plan: &Plan) -> Vec<&Score> {
        let scores = self.points.iter().map(|(_, score)| score);
        scores.filter(|score| is_impossible(plan, self.source, score, self.n)).collect()
    }

    /// Whether it belongs beside our messages of length `n`: those nearest to its own length in
    /// ratio, or all if it has none.
    pub(in crate::report) fn goes_with(&self, n: usize, lengths: &[usize]) -> bool {
        let Some(own) = self.n else { return true };
        let distance = |n: usize| (n as f64 / own as f64).ln().abs();
        lengths.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b))) == Some(n)
    }
}

fn amount(row: &Row, column: &str) -> Result<Option<f64>> {
    match row.real(column)? {
        Some(value) if value < 0.0 => {
            Err(row.error(format!("{column} is {value}; it must not be negative")))
        }
        value => Ok(value),
    }
}

/// Some names in quotes, for a message.
pub(in crate::report) fn first_few(names: &[impl std::fmt::Debug]) -> String {
    let shown: Vec<String> = names.iter().take(8).map(|name| format!("{name:?}")).collect();
    shown.join(", ") + if names.len() > shown.len() { " and more" } else { "" }
}
