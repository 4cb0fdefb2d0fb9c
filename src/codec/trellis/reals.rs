//! The trellis code on real values, after Mao, Gray and Linder, and QTIP.
//!
//! The state is the last K bits of the bitstream. Each sample takes its share of the bits, and is then
//! the level that the state picks from a table. `docs/formats/real-trellis.md` gives every bit.

use std::ops::Range;

use super::shape::Shape;
use super::{MAX_STATE_BITS, search_sections};
use crate::Result;
use crate::codec::{
    Blueprint, Code, Decoding, Design, DictionaryDesign, Encode, Guarantee, Message, Request,
    intact,
};
use crate::dictionary::{Key, Storage};
use crate::error::require;
use crate::machine::Machine;
use crate::search::real_viterbi::{Layout, RealViterbi, Section};
use crate::theory::{Density, Real};

/// The table's row bits, for samples of up to 1, 2, … 8 bits. Each is where more rows stop helping.
/// The program that found them is lost; `scripts/fit/shapes.rs` measures them again.
const ROW_BITS: [u32; 8] = [5, 5, 8, 7, 6, 6, 6, 6];
const MAX_RATE: u64 = ROW_BITS.len() as u64;
/// A longer message restarts from state zero at equal intervals, so that threads can share it.
const SECTION_SAMPLES: u64 = 8192;
/// A blueprint's reals are at most this large, which keeps every level finite.
const MAX_REAL: f64 = 1e100;

/// A blueprint, checked and spelled out.
pub(in crate::codec) struct RealTrellis {
    n: u64,
    bits: u64,
    layout: Layout,
    density: Density,
    mean: f64,
    sd: f64,
    shape: Shape,
}

fn branch_bits(n: u64, bits: u64) -> u64 {
    bits.div_ceil(n).max(1)
}

pub(super) fn design(request: &Request, real: Real, bits: u64) -> Result<Design> {
    let (n, rate) = (request.n, bits as f64 / request.n as f64);
    require!(
        bits <= MAX_RATE * n as u64,
        "trellis spends at most {MAX_RATE} bits a sample, and this needs {rate:.3}; use ectcq"
    );
    // A state holds all of a sample's bits, and gains nothing from being longer than the bitstream.
    let branch_bits = branch_bits(n as u64, bits);
    let state_bits =
        (request.algorithm.required("state_bits") as u64).min(bits).max(branch_bits).max(2);
    let shape = Shape::new(real.density, real.norm, rate, (state_bits - branch_bits) as u32);
    let blueprint = Blueprint {
        n,
        integers: vec![bits, state_bits, real.density.number()],
        reals: [&[real.mean, real.sd], &shape.0[..]].concat(),
        ..Blueprint::default()
    };
    let layout = RealTrellis::of(&blueprint)?.layout;
    let (states, entries) = (1_u64 << state_bits, 1_u64 << layout.entry_bits());
    Ok(Design {
        blueprint,
        guarantee: Guarantee::Bits(bits),
        dictionary: Some(DictionaryDesign {
            d_bar: request.source.at_rate(rate)?.distortion,
            symbols: entries,
            bits_per_symbol: 32,
            storage: Storage::Stored,
            words: None,
        }),
        working_bytes: RealViterbi::working_bytes(layout, n.min(SECTION_SAMPLES as usize), rate),
        seconds: (n as f64 * (0.06 * states as f64 + 0.15 * entries as f64 + 100.0)
            + 150.0 * entries as f64)
            * 1e-9,
    })
}

pub(super) fn set_up(code: &Code, real: Real, key: Key, machine: Machine) -> Result<Encode<'_>> {
    let trellis = RealTrellis::of(&code.design.blueprint)?;
    let viterbi = trellis.viterbi(real, &key, machine);
    Ok(Box::new(move |job| {
        let (message, progress) = (job.message, job.progress);
        let search = |section: u64| {
            let fields = trellis.search(&viterbi, &key, message, section)?;
            progress(fields.len());
            Ok(fields)
        };
        search_sections(trellis.sections(), machine, search, |(value, bits)| {
            job.out.write(value.into(), bits.into());
        })
    }))
}

pub(super) fn decode(blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
    let trellis = RealTrellis::of(blueprint)?;
    let RealTrellis { layout, mean, sd, .. } = trellis;
    intact(job.input.bits_left() == trellis.bits, "the number of bits does not fit the design")?;
    // The ranks, half of the levels in order, and all of them shuffled.
    crate::allocation::ensure_room(16 << layout.entry_bits())?;
    let levels = trellis.levels(&job.key);
    for section in 0..trellis.sections() {
        let (lead, fresh) = trellis.arrivals(section);
        let mut state = job.input.read(lead)? as usize;
        let mut piece = Vec::with_capacity(fresh.len());
        for (bits, reading) in fresh.into_iter().zip(layout.readings(&job.key, section)) {
            state = (state << bits | job.input.read(bits)? as usize) % (1 << layout.state_bits);
            piece.push(mean + sd * levels[layout.entry(reading, state)]);
        }
        job.emit(Message::Reals(&piece))?;
    }
    Ok(())
}

impl RealTrellis {
    pub(in crate::codec) fn of(blueprint: &Blueprint) -> Result<Self> {
        let n = blueprint.n as u64;
        let ranges = [
            0..=MAX_RATE.saturating_mul(n),
            2..=MAX_STATE_BITS.into(),
            0..=Density::ALL.len() as u64 - 1,
        ];
        let [bits, state_bits, density] = blueprint.integers(ranges)?;
        let reals = <[f64; 5]>::try_from(&blueprint.reals[..]).unwrap_or([f64::NAN; 5]);
        intact(reals.iter().all(|real| real.abs() <= MAX_REAL), "its levels are out of range")?;
        intact(
            n > 0 && branch_bits(n, bits) <= state_bits,
            "its states are too short for its rate",
        )?;

        let (state_bits, branch_bits) = (state_bits as u32, branch_bits(n, bits) as u32);
        let mut layout =
            Layout { state_bits, branch_bits, row_bits: ROW_BITS[branch_bits as usize - 1] };
        // Samples that share a state need rows to differ. Otherwise a level for each state is enough.
        if bits >= n {
            layout.row_bits = layout.row_bits.min(layout.hashed_bits());
        }
        let [mean, sd, shape @ ..] = reals;
        Ok(Self {
            n,
            bits,
            layout,
            density: Density::ALL[density as usize],
            mean,
            sd,
            shape: Shape(shape),
        })
    }

    fn sections(&self) -> u64 {
        self.n.div_ceil(SECTION_SAMPLES)
    }

    fn samples(&self, section: u64) -> Range<u64> {
        self.n * section / self.sections()..self.n * (section + 1) / self.sections()
    }

    /// The bits that open a section, and those that then come before each of its samples.
    ///
    /// The first give a trellis that starts from one state enough paths. The last samples go short of
    /// bits, and the free choice of the last state makes up for it.
    fn arrivals(&self, section: u64) -> (u32, Vec<u32>) {
        let Range { start, end } = self.samples(section);
        let bits = self.bits * end / self.n - self.bits * start / self.n;
        let survivor_bits = u64::from(self.layout.survivor_bits());
        let lead = u64::from(self.layout.state_bits / 2).min(survivor_bits).min(bits);
        let tail = (survivor_bits / 3).min(lead);
        let known = |samples: u64| bits.min(lead + samples * (bits - lead + tail) / (end - start));
        (lead as u32, (0..end - start).map(|done| (known(done + 1) - known(done)) as u32).collect())
    }

    /// The table, in deviations from the mean.
    fn levels(&self, key: &Key) -> Vec<f64> {
        let size = 1_usize << self.layout.entry_bits();
        let at_rank = |rank: usize| self.density.quantile((rank as f64 + 0.5) / size as f64);
        let lower: Vec<f64> = (0..size / 2).map(|rank| self.shape.level(at_rank(rank))).collect();
        let level =
            |rank: usize| lower.get(rank).copied().unwrap_or_else(|| -lower[size - 1 - rank]);
        self.layout.ranks(key).into_iter().map(|rank| level(rank as usize)).collect()
    }

    pub(in crate::codec) fn viterbi(&self, real: Real, key: &Key, machine: Machine) -> RealViterbi {
        let rate = self.bits as f64 / self.n as f64;
        RealViterbi::new(self.layout, &self.levels(key), real.norm, rate, machine)
    }

    /// A section's best bits: for each sample, a value and its width.
    pub(in crate::codec) fn search(
        &self,
        viterbi: &RealViterbi,
        key: &Key,
        message: Message,
        section: u64,
    ) -> Result<Vec<(u32, u8)>> {
        let Range { start, end } = self.samples(section);
        let values = message.reals(start as usize..end as usize);
        let samples: Vec<f64> = values.iter().map(|value| (value - self.mean) / self.sd).collect();
        let readings: Vec<_> = self.layout.readings(key, section).take(samples.len()).collect();
        let (lead, mut fresh) = self.arrivals(section);
        let states = viterbi.search(&Section {
            samples: &samples,
            readings: &readings,
            lead,
            fresh: &fresh,
        })?;
        fresh[0] += lead;
        Ok(states
            .iter()
            .zip(fresh)
            .map(|(state, bits)| (state % (1 << bits), bits as u8))
            .collect())
    }
}
