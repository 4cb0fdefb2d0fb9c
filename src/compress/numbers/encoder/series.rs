//! Chooses a series to be cheap and near its aims, and writes it.

use std::f64::consts::LN_2;

use super::decoder::series::{DIRECT, MAX_VALUE, Series};
use crate::codec::BitWriter;
use crate::codec::range::{Counts, RangeEncoder};

/// How often values are chosen again under the statistics of the last choice.
const ROUNDS: usize = 4;

/// What one place in a series would like to hold.
pub(super) trait Wish {
    fn aim(&self) -> f64;

    /// The nats that the samples' coding takes if it holds `value`, up to a constant.
    fn nats(&self, value: f64) -> f64;
}

/// A symbol's token and its number of plain bits.
fn token_of(symbol: u64) -> (usize, u32) {
    if symbol < DIRECT {
        return (symbol as usize, 0);
    }
    (DIRECT as usize + (symbol / DIRECT).ilog2() as usize, symbol.ilog2())
}

impl Series {
    /// Multiples of `unit` that trade the wishes against their own code length.
    pub(super) fn choose(wishes: &[impl Wish], unit: f64, is_relative: bool) -> Self {
        let nearest = wishes.iter().map(|wish| (wish.aim() / unit).round() as i64);
        let nearest: Vec<i64> =
            nearest.map(|value| value.clamp(1 - MAX_VALUE, MAX_VALUE - 1)).collect();
        let mut series = Self { values: nearest.clone(), is_relative };
        for _ in 0..ROUNDS {
            let (prices, mut base) = (Prices::of(&series), None);
            for ((value, wish), &nearest) in series.values.iter_mut().zip(wishes).zip(&nearest) {
                let offset = base.unwrap_or(if is_relative { nearest } else { 0 });
                let favourites =
                    prices.favourites.map(|symbol| (offset + symbol).clamp(-MAX_VALUE, MAX_VALUE));
                let nats =
                    |value: i64| wish.nats(value as f64 * unit) + prices.nats(value - offset);
                let choices = [nearest, nearest - 1, nearest + 1].into_iter().chain(favourites);
                let best = choices
                    .map(|value| (nats(value), value))
                    .reduce(|a, b| if b.0 < a.0 { b } else { a });
                *value = best.map_or(nearest, |best| best.1);
                base = is_relative.then_some(*value);
            }
        }
        series
    }

    /// Its own code length.
    pub(super) fn nats(&self) -> f64 {
        let mut out = BitWriter::new();
        self.write(&mut out);
        out.bits() as f64 * LN_2
    }

    /// What is coded, but for the first value of a relative series.
    fn symbols(&self) -> impl Iterator<Item = i64> {
        let indices = usize::from(self.is_relative)..self.values.len();
        indices.map(|index| {
            self.values[index] - if self.is_relative { self.values[index - 1] } else { 0 }
        })
    }

    pub(super) fn write(&self, out: &mut BitWriter) {
        let (least, most) = (self.symbols().min().unwrap_or(0), self.symbols().max().unwrap_or(0));
        let last_token = token_of((most - least) as u64).0;
        out.write(self.is_relative.into(), 1);
        if self.is_relative {
            out.write_signed(self.values[0]);
        }
        out.write_signed(least);
        out.write_number(last_token as u64);
        let (mut encoder, mut counts) = (RangeEncoder::new(), Counts::new(last_token + 1));
        for symbol in self.symbols().map(|symbol| (symbol - least) as u64) {
            let (token, plain) = token_of(symbol);
            counts.encode(&mut encoder, token);
            encoder.encode_plain(symbol, plain);
        }
        encoder.finish(out);
    }
}

/// Code lengths from how often a series uses each symbol near its median.
struct Prices {
    first: i64,
    nats: Vec<f64>,
    unseen: f64,
    favourites: [i64; 2],
}

impl Prices {
    fn of(series: &Series) -> Self {
        const WINDOW: usize = 256;
        const UNSEEN: f64 = 0.3;
        let mut symbols: Vec<i64> = series.symbols().chain([0]).collect();
        let middle = symbols.len() / 2;
        let first = *symbols.select_nth_unstable(middle).1 - WINDOW as i64 / 2;
        let mut counts = [0_u32; WINDOW];
        let places = series.symbols().filter_map(|symbol| usize::try_from(symbol - first).ok());
        places.filter(|&place| place < WINDOW).for_each(|place| counts[place] += 1);
        let mut order: Vec<usize> = (0..WINDOW).collect();
        order.sort_by_key(|&place| std::cmp::Reverse(counts[place]));
        let price = |count: u32| -libm::log(f64::from(count) + UNSEEN);
        let favourites = [0, 1].map(|rank| first + order[rank] as i64);
        Self { first, nats: counts.map(price).to_vec(), unseen: price(0), favourites }
    }

    /// Up to a constant.
    fn nats(&self, symbol: i64) -> f64 {
        let place = usize::try_from(symbol - self.first).ok();
        place.and_then(|place| self.nats.get(place)).copied().unwrap_or(self.unseen)
    }
}
