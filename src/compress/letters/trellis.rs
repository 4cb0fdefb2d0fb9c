//! The trellis code, on one part at a time.

use super::Problem;
use super::palette::Weights;
use crate::Result;
use crate::codec::trellis::{self, Trellis};
use crate::codec::{BitReader, BitWriter, Bitstream, Blueprint, Code, Decoder, Message, seed_key};
use crate::dictionary::Storage;
use crate::machine::Machine;

/// The state bits that a stream names with a single bit.
const USUAL_STATE_BITS: u64 = 16;
/// The format's range of state bits starts here, and has this many values.
const LEAST_STATE_BITS: u64 = 2;
const STATE_BITS_CHOICES: usize = 25;

/// What all the trellis parts of a stream share.
#[derive(Clone, Copy)]
pub(super) struct TrellisCoder {
    pub state_bits: u64,
    seed: u64,
    machine: Machine,
}

impl TrellisCoder {
    pub(super) fn of(problem: &Problem) -> Self {
        let state_bits = problem.algorithm.required("state_bits") as u64;
        Self { state_bits, seed: problem.seed, machine: problem.machine }
    }

    pub(super) fn write(self, out: &mut BitWriter) {
        out.write((self.state_bits != USUAL_STATE_BITS).into(), 1);
        if self.state_bits != USUAL_STATE_BITS {
            out.write_choice((self.state_bits - LEAST_STATE_BITS) as usize, STATE_BITS_CHOICES);
        }
    }

    pub(super) fn read(input: &mut BitReader, seed: u64, machine: Machine) -> Result<Self> {
        let state_bits = match input.read(1)? {
            0 => USUAL_STATE_BITS,
            _ => LEAST_STATE_BITS + input.read_choice(STATE_BITS_CHOICES)? as u64,
        };
        Ok(Self { state_bits, seed, machine })
    }

    /// The best path of this many bits, which is expected to have about this distortion.
    pub(super) fn encode(
        self,
        problem: &Problem,
        letters: &[u8],
        weights: &Weights,
        bits: u64,
        distortion: f64,
    ) -> Result<Bitstream> {
        let blueprint = self.blueprint(letters.len(), weights, bits)?;
        let design = trellis::design_of(blueprint, problem.source, distortion)?;
        let code = Code::designed(problem.source, problem.algorithm, distortion, design);
        let encoder = code.set_up(seed_key(self.seed), self.machine)?;
        Ok(encoder.run(Message::Letters(letters), problem.progress)?.0)
    }

    pub(super) fn decode(
        self,
        payload: &Bitstream,
        length: usize,
        weights: &Weights,
    ) -> Result<Vec<u8>> {
        let (key, machine) = (seed_key(self.seed), self.machine);
        let decoder = Decoder { codec: &Trellis, key, machine, storage: Storage::Stored };
        let mut letters = Vec::with_capacity(length);
        decoder.decode(
            &self.blueprint(length, weights, payload.bits())?,
            payload,
            &mut |piece| {
                letters.extend_from_slice(&piece.letters(0..piece.len()));
                Ok(())
            },
        )?;
        Ok(letters)
    }

    fn blueprint(self, length: usize, weights: &Weights, bits: u64) -> Result<Blueprint> {
        Ok(trellis::blueprint(length, bits, self.state_bits, &weights.sampler()?))
    }
}
