//! Draws a reproduction from the test channel of a model, which is what an ideal code would give.

use std::ops::{AddAssign, Range};

use rand::Rng;

use super::labels::LabelCosts;
use super::lookahead::Lookahead;
use super::template::ContextTemplate;
use super::trails::{Trails, extended, newest};
use crate::simd::Kernel;

/// What the decisions at one node were like.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Visits {
    /// How often each bit was taken.
    pub bits: [f64; 2],
    /// The decisions' entropy given the message. Thinning can save up to this much.
    pub equivocation: f64,
    /// How many decisions that is summed over.
    pub drawn: f64,
}

impl AddAssign for Visits {
    fn add_assign(&mut self, other: Self) {
        self.bits = [self.bits[0] + other.bits[0], self.bits[1] + other.bits[1]];
        self.equivocation += other.equivocation;
        self.drawn += other.drawn;
    }
}

pub(crate) struct Posterior<'a> {
    lookahead: Lookahead<'a>,
    costs: &'a LabelCosts,
    slope: f64,
    pub visits: Vec<Visits>,
    pub distortion: f64,
}

impl<'a> Posterior<'a> {
    /// `chances` has each node's chance of a 1, and 16 spare entries.
    pub(crate) fn new(
        template: ContextTemplate,
        chances: &'a [f32],
        costs: &'a LabelCosts,
        slope: f64,
    ) -> Self {
        let lookahead = Lookahead::new(template, chances, costs, slope);
        let visits = vec![Visits::default(); template.nodes()];
        Self { lookahead, costs, slope, visits, distortion: 0.0 }
    }

    /// Adds a draw for some `places` of the letters. Each decision counts by its chances, and not by
    /// its outcome, which is less noisy.
    pub(crate) fn draw(
        &mut self,
        letters: &[u8],
        places: Range<usize>,
        random: &mut impl Rng,
        kernel: Kernel,
    ) {
        let Self { lookahead, costs, .. } = self;
        let template = lookahead.template;
        let mut trails = Trails::new(template, letters.iter().map(|&letter| costs.nearest(letter)));
        let chunk = lookahead.longest_chunk().min(template.reach());
        for start in places.clone().step_by(chunk) {
            let end = (start + chunk).min(places.end);
            lookahead.look(letters, &trails, start..end, self.slope, kernel);
            for (place, &letter) in (start..).zip(&letters[start..end]) {
                let (above, mut trail) =
                    (lookahead.places[place - start].above, trails.before(place));
                let mut one = 0.0;
                for level in 0..template.depth {
                    let (node, bits) =
                        (trails.node(level, above, trail), template.state_bits() + level);
                    let (state, chance) = (newest(trail, bits), lookahead.chances[node]);
                    let children = lookahead.values(place - start, level + 1);
                    let weights =
                        [(1.0 - chance) * children[state], chance * children[state | 1 << bits]];
                    one = weights[1] / (weights[0] + weights[1]);
                    let bits = [1.0 - f64::from(one), f64::from(one)];
                    self.visits[node] +=
                        Visits { bits, equivocation: entropy(one).into(), drawn: 1.0 };
                    let uniform = (random.next_u32() >> 8) as f32 / (1 << 24) as f32;
                    trail = extended(trail, uniform < one);
                }
                trails.set(place, trail);
                let (row, last) = (costs.row(letter), 1 << (template.depth - 1));
                let label = usize::from(trails.label(place)) % last;
                for (chance, cost) in [(1.0 - one, row[label]), (one, row[label + last])] {
                    self.distortion += if chance > 0.0 { f64::from(chance) * cost } else { 0.0 };
                }
            }
        }
    }
}

fn entropy(chance: f32) -> f32 {
    let rare = chance.min(1.0 - chance);
    if rare < 1e-7 {
        return 0.0;
    }
    -rare * libm::log2f(rare) - (1.0 - rare) * libm::log2f(1.0 - rare)
}
