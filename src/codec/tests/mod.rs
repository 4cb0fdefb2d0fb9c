mod designs;
mod laws;
mod memory;
mod real_trellis;
mod reals;
mod round_trips;
mod trellis;

use super::*;
use crate::{Source, Target};

fn code(source: &Source, description: &str, target: Target, n: usize) -> Code {
    let (kind, params) = description.split_once(' ').unwrap_or((description, ""));
    Code::new(source, &Algorithm::from_params(kind, params).unwrap(), target, n).unwrap()
}

/// The distortion, the rate and the paper's rate of one trial, on one thread.
fn trial(code: &Code, trial: u64) -> (f64, f64, f64) {
    let (key, machine) = (seed_key(trial), Machine::ambient().unwrap().single());
    let message = code.source.sample(code.n(), 1, trial);
    let message = Message::Letters(&message);
    let (bits, counted) = code.set_up(key, machine).unwrap().run(message, &|_| {}).unwrap();
    let n = code.n() as f64;
    (code.verify(key, machine, message, &bits).unwrap(), bits.bits() as f64 / n, counted / n)
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}
