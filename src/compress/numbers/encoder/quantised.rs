//! The usual method: a style, a layout for each tile, and the step that keeps the promise.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::rate_control::{self, Controller, Tiles};
use super::selection;
use super::tile_encoder::{CodedTile, MODELS_REACH, TileEncoder};
use super::{Candidate, description};
use crate::Result;
use crate::codec::Allowance;
use crate::codec::BitWriter;
use crate::compress::numbers::decoder::code_preamble;
use crate::compress::numbers::stream::Stream;
use crate::compress::numbers::tile::{Fineness, Layout, OCTAVE};
use crate::compress::numbers::tiling::Tiling;

/// The most samples that a model is fitted to, and the same where there are many models.
const EVIDENCE: [usize; 2] = [8192, 1024];
/// Below this many bits, an array of up to that many places is coded more than once.
const SHORT_PAYLOAD: u64 = 1 << 16;
const SMALL_ARRAY: usize = 1 << 16;
/// No tile takes fewer.
const FEWEST_BITS: f64 = 16.0;

/// What may be left unspent: about 0.01 dB, or else a bit or two.
fn slack(encoder: &TileEncoder, is_bits: bool, limit: f64) -> f64 {
    if is_bits {
        return (0.002 * limit.min(encoder.survey.finite)).max(2.0);
    }
    let size =
        encoder.whole_step().map_or(0.0, |whole| libm::exp2(f64::from(whole) / f64::from(OCTAVE)));
    (0.003 * limit).max(encoder.subject.norm.cost(size))
}

/// The trellis for an array of this many places. A short one can afford more states, and so can one
/// that is coded in a single pass.
fn usual_state_bits(places: usize, is_flat: bool) -> u32 {
    match (is_flat, places.next_power_of_two().ilog2()) {
        (true, ..=20) => 12,
        (true, ..=22) | (false, ..=18) => 10,
        (true, _) | (false, ..=22) => 8,
        (false, _) => 6,
    }
}

/// Nothing if it cannot keep the promise. `progress` is given shares of the work, which stay below 1.
pub(super) fn encode(
    encoder: &TileEncoder,
    (is_bits, limit): (bool, f64),
    state_bits: Option<u32>,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Option<Candidate>> {
    let (places, machine) = (encoder.subject.places(), encoder.machine);
    let (mut tiling, mut fills) = (
        Tiling::new(encoder.subject.extents),
        encoder.fills.iter().map(|fill| fill.value).collect(),
    );
    let (mut out, mut stream) = (BitWriter::new(), Stream::writing());
    out.write(1, 1);
    code_preamble(&mut stream, &mut tiling, &mut fills)?;
    stream.finish_writing(&mut out);
    let count = tiling.count();
    let length = BitWriter::count(|out| out.write_number(limit.min(1e15) as u64));
    let allowance = Allowance { is_bits, limit, slack: slack(encoder, is_bits, limit) }
        .after(out.bits() + (count as u64 - 1) * length);
    if is_bits && allowance.limit < FEWEST_BITS * count as f64 {
        return Ok(None);
    }

    let (done, expected) = (AtomicUsize::new(0), (count + 3) as f64);
    let advance = || {
        // Nobody knows how many tiles will be coded again, so the last ones count ever less.
        let share = |done: f64| done.min(expected - 1.0 / (1.0 + (done - expected + 1.0).max(0.0)));
        let before = done.fetch_add(1, Relaxed) as f64;
        progress((share(before + 1.0) - share(before)) / expected);
    };
    let attempt = |step: Option<i32>| -> Result<Option<(Tiles, Vec<Layout>)>> {
        let mut choice = selection::choose(encoder, &tiling, allowance, step)?;
        choice.style.layout.state_bits =
            state_bits.unwrap_or(usual_state_bits(places, choice.is_flat()));
        choice.style.layout.has_long_paths = choice.is_flat() || count == 1;
        let lay_out = |tile: usize| {
            machine
                .check()
                .map(|()| choice.style.lay_out(encoder, &tiling.region(tile), choice.step))
        };
        let (layouts, spectra): (Vec<Layout>, Vec<_>) =
            machine.map(count, lay_out).into_iter().collect::<Result<_>>()?;
        advance();
        let effort = choice.style.effort(EVIDENCE[usize::from(count > 1 && !choice.is_flat())]);
        let code = |tile: usize, step: i32, earlier: Option<&CodedTile>| {
            let coded = encoder.code(&tiling.region(tile), &layouts[tile], effort, step, earlier);
            advance();
            coded
        };
        let grain = 1 << Fineness::grain_bits(tiling.region(0).places());
        let controller = Controller { allowance, grain, spectra: &spectra, code: &code, machine };
        let Some(mut tiles) = controller.run(choice.step, choice.lag(allowance))? else {
            return Ok(None);
        };
        if step.is_some() && tiles[0].bits.bits() < SHORT_PAYLOAD / 16 {
            tiles = controller.polish(tiles)?;
        }
        Ok(Some((tiles, layouts)))
    };
    let Some(mut best) = attempt(None)? else { return Ok(None) };
    // In a short payload the luck of the choices shows. Making them again at fixed steps on either side
    // gives both promises the same ones.
    if count == 1 && best.0[0].bits.bits() < SHORT_PAYLOAD && places <= SMALL_ARRAY {
        let below = best.0[0].step.div_euclid(MODELS_REACH) * MODELS_REACH;
        let again =
            [attempt(Some(below))?, attempt(Some(below + MODELS_REACH))?].into_iter().flatten();
        let score = |own: &(Tiles, _)| rate_control::score(allowance, &own.0);
        let found = again.reduce(|a, b| if score(&b) < score(&a) { b } else { a });
        // Only a clear failure brings back the first, whose luck the other promise would not share.
        let most = score(&best).0 * if is_bits { 1.15 } else { 1.05 };
        best = found.filter(|found| score(found).0 <= most).unwrap_or(best);
    }

    let (tiles, layouts) = best;
    for (place, tile) in tiles.iter().enumerate() {
        if place + 1 < count {
            out.write_number(tile.bits.bits());
        }
        out.append(&tile.bits);
    }
    Ok(Some(Candidate {
        columns: encoder.columns.clone(),
        payload: out.finish(),
        errors: tiles.iter().map(|tile| tile.errors.clone()).collect(),
        method: description::Method::Quantised(layouts),
        keeps_fills: encoder.fills.len() == encoder.survey.fills.len(),
    }))
}
