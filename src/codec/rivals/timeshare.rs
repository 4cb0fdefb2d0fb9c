//! Time sharing between the two ends of the curve: the straight line of the paper's figures.
//!
//! The start of the message is range-coded with each symbol's nearest letter. Nothing is sent for the
//! rest, which becomes the best constant.

use libm::log2;

use super::mapping::apportion;
use crate::codec::range::{RangeDecoder, RangeEncoder, Share, TOTAL};
use crate::codec::{
    Blueprint, Code, Codec, Decoding, Design, Encode, Guarantee, Message, Profile, Request,
    Support, intact,
};
use crate::dictionary::Key;
use crate::machine::Machine;
use crate::{Result, Source, Target};

pub(super) struct TimeShare;

/// Symbols handled at a time.
const PIECE: usize = 1 << 16;

/// What a blueprint says.
struct Split {
    coded: usize,
    constant: u8,
    /// Where each letter's share of the range starts, and then where the last ends.
    edges: Vec<u32>,
}

impl Split {
    fn of(blueprint: &Blueprint) -> Result<Self> {
        let precision = blueprint.sampler()?.precision();
        intact(1 << precision == TOTAL, "its weights do not fit the range coder")?;
        let letters = blueprint.weights.len() as u64;
        let [coded, constant] = blueprint.integers([0..=blueprint.n as u64, 0..=letters - 1])?;
        let mut edges = vec![0];
        blueprint.weights.iter().for_each(|weight| edges.push(edges[edges.len() - 1] + weight));
        Ok(Self { coded: coded as usize, constant: constant as u8, edges })
    }

    fn share(&self, letter: usize) -> Share {
        Share::between(self.edges[letter], self.edges[letter + 1])
    }
}

/// Each source letter's cheapest reproduction. Of equals it is the one that lossless coding uses most.
fn nearest_letters(source: &Source) -> Result<Vec<usize>> {
    let q = source.at_rate(f64::INFINITY)?.q_star;
    let nearest = |row: &Vec<f64>| {
        (0..row.len()).min_by(|&a, &b| row[a].total_cmp(&row[b]).then(q[b].total_cmp(&q[a])))
    };
    Ok(source.matrix().iter().filter_map(nearest).collect())
}

impl Codec for TimeShare {
    fn profile(&self) -> Profile {
        Profile { kind: "timeshare", parameters: &[], support: Support::LETTERS }
    }

    fn design(&self, request: &Request) -> Result<Design> {
        let Request { source, target, aim, n, .. } = *request;
        let (nearest, mut pmf) = (nearest_letters(source)?, vec![0.0; target.q_star.len()]);
        nearest.iter().zip(source.pmf()).for_each(|(&letter, p)| pmf[letter] += p);
        // Even a source letter that should never occur gets a share.
        let mut weights = apportion(&pmf, TOTAL - nearest.len() as u32);
        nearest.iter().for_each(|&letter| weights[letter] += 1);

        let entropy: f64 = pmf.iter().filter(|&&p| p > 0.0).map(|&p| -p * log2(p)).sum();
        let share = match aim {
            Target::Rate(rate) => rate / entropy,
            _ => (source.d_max() - target.distortion) / (source.d_max() - source.d_min()),
        };
        let coded = (share.min(1.0) * n as f64).round();
        let integers = vec![coded as u64, source.best_constant().0 as u64];
        Ok(Design {
            blueprint: Blueprint { n, integers, weights, ..Blueprint::default() },
            guarantee: Guarantee::Free,
            dictionary: None,
            // The range coder holds its words until the end, in a vector that doubles.
            working_bytes: (coded * entropy / 4.0) as u64 + PIECE.min(n) as u64,
            seconds: 1e-8 * coded + 1e-9 * n as f64,
        })
    }

    fn set_up<'a>(&self, code: &'a Code, _: Key, machine: Machine) -> Result<Encode<'a>> {
        let split = Split::of(&code.design.blueprint)?;
        let shares: Vec<Share> =
            nearest_letters(&code.source)?.into_iter().map(|letter| split.share(letter)).collect();
        Ok(Box::new(move |job| {
            let mut encoder = RangeEncoder::new();
            for start in (0..split.coded).step_by(PIECE) {
                machine.check()?;
                let piece = job.message.letters(start..split.coded.min(start + PIECE));
                piece.iter().for_each(|&x| encoder.encode(shares[usize::from(x)]));
                (job.progress)(piece.len());
            }
            encoder.finish(&mut job.out);
            (job.progress)(code.n() - split.coded);
            Ok(())
        }))
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        let (split, mut decoder) = (Split::of(blueprint)?, RangeDecoder::new(&job.input));
        for start in (0..blueprint.n).step_by(PIECE) {
            let mut piece = vec![split.constant; PIECE.min(blueprint.n - start)];
            for letter in piece.iter_mut().take(split.coded.saturating_sub(start)) {
                *letter = decoder.decode(|point| {
                    let letter = split.edges.partition_point(|&edge| edge <= point) - 1;
                    (letter as u8, split.share(letter))
                })?;
            }
            job.emit(Message::Letters(&piece))?;
        }
        decoder.finish(&mut job.input)
    }
}
