//! Lloyd and Max's scalar quantiser: the best levels for the density, and a fixed number of bits for
//! each sample. At a fractional rate, the first samples get one bit more than the others.

use std::f64::consts::SQRT_2;
use std::sync::OnceLock;

use super::{blueprint, mean_and_sd, real};
use crate::codec::{
    Blueprint, Code, Codec, Decoding, Design, Encode, Guarantee, Message, Profile, Request, Support,
};
use crate::dictionary::Key;
use crate::error::require;
use crate::machine::Machine;
use crate::theory::{Norm, floor};
use crate::{Density, Result};

pub(super) struct LloydMax;

const MAX_BITS: usize = 16;
const PIECE: usize = 4096;
/// Lloyd's rounds times the number of levels. Many levels start so near their best that they need few.
const EFFORT: usize = 1 << 15;
const MAX_ROUNDS: usize = 1000;

/// What a blueprint holds.
struct Scheme {
    n: usize,
    bits: u64,
    density: usize,
    norm: Norm,
    mean: f64,
    sd: f64,
}

impl Scheme {
    fn of(blueprint: &Blueprint) -> Result<Self> {
        let (n, (mean, sd)) = (blueprint.n, mean_and_sd(blueprint)?);
        let [density, is_absolute, bits] =
            blueprint.integers([0..=2, 0..=1, 0..=(n as u64).saturating_mul(MAX_BITS as u64)])?;
        let norm = if is_absolute == 1 { Norm::Absolute } else { Norm::Squared };
        Ok(Self { n, bits, density: density as usize, norm, mean, sd })
    }

    /// Runs of samples, each with its bits a sample.
    fn pieces(&self) -> impl Iterator<Item = (std::ops::Range<usize>, u32)> + use<> {
        let n = self.n.max(1) as u64;
        let (bits, longer) = ((self.bits / n) as u32, (self.bits % n) as usize);
        [(0..longer, bits + 1), (longer..self.n, bits)].into_iter().flat_map(|(part, bits)| {
            part.clone().step_by(PIECE).map(move |start| (start..part.end.min(start + PIECE), bits))
        })
    }

    /// The 2^`bits` levels for variance 1, in rising order.
    fn levels(&self, bits: u32) -> &'static [f64] {
        type Sizes = [OnceLock<Vec<f64>>; MAX_BITS + 1];
        static LEVELS: [Sizes; 6] = [const { [const { OnceLock::new() }; MAX_BITS + 1] }; 6];
        let sizes = &LEVELS[2 * self.density + usize::from(self.norm == Norm::Absolute)];
        sizes[bits as usize]
            .get_or_init(|| best_levels(Density::ALL[self.density], self.norm, 1 << bits))
    }
}

impl Codec for LloydMax {
    fn profile(&self) -> Profile {
        Profile { kind: "lloyd-max", parameters: &[], support: Support::REALS }
    }

    fn design(&self, request: &Request) -> Result<Design> {
        let (source, n, rate) = (real(request.source), request.n, request.target.rate);
        require!(
            rate <= MAX_BITS as f64,
            "lloyd-max spends at most {MAX_BITS} bits a sample, not {rate:.3}; use ecsq"
        );
        let bits = floor(n as f64 * rate) as u64;
        Ok(Design {
            blueprint: blueprint(source, n, &[(source.norm == Norm::Absolute).into(), bits]),
            guarantee: Guarantee::Bits(bits),
            dictionary: None,
            working_bytes: 16 << rate.ceil() as u32,
            seconds: (15.0 + 2.0 * rate) * n as f64 * 1e-9,
        })
    }

    fn set_up<'a>(&self, code: &'a Code, _: Key, machine: Machine) -> Result<Encode<'a>> {
        let scheme = Scheme::of(&code.design.blueprint)?;
        let fewest = (scheme.bits / scheme.n as u64) as u32;
        let edges = [fewest, scheme.bits.div_ceil(scheme.n as u64) as u32].map(|bits| {
            let edge = |pair: &[f64]| scheme.mean + scheme.sd * (pair[0] + pair[1]) / 2.0;
            scheme.levels(bits).windows(2).map(edge).collect::<Vec<f64>>()
        });
        Ok(Box::new(move |job| {
            for (piece, bits) in scheme.pieces() {
                machine.check()?;
                let edges = &edges[(bits - fewest) as usize];
                for values in job.message.reals(piece.clone()).chunks(64 / bits.max(1) as usize) {
                    let cells =
                        values.iter().map(|value| edges.partition_point(|edge| edge < value));
                    let word = cells.fold(0, |word, cell| word << bits | cell as u64);
                    job.out.write(word, bits * values.len() as u32);
                }
                (job.progress)(piece.len());
            }
            Ok(())
        }))
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        let scheme = Scheme::of(blueprint)?;
        for (piece, bits) in scheme.pieces() {
            let levels = scheme.levels(bits);
            let value = |_| Ok(scheme.mean + scheme.sd * levels[job.input.read(bits)? as usize]);
            let values = piece.map(value).collect::<Result<Vec<f64>>>()?;
            job.emit(Message::Reals(&values))?;
        }
        Ok(())
    }
}

/// Lloyd's algorithm on the lower half of the line, from the spacing that is best at high rates.
fn best_levels(density: Density, norm: Norm, count: usize) -> Vec<f64> {
    if count == 1 {
        return vec![0.0];
    }
    // The levels' density goes as this root of the source's.
    let root: f64 = if norm == Norm::Squared { 3.0 } else { 2.0 };
    let (widening, rounds) = match density {
        Density::Gaussian => (root.sqrt(), (EFFORT / count).clamp(1, MAX_ROUNDS)),
        Density::Laplace => (root, (EFFORT / count).clamp(1, MAX_ROUNDS)),
        Density::Uniform => (1.0, 0),
    };
    let start = |level: usize| widening * density.quantile((level as f64 + 0.5) / count as f64);
    let mut lower: Vec<f64> = (0..count / 2).map(start).collect();
    for _ in 0..rounds {
        let (mut mass_below, mut moment_below) = (0.0, 0.0);
        for level in 0..lower.len() {
            let edge = lower.get(level + 1).map_or(0.0, |next| (lower[level] + next) / 2.0);
            let (mass, moment) = (density.cdf(edge), lower_moment(density, edge));
            lower[level] = match norm {
                Norm::Squared => (moment - moment_below) / (mass - mass_below),
                Norm::Absolute => density.quantile((mass + mass_below) / 2.0),
            };
            (mass_below, moment_below) = (mass, moment);
        }
    }
    lower.iter().copied().chain(lower.iter().rev().map(|level| -level)).collect()
}

/// The integral of x times the Gaussian or Laplace density, up to an edge at or below zero.
fn lower_moment(density: Density, edge: f64) -> f64 {
    match density {
        Density::Gaussian => -density.pdf(edge),
        _ => (edge - 1.0 / SQRT_2) * density.cdf(edge),
    }
}
