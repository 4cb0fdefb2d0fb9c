//! Fits the tables of numbers in `src/` afresh, and scores the frozen and the fresh ones side by side.
//!
//!     cargo run --release --example fit -- [--quick] [TABLE...]
//!
//! No fit starts from the values that it is compared with, and both are scored on messages that the
//! fit never saw. It fails if a row's distortions differ by much, in either direction.

mod cosets;
mod degrees;
mod evolution;
mod frozen;
mod knots;
mod messages;
mod shapes;

use std::ops::RangeInclusive;
use std::process::ExitCode;

/// The seed of the messages that score a row. Fits count theirs up from 1.
const HELD_OUT: u64 = 0;
/// How a row's distortion may change, in percent. Above it the fit is poor, and below it the frozen
/// values are not those of this objective.
const TOLERANCE: RangeInclusive<f64> = -1.5..=1.0;

/// One row of a table, fitted again.
struct Refit {
    row: String,
    /// The objective, of the frozen values and of the fresh ones. Less is better.
    scores: [f64; 2],
    /// The fresh values' distortion over the frozen ones'.
    ratio: f64,
    values: String,
}

impl Refit {
    /// For an objective that is a distortion.
    fn new(row: String, scores: [f64; 2], values: String) -> Self {
        Self { row, scores, ratio: scores[1] / scores[0], values }
    }
}

/// Fits every row of a table, or if it is to be quick only a few.
type Fitter = fn(is_quick: bool) -> Vec<Refit>;

const TABLES: [(&str, Fitter); 6] = [
    ("parity-checks", cosets::refit_parity_checks),
    ("knots", knots::refit),
    ("shapes", shapes::refit_shapes),
    ("widening", shapes::refit_widening),
    ("row-bits", shapes::refit_row_bits),
    ("degrees", degrees::refit),
];

fn main() -> ExitCode {
    let (flags, names): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|a| a == "--quick");
    let known = TABLES.map(|table| table.0);
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        eprintln!("error: {name} is neither --quick nor a table; use {}", known.join(", "));
        return ExitCode::from(2);
    }
    let mut status = ExitCode::SUCCESS;
    for (name, fit) in TABLES {
        if !names.is_empty() && !names.iter().any(|wanted| wanted == name) {
            continue;
        }
        println!("{name:<28}    frozen     fresh  distortion  fresh values");
        let mut changes = Vec::new();
        for Refit { row, scores: [frozen, fresh], ratio, values } in fit(!flags.is_empty()) {
            let change = 100.0 * (ratio - 1.0);
            println!("  {row:<26} {frozen:9.6} {fresh:9.6} {change:+10.2}%  {values}");
            changes.push(change);
        }
        let mean = changes.iter().sum::<f64>() / changes.len() as f64;
        let [low, high] = [f64::min, f64::max].map(|end| changes.iter().copied().fold(mean, end));
        println!("  mean {mean:+.2}%, from {low:+.2}% to {high:+.2}%\n");
        if changes.is_empty() || !changes.iter().all(|change| TOLERANCE.contains(change)) {
            eprintln!(
                "error: the fresh {name} are not all within {TOLERANCE:?}% of the frozen ones"
            );
            status = ExitCode::FAILURE;
        }
    }
    status
}
