//! The tree code under a model that is learned from the message, and sent before it.

use super::encoder::{CodedSection, Pilot, TreeEncoding, TreePass};
use super::model::TreeModel;
use super::sample::TrainingSample;
use super::stream::{self, sections};
use super::survey::MemorySurvey;
use super::training::{FIRST_ROUNDS, LATER_ROUNDS, Training, TrainingAim, sample_size};
use super::{depth, every_letter};
use crate::Result;
use crate::codec::{BitReader, BitWriter, Emit};
use crate::dictionary::Key;
use crate::search::tree::{Limited, Spent, Steering};

/// A pilot search has a third of the beam, if that leaves it this wide.
const PILOT_BEAM: usize = 64;
/// How often the section that spends most is searched again, to make up for those that overspent.
const REPAIRS: usize = 3;

/// Writes the model and the sections, and gives what they spend. That is near the `budget`, and nearly
/// always within it. It writes nothing if its pilot search makes it `give_up`.
pub(crate) fn encode(
    job: TreeEncoding,
    survey: MemorySurvey,
    (limited, budget): (Limited, f64),
    give_up: &dyn Fn(Spent) -> bool,
    out: &mut BitWriter,
) -> Result<Option<Spent>> {
    let (TreeEncoding { message, costs, beam, machine, .. }, n) = (job, job.message.len());
    let MemorySurvey { template, visits, rate } = survey;
    let sample = TrainingSample::new(
        message,
        sample_size(template, rate).max((n / 32).min(1 << 20)),
        template,
    );
    let aim = TrainingAim { limited, amount: budget.max(0.0) / n as f64, beam, carrier: Some(n) };
    let slope = costs.slopes().1 / 12.0;
    let mut training = Training::new((template, visits), costs, &sample, aim, slope, machine);
    training.bracket_slope()?;
    training.train(FIRST_ROUNDS)?;

    // A pilot search shows how far the training is off, and which stretches are dear.
    let count = sections(n).count;
    let (tries, tolerance) = if count > 8 { (3, 0.1) } else { (5, 0.02) };
    let mut tried = 0;
    let (model, tree, pilots, room) = loop {
        let model = training.model();
        let description =
            Spent { bits: BitWriter::count(|out| model.write(out)) as f64, distortion: 0.0 };
        let (tree, job) =
            (model.tree(), TreeEncoding { beam: (beam / 3).max(PILOT_BEAM).min(beam), ..job });
        let part = 0.0..if tried == 0 { 0.5 } else { 0.0 };
        let pass = TreePass { job, tree: &tree, slope: training.slope, part };
        let pilots = machine.map(count, |section| pass.pilot(section, limited));
        let pilots = pilots.into_iter().collect::<Result<Vec<_>>>()?;
        let all = pilots.iter().fold(description, |all, pilot| all + pilot.spent);
        if give_up(all) {
            return Ok(None);
        }
        let spent = limited.of(all);
        tried += 1;
        let leeway = tolerance * budget + 4.0 * limited.a_bit(training.slope);
        if (spent - budget).abs() <= leeway
            || tried == tries
            || training.is_at_an_end(spent < budget)
        {
            break (model, tree, pilots, budget - limited.of(description));
        }
        training.correct(spent / n as f64);
        training.train(LATER_ROUNDS)?;
    };

    let pass = TreePass { job, tree: &tree, slope: training.slope, part: 0.5..1.0 };
    let (start, mut distortion) = (out.bits(), 0.0);
    model.write(out);
    for section in steer(pass, &pilots, limited, room)? {
        out.append(&section.bits);
        distortion += section.spent.distortion;
    }
    Ok(Some(Spent { bits: (out.bits() - start) as f64, distortion }))
}

/// Gives each section a part of the budget in proportion to what its pilot spent.
fn steer(
    pass: TreePass,
    pilots: &[Pilot],
    limited: Limited,
    budget: f64,
) -> Result<Vec<CodedSection>> {
    let a_bit = limited.a_bit(pass.slope);
    let planned: Vec<f64> =
        pilots.iter().map(|pilot| limited.of(pilot.spent) + 1e-3 * a_bit).collect();
    let all: f64 = planned.iter().sum();
    let ratio = ((budget.max(0.0) + 8.0 * a_bit) / (all + 8.0 * a_bit)).clamp(0.7, 1.4);
    let slope = pass.slope * if limited == Limited::Bits { ratio } else { 1.0 / ratio };
    let pass = TreePass { slope, ..pass };
    let code = |pass: &TreePass, section: usize, budget: f64| {
        let profile = &pilots[section].profile;
        pass.code(section, Steering { limited, budget, is_firm: true, profile })
    };
    let coded = (pass.job.machine)
        .map(pilots.len(), |section| code(&pass, section, budget * (planned[section] / all)));
    let mut coded = coded.into_iter().collect::<Result<Vec<_>>>()?;
    let pass = TreePass { part: 0.0..0.0, ..pass };
    for repair in 0..REPAIRS {
        let spent = |section: &usize| limited.of(coded[*section].spent);
        let over = (0..coded.len()).map(|section| spent(&section)).sum::<f64>() - budget;
        let dearest = (0..coded.len()).max_by(|a, b| spent(a).total_cmp(&spent(b)));
        let Some(dearest) = dearest.filter(|_| over > 0.0) else { break };
        coded[dearest] = code(&pass, dearest, spent(&dearest) - over - repair as f64 * a_bit)?;
    }
    Ok(coded)
}

/// Reads what [`encode`] wrote, for `n` symbols in rows of `columns`.
pub(crate) fn decode(
    letters: usize,
    (n, columns): (usize, usize),
    key: Key,
    input: &mut BitReader,
    emit: Emit,
) -> Result<()> {
    let letters = every_letter(letters);
    let model = TreeModel::read(input, depth(&letters), columns)?;
    stream::read(&model.tree(), &letters, (n, key), input, emit)
}
