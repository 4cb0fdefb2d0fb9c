//! Transform coding: a lapped cosine transform, and then ECTCQ with one step for all frequencies,
//! which is reverse water-filling.
//!
//! The variance of each coefficient follows from an autoregression. That is the source's own, or else
//! one that the encoder fits to the message and sends. Without memory, the code is `ectcq`.
//! `docs/formats/transform.md` has the bitstream.

mod frames;
mod prediction;

#[cfg(test)]
mod tests;

use std::f64::consts::LN_2;

use self::frames::Frames;
use self::prediction::{Fit, Pilot};
use super::engine::{
    self, Family, Outcome, Quantiser, Settings, Setup, Signal, log_of_size, step_for,
};
use super::entropy_coded::{ECTCQ, Scheme};
use super::real;
use crate::codec::{
    BitWriter, Blueprint, Code, Codec, Decoding, Design, Encode, Encoding, Message, Profile,
    Request, Support,
};
use crate::dictionary::Key;
use crate::machine::Machine;
use crate::theory::{Autoregression, Kind, Norm};
use crate::{Error, Result, Source};

pub(super) struct Transform;

impl Codec for Transform {
    fn profile(&self) -> Profile {
        Profile {
            kind: "transform",
            parameters: ECTCQ.profile().parameters,
            support: Support::REALS,
        }
    }

    fn uses_memory_of(&self, _: &Source) -> bool {
        true
    }

    /// That of `ectcq`, with the source's coefficients after its mean and sd.
    fn design(&self, request: &Request) -> Result<Design> {
        let mut design = ECTCQ.design(request)?;
        design.blueprint.reals.extend(request.source.autoregression());
        design.working_bytes += 2 << 20;
        design.seconds += 0.02 + 3e-8 * request.n as f64;
        Ok(design)
    }

    fn set_up<'a>(&self, code: &'a Code, _: Key, machine: Machine) -> Result<Encode<'a>> {
        let (scheme, source) = (Scheme::of(&marginal(&code.design.blueprint))?, real(&code.source));
        let usual = code.prepared(|| match code.source.kind() {
            Kind::Autoregressive(_, filter) => Usual::Filter(Frames::new(code.n(), filter)),
            Kind::Real(_) | Kind::Letters | Kind::Markov(_) => {
                Usual::Plain(scheme.typical(code, machine))
            }
        });
        let point = code.source.at_any_distortion(code.d_target)?;
        let water_level = step_for(Norm::Squared, -0.5 / (point.slope * LN_2));
        Ok(Box::new(move |job| {
            // A cosine transform keeps squared errors, but not absolute ones.
            let fit = (source.norm == Norm::Squared)
                .then(|| Pilot::of(job.message).better_fit(&code.source))
                .flatten();
            let coder = Coder { scheme: &scheme, message: job.message, machine };
            // A fit is seldom worse, so it alone shows progress.
            let own =
                fit.map(|fit| coder.with_fit(&fit, code.d_target, job.progress)).transpose()?;
            let progress = if own.is_some() { &|_| {} } else { job.progress };
            let mut plain = Encoding {
                message: job.message,
                progress,
                out: BitWriter::new(),
                uncounted_bits: 0.0,
            };
            plain.out.write(0, 1);
            let outcome = match usual {
                Usual::Plain(typical) => scheme.encode(&mut plain, source, *typical, machine)?,
                Usual::Filter(frames) => {
                    let settings = centred(log_of_size(source.sd));
                    coder.write(frames, source.mean, settings, water_level, &mut plain)?
                }
            };
            let is_better = |(out, own): &(BitWriter, Outcome)| {
                if own.is_within_limit != outcome.is_within_limit {
                    own.is_within_limit
                } else if scheme.allowance(code.n(), 0).is_bits {
                    own.distortion < outcome.distortion
                } else {
                    out.bits() < plain.out.bits()
                }
            };
            job.out = own.filter(is_better).map_or(plain.out, |(out, _)| out);
            Ok(())
        }))
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        let (marginal, n) = (marginal(blueprint), blueprint.n);
        let (scheme, coefficients) =
            (Scheme::of(&marginal)?, &blueprint.reals[marginal.reals.len()..]);
        let (filter, mean, settings) = if job.input.read_flag()? {
            let (filter, settings) =
                (prediction::read_filter(&mut job.input)?, Settings::read(&mut job.input)?);
            (filter, settings.centre, Settings { centre: 0.0, ..settings })
        } else if coefficients.is_empty() {
            return ECTCQ.decode(&marginal, job);
        } else {
            let filter = Autoregression::new(coefficients);
            let filter = filter.map_err(|_| Error::Damaged("its filter is not stable".into()))?;
            (filter, marginal.reals[0], centred(log_of_size(marginal.reals[1])))
        };
        let (frames, Decoding { input, emit, machine, .. }) = (Frames::new(n, &filter), job);
        let mut synthesis = frames.synthesis(mean);
        let setup = Setup { field: &frames, ..scheme.setup(n, settings) };
        engine::decode(setup, input, *machine, &mut |values| {
            emit(Message::Reals(synthesis.push(values)))
        })
    }
}

/// How messages that are typical of the source are coded.
enum Usual {
    Plain((Settings, i32)),
    Filter(Frames),
}

/// One message, on its way through the transform.
struct Coder<'a> {
    scheme: &'a Scheme,
    message: Message<'a>,
    machine: Machine,
}

impl Coder<'_> {
    /// Codes the message under its own filter, with the settings that suit its coefficients.
    fn with_fit(
        &self,
        fit: &Fit,
        distortion: f64,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<(BitWriter, Outcome)> {
        let frames = Frames::new(self.message.len(), &fit.filter());
        let settings = centred(0).with_scale(log_of_size(fit.sd));
        let (settings, step) = self.quantise(&frames, fit.mean, settings, |mut quantiser| {
            let allowance = self.scheme.allowance(self.message.len(), 0);
            let step = quantiser.tune(allowance, step_for(Norm::Squared, distortion))?.0;
            Ok((quantiser.setup.settings, step))
        })?;
        let mut job = Encoding {
            message: self.message,
            progress,
            out: BitWriter::new(),
            uncounted_bits: 0.0,
        };
        job.out.write(1, 1);
        fit.write(&mut job.out);
        Settings { centre: fit.mean, ..settings }.write(&mut job.out);
        let outcome = self.write(&frames, fit.mean, settings, step, &mut job)?;
        Ok((job.out, outcome))
    }

    fn write(
        &self,
        frames: &Frames,
        mean: f64,
        settings: Settings,
        step: i32,
        job: &mut Encoding,
    ) -> Result<Outcome> {
        let allowance = self.scheme.allowance(self.message.len(), job.out.bits());
        self.quantise(frames, mean, settings, |quantiser| {
            quantiser.encode(allowance, step, job.progress, &mut job.out)
        })
    }

    /// Coefficients are worked out as they are read, so that they are never all held.
    fn quantise<T>(
        &self,
        frames: &Frames,
        mean: f64,
        settings: Settings,
        work: impl FnOnce(Quantiser) -> T,
    ) -> T {
        let read = |start: usize, out: &mut [f64]| frames.analyse(self.message, mean, start, out);
        work(Quantiser {
            setup: Setup { field: frames, ..self.scheme.setup(self.message.len(), settings) },
            signal: Signal { read: &read, round: &|_, _| {} },
            norm: Norm::Squared,
            machine: self.machine,
        })
    }
}

fn centred(scale: i32) -> Settings {
    Settings::new(0.0, scale, Family::Gaussian)
}

/// The blueprint without its filter.
fn marginal(blueprint: &Blueprint) -> Blueprint {
    Blueprint { reals: blueprint.reals.iter().copied().take(2).collect(), ..blueprint.clone() }
}
