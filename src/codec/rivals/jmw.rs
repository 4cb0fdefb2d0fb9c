//! The Viterbi-based universal code of Jalali, Montanari and Weissman.
//!
//! The encoder alternates between fitting a context model to the reproduction, and finding the best
//! reproduction under that model. The decoder is an adaptive context coder's.

use super::universal::{CONTEXTS, ORDER, ROUNDS, Universal};
use crate::codec::Value;
use crate::search::rivals::jmw::search;

pub(super) const JMW: Universal = Universal {
    kind: "jmw",
    parameters: &[ROUNDS, CONTEXTS.default(Value::Number(128.0)), ORDER],
    search,
    demands: |coder| {
        let (count, letters) = (coder.contexts.count(), coder.contexts.letters);
        // A byte for each context at each place, and a cost for each source letter.
        let bytes = count * (coder.sections.longest() + 4 * 256);
        (bytes, (30.0 + 0.2 * (count * letters) as f64) * 1e-9)
    },
};
