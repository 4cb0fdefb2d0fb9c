//! Chooses the layers that save more bits than they take.
//!
//! Savings are those of a Gaussian under reverse water-filling: above the water level a sample takes
//! the logarithm of its scale, and below it only its error counts.

use std::cell::OnceCell;

use libm::log2;

use super::decoder::layers::{Kind, Layer, Layers};
use super::decoder::series::Series;
use super::decoder::tiling::{Axis, Tiling};
use super::residuals::Residuals;
use super::series::Wish;
use super::statistics::{Low, Tile, coarser, gather, total};
use super::survey::Job;
use super::wishes::{Centre, DEPTH, Graded, Scale};
use crate::Result;
use crate::codec::quantisers::engine::{
    EIGHTH, Family, MAGNITUDE, Quantiser, Settings, Setup, Signal, log_of_size, rounded_centre,
    size_of_log,
};

/// What a layer takes before its first value.
const OVERHEAD_NATS: f64 = 10.0;
/// Units are compared on this many runs of this many tiles.
const TRIAL_RUNS: (usize, usize) = (16, 64);

/// A description of the array, as it is improved.
#[derive(Clone)]
pub(super) struct Fit {
    pub settings: Settings,
    pub layers: Layers,
    /// In the order in which they are fitted.
    axes: Vec<Axis>,
    /// The nats that its layers saved when they were chosen.
    gain: f64,
}

impl Fit {
    /// A first fit, given the logarithm of the water level. Either axis could describe much of what
    /// belongs to the other, at a greater cost, so the one that gains more alone goes first.
    pub(super) fn new(job: &Job, water: i32) -> Result<Self> {
        let alone = |axis: Axis| -> Result<Self> {
            let settings = Settings::new(job.bulk.median, 0, Family::Gaussian)
                .with_scale(log_of_size(job.bulk.reach));
            let settings = Settings { is_whole: job.survey.is_whole(), ..settings };
            let mut fit = Self { settings, layers: Layers::default(), axes: vec![axis], gain: 0.0 };
            fit.improve_along(job, axis, water)?;
            Ok(fit)
        };
        let (across, shape) = (alone(Axis::Across)?, job.samples.shape());
        if shape.rows == 1 || shape.columns == 1 {
            return Ok(across);
        }
        let down = alone(Axis::Down)?;
        let mut fit = if down.gain > across.gain { down } else { across };
        fit.axes.push(fit.axes[0].other());
        if !fit.layers.is_empty() {
            fit.improve_along(job, fit.axes[1], water)?;
        }
        Ok(fit)
    }

    pub(super) fn quantiser<'a>(
        &'a self,
        job: &Job,
        state_bits: u32,
        signal: Signal<'a>,
    ) -> Quantiser<'a> {
        let n = job.samples.shape().len();
        let setup = Setup { n, state_bits, settings: self.settings, field: &self.layers };
        Quantiser { setup, signal, norm: job.norm, machine: job.machine }
    }

    /// Fits each layer again, given the others.
    pub(super) fn improve(&mut self, job: &Job, water: i32) -> Result<()> {
        self.axes.clone().into_iter().try_for_each(|axis| self.improve_along(job, axis, water))
    }

    fn improve_along(&mut self, job: &Job, axis: Axis, water: i32) -> Result<()> {
        let tiling = Tiling::finest(job.samples.shape(), axis);
        self.layers.replace(Kind::Centres, axis, None);
        let highest = |layer: Option<&Layer>| layer.map_or(0, |layer| layer.highest() as i32);
        let own = highest(self.layers.replace(Kind::Scales, axis, None).as_ref());
        let other = highest(self.layers.get(Kind::Scales, axis.other()));
        // Parts that the other axis puts well under water would only distort this one's statistics.
        let least = ((water - self.settings.scale) / EIGHTH - own - 8).min(other - 8);
        let gather = |fit: &Self, low| gather(job, fit.settings.centre, &fit.layers, tiling, low);

        // Those parts still need their centres, which may be all that keeps them under water.
        let (mut tiles, former) = (gather(self, Low::Raised(least))?, self.settings.centre);
        let centres = self.fit_centres(job, &tiles, tiling, water);
        let has_low_parts = self
            .layers
            .get(Kind::Scales, axis.other())
            .is_some_and(|layer| layer.lowest() < least.into());
        if centres.is_some() || self.settings.centre != former || has_low_parts {
            self.layers.replace(Kind::Centres, axis, centres);
            drop(tiles);
            tiles = gather(self, Low::LeftOut(least))?;
        }
        let scales = self.fit_scales(job, &tiles, tiling, water - other * EIGHTH);
        self.layers.replace(Kind::Scales, axis, scales);
        Ok(())
    }

    fn fit_centres(
        &mut self,
        job: &Job,
        tiles: &[Tile],
        tiling: Tiling,
        water: i32,
    ) -> Option<Layer> {
        let (all, reach) = (total(tiles), job.bulk.reach);
        let floor = (size_of_log(water) / reach).clamp(1e-18, 1e18);
        let wish = |tile: &Tile, shift: f64| Centre::new(tile, shift, floor, reach);
        let former = self.settings.centre;
        if all.count > 0.0 {
            let centre = rounded_centre(former + all.mean * reach, wish(&all, 0.0).uncertainty());
            self.settings.centre = centre.clamp(f64::MIN, f64::MAX);
        }
        let shift = (self.settings.centre - former) / reach;
        let residuals = Residuals::new(tiles, tiling, floor);
        let without = OnceCell::new();
        let saving = |level: u32, _: &[Centre], value: &dyn Fn(usize) -> f64| {
            without.get_or_init(|| residuals.nats(tiling.level, |_| shift))
                - residuals.nats(level, |number| value(number) / reach + shift)
        };
        self.best_layer(Kind::Centres, tiles, tiling, |tile| wish(tile, shift), saving)
    }

    /// A tile whose scale is below `water` is under water everywhere.
    fn fit_scales(
        &mut self,
        job: &Job,
        tiles: &[Tile],
        tiling: Tiling,
        water: i32,
    ) -> Option<Layer> {
        let size = |tile: &Tile| {
            tile.magnitude / (tile.count + tile.missing).max(1.0) / MAGNITUDE * job.bulk.reach
        };
        self.settings = self
            .settings
            .with_scale(log_of_size(size(&total(tiles))).max(water - DEPTH as i32 * EIGHTH));
        let base = size_of_log(self.settings.scale);
        let floor = (f64::from(water - self.settings.scale) / f64::from(EIGHTH)).max(-1000.0);
        let trust = trust(tiles, tiling);
        let wish = |tile: &Tile| {
            let ratio = size(tile) / base;
            let aim = 8.0 * log2(ratio);
            let aim = if aim < floor - DEPTH / 2.0 { floor - DEPTH } else { aim };
            Scale {
                aim,
                variance: ratio * ratio,
                floor,
                count: trust * (tile.count + tile.missing),
            }
        };
        self.best_layer(Kind::Scales, tiles, tiling, wish, |_, wishes, value| {
            own_saving(wishes, value)
        })
    }

    /// The level, the unit and the series that gain the most, if any gains.
    fn best_layer<W: Graded>(
        &mut self,
        kind: Kind,
        finest: &[Tile],
        tiling: Tiling,
        wish: impl Fn(&Tile) -> W,
        saving: impl Saving<W>,
    ) -> Option<Layer> {
        let (gain, tiling, coarseness, series) = best_from(kind, finest, tiling, &wish, &saving)?;
        self.gain += gain;
        Some(Layer::new(kind, tiling, coarseness, series))
    }
}

/// What a sample tells about its scale, against a Gaussian one. Heavy tails tell less.
fn trust(tiles: &[Tile], tiling: Tiling) -> f64 {
    if tiling.count() > 1 && total(tiles).count < 16.0 * tiles.len() as f64 {
        return trust(&coarser(tiles, tiling), tiling.coarser());
    }
    let (mut dispersion, mut count) = (0.0, 0.0);
    for tile in tiles.iter().filter(|tile| tile.magnitude > 1e-100) {
        let squares = tile.scatter + tile.mean * tile.mean * tile.weight;
        dispersion += tile.count * (tile.count * squares / (tile.magnitude * tile.magnitude) - 1.0);
        count += tile.count;
    }
    if dispersion > 0.5 * count { 0.5 * count / dispersion } else { 1.0 }
}

/// The nats that the samples save if the tiles of a level, with these wishes, hold these values.
trait Saving<W>: Fn(u32, &[W], &dyn Fn(usize) -> f64) -> f64 {}

impl<W, F: Fn(u32, &[W], &dyn Fn(usize) -> f64) -> f64> Saving<W> for F {}

/// The saving as each tile sees it.
fn own_saving(wishes: &[impl Wish], value: &dyn Fn(usize) -> f64) -> f64 {
    wishes.iter().enumerate().map(|(number, wish)| wish.nats(0.0) - wish.nats(value(number))).sum()
}

/// The best at this level or a coarser one.
fn best_from<W: Graded>(
    kind: Kind,
    tiles: &[Tile],
    tiling: Tiling,
    wish: &impl Fn(&Tile) -> W,
    saving: &impl Saving<W>,
) -> Option<(f64, Tiling, i32, Series)> {
    if tiles.len() == 1 {
        return None;
    }
    let best = best_from(kind, &coarser(tiles, tiling), tiling.coarser(), wish, saving);
    let to_beat = best.as_ref().map_or(OVERHEAD_NATS, |best| best.0);
    // Chance alone gives a tile about half a nat, and now and then a few.
    let wishes: Vec<W> = tiles.iter().map(wish).collect();
    let promise = |wish: &W| (wish.nats(0.0) - wish.nats(wish.aim()) - 1.5).max(0.0) - 0.2;
    let hope: f64 = wishes.iter().map(promise).sum();
    let ideal = || saving(tiling.level, &wishes, &|number| wishes[number].aim());
    if hope < 0.7 * OVERHEAD_NATS || hope < 0.7 * to_beat && ideal() < to_beat + wishes.len() as f64
    {
        return best;
    }
    let (runs, length) = TRIAL_RUNS;
    let trial: Vec<W> = wishes
        .chunks(length)
        .step_by(wishes.len().div_ceil(runs * length))
        .flatten()
        .cloned()
        .collect();
    let trial_gain = |(coarseness, is_relative): (i32, bool)| {
        let unit = kind.unit(coarseness);
        let series = Series::choose(&trial, unit, is_relative);
        own_saving(&trial, &|number| series.values[number] as f64 * unit) - series.nats()
    };
    let ways = W::coarsenesses(&trial)
        .into_iter()
        .flat_map(|coarseness| [(coarseness, false), (coarseness, true)]);
    let (coarseness, is_relative) =
        ways.map(|way| (trial_gain(way), way)).reduce(|a, b| if b.0 > a.0 { b } else { a })?.1;
    let unit = kind.unit(coarseness);
    let series = Series::choose(&wishes, unit, is_relative);
    let gain = saving(tiling.level, &wishes, &|number| series.values[number] as f64 * unit)
        - series.nats();
    if gain > to_beat { Some((gain, tiling, coarseness, series)) } else { best }
}
