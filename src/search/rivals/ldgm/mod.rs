//! Belief propagation with reinforcement, as a search for a near word of an LDGM code.
//!
//! Plain belief propagation does not settle, because a message has many near words. So each sent
//! bit's belief is fed back to it, ever more strongly, until all have made up their minds.
//! Beliefs are base-2 log odds of 0 against 1.

mod graph;

#[cfg(test)]
mod tests;

use super::Levels;
use crate::Result;
use crate::machine::Machine;
use crate::simd::{Task, Vector};
pub(crate) use graph::Graph;
use graph::{GROUP, MAX_DEGREE};

/// A bias cannot tell stronger beliefs apart.
const MAX_BELIEF: f32 = 24.0;
/// The share of a belief that each round adds to its feedback.
const GAIN: f32 = 0.25;

type Lanes = [f32; GROUP];

/// The sent bits of every level, each found given the words of those before it.
pub(crate) fn search(
    graphs: &[Graph],
    levels: &Levels,
    rounds: usize,
    message: &[u8],
    machine: Machine,
) -> Result<Vec<u8>> {
    let (mut labels, mut sent) = (vec![0_u8; message.len()], Vec::new());
    for (level, graph) in graphs.iter().enumerate() {
        let table = levels.biases(level);
        let bias = |(&x, &label)| table[(usize::from(x) << level) + usize::from(label)];
        let biases: Vec<f32> = message.iter().zip(&labels).map(bias).collect();
        let (plain, biases) = biases.split_at(graph.plain);
        let beliefs = propagate(graph, biases, rounds, machine)?;
        let bits: Vec<u8> = plain.iter().chain(&beliefs).map(|&b| u8::from(b < 0.0)).collect();
        let word = graph.word(&mut bits.iter().copied());
        labels.iter_mut().zip(word).for_each(|(label, bit)| *label = *label << 1 | bit);
        sent.extend(bits);
    }
    Ok(sent)
}

/// The last belief of each sent bit.
fn propagate(graph: &Graph, biases: &[f32], rounds: usize, machine: Machine) -> Result<Vec<f32>> {
    let mut wishes = vec![[0.0; GROUP]; graph.degrees.len()];
    wishes.as_flattened_mut()[..biases.len()].copy_from_slice(biases);
    let mut messages = vec![[0.0; GROUP]; graph.rows.len()];
    // Without sums of one bit, zero beliefs would stay zero.
    let nudge = |bit: u32| (bit.wrapping_mul(0x9e37_79b9) as i32) as f32 / 2e10;
    let mut feedback: Vec<f32> = (0..=graph.bits as u32).map(nudge).collect();
    let mut beliefs = feedback.clone();
    for round in 1..=rounds {
        machine.check()?;
        // The feedback's limit rises slowly, and then steeply, so that the last doubts end.
        let time = round as f32 / rounds as f32;
        let late = (0..4).fold(time, |power, _| power * power);
        let (least, share) = (0.15 * time + 4.0 * late, 0.14 * time);
        for (belief, feedback) in beliefs.iter_mut().zip(&mut feedback) {
            let limit = least + share * belief.abs();
            let next = (*feedback + GAIN * *belief).min(limit).max(-limit);
            *belief += next - *feedback;
            *feedback = next;
        }
        let (messages, beliefs) = (&mut messages[..], &mut beliefs[..]);
        machine.kernel.run(Round { graph, wishes: &wishes, messages, beliefs });
    }
    beliefs.truncate(graph.bits);
    Ok(beliefs)
}

/// Each sum in turn tells its bits what it would like them to be.
struct Round<'a> {
    graph: &'a Graph,
    /// The bias of each bit of the word, given the message alone.
    wishes: &'a [Lanes],
    messages: &'a mut [Lanes],
    beliefs: &'a mut [f32],
}

impl Task for Round<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (mut heard, mut before) = ([[0.0; GROUP]; MAX_DEGREE], [[0.0; GROUP]; MAX_DEGREE]);
        let mut first = 0;
        for (&degree, wish) in self.graph.degrees.iter().zip(self.wishes) {
            let rows = &self.graph.rows[first..first + degree];
            let messages = &mut self.messages[first..first + degree];
            let (heard, before) = (&mut heard[..degree], &mut before[..degree]);
            first += degree;
            for (heard, &bit) in heard.as_flattened_mut().iter_mut().zip(rows.as_flattened()) {
                *heard = self.beliefs[bit as usize];
            }
            for (heard, own) in heard.as_flattened_mut().iter_mut().zip(messages.as_flattened()) {
                *heard = bias(*heard - own);
            }
            // Each bit is told the product of the wish, the biases before it and those after it.
            let mut product = *wish;
            for (before, heard) in before.iter_mut().zip(&*heard) {
                *before = product;
                product = times(product, *heard);
            }
            product = [1.0; GROUP];
            for (before, heard) in before.iter_mut().zip(&*heard).rev() {
                *before = times(*before, product);
                product = times(product, *heard);
            }
            let changes = before.as_flattened_mut();
            for (change, message) in changes.iter_mut().zip(messages.as_flattened_mut()) {
                *change = log_odds(*change) - *message;
                *message += *change;
            }
            for (change, &bit) in changes.iter().zip(rows.as_flattened()) {
                self.beliefs[bit as usize] += change;
            }
        }
    }
}

/// The small term keeps long products clear of subnormal numbers, on which some CPUs are slow.
#[inline(always)]
fn times(mut a: Lanes, b: Lanes) -> Lanes {
    for lane in 0..GROUP {
        a[lane] = a[lane] * b[lane] + 1e-15;
    }
    a
}

/// The bias of a belief, to within 0.002. A float's bits are nearly its logarithm, and a parabola
/// mends most of the rest.
#[inline(always)]
fn bias(belief: f32) -> f32 {
    // Adding 256 leaves the whole part and the fraction in fixed places.
    let fixed = (belief.abs().min(MAX_BELIEF) + 256.0).to_bits() << 8;
    let fraction = f32::from_bits(fixed & 0x007f_ffff | 0x3f80_0000) - 1.0;
    let power = f32::from_bits((fixed & 0x7f80_0000) + 0x3f80_0000);
    let odds = power * (1.0 + fraction * (0.67 + 0.33 * fraction));
    ((odds - 1.0) / (odds + 1.0)).copysign(belief)
}

/// The inverse of [`bias`], to within 0.02.
#[inline(always)]
fn log_odds(bias: f32) -> f32 {
    let odds = ((1.0 + bias.abs()) / (1.0 - bias.abs())).to_bits();
    let fraction = f32::from_bits(odds & 0x007f_ffff | 0x3f80_0000) - 1.0;
    (((odds >> 23) as i32 - 127) as f32 + fraction * (1.37 - 0.37 * fraction)).copysign(bias)
}
