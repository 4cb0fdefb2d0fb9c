mod efficiency;
mod memory;
mod promises;
mod streams;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::Rng;

use super::{Problem, Shape, decode, encode};
use crate::Target;
use crate::codec::{Bitstream, Message};
use crate::compress::Coded;
use crate::machine::Machine;
use crate::testing::{key, machines};
use crate::{Algorithm, Distortion, Result, Source};

const SEED: u64 = 7;

/// Letters drawn in proportion to the weights that each place has.
fn drawn<W: AsRef<[f64]>>(n: usize, seed: u64, weights: impl Fn(usize) -> W) -> Vec<u8> {
    let mut rng = key(seed).stream(0);
    let letter = |place| {
        let weights = weights(place);
        let weights = weights.as_ref();
        let mut point = f64::from(rng.next_u32()) / 2_f64.powi(32) * weights.iter().sum::<f64>();
        let is_reached = |weight: &f64| {
            point -= weight;
            point < 0.0
        };
        weights.iter().position(is_reached).unwrap_or(0) as u8
    };
    (0..n).map(letter).collect()
}

fn bits(n: usize, seed: u64, p: impl Fn(usize) -> f64) -> Vec<u8> {
    drawn(n, seed, |place| [1.0 - p(place), p(place)])
}

#[derive(Clone, Debug)]
struct Case {
    message: Vec<u8>,
    letters: usize,
    columns: usize,
    measure: Distortion,
    state_bits: u32,
}

impl Case {
    fn new(message: Vec<u8>, letters: usize) -> Self {
        Self { message, letters, columns: 1, measure: Distortion::Hamming, state_bits: 16 }
    }

    fn source(&self) -> Source {
        let counts = super::batch::count(&self.message, self.letters);
        let pmf: Vec<f64> = counts.iter().map(|count| count / self.message.len() as f64).collect();
        Source::new(&pmf, &self.measure).unwrap()
    }

    fn algorithm(&self) -> Algorithm {
        Algorithm::new("trellis").unwrap().with("state_bits", self.state_bits).unwrap()
    }

    fn shape(&self) -> Shape {
        Shape { n: self.message.len(), letters: self.letters, columns: self.columns }
    }

    fn encode_as(&self, message: Message, promise: Target, machine: Machine) -> Coded {
        let done = AtomicUsize::new(0);
        let problem = Problem {
            message,
            source: &self.source(),
            columns: self.columns,
            algorithm: &self.algorithm(),
            seed: SEED,
            machine,
            progress: &|symbols| _ = done.fetch_add(symbols, Relaxed),
        };
        let coded = encode(&problem, promise).unwrap();
        assert_eq!(done.into_inner(), self.message.len());
        coded
    }

    /// The rate and the distortion that a separate decoder finds, once the promise is checked.
    fn keep(&self, promise: Target) -> (f64, f64) {
        let machine = Machine::ambient().unwrap().single();
        let coded = self.encode_as(Message::Letters(&self.message), promise, machine);
        let decoded = decoded(self.shape(), &coded.bits).unwrap();
        let distortion = self.source().distortion(&self.message, &decoded).unwrap();
        assert!((coded.distortion - distortion).abs() <= 1e-12 * distortion);
        let rate = coded.bits.bits() as f64 / self.message.len() as f64;
        match promise {
            Target::Distortion(most) => assert!(distortion <= most, "{distortion} > {most}"),
            Target::Rate(most) => assert!(rate <= most, "{rate} > {most}"),
        }
        (rate, distortion)
    }
}

fn decoded(shape: Shape, bits: &Bitstream) -> Result<Vec<u8>> {
    let mut letters = Vec::new();
    decode(shape, SEED, machines()[0], bits, &mut |piece| {
        letters.extend_from_slice(&piece.letters(0..piece.len()));
        Ok(())
    })?;
    Ok(letters)
}
