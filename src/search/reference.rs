//! The searches as the paper defines them, one symbol at a time.

use super::longest::Match;
use crate::theory::Costs;

fn cost(costs: &Costs, block: &[u8], candidate: &[u8]) -> u64 {
    block.iter().zip(candidate).map(|(&x, &y)| costs.row(x)[usize::from(y)]).sum()
}

pub(crate) fn nearest<'a>(
    costs: &Costs,
    block: &[u8],
    candidates: impl Iterator<Item = &'a [u8]>,
) -> u64 {
    candidates
        .zip(0..)
        .map(|(candidate, index)| (cost(costs, block, candidate), index))
        .min()
        .unwrap()
        .1
}

pub(crate) fn longest(
    costs: &Costs,
    budgets: &[u64],
    message: &[u8],
    database: &[u8],
) -> Option<Match> {
    let mut best: Option<Match> = None;
    for position in 0..database.len() {
        let mut total = 0;
        for (length, (&x, &y)) in (1..budgets.len()).zip(message.iter().zip(&database[position..]))
        {
            total += costs.row(x)[usize::from(y)];
            if total <= budgets[length] && best.is_none_or(|best| length > best.length) {
                best = Some(Match { length, position: position as u64 });
            }
        }
    }
    best
}
