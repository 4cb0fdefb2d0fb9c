//! The tree code under a model that is trained on a known source, and that both ends have beforehand.

use rand::Rng;

use super::encoder::{TreeEncoding, TreePass};
use super::model::TreeModel;
use super::sample::TrainingSample;
use super::stream::sections;
use super::training::{FIRST_ROUNDS, LATER_ROUNDS, Training, TrainingAim, sample_size};
use crate::Result;
use crate::codec::{BitWriter, Message};
use crate::dictionary::KeyBuilder;
use crate::machine::Machine;
use crate::search::tree::{
    BeamSearch, ContextTemplate, LabelCosts, Limited, Steering, ThinnedTree,
};

/// A beam that is wider than this earns a longer training.
const USUAL_BEAM: usize = 512;
/// The most steps of all paths in one trial search, for that beam.
const TRIAL_STEPS: usize = 1 << 24;
const TRIALS: usize = 3;
/// A trial that misses its aim by these shares needs no correction, or no trial after that.
const CLOSE: f64 = 0.005;
const NEAR: f64 = 0.05;

/// What is known of a source, and of its point on the curve.
pub(super) struct KnownSource<'a> {
    /// Draws so many letters.
    pub draw: &'a dyn Fn(usize) -> Vec<u8>,
    pub has_memory: bool,
    pub rate: f64,
    pub slope: f64,
    /// About Q\*, by label.
    pub shares: Vec<f64>,
}

pub(super) fn template(depth: u32, has_memory: bool) -> ContextTemplate {
    let order = match depth {
        _ if !has_memory => 0,
        1 => 4,
        _ => (6 / depth).max(1),
    };
    ContextTemplate::of_order(depth, order).expect("a label has at most eight decisions")
}

/// A model for messages of `n` symbols, and the slope to search at.
pub(super) fn train(
    known: &KnownSource,
    costs: &LabelCosts,
    aim: TrainingAim,
    n: usize,
    machine: Machine,
) -> Result<(TreeModel, f64)> {
    let template = template(costs.depth(), known.has_memory);
    let effort = (aim.beam / USUAL_BEAM).max(1);
    let size = sample_size(template, known.rate / effort.min(4) as f64);
    let letters = (known.draw)(size.max(16 * template.nodes()));
    let long = TrainingSample::new(Message::Letters(&letters), letters.len(), template);
    let (flattest, steepest) = costs.slopes();
    let slope = known.slope.clamp(flattest, steepest);
    let first = long.visits(template, first_labels(known, costs, slope));
    let letters = &letters[..size];
    let sample = TrainingSample::new(Message::Letters(letters), size, template);
    let mut training = Training::new((template, first), costs, &sample, aim, slope, machine);
    training.train(FIRST_ROUNDS * effort.min(2))?;

    // A real search spends a little more or less than the ideal code that training assumes.
    let beam = (TRIAL_STEPS / size / template.depth as usize * effort).max(16).min(aim.beam);
    for _ in 0..TRIALS {
        let (tree, mut spent) = (training.model().tree(), 0.0);
        for (letters, hash) in letters.chunks(n.max(64)).zip(0_u32..) {
            let hash = hash.wrapping_mul(0x9e37_79b9);
            let mut search = BeamSearch::new(&tree, costs, letters, training.slope, beam, hash);
            search.run(None, machine, &mut |_| {})?;
            spent += aim.limited.of(search.spent()) / size as f64;
        }
        let miss = (spent - aim.amount).abs() / aim.amount;
        if miss > CLOSE {
            training.correct(spent);
            training.train(LATER_ROUNDS)?;
        }
        if miss <= NEAR {
            break;
        }
    }
    Ok((training.model(), training.slope))
}

/// A reproduction to start from, by the memoryless test channel. With memory, a run of one letter gets
/// one label, since noise within runs would hide it.
fn first_labels(known: &KnownSource, costs: &LabelCosts, slope: f64) -> impl FnMut(u8) -> u8 {
    let running_sums = |letter: usize| {
        let weights = costs.weights(letter as u8, slope).zip(&known.shares);
        let sums = weights.scan(0.0, |sum, (weight, share)| {
            *sum += f64::from(weight) * (share + 1e-4);
            Some(*sum)
        });
        sums.collect()
    };
    let channel: Vec<Vec<f64>> = (0..costs.source_letters()).map(running_sums).collect();
    let (mut random, mut last) = (KeyBuilder::new("rdlab tree start").finish().stream(0), None);
    let has_memory = known.has_memory;
    move |letter| match last {
        Some((same, label)) if same == letter && has_memory => label,
        _ => {
            let sums = &channel[usize::from(letter)];
            let point = sums[sums.len() - 1] * libm::ldexp(random.next_u32().into(), -32);
            last.insert((letter, sums.partition_point(|&sum| sum <= point) as u8)).1
        }
    }
}

/// Writes the sections, each of which lands near `amount` for each of its symbols.
pub(super) fn encode(
    job: TreeEncoding,
    (tree, slope): (&ThinnedTree, f64),
    (limited, amount): (Limited, f64),
    out: &mut BitWriter,
) -> Result<()> {
    let (sections, machine) = (sections(job.message.len()), job.machine);
    let pass = TreePass { job, tree, slope, part: 0.0..1.0 };
    let code = |section: usize| {
        let budget = amount * sections.symbols(section).len() as f64;
        pass.code(section, Steering { limited, budget, is_firm: false, profile: &[0.0, 1.0] })
    };
    sections.in_batches(machine, code, |coded| out.append(&coded.bits))
}
