//! A Markov chain with one stationary law.

use libm::log2;

use crate::Result;
use crate::error::{invalid, require};
use crate::theory::MAX_LETTERS;
use crate::theory::finite::normalised;

#[derive(Debug)]
pub(crate) struct Chain {
    /// The pmf of the next letter, in a row for each last letter.
    pub transitions: Vec<Vec<f64>>,
    pub stationary: Vec<f64>,
}

impl Chain {
    pub(in crate::theory) fn new(rows: &[Vec<f64>]) -> Result<Self> {
        let letters = rows.len();
        require!(
            (1..=MAX_LETTERS).contains(&letters),
            "a chain has 1 to {MAX_LETTERS} rows, one for each last letter, not {letters}"
        );
        let column = |y: usize| rows.iter().filter_map(|row| row.get(y)).sum::<f64>();
        let is_transposed = (0..letters).all(|y| (column(y) - 1.0).abs() < 1e-5);
        let hint = if is_transposed { ". Its columns do, so transpose it" } else { "" };
        let checked = |(row, place): (&Vec<f64>, usize)| {
            require!(
                row.len() == letters,
                "row {place} of the chain has {} entries; it needs one for each of the {letters} rows",
                row.len()
            );
            normalised(row).map_err(|error| invalid!("row {place} of the chain: {error}{hint}"))
        };
        let transitions: Vec<_> = rows.iter().zip(1..).map(checked).collect::<Result<_>>()?;
        let stationary = stationary_law(&transitions, &recurrent_letters(&transitions)?);
        require!(
            stationary.iter().all(|p| p.is_finite()),
            "the chain moves between some letters too rarely for its stationary law to be computed; \
             raise its smallest probabilities"
        );
        Ok(Self { transitions, stationary })
    }

    /// The rows of the letters that occur, each with its letter's probability.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (f64, &[f64])> {
        let rows = self.transitions.iter().map(Vec::as_slice);
        self.stationary.iter().copied().zip(rows).filter(|(p, _)| *p > 0.0)
    }

    /// The pmf of every letter, if none depends on the last.
    pub(in crate::theory) fn common_row(&self) -> Option<&[f64]> {
        let (_, first) = self.rows().next()?;
        self.rows().all(|(_, row)| row == first).then_some(first)
    }

    /// In bits a symbol.
    pub(crate) fn entropy_rate(&self) -> f64 {
        self.rows().map(|(p, row)| p * entropy(row)).sum()
    }

    /// The probability of each word of some length, with the first letter as the highest digit.
    pub(super) fn word_law(&self, length: usize) -> Vec<f64> {
        let letters = self.stationary.len();
        (1..length).fold(self.stationary.clone(), |shorter, _| {
            let mut longer = Vec::with_capacity(shorter.len() * letters);
            for (word, p) in shorter.iter().enumerate() {
                longer.extend(self.transitions[word % letters].iter().map(|next| p * next));
            }
            longer
        })
    }

    /// The sets of letters that the chain visits in turn. There is one, unless it is periodic.
    pub(super) fn phases(&self) -> Vec<Vec<usize>> {
        let first = self.stationary.iter().position(|&p| p > 0.0).unwrap_or(0);
        let steps = steps_from(&self.transitions, first);
        let mut period = 0;
        for (row, from) in self.transitions.iter().zip(&steps) {
            for (_, to) in row.iter().zip(&steps).filter(|(p, _)| **p > 0.0) {
                let mut detour = from.zip(*to).map_or(0, |(from, to)| from + 1 - to);
                while detour > 0 {
                    (period, detour) = (detour, period % detour);
                }
            }
        }
        let letters_of = |phase| {
            let is_in = |letter: &usize| steps[*letter].is_some_and(|step| step % period == phase);
            (0..steps.len()).filter(is_in).collect()
        };
        (0..period).map(letters_of).collect()
    }
}

pub(super) fn entropy(pmf: &[f64]) -> f64 {
    pmf.iter().filter(|&&p| p > 0.0).map(|&p| -p * log2(p)).sum()
}

/// The fewest steps from one letter to each that it can reach.
fn steps_from(transitions: &[Vec<f64>], start: usize) -> Vec<Option<usize>> {
    let (mut steps, mut queue) = (vec![None; transitions.len()], vec![(start, 0)]);
    steps[start] = Some(0);
    let mut done = 0;
    while let Some(&(letter, step)) = queue.get(done) {
        for (next, &p) in transitions[letter].iter().enumerate() {
            if p > 0.0 && steps[next].is_none() {
                steps[next] = Some(step + 1);
                queue.push((next, step + 1));
            }
        }
        done += 1;
    }
    steps
}

/// The letters that the chain keeps coming back to. Each must lead to all of the others.
fn recurrent_letters(transitions: &[Vec<f64>]) -> Result<Vec<usize>> {
    let letters = 0..transitions.len();
    let steps: Vec<_> = letters.clone().map(|letter| steps_from(transitions, letter)).collect();
    let leads = |from: usize, to: usize| steps[from][to].is_some();
    let is_recurrent = |&x: &usize| letters.clone().all(|y| !leads(x, y) || leads(y, x));
    let recurrent: Vec<usize> = letters.clone().filter(is_recurrent).collect();
    match recurrent.iter().find(|&&other| !leads(recurrent[0], other)) {
        None => Ok(recurrent),
        Some(other) => Err(invalid!(
            "the chain has no single stationary law, because the letters {} and {other} never lead \
             to each other; give it some way between them",
            recurrent[0]
        )),
    }
}

/// Grassmann, Taksar and Heyman's elimination, which never subtracts, and so keeps rare letters accurate.
fn stationary_law(transitions: &[Vec<f64>], recurrent: &[usize]) -> Vec<f64> {
    let within = |&x: &usize| recurrent.iter().map(|&y| transitions[x][y]).collect();
    let mut rows: Vec<Vec<f64>> = recurrent.iter().map(within).collect();
    for last in (1..rows.len()).rev() {
        let (others, rest) = rows.split_at_mut(last);
        let exits = &rest[0][..last];
        let leaving: f64 = exits.iter().sum();
        for row in others {
            let visits = row[last] / leaving;
            row[last] = visits;
            row.iter_mut().zip(exits).for_each(|(p, exit)| *p += visits * exit);
        }
    }
    let mut weights = vec![1.0];
    for letter in 1..rows.len() {
        weights.push(weights.iter().zip(&rows).map(|(weight, row)| weight * row[letter]).sum());
    }
    let (total, mut law) = (weights.iter().sum::<f64>(), vec![0.0; transitions.len()]);
    recurrent.iter().zip(weights).for_each(|(&letter, weight)| law[letter] = weight / total);
    law
}
