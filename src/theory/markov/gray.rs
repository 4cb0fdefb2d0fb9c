//! Where Gray's formula R(D) = entropy rate − h(D) holds, for two letters under Hamming distortion.
//!
//! It holds when the chain is some process of bits with independent errors of probability D added.
//! Undoing those errors gives each word a weight, and all of the weights must be probabilities.

use super::Chain;

/// So near the critical distortion that this many rounds do not decide, nothing is claimed.
const MAX_ROUNDS: usize = 10_000;

/// Follows the range of the next letter's chance of being 1, over all pasts of that process.
pub(super) fn holds(chain: &Chain, distortion: f64) -> bool {
    let mut range = [chain.stationary[1]; 2];
    for _ in 0..MAX_ROUNDS {
        let before = range;
        for (one, bit) in before.into_iter().flat_map(|one| [(one, 0), (one, 1)]) {
            let undone = |letter| if letter == bit { 1.0 - distortion } else { -distortion };
            let weights = [(1.0 - one) * undone(0), one * undone(1)];
            let total = weights[0] + weights[1];
            if total <= 0.0 {
                return false;
            }
            let next = (weights[0] * chain.transitions[0][1]
                + weights[1] * chain.transitions[1][1])
                / total;
            range = [range[0].min(next), range[1].max(next)];
        }
        if range == before {
            return true;
        }
    }
    false
}
