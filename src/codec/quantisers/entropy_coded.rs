//! Entropy-coded scalar quantisation, and Fischer and Wang's entropy-coded trellis-coded
//! quantisation. They differ only in the trellis.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::engine::{
    self, Block, Bulk, Family, Flat, MAGNITUDE, Outcome, Quantiser, Settings, Setup, Signal,
    log_of_size, rounded_centre, step_for,
};
use super::{blueprint, mean_and_sd, real};
use crate::codec::{
    Allowance, Blueprint, Code, Codec, Decoding, Design, Encode, Encoding, Guarantee, Message,
    Parameter, Profile, Range, Request, Support, Value, intact,
};
use crate::dictionary::Key;
use crate::machine::Machine;
use crate::search::coset::STATE_BITS;
use crate::theory::{Norm, Real};
use crate::{Density, Result, Target};

pub(super) struct EntropyCoded {
    kind: &'static str,
    parameters: &'static [Parameter],
}

pub(super) const ECSQ: EntropyCoded = EntropyCoded { kind: "ecsq", parameters: &[] };
pub(super) const ECTCQ: EntropyCoded = EntropyCoded {
    kind: "ectcq",
    parameters: &[Parameter::new(
        "state_bits",
        Range::Whole(*STATE_BITS.start(), *STATE_BITS.end()),
    )
    .default(Value::Number(8.0))],
};

/// The width of the window around the target, as a share of it.
const TOLERANCE: f64 = 0.006;
/// The length of the typical message on which the first step is found.
const REHEARSAL: usize = 1 << 16;
/// A message is the source's unless one of its moments is this many times 1/√n away.
const MOMENT_LIMITS: [f64; 3] = [5.0, 2.8, 11.0];

/// What a blueprint holds.
pub(super) struct Scheme {
    state_bits: u32,
    /// The source's own.
    settings: Settings,
    aim: Target,
}

impl Scheme {
    pub(super) fn of(blueprint: &Blueprint) -> Result<Self> {
        let [density, state_bits, is_rate, target] =
            blueprint.integers([0..=2, 0..=(*STATE_BITS.end()).into(), 0..=1, 0..=u64::MAX])?;
        intact(state_bits != 1 && blueprint.n > 0, "its design is not one of this code's")?;
        let ((mean, sd), density) = (mean_and_sd(blueprint)?, Density::ALL[density as usize]);
        let scale = log_of_size(sd * density.mean_magnitude() / MAGNITUDE);
        let aim = if is_rate == 1 { Target::Rate } else { Target::Distortion };
        Ok(Self {
            state_bits: state_bits as u32,
            settings: Settings::new(mean, scale, Family::of(density)),
            aim: aim(f64::from_bits(target)),
        })
    }

    pub(super) fn setup(&self, n: usize, settings: Settings) -> Setup<'static> {
        Setup { n, state_bits: self.state_bits, settings, field: &Flat }
    }

    /// A rate is passed only if it is too low for the coder's own few bits. A distortion lies in the
    /// middle of its window. Both windows are wider for a short message, whose outcome is a rough
    /// function of the step.
    pub(super) fn allowance(&self, n: usize, header_bits: u64) -> Allowance {
        let (is_short, n) = (n < REHEARSAL, n as f64);
        match self.aim {
            Target::Rate(rate) => {
                let roughness = if is_short { (n * rate.min(1.0)).sqrt() } else { 0.0 };
                let slack = (TOLERANCE * n * rate).max(roughness).max(4.0);
                Allowance { is_bits: true, limit: n * rate - header_bits as f64, slack }
            }
            Target::Distortion(distortion) => {
                let slack = n * distortion * TOLERANCE.max(0.5 / n.sqrt());
                Allowance { is_bits: false, limit: n * distortion + slack / 2.0, slack }
            }
        }
    }

    /// The settings and the step for messages that are typical of the source.
    pub(super) fn typical(&self, code: &Code, machine: Machine) -> (Settings, i32) {
        // The rehearsal is short and serves every trial, so one trial's time limit does not stop it.
        self.rehearse(code, Machine::new(machine.kernel, 1)).expect("only a stop fails it")
    }

    fn rehearse(&self, code: &Code, machine: Machine) -> Result<(Settings, i32)> {
        let source = real(&code.source);
        let values = typical_message(source, code.n().clamp(REHEARSAL / 16, REHEARSAL));
        let read =
            |start: usize, out: &mut [f64]| out.copy_from_slice(&values[start..][..out.len()]);
        let signal = Signal { read: &read, round: &|_, _| {} };
        let setup = self.setup(values.len(), self.settings);
        let mut quantiser = Quantiser { setup, signal, norm: source.norm, machine };
        let allowance = self.allowance(values.len(), 0);
        let allowance = Allowance {
            limit: allowance.limit - allowance.slack / 3.0,
            slack: allowance.slack / 3.0,
            ..allowance
        };
        let mut step = quantiser.pilot_step(allowance, step_for(source.norm, code.d_target))?.0;
        // The families are trained for squared error.
        if source.norm == Norm::Absolute && source.density != Density::Uniform {
            quantiser.setup.settings = quantiser.rescaled(step)?;
            step = quantiser.pilot_step(allowance, step)?.0;
        }
        Ok((quantiser.setup.settings, step))
    }

    pub(super) fn encode(
        &self,
        job: &mut Encoding,
        source: Real,
        typical: (Settings, i32),
        machine: Machine,
    ) -> Result<Outcome> {
        let (message, n) = (job.message, job.message.len());
        let read = |start: usize, out: &mut [f64]| {
            out.copy_from_slice(&message.reals(start..start + out.len()))
        };
        let signal = Signal { read: &read, round: &|_, _| {} };
        let (settings, mut step) = typical;
        let mut quantiser =
            Quantiser { setup: self.setup(n, settings), signal, norm: source.norm, machine };
        let pilot = Block::pilot(n).values(signal);
        if !is_typical(&pilot, source) {
            quantiser.setup.settings = measured(pilot);
            if let Target::Rate(_) = self.aim {
                step += quantiser.setup.settings.scale - settings.scale;
            }
            step = quantiser.tune(self.allowance(n, 0), step)?.0;
        }
        let has_own_settings = quantiser.setup.settings != self.settings;
        job.out.write(has_own_settings.into(), 1);
        if has_own_settings {
            quantiser.setup.settings.write(&mut job.out);
        }
        quantiser.encode(self.allowance(n, job.out.bits()), step, job.progress, &mut job.out)
    }
}

impl Codec for EntropyCoded {
    fn profile(&self) -> Profile {
        Profile { kind: self.kind, parameters: self.parameters, support: Support::REALS }
    }

    fn design(&self, request: &Request) -> Result<Design> {
        let (n, state_bits) =
            (request.n, request.algorithm.number("state_bits").unwrap_or(0.0) as u32);
        let (is_rate, target) = match request.aim {
            Target::Rate(rate) => (1, rate),
            Target::Distortion(distortion) => (0, distortion),
        };
        let (states, searched) = (f64::from(1 << state_bits), n.max(32 * n.min(2048)) as f64);
        let passes = if n < REHEARSAL { 4.0 } else { 1.2 };
        Ok(Design {
            blueprint: blueprint(
                real(request.source),
                n,
                &[state_bits.into(), is_rate, target.to_bits()],
            ),
            guarantee: Guarantee::Free,
            dictionary: None,
            working_bytes: engine::working_bytes(state_bits, n),
            seconds: passes * (25.0 * n as f64 + 0.035 * states * searched + 1e5) * 1e-9,
        })
    }

    fn set_up<'a>(&self, code: &'a Code, _: Key, machine: Machine) -> Result<Encode<'a>> {
        let scheme = Scheme::of(&code.design.blueprint)?;
        let typical = *code.prepared(|| scheme.typical(code, machine));
        Ok(Box::new(move |job| scheme.encode(job, real(&code.source), typical, machine).map(drop)))
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        let (scheme, Decoding { input, emit, machine, .. }) = (Scheme::of(blueprint)?, job);
        let settings = if input.read_flag()? { Settings::read(input)? } else { scheme.settings };
        let setup = scheme.setup(blueprint.n, settings);
        engine::decode(setup, input, *machine, &mut |values| emit(Message::Reals(values)))
    }
}

/// The source's quantiles, shuffled.
fn typical_message(source: Real, n: usize) -> Vec<f64> {
    let quantile = |index: usize| source.density.quantile((index as f64 + 0.5) / n as f64);
    let mut values: Vec<f64> =
        (0..n).map(|index| source.mean + source.sd * quantile(index)).collect();
    let mut random = ChaCha8Rng::from_seed([0; 32]);
    for last in 1..n {
        values.swap(last, (random.next_u64() % (last as u64 + 1)) as usize);
    }
    values
}

fn is_typical(values: &[f64], source: Real) -> bool {
    let mut sums = [0.0; 3];
    for value in values {
        let z = (value - source.mean) / source.sd;
        sums = [sums[0] + z, sums[1] + z.abs(), sums[2] + z * z];
    }
    let (n, expected) = (values.len() as f64, [0.0, source.density.mean_magnitude(), 1.0]);
    (0..3).all(|moment| {
        (sums[moment] - n * expected[moment]).abs() <= MOMENT_LIMITS[moment] * n.sqrt()
    })
}

/// The centre and the scale of some values.
fn measured(values: Vec<f64>) -> Settings {
    let (bulk, n) = (Bulk::of(values.clone()), values.len() as f64);
    let shares = || values.iter().map(|value| bulk.share(value - bulk.median));
    let mean = shares().sum::<f64>() / n;
    let spread =
        shares().map(|share| (share - mean).abs()).sum::<f64>() / n / MAGNITUDE * bulk.reach;
    let centre = rounded_centre(bulk.median + mean * bulk.reach, spread / n.sqrt());
    Settings::new(centre, 0, Family::Gaussian).with_scale(log_of_size(spread))
}
