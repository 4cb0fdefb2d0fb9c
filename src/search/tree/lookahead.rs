//! How well the coming letters can be reproduced from each state.
//!
//! A state's *value* is the mean of 2^(−slope × distortion) over the model's continuations of it. The
//! beam ranks paths by their cost so far less the logarithm of their value, and training draws paths in
//! proportion to it. This is the backward half of the forward-backward algorithm.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::below::RowsBelow;
use super::labels::LabelCosts;
use super::template::ContextTemplate;
use super::trails::Trails;
use crate::simd::{Kernel, Task, Vector};

/// The values at a place are scaled so that the largest is about 2¹⁰⁰, and none counts as less than
/// 2⁶⁰. Eight decisions at the longest odds then still leave a normal float.
pub(super) const TOP_EXPONENT: u32 = 100;
pub(super) const FLOOR: f32 = (1_u64 << 60) as f32;
/// How many letters beyond a chunk are looked at.
const MARGIN: usize = 12;
/// A chunk's values should stay in the cache.
const MAX_CHUNK_WORDS: usize = 1 << 16;

/// What the values at one place depend on.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub letter: u8,
    pub above: usize,
    /// Where its costs start, for each row below.
    pub below: [Option<usize>; 2],
}

pub(super) struct Lookahead<'a> {
    pub template: ContextTemplate,
    /// Each node's chance of a 1.
    pub chances: &'a [f32],
    costs: &'a LabelCosts,
    pub below: RowsBelow,
    /// For each source letter, the slope that it was last met at, and its labels' weights there.
    pub weights: Vec<(f64, Vec<f32>)>,
    pub places: Vec<Place>,
    /// Where each level's table starts among a place's, and where the last ends. Level l has a value
    /// for each state after l decisions, and the last level's include the letter's own weight.
    starts: Vec<usize>,
    values: Vec<f32>,
}

impl<'a> Lookahead<'a> {
    pub(super) fn new(
        template: ContextTemplate,
        chances: &'a [f32],
        costs: &'a LabelCosts,
        slope: f64,
    ) -> Self {
        let mut starts = vec![0];
        for level in 0..=template.depth {
            starts.push(starts[level as usize] + (1 << (template.state_bits() + level)).max(16));
        }
        let below = RowsBelow::new(template, chances, costs, slope);
        let weights = vec![(f64::NAN, Vec::new()); costs.source_letters()];
        let (places, values) = (Vec::new(), Vec::new());
        Self { template, chances, costs, below, weights, places, starts, values }
    }

    /// The most letters to look at in one go.
    pub(super) fn longest_chunk(&self) -> usize {
        (MAX_CHUNK_WORDS / self.stride()).clamp(2 * MARGIN, 256)
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// A level's values at one of the chunk's places, and whatever lies after them.
    #[inline(always)]
    pub(super) fn values(&self, place: usize, level: u32) -> &[f32] {
        &self.values[place * self.stride() + self.starts[level as usize]..]
    }

    /// Finds the values for a chunk of `letters`. Where `trails` is not settled, it is a guess.
    pub(super) fn look(
        &mut self,
        letters: &[u8],
        trails: &Trails,
        chunk: Range<usize>,
        slope: f64,
        kernel: Kernel,
    ) {
        self.places.clear();
        for place in chunk.start..(chunk.end + MARGIN).min(letters.len()) {
            let letter = letters[place];
            let (met_at, weights) = &mut self.weights[usize::from(letter)];
            if *met_at != slope {
                *met_at = slope;
                weights.clear();
                weights.extend(self.costs.weights(letter, slope).chain([0.0; 16]));
            }
            let below = self.below.starts(letters, trails, place);
            self.places.push(Place { letter, above: trails.above(place), below });
        }
        let (end, stride) = (self.places.len() * self.stride(), self.stride());
        self.values.resize(self.values.len().max(end + stride), 0.0);
        self.values[end..][..self.starts[1]].fill(1.0 / 16.0);
        kernel.run(Backward { emphasis: self.below.emphasis(slope), lookahead: self });
    }
}

struct Backward<'a, 'b> {
    lookahead: &'a mut Lookahead<'b>,
    emphasis: u32,
}

impl Task for Backward<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (stride, emphasis) = (self.lookahead.stride(), V::splat(self.emphasis));
        let Lookahead { template, chances, below, weights, places, starts, values, .. } =
            self.lookahead;
        let (depth, state_bits) = (template.depth, template.state_bits());
        let context_bits = template.context_bits();
        let (values, chances): (&mut [u32], &[u32]) = (cast_slice_mut(values), cast_slice(chances));
        for (index, place) in places.iter().enumerate().rev() {
            let (own, next) = values[index * stride..].split_at_mut(stride);
            let (scale, floor) = (scale::<V>(&next[..1 << state_bits]), V::splat(FLOOR.to_bits()));
            let weights: &[u32] = cast_slice(&weights[usize::from(place.letter)].1);
            let ends = &mut own[starts[depth as usize]..];
            for state in (0..1 << (state_bits + depth)).step_by(V::WORDS) {
                let later = V::stretch(&next[state >> depth..], depth);
                let later = later.multiply_floats(scale[0]).multiply_floats(scale[1]);
                let weight = V::stretch(&weights[state >> state_bits..], state_bits);
                let mut cost = V::zero();
                for (row, start) in below.rows.iter().zip(place.below) {
                    if let Some(start) = start {
                        let doublings = state_bits + depth - row.window.bits;
                        let costs = &row.costs[start + (state >> doublings)..];
                        cost = cost.add(V::stretch(costs, doublings));
                    }
                }
                // Taking a cost off the bits of 1 gives 2^−cost, within 6%.
                let factor = V::splat(1_f32.to_bits()).subtract(cost.multiply(emphasis));
                let value = later.add_floats(floor).multiply_floats(weight.multiply_floats(factor));
                value.write(&mut ends[state..]);
            }
            for level in (0..depth).rev() {
                let states = 1 << (state_bits + level);
                let (parents, children) = own.split_at_mut(starts[level as usize + 1]);
                let parents = &mut parents[starts[level as usize]..];
                let first = (((1 << level) - 1) << context_bits) + place.above * states;
                mix::<V>(&chances[first..], children, states, parents);
            }
        }
    }
}

/// Two powers of two whose product brings the largest value to 2^[`TOP_EXPONENT`]. One float could
/// not hold it.
#[inline(always)]
fn scale<V: Vector>(values: &[u32]) -> [V; 2] {
    let mut largest = 0;
    if values.len() < V::WORDS {
        for &value in values {
            largest = largest.max(value);
        }
    } else {
        let mut inverted = V::splat(!0);
        for part in values.chunks_exact(V::WORDS) {
            inverted = inverted.min::<u32>(V::read(part).not());
        }
        largest = !inverted.least();
    }
    let exponents = 3 * 127 + TOP_EXPONENT - (largest >> 23);
    [V::splat((exponents / 2) << 23), V::splat(exponents.div_ceil(2) << 23)]
}

/// Each parent's value is the mean of its two children's.
#[inline(always)]
fn mix<V: Vector>(chances: &[u32], children: &[u32], states: usize, parents: &mut [u32]) {
    if states < V::WORDS {
        for state in 0..states {
            let (chance, zero) = (f32::from_bits(chances[state]), f32::from_bits(children[state]));
            let one = f32::from_bits(children[states + state]);
            parents[state] = ((1.0 - chance) * zero + chance * one).to_bits();
        }
        return;
    }
    for state in (0..states).step_by(V::WORDS) {
        let chance = V::read(&chances[state..]);
        let rest = V::splat(1_f32.to_bits()).add_floats(chance.xor(V::splat(1 << 31)));
        let (zero, one) = (V::read(&children[state..]), V::read(&children[states + state..]));
        let mean = rest.multiply_floats(zero).add_floats(chance.multiply_floats(one));
        mean.write(&mut parents[state..]);
    }
}
